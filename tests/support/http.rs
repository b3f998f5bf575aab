//! Plain HTTP calls to a coordinator.

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Answer {
    pub fn json(&self) -> Value {
        assert!(self.status < 300, "{}: {}", self.status, self.text);
        serde_json::from_str(&self.text).unwrap()
    }
}

pub fn agent() -> ureq::Agent {
    ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into()
}

pub fn send(
    agent: &ureq::Agent,
    method: &str,
    url: &str,
    headers: &[(&str, &str)],
    body: &[u8],
) -> Answer {
    let request = headers
        .iter()
        .fold(Request::builder().method(method).uri(url), |request, (name, value)| {
            request.header(*name, *value)
        });
    let answer = if method == "POST" {
        agent.run(request.body(body).unwrap())
    } else {
        agent.run(request.body(()).unwrap())
    };
    let (parts, mut body) = answer.unwrap().into_parts();
    Answer {
        status: parts.status.as_u16(),
        headers: parts.headers,
        text: String::from_utf8_lossy(&body.with_config().limit(1 << 30).read_to_vec().unwrap())
            .into(),
    }
}

pub fn get(url: &str) -> Answer {
    send(&agent(), "GET", url, &[], &[])
}

pub fn post(url: &str, body: Value) -> Answer {
    send(
        &agent(),
        "POST",
        url,
        &[("content-type", "application/json")],
        body.to_string().as_bytes(),
    )
}

pub fn metric(url: &str, name: &str) -> f64 {
    let text = get(&format!("{url}/metrics")).text;
    text.lines()
        .find_map(|line| line.strip_prefix(&format!("gridrisk_{name} ")))
        .unwrap()
        .parse()
        .unwrap()
}

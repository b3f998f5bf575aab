//! Tokens, roles, TLS, foreign pages and limits.

use prost::Message;
use serde_json::json;

use crate::http::{agent, get, post, send};
use crate::site::{Site, eventually};

const ADMIN: &str = "a-long-secret-for-this-test";
const ROLES: [&str; 4] = ["viewer", "operator", "worker", "admin"];

fn guarded() -> Site {
    let mut site = Site::new();
    site.variables.push(("GRIDRISK_TOKEN", ADMIN.into()));
    site
}

/// What each route should take, said here a second time and in another way.
fn role_for(method: &str, path: &str) -> Option<&'static str> {
    let name = path.rsplit('/').next().unwrap();
    let changes = [
        "Submit",
        "Pause",
        "Resume",
        "Cancel",
        "Extend",
        "Delete",
        "VerifyInfluence",
        "Mitigate",
        "FollowUp",
    ];
    Some(match path {
        "/"
        | "/assets/{file}"
        | "/assets/{folder}/{file}"
        | "/healthz"
        | "/api/v1/openapi.json"
        | "/api/v1/session" => {
            return None;
        }
        _ if path.to_lowercase().contains("tokens") => "admin",
        _ if path.contains(".Work/") => "worker",
        _ if path.starts_with("/api")
            && method != "GET"
            && !["risk", "influence"].contains(&name) =>
        {
            "operator"
        }
        _ if changes.contains(&name) => "operator",
        _ => "viewer",
    })
}

#[test]
fn every_route_checks_its_role() {
    let mut site = guarded();
    let coordinator = site.coordinator("--log-format json");
    let (url, agent) = (coordinator.url(), agent());
    let tokens = ROLES
        .map(|role| site.text(&format!("token create {role} --role {role}")).trim().to_string());
    let mut routes = vec![(
        "POST".to_string(),
        "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo".to_string(),
    )];
    for (path, methods) in
        get(&format!("{url}/api/v1/openapi.json")).json()["paths"].as_object().unwrap()
    {
        routes.extend(
            methods.as_object().unwrap().keys().map(|method| (method.to_uppercase(), path.clone())),
        );
    }
    for service in prost_types::FileDescriptorSet::decode(gridrisk_proto::DESCRIPTORS)
        .unwrap()
        .file
        .iter()
        .flat_map(|file| &file.service)
    {
        routes.extend(service.method.iter().map(|method| {
            ("POST".into(), format!("/gridrisk.v1.{}/{}", service.name(), method.name()))
        }));
    }
    assert!(routes.len() > 60);
    for (method, path) in routes {
        let callers = [("", ""), ("", "wrong")]
            .into_iter()
            .chain(ROLES.into_iter().zip(tokens.iter().map(String::as_str)));
        for (role, token) in callers {
            let (bearer, is_grpc) = (format!("Bearer {token}"), path.starts_with("/gr"));
            let mut headers = vec![(
                "content-type",
                if is_grpc { "application/grpc" } else { "application/json" },
            )];
            headers.extend((!token.is_empty()).then_some(("authorization", bearer.as_str())));
            let answer = send(
                &agent,
                &method,
                &format!("{url}{}", path.replace(['{', '}'], "")),
                &headers,
                &[],
            );
            let refusal = match (
                answer.status,
                answer.headers.get("grpc-status").map(|code| code.as_bytes()),
            ) {
                (401, _) | (_, Some(b"16")) => "unknown",
                (403, _) | (_, Some(b"7")) => "forbidden",
                _ => "",
            };
            let expected = match (role_for(&method, &path), role) {
                (None, _) | (_, "admin") | (Some("viewer"), "operator") => "",
                (Some(needed), _) if needed == role => "",
                (_, "") => "unknown",
                _ => "forbidden",
            };
            assert_eq!(refusal, expected, "{method} {path} as '{role}'");
        }
    }
    site.text("backup --output all.sql");
    let (stored, log) = (std::fs::read_to_string(site.path("all.sql")).unwrap(), coordinator.log());
    assert!(log.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
    assert!(
        tokens
            .iter()
            .map(String::as_str)
            .chain([ADMIN])
            .all(|token| !stored.contains(token) && !log.contains(token))
    );
}

#[test]
fn a_study_runs_over_tls_until_the_workers_token_is_revoked() {
    let mut site = guarded();
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_string()]).unwrap();
    site.write("cert.pem", made.cert.pem());
    site.write("key.pem", made.signing_key.serialize_pem());
    let _coordinator = site.coordinator("--tls-cert cert.pem --tls-key key.pem --lease 1s");
    site.write(
        "other.pem",
        rcgen::generate_simple_self_signed(["127.0.0.1".to_string()]).unwrap().cert.pem(),
    );
    site.refuses("study list --ca-file other.pem", &["certificate"]);
    site.variables.push(("GRIDRISK_CA_FILE", "cert.pem".into()));
    site.write("worker.token", site.text("token create pool --role worker"));
    let mut worker = site.spawn("worker --token-file worker.token");
    assert_eq!(site.json("run rts96")["state"], "done");
    site.refuses("study list --token-file worker.token", &["role viewer"]);
    site.text("token revoke pool");
    assert!(!worker.wait().success() && worker.log().contains("revoked"));
}

#[test]
fn streams_end_when_their_token_is_revoked() {
    let mut site = guarded();
    let coordinator = site.coordinator("");
    let token = site.text("token create screen --role viewer");
    site.write("screen.token", &token);
    site.submit("rts96");
    let events = agent().get(format!("{}/api/v1/studies/last/events", coordinator.url()));
    let events = events.header("authorization", format!("Bearer {}", token.trim())).call().unwrap();
    let mut watch = site.spawn("study watch last --token-file screen.token");
    watch.says("No worker is connected");
    site.text("token revoke screen");
    site.text("study cancel last");
    let events = events.into_body().read_to_string().unwrap();
    assert!(events.contains("revoked") && !events.contains("cancelled"), "{events}");
    assert!(watch.wait().code() == Some(1) && watch.log().contains("revoked"), "{}", watch.log());
}

#[test]
fn listening_beyond_loopback_without_tokens_is_refused() {
    Site::new()
        .refuses("coordinator --listen 0.0.0.0:0", &["GRIDRISK_TOKEN", "--allow-open-access"]);
}

#[test]
fn a_foreign_page_cannot_drive_the_api() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--allow-host proxy.example");
    let url = coordinator.url();
    let submit = |headers: &[(&str, &str)]| {
        send(&agent(), "POST", &format!("{url}/api/v1/studies?case=rts96"), headers, &[]).status
    };
    for headers in [
        &[("origin", "http://foreign.example")][..],
        &[("origin", "null")],
        &[("origin", "http://127.0.0.1:1")],
        &[("host", "foreign.example"), ("origin", "http://foreign.example")],
        &[("host", "127.0.0.1.foreign.example")],
        &[("sec-fetch-site", "cross-site")],
    ] {
        assert_eq!(submit(headers), 403, "{headers:?}");
    }
    assert_eq!(site.json("study list"), json!([]));
    assert_eq!([submit(&[("origin", &url)]), submit(&[("host", "proxy.example")])], [201, 201]);
}

#[test]
fn uploads_queues_and_rates_have_limits() {
    let mut site = Site::new();
    let coordinator =
        site.coordinator("--max-upload-mb 1 --max-queued-studies 2 --max-request-rate 20");
    let url = format!("{}/api/v1/studies", coordinator.url());
    site.write("large.m", vec![b'%'; 2 << 20]);
    site.refuses("study submit large.m", &["limit", "--max-upload-mb"]);
    // Refused by its header alone, before any of the body is sent.
    let mut stream =
        std::net::TcpStream::connect(coordinator.url().trim_start_matches("http://")).unwrap();
    std::io::Write::write_all(
        &mut stream,
        b"POST /api/v1/studies HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000\r\n\r\n",
    )
    .unwrap();
    let mut status = [0; 12];
    std::io::Read::read_exact(&mut stream, &mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 413");
    assert_eq!([0; 3].map(|_| post(&url, json!({ "case": "rts96" })).status), [201, 201, 429]);
    let (agent, session) = (agent(), url.replace("studies", "session"));
    assert!((0..5000).any(|_| send(&agent, "GET", &session, &[], &[]).status == 429));
    eventually("the allowance to return", || (get(&session).status == 200).then_some(()));
}

//! What requests and ledgers may take. `benches/memory.py` has the figures.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use gridrisk_proto::{Link, SubmitRequest};

use crate::http::{agent, get, send};
use crate::meddler::RUNTIME;
use crate::site::{Process, Site};
use crate::{at_once, number};

/// A coordinator that an allocation past 1 GB ends.
fn capped_coordinator(site: &mut Site) -> Process {
    let plain = site.command("coordinator --listen 127.0.0.1:0");
    let mut capped = Command::new("prlimit");
    capped.arg("--data=1000000000").arg(plain.get_program()).args(plain.get_args());
    for (name, value) in plain.get_envs() {
        match value {
            Some(value) => capped.env(name, value),
            None => capped.env_remove(name),
        };
    }
    capped.current_dir(site.path("."));
    let coordinator = Process::spawn(capped);
    site.variables.push(("GRIDRISK_COORDINATOR", coordinator.url()));
    coordinator
}

/// The status of the answer, which may come before the body has all been sent.
fn upload(url: &str, head: &str, body: &[u8]) -> String {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let _ =
        write!(stream, "{head}\r\nHost: localhost\r\n\r\n").and_then(|()| stream.write_all(body));
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    String::from_utf8_lossy(&status[9..]).into()
}

fn padded_case(megabytes: usize) -> Vec<u8> {
    let case = include_str!("../../common/study/cases/rts96.m");
    (format!("% {}\n", "-".repeat(997)).repeat(1000 * megabytes) + case).into()
}

#[test]
fn a_body_is_not_read_where_the_route_takes_none() {
    let mut site = Site::new();
    site.variables.push(("GRIDRISK_TOKEN", "secret".into()));
    let coordinator = site.coordinator("");
    // No body follows, so an answer shows that none was waited for.
    let status = |call: &str, token: &str| {
        let head =
            format!("{call} HTTP/1.1\r\nAuthorization: Bearer {token}\r\nContent-Length: 20000000");
        upload(&coordinator.url(), &head, &[])
    };
    assert_eq!([status("GET /", ""), status("GET /assets/app.js", "")], ["200", "200"]);
    assert_eq!(status("POST /api/v1/studies", "wrong"), "401");
    for call in ["GET /api/v1/studies", "POST /api/v1/studies/last/pause", "POST /api/v1/tokens"] {
        assert_eq!(status(call, "secret"), "413", "{call}");
    }
}

#[test]
fn a_flood_of_small_values_is_refused_before_it_is_decoded() {
    let mut site = Site::new();
    let coordinator = capped_coordinator(&mut site);
    let url = coordinator.url();
    let json = format!("{{\"load\": [{}0]}}", "0,".repeat(10_000_000));
    let answer = send(&agent(), "POST", &format!("{url}/api/v1/studies"), &[], json.as_bytes());
    assert!(answer.status == 400 && answer.text.contains("20000 values"), "{}", answer.text);
    let request =
        SubmitRequest { more_cases: vec![Default::default(); 30_000], ..Default::default() };
    let refusal = RUNTIME.block_on(async {
        let link = Link::new(&url, None, None).unwrap();
        link.call(async |channel| Link::studies(channel).submit(request).await).await.unwrap_err()
    });
    assert!(refusal.message().contains("20000 values"), "{refusal}");
}

#[test]
fn uploads_at_once_wait_or_are_refused_within_a_memory_cap() {
    let mut site = Site::new();
    let coordinator = capped_coordinator(&mut site);
    let url = coordinator.url();
    let ten_at_once = |megabytes: usize, is_chunked: bool| {
        let part = b"--x\r\nContent-Disposition: form-data; name=case; filename=grid.m\r\n\r\n";
        let mut body = [part, &padded_case(megabytes)[..], b"\r\n--x--\r\n"].concat();
        let mut length = format!("Content-Length: {}", body.len());
        if is_chunked {
            body = [format!("{:x}\r\n", body.len()).as_bytes(), &body, b"\r\n0\r\n\r\n"].concat();
            length = "Transfer-Encoding: chunked".into();
        }
        let head = format!(
            "POST /api/v1/studies HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=x\r\n{length}"
        );
        at_once::<10, _>(|| upload(&url, &head, &body))
    };
    assert_eq!(ten_at_once(250, false), ["413"; 10]);
    assert_eq!(ten_at_once(250, true), ["413"; 10]);
    assert_eq!(ten_at_once(20, false), ["201"; 10]);
    site.write("grid.m", padded_case(20));
    let mut commands = [0; 10].map(|_| site.spawn("study submit grid.m"));
    commands.iter_mut().for_each(|command| assert!(command.wait().success(), "{}", command.log()));
    assert_eq!(site.sql("SELECT count(*) FROM studies"), "20");
    site.write("dense.json", "0,".repeat(5_000_000));
    site.refuses("study submit dense.json", &["MB of memory", "--max-request-memory-mb"]);
    assert_eq!(get(&format!("{url}/healthz")).status, 200);
}

/// One unit feeds a ring of loads, so every pair of outages is malignant.
fn ring(buses: usize) -> String {
    let rows = |row: &dyn Fn(usize) -> String| (1..=buses).map(row).collect::<Vec<_>>().join(";\n");
    let bus =
        |at| format!("{at} {} 0 0 0 1 1 0 220 1 1.1 0.9", if at == 1 { "3 0" } else { "1 1" });
    let branch = |at| format!("{at} {} 0 0.001 0 0 0 0 0 0 1 -360 360", at % buses + 1);
    format!(
        "function mpc = ring\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [{}];\n\
         mpc.gen = [1 {} 0 0 0 1 100 1 {buses} 0];\nmpc.branch = [{}];\n",
        rows(&bus),
        buses - 1,
        rows(&branch)
    )
}

#[test]
fn a_point_stops_at_its_limit_of_sets_and_goes_on_under_a_higher_one() {
    const PAIRS: usize = 220 * 219 / 2;
    let mut site = Site::new();
    site.write("ring.m", ring(220));
    let coordinator = site.coordinator("--max-point-sets 2000");
    let worker = site.spawn("worker --threads 1");
    // These find the same few sets again and again, which must not count as so many sets.
    assert_eq!(site.json("run rts96 --method rc --runs 4000")["state"], "done");
    site.submit("ring.m --method census --threshold 0.0001 --name ring");
    assert_eq!(site.command("study wait ring").output().unwrap().status.code(), Some(3));
    let point = site.json("study show ring")["points"][0].take();
    assert!(point["error"].as_str().unwrap().contains("--max-point-sets"), "{}", point["error"]);
    assert_eq!(point["risk_is_lower_bound"], true);
    assert!(
        (1500.0..3000.0).contains(&number(&point["orders"][0]["found"])),
        "{}",
        point["orders"]
    );
    drop((worker, coordinator));
    site.variables.clear();
    site.text("study resume ring");
    assert_eq!(site.json("study wait ring")["points"][0]["orders"][0]["found"], PAIRS);
    // So many are published in several parts.
    let rows = "SELECT count(*), max(times_found) FROM malignancies JOIN studies ON id = study_id WHERE name = 'ring'";
    assert_eq!(site.sql(rows), format!("{PAIRS}|1"));
}

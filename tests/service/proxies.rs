//! Workers and commands behind nginx.

use nix::sys::signal::Signal;

use crate::http::{agent, send};
use crate::servers::nginx;
use crate::site::Site;

#[test]
fn a_proxys_error_pages_are_waited_out_or_named() {
    let mut site = Site::new();
    let mut coordinator = site.spawn("coordinator --listen 127.0.0.1:0");
    let url = coordinator.url();
    let (_nginx, proxy) = nginx(&site, &url);
    site.variables.push(("GRIDRISK_COORDINATOR", proxy));
    let worker = site.spawn("worker --threads 1");
    worker.says("working");
    site.write("large.m", vec![b'%'; 2 << 20]);
    site.refuses("study submit large.m", &["413", "client_max_body_size"]);
    coordinator.end(Signal::SIGTERM);
    site.refuses("study list", &["502", "runs behind it"]);
    worker.says("trying again");
    let again = site.spawn(&format!("coordinator --listen {}", url.replace("http://", "")));
    again.url();
    assert_eq!(site.json("run rts96 --order 2")["state"], "done");
}

#[test]
fn a_host_without_its_port_is_no_foreign_site() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--allow-host grid.example");
    let url = format!("{}/api/v1/studies?case=rts96", coordinator.url());
    let submit = |host: &str, origin: &str| {
        send(&agent(), "POST", &url, &[("host", host), ("origin", origin)], &[]).status
    };
    assert_eq!(submit("localhost", "http://localhost:8080"), 201);
    assert_eq!(submit("[::1]", "http://[::1]:8080"), 201);
    assert_eq!(submit("127.0.0.1:7070", "https://grid.example:8443"), 201);
    assert_eq!(submit("localhost:7070", "http://localhost:8080"), 403);
    assert_eq!(submit("localhost", "http://localhost.example:8080"), 403);
}

//! A data folder that another machine or container can see too.

use std::fs;

use nix::sys::signal::{Signal, kill};

use crate::site::{Site, eventually};

/// Leaves a server running with no command, and makes it look as it does from elsewhere: its process
/// id is nobody's, and its socket leads nowhere. Returns its lock file, and the way back.
fn hide_server(site: &Site) -> (String, impl FnOnce()) {
    let mut coordinator = site.spawn("coordinator --listen 127.0.0.1:0");
    coordinator.url();
    coordinator.end(Signal::SIGKILL);
    let [lock, socket, hidden] = ["postmaster.pid", ".s.PGSQL.5432", "hidden"]
        .map(|name| site.path("data/postgres").join(name));
    let truth = fs::read_to_string(&lock).unwrap();
    let foreign = format!("{}\n{}", i32::MAX, truth.split_once('\n').unwrap().1);
    fs::write(&lock, &foreign).unwrap();
    fs::rename(&socket, &hidden).unwrap();
    (foreign, move || {
        fs::write(lock, truth).unwrap();
        fs::rename(hidden, socket).unwrap();
    })
}

#[test]
fn a_server_that_cannot_be_seen_keeps_its_lock() {
    let site = Site::new();
    site.text("run rts96 --order 2");
    let (foreign, reveal) = hide_server(&site);
    let (host_lock, kept) = (site.path("data/host.lock"), site.path("host.lock"));
    site.refuses("study list", &["another container", "--coordinator"]);
    fs::rename(&host_lock, &kept).unwrap();
    std::os::unix::fs::symlink("node7 0123456789ab", &host_lock).unwrap();
    for command in ["study list", "run rts96", "psql", "backup --output all.sql"] {
        site.refuses(command, &["the machine node7", "--coordinator", "host.lock"]);
    }
    assert_eq!(fs::read_to_string(site.path("data/postgres/postmaster.pid")).unwrap(), foreign);
    fs::rename(kept, &host_lock).unwrap();
    reveal();
    assert_eq!(site.json("study show last")["state"], "done");
    assert!(site.postgres().is_none() && fs::read_link(host_lock).is_err());
}

#[test]
fn a_restart_keeps_the_log_of_the_crash() {
    let site = Site::new();
    let coordinator = site.spawn("coordinator --listen 127.0.0.1:0");
    coordinator.url();
    let crashed = site.postgres().unwrap();
    kill(crashed, Signal::SIGQUIT).unwrap();
    eventually("a restart", || site.postgres().filter(|&new| new != crashed));
    site.text("study list");
    let log = fs::read_to_string(site.path("data/postgres.log")).unwrap();
    assert!(log.contains("immediate shutdown") && log.contains("recovery in progress"), "{log}");
}

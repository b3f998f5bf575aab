//! A call that changes something does so once, however often it comes.

use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;

use crate::http::{agent, post, send};
use crate::site::Site;
use crate::wire::Wire;
use crate::{at_once, column, number};

#[test]
fn a_lost_reply_repeats_nothing_at_the_next_coordinator() {
    let mut site = Site::new();
    site.variables.push(("GRIDRISK_TOKEN", "a-long-secret-for-this-test".into()));
    let [first, second] = [0, 1].map(|_| site.spawn("coordinator --listen 127.0.0.1:0"));
    let (wire, deaf) = Wire::start(&first.url());
    wire.loses_replies.store(true, Relaxed);
    site.variables.push(("GRIDRISK_COORDINATOR", format!("{deaf},{}", second.url())));
    let _worker = site.spawn(&format!("worker --threads 1 --coordinator {}", second.url()));
    let names = || column(&site.json("study list"), "name");
    site.text("run rts96 --method census --name census");
    site.text("run rts96 --method rc --runs 100 --name rc");
    site.text("study extend rc --runs 50");
    assert_eq!(site.json("study wait rc")["points"][0]["random_chemistry"]["runs"], 150);
    site.text("mitigate census --derate-top 1 --factor 0.9");
    site.text("influence census --verify-top 2");
    assert_eq!(names(), ["census (verification)", "census (mitigation)", "rc", "census"]);
    site.refuses(&format!("study list --coordinator {deaf}"), &["may have been done"]);
    site.text("study delete last");
    assert_eq!(names(), ["census (verification)", "census (mitigation)", "census"]);
    // The token that is printed is the one that was stored, and a revocation is no error twice.
    site.write("spare.token", site.text("token create spare --role viewer"));
    crate::site::eventually("the token to be known", || {
        site.command("study list --token-file spare.token")
            .output()
            .unwrap()
            .status
            .success()
            .then_some(())
    });
    site.text("token revoke spare");
    assert_eq!(column(&site.json("token list"), "revoked"), [false, true]);
}

#[test]
fn calls_at_once_with_one_key_change_something_once() {
    let mut site = Site::new();
    let coordinator = site.coordinator("");
    let api = format!("{}/api/v1/studies", coordinator.url());
    let call = |method: &str, path: &str, key: &str| {
        send(&agent(), method, &format!("{api}{path}"), &[("idempotency-key", key)], &[])
    };
    let repeat = |method: &str, path: &str| {
        let answers = at_once::<8, _>(|| call(method, path, path));
        let ids = answers.map(|answer| answer.json()["id"].take());
        assert!(ids.iter().all(|id| id.is_string() && *id == ids[0]), "{path}: {ids:?}");
    };
    repeat("POST", "?case=rts96&method=rc&runs=100&name=kept");
    repeat("POST", "/kept/extend?runs=50");
    assert_eq!(number(&site.json("study show kept")["effort"]["runs"]), 150.0);
    site.submit("rts96");
    repeat("DELETE", "/last");
    assert_eq!(column(&site.json("study list"), "name"), ["kept"]);
    // A pause that comes again late must not undo the resume after it.
    for (verb, key) in [("pause", "a"), ("resume", "b"), ("pause", "a")] {
        call("POST", &format!("/kept/{verb}"), key).json();
    }
    assert_eq!(site.json("study show kept")["state"], "running");
    let reused = call("POST", "/kept/cancel", "a");
    assert!(reused.status == 409 && reused.text.contains("another call"), "{}", reused.text);
}

#[test]
fn submissions_at_once_keep_to_the_limit_of_the_queue() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--max-queued-studies 10");
    let url = format!("{}/api/v1/studies", coordinator.url());
    let statuses = at_once::<40, _>(|| post(&url, json!({ "case": "rts96" })).status);
    let count = |status| statuses.iter().filter(|&&other| other == status).count();
    assert_eq!((count(201), count(429)), (10, 30));
    assert_eq!(site.sql("SELECT count(*) FROM studies"), "10");
}

//! Each mistake ends with one message that names the cause.

use gridrisk_grid::Random;
use serde_json::json;

use crate::http::post;
use crate::site::Site;

const FIVE: &str = include_str!("../../common/grid/tests/reading/files/five.m");

#[test]
fn mistakes_in_files_and_options_are_named() {
    let site = Site::new();
    site.write("cut.m", &FIVE[..FIVE.find("30\t40").unwrap()]);
    site.write("overloaded.m", FIVE.replace("150\t160\t170", "15\t16\t17"));
    site.write("rates.csv", "branch,probability\n999,0.1\n");
    site.write("gap.csv", "hour,factor\n1,1\n3,1\n");
    site.write("twice.csv", "hour,factor\n1,1\n1,1\n");
    site.write("negative.csv", "hour,factor\n1,1\n2,-1\n");
    site.write("area.csv", "hour,area_9_factor\n1,1\n");
    site.write("typo.toml", "case = \"rts96\"\nmethd = \"rc\"\n");
    site.write("broken.toml", "case = \"rts96\"\nmethod = rc\n");
    site.write("file", "");
    for (line, words) in [
        ("run missing.m", &["missing.m", "no such file"][..]),
        ("run polsh", &["rts96 or polish"]),
        ("run cut.m", &["cut.m", "line"]),
        ("run overloaded.m", &["branch 2", "--dispatch scopf", "--raise-limits"]),
        ("run overloaded.m --load 1,1.01 --dispatch file", &["overloaded"]),
        ("simulate rts96 --outage 1,999", &["999", "120"]),
        ("dispatch rts96 --violation-penalty 0", &["--violation-penalty", "0.001"]),
        ("run rts96 --scenarios 5", &["--forecast-error"]),
        ("run rts96 --outage-rates rates.csv", &["rates.csv", "999"]),
        ("run rts96 --profile gap.csv", &["gap.csv", " 3"]),
        ("run rts96 --profile twice.csv", &["twice.csv", " 3"]),
        ("run rts96 --profile negative.csv", &["negative.csv", " 3"]),
        ("run rts96 --profile area.csv", &["area.csv", "area 9"]),
        ("run typo.toml", &["typo.toml", "methd"]),
        ("run broken.toml", &["broken.toml, line 2"]),
        ("run rts96 --threshold 5", &["--threshold"]),
        ("run rts96 --method hidden-failure --hidden-probability 2", &["hidden-probability"]),
        ("run rts96 --method hidden-failure --reserve -1", &["reserve"]),
        ("run rts96 --method hidden-failure --interval 0", &["interval"]),
        ("run rts96 --data-dir file/below", &["--data-dir"]),
        ("run rts96 --database-url mysql://here", &["postgres://"]),
        ("study show nothing", &["no study 'nothing'"]),
        ("worker", &["--coordinator"]),
    ] {
        site.refuses(line, words);
    }
}

#[test]
fn what_cannot_be_reached_is_named() {
    let site = Site::new();
    // A port that is ours, and on which nobody listens.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    site.refuses(
        &format!("study list --coordinator http://{address}"),
        &["cannot reach the coordinator", &address],
    );
    site.refuses(
        &format!("worker --connect-timeout 0.2s --coordinator http://{address}"),
        &["cannot reach the coordinator"],
    );
    let line = format!("run rts96 --database-url postgres://me:hunter2@{address}/db");
    site.refuses(&line, &["cannot connect to the database", &address]);
    assert!(
        !String::from_utf8_lossy(&site.command(&line).output().unwrap().stderr).contains("hunter2")
    );
}

#[test]
fn questions_that_a_study_cannot_answer_are_named() {
    let site = Site::new();
    site.text("run rts96 --method rc --runs 100");
    for (line, words) in [
        ("risk last --correlation 1.5 --correlation-length 10", &["--correlation", "0 to 1"][..]),
        ("risk last --correlation 0.1 --correlation-length 10", &["--coordinates", "--layout"]),
        ("risk last --given-out 999", &["999"]),
        ("malignancies last --branch 0", &["branch"]),
        ("malignancies last --hour 7", &["no point"]),
        ("influence last", &["no cascades", "--method census"]),
        ("compare last", &["only one"]),
        ("mitigate last", &["--derate-top"]),
        ("study pause last", &["done"]),
    ] {
        site.refuses(line, words);
    }
}

#[test]
fn mangled_cases_never_break_the_command_or_the_coordinator() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--max-queued-studies 1000");
    let _worker = site.spawn("worker --threads 1");
    let (url, mut accepted) = (coordinator.url(), Vec::new());
    for seed in 0..300 {
        let random = &mut Random::stream(8, 0, seed);
        let mut cells: Vec<&str> = FIVE.split('\t').collect();
        for _ in 0..=random.below(3) {
            let at = random.below(cells.len());
            cells[at] = ["0", "-1", "1e300", "1e-300", "Inf", "NaN", "4", "10", "1e9", "", "];"]
                [random.below(11)];
        }
        cells.truncate(if seed % 10 == 0 { random.below(cells.len()) } else { usize::MAX });
        let text = cells.join("\t");
        if seed % 3 == 0 {
            site.write("mangled.m", &text);
            let command = ["case info", "dispatch", "simulate --outage 1,2"][random.below(3)];
            let status = site.command(&format!("{command} mangled.m")).output().unwrap().status;
            assert!(matches!(status.code(), Some(0 | 1)), "seed {seed}: {status}");
        }
        let (method, dispatch) = (
            ["auto", "rc", "mc", "hidden-failure"][random.below(4)],
            ["file", "scopf"][random.below(2)],
        );
        let body = json!({ "case": { "name": "mangled.m", "text": text }, "method": method, "runs": 20, "dispatch": dispatch });
        let answer = post(&format!("{url}/api/v1/studies"), body);
        assert!([201, 400].contains(&answer.status), "seed {seed}: {}", answer.text);
        accepted.extend(
            (answer.status == 201)
                .then(|| (seed, answer.json()["id"].as_str().unwrap().to_string())),
        );
    }
    assert!((50..250).contains(&accepted.len()), "{}", accepted.len());
    for (seed, id) in accepted {
        let report = || crate::http::get(&format!("{url}/api/v1/studies/{id}")).json();
        let ended = crate::site::eventually(&format!("seed {seed}"), || {
            Some(report()).filter(|report| report["state"] != "running")
        });
        assert!(
            ended["state"] == "done" || ended["state"] == "failed",
            "seed {seed}: {}",
            ended["set_aside"]
        );
    }
}

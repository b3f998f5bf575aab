//! gRPC as a script uses it: typed messages, and questions by their own calls or by name.

use gridrisk_proto::{
    AskRequest, Basis, CompareRequest, File, InfluenceRequest, Link, ListRequest, MitigateRequest,
    Parameter, PointRef, ReplayRequest, RiskRequest, State, Study, StudyRef,
};
use serde_json::{Value, json};

use crate::http::get;
use crate::meddler::RUNTIME;
use crate::site::{Process, Site};

macro_rules! call {
    ($coordinator:expr, $method:ident($request:expr)) => {
        RUNTIME.block_on(async {
            let link = Link::new(&$coordinator.url(), None, None).unwrap();
            link.call(|channel| async { Link::studies(channel).$method($request).await }).await
        })
    };
}

fn with_a_day() -> (Site, Process) {
    let mut site = Site::new();
    let rates: String = (1..=99).map(|unit| format!("{unit},0.001\n")).collect();
    site.write("rates.csv", format!("unit,probability\n{rates}"));
    let coordinator = site.coordinator("");
    site.text("run rts96 --load 1,1.1,3 --dispatch proportional --outage-rates rates.csv --name day --threads 1 --order 2");
    (site, coordinator)
}

fn named(name: &str, text: &str) -> Parameter {
    Parameter { name: name.into(), text: text.into(), file: None }
}

fn asking(question: &str, point: &str, parameters: Vec<Parameter>) -> AskRequest {
    AskRequest { study: "day".into(), point: point.into(), question: question.into(), parameters }
}

/// `fields` are those that the message and the document have under the same name.
macro_rules! assert_fields {
    ($message:expr, $document:expr, $($field:ident)*) => {
        $(assert_eq!(json!($message.$field), $document[stringify!($field)], stringify!($field));)*
    };
}

fn assert_says_the_same(study: &Study, report: &Value) {
    assert_fields!(study, report, id name state progress peak_risk_kw case method purpose parent priority
        created_at finished_at elapsed_s seconds_left point_count failed_points has_lower_bound
        simulations warnings error);
    let lower = |name: &str| json!(name.split_once('_').unwrap().1.to_lowercase());
    let ends =
        |kw: Option<gridrisk_proto::RiskInterval>| json!(kw.map(|kw| [kw.low_kw, kw.high_kw]));
    assert_eq!(lower(study.status().as_str_name()), report["state"]);
    fn beside<'a, T>(
        messages: &'a [T],
        list: &'a Value,
    ) -> impl Iterator<Item = (&'a T, &'a Value)> {
        assert_eq!(messages.len(), list.as_array().unwrap().len());
        messages.iter().zip(list.as_array().unwrap())
    }
    for (point, written) in beside(&study.points, &report["points"]) {
        assert_fields!(point, written, index label hour error load_factor total_load_mw threshold_mw
            cost_per_hour shed_mw simulations risk_kw risk_is_lower_bound warnings);
        assert_eq!(lower(point.status().as_str_name()), written["state"]);
        assert_eq!(ends(point.risk_interval_kw), written["risk_interval_kw"]);
        for (order, written) in beside(&point.orders, &written["orders"]) {
            assert_fields!(order, written, k found estimated exact lower_bound counted risk_kw found_risk_kw);
            assert_eq!(lower(order.basis().as_str_name()), written["basis"]);
            assert_eq!(ends(order.risk_interval_kw), written["risk_interval_kw"]);
        }
        for (branch, written) in beside(&point.sensitivities, &written["sensitivities"]) {
            assert_fields!(branch, written, branch kw name loading);
        }
        for (unit, written) in beside(&point.unit_sensitivities, &written["unit_sensitivities"]) {
            assert_fields!(unit, written, unit bus kw);
        }
    }
}

#[test]
fn typed_messages_say_what_the_report_says() {
    let (_site, coordinator) = with_a_day();
    let study = call!(coordinator, get(StudyRef { study: "day".into() })).unwrap();
    assert_says_the_same(&study, &study.report_json.parse().unwrap());
    let (first, last) = (&study.points[0], &study.points[2]);
    assert_eq!(
        (first.status(), first.orders[0].basis(), last.status()),
        (State::Done, Basis::Census, State::Failed)
    );
    assert!(
        !first.sensitivities.is_empty()
            && study.points.iter().any(|point| !point.unit_sensitivities.is_empty())
    );

    let doubled =
        RiskRequest { study: "day".into(), scale: vec!["all:2".into()], ..Default::default() };
    let answer = call!(coordinator, risk(doubled)).unwrap();
    assert_says_the_same(&answer.studies[0], &answer.text.parse().unwrap());
    assert!(answer.studies[0].peak_risk_kw > study.peak_risk_kw);

    let listed = call!(coordinator, list(ListRequest::default())).unwrap().studies;
    let (report_json, simulations, warnings, points) = Default::default();
    assert_eq!(listed, [Study { report_json, simulations, warnings, points, ..study }]);
}

#[test]
fn a_question_has_one_answer_by_its_call_by_its_name_and_by_its_route() {
    let (_site, coordinator) = with_a_day();
    let at = |point: &str| PointRef { study: "day".into(), point: point.into() };
    let (study, point) = ("day".to_string(), "0".to_string());
    let risk = RiskRequest {
        study: study.clone(),
        point: point.clone(),
        given_out: vec!["104".into(), "3".into()],
        correlation: vec![0.1, 0.2],
        correlation_length: vec![3.0],
        layout: true,
        ..Default::default()
    };
    let graph =
        InfluenceRequest { study, point, gap_s: Some(2.0), pooled: true, ..Default::default() };
    let csv = InfluenceRequest { format: "csv".into(), ..graph.clone() };
    let comparison = CompareRequest { first: Some(at("0")), second: Some(at("1")), order: Some(1) };
    let replay = ReplayRequest { at: Some(at("0")), outages: "104,105".into() };
    for (question, query, by_its_call) in [
        (
            "risk",
            "given_out=104&given_out=3&correlation=0.1,0.2&correlation-length=3&layout=true",
            call!(coordinator, risk(risk)),
        ),
        ("influence", "gap=2&pooled=true", call!(coordinator, influence(graph))),
        ("influence", "gap=2&pooled=true&format=csv", call!(coordinator, influence(csv))),
        ("compare", "other=day&other_point=1&order=1", call!(coordinator, compare(comparison))),
        ("case", "", call!(coordinator, export_case(at("0")))),
        ("replay", "outages=104,105", call!(coordinator, replay(replay))),
    ] {
        let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
        let request = asking(question, "0", pairs.map(|(name, text)| named(name, text)).collect());
        let by_its_name = call!(coordinator, ask(request)).unwrap().text;
        assert_eq!(by_its_call.unwrap().text, by_its_name, "{question}");
        let route = format!("{}/api/v1/studies/day/{question}?point=0&{query}", coordinator.url());
        assert_eq!(get(&route).text, by_its_name, "{question}");
    }

    let graph =
        |query: &str| get(&format!("{}/api/v1/studies/day/influence{query}", coordinator.url()));
    assert_eq!(graph("?top=3&gap=2&gap=5").json(), graph("?gap=2").json());

    let rates = File { name: "r.csv".into(), content: "branch,probability\n3,0.1\n".into() };
    let upload = Parameter { file: Some(rates.clone()), ..named("outage_rates", "") };
    let by_its_name = call!(coordinator, ask(asking("risk", "", vec![upload]))).unwrap().text;
    let risk = RiskRequest { study: "day".into(), outage_rates: Some(rates), ..Default::default() };
    assert_eq!(call!(coordinator, risk(risk)).unwrap().text, by_its_name);
    assert!(by_its_name.contains("r.csv"));
}

#[test]
fn a_follow_up_starts_the_same_study_by_its_call_and_by_its_name() {
    let (site, coordinator) = with_a_day();
    let goal = MitigateRequest {
        study: "day".into(),
        derate_top: Some(1),
        factor: Some(0.9),
        ..Default::default()
    };
    let verify = InfluenceRequest { study: "day".into(), top: Some(2), ..Default::default() };
    for (by_its_call, request) in [
        (
            call!(coordinator, mitigate(goal)),
            asking("mitigate", "", vec![named("derate_top", "1"), named("factor", "0.9")]),
        ),
        (
            call!(coordinator, verify_influence(verify)),
            asking("influence/verify", "", vec![named("top", "2")]),
        ),
    ] {
        let [first, second] = [by_its_call, call!(coordinator, follow_up(request))].map(|study| {
            let id = study.unwrap().id;
            site.text(&format!("study wait {id} --threads 1"));
            site.results(&id)
        });
        assert_eq!(first, second);
        assert_eq!(first.1.as_array().unwrap().len(), 2);
    }
}

#[test]
fn a_wrong_question_is_told_the_right_ones() {
    let (site, coordinator) = with_a_day();
    site.refuses("influence day --output graph.txt", &["no format 'txt'"]);
    let as_a_file = Parameter { file: Some(File::default()), ..named("scale", "") };
    for (request, words) in [
        (asking("weather", "", Vec::new()), "no question 'weather'; it takes risk, influence"),
        // A viewer may ask, so asking must start nothing.
        (asking("mitigate", "", vec![named("derate_top", "1")]), "no question 'mitigate'"),
        (
            asking("influence", "", vec![named("gapp", "1")]),
            "no parameter 'gapp' of that kind; this takes gap, pooled",
        ),
        (asking("influence", "", vec![named("gap", "wide")]), "invalid value 'wide' for '--gap"),
        (
            asking("risk", "", vec![named("outage_rates", "/etc/hostname")]),
            "no parameter 'outage_rates' of that kind",
        ),
        (asking("risk", "", vec![as_a_file]), "no parameter 'scale' of that kind"),
        (asking("influence", "", vec![named("pooled", "maybe")]), "pooled is true or false"),
        (asking("replay", "", vec![named("outages", &"1,".repeat(600_000))]), "more than 1 MB"),
        (asking("flows", "2", Vec::new()), "has no results"),
    ] {
        let refusal = call!(coordinator, ask(request)).unwrap_err();
        assert!(refusal.message().contains(words), "{refusal}");
    }
}

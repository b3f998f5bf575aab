//! From protobuf requests to what the services take.

use gridrisk_proto as proto;
use gridrisk_study::analysis::compare::Compare;
use gridrisk_study::analysis::mitigation::Mitigation;
use gridrisk_study::analysis::{influence, what_if};
use gridrisk_study::define::{Effort, File, Levels, Options, Parameters, Submission};
use serde_json::json;

use crate::api::bodies::check_parameter_bytes;
use crate::api::catalogue::Asked;
use crate::service::SetQuery;
use crate::{Error, Result};

/// JSON takes many times its size once it is parsed.
const MOST_OPTIONS_BYTES: usize = 1 << 20;

pub fn file(file: proto::File) -> File {
    File { name: file.name, bytes: file.content }
}

fn files(files: Vec<proto::File>) -> Vec<File> {
    files.into_iter().map(file).collect()
}

fn count(number: Option<u32>) -> Option<usize> {
    number.map(|number| number as usize)
}

pub fn submission(request: proto::SubmitRequest) -> Result<Submission> {
    if request.options_json.len() > MOST_OPTIONS_BYTES {
        return Err(Error::invalid("the options take more than 1 MB; give long lists as tables"));
    }
    let options = match request.options_json.trim() {
        "" => json!({}),
        text => serde_json::from_str(text)
            .map_err(|error| Error::invalid(format!("the options are not JSON: {error}")))?,
    };
    Ok(Submission {
        case: file(request.case.ok_or_else(|| {
            Error::invalid("give a case: a file, or the example carolina, rts96 or polish")
        })?),
        outage_rates: request.outage_rates.map(file),
        coordinates: request.coordinates.map(file),
        profile: request.profile.map(file),
        planned_outages: request.planned_outages.map(file),
        options: Options::from_json(options).map_err(Error::invalid)?,
        more_cases: files(request.more_cases),
        more_outage_rates: files(request.more_outage_rates),
        more_profiles: files(request.more_profiles),
        unit_outputs: files(request.unit_outputs),
        unit_availability: files(request.unit_availability),
        unit_status: files(request.unit_status),
        contingencies: files(request.contingencies),
    })
}

pub fn more_effort(request: &proto::ExtendRequest) -> Effort {
    let proto::ExtendRequest { runs, precision, time_limit_s: time_limit, order, .. } = *request;
    Effort { order: count(order), runs, precision, time_limit }
}

pub fn set_query(query: proto::MalignancyQuery) -> SetQuery {
    let proto::MalignancyQuery {
        study,
        point,
        order,
        branch: member,
        min_lost_mw,
        max_lost_mw,
        sort,
        cursor,
        limit,
    } = query;
    SetQuery { study, point, order, member, min_lost_mw, max_lost_mw, sort, cursor, limit }
}

pub fn asked(request: proto::AskRequest, key: String) -> Result<Asked> {
    let text_bytes = request.parameters.iter().map(|given| given.name.len() + given.text.len());
    check_parameter_bytes(text_bytes.sum())?;
    let mut parameters = Parameters::default();
    for proto::Parameter { name, text, file: upload } in request.parameters {
        let name = name.replace('-', "_");
        match upload {
            Some(upload) => parameters.files.push((name, file(upload))),
            None => parameters.texts.push((name, text)),
        }
    }
    Ok(Asked { study: request.study, point: request.point, parameters, key })
}

pub fn what_if(request: proto::RiskRequest) -> what_if::Question {
    let levels = |values: Vec<f64>| (!values.is_empty()).then_some(Levels(values));
    what_if::Question {
        outage_rates: request.outage_rates.map(file),
        more_outage_rates: files(request.more_outage_rates),
        event_rate: request.event_rate,
        typical_rates: request.typical_rates,
        scale: request.scale,
        given_out: request.given_out,
        correlation: levels(request.correlation),
        correlation_length: levels(request.correlation_length),
        coordinates: request.coordinates.map(file),
        layout: request.layout,
    }
}

pub fn graph(request: &proto::InfluenceRequest) -> influence::Graph {
    let proto::InfluenceRequest { gap_s, pooled, initial_probability, cut, seed, .. } = *request;
    let start = request.start.clone();
    influence::Graph {
        fit: influence::Question { gap_s, pooled, initial_probability, cut, start, seed },
        format: Some(request.format.clone()),
    }
}

pub fn comparison(second: Option<proto::PointRef>, order: Option<u32>) -> Compare {
    let (other, other_point) = second.map(|second| (second.study, second.point)).unzip();
    Compare { other, other_point, order: count(order) }
}

pub fn goal(request: &proto::MitigateRequest) -> Mitigation {
    let proto::MitigateRequest { factor, budget_per_hour, target_risk_kw, .. } = *request;
    let (derate_top, rounds) = (count(request.derate_top), count(request.rounds));
    Mitigation { derate_top, factor, budget_per_hour, target_risk_kw, rounds }
}

//! Reports and pages as protobuf messages.

use gridrisk_proto as proto;
use gridrisk_study::report::{
    Basis, Caveat, EventReport, OrderReport, PointReport, StudyReport, StudySummary,
};
use gridrisk_study::state::{PointState, StudyState};

use crate::service::SetPage;

/// With none of its points.
pub fn summary(summary: &StudySummary) -> proto::Study {
    let status = StudyState::named(&summary.state).map(|state| match state {
        StudyState::Running => proto::State::Running,
        StudyState::Paused => proto::State::Paused,
        StudyState::Done => proto::State::Done,
        StudyState::Incomplete => proto::State::Incomplete,
        StudyState::Failed => proto::State::Failed,
        StudyState::Cancelled => proto::State::Cancelled,
    });
    proto::Study {
        id: summary.id.clone(),
        name: summary.name.clone().unwrap_or_default(),
        state: summary.state.clone(),
        status: status.unwrap_or_default().into(),
        progress: summary.progress,
        peak_risk_kw: summary.peak_risk_kw,
        case: summary.case.clone(),
        method: summary.method.to_string(),
        purpose: summary.purpose.clone(),
        parent: summary.parent.clone(),
        priority: summary.priority,
        created_at: summary.created_at.clone(),
        finished_at: summary.finished_at.clone(),
        elapsed_s: summary.elapsed_s,
        seconds_left: summary.seconds_left,
        point_count: summary.point_count as u32,
        failed_points: summary.failed_points as u32,
        has_lower_bound: summary.has_lower_bound,
        ..Default::default()
    }
}

/// Without `report_json`.
pub fn study(report: &StudyReport) -> proto::Study {
    proto::Study {
        simulations: report.simulations,
        warnings: report.warnings.clone(),
        error: report.error.clone(),
        points: report.points.iter().map(point).collect(),
        ..summary(&report.summary)
    }
}

fn interval([low_kw, high_kw]: [f64; 2]) -> proto::RiskInterval {
    proto::RiskInterval { low_kw, high_kw }
}

fn point(point: &PointReport) -> proto::Point {
    let status = PointState::named(&point.state).map(|state| match state {
        PointState::Running => proto::State::Running,
        PointState::Done => proto::State::Done,
        PointState::Incomplete => proto::State::Incomplete,
        PointState::Failed => proto::State::Failed,
    });
    let branches = point.sensitivities.iter().map(|sensitivity| proto::Sensitivity {
        branch: sensitivity.branch,
        kw: sensitivity.kw,
        name: sensitivity.name.clone(),
        loading: sensitivity.loading,
        event: sensitivity.event.clone(),
    });
    let units = point.unit_sensitivities.iter().map(|sensitivity| proto::UnitSensitivity {
        unit: sensitivity.unit,
        bus: sensitivity.bus,
        kw: sensitivity.kw,
        event: sensitivity.event.clone(),
    });
    let events = point.event_sensitivities.iter().map(|sensitivity| proto::EventSensitivity {
        event: sensitivity.event.clone(),
        member: sensitivity.member.clone(),
        kind: sensitivity.kind.clone(),
        kw: sensitivity.kw,
    });
    let kinds = point
        .risk_by_kind
        .iter()
        .map(|part| proto::KindRisk { kind: part.kind.clone(), risk_kw: part.risk_kw });
    let caveats = point.caveats.iter().cloned();
    let caveats = caveats.map(|Caveat { kind, label, text }| proto::Caveat { kind, label, text });
    proto::Point {
        caveats: caveats.collect(),
        index: point.index as u32,
        label: point.label.clone(),
        hour: point.hour.clone(),
        status: status.unwrap_or_default().into(),
        error: point.error.clone(),
        load_factor: point.load_factor,
        total_load_mw: point.total_load_mw,
        threshold_mw: point.threshold_mw,
        cost_per_hour: point.cost_per_hour,
        shed_mw: point.shed_mw,
        simulations: point.simulations,
        risk_kw: point.risk_kw,
        risk_interval_kw: point.risk_interval_kw.map(interval),
        risk_is_lower_bound: point.risk_is_lower_bound,
        warnings: point.warnings.clone(),
        orders: point.orders.iter().map(order).collect(),
        sensitivities: branches.collect(),
        unit_sensitivities: units.collect(),
        large_blackouts_per_year: point.large_blackouts_per_year,
        risk_by_kind: kinds.collect(),
        event_sensitivities: events.collect(),
        unrated_event_count: point.unrated_event_count as u64,
        unrated_events: point.unrated_events.iter().map(ranked_event).collect(),
    }
}

fn ranked_event(event: &EventReport) -> proto::RankedEvent {
    proto::RankedEvent {
        event: event.event.clone(),
        member: event.member.clone(),
        kind: event.kind.clone(),
        lost_mw: event.lost_mw,
        malignant_pairs: event.malignant_pairs as u64,
        worst_pair_event: event.worst_pair.as_ref().map(|pair| pair.event.clone()),
        worst_pair_lost_mw: event.worst_pair.as_ref().map(|pair| pair.lost_mw),
    }
}

fn order(order: &OrderReport) -> proto::Order {
    let basis = match order.basis {
        Basis::Census => proto::Basis::Census,
        Basis::Sample => proto::Basis::Sample,
        Basis::Fit => proto::Basis::Fit,
        Basis::Chao1 => proto::Basis::Chao1,
        Basis::Found => proto::Basis::Found,
    };
    proto::Order {
        k: order.k as u32,
        found: order.found,
        estimated: order.estimated,
        exact: order.exact,
        basis: basis.into(),
        lower_bound: order.lower_bound,
        counted: order.counted,
        risk_kw: order.risk_kw,
        risk_interval_kw: Some(interval(order.risk_interval_kw)),
        found_risk_kw: order.found_risk_kw,
    }
}

pub fn malignancies(page: SetPage) -> proto::MalignancyPage {
    let malignancies = page.sets.into_iter().map(|listed| proto::Malignancy {
        branches: listed.set.branches,
        units: listed.set.units,
        order: listed.order as u32,
        lost_mw: listed.set.lost_mw,
        probability: listed.set.probability,
        risk_kw: listed.set.risk_kw,
        times_found: listed.times_found,
        point: listed.point as u32,
        point_label: listed.point_label,
        names: listed.set.names,
        events: listed.set.events,
        members: listed.set.members,
    });
    proto::MalignancyPage {
        malignancies: malignancies.collect(),
        next_cursor: page.next_cursor.unwrap_or_default(),
        has_several_points: page.has_several_points,
        has_unit_outages: page.has_unit_outages,
        has_events: page.has_events,
    }
}

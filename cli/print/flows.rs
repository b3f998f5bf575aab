//! A case's flows and voltages.

use anyhow::Result;
use gridrisk_study::analysis::flows::{AcFlow, BranchFlow, BusVoltage, CaseFlows};
use gridrisk_study::work::AcSummary;
use serde::Serialize;

use crate::output::{Format, count, figure, maybe, table};

pub fn summary(lead: &str, ac: &AcSummary) -> Result<()> {
    say!(
        "{lead}Voltages run from {:.3} p.u. at bus {} to {:.3} at bus {}, and the losses are {} MW. \
         Buses at a reactive limit: {}.",
        ac.lowest_voltage_pu,
        ac.lowest_voltage_bus,
        ac.highest_voltage_pu,
        ac.highest_voltage_bus,
        figure(ac.losses_mw),
        count(ac.buses_at_reactive_limit as u64)
    );
    Ok(())
}

/// Of the columns that set what a relay sees beside its limit.
pub fn limit_headings(is_ac: bool) -> [&'static str; 2] {
    if is_ac { [">Current MVA", ">Limit MVA"] } else { [">Flow MW", ">Limit MW"] }
}

fn json_lines(rows: &[impl Serialize]) -> Result<()> {
    say!("{}", rows.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?.join("\n"));
    Ok(())
}

pub fn branches(report: &CaseFlows, format: Format) -> Result<()> {
    match format {
        Format::Json | Format::Jsonl => json_lines(&report.flows)?,
        Format::Csv => {
            let of_ac =
                ",flow_mvar,to_flow_mw,to_flow_mvar,current_mva,from_voltage_pu,to_voltage_pu";
            let line = |flow: &BranchFlow| {
                let ac = flow.ac.iter().flat_map(|ac| {
                    [
                        ac.flow_mvar,
                        ac.to_flow_mw,
                        ac.to_flow_mvar,
                        ac.current_mva,
                        ac.from_voltage_pu,
                        ac.to_voltage_pu,
                    ]
                });
                let ac: String = ac.map(|value| format!(",{value}")).collect();
                format!("\n{},{},{},{}{ac}", flow.branch, flow.from_bus, flow.to_bus, flow.flow_mw)
            };
            let lines: String = report.flows.iter().map(line).collect();
            say!(
                "branch,from_bus,to_bus,flow_mw{}{lines}",
                if report.ac.is_some() { of_ac } else { "" }
            );
        }
        Format::Table => {
            let row = |flow: &BranchFlow| {
                let of_ac =
                    |cell: fn(&AcFlow) -> String| flow.ac.as_ref().map(cell).unwrap_or_default();
                [
                    flow.branch.to_string(),
                    flow.name.clone(),
                    format!("{:.2}", flow.flow_mw),
                    of_ac(|ac| format!("{:.2}", ac.flow_mvar)),
                    of_ac(|ac| format!("{:.2}", ac.current_mva)),
                    maybe(Some(flow.rate_a_mw).filter(|&mw| mw > 0.0)),
                    of_ac(|ac| format!("{:.4}", ac.from_voltage_pu)),
                    of_ac(|ac| format!("{:.4}", ac.to_voltage_pu)),
                ]
            };
            let rating = if report.ac.is_some() { ">Rating MVA" } else { ">Rating MW" };
            let headings = [
                ">Branch",
                "Buses",
                ">Flow MW",
                ">Flow Mvar",
                ">Current MVA",
                rating,
                ">From p.u.",
                ">To p.u.",
            ];
            table("", headings, report.flows.iter().map(row))?;
            report.ac.iter().try_for_each(|ac| summary("\n", ac))?;
        }
    }
    Ok(())
}

pub fn buses(report: &CaseFlows, format: Format) -> Result<()> {
    match format {
        Format::Json | Format::Jsonl => json_lines(&report.buses)?,
        Format::Csv => {
            let line = |BusVoltage {
                            bus,
                            voltage_pu,
                            angle_deg,
                            units_mvar,
                            reactive_limit,
                            ..
                        }: &BusVoltage| {
                format!(
                    "\n{bus},{voltage_pu},{angle_deg},{units_mvar},{}",
                    reactive_limit.unwrap_or("")
                )
            };
            let lines: String = report.buses.iter().map(line).collect();
            say!("bus,voltage_pu,angle_deg,units_mvar,reactive_limit{lines}");
        }
        Format::Table => {
            let row = |bus: &BusVoltage| {
                [
                    bus.bus.to_string(),
                    format!("{:.4}", bus.voltage_pu),
                    format!("{:.2}", bus.angle_deg),
                    if bus.units_mvar == 0.0 {
                        String::new()
                    } else {
                        format!("{:.2}", bus.units_mvar)
                    },
                    bus.reactive_limit.unwrap_or("").to_string(),
                    bus.name.clone(),
                ]
            };
            let headings =
                [">Bus", ">Voltage p.u.", ">Angle °", ">Units' Mvar", "At limit", "Name"];
            table("", headings, report.buses.iter().map(row))?;
            report.ac.iter().try_for_each(|ac| summary("\n", ac))?;
        }
    }
    Ok(())
}

//! Whether a grid is ready for a study, in plain words, and what gets it there.

use gridrisk_cascade::{Model, Settings, System};
use gridrisk_grid::dispatch::security::violations;
use gridrisk_grid::identity::Element;
use gridrisk_grid::{AcBalance, BaseCase, Event, Overload, Rating, Reference, TOLERANCE_MW, read};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Refusal;
use crate::define::DEFAULT_OVERLOAD_TOLERANCE;
use crate::define::ac_security::single_outages;
use crate::define::overloads::unrated_warning;
use crate::work::AcSummary;

const LISTED: usize = 10;
/// Cases write a rating this high, or more, to mean none.
const PLACEHOLDER_MW: f64 = 9000.0;

#[derive(Debug, Serialize, JsonSchema)]
pub struct CaseInfo {
    pub name: String,
    /// The file's format and its version.
    pub format: String,
    pub buses: usize,
    pub branches: usize,
    pub branches_in_service: usize,
    pub units: usize,
    pub units_in_service: usize,
    pub total_load_mw: f64,
    pub cost_per_hour: Option<f64>,
    pub has_coordinates: bool,
    pub islands: usize,
    pub references: Vec<Reference>,
    /// Branches whose loss splits the grid.
    pub bridges: usize,
    pub unrated_branches: usize,
    pub overloaded_branches: usize,
    pub worst_overloads: Vec<Excess>,
    /// Branches that one outage takes past their relay limit.
    pub n_1_violations: usize,
    pub worst_n_1_violations: Vec<Excess>,
    /// Branches whose loss splits the grid and loses load. They are looked for only where no branch
    /// is overloaded, now or by another's loss.
    pub n_1_load_losses: Option<usize>,
    pub worst_n_1_load_losses: Vec<LoadLoss>,
    /// Whether the loss of no one branch overloads another, or loses load.
    pub n_1_secure: bool,
    /// Whether the file's own solved voltages balance its data, as they were read.
    pub ac_balance: AcBalance,
    /// Our own AC solution, if that model was asked for. The overloads now, and those after one outage,
    /// are then currents in MVA.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcSummary>,
    /// Whether a study of the case as it stands would be accepted and mean something.
    pub ready: bool,
    /// What stands in a study's way.
    pub obstacles: Vec<String>,
    /// What can change a result.
    pub warnings: Vec<String>,
    /// Notes on the file that cannot.
    pub remarks: Vec<String>,
    /// What to add to `gridrisk run CASE`.
    pub suggested_options: Vec<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Excess {
    pub branch: usize,
    pub name: String,
    pub flow_mw: f64,
    pub limit_mw: f64,
    pub after_loss_of: Option<usize>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct LoadLoss {
    pub branch: usize,
    pub name: String,
    pub lost_mw: f64,
}

/// Those of the branches whose loss, with any cascade that follows, loses load. The largest first.
fn load_losses(system: &System, branches: &[usize]) -> Vec<LoadLoss> {
    let (grid, mut simulator) = (&system.base.grid, system.settings.physics().simulator(system));
    let loss = |&row: &usize| {
        let lost_mw = simulator.simulate(&[grid.numbering().component(Event::Branch(row))]).lost_mw;
        let name = || grid.describe(Element::Branch(row));
        (lost_mw > TOLERANCE_MW).then(|| LoadLoss { branch: row + 1, name: name(), lost_mw })
    };
    let mut losses: Vec<LoadLoss> = branches.iter().filter_map(loss).collect();
    losses.sort_by(|a, b| b.lost_mw.total_cmp(&a.lost_mw));
    losses
}

pub fn case_info(case: read::Case, settings: Settings) -> Result<CaseInfo, Refusal> {
    let read::Case { grid, mut warnings, remarks, format } = case;
    let ac_balance = grid.ac_balance();
    let total_load_mw = grid.total_load_mw();
    let (system, unsolved) = match System::solved(BaseCase::new(grid.clone())?, settings) {
        Ok(system) => (system, None),
        Err(why) => (
            System::new(BaseCase::new(grid)?, Settings { model: Model::Dc, ..settings }),
            Some(why),
        ),
    };
    let (base, grid) = (&system.base, &system.base.grid);
    let excess = |overload: &Overload, outage: Option<usize>| Excess {
        branch: overload.branch + 1,
        name: grid.describe(Element::Branch(overload.branch)),
        flow_mw: overload.flow_mw,
        limit_mw: overload.limit_mw,
        after_loss_of: outage.map(|row| row + 1),
    };
    let overloads = Overload::among(system.relay_flows(), &settings.rating.limits_mw(grid));
    let (insecure, collapses) = match system.ac() {
        Some(_) => single_outages(&system),
        None => (violations(base, settings.rating), None),
    };
    let is_secure = overloads.is_empty() && insecure.is_empty() && collapses.is_none();
    warnings.extend(collapses);
    let conducting: Vec<usize> =
        (0..grid.branches.len()).filter(|&row| base.network.lines[row].conducts()).collect();
    let graph = &base.network.graph;
    let islands = (0..graph.islands())
        .filter(|&island| grid.bus_is_live(graph.buses_of(island)[0] as usize))
        .count();
    let bridges: Vec<usize> =
        conducting.iter().copied().filter(|&row| graph.behind_bridge(row).is_some()).collect();
    let losses = is_secure.then(|| load_losses(&system, &bridges));
    let is_unrated = !conducting.is_empty() && !grid.has_ratings();

    let mut obstacles = Vec::from_iter(unsolved.iter().map(|why| format!("In AC, {why}.")));
    if grid.total_load_mw() <= 0.0 {
        obstacles
            .push("It has no load that a generator serves, so there is nothing to lose.".into());
    }
    if is_unrated {
        obstacles.push("No branch has a rating, so nothing could ever trip.".into());
    } else {
        warnings.extend(unrated_warning(&system));
    }
    if overloads.iter().any(|overload| overload.loading() > 1.0 + DEFAULT_OVERLOAD_TOLERANCE) {
        obstacles.push(format!(
            "Branches above their relay limit before any outage: {}.",
            overloads.len()
        ));
    } else if !overloads.is_empty() {
        warnings.push(format!(
            "branches just above their relay limit: {}; a study takes them as known overloads",
            overloads.len()
        ));
    }
    if grid.has_ratings()
        && !conducting.is_empty()
        && conducting.iter().all(|&row| Rating::C.limit_mw(&grid.branches[row]) >= PLACEHOLDER_MW)
    {
        warnings.push("every rating is 9,000 MW or more, which looks like a placeholder; set them to 0 and add --raise-limits".into());
    }
    if islands > 1 {
        warnings.push(format!(
            "the grid is in {islands} islands; each is balanced and studied by itself"
        ));
    }
    warnings.extend(base.warnings.iter().cloned());
    let mut suggested_options: Vec<String> = Vec::new();
    if is_unrated || !overloads.is_empty() || !insecure.is_empty() {
        // Raised limits make the file's own dispatch secure, so a secure dispatch then exists.
        suggested_options = ["--raise-limits", "--dispatch", "scopf"].map(String::from).into();
    }
    if unsolved.is_some() {
        suggested_options.clear();
    }
    Ok(CaseInfo {
        ac: AcSummary::of(&system),
        name: grid.name.clone(),
        format,
        buses: grid.buses.len(),
        branches: grid.branches.len(),
        branches_in_service: grid
            .branches
            .iter()
            .filter(|branch| grid.branch_is_live(branch))
            .count(),
        units: grid.units.len(),
        units_in_service: grid.generators().count(),
        total_load_mw,
        cost_per_hour: grid.cost_per_hour(),
        has_coordinates: grid.coordinates.is_some(),
        islands,
        references: base.references.clone(),
        bridges: bridges.len(),
        unrated_branches: conducting
            .iter()
            .filter(|&&row| system.limit_mw[row].is_infinite())
            .count(),
        overloaded_branches: overloads.len(),
        worst_overloads: overloads
            .iter()
            .take(LISTED)
            .map(|overload| excess(overload, None))
            .collect(),
        n_1_violations: insecure.len(),
        worst_n_1_violations: insecure
            .iter()
            .take(LISTED)
            .map(|(overload, outage)| excess(overload, Some(*outage)))
            .collect(),
        n_1_load_losses: losses.as_ref().map(Vec::len),
        n_1_secure: !is_unrated && losses.as_ref().is_some_and(Vec::is_empty),
        worst_n_1_load_losses: losses.into_iter().flatten().take(LISTED).collect(),
        ac_balance,
        ready: obstacles.is_empty(),
        obstacles,
        warnings,
        remarks,
        suggested_options,
    })
}

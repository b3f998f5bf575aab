//! What a named event does at one operating point.

use gridrisk_grid::identity::{Element, Events};
use gridrisk_grid::{Action, Change, Component, Grid};

/// Only what is in service is listed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opening {
    pub branches: Vec<usize>,
    pub machines: Vec<usize>,
    /// Rows of the case.
    pub dc_lines: Vec<usize>,
    /// `(machine, change)`, in the event's order.
    pub output_changes: Vec<(usize, Change)>,
    /// With `None`, it takes over what the one before gave up.
    pub load_changes: Vec<(Draw, Option<Change>)>,
    pub opened_loads: Vec<(Draw, Share)>,
}

/// One of the things that a bus's net load is the sum of.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Draw {
    pub bus: usize,
    pub source: Source,
    mw: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Source {
    Loads,
    Shunt,
    DrawingUnit(usize),
}

/// `All` sorts first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Share {
    All,
    /// One of the bus's loads, and its share of them.
    One(usize, f64),
}

impl Opening {
    pub fn new(events: &Events, event: Component, machine_of_unit: &[Option<usize>]) -> Self {
        let (grid, mut opening) = (events.grid, Self::default());
        let drawing = |row: usize| {
            let unit = &grid.units[row];
            (grid.unit_is_live(unit) && grid.unit_is_load(unit)).then_some(Draw {
                bus: unit.bus,
                source: Source::DrawingUnit(row),
                mw: -unit.output_mw,
            })
        };
        let at_bus = |bus: usize, source: Source, mw: f64| {
            grid.bus_is_live(bus).then_some(Draw { bus, source, mw })
        };
        let loads = |bus: usize| at_bus(bus, Source::Loads, grid.buses[bus].load_mw);
        let mut open = |draw: Option<Draw>, share: Share| {
            opening.opened_loads.extend(
                draw.filter(|draw| draw.mw != 0.0 || draw.source == Source::Loads)
                    .map(|draw| (draw, share)),
            )
        };
        for element in events.opens(event) {
            match element {
                Element::Branch(row) => {
                    let branch = &grid.branches[row];
                    opening.branches.extend(
                        (grid.branch_is_live(branch) && branch.from != branch.to).then_some(row),
                    );
                }
                Element::Unit(row) => {
                    opening.machines.extend(machine_of_unit[row]);
                    open(drawing(row), Share::All);
                }
                Element::DcLine(row) => opening
                    .dc_lines
                    .extend(grid.dc_line_is_live(&grid.dc_lines[row]).then_some(row)),
            }
        }
        for action in events.actions(event) {
            match action {
                Action::OpenBranch(_) | Action::OpenUnit(_) | Action::OpenDcLine(_) => {}
                Action::OpenBus(bus) => {
                    open(loads(bus), Share::All);
                    open(at_bus(bus, Source::Shunt, grid.buses[bus].shunt_mw), Share::All);
                }
                Action::OpenLoad { bus, load } => open(
                    loads(bus),
                    load.map_or(Share::All, |at| Share::One(at, grid.buses[bus].load_share(at))),
                ),
                Action::ChangeLoad { bus, change } => {
                    opening.load_changes.extend(loads(bus).map(|draw| (draw, Some(change))))
                }
                Action::MoveLoad { from, to, change } => {
                    let both = loads(from).map(|given| {
                        [Some((given, Some(change))), loads(to).map(|taken| (taken, None))]
                    });
                    opening.load_changes.extend(both.into_iter().flatten().flatten());
                }
                Action::ChangeOutput { unit, change } => {
                    opening
                        .output_changes
                        .extend(machine_of_unit[unit].map(|machine| (machine, change)));
                    opening
                        .load_changes
                        .extend(drawing(unit).map(|draw| (draw, Some(of_the_draw(change)))));
                }
            }
        }
        opening
    }

    pub fn does_nothing(&self) -> bool {
        let Self { branches, machines, dc_lines, output_changes, load_changes, opened_loads } =
            self;
        [branches, machines, dc_lines].iter().all(|rows| rows.is_empty())
            && output_changes.is_empty()
            && load_changes.is_empty()
            && opened_loads.is_empty()
    }

    /// Whether it takes a part of a bus's load and may leave a negative rest.
    pub fn bares_negative_load(&self, grid: &Grid) -> bool {
        let is_mixed = |draw: &Draw| {
            let bus = &grid.buses[draw.bus];
            bus.load_mw < 0.0 || bus.shunt_mw < 0.0 || bus.loads.iter().any(|load| load.mw < 0.0)
        };
        let is_whole = |bus: usize| {
            let opens = |source| {
                self.opened_loads.iter().any(|(draw, share)| {
                    (draw.bus, draw.source, *share) == (bus, source, Share::All)
                })
            };
            opens(Source::Loads) && (grid.buses[bus].shunt_mw == 0.0 || opens(Source::Shunt))
        };
        let draws = self
            .load_changes
            .iter()
            .map(|one| &one.0)
            .chain(self.opened_loads.iter().map(|one| &one.0));
        draws.into_iter().any(|draw| is_mixed(draw) && !is_whole(draw.bus))
    }
}

/// A change of a unit's output, as one of what it draws.
fn of_the_draw(change: Change) -> Change {
    match change {
        Change::ToMw(mw) => Change::ToMw(-mw),
        Change::ByMw(mw) => Change::ByMw(-mw),
        Change::Times(_) => change,
    }
}

/// What some events do to one draw, before anything is rebalanced.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoadStep {
    pub draw: Draw,
    mw: f64,
    pub lost_mw: f64,
    /// Whether all of it was opened.
    pub is_opened: bool,
    /// In the event at hand.
    lowered_mw: f64,
}

impl LoadStep {
    pub fn rise_mw(&self) -> f64 {
        self.mw - self.draw.mw
    }

    /// By which its reactive power follows.
    pub fn factor(&self) -> f64 {
        if self.draw.mw == 0.0 {
            f64::from(u8::from(!self.is_opened))
        } else {
            self.mw / self.draw.mw
        }
    }
}

/// Works out [`LoadStep`]s, and keeps its buffers.
#[derive(Clone, Default)]
pub(crate) struct LoadSteps {
    steps: Vec<LoadStep>,
    opened: Vec<(Draw, Share)>,
}

impl LoadSteps {
    /// The changes come first, event by event. What an event lowers in all is lost, so a transfer
    /// loses nothing. Then the loads open, each of them once.
    pub fn of<'a>(&mut self, openings: impl Iterator<Item = &'a Opening>) -> &[LoadStep] {
        self.steps.clear();
        self.opened.clear();
        for opening in openings {
            self.change(&opening.load_changes);
            self.opened.extend_from_slice(&opening.opened_loads);
        }
        self.opened.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        self.opened.dedup();
        let changed = self.steps.len();
        for parts in self.opened.chunk_by(|a, b| a.0 == b.0) {
            let share = |part: &(Draw, Share)| match part.1 {
                Share::All => None,
                Share::One(_, share) => Some(share),
            };
            let share = parts.iter().map(share).sum::<Option<f64>>();
            let step = step_of(&mut self.steps, changed, parts[0].0);
            step.is_opened = share.is_none();
            let share = share.unwrap_or(1.0);
            step.lost_mw += share * step.mw;
            step.mw -= share * step.mw;
        }
        &self.steps
    }

    fn change(&mut self, changes: &[(Draw, Option<Change>)]) {
        if changes.is_empty() {
            return;
        }
        let mut given_up_mw = 0.0;
        for &(draw, change) in changes {
            let change = change.unwrap_or(Change::ByMw(given_up_mw));
            let known = self.steps.len();
            let step = step_of(&mut self.steps, known, draw);
            let new_mw = change.applied_to(step.mw).max(step.mw.min(0.0));
            given_up_mw = step.mw - new_mw;
            step.lowered_mw += given_up_mw;
            step.mw = new_mw;
        }
        let net_mw: f64 = self.steps.iter().map(|step| step.lowered_mw).sum();
        let gross_mw: f64 = self.steps.iter().map(|step| step.lowered_mw.max(0.0)).sum();
        for step in &mut self.steps {
            let lowered_mw = std::mem::take(&mut step.lowered_mw);
            if net_mw > 0.0 && lowered_mw > 0.0 {
                step.lost_mw += lowered_mw * net_mw / gross_mw;
            }
        }
    }
}

/// Looks among the first `known`, and else adds one.
fn step_of(steps: &mut Vec<LoadStep>, known: usize, draw: Draw) -> &mut LoadStep {
    let at = steps[..known].iter().position(|step| step.draw == draw).unwrap_or(steps.len());
    if at == steps.len() {
        steps.push(LoadStep { draw, mw: draw.mw, lost_mw: 0.0, is_opened: false, lowered_mw: 0.0 });
    }
    &mut steps[at]
}

/// At least what changes of load can add to a blackout, whichever of these events happen.
pub(crate) fn most_added_loss_mw(openings: &[Opening]) -> f64 {
    let mut highest_mw = std::collections::BTreeMap::new();
    let changes = openings.iter().flat_map(|opening| &opening.load_changes);
    let mut last_mw = 0.0;
    let after = |(draw, change): &(Draw, Option<Change>)| {
        let mw: &mut f64 = highest_mw.entry(draw.bus).or_default();
        *mw = mw.max(draw.mw.abs());
        *mw = mw.max(change.unwrap_or(Change::ByMw(last_mw)).applied_to(*mw));
        last_mw = *mw;
        *mw
    };
    changes.map(after).sum()
}

//! Which elements of two exports of a grid are the same, whatever their rows.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Element;
use crate::read::default_circuits;
use crate::{Branch, Bus, BusKind, Coordinates, DcLine, Grid, Unit};

/// Pairs each element of one grid with at most one of another.
pub struct Matching {
    in_first: FxHashMap<Element, Element>,
    in_second: FxHashMap<Element, Element>,
}

/// What two elements must share, from the surest sign to the weakest.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Id,
    NameAndBuses,
    Name,
    /// The buses, with the circuit or machine id that the file states.
    StatedId,
    /// The buses, the data and the state. This tells parallel elements apart where only their rows
    /// number them.
    DataAndState,
    Data,
    /// The buses, and the order in the file.
    Buses,
}

const SIGNS: [Sign; 7] = [
    Sign::Id,
    Sign::NameAndBuses,
    Sign::Name,
    Sign::StatedId,
    Sign::DataAndState,
    Sign::Data,
    Sign::Buses,
];

struct Export<'a> {
    grid: &'a Grid,
    states_circuits: bool,
}

impl<'a> Export<'a> {
    fn new(grid: &'a Grid) -> Self {
        let circuits = grid.branches.iter().map(|branch| &branch.circuit);
        Self { grid, states_circuits: circuits.ne(&default_circuits(&grid.branches)) }
    }

    fn stated_id(&self, element: Element) -> &str {
        match element {
            Element::Branch(row) if self.states_circuits => &self.grid.branches[row].circuit,
            Element::Unit(row) => &self.grid.units[row].machine_id,
            _ => "",
        }
    }

    fn data(&self, element: Element) -> ([f64; 3], [f64; 2]) {
        match element {
            Element::Branch(row) => {
                let Branch { reactance_pu, rate_a_mw, tap, in_service, .. } =
                    self.grid.branches[row];
                ([reactance_pu, rate_a_mw, tap], [in_service.into(), 0.0])
            }
            Element::Unit(row) => {
                let Unit { min_mw, max_mw, output_mw, in_service, ref cost, .. } =
                    self.grid.units[row];
                let cost_per_hour = cost.as_ref().map_or(0.0, |cost| cost.per_hour(100.0));
                ([min_mw, max_mw, cost_per_hour], [in_service.into(), output_mw])
            }
            Element::DcLine(row) => {
                let DcLine { sent_mw, in_service, .. } = self.grid.dc_lines[row];
                ([0.0; 3], [in_service.into(), sent_mw])
            }
        }
    }

    /// `None` if the element cannot show this sign.
    fn key(
        &self,
        element: Element,
        sign: Sign,
    ) -> Option<(std::mem::Discriminant<Element>, String)> {
        let [id, name] = self.grid.id_and_name(element);
        let [from, to] = self.grid.ends(element).map(|bus| self.grid.buses[bus].number);
        let buses = (from.min(to), from.max(to));
        let given = |text: &'_ str| (!text.is_empty()).then(|| text.to_string());
        let key = match sign {
            Sign::Id => given(id)?,
            Sign::NameAndBuses => format!("{buses:?} {}", given(name)?),
            Sign::Name => given(name)?,
            Sign::StatedId => format!("{buses:?} {}", given(self.stated_id(element))?),
            Sign::DataAndState => format!("{buses:?} {:?}", self.data(element)),
            Sign::Data => format!("{buses:?} {:?}", self.data(element).0),
            Sign::Buses => format!("{buses:?}"),
        };
        Some((std::mem::discriminant(&element), key))
    }
}

impl Matching {
    pub fn new(first: &Grid, second: &Grid) -> Self {
        let mut matching = Self { in_first: Default::default(), in_second: Default::default() };
        let exports = [Export::new(first), Export::new(second)];
        let differ = |one: &str, other: &str| !one.is_empty() && !other.is_empty() && one != other;
        for sign in SIGNS {
            let mut open = FxHashMap::<_, [VecDeque<Element>; 2]>::default();
            for (side, paired) in [&matching.in_second, &matching.in_first].into_iter().enumerate()
            {
                for element in exports[side].grid.elements().filter(|e| !paired.contains_key(e)) {
                    if let Some(key) = exports[side].key(element, sign) {
                        open.entry(key).or_default()[side].push_back(element);
                    }
                }
            }
            let goes_by_name = matches!(sign, Sign::Id | Sign::NameAndBuses | Sign::Name);
            // Elements that the files tell apart are not the same, however alike they are.
            let may_pair = |one: Element, other: Element| {
                let ([id, name], [other_id, other_name]) =
                    (first.id_and_name(one), second.id_and_name(other));
                let is_renamed = differ(name, other_name) && sign != Sign::StatedId;
                let stated = differ(exports[0].stated_id(one), exports[1].stated_id(other));
                goes_by_name || !(differ(id, other_id) || is_renamed || stated)
            };
            for [ones, mut others] in open.into_values() {
                // A name that several share identifies none.
                if goes_by_name && ones.len().max(others.len()) > 1 {
                    continue;
                }
                for one in ones {
                    let at = others.iter().position(|&other| may_pair(one, other));
                    if let Some(other) = at.and_then(|at| others.remove(at)) {
                        matching.in_second.insert(one, other);
                        matching.in_first.insert(other, one);
                    }
                }
            }
        }
        matching
    }

    pub fn in_first(&self, of_second: Element) -> Option<Element> {
        self.in_first.get(&of_second).copied()
    }

    pub fn in_second(&self, of_first: Element) -> Option<Element> {
        self.in_second.get(&of_first).copied()
    }

    /// Whether the two have half of the smaller one's branches in common.
    pub fn is_one_grid(&self, first: &Grid, second: &Grid) -> bool {
        let shared = self.in_second.keys().filter(|one| matches!(one, Element::Branch(_)));
        2 * shared.count() >= first.branches.len().min(second.branches.len())
    }
}

/// Gives several exports the same rows: the first one's, and then what the others add. What an
/// export lacks is out of service in it. Fails with the index of one that is of another grid.
pub fn align(exports: &[Grid]) -> Result<Vec<Grid>, usize> {
    let Some(mut all) = exports.first().cloned() else { return Ok(Vec::new()) };
    let mut places = Vec::new();
    for (index, export) in exports.iter().enumerate() {
        let matching = Matching::new(&all, export);
        if !matching.is_one_grid(&all, export) {
            return Err(index);
        }
        let known: FxHashMap<u64, usize> =
            all.buses.iter().map(|bus| bus.number).zip(0..).collect();
        let bus_place = |bus: &Bus| {
            known.get(&bus.number).copied().unwrap_or_else(|| push(&mut all.buses, bus.clone()))
        };
        let buses: Vec<usize> = export.buses.iter().map(bus_place).collect();
        let place = |element: Element| {
            matching
                .in_first(element)
                .unwrap_or_else(|| put(&mut all, None, export, element, &buses))
        };
        let elements: Vec<Element> = export.elements().map(place).collect();
        places.push((buses, elements));
    }
    all.buses.iter_mut().for_each(|bus| bus.kind = BusKind::Isolated);
    all.elements().for_each(|element| all.take_out(element));
    let aligned = exports.iter().zip(places).map(|(export, (buses, elements))| {
        let (name, base_mva) = (export.name.clone(), export.base_mva);
        let mut grid = Grid { name, base_mva, ..all.clone() };
        export.buses.iter().zip(&buses).for_each(|(bus, &at)| grid.buses[at] = bus.clone());
        for (element, place) in export.elements().zip(elements) {
            put(&mut grid, Some(place), export, element, &buses);
        }
        if let Some(Coordinates { positions, .. }) = &mut grid.coordinates {
            positions.resize(grid.buses.len(), None);
        }
        grid
    });
    Ok(aligned.collect())
}

fn push<T>(rows: &mut Vec<T>, row: T) -> usize {
    rows.push(row);
    rows.len() - 1
}

/// Copies an element into `grid`, at `place` or else as a new row. `buses` maps its bus indices.
fn put(
    grid: &mut Grid,
    place: Option<Element>,
    export: &Grid,
    element: Element,
    buses: &[usize],
) -> Element {
    fn set<T>(rows: &mut Vec<T>, place: Option<Element>, row: T) -> usize {
        let Some(Element::Branch(at) | Element::Unit(at) | Element::DcLine(at)) = place else {
            return push(rows, row);
        };
        rows[at] = row;
        at
    }
    let [from, to] = export.ends(element).map(|bus| buses[bus]);
    match element {
        Element::Branch(row) => {
            let branch = Branch { from, to, ..export.branches[row].clone() };
            Element::Branch(set(&mut grid.branches, place, branch))
        }
        Element::Unit(row) => {
            let unit = Unit { bus: from, ..export.units[row].clone() };
            Element::Unit(set(&mut grid.units, place, unit))
        }
        Element::DcLine(row) => {
            let line = DcLine { from, to, ..export.dc_lines[row].clone() };
            Element::DcLine(set(&mut grid.dc_lines, place, line))
        }
    }
}

//! The things that can fail, and the numbers by which users know them.

use serde::{Deserialize, Serialize};

/// A branch or a unit, as an index: the branches in file order from 0, then the units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Component(pub u32);

impl Component {
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Translates between components and the row numbers of a case file, which start at 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Numbering {
    pub branches: usize,
    pub units: usize,
}

impl Numbering {
    pub fn components(self) -> usize {
        self.branches + self.units
    }

    /// The branch with this row number, or a message for the user.
    pub fn branch(self, number: u64) -> Result<Component, String> {
        index_of(number, self.branches, "branch", "branches").map(Component::at)
    }

    /// The unit with this row number, or a message for the user.
    pub fn unit(self, number: u64) -> Result<Component, String> {
        index_of(number, self.units, "unit", "units").map(|row| Component::at(self.branches + row))
    }

    /// Reads `96` as a branch and `g12` as a unit.
    pub fn parse(self, text: &str) -> Result<Component, String> {
        let unit = text.strip_prefix(['g', 'G']);
        let number = unit.unwrap_or(text).parse().map_err(|_| {
            format!("'{text}' is no branch: give a row number such as 96, or g12 for unit 12")
        })?;
        if unit.is_some() { self.unit(number) } else { self.branch(number) }
    }

    /// The inverse of [`Self::parse`].
    pub fn name(self, component: Component) -> String {
        match self.unit_row(component) {
            Some(row) => format!("g{}", row + 1),
            None => (component.0 + 1).to_string(),
        }
    }

    /// The index into the grid's units, if this is a unit.
    pub fn unit_row(self, component: Component) -> Option<usize> {
        component.index().checked_sub(self.branches)
    }

    /// The row numbers of the branches and of the units in a set.
    pub fn numbers(self, set: &[Component]) -> (Vec<u32>, Vec<u32>) {
        let branches = set.iter().filter(|c| c.index() < self.branches).map(|c| c.0 + 1);
        let units = set.iter().filter_map(|&c| self.unit_row(c)).map(|row| row as u32 + 1);
        (branches.collect(), units.collect())
    }
}

fn index_of(number: u64, count: usize, one: &str, many: &str) -> Result<usize, String> {
    if (1..=count as u64).contains(&number) {
        return Ok(number as usize - 1);
    }
    Err(format!("there is no {one} {number}: the case's {many} are numbered 1 to {count}, by row"))
}

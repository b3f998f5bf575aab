//! The values of a case script, and the budget that bounds them.

use std::rc::Rc;

use super::unsupported;

#[derive(Clone, Debug)]
pub enum Value {
    Numbers(Rc<Matrix>),
    Text(Rc<str>),
    /// A cell array, flattened row by row, each entry as text.
    Cells(Rc<Vec<String>>),
}

impl Value {
    pub fn scalar(number: f64) -> Self {
        Matrix::new(1, 1, vec![number]).into()
    }

    pub fn numbers(self) -> Result<Rc<Matrix>, String> {
        match self {
            Self::Numbers(matrix) => Ok(matrix),
            _ => Err(unsupported("text stands where numbers belong")),
        }
    }
}

impl From<Matrix> for Value {
    fn from(matrix: Matrix) -> Self {
        Self::Numbers(Rc::new(matrix))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row by row.
    pub data: Vec<f64>,
    /// The result of a comparison, which as a subscript is a mask.
    pub logical: bool,
    /// The line on which each row was written, if it was.
    pub lines: Vec<u32>,
}

impl Matrix {
    pub fn new(rows: usize, columns: usize, data: Vec<f64>) -> Self {
        Self { rows, columns, data, ..Self::default() }
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.data[row * self.columns..][..self.columns]
    }

    pub fn as_scalar(&self) -> Option<f64> {
        if let [number] = self.data[..] { Some(number) } else { None }
    }

    /// Where MATLAB's `k`th element is in `data`: it counts down the columns.
    pub fn offset_of_element(&self, k: usize) -> usize {
        k % self.rows * self.columns + k / self.rows
    }

    pub fn by_columns(&self) -> impl Iterator<Item = f64> {
        (0..self.data.len()).map(|k| self.data[self.offset_of_element(k)])
    }

    pub fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(self.rows, self.columns, self.data.iter().map(|&x| function(x)).collect())
    }

    pub fn transposed(&self) -> Self {
        Self::new(self.columns, self.rows, self.by_columns().collect()).marked(self.logical)
    }

    pub fn marked(self, logical: bool) -> Self {
        Self { logical, ..self }
    }

    /// MATLAB's truth: not empty, and no zero.
    pub fn is_true(&self) -> bool {
        !self.data.is_empty() && self.data.iter().all(|&x| x != 0.0)
    }
}

/// How many more numbers the script may produce. Nothing is given back, so this bounds its time
/// as well as its memory.
pub struct Budget(pub usize);

impl Budget {
    pub fn spend(&mut self, numbers: usize) -> Result<(), String> {
        let too_much = || unsupported("the file makes more numbers than the limit for its size");
        self.0 = self.0.checked_sub(numbers).ok_or_else(too_much)?;
        Ok(())
    }

    /// An empty matrix is charged for its rows and columns, since loops still run over them.
    pub fn spend_on_shape(&mut self, rows: usize, columns: usize) -> Result<(), String> {
        self.spend(rows.max(1).saturating_mul(columns.max(1)))
    }
}

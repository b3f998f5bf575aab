//! Matrices and cell arrays as they are written out. Nearly all of a file's bytes pass through here.

use std::rc::Rc;

use super::script::Script;
use super::unsupported;
use super::value::{Matrix, Value};

impl Script<'_> {
    pub fn matrix(&mut self) -> Result<Matrix, String> {
        let opened_on = self.scanner.line;
        self.scanner.advance();
        let mut matrix = Matrix { logical: true, ..Matrix::default() };
        let mut row = RowInProgress::default();
        loop {
            self.scanner.skip_blanks();
            match self.scanner.peek() {
                0 => {
                    let bracket = format!("the ']' of the matrix from line {opened_on}");
                    return Err(self.scanner.expected(&bracket));
                }
                b',' if row.takes_comma => row.takes_comma = false,
                b';' | b'\n' => row.finish(&mut matrix, self.scanner.line)?,
                b']' => break,
                _ => {
                    self.matrix_element(&mut matrix, &mut row)?;
                    continue;
                }
            }
            self.scanner.advance();
        }
        row.finish(&mut matrix, self.scanner.line)?;
        self.scanner.advance();
        Ok(matrix)
    }

    fn matrix_element(
        &mut self,
        matrix: &mut Matrix,
        row: &mut RowInProgress,
    ) -> Result<(), String> {
        row.takes_comma = true;
        if row.height <= 1
            && let Some(number) = self.plain_number()
        {
            matrix.logical = false;
            matrix.data.push(number);
            (row.height, row.width) = (1, row.width + 1);
            return self.budget.spend(1);
        }
        let block = self.expression()?.numbers()?;
        // Without this, the typing error `1.2.3` would be two numbers.
        if !self.scanner.follows_blank() && !b",;]\n\0".contains(&self.scanner.peek()) {
            return Err(self.scanner.expected("a blank between numbers"));
        }
        self.budget.spend(block.data.len())?;
        matrix.logical &= block.logical;
        row.append(matrix, &block)
    }

    /// The fast path: a number that no operator follows.
    fn plain_number(&mut self) -> Option<f64> {
        let mut scanner = self.scanner;
        let number = scanner.number()?;
        let spaced = matches!(scanner.peek(), b' ' | b'\t');
        scanner.skip_blanks();
        let stands_alone = match scanner.peek() {
            b'0'..=b'9' => spaced,
            b'-' | b'+' => spaced && scanner.ahead(1).is_ascii_digit(),
            next => matches!(next, b';' | b',' | b'\n' | b']'),
        };
        if stands_alone {
            self.scanner = scanner;
        }
        stands_alone.then_some(number)
    }

    pub fn cells(&mut self) -> Result<Value, String> {
        self.scanner.advance();
        let mut cells = Vec::new();
        loop {
            self.scanner.skip_blanks();
            match self.scanner.peek() {
                0 => return Err(self.scanner.expected("the '}' of a list")),
                b',' | b';' | b'\n' => self.scanner.advance(),
                b'}' => break,
                _ => {
                    let entry = self.expression()?;
                    let text = match &entry {
                        Value::Text(text) => text.to_string(),
                        Value::Numbers(n) => {
                            n.as_scalar().map(|n| n.to_string()).unwrap_or_default()
                        }
                        Value::Cells(_) => String::new(),
                    };
                    self.budget.spend(6 + text.len() / 8)?;
                    cells.push(text);
                }
            }
        }
        self.scanner.advance();
        Ok(Value::Cells(Rc::new(cells)))
    }
}

/// The elements since the last `;`, which are already at the end of the matrix's data. They may be
/// matrices themselves, and then fill several rows.
#[derive(Default)]
struct RowInProgress {
    height: usize,
    width: usize,
    takes_comma: bool,
    /// The widths of the blocks, where they are more than one row high.
    tall_blocks: Vec<usize>,
}

impl RowInProgress {
    fn append(&mut self, matrix: &mut Matrix, block: &Matrix) -> Result<(), String> {
        if block.data.is_empty() {
            return Ok(());
        }
        if self.width > 0 && self.height != block.rows {
            return Err(unsupported("matrices side by side differ in height"));
        }
        if block.rows > 1 {
            self.tall_blocks.push(block.columns);
        }
        (self.height, self.width) = (block.rows, self.width + block.columns);
        matrix.data.extend_from_slice(&block.data);
        Ok(())
    }

    fn finish(&mut self, matrix: &mut Matrix, line: usize) -> Result<(), String> {
        let Self { height, width, tall_blocks, .. } = std::mem::take(self);
        if width == 0 {
            return Ok(());
        }
        if matrix.rows > 0 && width != matrix.columns {
            return Err(format!(
                "this row has {width} numbers but the rows above have {}: \
                 look for a missing value or a decimal comma, and pad cost rows with zeros",
                matrix.columns
            ));
        }
        if tall_blocks.len() > 1 {
            let blocks = matrix.data.split_off(matrix.rows * width);
            for row in 0..height {
                let mut start = 0;
                for columns in &tall_blocks {
                    matrix.data.extend_from_slice(&blocks[start + row * columns..][..*columns]);
                    start += height * columns;
                }
            }
        }
        (matrix.rows, matrix.columns) = (matrix.rows + height, width);
        matrix.lines.resize(matrix.rows, line as u32);
        Ok(())
    }
}

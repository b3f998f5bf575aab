//! Reading, assigning and deleting parts of a matrix.

use std::rc::Rc;

use super::script::Script;
use super::unsupported;
use super::value::{Matrix, Value};

/// The positions that one subscript selects, from 0.
struct Subscript {
    positions: Vec<usize>,
    /// Whether it was a bare `:`.
    whole: bool,
    /// Its own rows and columns, which a lone subscript passes on to the result.
    shape: (usize, usize),
}

impl Subscript {
    fn needed_length(&self) -> usize {
        self.positions.iter().max().map_or(0, |last| last + 1)
    }

    fn within(&self, length: usize) -> Result<(), String> {
        match self.needed_length() {
            needed if needed <= length => Ok(()),
            needed => Err(unsupported(format_args!("index {needed} is past the last, {length}"))),
        }
    }
}

impl Script<'_> {
    pub fn part_of(&mut self, matrix: &Matrix) -> Result<Matrix, String> {
        let part = match &self.subscripts(matrix)?[..] {
            [rows, columns] => {
                rows.within(matrix.rows)?;
                columns.within(matrix.columns)?;
                self.budget.spend_on_shape(rows.positions.len(), columns.positions.len())?;
                select(matrix, &rows.positions, &columns.positions)
            }
            [elements] => {
                elements.within(matrix.data.len())?;
                let count = elements.positions.len();
                let is_vector = elements.shape.0.min(elements.shape.1) <= 1;
                let (rows, columns) = match (matrix.rows, matrix.columns) {
                    (1, 2..) if is_vector && !elements.whole => (1, count),
                    (2.., 1) if is_vector => (count, 1),
                    _ => elements.shape,
                };
                let element = |&k: &usize| matrix.data[matrix.offset_of_element(k)];
                let by_columns = elements.positions.iter().map(element).collect();
                Matrix::new(columns, rows, by_columns).transposed()
            }
            _ => return Err(unsupported("a subscript is missing")),
        };
        Ok(part.marked(matrix.logical))
    }

    /// `path(rows, columns) = value`, from the opening parenthesis on.
    pub fn assign_to_part(&mut self, path: &str) -> Result<(), String> {
        let before = self.variables[path].clone().numbers()?;
        let subscripts = self.subscripts(&before)?;
        self.scanner.expect("=")?;
        self.scanner.skip_blanks();
        let bracketed = self.scanner.peek() == b'[';
        let value = self.expression()?.numbers()?;
        drop(before);

        let Some(Value::Numbers(target)) = self.variables.get_mut(path) else {
            return Err(unsupported("only a matrix takes subscripts"));
        };
        if Rc::strong_count(target) > 1 {
            self.budget.spend(target.data.len())?;
        }
        let matrix = Rc::make_mut(target);
        matrix.logical &= value.logical;
        match &subscripts[..] {
            [rows, columns] if bracketed && value.data.is_empty() => {
                self.budget.spend_on_shape(matrix.rows, matrix.columns)?;
                delete(matrix, rows, columns)
            }
            [rows, columns] => {
                let height = matrix.rows.max(rows.needed_length());
                let width = matrix.columns.max(columns.needed_length());
                if (height, width) != (matrix.rows, matrix.columns) {
                    self.budget.spend_on_shape(height, width)?;
                    grow(matrix, height, width);
                }
                self.budget.spend_on_shape(rows.positions.len(), columns.positions.len())?;
                assign_block(matrix, &rows.positions, &columns.positions, &value)
            }
            [elements] => {
                elements.within(matrix.data.len())?;
                if value.data.len() != 1 && value.data.len() != elements.positions.len() {
                    return Err(sides_differ());
                }
                let values: Vec<f64> = value.by_columns().collect();
                for (&k, &number) in elements.positions.iter().zip(values.iter().cycle()) {
                    let offset = matrix.offset_of_element(k);
                    matrix.data[offset] = number;
                }
                Ok(())
            }
            _ => Err(unsupported("a subscript is missing")),
        }
    }

    fn subscripts(&mut self, matrix: &Matrix) -> Result<Vec<Subscript>, String> {
        // What `end` means in the first subscript depends on whether a second one follows.
        let mut ahead = self.scanner;
        ahead.advance();
        let (has_second, scanned_bytes) = ahead.finds_comma_in_parentheses();
        self.budget.spend(scanned_bytes / 8)?;
        self.parenthesised(|script, position| {
            script.subscript(match position {
                0 if has_second => matrix.rows,
                0 => matrix.data.len(),
                _ => matrix.columns,
            })
        })
    }

    fn subscript(&mut self, length: usize) -> Result<Subscript, String> {
        self.scanner.skip_blanks();
        if self.scanner.eat(":") {
            self.budget.spend(length)?;
            return Ok(Subscript {
                positions: (0..length).collect(),
                whole: true,
                shape: (length, 1),
            });
        }
        self.ends.push(length);
        let index = self.expression()?.numbers()?;
        self.ends.pop();
        self.budget.spend(index.data.len())?;
        if index.logical {
            let chosen = index.by_columns().enumerate().filter(|&(_, flag)| flag != 0.0);
            let positions: Vec<usize> = chosen.map(|(k, _)| k).collect();
            let shape = if index.rows == 1 { (1, positions.len()) } else { (positions.len(), 1) };
            return Ok(Subscript { positions, whole: false, shape });
        }
        let position = |number: f64| match number >= 1.0 && number.fract() == 0.0 {
            true => Ok(number as usize - 1),
            false => Err(unsupported(format_args!("{number:?} is no index"))),
        };
        let positions = index.by_columns().map(position).collect::<Result<_, _>>()?;
        Ok(Subscript { positions, whole: false, shape: (index.rows, index.columns) })
    }
}

fn select(matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    let data = rows.iter().flat_map(|&row| columns.iter().map(move |&at| matrix.row(row)[at]));
    let lines = rows.iter().map_while(|&row| matrix.lines.get(row).copied()).collect();
    Matrix { lines, ..Matrix::new(rows.len(), columns.len(), data.collect()) }
}

fn grow(matrix: &mut Matrix, rows: usize, columns: usize) {
    let mut data = vec![0.0; rows * columns];
    for row in 0..matrix.rows {
        data[row * columns..][..matrix.columns].copy_from_slice(matrix.row(row));
    }
    (matrix.rows, matrix.columns, matrix.data) = (rows, columns, data);
}

fn assign_block(
    matrix: &mut Matrix,
    rows: &[usize],
    columns: &[usize],
    value: &Matrix,
) -> Result<(), String> {
    let (wanted, given) = ((rows.len(), columns.len()), (value.rows, value.columns));
    let is_turned_vector = wanted == (given.1, given.0) && given.0.min(given.1) <= 1;
    if value.data.len() != 1 && wanted != given && !is_turned_vector {
        return Err(sides_differ());
    }
    let width = matrix.columns;
    let offsets = rows.iter().flat_map(|row| columns.iter().map(move |at| row * width + at));
    for (offset, &number) in offsets.zip(value.data.iter().cycle()) {
        matrix.data[offset] = number;
    }
    Ok(())
}

fn delete(matrix: &mut Matrix, rows: &Subscript, columns: &Subscript) -> Result<(), String> {
    rows.within(matrix.rows)?;
    columns.within(matrix.columns)?;
    let all_but = |gone: &[usize], length: usize| {
        let mut kept = vec![true; length];
        gone.iter().for_each(|&at| kept[at] = false);
        (0..length).filter(|&at| kept[at]).collect::<Vec<_>>()
    };
    *matrix = if columns.whole {
        select(matrix, &all_but(&rows.positions, matrix.rows), &columns.positions)
    } else if rows.whole {
        select(matrix, &rows.positions, &all_but(&columns.positions, matrix.columns))
    } else {
        return Err(unsupported("only whole rows or columns can be deleted"));
    };
    Ok(())
}

fn sides_differ() -> String {
    unsupported("the two sides of '=' differ in size")
}

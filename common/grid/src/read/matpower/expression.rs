//! Evaluates an expression while parsing it.

use super::script::Script;
use super::value::{Matrix, Value};
use super::{functions, unsupported};

/// Bounds the recursion, and so the stack.
const MAX_NESTING: usize = 40;
const RANGE_LEVEL: u8 = 6;
const UNARY_LEVEL: u8 = 9;
const POWER_LEVEL: u8 = 10;

/// A token, how tightly it binds, and what it does to a pair of elements.
type Operator = (&'static str, u8, fn(f64, f64) -> f64);

/// A token comes before any that is a prefix of it.
const OPERATORS: [Operator; 20] = [
    ("||", 1, |a, b| f64::from(a != 0.0 || b != 0.0)),
    ("&&", 2, |a, b| f64::from(a != 0.0 && b != 0.0)),
    ("|", 3, |a, b| f64::from(a != 0.0 || b != 0.0)),
    ("&", 4, |a, b| f64::from(a != 0.0 && b != 0.0)),
    ("==", 5, |a, b| f64::from(a == b)),
    ("~=", 5, |a, b| f64::from(a != b)),
    ("!=", 5, |a, b| f64::from(a != b)),
    ("<=", 5, |a, b| f64::from(a <= b)),
    (">=", 5, |a, b| f64::from(a >= b)),
    ("<", 5, |a, b| f64::from(a < b)),
    (">", 5, |a, b| f64::from(a > b)),
    (":", RANGE_LEVEL, |first, last| last - first),
    ("+", 7, |a, b| a + b),
    ("-", 7, |a, b| a - b),
    ("*", 8, |a, b| a * b),
    ("/", 8, |a, b| a / b),
    (".*", 8, |a, b| a * b),
    ("./", 8, |a, b| a / b),
    ("^", POWER_LEVEL, libm::pow),
    (".^", POWER_LEVEL, libm::pow),
];

impl Script<'_> {
    pub fn expression(&mut self) -> Result<Value, String> {
        self.binding_from(0)
    }

    pub fn is_true(&mut self, test: &Matrix) -> Result<bool, String> {
        self.budget.spend(test.data.len())?;
        Ok(test.is_true())
    }

    /// Runs `parse` inside brackets, where blanks separate, or inside parentheses.
    pub fn enclosed<T>(&mut self, in_brackets: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outside = std::mem::replace(&mut self.in_brackets, in_brackets);
        let parsed = parse(self);
        self.in_brackets = outside;
        parsed
    }

    fn binding_from(&mut self, lowest_level: u8) -> Result<Value, String> {
        if self.nesting == MAX_NESTING {
            return Err(unsupported("the expression is nested too deeply"));
        }
        self.nesting += 1;
        let mut left = self.unary(lowest_level)?;
        while let Some(operator) = self.operator(lowest_level) {
            let right = self.binding_from(operator.1 + 1)?.numbers()?;
            left = match operator.1 {
                RANGE_LEVEL => self.range(&*left.numbers()?, &right)?,
                _ => self.apply(operator, &*left.numbers()?, &right)?,
            }
            .into();
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operator(&mut self, lowest_level: u8) -> Option<Operator> {
        self.scanner.skip_blanks();
        let operator = *OPERATORS.iter().find(|operator| self.scanner.sees(operator.0))?;
        // `[1 -2]` has two elements, while `[1 - 2]` and `[1-2]` have one.
        let starts_element = self.in_brackets
            && matches!(operator.0, "+" | "-")
            && self.scanner.follows_blank()
            && !self.scanner.ahead(1).is_ascii_whitespace();
        (operator.1 >= lowest_level && !starts_element && self.scanner.eat(operator.0))
            .then_some(operator)
    }

    fn unary(&mut self, lowest_level: u8) -> Result<Value, String> {
        self.scanner.skip_blanks();
        let sign = self.scanner.peek();
        if !b"+-~!".contains(&sign) {
            return self.transposable();
        }
        self.scanner.advance();
        let operand = self.binding_from(lowest_level.max(UNARY_LEVEL))?.numbers()?;
        self.budget.spend(operand.data.len())?;
        Ok(Value::from(match sign {
            b'+' => operand.map(|x| x),
            b'-' => operand.map(|x| -x),
            _ => operand.map(|x| f64::from(x == 0.0)).marked(true),
        }))
    }

    fn transposable(&mut self) -> Result<Value, String> {
        let mut value = self.operand()?;
        while !self.scanner.follows_blank() && (self.scanner.eat("'") || self.scanner.eat(".'")) {
            if matches!(value, Value::Cells(_)) {
                continue;
            }
            let matrix = value.numbers()?;
            self.budget.spend(matrix.data.len())?;
            value = matrix.transposed().into();
        }
        Ok(value)
    }

    fn operand(&mut self) -> Result<Value, String> {
        match self.scanner.peek() {
            b'[' => self.enclosed(true, Self::matrix).map(Value::from),
            b'{' => self.enclosed(true, Self::cells),
            b'\'' | b'"' => Ok(Value::Text(self.scanner.string()?.into())),
            b'(' => {
                self.scanner.advance();
                let inner = self.enclosed(false, Self::expression)?;
                self.scanner.expect(")").map(|()| inner)
            }
            _ => match self.scanner.path() {
                Some(path) => self.named(path),
                None => {
                    let number = self.scanner.number().map(Value::scalar);
                    number.ok_or_else(|| self.scanner.expected("a number"))
                }
            },
        }
    }

    fn named(&mut self, path: &str) -> Result<Value, String> {
        if let ("end", Some(&last)) = (path, self.ends.last()) {
            return Ok(Value::scalar(last as f64));
        }
        if !self.in_brackets {
            self.scanner.skip_blanks();
        }
        let has_arguments = self.scanner.peek() == b'(';
        match self.variables.get(path).cloned() {
            Some(value) if has_arguments => self.part_of(&*value.numbers()?).map(Value::from),
            Some(value) => Ok(value),
            None => {
                let arguments = match has_arguments {
                    true => self.parenthesised(|script, _| script.expression())?,
                    false => Vec::new(),
                };
                functions::call(path, arguments, &mut self.budget).map(Value::from)
            }
        }
    }

    /// `(a, b)`, with each item parsed by `item`, which is told its position.
    pub fn parenthesised<T>(
        &mut self,
        mut item: impl FnMut(&mut Self, usize) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        self.scanner.expect("(")?;
        self.enclosed(false, |script| {
            let mut items = Vec::new();
            script.scanner.skip_blanks();
            while !script.scanner.eat(")") {
                match items.len() {
                    0 => {}
                    1 => script.scanner.expect(",")?,
                    _ => return Err(script.scanner.expected("')'")),
                }
                items.push(item(script, items.len())?);
                script.scanner.skip_blanks();
            }
            Ok(items)
        })
    }

    /// `first:last` or `first:step:last`.
    fn range(&mut self, first: &Matrix, second: &Matrix) -> Result<Matrix, String> {
        let (step, last) = if self.scanner.eat(":") {
            (second.as_scalar(), self.binding_from(RANGE_LEVEL + 1)?.numbers()?.as_scalar())
        } else {
            (Some(1.0), second.as_scalar())
        };
        let (Some(first), Some(step), Some(last)) = (first.as_scalar(), step, last) else {
            return Err(unsupported("the ends of a range must be single numbers"));
        };
        // The margin keeps the last value of 0:0.1:0.3.
        let count = ((last - first) / step + 1e-10 + 1.0) as usize;
        self.budget.spend(count)?;
        Ok(Matrix::new(1, count, (0..count).map(|k| first + k as f64 * step).collect()))
    }

    fn apply(&mut self, operator: Operator, a: &Matrix, b: &Matrix) -> Result<Matrix, String> {
        let (token, level, function) = operator;
        self.budget.spend(a.data.len().max(b.data.len()))?;
        let result = match (a.as_scalar(), b.as_scalar(), token) {
            (None, None, "*") | (_, None, "/" | "^") | (None, _, "^") => {
                return Err(unsupported(format_args!("'{token}' of matrices is not evaluated")));
            }
            (_, Some(b), _) => a.map(|a| function(a, b)),
            (Some(a), _, _) => b.map(|b| function(a, b)),
            _ if (a.rows, a.columns) == (b.rows, b.columns) => {
                let pairs = a.data.iter().zip(&b.data);
                Matrix::new(a.rows, a.columns, pairs.map(|(&a, &b)| function(a, b)).collect())
            }
            _ => return Err(unsupported(format_args!("the sides of '{token}' differ in size"))),
        };
        Ok(result.marked(level < RANGE_LEVEL))
    }
}

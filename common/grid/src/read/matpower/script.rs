//! Runs the statements of a case file, in one pass and with no loops.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::functions::{INDEX_FUNCTIONS, constants_of};
use super::scanner::Scanner;
use super::unsupported;
use super::value::{Budget, Value};
use crate::read::excerpt;
use crate::read::limits::script_numbers;

/// What a variable costs in bookkeeping, counted in numbers.
const VARIABLE_COST: usize = 32;
const BLOCK_OPENERS: [&str; 6] = ["if", "for", "parfor", "while", "switch", "try"];
const BLOCK_CLOSERS: [&str; 6] =
    ["end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch"];

pub struct Script<'a> {
    pub scanner: Scanner<'a>,
    pub budget: Budget,
    /// A struct is kept as its fields, by path: `mpc.bus`.
    pub variables: BTreeMap<&'a str, Value>,
    /// Whether a blank can separate elements here.
    pub in_brackets: bool,
    /// What `end` means in each subscript that is open.
    pub ends: Vec<usize>,
    pub nesting: usize,
    /// The names that the function line returns.
    outputs: Option<Vec<&'a str>>,
    open_ifs: usize,
}

impl<'a> Script<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            scanner: Scanner::new(text),
            budget: Budget(script_numbers(text.len())),
            variables: BTreeMap::new(),
            in_brackets: false,
            ends: Vec::new(),
            nesting: 0,
            outputs: None,
            open_ifs: 0,
        }
    }

    /// The fields of the case. Version 1 returns them as separate variables.
    pub fn into_fields(self) -> BTreeMap<&'a str, Value> {
        let prefix = match self.outputs.as_deref() {
            Some([only]) => format!("{only}."),
            Some([_, _, ..]) => String::new(),
            _ => "mpc.".into(),
        };
        let field = |(path, value): (&'a str, Value)| Some((path.strip_prefix(&prefix)?, value));
        self.variables.into_iter().filter_map(field).collect()
    }

    pub fn run(&mut self) -> Result<(), String> {
        while self.seek_statement() {
            let start = self.scanner;
            match self.scanner.path() {
                Some("function") if self.outputs.is_none() && self.variables.is_empty() => {
                    self.function_line()?;
                }
                // A later function runs only if it is called, and a call would be refused.
                Some("function") if self.open_ifs == 0 => return Ok(()),
                Some("return") => return Ok(()),
                Some("if") => self.enter_if()?,
                Some("else" | "elseif") if self.open_ifs > 0 => {
                    self.scanner = start;
                    while self.skip_branch()? != "end" {}
                    self.open_ifs -= 1;
                }
                Some("end" | "endif") if self.open_ifs > 0 => self.open_ifs -= 1,
                Some("end" | "endfunction") if self.outputs.is_some() => {}
                Some("define_constants") => self.define_constants()?,
                Some("clc") => {}
                Some(path) => self.assignment(path)?,
                None if self.scanner.peek() == b'[' => self.multiple_assignment()?,
                None => return Err(self.scanner.expected("a MATLAB statement")),
            }
        }
        if self.open_ifs > 0 { Err(self.scanner.expected("the 'end' of an 'if'")) } else { Ok(()) }
    }

    fn seek_statement(&mut self) -> bool {
        loop {
            self.scanner.skip_blanks();
            if self.scanner.peek() == 0 || !self.scanner.at_statement_end() {
                return self.scanner.peek() != 0;
            }
            self.scanner.advance();
        }
    }

    fn end_statement(&mut self) -> Result<(), String> {
        self.scanner.skip_blanks();
        if self.scanner.at_statement_end() { Ok(()) } else { Err(self.scanner.expected("';'")) }
    }

    fn function_line(&mut self) -> Result<(), String> {
        self.scanner.skip_blanks();
        self.outputs = Some(match self.scanner.peek() {
            b'[' => self.name_list()?,
            _ => self.scanner.name().into_iter().collect(),
        });
        self.scanner.skip_statement()
    }

    /// `[a, b, ~]`, where `~` takes a value that is not wanted.
    fn name_list(&mut self) -> Result<Vec<&'a str>, String> {
        self.scanner.expect("[")?;
        let mut names = Vec::new();
        loop {
            self.scanner.skip_blanks();
            if self.scanner.eat("]") {
                return Ok(names);
            }
            if !self.scanner.eat(",") {
                self.budget.spend(VARIABLE_COST)?;
                let name = if self.scanner.eat("~") { Some("~") } else { self.scanner.name() };
                names.push(name.ok_or_else(|| self.scanner.expected("a name"))?);
            }
        }
    }

    fn enter_if(&mut self) -> Result<(), String> {
        while !self.expression()?.numbers().and_then(|test| self.is_true(&test))? {
            match self.skip_branch()? {
                "elseif" => {}
                "else" => break,
                _ => return Ok(()),
            }
        }
        self.open_ifs += 1;
        Ok(())
    }

    /// Passes a branch that is not taken, and returns the keyword that ends it.
    fn skip_branch(&mut self) -> Result<&'a str, String> {
        let mut depth = 0usize;
        while self.seek_statement() {
            match self.scanner.path() {
                Some(word @ ("else" | "elseif")) if depth == 0 => return Ok(word),
                Some("else") => {}
                Some(word) if BLOCK_CLOSERS.contains(&word) => match depth {
                    0 => return Ok("end"),
                    _ => depth -= 1,
                },
                word => {
                    depth += usize::from(word.is_some_and(|word| BLOCK_OPENERS.contains(&word)));
                    self.scanner.skip_statement()?;
                }
            }
        }
        Err(self.scanner.expected("the 'end' of an 'if'"))
    }

    fn assignment(&mut self, path: &'a str) -> Result<(), String> {
        let refusal = || unsupported(format_args!("'{}' cannot be evaluated here", excerpt(path)));
        self.scanner.skip_blanks();
        if self.scanner.peek() == b'(' && self.variables.contains_key(path) {
            self.assign_to_part(path)?;
        } else if self.scanner.eat("=") {
            let value = self.expression()?;
            self.set(path, value)?;
        } else {
            return Err(refusal());
        }
        self.end_statement()
    }

    fn multiple_assignment(&mut self) -> Result<(), String> {
        let names = self.name_list()?;
        self.scanner.expect("=")?;
        self.scanner.skip_blanks();
        let function = self.scanner.name().unwrap_or_default();
        self.scanner.eat("()");
        let constants = constants_of(function).filter(|all| names.len() <= all.len());
        let constants = constants.ok_or_else(|| {
            let function = excerpt(function);
            unsupported(format_args!("{} results of '{function}' cannot be evaluated", names.len()))
        })?;
        for (name, (_, value)) in names.into_iter().zip(constants) {
            self.set(name, Value::scalar(value))?;
        }
        self.end_statement()
    }

    fn define_constants(&mut self) -> Result<(), String> {
        let all = INDEX_FUNCTIONS.iter().filter_map(|(function, _)| constants_of(function));
        all.flatten().try_for_each(|(name, value)| self.set(name, Value::scalar(value)))
    }

    fn set(&mut self, path: &'a str, value: Value) -> Result<(), String> {
        self.budget.spend(VARIABLE_COST)?;
        // Assigning to a struct discards its fields.
        let prefix = format!("{path}.");
        // A dot sorts before every character of a name, so any field comes straight after.
        let mut following = self.variables.range::<&str, _>((Excluded(path), Unbounded));
        if following.next().is_some_and(|(name, _)| name.starts_with(&prefix)) {
            self.budget.spend(self.variables.len())?;
            self.variables.retain(|name, _| !name.starts_with(&prefix));
        }
        self.variables.insert(path, value);
        Ok(())
    }
}

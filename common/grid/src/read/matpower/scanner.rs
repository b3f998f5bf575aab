//! A cursor over MATLAB text that knows its comments, continuations, names, numbers and strings.

use super::unsupported;
use crate::read::excerpt;

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    at: usize,
    pub line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1 }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The byte this far ahead, or 0 past the end.
    pub fn ahead(&self, offset: usize) -> u8 {
        self.text.as_bytes().get(self.at + offset).copied().unwrap_or(0)
    }

    pub fn peek(&self) -> u8 {
        self.ahead(0)
    }

    pub fn advance(&mut self) {
        self.line += usize::from(self.peek() == b'\n');
        self.at += self.rest().chars().next().map_or(0, char::len_utf8);
    }

    pub fn sees(&self, token: &str) -> bool {
        self.text.as_bytes()[self.at..].starts_with(token.as_bytes())
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let seen = self.sees(token);
        self.at += if seen { token.len() } else { 0 };
        seen
    }

    pub fn expect(&mut self, token: &str) -> Result<(), String> {
        self.skip_blanks();
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    pub fn expected(&self, what: &str) -> String {
        match self.rest_of_line() {
            _ if self.peek() == 0 => {
                format!("the file ends where {what} should follow: it is cut short, copy it again")
            }
            "" => unsupported(format_args!("the line ends where {what} should follow")),
            found => unsupported(format_args!("expected {what} but found '{}'", excerpt(found))),
        }
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    fn skip_line(&mut self) {
        self.at += self.rest_of_line().len();
    }

    /// Passes spaces, comments and continuations, but no line end that counts.
    pub fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                b' ' | b'\t' | 0x0c => self.at += 1,
                b'%' | b'#' => self.skip_comment(),
                b'.' if self.sees("...") => {
                    self.skip_line();
                    self.advance();
                }
                0xc2 if self.sees("\u{a0}") => self.advance(),
                _ => return,
            }
        }
    }

    pub fn follows_blank(&self) -> bool {
        self.text[..self.at].ends_with(char::is_whitespace)
    }

    /// `%{` and `%}`, each alone on its line, enclose a block, and blocks nest.
    fn skip_comment(&mut self) {
        let before = self.text[..self.at].trim_end_matches([' ', '\t']);
        let starts_line = before.is_empty() || before.ends_with('\n');
        let mut depth = 0usize;
        loop {
            match self.rest_of_line().trim() {
                "%{" | "#{" if starts_line => depth += 1,
                "%}" | "#}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.skip_line();
            if depth == 0 || self.peek() == 0 {
                return;
            }
            self.advance();
        }
    }

    pub fn name(&mut self) -> Option<&'a str> {
        if !self.peek().is_ascii_alphabetic() {
            return None;
        }
        let rest = self.rest();
        let length = rest.bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'_').count();
        self.at += length;
        Some(&rest[..length])
    }

    /// A name with its fields, such as `mpc.bus`.
    pub fn path(&mut self) -> Option<&'a str> {
        let start = self.at;
        self.name()?;
        while self.peek() == b'.' && self.ahead(1).is_ascii_alphabetic() {
            self.at += 1;
            self.name();
        }
        Some(&self.text[start..self.at])
    }

    /// A decimal number, with its sign if it has one.
    pub fn number(&mut self) -> Option<f64> {
        let digits_from = |mut offset: usize| {
            while self.ahead(offset).is_ascii_digit() {
                offset += 1;
            }
            offset
        };
        let is_sign = |offset: usize| usize::from(matches!(self.ahead(offset), b'+' | b'-'));
        let mut length = digits_from(is_sign(0));
        // In `1./x` and `1...` the dot belongs to what follows.
        if self.ahead(length) == b'.' && !b"*/^.".contains(&self.ahead(length + 1)) {
            length = digits_from(length + 1);
        }
        let mut fortran_exponent = false;
        if length > 0 && matches!(self.ahead(length), b'e' | b'E' | b'd' | b'D') {
            fortran_exponent = self.ahead(length).eq_ignore_ascii_case(&b'd');
            length = digits_from(length + 1 + is_sign(length + 1));
        }
        let written = &self.rest()[..length];
        let value = match fortran_exponent {
            true => written.replace(['d', 'D'], "e").parse().ok()?,
            false => written.parse().ok()?,
        };
        self.at += length;
        Some(value)
    }

    /// The string whose opening quote is next. A doubled quote stands for one.
    pub fn string(&mut self) -> Result<String, String> {
        let quote = if self.peek() == b'"' { "\"" } else { "'" };
        let mut text = String::new();
        self.advance();
        loop {
            let rest = self.rest();
            let length =
                rest.bytes().take_while(|&b| b != quote.as_bytes()[0] && b != b'\n').count();
            text.push_str(&rest[..length]);
            self.at += length;
            if !self.eat(quote) {
                return Err(format!(
                    "a text has no closing {quote}: add it, and double any {quote} inside a name"
                ));
            }
            if !self.eat(quote) {
                return Ok(text);
            }
            text.push_str(quote);
        }
    }

    pub fn at_statement_end(&self) -> bool {
        matches!(self.peek(), 0 | b'\n' | b';' | b',')
    }

    /// Passes a statement that MATLAB would not run either.
    pub fn skip_statement(&mut self) -> Result<(), String> {
        let mut depth = 0usize;
        loop {
            self.skip_blanks();
            match self.peek() {
                0 => return Ok(()),
                _ if depth == 0 && self.at_statement_end() => return Ok(()),
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                b'\'' if self.follows_operand() => {}
                b'\'' | b'"' => {
                    self.string()?;
                    continue;
                }
                _ => {}
            }
            self.advance();
        }
    }

    /// Whether a comma comes before the parenthesis that is open closes, and the bytes looked at.
    pub fn finds_comma_in_parentheses(mut self) -> (bool, usize) {
        let (start, mut depth) = (self.at, 0usize);
        loop {
            self.skip_blanks();
            match (self.peek(), depth) {
                (b',', 0) => return (true, self.at - start),
                (0, _) | (b')' | b']' | b'}', 0) => return (false, self.at - start),
                (b'(' | b'[' | b'{', _) => depth += 1,
                (b')' | b']' | b'}', _) => depth -= 1,
                _ => {}
            }
            self.advance();
        }
    }

    /// Whether a quote here transposes, not opens a string.
    fn follows_operand(&self) -> bool {
        self.text[..self.at].ends_with(|c: char| c.is_ascii_alphanumeric() || "_)]}.'".contains(c))
    }
}

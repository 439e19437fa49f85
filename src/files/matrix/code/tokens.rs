//! The tokeniser, which splits code into words, numbers and symbols.

use std::fmt::Display;

use super::dialect::Dialect;
use crate::engine::numeric::Complex;
use crate::engine::{Error, Result, ensure, failure};

/// The limit on tokens, which is twice the count of numbers and commas in the largest kernel.
const MOST_TOKENS: usize = 1 << 23;
/// The symbols, with the longer ones first so that the longest match wins.
const SYMBOLS: [&str; 32] = [
    ".*", "./", ".^", ".'", "**", "<<", "::", "+=", "-=", "*=", "/=", "+", "-", "*", "/", "^", "@", "'", "=", "(", ")",
    "[", "]", "{", "}", ",", ";", ":", ".", "<", ">", "×",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number(Complex),
    Word,
    Quoted,
    Symbol,
    LineEnd,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
    pub follows_space: bool,
}

impl Token<'_> {
    pub fn is(&self, symbol: &str) -> bool {
        self.kind == Kind::Symbol && self.text == symbol
    }

    pub fn is_any(&self, symbols: &[&str]) -> bool {
        symbols.iter().any(|symbol| self.is(symbol))
    }

    /// Returns the change in bracket depth: 1 for an opening bracket, −1 for a closing one, and otherwise 0.
    pub fn nesting(&self) -> isize {
        isize::from(self.is_any(&["(", "[", "{"])) - isize::from(self.is_any(&[")", "]", "}"]))
    }

    /// Returns an error at this token. `why` continues a sentence whose subject is the token.
    pub fn refused(&self, why: impl Display) -> Error {
        match self.kind {
            Kind::End => {
                failure!(Malformed, "it ends too early, with a value or with brackets left open; is it cut short?")
            }
            Kind::LineEnd => failure!(Malformed, "line {} ends too early", self.line),
            _ => failure!(Malformed, "line {}: `{:.24}` {why}", self.line, self.text),
        }
    }

    pub fn unexpected(&self) -> Error {
        self.refused("is not understood here; apply it to the numbers yourself, or delete it")
    }
}

struct Scanner<'a> {
    rest: &'a str,
    dialect: Dialect,
    line: usize,
    follows_space: bool,
    open: Vec<&'a str>,
    tokens: Vec<Token<'a>>,
}

/// Splits `text` into tokens, numbering its lines from `line`. The last token is always [`Kind::End`].
pub fn tokens(text: &str, line: usize, dialect: Dialect) -> Result<Vec<Token<'_>>> {
    let mut scanner = Scanner { rest: text, dialect, line, follows_space: true, open: Vec::new(), tokens: Vec::new() };
    while !scanner.rest.is_empty() {
        ensure!(
            scanner.tokens.len() < MOST_TOKENS,
            TooLarge,
            "it has too many numbers for code; save it as CSV or .npy"
        );
        if !scanner.skip_filler()? {
            scanner.token()?;
        }
    }
    scanner.push(Kind::End, 0);
    Ok(scanner.tokens)
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn length_of(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// Parses a numeric literal, which may have a C type suffix or an imaginary one.
fn number(text: &str) -> Option<Complex> {
    if let Some(digits) = text.strip_prefix("0x") {
        return Some((u64::from_str_radix(digits, 16).ok()? as f64).into());
    }
    // Refuse an integer with a leading zero. It is octal in C, and elsewhere it most likely follows a decimal comma.
    if text.len() > 1
        && text.starts_with('0')
        && text.bytes().all(|byte| byte.is_ascii_digit())
        && !text.trim_matches('0').is_empty()
    {
        return None;
    }
    let plain = |text: &str| text.replace('_', "").replace(['d', 'D'], "e").parse::<f64>().ok();
    match text.strip_suffix(['i', 'j', 'J']) {
        Some(imaginary) => Some(Complex::new(0.0, plain(imaginary)?)),
        None => Some(plain(text.trim_end_matches(['f', 'F', 'l', 'L', 'u', 'U']))?.into()),
    }
}

impl<'a> Scanner<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.matches('\n').count();
        taken
    }

    fn push(&mut self, kind: Kind, length: usize) {
        let line = self.line;
        let text = self.take(length);
        self.tokens.push(Token { kind, text, line, follows_space: self.follows_space });
        self.follows_space = kind == Kind::LineEnd;
    }

    fn refused(&self, length: usize, why: &str) -> Error {
        Token { kind: Kind::Word, text: &self.rest[..length], line: self.line, follows_space: true }.refused(why)
    }

    fn rest_of_line(&self) -> &'a str {
        &self.rest[..length_of(self.rest, |c| c != '\n')]
    }

    fn starts_line(&self) -> bool {
        self.tokens.last().is_none_or(|last| last.line < self.line)
    }

    /// Skips any white space, comment or interpreter prompt that comes next, and returns whether it skipped anything.
    fn skip_filler(&mut self) -> Result<bool> {
        let rest = self.rest;
        let length = match rest.as_bytes()[0] {
            b'\n' if self.open.last() == Some(&"(") => 1,
            b'\n' => return Ok(false),
            b'#' if self.dialect == Dialect::C && rest.starts_with("#define") => return self.definition(),
            b'#' => self.rest_of_line().len(),
            b'%' | b'/' => self.comment()?,
            b'.' if rest.starts_with("...") => self.ellipsis()?,
            b'\\' if self.rest_of_line().trim() == "\\" => (self.rest_of_line().len() + 1).min(rest.len()),
            b'>' if self.starts_line() && rest.starts_with(">>") => length_of(rest, |c| c == '>'),
            _ => length_of(rest, |c| c.is_whitespace() && c != '\n'),
        };
        self.take(length);
        self.follows_space |= length > 0;
        Ok(length > 0)
    }

    /// Returns the length of the comment that starts here with `%` or `/`, or 0 if the `/` is a division.
    fn comment(&self) -> Result<usize> {
        let closed_by = |end: &str| {
            let length = self.rest[2..].find(end).map(|at| at + 2 + end.len());
            length.ok_or_else(|| self.refused(2, "opens a comment that never closes"))
        };
        if self.rest.starts_with("/*") {
            return closed_by("*/");
        }
        let mark = if self.rest.starts_with("//") { 2 } else { usize::from(self.rest.starts_with('%')) };
        if mark == 0 {
            return Ok(0);
        }
        let line = self.rest_of_line();
        let is_arithmetic = match self.dialect {
            Dialect::Python => !self.starts_line(),
            Dialect::C => mark == 1,
            Dialect::Matlab if mark == 2 => !self.starts_line() && number(line[2..].trim()).is_some(),
            Dialect::Matlab => {
                !self.follows_space && matches!(self.tokens.last(), Some(Token { kind: Kind::Number(_), .. }))
            }
        };
        match line.trim() {
            _ if is_arithmetic => Err(self.refused(mark, "is not understood here; divide with /")),
            "%{" => closed_by("%}"),
            _ => Ok(line.len()),
        }
    }

    /// Returns the length to skip at `...`, which is a line continuation in MATLAB and a prompt in Python. NumPy also
    /// prints it for the omitted middle of a large array, which is an error.
    fn ellipsis(&self) -> Result<usize> {
        let line = self.rest_of_line();
        let after = line[3..].trim();
        if !self.starts_line() && (after.is_empty() || after.starts_with('%')) {
            return Ok((line.len() + 1).min(self.rest.len()));
        }
        if self.starts_line() && self.dialect == Dialect::Python && after.starts_with(['[', ']']) {
            return Ok(3);
        }
        Err(self.refused(3, "stands for numbers that were left out; print the whole array, or save it as .npy"))
    }

    /// Reads `#define NAME VALUE` as an assignment. A `#define` with no value is an include guard, and is skipped.
    fn definition(&mut self) -> Result<bool> {
        self.take("#define".len());
        self.take(length_of(self.rest, |c| c == ' ' || c == '\t'));
        let name = length_of(self.rest, is_in_word);
        if self.rest_of_line()[name..].trim().is_empty() {
            self.take(name);
        } else {
            self.push(Kind::Word, name);
            self.tokens.push(Token { kind: Kind::Symbol, text: "=", line: self.line, follows_space: true });
        }
        Ok(true)
    }

    fn number_length(&self) -> usize {
        let bytes = self.rest.as_bytes();
        let belongs = |at: &usize| match bytes[*at] {
            b'+' | b'-' => b"eEdD".contains(&bytes[at - 1]) && !self.rest.starts_with("0x"),
            // In MATLAB's `1./k`, the point belongs to the operator.
            b'.' if self.dialect == Dialect::Matlab && bytes.get(at + 1).is_some_and(|next| b"*/^'".contains(next)) => {
                false
            }
            b'.' => !self.rest[*at..].starts_with("..."),
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        };
        (1..bytes.len()).find(|at| !belongs(at)).unwrap_or(bytes.len())
    }

    fn token(&mut self) -> Result<()> {
        let rest = self.rest;
        let first = rest.chars().next().unwrap_or_default();
        let follows_value = self.tokens.last().is_some_and(|last| {
            !self.follows_space && (last.kind != Kind::Symbol || last.nesting() < 0 || last.is_any(&["'", ".'"]))
        });
        let closing_quote =
            (first == '"' || first == '\'' && !follows_value).then(|| self.rest_of_line()[1..].find(first));
        if first == '\n' {
            self.push(Kind::LineEnd, 1);
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let length = self.number_length();
            let value =
                number(&rest[..length]).ok_or_else(|| self.refused(length, "is not a number; use decimal points"))?;
            self.push(Kind::Number(value), length);
        } else if is_in_word(first) {
            self.push(Kind::Word, length_of(rest, is_in_word));
        } else if let Some(Some(inside)) = closing_quote {
            self.push(Kind::Quoted, inside + 2);
        } else {
            let symbol = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol));
            let symbol = symbol.ok_or_else(|| self.refused(first.len_utf8(), "is not understood; delete it"))?;
            match symbol {
                "(" | "[" | "{" => self.open.push(symbol),
                ")" | "]" | "}" => drop(self.open.pop()),
                _ => {}
            }
            self.push(Kind::Symbol, symbol.len());
        }
        Ok(())
    }
}

//! The parser's state: its position in the tokens, and the definitions so far.

use super::dialect::Dialect;
use super::tokens::{Kind, Token};
use super::value::{Outcome, Value};
use crate::engine::Result;

/// The limit on the total number of elements in all the intermediate results of a text. It bounds both time and memory.
const MOST_NUMBERS: usize = 1 << 24;

/// A statement's result.
pub struct Definition<'a> {
    /// The name that the result was assigned to, or else the statement's first token.
    pub name: Token<'a>,
    pub has_name: bool,
    pub value: Value,
    pub is_used: bool,
}

pub struct Reader<'a> {
    pub tokens: &'a [Token<'a>],
    pub at: usize,
    pub dialect: Dialect,
    pub definitions: Vec<Definition<'a>>,
    pub notes: Vec<String>,
    /// The current nesting depth of expressions.
    pub depth: usize,
    /// Whether the parser is in brackets where spaces separate items, so that `1 -2` is two numbers.
    pub spaces_separate: bool,
    /// Whether the parser is directly inside the brackets around a list of rows.
    pub is_among_rows: bool,
    numbers: usize,
}

impl<'a> Reader<'a> {
    pub fn new(tokens: &'a [Token<'a>], dialect: Dialect) -> Self {
        Self {
            tokens,
            at: 0,
            dialect,
            definitions: Vec::new(),
            notes: Vec::new(),
            depth: 0,
            spaces_separate: false,
            is_among_rows: false,
            numbers: 0,
        }
    }

    pub fn ahead(&self, steps: usize) -> Token<'a> {
        self.tokens[(self.at + steps).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    /// Consumes the next token if it is this symbol, and returns whether it was.
    pub fn takes(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().is(symbol);
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.takes(symbol) { Ok(()) } else { Err(self.peek().unexpected()) }
    }

    pub fn skip_line_ends(&mut self) {
        while self.peek().kind == Kind::LineEnd {
            self.at += 1;
        }
    }

    /// Returns the tokens from here to the bracket that closes the current level, without those in nested brackets.
    pub fn level(&self) -> impl Iterator<Item = &'a Token<'a>> + use<'a> {
        let depths = self.tokens[self.at..].iter().scan(0, |depth, token| {
            let before = *depth;
            *depth += token.nesting();
            (*depth >= 0).then_some((before, token))
        });
        depths.filter(|(depth, _)| *depth == 0).map(|(_, token)| token)
    }

    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
        }
    }

    /// Unwraps the outcome of the operation at `token`. It turns a failure into an error at that token, and counts the
    /// elements against [`MOST_NUMBERS`].
    pub fn result(&mut self, token: Token, outcome: Outcome) -> Result<Value> {
        let value = outcome.map_err(|why| token.refused(why))?;
        self.numbers += value.cells.len();
        if self.numbers > MOST_NUMBERS {
            return Err(token.refused("comes after too much arithmetic; give the result instead"));
        }
        Ok(value)
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.definitions.iter().any(|definition| definition.has_name && definition.name.text == name)
    }

    /// Returns the latest value of a name, and marks its definition as used.
    pub fn value_of(&mut self, name: Token) -> Result<Value> {
        let is_it = |definition: &&mut Definition| definition.has_name && definition.name.text == name.text;
        let found = self.definitions.iter_mut().rev().find(is_it).map(|definition| {
            definition.is_used = true;
            definition.value.clone()
        });
        self.result(name, found.ok_or_else(|| "has no value; give it one first, or write the number".into()))
    }
}

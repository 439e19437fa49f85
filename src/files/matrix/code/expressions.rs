//! A recursive-descent parser that evaluates expressions as it reads them.
//!
//! ```text
//! sum     = product { (+ | -) product }
//! product = signed { (* | / | .* | ./ | @) signed }
//! signed  = (+ | -) signed | suffixed [ (^ | .^ | **) signed ]
//! suffixed = atom { ' | .' | .name | .name(arguments) | [indices] }
//! atom    = number | name | name(arguments) | (sum, ...) | [rows] | {rows}
//! ```

use std::f64::consts::PI;

use super::dialect::Dialect;
use super::functions::{Call, as_type, is_type};
use super::reader::Reader;
use super::tokens::{Kind, Token};
use super::value::Value;
use crate::engine::Result;
use crate::engine::numeric::Complex;

const MODULES: [&str; 8] = ["np", "numpy", "jnp", "cp", "torch", "math", "scipy", "signal"];
/// The keyword arguments that are accepted, as (function, keyword), where an empty function matches any. Each is its
/// function's last argument, so the keyword can be ignored.
const KEYWORDS: [(&str, &str); 5] =
    [("", "dtype"), ("flip", "axis"), ("rot90", "k"), ("", "mode"), ("full", "fill_value")];
/// The limit on nesting. It is far deeper than anyone writes, and far too shallow to overflow the stack.
const MOST_DEPTH: usize = 48;

fn constant(name: &str) -> Option<Complex> {
    match name {
        "pi" | "M_PI" => Some(PI.into()),
        "i" | "j" => Some(Complex::I),
        "nan" | "NaN" | "null" | "None" => Some(f64::NAN.into()),
        "inf" | "Inf" | "Infinity" => Some(f64::INFINITY.into()),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    /// Runs `read` on the contents of a pair of brackets, with their own rule for whether spaces separate items.
    pub fn enclosed<T>(&mut self, spaces_separate: bool, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.spaces_separate, spaces_separate);
        let was_among_rows = std::mem::take(&mut self.is_among_rows);
        let inside = read(self);
        self.spaces_separate = outer;
        self.is_among_rows = was_among_rows;
        inside
    }

    /// Applies a binary operator, or the operator of a compound assignment such as `+=`.
    pub fn binary_operation(&mut self, left: &Value, operator: Token, right: &Value) -> Result<Value> {
        let symbol = operator.text.trim_end_matches('=');
        let as_lists = if self.dialect == Dialect::Python { left.as_lists(symbol, right) } else { None };
        if as_lists.is_some() {
            self.note("as in Python, * repeats a bare list and + joins two; for arithmetic, use np.array");
        }
        let outcome = as_lists.unwrap_or_else(|| left.binary_operation(symbol, right, self.dialect));
        self.result(operator, outcome)
    }

    pub fn sum(&mut self) -> Result<Value> {
        let mut value = self.product()?;
        while self.peek().is_any(&["+", "-"]) {
            if self.starts_next_item() && !self.ahead(1).follows_space {
                break;
            }
            let operator = self.take();
            self.skip_line_ends();
            let right = self.product()?;
            value = self.binary_operation(&value, operator, &right)?;
        }
        Ok(value)
    }

    fn starts_next_item(&self) -> bool {
        self.spaces_separate && self.peek().follows_space
    }

    fn product(&mut self) -> Result<Value> {
        let mut value = self.signed()?;
        while self.peek().is_any(&["*", "/", ".*", "./", "@", "×"]) {
            let operator = self.take();
            self.skip_line_ends();
            let right = self.signed()?;
            value = self.binary_operation(&value, operator, &right)?;
        }
        Ok(value)
    }

    fn signed(&mut self) -> Result<Value> {
        if self.depth == MOST_DEPTH {
            return Err(self.peek().refused("is nested too deeply"));
        }
        self.depth += 1;
        let value = if self.peek().is_any(&["+", "-"]) {
            let sign = self.take();
            let value = self.signed()?;
            // Negate by subtracting from zero, so that 0 does not become −0.
            let cells = value.cells.mapv(|cell| if sign.is("-") { Complex::ZERO - cell } else { cell });
            self.result(sign, Ok(value.with(cells)))
        } else {
            self.power()
        };
        self.depth -= 1;
        value
    }

    fn power(&mut self) -> Result<Value> {
        let base = self.suffixed()?;
        if !self.peek().is_any(&["^", ".^", "**"]) {
            return Ok(base);
        }
        let operator = self.take();
        let start = self.at;
        let exponent = self.signed()?;
        // Chained powers are refused, because MATLAB groups them from the left and Python from the right.
        let is_enclosed = self.tokens[start].is("(") && self.tokens[self.at - 1].is(")");
        let chained = self.tokens[start..self.at].iter().find(|token| token.is_any(&["^", ".^", "'", ".'"]));
        match chained.filter(|_| !is_enclosed) {
            Some(token) => Err(token.refused("follows a power; add brackets to say which comes first")),
            None => self.binary_operation(&base, operator, &exponent),
        }
    }

    fn suffixed(&mut self) -> Result<Value> {
        let mut value = self.atom()?;
        loop {
            let token = self.peek();
            value = if self.takes("'") {
                let transposed = value.transposed();
                self.result(
                    token,
                    Ok(transposed.with(transposed.cells.mapv(|cell| Complex::new(cell.re, 0.0 - cell.im)))),
                )?
            } else if self.takes(".'") {
                self.result(token, Ok(value.transposed()))?
            } else if self.takes(".") {
                let name = self.take();
                self.call(name, true, vec![value])?
            } else if token.is("[") && self.dialect == Dialect::Python && !token.follows_space {
                self.indexed(value)?
            } else {
                return Ok(value);
            };
        }
    }

    fn atom(&mut self) -> Result<Value> {
        let is_qualified = self.skip_modules();
        let token = self.take();
        match token.kind {
            Kind::Number(value) => Ok(Value::scalar(value)),
            Kind::Word => self.named(token, is_qualified),
            _ if token.is("(") => self.enclosed(false, |reader| reader.parenthesised(token)),
            _ if token.is_any(&["[", "{"]) => self.list(token),
            _ => Err(token.unexpected()),
        }
    }

    pub fn skip_modules(&mut self) -> bool {
        let start = self.at;
        let is_module = |name: Token, after: Token| {
            MODULES.contains(&name.text) && after.is(".") || name.text == "cv" && after.is("::")
        };
        while is_module(self.peek(), self.ahead(1)) {
            self.at += 2;
        }
        self.at > start
    }

    fn named(&mut self, name: Token<'a>, is_qualified: bool) -> Result<Value> {
        let has_arguments = self.peek().is("(") && !self.starts_next_item();
        if !is_qualified && self.is_defined(name.text) {
            let value = self.value_of(name)?;
            if !has_arguments {
                return Ok(value);
            }
            // The only index accepted here is MATLAB's `k(:)`, which gives all the elements as a column.
            for symbol in ["(", ":", ")"] {
                self.expect(symbol)?;
            }
            return Ok(Value::row(value.transposed().flat()).transposed());
        }
        match constant(name.text) {
            _ if has_arguments => self.call(name, is_qualified, Vec::new()),
            _ if name.text == "Mat_" => self.opencv_matrix(name),
            Some(value) => Ok(Value::scalar(value)),
            None => self.value_of(name),
        }
    }

    /// Reads what follows an opening parenthesis: an expression, a tuple, or a C cast.
    fn parenthesised(&mut self, open: Token) -> Result<Value> {
        if self.dialect == Dialect::C && is_type(self.peek().text) && self.ahead(1).is(")") {
            let name = self.take();
            self.take();
            let value = self.signed()?;
            return self.result(name, as_type(&value, name.text));
        }
        let mut items = vec![self.sum()?];
        if self.takes(")") {
            return Ok(items.remove(0));
        }
        while self.takes(",") && !self.peek().is(")") {
            items.push(self.sum()?);
        }
        self.expect(")")?;
        self.result(open, Self::stacked(&items))
    }

    fn call(&mut self, name: Token<'a>, is_qualified: bool, values: Vec<Value>) -> Result<Value> {
        let mut call = Call { name: name.text, is_qualified, dialect: self.dialect, values, words: Vec::new() };
        if !call.is_known() {
            return Err(name.refused(Call::UNKNOWN));
        }
        if !self.starts_next_item() && self.takes("(") {
            self.enclosed(false, |reader| reader.arguments(&mut call))?;
        }
        if call.name == "T" && call.values.first().is_some_and(|value| value.dimensions == 1) {
            self.note("as in NumPy, .T leaves an array of one dimension unchanged; for a column, write [:, None]");
        }
        self.result(name, call.result())
    }

    fn arguments(&mut self, call: &mut Call<'a>) -> Result<()> {
        while !self.takes(")") {
            if self.ahead(1).is("=") {
                let keyword = self.take();
                if !KEYWORDS.iter().any(|(function, name)| *name == keyword.text && ["", call.name].contains(function))
                {
                    return Err(keyword.unexpected());
                }
                self.take();
            }
            let start = self.at;
            self.skip_modules();
            let token = self.take();
            if token.kind == Kind::Quoted || is_type(token.text) && !self.peek().is("(") {
                call.words.push(token.text.trim_matches(['"', '\'']));
            } else {
                self.at = start;
                call.values.push(self.sum()?);
            }
            if !self.peek().is(")") {
                self.expect(",")?;
            }
        }
        Ok(())
    }

    /// Reads a Python index such as `[::-1]` or `[:, None]`, which flips an array or adds an axis.
    fn indexed(&mut self, mut value: Value) -> Result<Value> {
        let open = self.take();
        let mut axis = 2 - value.dimensions.max(1);
        while !self.takes("]") {
            self.skip_modules();
            let token = self.take();
            if ["None", "newaxis"].contains(&token.text) && value.dimensions == 1 {
                value = if axis == 2 { value.transposed() } else { Value { dimensions: 2, ..value } };
            } else if token.is_any(&[":", "::"]) && axis < 2 {
                if token.is("::") && self.peek().is("-") && self.ahead(1).text == "1" {
                    self.at += 2;
                    value = value.flipped(axis);
                }
                axis += 1;
            } else {
                return Err(token.refused("is not understood as an index; use `:`, `::-1` or `None`"));
            }
            if !self.peek().is("]") {
                self.expect(",")?;
            }
        }
        self.result(open, Ok(value))
    }

    /// Reads OpenCV's `Mat_<float>(3, 3) << 0, 1, ...`.
    fn opencv_matrix(&mut self, name: Token<'a>) -> Result<Value> {
        self.expect("<")?;
        self.take();
        self.expect(">")?;
        let shape = self.atom()?;
        self.expect("<<")?;
        let mut items = vec![self.sum()?];
        while self.takes(",") {
            items.push(self.sum()?);
        }
        let numbers = self.result(name, Self::stacked(&items))?;
        let values = vec![numbers, shape];
        let call = Call { name: "reshape", is_qualified: true, dialect: Dialect::C, values, words: Vec::new() };
        self.result(name, call.result())
    }
}

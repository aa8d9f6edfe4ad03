//! Reads the usual spellings of integers, symbols and weights straight from the bytes.
//!
//! Nothing here reports a fault. Whatever is unusual gives `None`, and its whole row is then read by the general code
//! in `tables` or `lines`. So all that is accepted here must mean just what it means there.

use super::read::Reader;
use super::{Column, Sort};

/// An `i64` holds each integer of so many digits.
const MOST_DIGITS: usize = 18;
/// A float holds each integer of so many digits exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [u64; EXACT_DIGITS + 1] = {
    let mut powers = [1; EXACT_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// A place in a text.
pub(super) struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
}

/// A run of decimal digits.
struct Digits {
    value: u64,
    count: usize,
}

pub(super) struct Weight {
    pub number: f64,
    pub has_point: bool,
}

impl<'a> Scanner<'a> {
    #[inline(always)]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Steps over an ASCII character, if it is next.
    #[inline(always)]
    pub fn take(&mut self, character: u8) -> bool {
        if self.peek() != Some(character) {
            return false;
        }
        self.at += 1;
        true
    }

    /// The text up to the first byte that fails a test, which must treat all bytes outside ASCII alike.
    #[inline(always)]
    pub fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(|byte| !test(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Text between quotes that is on one line, is not empty, and has no backslash.
    #[inline(always)]
    pub fn quoted(&mut self, quote: u8) -> Option<&'a str> {
        self.at += 1;
        let inside = self.take_while(|byte| byte != quote && byte != b'\\' && byte != b'\n');
        (self.take(quote) && !inside.is_empty()).then_some(inside)
    }

    /// The argument in a column of integers. The caller checks what follows it.
    #[inline(always)]
    pub fn integer(&mut self, column: Column) -> Option<i64> {
        let is_negative = column == Column::Int && self.take(b'-');
        let magnitude = self.digits()?.value as i64;
        Some(if is_negative { -magnitude } else { magnitude })
    }

    /// The number of a symbol that is spelled as a small integer and is followed by one of `ends`. Without one, the
    /// place stays as it is.
    #[inline(always)]
    pub fn numeral(&mut self, sort: Sort, ends: [u8; 2], reader: &mut Reader) -> Option<i64> {
        let mut ahead = Scanner { ..*self };
        let digits = ahead.digits()?;
        let is_padded = digits.count > 1 && self.peek() == Some(b'0');
        let next = ahead.peek()?;
        if is_padded || next != ends[0] && next != ends[1] {
            return None;
        }
        let symbol = reader.numeral(sort, digits.value)?;
        self.at = ahead.at;
        Some(symbol)
    }

    /// A weight that is finite, has a meaning in the reader's semiring, and ends its line.
    #[inline(always)]
    pub fn weight(&mut self, reader: &Reader) -> Option<Weight> {
        let start = self.at;
        let weight = match self.short_decimal() {
            Some(weight) if self.peek() == Some(b'\n') => weight,
            _ => {
                let (weight, length) = any_weight(&self.text[start..])?;
                self.at = start + length;
                weight
            }
        };
        reader.has_meaning(weight.number).then_some(weight)
    }

    /// A number of few digits, without an exponent. It is the quotient of two integers that floats hold exactly, so one
    /// division rounds it correctly (Clinger's fast path).
    #[inline(always)]
    fn short_decimal(&mut self) -> Option<Weight> {
        let is_negative = self.take(b'-');
        let whole = self.digits()?;
        let has_point = self.take(b'.');
        let fraction = if has_point { self.digits()? } else { Digits { value: 0, count: 0 } };
        if whole.count + fraction.count > EXACT_DIGITS {
            return None;
        }
        let denominator = POWERS_OF_TEN[fraction.count];
        let numerator = whole.value * denominator + fraction.value;
        // Signed integers become floats in one instruction.
        let magnitude = numerator as i64 as f64 / denominator as i64 as f64;
        Some(Weight { number: if is_negative { -magnitude } else { magnitude }, has_point })
    }

    /// At least one digit, and no more than an `i64` is sure to hold.
    #[inline(always)]
    fn digits(&mut self) -> Option<Digits> {
        let start = self.at;
        let mut value: u64 = 0;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.at += 1;
        }
        let count = self.at - start;
        (1..=MOST_DIGITS).contains(&count).then_some(Digits { value, count })
    }
}

/// The weight that is the first line of `text`, and its length.
fn any_weight(text: &str) -> Option<(Weight, usize)> {
    let (line, _) = text.split_once('\n')?;
    // Zero is left out, since it may be a weight that was rounded away.
    let number = line.parse().ok().filter(|number: &f64| number.is_normal())?;
    Some((Weight { number, has_point: line.contains('.') }, line.len()))
}

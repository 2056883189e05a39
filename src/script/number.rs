//! Reading a whole number from an argument.

use std::num::IntErrorKind;
use std::ops::RangeInclusive;

/// The number, or what is wrong with it in tmux's words: `invalid`, `too small` or `too large`.
pub fn parse_number<T>(text: &str, range: RangeInclusive<T>) -> Result<T, &'static str>
where
    T: TryFrom<i64> + Into<i64> + Copy,
{
    match text.trim_start().parse::<i64>().map_err(|error| *error.kind()) {
        Ok(number) if number < (*range.start()).into() => Err("too small"),
        Ok(number) if number > (*range.end()).into() => Err("too large"),
        Ok(number) => T::try_from(number).map_err(|_| "too large"),
        Err(IntErrorKind::NegOverflow) => Err("too small"),
        Err(IntErrorKind::PosOverflow) => Err("too large"),
        Err(_) => Err("invalid"),
    }
}

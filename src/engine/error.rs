//! How a command fails.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::script;

/// Why a command failed, in one line. Anything that prints converts to it, so `?` takes any error.
#[derive(Debug)]
pub struct CommandError(pub String);

impl<E: Display> From<E> for CommandError {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

pub type Outcome<T = ()> = Result<T, CommandError>;

/// Reads a number, with an error such as `width too large` for which `what` is the first word.
pub fn number<T>(text: &str, what: &str, range: RangeInclusive<T>) -> Outcome<T>
where
    T: TryFrom<i64> + Into<i64> + Copy,
{
    script::parse_number(text, range).map_err(|fault| CommandError(format!("{what} {fault}")))
}

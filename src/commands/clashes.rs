//! Errors for flags that would have no effect where they are given.

use crate::engine::Outcome;
use crate::script::Args;

/// Fails if any of `flags` is given. `reason` follows the flag's name in the error.
pub fn refuse(args: &Args, flags: &[&str], reason: &str) -> Outcome {
    match first_given(args, flags) {
        Some(flag) => Err(format!("{flag} {reason}").into()),
        None => Ok(()),
    }
}

/// Fails if any of `some` is given with any of `others`.
pub fn refuse_together(args: &Args, some: &[&str], others: &[&str]) -> Outcome {
    match first_given(args, some).zip(first_given(args, others)) {
        Some((one, other)) => Err(format!("{one} and {other} cannot be used together").into()),
        None => Ok(()),
    }
}

/// With its dashes.
fn first_given(args: &Args, flags: &[&str]) -> Option<String> {
    let flag = flags.iter().find(|flag| args.has(flag))?;
    Some(if flag.len() > 1 { format!("--{flag}") } else { format!("-{flag}") })
}

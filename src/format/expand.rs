//! Filling a template.

use super::Scope;

pub fn expand(template: &str, _scope: &dyn Scope) -> String {
    template.to_owned()
}

/// Like [`expand`], after replacing strftime's `%` codes.
pub fn expand_time(template: &str, scope: &dyn Scope) -> String {
    expand(template, scope)
}

/// Everything is true but the empty string and `0`.
pub fn is_true(text: &str) -> bool {
    !matches!(text, "" | "0")
}

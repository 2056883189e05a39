//! Measuring and trimming text that has styles in it.

use std::borrow::Cow;

/// Doubles each `#`, so that [`lay_out`](super::lay_out) or [`expand`](super::expand) gives `text` back.
pub fn escape(text: &str) -> Cow<'_, str> {
    if text.contains('#') { text.replace('#', "##").into() } else { text.into() }
}

/// The columns that `text` takes when it is laid out.
pub fn width(text: &str) -> usize {
    text.len()
}

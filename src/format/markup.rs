//! Text that has styles in it: cutting it into tokens, measuring it and trimming it.

use std::borrow::Cow;

use super::syntax;
use crate::grid::text::{cluster_width, clusters, skip_control};

/// Doubles each `#`, so that [`lay_out`](super::lay_out) shows `text` as it is.
pub fn escape(text: &str) -> Cow<'_, str> {
    if text.contains('#') { text.replace('#', "##").into() } else { text.into() }
}

/// The columns that `text` takes when it is laid out.
pub fn width(text: &str) -> usize {
    MarkupTokens::new(text).map(|token| token.width()).sum()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MarkupToken<'a> {
    /// A cluster and its width, which is not 0. `##` is one `#`.
    Glyph(&'a str, usize),
    /// What is between `#[` and `]`.
    Style(&'a str),
}

impl MarkupToken<'_> {
    fn width(self) -> usize {
        match self {
            Self::Glyph(_, width) => width,
            Self::Style(_) => 0,
        }
    }
}

/// Leaves out controls and escape sequences, and ends at a style that is not closed.
pub(super) struct MarkupTokens<'a> {
    rest: &'a str,
    /// After `#[ignore]`, styles are text.
    pub ignore_styles: bool,
}

impl<'a> MarkupTokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, ignore_styles: false }
    }
}

impl<'a> Iterator for MarkupTokens<'a> {
    type Item = MarkupToken<'a>;

    fn next(&mut self) -> Option<MarkupToken<'a>> {
        loop {
            let text = self.rest;
            match text.as_bytes() {
                [b'#', b'[', ..] if !self.ignore_styles => {
                    let end = 2 + syntax::find(&text[2..], b"]")?;
                    self.rest = &text[end + 1..];
                    return Some(MarkupToken::Style(&text[2..end]));
                }
                [b'#', b'#', ..] => {
                    self.rest = &text[2..];
                    return Some(MarkupToken::Glyph("#", 1));
                }
                [b' '..=b'~'] | [b' '..=b'~', ..0x80, ..] => {
                    self.rest = &text[1..];
                    return Some(MarkupToken::Glyph(&text[..1], 1));
                }
                _ if text.starts_with(char::is_control) => self.rest = skip_control(text),
                _ => {
                    let cluster = clusters(text).next()?;
                    self.rest = &text[cluster.len()..];
                    if let width @ 1.. = cluster_width(cluster) {
                        return Some(MarkupToken::Glyph(cluster, width));
                    }
                }
            }
        }
    }
}

/// The first `columns` of `text`, with the styles among them.
pub(super) fn keep_start(text: &str, columns: usize) -> String {
    keep(text, 0, columns)
}

/// The last `columns` of `text`, with all its styles.
pub(super) fn keep_end(text: &str, columns: usize) -> String {
    match width(text).saturating_sub(columns) {
        0 => text.to_owned(),
        from => keep(text, from, usize::MAX),
    }
}

fn keep(text: &str, from: usize, to: usize) -> String {
    let mut kept = String::new();
    let mut tokens = MarkupTokens::new(text);
    let mut x = 0;
    let mut was_hash = false;
    while x < to {
        let before = tokens.rest.len();
        let Some(token) = tokens.next() else { break };
        match token {
            MarkupToken::Style(style) => kept.extend(["#[", style, "]"]),
            _ if x < from || x + token.width() > to => {}
            // A `#` that stood alone may stay so. Any other must not pair up with what now follows it.
            MarkupToken::Glyph("#", _) if was_hash || before - tokens.rest.len() > 1 => kept.push_str("##"),
            MarkupToken::Glyph(glyph, _) => kept.push_str(glyph),
        }
        x += token.width();
        was_hash = token == MarkupToken::Glyph("#", 1);
    }
    kept
}

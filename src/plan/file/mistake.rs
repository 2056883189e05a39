//! What is wrong with a layout file, shown with the line that it is on.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::script;

/// Something wrong at a place in the file.
#[derive(Debug, PartialEq, Eq)]
pub struct Mistake {
    /// In bytes of the file's text.
    pub span: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl Mistake {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// For a word that is none of `known`.
    pub fn unknown(span: Range<usize>, what: &str, word: &str, known: &[&str]) -> Self {
        let mistake = Self::new(span, format!("unknown {what} `{word}`"));
        match script::nearest(word, known.iter().copied()) {
            Some(nearest) => mistake.help(format!("did you mean `{nearest}`?")),
            None if known.is_empty() => mistake,
            None => mistake.help(format!("expected one of: {}", known.join(", "))),
        }
    }

    /// The message, then `path:line:column`, the line itself and any help.
    pub fn render(&self, path: &str, text: &str) -> String {
        let start = text.floor_char_boundary(self.span.start);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |length| start + length);
        let span = start..text.floor_char_boundary(self.span.end).clamp(start, line_end);
        let snippet = Snippet::source(text).path(path).annotation(AnnotationKind::Primary.span(span));
        let report = Level::ERROR.primary_title(&self.message).element(snippet);
        Renderer::plain().render(&[report.elements(self.help.iter().map(|help| Level::HELP.message(help)))])
    }
}

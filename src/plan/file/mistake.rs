//! What is wrong with a layout file, shown with the line that it is on.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml_parser::lexer::TokenKind;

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

    /// For the first character outside strings and comments that only looks like one of TOML's. Such characters come
    /// with text that is copied from a page, and the parser's own words do not point to them.
    pub fn of_look_alike(text: &str) -> Option<Self> {
        let tokens = toml_parser::Source::new(text).lex().filter(|token| token.kind() == TokenKind::Atom);
        tokens.map(|token| token.span()).find_map(|span| {
            text.get(span.start()..span.end())?.char_indices().find_map(|(offset, character)| {
                let (what, help) = match character {
                    '\u{a0}' | '\u{2007}' | '\u{202f}' => {
                        ("a no-break space", "replace it with a plain space")
                    }
                    '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                        ("an invisible character", "delete it")
                    }
                    '‘' | '’' | '“' | '”' | '„' => ("a typographic quote", "use straight quotes"),
                    _ if character.is_whitespace() && !character.is_ascii() => {
                        ("an unusual space", "replace it with a plain space")
                    }
                    _ => return None,
                };
                let start = span.start() + offset;
                let message = format!("this is {what} (U+{:04X})", u32::from(character));
                Some(Self::new(start..start + character.len_utf8(), message).help(help))
            })
        })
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

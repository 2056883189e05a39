//! A layout file's TOML as values that know where they were written, with `{{variables}}` filled in.

use std::collections::BTreeMap;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml::Spanned;
use toml::de::DeValue;

use crate::script;

/// The longest that a value may grow to as its variables are filled in.
const MAX_VALUE_BYTES: usize = 64 * 1024;

/// Something wrong at a place in the file.
#[derive(Debug, PartialEq, Eq)]
pub struct Mistake {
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

pub type Variables = BTreeMap<String, String>;

/// A value in the file.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// The key that it was given for, or that its list was.
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    variables: &'a Variables,
}

impl<'a> Item<'a> {
    pub fn top(value: &'a Spanned<DeValue<'a>>, variables: &'a Variables) -> Self {
        Self { key: "", value, variables }
    }

    pub fn span(self) -> Range<usize> {
        self.value.span()
    }

    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.span(), message)
    }

    pub fn must_be(self, what: &str) -> Mistake {
        self.mistake(format!("`{}` must be {what}", self.key))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        Some(Self { key, value: self.value.get_ref().get(key)?, ..self })
    }

    /// Reads the value of `key`, if there is one.
    pub fn read<T>(
        self,
        key: &'a str,
        read: impl FnOnce(Self) -> Result<T, Mistake>,
    ) -> Result<Option<T>, Mistake> {
        self.get(key).map(read).transpose()
    }

    /// A table's keys and values, in the order in which they were written.
    pub fn entries(self) -> Result<Vec<(Spanned<&'a str>, Self)>, Mistake> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        let entry = |key: &'a str, span, value| (Spanned::new(span, key), Self { key, value, ..self });
        let mut entries: Vec<_> =
            table.iter().map(|(key, value)| entry(key.get_ref(), key.span(), value)).collect();
        entries.sort_by_key(|entry| entry.0.span().start);
        Ok(entries)
    }

    /// Makes sure that this is a table with no keys but `known`.
    pub fn with_keys(self, known: &[&str]) -> Result<Self, Mistake> {
        match self.entries()?.into_iter().find(|entry| !known.contains(entry.0.get_ref())) {
            Some((key, _)) => Err(Mistake::unknown(key.span(), "key", key.get_ref(), known)),
            None => Ok(self),
        }
    }

    /// The items of a list. Anything else is a list of one.
    pub fn list(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(values) => values.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }

    pub fn flag(self) -> Result<bool, Mistake> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    /// A string as it was written, or the text of a number or a boolean.
    pub fn literal(self) -> Result<String, Mistake> {
        match self.value.get_ref() {
            DeValue::String(text) if text.contains('\0') => Err(self.must_be("free of NUL characters")),
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => Ok(number.to_string()),
            DeValue::Float(number) => Ok(number.to_string()),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            _ => Err(self.must_be("a string")),
        }
    }

    /// [`Self::literal`] with its variables filled in. What they hold is not searched for more.
    pub fn text(self) -> Result<String, Mistake> {
        let literal = self.literal()?;
        let (mut text, mut done) = (String::new(), 0);
        for Placeholder { span, name, quoted } in placeholders(&literal) {
            let value = self.variables.get(name).ok_or_else(|| {
                let known = self.variables.keys().map(String::as_str);
                self.mistake(format!("no value for `{name}`")).help(match script::nearest(name, known) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None => format!("add {name}=VALUE to the command, or a default to [vars]"),
                })
            })?;
            text += &literal[done..span.start];
            text += &if quoted { script::shell_line(std::slice::from_ref(value)) } else { value.clone() };
            done = span.end;
            if text.len() > MAX_VALUE_BYTES {
                return Err(
                    self.must_be(&format!("at most {MAX_VALUE_BYTES} bytes with its variables filled in"))
                );
            }
        }
        Ok(text + &literal[done..])
    }

    pub fn spanned_text(self) -> Result<Spanned<String>, Mistake> {
        Ok(Spanned::new(self.span(), self.text()?))
    }

    /// The texts of [`Self::list`].
    pub fn texts(self) -> Result<Vec<String>, Mistake> {
        self.list().into_iter().map(Self::text).collect()
    }
}

/// `{{name}}`, or `{{name|quote}}` for one word of a shell command.
pub struct Placeholder<'a> {
    span: Range<usize>,
    pub name: &'a str,
    quoted: bool,
}

/// Braces around anything but a name, such as docker's `{{.Names}}`, are left alone.
pub fn placeholders(text: &str) -> impl Iterator<Item = Placeholder<'_>> {
    let is_inside = |c: char| is_name_char(c) || c == ' ' || c == '|';
    text.match_indices('{').filter_map(move |(start, _)| {
        let rest = text[start..].strip_prefix("{{")?;
        let (inside, after) = rest.split_at(rest.find(|c| !is_inside(c))?);
        let (name, filter) =
            inside.split_once('|').map_or((inside, None), |(name, f)| (name, Some(f.trim())));
        let span = start..start + inside.len() + "{{}}".len();
        (after.starts_with("}}") && is_name(name.trim()) && matches!(filter, None | Some("quote")))
            .then_some(Placeholder { span, name: name.trim(), quoted: filter.is_some() })
    })
}

/// Whether a variable may be called this.
pub fn is_name(word: &str) -> bool {
    !word.is_empty() && word.chars().all(is_name_char)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

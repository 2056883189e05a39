//! Fills in a layout file's `{{placeholders}}`.
//!
//! A variable from `[vars]` or from the command line is the user's own writing, and goes in as it is: it
//! may well be a whole command. A folder's name is anybody's, so `{{folder}}` is quoted for whatever will
//! read the value. Where there is no sure way to quote it, an odd name is a mistake.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Mistake;
use crate::{format, script};

/// The longest that a value may grow to as its placeholders are filled in.
const MAX_VALUE_BYTES: usize = 64 * 1024;

/// The placeholder that needs no variable.
const FOLDER: &str = "folder";

/// What will read a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueUse {
    /// Nothing: it is a name, a path or a word of a program's arguments.
    Plain,
    Shell,
    Format,
    /// Our own commands, which pass their arguments on as formats and to shells.
    Commands,
}

/// What placeholders stand for.
pub struct Substitutions {
    pub variables: BTreeMap<String, String>,
    /// The value of `{{folder}}`, unless a variable has that name.
    pub folder: String,
}

impl Substitutions {
    /// Fills in `template`, the value of `key` at `span`. What goes in is not searched for more placeholders.
    pub fn fill(
        &self,
        template: &str,
        value_use: ValueUse,
        key: &str,
        span: Range<usize>,
    ) -> Result<String, Mistake> {
        let mut text = String::new();
        let mut copied = 0;
        for placeholder in placeholders(template) {
            text += &template[copied..placeholder.span.start];
            copied = placeholder.span.end;
            let value = match self.variables.get(placeholder.name) {
                Some(value) if placeholder.quoted => shell_word(value),
                Some(value) => value.clone(),
                None if placeholder.name == FOLDER => {
                    let quoted = self.folder_as_text(&text, placeholder.quoted, value_use);
                    quoted.ok_or_else(|| self.unquotable_folder(span.clone()))?
                }
                None => return Err(self.no_value(placeholder.name, span)),
            };
            text += &value;
            if text.len() > MAX_VALUE_BYTES {
                let limit = format!("at most {MAX_VALUE_BYTES} bytes with its variables filled in");
                return Err(Mistake::new(span, format!("`{key}` must be {limit}")));
            }
        }
        Ok(text + &template[copied..])
    }

    /// The folder's name, in a form that `value_use` takes as text when it comes after `before`.
    fn folder_as_text(&self, before: &str, quoted: bool, value_use: ValueUse) -> Option<String> {
        let name = if quoted { shell_word(&self.folder) } else { self.folder.clone() };
        if !self.folder.contains(is_syntax) {
            return Some(name);
        }
        match value_use {
            ValueUse::Plain => Some(name),
            ValueUse::Shell => match quoting_after(before)? {
                Quoting::Outside => Some(shell_word(&self.folder)),
                // The quote is closed for the name, and then opened again.
                Quoting::Inside(quote) => Some(format!("{quote}{}{quote}", shell_word(&name))),
            },
            ValueUse::Format if before.contains("#(") || before.ends_with('#') => None,
            ValueUse::Format => Some(format::escape(&name).into()),
            ValueUse::Commands => None,
        }
    }

    fn unquotable_folder(&self, span: Range<usize>) -> Mistake {
        Mistake::new(span, format!("the folder's name, `{}`, could run as a command here", self.folder))
            .help("add folder=NAME to the command, to use another name")
    }

    fn no_value(&self, name: &str, span: Range<usize>) -> Mistake {
        let known = self.variables.keys().map(String::as_str).chain([FOLDER]);
        Mistake::new(span, format!("no value for `{name}`")).help(match script::nearest(name, known) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!("add {name}=VALUE to the command, or a default to [vars]"),
        })
    }
}

fn shell_word(text: &str) -> String {
    script::shell_line(&[text.to_owned()])
}

/// Whether a shell, a format or our commands make anything of this character but a break between words.
fn is_syntax(character: char) -> bool {
    character.is_ascii_punctuation() && !"-_.:@+,".contains(character)
}

#[derive(Clone, Copy)]
enum Quoting {
    Outside,
    Inside(char),
}

/// Whether a shell is inside quotes once it has read `script`. It is `None` after syntax that has rules
/// of its own for quotes, or on which shells disagree.
fn quoting_after(script: &str) -> Option<Quoting> {
    let mut quoting = Quoting::Outside;
    let mut characters = script.chars();
    while let Some(character) = characters.next() {
        let rest = characters.as_str();
        match (quoting, character) {
            (Quoting::Inside(quote), _) if character == quote => quoting = Quoting::Outside,
            // fish lets a backslash escape a single quote, and other shells do not.
            (Quoting::Inside('\''), '\\') if rest.is_empty() || rest.starts_with('\'') => return None,
            (Quoting::Inside('\''), _) => {}
            (_, '\\') => _ = characters.next()?,
            (_, '`') => return None,
            (_, '$') if rest.is_empty() || rest.starts_with(['(', '{', '[', '\'']) => return None,
            (Quoting::Outside, '<') if rest.starts_with('<') => return None,
            // Quotes in a comment do not count, but zsh has no comments at its prompt.
            (Quoting::Outside, '#') if rest.lines().next().is_some_and(|line| line.contains(['\'', '"'])) => {
                return None;
            }
            (Quoting::Outside, '\'' | '"') => quoting = Quoting::Inside(character),
            _ => {}
        }
    }
    Some(quoting)
}

/// `{{name}}`, or `{{name|quote}}` for one word of a shell command.
pub struct Placeholder<'a> {
    span: Range<usize>,
    pub name: &'a str,
    quoted: bool,
}

/// Braces around anything but a name, such as docker's `{{.Names}}`, are left alone.
pub fn placeholders(text: &str) -> impl Iterator<Item = Placeholder<'_>> {
    text.match_indices('{').filter_map(|(start, _)| placeholder_at(text, start))
}

fn placeholder_at(text: &str, start: usize) -> Option<Placeholder<'_>> {
    let rest = text[start..].strip_prefix("{{")?;
    let (inside, after) = rest.split_at(rest.find(|c| !is_name_char(c) && c != ' ' && c != '|')?);
    let (name, quoted) = match inside.split_once('|') {
        None => (inside.trim(), false),
        Some((name, filter)) if filter.trim() == "quote" => (name.trim(), true),
        Some(_) => return None,
    };
    let span = start..start + inside.len() + "{{}}".len();
    (after.starts_with("}}") && is_variable_name(name)).then_some(Placeholder { span, name, quoted })
}

pub fn is_variable_name(word: &str) -> bool {
    !word.is_empty() && word.chars().all(is_name_char)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

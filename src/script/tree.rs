//! Parsed commands, and how they print so that they can be read again.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::{Args, Place, quote};

/// Commands in groups, one group for each line. Cheap to clone.
///
/// It prints as tmux prints the inside of a block, with ` ; ` between commands and ` ;; ` between
/// groups. The alternate form, `{:#}`, is for the words after `bind-key KEY`, which are parsed twice.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Script(Arc<Body>);

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
struct Body {
    calls: Box<[Call]>,
    #[serde(skip)]
    text: OnceLock<Box<str>>,
}

/// One command with its arguments.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Call {
    /// The command's full name.
    pub name: Cow<'static, str>,
    pub args: Args,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    /// Whether it is in one group with the call before it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) chained: bool,
}

/// An argument.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Word {
    Text(String),
    /// Commands in `{ }`.
    Block(Script),
}

impl Script {
    pub(super) fn new(calls: Vec<Call>) -> Self {
        Self(Arc::new(Body { calls: calls.into(), text: OnceLock::new() }))
    }

    /// All the commands, whatever their group.
    pub fn calls(&self) -> &[Call] {
        &self.0.calls
    }

    /// A command that fails skips the rest of its group.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = &[Call]> {
        self.calls().chunk_by(|_, next| next.chained)
    }

    pub fn is_empty(&self) -> bool {
        self.calls().is_empty()
    }

    /// What it prints as.
    pub fn as_str(&self) -> &str {
        self.0.text.get_or_init(|| self.to_string().into())
    }
}

/// One group of commands.
impl FromIterator<Call> for Script {
    fn from_iter<I: IntoIterator<Item = Call>>(calls: I) -> Self {
        let chain = |(index, call)| Call { chained: index > 0, ..call };
        Self::new(calls.into_iter().enumerate().map(chain).collect())
    }
}

impl From<Call> for Script {
    fn from(call: Call) -> Self {
        Self::from_iter([call])
    }
}

/// Scripts are equal if they do the same, wherever they were written.
impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        self.groups().eq(other.groups())
    }
}

impl Eq for Script {}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (within, between) = if f.alternate() { (r" \; ", r" \; ") } else { (" ; ", " ;; ") };
        for (index, call) in self.calls().iter().enumerate() {
            if index > 0 {
                f.write_str(if call.chained { within } else { between })?;
            }
            call.fmt(f)?;
        }
        Ok(())
    }
}

impl Call {
    /// Starts a command that is built in code, so that its arguments need no quoting:
    /// `Call::new("rename-window").value("t", "@1").operand(name)`. The name must be the full one.
    pub fn new(name: &'static str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    #[must_use]
    pub fn flag(mut self, name: &'static str) -> Self {
        self.args.flags.push((name.into(), None));
        self
    }

    #[must_use]
    pub fn value(mut self, name: &'static str, value: impl ToString) -> Self {
        self.args.flags.push((name.into(), Some(value.to_string())));
        self
    }

    #[must_use]
    pub fn operand(mut self, word: impl Into<Word>) -> Self {
        self.args.operands.push(word.into());
        self
    }
}

impl PartialEq for Call {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.args == other.args
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        self.args.fmt(f)
    }
}

impl Word {
    /// The text, or a block's commands as text.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Block(script) => script.as_str(),
        }
    }
}

impl From<String> for Word {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Word {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<Script> for Word {
    fn from(script: Script) -> Self {
        Self::Block(script)
    }
}

/// In the alternate form, a final `;` is kept from ending the command when it is parsed again.
pub(super) fn write_text(text: &str, f: &mut fmt::Formatter) -> fmt::Result {
    match text.strip_suffix(';').filter(|_| f.alternate()) {
        Some(text) => f.write_str(&quote(&format!(r"{text}\;"))),
        None => f.write_str(&quote(text)),
    }
}

/// Quoted, or in its braces.
impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) => write_text(text, f),
            Self::Block(script) => write!(f, "{{ {script} }}"),
        }
    }
}

//! Parsed commands.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::print::ScriptPrinter;
use super::{Args, Place, Text};

/// Commands in groups, one group for each line. Cheap to clone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Script(Arc<Body>);

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
struct Body {
    calls: Box<[Call]>,
    /// How it prints, and the same with its data shielded. Few scripts are ever printed.
    #[serde(skip)]
    printed: OnceLock<Box<str>>,
    #[serde(skip)]
    text: OnceLock<Box<Text>>,
}

/// Keeps one copy of scripts that are the same. That forgets where all but the first were written.
#[derive(Default)]
pub struct ScriptPool(FxHashMap<String, Script>);

impl ScriptPool {
    /// The pool's copy of `script`. The blocks inside it are from the pool too.
    pub fn share(&mut self, script: &Script) -> Script {
        let printed = script.to_string();
        if let Some(known) = self.0.get(&printed).filter(|known| *known == script) {
            return known.clone();
        }
        let mut calls = script.calls().to_vec();
        for word in calls.iter_mut().flat_map(|call| &mut call.args.operands) {
            if let Word::Block(block) = word {
                *block = self.share(block);
            }
        }
        let shared = Script::new(calls);
        self.0.insert(printed, shared.clone());
        shared
    }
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
    Text(Text),
    /// Commands in `{ }`.
    Block(Script),
}

impl Script {
    pub(super) fn new(calls: Vec<Call>) -> Self {
        Self(Arc::new(Body { calls: calls.into(), ..Body::default() }))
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
        self.0.printed.get_or_init(|| self.to_string().into())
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

    /// The value is data.
    #[must_use]
    pub fn value(self, name: &'static str, value: impl ToString) -> Self {
        self.text(name, Text::data(&value.to_string()))
    }

    /// Adds a flag whose value may be a format.
    #[must_use]
    pub fn text(mut self, name: &'static str, value: impl Into<Text>) -> Self {
        self.args.flags.push((name.into(), Some(value.into())));
        self
    }

    /// A string is data. A format or a command must be given as a [`Text`] or a [`Script`].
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

impl Word {
    /// The text, or a block's commands as text.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Text(text) => text.as_str(),
            Self::Block(script) => script.as_str(),
        }
    }

    /// The same, for a word that is expanded or parsed.
    pub fn text(&self) -> &Text {
        match self {
            Self::Text(text) => text,
            Self::Block(script) => script.0.text.get_or_init(|| Box::new(ScriptPrinter::shielded(script))),
        }
    }
}

impl From<Text> for Word {
    fn from(text: Text) -> Self {
        Self::Text(text)
    }
}

impl From<String> for Word {
    fn from(data: String) -> Self {
        data.as_str().into()
    }
}

impl From<&str> for Word {
    fn from(data: &str) -> Self {
        Self::Text(Text::data(data))
    }
}

impl From<Script> for Word {
    fn from(script: Script) -> Self {
        Self::Block(script)
    }
}

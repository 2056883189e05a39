//! Option names as users write them: abbreviated, with an index, misspelt, or out of date.

use std::fmt;

use super::{ArrayKey, OptionId, Provenance};
use crate::script;

/// An option from the table, or a user option with its `@`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptionKey<'a> {
    User(&'a str),
    Known(OptionId),
}

impl<'a> OptionKey<'a> {
    /// The option with exactly this name.
    pub fn named(name: &'a str) -> Option<Self> {
        if name.starts_with('@') { Some(Self::User(name)) } else { OptionId::named(name).map(Self::Known) }
    }

    pub fn name(self) -> &'a str {
        match self {
            Self::User(name) => name,
            Self::Known(id) => id.spec().name,
        }
    }

    pub fn id(self) -> Option<OptionId> {
        match self {
            Self::User(_) => None,
            Self::Known(id) => Some(id),
        }
    }

    pub fn is_array(self) -> bool {
        self.id().is_some_and(|id| id.spec().is_array())
    }

    pub fn is_hook(self) -> bool {
        self.id().is_some_and(|id| id.spec().is_hook())
    }
}

/// An option, or one item of it: `user-keys[3]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OptionName<'a> {
    pub key: OptionKey<'a>,
    pub index: Option<ArrayKey>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("ambiguous option: {0}")]
    Ambiguous(String),
    #[error("invalid option: {name}{}", advice.as_ref().map(|advice| format!(" ({advice})")).unwrap_or_default())]
    Invalid { name: String, advice: Option<String> },
}

impl NameError {
    pub fn has_advice(&self) -> bool {
        matches!(self, Self::Invalid { advice: Some(_), .. })
    }
}

impl<'a> OptionName<'a> {
    /// Takes only whole names, as formats do.
    pub fn exact(text: &'a str) -> Option<Self> {
        let (name, index) = split_index(text)?;
        Some(Self { key: OptionKey::named(name)?, index })
    }

    /// Also takes any prefix that only one option has, and `color` for `colour`.
    pub fn parse(text: &'a str) -> Result<Self, NameError> {
        let ambiguous = || NameError::Ambiguous(text.to_owned());
        let (name, index) = split_index(text).ok_or_else(ambiguous)?;
        if let Some(key) = OptionKey::named(name).or_else(|| respelt(name)) {
            return Ok(Self { key, index });
        }
        for provenance in [Provenance::Tmux, Provenance::Ours, Provenance::LaterTmux] {
            let mut found = OptionId::all()
                .filter(|id| id.spec().provenance == provenance && id.spec().name.starts_with(name));
            match (found.next(), found.next()) {
                (Some(id), None) => return Ok(Self { key: OptionKey::Known(id), index }),
                (Some(_), Some(_)) => return Err(ambiguous()),
                (None, _) => {}
            }
        }
        Err(NameError::Invalid { name: text.to_owned(), advice: advice(name) })
    }
}

impl fmt::Display for OptionName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.key.name())?;
        self.index.as_ref().map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

fn split_index(text: &str) -> Option<(&str, Option<ArrayKey>)> {
    let Some((name, rest)) = text.split_once('[') else { return Some((text, None)) };
    Some((name, Some(ArrayKey::parse(rest.strip_suffix(']')?)?)))
}

fn respelt(name: &str) -> Option<OptionKey<'static>> {
    OptionId::named(&name.replace("color", "colour")).map(OptionKey::Known)
}

/// Options that tmux once had, and what to do instead.
const REMOVED: &[(&[&str], &str)] = &[
    (&["mode-mouse", "mouse-resize-pane", "mouse-select-pane", "mouse-select-window"], "use `mouse on`"),
    (&["utf8", "status-utf8", "mouse-utf8"], "UTF-8 is always on"),
    (&["default-path"], "use -c with new-window and split-window"),
    (&["set-remain-on-exit"], "use `set -wg remain-on-exit on`"),
    (&["bell-on-alert"], "use visual-activity and visual-silence"),
    (&["monitor-content", "visual-content"], "use `wait-pane --text`"),
    (&["force-width", "force-height"], "use resize-window"),
    (&["c0-change-interval", "c0-change-trigger"], "output is paced by itself"),
    (&["lock-server"], "use lock-after-time"),
    (&["quiet"], "use -q with the command"),
    (&["layout-history-limit"], "use `select-layout -o`"),
];

fn advice(name: &str) -> Option<String> {
    if let Some((_, instead)) = REMOVED.iter().find(|(names, _)| names.contains(&name)) {
        return Some(format!("tmux removed it: {instead}"));
    }
    if let Some((stem, part @ ("fg" | "bg" | "attr"))) = name.rsplit_once('-')
        && let Some(style) = OptionId::named(&format!("{stem}-style"))
    {
        let example = if part == "attr" { "bold".to_owned() } else { format!("{part}=red") };
        return Some(format!("tmux removed it: use {}, with a value like {example}", style.spec().name));
    }
    script::nearest(name, OptionId::all().map(|id| id.spec().name))
        .map(|near| format!("did you mean {near}?"))
}

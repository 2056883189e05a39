//! Turning what a user typed into an option's new value.

use std::collections::BTreeMap;

use super::{ArrayKey, Kind, OptionKey, OptionName, OptionSpec, OptionValue};
use crate::format;
use crate::model::parse_size;
use crate::script::{self, Script};

/// The first words of each are tmux's, which tools look for.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ValueError {
    #[error("empty value")]
    Missing,
    #[error("not an array: {0}")]
    NotArray(String),
    #[error("bad value: {0}")]
    Flag(String),
    #[error("unknown value: {0}{1}")]
    Choice(String, String),
    #[error("value is {0}: {1}")]
    Number(&'static str, String),
    #[error(transparent)]
    Style(#[from] format::StyleError),
    #[error("bad key: {0}")]
    Key(String),
    #[error("bad colour: {0}")]
    Color(String),
    #[error("{0}")]
    Script(String),
}

/// What `set-option` was asked to do.
pub struct Assignment<'a> {
    pub name: &'a OptionName<'a>,
    /// Without one, a flag or a choice is toggled.
    pub text: Option<&'a str>,
    pub append: bool,
    /// Parses the value of a hook.
    pub parse_script: &'a dyn Fn(&str) -> Result<Script, String>,
}

impl Assignment<'_> {
    /// The new value, given the one that is set at this scope and the one that applies there.
    pub fn apply(
        &self,
        own: Option<&OptionValue>,
        effective: Option<&OptionValue>,
    ) -> Result<OptionValue, ValueError> {
        let (kind, separators) = match self.name.key {
            OptionKey::Known(id) => (id.spec().kind, id.spec().separators),
            OptionKey::User(_) => (Kind::Text, None),
        };
        match (separators, self.text) {
            (None, _) if self.name.index.is_some() => Err(ValueError::NotArray(self.name.to_string())),
            (None, None) => effective.and_then(|value| toggled(kind, value)).ok_or(ValueError::Missing),
            (None, Some("")) if kind == Kind::Flag => {
                Ok((!matches!(effective, Some(OptionValue::Flag(true)))).into())
            }
            (None, Some(text)) => self.scalar(kind, own, text),
            (Some(_), None) => Err(ValueError::Missing),
            (Some(separators), Some(text)) => self.array(kind, separators, own, text).map(OptionValue::Array),
        }
    }

    fn scalar(&self, kind: Kind, old: Option<&OptionValue>, text: &str) -> Result<OptionValue, ValueError> {
        match (kind, old.filter(|_| self.append)) {
            (Kind::Text, Some(old)) => Ok(OptionValue::Text(format!("{old}{text}"))),
            (Kind::Style, Some(old)) => parse(kind, &format!("{old},{text}")),
            (Kind::Script, _) => {
                (self.parse_script)(text).map(OptionValue::Script).map_err(ValueError::Script)
            }
            (Kind::Command, _) => Ok(OptionValue::Text(self.scalar(Kind::Script, None, text)?.to_string())),
            _ => parse(kind, text),
        }
    }

    fn array(
        &self,
        kind: Kind,
        separators: &str,
        old: Option<&OptionValue>,
        text: &str,
    ) -> Result<BTreeMap<ArrayKey, OptionValue>, ValueError> {
        let mut items = match old {
            Some(OptionValue::Array(items)) if self.keeps_items() => items.clone(),
            _ => BTreeMap::new(),
        };
        items.extend(self.items_for(kind, separators, &items, text)?);
        Ok(items)
    }

    fn keeps_items(&self) -> bool {
        self.append || self.name.index.is_some()
    }

    /// If this only adds to the array `own`, or changes one item: those items. The rest need not be copied then.
    pub fn changed_items(
        &self,
        own: Option<&OptionValue>,
    ) -> Option<Result<Vec<(ArrayKey, OptionValue)>, ValueError>> {
        let spec = self.name.key.id()?.spec();
        match own? {
            OptionValue::Array(items) if self.keeps_items() => {
                Some(self.items_for(spec.kind, spec.separators?, items, self.text?))
            }
            _ => None,
        }
    }

    /// The items that `text` stands for, at the index that was named or else at the first that are free.
    fn items_for(
        &self,
        kind: Kind,
        separators: &str,
        old: &BTreeMap<ArrayKey, OptionValue>,
        text: &str,
    ) -> Result<Vec<(ArrayKey, OptionValue)>, ValueError> {
        if let Some(key) = &self.name.index {
            return Ok(vec![(key.clone(), self.scalar(kind, old.get(key), text)?)]);
        }
        let count = old.len() as u32;
        let may_have_gaps = old.keys().next_back().is_some_and(|last| *last >= ArrayKey::Index(count));
        let first = if may_have_gaps { 0 } else { count };
        let free = (first..).map(ArrayKey::Index).filter(|key| !old.contains_key(key));
        let pieces = text.split(|c| separators.contains(c)).filter(|piece| !piece.is_empty());
        pieces.zip(free).map(|(piece, index)| Ok((index, self.scalar(kind, None, piece)?))).collect()
    }
}

fn toggled(kind: Kind, value: &OptionValue) -> Option<OptionValue> {
    match (kind, value) {
        (Kind::Flag, OptionValue::Flag(on)) => Some((!on).into()),
        (Kind::Choice(&[first, second, ..]), OptionValue::Text(word)) if word == first => Some(second.into()),
        (Kind::Choice(&[first, second, ..]), OptionValue::Text(word)) if word == second => Some(first.into()),
        (Kind::Choice(_), _) => Some(value.clone()),
        _ => None,
    }
}

/// Checks `text` against any kind but commands, which it takes on trust.
fn parse(kind: Kind, text: &str) -> Result<OptionValue, ValueError> {
    let owned = || text.to_owned();
    match kind {
        Kind::Flag => match text.to_ascii_lowercase().as_str() {
            "on" | "yes" | "1" => Ok(true.into()),
            "off" | "no" | "0" => Ok(false.into()),
            _ => Err(ValueError::Flag(owned())),
        },
        Kind::Number(least, most) => script::parse_number(text, least..=most)
            .map(OptionValue::Number)
            .map_err(|why| ValueError::Number(why, owned())),
        Kind::Choice(words) if !words.contains(&text) => {
            Err(ValueError::Choice(owned(), script::suggestion(text, words.iter().copied())))
        }
        Kind::Style if !text.contains("#{") => Ok(text.parse::<format::StyleSpec>().map(|_| text.into())?),
        Kind::Size if parse_size(text).is_none() => Err(ValueError::Number("invalid", owned())),
        Kind::Key => text.parse().map(OptionValue::Key).map_err(|_| ValueError::Key(owned())),
        Kind::Color if text == "none" || text.is_empty() => Ok(OptionValue::Color(None)),
        Kind::Color if text.contains("#{") || format::ThemeColor::named(text).is_some() => Ok(text.into()),
        Kind::Color => match format::parse_color(text) {
            Some(color) => Ok(OptionValue::Color(Some(color))),
            None => Err(ValueError::Color(owned())),
        },
        _ => Ok(text.into()),
    }
}

impl OptionSpec {
    pub(super) fn default_value(&self) -> OptionValue {
        let item = |text: &str| match self.kind {
            // Not checked here, since every start of the server would pay for it.
            Kind::Style => text.into(),
            kind => parse(kind, text).unwrap_or_else(|_| text.into()),
        };
        if self.is_array() {
            OptionValue::Array((0..).map(ArrayKey::Index).zip(self.default.lines().map(item)).collect())
        } else {
            item(self.default)
        }
    }

    /// Whether this option can hold `value`. One saved by another version may not fit.
    pub(super) fn admits(&self, value: &OptionValue) -> bool {
        let fits = |value: &OptionValue| match (self.kind, value) {
            (Kind::Number(least, most), OptionValue::Number(number)) => (least..=most).contains(number),
            (Kind::Choice(words), OptionValue::Text(word)) => words.contains(&word.as_str()),
            (Kind::Text | Kind::Style | Kind::Size | Kind::Command | Kind::Color, OptionValue::Text(_))
            | (Kind::Flag, OptionValue::Flag(_))
            | (Kind::Key, OptionValue::Key(_))
            | (Kind::Color, OptionValue::Color(_))
            | (Kind::Script, OptionValue::Script(_)) => true,
            _ => false,
        };
        match value {
            OptionValue::Array(items) => self.is_array() && items.values().all(fits),
            value => !self.is_array() && fits(value),
        }
    }
}

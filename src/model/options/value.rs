//! The values that options hold, and the Rust types as which they are read.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::ArrayKey;
use crate::format;
use crate::grid::Color;
use crate::input::Key;
use crate::script::Script;

/// What may be given as a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Flag,
    /// A number from the first to the second, inclusive.
    Number(u32, u32),
    Choice(&'static [&'static str]),
    Text,
    /// A style, or a format that expands to one.
    Style,
    /// `WIDTHxHEIGHT`.
    Size,
    Key,
    Color,
    /// Commands, checked when set and kept as text.
    Command,
    /// Commands, kept ready to run: an item of a hook.
    Script,
}

impl Kind {
    pub fn is_command(self) -> bool {
        matches!(self, Self::Command | Self::Script)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Flag => "flag",
            Self::Number(..) => "number",
            Self::Choice(_) => "choice",
            Self::Text => "text",
            Self::Style => "style",
            Self::Size => "size",
            Self::Key => "key",
            Self::Color => "colour",
            Self::Command | Self::Script => "command",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OptionValue {
    Flag(bool),
    Number(u32),
    /// Also a choice, a style, a size, or a colour that depends on who looks.
    Text(String),
    Key(Key),
    Color(Option<Color>),
    Script(Script),
    /// Sparse: users pick any key.
    Array(BTreeMap<ArrayKey, OptionValue>),
}

impl OptionValue {
    /// The items of an array with their keys; nothing for any other value.
    pub fn items(&self) -> impl DoubleEndedIterator<Item = (&ArrayKey, &OptionValue)> + Clone {
        self.as_array().into_iter().flatten()
    }

    pub fn item(&self, key: &ArrayKey) -> Option<&OptionValue> {
        self.as_array()?.get(key)
    }

    /// This array without one item.
    pub fn without(&self, key: &ArrayKey) -> Self {
        let mut items = self.as_array().cloned().unwrap_or_default();
        items.remove(key);
        Self::Array(items)
    }

    fn as_array(&self) -> Option<&BTreeMap<ArrayKey, OptionValue>> {
        if let Self::Array(items) = self { Some(items) } else { None }
    }

    /// The value as a format sees it, where a flag is 1 or 0.
    pub fn for_format(&self) -> format::Value<'_> {
        match self {
            Self::Flag(on) => (*on).into(),
            Self::Number(number) => (*number).into(),
            Self::Text(text) => text.into(),
            other => other.to_string().into(),
        }
    }
}

impl fmt::Display for OptionValue {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(on) => f.write_str(if *on { "on" } else { "off" }),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Key(key) => key.fmt(f),
            Self::Color(Some(color)) => f.write_str(&format::color_name(*color)),
            Self::Color(None) => f.write_str("none"),
            Self::Script(script) => script.fmt(f),
            Self::Array(items) => {
                f.write_str(&items.values().map(Self::to_string).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

impl From<bool> for OptionValue {
    fn from(on: bool) -> Self {
        Self::Flag(on)
    }
}

impl From<u32> for OptionValue {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for OptionValue {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// A type that an option can be declared with. What is stored always has the declared kind, so the
/// fallbacks in `read` are never taken.
pub trait OptionType {
    const KIND: Kind;
    const SEPARATORS: Option<&'static str> = None;
    type Read<'a>;

    fn read(value: &OptionValue) -> Self::Read<'_>;
}

impl OptionType for bool {
    const KIND: Kind = Kind::Flag;
    type Read<'a> = bool;

    fn read(value: &OptionValue) -> bool {
        matches!(value, OptionValue::Flag(true))
    }
}

impl OptionType for u32 {
    const KIND: Kind = Kind::Number(0, i32::MAX as u32);
    type Read<'a> = u32;

    fn read(value: &OptionValue) -> u32 {
        if let OptionValue::Number(number) = value { *number } else { 0 }
    }
}

impl OptionType for str {
    const KIND: Kind = Kind::Text;
    type Read<'a> = &'a str;

    fn read(value: &OptionValue) -> &str {
        if let OptionValue::Text(text) = value { text } else { "" }
    }
}

/// The text of a style. Expand it as a format before parsing it.
pub enum StyleText {}

impl OptionType for StyleText {
    const KIND: Kind = Kind::Style;
    type Read<'a> = &'a str;

    fn read(value: &OptionValue) -> &str {
        str::read(value)
    }
}

impl OptionType for Key {
    const KIND: Kind = Kind::Key;
    type Read<'a> = Key;

    fn read(value: &OptionValue) -> Key {
        if let OptionValue::Key(key) = value { *key } else { Key::NONE }
    }
}

/// The value of a colour option, which `Variables::color` makes a colour of.
#[derive(Clone, Copy, Debug)]
pub enum ColorSetting<'a> {
    /// It may be `none`.
    Fixed(Option<Color>),
    /// A format, or the name of a theme's colour.
    Varying(&'a str),
}

impl OptionType for Color {
    const KIND: Kind = Kind::Color;
    type Read<'a> = ColorSetting<'a>;

    fn read(value: &OptionValue) -> ColorSetting<'_> {
        match value {
            OptionValue::Color(color) => ColorSetting::Fixed(*color),
            other => ColorSetting::Varying(str::read(other)),
        }
    }
}

/// An array of `T`, whose items are separated by commas when given all at once.
pub struct Array<T: ?Sized>(PhantomData<T>);

impl<T: OptionType + ?Sized> OptionType for Array<T> {
    const KIND: Kind = T::KIND;
    const SEPARATORS: Option<&'static str> = Some(",");
    type Read<'a> = ArrayView<'a, T>;

    fn read(value: &OptionValue) -> ArrayView<'_, T> {
        ArrayView(value, PhantomData)
    }
}

pub struct ArrayView<'a, T: ?Sized>(&'a OptionValue, PhantomData<T>);

impl<'a, T: OptionType + ?Sized> ArrayView<'a, T> {
    pub fn get(&self, index: u32) -> Option<T::Read<'a>> {
        self.0.item(&ArrayKey::Index(index)).map(T::read)
    }

    /// The items that have a number, for an array in which that number has a meaning.
    pub fn numbered(&self) -> impl Iterator<Item = (u32, T::Read<'a>)> + Clone + use<'a, T> {
        self.0.items().filter_map(|(key, item)| Some((key.index()?, T::read(item))))
    }

    /// All the items, in order.
    pub fn values(&self) -> impl Iterator<Item = T::Read<'a>> + Clone + use<'a, T> {
        self.0.items().map(|(_, item)| T::read(item))
    }
}

/// An array of commands that are run when something happens. It is read as the scripts, in order.
pub enum Hook {}

impl OptionType for Hook {
    const KIND: Kind = Kind::Script;
    const SEPARATORS: Option<&'static str> = Some("");
    type Read<'a> = Vec<&'a Script>;

    fn read(value: &OptionValue) -> Vec<&Script> {
        let scripts = value.items().filter_map(|(_, item)| match item {
            OptionValue::Script(script) => Some(script),
            _ => None,
        });
        scripts.collect()
    }
}

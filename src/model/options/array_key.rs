//! What stands in the brackets of `command-alias[3]` or `command-alias[zoom]`.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Items are listed and used in this type's order: the numbers, and then the names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ArrayKey {
    Index(u32),
    Name(String),
}

impl ArrayKey {
    /// Digits alone are a number, which must fit.
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(index) = text.parse() {
            return Some(Self::Index(index));
        }
        let is_name = !text.bytes().all(|byte| byte.is_ascii_digit()) && !text.contains(']');
        is_name.then(|| Self::Name(text.to_owned()))
    }

    pub fn index(&self) -> Option<u32> {
        match self {
            Self::Index(index) => Some(*index),
            Self::Name(_) => None,
        }
    }
}

impl fmt::Display for ArrayKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Index(index) => index.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// It is saved as the key of a JSON object, where a number is a string too.
impl Serialize for ArrayKey {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for ArrayKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Ok(text.parse().map_or(Self::Name(text), Self::Index))
    }
}

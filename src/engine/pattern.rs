//! The regular expressions that scripts wait for.

use std::ops::Deref;

use regex::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};

/// It may be tried on many lines at once, where `^` and `$` are the ends of each. It is saved as its text.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        RegexBuilder::new(&text).multi_line(true).build().map(Self).map_err(|error| {
            let reason = error.to_string();
            format!("invalid regular expression: {}", reason.rsplit("error: ").next().unwrap_or(&text))
        })
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.as_str().to_owned()
    }
}

impl Deref for Pattern {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        &self.0
    }
}

//! The style language: what is inside `#[…]`, and the value of a `*-style` option.

use std::str::FromStr;

use crate::grid::{Color, Style};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Align {
    #[default]
    Left,
    Centre,
    Right,
    AbsoluteCentre,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Cells(u16),
    Percent(u8),
}

/// What a click on a part of the status line means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RangeKind {
    Left,
    Right,
    /// The number of a session's id.
    Session(u32),
    /// A window's index.
    Window(u32),
    /// The number of a pane's id.
    Pane(u32),
    User(String),
    Control(u8),
}

/// The changes that a style such as `fg=red,bold` makes. It comes from `str::parse`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StyleSpec {
    pub align: Option<Align>,
    pub fill: Option<Color>,
    pub width: Option<Width>,
    pub pad: Option<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("invalid style: {0}")]
pub struct StyleError(String);

impl StyleSpec {
    /// `base` with these changes. `default` stands for what `base` has.
    pub fn apply(&self, base: Style) -> Style {
        base
    }
}

impl FromStr for StyleSpec {
    type Err = StyleError;

    fn from_str(_text: &str) -> Result<Self, StyleError> {
        Ok(Self::default())
    }
}

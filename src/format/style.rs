//! The style language: what is inside `#[…]`, and the value of a `*-style` option.

use std::str::FromStr;
use std::sync::Arc;

use super::color::{darken, parse_color};
use crate::grid::{Attrs, Color, Link, Style, Underline};
use crate::script::suggestion;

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

/// Which part of the window list the text that follows is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ListState {
    Off,
    On,
    Focus,
    LeftMarker,
    RightMarker,
}

/// A change to what `default` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NewDefault {
    Push,
    Pop,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ColorChoice {
    /// Whatever the default style has.
    Inherited,
    Color(Color),
}

/// A set of attributes: the bits of [`Attrs`], then one for each kind of underline, then [`ACS`].
type AttributeBits = u16;

const UNDERLINES: [Underline; 5] =
    [Underline::Single, Underline::Double, Underline::Curly, Underline::Dotted, Underline::Dashed];
const ANY_UNDERLINE: AttributeBits = 0b11111 << 8;
/// The alternate character set, in which letters stand for line drawing.
const ACS: AttributeBits = 1 << 13;

/// The bit for a kind of underline. There is none for [`Underline::None`].
const fn underline(kind: Underline) -> AttributeBits {
    1 << (7 + kind as u16) & ANY_UNDERLINE
}

const ATTRIBUTES: [(&str, AttributeBits); 15] = [
    ("acs", ACS),
    ("blink", Attrs::BLINK.bits() as AttributeBits),
    ("bold", Attrs::BOLD.bits() as AttributeBits),
    ("bright", Attrs::BOLD.bits() as AttributeBits),
    ("curly-underscore", underline(Underline::Curly)),
    ("dashed-underscore", underline(Underline::Dashed)),
    ("dim", Attrs::DIM.bits() as AttributeBits),
    ("dotted-underscore", underline(Underline::Dotted)),
    ("double-underscore", underline(Underline::Double)),
    ("hidden", Attrs::HIDDEN.bits() as AttributeBits),
    ("italics", Attrs::ITALIC.bits() as AttributeBits),
    ("overline", Attrs::OVERLINE.bits() as AttributeBits),
    ("reverse", Attrs::REVERSE.bits() as AttributeBits),
    ("strikethrough", Attrs::STRIKE.bits() as AttributeBits),
    ("underscore", underline(Underline::Single)),
];

/// The changes that a style such as `fg=red,bold` makes. It comes from `str::parse`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StyleSpec {
    pub align: Option<Align>,
    /// With `fill=default` this is [`Color::Default`], and nothing is filled.
    pub fill: Option<Color>,
    pub width: Option<Width>,
    pub pad: Option<u16>,
    /// How much darker the colours are drawn, in percent.
    pub dim: Option<u8>,
    /// `nolink` is `Some(None)`.
    pub(super) link: Option<Option<Arc<Link>>>,
    pub(super) list: Option<ListState>,
    /// `norange` is `Some(None)`.
    pub(super) range: Option<Option<RangeKind>>,
    pub(super) new_default: Option<NewDefault>,
    pub(super) ignore: bool,
    /// It starts from the default style, and not from the current one.
    resets: bool,
    /// Laid over other text, as a selection is, it does not keep that text's attributes.
    is_opaque: bool,
    fg: Option<ColorChoice>,
    bg: Option<ColorChoice>,
    underline_color: Option<ColorChoice>,
    added: AttributeBits,
    removed: AttributeBits,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("invalid style: {style}{hint}")]
pub struct StyleError {
    style: String,
    hint: String,
}

impl StyleSpec {
    /// `base` with these changes. `default` stands for what `base` has.
    pub fn apply(&self, base: Style) -> Style {
        darkened(self.apply_undimmed(base), self.dim.unwrap_or(0))
    }

    /// For a caller that has more colours to dim than the style's own.
    pub fn apply_undimmed(&self, base: Style) -> Style {
        let bare = Style { attrs: Attrs::empty(), underline: Underline::None, ..base };
        let base = if self.is_opaque { bare } else { base };
        self.apply_to(base, base)
    }

    pub(super) fn apply_to(&self, current: Style, default: Style) -> Style {
        let start = if self.resets { default } else { current };
        let color = |choice, unchanged, inherited| match choice {
            None => unchanged,
            Some(ColorChoice::Inherited) => inherited,
            Some(ColorChoice::Color(color)) => color,
        };
        let kept = (AttributeBits::from(start.attrs.bits()) | underline(start.underline)) & !self.removed;
        let kind_in = |bits: AttributeBits| UNDERLINES.into_iter().rfind(|&kind| bits & underline(kind) != 0);
        Style {
            fg: color(self.fg, start.fg, default.fg),
            bg: color(self.bg, start.bg, default.bg),
            underline_color: color(self.underline_color, start.underline_color, default.underline_color),
            underline: kind_in(self.added).or(kind_in(kept)).unwrap_or_default(),
            attrs: Attrs::from_bits_truncate((kept | self.added) as u8),
        }
    }

    /// Whether letters stand for line drawing after this style.
    pub(super) fn acs(&self, before: bool) -> bool {
        self.added & ACS != 0 || (before && !self.resets && self.removed & ACS == 0)
    }

    /// Adds one term, such as `fg=red`. Fails if it is not one.
    fn read(&mut self, term: &str) -> Option<()> {
        let (key, value) = term.split_once('=').map_or((term, None), |(key, value)| (key, Some(value)));
        let key = key.to_ascii_lowercase();
        match (key.as_str(), value) {
            ("default", None) => {
                self.fg = None;
                self.bg = None;
                self.underline_color = None;
                self.dim = Some(0);
                self.link = Some(None);
                self.resets = true;
                self.added = 0;
                self.removed = 0;
            }
            ("none", None) => {
                self.added = 0;
                self.removed = AttributeBits::MAX;
            }
            ("noattr", None) => self.is_opaque = true,
            ("ignore" | "noignore", None) => self.ignore = key == "ignore",
            ("push-default", None) => self.new_default = Some(NewDefault::Push),
            ("pop-default", None) => self.new_default = Some(NewDefault::Pop),
            ("set-default", None) => self.new_default = Some(NewDefault::Set),
            ("noalign", None) => self.align = Some(Align::Left),
            ("nolist", None) => self.list = Some(ListState::Off),
            ("norange", None) => self.range = Some(None),
            ("nolink", None) | ("link", Some("")) => self.link = Some(None),
            ("link", Some(uri)) if uri.len() <= MAX_URI_BYTES && !uri.contains(char::is_control) => {
                self.link = Some(Some(Arc::new(Link { id: String::new(), uri: uri.to_owned() })));
            }
            ("dim", Some(amount)) => self.dim = Some(percentage(amount.strip_suffix('%').unwrap_or(amount))?),
            ("fg", Some(color)) => self.fg = Some(color_choice(color)?),
            ("bg", Some(color)) => self.bg = Some(color_choice(color)?),
            ("us", Some(color)) => self.underline_color = Some(color_choice(color)?),
            ("fill", Some(color)) => self.fill = Some(parse_color(color)?),
            ("align", Some(side)) => self.align = Some(named(&ALIGNMENTS, side)?),
            ("list", Some(part)) => self.list = Some(named(&LIST_PARTS, part)?),
            ("range", Some(range)) => self.range = Some(Some(range_kind(range)?)),
            ("pad", Some(cells)) => self.pad = Some(cells.parse().ok()?),
            ("width", Some(width)) => {
                self.width = Some(match width.strip_suffix('%') {
                    Some(percent) => Width::Percent(percentage(percent)?),
                    None => Width::Cells(width.parse().ok()?),
                });
            }
            (_, Some(_)) => return None,
            (names, None) => match names.strip_prefix("no") {
                Some("none" | "default") => {}
                Some(names) => {
                    self.removed |= attribute_bits(names)?;
                    self.added &= !attribute_bits(names)?;
                }
                None => self.added |= attribute_bits(names)?,
            },
        }
        Some(())
    }
}

impl FromStr for StyleSpec {
    type Err = StyleError;

    fn from_str(text: &str) -> Result<Self, StyleError> {
        let mut spec = Self::default();
        for term in text.split([' ', ',', '\n']).filter(|term| !term.is_empty()) {
            spec.read(term).ok_or_else(|| StyleError { style: text.to_owned(), hint: hint(term) })?;
        }
        Ok(spec)
    }
}

/// `style` with its colours `percent` of the way to black.
pub fn darkened(style: Style, percent: u8) -> Style {
    Style { fg: darken(style.fg, percent), bg: darken(style.bg, percent), ..style }
}

fn percentage(text: &str) -> Option<u8> {
    text.parse().ok().filter(|&percent| percent <= 100)
}

/// Terminals drop a longer link.
const MAX_URI_BYTES: usize = 2083;

const ALIGNMENTS: [(&str, Align); 4] = [
    ("left", Align::Left),
    ("centre", Align::Centre),
    ("right", Align::Right),
    ("absolute-centre", Align::AbsoluteCentre),
];

const LIST_PARTS: [(&str, ListState); 4] = [
    ("on", ListState::On),
    ("focus", ListState::Focus),
    ("left-marker", ListState::LeftMarker),
    ("right-marker", ListState::RightMarker),
];

fn named<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, value)| value)
}

fn attribute_bits(names: &str) -> Option<AttributeBits> {
    names.split('|').try_fold(0, |bits, name| Some(bits | named(&ATTRIBUTES, name)?))
}

fn color_choice(name: &str) -> Option<ColorChoice> {
    if name.eq_ignore_ascii_case("default") {
        Some(ColorChoice::Inherited)
    } else {
        parse_color(name).map(ColorChoice::Color)
    }
}

fn range_kind(text: &str) -> Option<RangeKind> {
    let (kind, argument) = text.split_once('|').map_or((text, None), |(kind, rest)| (kind, Some(rest)));
    Some(match (kind.to_ascii_lowercase().as_str(), argument) {
        ("left", None) => RangeKind::Left,
        ("right", None) => RangeKind::Right,
        ("window", Some(index)) => RangeKind::Window(index.parse().ok()?),
        ("pane", Some(id)) => RangeKind::Pane(id.strip_prefix('%')?.parse().ok()?),
        ("session", Some(id)) => RangeKind::Session(id.strip_prefix('$')?.parse().ok()?),
        ("control", Some(number)) => RangeKind::Control(number.parse().ok().filter(|&number| number < 10)?),
        ("user", Some(name)) if !name.is_empty() => RangeKind::User(name.to_owned()),
        _ => return None,
    })
}

/// Other programs' words for these are the usual mistakes.
fn hint(term: &str) -> String {
    match term {
        "underline" => " (did you mean underscore?)".into(),
        "align=center" => " (did you mean align=centre?)".into(),
        _ => suggestion(term, ATTRIBUTES.map(|(name, _)| name)),
    }
}

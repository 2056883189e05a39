//! Keys as key tables and options hold them, and their names, which are tmux's.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::MouseKey;
use super::event::only_char;

bitflags::bitflags! {
    /// Modifiers and locks, with the values that they have in escape sequences.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Mods: u8 {
        const SHIFT = 1;
        /// tmux calls it Meta, and writes `M-`.
        const ALT = 1 << 1;
        const CTRL = 1 << 2;
        const SUPER = 1 << 3;
        const HYPER = 1 << 4;
        const META = 1 << 5;
        const CAPS_LOCK = 1 << 6;
        const NUM_LOCK = 1 << 7;
    }
}

impl Mods {
    /// For patterns, where `empty()` cannot stand.
    pub const NONE: Self = Self::empty();
    pub const LOCKS: Self = Self::CAPS_LOCK.union(Self::NUM_LOCK);

    /// The fourth modifier, which is Super to kitty, is Meta to xterm, and Meta is what key tables call Alt.
    pub fn as_xterm_means(self) -> Self {
        if self.contains(Self::SUPER) { (self - Self::SUPER) | Self::ALT } else { self }
    }
}

/// The order of `list-keys`: `M-`, then `C-`, then `S-`.
impl Ord for Mods {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |mods: &Self| (mods.bits() >> 3, mods.contains(Self::SHIFT), mods.bits());
        rank(self).cmp(&rank(other))
    }
}

impl PartialOrd for Mods {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A key without its modifiers. The variants are in the order of `list-keys`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum KeyCode {
    Tab,
    Enter,
    Escape,
    Char(char),
    /// A byte to pass on as it is, such as one that is not UTF-8.
    Byte(u8),
    /// An entry of the `user-keys` option.
    User(u16),
    /// No key: the value of an unused `prefix2`.
    #[default]
    None,
    /// Bound in a table, it stands for each key that has no binding there.
    Any,
    FocusIn,
    FocusOut,
    PasteStart,
    PasteEnd,
    Backspace,
    /// F1 to F35.
    Function(u8),
    Insert,
    Delete,
    Home,
    End,
    PageDown,
    PageUp,
    BackTab,
    Up,
    Down,
    Left,
    Right,
    /// The middle of the keypad, without Num Lock.
    Begin,
    /// The keypad key that types this character; `'\r'` for its Enter.
    Keypad(char),
    /// A key that only kitty's protocol reports, by its number there: a modifier, a media key.
    Extra(u16),
    Mouse(MouseKey),
}

/// A key with its modifiers, such as `C-b`, `M-Up` or `MouseDown1Pane`. The default is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub mods: Mods,
    pub code: KeyCode,
}

impl Key {
    pub const NONE: Self = Self::plain(KeyCode::None);
    pub const ANY: Self = Self::plain(KeyCode::Any);
    pub const ENTER: Self = Self::plain(KeyCode::Enter);

    pub const fn new(code: KeyCode, mods: Mods) -> Self {
        Self { mods, code }
    }

    pub const fn plain(code: KeyCode) -> Self {
        Self::new(code, Mods::empty())
    }

    pub const fn ctrl(letter: char) -> Self {
        Self::new(KeyCode::Char(letter), Mods::CTRL)
    }

    pub const fn alt(letter: char) -> Self {
        Self::new(KeyCode::Char(letter), Mods::ALT)
    }

    pub const fn is_mouse(self) -> bool {
        matches!(self.code, KeyCode::Mouse(_))
    }

    /// Whether it is one of the keys that leave any dialog.
    pub fn cancels(self) -> bool {
        [KeyCode::Escape.into(), Self::ctrl('c'), Self::ctrl('g')].contains(&self)
    }

    /// The names of the keys that are not characters or mouse events, for completion and suggestions.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|&(name, _)| name)
    }
}

impl From<KeyCode> for Key {
    fn from(code: KeyCode) -> Self {
        Self::plain(code)
    }
}

impl From<char> for KeyCode {
    fn from(character: char) -> Self {
        match character {
            '\t' => Self::Tab,
            '\r' => Self::Enter,
            '\x1b' => Self::Escape,
            _ => Self::Char(character),
        }
    }
}

/// The key that sends exactly this character.
impl From<char> for Key {
    fn from(character: char) -> Self {
        Self::plain(character.into())
    }
}

/// In the order that they are printed.
const PREFIXES: [(&str, Mods); 6] = [
    ("C-", Mods::CTRL),
    ("M-", Mods::ALT),
    ("S-", Mods::SHIFT),
    ("Super-", Mods::SUPER),
    ("Hyper-", Mods::HYPER),
    ("Meta-", Mods::META),
];

/// A key is printed by the first of its names.
const NAMES: &[(&str, KeyCode)] = &[
    ("Space", KeyCode::Char(' ')),
    ("Tab", KeyCode::Tab),
    ("BTab", KeyCode::BackTab),
    ("Enter", KeyCode::Enter),
    ("Escape", KeyCode::Escape),
    ("BSpace", KeyCode::Backspace),
    ("IC", KeyCode::Insert),
    ("Insert", KeyCode::Insert),
    ("DC", KeyCode::Delete),
    ("Delete", KeyCode::Delete),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("NPage", KeyCode::PageDown),
    ("PageDown", KeyCode::PageDown),
    ("PgDn", KeyCode::PageDown),
    ("PPage", KeyCode::PageUp),
    ("PageUp", KeyCode::PageUp),
    ("PgUp", KeyCode::PageUp),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("KPEnter", KeyCode::Keypad('\r')),
];

/// Names that only a prompt for a key ever prints. They are not read, so `send-keys Begin` types a word.
const PRINTED_ONLY_NAMES: &[(&str, KeyCode)] = &[
    ("Begin", KeyCode::Begin),
    ("FocusIn", KeyCode::FocusIn),
    ("FocusOut", KeyCode::FocusOut),
    ("PasteStart", KeyCode::PasteStart),
    ("PasteEnd", KeyCode::PasteEnd),
];

/// Names that take no modifier.
const UNMODIFIED_NAMES: &[(&str, KeyCode)] = &[("None", KeyCode::None), ("Any", KeyCode::Any)];

/// The control characters, which are written in brackets: `[NUL]`.
const CONTROLS: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ASC", "BEL", "BS", "HT", "LF", "VT", "FF", "CR", "SO", "SI",
    "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC", "FS", "GS", "RS",
    "US",
];

const MAX_USER_KEY: u16 = 1000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown key: {0}")]
pub struct UnknownKey(pub String);

/// What follows `prefix` in `text`, whatever the case of its letters.
pub(super) fn strip_prefix_ignoring_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A number that is written in the one usual way: no sign, and no zero in front.
fn number(digits: &str) -> Option<u16> {
    digits.parse().ok().filter(|number: &u16| number.to_string() == digits)
}

fn look_up(names: &[(&str, KeyCode)], name: &str) -> Option<KeyCode> {
    names.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, code)| code)
}

impl KeyCode {
    fn from_name(name: &str) -> Option<Self> {
        if let Some(character) = only_char(name.chars()) {
            return (character >= ' ').then_some(Self::Char(character));
        }
        let function = || number(strip_prefix_ignoring_case(name, "F")?).filter(|n| (1..=12).contains(n));
        let keypad = || {
            only_char(strip_prefix_ignoring_case(name, "KP")?.chars())
                .filter(|&c| c.is_ascii_digit() || "/*-+.".contains(c))
        };
        let user = || number(strip_prefix_ignoring_case(name, "User")?).filter(|&n| n <= MAX_USER_KEY);
        let control = || {
            let inner = name.strip_prefix('[')?.strip_suffix(']')?;
            ('\0'..).zip(CONTROLS).find(|(_, known)| known.eq_ignore_ascii_case(inner))
        };
        look_up(NAMES, name)
            .or_else(|| function().map(|n| Self::Function(n as u8)))
            .or_else(|| keypad().map(Self::Keypad))
            .or_else(|| user().map(Self::User))
            .or_else(|| control().map(|(character, _)| character.into()))
            .or_else(|| MouseKey::from_name(name).map(Self::Mouse))
    }
}

impl Key {
    fn from_name(name: &str) -> Option<Self> {
        if let Some(code) = look_up(UNMODIFIED_NAMES, name) {
            return Some(code.into());
        }
        if let Some(rest) = name.strip_prefix("0x") {
            // As in tmux, whatever follows the digits does not count.
            let digits = rest.split(|c: char| !c.is_ascii_hexdigit()).next()?;
            return char::from_u32(u32::from_str_radix(digits, 16).ok()?).map(Self::from);
        }
        let (mut mods, mut rest) = match name.strip_prefix('^') {
            Some(rest) if !rest.is_empty() => match only_char(rest.chars()) {
                Some(letter) => return Some(Self::ctrl(letter.to_ascii_lowercase())),
                None => (Mods::CTRL, rest),
            },
            _ => (Mods::empty(), name),
        };
        while let Some((tail, bit)) =
            PREFIXES.iter().find_map(|&(text, bit)| Some((strip_prefix_ignoring_case(rest, text)?, bit)))
        {
            rest = tail;
            mods |= bit;
        }
        Some(Self::new(KeyCode::from_name(rest)?, mods))
    }
}

impl FromStr for Key {
    type Err = UnknownKey;

    fn from_str(name: &str) -> Result<Self, UnknownKey> {
        Self::from_name(name).ok_or_else(|| UnknownKey(name.into()))
    }
}

impl fmt::Display for KeyCode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((name, _)) =
            NAMES.iter().chain(PRINTED_ONLY_NAMES).chain(UNMODIFIED_NAMES).find(|(_, code)| code == self)
        {
            return f.write_str(name);
        }
        match *self {
            Self::Char(character @ ..' ') => write!(f, "[{}]", CONTROLS[character as usize]),
            Self::Char(character) if character.is_control() => write!(f, "{:#x}", u32::from(character)),
            Self::Char(character) => write!(f, "{character}"),
            Self::Byte(byte) => write!(f, "{byte:#04x}"),
            Self::User(index) => write!(f, "User{index}"),
            Self::Function(number) => write!(f, "F{number}"),
            Self::Keypad(character) => write!(f, "KP{character}"),
            Self::Extra(number) => write!(f, "{number:#x}"),
            Self::Mouse(mouse) => write!(f, "{mouse}"),
            named => write!(f, "{named:?}"),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let held = PREFIXES.iter().filter(|(_, bit)| self.mods.contains(*bit));
        let prefixes: String = held.map(|&(text, _)| text).collect();
        f.pad(&format!("{prefixes}{}", self.code))
    }
}

impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A name that this build does not know is no key, so that it cannot cost a whole checkpoint.
impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::from_name(&String::deserialize(deserializer)?).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(name: &str) -> Key {
        name.parse().unwrap()
    }

    #[test]
    fn names_print_as_tmux_prints_them() {
        let pairs = "C-A=C-A ^A=C-a c-M-s-a=C-M-S-a ^M-a=C-M-a ^^=C-^ ^=^ C--=C-- Insert=IC pgdn=NPage 0x41=A 0x42z=B \
            0x1b=Escape 0x01=[SOH] [bs]=[BS] 0x1f600=😀 C-é=C-é any=Any None=None User999=User999 KP/=KP/ \
            kpenter=KPEnter f12=F12 M-C-mousedown1pane=C-M-MouseDown1Pane MouseDown11Control9=MouseDown11Control9 \
            MouseDragEnd2StatusDefault=MouseDragEnd2StatusDefault WheelUpScrollbarUp=WheelUpScrollbarUp";
        for (written, printed) in pairs.split_whitespace().filter_map(|pair| pair.split_once('=')) {
            assert_eq!(key(written).to_string(), printed);
            assert_eq!(key(printed), key(written));
        }
        assert_eq!(key("C- ").to_string(), "C-Space");
    }

    #[test]
    fn other_words_are_not_keys() {
        let words = "F13 F0 F01 User1001 M-Any M-^a C- KP= MouseDown4Pane MouseMovePane MouseDown1 FocusIn 0x 0xd800 éé";
        for word in words.split(' ').chain([""]) {
            assert_eq!(word.parse::<Key>(), Err(UnknownKey(word.into())));
        }
    }

    #[test]
    fn keys_sort_as_list_keys_has_them() {
        let order = "Tab Enter Escape Space A a é User0 Any BSpace F1 F12 IC DC Home End NPage PPage BTab Up \
            Right KP/ MouseDown1Pane MouseDown1Border MouseDown2Pane MouseUp1Pane WheelDownPane WheelUpPane \
            DoubleClick1Pane M-a M-Up C-a C-Up C-M-a S-a";
        assert!(order.split_whitespace().map(key).is_sorted());
    }
}

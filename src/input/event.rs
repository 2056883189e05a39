//! What arrives from the user's terminal, and which keys of a key table a keystroke stands for.

use super::{Key, KeyCode, Mods, MouseEvent, Reply, layouts, tables};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputEvent {
    Key(KeyEvent),
    Mouse(MouseEvent),
    PasteStart,
    /// A piece of the paste that has begun. Pieces end between characters.
    Paste(Vec<u8>),
    PasteEnd,
    /// Whether the terminal's window now has the focus.
    Focus(bool),
    Reply(Reply),
}

impl InputEvent {
    /// What a prompt that waits for one key (`command-prompt -k`) takes this for.
    pub fn key(&self) -> Option<Key> {
        match self {
            Self::Key(event) => event.is_bindable().then(|| event.key()),
            Self::PasteStart => Some(KeyCode::PasteStart.into()),
            Self::PasteEnd => Some(KeyCode::PasteEnd.into()),
            Self::Focus(true) => Some(KeyCode::FocusIn.into()),
            Self::Focus(false) => Some(KeyCode::FocusOut.into()),
            Self::Mouse(_) | Self::Paste(_) | Self::Reply(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum KeyKind {
    #[default]
    Press,
    Repeat,
    Release,
}

/// A keystroke, with all that the terminal said about it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyEvent {
    pub code: KeyCode,
    /// The modifiers that are held, and the state of Caps Lock and Num Lock.
    pub mods: Mods,
    pub kind: KeyKind,
    /// The key's character with Shift.
    pub shifted: Option<char>,
    /// The character of the same key on a US keyboard.
    pub base: Option<char>,
    /// The text that the terminal attached. See `typed` for what the keystroke types.
    pub text: Option<char>,
}

impl From<Key> for KeyEvent {
    fn from(Key { code, mods }: Key) -> Self {
        match code {
            KeyCode::BackTab => Self { code: KeyCode::Tab, mods: mods | Mods::SHIFT, ..Self::default() },
            _ => Self { code, mods, ..Self::default() },
        }
    }
}

/// The character, if there is exactly one.
pub(super) fn only_char(mut chars: impl Iterator<Item = char>) -> Option<char> {
    let first = chars.next()?;
    chars.next().is_none().then_some(first)
}

impl KeyEvent {
    /// False for a release and for a modifier key on its own. Those are for the pane alone: they must
    /// not reach a key table, a prompt or a mode, nor use up the prefix.
    pub fn is_bindable(&self) -> bool {
        self.kind != KeyKind::Release && !tables::is_modifier(self.code)
    }

    /// The printable character that this keystroke types, if it types one.
    pub fn typed(&self) -> Option<char> {
        if self.kind == KeyKind::Release || !(self.held() - Mods::SHIFT).is_empty() {
            return None;
        }
        let character = match self.code {
            _ if self.text.is_some() => self.text?,
            KeyCode::Char(c) if self.mods.contains(Mods::CAPS_LOCK) && c.is_lowercase() => {
                if self.mods.contains(Mods::SHIFT) { c } else { only_char(c.to_uppercase())? }
            }
            KeyCode::Char(c) => self.with_shift(c).unwrap_or(c),
            KeyCode::Keypad(c) => c,
            _ => return None,
        };
        (!character.is_control()).then_some(character)
    }

    /// The key that this is called in key tables, whatever its encoding and the state of the locks.
    pub fn key(&self) -> Key {
        self.as_shortcut().literal_key()
    }

    /// The keystroke that the same keys make on a US keyboard, if this one is of a character beyond ASCII
    /// whose place is known.
    pub fn on_us_layout(&self) -> Option<Self> {
        let KeyCode::Char(c @ '\u{80}'..) = self.code else { return None };
        let small = only_char(c.to_lowercase()).unwrap_or(c);
        let key = self.base.or_else(|| layouts::us_key(small))?;
        let mut mods = self.mods;
        // Older encodings show Shift only by the capital. With Ctrl, a capital alone comes of Caps Lock.
        if small != c && !mods.contains(Mods::CTRL) {
            mods |= Mods::SHIFT;
        }
        let shifted = mods.contains(Mods::SHIFT).then(|| layouts::us_shifted(key));
        Some(Self { code: KeyCode::Char(key), mods, kind: self.kind, shifted, base: None, text: None })
    }

    /// With Ctrl, a key of a Cyrillic, Greek or other layout stands for the US key in its place.
    pub(super) fn as_shortcut(&self) -> Self {
        match self.on_us_layout() {
            Some(on_us_layout) if self.mods.contains(Mods::CTRL) => on_us_layout,
            _ => *self,
        }
    }

    /// The name of this keystroke on its own layout.
    fn literal_key(&self) -> Key {
        let held = self.held();
        match tables::off_keypad(self.code) {
            KeyCode::Char(' ') => Key::new(self.code, held),
            KeyCode::Char(_) if let Some(typed) = self.typed() => typed.into(),
            KeyCode::Char(c) if held.contains(Mods::CTRL) => match self.with_shift(c) {
                Some(_) if c.is_alphabetic() => {
                    Key::new(KeyCode::Char(only_char(c.to_lowercase()).unwrap_or(c)), held)
                }
                Some(symbol) => Key::new(KeyCode::Char(symbol), held - Mods::SHIFT),
                None => Key::new(KeyCode::Char(c), held),
            },
            KeyCode::Char(c) if let Some(symbol) = self.with_shift(c) => {
                Key::new(KeyCode::Char(symbol), held - Mods::SHIFT)
            }
            KeyCode::Tab if held - Mods::ALT == Mods::SHIFT => Key::new(KeyCode::BackTab, held - Mods::SHIFT),
            code => Key::new(code, held),
        }
    }

    /// The keys to look up in a table, best first. A chord that is not bound on its own layout is looked
    /// up as on a US keyboard. A plain letter is not, since it may be typing.
    pub fn keys(&self) -> impl Iterator<Item = Key> + use<> {
        let is_chord = !(self.held() - Mods::SHIFT).is_empty();
        self.keys_with(if is_chord { self.on_us_layout() } else { None })
    }

    /// As `keys`, where nothing can be typed: after the prefix, or in a mode.
    pub fn command_keys(&self) -> impl Iterator<Item = Key> + use<> {
        self.keys_with(self.on_us_layout())
    }

    fn keys_with(&self, fallback: Option<Self>) -> impl Iterator<Item = Key> + use<> {
        self.spellings().chain(fallback.into_iter().flat_map(|event| event.spellings()))
    }

    /// Its name, the other ways to write that (`C-S-A`, `C-A`), and what an older terminal would have sent.
    fn spellings(&self) -> impl Iterator<Item = Key> + use<> {
        let key = self.literal_key();
        let spellings = match key.code {
            KeyCode::Char(c) if key.mods.contains(Mods::SHIFT) && c.is_ascii_lowercase() => {
                let capital = KeyCode::Char(c.to_ascii_uppercase());
                [Some(Key::new(capital, key.mods)), Some(Key::new(capital, key.mods - Mods::SHIFT))]
            }
            KeyCode::Char(c) if c.is_ascii_uppercase() => {
                let small = KeyCode::Char(c.to_ascii_lowercase());
                [Some(Key::new(small, key.mods | Mods::SHIFT)), None]
            }
            // A terminal that names no shifted key may have sent the shifted symbol itself.
            KeyCode::Char(c @ '!'..) if key.mods.contains(Mods::SHIFT) && !c.is_alphabetic() => {
                [Some(Key::new(key.code, key.mods - Mods::SHIFT)), None]
            }
            KeyCode::BackTab => [Some(Key::new(KeyCode::Tab, key.mods | Mods::SHIFT)), None],
            _ => [None, None],
        };
        let classic = Some(classic(key)).filter(|&classic| classic != key);
        std::iter::once(key).chain(spellings.into_iter().flatten()).chain(classic)
    }

    /// What an older terminal would have sent: Escape for `C-[`, Enter for the keypad's. Prompts, menus
    /// and lists go by this.
    pub fn classic_key(&self) -> Key {
        classic(self.key())
    }

    /// The modifiers without the locks.
    pub(super) fn held(&self) -> Mods {
        self.mods - Mods::LOCKS
    }

    /// What Shift makes of the key `c`, if it is held and that is known.
    pub(super) fn with_shift(&self, c: char) -> Option<char> {
        if !self.mods.contains(Mods::SHIFT) {
            return None;
        }
        let has_case = c.is_lowercase() || c.is_uppercase();
        self.shifted.or_else(|| if has_case { only_char(c.to_uppercase()) } else { None })
    }
}

/// The key that a terminal without extended keys reports in place of `key`.
fn classic(key: Key) -> Key {
    match key.code {
        KeyCode::Keypad(c) => Key::new(c.into(), key.mods),
        KeyCode::Char(c) if key.mods - Mods::ALT == Mods::CTRL => {
            let classic = tables::control_byte(c).map_or(key, tables::ascii_key);
            Key::new(classic.code, classic.mods | (key.mods & Mods::ALT))
        }
        _ => key,
    }
}

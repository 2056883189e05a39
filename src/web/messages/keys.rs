//! Keys, from the names that browsers have for them.

use serde::Deserialize;

use crate::input::{InputEvent, Key, KeyCode, KeyEvent, KeyKind, KittyFlags, Mods, us_shifted};

/// What the DOM says of a keystroke.
#[derive(Debug, Deserialize)]
pub struct PageKey {
    /// What it means on the user's layout: a character, or a name. If it is empty, the key's place decides.
    key: String,
    /// Its place, named after the US keyboard. It is empty for a keyboard on a screen.
    code: String,
    mods: u8,
    #[serde(with = "KeyKindName")]
    kind: KeyKind,
}

#[derive(Deserialize)]
#[serde(remote = "KeyKind", rename_all = "lowercase")]
enum KeyKindName {
    Press,
    Repeat,
    Release,
}

const NAMED_KEYS: [(&str, KeyCode); 15] = [
    ("Enter", KeyCode::Enter),
    ("Tab", KeyCode::Tab),
    ("Escape", KeyCode::Escape),
    ("Backspace", KeyCode::Backspace),
    ("Insert", KeyCode::Insert),
    ("Delete", KeyCode::Delete),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
    ("ArrowUp", KeyCode::Up),
    ("ArrowDown", KeyCode::Down),
    ("ArrowLeft", KeyCode::Left),
    ("ArrowRight", KeyCode::Right),
    ("Clear", KeyCode::Begin),
];

/// The places of the keys that only kitty's protocol reports, with their numbers there.
const EXTRA_KEYS: [(&str, u16); 12] = [
    ("CapsLock", 57358),
    ("ScrollLock", 57359),
    ("NumLock", 57360),
    ("PrintScreen", 57361),
    ("Pause", 57362),
    ("ContextMenu", 57363),
    ("ShiftLeft", 57441),
    ("ControlLeft", 57442),
    ("AltLeft", 57443),
    ("ShiftRight", 57447),
    ("ControlRight", 57448),
    ("AltRight", 57449),
];

const SYMBOL_PLACES: [(&str, char); 12] = [
    ("Space", ' '),
    ("Backquote", '`'),
    ("Minus", '-'),
    ("Equal", '='),
    ("BracketLeft", '['),
    ("BracketRight", ']'),
    ("Backslash", '\\'),
    ("Semicolon", ';'),
    ("Quote", '\''),
    ("Comma", ','),
    ("Period", '.'),
    ("Slash", '/'),
];

fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

fn only_char(mut chars: impl Iterator<Item = char>) -> Option<char> {
    let first = chars.next()?;
    chars.next().is_none().then_some(first)
}

/// The keystroke, unless it means nothing to a terminal, or is of a kind that the pane has not asked for.
pub fn key_events(key: &PageKey, wanted: KittyFlags) -> Option<InputEvent> {
    let event = key.event()?;
    let is_wanted = match event.kind {
        KeyKind::Release => wanted.contains(KittyFlags::EVENT_TYPES),
        _ => event.is_bindable() || wanted.contains(KittyFlags::ALL_KEYS),
    };
    is_wanted.then_some(InputEvent::Key(event))
}

/// A keystroke for each character. Those for Enter and Tab are the only control characters that are typed.
pub fn text_events(text: &str) -> impl Iterator<Item = InputEvent> {
    let typed = text.chars().map(|c| if c == '\n' { '\r' } else { c });
    typed.filter(|&c| !c.is_control() || c == '\r' || c == '\t').map(|c| InputEvent::Key(Key::from(c).into()))
}

impl PageKey {
    fn event(&self) -> Option<KeyEvent> {
        let plain =
            KeyEvent { mods: Mods::from_bits_retain(self.mods), kind: self.kind, ..KeyEvent::default() };
        let character = match (self.key.as_str(), self.us_key()) {
            ("", Some(key)) if plain.mods.contains(Mods::SHIFT) => Some(us_shifted(key)),
            ("", key) => key,
            (key, _) => only_char(key.chars()).filter(|c| !c.is_control()),
        };
        if let Some(character) = character {
            return Some(self.character_event(character, plain));
        }
        let function = self.key.strip_prefix('F').and_then(|number| number.parse().ok());
        let code = match function {
            Some(number @ 1..=35) => KeyCode::Function(number),
            _ => look_up(&NAMED_KEYS, &self.key).or(look_up(&EXTRA_KEYS, &self.code).map(KeyCode::Extra))?,
        };
        Some(KeyEvent { code, ..plain })
    }

    /// A terminal names a key by what it types without Shift. A browser does not say, but for a letter that is
    /// plain, and for a symbol it is known if the key is where a US keyboard has it.
    fn character_event(&self, character: char, plain: KeyEvent) -> KeyEvent {
        let has_shift = plain.mods.contains(Mods::SHIFT);
        let us_key = self.us_key();
        let unshifted = match us_key {
            Some(key) if has_shift && us_shifted(key) == character => key,
            _ => only_char(character.to_lowercase()).unwrap_or(character),
        };
        let is_chord = plain.mods.intersects(Mods::CTRL | Mods::ALT | Mods::SUPER);
        KeyEvent {
            code: KeyCode::Char(unshifted),
            shifted: (has_shift && character != ' ').then_some(character),
            base: us_key.filter(|&key| key != unshifted),
            text: (!is_chord && plain.kind != KeyKind::Release).then_some(character),
            ..plain
        }
    }

    /// What the key in this place types on a US keyboard.
    fn us_key(&self) -> Option<char> {
        match self.code.strip_prefix("Key").or(self.code.strip_prefix("Digit")) {
            Some(name) => {
                only_char(name.chars()).filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase())
            }
            None => look_up(&SYMBOL_PLACES, &self.code),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(key: &str, code: &str, mods: Mods) -> String {
        let key = PageKey { key: key.into(), code: code.into(), mods: mods.bits(), kind: KeyKind::Press };
        let event = key_events(&key, KittyFlags::empty()).and_then(|event| event.key());
        event.map(|key| key.to_string()).unwrap_or_default()
    }

    #[test]
    fn keys_of_any_layout_get_the_names_that_they_are_bound_by() {
        assert_eq!(name("%", "Digit5", Mods::SHIFT), "%");
        assert_eq!(name("\"", "Digit2", Mods::SHIFT), "\"");
        assert_eq!(name("A", "KeyA", Mods::CAPS_LOCK), "A");
        assert_eq!(name("B", "KeyB", Mods::CAPS_LOCK | Mods::CTRL), "C-b");
        assert_eq!(name("и", "KeyB", Mods::CTRL), "C-b");
        assert_eq!(name("a", "KeyQ", Mods::CTRL), "C-a");
        assert_eq!(name("", "KeyF", Mods::ALT | Mods::SHIFT), "M-F");
        assert_eq!(name("Tab", "Tab", Mods::SHIFT), "BTab");
        assert_eq!(name("F", "KeyF", Mods::SHIFT), "F");
        assert_eq!(name("F12", "F12", Mods::empty()), "F12");
        assert_eq!(name("Shift", "ShiftLeft", Mods::SHIFT), "");
        assert_eq!(name("AudioVolumeUp", "AudioVolumeUp", Mods::empty()), "");
    }
}

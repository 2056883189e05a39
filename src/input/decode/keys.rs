//! The sequences that the user causes: keys in the spellings of xterm, rxvt and kitty, mouse, focus, paste.

use super::parse::{ControlSequence, ParseOutcome};
use crate::grid::Point;
use crate::input::tables::{self, LETTERS, NUMBERS};
use crate::input::{Button, InputEvent, Key, KeyCode, KeyEvent, KeyKind, Mods, MouseEvent, MouseKind};

/// The numbers that rxvt and the Linux console send for Shift with F3 to F10.
const SHIFTED_FROM_F3: [u32; 8] = [25, 26, 28, 29, 31, 32, 33, 34];

/// `SS3 LETTER`.
pub fn single_shift(letter: u8) -> Option<Key> {
    match letter {
        b'a'..=b'd' => Some(Key::new(tables::key_of(&LETTERS, letter.to_ascii_uppercase())?, Mods::CTRL)),
        _ => tables::key_of(&LETTERS, letter).or_else(|| tables::from_keypad_letter(letter)).map(Key::plain),
    }
}

pub fn from_csi(csi: &ControlSequence, length: usize) -> Option<ParseOutcome> {
    if !csi.intermediates.is_empty() {
        return None;
    }
    let report = |code, released| {
        InputEvent::Mouse(mouse(code, csi.get(1).unwrap_or(0), csi.get(2).unwrap_or(0), released))
    };
    let event = match (csi.private, csi.final_byte, csi.count()) {
        (b'<', b'M' | b'm', 3) => report(csi.get(0)?, csi.final_byte == b'm'),
        (0, b'M', 3) => report(csi.get(0)?.checked_sub(32)?, false),
        (0, b'I' | b'O', 0) => InputEvent::Focus(csi.final_byte == b'I'),
        (0, b'~', 1) if csi.get(0) == Some(200) => InputEvent::PasteStart,
        (0, b'~', 1) if csi.get(0) == Some(201) => InputEvent::PasteEnd,
        (0, b'~', 3) if csi.get(0) == Some(27) => InputEvent::Key(other_key(csi)?),
        (0, b'u', _) => return kitty_key(csi, length),
        (0, _, 0..=2) => InputEvent::Key(function_key(csi)?),
        _ => return None,
    };
    Some(ParseOutcome::Event(event, length))
}

/// `code` with the modifiers and the kind of event that the second parameter gives.
fn modified(code: KeyCode, csi: &ControlSequence) -> Option<KeyEvent> {
    let mods = Mods::from_bits_retain(csi.get(1).unwrap_or(1).saturating_sub(1).try_into().ok()?);
    let kind = match csi.part(1, 1) {
        Some(2) => KeyKind::Repeat,
        Some(3) => KeyKind::Release,
        _ => KeyKind::Press,
    };
    Some(KeyEvent { code, mods, kind, ..KeyEvent::default() })
}

fn function_key(csi: &ControlSequence) -> Option<KeyEvent> {
    let numbered = |number| {
        let shifted = || (3..).zip(SHIFTED_FROM_F3).find(|&(_, known)| known == number);
        tables::key_of(&NUMBERS, number)
            .or_else(|| (number == tables::KITTY_BEGIN).then_some(KeyCode::Begin))
            .map(Key::plain)
            .or_else(|| shifted().map(|(n, _)| Key::new(KeyCode::Function(n), Mods::SHIFT)))
    };
    let lettered = |letter| tables::key_of(&LETTERS, letter).map(Key::plain);
    let (key, implied) = match (csi.final_byte, csi.get(0)) {
        (b'~', number) => (numbered(number?)?, Mods::empty()),
        (b'$', number) => (numbered(number?)?, Mods::SHIFT),
        (b'^', number) => (numbered(number?)?, Mods::CTRL),
        (b'@', number) => (numbered(number?)?, Mods::CTRL | Mods::SHIFT),
        (b'a'..=b'd', None) => (lettered(csi.final_byte.to_ascii_uppercase())?, Mods::SHIFT),
        (b'Z', None | Some(1)) => (KeyCode::Tab.into(), Mods::SHIFT),
        // No terminal spells F3 like this, so it is a cursor report.
        (b'R', _) if csi.parts(1).eq([Some(1)]) => return None,
        (letter, None | Some(1)) => (lettered(letter)?, Mods::empty()),
        _ => return None,
    };
    let event = modified(key.code, csi)?;
    Some(KeyEvent { mods: event.mods | key.mods | implied, ..event })
}

/// modifyOtherKeys, which gives the character with Shift already applied, and whose fourth modifier is Meta.
fn other_key(csi: &ControlSequence) -> Option<KeyEvent> {
    let mut event = modified(tables::from_number(csi.get(2)?)?, csi)?;
    event.mods = event.mods.as_xterm_means();
    match event.code {
        KeyCode::Char(c @ '!'..) if event.mods.contains(Mods::SHIFT) && !c.is_alphabetic() => {
            event.shifted = Some(c);
        }
        // With Ctrl, a capital without Shift comes of Caps Lock.
        KeyCode::Char(c @ 'A'..='Z') if event.mods & (Mods::SHIFT | Mods::CTRL) == Mods::CTRL => {
            event.code = KeyCode::Char(c.to_ascii_lowercase());
            event.mods |= Mods::CAPS_LOCK;
        }
        _ => {}
    }
    Some(event)
}

fn kitty_key(csi: &ControlSequence, length: usize) -> Option<ParseOutcome> {
    let printable = |number: Option<u32>| char::from_u32(number?).filter(|c| !c.is_control());
    let mut text = csi.parts(2).filter_map(printable);
    let mut keys = Vec::new();
    // Key 0 is text from an input method, which no key typed.
    if let number @ 1.. = csi.get(0)? {
        let code = tables::from_number(number)?;
        // A keypad key that comes this way was not in application mode: it types its character.
        let keypad = if let KeyCode::Keypad(c) = code { Some(c) } else { None };
        keys.push(KeyEvent {
            shifted: printable(csi.part(0, 1)),
            base: printable(csi.part(0, 2)),
            text: text.next().or(keypad),
            ..modified(code, csi)?
        });
    }
    keys.extend(text.map(|c| KeyEvent::from(Key::from(c))));
    Some(match keys[..] {
        [key] => ParseOutcome::key(key, length),
        _ => ParseOutcome::Keys(keys, length),
    })
}

/// A mouse report in any encoding, from its button code and its position counted from 1.
pub fn mouse(code: u32, x: u32, y: u32, released: bool) -> MouseEvent {
    // From the lowest bit up: two for the button, three modifiers, motion, and two for the group of buttons.
    let low = (code & 3) as u8;
    let button = match code & 0xc0 {
        0 if low == 3 => Button::NONE,
        0 => Button(1 + low),
        64 => Button(4 + low),
        _ => Button(8 + low),
    };
    let kind = match code & 32 {
        0 if released || button == Button::NONE => MouseKind::Release,
        0 => MouseKind::Press,
        _ => MouseKind::Motion,
    };
    let cell = |n: u32| u16::try_from(n.saturating_sub(1)).unwrap_or(u16::MAX);
    let mods = Mods::from_bits_retain((code >> 2 & 7) as u8);
    MouseEvent { kind, button, mods, at: Point::new(cell(x), cell(y)) }
}

//! The numbers and letters that stand for keys in escape sequences. Decoder and encoder share them.

use super::Key;
use super::KeyCode::{self, *};

/// Keys that are `CSI 1 ; mods LETTER`, `CSI LETTER` or `SS3 LETTER`.
pub const LETTERS: [(u8, KeyCode); 11] = [
    (b'A', Up),
    (b'B', Down),
    (b'C', Right),
    (b'D', Left),
    (b'E', Begin),
    (b'F', End),
    (b'H', Home),
    (b'P', Function(1)),
    (b'Q', Function(2)),
    (b'R', Function(3)),
    (b'S', Function(4)),
];

/// Keys that are `CSI NUMBER ; mods ~`. A key is sent with the first of its numbers.
pub const NUMBERS: [(u32, KeyCode); 20] = [
    (1, Home),
    (2, Insert),
    (3, Delete),
    (4, End),
    (5, PageUp),
    (6, PageDown),
    (7, Home),
    (8, End),
    (11, Function(1)),
    (12, Function(2)),
    (13, Function(3)),
    (14, Function(4)),
    (15, Function(5)),
    (17, Function(6)),
    (18, Function(7)),
    (19, Function(8)),
    (20, Function(9)),
    (21, Function(10)),
    (23, Function(11)),
    (24, Function(12)),
];

/// In application mode a keypad key is `SS3`, then its character plus this. `=` is `X`.
pub const KEYPAD_OFFSET: u8 = 64;

const KITTY_F13: u32 = 57376;
const KITTY_KEYPAD: u32 = 57399;
const KEYPAD: &[u8; 18] = b"0123456789./*-+\r=,";
/// The keypad without Num Lock, which follows `KEYPAD` in kitty's numbers.
const KEYPAD_MOVES: [KeyCode; 11] =
    [Left, Right, Up, Down, PageUp, PageDown, Home, End, Insert, Delete, Begin];

pub fn key_of<T: Copy + PartialEq>(table: &[(T, KeyCode)], wanted: T) -> Option<KeyCode> {
    table.iter().find(|entry| entry.0 == wanted).map(|entry| entry.1)
}

pub fn entry_of<T: Copy>(table: &[(T, KeyCode)], code: KeyCode) -> Option<T> {
    table.iter().find(|entry| entry.1 == code).map(|entry| entry.0)
}

/// The number of a key that kitty's protocol sends as `CSI NUMBER u`.
pub fn to_number(code: KeyCode) -> Option<u32> {
    match code {
        Tab => Some(9),
        Enter => Some(13),
        Escape => Some(27),
        Backspace => Some(127),
        Char(c) => Some(c.into()),
        Function(n @ 13..) => Some(KITTY_F13 + u32::from(n - 13)),
        Keypad(c) => (KITTY_KEYPAD..).zip(KEYPAD).find(|(_, key)| char::from(**key) == c).map(|(n, _)| n),
        Extra(number) => Some(number.into()),
        _ => Option::None,
    }
}

pub fn from_number(number: u32) -> Option<KeyCode> {
    Some(match number {
        8 | 127 => Backspace,
        KITTY_F13..KITTY_KEYPAD => Function((number - KITTY_F13 + 13) as u8),
        KITTY_KEYPAD..=57416 => Keypad(KEYPAD[(number - KITTY_KEYPAD) as usize].into()),
        57427 => Begin,
        57344..=57599 => Extra(number as u16),
        _ => char::from_u32(number)?.into(),
    })
}

/// The keypad key that is `SS3 LETTER` in application mode.
pub fn from_keypad_letter(letter: u8) -> Option<KeyCode> {
    let character = if letter == b'X' { b'=' } else { letter.checked_sub(KEYPAD_OFFSET)? };
    KEYPAD.contains(&character).then_some(Keypad(character.into()))
}

/// The main keyboard's twin of a keypad key that moves the cursor. Any other key is returned as it is.
pub fn off_keypad(code: KeyCode) -> KeyCode {
    match code {
        Extra(number @ 57417..=57427) => KEYPAD_MOVES[usize::from(number - 57417)],
        _ => code,
    }
}

pub fn is_modifier(code: KeyCode) -> bool {
    matches!(code, Extra(57358..=57360 | 57441..=57454))
}

/// The byte that terminals have always sent for Ctrl with this character.
pub fn control_byte(c: char) -> Option<u8> {
    match c {
        ' ' | '2' => Some(0),
        '3'..='7' => Some(c as u8 - b'3' + 0x1b),
        '8' | '?' => Some(0x7f),
        '/' | '-' => Some(0x1f),
        '@'..='~' => Some(c as u8 & 0x1f),
        _ => Option::None,
    }
}

/// The key that a terminal means by one ASCII byte.
pub fn ascii_key(byte: u8) -> Key {
    match byte {
        0 => Key::ctrl(' '),
        0x7f => Backspace.into(),
        b'\t' | b'\r' | 0x1b | b' '.. => char::from(byte).into(),
        _ => Key::ctrl(char::from(byte | 0x40).to_ascii_lowercase()),
    }
}

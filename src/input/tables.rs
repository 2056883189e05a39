//! The numbers and letters that stand for keys in escape sequences. Decoder and encoder share them.

use std::ops::RangeInclusive;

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

/// Kitty's protocol numbers the keys that are not characters within Unicode's private use area.
const KITTY_FIRST: u32 = 57344;
const KITTY_LAST: u32 = 57599;
const KITTY_F13: u32 = 57376;
const KITTY_KEYPAD: u32 = 57399;
const KITTY_KEYPAD_MOVES: u32 = 57417;
pub const KITTY_BEGIN: u32 = 57427;
/// Caps Lock, Scroll Lock and Num Lock; and the left and right modifiers.
const KITTY_LOCKS: RangeInclusive<u16> = 57358..=57360;
const KITTY_MODIFIERS: RangeInclusive<u16> = 57441..=57454;

/// The characters of the keypad, in the order of kitty's numbers.
const KEYPAD: &[u8; 18] = b"0123456789./*-+\r=,";
/// The keypad without Num Lock, which follows `KEYPAD` in kitty's numbers.
const KEYPAD_MOVES: [KeyCode; 11] =
    [Left, Right, Up, Down, PageUp, PageDown, Home, End, Insert, Delete, Begin];

/// The key for a letter or a number, in `LETTERS` or `NUMBERS`.
pub fn key_of<T: Copy + PartialEq>(table: &[(T, KeyCode)], wanted: T) -> Option<KeyCode> {
    table.iter().find(|entry| entry.0 == wanted).map(|entry| entry.1)
}

/// The letter or the number for a key.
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
        KITTY_KEYPAD..KITTY_KEYPAD_MOVES => Keypad(KEYPAD[(number - KITTY_KEYPAD) as usize].into()),
        KITTY_BEGIN => Begin,
        KITTY_FIRST..=KITTY_LAST => Extra(number as u16),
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
        Extra(number) if let number @ KITTY_KEYPAD_MOVES..=KITTY_BEGIN = u32::from(number) => {
            KEYPAD_MOVES[(number - KITTY_KEYPAD_MOVES) as usize]
        }
        _ => code,
    }
}

pub fn is_modifier(code: KeyCode) -> bool {
    matches!(code, Extra(number) if KITTY_LOCKS.contains(&number) || KITTY_MODIFIERS.contains(&number))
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

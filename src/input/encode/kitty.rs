//! Keys in kitty's keyboard protocol.

use super::emit;
use crate::input::event::only_char;
use crate::input::tables::{self, LETTERS, NUMBERS};
use crate::input::{InputModes, KeyCode, KeyEvent, KeyKind, KittyFlags, Mods};

/// Whether the protocol has a say in this keystroke. Event types alone leave the presses of Escape, and of
/// ASCII with Ctrl or Alt, as they were: Ctrl+C still interrupts.
pub fn applies(event: &KeyEvent, flags: KittyFlags) -> bool {
    let ambiguous = match event.code {
        KeyCode::Escape => event.held().is_empty(),
        KeyCode::Char(c) => c.is_ascii() && (Mods::CTRL | Mods::ALT).contains(event.held()),
        _ => false,
    };
    flags.intersects(KittyFlags::DISAMBIGUATE | KittyFlags::ALL_KEYS)
        || flags.contains(KittyFlags::EVENT_TYPES) && !(ambiguous && event.kind == KeyKind::Press)
}

pub fn encode(event: &KeyEvent, modes: &InputModes, out: &mut Vec<u8>) {
    let flags = modes.kitty;
    let released = event.kind == KeyKind::Release;
    if released && !flags.contains(KittyFlags::EVENT_TYPES) {
        return;
    }
    if !flags.contains(KittyFlags::ALL_KEYS) {
        // These stay as they always were, so that `reset` can be typed after a program has crashed.
        let classic = match event.code {
            KeyCode::Enter if modes.newline => "\r\n",
            KeyCode::Enter => "\r",
            KeyCode::Tab => "\t",
            KeyCode::Backspace => "\x7f",
            _ => "",
        };
        if !classic.is_empty() && event.held().is_empty() {
            if !released {
                out.extend_from_slice(classic.as_bytes());
            }
            return;
        }
        if let Some(typed) = event.typed() {
            return emit!(out, "{typed}");
        }
        if tables::is_modifier(event.code) {
            return;
        }
    }
    sequence(&unshifted(event), flags, out);
}

/// The protocol names a key by its small letter, where older encodings give only the capital.
fn unshifted(event: &KeyEvent) -> KeyEvent {
    match event.code {
        KeyCode::Char(c) if let Some(small) = only_char(c.to_lowercase()).filter(|&small| small != c) => {
            KeyEvent {
                code: KeyCode::Char(small),
                mods: event.mods | Mods::SHIFT,
                shifted: Some(c),
                ..*event
            }
        }
        _ => *event,
    }
}

/// `CSI number:shifted:base ; mods:kind ; text FINAL`, without the parts that are empty or unwanted.
fn sequence(event: &KeyEvent, flags: KittyFlags, out: &mut Vec<u8>) {
    // F3 is never `CSI R`, which is a cursor report.
    let letter = tables::entry_of(&LETTERS, event.code).filter(|&letter| letter != b'R');
    let (number, final_byte) = if let Some(letter) = letter {
        (1, letter)
    } else if let Some(number) = tables::entry_of(&NUMBERS, event.code) {
        (number, b'~')
    } else if let Some(number) = tables::to_number(event.code) {
        (number, b'u')
    } else {
        return;
    };
    let kind = match event.kind {
        KeyKind::Repeat if flags.contains(KittyFlags::EVENT_TYPES) => ":2",
        KeyKind::Release => ":3",
        _ => "",
    };
    let has_mods = !event.mods.is_empty() || !kind.is_empty();
    let text = if flags.contains(KittyFlags::ALL_KEYS | KittyFlags::TEXT) { event.typed() } else { None };

    out.extend_from_slice(b"\x1b[");
    if letter.is_none() || has_mods {
        emit!(out, "{number}");
    }
    if flags.contains(KittyFlags::ALTERNATE_KEYS)
        && let KeyCode::Char(c) = event.code
    {
        let shifted = event.with_shift(c).filter(|&shifted| shifted != c);
        match (shifted.map(u32::from), event.base.map(u32::from)) {
            (Some(shifted), Some(base)) => emit!(out, ":{shifted}:{base}"),
            (Some(shifted), None) => emit!(out, ":{shifted}"),
            (None, Some(base)) => emit!(out, "::{base}"),
            (None, None) => {}
        }
    }
    if has_mods {
        emit!(out, ";{}{kind}", u32::from(event.mods.bits()) + 1);
    }
    if let Some(text) = text {
        emit!(out, "{};{}", if has_mods { "" } else { ";" }, u32::from(text));
    }
    out.push(final_byte);
}

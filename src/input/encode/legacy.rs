//! Keys as xterm sends them, with or without modifyOtherKeys.

use super::{ExtendedKeys, KeySettings, emit};
use crate::input::tables::{self, KEYPAD_OFFSET, LETTERS, NUMBERS};
use crate::input::{Dialect, InputModes, KeyCode, KeyEvent, Mods};

/// The modifiers that xterm knows.
const XTERM_MODS: Mods = Mods::SHIFT.union(Mods::ALT).union(Mods::CTRL);

pub fn encode(event: &KeyEvent, settings: &KeySettings, modes: &InputModes, out: &mut Vec<u8>) {
    if !event.is_bindable() {
        return;
    }
    match tables::off_keypad(event.code) {
        KeyCode::Keypad(c) => {
            let application =
                modes.application_keypad && event.text.is_none() && !event.mods.contains(Mods::NUM_LOCK);
            if !application {
                return character_key(&KeyEvent { code: c.into(), ..*event }, settings, modes, out);
            }
            if event.mods.contains(Mods::ALT) {
                out.push(0x1b);
            }
            out.extend([0x1b, b'O', if c == '=' { b'X' } else { (c as u8).wrapping_add(KEYPAD_OFFSET) }]);
        }
        KeyCode::Char(_) | KeyCode::Tab | KeyCode::Enter | KeyCode::Escape | KeyCode::Backspace => {
            character_key(event, settings, modes, out)
        }
        code => function_key(code, event.held(), modes, out),
    }
}

/// Cursor, editing and function keys.
fn function_key(code: KeyCode, mods: Mods, modes: &InputModes, out: &mut Vec<u8>) {
    let (code, mods) = match code {
        // As terminfo has them: F13 is Shift with F1, and F25 is Ctrl with it.
        KeyCode::Function(n @ 13..=24) => (KeyCode::Function(n - 12), mods | Mods::SHIFT),
        KeyCode::Function(n @ 25..) => (KeyCode::Function(n - 24), mods | Mods::CTRL),
        _ => (code, mods),
    };
    let numbered = modes.dialect == Dialect::Screen && matches!(code, KeyCode::Home | KeyCode::End);
    let single_shift = modes.application_cursor || matches!(code, KeyCode::Function(_));
    let parameter = mods.bits() + 1;
    match (tables::entry_of(&LETTERS, code).map(char::from), tables::entry_of(&NUMBERS, code)) {
        (Some(letter), _) if !mods.is_empty() => emit!(out, "\x1b[1;{parameter}{letter}"),
        (Some(letter), _) if !numbered => emit!(out, "\x1b{}{letter}", if single_shift { 'O' } else { '[' }),
        (_, Some(number)) if !mods.is_empty() => emit!(out, "\x1b[{number};{parameter}~"),
        (_, Some(number)) => emit!(out, "\x1b[{number}~"),
        _ => {}
    }
}

/// Keys that stand for a character.
fn character_key(event: &KeyEvent, settings: &KeySettings, modes: &InputModes, out: &mut Vec<u8>) {
    let mods = event.held();
    let ctrl = mods.contains(Mods::CTRL);
    let symbol = match event.code {
        KeyCode::Char(c) => event.typed().or_else(|| event.with_shift(c)).unwrap_or(c),
        KeyCode::Tab => '\t',
        KeyCode::Enter => '\r',
        KeyCode::Escape => '\x1b',
        _ => '\x7f',
    };
    let back_tab = event.code == KeyCode::Tab && mods - Mods::ALT == Mods::SHIFT;
    let level = match settings.extended {
        ExtendedKeys::Off => 0,
        ExtendedKeys::On => modes.modify_other_keys,
        ExtendedKeys::Always => modes.modify_other_keys.max(1),
    };
    // Level 1 is for the combinations that would otherwise lose a modifier.
    let loses_ctrl = ctrl && tables::control_byte(symbol).is_none();
    let loses_shift = mods.contains(Mods::SHIFT) && symbol.is_control() && !back_tab;
    let extended = match level {
        0 => false,
        1 => loses_ctrl || loses_shift || !XTERM_MODS.contains(mods),
        _ if mods == Mods::SHIFT => symbol.is_control() || symbol == ' ',
        _ => !mods.is_empty(),
    };
    if extended {
        let number = u32::from(symbol);
        let parameter = mods.bits() + 1;
        if settings.csi_u {
            emit!(out, "\x1b[{number};{parameter}u");
        } else {
            emit!(out, "\x1b[27;{parameter};{number}~");
        }
        return;
    }
    // A shortcut with the Command or Windows key must not type its letter, nor one with Ctrl that has no byte.
    if !XTERM_MODS.contains(mods) || (ctrl && !symbol.is_ascii()) {
        return;
    }
    if mods.contains(Mods::ALT) {
        out.push(0x1b);
    }
    match (event.code, tables::control_byte(symbol)) {
        _ if back_tab => out.extend_from_slice(b"\x1b[Z"),
        (KeyCode::Enter, _) if modes.newline => out.extend_from_slice(b"\r\n"),
        (KeyCode::Backspace, _) if ctrl != modes.backspace_sends_bs => out.push(0x08),
        (KeyCode::Backspace, _) if ctrl || settings.backspace.code == KeyCode::Backspace => out.push(0x7f),
        (KeyCode::Backspace, _) => {
            encode(&settings.backspace.into(), &KeySettings::default(), &InputModes::default(), out)
        }
        (_, Some(byte)) if ctrl => out.push(byte),
        _ => out.extend_from_slice(symbol.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}

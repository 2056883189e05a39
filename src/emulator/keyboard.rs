//! How the program wants its input: modifyOtherKeys, kitty's keyboard flags and the mouse.

use serde::{Deserialize, Serialize};

use super::csi::CsiSequence;
use super::{ModeFlags, Terminal};
use crate::input::encode::ExtendedKeys;
use crate::input::{InputModes, KittyFlags, MouseEncoding, MouseTracking};

/// The depth of each stack of kitty flags. The oldest entry gives way.
const MAX_KITTY_STACK: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct InputProtocols {
    pub modify_other_keys: u8,
    /// For the normal and the alternate screen. The flags in force are on top.
    pub kitty: [Vec<KittyFlags>; 2],
    pub mouse: MouseTracking,
    pub mouse_encoding: MouseEncoding,
}

impl Terminal {
    pub fn input_modes(&self) -> InputModes {
        let input = &self.state.input;
        let alternate = self.on_alternate_screen();
        InputModes {
            dialect: self.settings.dialect,
            application_cursor: self.has(ModeFlags::APPLICATION_CURSOR),
            application_keypad: self.has(ModeFlags::APPLICATION_KEYPAD),
            backspace_sends_bs: self.has(ModeFlags::BACKSPACE_SENDS_BS),
            newline: self.has(ModeFlags::NEWLINE),
            modify_other_keys: input.modify_other_keys,
            kitty: input.kitty[usize::from(alternate)].last().copied().unwrap_or_default(),
            mouse: input.mouse,
            mouse_encoding: input.mouse_encoding,
            wheel_as_arrows: alternate && self.has(ModeFlags::WHEEL_AS_ARROWS),
            focus: self.has(ModeFlags::FOCUS),
            bracketed_paste: self.has(ModeFlags::BRACKETED_PASTE),
        }
    }

    pub(super) fn modify_other_keys(&mut self, csi: &CsiSequence) {
        let level = self.state.input.modify_other_keys;
        match (csi.prefix, csi.action) {
            _ if self.settings.keys.extended == ExtendedKeys::Off => {}
            (b'?', _) => self.reply(format_args!("\x1b[>4;{level}m")),
            (_, b'm') => self.state.input.modify_other_keys = csi.get(1).min(2) as u8,
            _ => self.state.input.modify_other_keys = 0,
        }
    }

    /// `CSI < u` pops flags, `CSI > u` pushes them, `CSI = u` changes those on top, and `CSI ? u` asks.
    pub(super) fn kitty_keyboard(&mut self, csi: &CsiSequence) {
        let current = self.input_modes().kitty;
        let given = KittyFlags::from_bits_truncate(csi.get(0) as u8);
        let stack = &mut self.state.input.kitty[usize::from(self.grid.on_alternate_screen())];
        match csi.prefix {
            b'<' => stack.truncate(stack.len().saturating_sub(csi.or(0, 1).into())),
            _ if self.settings.keys.extended == ExtendedKeys::Off => {}
            b'>' => {
                stack.drain(..(stack.len() + 1).saturating_sub(MAX_KITTY_STACK));
                stack.push(given);
            }
            b'=' => {
                let flags = match csi.or(1, 1) {
                    1 => given,
                    2 => current | given,
                    3 => current - given,
                    _ => return,
                };
                stack.pop();
                stack.push(flags);
            }
            _ => self.reply(format_args!("\x1b[?{}u", current.bits())),
        }
    }
}

//! Ends the input modes that a program has left on, once its shell says that it has ended.
//!
//! A program that is killed cannot turn off kitty's keys or the mouse, and the shell then reads Ctrl-C as text.
//! But a shell may use the same modes itself: fish turns them on just before it marks each prompt. So they are
//! ended at the mark for a command's end (OSC 133;D), which comes before that, and only if they were off when
//! the command started (OSC 133;C). A shell that marks nothing but prompts has them compared from one prompt
//! to the next instead.
//!
//! Bracketed paste is left alone. Some prompts hold the mark for an end, and by then the line editor has turned
//! that mode on for itself. The alternate screen is left too, as the reason for a crash may be written there.

use serde::{Deserialize, Serialize};

use super::keyboard::InputProtocols;
use super::{ModeFlags, Terminal};
use crate::input::{MouseEncoding, MouseTracking};

/// The modes that send a program reports, which a shell would take for typing.
const REPORTS: ModeFlags = ModeFlags::FOCUS.union(ModeFlags::THEME_REPORTS).union(ModeFlags::RESIZE_REPORTS);

const APPLICATION_KEYS: ModeFlags = ModeFlags::APPLICATION_CURSOR.union(ModeFlags::APPLICATION_KEYPAD);

/// The modes that were on while the shell had the terminal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ShellModes {
    modes: ModeFlags,
    input: InputProtocols,
}

impl Terminal {
    pub(super) fn note_shell_modes(&mut self) {
        self.state.shell.modes = ShellModes { modes: self.state.modes, input: self.state.input.clone() };
    }

    /// Puts each mode that is on back to what the shell had. One that has been turned off stays off.
    pub(super) fn end_leftover_modes(&mut self) {
        let state = &mut self.state;
        let shell = &state.shell.modes;
        let input = &mut state.input;
        // A mark that comes at a prompt may be part of drawing it again, and many line editors have
        // application keys on by then.
        let ending = if state.shell.at_prompt { REPORTS } else { REPORTS | APPLICATION_KEYS };
        state.modes -= ending - shell.modes;
        input.modify_other_keys = input.modify_other_keys.min(shell.input.modify_other_keys);
        for (stack, shells_stack) in input.kitty.iter_mut().zip(&shell.input.kitty) {
            if stack.iter().any(|flags| !flags.is_empty()) {
                stack.clone_from(shells_stack);
            }
        }
        if input.mouse != MouseTracking::Off {
            input.mouse = shell.input.mouse;
        }
        if input.mouse_encoding != MouseEncoding::Bytes {
            input.mouse_encoding = shell.input.mouse_encoding;
        }
    }
}

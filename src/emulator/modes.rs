//! Modes: their numbers, what setting them does, and what asking about them answers.

use serde::{Deserialize, Serialize};

use super::Terminal;
use crate::grid::Pen;
use crate::input::{MouseEncoding, MouseTracking};

bitflags::bitflags! {
    /// The modes that are simply on or off.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Modes: u32 {
        const INSERT = 1;
        const NEWLINE = 1 << 1;
        /// screen's mode 34, whose absence makes the cursor very visible.
        const ORDINARY_CURSOR = 1 << 2;
        const APPLICATION_CURSOR = 1 << 3;
        const REVERSE_VIDEO = 1 << 4;
        const ORIGIN = 1 << 5;
        const AUTOWRAP = 1 << 6;
        const CURSOR_BLINKS = 1 << 7;
        const CURSOR_VISIBLE = 1 << 8;
        const REVERSE_WRAP = 1 << 9;
        const APPLICATION_KEYPAD = 1 << 10;
        const BACKSPACE_SENDS_BS = 1 << 11;
        const SIDE_MARGINS = 1 << 12;
        const FOCUS = 1 << 13;
        const WHEEL_AS_ARROWS = 1 << 14;
        const REVERSE_WRAP_ANYWHERE = 1 << 15;
        const BRACKETED_PASTE = 1 << 16;
        const SYNCHRONIZED = 1 << 17;
        const THEME_REPORTS = 1 << 18;
        const RESIZE_REPORTS = 1 << 19;
    }
}

impl Default for Modes {
    fn default() -> Self {
        Self::ORDINARY_CURSOR | Self::AUTOWRAP | Self::CURSOR_VISIBLE | Self::WHEEL_AS_ARROWS
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Flag(Modes),
    Mouse(MouseTracking),
    MouseEncoding(MouseEncoding),
    /// 47, 1047 or 1049.
    AlternateScreen,
    SaveCursor,
    Always(bool),
}

impl Mode {
    /// `prefix` is `?` for a private mode, and zero for one of ANSI's.
    fn of(prefix: u8, number: u16) -> Option<Self> {
        Some(match (prefix, number) {
            (0, 4) => Self::Flag(Modes::INSERT),
            (0, 20) => Self::Flag(Modes::NEWLINE),
            (0, 34) => Self::Flag(Modes::ORDINARY_CURSOR),
            (0, 12) => Self::Always(true), // No local echo.
            (0, 1..=3 | 5 | 7 | 10 | 11 | 13..=19) => Self::Always(false),
            (0, _) => return None,
            (_, 1) => Self::Flag(Modes::APPLICATION_CURSOR),
            (_, 5) => Self::Flag(Modes::REVERSE_VIDEO),
            (_, 6) => Self::Flag(Modes::ORIGIN),
            (_, 7) => Self::Flag(Modes::AUTOWRAP),
            (_, 9) => Self::Mouse(MouseTracking::Presses),
            (_, 12) => Self::Flag(Modes::CURSOR_BLINKS),
            (_, 25) => Self::Flag(Modes::CURSOR_VISIBLE),
            (_, 45) => Self::Flag(Modes::REVERSE_WRAP),
            (_, 47 | 1047 | 1049) => Self::AlternateScreen,
            (_, 66) => Self::Flag(Modes::APPLICATION_KEYPAD),
            (_, 67) => Self::Flag(Modes::BACKSPACE_SENDS_BS),
            (_, 69) => Self::Flag(Modes::SIDE_MARGINS),
            (_, 1000) => Self::Mouse(MouseTracking::Clicks),
            (_, 1002) => Self::Mouse(MouseTracking::Drags),
            (_, 1003) => Self::Mouse(MouseTracking::Motion),
            (_, 1004) => Self::Flag(Modes::FOCUS),
            (_, 1005) => Self::MouseEncoding(MouseEncoding::Utf8),
            (_, 1006) => Self::MouseEncoding(MouseEncoding::Sgr),
            (_, 1007) => Self::Flag(Modes::WHEEL_AS_ARROWS),
            (_, 1015) => Self::MouseEncoding(MouseEncoding::Urxvt),
            (_, 1016) => Self::MouseEncoding(MouseEncoding::SgrPixels),
            (_, 1045) => Self::Flag(Modes::REVERSE_WRAP_ANYWHERE),
            (_, 1048) => Self::SaveCursor,
            (_, 2004) => Self::Flag(Modes::BRACKETED_PASTE),
            (_, 2026) => Self::Flag(Modes::SYNCHRONIZED),
            (_, 2031) => Self::Flag(Modes::THEME_REPORTS),
            (_, 2048) => Self::Flag(Modes::RESIZE_REPORTS),
            // Not VT52; grapheme clusters.
            (_, 2 | 2027) => Self::Always(true),
            // 132 columns; smooth scrolling; Alt as the eighth bit.
            (_, 3 | 4 | 1034) => Self::Always(false),
            _ => return None,
        })
    }
}

impl Terminal {
    pub(super) fn set_mode(&mut self, prefix: u8, number: u16, on: bool) {
        let input = &mut self.state.input;
        match Mode::of(prefix, number) {
            Some(Mode::Flag(flag)) => {
                self.state.modes.set(flag, on);
                match flag {
                    Modes::ORIGIN => self.move_to(0, 0),
                    Modes::REVERSE_VIDEO => self.grid.touch_all(),
                    Modes::SIDE_MARGINS if !on => self.state.cols = 0..self.size().cols,
                    Modes::RESIZE_REPORTS => self.report_resize(),
                    _ => {}
                }
            }
            Some(Mode::Mouse(tracking)) => input.mouse = if on { tracking } else { MouseTracking::Off },
            Some(Mode::MouseEncoding(encoding)) if on => input.mouse_encoding = encoding,
            Some(Mode::MouseEncoding(encoding)) if input.mouse_encoding == encoding => {
                input.mouse_encoding = MouseEncoding::Bytes;
            }
            Some(Mode::AlternateScreen) if self.settings.alternate_screen || self.on_alternate_screen() => {
                self.switch_screen(number, on);
            }
            Some(Mode::SaveCursor) if on => self.save_cursor(),
            Some(Mode::SaveCursor) => self.restore_cursor(),
            _ => {}
        }
    }

    /// 47 only switches. 1047 clears the alternate screen on leaving it. 1049 also clears it on entering,
    /// and saves the cursor meanwhile.
    fn switch_screen(&mut self, number: u16, on: bool) {
        let was_on = self.on_alternate_screen();
        if on && !was_on {
            self.state.covered_cursor = self.cursor();
        }
        if on && number == 1049 {
            self.save_cursor();
        }
        if was_on && !on && number != 47 {
            self.grid.drop_alternate_screen();
            self.state.input.kitty[1].clear();
        }
        self.grid.show_alternate_screen(on);
        match (number, on) {
            (1049, true) => self.grid.clear_screen(self.background(), false),
            (1049, false) if self.saved_cursor().is_some() => self.restore_cursor(),
            _ => {}
        }
    }

    fn is_set(&mut self, mode: Mode) -> bool {
        match mode {
            Mode::Flag(flag) => self.has(flag),
            Mode::Mouse(tracking) => self.state.input.mouse == tracking,
            Mode::MouseEncoding(encoding) => self.state.input.mouse_encoding == encoding,
            Mode::AlternateScreen => self.on_alternate_screen(),
            Mode::SaveCursor => self.saved_cursor().is_some(),
            Mode::Always(on) => on,
        }
    }

    pub(super) fn report_mode(&mut self, prefix: u8, number: u16) {
        let status = match Mode::of(prefix, number) {
            None => 0,
            Some(Mode::Always(on)) => 4 - u8::from(on),
            Some(Mode::AlternateScreen) if !self.settings.alternate_screen => 4,
            Some(mode) => 2 - u8::from(self.is_set(mode)),
        };
        self.reply(format_args!("\x1b[{}{number};{status}$y", if prefix == 0 { "" } else { "?" }));
    }

    pub(super) fn save_mode(&mut self, number: u16) {
        if let Some(mode) = Mode::of(b'?', number) {
            let on = self.is_set(mode);
            self.state.saved_modes.insert(number, on);
        }
    }

    pub(super) fn restore_mode(&mut self, number: u16) {
        if let (Some(mode), Some(&on)) = (Mode::of(b'?', number), self.state.saved_modes.get(&number))
            && self.is_set(mode) != on
        {
            self.set_mode(b'?', number, on);
        }
    }

    /// DECSTR, which as in xterm leaves autowrap on.
    pub(super) fn soft_reset(&mut self) {
        let keys = Modes::APPLICATION_CURSOR | Modes::APPLICATION_KEYPAD;
        let wrapping = Modes::REVERSE_WRAP | Modes::REVERSE_WRAP_ANYWHERE;
        self.state.modes -= Modes::INSERT | Modes::ORIGIN | Modes::SIDE_MARGINS | keys | wrapping;
        self.state.modes |= Modes::AUTOWRAP | Modes::CURSOR_VISIBLE;
        self.reset_margins();
        self.set_cursor_style(0);
        (self.state.pen, self.state.charsets) = (Pen::default(), Default::default());
        self.state.input.modify_other_keys = 0;
        *self.saved_cursor() = None;
    }
}

//! Modes: their numbers, what setting them does, and what asking about them answers.

use serde::{Deserialize, Serialize};

use super::Terminal;
use super::print::Charsets;
use crate::grid::Pen;
use crate::input::{MouseEncoding, MouseTracking};

/// What a reply to DECRQM can say of a mode.
const UNKNOWN: u8 = 0;
const SET: u8 = 1;
const RESET: u8 = 2;
const ALWAYS_SET: u8 = 3;
const ALWAYS_RESET: u8 = 4;

bitflags::bitflags! {
    /// The modes that are simply on or off.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct ModeFlags: u32 {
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
        /// A sixel image starts in the top left corner, and scrolls nothing.
        const SIXEL_AT_HOME = 1 << 20;
        const SIXEL_SHARES_COLORS = 1 << 21;
        const SIXEL_CURSOR_BESIDE = 1 << 22;
    }
}

impl Default for ModeFlags {
    fn default() -> Self {
        Self::ORDINARY_CURSOR | Self::AUTOWRAP | Self::CURSOR_VISIBLE | Self::WHEEL_AS_ARROWS
    }
}

/// What a mode's number stands for.
#[derive(Clone, Copy, PartialEq)]
enum ModeKind {
    Flag(ModeFlags),
    /// The mode is set while the flag is off.
    Opposite(ModeFlags),
    Mouse(MouseTracking),
    MouseEncoding(MouseEncoding),
    /// 47, 1047 or 1049.
    AlternateScreen,
    SaveCursor,
    /// One that cannot be changed from this value.
    Always(bool),
}

impl ModeKind {
    /// `prefix` is `?` for a private mode, and zero for one of ANSI's.
    fn of(prefix: u8, number: u16) -> Option<Self> {
        Some(match (prefix, number) {
            (0, 4) => Self::Flag(ModeFlags::INSERT),
            (0, 20) => Self::Flag(ModeFlags::NEWLINE),
            (0, 34) => Self::Flag(ModeFlags::ORDINARY_CURSOR),
            (0, 12) => Self::Always(true), // No local echo.
            (0, 1..=3 | 5 | 7 | 10 | 11 | 13..=19) => Self::Always(false),
            (0, _) => return None,
            (_, 1) => Self::Flag(ModeFlags::APPLICATION_CURSOR),
            (_, 5) => Self::Flag(ModeFlags::REVERSE_VIDEO),
            (_, 6) => Self::Flag(ModeFlags::ORIGIN),
            (_, 7) => Self::Flag(ModeFlags::AUTOWRAP),
            (_, 9) => Self::Mouse(MouseTracking::Presses),
            (_, 12) => Self::Flag(ModeFlags::CURSOR_BLINKS),
            (_, 25) => Self::Flag(ModeFlags::CURSOR_VISIBLE),
            (_, 45) => Self::Flag(ModeFlags::REVERSE_WRAP),
            (_, 47 | 1047 | 1049) => Self::AlternateScreen,
            (_, 66) => Self::Flag(ModeFlags::APPLICATION_KEYPAD),
            (_, 67) => Self::Flag(ModeFlags::BACKSPACE_SENDS_BS),
            (_, 69) => Self::Flag(ModeFlags::SIDE_MARGINS),
            (_, 80) => Self::Flag(ModeFlags::SIXEL_AT_HOME),
            (_, 1000) => Self::Mouse(MouseTracking::Clicks),
            (_, 1002) => Self::Mouse(MouseTracking::Drags),
            (_, 1003) => Self::Mouse(MouseTracking::Motion),
            (_, 1004) => Self::Flag(ModeFlags::FOCUS),
            (_, 1005) => Self::MouseEncoding(MouseEncoding::Utf8),
            (_, 1006) => Self::MouseEncoding(MouseEncoding::Sgr),
            (_, 1007) => Self::Flag(ModeFlags::WHEEL_AS_ARROWS),
            (_, 1015) => Self::MouseEncoding(MouseEncoding::Urxvt),
            (_, 1016) => Self::MouseEncoding(MouseEncoding::SgrPixels),
            (_, 1045) => Self::Flag(ModeFlags::REVERSE_WRAP_ANYWHERE),
            (_, 1048) => Self::SaveCursor,
            (_, 1070) => Self::Opposite(ModeFlags::SIXEL_SHARES_COLORS),
            (_, 2004) => Self::Flag(ModeFlags::BRACKETED_PASTE),
            (_, 2026) => Self::Flag(ModeFlags::SYNCHRONIZED),
            (_, 2031) => Self::Flag(ModeFlags::THEME_REPORTS),
            (_, 2048) => Self::Flag(ModeFlags::RESIZE_REPORTS),
            (_, 8452) => Self::Flag(ModeFlags::SIXEL_CURSOR_BESIDE),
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
        match ModeKind::of(prefix, number) {
            Some(ModeKind::Flag(flag)) => {
                self.state.modes.set(flag, on);
                match flag {
                    ModeFlags::ORIGIN => self.move_to(0, 0),
                    ModeFlags::REVERSE_VIDEO => self.grid.restamp_all(),
                    ModeFlags::SIDE_MARGINS if !on => self.state.region_cols = self.size().col_range(),
                    ModeFlags::RESIZE_REPORTS => self.report_resize(),
                    _ => {}
                }
            }
            Some(ModeKind::Opposite(flag)) => self.state.modes.set(flag, !on),
            Some(ModeKind::Mouse(tracking)) => input.mouse = if on { tracking } else { MouseTracking::Off },
            Some(ModeKind::MouseEncoding(encoding)) if on => input.mouse_encoding = encoding,
            Some(ModeKind::MouseEncoding(encoding)) if input.mouse_encoding == encoding => {
                input.mouse_encoding = MouseEncoding::Bytes;
            }
            Some(ModeKind::AlternateScreen)
                if self.settings.alternate_screen || self.on_alternate_screen() =>
            {
                self.switch_screen(number, on);
            }
            Some(ModeKind::SaveCursor) if on => self.save_cursor(),
            Some(ModeKind::SaveCursor) => self.restore_cursor(),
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
        self.count_rows(self.size().rows);
        self.grid.show_alternate_screen(on);
        match (number, on) {
            (1049, true) => self.grid.clear_screen(self.background(), false),
            (1049, false) if self.saved_cursor().is_some() => self.restore_cursor(),
            _ => {}
        }
    }

    fn is_set(&self, mode: ModeKind) -> bool {
        match mode {
            ModeKind::Flag(flag) => self.has(flag),
            ModeKind::Opposite(flag) => !self.has(flag),
            ModeKind::Mouse(tracking) => self.state.input.mouse == tracking,
            ModeKind::MouseEncoding(encoding) => self.state.input.mouse_encoding == encoding,
            ModeKind::AlternateScreen => self.on_alternate_screen(),
            ModeKind::SaveCursor => {
                self.state.saved_cursors[usize::from(self.on_alternate_screen())].is_some()
            }
            ModeKind::Always(on) => on,
        }
    }

    /// The private modes that a program can reset, and that are set. The alternate screen counts as 1049.
    pub fn private_modes(&self) -> impl Iterator<Item = u16> {
        const HIGHEST: u16 = 2048;
        (1..=HIGHEST).filter(|&number| match ModeKind::of(b'?', number) {
            Some(mode @ (ModeKind::Flag(_) | ModeKind::Mouse(_) | ModeKind::MouseEncoding(_))) => {
                self.is_set(mode)
            }
            Some(ModeKind::AlternateScreen) => number == 1049 && self.on_alternate_screen(),
            _ => false,
        })
    }

    pub(super) fn report_mode(&mut self, prefix: u8, number: u16) {
        let status = match ModeKind::of(prefix, number) {
            None => UNKNOWN,
            Some(ModeKind::Always(true)) => ALWAYS_SET,
            Some(ModeKind::Always(false)) => ALWAYS_RESET,
            Some(ModeKind::AlternateScreen) if !self.settings.alternate_screen => ALWAYS_RESET,
            Some(mode) if self.is_set(mode) => SET,
            Some(_) => RESET,
        };
        self.reply(format_args!("\x1b[{}{number};{status}$y", if prefix == 0 { "" } else { "?" }));
    }

    pub(super) fn save_mode(&mut self, number: u16) {
        if let Some(mode) = ModeKind::of(b'?', number) {
            let on = self.is_set(mode);
            self.state.saved_modes.insert(number, on);
        }
    }

    pub(super) fn restore_mode(&mut self, number: u16) {
        if let (Some(mode), Some(&on)) = (ModeKind::of(b'?', number), self.state.saved_modes.get(&number))
            && self.is_set(mode) != on
        {
            self.set_mode(b'?', number, on);
        }
    }

    /// DECSTR, which as in xterm leaves autowrap on.
    pub(super) fn soft_reset(&mut self) {
        let keys = ModeFlags::APPLICATION_CURSOR | ModeFlags::APPLICATION_KEYPAD;
        let wrapping = ModeFlags::REVERSE_WRAP | ModeFlags::REVERSE_WRAP_ANYWHERE;
        self.state.modes -= ModeFlags::INSERT | ModeFlags::ORIGIN | ModeFlags::SIDE_MARGINS | keys | wrapping;
        self.state.modes |= ModeFlags::AUTOWRAP | ModeFlags::CURSOR_VISIBLE;
        self.reset_margins();
        self.set_cursor_style(0);
        self.state.pen = Pen::default();
        self.state.charsets = Charsets::default();
        self.state.input.modify_other_keys = 0;
        *self.saved_cursor() = None;
    }
}

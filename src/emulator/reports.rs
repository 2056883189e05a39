//! Answers to questions about the terminal and its settings.

use super::{ModeFlags, Terminal, sgr};
use crate::input::Theme;

impl Terminal {
    /// Answers the CSI sequence with this prefix, last byte and first parameter, if it is a question.
    pub(super) fn report(&mut self, prefix: u8, action: u8, number: u16) {
        let size = self.size();
        let cell = self.settings.cell_pixels;
        let (row, col) = (self.relative_cursor().y + 1, self.relative_cursor().x + 1);
        let (height, width) = self.pixels();
        match (prefix, action, number) {
            (0, b'c', 0) => self.report_attributes(),
            // With most lower numbers vim gives up underline colour.
            (b'>', b'c', 0) => self.reply(format_args!("\x1b[>41;2500;0c")),
            (b'=', b'c', 0) => self.reply(format_args!("\x1bP!|00000000\x1b\\")),
            (b'>', b'q', 0) => self.reply(format_args!("\x1bP>|transom {}\x1b\\", crate::VERSION)),
            (0, b'x', 0 | 1) => self.reply(format_args!("\x1b[{};1;1;112;112;1;0x", number + 2)),
            (0, b'n', 5) => self.reply(format_args!("\x1b[0n")),
            (0, b'n', 6) => self.reply(format_args!("\x1b[{row};{col}R")),
            (b'?', b'n', 6) => self.reply(format_args!("\x1b[?{row};{col}R")),
            // There is no printer, and no key can be redefined.
            (b'?', b'n', 15) => self.reply(format_args!("\x1b[?13n")),
            (b'?', b'n', 25) => self.reply(format_args!("\x1b[?21n")),
            // A North American keyboard, no locator, no room for macros, no errors and one session.
            (b'?', b'n', 26) => self.reply(format_args!("\x1b[?27;1;0;0n")),
            (b'?', b'n', 53 | 55) => self.reply(format_args!("\x1b[?50n")),
            (b'?', b'n', 56) => self.reply(format_args!("\x1b[?57;0n")),
            (b'?', b'n', 62) => self.reply(format_args!("\x1b[0*{{")),
            (b'?', b'n', 75) => self.reply(format_args!("\x1b[?70n")),
            (b'?', b'n', 85) => self.reply(format_args!("\x1b[?83n")),
            (b'?', b'n', 996) => self.report_theme(),
            // The window is not iconified.
            (0, b't', 11) => self.reply(format_args!("\x1b[1t")),
            (0, b't', 14) => self.reply(format_args!("\x1b[4;{height};{width}t")),
            (0, b't', 15) => self.reply(format_args!("\x1b[5;{height};{width}t")),
            (0, b't', 16) => self.reply(format_args!("\x1b[6;{};{}t", cell.rows, cell.cols)),
            (0, b't', 18) => self.reply(format_args!("\x1b[8;{};{}t", size.rows, size.cols)),
            (0, b't', 19) => self.reply(format_args!("\x1b[9;{};{}t", size.rows, size.cols)),
            _ => {}
        }
    }

    /// A VT420 with margins, colour, rectangles, and perhaps sixel and a clipboard.
    pub(super) fn report_attributes(&mut self) {
        let clipboard = if self.settings.write_clipboard { ";52" } else { "" };
        let sixel = if self.settings.graphics { ";4" } else { "" };
        self.reply(format_args!("\x1b[?64{sixel};21;22;28{clipboard}c"));
    }

    pub(super) fn report_theme(&mut self) {
        let number = if self.theme() == Theme::Dark { 1 } else { 2 };
        self.reply(format_args!("\x1b[?997;{number}n"));
    }

    pub(super) fn report_resize(&mut self) {
        if self.has(ModeFlags::RESIZE_REPORTS) {
            let size = self.size();
            let (height, width) = self.pixels();
            self.reply(format_args!("\x1b[48;{};{};{height};{width}t", size.rows, size.cols));
        }
    }

    /// The height and width of the screen.
    pub(super) fn pixels(&self) -> (u32, u32) {
        let size = self.size();
        let cell = self.settings.cell_pixels;
        (u32::from(size.rows) * u32::from(cell.rows), u32::from(size.cols) * u32::from(cell.cols))
    }

    /// DECRQSS.
    pub(super) fn report_setting(&mut self, name: &[u8]) {
        let (rows, cols) = (&self.state.region_rows, &self.state.region_cols);
        let setting = match name {
            b"m" => format!("{}m", sgr::describe(self.state.pen.style())),
            b"r" => format!("{};{}r", rows.start.0 + 1, rows.end.0),
            b"s" => format!("{};{}s", cols.start.0 + 1, cols.end.0),
            b" q" => format!("{} q", self.cursor_style().number()),
            b"\"p" => "64;1\"p".to_owned(),
            _ => return self.reply(format_args!("\x1bP0$r\x1b\\")),
        };
        self.reply(format_args!("\x1bP1$r{setting}\x1b\\"));
    }
}

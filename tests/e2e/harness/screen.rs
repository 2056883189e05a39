//! What a terminal shows at one moment.

use std::fmt::{self, Write};

use avt::{Cell, Color, Pen};

/// Displays as its text, so it can be given to `insta::assert_snapshot!`.
#[derive(Clone)]
pub struct Screen {
    /// Each row's text, without spaces at the end.
    pub rows: Vec<String>,
    /// The cursor's column and row, from 0.
    pub cursor: (usize, usize),
    pub cursor_visible: bool,
    pub alternate: bool,
    cells: Vec<Vec<Cell>>,
}

impl Screen {
    pub(super) fn of(terminal: &avt::Terminal) -> Self {
        let (rows, cursor) = (|| terminal.screen().visible_rows(), terminal.cursor());
        Self {
            rows: rows().map(|row| row.text().trim_end().into()).collect(),
            cells: rows().map(|row| row.cells().to_vec()).collect(),
            cursor: (cursor.col, cursor.row),
            cursor_visible: cursor.visible,
            alternate: terminal.active_screen_kind() == avt::ScreenKind::Alternate,
        }
    }

    /// The rows, without blank ones at the end.
    pub fn text(&self) -> String {
        self.rows.join("\n").trim_end().into()
    }

    pub fn contains(&self, text: &str) -> bool {
        self.text().contains(text)
    }

    /// The column and row at which `text` starts.
    pub fn find(&self, text: &str) -> Option<(usize, usize)> {
        self.rows.iter().enumerate().find_map(|(y, row)| {
            let before = row[..row.find(text)?].chars().count();
            let mut columns = (0..).zip(&self.cells[y]).filter(|(_, cell)| cell.width() > 0);
            Some((columns.nth(before)?.0, y))
        })
    }

    /// The style of a cell, in words: `bold fg=1 bg=#102030`, or nothing for the default.
    pub fn style_at(&self, x: usize, y: usize) -> String {
        describe(self.cells[y][x].pen())
    }

    /// The style in which `text` starts.
    #[track_caller]
    pub fn style_of(&self, text: &str) -> String {
        let (x, y) = self.find(text).unwrap_or_else(|| panic!("no {text:?} in:\n{self}"));
        self.style_at(x, y)
    }

    /// The text with each change of style marked, as in `‹bold fg=1›error‹› here`.
    pub fn styled(&self) -> String {
        let mut text = String::new();
        for row in &self.cells {
            let mut pen = Pen::default();
            for cell in row.iter().filter(|cell| cell.width() > 0) {
                if *cell.pen() != pen {
                    pen = *cell.pen();
                    write!(text, "‹{}›", describe(&pen)).unwrap();
                }
                text.push(cell.char());
            }
            text.truncate(text.trim_end_matches(' ').len());
            text.push_str(if pen.is_default() { "\n" } else { "‹›\n" });
        }
        text.trim_end().into()
    }
}

fn describe(pen: &Pen) -> String {
    let attributes = [
        (pen.is_bold(), "bold"),
        (pen.is_faint(), "dim"),
        (pen.is_italic(), "italic"),
        (pen.is_underline(), "underline"),
        (pen.is_strikethrough(), "strike"),
        (pen.is_blink(), "blink"),
        (pen.is_inverse(), "reverse"),
    ];
    let colors = [("fg", pen.foreground()), ("bg", pen.background())].map(|(name, color)| match color? {
        Color::Indexed(index) => Some(format!("{name}={index}")),
        Color::RGB(rgb) => Some(format!("{name}=#{:02x}{:02x}{:02x}", rgb.r, rgb.g, rgb.b)),
    });
    let names = attributes.into_iter().filter(|(on, _)| *on).map(|(_, name)| name.to_owned());
    names.chain(colors.into_iter().flatten()).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text())
    }
}

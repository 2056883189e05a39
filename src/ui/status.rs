//! The status line.

use super::{Canvas, Viewer, color_or};
use crate::format::{self, Format, MouseRange};
use crate::grid::{Rect, Size, Style};
use crate::model::options::{StatusPosition, opt};

/// The rows of the status line, expanded.
pub(super) struct Status {
    /// It has no rows when it is off, but still has its edge of the client.
    pub rect: Rect,
    style: Style,
    rows: Vec<String>,
}

impl Status {
    fn place(viewer: &Viewer, size: Size) -> Rect {
        let rows = viewer.world.model.status_rows(viewer.client, viewer.target.session).min(size.rows);
        let on_top = viewer.options().get(opt::STATUS_POSITION) == StatusPosition::Top;
        Rect::new(0, if on_top { 0 } else { size.rows - rows }, size.cols, rows)
    }

    pub fn expand(viewer: &Viewer, size: Size) -> Self {
        let options = viewer.options();
        let variables = viewer.variables();
        let rect = Self::place(viewer, size);
        let mut style = viewer.style(opt::STATUS_STYLE);
        style.fg = color_or(variables.color(opt::STATUS_FG).unwrap_or_default(), style.fg);
        style.bg = color_or(variables.color(opt::STATUS_BG).unwrap_or_default(), style.bg);
        let formats = options.get(opt::STATUS_FORMAT);
        let rows = (0..rect.rows).map(|row| {
            format::expand_row(
                Format::own(formats.get(row.into()).unwrap_or_default()),
                &variables,
                rect.cols,
            )
        });
        Self { rect, style, rows: rows.collect() }
    }

    /// Draws on the whole client, and returns the ranges of each row.
    pub fn draw(&self, canvas: &mut Canvas) -> Vec<Vec<MouseRange>> {
        canvas.fill(self.rect, self.style);
        let rows = (self.rect.y..).zip(&self.rows);
        rows.map(|(y, row)| canvas.format(Rect { y, rows: 1, ..self.rect }, row, self.style)).collect()
    }

    /// The whole row that messages go on.
    pub fn message_row(&self, viewer: &Viewer) -> Rect {
        let y = match self.rect.rows {
            0 => self.rect.y.saturating_sub(1),
            rows => self.rect.y + (viewer.options().get(opt::MESSAGE_LINE) as u16).min(rows - 1),
        };
        Rect { y, rows: 1, ..self.rect }
    }
}

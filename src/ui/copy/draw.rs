//! Draws copy mode: the text under its highlights, times and line numbers, and the position.

use std::ops::Range;

use super::CopyMode;
use crate::emulator::Terminal;
use crate::format::Format;
use crate::grid::{AbsoluteRow, Attrs, Col, Glyph, Line, Point, Position, Rect, Style};
use crate::model::options::{LineNumbers, Opt, StyleText, opt};
use crate::model::variables::Variables;
use crate::ui::times::{self, SHORT_TIME_WIDTH};
use crate::ui::{Canvas, color_or, option_style};

/// A style that is laid over text.
#[derive(Clone, Copy)]
pub struct Highlight {
    own: Style,
    /// The attributes of the text that show through, which are none under `noattr`.
    kept: Attrs,
}

impl Highlight {
    pub fn new(variables: &Variables, option: Opt<StyleText>) -> Self {
        let over = |attrs| option_style(variables, option, Style { attrs, ..Style::default() });
        Self { own: over(Attrs::empty()), kept: over(Attrs::all()).attrs - Attrs::REVERSE }
    }

    pub fn over(self, text: Style) -> Style {
        let underline = if self.kept.is_empty() { self.own.underline } else { text.underline };
        let (fg, bg) = (color_or(self.own.fg, text.fg), color_or(self.own.bg, text.bg));
        Style { fg, bg, underline, attrs: self.own.attrs | (text.attrs & self.kept), ..text }
    }
}

/// Draws `line` across row `y`, from its column `from`, in the style that `restyle` gives for each glyph.
pub fn draw_line(
    canvas: &mut Canvas,
    y: u16,
    line: &Line,
    from: Col,
    restyle: impl Fn(Range<Col>, Style) -> Style,
) {
    let blank =
        Glyph { text: " ", width: 1, style: Style { bg: line.fill(), ..Style::default() }, link: None };
    let mut col = Col(0);
    let end = from.saturating_add(canvas.size().cols);
    for glyph in line.glyphs().chain(std::iter::repeat(blank)) {
        let next = col + glyph.width;
        let style = restyle(col..next, glyph.style);
        match col.offset_from(from) {
            Some(x) => canvas.put(x, y, glyph.text, glyph.width, style, glyph.link),
            None if next > from => canvas.put(0, y, " ", 1, style, None),
            None => {}
        }
        if next >= end {
            break;
        }
        col = next;
    }
}

/// The room that times and line numbers take at the left.
#[derive(Default)]
pub struct Gutter {
    pub width: u16,
    /// How much of that is for times, which come first.
    times: u16,
    /// The first column of the text that is shown beside it, which is further on if that keeps the cursor in view.
    pub first_col: Col,
}

impl CopyMode {
    pub(super) fn gutter(&self, numbers: LineNumbers) -> Gutter {
        let times = if self.shows_times { SHORT_TIME_WIDTH + 1 } else { 0 };
        let mut width = times;
        if self.numbering(numbers) != LineNumbers::Off {
            // At least three digits, and a space.
            width += (self.grid.end() - self.grid.first()).ilog10().max(2) as u16 + 2;
        }
        match self.size().cols.checked_sub(width) {
            Some(room @ 2..) if width > 0 => Gutter {
                width,
                times,
                first_col: self.walker().glyph_end().saturating_sub(room).min(self.cursor.col),
            },
            _ => Gutter::default(),
        }
    }

    fn line_number(&self, row: AbsoluteRow, numbers: LineNumbers) -> u64 {
        match numbers {
            LineNumbers::Off | LineNumbers::Default => row.abs_diff(self.grid.top()),
            LineNumbers::Relative => row.abs_diff(self.cursor.row),
            LineNumbers::Hybrid if row != self.cursor.row => row.abs_diff(self.cursor.row),
            LineNumbers::Absolute | LineNumbers::Hybrid => row - self.grid.first() + 1,
        }
    }

    /// A blank row shows none.
    fn line_time(&self, row: AbsoluteRow, variables: &Variables) -> String {
        let line = self.grid.line(row).filter(Line::has_text);
        line.map(|line| times::short(line.time().into(), variables.world)).unwrap_or_default()
    }

    /// Returns where the cursor is.
    pub(super) fn paint(&self, canvas: &mut Canvas, terminal: &Terminal, variables: &Variables) -> Point {
        let options = variables.options();
        let style = |option| option_style(variables, option, Style::default());
        let numbers = options.get(opt::COPY_MODE_LINE_NUMBERS);
        let size = self.size();
        let Gutter { width: gutter, times, first_col } = self.gutter(numbers);
        let text = Rect::new(gutter, 0, size.cols - gutter, size.rows);
        let mut wraps = self.paint_text(&mut canvas.within(text), first_col, terminal, variables);

        if gutter > 0 {
            let styles =
                [opt::COPY_MODE_LINE_NUMBER_STYLE, opt::COPY_MODE_CURRENT_LINE_NUMBER_STYLE].map(style);
            for (y, row) in (0..size.rows).zip(self.top.onward()) {
                let style = styles[usize::from(row == self.cursor.row)];
                canvas.fill(Rect::new(0, y, gutter, 1), style);
                if times > 0 {
                    canvas.text(0, y, &self.line_time(row, variables), style);
                }
                if let Some(digits) = (gutter - times).checked_sub(1) {
                    let number = format!("{:1$}", self.line_number(row, numbers), usize::from(digits));
                    canvas.text(times, y, &number, style);
                }
            }
        }
        if !self.hide_position {
            let position = variables.expand(Format::own(options.get(opt::COPY_MODE_POSITION_FORMAT)));
            canvas.format(Rect { rows: 1, ..text }, &position, style(opt::COPY_MODE_POSITION_STYLE));
        }
        // The position is drawn over the end of the first row.
        if !self.hide_position
            && let Some(first) = wraps.first_mut()
        {
            *first = false;
        }
        canvas.within(text).mark_wraps(wraps);
        let (x, y) = (gutter + (self.cursor.col - first_col), self.y() as u16);
        if x >= size.cols {
            canvas.text(size.cols - 1, y, "$", Style::default());
        }
        Point::new(x.min(size.cols - 1), y)
    }

    /// Returns, for each row, whether its text goes on in the next.
    fn paint_text(
        &self,
        canvas: &mut Canvas,
        first_col: Col,
        terminal: &Terminal,
        variables: &Variables,
    ) -> Vec<bool> {
        let mut wraps = Vec::new();
        let highlight = |option| Highlight::new(variables, option);
        let [marked, selected] = [opt::COPY_MODE_MARK_STYLE, opt::COPY_MODE_SELECTION_STYLE].map(highlight);
        let matched = [opt::COPY_MODE_MATCH_STYLE, opt::COPY_MODE_CURRENT_MATCH_STYLE].map(highlight);
        let is_line_styled =
            !matches!(variables.options().get(opt::COPY_MODE_CURRENT_LINE_STYLE), "" | "default");
        let cursor_line = is_line_styled.then(|| highlight(opt::COPY_MODE_CURRENT_LINE_STYLE));
        let matches = self.visible_matches();
        let current = self.current_match(&matches);
        let selection = self.selected();
        for (y, row) in (0..self.size().rows).zip(self.top.onward()) {
            let selection = selection.as_ref().map_or(Col(0)..Col(0), |area| area.columns(row));
            let mark = Some(self.mark).filter(|mark| self.shows_mark && mark.row == row);
            let line = self.grid.line(row).unwrap_or_default();
            wraps.push(line.wrapped());
            draw_line(canvas, y, &line, first_col, |cols, style| {
                let at = Position { row, col: cols.start };
                let style = terminal.resolve(style);
                let found =
                    matches.get(matches.partition_point(|it| it.end <= at)).filter(|it| it.start <= at);
                let mut style = match (found, mark) {
                    // Copying goes by a glyph's last column too.
                    _ if selection.contains(&(cols.end - 1)) => selected.over(style),
                    (Some(found), _) => matched[usize::from(Some(found) == current.as_ref())].over(style),
                    (None, Some(_)) => marked.over(style),
                    (None, None) => match cursor_line {
                        Some(highlight) if row == self.cursor.row => highlight.over(style),
                        _ => style,
                    },
                };
                if mark == Some(at) {
                    style.attrs.toggle(Attrs::REVERSE);
                }
                style
            });
            if terminal.has_images() && first_col == Col(0) {
                let can_show = variables.client().is_some_and(|client| client.terminal.graphics);
                canvas.images(y, terminal, &line, can_show);
            }
        }
        wraps
    }
}

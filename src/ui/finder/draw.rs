//! How a finder looks: its box, the query, rows in aligned columns, and the preview.

use std::iter::repeat_n;
use std::ops::Range;

use super::{AnyFinder, Finder, FinderRow, FinderSource};
use crate::format::{self, StyleSpec};
use crate::grid::{Point, Rect, Style, text};
use crate::model::attention::State;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::ui::editor::start_of_last;
use crate::ui::lines::{Outline, inset, title};
use crate::ui::{Canvas, dimmed, option_style, style};

/// The room for the sign of the selected row, and that between two columns.
const MARGIN: u16 = 2;
const GAP: u16 = 2;

#[derive(Clone, Copy)]
pub struct Column {
    /// When the columns are too wide together, those that are cut end up in this proportion.
    pub share: u16,
    /// It is left out of rows that are narrower than this.
    pub shown_from: u16,
    /// A cell that says the same as the one above it is left blank.
    pub skips_repeats: bool,
    /// A cell that is too long loses its start instead of its end.
    pub keeps_end: bool,
}

impl Column {
    /// One that is never cut while another can be.
    pub const WHOLE: Self = Self::with_share(1000);

    pub const fn with_share(share: u16) -> Self {
        Self { share, shown_from: 0, skips_repeats: false, keeps_end: false }
    }
}

#[derive(Clone, Copy, Default)]
pub enum Tone {
    #[default]
    Plain,
    Dim,
    Key,
    State(State),
}

#[derive(Clone, Default)]
pub struct FinderCell {
    pub text: String,
    pub tone: Tone,
    /// The bytes of `text` that the query has matched.
    pub matched: Vec<Range<usize>>,
    /// The expanded format that `text` came from, if it has styles of its own.
    markup: String,
}

impl FinderCell {
    pub fn new(text: impl Into<String>, tone: Tone) -> Self {
        Self { text: text.into(), tone, ..Self::default() }
    }

    /// The text of an expanded format, to be drawn in that format's styles.
    pub fn styled(markup: String, tone: Tone) -> Self {
        let text = glyphs(&markup, Style::default()).iter().map(|glyph| glyph.text).collect();
        Self { text, tone, markup, ..Self::default() }
    }

    /// Where to start showing the text in `cols` columns, so that what matters in it is in view.
    fn start_within(&self, cols: usize, column: Column) -> usize {
        if text::width(&self.text) <= cols {
            return 0;
        }
        let for_end = start_of_last(&self.text, cols - 1);
        match self.matched.first() {
            _ if column.keeps_end => for_end,
            // A third of the room shows what leads up to the match.
            Some(first) if text::width(&self.text[..first.end]) >= cols => {
                start_of_last(&self.text[..first.start], cols / 3).min(for_end)
            }
            _ => 0,
        }
    }
}

fn glyphs(markup: &str, base: Style) -> Vec<format::PlacedGlyph<'_>> {
    format::lay_out(markup, format::width(markup).try_into().unwrap_or(u16::MAX), base).glyphs
}

/// The widest cell of each column.
pub(super) fn natural_widths<Item>(rows: &[FinderRow<Item>], columns: usize) -> Vec<u16> {
    let widest = |column: usize| rows.iter().map(|row| text::width(&row.cells[column].text)).max();
    (0..columns).map(|column| widest(column).unwrap_or(0).min(1000) as u16).collect()
}

/// Narrows the columns until they fit in `room`. One with no width takes no gap either.
fn fitted_widths(natural: &[u16], columns: &[Column], room: u16) -> Vec<u16> {
    let start =
        |(&width, column): (&u16, &Column)| if room < column.shown_from { 0 } else { width.min(room) };
    let mut widths: Vec<u16> = natural.iter().zip(columns).map(start).collect();
    let needed =
        |widths: &[u16]| widths.iter().filter(|&&width| width > 0).map(|width| width + GAP).sum::<u16>();
    while needed(&widths) > room + GAP {
        let excess = |&index: &usize| u32::from(widths[index]) * 1000 / u32::from(columns[index].share);
        let Some(widest) = (0..widths.len()).max_by_key(excess) else { break };
        widths[widest] -= 1;
    }
    widths
}

/// As many keys, each with what it does, as fit whole in `cols`.
fn keys_that_fit(keys: &[(&str, &str)], cols: u16) -> String {
    let mut line = String::new();
    for (key, what) in keys {
        let hint = format!(" {key} {what} ");
        if line.len() + hint.len() <= cols.into() {
            line += &hint;
        }
    }
    line
}

struct FinderPainter<'a> {
    variables: &'a Variables<'a>,
    plain: Style,
    selected: Style,
    matched: StyleSpec,
    outline: Outline,
    ellipsis: &'static str,
}

impl<'a> FinderPainter<'a> {
    fn new(variables: &'a Variables<'a>) -> Self {
        let plain = option_style(variables, opt::MENU_STYLE, Style::default());
        let lines = variables.options().get(opt::MENU_BORDER_LINES);
        Self {
            variables,
            plain,
            selected: option_style(variables, opt::MENU_SELECTED_STYLE, plain),
            matched: variables.style_spec(variables.options().get(opt::SWITCH_MODE_MATCH_STYLE)),
            outline: Outline { lines, style: option_style(variables, opt::MENU_BORDER_STYLE, plain) },
            ellipsis: if variables.client().is_some_and(|client| client.terminal.utf8) { "…" } else { "~" },
        }
    }

    /// Fills the width of `canvas`, and marks where it has cut the text.
    fn cell(&self, canvas: &mut Canvas, cell: &FinderCell, column: Column, is_selected: bool) {
        let style = match cell.tone {
            _ if is_selected => self.selected,
            Tone::Plain => self.plain,
            Tone::Dim => dimmed(self.plain),
            Tone::Key => option_style(self.variables, opt::KEY_STYLE, self.plain),
            Tone::State(state) => style(self.variables, &self.variables.state_style(state), self.plain),
        };
        let markup = format::themed_markup(&cell.markup, self.variables);
        let byte_styles: Vec<Style> =
            glyphs(&markup, style).iter().flat_map(|glyph| repeat_n(glyph.style, glyph.text.len())).collect();
        let cols = usize::from(canvas.size().cols);
        let mut offset = cell.start_within(cols, column);
        let mut x = if offset > 0 { canvas.text(0, 0, self.ellipsis, style) } else { 0 };
        let rest = &cell.text[offset..];
        let room = cols - usize::from(x);
        let is_cut = text::width(rest) > room;
        for cluster in text::clusters(text::truncate(rest, room.saturating_sub(is_cut.into()))) {
            let is_matched = cell.matched.iter().any(|bytes| bytes.contains(&offset));
            let own = byte_styles.get(offset).copied().unwrap_or(style);
            x = canvas.text(x, 0, cluster, if is_matched { self.matched.apply(own) } else { own });
            offset += cluster.len();
        }
        if is_cut {
            canvas.text(x, 0, self.ellipsis, style);
        }
    }
}

impl<Source: FinderSource> AnyFinder for Finder<Source> {
    fn draw(&self, canvas: &mut Canvas, variables: &Variables) -> Point {
        let painter = FinderPainter::new(variables);
        let whole = Rect::from(canvas.size());
        let is_boxed = Source::HAS_BOX && whole.rows > 4 && whole.cols > 8;
        // The rows start under the query, and in a box under a line too.
        let (inside, top) = if is_boxed { (inset(whole), 3) } else { (whole, 1) };
        let mut rows = Rect { y: top, rows: inside.bottom().saturating_sub(top), ..inside };
        canvas.clear(painter.plain);
        if is_boxed {
            painter.outline.draw(canvas, &title(Source::TITLE));
            painter.outline.divide(canvas, top - 1);
            let preview = Self::divide(canvas, painter.outline, &mut rows);
            if let Some(item) = self.current()
                && !preview.is_empty()
            {
                self.source.preview(item, &mut canvas.within(preview), variables);
            }
            let keys = keys_that_fit(Source::KEYS, Outline::label_cols(canvas));
            painter.outline.label(canvas, inside.bottom(), &keys);
        }
        let in_view = self.view.show(rows, self.selected, self.listing.rows.len());
        self.draw_rows(&mut canvas.within(rows), &painter, in_view);

        let mut line = canvas.within(Rect { rows: 1, ..inside });
        let count = &self.listing.count;
        let count_x = inside.cols.saturating_sub(text::width(count) as u16 + 1).max(inside.cols / 2);
        line.text(count_x, 0, count, dimmed(painter.plain));
        let x = line.text(0, 0, " > ", option_style(variables, opt::KEY_STYLE, painter.plain));
        let mut field = line.within(Rect::new(0, 0, count_x.saturating_sub(1), 1));
        Point::new(inside.x + self.query.draw(&mut field, x, painter.plain), inside.y)
    }
}

impl<Source: FinderSource> Finder<Source> {
    /// Takes room for the preview from that of the rows if there is enough, with a line between the two.
    fn divide(canvas: &mut Canvas, outline: Outline, rows: &mut Rect) -> Rect {
        let body = *rows;
        if body.cols >= Source::SIDE_BY_SIDE_FROM {
            rows.cols = body.cols * 4 / 7;
            outline.upright(canvas, rows.right(), body.y - 1..=body.bottom());
            Rect { x: rows.right() + 1, cols: body.cols - rows.cols - 1, ..body }
        } else if body.rows >= 10 {
            rows.rows = body.rows * 4 / 7;
            outline.divide(canvas, rows.bottom());
            Rect { y: rows.bottom() + 1, rows: body.rows - rows.rows - 1, ..body }
        } else {
            Rect::default()
        }
    }

    fn draw_rows(&self, canvas: &mut Canvas, painter: &FinderPainter, in_view: Range<usize>) {
        let rows = &self.listing.rows;
        let size = canvas.size();
        if rows.is_empty() {
            canvas.text(MARGIN + 1, 0, self.listing.if_empty, dimmed(painter.plain));
        }

        let widths = fitted_widths(&self.widths, Source::COLUMNS, size.cols.saturating_sub(MARGIN + 1));
        for (y, place) in (0..).zip(in_view) {
            let mut line = canvas.row(y);
            let is_selected = place == self.selected;
            if is_selected {
                line.clear(painter.selected);
                line.text(0, 0, ">", painter.selected);
            }
            let mut x = MARGIN;
            for (index, (&column, &cols)) in Source::COLUMNS.iter().zip(&widths).enumerate() {
                let cell = &rows[place].cells[index];
                let repeats = column.skips_repeats && y > 0 && rows[place - 1].cells[index].text == cell.text;
                if cols > 0 {
                    if is_selected || !repeats {
                        painter.cell(&mut line.within(Rect::new(x, 0, cols, 1)), cell, column, is_selected);
                    }
                    x += cols + GAP;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_left_out_and_not_cut() {
        let keys = [("Enter", "go"), ("Esc", "leave")];
        assert_eq!(
            [21, 20, 9].map(|cols| keys_that_fit(&keys, cols)),
            [" Enter go  Esc leave ", " Enter go ", ""]
        );
    }

    #[test]
    fn columns_give_way_by_their_shares() {
        let optional = Column { shown_from: 40, ..Column::with_share(1) };
        let columns = [Column::WHOLE, Column::with_share(1), Column::with_share(2), optional];
        assert_eq!(fitted_widths(&[8, 10, 20, 5], &columns, 60), [8, 10, 20, 5]);
        assert_eq!(fitted_widths(&[8, 30, 90, 5], &columns, 39), [8, 9, 18, 0]);
        assert_eq!(fitted_widths(&[8, 30, 90, 5], &columns, 0), [0, 0, 0, 0]);
    }
}

//! The format variables of copy mode, and those for the text under the mouse.

use super::CopyMode;
use super::selection::Selection;
use super::walker::Walker;
use crate::format::Value;
use crate::grid::{Col, Grid, Point, Position};
use crate::model::options::{LineNumbers, OptionView, opt};
use crate::model::variables::Variables;
use crate::ui::PaneModes;

impl CopyMode {
    /// What the position indicator shows, and out of how many.
    fn position(&self, options: OptionView) -> (u64, u64) {
        let first = self.grid.first();
        match options.get(opt::COPY_MODE_LINE_NUMBERS) {
            LineNumbers::Off | LineNumbers::Default => (self.offset(), self.grid.top() - first),
            _ => (self.top - first + 1, self.grid.end() - first),
        }
    }

    pub(super) fn value(&self, name: &str, options: OptionView) -> Option<Value<'static>> {
        let selection = self.selection.as_ref();
        let first = self.grid.first();
        Some(match name {
            "copy_cursor_time" => Value::Time(self.grid.line(self.cursor.row)?.time().into()),
            "copy_cursor_x" => self.cursor.col.0.into(),
            "copy_cursor_y" => self.y().into(),
            "copy_line_numbers" => {
                (self.numbering(options.get(opt::COPY_MODE_LINE_NUMBERS)) != LineNumbers::Off).into()
            }
            "copy_position" => self.position(options).0.into(),
            "copy_position_limit" => self.position(options).1.into(),
            "rectangle_toggle" => self.rectangle.into(),
            "refresh_active" => self.followed().is_some().into(),
            "scroll_position" => self.offset().into(),
            "search_count" => self.search.count()?.0.into(),
            "search_count_partial" => self.search.count()?.1.into(),
            "search_match" => {
                self.current_match(&self.visible_matches()).map(|it| self.grid.text(it))?.into()
            }
            "search_present" => self.search.highlighted.into(),
            "search_timed_out" => false.into(),
            "selection_active" => selection.is_some_and(Selection::is_active).into(),
            "selection_present" => selection.is_some_and(|it| it.start != it.end).into(),
            "selection_mode" => self.unit.name().into(),
            "selection_start_x" => selection?.start.col.0.into(),
            "selection_start_y" => (selection?.start.row - first).into(),
            "selection_end_x" => selection?.end.col.0.into(),
            "selection_end_y" => (selection?.end.row - first).into(),
            // As in tmux, a row that is still on the screen has none.
            "top_line_time" if self.offset() == 0 => Value::Time(0),
            "top_line_time" => Value::Time(self.grid.line(self.top)?.time().into()),
            _ => thing_at(name.strip_prefix("copy_cursor_")?, &self.grid, self.cursor, options)?,
        })
    }
}

/// The variable whose name is `mouse_` and `thing`.
pub fn under_mouse(thing: &str, modes: &dyn PaneModes, variables: &Variables) -> Option<Value<'static>> {
    let pointer = variables.pointer?;
    let pane = variables
        .model()
        .panes
        .get(&pointer.subject.pane?)
        .filter(|pane| pane.rect.contains(pointer.in_window))?;
    let point = Point::new(pointer.in_window.x - pane.rect.x, pointer.in_window.y - pane.rect.y);
    let (grid, at) = match modes.copy_mode(pane.id) {
        Some(mode) => (&mode.grid, mode.place_at(point)),
        None if modes.top(pane.id).is_some() => return None,
        None => (pane.terminal.grid(), pane.terminal.grid().position(point)),
    };
    thing_at(thing, grid, at, variables.options())
}

/// The `word`, `line` or `hyperlink` at a place.
fn thing_at(thing: &str, grid: &Grid, at: Position, options: OptionView) -> Option<Value<'static>> {
    let text = match thing {
        "word" => Walker::new(grid, at).word(options.get(opt::WORD_SEPARATORS)),
        "line" => Some(grid.text(Position::start_of(at.row)..Position { col: Col::MAX, ..at })),
        "hyperlink" => grid.line(at.row).and_then(|line| Some(line.glyph_at(at.col)?.1.link?.uri.clone())),
        _ => return None,
    };
    Some(text.unwrap_or_default().into())
}

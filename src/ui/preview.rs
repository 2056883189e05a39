//! What previews are made of: glimpses of panes, and wrapped text.

use std::cell::Cell;

use crate::format::Format;
use crate::grid::{Rect, Style, text};
use crate::model::options::{BoxLines, opt};
use crate::model::variables::Variables;
use crate::model::{Model, Pane, PaneId, Subject};
use crate::ui::lines::Arms;
use crate::ui::{self, Canvas, option_style};

/// The narrowest that a glimpse is made, when several stand side by side.
const NARROWEST: u16 = 24;

/// As many rows of a pane as fit: its first, unless the cursor is further down.
pub fn glimpse(canvas: &mut Canvas, pane: &Pane) {
    let rows = canvas.size().rows;
    let terminal = &pane.terminal;
    let first = if terminal.cursor_visible() { (terminal.cursor().y + 1).saturating_sub(rows) } else { 0 };
    for (y, row) in (0..rows).zip(terminal.grid().rows().skip(first.into())) {
        canvas.terminal_row(y, terminal, row);
    }
}

/// `pane`, or if that is the `hidden` one, the pane of its window that was active before it.
pub fn shown_for(model: &Model, pane: PaneId, hidden: Option<PaneId>) -> &Pane {
    let window = &model[model[pane].window];
    let mut candidates = [&pane].into_iter().chain(&window.recent).chain(&window.panes);
    &model[*candidates.find(|&&other| Some(other) != hidden).unwrap_or(&pane)]
}

/// Glimpses of windows or panes side by side, each with a label: as many as fit around the one at `focus`.
pub fn strip(
    canvas: &mut Canvas,
    variables: &Variables,
    subjects: &[Subject],
    focus: usize,
    scroll: &Cell<isize>,
    hidden: Option<PaneId>,
) {
    let model = variables.world.model;
    let size = canvas.size();
    let count = usize::from(size.cols / NARROWEST).max(1).min(subjects.len());
    let centred = focus.saturating_sub(count / 2).min(subjects.len() - count);
    let first = centred.saturating_add_signed(scroll.get()).min(subjects.len() - count);
    scroll.set(first as isize - centred as isize);
    let line_style = option_style(variables, opt::TREE_MODE_BORDER_STYLE, Style::default());
    let edge = |place: usize| ((usize::from(size.cols) + 1) * place / count) as u16;
    for (place, &subject) in subjects.iter().skip(first).take(count).enumerate() {
        let Some(target) = model.locate(subject) else { continue };
        let pane = shown_for(model, target.pane, hidden);
        let rect = Rect::new(edge(place), 0, edge(place + 1) - edge(place) - 1, size.rows);
        if subjects.len() == 1 {
            return glimpse(canvas, pane);
        }
        glimpse(&mut canvas.within(Rect { y: 1, rows: rect.rows - 1, ..rect }), pane);
        for y in 0..size.rows {
            canvas.text(rect.right(), y, Arms::UPRIGHT.glyph(BoxLines::Single), line_style);
        }
        let variables = variables.world.variables(subject.seen_by(variables.subject.client));
        let options = model.pane_options(target.pane);
        let style = ui::style(&variables, options.get(opt::TREE_MODE_PREVIEW_STYLE), Style::default());
        let label = variables.expand(Format::own(options.get(opt::TREE_MODE_PREVIEW_FORMAT)));
        canvas.format(rect, &format!("#[align=centre]{label}"), style);
    }
    if first > 0 {
        canvas.format(size.into(), " < ", Style::default());
    }
    if first + count < subjects.len() {
        canvas.format(size.into(), "#[align=right] > ", Style::default());
    }
}

/// Writes paragraphs from the top, broken between words where they can be.
pub fn prose(canvas: &mut Canvas, paragraphs: &[String]) {
    let cols = usize::from(canvas.size().cols.saturating_sub(2));
    let mut y = 0;
    for paragraph in paragraphs {
        let mut rest = paragraph.as_str();
        while y < canvas.size().rows {
            let fitting = text::truncate(rest, cols);
            let between_words = if fitting.len() < rest.len() { fitting.rfind(' ') } else { None };
            let (line, after) = rest.split_at(between_words.map_or(fitting.len(), |space| space + 1));
            canvas.text(1, y, line, Style::default());
            rest = after;
            y += 1;
            if rest.is_empty() {
                break;
            }
        }
    }
}

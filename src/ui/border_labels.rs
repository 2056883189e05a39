//! Panes' titles and states, on the borders that are there anyway.
//!
//! A pane's label is at the left of the line above it. A pane at the top has no such line, so its label is at the
//! right of the line below, with an arrow. A pane with neither has only its state's sign, on the line beside it.

use std::ops::Range;

use super::{Canvas, Viewer, style};
use crate::format::{self, Format};
use crate::grid::{Rect, Style};
use crate::model::PaneId;
use crate::model::options::opt;

/// A label with fewer columns than this says nothing.
const MIN_COLS: usize = 3;

/// A pane as its borders are drawn.
pub(super) struct Bordered {
    pub pane: PaneId,
    pub rect: Rect,
    pub style: Style,
}

pub(super) fn draw(canvas: &mut Canvas, viewer: &Viewer, panes: impl Iterator<Item = Bordered>) {
    let model = viewer.world.model;
    let window = model[viewer.target.window].size();
    let mut above = Vec::new();
    let mut below = Vec::new();
    for bordered in panes {
        let format = model.pane_options(bordered.pane).get(opt::PANE_LABEL_FORMAT);
        if format.is_empty() || bordered.rect.size() == window {
            continue;
        }
        let label = viewer.about(bordered.pane).expand_time(Format::own(format));
        if format::width(&label) == 0 {
            continue;
        } else if bordered.rect.y > 0 {
            above.push((bordered, label));
        } else if bordered.rect.bottom() < window.rows {
            below.push((bordered, format!(" {}{label}", viewer.symbol("↑", "^"))));
        } else {
            draw_sign_beside(canvas, viewer, &bordered);
        }
    }

    let mut taken = Vec::new();
    for (Bordered { rect, style, .. }, label) in &above {
        let y = rect.y - 1;
        let is_shared = below.iter().any(|(upper, _)| {
            upper.rect.bottom() == y && upper.rect.x < rect.right() && rect.x < upper.rect.right()
        });
        let room = if is_shared { rect.cols / 2 } else { rect.cols }.saturating_sub(2);
        let place = Rect::new(rect.x + 1, y, fitted(label, room), 1);
        write(canvas, viewer, place, label, *style);
        taken.push(place);
    }
    for (Bordered { rect, style, .. }, label) in &below {
        let gap = widest_gap(*rect, &taken);
        let cols = fitted(label, gap.len().saturating_sub(2) as u16);
        write(
            canvas,
            viewer,
            Rect::new(gap.end.saturating_sub(cols + 1), rect.bottom(), cols, 1),
            label,
            *style,
        );
    }
}

fn fitted(label: &str, room: u16) -> u16 {
    format::width(label).min(room.into()) as u16
}

/// Draws a label, with a mark at the end if `place` is too small for it.
fn write(canvas: &mut Canvas, viewer: &Viewer, place: Rect, label: &str, style: Style) {
    let cols = usize::from(place.cols);
    if format::width(label) <= cols || cols <= MIN_COLS + 2 {
        canvas.format(place, label, style);
    } else {
        canvas.format(Rect { cols: place.cols - 2, ..place }, label, style);
        canvas.text(place.right() - 2, place.y, viewer.symbol("… ", "~ "), style);
    }
}

/// The longest stretch of the line below `pane` that has no label yet.
fn widest_gap(pane: Rect, taken: &[Rect]) -> Range<u16> {
    let line = Rect { y: pane.bottom(), rows: 1, ..pane };
    let mut labels: Vec<_> =
        taken.iter().map(|label| label.intersection(line)).filter(|it| !it.is_empty()).collect();
    labels.sort_by_key(|label| label.x);
    let starts = std::iter::once(line.x).chain(labels.iter().map(|label| label.right()));
    let ends = labels.iter().map(|label| label.x).chain([line.right()]);
    starts.zip(ends).map(|(start, end)| start..end).max_by_key(Range::len).unwrap_or_default()
}

/// The sign is at the top of the line left of the pane. The leftmost pane has it at the bottom of the line to its right.
fn draw_sign_beside(
    canvas: &mut Canvas,
    viewer: &Viewer,
    &Bordered { pane, rect, style: line_style }: &Bordered,
) {
    let Some(state) = viewer.world.model[pane].state() else { return };
    let variables = viewer.about(pane);
    let (x, y, arrow) = match rect.x.checked_sub(1) {
        Some(x) => (x, rect.y, viewer.symbol("→", ">")),
        None => (rect.right(), rect.bottom().saturating_sub(2), viewer.symbol("←", "<")),
    };
    let sign = state.mark(viewer.client.terminal.utf8);
    canvas.text(x, y, sign, style(&variables, &variables.state_style(state), line_style));
    canvas.text(x, y + 1, arrow, line_style);
}

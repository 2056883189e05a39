//! Draws a window's layout as labelled boxes, for `load-layout --check`.

use super::blueprint::{PanePlan, WindowPlan};
use crate::grid::{Rect, Size, text};
use crate::model::PaneId;
use crate::model::layout::{Axis, Layout};

/// The size that a picture has unless its panes need more.
const COLS: u16 = 76;
const ROWS: u16 = 14;

/// A line's glyph, by the sum of its arms: 1 left, 2 right, 4 up, 8 down.
const LINES: [&str; 16] = [" ", "─", "─", "─", "│", "┘", "└", "┴", "│", "┐", "┌", "┬", "│", "┤", "├", "┼"];

#[derive(Clone, Default)]
struct Cell {
    arms: usize,
    /// Empty in the second half of a wide character.
    glyph: Option<String>,
}

/// The tiles, to scale, and then a line for each floating pane.
pub fn draw(window: &WindowPlan, layout: &Layout) -> String {
    let mut small = layout.clone();
    let least = |axis: Axis, usual: u16, each: u16| {
        let mut starts: Vec<u16> = layout.tiles().map(|(_, cell)| axis.pick(cell.x, cell.y)).collect();
        starts.sort_unstable();
        starts.dedup();
        usual.max(each.saturating_mul(starts.len() as u16)).min(axis.length(layout.size()))
    };
    small.resize(Size::new(least(Axis::Horizontal, COLS, 4), least(Axis::Vertical, ROWS, 3)));

    let size = small.size();
    let mut cells = vec![vec![Cell::default(); usize::from(size.cols) + 2]; usize::from(size.rows) + 2];
    let label = |(id, cell): (PaneId, Rect)| label(&window.panes[id.0 as usize], cell);
    for ((_, cell), tile) in small.tiles().zip(layout.tiles()) {
        draw_box(&mut cells, cell, &label(tile));
    }
    let row =
        |row: &Vec<Cell>| row.iter().map(|cell| cell.glyph.as_deref().unwrap_or(LINES[cell.arms])).collect();
    let floating = layout.areas().filter(|area| layout.is_floating(area.0));
    let floating = floating.map(|area| format!("floating: {}", label(area).join(": ")));
    cells.iter().map(row).chain(floating).collect::<Vec<String>>().join("\n")
}

fn label(pane: &PanePlan, cell: Rect) -> Vec<String> {
    let name = pane.name.as_ref().map(|name| format!("{name} ")).unwrap_or_default();
    let mut lines = vec![format!("{name}{}x{}{}", cell.cols, cell.rows, if pane.focus { " *" } else { "" })];
    lines.extend(pane.run.iter().map(|line| format!("$ {line}")));
    lines.extend((!pane.command.is_empty()).then(|| pane.command.join(" ")));
    lines.extend(pane.wait_for.iter().map(|wait| format!("(after {})", wait.pane.get_ref())));
    lines.iter().map(|line| text::sanitize(line).into_owned()).collect()
}

/// `cells` has room for a frame, so everything in it is one further right and down than in the window.
fn draw_box(cells: &mut [Vec<Cell>], inside: Rect, label: &[String]) {
    let [left, top, right, bottom] =
        [inside.x, inside.y, inside.right() + 1, inside.bottom() + 1].map(usize::from);
    for (x, y) in (left..right).flat_map(|x| [(x, top), (x, bottom)]) {
        cells[y][x].arms |= 2;
        cells[y][x + 1].arms |= 1;
    }
    for (x, y) in (top..bottom).flat_map(|y| [(left, y), (right, y)]) {
        cells[y][x].arms |= 8;
        cells[y + 1][x].arms |= 4;
    }
    for (row, line) in cells[top + 1..bottom].iter_mut().zip(label) {
        let mut x = left + 2;
        for cluster in text::clusters(text::truncate(line, usize::from(inside.cols) - 1)) {
            for half in 0..text::cluster_width(cluster) {
                row[x].glyph = Some(if half == 0 { cluster } else { "" }.to_owned());
                x += 1;
            }
        }
    }
}

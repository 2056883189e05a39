//! What `load-layout --check` prints: each window drawn as labelled boxes.

use std::path::Path;

use super::{LayoutFile, PaneTable};
use crate::grid::text::{self, sanitize};
use crate::grid::{Rect, Size};
use crate::model::layout::{Axis, Layout};
use crate::model::options::Options;
use crate::model::{EnvFiles, PaneId};
use crate::plan::SessionPlan;

/// The size that a picture has unless its panes need more.
const USUAL_SIZE: Size = Size::new(76, 14);

/// The room that a box needs for a little of its label.
const SMALLEST_BOX: Size = Size::new(4, 3);

/// The directions in which lines leave a cell.
const LEFT: usize = 1;
const RIGHT: usize = 2;
const UP: usize = 4;
const DOWN: usize = 8;

/// The character for each sum of directions.
const LINES: [&str; 16] = [" ", "─", "─", "─", "│", "┘", "└", "┴", "│", "┐", "┌", "┬", "│", "┤", "├", "┼"];

#[derive(Clone, Default)]
struct PictureCell {
    directions: usize,
    /// A character of a label. It is empty in the second half of a wide one.
    text: Option<String>,
}

impl LayoutFile {
    /// Describes the file, given the plan that was made of it.
    pub fn describe(&self, plan: &SessionPlan) -> String {
        let mut lines = vec![format!("session {}, in {}", plan.name, plan.folder)];
        lines.extend(option_line(&self.options));
        lines.extend(env_file_line(&self.env_files, &plan.folder));
        if let Some(before) = &self.before {
            lines.push(format!("before: {}", before.get_ref()));
        }
        lines.extend(self.after.as_ref().map(|after| format!("after: {}", after.command)));
        for (table, window) in self.windows.iter().zip(&plan.windows) {
            let name = window.name.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
            let Size { cols, rows } = window.layout.size();
            let zoom = if window.zoomed { ", zoomed" } else { "" };
            lines.push(String::new());
            lines.push(format!("window{name}, {cols}x{rows}{zoom}"));
            lines.extend(option_line(&table.options));
            lines.extend(draw(&table.panes, &window.layout));
        }
        lines.iter().map(|line| sanitize(line)).collect::<Vec<_>>().join("\n")
    }
}

fn option_line(options: &Options) -> Option<String> {
    let settings: Vec<_> = options.iter().map(|(key, value)| format!("{} {value}", key.name())).collect();
    (!settings.is_empty()).then(|| format!("options: {}", settings.join(", ")))
}

/// Files in `folder` are shown without it.
fn env_file_line(files: &EnvFiles, folder: &str) -> Option<String> {
    let short =
        |path: &String| Path::new(path).strip_prefix(folder).unwrap_or(Path::new(path)).display().to_string();
    let paths: Vec<_> = files.paths.iter().map(short).collect();
    (!paths.is_empty()).then(|| format!("env_file: {}", paths.join(", ")))
}

/// The rows of a picture of the tiles, to scale, and then a line for each floating pane.
fn draw(panes: &[PaneTable], layout: &Layout) -> Vec<String> {
    let label_of = |id: PaneId, cell: Rect| label(&panes[id.0 as usize], cell);
    let mut scaled = layout.clone();
    scaled
        .resize(Size::new(picture_length(layout, Axis::Horizontal), picture_length(layout, Axis::Vertical)));

    // The frame around the window takes one more cell on each side.
    let Size { cols, rows } = scaled.size();
    let mut cells = vec![vec![PictureCell::default(); usize::from(cols) + 2]; usize::from(rows) + 2];
    for ((_, scaled_cell), (id, true_cell)) in scaled.tiles().zip(layout.tiles()) {
        draw_box(&mut cells, scaled_cell, &label_of(id, true_cell));
    }
    let mut lines: Vec<String> = Vec::new();
    for row in &cells {
        lines.push(row.iter().map(|cell| cell.text.as_deref().unwrap_or(LINES[cell.directions])).collect());
    }
    for (id, cell) in layout.areas().filter(|&(id, _)| layout.is_floating(id)) {
        lines.push(format!("floating: {}", label_of(id, cell).join(": ")));
    }
    lines
}

/// Long enough for a box at each place along `axis` where a tile starts, and no longer than the window.
fn picture_length(layout: &Layout, axis: Axis) -> u16 {
    let mut starts: Vec<u16> = layout.tiles().map(|(_, cell)| axis.pick(cell.x, cell.y)).collect();
    starts.sort_unstable();
    starts.dedup();
    let needed = axis.length(SMALLEST_BOX).saturating_mul(starts.len() as u16);
    needed.max(axis.length(USUAL_SIZE)).min(axis.length(layout.size()))
}

fn label(pane: &PaneTable, cell: Rect) -> Vec<String> {
    let plan = &pane.plan;
    let title = plan.title.as_ref().map(|title| format!("{title} ")).unwrap_or_default();
    let mut lines = vec![format!("{title}{}x{}{}", cell.cols, cell.rows, if pane.focus { " *" } else { "" })];
    lines.extend(plan.recipe.run.iter().map(|line| format!("$ {line}")));
    if !plan.launch.command.is_empty() {
        lines.push(plan.launch.command.join(" "));
    }
    let port = plan.recipe.port.map(|port| format!("port {port}"));
    if let Some(awaited) = plan.recipe.wait_for.as_ref().map(|(name, _)| name).or(port.as_ref()) {
        let limit = plan.recipe.timeout().map(|timeout| format!(", within {} s", timeout.as_secs_f64()));
        lines.push(format!("(after {awaited}{})", limit.unwrap_or_default()));
    }
    lines.extend(plan.recipe.on_exit.map(|on_exit| format!("on_exit: {}", on_exit.name())));
    lines.extend(env_file_line(&plan.recipe.env_files, &plan.launch.folder));
    lines.extend(option_line(&plan.options));
    lines.iter().map(|line| sanitize(line).into_owned()).collect()
}

/// `cells` has room for the window's frame, so the corner of a box is at the place of the tile's own corner.
fn draw_box(cells: &mut [Vec<PictureCell>], tile: Rect, label: &[String]) {
    let [left, top, right, bottom] = [tile.x, tile.y, tile.right() + 1, tile.bottom() + 1].map(usize::from);
    for (x, y) in (left..right).flat_map(|x| [(x, top), (x, bottom)]) {
        cells[y][x].directions |= RIGHT;
        cells[y][x + 1].directions |= LEFT;
    }
    for (x, y) in (top..bottom).flat_map(|y| [(left, y), (right, y)]) {
        cells[y][x].directions |= DOWN;
        cells[y + 1][x].directions |= UP;
    }
    for (row, line) in cells[top + 1..bottom].iter_mut().zip(label) {
        let mut x = left + 2;
        for cluster in text::clusters(text::truncate(line, usize::from(tile.cols) - 1)) {
            for half in 0..text::cluster_width(cluster) {
                row[x].text = Some(if half == 0 { cluster } else { "" }.to_owned());
                x += 1;
            }
        }
    }
}

//! One pane on one client's frame. It remembers what it drew, and draws only the rows that have changed.

use super::canvas::{DefaultColors, Region};
use super::scrollbar::Scrollbar;
use super::{Canvas, Scroll, Viewer, color_or};
use crate::frame::{Frame, FrameCursor};
use crate::grid::{Color, Point, Rect, Rgb};
use crate::model::variables::PaneLook;
use crate::model::{Pane, PaneId};

/// All that decides where a pane's cells go and how they look. While it stays the same, so do they.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct PaneOnScreen {
    pub pane: PaneId,
    pub region: Region,
    /// What is in front of it and overlaps it.
    pub covers: Vec<Rect>,
    pub default_colors: DefaultColors,
}

impl PaneOnScreen {
    pub fn new(pane: PaneId, region: Region, covers: &[Rect], default_colors: DefaultColors) -> Self {
        let covers =
            covers.iter().filter(|cover| !cover.intersection(region.clip()).is_empty()).copied().collect();
        Self { pane, region, covers, default_colors }
    }
}

/// What `window-style` and `window-active-style` make of the pane's colours.
pub(super) fn window_colors(viewer: &Viewer, pane: PaneId) -> DefaultColors {
    let PaneLook { style, dim } = viewer.about(pane).pane_look().unwrap_or_default();
    if dim == 0 {
        return style.into();
    }
    // The terminal's own colours can be dimmed only if it has said what they are.
    let terminal = &viewer.client.terminal;
    let own = |rgb: Option<Rgb>| rgb.map_or(Color::Default, Color::Rgb);
    let fg = color_or(style.fg, own(terminal.foreground));
    DefaultColors { fg, bg: color_or(style.bg, own(terminal.background)), dim }
}

/// A pane as one frame has it. A grid gives a row a new stamp whenever the row changes, so comparing stamps finds
/// the rows to draw again.
#[derive(Default)]
pub(super) struct PaneView {
    pub placement: PaneOnScreen,
    /// In the pane's coordinates, as it was when the pane was last drawn.
    pub cursor: FrameCursor,
    pub scrollbar: Option<Scrollbar>,
    /// The stamp of each row of the terminal that is on the frame. Empty if the frame has none of them.
    stamps: Vec<u64>,
}

impl PaneView {
    pub fn new(placement: PaneOnScreen) -> Self {
        Self { placement, ..Self::default() }
    }

    /// Something else has drawn over it.
    pub fn forget(&mut self) {
        self.stamps.clear();
    }

    /// `is_rebuilt` says that more than the panes' text may have changed.
    pub fn draw(&mut self, frame: &mut Frame, viewer: &Viewer, is_rebuilt: bool) {
        let PaneOnScreen { pane, region, covers, default_colors } = &self.placement;
        let Some(pane) = viewer.world.model.panes.get(pane) else { return };
        let mut canvas = Canvas::new(frame, *region, covers, viewer).for_pane(pane.id, *default_colors);
        let mode = viewer.mode(pane.id);
        let terminal = &pane.terminal;
        match mode {
            Some(mode) if is_rebuilt || mode.is_live() => {
                self.stamps.clear();
                let at = mode.draw(&mut canvas, pane, &viewer.about(pane.id));
                self.cursor = FrameCursor {
                    at: at.unwrap_or_default(),
                    visible: at.is_some(),
                    ..FrameCursor::default()
                };
            }
            Some(_) => return,
            None if terminal.synchronized() && !self.stamps.is_empty() => {}
            None => {
                if is_rebuilt && terminal.has_images() {
                    self.stamps.clear();
                }
                for (y, row) in terminal.grid().rows().enumerate() {
                    match self.stamps.get_mut(y) {
                        Some(stamp) if *stamp == row.stamp() => continue,
                        Some(stamp) => *stamp = row.stamp(),
                        None => self.stamps.push(row.stamp()),
                    }
                    canvas.terminal_row(y as u16, terminal, row);
                    if terminal.has_images() {
                        canvas.images(y as u16, terminal, &row.line(), viewer.client.terminal.graphics);
                    }
                }
                canvas.mark_wraps(terminal.grid().rows().map(|row| row.wrapped()));
                let at = terminal.cursor();
                let visible = terminal.cursor_visible();
                self.cursor = FrameCursor { at, visible, style: terminal.cursor_style() };
            }
        }
        if let Some(scrollbar) = &mut self.scrollbar {
            scrollbar.draw(frame, viewer, scroll_of(viewer, pane));
        }
    }

    /// Where its cursor is on the frame, unless something hides that cell.
    pub fn cursor_on_frame(&self) -> Option<Point> {
        let at = self.placement.region.to_frame(self.cursor.at)?;
        (!self.placement.covers.iter().any(|cover| cover.contains(at))).then_some(at)
    }
}

fn scroll_of(viewer: &Viewer, pane: &Pane) -> Scroll {
    match viewer.mode(pane.id) {
        Some(mode) => mode.scroll(pane).unwrap_or_default(),
        None if pane.terminal.on_alternate_screen() => Scroll::default(),
        None => Scroll { above: pane.terminal.history_size(), below: 0 },
    }
}

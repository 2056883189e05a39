//! Gives each pane of a window the place that the layout has for it, and finds panes by place.

mod moving;

use super::layout::{Layout, Margins, PresetOptions, Side};
use super::options::{BorderLines, BorderStatus, OptionView, ScrollbarSide, Scrollbars, opt};
use super::{Model, PaneId, WindowId};
use crate::format::{StyleSpec, Width};
use crate::grid::{Point, Rect};

/// The columns of a scrollbar and of the gap between it and the text.
fn scrollbar_columns(options: OptionView) -> u16 {
    let style: StyleSpec = options.get(opt::PANE_SCROLLBARS_STYLE).parse().unwrap_or_default();
    let width = if let Some(Width::Cells(cells)) = style.width { cells.max(1) } else { 1 };
    width.saturating_add(style.pad.unwrap_or(0))
}

impl From<OptionView<'_>> for Margins {
    fn from(options: OptionView) -> Self {
        let status = match options.get(opt::PANE_BORDER_STATUS) {
            BorderStatus::Off | BorderStatus::TopFloating | BorderStatus::BottomFloating => None,
            BorderStatus::Top => Some(Side::Top),
            BorderStatus::Bottom => Some(Side::Bottom),
        };
        let has_scrollbars = matches!(options.get(opt::PANE_SCROLLBARS), Scrollbars::Modal | Scrollbars::On);
        Self { status, scrollbar: if has_scrollbars { scrollbar_columns(options) } else { 0 } }
    }
}

impl From<OptionView<'_>> for PresetOptions {
    fn from(options: OptionView) -> Self {
        Self {
            main_width: options.get(opt::MAIN_PANE_WIDTH).parse().ok(),
            main_height: options.get(opt::MAIN_PANE_HEIGHT).parse().ok(),
            other_width: options.get(opt::OTHER_PANE_WIDTH).parse().ok(),
            other_height: options.get(opt::OTHER_PANE_HEIGHT).parse().ok(),
            max_columns: options.get(opt::TILED_LAYOUT_MAX_COLUMNS) as usize,
        }
    }
}

impl Model {
    /// Moves and resizes the window's panes to match its layout, zoom and options.
    pub fn arrange(&mut self, id: WindowId) {
        let margins = Margins::from(self.window_options(id));
        let floats: Vec<PaneId> = self[id].layout.floating().map(|(pane, _)| pane).collect();
        for pane in floats {
            let frameless = self.pane_options(pane).get(opt::PANE_BORDER_LINES) == BorderLines::None;
            self[id].layout.set_frameless(pane, frameless);
        }
        let window = &mut self[id];
        window.layout.set_margins(margins);
        let zoomed_pane = window.zoomed_pane();
        let whole_window = margins.inside(window.size().into(), window.size());
        let areas: Vec<_> = window.layout.areas().collect();
        for (pane, area) in areas {
            let area = if zoomed_pane == Some(pane) { whole_window } else { area };
            let rect = self.beside_scrollbar(pane, area);
            self[pane].rect = rect;
            if self[pane].terminal.size() != rect.size() {
                self.note_pane_size(pane);
                self[pane].terminal.resize(rect.size());
                self.outbox.resized.push(pane);
            }
        }
    }

    /// What is left of `area` for the pane's text. A full-screen program has no history to scroll.
    fn beside_scrollbar(&self, pane: PaneId, area: Rect) -> Rect {
        let options = self.pane_options(pane);
        let shown = match options.get(opt::PANE_SCROLLBARS) {
            Scrollbars::Off | Scrollbars::AutoHide => false,
            Scrollbars::Modal => self[pane].scrolling,
            Scrollbars::On => true,
        };
        if !shown || self[pane].terminal.on_alternate_screen() {
            return area;
        }
        let taken = scrollbar_columns(options).min(area.cols - 1);
        let on_left = options.get(opt::PANE_SCROLLBARS_POSITION) == ScrollbarSide::Left;
        Rect { x: area.x + if on_left { taken } else { 0 }, cols: area.cols - taken, ..area }
    }

    /// The columns of the pane's text that its scrollbar lies over when shown, if that is one that hides itself.
    pub fn hiding_scrollbar(&self, pane: PaneId) -> Option<Rect> {
        let options = self.pane_options(pane);
        if options.get(opt::PANE_SCROLLBARS) != Scrollbars::AutoHide
            || self[pane].terminal.on_alternate_screen()
        {
            return None;
        }
        let text = self[pane].rect;
        let cols = scrollbar_columns(options).min(text.cols - 1);
        let on_left = options.get(opt::PANE_SCROLLBARS_POSITION) == ScrollbarSide::Left;
        (cols > 0).then_some(Rect { x: if on_left { text.x } else { text.right() - cols }, cols, ..text })
    }

    /// Where the pane's text is when its window is not zoomed.
    pub fn unzoomed_rect(&self, pane: PaneId) -> Option<Rect> {
        Some(self.beside_scrollbar(pane, self[self[pane].window].layout.area(pane)?))
    }

    /// Of the panes that touch this one on `side`, the one that was active last.
    pub fn pane_beside(&self, pane: PaneId, side: Side) -> Option<PaneId> {
        let window = &self[self[pane].window];
        let neighbours = window.layout.neighbours(pane, side).into_iter();
        neighbours.min_by_key(|&other| (std::cmp::Reverse(self[other].selected), window.position(other)))
    }

    /// The pane at a place such as `top` or `bottom-left`, in any case.
    pub fn pane_in_corner(&self, id: WindowId, place: &str) -> Option<PaneId> {
        let window = &self[id];
        let size = window.size();
        let middle = Point::new(size.cols / 2, size.rows / 2);
        let end = Point::new(size.cols - 1, size.rows - 1);
        let (x, y) = match place.to_ascii_lowercase().as_str() {
            "top" => (middle.x, 0),
            "bottom" => (middle.x, end.y),
            "left" => (0, middle.y),
            "right" => (end.x, middle.y),
            "top-left" => (0, 0),
            "top-right" => (end.x, 0),
            "bottom-left" => (0, end.y),
            "bottom-right" => (end.x, end.y),
            _ => return None,
        };
        window.pane_at(Point::new(x, y))
    }

    /// Changes a window's layout in a way that keeps the same panes in it. This ends any zoom.
    pub fn change_layout<T>(&mut self, id: WindowId, change: impl FnOnce(&mut Layout) -> T) -> T {
        self.set_zoom(id, false);
        let window = &mut self[id];
        let result = change(&mut window.layout);
        // If that changed its size, the window is fitted to its clients again.
        window.wanted_size = window.size();
        self.layout_changed(id);
        result
    }
}

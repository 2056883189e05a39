//! The scrollbar beside a pane.

use super::canvas::Region;
use super::pane::window_colors;
use super::{Canvas, Scroll, Viewer};
use crate::frame::Frame;
use crate::grid::{Attrs, Color, Rect, Style};
use crate::model::Pane;
use crate::model::options::opt;

pub(super) struct Scrollbar {
    /// With its padding.
    pub region: Region,
    covers: Vec<Rect>,
    /// In the region's coordinates.
    track: Rect,
    style: Style,
    padding: Style,
    /// The rows of the slider, once it is drawn.
    pub slider: Option<std::ops::Range<u16>>,
}

impl Scrollbar {
    /// What a pane's text leaves of `area` for a scrollbar, if it leaves anything.
    pub fn room(pane: &Pane, area: Rect) -> Option<Rect> {
        let cols = area.cols.checked_sub(pane.rect.cols).filter(|&cols| cols > 0)?;
        Some(Rect { x: if pane.rect.x > area.x { area.x } else { pane.rect.right() }, cols, ..area })
    }

    /// The pane's scrollbar at `rect`, which is beside its text or over it.
    pub fn new(viewer: &Viewer, pane: &Pane, window: Region, rect: Rect, covers: &[Rect]) -> Self {
        let on_left = rect.x <= pane.rect.x;
        let text = viewer.world.model.pane_options(pane.id).get(opt::PANE_SCROLLBARS_STYLE);
        let spec = viewer.about(pane.id).style_spec(text);
        let pad = spec.pad.unwrap_or(0).min(rect.cols - 1);
        Self {
            region: window.within(rect),
            covers: covers.to_vec(),
            track: Rect::new(if on_left { 0 } else { pad }, 0, rect.cols - pad, rect.rows),
            style: spec.apply(Style::default()),
            padding: window_colors(viewer, pane.id).apply(Style::default()),
            slider: None,
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, viewer: &Viewer, scroll: Scroll) {
        let slider = scroll.slider(self.track.rows);
        if self.slider.replace(slider.clone()).as_ref() == Some(&slider) {
            return;
        }
        let mut canvas = Canvas::new(frame, self.region, &self.covers, viewer);
        let solid = |bg: Color| Style { bg, ..Style::default() };
        let ink = match self.style.fg {
            Color::Default => Style { attrs: Attrs::REVERSE, ..Style::default() },
            color => solid(color),
        };
        canvas.clear(self.padding);
        canvas.fill(self.track, solid(self.style.bg));
        canvas.fill(Rect { y: slider.start, rows: slider.len() as u16, ..self.track }, ink);
    }
}

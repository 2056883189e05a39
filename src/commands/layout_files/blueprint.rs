//! What a layout file asks for, checked, and the layouts that follow from it.

use std::ops::Range;
use std::path::PathBuf;

use toml::Spanned;

use super::source::Mistake;
use crate::grid::{Rect, Size};
use crate::model::PaneId;
use crate::model::layout::{Axis, Layout, Length, Plan, Preset, PresetOptions};
use crate::model::options::{OptionView, Options};

#[derive(Debug)]
pub struct Blueprint {
    pub name: Option<String>,
    pub root: Spanned<PathBuf>,
    pub env: Vec<(String, String)>,
    pub before: Option<Spanned<String>>,
    /// At least one.
    pub windows: Vec<WindowPlan>,
}

#[derive(Debug)]
pub struct WindowPlan {
    pub span: Range<usize>,
    pub name: Option<String>,
    pub focus: bool,
    pub options: Options,
    /// In it, and in layouts made from it, a pane's id is its index in `panes`.
    pub shape: Shape,
    /// At least one is a tile.
    pub panes: Vec<PanePlan>,
}

#[derive(Debug)]
pub enum Shape {
    Splits(Plan),
    Preset(Preset),
    /// As `#{window_layout}` prints it.
    LayoutString(Spanned<String>),
}

#[derive(Debug)]
pub struct PanePlan {
    pub span: Range<usize>,
    pub name: Option<String>,
    /// With the place of the innermost `cwd` or `root` that led to it.
    pub folder: Spanned<PathBuf>,
    pub env: Vec<(String, String)>,
    /// Lines to type into its shell.
    pub run: Vec<String>,
    /// A program to run in place of the shell.
    pub command: Vec<String>,
    pub focus: bool,
    pub floating: Option<Floating>,
    pub wait_for: Option<WaitFor>,
}

/// Without a position it is centred.
#[derive(Debug, Default)]
pub struct Floating {
    pub x: Option<Length>,
    pub y: Option<Length>,
    pub width: Option<Length>,
    pub height: Option<Length>,
    pub hidden: bool,
}

#[derive(Debug)]
pub struct WaitFor {
    /// The name of exactly one pane of the file, which does not in turn wait for this one.
    pub pane: Spanned<String>,
    pub text: String,
}

impl Blueprint {
    pub fn panes(&self) -> impl Iterator<Item = &PanePlan> + Clone {
        self.windows.iter().flat_map(|window| &window.panes)
    }
}

impl WindowPlan {
    /// Lays the panes out in exactly `size`. `globals` has the options that the window does not set.
    pub fn layout(&self, size: Size, globals: OptionView) -> Result<Layout, Mistake> {
        let panes = || (0..).map(PaneId).zip(&self.panes);
        let tiles: Vec<PaneId> =
            panes().filter(|pane| pane.1.floating.is_none()).map(|pane| pane.0).collect();
        let too_small = || {
            let message = format!("these {} panes do not fit in {}x{}", tiles.len(), size.cols, size.rows);
            Mistake::new(self.span.clone(), message)
                .help("use a larger terminal or -x and -y, or fewer panes")
        };
        let mut layout = Layout::new(PaneId(0), size);
        match &self.shape {
            Shape::Splits(plan) => layout = Layout::from_plan(plan, size).map_err(|_| too_small())?,
            Shape::Preset(preset) => {
                let options = PresetOptions::from(globals.over(&self.options));
                layout.arrange(*preset, &tiles, options).map_err(|_| too_small())?;
                layout.hold_proportions();
            }
            Shape::LayoutString(text) => {
                layout
                    .apply(text.get_ref(), &tiles)
                    .map_err(|error| Mistake::new(text.span(), error.to_string()))?;
                layout.hold_proportions();
                layout.resize(size);
            }
        }
        if layout.size() != size {
            return Err(too_small());
        }
        // An arrangement of one tile leaves the layout as it was made.
        if let [only] = tiles[..] {
            layout.rename(|_| only);
        }
        for (pane, floating) in panes().filter_map(|(id, pane)| Some((id, pane.floating.as_ref()?))) {
            layout.add_floating(pane, floating.cell(size));
            layout.set_hidden(pane, floating.hidden);
        }
        Ok(layout)
    }
}

impl Floating {
    fn cell(&self, window: Size) -> Rect {
        let place = |axis: Axis, start: Option<Length>, length: Option<Length>| {
            let whole = axis.length(window);
            let cells = |length: Length| length.of(whole).min(whole.into()) as u16;
            let length = cells(length.unwrap_or(Length::Percent(60)));
            (start.map_or((whole - length) / 2, cells), length)
        };
        let (x, cols) = place(Axis::Horizontal, self.x, self.width);
        let (y, rows) = place(Axis::Vertical, self.y, self.height);
        Rect::new(x, y, cols, rows)
    }
}

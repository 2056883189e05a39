//! Layout files: plans written in TOML.
//!
//! A file says less than a plan does, since it has no size. So it is first read into a [`LayoutFile`],
//! which also remembers where each thing was written, and that becomes a plan once the size is known.
//! Neither step touches the model or the disk. [`write`] goes the other way.

mod env_file;
mod mistake;
mod picture;
mod placeholders;
mod read;
#[cfg(test)]
mod tests;
mod value;
mod write;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;

pub use env_file::{EnvFileContents, parse_env_file};
pub use mistake::Mistake;
pub use placeholders::{is_variable_name, placeholders};
pub use read::Surroundings;
pub use write::{Assumptions, write};

use super::{PanePlan, SessionPlan, WindowPlan};
use crate::grid::{Rect, Size};
use crate::model::layout::{Axis, FloatRole, Layout, Length, Preset, PresetOptions, Tiling};
use crate::model::options::{GlobalOptions, OptionView, Options, opt};
use crate::model::{After, EnvFiles, PaneId, WindowId};
use crate::script::Vocabulary;

/// Layouts that can be opened by name without being in the config folder.
pub const EXAMPLES: [(&str, &str); 3] = [
    ("dev", include_str!("../../../config/layouts/dev.toml")),
    ("monitor", include_str!("../../../config/layouts/monitor.toml")),
    ("web", include_str!("../../../config/layouts/web.toml")),
];

/// What `load-layout --check` says of a file's text, in a folder called `folder_name`, leaving aside all
/// that depends on the server and the disk.
pub fn check(
    text: &str,
    folder_name: &str,
    size: Size,
    vocabulary: &dyn Vocabulary,
) -> Result<String, String> {
    let root = Path::new("/");
    let around = Surroundings {
        folder: root,
        default_root: root,
        folder_name,
        variables: &BTreeMap::new(),
        vocabulary,
    };
    let described = LayoutFile::read(text, &around).and_then(|file| {
        let name = file.name.clone().unwrap_or_else(|| "layout".into());
        Ok(file.describe(&file.to_plan(name, size, GlobalOptions::default().view())?))
    });
    described.map_err(|mistake| mistake.render("layout.toml", text))
}

/// A file in which no mistake has been found.
pub struct LayoutFile {
    pub name: Option<String>,
    pub root: Spanned<PathBuf>,
    pub environment: Vec<(String, String)>,
    pub env_files: EnvFiles,
    /// Their paths again, with where they were written.
    env_file_places: Vec<Spanned<PathBuf>>,
    pub options: Options,
    pub before: Option<Spanned<String>>,
    pub after: Option<After>,
    /// At least one.
    windows: Vec<WindowTable>,
}

/// A `[[window]]` of the file.
struct WindowTable {
    span: Range<usize>,
    name: Option<String>,
    focus: bool,
    zoom: bool,
    options: Options,
    arrangement: TileArrangement,
    /// At least one is a tile. A pane's id is its place in this list.
    panes: Vec<PaneTable>,
}

/// How a window's tiles lie.
enum TileArrangement {
    Splits(Tiling),
    Preset(Preset),
    /// As `#{window_layout}` prints it.
    LayoutString(Spanned<String>),
}

/// An entry of a `pane` list that is not split further.
struct PaneTable {
    span: Range<usize>,
    /// The place of the innermost `cwd` or `root` that led to its folder.
    folder_span: Range<usize>,
    /// The place of the name in its `wait_for`.
    awaited_span: Range<usize>,
    /// Its `env_file`s and those of the tables around it, with where they were written.
    env_file_places: Vec<Spanned<PathBuf>>,
    focus: bool,
    floating: Option<FloatingTable>,
    plan: PanePlan,
}

/// Without a position it is centred.
struct FloatingTable {
    x: Option<Length>,
    y: Option<Length>,
    width: Option<Length>,
    height: Option<Length>,
    hidden: bool,
    above_zoom: bool,
}

impl LayoutFile {
    /// The plan for a session called `name`, with windows of exactly `size`. `globals` has the options
    /// that the file does not set.
    pub fn to_plan(&self, name: String, size: Size, globals: OptionView) -> Result<SessionPlan, Mistake> {
        let windows =
            self.windows.iter().zip(0..).map(|(window, id)| window.to_plan(WindowId(id), size, globals));
        let mut windows: Vec<WindowPlan> = windows.collect::<Result<_, _>>()?;
        for (place, pane) in windows.iter_mut().flat_map(|window| &mut window.panes).enumerate() {
            pane.recipe.place_in_file = Some(place);
        }
        Ok(SessionPlan {
            name,
            folder: self.root.get_ref().to_string_lossy().into(),
            environment: self.environment.clone(),
            env_files: self.env_files.clone(),
            after: self.after.clone(),
            options: self.options.clone(),
            windows,
            current: self.windows.iter().position(|window| window.focus).unwrap_or(0),
            source: None,
        })
    }

    /// The folders that panes start in.
    pub fn pane_folders(&self) -> impl Iterator<Item = Spanned<PathBuf>> {
        self.panes()
            .map(|pane| Spanned::new(pane.folder_span.clone(), PathBuf::from(&pane.plan.launch.folder)))
    }

    /// Where a pane was written, by its place among all those of the plan.
    pub fn span_of_pane(&self, place: usize) -> Range<usize> {
        self.panes().nth(place).map(|pane| pane.span.clone()).unwrap_or_default()
    }

    /// What the file says of a pane, by its place.
    pub fn plan_of_pane(&self, place: usize) -> Option<&PanePlan> {
        self.panes().nth(place).map(|pane| &pane.plan)
    }

    fn panes(&self) -> impl Iterator<Item = &PaneTable> {
        self.windows.iter().flat_map(|window| &window.panes)
    }
}

impl WindowTable {
    fn to_plan(&self, id: WindowId, size: Size, globals: OptionView) -> Result<WindowPlan, Mistake> {
        let tiles: Vec<PaneId> =
            self.panes.iter().filter(|pane| pane.floating.is_none()).map(|pane| pane.plan.id).collect();
        let mut layout = self.arrange(&tiles, size, globals)?;
        for pane in &self.panes {
            if let Some(floating) = &pane.floating {
                layout.add_floating(pane.plan.id, floating.cell(size));
                layout.set_hidden(pane.plan.id, floating.hidden);
                if floating.above_zoom {
                    layout.set_role(pane.plan.id, FloatRole::AboveZoom);
                }
            }
        }
        let mut options = self.options.clone();
        if self.name.is_some() {
            options.set(opt::AUTOMATIC_RENAME, false);
        }
        Ok(WindowPlan {
            id,
            index: None,
            name: self.name.clone(),
            options,
            layout,
            preset: if let TileArrangement::Preset(preset) = self.arrangement { Some(preset) } else { None },
            panes: self.panes.iter().map(|pane| pane.plan.clone()).collect(),
            active: self.panes.iter().find(|pane| pane.focus).map_or(tiles[0], |pane| pane.plan.id),
            zoomed: self.zoom,
        })
    }

    /// Lays out the tiles, in proportions that hold when the window is resized.
    fn arrange(&self, tiles: &[PaneId], size: Size, globals: OptionView) -> Result<Layout, Mistake> {
        let too_small = || {
            let message = format!("these {} panes do not fit in {}x{}", tiles.len(), size.cols, size.rows);
            Mistake::new(self.span.clone(), message)
                .help("use a larger terminal or -x and -y, or fewer panes")
        };
        let mut layout = Layout::new(tiles[0], size);
        match &self.arrangement {
            TileArrangement::Splits(tiling) => {
                layout = Layout::from_tiling(tiling, size).map_err(|_| too_small())?
            }
            TileArrangement::Preset(preset) => {
                let options = PresetOptions::from(globals.over(&self.options));
                layout.arrange(*preset, tiles, options).map_err(|_| too_small())?;
                layout.hold_proportions();
            }
            TileArrangement::LayoutString(text) => {
                layout
                    .apply(text.get_ref(), tiles)
                    .map_err(|error| Mistake::new(text.span(), error.to_string()))?;
                layout.hold_proportions();
                layout.resize(size);
            }
        }
        if layout.size() == size { Ok(layout) } else { Err(too_small()) }
    }
}

impl FloatingTable {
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

//! Where a window's panes are: a tree of tiles that fills the window, and floating panes above it.
//!
//! A *tile* is a pane that does not float. The tree's leaves are tiles, and its other nodes are splits:
//! children side by side or one above another, with a border one column or row wide between each two.
//! There is always at least one tile. As in tmux, a pane's *cell* is its whole rectangle without
//! borders. Its *area* is that, less any row that `pane-border-status` takes.
//!
//! A change sets lengths only, from the node that it concerns downward, and `finish_change` then works
//! out the positions. The arithmetic gives tmux's results exactly, since scripts and saved layout
//! strings depend on them. Splits from a layout file have weights too, which `weights` explains.

mod floating;
mod lifting;
mod node;
mod presets;
mod resize;
mod split;
#[cfg(test)]
mod tests;
mod text;
mod weights;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

pub use floating::{FloatRole, Handle, Modal};
pub use node::{Content, Node};
pub use presets::{Preset, PresetOptions};
pub use split::{PanePlacement, Split};
pub use weights::{Length, Tiling, TilingPart};

use super::PaneId;
use crate::grid::{Point, Rect, Size};
use floating::Float;

/// The most columns or rows that a layout may have.
pub const MAX_LENGTH: u16 = 10_000;

/// How deeply splits may nest. Walks of the tree recurse.
const MAX_DEPTH: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayoutError {
    #[error("no space for a new pane")]
    NoSpace,
    #[error("can't split a floating pane")]
    Floating,
    #[error("can't float the only tiled pane")]
    OnlyTile,
    #[error("invalid layout")]
    Invalid,
    #[error("have {have} panes but need {need}")]
    TooFewCells { have: usize, need: usize },
    #[error("size mismatch after applying layout")]
    SizeMismatch,
}

/// The direction in which the parts of a split follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Axis {
    /// Side by side, as `split-window -h` makes them.
    Horizontal,
    /// One above another.
    Vertical,
}

impl Axis {
    pub const BOTH: [Self; 2] = [Self::Horizontal, Self::Vertical];

    pub const fn across(self) -> Self {
        self.pick(Self::Vertical, Self::Horizontal)
    }

    /// Chooses the one of a pair, such as `x` and `y`, that belongs to this axis.
    pub const fn pick<T: Copy>(self, horizontal: T, vertical: T) -> T {
        match self {
            Self::Horizontal => horizontal,
            Self::Vertical => vertical,
        }
    }

    pub const fn length(self, size: Size) -> u16 {
        self.pick(size.cols, size.rows)
    }

    /// A size from its lengths along and across this axis.
    pub const fn size(self, along: u16, across: u16) -> Size {
        self.pick(Size::new(along, across), Size::new(across, along))
    }

    /// The first cell of `rect` along this axis, and the first beyond it.
    const fn span(self, rect: Rect) -> (u16, u16) {
        self.pick((rect.x, rect.right()), (rect.y, rect.bottom()))
    }

    /// `rect` with another start and length along this axis.
    const fn with_span(self, rect: Rect, start: u16, length: u16) -> Rect {
        self.pick(Rect { x: start, cols: length, ..rect }, Rect { y: start, rows: length, ..rect })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    Left,
    Right,
    Top,
    Bottom,
}

impl Side {
    /// The axis along which one moves to reach this side.
    pub const fn axis(self) -> Axis {
        match self {
            Self::Left | Self::Right => Axis::Horizontal,
            Self::Top | Self::Bottom => Axis::Vertical,
        }
    }

    /// Whether coordinates grow towards this side.
    pub const fn is_far(self) -> bool {
        matches!(self, Self::Right | Self::Bottom)
    }
}

/// Room that tiles keep for what is drawn beside their content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Margins {
    /// `pane-border-status`: tiles on that side of the window give up a row, having no border there.
    pub status: Option<Side>,
    /// The width of a scrollbar with its padding, or 0 when `pane-scrollbars` is off.
    pub scrollbar: u16,
}

impl Margins {
    /// What is left of `cell`, in a window of `size`, beside the row for `pane-border-status`.
    pub fn inside(self, cell: Rect, size: Size) -> Rect {
        match self.status {
            _ if cell.rows < 2 => cell,
            Some(Side::Top) if cell.y == 0 => Rect { y: 1, rows: cell.rows - 1, ..cell },
            Some(Side::Bottom) if cell.bottom() == size.rows => Rect { rows: cell.rows - 1, ..cell },
            _ => cell,
        }
    }
}

/// The places of a window's panes. `Display` gives tmux's layout string.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "text::SavedLayout", try_from = "text::SavedLayout")]
pub struct Layout {
    root: Node,
    /// Back to front.
    floats: Vec<Float>,
    margins: Margins,
}

impl Layout {
    pub fn new(pane: PaneId, size: Size) -> Self {
        Self { root: Node::pane(pane, bounded(size)), floats: Vec::new(), margins: Margins::default() }
    }

    pub fn size(&self) -> Size {
        self.root.rect.size()
    }

    /// The tree of tiles.
    pub fn root(&self) -> &Node {
        &self.root
    }

    pub fn margins(&self) -> Margins {
        self.margins
    }

    /// Takes effect on [`Self::area`] at once, and on how far tiles shrink from now on.
    pub fn set_margins(&mut self, margins: Margins) {
        self.margins = margins;
    }

    /// The tiles and their cells, in reading order.
    pub fn tiles(&self) -> impl Iterator<Item = (PaneId, Rect)> {
        self.root.walk().filter_map(|node| Some((node.pane_id()?, node.rect)))
    }

    /// A pane's place, borders excluded. A hidden pane has the place where it would be shown.
    pub fn cell(&self, pane: PaneId) -> Option<Rect> {
        self.float_cell(pane).or_else(|| self.tiles().find(|&(tile, _)| tile == pane).map(|(_, cell)| cell))
    }

    /// A pane's cell, less the row that `pane-border-status` takes from it. Any scrollbar is in here.
    pub fn area(&self, pane: PaneId) -> Option<Rect> {
        self.float_cell(pane).or_else(|| Some(self.margins.inside(self.cell(pane)?, self.size())))
    }

    /// Every pane with its [`Self::area`], hidden ones too, in one walk.
    pub fn areas(&self) -> impl Iterator<Item = (PaneId, Rect)> {
        let tiles = self.tiles().map(|(pane, cell)| (pane, self.margins.inside(cell, self.size())));
        tiles.chain(self.floats.iter().map(|float| (float.pane, float.cell(self.size()))))
    }

    /// The frontmost pane at `point`. A floating pane owns its frame, and a tile the borders to
    /// its right and below it.
    pub fn pane_at(&self, point: Point) -> Option<PaneId> {
        let with_borders = |cell: Rect| Rect { cols: cell.cols + 1, rows: cell.rows + 1, ..cell };
        let tile = self.tiles().find(|&(_, cell)| with_borders(cell).contains(point));
        self.floats_at(point).next().or(tile.map(|(pane, _)| pane))
    }

    /// The tiles that touch `pane` on `side`, wrapping round at the edge of the window. Beside a
    /// floating pane is the tile that shows there.
    pub fn neighbours(&self, pane: PaneId, side: Side) -> Vec<PaneId> {
        let Some(area) = self.area(pane) else { return Vec::new() };
        let axis = side.axis();
        let size = self.size();
        let (start, end) = axis.span(self.cell(pane).unwrap_or(area));
        let length = axis.length(size);
        // The first column or row past the border, or past the frame of a floating pane.
        let beyond = match (side.is_far(), self.is_floating(pane)) {
            (true, true) => (end + 1).min(length - 1),
            (false, true) => start.saturating_sub(2),
            (true, false) => (end + 1) % (length + 1),
            (false, false) => start.checked_sub(2).unwrap_or(length - 1),
        };
        let (low, high) = axis.across().span(area);
        let touches = |&(other, cell): &(PaneId, Rect)| {
            let (from, to) = axis.span(cell);
            let (other_low, other_high) = axis.across().span(self.margins.inside(cell, size));
            other != pane && (from..=to).contains(&beyond) && other_low <= high && other_high > low
        };
        self.tiles().filter(touches).map(|(pane, _)| pane).collect()
    }

    /// Gives every place to the pane that `replacement` returns for its present one.
    pub fn replace_panes(&mut self, mut replacement: impl FnMut(PaneId) -> PaneId) {
        self.root.replace_panes(&mut replacement);
        for float in &mut self.floats {
            float.pane = replacement(float.pane);
            if let Some(home) = &mut float.home {
                home.neighbours = home.neighbours.map(&mut replacement);
            }
        }
    }

    /// Tests the invariants, and says which one is broken.
    pub fn check(&self) -> Result<(), String> {
        let mut seen = BTreeSet::new();
        if !self.root.is_consistent() || self.size() != bounded(self.size()) {
            Err(format!("the tiles of {self} do not fill the window"))
        } else if let Some((pane, _)) = self.areas().find(|&(pane, _)| !seen.insert(pane)) {
            Err(format!("{pane} is twice in {self}"))
        } else {
            Ok(())
        }
    }

    /// Brings positions and weights in line with the lengths, after a change that the user has made.
    fn finish_change(&mut self) {
        self.root.place(Point::default());
        self.root.update_weights(self.margins);
    }
}

/// The nearest size that a layout can have.
pub(super) fn bounded(size: Size) -> Size {
    Size::new(size.cols.clamp(1, MAX_LENGTH), size.rows.clamp(1, MAX_LENGTH))
}

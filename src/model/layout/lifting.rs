//! Lifting a tile out of the tree to float, and putting it back.

use serde::{Deserialize, Serialize};

use super::{Axis, Layout, LayoutError, Node, Side, Split};
use crate::grid::Rect;
use crate::model::PaneId;

/// Where a floating pane was as a tile. It is told by the tiles that took its room, so that it still means
/// something after other splits and resizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct TileHome {
    /// The first and the last of those tiles.
    pub neighbours: [PaneId; 2],
    /// The side of them that it was on.
    side: Side,
    length: u16,
}

impl Layout {
    /// Lifts a tile out of the tree, to float at `cell`.
    pub fn float(&mut self, pane: PaneId, cell: Rect) -> Result<(), LayoutError> {
        let home = self.home_of_tile(pane).ok_or(LayoutError::OnlyTile)?;
        self.remove(pane);
        self.add_floating(pane, cell);
        if let Some(float) = self.find_float_mut(pane) {
            float.home = Some(home);
        }
        Ok(())
    }

    fn home_of_tile(&self, pane: PaneId) -> Option<TileHome> {
        let path = self.root.path_to(pane)?;
        let (&index, above) = path.split_last()?;
        let parent = self.root.at(above);
        let axis = parent.axis()?;
        let (neighbour, side) = match index {
            0 => (1, axis.pick(Side::Left, Side::Top)),
            _ => (index - 1, axis.pick(Side::Right, Side::Bottom)),
        };
        let tiles: Vec<PaneId> = parent.children()[neighbour].walk().filter_map(Node::pane_id).collect();
        let length = parent.children()[index].length(axis);
        Some(TileHome { neighbours: [*tiles.first()?, *tiles.last()?], side, length })
    }

    /// Makes a floating pane a tile where it was one before. If that cannot be, it halves the largest tile.
    pub fn tile_at_home(&mut self, pane: PaneId) -> Result<(), LayoutError> {
        if let Some(home) = self.find_float(pane).and_then(|float| float.home)
            && let Some(path) = self.path_around(home.neighbours)
        {
            let axis = home.side.axis();
            // Its neighbours may have less room to give back than they were given.
            let fits = home.length + 1 < self.root.at(&path).length(axis);
            let length = fits.then_some(home.length.into());
            let how = Split { length, before: !home.side.is_far(), ..Split::new(axis) };
            if self.split_node(&path, pane, how).is_ok() {
                self.floats.retain(|float| float.pane != pane);
                return Ok(());
            }
        }
        self.tile_in_largest(pane)
    }

    /// Makes a floating pane a tile by halving the largest one, across its longer side as the eye sees it.
    pub fn tile_in_largest(&mut self, pane: PaneId) -> Result<(), LayoutError> {
        let largest = self.tiles().max_by_key(|(_, cell)| u32::from(cell.cols) * u32::from(cell.rows));
        let (tile, cell) = largest.ok_or(LayoutError::NoSpace)?;
        let axis = if cell.cols > 2 * cell.rows { Axis::Horizontal } else { Axis::Vertical };
        self.split(tile, pane, Split::new(axis))?;
        self.floats.retain(|float| float.pane != pane);
        Ok(())
    }

    /// The path to the smallest node that holds those of two panes that are tiles.
    fn path_around(&self, panes: [PaneId; 2]) -> Option<Vec<usize>> {
        match panes.map(|pane| self.root.path_to(pane)) {
            [Some(first), Some(last)] => {
                let shared = first.iter().zip(&last).take_while(|(one, other)| one == other).count();
                Some(first[..shared].to_vec())
            }
            [first, last] => first.or(last),
        }
    }
}

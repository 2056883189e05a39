//! Adding and removing tiles.

use super::node::length_with_borders;
use super::{Axis, Content, FloatRole, Layout, LayoutError, MAX_DEPTH, Margins, Node};
use crate::grid::Rect;
use crate::model::PaneId;

/// How to make room for a new tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Split {
    pub axis: Axis,
    /// The new tile's length. Without one it takes half.
    pub length: Option<u32>,
    /// Put the new tile to the left or above.
    pub before: bool,
    /// Split the whole window and not one tile.
    pub full: bool,
}

impl Split {
    /// Halves a tile, with the new one to the right or below.
    pub const fn new(axis: Axis) -> Self {
        Self { axis, length: None, before: false, full: false }
    }

    /// Divides `whole` cells, at least 3, into the old part's length and the new part's.
    fn lengths(self, whole: u16) -> (u16, u16) {
        let room = whole - 1;
        let new = match self.length {
            None if self.before => room.div_ceil(2),
            None => room / 2,
            // tmux gives the least, not the most, to a tile in front that asks for too much.
            Some(length) if self.before && length > u32::from(room) => 1,
            Some(length) => u16::try_from(length).unwrap_or(room).clamp(1, room - 1),
        };
        (room - new, new)
    }
}

/// Where in a window a new pane is to go.
#[derive(Clone, Copy, Debug)]
pub enum PanePlacement {
    Beside(PaneId, Split),
    Floating(Rect, FloatRole),
}

impl Layout {
    /// Adds `new` as a tile beside `target`. Nothing changes if that fails.
    pub fn split(&mut self, target: PaneId, new: PaneId, how: Split) -> Result<(), LayoutError> {
        let path =
            if how.full { Vec::new() } else { self.root.path_to(target).ok_or(LayoutError::Floating)? };
        self.split_node(&path, new, how)
    }

    /// Adds `new` as a tile beside the node at `path`.
    pub(super) fn split_node(&mut self, path: &[usize], new: PaneId, how: Split) -> Result<(), LayoutError> {
        let axis = how.axis;
        let (node, margins) = self.root.at_mut(path, self.margins);
        let least = match axis {
            Axis::Horizontal => margins.scrollbar.saturating_add(2).max(3),
            Axis::Vertical => 3 + margins.along(axis),
        };
        if node.length(axis) < least || path.len().max(node.depth()) >= MAX_DEPTH {
            return Err(LayoutError::NoSpace);
        }

        let (old_length, new_length) = how.lengths(node.length(axis));
        let mut old = node.clone();
        old.set_length(axis, old_length);
        old.scale_children(margins).ok_or(LayoutError::NoSpace)?;
        let weight = old.weight.take();
        let new = Node::pane(new, axis.size(new_length, old.length(axis.across())));
        let mut parts = match old.content {
            Content::Split(own, children) if own == axis => children,
            _ => vec![old],
        };
        parts.insert(if how.before { 0 } else { parts.len() }, new);

        // Inside a split along the same axis the parts become siblings, and not a split of their own.
        if let Some((&index, above)) = path.split_last()
            && let Content::Split(own, siblings) = &mut self.root.at_mut(above, margins).0.content
            && *own == axis
        {
            parts[0].weight = weight;
            siblings.splice(index..=index, parts);
        } else {
            *self.root.at_mut(path, margins).0 = Node { weight, ..Node::split(axis, parts) };
        }
        self.finish_change();
        Ok(())
    }

    /// Takes a pane out. A tile's room goes to its neighbour, and the last tile's to the backmost
    /// floating pane. The only pane of all stays, since a layout is never empty.
    pub fn remove(&mut self, pane: PaneId) {
        self.floats.retain(|float| float.pane != pane);
        let Some(path) = self.root.path_to(pane) else { return };
        if path.is_empty() && !self.floats.is_empty() {
            self.root.content = Content::Pane(self.floats.remove(0).pane);
        }
        self.root.remove(&path, self.margins);
        self.finish_change();
    }
}

impl Node {
    /// Takes out the node at `path`. The sibling before it, or else the one after it, gets its room.
    pub(super) fn remove(&mut self, path: &[usize], margins: Margins) {
        let Some((&index, above)) = path.split_last() else { return };
        let (parent, margins) = self.at_mut(above, margins);
        let Content::Split(axis, children) = &mut parent.content else { return };
        let freed = children.remove(index).length(*axis) + 1;
        let neighbour = index.saturating_sub(1);
        let count = children.len();
        let length = children[neighbour].length(*axis) + freed;
        children[neighbour].stretch(*axis, length, margins.of_child(*axis, neighbour, count));
        if count == 1 {
            parent.content = children.remove(0).content;
        }
    }

    /// Fits the children to this node's new size, in proportion. If they do not fit it gives `None`,
    /// and leaves the node unusable.
    fn scale_children(&mut self, margins: Margins) -> Option<()> {
        let Some(axis) = self.axis() else { return Some(()) };
        let whole = self.length(axis);
        let across = self.length(axis.across());
        let children = self.children_mut();
        let count = children.len();
        let before = length_with_borders(children.iter().map(|child| child.length(axis)));
        let mut left = whole;
        for (index, child) in children.iter_mut().enumerate() {
            let margins = margins.of_child(axis, index, count);
            let followers = (count - 1 - index) as u16;
            let mut length = left;
            if followers > 0 {
                let scaled = u32::from(child.length(axis)) * u32::from(whole) / u32::from(before);
                // Each later child needs a border and a cell.
                let reserved = (2 * followers).max(child.length(axis) - child.slack(axis, margins));
                length = (scaled as u16).min(left.checked_sub(reserved).unwrap_or(u16::MAX)).max(1);
                left = left.checked_sub(length + 1).filter(|&left| left > 0)?;
            }
            child.rect = axis.size(length, across).into();
            child.scale_children(margins)?;
        }
        Some(())
    }
}

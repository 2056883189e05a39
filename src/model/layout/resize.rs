//! Resizing the window, and moving the borders between tiles.

use serde::{Deserialize, Serialize};

use super::{Axis, Layout, Margins, Node, bounded};
use crate::grid::{Point, Size};
use crate::model::PaneId;

/// The border to the right of a tile or below it. It stays the same border however it is moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Divider {
    pane: PaneId,
    axis: Axis,
}

impl Layout {
    /// Fits the tiles to `size`. The layout stays larger than that if they need more room.
    pub fn resize(&mut self, size: Size) {
        for axis in Axis::BOTH {
            self.root.stretch(axis, axis.length(bounded(size)), self.margins);
        }
        self.root.place(Point::default());
    }

    /// Whether the pane has a border that can move along `axis`.
    pub fn can_resize(&self, pane: PaneId, axis: Axis) -> bool {
        self.is_floating(pane) || self.splits_around(pane, axis).next().is_some()
    }

    /// Moves a pane's right or bottom border by `change` cells, or its other border if it is the
    /// last of its row or column.
    pub fn resize_by(&mut self, pane: PaneId, axis: Axis, change: i32) {
        if let Some(cell) = self.float_cell(pane) {
            let length = i32::from(axis.length(cell.size())).saturating_add(change);
            self.resize_float(pane, axis, length);
        } else if let Some((path, index)) = self.splits_around(pane, axis).next() {
            let (split, margins) = self.root.at_mut(&path, self.margins);
            split.move_border(index.min(split.children().len() - 2), change, true, margins);
            self.finish_change();
        }
    }

    /// Makes a pane's cell `length` long, as nearly as the other tiles allow.
    pub fn resize_to(&mut self, pane: PaneId, axis: Axis, length: i32) {
        if self.is_floating(pane) {
            self.resize_float(pane, axis, length);
        } else if let Some((path, index)) = self.splits_around(pane, axis).next() {
            let siblings = self.root.at(&path).children();
            let growth = length.max(0) - i32::from(siblings[index].length(axis));
            self.resize_by(pane, axis, if index + 1 == siblings.len() { -growth } else { growth });
        }
    }

    /// The borders at `point`: one, or one of each axis where they meet.
    pub fn dividers_at(&self, point: Point) -> Vec<Divider> {
        let find = |axis: Axis| {
            let (along, across) = axis.pick((point.x, point.y), (point.y, point.x));
            let (pane, _) = self.tiles().find(|&(_, cell)| {
                let (low, high) = axis.across().span(cell);
                axis.span(cell).1 == along && (low.saturating_sub(1)..=high).contains(&across)
            })?;
            Some(Divider { pane, axis })
        };
        Axis::BOTH.into_iter().filter_map(find).collect()
    }

    /// Brings a border as near to `point` as it can go.
    pub fn drag_divider(&mut self, Divider { pane, axis }: Divider, point: Point) {
        let has_next = |(path, index): &(Vec<usize>, usize)| index + 1 < self.root.at(path).children().len();
        let Some((path, index)) = self.splits_around(pane, axis).find(has_next) else { return };
        let (split, margins) = self.root.at_mut(&path, self.margins);
        let (_, now) = axis.span(split.children()[index].rect);
        split.move_border(index, i32::from(axis.pick(point.x, point.y)) - i32::from(now), false, margins);
        self.finish_change();
    }

    /// Evens out the innermost uneven row or column that `pane` is in.
    pub fn spread(&mut self, pane: PaneId) {
        let mut path = self.root.path_to(pane).unwrap_or_default();
        while path.pop().is_some() {
            let (split, margins) = self.root.at_mut(&path, self.margins);
            if split.spread(margins) {
                break;
            }
        }
        self.finish_change();
    }

    /// The splits along `axis` that hold `pane`, innermost first: the path to each, and the index
    /// of the child that the pane is in.
    fn splits_around(&self, pane: PaneId, axis: Axis) -> impl Iterator<Item = (Vec<usize>, usize)> + use<> {
        let path = self.root.path_to(pane).unwrap_or_default();
        let along = |&depth: &usize| self.root.at(&path[..depth]).axis() == Some(axis);
        let depths: Vec<usize> = (0..path.len()).rev().filter(along).collect();
        depths.into_iter().map(move |depth| (path[..depth].to_vec(), path[depth]))
    }
}

impl Node {
    /// Moves the border after child `index`, squeezing the nearest children in its way first. With
    /// `take_from_behind`, a child that finds no more room ahead takes it from those before it.
    fn move_border(&mut self, index: usize, change: i32, take_from_behind: bool, margins: Margins) {
        let Some(axis) = self.axis() else { return };
        let children = self.children_mut();
        let count = children.len();
        let growing = if change > 0 { index } else { index + 1 };
        let mut shrinking = Vec::new();
        if change > 0 {
            shrinking.extend(growing + 1..count);
        }
        if change <= 0 || take_from_behind {
            shrinking.extend((0..growing).rev());
        }
        let mut wanted = u16::try_from(change.unsigned_abs()).unwrap_or(u16::MAX);
        for other in shrinking {
            let given = wanted.min(children[other].slack(axis, margins.of_child(axis, other, count)));
            let shorter = children[other].length(axis) - given;
            let longer = children[growing].length(axis) + given;
            children[other].stretch(axis, shorter, margins.of_child(axis, other, count));
            children[growing].stretch(axis, longer, margins.of_child(axis, growing, count));
            wanted -= given;
        }
    }

    /// Gives the children equal room for their content, if they fit. Says whether any changed.
    pub(super) fn spread(&mut self, margins: Margins) -> bool {
        let Some(axis) = self.axis() else { return false };
        let count = self.children().len();
        let status_row = |margins: Margins| axis.pick(0, margins.along(axis));
        let room = usize::from(self.length(axis) - status_row(margins)).saturating_sub(count - 1);
        let even = |index| (room / count + usize::from(index < room % count)) as u16;
        let lengths: Vec<u16> =
            (0..count).map(|index| even(index) + status_row(margins.of_child(axis, index, count))).collect();
        let fits = lengths.iter().zip(self.minimums(axis, margins)).all(|(&length, least)| length >= least);
        if !fits || self.children().iter().map(|child| child.length(axis)).eq(lengths.iter().copied()) {
            return false;
        }
        for (index, child) in self.children_mut().iter_mut().enumerate() {
            child.stretch(axis, lengths[index], margins.of_child(axis, index, count));
        }
        true
    }
}

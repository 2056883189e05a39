//! Splits that keep their proportions when the window is resized, and building them from a [`Tiling`].
//!
//! tmux resizes a split by giving or taking a cell from each child in turn, so 70% and 30% drift towards
//! halves, and shrinking and growing again does not return to the start. A split from a layout file has
//! a weight for each child instead, and works out its lengths from those at every size. Weights change
//! only when the user moves a border: then the new lengths become the weights.

use std::fmt;
use std::str::FromStr;

use super::node::length_with_borders;
use super::{Axis, Content, Layout, LayoutError, Margins, Node, bounded};
use crate::grid::{Point, Size};
use crate::model::PaneId;
use crate::script::parse_number;

/// The weight of one cell, fine enough that percentages and equal shares are exact at any size.
const CELL_WEIGHT: u32 = 10_000;

/// A length as users write it: `30` or `30%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Cells(u32),
    Percent(u32),
}

impl Length {
    /// In cells, where `whole` is 100%.
    pub fn of(self, whole: u16) -> u32 {
        match self {
            Self::Cells(cells) => cells,
            Self::Percent(percent) => percent.saturating_mul(whole.into()) / 100,
        }
    }
}

impl FromStr for Length {
    /// What is wrong with it, in tmux's words.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.strip_suffix('%') {
            Some(percent) => parse_number(percent, 0..=100).map(Self::Percent),
            None => parse_number(text, 0..=i32::MAX as u32).map(Self::Cells),
        }
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cells(cells) => write!(f, "{cells}"),
            Self::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}

/// Tiles as a layout file describes them, for a window of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tiling {
    Pane(PaneId),
    Split(Axis, Vec<TilingPart>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TilingPart {
    /// Parts without one share what the others leave.
    pub length: Option<Length>,
    pub tiling: Tiling,
}

impl Tiling {
    /// The least length along `axis` that holds all the tiles.
    fn minimum(&self, axis: Axis) -> u16 {
        let Self::Split(own, parts) = self else { return 1 };
        let minimums = parts.iter().map(|part| part.tiling.minimum(axis));
        if *own == axis { length_with_borders(minimums) } else { minimums.max().unwrap_or(0) }
    }

    /// `size` must be at least the minimum.
    fn build(&self, size: Size) -> Node {
        let (axis, parts) = match self {
            Self::Pane(pane) => return Node::pane(*pane, size),
            Self::Split(axis, parts) => (*axis, parts),
        };
        let borders = (parts.len() as u16).saturating_sub(1);
        let room = axis.length(size) - borders;
        let weights = weights_of(parts, room);
        let minimums: Vec<u16> = parts.iter().map(|part| part.tiling.minimum(axis)).collect();
        let lengths = apportion(room, &weights, &minimums);
        let mut children = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let child = part.tiling.build(axis.size(lengths[index], axis.across().length(size)));
            children.push(Node { weight: Some(weights[index]), ..child });
        }
        Node { weight: None, ..Node::split(axis, children) }
    }
}

/// The weights that give each part the length that it asks for, when there are `room` cells for all.
fn weights_of(parts: &[TilingPart], room: u16) -> Vec<u32> {
    let room = u32::from(room);
    let weight_of = |length: Length| match length {
        Length::Cells(cells) => cells.min(room) * CELL_WEIGHT,
        Length::Percent(percent) => percent.min(100) * room * (CELL_WEIGHT / 100),
    };
    let asked_for = parts.iter().filter_map(|part| part.length).map(weight_of).fold(0, u32::saturating_add);
    let left_over = (room * CELL_WEIGHT).saturating_sub(asked_for);
    let sharing = parts.iter().filter(|part| part.length.is_none()).count().max(1) as u32;
    let share = (left_over / sharing).max(CELL_WEIGHT);
    parts.iter().map(|part| part.length.map_or(share, weight_of)).collect()
}

impl Layout {
    /// Tiles that follow `tiling`, and keep their proportions from then on.
    pub fn from_tiling(tiling: &Tiling, size: Size) -> Result<Self, LayoutError> {
        let size = bounded(size);
        if Axis::BOTH.into_iter().any(|axis| tiling.minimum(axis) > axis.length(size)) {
            return Err(LayoutError::NoSpace);
        }
        let mut root = tiling.build(size);
        root.place(Point::default());
        let layout = Self { root, floats: Vec::new(), margins: Margins::default() };
        layout.check().map_err(|_| LayoutError::Invalid)?;
        Ok(layout)
    }

    /// Makes every split keep the proportions that it has now.
    pub fn hold_proportions(&mut self) {
        self.root.visit(&mut Node::weigh_by_length);
    }
}

impl Node {
    /// The lengths that the children's weights give them in this node, if they have weights.
    pub(super) fn weighted_lengths(&self, margins: Margins) -> Option<Vec<u16>> {
        let axis = self.axis()?;
        let weights: Vec<u32> = self.children().iter().map(|child| child.weight).collect::<Option<_>>()?;
        let room = self.length(axis) - (weights.len() as u16 - 1);
        Some(apportion(room, &weights, &self.minimums(axis, margins)))
    }

    /// Where the user has changed a weighted split, makes its new proportions the ones to keep.
    pub(super) fn update_weights(&mut self, margins: Margins) {
        let Some(axis) = self.axis() else { return };
        if self.children().iter().any(|child| child.weight.is_some()) {
            let lengths = self.children().iter().map(|child| child.length(axis)).collect();
            if self.weighted_lengths(margins) != Some(lengths) {
                self.weigh_by_length();
            }
        }
        let count = self.children().len();
        for (index, child) in self.children_mut().iter_mut().enumerate() {
            child.update_weights(margins.of_child(axis, index, count));
        }
    }

    /// Whether the children are as equal in length as whole cells allow.
    fn is_even(&self) -> bool {
        let lengths = || self.children().iter().filter_map(|child| Some(child.length(self.axis()?)));
        lengths().max() <= lengths().min().map(|least| least + 1)
    }

    /// Makes the children's lengths their weights. Lengths that differ only by rounding count as equal.
    fn weigh_by_length(&mut self) {
        let even = self.is_even();
        let Content::Split(axis, children) = &mut self.content else { return };
        for child in children {
            child.weight = Some(if even { 1 } else { child.length(*axis).into() });
        }
    }
}

/// Shares out `room` by weight, with at least its minimum for each. The minimums must fit.
///
/// It is the borders that are rounded, not the lengths, so that errors do not add up.
fn apportion(room: u16, weights: &[u32], minimums: &[u16]) -> Vec<u16> {
    let total = weights.iter().map(|&weight| u64::from(weight.max(1))).sum::<u64>();
    let mut needed_by_the_rest: u16 = minimums.iter().sum();
    let mut weight_so_far = 0;
    let mut used = 0;
    let mut lengths = Vec::new();
    for (&weight, &least) in weights.iter().zip(minimums) {
        weight_so_far += u64::from(weight.max(1));
        needed_by_the_rest -= least;
        let border = ((weight_so_far * u64::from(room) + total / 2) / total) as u16;
        let length = border.min(room - needed_by_the_rest).saturating_sub(used).max(least);
        used += length;
        lengths.push(length);
    }
    lengths
}

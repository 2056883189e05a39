//! The tree of tiles, and how a change of length spreads through it.

use super::{Axis, Margins, Side};
use crate::grid::{Point, Rect, Size};
use crate::model::PaneId;

/// A tile, or a rectangle that is split into tiles.
///
/// Sizes are the truth. Positions follow from them, and are stale until [`Node::place`] has run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub rect: Rect,
    /// Its share of its parent when the window is resized. Siblings all have one, or none has.
    pub weight: Option<u32>,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Pane(PaneId),
    Split(Axis, Vec<Node>),
}

impl Margins {
    /// The margins of the child at `index` of `count`: the status row is only at the window's edge.
    pub(super) fn of_child(self, axis: Axis, index: usize, count: usize) -> Self {
        let at_edge = |side: &Side| side.axis() != axis || index == if side.is_far() { count - 1 } else { 0 };
        Self { status: self.status.filter(at_edge), ..self }
    }

    pub(super) fn along(self, axis: Axis) -> u16 {
        axis.pick(self.scrollbar, u16::from(self.status.is_some()))
    }
}

impl Node {
    pub(super) fn pane(pane: PaneId, size: Size) -> Self {
        Self { rect: size.into(), weight: None, content: Content::Pane(pane) }
    }

    /// A split just large enough for `children`, or the child itself if there is only one.
    pub(super) fn split(axis: Axis, mut children: Vec<Self>) -> Self {
        if children.len() == 1 {
            return children.remove(0);
        }
        let across = children.last().map_or(0, |child| child.length(axis.across()));
        let along = span(children.iter().map(|child| child.length(axis)));
        Self { rect: axis.size(along, across).into(), weight: None, content: Content::Split(axis, children) }
    }

    pub fn pane_id(&self) -> Option<PaneId> {
        match self.content {
            Content::Pane(pane) => Some(pane),
            Content::Split(..) => None,
        }
    }

    pub fn axis(&self) -> Option<Axis> {
        match self.content {
            Content::Pane(_) => None,
            Content::Split(axis, _) => Some(axis),
        }
    }

    pub fn children(&self) -> &[Self] {
        match &self.content {
            Content::Pane(_) => &[],
            Content::Split(_, children) => children,
        }
    }

    pub fn length(&self, axis: Axis) -> u16 {
        axis.length(self.rect.size())
    }

    pub(super) fn set_length(&mut self, axis: Axis, length: u16) {
        match axis {
            Axis::Horizontal => self.rect.cols = length,
            Axis::Vertical => self.rect.rows = length,
        }
    }

    /// This node and all below it, parents first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.children().iter().rev());
            Some(node)
        })
    }

    /// Calls `visit` on the nodes in the order of [`Self::walk`].
    pub(super) fn visit(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        if let Content::Split(_, children) = &mut self.content {
            children.iter_mut().for_each(|child| child.visit(visit));
        }
    }

    pub(super) fn rename(&mut self, rename: &mut impl FnMut(PaneId) -> PaneId) {
        self.visit(&mut |node| {
            if let Content::Pane(pane) = &mut node.content {
                *pane = rename(*pane);
            }
        });
    }

    pub(super) fn depth(&self) -> usize {
        self.children().iter().map(|child| child.depth() + 1).max().unwrap_or(0)
    }

    /// The indexes of the children that lead from here to `pane`.
    pub(super) fn path_to(&self, pane: PaneId) -> Option<Vec<usize>> {
        if self.pane_id() == Some(pane) {
            return Some(Vec::new());
        }
        self.children().iter().enumerate().find_map(|(index, child)| {
            let mut path = child.path_to(pane)?;
            path.insert(0, index);
            Some(path)
        })
    }

    pub(super) fn at(&self, path: &[usize]) -> &Self {
        path.iter().fold(self, |node, &index| &node.children()[index])
    }

    /// The node at the end of `path`, with the part of `margins` that applies to it.
    pub(super) fn at_mut(&mut self, path: &[usize], margins: Margins) -> (&mut Self, Margins) {
        match (path, self.axis()) {
            ([index, rest @ ..], Some(axis)) => {
                let children = self.children_mut();
                let margins = margins.of_child(axis, *index, children.len());
                children[*index].at_mut(rest, margins)
            }
            _ => (self, margins),
        }
    }

    pub(super) fn children_mut(&mut self) -> &mut [Self] {
        match &mut self.content {
            Content::Pane(_) => &mut [],
            Content::Split(_, children) => children,
        }
    }

    /// How many cells this node could give up along `axis`.
    pub(super) fn slack(&self, axis: Axis, margins: Margins) -> u16 {
        let Content::Split(own, children) = &self.content else {
            return self.length(axis).saturating_sub(1).saturating_sub(margins.along(axis));
        };
        let each = children.iter().enumerate();
        let each =
            each.map(|(index, child)| child.slack(axis, margins.of_child(*own, index, children.len())));
        if *own == axis { each.sum() } else { each.min().unwrap_or(0) }
    }

    /// Makes this node `length` long, or as near to that as its tiles allow.
    ///
    /// Children with weights keep their proportions. Others gain or lose a cell each in turn.
    pub(super) fn stretch(&mut self, axis: Axis, length: u16, margins: Margins) {
        let old = self.length(axis);
        let length = if length < old { length.max(old - self.slack(axis, margins)) } else { length };
        if length == old {
            return;
        }
        self.set_length(axis, length);
        let Some(own) = self.axis() else { return };
        let count = self.children().len();
        let lengths = if own == axis { self.weighted_lengths(margins) } else { Some(vec![length; count]) };
        let children = self.children_mut();
        if let Some(lengths) = lengths {
            for (index, child) in children.iter_mut().enumerate() {
                child.stretch(axis, lengths[index], margins.of_child(own, index, count));
            }
            return;
        }
        // A split further down starts its turns afresh for each cell, so its first child gets all.
        let step = if length > old { 1 } else { -1 };
        let (mut left, mut turns) = (length.abs_diff(old), (0..count).cycle());
        while left > 0
            && let Some(index) = turns.next()
        {
            let before = children[index].length(axis);
            children[index].stretch(
                axis,
                before.saturating_add_signed(step),
                margins.of_child(own, index, count),
            );
            left -= children[index].length(axis).abs_diff(before);
        }
    }

    /// The least length of each child of a split along `axis`.
    pub(super) fn minimums(&self, axis: Axis, margins: Margins) -> Vec<u16> {
        let count = self.children().len();
        let least = |(index, child): (usize, &Self)| {
            child.length(axis) - child.slack(axis, margins.of_child(axis, index, count))
        };
        self.children().iter().enumerate().map(least).collect()
    }

    /// Works out every position from the sizes.
    pub(super) fn place(&mut self, mut corner: Point) {
        (self.rect.x, self.rect.y) = (corner.x, corner.y);
        let Content::Split(axis, children) = &mut self.content else { return };
        for child in children {
            child.place(corner);
            let next = axis.span(child.rect).1.saturating_add(1);
            corner = axis.pick(Point { x: next, ..corner }, Point { y: next, ..corner });
        }
    }

    /// Whether no tile is empty, and the children of every split fill it exactly.
    pub(super) fn is_consistent(&self) -> bool {
        self.walk().all(|node| match &node.content {
            Content::Pane(_) => !node.rect.is_empty(),
            Content::Split(axis, children) => {
                children.len() > 1
                    && span(children.iter().map(|child| child.length(*axis))) == node.length(*axis)
                    && children.iter().all(|child| child.length(axis.across()) == node.length(axis.across()))
            }
        })
    }
}

/// The length of things in a row, with a border between each and the next.
pub(super) fn span(lengths: impl IntoIterator<Item = u16>) -> u16 {
    lengths.into_iter().reduce(|sum, length| sum.saturating_add(length).saturating_add(1)).unwrap_or(0)
}

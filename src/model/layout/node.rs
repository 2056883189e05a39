//! The tree of tiles, and how a change of length spreads through it.

use super::{Axis, Margins, Side};
use crate::grid::{Point, Rect, Size};
use crate::model::PaneId;

/// A tile, or a rectangle that is split into tiles.
///
/// Changes work on the size in `rect`. Its position is out of date until [`Node::place`] has run.
/// A *path* names a node by the index of the child to take at each level, from the root.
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

    /// What a tile keeps free along `axis`: the scrollbar's columns, or the status row.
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
        let along = length_with_borders(children.iter().map(|child| child.length(axis)));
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
            for child in children {
                child.visit(visit);
            }
        }
    }

    pub(super) fn replace_panes(&mut self, replacement: &mut impl FnMut(PaneId) -> PaneId) {
        self.visit(&mut |node| {
            if let Content::Pane(pane) = &mut node.content {
                *pane = replacement(*pane);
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
        let slack_of =
            |(index, child): (usize, &Self)| child.slack(axis, margins.of_child(*own, index, children.len()));
        let slacks = children.iter().enumerate().map(slack_of);
        // Children in a line along `axis` can each give. Children across it must all give together.
        if *own == axis { slacks.sum() } else { slacks.min().unwrap_or(0) }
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
        // One cell at a time, as in tmux. A split further down therefore starts again from its first
        // child for each cell, and that child gets them all.
        let step = if length > old { 1 } else { -1 };
        let mut remaining = length.abs_diff(old);
        let mut index = 0;
        while remaining > 0 {
            let child = &mut children[index];
            let before = child.length(axis);
            child.stretch(axis, before.saturating_add_signed(step), margins.of_child(own, index, count));
            remaining -= child.length(axis).abs_diff(before);
            index = (index + 1) % count;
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
        self.rect.x = corner.x;
        self.rect.y = corner.y;
        let Content::Split(axis, children) = &mut self.content else { return };
        for child in children {
            child.place(corner);
            let (_, end) = axis.span(child.rect);
            let next = end.saturating_add(1);
            corner = axis.pick(Point { x: next, ..corner }, Point { y: next, ..corner });
        }
    }

    /// Whether no tile is empty, and the children of every split fill it exactly.
    pub(super) fn is_consistent(&self) -> bool {
        self.walk().all(|node| match &node.content {
            Content::Pane(_) => !node.rect.is_empty(),
            Content::Split(axis, children) => {
                children.len() > 1
                    && length_with_borders(children.iter().map(|child| child.length(*axis)))
                        == node.length(*axis)
                    && children.iter().all(|child| child.length(axis.across()) == node.length(axis.across()))
            }
        })
    }
}

/// The length of things in a row, with a border between each and the next.
pub(super) fn length_with_borders(lengths: impl IntoIterator<Item = u16>) -> u16 {
    lengths.into_iter().reduce(|sum, length| sum.saturating_add(length).saturating_add(1)).unwrap_or(0)
}

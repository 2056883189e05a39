//! The seven named arrangements of tiles.

use serde::{Deserialize, Serialize};

use super::node::length_with_borders;
use super::{Axis, Layout, LayoutError, Length, Margins, Node, bounded};
use crate::grid::Size;
use crate::model::PaneId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    EvenHorizontal,
    EvenVertical,
    MainHorizontal,
    MainHorizontalMirrored,
    MainVertical,
    MainVerticalMirrored,
    Tiled,
}

impl Preset {
    /// In the order that `next-layout` takes them, which is that of the variants.
    pub const ALL: [Self; 7] = [
        Self::EvenHorizontal,
        Self::EvenVertical,
        Self::MainHorizontal,
        Self::MainHorizontalMirrored,
        Self::MainVertical,
        Self::MainVerticalMirrored,
        Self::Tiled,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::EvenHorizontal => "even-horizontal",
            Self::EvenVertical => "even-vertical",
            Self::MainHorizontal => "main-horizontal",
            Self::MainHorizontalMirrored => "main-horizontal-mirrored",
            Self::MainVertical => "main-vertical",
            Self::MainVerticalMirrored => "main-vertical-mirrored",
            Self::Tiled => "tiled",
        }
    }

    /// Looks a preset up by its name, or by a prefix that only it has.
    pub fn find(name: &str) -> Option<Self> {
        let mut matches = Self::ALL.into_iter().filter(|preset| preset.name().starts_with(name));
        let first = matches.next()?;
        (first.name() == name || matches.next().is_none()).then_some(first)
    }

    /// The preset after `last`, or the first.
    pub fn after(last: Option<Self>) -> Self {
        Self::ALL[last.map_or(0, |last| (last as usize + 1) % Self::ALL.len())]
    }

    /// The preset before `last`, or the final one.
    pub fn before(last: Option<Self>) -> Self {
        Self::ALL[last.and_then(|last| (last as usize).checked_sub(1)).unwrap_or(Self::ALL.len() - 1)]
    }
}

/// The window options that shape presets. A length is `None` if its option does not parse.
#[derive(Clone, Copy, Debug, Default)]
pub struct PresetOptions {
    pub main_width: Option<Length>,
    pub main_height: Option<Length>,
    pub other_width: Option<Length>,
    pub other_height: Option<Length>,
    /// `tiled-layout-max-columns`, where 0 means no limit.
    pub max_columns: usize,
}

impl PresetOptions {
    /// Divides `whole` cells along `axis` between the main pane and the others.
    fn main_and_other(self, axis: Axis, whole: u16) -> (u16, u16) {
        let room = whole - 1;
        let cells =
            |length: Option<Length>| u16::try_from(length?.of(room)).ok().filter(|&cells| cells <= room);
        // A length that does not fit gives way to the option's default.
        let main = cells(axis.pick(self.main_width, self.main_height)).unwrap_or(axis.pick(80, 24)).max(1);
        if main + 1 >= room {
            return (room.saturating_sub(1).max(1), 1);
        }
        let other = cells(axis.pick(self.other_width, self.other_height)).filter(|&other| other > 0);
        let other = other.unwrap_or(room).min(room - main);
        (room - other, other)
    }
}

impl Layout {
    /// Arranges the tiles by `preset`, in the order that `panes` has them. The layout grows if
    /// they do not fit.
    pub fn arrange(
        &mut self,
        preset: Preset,
        panes: &[PaneId],
        options: PresetOptions,
    ) -> Result<(), LayoutError> {
        let panes: Vec<PaneId> = panes.iter().copied().filter(|&pane| !self.is_floating(pane)).collect();
        if panes.len() < 2 {
            return Ok(());
        }
        let size = self.size();
        let margins = self.margins;
        let main = |axis, mirrored| with_main(axis, mirrored, &panes, size, margins, options);
        let root = match preset {
            Preset::EvenHorizontal => even(Axis::Horizontal, &panes, size, margins),
            Preset::EvenVertical => even(Axis::Vertical, &panes, size, margins),
            Preset::MainHorizontal => main(Axis::Vertical, false),
            Preset::MainHorizontalMirrored => main(Axis::Vertical, true),
            Preset::MainVertical => main(Axis::Horizontal, false),
            Preset::MainVerticalMirrored => main(Axis::Horizontal, true),
            Preset::Tiled => tiled(&panes, size, options.max_columns),
        };
        if root.rect.size() != bounded(root.rect.size()) {
            return Err(LayoutError::NoSpace);
        }
        self.root = root;
        self.finish_change();
        Ok(())
    }
}

/// A line of equal tiles along `axis`, longer than `size` if they need that.
fn even(axis: Axis, panes: &[PaneId], size: Size, margins: Margins) -> Node {
    let thin = axis.size(1, axis.across().length(size));
    let mut node = Node::split(axis, panes.iter().map(|&pane| Node::pane(pane, thin)).collect());
    node.stretch(axis, axis.length(size), margins);
    node.spread(Margins { scrollbar: 0, ..margins });
    node
}

/// The first pane, and after it along `axis` an even line of the others.
fn with_main(
    axis: Axis,
    mirrored: bool,
    panes: &[PaneId],
    size: Size,
    margins: Margins,
    options: PresetOptions,
) -> Node {
    let (main, other) = options.main_and_other(axis, axis.length(size));
    let others = even(axis.across(), &panes[1..], axis.size(other, axis.across().length(size)), margins);
    let main = Node::pane(panes[0], axis.size(main, others.length(axis.across())));
    Node::split(axis, if mirrored { vec![others, main] } else { vec![main, others] })
}

/// A grid that is as square as it may be. The last row, and the last tile of each, take what is over.
fn tiled(panes: &[PaneId], size: Size, max_columns: usize) -> Node {
    let mut rows = 1;
    let mut columns = 1;
    while rows * columns < panes.len() {
        rows += 1;
        if rows * columns < panes.len() && columns != max_columns {
            columns += 1;
        }
    }
    let share =
        |whole: u16, count: usize| (usize::from(whole).saturating_sub(count - 1) / count).max(1) as u16;
    let tile = Size::new(share(size.cols, columns), share(size.rows, rows));
    let line = |axis: Axis, mut nodes: Vec<Node>, whole: u16| {
        let over = whole.saturating_sub(length_with_borders(nodes.iter().map(|node| node.length(axis))));
        if let Some(last) = nodes.last_mut() {
            last.stretch(axis, last.length(axis) + over, Margins::default());
        }
        Node::split(axis, nodes)
    };
    let width = size.cols.max(length_with_borders(vec![tile.cols; columns]));
    let row = |row: &[PaneId]| {
        line(Axis::Horizontal, row.iter().map(|&pane| Node::pane(pane, tile)).collect(), width)
    };
    line(Axis::Vertical, panes.chunks(columns).map(row).collect(), size.rows)
}

//! Layout strings, such as `020a,80x24,0,0{40x24,0,0,1,39x24,41,0,2}`, and the saved form of a layout.
//!
//! After a checksum comes a cell: its size, its position, and then a pane's number, or cells side
//! by side in `{}`, or cells one above another in `[]`. Floating panes follow in `<>`, front first.

use std::fmt::{self, Write};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::floating::Float;
use super::{Axis, Content, Layout, LayoutError, MAX_DEPTH, Margins, Node, bounded};
use crate::grid::{Point, Rect};
use crate::model::PaneId;

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut body = self.root.to_string();
        let float = |(pane, rect)| Node { rect, weight: None, content: Content::Pane(pane) };
        let floats: Vec<Node> = self.floating().rev().map(float).collect();
        if !floats.is_empty() {
            write_list(&mut body, ['<', '>'], &floats)?;
        }
        write!(f, "{:04x},{body}", checksum(&body))
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Rect { x, y, cols, rows } = self.rect;
        write!(f, "{cols}x{rows},{x},{y}")?;
        match &self.content {
            Content::Pane(pane) => write!(f, ",{}", pane.0),
            Content::Split(axis, children) => write_list(f, brackets(*axis), children),
        }
    }
}

fn write_list(out: &mut impl Write, [open, close]: [char; 2], nodes: &[Node]) -> fmt::Result {
    for (index, node) in nodes.iter().enumerate() {
        write!(out, "{}{node}", if index == 0 { open } else { ',' })?;
    }
    out.write_char(close)
}

fn brackets(axis: Axis) -> [char; 2] {
    axis.pick(['{', '}'], ['[', ']'])
}

pub(super) fn checksum(body: &str) -> u16 {
    body.bytes().fold(0, |sum: u16, byte| sum.rotate_right(1).wrapping_add(byte.into()))
}

/// Reads a layout string after its checksum. Each method gives `None` if the text is malformed.
struct LayoutParser<'a> {
    unread: &'a str,
}

impl LayoutParser<'_> {
    fn take(&mut self, expected: char) -> Option<()> {
        self.unread = self.unread.strip_prefix(expected)?;
        Some(())
    }

    fn number<T: FromStr>(&mut self) -> Option<T> {
        let (digits, rest) = self.unread.split_at(self.unread.bytes().take_while(u8::is_ascii_digit).count());
        self.unread = rest;
        digits.parse().ok()
    }

    fn number_after<T: FromStr>(&mut self, separator: char) -> Option<T> {
        self.take(separator)?;
        self.number()
    }

    fn node(&mut self, depth: usize) -> Option<Node> {
        let cols = self.number()?;
        let rows = self.number_after('x')?;
        let rect = Rect::new(self.number_after(',')?, self.number_after(',')?, cols, rows);
        // Old strings have no pane numbers: there, the digits after a comma are the next cell's width.
        let mut ahead = LayoutParser { unread: self.unread };
        let mut pane = PaneId(0);
        if let Some(number) = ahead.number_after(',')
            && !ahead.unread.starts_with('x')
        {
            pane = PaneId(number);
            self.unread = ahead.unread;
        }
        let content = match Axis::BOTH.into_iter().find(|&axis| self.unread.starts_with(brackets(axis)[0])) {
            Some(_) if depth == MAX_DEPTH => return None,
            Some(axis) => Node::split(axis, self.list(brackets(axis), depth + 1)?).content,
            None => Content::Pane(pane),
        };
        Some(Node { rect, weight: None, content })
    }

    fn list(&mut self, [open, close]: [char; 2], depth: usize) -> Option<Vec<Node>> {
        self.take(open)?;
        let mut nodes = vec![self.node(depth)?];
        while self.take(close).is_none() {
            self.take(',')?;
            nodes.push(self.node(depth)?);
        }
        Some(nodes)
    }
}

/// Reads the tiles and the floating panes of a layout string. The tiles are consistent.
fn parse(text: &str) -> Result<(Node, Vec<Node>), LayoutError> {
    let read = || {
        let (sum, body) = text.split_once(',')?;
        if sum.len() != 4 || u16::from_str_radix(sum, 16) != Ok(checksum(body)) {
            return None;
        }
        let mut parser = LayoutParser { unread: body };
        let root = parser.node(0)?;
        let floats =
            if parser.unread.is_empty() { Vec::new() } else { parser.list(['<', '>'], MAX_DEPTH)? };
        parser.unread.is_empty().then_some((root, floats))
    };
    let (mut root, floats) = read().ok_or(LayoutError::Invalid)?;
    // Some versions of tmux wrote a wrong size for the outermost cell, so its children decide.
    if let Content::Split(axis, children) = root.content {
        root = Node::split(axis, children);
    }
    if !root.is_consistent() || root.rect.size() != bounded(root.rect.size()) {
        return Err(LayoutError::SizeMismatch);
    }
    root.place(Point::default());
    Ok((root, floats))
}

impl Layout {
    /// Takes the shape and the size of a layout string. Tiles fill its cells in the order that
    /// `panes` has them, and cells that are left over close. Nothing changes if that fails.
    pub fn apply(&mut self, text: &str, panes: &[PaneId]) -> Result<(), LayoutError> {
        let (mut root, floats) = parse(text)?;
        let mut tiles = panes.iter().copied().filter(|&pane| !self.is_floating(pane));
        let have = tiles.clone().count();
        let need = root.walk().filter_map(Node::pane_id).count();
        if have > need {
            return Err(LayoutError::TooFewCells { have, need });
        }
        // Spare cells close from the bottom right.
        for _ in have..need {
            let last_children = std::iter::successors(Some(&root), |node| node.children().last());
            let path: Vec<usize> =
                last_children.filter_map(|node| node.children().len().checked_sub(1)).collect();
            root.remove(&path, self.margins);
        }
        root.replace_panes(&mut |written| tiles.next().unwrap_or(written));
        self.root = root;
        self.finish_change();
        for (pane, cell) in floats.iter().filter_map(|float| Some((float.pane_id()?, float.rect))) {
            self.place_floating(pane, cell);
        }
        Ok(())
    }
}

/// A layout in a checkpoint. It is flat, since readers of JSON limit nesting, and checked when read.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SavedLayout {
    /// A layout string, of which only the tiles are read.
    tiles: String,
    /// For each node, parents first. Empty if none has a weight.
    weights: Vec<Option<u32>>,
    floats: Vec<Float>,
    margins: Margins,
}

impl From<Layout> for SavedLayout {
    fn from(layout: Layout) -> Self {
        let mut weights: Vec<_> = layout.root.walk().map(|node| node.weight).collect();
        if weights.iter().all(Option::is_none) {
            weights.clear();
        }
        Self { tiles: layout.to_string(), weights, floats: layout.floats, margins: layout.margins }
    }
}

impl TryFrom<SavedLayout> for Layout {
    type Error = String;

    fn try_from(saved: SavedLayout) -> Result<Self, String> {
        let (mut root, _) = parse(&saved.tiles).map_err(|error| error.to_string())?;
        let mut weights = saved.weights.into_iter();
        root.visit(&mut |node| node.weight = weights.next().flatten());
        let layout = Self { root, floats: saved.floats, margins: saved.margins };
        layout.check().map(|()| layout)
    }
}

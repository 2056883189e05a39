//! The lines around panes, with their titles and indicators, and what fills a client beyond its window.

use rustc_hash::FxHashMap;

use super::border_labels::{self, Bordered};
use super::lines::{Arms, ring};
use super::{Canvas, Viewer, option_style};
use crate::format::{self, Format, RangeKind};
use crate::grid::{Attrs, Rect, Style, text};
use crate::model::PaneId;
use crate::model::options::{BorderIndicators, BorderLines, BorderStatus, BoxLines, opt};

/// A `range=control|N` in a pane's title, in the window's coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct BorderButton {
    pub rect: Rect,
    pub pane: PaneId,
    pub number: u8,
}

/// How one pane has its border drawn.
struct BorderLook {
    style: Style,
    marked: bool,
    /// The last digit of its index.
    digit: String,
}

/// One cell of a border.
#[derive(Clone, Copy)]
struct BorderCell {
    arms: Arms,
    /// The place in the list of the first pane that touches it, whose number a crossing shows.
    first: usize,
    /// The place in the list of the pane whose style it has.
    owner: usize,
    /// It touches the marked pane.
    marked: bool,
}

/// Draws the borders of panes that do not overlap: all the tiles, or one floating pane.
pub(super) fn draw(
    canvas: &mut Canvas,
    viewer: &Viewer,
    panes: &[(PaneId, Rect)],
    controls: &mut Vec<BorderButton>,
) {
    let model = viewer.world.model;
    let window = &model[viewer.target.window];
    let floating = panes.first().map(|&(pane, _)| pane).filter(|&pane| window.is_seen_floating(pane));
    let options = floating.map_or(model.window_options(window.id), |pane| model.pane_options(pane));
    let lines = options.get(opt::PANE_BORDER_LINES);
    if floating.is_some() && lines == BorderLines::None {
        return;
    }
    let indicators = options.get(opt::PANE_BORDER_INDICATORS);
    let active = panes.iter().position(|&(pane, _)| pane == viewer.target.pane);
    let status = match options.get(opt::PANE_BORDER_STATUS) {
        BorderStatus::TopFloating | BorderStatus::BottomFloating if floating.is_none() => BorderStatus::Off,
        status => status,
    };
    // Two panes share their one border, so each colours half of it.
    let halved = panes.len() == 2
        && status == BorderStatus::Off
        && matches!(indicators, BorderIndicators::Colour | BorderIndicators::Both);
    let looks: Vec<_> = panes.iter().map(|&(pane, _)| border_look(viewer, pane)).collect();

    // A cell belongs to the active pane if that touches it, or else to the first pane that does.
    let mut cells = FxHashMap::default();
    for (index, &(_, rect)) in panes.iter().enumerate() {
        for (x, y, arms) in ring(rect) {
            let cell =
                cells.entry((x, y)).or_insert(BorderCell { arms, first: index, owner: index, marked: false });
            cell.arms |= arms;
            cell.marked |= looks[index].marked;
            let takes = if halved { in_far_half(rect, x, y) } else { active == Some(index) };
            if takes {
                cell.owner = index;
            }
        }
    }
    // But the line that a title is on is all that pane's.
    for (index, &(_, rect)) in panes.iter().enumerate() {
        let Some(y) = title_row(status, rect) else { continue };
        for x in rect.x..rect.right() {
            cells.entry((x, y)).and_modify(|cell| cell.owner = index);
        }
    }
    let style_at = |&BorderCell { owner, marked, .. }: &BorderCell| {
        let mut style = looks[owner].style;
        style.attrs.toggle(if marked { Attrs::REVERSE } else { Attrs::empty() });
        style
    };
    for (&(x, y), cell @ &BorderCell { arms, first, owner, .. }) in &cells {
        let glyph = match lines {
            BorderLines::Single => arms.glyph(BoxLines::Single),
            BorderLines::Double => arms.glyph(BoxLines::Double),
            BorderLines::Heavy => arms.glyph(BoxLines::Heavy),
            BorderLines::Simple => arms.glyph(BoxLines::Simple),
            BorderLines::Number if arms == Arms::all() => &looks[first].digit,
            BorderLines::Number => &looks[owner].digit,
            BorderLines::Spaces | BorderLines::None => " ",
        };
        canvas.put(x, y, glyph, 1, style_at(cell), None);
    }

    if let (Some(active), BorderIndicators::Arrows | BorderIndicators::Both) = (active, indicators) {
        let rect = panes[active].1;
        let arrows = [
            (Some(rect.x + 1), rect.y.checked_sub(1), viewer.symbol("↓", "v")),
            (Some(rect.x + 1), Some(rect.bottom()), viewer.symbol("↑", "^")),
            (rect.x.checked_sub(1), Some(rect.y + 1), viewer.symbol("→", ">")),
            (Some(rect.right()), Some(rect.y + 1), viewer.symbol("←", "<")),
        ];
        for ((x, y), arrow) in arrows.into_iter().filter_map(|(x, y, arrow)| Some((x.zip(y)?, arrow))) {
            if let Some(cell) = cells.get(&(x, y)) {
                canvas.put(x, y, arrow, 1, style_at(cell), None);
            }
        }
    }

    if status == BorderStatus::Off {
        let bordered = panes.iter().zip(&looks);
        border_labels::draw(
            canvas,
            viewer,
            bordered.map(|(&(pane, rect), look)| Bordered { pane, rect, style: look.style }),
        );
    }
    for (&(pane, rect), look) in panes.iter().zip(&looks) {
        let Some(y) = title_row(status, rect) else { continue };
        let place = Rect::new(rect.x + 2, y, rect.cols.saturating_sub(2), 1);
        let title = viewer
            .about(pane)
            .expand_time(Format::own(model.pane_options(pane).get(opt::PANE_BORDER_FORMAT)));
        for range in canvas.format(place, &title, look.style) {
            if let RangeKind::Control(number) = range.kind {
                let rect = Rect::new(place.x + range.columns.start, y, range.columns.len() as u16, 1);
                controls.push(BorderButton { rect, pane, number });
            }
        }
    }
}

fn title_row(status: BorderStatus, pane: Rect) -> Option<u16> {
    match status {
        BorderStatus::Off => None,
        BorderStatus::Top | BorderStatus::TopFloating => pane.y.checked_sub(1),
        BorderStatus::Bottom | BorderStatus::BottomFloating => Some(pane.bottom()),
    }
}

fn border_look(viewer: &Viewer, pane: PaneId) -> BorderLook {
    let model = viewer.world.model;
    let option =
        if pane == viewer.target.pane { opt::PANE_ACTIVE_BORDER_STYLE } else { opt::PANE_BORDER_STYLE };
    BorderLook {
        style: option_style(&viewer.about(pane), option, Style::default()),
        marked: model.marked().is_some_and(|mark| mark.pane == pane),
        digit: (model.pane_index(pane).unwrap_or(0) % 10).to_string(),
    }
}

/// Whether a cell beside `rect` is in the lower or the right half of its side.
fn in_far_half(rect: Rect, x: u16, y: u16) -> bool {
    if x < rect.x { y > rect.y + rect.rows / 2 } else { x > rect.x + rect.cols / 2 }
}

/// Fills the canvas, which is larger than the window in its top left corner, beyond that window.
pub(super) fn fill_beyond(canvas: &mut Canvas, viewer: &Viewer, window: Rect) {
    let options = viewer.world.model.window_options(viewer.target.window);
    let size = canvas.size();
    if size == window.size() {
        return;
    }
    let filler = filler(viewer, options.get(opt::FILL_CHARACTER));
    let style = viewer.style(opt::PANE_BORDER_STYLE);
    for y in 0..size.rows {
        let x = if y < window.rows { window.cols } else { 0 };
        let cols = size.cols.saturating_sub(x);
        canvas.format(Rect::new(x, y, cols, 1), &filler.repeat(cols.into()), style);
    }
}

/// What `fill-character` comes to, as an expanded format one column wide.
fn filler(viewer: &Viewer, option: &str) -> String {
    let chosen = if option.contains("#{") || option.contains("#[") {
        let places = [("is_inside", false.into()), ("is_outside", true.into())];
        viewer.variables().with(&places).expand(Format::own(option))
    } else {
        format::escape(text::clusters(option).next().unwrap_or_default()).into()
    };
    if format::width(&chosen) == 1 { chosen } else { viewer.symbol("·", ".").into() }
}

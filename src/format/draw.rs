//! Placing styled text on a line: alignment, the scrolling list, and ranges for the mouse.
//!
//! The styles in the text sort it into eight parts: one for each alignment, the list, its two markers, and what
//! follows the list. Each part is first gathered at its full width. Then the parts give up columns, in tmux's
//! order, until they fit, and each is drawn at its place; a list that is cut scrolls to keep its focus in view.

use std::ops::Range;
use std::sync::Arc;

use super::markup::{MarkupToken, MarkupTokens};
use super::style::{ListState, NewDefault};
use super::{Align, RangeKind, StyleSpec, darkened};
use crate::grid::{Color, Link, Style};

/// One grapheme cluster at its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlacedGlyph<'a> {
    pub x: u16,
    pub text: &'a str,
    pub width: u8,
    pub style: Style,
    /// Which of the line's links it is part of.
    pub link: Option<usize>,
}

/// Columns where a click has a meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MouseRange {
    pub kind: RangeKind,
    pub columns: Range<u16>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StyledLine<'a> {
    /// To be drawn in order: later ones may cover earlier ones. A column with none keeps what it had.
    pub glyphs: Vec<PlacedGlyph<'a>>,
    pub ranges: Vec<MouseRange>,
    pub links: Vec<Arc<Link>>,
}

/// Lays out an expanded format in `width` columns. Escape sequences and controls are left out.
pub fn lay_out(text: &str, width: u16, base: Style) -> StyledLine<'_> {
    let mut parts = LineParts::read(text, base);
    let mut line = StyledLine { links: std::mem::take(&mut parts.links), ..StyledLine::default() };
    if let Some(bg) = parts.fill {
        let style = Style { bg, ..Style::default() };
        line.glyphs.extend((0..width).map(|x| PlacedGlyph { x, text: " ", width: 1, style, link: None }));
    }
    parts.place(&mut line, width.into());
    line.ranges.retain(|range| !range.columns.is_empty() && range.columns.end <= width);
    line.glyphs.retain(|glyph| usize::from(glyph.x) + usize::from(glyph.width) <= usize::from(width));
    line
}

// The parts of a line, as indexes. Those of the alignments come first, in their order.
const LEFT: usize = Align::Left as usize;
const CENTRE: usize = Align::Centre as usize;
const RIGHT: usize = Align::Right as usize;
const ABSOLUTE: usize = Align::AbsoluteCentre as usize;
const LIST: usize = 4;
const LEFT_MARKER: usize = 5;
const RIGHT_MARKER: usize = 6;
/// What follows the list and has its alignment.
const AFTER: usize = 7;

/// One run of text before it is placed. Columns count from its own start.
#[derive(Default)]
struct LinePart<'a> {
    /// Each with its column, which may be beyond what the glyph's own `x` can hold.
    glyphs: Vec<(usize, PlacedGlyph<'a>)>,
    ranges: Vec<(RangeKind, Range<usize>)>,
    width: usize,
}

impl<'a> LinePart<'a> {
    fn push(&mut self, glyph: PlacedGlyph<'a>, range: Option<&RangeKind>) {
        let start = self.width;
        self.width += usize::from(glyph.width);
        self.glyphs.push((start, glyph));
        match (range, self.ranges.last_mut()) {
            (Some(range), Some((last, columns))) if last == range && columns.end == start => {
                columns.end = self.width
            }
            (Some(range), _) => self.ranges.push((range.clone(), start..self.width)),
            (None, _) => {}
        }
    }

    fn append(&mut self, other: Self) {
        let offset = self.width;
        self.glyphs.extend(other.glyphs.into_iter().map(|(x, glyph)| (x + offset, glyph)));
        for (kind, columns) in other.ranges {
            self.ranges.push((kind, columns.start + offset..columns.end + offset));
        }
        self.width += other.width;
    }

    /// Draws `width` columns, beginning with column `from`, at `x`. Half a wide glyph is a blank.
    fn draw(&self, line: &mut StyledLine<'a>, x: usize, from: usize, width: usize) {
        let to = from + width;
        let on_line = |column: usize| u16::try_from(x + column.clamp(from, to) - from).unwrap_or(u16::MAX);
        for &(start, glyph) in &self.glyphs {
            let (x, end) = (on_line(start), on_line(start + usize::from(glyph.width)));
            match end - x {
                0 => {}
                shown if shown == u16::from(glyph.width) => line.glyphs.push(PlacedGlyph { x, ..glyph }),
                _ => line.glyphs.push(PlacedGlyph { x, text: " ", width: 1, ..glyph }),
            }
        }
        for (kind, columns) in &self.ranges {
            line.ranges.push(MouseRange {
                kind: kind.clone(),
                columns: on_line(columns.start)..on_line(columns.end),
            });
        }
    }
}

/// Some columns of the list.
#[derive(Clone, Copy)]
struct Focus {
    start: usize,
    /// Without it, the focus runs to the end of the list.
    end: Option<usize>,
}

#[derive(Default)]
struct LineParts<'a> {
    parts: [LinePart<'a>; 8],
    list_align: Option<Align>,
    /// The columns of the list to keep in view.
    focus: Option<Focus>,
    fill: Option<Color>,
    links: Vec<Arc<Link>>,
}

impl<'a> LineParts<'a> {
    /// Sorts `text` into the parts, following its styles from `base`.
    fn read(text: &'a str, mut base: Style) -> Self {
        let mut this = Self::default();
        let mut style = base;
        let mut default = base;
        let mut acs = false;
        let mut dim = 0;
        let mut link = None;
        let mut align = Align::Left;
        let mut list = ListState::Off;
        let mut range = None;
        let mut part = LEFT;
        let mut tokens = MarkupTokens::new(text);
        while let Some(token) = tokens.next() {
            let spec: StyleSpec = match token {
                MarkupToken::Glyph(text, width) => {
                    let text = if acs { line_drawing(text) } else { text };
                    let glyph =
                        PlacedGlyph { x: 0, text, width: width as u8, style: darkened(style, dim), link };
                    this.parts[part].push(glyph, range.as_ref());
                    continue;
                }
                MarkupToken::Style(text) => match text.parse() {
                    Ok(spec) => spec,
                    Err(_) => continue,
                },
            };
            let before = style;
            style = spec.apply_to(style, default);
            match spec.new_default {
                Some(NewDefault::Push) => default = before,
                Some(NewDefault::Pop) => default = base,
                Some(NewDefault::Set) => {
                    base = before;
                    default = before;
                }
                None => {}
            }
            acs = spec.acs(acs);
            dim = spec.dim.unwrap_or(dim);
            if let Some(next) = spec.link {
                link = next.is_some().then_some(this.links.len());
                this.links.extend(next);
            }
            tokens.ignore_styles = spec.ignore;
            this.fill = spec.fill.filter(|&color| color != Color::Default).or(this.fill);
            align = spec.align.unwrap_or(align);
            range = spec.range.unwrap_or(range);

            let list_before = list;
            list = spec.list.unwrap_or(list);
            let x = this.parts[LIST].width;
            if list_before == ListState::Focus
                && list != ListState::Focus
                && let Some(focus) = &mut this.focus
            {
                focus.end.get_or_insert(x);
            }
            part = match list {
                ListState::Off if this.list_align == Some(align) => AFTER,
                ListState::Off => align as usize,
                ListState::On => {
                    if list_before == ListState::Off {
                        this.list_align = Some(align);
                    }
                    LIST
                }
                _ if part != LIST && part != LEFT_MARKER && part != RIGHT_MARKER => part,
                ListState::Focus => {
                    this.focus.get_or_insert(Focus { start: x, end: None });
                    LIST
                }
                ListState::LeftMarker => LEFT_MARKER,
                ListState::RightMarker => RIGHT_MARKER,
            };
        }
        this
    }

    /// How many columns each part gets. They give way in an order that depends on where the list is.
    fn widths(&self, available: usize) -> [usize; 8] {
        let mut widths = self.parts.each_ref().map(|part| part.width);
        let mut squeeze = |order: &[usize]| {
            let mut excess = order.iter().map(|&part| widths[part]).sum::<usize>().saturating_sub(available);
            for &part in order {
                let cut = excess.min(widths[part]);
                widths[part] -= cut;
                excess -= cut;
            }
        };
        match self.list_align {
            None | Some(Align::AbsoluteCentre) => squeeze(&[CENTRE, RIGHT, LEFT]),
            Some(Align::Left | Align::Right) => squeeze(&[CENTRE, LIST, RIGHT, AFTER, LEFT]),
            Some(Align::Centre) => squeeze(&[LIST, AFTER, CENTRE, RIGHT, LEFT]),
        }
        squeeze(if self.list_align == Some(Align::AbsoluteCentre) {
            &[LIST, AFTER, ABSOLUTE]
        } else {
            &[ABSOLUTE]
        });
        widths
    }

    fn place(&mut self, line: &mut StyledLine<'a>, available: usize) {
        // With no room for the list, what follows it is aligned as if there were none.
        if let Some(align) = self.list_align
            && self.widths(available)[LIST] == 0
        {
            let after = std::mem::take(&mut self.parts[AFTER]);
            self.parts[align as usize].append(after);
            self.list_align = None;
        }
        let widths = self.widths(available);
        let [left, centre, right, absolute, list, _, _, after] = widths;
        let mut draw = |part: usize, x, from| self.parts[part].draw(line, x, from, widths[part]);
        let hidden = |part: usize| self.parts[part].width - widths[part];
        let middle = |part: usize| self.parts[part].width / 2 - widths[part] / 2;

        // The columns between the two sides, which are what the centre is the centre of.
        let (start, end) = match self.list_align {
            Some(Align::Left) => (left + list + after, available - right),
            Some(Align::Right) => (left, available - right - list - after),
            _ => (left, available - right),
        };
        let mid = start + (end - start) / 2;
        draw(LEFT, 0, 0);
        draw(RIGHT, end, hidden(RIGHT));
        match self.list_align {
            Some(Align::Centre) => draw(CENTRE, (mid - list / 2).max(left + centre) - centre, 0),
            Some(Align::AbsoluteCentre) => draw(CENTRE, mid.max(left + centre) - centre, 0),
            _ => draw(CENTRE, mid - centre / 2, middle(CENTRE)),
        }
        if let Some(align) = self.list_align {
            let x = match align {
                Align::Left => left,
                Align::Centre => mid - list / 2,
                Align::Right => end + right,
                Align::AbsoluteCentre => (available - list - absolute) / 2 + absolute,
            };
            if align == Align::AbsoluteCentre {
                draw(ABSOLUTE, x - absolute, 0);
            }
            draw(AFTER, x + list, if align == Align::Right { hidden(AFTER) } else { 0 });
            self.draw_list(line, x, list);
        }
        if self.list_align != Some(Align::AbsoluteCentre) {
            self.parts[ABSOLUTE].draw(line, (available - absolute) / 2, 0, absolute);
        }
    }

    /// Scrolls a list that does not fit to its focus, and marks the sides where more is hidden.
    fn draw_list(&self, line: &mut StyledLine<'a>, mut x: usize, mut width: usize) {
        let [.., list, left_marker, right_marker, _] = &self.parts;
        let focus = match (self.focus, self.list_align) {
            (Some(Focus { start, end }), _) => start + (end.unwrap_or(list.width) - start) / 2,
            (None, Some(Align::Centre | Align::AbsoluteCentre)) => list.width / 2,
            (None, _) => 0,
        };
        let mut from = focus.saturating_sub(width / 2).min(list.width - width);
        if from > 0 && width > left_marker.width {
            left_marker.draw(line, x, 0, left_marker.width);
            x += left_marker.width;
            from += left_marker.width;
            width -= left_marker.width;
        }
        if from + width < list.width && width > right_marker.width {
            width -= right_marker.width;
            right_marker.draw(line, x + width, 0, right_marker.width);
        }
        list.draw(line, x, from, width);
    }
}

/// What a character stands for in the VT100's alternate character set.
fn line_drawing(text: &str) -> &str {
    const KEYS: &str = "+,-.0`abcdefghijklmnopqrstuvwxyz{|}~";
    const GLYPHS: &str = "→←↑↓▮◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";
    KEYS.find(text).and_then(|index| GLYPHS.split_inclusive(|_| true).nth(index)).unwrap_or(text)
}

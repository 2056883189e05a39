//! A frame's cells, of eight bytes each, and the tables that hold what does not fit in one.

use std::borrow::Borrow;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::grid::placeholder::PLACEHOLDER;
use crate::grid::{Link, Point, Style};

/// A style and a link, as one frame numbers them. It is good until that frame is next drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pen(u32);

/// The pen in the high half. In the low half, flags, and a character, a cluster's number or a
/// place in an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell(pub u64);

impl Cell {
    const CLUSTER: u32 = 1 << 31;
    const WIDE: u32 = 1 << 30;
    const TAIL: u32 = 1 << 29;
    const IMAGE: u32 = 1 << 28;
    const VALUE: u32 = (1 << 28) - 1;

    pub const BLANK: Self = Self::narrow(' ', Pen(0));
    /// Equal to no cell that can be composed: what the terminal shows here is not known.
    pub const UNKNOWN: Self = Self(Self::VALUE as u64);

    const fn new(glyph: u32, pen: Pen) -> Self {
        Self((pen.0 as u64) << 32 | glyph as u64)
    }

    pub const fn narrow(c: char, pen: Pen) -> Self {
        Self::new(c as u32, pen)
    }

    /// The cell of an image that is at `at` in it. The pen says which image.
    pub fn image(at: Point, pen: Pen) -> Self {
        Self::new(Self::IMAGE | u32::from(at.y & 0xfff) << 16 | u32::from(at.x), pen)
    }

    pub fn in_image(self) -> Option<Point> {
        (self.0 as u32 & Self::IMAGE != 0).then(|| Point::new(self.0 as u16, (self.0 >> 16) as u16 & 0xfff))
    }

    /// The two cells of a glyph that takes two columns.
    pub fn widened(self) -> [Self; 2] {
        [Self(self.0 | u64::from(Self::WIDE)), Self::new(Self::TAIL, self.pen())]
    }

    pub fn with_pen(self, pen: Pen) -> Self {
        Self::new(self.0 as u32, pen)
    }

    pub fn pen(self) -> Pen {
        Pen((self.0 >> 32) as u32)
    }

    pub fn is_space(self) -> bool {
        self.0 as u32 == u32::from(b' ')
    }

    pub fn is_tail(self) -> bool {
        self.0 as u32 == Self::TAIL
    }

    pub fn width(self) -> usize {
        if self.0 as u32 & Self::WIDE == 0 { 1 } else { 2 }
    }

    pub fn ascii(self) -> Option<u8> {
        u8::try_from(self.0 as u32).ok().filter(u8::is_ascii)
    }

    fn cluster(self) -> Option<u32> {
        (self.0 as u32 & Self::CLUSTER != 0).then_some(self.0 as u32 & Self::VALUE)
    }
}

/// Control characters never get into a cell. Nor does the placeholder, which could show any pane's image.
#[inline]
pub fn is_drawable(c: char) -> bool {
    !c.is_control() && c != PLACEHOLDER
}

#[derive(Debug)]
struct Interner<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    /// With `first` as number 0.
    fn new(first: T) -> Self {
        Self { items: vec![first.clone()], numbers: FxHashMap::from_iter([(first, 0)]) }
    }

    fn number<Q: ToOwned<Owned = T> + Eq + Hash + ?Sized>(&mut self, item: &Q) -> u32
    where
        T: Borrow<Q>,
    {
        self.numbers.get(item).copied().unwrap_or_else(|| {
            let number = self.items.len() as u32;
            self.items.push(item.to_owned());
            self.numbers.insert(item.to_owned(), number);
            number
        })
    }

    /// A number from before the last collection gets the first item, and harms nothing.
    fn get(&self, number: u32) -> &T {
        self.items.get(number as usize).unwrap_or(&self.items[0])
    }
}

/// How many unused entries the tables may gather before they are collected.
const SLACK: usize = 2048;

#[derive(Debug)]
pub struct Tables {
    pens: Interner<(Style, u32)>,
    links: Interner<Link>,
    clusters: Interner<String>,
    limit: usize,
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            pens: Interner::new((Style::default(), 0)),
            links: Interner::new(Link::default()),
            clusters: Interner::new(" ".into()),
            limit: SLACK,
        }
    }
}

impl Tables {
    pub fn pen(&mut self, style: Style, link: Option<&Link>) -> Pen {
        let link = link.map_or(0, |link| self.links.number(link));
        Pen(self.pens.number(&(style, link)))
    }

    pub fn style(&self, pen: Pen) -> Style {
        self.pens.get(pen.0).0
    }

    pub fn link(&self, pen: Pen) -> Option<&Link> {
        Some(self.pens.get(pen.0).1).filter(|&link| link != 0).map(|link| self.links.get(link))
    }

    /// A narrow cell with this text.
    #[inline]
    pub fn cell(&mut self, text: &str, pen: Pen) -> Cell {
        let mut chars = text.chars();
        match (chars.next(), chars.as_str().is_empty()) {
            (Some(c), true) if is_drawable(c) => Cell::narrow(c, pen),
            (Some(_), false) if text.chars().all(is_drawable) => {
                Cell::new(Cell::CLUSTER | self.clusters.number(text), pen)
            }
            _ => Cell::narrow(' ', pen),
        }
    }

    /// Empty for the second half of a wide glyph.
    pub fn text<'a>(&'a self, cell: Cell, buffer: &'a mut [u8; 4]) -> &'a str {
        match (cell.cluster(), char::from_u32(cell.0 as u32 & Cell::VALUE)) {
            (Some(number), _) => self.clusters.get(number),
            _ if cell.in_image().is_some() => " ",
            (None, Some(c)) if !cell.is_tail() => c.encode_utf8(buffer),
            _ => "",
        }
    }

    pub fn len(&self) -> usize {
        self.pens.items.len() + self.clusters.items.len()
    }

    /// Once the tables have grown enough, keeps only what `cells` use, and renumbers those.
    pub fn collect<'a>(&mut self, cells: impl Iterator<Item = &'a mut Cell>) {
        if self.len() <= self.limit {
            return;
        }
        let old = std::mem::take(self);
        let mut pens = vec![None; old.pens.items.len()];
        for cell in cells {
            let pen = cell.pen();
            if let Some(new) = pens.get_mut(pen.0 as usize) {
                *cell = cell.with_pen(*new.get_or_insert_with(|| self.pen(old.style(pen), old.link(pen))));
            }
            if let Some(number) = cell.cluster() {
                let number = self.clusters.number(old.clusters.get(number));
                cell.0 = cell.0 & !u64::from(Cell::VALUE) | u64::from(number);
            }
        }
        self.limit = 2 * self.len() + SLACK;
    }
}

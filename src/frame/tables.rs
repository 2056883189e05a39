//! What does not fit in a frame's cells: styles, links, images and clusters, each under a number.
//!
//! Equal things have equal numbers, so two cells of one frame look the same exactly when their bits are the
//! same. The tables only grow, until `Frame::compact` starts new ones. Cells pass from one set of tables to
//! another through a `Renumbering`.

use std::borrow::Borrow;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::cell::{FrameCell, PenId, is_drawable};
use super::{FrameImage, FrameLink};
use crate::grid::{Link, Style};

/// All that a `PenId` stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct PenEntry {
    style: Style,
    extra: PenExtra,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum PenExtra {
    #[default]
    None,
    Link {
        number: u32,
        pane: u32,
    },
    Image(u32),
}

/// The tables, from numbers to things. This is all that a reader of cells needs.
#[derive(Clone, Debug)]
pub struct Tables {
    pens: Vec<PenEntry>,
    links: Vec<Link>,
    images: Vec<FrameImage>,
    clusters: Vec<String>,
}

impl Default for Tables {
    fn default() -> Self {
        Self { pens: vec![PenEntry::default()], links: Vec::new(), images: Vec::new(), clusters: Vec::new() }
    }
}

impl Tables {
    /// A number from before a compaction gets the default pen, and harms nothing.
    fn entry(&self, pen: PenId) -> PenEntry {
        self.pens.get(pen.0 as usize).copied().unwrap_or_default()
    }

    pub fn style(&self, pen: PenId) -> Style {
        self.entry(pen).style
    }

    pub fn link(&self, pen: PenId) -> Option<FrameLink<'_>> {
        let PenExtra::Link { number, pane } = self.entry(pen).extra else { return None };
        Some(FrameLink { link: self.links.get(number as usize)?, pane })
    }

    pub fn image(&self, pen: PenId) -> Option<&FrameImage> {
        let PenExtra::Image(number) = self.entry(pen).extra else { return None };
        self.images.get(number as usize)
    }

    /// Every image that a cell may show, and some that none shows any longer.
    pub(super) fn images(&self) -> &[FrameImage] {
        &self.images
    }

    /// Empty for the tail of a wide glyph, and a space for an image.
    pub fn text<'a>(&'a self, cell: FrameCell, buffer: &'a mut [u8; 4]) -> &'a str {
        if let Some(c) = cell.character() {
            c.encode_utf8(buffer)
        } else if let Some(cluster) = cell.cluster().and_then(|number| self.clusters.get(number as usize)) {
            cluster
        } else if cell.is_tail() {
            ""
        } else {
            " "
        }
    }

    pub(super) fn len(&self) -> usize {
        self.pens.len() + self.clusters.len()
    }

    /// Makes this a copy of `grown`, which it was a copy of before that grew.
    pub(super) fn catch_up(&mut self, grown: &Self) {
        self.pens.extend_from_slice(&grown.pens[self.pens.len()..]);
        self.links.extend_from_slice(&grown.links[self.links.len()..]);
        self.images.extend_from_slice(&grown.images[self.images.len()..]);
        self.clusters.extend_from_slice(&grown.clusters[self.clusters.len()..]);
    }
}

/// The tables, with the way back from things to numbers.
#[derive(Clone, Debug)]
pub(super) struct Interner {
    pub tables: Tables,
    pens: FxHashMap<PenEntry, u32>,
    links: FxHashMap<Link, u32>,
    images: FxHashMap<FrameImage, u32>,
    clusters: FxHashMap<String, u32>,
}

impl Default for Interner {
    fn default() -> Self {
        Self {
            tables: Tables::default(),
            pens: FxHashMap::from_iter([(PenEntry::default(), 0)]),
            links: FxHashMap::default(),
            images: FxHashMap::default(),
            clusters: FxHashMap::default(),
        }
    }
}

/// The number of `item` in `items`, where it is added if it is new.
fn intern<T, Q>(items: &mut Vec<T>, numbers: &mut FxHashMap<T, u32>, item: &Q) -> u32
where
    T: Borrow<Q> + Eq + Hash,
    Q: ToOwned<Owned = T> + Eq + Hash + ?Sized,
{
    if let Some(&number) = numbers.get(item) {
        return number;
    }
    let number = items.len() as u32;
    items.push(item.to_owned());
    numbers.insert(item.to_owned(), number);
    number
}

impl Interner {
    pub fn pen(&mut self, style: Style, link: Option<FrameLink>) -> PenId {
        let extra = match link {
            Some(FrameLink { link, pane }) => {
                PenExtra::Link { number: intern(&mut self.tables.links, &mut self.links, link), pane }
            }
            None => PenExtra::None,
        };
        self.intern_pen(PenEntry { style, extra })
    }

    pub fn image_pen(&mut self, style: Style, image: &FrameImage) -> PenId {
        let number = intern(&mut self.tables.images, &mut self.images, image);
        self.intern_pen(PenEntry { style, extra: PenExtra::Image(number) })
    }

    fn intern_pen(&mut self, entry: PenEntry) -> PenId {
        PenId(intern(&mut self.tables.pens, &mut self.pens, &entry))
    }

    /// A narrow cell with this text, or a space if the text cannot be drawn.
    #[inline]
    pub fn cell(&mut self, text: &str, pen: PenId) -> FrameCell {
        let mut chars = text.chars();
        match (chars.next(), chars.as_str().is_empty()) {
            (Some(c), true) if is_drawable(c) => FrameCell::of_char(c, pen),
            (Some(_), false) if text.chars().all(is_drawable) => {
                FrameCell::of_cluster(intern(&mut self.tables.clusters, &mut self.clusters, text), pen)
            }
            _ => FrameCell::of_char(' ', pen),
        }
    }

    /// The number here of a pen of `other`, if there is one.
    fn find_pen(&self, other: &Tables, pen: PenId) -> Option<PenId> {
        let mut entry = other.entry(pen);
        match &mut entry.extra {
            PenExtra::None => {}
            PenExtra::Link { number, .. } => *number = *self.links.get(other.link(pen)?.link)?,
            PenExtra::Image(number) => *number = *self.images.get(other.image(pen)?)?,
        }
        self.pens.get(&entry).copied().map(PenId)
    }
}

/// Turns cells that are numbered by one set of tables into cells of another. It looks each pen up once.
pub(super) struct Renumbering<'a> {
    from: &'a Tables,
    /// The new number of each old pen that has been seen.
    pens: Vec<Option<PenId>>,
}

impl<'a> Renumbering<'a> {
    pub fn new(from: &'a Tables) -> Self {
        Self { from, pens: vec![None; from.pens.len()] }
    }

    /// The same cell in `to`, which gains whatever that takes.
    pub fn add(&mut self, cell: FrameCell, to: &mut Interner) -> FrameCell {
        let (from, old) = (self.from, cell.pen());
        let Some(known) = self.pens.get_mut(old.0 as usize) else { return FrameCell::BLANK };
        let pen = *known.get_or_insert_with(|| match from.image(old) {
            Some(image) => to.image_pen(from.style(old), image),
            None => to.pen(from.style(old), from.link(old)),
        });
        let cell = cell.with_pen(pen);
        match cell.cluster().and_then(|number| from.clusters.get(number as usize)) {
            Some(text) => cell.with_cluster(intern(&mut to.tables.clusters, &mut to.clusters, text.as_str())),
            None => cell,
        }
    }

    /// The same cell in `to`, if that has all it takes.
    pub fn find(&mut self, cell: FrameCell, to: &Interner) -> Option<FrameCell> {
        let known = self.pens.get_mut(cell.pen().0 as usize)?;
        if known.is_none() {
            *known = to.find_pen(self.from, cell.pen());
        }
        let cell = cell.with_pen((*known)?);
        match cell.cluster() {
            Some(number) => {
                Some(cell.with_cluster(*to.clusters.get(self.from.clusters.get(number as usize)?)?))
            }
            None => Some(cell),
        }
    }
}

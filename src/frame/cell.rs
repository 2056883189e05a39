//! A frame's cell.

use crate::grid::Point;
use crate::grid::placeholder::PLACEHOLDER;

/// A style, with any link or image, by its number in one frame's tables. It is good until that frame is
/// next compacted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PenId(pub(super) u32);

/// One cell in eight bytes, so that rows are compared and copied as plain memory.
///
/// The high half is the pen. The low half is four flags and a value: a character, the number of a cluster in
/// the frame's tables, or a row and a column in an image. A wide glyph takes two cells, of which the second,
/// its tail, has only the pen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameCell(u64);

impl FrameCell {
    const CLUSTER: u32 = 1 << 31;
    const WIDE: u32 = 1 << 30;
    const TAIL: u32 = 1 << 29;
    const IMAGE: u32 = 1 << 28;
    const VALUE: u32 = (1 << 28) - 1;
    /// In an image's cell, the column is in the low 16 bits of the value, and the row in these above them.
    const IMAGE_ROW: u16 = 0xfff;

    pub const BLANK: Self = Self::of_char(' ', PenId(0));
    /// Equal to no cell that a frame can have.
    pub(super) const UNKNOWN: Self = Self::new(Self::VALUE, PenId(0));

    const fn new(glyph: u32, pen: PenId) -> Self {
        Self((pen.0 as u64) << 32 | glyph as u64)
    }

    pub(super) const fn of_char(c: char, pen: PenId) -> Self {
        Self::new(c as u32, pen)
    }

    pub(super) fn of_cluster(number: u32, pen: PenId) -> Self {
        Self::new(Self::CLUSTER | number, pen)
    }

    /// The cell that shows the place `at` in an image. The pen says which image.
    pub(super) fn of_image(at: Point, pen: PenId) -> Self {
        Self::new(Self::IMAGE | u32::from(at.y & Self::IMAGE_ROW) << 16 | u32::from(at.x), pen)
    }

    /// The two cells of a glyph that takes two columns.
    pub(super) fn widened(self) -> [Self; 2] {
        [Self(self.0 | u64::from(Self::WIDE)), Self::new(Self::TAIL, self.pen())]
    }

    pub(super) fn with_pen(self, pen: PenId) -> Self {
        Self::new(self.0 as u32, pen)
    }

    /// This cell, which holds a cluster, with another number for it.
    pub(super) fn with_cluster(self, number: u32) -> Self {
        Self::new(self.0 as u32 & !Self::VALUE | number, self.pen())
    }

    pub fn pen(self) -> PenId {
        PenId((self.0 >> 32) as u32)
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

    /// The place in an image that it shows, if it shows one.
    pub fn place_in_image(self) -> Option<Point> {
        let is_image = self.0 as u32 & Self::IMAGE != 0;
        is_image.then(|| Point::new(self.0 as u16, (self.0 >> 16) as u16 & Self::IMAGE_ROW))
    }

    pub(super) fn cluster(self) -> Option<u32> {
        (self.0 as u32 & Self::CLUSTER != 0).then_some(self.0 as u32 & Self::VALUE)
    }

    /// Its character, if it holds exactly one.
    pub(super) fn character(self) -> Option<char> {
        char::from_u32(self.0 as u32 & !Self::WIDE)
    }

    pub(super) fn bits(self) -> u64 {
        self.0
    }
}

/// Control characters never get into a cell. Nor does the character with which a terminal could be made to
/// show any pane's image.
#[inline]
pub(super) fn is_drawable(c: char) -> bool {
    !c.is_control() && c != PLACEHOLDER
}

//! The terminal's colours and the size of its cells, which panes are told when they ask.

use crate::grid::{Rgb, Size};
use crate::input::{Reply, Theme};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Appearance {
    pub foreground: Option<Rgb>,
    pub background: Option<Rgb>,
    pub palette: [Option<Rgb>; 16],
    /// How many colours a sixel image can have, if the terminal shows those.
    pub sixel_colors: Option<u32>,
    pub(super) reported_theme: Option<Theme>,
    /// The size of a cell has three sources. Best first: the terminal's own report, the tty's size in pixels,
    /// and the reported size of the text area.
    pub(super) reported_cell: Option<Size>,
    pub(super) tty_cell: Option<Size>,
    area_pixels: Size,
    area_cells: Size,
}

impl Appearance {
    /// As the terminal reports it, or else as its background looks.
    pub fn theme(&self) -> Option<Theme> {
        self.reported_theme.or(self.background.map(Theme::of_background))
    }

    /// The width and height of a cell.
    pub fn cell_pixels(&self) -> Option<Size> {
        self.reported_cell.or(self.tty_cell).or_else(|| per_cell(self.area_pixels, self.area_cells))
    }

    pub(super) fn copy_colors(&mut self, from: &Self) {
        self.foreground = from.foreground;
        self.background = from.background;
        self.palette = from.palette;
        self.reported_theme = from.reported_theme;
    }

    pub(super) fn learn(&mut self, reply: &Reply) {
        match *reply {
            Reply::Foreground(color) => self.foreground = Some(color),
            Reply::Background(color) => self.background = Some(color),
            Reply::Palette(index @ 0..16, color) => self.palette[usize::from(index)] = Some(color),
            Reply::Theme(theme) => self.reported_theme = Some(theme),
            Reply::SixelColors(colors) => self.sixel_colors = Some(colors),
            Reply::CellPixels(size) => self.reported_cell = per_cell(size, Size::new(1, 1)),
            Reply::AreaPixels(size) => self.area_pixels = size,
            Reply::AreaCells(size) => self.area_cells = size,
            _ => {}
        }
    }
}

/// The size of one cell, unless a zero says that it is not known.
pub(super) fn per_cell(pixels: Size, cells: Size) -> Option<Size> {
    let divide = |pixels: u16, cells| pixels.checked_div(cells).filter(|&each| each > 0);
    Some(Size::new(divide(pixels.cols, cells.cols)?, divide(pixels.rows, cells.rows)?))
}

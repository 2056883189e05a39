//! Puts an image on the screen: how many cells it takes, and where that leaves the cursor.

use std::collections::BTreeMap;

use super::command::GraphicsCommand;
use super::store::{Image, ImagePlacement, MAX_ROWS, anchor};
use crate::emulator::Terminal;
use crate::grid::{ImageLayout, Mark, MarkKind, Picture, PixelRect, Point, Size};

/// Where an image leaves the cursor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CursorAfter {
    /// Nothing scrolls, and what does not fit on the screen is cut off.
    Unmoved,
    /// On the image's last row, in the column where it starts.
    InLastRow,
    /// On the image's last row, and just to its right.
    Beside,
}

impl Terminal {
    pub(super) fn cell_pixels(&self) -> Size {
        Size::new(self.settings.cell_pixels.cols.max(1), self.settings.cell_pixels.rows.max(1))
    }

    /// Makes a placement of kitty's.
    pub(super) fn put(&mut self, command: &GraphicsCommand, image: &Image) -> Result<(), String> {
        if command.parent != 0 {
            return Err("EINVAL:relative placements are not supported".into());
        }
        let cell = self.cell_pixels();
        let mut layout =
            layout(command, &image.picture, cell).ok_or("EINVAL:no part of the image is shown")?;
        let inset = command.is_virtual.then(|| letterbox(&mut layout, cell));
        let key = self.graphics.store.place(ImagePlacement {
            picture: image.picture.id,
            id: if image.id == 0 { 0 } else { command.placement },
            layout,
            z: command.z,
            inset,
            alternate: self.on_alternate_screen(),
        });
        if !command.is_virtual {
            let cursor = if command.keeps_cursor { CursorAfter::Unmoved } else { CursorAfter::Beside };
            self.anchor_rows(key, layout.cells, cursor);
        }
        self.tidy_images();
        Ok(())
    }

    /// Paints a picture on the cells at the cursor, from which it can be [erased](super::erase). It is scaled to
    /// `cells`, unless there are none.
    pub(super) fn paint(&mut self, picture: Picture, cells: Size, cursor: CursorAfter) {
        let command = GraphicsCommand {
            cols: cells.cols.into(),
            rows: cells.rows.into(),
            ..GraphicsCommand::default()
        };
        let Some(layout) = layout(&command, &picture, self.cell_pixels()) else { return };
        let alternate = self.on_alternate_screen();
        let store = &mut self.graphics.store;
        let picture = store.add(&command, picture).picture.id;
        let key = store.place(ImagePlacement { picture, layout, alternate, ..ImagePlacement::default() });
        store.painted.insert(key, BTreeMap::new());
        self.anchor_rows(key, layout.cells, cursor);
        self.tidy_images();
    }

    fn anchor_rows(&mut self, key: u32, cells: Size, cursor: CursorAfter) {
        let start = self.state.cursor;
        let is_painted = self.graphics.store.painted.contains_key(&key);
        let moves = cursor != CursorAfter::Unmoved;
        for row in 0..cells.rows {
            if row > 0 && moves {
                self.index();
            }
            let y = if moves { self.state.cursor.y } else { start.y + row };
            if y >= self.size().end_row() {
                break;
            }
            if is_painted {
                self.erase_images(y, start.x..start.x.saturating_add(cells.cols));
            }
            self.grid.row_mut(y).mark(Mark { col: start.x, kind: MarkKind::Anchor(anchor(key, row)) });
        }
        if cursor == CursorAfter::Beside {
            self.move_right(cells.cols);
            self.state.cursor.past_end = self.state.cursor.x - start.x < cells.cols;
        }
    }
}

/// How the command lays the picture over cells of `cell` pixels. Gives nothing if it crops all of it away.
fn layout(command: &GraphicsCommand, picture: &Picture, cell: Size) -> Option<ImageLayout> {
    let PixelRect { x, y, width, height } = command.crop;
    let part = |start: u32, wanted: u32, whole: u32| {
        let rest = whole.checked_sub(start).filter(|&rest| rest > 0)?;
        Some(if wanted == 0 { rest } else { wanted.min(rest) })
    };
    let crop =
        PixelRect { x, y, width: part(x, width, picture.width)?, height: part(y, height, picture.height)? };

    let within = |offset: u32, length: u16| offset.min(u32::from(length) - 1) as u16;
    let offset = Point::new(within(command.offset.0, cell.cols), within(command.offset.1, cell.rows));
    // The width and height in the screen's pixels.
    let (wide, high) =
        (f64::from(command.cols) * f64::from(cell.cols), f64::from(command.rows) * f64::from(cell.rows));
    let aspect = f64::from(crop.width) / f64::from(crop.height);
    let (wide, high) = match (command.cols, command.rows) {
        (0, 0) => (f64::from(crop.width) + f64::from(offset.x), f64::from(crop.height) + f64::from(offset.y)),
        (0, _) => (high * aspect, high),
        (_, 0) => (wide, wide / aspect),
        _ => (wide, high),
    };
    let count = |pixels: f64, cell: u16| ((pixels / f64::from(cell)).ceil() as u16).clamp(1, MAX_ROWS);
    let unscaled = ((command.cols, command.rows) == (0, 0)).then_some((cell, offset));
    Some(ImageLayout { crop, cells: Size::new(count(wide, cell.cols), count(high, cell.rows)), unscaled })
}

/// Shrinks a box to the cells that its picture fills when it keeps its proportions, and returns where
/// those start.
fn letterbox(layout: &mut ImageLayout, cell: Size) -> Point {
    if layout.unscaled.is_some() {
        return Point::default();
    }
    let outer = layout.cells;
    let cols = f64::from(layout.crop.width) / f64::from(cell.cols);
    let rows = f64::from(layout.crop.height) / f64::from(cell.rows);
    let scale = (f64::from(outer.cols) / cols).min(f64::from(outer.rows) / rows);
    let fit = |length: f64, most: u16| ((length * scale).round() as u16).clamp(1, most);
    layout.cells = Size::new(fit(cols, outer.cols), fit(rows, outer.rows));
    Point::new((outer.cols - layout.cells.cols) / 2, (outer.rows - layout.cells.rows) / 2)
}

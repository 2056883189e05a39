//! Takes images away: when a program asks, and when nothing can show them any more.

use std::collections::BTreeSet;

use super::command::GraphicsCommand;
use super::store::{Image, ImagePlacement, key_and_row};
use crate::emulator::Terminal;
use crate::grid::{Col, IndexRange, Mark, MarkKind, ScreenRow};

/// An anchor on the screen.
struct Anchor {
    y: ScreenRow,
    mark: Mark,
    /// That of its placement.
    key: u32,
}

impl Terminal {
    fn anchors(&self) -> impl Iterator<Item = Anchor> {
        let rows = ScreenRow(0).onward().zip(self.grid.rows());
        let marks = rows.flat_map(|(y, row)| row.marks().iter().map(move |&mark| (y, mark)));
        marks.filter_map(|(y, mark)| match mark.kind {
            MarkKind::Anchor(anchor) => Some(Anchor { y, mark, key: key_and_row(anchor).0 }),
            _ => None,
        })
    }

    pub(super) fn is_on_screen(&self, key: u32) -> bool {
        self.anchors().any(|anchor| anchor.key == key)
    }

    /// The letter of `d` says which placements go. In upper case, their images go too unless still placed.
    pub(super) fn delete_images(&mut self, command: &GraphicsCommand) {
        let store = &self.graphics.store;
        let (kind, x, y) = (command.deletion.to_ascii_lowercase(), command.crop.x, command.crop.y);
        let named = store.named(command).map(|image| image.picture.id);
        let is_named = |image: &Image| match kind {
            b'i' | b'n' => Some(image.picture.id) == named,
            b'r' => image.id != 0 && (x..=y).contains(&image.id),
            _ => false,
        };
        let named_pictures: BTreeSet<u64> =
            store.images.iter().filter(|image| is_named(image)).map(|image| image.picture.id).collect();
        let by_name = store.placements.iter().filter(|(_, placement)| {
            let has_id = kind == b'r' || command.placement == 0 || placement.id == command.placement;
            has_id && named_pictures.contains(&placement.picture)
        });

        // Cells are counted from 1.
        let cursor = (u32::from(self.cursor().x) + 1, u32::from(self.cursor().y) + 1);
        let is_hit = |anchor: &Anchor, placement: &ImagePlacement| {
            let in_row = |y| u32::from(anchor.y.0) + 1 == y;
            let in_col = |x: u32| {
                x.checked_sub(u32::from(anchor.mark.col.0) + 1)
                    .is_some_and(|x| x < placement.layout.cells.cols.into())
            };
            match kind {
                0 | b'a' => true,
                b'c' => in_col(cursor.0) && in_row(cursor.1),
                b'p' => in_col(x) && in_row(y),
                b'q' => in_col(x) && in_row(y) && placement.z == command.z,
                b'x' => in_col(x),
                b'y' => in_row(y),
                _ => false,
            }
        };
        let on_screen = self.anchors().filter(|anchor| {
            store.placements.get(&anchor.key).is_some_and(|placement| is_hit(anchor, placement))
        });
        let by_depth =
            store.placements.iter().filter(|(_, p)| kind == b'z' && p.z == command.z && p.inset.is_none());
        let mut keys: BTreeSet<u32> =
            by_name.chain(by_depth).map(|(&key, _)| key).chain(on_screen.map(|anchor| anchor.key)).collect();
        keys.retain(|key| !store.painted.contains_key(key));

        let store = &mut self.graphics.store;
        let removed = keys.iter().filter_map(|key| store.placements.remove(key));
        let pictures: BTreeSet<u64> = removed.map(|placement| placement.picture).collect();
        if command.deletion.is_ascii_uppercase() {
            store.free(|image| is_named(image) || pictures.contains(&image.picture.id));
        }
        self.tidy_images();
    }

    /// Ends every change: drops what can no longer be seen, and has the screen drawn again.
    pub(super) fn tidy_images(&mut self) {
        self.drop_unseen(|placement| placement.alternate);
        for Anchor { y, mark, key } in self.anchors().collect::<Vec<_>>() {
            if !self.graphics.store.placements.contains_key(&key) {
                self.grid.row_mut(y).unmark(mark);
            }
        }
        self.grid.restamp_all();
    }

    /// History has been cleared, and the images in it go too.
    pub(in crate::emulator) fn drop_images_in_history(&mut self) {
        if !self.on_alternate_screen() {
            self.drop_unseen(|_| true);
        }
    }

    /// Drops the placements that are off the screen, if `has_no_history` says that they are nowhere else.
    fn drop_unseen(&mut self, has_no_history: impl Fn(&ImagePlacement) -> bool) {
        let seen: BTreeSet<u32> = self.anchors().map(|anchor| anchor.key).collect();
        let store = &mut self.graphics.store;
        store.placements.retain(|key, p| p.inset.is_some() || seen.contains(key) || !has_no_history(p));
        store.free(|_| false);
    }

    /// Erases rows of text, with the images that are painted on them, and leaves those that lie over them.
    pub(in crate::emulator) fn clear_text_rows(&mut self, rows: std::ops::Range<ScreenRow>) {
        let mut anchors = Vec::new();
        if self.has_images() {
            for y in rows.clone().each() {
                self.erase_images(y, Col(0)..Col::MAX);
            }
            anchors.extend(self.anchors().filter(|anchor| rows.contains(&anchor.y)));
        }
        self.grid.clear_rows(rows, self.background());
        for Anchor { y, mark, .. } in anchors {
            self.grid.row_mut(y).mark(mark);
        }
    }
}

//! Keeps a picture in view until the one that has replaced it has reached the client.
//!
//! A video replaces its picture faster than a link may carry one. If each new picture ended the sending of the last,
//! none would ever show. So a picture that is on its way goes on to its end, the one before it stands in meanwhile, and
//! all but the newest of those after it are skipped.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Frame, FrameImage, ImagePatch};
use crate::grid::{ImageLayout, Picture, Point, Rect};

/// One client's.
#[derive(Debug, Default)]
pub struct StandIns {
    slots: Vec<Slot>,
}

/// What a client is to be sent for a frame.
pub struct DeliverableFrame<'a> {
    pub frame: Cow<'a, Frame>,
    /// Those of `frame`, and then one with no cells for each picture that is needed next.
    pub patches: Vec<ImagePatch>,
}

/// Where an image lies, however much of it is covered. Pictures replace each other if they have this in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct SlotPlace {
    layout: ImageLayout,
    left: i32,
    top: i32,
}

impl SlotPlace {
    fn of(ImagePatch { image, rect, from }: &ImagePatch) -> Self {
        let left = i32::from(rect.x) - i32::from(from.x);
        let top = i32::from(rect.y) - i32::from(from.y);
        Self { layout: image.layout, left, top }
    }
}

/// The pictures of one place. It keeps them alive, since their pane may have dropped them.
#[derive(Debug)]
struct Slot {
    place: SlotPlace,
    /// The id of the picture that the frame has there.
    newest: u64,
    arrived: Option<Arc<Picture>>,
    coming: Option<Arc<Picture>>,
}

impl Slot {
    fn image(&self, picture: &Option<Arc<Picture>>) -> Option<FrameImage> {
        picture.as_ref().map(|picture| FrameImage::new(picture, self.place.layout))
    }

    fn has_come(&self, has_arrived: impl Fn(&FrameImage) -> bool) -> bool {
        self.image(&self.coming).is_some_and(|image| has_arrived(&image))
    }

    fn follow(&mut self, newest: &FrameImage, has_arrived: impl Fn(&FrameImage) -> bool) {
        self.newest = newest.id;
        if has_arrived(newest) {
            self.arrived = newest.picture.upgrade();
            self.coming = None;
            return;
        }
        if self.has_come(has_arrived) {
            self.arrived = self.coming.take();
        }
        if self.coming.is_none() {
            self.coming = newest.picture.upgrade();
        }
    }

    /// What is shown in place of the newest picture, if anything is.
    fn stand_in(&self) -> Option<FrameImage> {
        self.image(&self.arrived).or(self.image(&self.coming)).filter(|image| image.id != self.newest)
    }
}

impl StandIns {
    /// `has_arrived` says whether the client has all of an image's picture.
    pub fn advance<'a>(
        &mut self,
        frame: &'a Frame,
        has_arrived: impl Fn(&FrameImage) -> bool,
    ) -> DeliverableFrame<'a> {
        let mut patches = if frame.may_show_images() { frame.image_patches() } else { Vec::new() };
        let mut frame = Cow::Borrowed(frame);
        let mut earlier = std::mem::take(&mut self.slots);
        for patch in &mut patches {
            let place = SlotPlace::of(patch);
            let index = self.slots.iter().position(|slot| slot.place == place).unwrap_or_else(|| {
                let kept = earlier.extract_if(.., |slot| slot.place == place).next();
                let mut slot = kept.unwrap_or(Slot { place, newest: 0, arrived: None, coming: None });
                slot.follow(&patch.image, &has_arrived);
                self.slots.push(slot);
                self.slots.len() - 1
            });
            let slot = &self.slots[index];
            if slot.newest == patch.image.id
                && let Some(stand_in) = slot.stand_in()
            {
                patch.image = stand_in;
                frame.to_mut().repaint(patch);
            }
        }
        let waiting = self.slots.iter().filter(|slot| slot.arrived.is_some());
        let mut next: Vec<_> = waiting.filter_map(|slot| slot.image(&slot.coming)).collect();
        // The oldest goes first, so that one video does not starve another.
        next.sort_by_key(|image| image.id);
        let without_cells = |image| ImagePatch { image, rect: Rect::default(), from: Point::default() };
        patches.extend(next.into_iter().map(without_cells));
        DeliverableFrame { frame, patches }
    }

    /// Whether a picture has arrived since `advance`, with which the same frame would now give another result.
    pub fn is_due(&self, has_arrived: impl Fn(&FrameImage) -> bool) -> bool {
        self.slots.iter().any(|slot| slot.stand_in().is_some() && slot.has_come(&has_arrived))
    }
}

impl Frame {
    /// Gives the cells of a patch its image.
    fn repaint(&mut self, ImagePatch { image, rect, from }: &ImagePatch) {
        for y in rect.y..rect.bottom() {
            let wraps = self.wraps[usize::from(y)];
            let background = self.tables().style(self.row(y)[usize::from(rect.x)].pen()).bg;
            let pen = self.image_pen(image, background);
            let mut writer = self.write(Point::new(rect.x, y), rect.cols);
            for x in from.x..from.x + rect.cols {
                writer.push_image(Point::new(x, from.y + (y - rect.y)), pen);
            }
            drop(writer);
            self.set_wrapped(y, wraps);
        }
    }
}

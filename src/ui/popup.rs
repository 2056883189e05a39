//! Popups: a window of one pane that is in no session, in a box over one client.

use super::Dress;
use super::lines::{fit, inset};
use crate::grid::{Point, Rect, Size};
use crate::input::{Button, Mods, MouseEvent, MouseKind};
use crate::model::options::BoxLines;
use crate::model::{Exit, PaneId, TaskId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Closes {
    /// Escape or `C-c` closes it, once its program has ended.
    #[default]
    ByHand,
    OnExit,
    OnSuccess,
}

#[derive(Default)]
pub struct Popup {
    /// Ends with its program's status.
    pub task: TaskId,
    pub pane: PaneId,
    /// With its border. It is drawn smaller while the client is too small for this.
    pub wanted: Rect,
    /// Its `lines` are always set, since they decide the pane's size.
    pub dress: Dress,
    pub closes: Closes,
    /// Any key closes it, once its program has ended.
    pub any_key: bool,
    pub grip: Option<Grip>,
}

/// How the mouse holds a popup.
#[derive(Clone, Copy, Debug)]
pub enum Grip {
    /// By this point of the box.
    Moving(Point),
    Resizing,
}

impl Popup {
    pub fn rect(&self, client: Size) -> Rect {
        fit(self.wanted, client.into())
    }

    /// Where its pane is. A box with no room inside its border does without one.
    pub fn inside(&self, client: Size) -> Rect {
        let rect = self.rect(client);
        if self.dress.lines == Some(BoxLines::None) || inset(rect).is_empty() { rect } else { inset(rect) }
    }

    pub fn closes_after(&self, exit: Exit) -> bool {
        self.closes == Closes::OnExit || (self.closes == Closes::OnSuccess && exit == Exit::SUCCESS)
    }

    /// The left button moves it by its border, and the right one or the bottom right corner resizes it.
    /// With Meta, so does any part of it. Returns whether the event was for that.
    pub fn drag(&mut self, event: MouseEvent, client: Size) -> bool {
        let (rect, at) = (self.rect(client), event.at);
        match (event.kind, self.grip) {
            (MouseKind::Press, _) => {
                let holds =
                    rect.contains(at) && (!self.inside(client).contains(at) || event.mods == Mods::ALT);
                let at_corner =
                    at == Point::new(rect.right().saturating_sub(1), rect.bottom().saturating_sub(1));
                self.grip = match event.button {
                    _ if !holds => None,
                    Button::LEFT if !at_corner => {
                        Some(Grip::Moving(Point::new(at.x - rect.x, at.y - rect.y)))
                    }
                    Button::LEFT | Button::RIGHT => Some(Grip::Resizing),
                    _ => None,
                };
                return self.grip.is_some();
            }
            (_, None) => return false,
            (MouseKind::Release, _) => self.grip = None,
            (MouseKind::Motion, Some(Grip::Moving(held))) => {
                self.wanted = Rect { x: at.x.saturating_sub(held.x), y: at.y.saturating_sub(held.y), ..rect };
            }
            (MouseKind::Motion, Some(Grip::Resizing)) => {
                let length = |end: u16, start: u16| end.saturating_add(1).saturating_sub(start).max(3);
                self.wanted = Rect { cols: length(at.x, rect.x), rows: length(at.y, rect.y), ..rect };
            }
        }
        true
    }
}

//! Popups: a window of one pane that is in no session, in a box over one client.

use super::lines::{fit, inset};
use super::{BoxAppearance, Component, ComponentInput, Effect, InputContext, Response};
use crate::grid::{Point, Rect, Size};
use crate::input::{Button, InputEvent, Key, KeyCode, Mods, MouseEvent, MouseKind};
use crate::model::options::{BoxLines, opt};
use crate::model::{Exit, PaneId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PopupClosing {
    /// Escape or `C-c` closes it, once its program has ended.
    #[default]
    ByHand,
    OnExit,
    OnSuccess,
}

#[derive(Default)]
pub struct Popup {
    pub pane: PaneId,
    /// With its border. It is drawn smaller while the client is too small for this.
    pub wanted: Rect,
    /// Its `lines` are always set, since they decide the pane's size.
    pub appearance: BoxAppearance,
    pub closes: PopupClosing,
    /// Any key closes it, once its program has ended.
    pub any_key: bool,
    pub grip: Option<PopupDrag>,
}

/// How the mouse holds a popup.
#[derive(Clone, Copy, Debug)]
pub enum PopupDrag {
    /// By this point of the box.
    Moving(Point),
    Resizing,
}

impl Component for Popup {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let ComponentInput::Event(event) = input else { return Response::default() };
        let variables = &around.variables;
        let is_running = variables.model().panes.get(&self.pane).is_some_and(|pane| pane.is_running());
        match event {
            InputEvent::Key(_) if !is_running => {
                let closes =
                    |key: Key| self.any_key || [KeyCode::Escape.into(), Key::ctrl('c')].contains(&key);
                Response { closes: input.key().is_some_and(closes), ..Response::default() }
            }
            _ if variables.client().is_some_and(|client| client.flags.read_only) => Response::default(),
            InputEvent::Mouse(mouse) => {
                self.mouse(*mouse, around.client_size(), variables.options().get(opt::MOUSE))
            }
            _ => Effect::Forward { pane: self.pane, event: event.clone() }.into(),
        }
    }
}

impl Popup {
    /// What does not move or resize the popup goes to its program: a press inside, and the rest of any drag.
    fn mouse(&mut self, event: MouseEvent, client: Size, can_drag: bool) -> Response {
        let inside = self.inside(client);
        if can_drag && self.drag(event, client) {
            return Effect::Resized.into();
        }
        let is_dragging = event.kind != MouseKind::Press && event.button != Button::NONE;
        if !inside.contains(event.at) && !is_dragging {
            return Response::default();
        }
        let at = Point::new(event.at.x.saturating_sub(inside.x), event.at.y.saturating_sub(inside.y));
        Effect::Forward { pane: self.pane, event: InputEvent::Mouse(MouseEvent { at, ..event }) }.into()
    }

    pub fn rect(&self, client: Size) -> Rect {
        fit(self.wanted, client.into())
    }

    /// Where its pane is. A box with no room inside its border does without one.
    pub fn inside(&self, client: Size) -> Rect {
        let rect = self.rect(client);
        if self.appearance.lines == Some(BoxLines::None) || inset(rect).is_empty() {
            rect
        } else {
            inset(rect)
        }
    }

    pub fn closes_after(&self, exit: Exit) -> bool {
        self.closes == PopupClosing::OnExit
            || (self.closes == PopupClosing::OnSuccess && exit == Exit::SUCCESS)
    }

    /// The left button moves it by its border, and the right one or the bottom right corner resizes it.
    /// With Meta, so does any part of it. Returns whether the event was for that.
    fn drag(&mut self, event: MouseEvent, client: Size) -> bool {
        let rect = self.rect(client);
        let at = event.at;
        match (event.kind, self.grip) {
            (MouseKind::Press, _) => {
                let holds =
                    rect.contains(at) && (!self.inside(client).contains(at) || event.mods == Mods::ALT);
                let at_corner =
                    at == Point::new(rect.right().saturating_sub(1), rect.bottom().saturating_sub(1));
                self.grip = match event.button {
                    _ if !holds => None,
                    Button::LEFT if !at_corner => {
                        Some(PopupDrag::Moving(Point::new(at.x - rect.x, at.y - rect.y)))
                    }
                    Button::LEFT | Button::RIGHT => Some(PopupDrag::Resizing),
                    _ => None,
                };
                return self.grip.is_some();
            }
            (_, None) => return false,
            (MouseKind::Release, _) => self.grip = None,
            (MouseKind::Motion, Some(PopupDrag::Moving(held))) => {
                self.wanted = Rect { x: at.x.saturating_sub(held.x), y: at.y.saturating_sub(held.y), ..rect };
            }
            (MouseKind::Motion, Some(PopupDrag::Resizing)) => {
                let length = |end: u16, start: u16| end.saturating_add(1).saturating_sub(start).max(3);
                self.wanted = Rect { cols: length(at.x, rect.x), rows: length(at.y, rect.y), ..rect };
            }
        }
        true
    }
}

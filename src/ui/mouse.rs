//! What the mouse is over, and how its reports add up to clicks and drags.

use std::time::{Duration, Instant};

use super::Scene;
use crate::format::RangeKind;
use crate::grid::Point;
use crate::input::{Button, MouseAction, MouseEvent, MouseKind, MousePlace};
use crate::model::{Model, PaneId, Pointer, SessionId, Subject, Target};

/// How soon a press must follow another to count with it.
const CLICK_TIME: Duration = Duration::from_millis(300);

/// A mouse event, and the part of the screen that it is for.
#[derive(Clone, Debug)]
pub struct Hit {
    /// There is none beyond the window.
    pub place: Option<MousePlace>,
    pub pointer: Pointer,
}

impl Scene {
    /// What is under the mouse in the frame that the client, which is at `target`, was last sent.
    pub fn hit(&self, model: &Model, target: Target, event: MouseEvent) -> Hit {
        let in_window = self.window.to_own(event.at);
        let mut pointer = Pointer {
            event,
            subject: target.into(),
            in_window,
            previous: in_window,
            status_line: None,
            status_range: None,
        };
        let place = if self.status.contains(event.at) {
            self.hit_status(model, target, &mut pointer)
        } else {
            self.hit_window(model, target, event.at).map(|(pane, place)| {
                pointer.subject.pane = Some(pane);
                place
            })
        };
        Hit { place, pointer }
    }

    fn hit_status(&self, model: &Model, target: Target, pointer: &mut Pointer) -> Option<MousePlace> {
        let (x, line) = (pointer.event.at.x, pointer.event.at.y - self.status.y);
        pointer.status_line = Some(line);
        let Some(range) =
            self.status_ranges.get(usize::from(line))?.iter().find(|range| range.columns.contains(&x))
        else {
            return Some(MousePlace::StatusDefault);
        };
        let (name, place, target) = match &range.kind {
            RangeKind::Left => ("left", MousePlace::StatusLeft, target),
            RangeKind::Right => ("right", MousePlace::StatusRight, target),
            RangeKind::Control(number) => ("control", MousePlace::Control(*number), target),
            RangeKind::User(name) => (name.as_str(), MousePlace::Status, target),
            RangeKind::Session(id) => ("session", MousePlace::Status, model.session_target(SessionId(*id))?),
            RangeKind::Window(index) => {
                ("window", MousePlace::Status, model.target_at(target.session, *index)?)
            }
            RangeKind::Pane(id) => {
                ("pane", MousePlace::Status, model.pane_target(PaneId(*id), Some(target.session))?)
            }
        };
        (pointer.subject, pointer.status_range) = (Subject::from(target), Some(name.into()));
        Some(place)
    }

    fn hit_window(&self, model: &Model, target: Target, at: Point) -> Option<(PaneId, MousePlace)> {
        let (window, point) = (&model[target.window], self.window.to_own(at));
        let pane = if window.zoomed { window.active } else { window.layout.pane_at(point)? };
        if model[pane].rect.contains(point) {
            return Some((pane, MousePlace::Pane));
        }
        let view = self.panes.iter().find(|view| view.setting.pane == pane)?;
        if let Some(scrollbar) =
            view.scrollbar.as_ref().filter(|scrollbar| scrollbar.region.clip().contains(at))
        {
            let (y, slider) = (scrollbar.region.to_own(at).y, scrollbar.slider.clone()?);
            let beside = if y < slider.start { MousePlace::ScrollbarUp } else { MousePlace::ScrollbarDown };
            return Some((pane, if slider.contains(&y) { MousePlace::ScrollbarSlider } else { beside }));
        }
        let floats = |pane| window.layout.is_floating(pane);
        let mut shown = self
            .controls
            .iter()
            .filter(|control| control.pane == pane || !(floats(pane) || floats(control.pane)));
        Some(match shown.find(|control| control.rect.contains(point)) {
            Some(control) => (control.pane, MousePlace::Control(control.number)),
            None => (pane, MousePlace::Border),
        })
    }

    /// Where a window's name starts in the status line, and on which of its rows.
    pub fn window_in_status(&self, index: u32) -> Option<Point> {
        let mut rows = (self.status.y..).zip(&self.status_ranges);
        rows.find_map(|(y, ranges)| {
            Some(Point::new(
                ranges.iter().find(|range| range.kind == RangeKind::Window(index))?.columns.start,
                y,
            ))
        })
    }
}

/// One client's clicks and drags so far.
#[derive(Default)]
pub struct Gesture {
    /// The last press, until its release.
    held: Option<Hit>,
    /// Where the drag under way has got to.
    dragged: Option<Point>,
    /// The last press, how many of its kind have come in a row, and until when another counts with them.
    clicks: Option<(Hit, u8, Instant)>,
}

impl Gesture {
    /// A second click is not known to be a double one until no third has come.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.clicks.as_ref().filter(|clicks| clicks.1 == 2).map(|clicks| clicks.2)
    }

    pub fn take_double_click(&mut self, now: Instant) -> Option<(MouseAction, Hit)> {
        self.deadline().filter(|&deadline| deadline <= now)?;
        self.clicks.take().map(|(hit, ..)| (MouseAction::DoubleClick(hit.pointer.event.button), hit))
    }

    /// What an event amounts to, and what it is about. A drag stays about what it began on, unless that is
    /// the status line, where it is about whatever it is over.
    pub fn classify(&mut self, mut hit: Hit, now: Instant) -> Option<(MouseAction, Hit)> {
        let MouseEvent { kind, button, .. } = hit.pointer.event;
        let action = match (kind, button) {
            (MouseKind::Press, Button::WHEEL_UP) => MouseAction::WheelUp,
            (MouseKind::Press, Button::WHEEL_DOWN) => MouseAction::WheelDown,
            (MouseKind::Press, _) if button.is_wheel() => MouseAction::Down(button),
            (MouseKind::Press, _) => self.press(&hit, now),
            (MouseKind::Motion, Button::NONE) => MouseAction::Move,
            (MouseKind::Motion, _) => {
                let began = self.held.as_ref()?;
                let previous = self.dragged.unwrap_or(began.pointer.in_window);
                // A tremor within the cell does not spoil a click.
                if self.dragged.is_none() && began.pointer.event.at == hit.pointer.event.at {
                    return None;
                }
                (self.dragged, self.clicks) = (Some(hit.pointer.in_window), None);
                hit.continue_from(began, previous);
                MouseAction::Drag(button)
            }
            (MouseKind::Release, _) => {
                let began = self.held.take()?;
                let (button, previous) = (began.pointer.event.button, self.dragged.take());
                hit.pointer.event.button = button;
                hit.continue_from(&began, previous.unwrap_or(began.pointer.in_window));
                if previous.is_some() { MouseAction::DragEnd(button) } else { MouseAction::Up(button) }
            }
        };
        Some((action, hit))
    }

    fn press(&mut self, hit: &Hit, now: Instant) -> MouseAction {
        let kind =
            |hit: &Hit| (hit.place, hit.pointer.subject, hit.pointer.event.button, hit.pointer.event.at.y);
        let series = self.clicks.take().filter(|(last, _, until)| now < *until && kind(last) == kind(hit));
        let (count, button) = (series.map_or(0, |series| series.1) + 1, hit.pointer.event.button);
        (self.held, self.dragged) = (Some(hit.clone()), None);
        self.clicks = (count < 3).then(|| (hit.clone(), count, now + CLICK_TIME));
        match count {
            1 => MouseAction::Down(button),
            2 => MouseAction::SecondClick(button),
            _ => MouseAction::TripleClick(button),
        }
    }
}

impl Hit {
    fn continue_from(&mut self, began: &Self, previous: Point) {
        self.pointer.previous = previous;
        if began.pointer.status_line.is_none() {
            (self.place, self.pointer.subject) = (began.place, began.pointer.subject);
            (self.pointer.status_line, self.pointer.status_range) = (None, None);
        }
    }
}

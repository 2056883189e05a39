//! How the mouse's reports add up to clicks and drags.

use std::time::{Duration, Instant};

use super::Hit;
use crate::grid::Point;
use crate::input::{Button, MouseAction, MouseEvent, MouseKind};

/// How soon a press must follow another to count with it.
const CLICK_TIME: Duration = Duration::from_millis(300);

/// Presses of one kind that have come in a row.
struct Clicks {
    last: Hit,
    count: u8,
    /// Until when another counts with them.
    until: Instant,
}

/// One client's clicks and drags so far.
#[derive(Default)]
pub struct Gesture {
    /// The press of each button that is down, oldest first.
    held: Vec<Hit>,
    /// Where the drag under way has got to.
    dragged: Option<Point>,
    clicks: Option<Clicks>,
}

impl Gesture {
    /// A second click is not known to be a double one until no third has come.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.clicks.as_ref().filter(|clicks| clicks.count == 2).map(|clicks| clicks.until)
    }

    pub fn take_double_click(&mut self, now: Instant) -> Option<(MouseAction, Hit)> {
        self.deadline().filter(|&deadline| deadline <= now)?;
        self.clicks
            .take()
            .map(|Clicks { last, .. }| (MouseAction::DoubleClick(last.pointer.event.button), last))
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
                let began = &self.held[self.press_of(button)?];
                let previous = self.dragged.unwrap_or(began.pointer.in_window);
                // A tremor within the cell does not spoil a click.
                if self.dragged.is_none() && began.pointer.event.at == hit.pointer.event.at {
                    return None;
                }
                self.dragged = Some(hit.pointer.in_window);
                self.clicks = None;
                hit.continue_from(began, previous);
                MouseAction::Drag(button)
            }
            (MouseKind::Release, _) => {
                let began = self.held.remove(self.press_of(button)?);
                let button = began.pointer.event.button;
                let previous = self.dragged.take();
                hit.pointer.event.button = button;
                hit.continue_from(&began, previous.unwrap_or(began.pointer.in_window));
                if previous.is_some() { MouseAction::DragEnd(button) } else { MouseAction::Up(button) }
            }
        };
        Some((action, hit))
    }

    /// Old encodings do not say which button was released, so the latest stands in for any other.
    fn press_of(&self, button: Button) -> Option<usize> {
        let own = self.held.iter().position(|held| held.pointer.event.button == button);
        own.or(self.held.len().checked_sub(1))
    }

    fn press(&mut self, hit: &Hit, now: Instant) -> MouseAction {
        let kind =
            |hit: &Hit| (hit.place, hit.pointer.subject, hit.pointer.event.button, hit.pointer.event.at.y);
        let series = self.clicks.take().filter(|it| now < it.until && kind(&it.last) == kind(hit));
        let count = series.map_or(0, |series| series.count) + 1;
        let button = hit.pointer.event.button;
        self.held.retain(|held| held.pointer.event.button != button);
        self.held.push(hit.clone());
        self.dragged = None;
        self.clicks = (count < 3).then(|| Clicks { last: hit.clone(), count, until: now + CLICK_TIME });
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
            self.place = began.place;
            self.pointer.subject = began.pointer.subject;
            self.pointer.status_line = None;
            self.pointer.status_range = None;
        }
    }
}

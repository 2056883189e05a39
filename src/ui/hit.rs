//! What the mouse is over.

use super::Scene;
use crate::format::RangeKind;
use crate::grid::Point;
use crate::input::{MouseEvent, MousePlace};
use crate::model::{Model, PaneId, Pointer, SessionId, Subject, Target};

/// A mouse event, and the part of the screen that it is for.
#[derive(Clone, Debug)]
pub struct Hit {
    /// There is none where the frame is out of date.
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
        } else if self.sidebar.contains(event.at) {
            None
        } else {
            self.hit_window(model, target, event.at).map(|(pane, place)| {
                pointer.subject.pane = Some(pane);
                place
            })
        };
        Hit { place, pointer }
    }

    /// Follows the mouse for the scrollbars that show while it is on them.
    pub fn hover(&mut self, hit: &Hit) {
        let pane = if hit.pointer.status_line.is_none() { hit.pointer.subject.pane } else { None };
        if self.hiding_scrollbars.hover(pane, hit.pointer.in_window) {
            self.invalidate();
        }
    }

    fn hit_status(&self, model: &Model, target: Target, pointer: &mut Pointer) -> Option<MousePlace> {
        let x = pointer.event.at.x;
        let line = pointer.event.at.y - self.status.y;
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
        pointer.subject = Subject::from(target);
        pointer.status_range = Some(name.into());
        Some(place)
    }

    fn hit_window(&self, model: &Model, target: Target, at: Point) -> Option<(PaneId, MousePlace)> {
        let window = &model[target.window];
        let point = self.window.to_own(at);
        let Some(pane) = window.pane_at(point) else { return Some((target.pane, MousePlace::Empty)) };
        let view = self.panes.iter().find(|view| view.placement.pane == pane);
        let scrollbar = view.and_then(|view| view.scrollbar.as_ref());
        if let Some(scrollbar) = scrollbar.filter(|scrollbar| scrollbar.region.clip().contains(at)) {
            let y = scrollbar.region.to_own(at).y;
            let slider = scrollbar.slider.clone()?;
            let beside = if y < slider.start { MousePlace::ScrollbarUp } else { MousePlace::ScrollbarDown };
            return Some((pane, if slider.contains(&y) { MousePlace::ScrollbarSlider } else { beside }));
        }
        if model[pane].rect.contains(point) {
            return Some((pane, MousePlace::Pane));
        }
        view?;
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

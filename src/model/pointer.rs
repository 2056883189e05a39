//! A mouse event, with what it happened over.

use super::Subject;
use crate::grid::Point;
use crate::input::MouseEvent;

#[derive(Clone, Debug)]
pub struct Pointer {
    /// As the client reported it, in the client's coordinates.
    pub event: MouseEvent,
    /// The session, window and pane that `-t =` names.
    pub subject: Subject,
    /// Where it is in the window, even beyond its edges during a drag.
    pub in_window: Point,
    /// Where in the window the event before it was. For a drag's first event, that is the press.
    pub previous: Point,
    /// The row of the status line that it is over, and the type or argument of the range there.
    pub status_line: Option<u16>,
    pub status_range: Option<String>,
}

//! What the terminal reports of the mouse, and the keys that such reports become in key tables.

use std::fmt;

use super::Mods;
use super::key::strip_prefix_ignoring_case;
use crate::grid::Point;

/// A button by its X11 number: 1 to 3 are left, middle and right, 4 to 7 the wheel, 8 to 11 the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Button(pub u8);

impl Button {
    /// In motion with no button held, and in a release from a terminal that does not say which.
    pub const NONE: Self = Self(0);
    pub const LEFT: Self = Self(1);
    pub const RIGHT: Self = Self(3);
    pub const WHEEL_UP: Self = Self(4);
    pub const WHEEL_DOWN: Self = Self(5);

    /// Whether this is a turn or a tilt of the wheel, which is pressed and never released.
    pub const fn is_wheel(self) -> bool {
        matches!(self.0, 4..=7)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MouseKind {
    Press,
    Release,
    /// A drag, or with `Button::NONE` a plain move.
    Motion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MouseEvent {
    pub kind: MouseKind,
    pub button: Button,
    pub mods: Mods,
    pub at: Point,
}

/// The first part of a mouse key's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MouseAction {
    Move,
    Down(Button),
    Up(Button),
    Drag(Button),
    DragEnd(Button),
    WheelDown,
    WheelUp,
    SecondClick(Button),
    DoubleClick(Button),
    TripleClick(Button),
}

/// The last part of a mouse key's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MousePlace {
    Pane,
    Status,
    StatusLeft,
    StatusRight,
    StatusDefault,
    Border,
    ScrollbarUp,
    ScrollbarSlider,
    ScrollbarDown,
    /// Where the terminal has no pane, beyond the window.
    Empty,
    /// A `range=control|N` of a format, from 0 to 9.
    Control(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MouseKey {
    pub action: MouseAction,
    pub place: MousePlace,
}

impl MouseAction {
    /// Those that can be bound.
    fn all() -> impl Iterator<Item = Self> {
        let kinds = [
            Self::Down,
            Self::Up,
            Self::Drag,
            Self::DragEnd,
            Self::SecondClick,
            Self::DoubleClick,
            Self::TripleClick,
        ];
        let buttons = (1..=3).chain(6..=11).map(Button);
        [Self::WheelUp, Self::WheelDown]
            .into_iter()
            .chain(buttons.flat_map(move |b| kinds.map(|kind| kind(b))))
    }

    fn parts(self) -> (&'static str, Button) {
        match self {
            Self::Move => ("MouseMove", Button::NONE),
            Self::Down(button) => ("MouseDown", button),
            Self::Up(button) => ("MouseUp", button),
            Self::Drag(button) => ("MouseDrag", button),
            Self::DragEnd(button) => ("MouseDragEnd", button),
            Self::WheelDown => ("WheelDown", Button::NONE),
            Self::WheelUp => ("WheelUp", Button::NONE),
            Self::SecondClick(button) => ("SecondClick", button),
            Self::DoubleClick(button) => ("DoubleClick", button),
            Self::TripleClick(button) => ("TripleClick", button),
        }
    }
}

const PLACES: [(&str, MousePlace); 10] = [
    ("Pane", MousePlace::Pane),
    ("Status", MousePlace::Status),
    ("StatusLeft", MousePlace::StatusLeft),
    ("StatusRight", MousePlace::StatusRight),
    ("StatusDefault", MousePlace::StatusDefault),
    ("Border", MousePlace::Border),
    ("ScrollbarUp", MousePlace::ScrollbarUp),
    ("ScrollbarSlider", MousePlace::ScrollbarSlider),
    ("ScrollbarDown", MousePlace::ScrollbarDown),
    ("Empty", MousePlace::Empty),
];

impl MousePlace {
    fn from_name(name: &str) -> Option<Self> {
        match strip_prefix_ignoring_case(name, "Control").map(str::as_bytes) {
            Some(&[digit @ b'0'..=b'9']) => Some(Self::Control(digit - b'0')),
            _ => PLACES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, place)| place),
        }
    }
}

impl MouseKey {
    pub(super) fn from_name(name: &str) -> Option<Self> {
        MouseAction::all().find_map(|action| {
            let (word, button) = action.parts();
            let mut rest = strip_prefix_ignoring_case(name, word)?;
            if button != Button::NONE {
                rest = rest.strip_prefix(&button.0.to_string())?;
            }
            Some(Self { action, place: MousePlace::from_name(rest)? })
        })
    }
}

impl fmt::Display for MouseKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.action.parts() {
            (word, Button::NONE) => f.write_str(word)?,
            (word, Button(number)) => write!(f, "{word}{number}")?,
        }
        match self.place {
            MousePlace::Control(number) => write!(f, "Control{number}"),
            place => write!(f, "{place:?}"),
        }
    }
}

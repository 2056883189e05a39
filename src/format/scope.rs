//! What a format can ask of the world.

use std::borrow::Cow;
use std::fmt;
use std::time::Duration;

use jiff::ZonedDateTime;
use serde::Serialize;

use super::ThemePalette;

/// A variable's value. It keeps its type for `--json`, and prints as tmux prints it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    Text(Cow<'a, str>),
    Number(i64),
    Flag(bool),
    /// Seconds since 1970.
    Time(i64),
}

impl<'a> Value<'a> {
    pub fn into_text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text,
            Self::Flag(flag) => Cow::Borrowed(if flag { "1" } else { "0" }),
            Self::Number(number) | Self::Time(number) => number.to_string().into(),
        }
    }

    /// A copy that borrows the text.
    pub fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.borrowed().into_text())
    }
}

impl From<bool> for Value<'_> {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

macro_rules! value_from {
    (text: $($text:ty),*; numbers: $($number:ty),*) => {
        $(impl<'a> From<$text> for Value<'a> {
            fn from(text: $text) -> Self {
                Self::Text(text.into())
            }
        })*
        $(impl From<$number> for Value<'_> {
            fn from(number: $number) -> Self {
                Self::Number(number.try_into().unwrap_or(i64::MAX))
            }
        })*
    };
}
value_from!(text: &'a str, &'a String, String, Cow<'a, str>; numbers: u8, u16, u32, u64, usize, i32, i64);

/// What `S:`, `W:`, `P:` and `L:` go through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loop {
    Sessions,
    /// Those of the scope's session.
    Windows,
    /// Those of the scope's window.
    Panes,
    Clients,
}

/// One of the things that a loop goes through.
pub struct LoopItem<'a> {
    pub scope: Box<dyn Scope + 'a>,
    /// The client's session, the current window or the active pane.
    pub current: bool,
    /// For sorting by name, and for `N:`.
    pub name: &'a str,
    /// For sorting by activity: later is greater, in any unit.
    pub activity: i64,
}

/// Variables by name, for one turn of a loop or one line of a list.
pub type Fields = Vec<(&'static str, Value<'static>)>;

/// What `O:` and `V:` go through. Each has the modifier's flags, which say whose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopedSettings<'a> {
    Options(&'a str),
    Environment(&'a str),
}

/// What `I:` asks about the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClientQuestion<'a> {
    /// Whether its terminal has this one of `terminal-features`.
    Feature(&'a str),
    /// Whether it is drawn with what this terminfo capability stands for.
    Capability(&'a str),
    /// The value of this variable in its environment.
    Environment(&'a str),
}

/// How often text made from the time can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tick {
    Second,
    Minute,
}

/// A name in a format is looked for as an option, then a variable, then in the environment.
///
/// Options and the environment are the user's own words, so `E:` runs the `#()` in them. Variables
/// and job output may come from anyone, and never start a job.
pub trait Scope {
    /// The loop variables (`loop_last_flag`, `next_…`, `prev_…` and the like) are not asked for.
    fn variable(&self, name: &str) -> Option<Value<'_>>;

    /// The local time. A status line that notes the least `tick` knows when it must next be drawn.
    fn now(&self, tick: Tick) -> ZonedDateTime;

    /// One of strftime's conversions, such as `%A`, in the user's locale. Without an answer, POSIX's is used.
    fn localize_time(&self, _conversion: &str, _time: &ZonedDateTime) -> Option<String> {
        None
    }

    /// `name` may be a user option, or end in an index such as `[0]`.
    fn option(&self, _name: &str) -> Option<Value<'_>> {
        None
    }

    /// From the session's environment, or else the global one.
    fn environment(&self, _name: &str) -> Option<&str> {
        None
    }

    /// Sessions and panes by id, windows by index, clients as they connected.
    fn items(&self, _kind: Loop) -> Vec<LoopItem<'_>> {
        Vec::new()
    }

    fn listing(&self, _listing: LoopedSettings) -> Vec<Fields> {
        Vec::new()
    }

    fn ask_client(&self, _question: ClientQuestion) -> Option<Value<'_>> {
        None
    }

    /// The number of the present frame of an animation whose frames last `length`. Only text that will be
    /// drawn again at the end of that frame has one.
    fn animation_frame(&self, _length: Duration) -> Option<u64> {
        None
    }

    /// What the theme colours are for the client. Without an answer, each is the nearest of the terminal's eight.
    fn theme(&self) -> Option<&dyn ThemePalette> {
        None
    }

    /// The latest line from the job that is written `#(template)` and runs `command`. Never waits.
    fn job(&self, _template: &str, _command: &str) -> String {
        String::new()
    }

    /// The text of each row on the pane's screen, for `C:`.
    fn pane_rows(&self) -> Vec<String> {
        Vec::new()
    }
}

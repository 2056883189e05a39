//! What a terminal tells, and asks of, the world outside it. All text here is free of control characters.

use serde::{Deserialize, Serialize};

use crate::grid::MarkKind;
use crate::input::Selections;

/// Something that the program has done, which its pane's owner may act on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TerminalEvent {
    Bell,
    /// `Terminal::title` has changed to this.
    Title(String),
    /// The program names its window, and `allow-rename` lets it.
    WindowName(String),
    /// `Terminal::folder` has changed.
    Folder,
    /// The program writes the clipboard, or other selections.
    Clipboard(Selections, Vec<u8>),
    /// It has tried to, with more than `TerminalSettings::string_limit` allows.
    ClipboardTooLarge,
    Notification(Notification),
    /// `Terminal::progress` has changed.
    Progress,
    /// The program has taken down its progress, which was in this state.
    ProgressEnded(ProgressState),
    /// The shell has marked a prompt or a command.
    Mark(MarkKind),
    /// Bytes meant for the outer terminal, which `allow-passthrough` may let by.
    Passthrough(Vec<u8>),
}

/// Either part may be empty, but not both.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Notification {
    pub title: String,
    pub body: String,
}

impl Notification {
    pub fn one_line(&self) -> String {
        let separator = if self.title.is_empty() || self.body.is_empty() { "" } else { ": " };
        format!("{}{separator}{}", self.title, self.body)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    pub state: ProgressState,
    pub percent: u8,
}

/// In the order of their numbers in OSC 9;4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ProgressState {
    #[default]
    Hidden,
    Normal,
    Error,
    Indeterminate,
    Paused,
}

/// What a terminal has stopped for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TerminalRequest {
    /// The program reads the clipboard. The fields are for the reply.
    Clipboard { selection: String, bell: bool },
    /// The program asks for colours that only the user's terminal knows, of which `last` has the highest number.
    /// The other fields are those of its OSC 4.
    Palette { last: u8, pairs: String, bell: bool },
    /// The program sends an image by the name of a file.
    Image(super::ImageFile),
    /// The terminal has done a slice of long work, and lets the event loop run before the next.
    #[serde(rename = "Turn")]
    Pause,
    /// The program has sent [an image](super::Terminal::image_to_decode), which may take long to decode.
    Decode,
}

/// What lets it go on.
#[derive(Debug)]
pub enum TerminalAnswer {
    /// Empty if there is nothing to give.
    Clipboard(Vec<u8>),
    /// `None` if it cannot be read, for whatever reason.
    Image(Option<Vec<u8>>),
    Decoded(super::DecodedImage),
    /// The settings have as many of the colours as there will be.
    Palette,
    /// The pause is over.
    Resume,
}

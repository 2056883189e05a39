//! The frames stream: for a client that is sent what to show, in place of bytes for a terminal.
//!
//! Every enum here may grow. A new variant goes just before `Unknown`, and a peer skips what it does not know.

use serde::{Deserialize, Serialize};

use crate::Bytes;

/// From a frames client.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FramesRequest {
    /// Before the command: if that attaches the client, it is to be sent frames.
    Hello {
        /// What to call the client, in place of its terminal's path.
        name: Option<String>,
        /// With a key, the client outlives its connection for a while, and the next to present it takes it over.
        key: Option<String>,
        /// It wants [`FramesMessage::Heartbeat`].
        heartbeat: bool,
        /// It wants [`FramesMessage::Typing`].
        typing_hints: bool,
    },
    /// What the client's terminal is like, as a JSON object.
    Terminal(String),
    /// Numbers start at 1 and only rise. One that the server has had is skipped.
    Input {
        number: u64,
        input: Input,
    },
    /// All up to the [`FramesMessage::Mark`] with this number has been shown.
    Acknowledge(u64),
    Ping(u64),
    /// The answer to [`FramesMessage::ReadClipboard`].
    Clipboard(Bytes),
    /// The client will not come back.
    Leave,
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// To a frames client.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FramesMessage {
    /// The stream starts, or starts anew. `received` is the number of the last input that has been taken,
    /// unless a crash has lost that.
    Attached {
        received: Option<u64>,
    },
    /// The options that concern the client's terminal, as a JSON object.
    Settings(String),
    Session {
        name: String,
        read_only: bool,
    },
    /// The start of a `Frame`'s changes, if they are long.
    Changes(Bytes),
    Frame {
        /// [`Change`]s, each framed as a message is.
        changes: Bytes,
        /// The last input that was taken before this frame was composed.
        received: u64,
        /// The last input whose program has had time to answer it.
        settled: u64,
    },
    /// From the next frame on: where a typed key may be echoed, if anywhere.
    Typing(Option<TypingArea>),
    /// Asks for an acknowledgement.
    Mark(u64),
    /// Nothing else has been sent for a while.
    Heartbeat,
    Pong(u64),
    /// Nothing that was drawn can be relied on.
    Redraw,
    Bell,
    Notify {
        title: String,
        body: String,
    },
    /// A piece of the next `Copy` or `Passthrough`.
    Data(Bytes),
    /// `selections` are the letters of OSC 52.
    Copy {
        selections: String,
    },
    Passthrough,
    ReadClipboard,
    /// A piece of the next `Picture`.
    PictureData(Bytes),
    /// `format` is 24 for RGB, 32 for RGBA and 100 for PNG.
    Picture {
        id: u64,
        width: u32,
        height: u32,
        format: u8,
        deflated: bool,
    },
    /// Drops a picture, or without an id the pieces of the next.
    ForgetPicture(Option<u64>),
    /// Another connection has taken the client over.
    Replaced,
    /// For a client whose terminal is called `browser`, whenever it changes. It waits for no acknowledgement.
    Summary(Summary),
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// What a page shows around its frames.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    /// The number in the id of the client's session, and the session's name.
    pub session: u32,
    pub name: String,
    /// The name of the prefix key.
    pub prefix: String,
    /// How many panes need the user, in the sessions that the client may see.
    pub waiting: u32,
}

/// A stretch of the cursor's row that shows the pane to which keys go.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TypingArea {
    pub pane: u32,
    pub left: u16,
    pub cols: u16,
    /// The names of the keys without modifiers that are bound, and so do not reach the pane.
    pub bound_keys: Vec<String>,
}

/// A step from one frame to the next. Each frame's changes start at the top left, with a plain pen and no link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Change {
    Size {
        cols: u16,
        rows: u16,
    },
    /// The rectangle's cells move up, or down if `up` is negative. What they leave is blank.
    Scroll {
        x: u16,
        y: u16,
        cols: u16,
        rows: u16,
        up: i16,
    },
    MoveTo {
        x: u16,
        y: u16,
    },
    /// `underline` is the number after `4:` in SGR. From its lowest bit, `attributes` has bold, dim, italic, blink,
    /// reverse, hidden, strikethrough and overline.
    Pen {
        fg: Color,
        bg: Color,
        underline_color: Color,
        underline: u8,
        attributes: u8,
    },
    /// An empty `uri` ends the link.
    Link {
        id: String,
        uri: String,
        pane: u32,
    },
    /// Each character is a glyph, of two cells if `wide` and otherwise of one.
    Text {
        text: String,
        wide: bool,
    },
    /// One glyph of several characters.
    Cluster {
        text: String,
        wide: bool,
    },
    /// `cols` cells of an image, from its cell `from` on.
    Image {
        picture: u64,
        layout: ImageLayout,
        from: [u16; 2],
        cols: u16,
    },
    /// The rows whose text goes on in the next.
    Wraps(Vec<u16>),
    /// `shape` is 0 for the terminal's own, 1 for a block, 2 for an underline and 3 for a bar.
    Cursor {
        x: u16,
        y: u16,
        visible: bool,
        shape: u8,
        blinking: bool,
        color: Option<[u8; 3]>,
    },
    /// `mouse` is 0 for none, and then presses, clicks, drags and motion. `kitty` is that protocol's flags.
    InputModes {
        mouse: u8,
        kitty: u8,
    },
    Title(Option<String>),
    Folder(Option<String>),
    /// The state and the percentage, as in OSC 9;4.
    Progress(Option<[u8; 2]>),
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Color {
    Default,
    /// One of the 16 with an SGR number of its own.
    Ansi(u8),
    Indexed(u8),
    Rgb([u8; 3]),
}

/// How a part of a picture lies over a box of cells. Pairs are across and then down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImageLayout {
    pub crop_corner: [u32; 2],
    pub crop_size: [u32; 2],
    pub cells: [u16; 2],
    /// If it is shown pixel for pixel: the size of a cell, and how far into the first one the picture starts.
    pub unscaled: Option<[[u16; 2]; 2]>,
}

/// Modifiers are the bits of kitty's keyboard protocol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Input {
    Key(Keystroke),
    /// A key that came too fast to have been typed.
    PastedKey(Keystroke),
    /// `action` is 0 for a press, 1 for a release and 2 for motion. `button` is X11's number, or 0.
    Mouse {
        action: u8,
        button: u8,
        modifiers: u8,
        x: u16,
        y: u16,
    },
    PasteStart,
    Paste(Bytes),
    PasteEnd,
    Focus(bool),
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keystroke {
    pub code: KeyCode,
    pub modifiers: u8,
    /// 0 for a press, 1 for a repeat and 2 for a release.
    pub action: u8,
    /// The key's character with Shift, that of the same key on a US keyboard, and the text that it types.
    pub shifted: Option<char>,
    pub base: Option<char>,
    pub text: Option<char>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeyCode {
    Char(char),
    /// From 0: Tab, Enter, Escape, Backspace, Insert, Delete, Home, End, Page Down, Page Up, Back Tab, Up, Down,
    /// Left, Right, Begin.
    Named(u8),
    Function(u8),
    Keypad(char),
    /// A key by its number in kitty's protocol.
    Extra(u16),
    /// An entry of the `user-keys` option.
    User(u16),
    /// A byte that is no key.
    Byte(u8),
}

//! Messages from the page. Anyone can send the first, and whoever has a read-only link the rest.

use serde::{Deserialize, Deserializer, de};
use serde_json::json;
use transom_protocol::WindowSize;

use super::Reason;
use super::keys::PageKey;
use crate::grid::text::{sanitize, truncate};
use crate::grid::{Point, Rgb, Size};
use crate::input::{Button, Mods, MouseEvent, MouseKind};
use crate::model::{SessionId, TerminalFacts};
use crate::server::TerminalReport;

/// As in `page/messages.js`.
const VERSION: u32 = 1;

const MAX_SIZE: Size = Size::new(1000, 500);
const MAX_AGENT_COLUMNS: usize = 200;

/// The page's first message.
#[derive(Deserialize)]
pub struct Hello {
    pub token: String,
    /// The session that it showed before it lost its connection.
    pub session: Option<SessionId>,
    agent: String,
    capabilities: Vec<Capability>,
    pub display: Display,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Capability {
    Images,
    Clipboard,
    Notifications,
    Touch,
    #[serde(other)]
    Unknown,
}

impl Hello {
    pub fn parse(text: &str) -> Result<Self, Reason> {
        /// All that every version's first message has.
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let Versioned { version } = serde_json::from_str(text).map_err(|_| Reason::Malformed)?;
        if version != VERSION {
            return Err(Reason::Version);
        }
        serde_json::from_str(text).map_err(|_| Reason::Malformed)
    }

    /// What the server is told of the page, as of any terminal.
    pub fn report(&self, read_only: bool) -> TerminalReport {
        let has = |capability| self.capabilities.contains(&capability);
        let display = &self.display;
        let facts = TerminalFacts {
            name: TerminalFacts::BROWSER.into(),
            version: truncate(&sanitize(&self.agent), MAX_AGENT_COLUMNS).into(),
            features: "256,RGB,bpaste,ccolour,cstyle,extkeys,focus,hyperlinks,mouse,overline,strikethrough,title,usstyle"
                .into(),
            utf8: true,
            graphics: has(Capability::Images),
            notifies: has(Capability::Notifications),
            cell: Some(Size::new(display.cell_width.into(), display.cell_height.into())),
            foreground: Some(display.foreground.0),
            background: Some(display.background.0),
            palette: display.palette.map(|color| Some(color.0)),
            dark: Some(display.dark),
            ..TerminalFacts::default()
        };
        let profile = json!({
            "term": facts.name,
            "agent": facts.version,
            "page_version": VERSION,
            "read_only": read_only,
            "capabilities": {
                "images": facts.graphics,
                "clipboard": has(Capability::Clipboard),
                "notifications": facts.notifies,
                "touch": has(Capability::Touch),
            },
        });
        let profile = profile.as_object().cloned();
        TerminalReport { facts, clipboard: has(Capability::Clipboard), max_copy_bytes: None, profile }
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Display {
    cols: u16,
    rows: u16,
    #[serde(deserialize_with = "cell_length")]
    cell_width: u8,
    #[serde(deserialize_with = "cell_length")]
    cell_height: u8,
    dark: bool,
    foreground: CssColor,
    background: CssColor,
    palette: [CssColor; 16],
}

fn cell_length<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u8, D::Error> {
    Ok(u8::try_from(u32::deserialize(deserializer)?).unwrap_or(u8::MAX).max(1))
}

impl Display {
    pub fn window_size(&self) -> WindowSize {
        let cols = self.cols.clamp(1, MAX_SIZE.cols);
        let rows = self.rows.clamp(1, MAX_SIZE.rows);
        WindowSize {
            cols,
            rows,
            pixel_width: cols.saturating_mul(self.cell_width.into()),
            pixel_height: rows.saturating_mul(self.cell_height.into()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct CssColor(Rgb);

impl<'de> Deserialize<'de> for CssColor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Rgb::parse(&String::deserialize(deserializer)?).map(Self).ok_or(de::Error::custom("not a colour"))
    }
}

/// Every message after the first.
#[derive(Debug, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum FromPage {
    Display {
        display: Display,
    },
    Key(PageKey),
    /// Typed, but by no one key.
    Text {
        text: String,
    },
    /// A piece of a paste.
    Paste {
        text: String,
        first: bool,
        last: bool,
    },
    Mouse(PageMouse),
    /// A step of the wheel, or of a swipe.
    Scroll {
        up: bool,
        mods: u8,
        at: Point,
    },
    Focus {
        focused: bool,
    },
    Action {
        action: Action,
    },
    /// One more frame is on the screen.
    Painted,
    /// One more piece of a picture has come.
    Received,
    /// The picture with this number can be shown at once.
    Loaded {
        picture: u32,
    },
    Pong,
    #[serde(other)]
    Unknown,
}

impl FromPage {
    pub fn parse(text: &str) -> Result<Self, Reason> {
        serde_json::from_str(text).map_err(|_| Reason::Malformed)
    }
}

/// A button of the bar that is no plain key.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Prefix,
    Switcher,
    NextWaiting,
}

#[derive(Debug, Deserialize)]
pub struct PageMouse {
    #[serde(with = "MouseKindName")]
    kind: MouseKind,
    button: u8,
    mods: u8,
    at: Point,
}

#[derive(Deserialize)]
#[serde(remote = "MouseKind", rename_all = "lowercase")]
enum MouseKindName {
    Press,
    Release,
    Motion,
}

impl From<PageMouse> for MouseEvent {
    fn from(PageMouse { kind, button, mods, at }: PageMouse) -> Self {
        let mods = Mods::from_bits_retain(mods) & (Mods::SHIFT | Mods::ALT | Mods::CTRL);
        Self { kind, button: Button(button.min(11)), mods, at }
    }
}

//! What users see and handle: each client's frame, and the prompts, menus, popups and modes in it.
//!
//! Nothing here runs a command or changes the model. A dialog is opened with a task, and whoever hands it
//! keys passes its answer on to that task.

mod borders;
mod canvas;
pub mod complete;
pub mod copy;
mod digits;
mod editor;
mod gesture;
mod hints;
mod hit;
mod images;
mod lines;
pub mod list;
mod look;
mod menu;
mod message;
mod mode;
mod pane;
mod popup;
mod prompt;
mod scene;
mod scrollbar;
mod status;

use std::collections::BTreeMap;
use std::time::Instant;

pub use canvas::Canvas;
pub use digits::{Clock, PaneNumbers};
pub use gesture::Gesture;
pub use hit::Hit;
pub use look::Dress;
use look::{StyleOption, Viewer, color_or, cursor_style, dimmed, option_style, style};
pub use menu::{Choice, Menu, MenuItem};
pub use message::{Message, MessageOptions};
pub use mode::{Mode, Modes, Scroll};
pub use popup::{Closes, Popup};
pub use prompt::{Prompt, Question, Reaction, Takes};
pub use scene::Scene;

use crate::model::{ClientId, Model, PaneId, TaskId};

/// The only key table of a client that is passing its keys on to a multiplexer in a pane.
pub const PASS_KEYS: &str = "pass-keys";

#[derive(Default)]
pub struct Ui {
    pub modes: Modes,
    pub clients: BTreeMap<ClientId, ClientUi>,
}

/// What one client has open, and what was last drawn for it.
#[derive(Default)]
pub struct ClientUi {
    pub dialogs: Dialogs,
    pub gesture: Gesture,
    pub scene: Scene,
    /// The paste under way began in a dialog.
    pub takes_paste: bool,
}

/// Whoever changes these has the scene set again, with [`Ui::dialogs_mut`].
#[derive(Default)]
pub struct Dialogs {
    pub message: Option<Message>,
    pub prompt: Option<Prompt>,
    pub overlay: Option<Overlay>,
    /// Keys skip the prefix and every table but [`PASS_KEYS`].
    pub passes_keys: bool,
}

pub enum Overlay {
    Menu(Menu),
    Popup(Popup),
    PaneNumbers(PaneNumbers),
    Finder(Box<list::List>),
}

impl Overlay {
    /// What waits for it to close.
    pub fn task(&self) -> Option<TaskId> {
        match self {
            Self::Menu(menu) => Some(menu.task),
            Self::Popup(popup) => Some(popup.task),
            Self::PaneNumbers(numbers) => Some(numbers.task),
            Self::Finder(_) => None,
        }
    }
}

impl Ui {
    pub fn in_mode(&self, pane: PaneId) -> bool {
        self.modes.top(pane).is_some()
    }

    /// The key table of the mode that the pane is in.
    pub fn key_table(&self, model: &Model, pane: PaneId) -> Option<&'static str> {
        self.modes.top(pane)?.key_table(model.pane_options(pane))
    }

    pub fn dialogs(&self, client: ClientId) -> Option<&Dialogs> {
        self.clients.get(&client).map(|client| &client.dialogs)
    }

    pub fn dialogs_mut(&mut self, client: ClientId) -> &mut Dialogs {
        let client = self.clients.entry(client).or_default();
        client.scene.invalidate();
        &mut client.dialogs
    }

    pub fn overlay(&self, client: ClientId) -> Option<&Overlay> {
        self.dialogs(client)?.overlay.as_ref()
    }

    /// When a message next runs out, or a second click becomes a double one.
    pub fn deadline(&self) -> Option<Instant> {
        let deadlines = |client: &ClientUi| {
            [client.dialogs.message.as_ref().and_then(|message| message.until), client.gesture.deadline()]
        };
        self.clients.values().flat_map(deadlines).flatten().min()
    }
}

//! What users see and handle: each client's frame, and the prompts, menus, popups and modes in it.
//!
//! Nothing here runs a command or changes the model. Modes, overlays and prompts are [`Component`]s: each takes its
//! own input, and answers with what should follow.

mod auto_hide;
mod border_labels;
mod borders;
mod canvas;
pub mod complete;
mod complete_prompt;
mod component;
pub mod copy;
mod cursor_row;
mod digits;
mod editor;
pub mod finder;
mod gesture;
mod hints;
mod hit;
mod images;
mod labels;
mod lines;
pub mod list;
mod look;
mod menu;
mod message;
mod mode;
mod pane;
mod panes_mode;
mod popup;
mod preview;
mod prompt;
mod scene;
mod scrollbar;
mod scrolled_rows;
mod sidebar;
mod status;
mod times;

use std::time::Instant;

pub use canvas::Canvas;
pub use component::{Component, ComponentInput, Effect, InputContext, Response, WORK_SLICE, WantedCommands};
pub use digits::{ClockMode, PaneNumbers};
pub use gesture::Gesture;
pub use hit::Hit;
pub use look::BoxAppearance;
use look::{Viewer, color_or, cursor_style, dimmed, option_style, style};
pub use menu::{Menu, MenuItem};
pub use message::{Message, MessageOptions};
pub use mode::{AnyMode, Mode, ModeStack, PaneModes, Scroll, StackedMode, mode_variable};
pub use panes_mode::PanesMode;
pub use popup::{Popup, PopupClosing};
pub use prompt::{AnswerKind, Prompt, Question};
pub use scene::Scene;
pub use sidebar::Sidebar;

use crate::frame::Frame;
use crate::grid::Rect;
use crate::model::ClientId;
use crate::model::variables::World;

/// The only key table of a client that is passing its keys on to a multiplexer in a pane.
pub const PASS_KEYS: &str = "pass-keys";

/// What one client has open, and what was last drawn for it.
#[derive(Default)]
pub struct ClientUi {
    dialogs: Dialogs,
    pub gesture: Gesture,
    pub scene: Scene,
    pub sidebar: Sidebar,
    /// The paste under way began in a dialog.
    pub takes_paste: bool,
    /// Where its last menu was.
    pub last_menu: Option<Rect>,
}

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
    Finder(Box<dyn finder::AnyFinder>),
}

impl ClientUi {
    pub fn dialogs(&self) -> &Dialogs {
        &self.dialogs
    }

    /// Has the scene set again.
    pub fn dialogs_mut(&mut self) -> &mut Dialogs {
        self.redraw();
        &mut self.dialogs
    }

    pub fn redraw(&mut self) {
        self.scene.invalidate();
    }

    /// Whoever changes the prompt or the overlay through these calls [`redraw`](Self::redraw).
    pub fn prompt_mut(&mut self) -> Option<&mut dyn Component> {
        Some(self.dialogs.prompt.as_mut()?)
    }

    pub fn overlay_mut(&mut self) -> Option<&mut dyn Component> {
        Some(match self.dialogs.overlay.as_mut()? {
            Overlay::Menu(menu) => menu,
            Overlay::Popup(popup) => popup,
            Overlay::PaneNumbers(numbers) => numbers,
            Overlay::Finder(finder) => finder.as_mut(),
        })
    }

    /// Whether its overlay has work to go on with in the next turn of the event loop.
    pub fn has_work(&self) -> bool {
        matches!(&self.dialogs.overlay, Some(Overlay::Finder(finder)) if finder.has_work())
    }

    pub fn popup(&self) -> Option<&Popup> {
        match &self.dialogs.overlay {
            Some(Overlay::Popup(popup)) => Some(popup),
            _ => None,
        }
    }

    pub fn clear_message_if(&mut self, is_over: impl Fn(&Message) -> bool) {
        if self.dialogs.message.as_ref().is_some_and(is_over) {
            self.dialogs_mut().message = None;
        }
    }

    /// Brings the frame up to date, and returns when it will next change by itself.
    pub fn compose(
        &mut self,
        frame: &mut Frame,
        world: World,
        modes: &dyn PaneModes,
        client: ClientId,
    ) -> Option<Instant> {
        if self.overlay_mut().is_some_and(|overlay| overlay.refresh(world)) {
            self.redraw();
        }
        self.scene.compose(frame, world, modes, client, &self.dialogs, &mut self.sidebar)
    }

    /// When its message runs out, or a second click becomes a double one.
    pub fn deadline(&self) -> Option<Instant> {
        let of_message = self.dialogs.message.as_ref().and_then(|message| message.until);
        of_message.into_iter().chain(self.gesture.deadline()).min()
    }
}

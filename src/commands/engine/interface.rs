//! Where the engine hands keys, the mouse and the time to the interface, and acts on what comes back.

use crate::commands::Context;
use crate::input::{Event, MouseEvent};
use crate::model::{ClientId, PaneId, Target};

#[derive(Default)]
pub struct Interface;

impl Context<'_> {
    /// Offers input to the client's prompt, menu, popup or message, and says whether it was taken.
    pub(super) fn intercept(&mut self, _client: ClientId, _event: &Event) -> bool {
        false
    }

    /// A key or a piece of a paste for the mode that the pane is in.
    pub(super) fn mode_input(&mut self, _client: Option<ClientId>, _target: Target, _event: &Event) {}

    pub(super) fn on_mouse(&mut self, _client: ClientId, _event: MouseEvent) {}

    pub(super) fn interface_tick(&mut self) {}

    /// The program of a pane that is in no session has ended.
    pub(super) fn popup_exited(&mut self, pane: PaneId) {
        self.model.kill_pane(pane);
    }

    pub(super) fn interface_pane_resized(&mut self, _pane: PaneId) {}

    pub(super) fn interface_forget_pane(&mut self, _pane: PaneId) {}

    pub(super) fn interface_forget_client(&mut self, _client: ClientId) {}

    /// Shows plain text on the client's status line for `display-time`.
    pub fn show_message(&mut self, client: ClientId, text: String) {
        self.model.log_message(format!("{} message: {text}", self.model[client].name));
    }

    /// Like [`show_message`](Self::show_message), with `#[…]` styles and the flags of `display-message`.
    pub fn show_styled_message(
        &mut self,
        client: ClientId,
        text: String,
        _options: crate::ui::MessageOptions,
    ) {
        self.show_message(client, text);
    }

    /// Passes the mouse event of the running binding to the pane under it.
    pub fn forward_mouse(&mut self) -> crate::commands::Outcome {
        Err("no mouse target".into())
    }

    /// Adds a command's output to the pane's view mode, entering it if need be.
    pub fn view(&mut self, _pane: PaneId, _bytes: &[u8]) {}

    /// Takes the pane out of all its modes.
    pub fn leave_modes(&mut self, _pane: PaneId) {}
}

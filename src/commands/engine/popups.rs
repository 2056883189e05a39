//! The pane in a popup: its size, its input, and its end.

use crate::commands::Context;
use crate::grid::{Point, Size};
use crate::input::{Button, InputEvent, Key, KeyCode, MouseEvent, MouseKind, encode};
use crate::model::options::opt;
use crate::model::{ClientId, PaneId};
use crate::ui::Overlay;

impl Context<'_> {
    /// The client whose popup this pane is.
    pub(super) fn popup_owner(&self, pane: PaneId) -> Option<ClientId> {
        self.ui.clients.iter().find_map(|(&client, own)| match &own.dialogs.overlay {
            Some(Overlay::Popup(popup)) if popup.pane == pane => Some(client),
            _ => None,
        })
    }

    /// The clients on whose terminals a session with this pane is drawn, or whose popup it is.
    pub(super) fn clients_near(&self, pane: PaneId) -> Vec<ClientId> {
        let mut clients = self.model.clients_near(self.model[pane].window);
        clients.extend(self.popup_owner(pane));
        clients
    }

    /// The program of a pane that is in no session has ended.
    pub(super) fn popup_exited(&mut self, pane: PaneId) {
        let Some(client) = self.popup_owner(pane) else { return self.model.kill_pane(pane) };
        if let (Some(Overlay::Popup(popup)), Some((exit, _))) =
            (self.ui.overlay(client), self.model[pane].death)
            && popup.closes_after(exit)
        {
            self.close_overlay(client);
        }
    }

    /// Gives a popup's pane the size of its box.
    pub fn fit_popup(&mut self, client: ClientId) {
        if let (Some(Overlay::Popup(popup)), Some(size)) = (self.ui.overlay(client), self.model[client].size)
        {
            let (window, size) = (self.model[popup.pane].window, popup.inside(size).size());
            self.model[window].layout.resize(size);
            self.model.arrange(window);
        }
    }

    pub(super) fn popup_input(&mut self, client: ClientId, pane: PaneId, size: Size, event: &InputEvent) {
        let Some(Overlay::Popup(popup)) = self.ui.overlay(client) else { return };
        let (modes, mut bytes) = (self.model[pane].terminal.input_modes(), Vec::new());
        let (inside, has_ended) = (popup.inside(size), !self.model[pane].is_running());
        match event {
            InputEvent::Key(key) if has_ended => {
                let closes =
                    popup.any_key || [KeyCode::Escape.into(), Key::ctrl('c')].contains(&key.classic_key());
                if closes && key.is_bindable() {
                    self.close_overlay(client);
                }
            }
            _ if self.model[client].flags.read_only => {}
            InputEvent::Key(key) => self.type_key(pane, key),
            InputEvent::Mouse(mouse) => {
                let is_ours = self.model[client]
                    .session
                    .is_some_and(|id| self.model.session_options(id).get(opt::MOUSE));
                if let Some(Overlay::Popup(popup)) = &mut self.ui.dialogs_mut(client).overlay
                    && is_ours
                    && popup.drag(*mouse, size)
                {
                    self.fit_popup(client);
                } else if inside.contains(mouse.at)
                    || (mouse.kind != MouseKind::Press && mouse.button != Button::NONE)
                {
                    let at =
                        Point::new(mouse.at.x.saturating_sub(inside.x), mouse.at.y.saturating_sub(inside.y));
                    self.report_mouse(pane, MouseEvent { at, ..*mouse });
                }
            }
            InputEvent::PasteStart => encode::paste_start(&modes, &mut bytes),
            InputEvent::Paste(text) => encode::paste_chunk(text, &modes, &mut bytes),
            InputEvent::PasteEnd => encode::paste_end(&modes, &mut bytes),
            InputEvent::Focus(_) | InputEvent::Reply(_) => {}
        }
        if !bytes.is_empty() {
            self.host.write(pane, &bytes);
        }
    }
}

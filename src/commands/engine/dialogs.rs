//! A client's prompt or overlay: opening it, giving it input, and passing on its answer.

use super::Wait;
use crate::commands::{Context, Origin, Outcome, completion, family};
use crate::grid::{Point, Size};
use crate::input::{Button, InputEvent, Key, KeyCode, KeyEvent, MouseAction, MouseEvent, MouseKind, encode};
use crate::model::{ClientId, Exit, TaskId};
use crate::script::Text;
use crate::ui::list::List;
use crate::ui::{Choice, Gesture, Overlay, PASS_KEYS, PaneNumbers, Popup, Prompt, Reaction, Takes};

/// The status of a dialog that was dismissed. A popup that is closed early has that of a hang-up.
const DISMISSED: Exit = Exit::Status(1);
const HUNG_UP: Exit = Exit::Signal(1);

impl Context<'_> {
    /// The task for a dialog. `then` gets its answers, or `None` if it is dismissed.
    pub fn await_answers(
        &mut self,
        wait: Wait,
        then: impl FnOnce(&mut Context, Option<Vec<Text>>) -> Outcome + 'static,
    ) -> TaskId {
        self.defer(wait, |cx, answer| {
            let answer = answer?;
            let answers: Vec<Text> = serde_json::from_slice(&answer.data).unwrap_or_default();
            then(cx, Some(answers).filter(|answers| !answers.is_empty()))
        })
    }

    fn answer(&mut self, task: TaskId, answers: &[Text]) {
        if !answers.is_empty() {
            self.on_task_output(task, &serde_json::to_vec(answers).unwrap_or_default());
        }
        self.finish(task, Ok(Exit::SUCCESS));
    }

    /// Opens a prompt, in place of any other.
    pub fn open_prompt(&mut self, client: ClientId, prompt: Prompt) {
        self.close_prompt(client);
        let dialogs = self.ui.dialogs_mut(client);
        (dialogs.prompt, dialogs.message) = (Some(prompt), None);
    }

    pub(super) fn close_prompt(&mut self, client: ClientId) {
        if let Some(prompt) = self.ui.dialogs_mut(client).prompt.take() {
            self.finish(prompt.task, Ok(DISMISSED));
        }
    }

    /// Opens an overlay, in place of any other.
    pub fn open_overlay(&mut self, client: ClientId, overlay: Overlay) {
        self.close_overlay(client);
        self.ui.dialogs_mut(client).overlay = Some(overlay);
        // It gets the rest of the click that opened it.
        self.ui.clients.entry(client).or_default().gesture = Gesture::default();
    }

    pub fn close_overlay(&mut self, client: ClientId) {
        let Some(overlay) = self.ui.dialogs_mut(client).overlay.take() else { return };
        let mut exit = DISMISSED;
        if let Overlay::Popup(popup) = &overlay
            && let Some(pane) = self.model.panes.get(&popup.pane)
        {
            exit = pane.death.map_or(HUNG_UP, |(exit, _)| exit);
            self.model.remove_window_if_unlinked(pane.window);
        }
        overlay.task().into_iter().for_each(|task| self.finish(task, Ok(exit)));
        self.changed();
    }

    /// Offers input to what the client has open, and says whether it was taken.
    pub fn intercept(&mut self, client: ClientId, event: &InputEvent) -> bool {
        let Some(own) = self.ui.clients.get_mut(&client) else { return false };
        let (has_prompt, has_overlay) = (own.dialogs.prompt.is_some(), own.dialogs.overlay.is_some());
        let passes_keys = own.dialogs.passes_keys;
        let names_key = own.dialogs.prompt.as_ref().is_some_and(|prompt| prompt.takes == Takes::KeyName);
        match event {
            InputEvent::Focus(_) if names_key => {
                self.prompt_input(client, event);
                return false;
            }
            InputEvent::Focus(focused) => {
                if let Some(&Overlay::Popup(Popup { pane, .. })) = own.dialogs.overlay.as_ref() {
                    let mut bytes = Vec::new();
                    encode::focus(*focused, &self.model[pane].terminal.input_modes(), &mut bytes);
                    self.host.write(pane, &bytes);
                }
                return false;
            }
            InputEvent::Reply(_) => return false,
            // A paste stays with what it began in.
            InputEvent::PasteStart => own.takes_paste = has_prompt || has_overlay,
            InputEvent::Paste(_) | InputEvent::PasteEnd if !own.takes_paste => return false,
            _ => {}
        }
        if event.key().is_some()
            || matches!(event, InputEvent::Mouse(MouseEvent { kind: MouseKind::Press, .. }))
        {
            self.clear_message_if(client, |message| !message.outlasts_keys);
        }
        match event {
            _ if has_prompt && self.prompt_input(client, event) => true,
            _ if has_overlay && self.overlay_input(client, event) => true,
            InputEvent::Key(key) if passes_keys => {
                self.pass_key(client, *key);
                true
            }
            _ => false,
        }
    }

    fn pass_key(&mut self, client: ClientId, key: KeyEvent) {
        let Some(target) = self.model.client_target(client) else { return };
        match key.keys().find_map(|name| self.model.keys.get(PASS_KEYS, name)).filter(|_| key.is_bindable()) {
            Some(binding) => {
                let origin = Origin {
                    client: Some(client),
                    current: target.into(),
                    key: Some(key),
                    ..Origin::default()
                };
                self.run_next_as(origin, binding.script.clone());
            }
            None if self.model[client].flags.read_only => {}
            // The keys of a mode are not the pane's, so they work as ever.
            None if self.ui.in_mode(target.pane) => self.route(client, InputEvent::Key(key)),
            None => self.press(Some(client), target, key),
        }
    }

    fn prompt_input(&mut self, client: ClientId, event: &InputEvent) -> bool {
        let Some(session) = self.model[client].session.filter(|_| !matches!(event, InputEvent::Mouse(_)))
        else {
            return true;
        };
        let Some(prompt) = &mut self.ui.dialogs_mut(client).prompt else { return false };
        let (task, of, takes) = (prompt.task, prompt.of, prompt.takes);
        let reaction = match (event, event.key()) {
            (InputEvent::Paste(text), _) => prompt.paste(&String::from_utf8_lossy(text)),
            (InputEvent::PasteStart | InputEvent::PasteEnd, _) if takes != Takes::KeyName => Reaction::Open,
            (InputEvent::Key(key), Some(_)) if takes != Takes::KeyName => {
                prompt.key(key.classic_key(), self.model, self.model.session_options(session))
            }
            (_, Some(key)) => prompt.key(key, self.model, self.model.session_options(session)),
            (_, None) => Reaction::Open,
        };
        match &reaction {
            Reaction::Open => {}
            Reaction::Changed(text) => self.on_task_output(task, text.shielded().as_bytes()),
            Reaction::Complete(line) => {
                let (start, words) = completion::completions(self, session, of, line);
                if let Some(prompt) = &mut self.ui.dialogs_mut(client).prompt {
                    prompt.complete(start, words);
                }
            }
            Reaction::Cancelled => self.close_prompt(client),
            Reaction::Answered(answers) | Reaction::Interrupted(answers) => {
                if matches!(takes, Takes::Line | Takes::Changes) {
                    family::prompt_history::remember(self, of, answers);
                }
                self.answer(task, if takes == Takes::Changes { &[] } else { answers });
                self.close_prompt(client);
            }
        }
        !matches!(reaction, Reaction::Interrupted(_))
    }

    fn overlay_input(&mut self, client: ClientId, event: &InputEvent) -> bool {
        let size = self.model[client].size.unwrap_or_default();
        let key = match event {
            InputEvent::Key(key) if key.is_bindable() => Some(key.classic_key()),
            _ => None,
        };
        match (self.ui.overlay(client), event) {
            (None, _) => return false,
            (Some(Overlay::Popup(popup)), _) => self.popup_input(client, popup.pane, size, event),
            (Some(Overlay::Menu(_)), _) => self.menu_input(client, size, event),
            (Some(Overlay::Finder(_)), InputEvent::Mouse(mouse)) => self.finder_mouse(client, size, *mouse),
            (Some(Overlay::Finder(_)), InputEvent::Paste(text)) => {
                self.work_finder(client, |list, _| list.paste(&String::from_utf8_lossy(text)));
            }
            (Some(Overlay::Finder(_)), _) if let Some(key) = key => {
                self.work_finder(client, |list, model| list.key(key, model));
            }
            (Some(Overlay::Finder(_)), _) => {}
            (Some(&Overlay::PaneNumbers(PaneNumbers { task, ignores_keys })), _) => {
                return key.is_some_and(|key| !ignores_keys && self.choose_pane(client, task, key));
            }
        }
        true
    }

    /// Any key ends `display-panes`. Returns whether it was one of its own, and so goes no further.
    fn choose_pane(&mut self, client: ClientId, task: TaskId, key: Key) -> bool {
        let (index, window) = (PaneNumbers::index_of(key), self.model.window_of(&self.model[client]));
        let mut panes = window.into_iter().flat_map(|window| self.model[window].panes.iter().copied());
        let chosen = panes.find(|&pane| self.model.pane_index(pane) == index);
        if let Some(pane) = chosen {
            self.answer(task, &[Text::data(&pane.to_string())]);
        }
        self.close_overlay(client);
        chosen.is_some() || index.is_some_and(|index| index < 10) || key.code == KeyCode::Escape
    }

    fn menu_input(&mut self, client: ClientId, size: Size, event: &InputEvent) {
        let Some(Overlay::Menu(menu)) = &mut self.ui.dialogs_mut(client).overlay else { return };
        let task = menu.task;
        let choice = match event {
            InputEvent::Key(key) if key.is_bindable() => menu.key(key.classic_key()),
            InputEvent::Mouse(mouse) => menu.mouse(*mouse, size),
            _ => return,
        };
        match choice {
            Choice::Pending => return,
            Choice::Made(command) => self.answer(task, &[command]),
            Choice::Dismissed => {}
        }
        self.close_overlay(client);
    }

    /// One click chooses a row, and one outside closes the finder.
    fn finder_mouse(&mut self, client: ClientId, size: Size, event: MouseEvent) {
        let rect = List::place(size);
        let action = match event.button {
            _ if event.kind != MouseKind::Press => return,
            Button::WHEEL_UP => MouseAction::WheelUp,
            Button::WHEEL_DOWN => MouseAction::WheelDown,
            _ if !rect.contains(event.at) => return self.close_overlay(client),
            button => MouseAction::DoubleClick(button),
        };
        let at = Point::new(event.at.x.saturating_sub(rect.x), event.at.y.saturating_sub(rect.y));
        self.work_finder(client, |list, model| list.mouse(action, at, model));
    }
}

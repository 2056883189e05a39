//! A client's mouse: through the key tables, to a command that follows a drag, or to the program under it.

use std::collections::BTreeMap;

use crate::commands::{Context, Origin, Outcome};
use crate::grid::Point;
use crate::input::{Key, KeyCode, MouseAction, MouseEvent, MouseKey, MousePlace, encode};
use crate::model::options::opt;
use crate::model::{ClientId, PaneId, Pointer, Target};
use crate::script::Call;
use crate::ui::Hit;

/// For each client, what a command has asked to be told of the drag under way.
pub type Drags = BTreeMap<ClientId, Box<dyn FnMut(&mut Context, &Pointer)>>;

impl Context<'_> {
    /// For a command that is bound to a drag: the rest of it goes to `follow`, and not to the key tables.
    pub fn follow_drag(&mut self, follow: impl FnMut(&mut Context, &Pointer) + 'static) {
        if let Some(client) = self.origin.client {
            self.runtime.drags.insert(client, Box::new(follow));
        }
    }

    /// Carries out `send-keys -M`.
    pub fn forward_mouse(&mut self) -> Outcome {
        let pointer = self.origin.pointer.clone().ok_or("no mouse target")?;
        if let (Some(client), Some(KeyCode::Mouse(key))) =
            (self.origin.client, self.origin.key.map(|key| key.code))
        {
            self.pass_mouse(client, key, &pointer);
        }
        Ok(())
    }

    pub(super) fn on_mouse(&mut self, client: ClientId, event: MouseEvent) {
        let (Some(target), Some(own)) = (self.model.client_target(client), self.ui.clients.get_mut(&client))
        else {
            return;
        };
        let hit = own.scene.hit(self.model, target, event);
        let Some((action, hit)) = own.gesture.classify(hit, self.model.clock.instant) else { return };
        match (action, self.runtime.drags.remove(&client)) {
            (MouseAction::Drag(_), Some(mut follow)) => {
                self.origin.pointer = Some(hit.pointer.clone());
                follow(self, &hit.pointer);
                self.runtime.drags.insert(client, follow);
                self.changed();
            }
            (MouseAction::WheelUp | MouseAction::WheelDown, Some(follow)) => {
                self.runtime.drags.insert(client, follow);
                self.dispatch_mouse(client, action, hit);
            }
            _ => self.dispatch_mouse(client, action, hit),
        }
    }

    pub(super) fn end_double_click(&mut self, client: ClientId) {
        let Some(own) = self.ui.clients.get_mut(&client) else { return };
        match own.gesture.take_double_click(self.model.clock.instant) {
            Some((action, hit)) if own.dialogs.overlay.is_none() => self.dispatch_mouse(client, action, hit),
            _ => {}
        }
    }

    fn dispatch_mouse(&mut self, client: ClientId, action: MouseAction, Hit { place, pointer }: Hit) {
        let Some((place, target)) = place.zip(self.model.locate(pointer.subject)) else { return };
        let Some(session) = self.model[client].session else { return };
        let (options, key) = (self.model.session_options(session), MouseKey { action, place });
        let is_ours =
            options.get(opt::MOUSE) && !self.ui.dialogs(client).is_some_and(|dialogs| dialogs.passes_keys);
        if is_ours && action != MouseAction::Move {
            let key = Key::new(KeyCode::Mouse(key), pointer.event.mods);
            let origin =
                Origin { key: Some(key.into()), pointer: Some(pointer.clone()), ..Origin::default() };
            // Letting go of a button is no reason to forget the prefix.
            let is_idle = matches!(action, MouseAction::Up(_)) && self.model[client].key_table.is_some();
            if !is_idle && self.look_up(client, target, [key].into_iter(), origin) {
                return;
            }
        } else if is_ours && place == MousePlace::Pane && options.get(opt::FOCUS_FOLLOWS_MOUSE) {
            self.focus_under_mouse(client, target);
        }
        self.pass_mouse(client, key, &pointer);
    }

    fn focus_under_mouse(&mut self, client: ClientId, target: Target) {
        if self.model.client_target(client) != Some(target) && !self.model[client].flags.read_only {
            let select = Call::new("select-pane").value("t", target.pane);
            self.run_next_as(Origin { client: Some(client), ..Origin::default() }, select.into());
        }
    }

    /// Gives an event to the mode or the program of the pane that it is for.
    fn pass_mouse(&mut self, client: ClientId, key: MouseKey, pointer: &Pointer) {
        let target =
            self.model.locate(pointer.subject).filter(|target| Some(target.pane) == pointer.subject.pane);
        let Some(target) =
            target.filter(|_| key.place == MousePlace::Pane && !self.model[client].flags.read_only)
        else {
            return;
        };
        let (rect, at) = (self.model[target.pane].rect, pointer.in_window);
        let at = Point::new(at.x.saturating_sub(rect.x), at.y.saturating_sub(rect.y));
        match key.action {
            MouseAction::Move if self.ui.in_mode(target.pane) => {}
            action if self.ui.in_mode(target.pane) => {
                self.work_chooser(Some(client), target, |list, model| list.mouse(action, at, model));
            }
            // The program has had both presses, and counts them itself.
            MouseAction::DoubleClick(_) => {}
            _ => self.report_mouse(target.pane, MouseEvent { at, ..pointer.event }),
        }
    }

    /// Tells a program of an event in its own coordinates. A drag that has left its pane stays on the edge.
    pub(super) fn report_mouse(&mut self, id: PaneId, event: MouseEvent) {
        let (pane, mut bytes) = (&self.model[id], Vec::new());
        let size = pane.terminal.size();
        let at = Point::new(event.at.x.min(size.cols - 1), event.at.y.min(size.rows - 1));
        let cell = self.model.cell_pixels(pane.window);
        encode::mouse(&MouseEvent { at, ..event }, cell, &pane.terminal.input_modes(), &mut bytes);
        if !pane.input_off && !bytes.is_empty() {
            self.host.write(id, &bytes);
        }
    }
}

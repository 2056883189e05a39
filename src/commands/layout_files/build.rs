//! Makes the session of a layout file that has been checked.

use super::blueprint::{Blueprint, PanePlan, Shape};
use super::find::Request;
use super::source::Mistake;
use crate::engine::{Context, Outcome, gates, spawn};
use crate::grid::Size;
use crate::model::layout::Layout;
use crate::model::options::opt;
use crate::model::{Event, Gate, Launch, PaneId, Recipe, SessionId, WindowId};

/// A request in which nothing wrong has been found.
pub struct Checked {
    pub request: Request,
    pub blueprint: Blueprint,
    /// The session's.
    pub name: String,
    /// One for each of the blueprint's windows.
    pub layouts: Vec<Layout>,
}

impl Checked {
    /// Makes the session, or leaves no trace of it.
    pub fn build(&self, cx: &mut Context) -> Outcome<SessionId> {
        let Self { request, blueprint, name, layouts } = self;
        let events = cx.model.outbox.events.len();
        let id = cx.model.add_session(Some(name.clone()), None);
        if let Some(caller) = cx.caller().map(|caller| caller.id) {
            cx.model.update_environment(id, caller);
            cx.model[id].control_chars = cx.model[caller].control_chars.clone();
        }
        let Size { cols, rows } = layouts[0].size();
        let session = &mut cx.model[id];
        session.folder = blueprint.root.get_ref().to_string_lossy().into();
        blueprint.env.iter().for_each(|(name, value)| session.environment.set(name, value));
        if request.args.has("x") || request.args.has("y") {
            session.options.set(opt::DEFAULT_SIZE, &format!("{cols}x{rows}"));
        }

        let windows: Vec<WindowId> = (0..layouts.len()).map(|index| self.add_window(cx, id, index)).collect();
        let panes: Vec<PaneId> = windows.iter().flat_map(|&window| cx.model[window].panes.clone()).collect();
        let planned = || panes.iter().copied().zip(blueprint.panes());
        for (waiter, wait) in planned().filter_map(|(pane, plan)| Some((pane, plan.wait_for.as_ref()?))) {
            let name = wait.pane.get_ref();
            if let Some((awaited, _)) = planned().find(|(_, plan)| plan.name.as_ref() == Some(name)) {
                gates::hold(cx, awaited, name, Gate { waiter, text: wait.text.clone() });
            }
        }
        for (pane, plan) in planned().filter(|(_, plan)| plan.wait_for.is_none()) {
            if let Err(error) = gates::start_planned(cx, pane, id) {
                cx.model.kill_session(id);
                cx.model.outbox.events.truncate(events);
                return Err(request.explain(Mistake::new(plan.span.clone(), error.0)).into());
            }
        }
        cx.model.announce(Event::SessionCreated, id);
        Ok(id)
    }

    /// Adds a window whose panes have yet to be started.
    fn add_window(&self, cx: &mut Context, session: SessionId, index: usize) -> WindowId {
        let plan = &self.blueprint.windows[index];
        let stand_ins: Vec<PaneId> = (0..plan.panes.len() as u32).map(PaneId).collect();
        let first_tile = || plan.panes.iter().position(|pane| pane.floating.is_none());
        let active = plan.panes.iter().position(|pane| pane.focus).or_else(first_tile).unwrap_or(0);
        let id = cx.model.add_window_like(session, &self.layouts[index], &stand_ins, stand_ins[active]);
        for (pane, plan) in cx.model[id].panes.clone().into_iter().zip(&plan.panes) {
            let pane = &mut cx.model[pane];
            (pane.launch, pane.recipe) = (plan.launch(), plan.recipe());
            plan.name.iter().for_each(|name| pane.terminal.set_title(name));
        }
        let window = &mut cx.model[id];
        window.options = plan.options.clone();
        if let Shape::Preset(preset) = plan.shape {
            window.last_preset = Some(preset);
        }
        match &plan.name {
            Some(name) => cx.model.pin_window_name(id, name.clone()),
            None => spawn::name_after_program(cx, id, session),
        }
        let number = cx.model.free_index(session);
        cx.model.link_window(session, number, id);
        if plan.focus {
            cx.model[session].current = number;
        }
        cx.model.arrange(id);
        id
    }
}

impl PanePlan {
    fn launch(&self) -> Launch {
        Launch {
            command: self.command.clone(),
            folder: self.folder.get_ref().to_string_lossy().into(),
            environment: self.env.clone(),
        }
    }

    fn recipe(&self) -> Recipe {
        let wait_for = self.wait_for.as_ref().map(|wait| (wait.pane.get_ref().clone(), wait.text.clone()));
        Recipe { name: self.name.clone(), run: self.run.clone(), wait_for }
    }
}

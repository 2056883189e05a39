//! Makes the windows and panes of a plan. The panes are left empty, for the engine to start.

use std::collections::BTreeMap;

use super::{PanePlan, SessionPlan, WindowPlan};
use crate::model::options::opt;
use crate::model::{ClientId, Model, PaneId, SessionId, WindowId, program_name};

/// The live windows that have been built, by their ids in plans. Sessions that are built with the
/// same map share a window if their plans do.
pub type SharedWindows = BTreeMap<WindowId, WindowId>;

/// A pane that has been made, and has no program yet.
pub struct NewPane<'a> {
    pub id: PaneId,
    pub plan: &'a PanePlan,
}

impl SessionPlan {
    /// Adds the session to the model, which must have none of its name. Like any new session, it takes
    /// some variables and the terminal's control characters from the `caller` who asks for it.
    pub fn build(
        &self,
        model: &mut Model,
        caller: Option<ClientId>,
        shared: &mut SharedWindows,
    ) -> (SessionId, Vec<NewPane<'_>>) {
        let session = model.add_session(Some(self.name.clone()), None);
        model[session].folder = self.folder.clone();
        model[session].options = self.options.clone();
        model[session].source = self.source.clone();
        model[session].env_files = self.env_files.clone();
        model[session].after = self.after.clone();
        if let Some(caller) = caller {
            model.update_environment(session, caller);
            model[session].control_chars = model[caller].control_chars.clone();
        }
        for (name, value) in &self.environment {
            model[session].environment.set(name, value);
        }

        let mut new_panes = Vec::new();
        for (place, plan) in self.windows.iter().enumerate() {
            let window = match shared.get(&plan.id) {
                Some(&window) if model.windows.contains_key(&window) => window,
                _ => {
                    let window = plan.build(model, session);
                    let panes = model[window].panes.iter().zip(&plan.panes);
                    new_panes.extend(panes.map(|(&id, plan)| NewPane { id, plan }));
                    shared.insert(plan.id, window);
                    window
                }
            };
            let index = plan.index.unwrap_or_else(|| model.free_index(session));
            model.link_window(session, index, window);
            if place == self.current {
                model[session].current = index;
            }
        }
        (session, new_panes)
    }
}

impl WindowPlan {
    fn build(&self, model: &mut Model, session: SessionId) -> WindowId {
        let planned_ids: Vec<PaneId> = self.panes.iter().map(|pane| pane.id).collect();
        let id = model.add_window_like(session, &self.layout, &planned_ids, self.active);
        for (pane, plan) in model[id].panes.clone().into_iter().zip(&self.panes) {
            let pane = &mut model[pane];
            pane.options = plan.options.clone();
            pane.launch = plan.launch.clone();
            pane.recipe = plan.recipe.clone();
            if let Some(title) = &plan.title {
                pane.terminal.set_title(title);
            }
        }
        let name = self.name.clone().unwrap_or_else(|| {
            let shell = model.session_options(session).get(opt::DEFAULT_SHELL);
            let command = model[model[id].active].launch.command.first();
            program_name(command.map_or(shell, String::as_str))
        });
        let window = &mut model[id];
        window.name = name;
        window.options = self.options.clone();
        window.last_preset = self.preset;
        window.zoomed = self.zoomed && self.panes.len() > 1;
        model.arrange(id);
        id
    }
}

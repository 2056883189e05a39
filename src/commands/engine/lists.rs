//! Keeps choosers and finders up to date, and runs what they ask for.

use crate::commands::{Context, Origin};
use crate::model::{ClientId, Model, PaneId, Subject, Target};
use crate::script::parse_template;
use crate::ui::Overlay;
use crate::ui::list::{List, Request, Response};

use super::Batch;

impl Context<'_> {
    pub(super) fn refresh_chooser(&mut self, pane: PaneId) {
        if let Some(listing) = self.ui.modes.get::<List>(pane).and_then(|list| list.survey(self.world()))
            && let Some(list) = self.ui.modes.get_mut::<List>(pane)
        {
            list.accept(listing);
        }
    }

    pub(super) fn refresh_finder(&mut self, client: ClientId) {
        if let Some(Overlay::Finder(list)) = self.ui.overlay(client)
            && let Some(listing) = list.survey(self.world())
            && let Some(Overlay::Finder(list)) = &mut self.ui.dialogs_mut(client).overlay
        {
            list.accept(listing);
        }
    }

    /// Gives input to the chooser in a pane, if there is one.
    pub(super) fn work_chooser(
        &mut self,
        client: Option<ClientId>,
        target: Target,
        input: impl FnOnce(&mut List, &Model) -> Response,
    ) {
        let pane = target.pane;
        self.refresh_chooser(pane);
        let Some(list) = self.ui.modes.get_mut::<List>(pane) else { return };
        let Response { closes, requests } = input(list, self.model);
        if closes {
            self.leave_mode(pane);
        }
        if !requests.is_empty() {
            self.run_requests(client, target.into(), requests);
            self.afterward(move |cx| {
                cx.refresh_chooser(pane);
                if cx.ui.modes.get::<List>(pane).is_some_and(List::is_exhausted) {
                    cx.leave_mode(pane);
                }
                Ok(())
            });
        }
    }

    /// Gives input to the client's finder, if it has one.
    pub(super) fn work_finder(
        &mut self,
        client: ClientId,
        input: impl FnOnce(&mut List, &Model) -> Response,
    ) {
        self.refresh_finder(client);
        let Some(Overlay::Finder(list)) = &mut self.ui.dialogs_mut(client).overlay else { return };
        let Response { closes, requests } = input(list, self.model);
        if closes {
            self.close_overlay(client);
        }
        self.run_requests(Some(client), self.model.client_target(client).into(), requests);
    }

    fn run_requests(&mut self, client: Option<ClientId>, home: Subject, requests: Vec<Request>) {
        for Request { commands, answer, subject } in requests {
            let origin = Origin { client, current: subject.unwrap_or(home), ..Origin::default() };
            self.step.inserted.push(Batch::action(origin, move |cx| {
                let script = match answer {
                    Some(answer) => parse_template(&commands, &[answer], &cx.language())?,
                    None => cx.script(&commands)?,
                };
                cx.run_next(script);
                Ok(())
            }));
        }
    }
}

//! The model's invariants, which all other code relies on and saved state is checked against.

use std::collections::BTreeSet;

use super::Model;

impl Model {
    /// Says what is wrong, if anything. It holds between commands.
    pub fn check(&self) -> Result<(), String> {
        let require = |holds: bool, thing: &dyn std::fmt::Display, fault: &str| {
            if holds { Ok(()) } else { Err(format!("{thing} {fault}")) }
        };
        let mut names = BTreeSet::new();
        for (&id, session) in &self.sessions {
            require(session.id == id && id < self.next.session, &id, "has a bad id")?;
            require(names.insert(&session.name), &id, "shares its name")?;
            let mut visited = session.recent.iter().chain([&session.current]);
            require(visited.all(|index| session.links.contains_key(index)), &id, "visits a missing window")?;
            let mut links = session.links.values();
            require(
                links.all(|link| self.windows.contains_key(&link.window)),
                &id,
                "links a missing window",
            )?;
            let agrees = self.group_of(id).all(|member| member.has_same_windows(session));
            require(agrees, &id, "differs from its group")?;
        }
        for (&id, window) in &self.windows {
            require(window.id == id && id < self.next.window, &id, "has a bad id")?;
            window.layout.check().map_err(|fault| format!("{id}: {fault}"))?;
            let panes: BTreeSet<_> = window.panes.iter().copied().collect();
            let laid_out: BTreeSet<_> = window.layout.areas().map(|(pane, _)| pane).collect();
            require(panes.len() == window.panes.len() && panes == laid_out, &id, "differs from its layout")?;
            let mut visited = window.recent.iter().chain([&window.active]).chain(&window.zoomed_beneath);
            require(visited.all(|pane| panes.contains(pane)), &id, "visits a missing pane")?;
            let modal = window.layout.modal_pane();
            require(
                modal.is_none_or(|modal| modal == window.active),
                &id,
                "has a modal pane that is not active",
            )?;
            let owned = panes.iter().all(|pane| self.panes.get(pane).is_some_and(|pane| pane.window == id));
            require(owned, &id, "has a pane that is elsewhere")?;
        }
        for (&id, pane) in &self.panes {
            require(pane.id == id && id < self.next.pane, &id, "has a bad id")?;
            let window = self.windows.get(&pane.window);
            require(window.is_some_and(|window| window.position(id).is_some()), &id, "is in no window")?;
        }
        for (&id, client) in &self.clients {
            require(client.id == id && id < self.next.client, &client.name, "has a bad id")?;
            let mut shown = client.session.iter().chain(&client.last_session);
            require(shown.all(|s| self.sessions.contains_key(s)), &client.name, "shows a missing session")?;
        }
        Ok(())
    }
}

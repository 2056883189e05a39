//! Variables of pane states, and of what they add up to in a window, a session and the server.

use super::Variables;
use crate::format::Format;
use crate::model::Pane;
use crate::model::attention::State;
use crate::model::options::opt;

variables! { PANE: |v| pane = v.pane();
    "pane_chosen_title" "Its title, if a program or the user has set one, less any `user@host:` that names the server's own" => v.model().chosen_title(pane.id)?;
    "pane_state" "`waiting`, `failed`, `done`, `working` or empty" => word(pane.state());
    "pane_state_mark" "The sign of its state" => mark(v, pane.state()?);
    "pane_state_style" "The style of its state" => v.state_style(pane.state()?);
    "pane_state_text" "The notification, title or command that its state is about" => pane.report().map_or("", |report| &report.text);
    "pane_state_time" "Since when it has had its state" => pane.report()?.since;
}

variables! { WINDOW: |v| state = v.window().map(|window| v.model().window_state(window.id));
    "window_progress" "The progress of its panes, such as `40%`" => progress(v)?;
    "window_state" "The most urgent state of its panes" => word(state);
    "window_state_mark" "The sign of that state" => mark(v, state?);
    "window_state_style" "The style of that state" => v.state_style(state?);
}

variables! { SESSION: |v| (model, session) = Some(v.model()).zip(v.session());
    "session_attention_count" "How many of its panes are waiting or have failed" => count(model.panes_in([session]));
    "session_state" "The most urgent state of its panes" => word(model.session_state(session));
    "session_state_mark" "The sign of that state" => mark(v, model.session_state(session)?);
    "session_state_style" "The style of that state" => v.state_style(model.session_state(session)?);
}

variables! { SERVER: |v| model = Some(v.model());
    "attention_count" "How many panes are waiting or have failed" => count(model.panes_in(v.sessions()));
    "elsewhere_done_count" "How many panes outside the session are done" => elsewhere(v, State::Done);
    "elsewhere_failed_count" "How many panes outside the session have failed" => elsewhere(v, State::Failed);
    "elsewhere_waiting_count" "How many panes outside the session are waiting" => elsewhere(v, State::Waiting);
}

impl Variables<'_> {
    /// The value of the state's style option, expanded.
    pub fn state_style(&self, state: State) -> String {
        let option = match state {
            State::Working => opt::STATE_WORKING_STYLE,
            State::Done => opt::STATE_DONE_STYLE,
            State::Failed => opt::STATE_FAILED_STYLE,
            State::Waiting => opt::STATE_WAITING_STYLE,
        };
        // The option is a format, which must not come back here.
        let inner =
            ["pane_state_style", "window_state_style", "session_state_style"].map(|name| (name, "".into()));
        self.with(&inner).expand(Format::own(self.options().get(option)))
    }
}

fn progress(v: &Variables) -> Option<String> {
    let of_panes = v.window()?.panes.iter().filter_map(|&pane| v.model()[pane].percent_done());
    Some(of_panes.map(|percent| format!("{percent}%")).collect::<Vec<_>>().join(" "))
}

fn word(state: Option<State>) -> &'static str {
    state.map_or("", State::word)
}

fn mark(v: &Variables, state: State) -> &'static str {
    state.mark(v.client().is_none_or(|client| client.terminal.utf8))
}

fn count<'a>(panes: impl Iterator<Item = &'a Pane>) -> usize {
    panes.filter(|pane| pane.needs_user()).count()
}

fn elsewhere(v: &Variables, state: State) -> usize {
    // This is in every status line, and most of the time there is nothing to count.
    if !v.model().panes.values().any(|pane| pane.state() == Some(state)) {
        return 0;
    }
    let is_here = |pane: &Pane| v.session().is_some_and(|session| session.index_of(pane.window).is_some());
    let panes = v.model().panes_in(v.sessions());
    panes.filter(|pane| pane.state() == Some(state) && !is_here(pane)).count()
}

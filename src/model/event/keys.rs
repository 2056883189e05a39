//! An event as tmux's keys and values. `wait-for -E` sees them as they are, and a hook with `hook_` in front.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::{Announcement, Event};
use crate::model::{Model, Subject};

impl Model {
    /// `subject`, with what tmux also names for this kind of event.
    pub(super) fn setting_of(&self, event: &Event, subject: Subject) -> Subject {
        let target = match event {
            Event::SessionWindowChanged(_) => {
                return Subject { pane: None, ..self.locate(subject).map_or(subject, Subject::from) };
            }
            Event::WindowPaneChanged { new_pane, .. } => {
                return Subject { pane: Some(new_pane.0), ..subject };
            }
            Event::PaneCommandStarted | Event::PaneCommandFinished { .. } => self.locate(subject),
            _ => subject.client.and_then(|client| self.client_target(client)),
        };
        target.map_or(subject, |target| Subject::from(target).seen_by(subject.client))
    }
}

impl Announcement {
    /// What does not apply is left out.
    pub fn keys(&self, model: &Model) -> BTreeMap<String, String> {
        let Subject { session, index, window, pane, .. } = self.setting;
        let session_name = || Some(model.sessions.get(&session?)?.name.clone());
        let window_name = || Some(model.windows.get(&window?)?.name.clone());
        let mut keys = vec![
            ("client", self.client_name.clone()),
            ("session", session.map(|id| id.to_string())),
            ("session_name", self.session_name.clone().or_else(session_name)),
            ("window", window.map(|id| id.to_string())),
            ("window_index", index.map(|index| index.to_string())),
            ("window_name", self.window_name.clone().or_else(window_name)),
            ("pane", pane.map(|id| id.to_string())),
        ];
        keys.extend(self.keys_spelt_otherwise());
        let known = keys.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        known.chain(self.event.fields()).collect()
    }

    /// Where tmux has its own names or units for an event's fields.
    fn keys_spelt_otherwise(&self) -> Vec<(&'static str, Option<String>)> {
        let now = self.time.seconds();
        let number = |number: i64| Some(number.to_string());
        match self.event {
            Event::PaneCommandStarted => {
                vec![("command_start_time", number(now)), ("command_duration", number(0))]
            }
            Event::PaneCommandFinished { status, milliseconds, .. } => {
                let seconds = (milliseconds / 1000).cast_signed();
                vec![
                    ("command_start_time", number(now - seconds)),
                    ("command_end_time", number(now)),
                    ("command_duration", number(seconds)),
                    ("command_status", status.and_then(|status| number(status.into()))),
                ]
            }
            Event::PaneDied { status, signal } | Event::PaneExited { status, signal } => vec![
                ("exit_success", number((status == 0).into())),
                match signal {
                    Some(signal) => ("exit_signal", number(signal.into())),
                    None => ("exit_status", number(status.into())),
                },
            ],
            Event::PaneTitleChanged { ref title } => vec![("new_title", Some(title.clone()))],
            _ => Vec::new(),
        }
    }
}

impl Event {
    /// Its name as `event`, and its payload, each as a format would print it.
    fn fields(&self) -> impl Iterator<Item = (String, String)> {
        let fields = match serde_json::to_value(self) {
            Ok(Json::Object(fields)) => fields,
            _ => Default::default(),
        };
        fields.into_iter().filter_map(|(name, value)| match value {
            Json::Null => None,
            Json::Bool(flag) => Some((name, u8::from(flag).to_string())),
            Json::String(text) => Some((name, text)),
            other => Some((name, other.to_string())),
        })
    }
}

//! Variables of sessions.

use super::window::alert_marks;
use super::{Variables, list};
use crate::model::{Alerts, Client, Session};

variables! { SESSION: |v| (model, session) = Some(v.model()).zip(v.session());
    "active_window_index" "The number of the session's current window" => session.current;
    "last_window_index" "Its highest window number" => *session.links.keys().next_back()?;
    "session_active" "Whether the client shows it" => v.client()?.session == Some(session.id);
    "session_activity" "When it was last used" => session.activity;
    "session_activity_flag" "Whether one of its windows has had activity" => alerts(session).contains(Alerts::ACTIVITY);
    "session_alert" "The marks of all the alerts in it" => alert_marks(alerts(session));
    "session_alerts" "Its windows that have alerts, each with its marks" => list(alerted(session));
    "session_attached" "How many clients show it" => model.clients_of(session.id).count();
    "session_attached_list" "The clients that show it" => names(model.clients_of(session.id))?;
    "session_bell_flag" "Whether one of its windows has rung" => alerts(session).contains(Alerts::BELL);
    "session_created" "When it was made" => session.created;
    "session_group" "Its group" => session.group.as_ref()?;
    "session_group_attached" "How many clients show a session of its group" => group_clients(v)?.count();
    "session_group_attached_list" "The clients that show a session of its group" => names(group_clients(v)?)?;
    "session_group_list" "The sessions of its group" => list(group(v)?.map(|member| &member.name));
    "session_group_many_attached" "Whether its group has several clients" => group_clients(v)?.count() > 1;
    "session_group_size" "How many sessions its group has" => group(v)?.count();
    "session_grouped" "Whether it is in a group" => session.group.is_some();
    "session_id" "Its id" => session.id.to_string();
    "session_last_attached" "When a client last came to it" => session.last_attached?;
    "session_many_attached" "Whether it has several clients" => model.clients_of(session.id).count() > 1;
    "session_marked" "Whether it has the marked pane" => model.marked().is_some_and(|mark| mark.session == session.id);
    "session_name" "Its name (`#S`)" => &session.name;
    "session_path" "The folder in which its windows start" => &session.folder;
    "session_silence_flag" "Whether one of its windows has gone silent" => alerts(session).contains(Alerts::SILENCE);
    "session_stack" "Its window numbers, the last used first" => list([&session.current].into_iter().chain(&session.recent));
    "session_windows" "How many windows it has" => session.links.len();
}

fn alerts(session: &Session) -> Alerts {
    session.links.values().map(|link| link.alerts).collect()
}

fn alerted(session: &Session) -> impl Iterator<Item = String> {
    let links = session.links.iter().filter(|(_, link)| !link.alerts.is_empty());
    links.map(|(index, link)| format!("{index}{}", alert_marks(link.alerts)))
}

fn group<'a>(v: &Variables<'a>) -> Option<impl Iterator<Item = &'a Session> + use<'a>> {
    v.session().filter(|session| session.group.is_some()).map(|session| v.model().group_of(session.id))
}

fn group_clients<'a>(v: &Variables<'a>) -> Option<impl Iterator<Item = &'a Client> + use<'a>> {
    let model = v.model();
    Some(group(v)?.flat_map(|member| model.clients_of(member.id)))
}

pub(super) fn names<'a>(clients: impl Iterator<Item = &'a Client>) -> Option<String> {
    Some(list(clients.map(|client| &client.name))).filter(|names| !names.is_empty())
}

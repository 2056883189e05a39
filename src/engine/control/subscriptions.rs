//! `refresh-client -B`: formats whose changes a control client is told of, at most once a second.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::timers::Timer;
use crate::engine::{Context, Outcome};
use crate::format::Format;
use crate::model::variables::Trust;
use crate::model::{ClientId, Model, PaneId, SessionId, Subject, Target, WindowId};
use crate::script::spell_out_controls;

const INTERVAL: Duration = Duration::from_secs(1);

/// For each subscription, the values last reported, by the ids that they were reported with.
pub type ReportedValues = BTreeMap<String, BTreeMap<String, String>>;

/// With `None`, every window or pane of the client's session.
#[derive(Clone, Copy)]
enum SubscriptionScope {
    Session,
    Windows(Option<WindowId>),
    Panes(Option<PaneId>),
}

impl SubscriptionScope {
    fn parse(text: &str) -> Option<Self> {
        match text {
            "@*" => Some(Self::Windows(None)),
            "%*" => Some(Self::Panes(None)),
            _ if text.starts_with('@') => Some(Self::Windows(Some(text.parse().ok()?))),
            _ if text.starts_with('%') => Some(Self::Panes(Some(text.parse().ok()?))),
            // Whatever it names, such as iTerm2's `$0`, it means the client's session.
            _ => Some(Self::Session),
        }
    }

    /// What it covers, each with its window, window number and pane as the notification has them.
    fn subjects(self, model: &Model, session: SessionId) -> Vec<(Subject, String)> {
        let windows = model.sorted_windows(&[session], Default::default()).into_iter();
        match self {
            Self::Session => vec![(model.session_target(session).into(), "- - -".into())],
            Self::Windows(only) => windows
                .filter(|t| only.is_none_or(|window| window == t.window))
                .map(|t| (t.into(), format!("{} {} -", t.window, t.index)))
                .collect(),
            Self::Panes(only) => windows
                .flat_map(|t| model[t.window].panes.iter().map(move |&pane| Target { pane, ..t }))
                .filter(|t| only.is_none_or(|pane| pane == t.pane))
                .map(|t| (t.into(), format!("{} {} {}", t.window, t.index, t.pane)))
                .collect(),
        }
    }
}

/// Reads `what:format`.
fn parse(text: &str) -> Option<(SubscriptionScope, &str)> {
    let (what, format) = text.split_once(':')?;
    Some((SubscriptionScope::parse(what)?, format))
}

/// Takes `name:what:format`, or a name alone to end that subscription.
pub fn subscribe(cx: &mut Context, client: ClientId, text: &str) -> Outcome {
    let Some((name, rest)) = text.split_once(':') else {
        cx.model[client].subscriptions.remove(text);
        return Ok(());
    };
    parse(rest).ok_or_else(|| format!("bad subscription: {text}"))?;
    cx.model[client].subscriptions.insert(name.to_owned(), rest.to_owned());
    super::of(cx, client).reported.remove(name);
    cx.timers.ensure(Timer::Subscriptions(client), cx.model.clock, INTERVAL);
    Ok(())
}

/// Tells a client of the values that have changed.
pub fn check_subscriptions(cx: &mut Context, client: ClientId) {
    let Some(session) = cx.model.clients.get(&client).and_then(|client| client.session) else { return };
    let mut earlier = std::mem::take(&mut super::of(cx, client).reported);
    for (name, text) in cx.model[client].subscriptions.clone() {
        let Some((reach, format)) = parse(&text) else { continue };
        let before = earlier.remove(&name).unwrap_or_default();
        let mut reported = BTreeMap::new();
        for (subject, ids) in reach.subjects(cx.model, session) {
            let mut variables = cx.variables(subject.seen_by(Some(client)));
            variables.trust = Trust::of(&cx.model[client], cx.model);
            let value = spell_out_controls(&variables.expand(Format::own(format))).into_owned();
            if before.get(&ids) != Some(&value) {
                super::send_line(
                    cx,
                    client,
                    &format!("%subscription-changed {name} {session} {ids} : {value}"),
                );
            }
            reported.insert(ids, value);
        }
        super::of(cx, client).reported.insert(name, reported);
    }
    if !cx.model[client].subscriptions.is_empty() {
        cx.timers.set(Timer::Subscriptions(client), cx.model.clock, INTERVAL);
    }
}

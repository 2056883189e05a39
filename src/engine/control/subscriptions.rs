//! `refresh-client -B`: formats whose changes a control client is told of, at most once a second.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::timers::Timer;
use crate::engine::{Context, Outcome};
use crate::format::Format;
use crate::model::hooks::Coverage;
use crate::model::variables::Trust;
use crate::model::{ClientId, Subject, Target};
use crate::script::spell_out_controls;

const INTERVAL: Duration = Duration::from_secs(1);

/// For each subscription, the values last reported, by the ids that they were reported with.
pub type ReportedValues = BTreeMap<String, BTreeMap<String, String>>;

/// A target's window, window number and pane, as the notification has them.
fn ids_of(coverage: Coverage, target: Target) -> String {
    match coverage {
        Coverage::Session => "- - -".into(),
        Coverage::Windows(_) => format!("{} {} -", target.window, target.index),
        Coverage::Panes(_) => format!("{} {} {}", target.window, target.index, target.pane),
    }
}

/// Reads `what:format`.
fn parse(text: &str) -> Option<(Coverage, &str)> {
    let (what, format) = text.split_once(':')?;
    Some((Coverage::parse(what)?, format))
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
        let Some((coverage, format)) = parse(&text) else { continue };
        let before = earlier.remove(&name).unwrap_or_default();
        let mut reported = BTreeMap::new();
        for target in coverage.targets(cx.model, session) {
            let ids = ids_of(coverage, target);
            let mut variables = cx.variables(Subject::from(target).seen_by(Some(client)));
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

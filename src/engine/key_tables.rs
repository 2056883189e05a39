//! The key tables at work: the prefix, which table a client's next key is looked up in, and repeating.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, Origin, modes, queue};
use crate::input::Key;
use crate::model::keys::{Binding, PREFIX};
use crate::model::options::opt;
use crate::model::{ClientId, Model, Target};

/// The binding of the first of `keys` that the table has, or else its binding of `Any`.
fn find(model: &Model, table: &str, keys: &[Key]) -> Option<(Key, Binding)> {
    keys.iter().chain([&Key::ANY]).find_map(|&key| Some((key, model.keys.get(table, key)?.clone())))
}

/// Acts on the first of `keys` that is the prefix or is bound, with the key or pointer of `origin`.
/// They are the names of one keystroke. Returns false if the pane should get it.
pub(super) fn look_up(
    cx: &mut Context,
    client: ClientId,
    target: Target,
    keys: &[Key],
    origin: Origin,
) -> bool {
    let options = cx.model.session_options(target.session);
    let chosen_table = cx.model[client].key_table.as_deref();
    let prefixes = [options.get(opt::PREFIX), options.get(opt::PREFIX2)];
    if chosen_table != Some(PREFIX) && keys.iter().any(|key| prefixes.contains(key)) {
        set(cx, client, Some(PREFIX));
        return true;
    }

    let in_chosen = chosen_table.and_then(|table| find(cx.model, table, keys));
    let repeats = in_chosen.as_ref().is_some_and(|(_, binding)| binding.repeat);
    let repeating = cx.model[client].repeating;
    if repeating.is_some() && !repeats {
        // The table was only still open for repeats, so this key starts afresh.
        set(cx, client, None);
        return look_up(cx, client, target, keys, origin);
    }
    let mode_table = if chosen_table.is_none() { modes::key_table(cx, target.pane) } else { None };
    let swallows_unbound = chosen_table.is_some() || mode_table.is_some();
    let found = in_chosen
        .or_else(|| find(cx.model, mode_table?, keys))
        .or_else(|| find(cx.model, cx.model.home_key_table(&cx.model[client]), keys));
    let Some((key, binding)) = found else {
        set(cx, client, None);
        return swallows_unbound;
    };

    let repeat_time = options.get(opt::REPEAT_TIME);
    let initial_time = options.get(opt::INITIAL_REPEAT_TIME);
    if repeats && repeat_time > 0 {
        let time = if initial_time > 0 && repeating != Some(key) { initial_time } else { repeat_time };
        cx.model[client].repeating = Some(key);
        cx.timers.set(Timer::KeyTable(client), cx.model.clock, Duration::from_millis(time.into()));
    } else {
        set(cx, client, None);
    }
    queue::run_next_as(
        cx,
        Origin { client: Some(client), current: target.into(), by_hand: true, ..origin },
        binding.script,
    );
    true
}

/// Chooses the table for the client's next key. `None` is its usual one.
pub fn set(cx: &mut Context, id: ClientId, table: Option<&str>) {
    let Some(client) = cx.model.clients.get(&id) else { return };
    let table = table.filter(|&table| table != cx.model.home_key_table(client));
    if client.key_table.as_deref() != table {
        cx.model[id].key_table = table.map(str::to_owned);
        cx.changed();
    }
    cx.model[id].repeating = None;
    let timeout = cx.model.options.get(opt::PREFIX_TIMEOUT);
    if table == Some(PREFIX) && timeout > 0 {
        cx.timers.set(Timer::KeyTable(id), cx.model.clock, Duration::from_millis(timeout.into()));
    } else {
        cx.timers.cancel(Timer::KeyTable(id));
    }
}

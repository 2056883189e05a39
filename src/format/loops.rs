//! `S:`, `W:`, `P:`, `L:`, `O:` and `V:`, and the variables that exist only inside them.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::time::Duration;

use jiff::ZonedDateTime;

use super::expand::{Expander, Nesting};
use super::{
    ClientQuestion, Fields, Loop, LoopItem, LoopedSettings, Runaway, Scope, ThemePalette, Tick, Value,
    syntax, width,
};

/// What finding one item counts as, in bytes of work.
const ITEM_COST: usize = 64;

impl Expander {
    pub(super) fn items<'s>(
        &mut self,
        kind: Loop,
        scope: &'s dyn Scope,
    ) -> Result<Vec<LoopItem<'s>>, Runaway> {
        let items = scope.items(kind);
        self.spend(items.len() * ITEM_COST)?;
        Ok(items)
    }

    /// `templates` is one for all the items, or two of which the second is for the current one.
    pub(super) fn each(
        &mut self,
        kind: Loop,
        order: &str,
        templates: &str,
        nesting: Nesting,
    ) -> Result<String, Runaway> {
        let mut items = self.items(kind, nesting.scope)?;
        sort(&mut items, kind, order);
        let (other, current) = syntax::split(templates).unwrap_or((templates, templates));
        // A list that scrolls shows no more than a row's width on either side of its focus.
        let list_room = self.list_room.take();
        let room = if current.contains("list=focus") { list_room } else { None };
        let mut turn = |index: usize| {
            let (item, previous) = (&items[index], index.checked_sub(1).map(|previous| &items[previous]));
            let neighbours =
                (kind == Loop::Windows).then(|| Neighbours { previous, next: items.get(index + 1) });
            let turn = ItemScope { own: &*item.scope, index, count: items.len(), fields: &[], neighbours };
            self.expand(if item.current { current } else { other }, Nesting { scope: &turn, ..nesting })
        };
        let Some((room, focus)) = room.zip(items.iter().position(|item| item.current)) else {
            return (0..items.len()).map(turn).collect();
        };
        let mut row = enough_for(room, (0..focus).rev().map(&mut turn))?;
        row.reverse();
        row.push(turn(focus)?);
        row.extend(enough_for(room, (focus + 1..items.len()).map(turn))?);
        Ok(row.concat())
    }

    /// Expands `template` for each option or environment variable.
    pub(super) fn each_listed(
        &mut self,
        listing: LoopedSettings,
        template: &str,
        nesting: Nesting,
    ) -> Result<String, Runaway> {
        let rows = nesting.scope.listing(listing);
        let mut out = String::new();
        for (index, fields) in rows.iter().enumerate() {
            self.spend(fields.iter().map(|(_, value)| ITEM_COST + value.borrowed().into_text().len()).sum())?;
            let turn = ItemScope { own: nesting.scope, index, count: rows.len(), fields, neighbours: None };
            out.push_str(&self.expand(template, Nesting { scope: &turn, ..nesting })?);
        }
        Ok(out)
    }
}

/// Puts the items in the order that a loop's flags ask for.
fn sort(items: &mut [LoopItem], kind: Loop, flags: &str) {
    let number = |item: &LoopItem, name| match item.scope.variable(name) {
        Some(Value::Number(number)) => number,
        _ => 0,
    };
    match kind {
        Loop::Panes if flags.contains('i') => items.sort_by_key(|item| number(item, "pane_index")),
        Loop::Panes if flags.contains('z') => {
            // Tiles are all equally deep, and keep their order either way.
            let direction = if flags.contains('r') { -1 } else { 1 };
            return items.sort_by_key(|item| direction * number(item, "pane_z"));
        }
        Loop::Panes => {}
        _ if flags.contains('i') => {}
        _ if flags.contains('n') => items.sort_by_key(|item| item.name),
        _ if flags.contains('t') => items.sort_by_key(|item| Reverse(item.activity)),
        _ => {}
    }
    if flags.contains('r') {
        items.reverse();
    }
}

/// Takes texts until they are wider than `room`.
fn enough_for<'t>(
    room: usize,
    mut texts: impl Iterator<Item = Result<Cow<'t, str>, Runaway>>,
) -> Result<Vec<Cow<'t, str>>, Runaway> {
    let mut taken = Vec::new();
    let mut used = 0;
    while used <= room
        && let Some(text) = texts.next().transpose()?
    {
        used += width(&text);
        taken.push(text);
    }
    Ok(taken)
}

/// An item's scope, with the variables of its turn in front.
struct ItemScope<'a> {
    own: &'a dyn Scope,
    index: usize,
    count: usize,
    fields: &'a [(&'static str, Value<'static>)],
    /// Only windows have them.
    neighbours: Option<Neighbours<'a>>,
}

#[derive(Clone, Copy)]
struct Neighbours<'a> {
    previous: Option<&'a LoopItem<'a>>,
    next: Option<&'a LoopItem<'a>>,
}

impl<'a> Neighbours<'a> {
    fn variable(self, name: &str) -> Option<Value<'a>> {
        let is_current = |item: Option<&LoopItem>| Some(item.is_some_and(|item| item.current).into());
        match name {
            "window_after_active" => is_current(self.previous),
            "window_before_active" => is_current(self.next),
            _ => self.of_one(name),
        }
    }

    /// Those that start with `next_` or `prev_`.
    fn of_one(self, name: &str) -> Option<Value<'a>> {
        let (neighbour, name) = match name.split_at_checked(5)? {
            ("next_", name) => (self.next?, name),
            ("prev_", name) => (self.previous?, name),
            _ => return None,
        };
        match name {
            "window_index" => neighbour.scope.variable(name),
            "window_active" => Some(neighbour.current.into()),
            _ if name.starts_with('@') => neighbour.scope.option(name),
            _ => None,
        }
    }
}

impl Scope for ItemScope<'_> {
    fn variable(&self, name: &str) -> Option<Value<'_>> {
        if let Some((_, value)) = self.fields.iter().find(|(field, _)| *field == name) {
            return Some(value.borrowed());
        }
        match name {
            "loop_index" => Some(self.index.into()),
            "loop_last_flag" => Some((self.index + 1 == self.count).into()),
            _ => self.neighbours.and_then(|around| around.variable(name)).or_else(|| self.own.variable(name)),
        }
    }

    fn now(&self, tick: Tick) -> ZonedDateTime {
        self.own.now(tick)
    }

    fn localize_time(&self, conversion: &str, time: &ZonedDateTime) -> Option<String> {
        self.own.localize_time(conversion, time)
    }

    fn option(&self, name: &str) -> Option<Value<'_>> {
        self.own.option(name)
    }

    fn environment(&self, name: &str) -> Option<&str> {
        self.own.environment(name)
    }

    fn items(&self, kind: Loop) -> Vec<LoopItem<'_>> {
        self.own.items(kind)
    }

    fn listing(&self, listing: LoopedSettings) -> Vec<Fields> {
        self.own.listing(listing)
    }

    fn ask_client(&self, question: ClientQuestion) -> Option<Value<'_>> {
        self.own.ask_client(question)
    }

    fn animation_frame(&self, length: Duration) -> Option<u64> {
        self.own.animation_frame(length)
    }

    fn theme(&self) -> Option<&dyn ThemePalette> {
        self.own.theme()
    }

    fn job(&self, template: &str, command: &str) -> String {
        self.own.job(template, command)
    }

    fn pane_rows(&self) -> Vec<String> {
        self.own.pane_rows()
    }
}

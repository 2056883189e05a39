//! `S:`, `W:`, `P:` and `L:`, and the variables that exist only inside them.

use std::borrow::Cow;
use std::cmp::Reverse;

use jiff::ZonedDateTime;

use super::expand::{Expander, Nesting};
use super::{Loop, LoopItem, Runaway, Scope, Tick, Value, syntax, width};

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
        if kind != Loop::Panes && !order.contains('i') {
            if order.contains('n') {
                items.sort_by_key(|item| item.name);
            } else if order.contains('t') {
                items.sort_by_key(|item| Reverse(item.activity));
            }
        }
        if order.contains('r') {
            items.reverse();
        }
        let (other, current) = syntax::split(templates).unwrap_or((templates, templates));
        // A list that scrolls shows no more than a row's width on either side of its focus.
        let list_room = self.list_room.take();
        let room = if current.contains("list=focus") { list_room } else { None };
        let mut turn = |index: usize| {
            let (item, previous) = (&items[index], index.checked_sub(1).map(|previous| &items[previous]));
            let turn = ItemScope { kind, own: &*item.scope, previous, next: items.get(index + 1) };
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
}

/// Takes texts until they are wider than `room`.
fn enough_for<'t>(
    room: usize,
    mut texts: impl Iterator<Item = Result<Cow<'t, str>, Runaway>>,
) -> Result<Vec<Cow<'t, str>>, Runaway> {
    let (mut taken, mut used) = (Vec::new(), 0);
    while used <= room
        && let Some(text) = texts.next().transpose()?
    {
        used += width(&text);
        taken.push(text);
    }
    Ok(taken)
}

/// An item's scope, with the variables about its neighbours in front.
struct ItemScope<'a> {
    kind: Loop,
    own: &'a dyn Scope,
    previous: Option<&'a LoopItem<'a>>,
    next: Option<&'a LoopItem<'a>>,
}

impl ItemScope<'_> {
    fn of_neighbour(&self, name: &str) -> Option<Value<'_>> {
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
        let is_current = |item: Option<&LoopItem>| Some(item.is_some_and(|item| item.current).into());
        match name {
            "loop_last_flag" => Some(self.next.is_none().into()),
            _ if self.kind != Loop::Windows => self.own.variable(name),
            "window_after_active" => is_current(self.previous),
            "window_before_active" => is_current(self.next),
            _ => self.of_neighbour(name).or_else(|| self.own.variable(name)),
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

    fn job(&self, template: &str, command: &str) -> String {
        self.own.job(template, command)
    }

    fn pane_rows(&self) -> Vec<String> {
        self.own.pane_rows()
    }
}

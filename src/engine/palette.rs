//! A program's questions about colours past the first 16, which are passed on to the user's terminal.
//!
//! The terminal is asked once, for all of them. The pane's output waits meanwhile, so replies stay in order.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, Delivery};
use crate::emulator::TerminalRequest;
use crate::model::{ClientId, ClientKind, PaneId};

/// How long the terminal has to answer. What it has left out by then is taken to be as in xterm.
const PATIENCE: Duration = Duration::from_millis(500);

/// The client whose terminal has yet to be asked, or may still answer.
pub(super) fn informant(cx: &Context, pane: PaneId) -> Option<ClientId> {
    let client = cx.model.presenter(cx.model[pane].window)?;
    let asked = cx.clients.get(client.id).and_then(|state| state.palette_asked);
    let is_late = asked.is_some_and(|asked| cx.model.clock.instant >= asked + PATIENCE);
    (client.kind == ClientKind::Terminal && !is_late).then_some(client.id)
}

/// The pane has stopped for such a question. `Timer::Palette` says when it is to go on.
pub(super) fn ask(cx: &mut Context, pane: PaneId) {
    let mut delay = Duration::ZERO;
    if let Some(client) = informant(cx, pane) {
        let now = cx.model.clock.instant;
        if cx.clients.of(client).palette_asked.is_none() {
            cx.host.deliver(client, Delivery::AskPalette);
        }
        let asked = *cx.clients.of(client).palette_asked.get_or_insert(now);
        delay = asked + PATIENCE - now;
    }
    cx.timers.set(Timer::Palette(pane), cx.model.clock, delay);
}

/// A terminal has told of colours, so the panes that waited for those need wait no longer.
pub(super) fn note_answers(cx: &mut Context, client: ClientId) {
    let colors = &cx.model[client].terminal.further_colors;
    if colors.is_empty() {
        cx.clients.of(client).palette_asked = None;
    }
    for pane in cx.model.panes.values() {
        if let Some(TerminalRequest::Palette { last, .. }) = pane.terminal.request()
            && colors.contains_key(last)
        {
            cx.timers.set(Timer::Palette(pane.id), cx.model.clock, Duration::ZERO);
        }
    }
}

//! What is written to a pane's program: keys, pastes and mouse reports, each in the encoding that it asked for.

use serde::{Deserialize, Serialize};

use super::Context;
use crate::grid::Point;
use crate::input::encode::{self, KeySettings, PastePieces};
use crate::input::{InputEvent, InputModes, KeyEvent, MouseEvent};
use crate::model::options::{ExtendedKeys, ExtendedKeysFormat, opt};
use crate::model::{Model, PaneId};

/// How many lines of one paste are counted as typed ahead.
const MAX_COUNTED_LINES: usize = 10_000;

/// A pane that a paste is going to, with the modes that it had when the paste began.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PasteReceiver {
    pane: PaneId,
    modes: InputModes,
}

impl PasteReceiver {
    pub(super) fn new(model: &Model, pane: PaneId) -> Self {
        Self { pane, modes: model[pane].terminal.input_modes() }
    }

    /// Writes the start, a piece or the end of the paste.
    pub(super) fn write(&self, cx: &mut Context, event: &InputEvent) {
        if !cx.model.panes.contains_key(&self.pane) {
            return;
        }
        let mut bytes = Vec::new();
        let pieces = &mut cx.panes.of(self.pane).paste_pieces;
        match event {
            InputEvent::PasteStart => {
                *pieces = PastePieces::default();
                encode::paste_start(&self.modes, &mut bytes);
            }
            InputEvent::Paste(text) => pieces.write(text, &self.modes, &mut bytes),
            InputEvent::PasteEnd => encode::paste_end(&self.modes, &mut bytes),
            _ => return,
        }
        write(cx, self.pane, &bytes);
    }
}

/// Writes a key to one pane's program.
pub fn write_key(cx: &mut Context, pane: PaneId, key: &KeyEvent) {
    let mut bytes = Vec::new();
    encode::key(key, &key_settings(cx.model), &cx.model[pane].terminal.input_modes(), &mut bytes);
    write(cx, pane, &bytes);
}

/// Writes keys or a paste to one pane's program.
pub fn write(cx: &mut Context, id: PaneId, bytes: &[u8]) {
    if !bytes.is_empty() {
        note_typing(cx, id);
        note_keys(cx, id, bytes);
        cx.host.write(id, bytes);
    }
}

/// The same for what may be too long to copy.
pub fn write_long(cx: &mut Context, id: PaneId, bytes: Vec<u8>) {
    if !bytes.is_empty() {
        note_typing(cx, id);
        note_keys(cx, id, &bytes);
        cx.host.write_long(id, bytes);
    }
}

/// Writes a whole paste to one pane's program.
pub(super) fn write_paste(cx: &mut Context, pane: PaneId, text: &[u8]) {
    let mut bytes = Vec::new();
    encode::paste(text, &cx.model[pane].terminal.input_modes(), &mut bytes);
    write_long(cx, pane, bytes);
}

/// Tells those who must know an echo, an empty prompt, or whether the shell has more to run.
fn note_keys(cx: &mut Context, id: PaneId, bytes: &[u8]) {
    if let Some(pane) = cx.model.panes.get_mut(&id) {
        pane.terminal.note_keys(bytes);
        let line_ends = memchr::memchr2_iter(b'\r', b'\n', bytes).take(MAX_COUNTED_LINES).count();
        pane.command.lines_ahead = pane.command.lines_ahead.saturating_add(line_ends as u32);
        let row = pane.terminal.grid().absolute(pane.terminal.cursor().row());
        cx.panes.of(id).watches.see_keys(bytes, row, cx.model.clock);
    }
}

fn note_typing(cx: &mut Context, id: PaneId) {
    if let Some(pane) = cx.model.panes.get_mut(&id) {
        pane.command.finished = None;
        pane.offered = None;
        pane.untouched &= cx.server.startup.is_loading;
        // Whole lines keep their turn. One that awaits the user's Enter must be seen first.
        if pane.held_keys.ends_with('\r') {
            write_held_keys(cx, id);
        }
    }
}

/// Types at once what was to wait for the pane's prompt.
pub(super) fn write_held_keys(cx: &mut Context, id: PaneId) {
    if let Some(pane) = cx.model.panes.get_mut(&id).filter(|pane| !pane.held_keys.is_empty()) {
        let keys = std::mem::take(&mut pane.held_keys);
        note_keys(cx, id, keys.as_bytes());
        cx.host.write(id, keys.as_bytes());
    }
}

/// Tells a program of a mouse event in its own coordinates. A drag that has left its pane stays on the edge.
pub(super) fn write_mouse(cx: &mut Context, id: PaneId, event: MouseEvent) {
    let pane = &cx.model[id];
    let size = pane.terminal.size();
    let at = Point::new(event.at.x.min(size.cols - 1), event.at.y.min(size.rows - 1));
    let cell = cx.model.cell_pixels(pane.window);
    let mut bytes = Vec::new();
    encode::mouse(&MouseEvent { at, ..event }, cell, &pane.terminal.input_modes(), &mut bytes);
    if !pane.input_off && !bytes.is_empty() {
        cx.host.write(id, &bytes);
    }
}

/// The panes that get what is typed in this one: itself, and those that are synchronized with it.
pub(super) fn receivers(cx: &Context, pane: PaneId) -> Vec<PaneId> {
    let model = &*cx.model;
    let is_synchronized = |pane| model.pane_options(pane).get(opt::SYNCHRONIZE_PANES);
    if model[pane].input_off {
        return Vec::new();
    }
    if !is_synchronized(pane) {
        return vec![pane];
    }
    let window = &model[model[pane].window];
    let follows = |other| {
        is_synchronized(other) && window.shows(other) && !cx.panes.in_mode(other) && !model[other].input_off
    };
    window.panes.iter().copied().filter(|&other| other == pane || follows(other)).collect()
}

pub(super) fn key_settings(model: &Model) -> KeySettings {
    KeySettings {
        backspace: model.options.get(opt::BACKSPACE),
        extended: match model.options.get(opt::EXTENDED_KEYS) {
            ExtendedKeys::Off => encode::ExtendedKeys::Off,
            ExtendedKeys::On => encode::ExtendedKeys::On,
            ExtendedKeys::Always => encode::ExtendedKeys::Always,
        },
        csi_u: model.options.get(opt::EXTENDED_KEYS_FORMAT) == ExtendedKeysFormat::CsiU,
    }
}

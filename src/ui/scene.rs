//! Composes a client's frame.
//!
//! A scene is set when anything but the text of panes has changed. That goes from front to back, each part
//! drawing around those before it, so every cell has one painter. Until the next time, composing costs a
//! comparison for each row of each pane, and the drawing of those that differ.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::borders::{self, Control};
use super::canvas::Region;
use super::lines::{Outline, outset, title};
use super::list::List;
use super::pane::{PaneView, Setting, window_style};
use super::scrollbar::Scrollbar;
use super::status::Status;
use super::{
    Canvas, Dialogs, Modes, Overlay, PASS_KEYS, PaneNumbers, Popup, Viewer, cursor_style, hints, message,
};
use crate::emulator::{Progress, ProgressState};
use crate::format::Format;
use crate::format::{Range, Tick};
use crate::frame::{Frame, ProgressBar};
use crate::grid::{CursorShape, CursorStyle, Point, Rect, Size};
use crate::input::MouseTracking;
use crate::model::options::opt;
use crate::model::variables::World;
use crate::model::{ClientId, Clock, PaneId};

/// What a scene was set from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Inputs {
    model: u64,
    modes: u64,
    viewport: Rect,
    shows_hints: bool,
}

#[derive(Default)]
pub struct Scene {
    inputs: Option<Inputs>,
    /// When the clock or a job may change what it says.
    expires: Option<Instant>,
    /// When to look again at variables that change unannounced, such as a pane's folder. That is done only
    /// if something has happened meanwhile, so an idle client is not woken.
    review: Option<Instant>,
    /// Since when the client has been waiting for a key of a table.
    waiting_since: Option<Instant>,
    /// Front to back. A popup is among them.
    pub(super) panes: Vec<PaneView>,
    pub(super) window: Region,
    pub(super) status: Rect,
    pub(super) status_ranges: Vec<Vec<Range>>,
    pub(super) controls: Vec<Control>,
    /// What is in front of the overlay.
    foremost: Vec<Rect>,
    prompt_cursor: Option<(Point, CursorStyle)>,
    /// What the cursor looks like until a program says otherwise.
    cursor_style: CursorStyle,
    /// The least that the terminal must report.
    tracking: MouseTracking,
}

impl Scene {
    pub(super) fn invalidate(&mut self) {
        self.inputs = None;
    }

    /// Brings the frame up to date, and returns when it will next change by itself.
    pub fn compose(
        &mut self,
        frame: &mut Frame,
        world: World,
        modes: &Modes,
        client: ClientId,
        dialogs: &Dialogs,
    ) -> Option<Instant> {
        let (model, now) = (world.model, world.model.clock.instant);
        let (target, client) = (model.client_target(client)?, &model[client]);
        let (uses, size) = (Cell::default(), client.size?);
        let viewer = Viewer { world, modes, client, target, uses: &uses };
        let old_size = frame.size();
        frame.compact();
        frame.resize(size);
        if frame.size() != old_size {
            *self = Self::default();
        }
        let is_waiting = client.key_table.is_some() && client.repeating.is_none();
        self.waiting_since = is_waiting.then(|| self.waiting_since.unwrap_or(now));
        let hints_due = self.waiting_since.and_then(|since| {
            let delay = viewer.options().get(opt::KEY_HINTS_DELAY);
            since.checked_add(Duration::from_millis(delay.into())).filter(|_| delay > 0)
        });
        let shows_hints = hints_due.is_some_and(|due| due <= now);
        let inputs = Inputs {
            model: model.revision,
            modes: modes.revision(),
            viewport: model.viewport(client)?,
            shows_hints,
        };
        let is_due = [self.expires, self.review].into_iter().flatten().any(|due| due <= now);
        let afresh = self.inputs.replace(inputs) != Some(inputs) || is_due;
        if afresh {
            self.set(frame, &viewer, dialogs, inputs);
        }
        for pane in &mut self.panes {
            pane.draw(frame, &viewer, afresh);
        }
        if afresh {
            // A mode's clock keeps time whatever `status-interval` is.
            let tick = uses.get().tick.map(|tick| next_multiple(model.clock, period(tick)));
            self.expires = self.expires.into_iter().chain(tick).min();
        }
        self.finish(frame, &viewer, dialogs);
        [self.expires, self.review.filter(|_| !afresh), hints_due.filter(|_| !shows_hints)]
            .into_iter()
            .flatten()
            .min()
    }

    fn set(&mut self, frame: &mut Frame, viewer: &Viewer, dialogs: &Dialogs, inputs: Inputs) {
        let (size, options) = (frame.size(), viewer.options());
        let status = Status::expand(viewer, size);
        let top = if status.rect.y == 0 { status.rect.rows } else { 0 };
        let room = Rect::new(0, top, size.cols, size.rows - status.rect.rows);
        let mut stage = Stage {
            frame,
            viewer,
            covers: Vec::new(),
            old: std::mem::take(&mut self.panes),
            new: Vec::new(),
        };

        self.prompt_cursor = stage.message_line(&status, dialogs);
        if let Some(table) = viewer.client.key_table.as_deref().filter(|_| inputs.shows_hints) {
            let panel = hints::draw(&mut stage.canvas(), viewer, room, table);
            stage.covers.extend(panel);
        }
        self.foremost.clone_from(&stage.covers);
        match &dialogs.overlay {
            Some(Overlay::Menu(menu)) => {
                menu.draw(&mut stage.canvas(), viewer);
                stage.covers.push(menu.rect(size));
            }
            Some(Overlay::Popup(popup)) => stage.popup(popup),
            Some(Overlay::Finder(_)) => stage.covers.push(List::place(size)),
            Some(Overlay::PaneNumbers(_)) | None => {}
        }
        (self.status, self.status_ranges) = (status.rect, status.draw(&mut stage.canvas()));
        let seen = Rect { x: inputs.viewport.x, y: inputs.viewport.y, ..room };
        self.window = Region::panned(Size::new(seen.right(), seen.bottom()), seen, Point::new(0, top));
        self.controls = stage.window(self.window);
        self.panes = stage.new;

        frame.requests.title = options
            .get(opt::SET_TITLES)
            .then(|| viewer.variables().expand_time(Format::own(options.get(opt::SET_TITLES_STRING))));
        let terminal = &viewer.world.model[viewer.target.pane].terminal;
        frame.requests.folder = Some(terminal.folder_url().to_owned()).filter(|url| !url.is_empty());
        frame.requests.progress = match terminal.progress() {
            Progress { state: ProgressState::Hidden, .. } => None,
            Progress { state, percent } => Some(ProgressBar { state: state as u8, percent }),
        };
        self.cursor_style = cursor_style(options.get(opt::CURSOR_STYLE), options.get(opt::CURSOR_COLOUR));
        self.tracking = match &dialogs.overlay {
            Some(Overlay::Menu(menu)) if menu.takes_mouse => MouseTracking::Motion,
            _ if !options.get(opt::MOUSE) => MouseTracking::Off,
            _ if options.get(opt::FOCUS_FOLLOWS_MOUSE) => MouseTracking::Motion,
            _ => MouseTracking::Drags,
        };
        let (uses, clock) = (viewer.uses.take(), viewer.world.model.clock);
        let interval = Some(u64::from(options.get(opt::STATUS_INTERVAL))).filter(|&seconds| seconds > 0);
        let tick = if uses.jobs { Some(Tick::Second) } else { uses.tick };
        self.expires =
            interval.zip(tick).map(|(interval, tick)| next_multiple(clock, interval.max(period(tick))));
        self.review = interval.map(|interval| next_multiple(clock, interval));
    }

    /// Draws the overlays that follow what panes print, and says what the terminal should be set to.
    fn finish(&mut self, frame: &mut Frame, viewer: &Viewer, dialogs: &Dialogs) {
        let (model, size) = (viewer.world.model, frame.size());
        let (mut focus, mut own_cursor) = (Some(viewer.target.pane), self.prompt_cursor);
        match &dialogs.overlay {
            Some(Overlay::Popup(popup)) => focus = Some(popup.pane),
            Some(Overlay::Menu(_)) => focus = None,
            Some(Overlay::Finder(list)) => {
                let region = Region::from(List::place(size));
                let cursor =
                    list.draw_finder(&mut Canvas::new(frame, region, &self.foremost), &viewer.variables());
                focus = None;
                own_cursor =
                    own_cursor.or(cursor.and_then(|at| Some((region.to_frame(at)?, CursorStyle::default()))));
            }
            Some(Overlay::PaneNumbers(_)) => {
                for view in &mut self.panes {
                    let Setting { pane, region, covers, .. } = &view.setting;
                    PaneNumbers::draw(&mut Canvas::new(frame, *region, covers), viewer, *pane);
                    view.forget();
                }
            }
            None => {}
        }

        let view = self.panes.iter().find(|view| Some(view.setting.pane) == focus);
        let of_pane = view.and_then(|view| Some((view.cursor_on_frame()?, view.cursor)));
        frame.cursor.visible = own_cursor.is_some() || of_pane.is_some_and(|(_, cursor)| cursor.visible);
        if let Some((at, style)) = own_cursor.or(of_pane.map(|(at, cursor)| (at, cursor.style))) {
            let shaped = if style.shape == CursorShape::Default && own_cursor.is_none() {
                self.cursor_style
            } else {
                style
            };
            let color = style.color.or(self.cursor_style.color);
            (frame.cursor.at, frame.cursor.style) = (at, CursorStyle { color, ..shaped });
        }

        let modes_of = |pane: PaneId| {
            let pane = model.panes.get(&pane).filter(|_| viewer.modes.top(pane).is_none());
            pane.map(|pane| pane.terminal.input_modes()).unwrap_or_default()
        };
        let focused = focus.map(modes_of).unwrap_or_default();
        let listeners = self.panes.iter().filter(|_| self.tracking != MouseTracking::Off);
        let wanted =
            listeners.map(|view| modes_of(view.setting.pane).mouse).chain([focused.mouse, self.tracking]);
        (frame.requests.mouse, frame.requests.kitty) = (wanted.max().unwrap_or_default(), focused.kitty);
    }
}

/// In seconds.
fn period(tick: Tick) -> u64 {
    match tick {
        Tick::Second => 1,
        Tick::Minute => 60,
    }
}

/// When the time of day is next a whole number of `seconds`.
fn next_multiple(clock: Clock, seconds: u64) -> Instant {
    let period = seconds * 1_000_000;
    clock.instant + Duration::from_micros(period - clock.time.0.unsigned_abs() % period)
}

/// A scene while it is being set.
struct Stage<'a> {
    frame: &'a mut Frame,
    viewer: &'a Viewer<'a>,
    /// All that has been drawn in front.
    covers: Vec<Rect>,
    old: Vec<PaneView>,
    new: Vec<PaneView>,
}

impl Stage<'_> {
    fn canvas(&mut self) -> Canvas<'_> {
        let whole = Rect::from(self.frame.size());
        Canvas::new(self.frame, whole, &self.covers)
    }

    /// Returns the prompt's cursor.
    fn message_line(&mut self, status: &Status, dialogs: &Dialogs) -> Option<(Point, CursorStyle)> {
        let (viewer, row) = (self.viewer, status.message_row(self.viewer));
        if let Some(message) = &dialogs.message {
            let (rect, ..) = message::draw_message(&mut self.canvas(), viewer, row, &message.text, false);
            self.covers.push(rect);
        } else if let Some(prompt) = &dialogs.prompt {
            let (rect, at, style) = message::draw_prompt(&mut self.canvas(), viewer, row, prompt);
            let list = prompt
                .completions
                .as_ref()
                .map(|list| message::draw_completions(&mut self.canvas(), viewer, row, list));
            self.covers.extend(list.into_iter().chain([rect]));
            return Some((at, style));
        } else if dialogs.passes_keys {
            let way_back = viewer.world.model.keys.table(PASS_KEYS).and_then(|table| {
                table.iter().find(|(_, binding)| hints::purpose(&binding.script) == "pass-keys")
            });
            let text = title(&format!(
                "Keys go to the pane; {} returns",
                way_back.map_or(Default::default(), |(&key, _)| key)
            ));
            let cols = row.cols.min(crate::format::width(&text) as u16);
            let rect = Rect { x: row.cols - cols, cols, ..row };
            self.canvas().format(rect, &text, viewer.style(opt::MODE_STYLE));
            self.covers.push(rect);
        }
        None
    }

    fn popup(&mut self, popup: &Popup) {
        let (viewer, size) = (self.viewer, self.frame.size());
        let border = Outline {
            lines: viewer.options().get(opt::POPUP_BORDER_LINES),
            style: viewer.style(opt::POPUP_BORDER_STYLE),
        };
        let (style, outline) = popup.dress.resolve(viewer, opt::POPUP_STYLE, border);
        let (rect, inside) = (popup.rect(size), popup.inside(size));
        if rect != inside {
            outline.draw(&mut self.canvas().within(rect), &popup.dress.title);
        }
        self.place(Setting::new(popup.pane, inside.into(), &self.covers, style), None);
        self.covers.push(rect);
    }

    /// Draws all of the window but the panes' text, and returns the controls in its borders.
    fn window(&mut self, region: Region) -> Vec<Control> {
        let (viewer, mut controls) = (self.viewer, Vec::new());
        let window = &viewer.world.model[viewer.target.window];
        let (layout, whole) = (&window.layout, Rect::from(window.size()));
        let mut tiles = vec![(window.active, layout.margins().inside(whole, window.size()))];
        if !window.zoomed {
            for (pane, cell) in layout.floating().rev() {
                self.plane(region, &[(pane, cell)], &mut controls);
                self.covers.push(region.within(outset(cell)).clip());
            }
            tiles = layout
                .tiles()
                .map(|(pane, cell)| (pane, layout.margins().inside(cell, window.size())))
                .collect();
        }
        borders::fill_beyond(&mut Canvas::new(self.frame, region, &self.covers), viewer, whole);
        self.plane(region, &tiles, &mut controls);
        controls
    }

    /// Panes that do not overlap each other, with their borders.
    fn plane(&mut self, region: Region, panes: &[(PaneId, Rect)], controls: &mut Vec<Control>) {
        let viewer = self.viewer;
        borders::draw(&mut Canvas::new(self.frame, region, &self.covers), viewer, panes, controls);
        for &(id, area) in panes {
            let pane = &viewer.world.model[id];
            let setting = Setting::new(id, region.within(pane.rect), &self.covers, window_style(viewer, id));
            self.place(setting, Scrollbar::new(viewer, pane, region, area, &self.covers));
        }
    }

    /// A pane that is set as it was keeps what it has on the frame, even in the middle of an update.
    fn place(&mut self, setting: Setting, scrollbar: Option<Scrollbar>) {
        let kept =
            self.old.iter().position(|view| view.setting == setting).map(|place| self.old.remove(place));
        let mut view = kept.unwrap_or_else(|| PaneView::new(setting));
        view.scrollbar = scrollbar;
        self.new.push(view);
    }
}

//! Composes a client's frame.
//!
//! A scene is rebuilt when anything but the text of panes has changed. That goes from front to back, each part
//! drawing around those before it, so every cell is drawn by one part. Until the next time, composing costs a
//! comparison for each row of each pane, and the drawing of those that differ.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::auto_hide::HidingScrollbars;
use super::borders::{self, BorderButton};
use super::canvas::Region;
use super::lines::{Outline, outset, title};
use super::pane::{PaneOnScreen, PaneView, window_colors};
use super::scrollbar::Scrollbar;
use super::status::Status;
use super::{
    Canvas, Dialogs, Overlay, PASS_KEYS, PaneModes, PaneNumbers, Popup, Sidebar, Viewer, cursor_style,
    finder, hints, labels, message,
};
use crate::emulator::{Progress, ProgressState};
use crate::format::{self, Format, MouseRange, Tick};
use crate::frame::{Frame, FrameCursor, ProgressBar};
use crate::grid::{CursorShape, CursorStyle, Point, Rect, Size};
use crate::input::{InputModes, MouseTracking};
use crate::model::options::opt;
use crate::model::variables::World;
use crate::model::{ClientId, Clock, PaneId};

/// What a scene was built from. While these stay the same, only the text of panes can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct SceneInputs {
    model: u64,
    modes: u64,
    viewport: Rect,
    shows_hints: bool,
}

/// What is where on one client's frame. It is kept between compositions, and the mouse looks things up in it.
#[derive(Default)]
pub struct Scene {
    inputs: Option<SceneInputs>,
    /// When the clock or a job may change what it says.
    expires_at: Option<Instant>,
    /// When to look again at variables that change unannounced, such as a pane's folder. That is done only
    /// if something has happened meanwhile, so an idle client is not woken.
    recheck_at: Option<Instant>,
    /// Since when the client has been waiting for a key of a table.
    waiting_since: Option<Instant>,
    /// Front to back. A popup is among them.
    pub(super) panes: Vec<PaneView>,
    pub(super) window: Region,
    pub(super) sidebar: Rect,
    pub(super) status: Rect,
    pub(super) status_ranges: Vec<Vec<MouseRange>>,
    pub(super) controls: Vec<BorderButton>,
    pub(super) hiding_scrollbars: HidingScrollbars,
    /// What is in front of the overlay.
    above_overlay: Vec<Rect>,
    prompt_cursor: Option<FrameCursor>,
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
        modes: &dyn PaneModes,
        client: ClientId,
        dialogs: &Dialogs,
        sidebar: &mut Sidebar,
    ) -> Option<Instant> {
        let model = world.model;
        let now = world.model.clock.instant;
        let target = model.client_target(client)?;
        let client = &model[client];
        let uses = Cell::default();
        let size = client.size?;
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
            if delay > 0 { since.checked_add(Duration::from_millis(delay.into())) } else { None }
        });
        let shows_hints = hints_due.is_some_and(|due| due <= now);
        let inputs = SceneInputs {
            model: model.revision,
            modes: modes.revision(),
            viewport: model.viewport(client)?,
            shows_hints,
        };
        let is_due = [self.expires_at, self.recheck_at].into_iter().flatten().any(|due| due <= now);
        let is_rebuilt = self.inputs.replace(inputs) != Some(inputs) || is_due;
        if is_rebuilt {
            self.rebuild(frame, &viewer, dialogs, sidebar, inputs);
        }
        for pane in &mut self.panes {
            pane.draw(frame, &viewer, is_rebuilt);
        }
        if is_rebuilt {
            // A mode's clock keeps time whatever `status-interval` is.
            let tick = uses.get().tick.map(|tick| next_multiple(model.clock, period(tick)));
            self.expires_at =
                [self.expires_at, tick, uses.get().next_frame, self.hiding_scrollbars.deadline()]
                    .into_iter()
                    .flatten()
                    .min();
        }
        self.finish(frame, &viewer, dialogs, sidebar);
        let recheck_at = if is_rebuilt { None } else { self.recheck_at };
        let hints_at = if shows_hints { None } else { hints_due };
        [self.expires_at, recheck_at, hints_at].into_iter().flatten().min()
    }

    fn rebuild(
        &mut self,
        frame: &mut Frame,
        viewer: &Viewer,
        dialogs: &Dialogs,
        sidebar: &mut Sidebar,
        inputs: SceneInputs,
    ) {
        let size = frame.size();
        let options = viewer.options();
        let status = Status::expand(viewer, size);
        self.hiding_scrollbars.begin_scene();
        let room = viewer.world.model.window_rect(viewer.client);
        let seen = Rect { x: inputs.viewport.x, y: inputs.viewport.y, ..room };
        self.window =
            Region::panned(Size::new(seen.right(), seen.bottom()), seen, Point::new(room.x, room.y));
        let mut builder = SceneBuilder {
            frame,
            viewer,
            covers: Vec::new(),
            old: std::mem::take(&mut self.panes),
            new: Vec::new(),
            hiding_scrollbars: &mut self.hiding_scrollbars,
        };

        self.prompt_cursor = builder.message_line(&status, self.window, dialogs);
        if inputs.shows_hints
            && let Some(table) = &viewer.client.key_table
        {
            let panel =
                hints::draw(&mut builder.canvas(), viewer, Rect { x: 0, cols: size.cols, ..room }, table);
            builder.covers.extend(panel);
        }
        self.above_overlay.clone_from(&builder.covers);
        match &dialogs.overlay {
            Some(Overlay::Menu(menu)) => {
                menu.draw(&mut builder.canvas(), viewer);
                builder.covers.push(menu.rect(size));
            }
            Some(Overlay::Popup(popup)) => builder.popup(popup),
            Some(Overlay::Finder(_)) => builder.covers.push(finder::place(size)),
            Some(Overlay::PaneNumbers(_)) | None => {}
        }
        self.status = status.rect;
        self.status_ranges = status.draw(&mut builder.canvas());
        self.sidebar = viewer.world.model.sidebar_rect(viewer.client);
        let sidebar_expires_at = sidebar.draw(&mut builder.canvas(), viewer, self.sidebar);
        self.controls = builder.window(self.window);
        self.panes = builder.new;

        frame.requests.title = options
            .get(opt::SET_TITLES)
            .then(|| viewer.variables().expand_time(Format::own(options.get(opt::SET_TITLES_STRING))));
        let terminal = &viewer.world.model[viewer.target.pane].terminal;
        frame.requests.folder = Some(terminal.folder_url().to_owned()).filter(|url| !url.is_empty());
        frame.requests.progress = match terminal.progress() {
            Progress { state: ProgressState::Hidden, .. } => None,
            Progress { state, percent } => Some(ProgressBar { state: state as u8, percent }),
        };
        self.cursor_style =
            cursor_style(options.get(opt::CURSOR_STYLE), viewer.variables().color(opt::CURSOR_COLOUR));
        self.tracking = match &dialogs.overlay {
            Some(Overlay::Menu(menu)) if menu.takes_mouse => MouseTracking::Motion,
            _ if !options.get(opt::MOUSE) => MouseTracking::Off,
            _ if options.get(opt::FOCUS_FOLLOWS_MOUSE) || self.hiding_scrollbars.exist() => {
                MouseTracking::Motion
            }
            _ => MouseTracking::Drags,
        };
        let uses = viewer.uses.take();
        let clock = viewer.world.model.clock;
        let interval = Some(u64::from(options.get(opt::STATUS_INTERVAL))).filter(|&seconds| seconds > 0);
        let tick = if uses.jobs { Some(Tick::Second) } else { uses.tick };
        let formats_expire_at =
            interval.zip(tick).map(|(interval, tick)| next_multiple(clock, interval.max(period(tick))));
        self.expires_at =
            [formats_expire_at, sidebar_expires_at, uses.next_frame].into_iter().flatten().min();
        self.recheck_at = interval.map(|interval| next_multiple(clock, interval));
    }

    /// Draws the overlays that follow what panes print, and says what the terminal should be set to.
    fn finish(&mut self, frame: &mut Frame, viewer: &Viewer, dialogs: &Dialogs, sidebar: &Sidebar) {
        let size = frame.size();
        let mut focus = if sidebar.has_keyboard() { None } else { Some(viewer.target.pane) };
        // The cursor of a prompt or of the finder, which stands above that of any pane.
        let mut own_cursor = self.prompt_cursor;
        match &dialogs.overlay {
            Some(Overlay::Popup(popup)) => focus = Some(popup.pane),
            Some(Overlay::Menu(_)) => focus = None,
            Some(Overlay::Finder(finder)) => {
                let region = Region::from(finder::place(size));
                let cursor = finder
                    .draw(&mut Canvas::new(frame, region, &self.above_overlay, viewer), &viewer.variables());
                focus = None;
                if own_cursor.is_none()
                    && let Some(at) = region.to_frame(cursor)
                {
                    own_cursor = Some(FrameCursor { at, visible: true, style: CursorStyle::default() });
                }
            }
            Some(Overlay::PaneNumbers(_)) => {
                for view in &mut self.panes {
                    let PaneOnScreen { pane, region, covers, .. } = &view.placement;
                    PaneNumbers::draw(&mut Canvas::new(frame, *region, covers, viewer), viewer, *pane);
                    view.forget();
                }
            }
            None => {}
        }

        match own_cursor.or_else(|| self.pane_cursor(focus?)) {
            Some(mut cursor) => {
                cursor.style.color = cursor.style.color.or(self.cursor_style.color);
                frame.cursor = cursor;
            }
            None => frame.cursor.visible = false,
        }
        self.request_input(frame, viewer, focus);
    }

    /// A pane's cursor on the frame, in the shape of `cursor-style` unless its program has chosen one.
    fn pane_cursor(&self, pane: PaneId) -> Option<FrameCursor> {
        let view = self.panes.iter().find(|view| view.placement.pane == pane)?;
        let mut style = view.cursor.style;
        if style.shape == CursorShape::Default {
            style = CursorStyle { color: style.color, ..self.cursor_style };
        }
        Some(FrameCursor { at: view.cursor_on_frame()?, style, ..view.cursor })
    }

    /// Asks the terminal for the keys and mouse events that the focused pane, the options and the other panes need.
    fn request_input(&self, frame: &mut Frame, viewer: &Viewer, focus: Option<PaneId>) {
        let modes_of = |id: PaneId| match viewer.world.model.panes.get(&id) {
            Some(pane) if viewer.modes.top(id).is_none() => pane.terminal.input_modes(),
            _ => InputModes::default(),
        };
        let focused = focus.map(modes_of).unwrap_or_default();
        let mut mouse = focused.mouse.max(self.tracking);
        // Without the `mouse` option, only the focused pane is given the mouse.
        if self.tracking != MouseTracking::Off {
            for view in &self.panes {
                mouse = mouse.max(modes_of(view.placement.pane).mouse);
            }
        }
        frame.requests.mouse = mouse;
        frame.requests.kitty = focused.kitty;
    }
}

/// How often a time of this precision changes, in seconds.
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

/// A scene while it is being rebuilt.
struct SceneBuilder<'a> {
    frame: &'a mut Frame,
    viewer: &'a Viewer<'a>,
    /// All that has been drawn in front.
    covers: Vec<Rect>,
    /// The views of the scene before, which are kept where they still fit, and those of this one.
    old: Vec<PaneView>,
    new: Vec<PaneView>,
    hiding_scrollbars: &'a mut HidingScrollbars,
}

impl SceneBuilder<'_> {
    fn canvas(&mut self) -> Canvas<'_> {
        let whole = Rect::from(self.frame.size());
        Canvas::new(self.frame, whole, &self.covers, self.viewer)
    }

    /// Returns the prompt's cursor.
    fn message_line(&mut self, status: &Status, window: Region, dialogs: &Dialogs) -> Option<FrameCursor> {
        let viewer = self.viewer;
        let row = status.message_row(self.viewer);
        if let Some(message) = &dialogs.message {
            let drawn = message::draw_message(&mut self.canvas(), viewer, row, &message.text, false);
            self.covers.push(drawn.rect);
        } else if let Some(prompt) = &dialogs.prompt {
            let row = prompt.in_pane.and_then(|pane| self.last_row_of(pane, window)).unwrap_or(row);
            let drawn = message::draw_prompt(&mut self.canvas(), viewer, row, prompt);
            if let Some(completions) = &prompt.completions {
                let list = message::draw_completions(&mut self.canvas(), viewer, row, completions);
                self.covers.push(list);
            }
            self.covers.push(drawn.rect);
            return Some(drawn.cursor);
        } else if dialogs.passes_keys {
            let way_back = viewer.world.model.keys.table(PASS_KEYS).and_then(|table| {
                table.iter().find(|(_, binding)| hints::purpose(&binding.script) == "pass-keys")
            });
            let text = title(&match way_back {
                Some((&key, _)) => format!("Keys go to the pane; {} returns", labels::of_key(key)),
                None => "Keys go to the pane".to_owned(),
            });
            let cols = row.cols.min(format::width(&text) as u16);
            let rect = Rect { x: row.cols - cols, cols, ..row };
            self.canvas().format(rect, &text, viewer.style(opt::MODE_STYLE));
            self.covers.push(rect);
        }
        None
    }

    /// The last row of a pane that the client sees, if it sees any.
    fn last_row_of(&self, pane: PaneId, window: Region) -> Option<Rect> {
        let model = self.viewer.world.model;
        let shown = &model[self.viewer.target.window];
        if shown.position(pane).is_none() || !shown.shows(pane) {
            return None;
        }
        let seen = window.within(model[pane].rect).clip();
        (!seen.is_empty()).then(|| Rect { y: seen.bottom() - 1, rows: 1, ..seen })
    }

    fn popup(&mut self, popup: &Popup) {
        let viewer = self.viewer;
        let size = self.frame.size();
        let border = Outline {
            lines: viewer.options().get(opt::POPUP_BORDER_LINES),
            style: viewer.style(opt::POPUP_BORDER_STYLE),
        };
        let (style, outline) = popup.appearance.resolve(viewer, opt::POPUP_STYLE, border);
        let rect = popup.rect(size);
        let inside = popup.inside(size);
        if rect != inside {
            outline.draw(&mut self.canvas().within(rect), &popup.appearance.title);
        }
        self.place(PaneOnScreen::new(popup.pane, inside.into(), &self.covers, style.into()), None);
        self.covers.push(rect);
    }

    /// Draws all of the window but the panes' text, and returns the controls in its borders.
    fn window(&mut self, region: Region) -> Vec<BorderButton> {
        let viewer = self.viewer;
        let mut controls = Vec::new();
        let window = &viewer.world.model[viewer.target.window];
        let layout = &window.layout;
        let whole = Rect::from(window.size());
        for (pane, cell) in window.shown_floats().rev() {
            self.pane_layer(region, &[(pane, cell)], &mut controls);
            let covered = if layout.frame_of(pane) > 0 { outset(cell) } else { cell };
            self.covers.push(region.within(covered).clip());
        }
        let area = |(pane, cell)| (pane, layout.margins().inside(cell, window.size()));
        let tiles: Vec<_> = match window.zoomed_pane() {
            Some(pane) => vec![area((pane, whole))],
            None => layout.tiles().map(area).collect(),
        };
        borders::fill_beyond(&mut Canvas::new(self.frame, region, &self.covers, viewer), viewer, whole);
        self.pane_layer(region, &tiles, &mut controls);
        controls
    }

    /// Panes that do not overlap each other, with their borders.
    fn pane_layer(&mut self, region: Region, panes: &[(PaneId, Rect)], controls: &mut Vec<BorderButton>) {
        let viewer = self.viewer;
        borders::draw(&mut Canvas::new(self.frame, region, &self.covers, viewer), viewer, panes, controls);
        for &(id, area) in panes {
            let pane = &viewer.world.model[id];
            let over_text = self.hiding_scrollbars.place(viewer, pane);
            let scrollbar = over_text.or_else(|| Scrollbar::room(pane, area));
            let scrollbar = scrollbar.map(|rect| Scrollbar::new(viewer, pane, region, rect, &self.covers));
            self.covers.extend(over_text.map(|rect| region.within(rect).clip()));
            let placement =
                PaneOnScreen::new(id, region.within(pane.rect), &self.covers, window_colors(viewer, id));
            self.place(placement, scrollbar);
        }
    }

    /// A pane that is placed as it was keeps what it has on the frame, even in the middle of an update.
    fn place(&mut self, placement: PaneOnScreen, scrollbar: Option<Scrollbar>) {
        let kept =
            self.old.iter().position(|view| view.placement == placement).map(|place| self.old.remove(place));
        let mut view = kept.unwrap_or_else(|| PaneView::new(placement));
        view.scrollbar = scrollbar;
        self.new.push(view);
    }
}

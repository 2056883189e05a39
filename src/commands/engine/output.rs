//! What a pane's program does: its output, the events in that, and its end.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::keys::key_settings;
use super::timers::Timer;
use crate::commands::{Context, Delivery, Task, Wait};
use crate::emulator::{Answer, Colors, Event, Request, Settings, Terminal};
use crate::format::{Format, color_rgb, lay_out};
use crate::grid::{Color, Style};
use crate::input::{Dialect, Theme};
use crate::model::options::{GetClipboard, Passthrough, RemainOnExit, SetClipboard, opt};
use crate::model::{Exit, Happened, PaneId, Subject};

/// How long a pane waits for the user's terminal to say what is on the clipboard.
const CLIPBOARD_WAIT: Duration = Duration::from_secs(2);

impl Context<'_> {
    pub(in crate::commands) fn on_output(&mut self, id: PaneId, bytes: &[u8]) {
        let Some(pane) = self.model.panes.get(&id) else { return };
        let window = pane.window;
        if pane.configured != Some(self.model.revision) {
            self.configure_terminal(id);
        }
        if let Some(pipe) = self.runtime.pipes.get(&id).filter(|pipe| pipe.listens) {
            self.host.feed(pipe.task, bytes);
        }
        self.copy_to_controls(id, bytes);
        self.model[id].unseen_changes = self.ui.in_mode(id);
        let now = self.model.clock.time.seconds();
        self.model[id].terminal.set_time(now);
        self.emulate(id, |terminal| terminal.feed(bytes));
        self.watch_output(id);
        self.on_activity(window);
        if self.model[window].active == id {
            self.rename_soon(window);
        }
    }

    /// Runs the pane's emulator, and serves any request that it newly stops at.
    pub(super) fn emulate(&mut self, id: PaneId, step: impl FnOnce(&mut Terminal)) {
        let was_waiting = self.model[id].terminal.request().is_some();
        self.emulate_alone(id, step);
        if !was_waiting {
            self.serve_request(id);
        }
    }

    /// Runs the pane's emulator and acts on what comes out. A panic in it resets that pane alone.
    fn emulate_alone(&mut self, id: PaneId, step: impl FnOnce(&mut Terminal)) {
        let pane = &mut self.model[id];
        pane.terminal.keep_finished_lines(self.runtime.watches.reads_text(id));
        if catch_unwind(AssertUnwindSafe(|| step(&mut pane.terminal))).is_err() {
            pane.terminal = Terminal::new(pane.rect.size(), pane.terminal.grid().history_limit());
            pane.terminal
                .feed(b"[transom reset this pane after an internal error: the server's log has more]\r\n");
            self.changed();
        }
        self.send_replies(id);
        for event in self.model[id].terminal.take_events() {
            self.on_terminal_event(id, event);
        }
    }

    pub(super) fn send_replies(&mut self, id: PaneId) {
        let replies = self.model[id].terminal.take_replies();
        if !replies.is_empty() {
            self.host.write(id, &replies);
        }
    }

    fn on_terminal_event(&mut self, id: PaneId, event: Event) {
        let window = self.model[id].window;
        match event {
            Event::Bell => self.on_bell(window),
            Event::Title => self.model.announce(Happened::PaneTitleChanged, id),
            Event::WindowName(name) if name.is_empty() => {
                self.model[window].options.unset(opt::AUTOMATIC_RENAME);
                self.changed();
            }
            Event::WindowName(name) => {
                self.model.pin_window_name(window, name);
                self.model.announce(Happened::WindowRenamed, window);
            }
            Event::Folder | Event::Progress => self.changed(),
            Event::Clipboard(data) => {
                for client in self.clients_near(id) {
                    self.host.deliver(client, Delivery::Clipboard(&data));
                }
                self.model.add_buffer(data);
                self.model.announce(Happened::PaneSetClipboard, id);
            }
            Event::ClipboardTooLarge => {
                for client in self.clients_near(id) {
                    self.show_message(
                        client,
                        format!("Not copied: pane {id} sent more than input-buffer-size"),
                    );
                }
            }
            Event::Passthrough(bytes) => {
                let clients = match self.model.pane_options(id).get(opt::ALLOW_PASSTHROUGH) {
                    Passthrough::All => self.clients_near(id),
                    Passthrough::On if self.model[window].shows(id) => {
                        let viewers = self.model.viewers(window).filter(|client| client.is_drawn());
                        viewers.map(|client| client.id).chain(self.popup_owner(id)).collect()
                    }
                    _ => Vec::new(),
                };
                clients
                    .into_iter()
                    .for_each(|client| self.host.deliver(client, Delivery::Passthrough(&bytes)));
            }
            Event::Notification(notification) => self.on_notification(id, notification),
            Event::Mark(mark) => self.on_shell_mark(id, mark),
        }
    }

    /// Fetches what the pane's terminal has stopped for. Its output waits meanwhile, so replies stay in order.
    pub(super) fn serve_request(&mut self, id: PaneId) {
        while let Some(Request::Image(file)) = self.model[id].terminal.request() {
            let data = self.host.read_image(file);
            self.emulate_alone(id, |terminal| terminal.answer(Answer::Image(data)));
        }
        match self.model[id].terminal.request() {
            Some(Request::Clipboard { .. }) => self.fetch_clipboard(id),
            Some(Request::Turn) => self.set_timer(Timer::Turn(id), Duration::ZERO),
            _ => {}
        }
    }

    /// Lets the pane's terminal go on with the output that has waited for this answer.
    pub(super) fn answer_request(&mut self, id: PaneId, answer: Answer) {
        if self.model.panes.contains_key(&id) {
            self.emulate_alone(id, |terminal| terminal.answer(answer));
            self.serve_request(id);
            self.watch_output(id);
        }
    }

    fn fetch_clipboard(&mut self, id: PaneId) {
        let policy = self.model.options.get(opt::GET_CLIPBOARD);
        let answer = move |cx: &mut Context, fetched: Result<super::Answer, String>| {
            let data = fetched.map(|answer| answer.data).unwrap_or_default();
            if policy == GetClipboard::Both {
                cx.model.add_buffer(data.clone());
            }
            cx.answer_request(id, Answer::Clipboard(data));
            Ok(())
        };
        let asked = self.popup_owner(id).or_else(|| Some(self.model.presenter(self.model[id].window)?.id));
        if let Some(client) = asked.filter(|_| policy != GetClipboard::Buffer) {
            let (task, _) = self.start(Task::Clipboard(client), Wait::Background, answer);
            return self.finish_after(task, CLIPBOARD_WAIT);
        }
        let task = self.defer(Wait::Background, answer);
        if let Some(buffer) = self.model.buffers.top().filter(|_| policy == GetClipboard::Buffer) {
            self.on_task_output(task, &buffer.data.clone());
        }
        self.finish(task, Ok(Exit::SUCCESS));
    }

    /// Gives the pane's terminal the options and the facts about the user's terminal that bear on it.
    pub(super) fn configure_terminal(&mut self, id: PaneId) {
        let (model, pane) = (&*self.model, &self.model[id]);
        let variables = self.world().variables(model.pane_target(id, None).map_or(id.into(), Subject::from));
        let (options, style) = (variables.options(), variables.pane_style().unwrap_or_default());
        let outer = model.presenter(pane.window).map(|client| &client.terminal);
        let styled = |color| Some(color).filter(|&color| color != Color::Default).and_then(color_rgb);
        let palette = outer.into_iter().flat_map(|outer| (0..).zip(outer.palette));
        let widths = options.get(opt::CODEPOINT_WIDTHS).iter();
        let colors = options.get(opt::PANE_COLOURS).iter();
        let settings = Settings {
            dialect: Dialect::of(options.get(opt::DEFAULT_TERMINAL)),
            keys: key_settings(model),
            outer_colors: Colors {
                foreground: pane.reported_colors.0.or(styled(style.fg)).or_else(|| outer?.foreground),
                background: pane.reported_colors.1.or(styled(style.bg)).or_else(|| outer?.background),
                cursor: options.get(opt::CURSOR_COLOUR).and_then(styled),
                palette: palette.filter_map(|(index, color)| Some((index, color?))).collect(),
            },
            palette: colors.filter_map(|(index, color)| Some((index.try_into().ok()?, color))).collect(),
            theme: (outer.and_then(|outer| outer.dark).filter(|_| style.bg == Color::Default))
                .map(|dark| if dark { Theme::Dark } else { Theme::Light }),
            cell_pixels: model.cell_pixels(pane.window),
            graphics: model.attached_clients().any(|client| client.terminal.graphics),
            write_clipboard: options.get(opt::SET_CLIPBOARD) == SetClipboard::On,
            read_clipboard: options.get(opt::SET_CLIPBOARD) == SetClipboard::On
                && options.get(opt::GET_CLIPBOARD) != GetClipboard::Off,
            alternate_screen: options.get(opt::ALTERNATE_SCREEN),
            scroll_on_clear: options.get(opt::SCROLL_ON_CLEAR),
            allow_rename: options.get(opt::ALLOW_RENAME),
            allow_set_title: options.get(opt::ALLOW_SET_TITLE),
            codepoint_widths: widths
                .filter_map(|(_, entry)| Settings::parse_codepoint_width(entry))
                .collect(),
            variation_selector_widens: options.get(opt::VARIATION_SELECTOR_ALWAYS_WIDE),
            string_limit: options.get(opt::INPUT_BUFFER_SIZE) as usize,
        };
        let (limit, revision) = (options.get(opt::HISTORY_LIMIT) as usize, model.revision);
        let pane = &mut self.model[id];
        pane.configured = Some(revision);
        pane.terminal.configure(settings);
        pane.terminal.set_history_limit(limit);
        self.send_replies(id);
    }

    pub(super) fn on_exit(&mut self, id: PaneId, exit: Exit) {
        let Some(pane) = self.model.panes.get_mut(&id) else { return };
        pane.death = Some((exit, self.model.clock.time));
        self.close_pipe(id);
        self.end_watches(id, Some(exit));
        self.host.hang_up(id);
        self.changed();
        let Some(target) = self.model.pane_target(id, None) else { return self.popup_exited(id) };
        let options = self.model.pane_options(id);
        let remains = match options.get(opt::REMAIN_ON_EXIT) {
            RemainOnExit::Off => false,
            RemainOnExit::Failed => exit != Exit::SUCCESS,
            RemainOnExit::On | RemainOnExit::Key => true,
        };
        if remains {
            let notice = self.expand(Format::own(options.get(opt::REMAIN_ON_EXIT_FORMAT)), target);
            self.model.announce(Happened::PaneDied, id);
            self.write_exit_notice(id, &notice);
        } else {
            self.model.announce(Happened::PaneExited, id);
            self.model.kill_pane(id);
        }
    }

    /// Puts a styled line under what a dead pane shows, and hides its cursor. The screen scrolls only if its
    /// bottom row is in use.
    fn write_exit_notice(&mut self, id: PaneId, notice: &str) {
        let terminal = &self.model[id].terminal;
        let size = terminal.size();
        let mut bytes = String::from("\x18\x1b[?2026l\x1b[!p\x1b[?25l");
        if !notice.is_empty() {
            let bottom_in_use = terminal.grid().rows().next_back().is_some_and(|row| row.line().length() > 0);
            bytes += &format!("\x1b[{}H{}", size.rows, if bottom_in_use { "\n" } else { "" });
        }
        for glyph in lay_out(notice, size.cols, Style::default()).glyphs {
            let colors = glyph.style.colors().map(|(base, color)| color.sgr(base, ';')).join(";");
            let attributes: String = glyph.style.attribute_codes().flat_map(|code| [";", code]).collect();
            bytes += &format!("\x1b[{}G\x1b[0;{colors}{attributes}m{}", glyph.x + 1, glyph.text);
        }
        self.emulate(id, |terminal| terminal.feed(bytes.as_bytes()));
    }
}

//! What a pane's program does: its output, the events in that, and its end.

mod early_exit;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::tasks::TaskResult;
use super::timers::Timer;
use super::{
    Context, Delivery, Task, Wait, activity, alerts, attention, clipboard, control, copy_refresh, dialogs,
    files, marks, message, naming, notify, palette, pipes, scripting, tasks, terminal_settings,
};
use crate::emulator::{DecodedImage, ImageFile, Terminal, TerminalAnswer, TerminalEvent, TerminalRequest};
use crate::format::{Format, lay_out};
use crate::grid::Style;
use crate::model::options::{GetClipboard, Passthrough, RemainOnExit, opt};
use crate::model::{Event, Exit, OnExit, PaneId};

/// How long a pane waits for the user's terminal to say what is on the clipboard.
const CLIPBOARD_WAIT: Duration = Duration::from_secs(2);

/// Long enough to read a line that was not expected.
const FAILURE_MESSAGE_TIME: Duration = Duration::from_secs(5);

pub fn take(cx: &mut Context, id: PaneId, bytes: &[u8]) {
    let Some(pane) = cx.model.panes.get(&id) else { return };
    let window = pane.window;
    if cx.panes.of(id).configured != Some(cx.model.revision) {
        terminal_settings::apply(cx, id);
        send_replies(cx, id);
    }
    if let Some(pipe) = cx.panes.of(id).pipe.filter(|pipe| pipe.listens) {
        cx.host.feed(pipe.task, bytes);
    }
    control::copy_output(cx, id, bytes);
    cx.model[id].unseen_changes = cx.panes.in_mode(id);
    let now = cx.model.clock.time.seconds();
    cx.model[id].terminal.set_time(now);
    emulate(cx, id, |terminal| terminal.feed(bytes));
    scripting::see_output(cx, id);
    copy_refresh::see_output(cx, id);
    alerts::note_activity(cx, window);
    activity::see_output(cx, id);
    if cx.model[window].active == id {
        naming::rename_soon(cx, window);
    }
}

/// Runs the pane's emulator, and serves any request that it newly stops at.
pub fn emulate(cx: &mut Context, id: PaneId, step: impl FnOnce(&mut Terminal)) {
    let was_waiting = cx.model[id].terminal.request().is_some();
    emulate_alone(cx, id, step);
    if !was_waiting {
        serve_request(cx, id);
    }
}

/// Runs the pane's emulator and acts on what comes out. A panic in it resets that pane alone.
fn emulate_alone(cx: &mut Context, id: PaneId, step: impl FnOnce(&mut Terminal)) {
    let is_read = scripting::reads_lines(cx, id);
    let pane = &mut cx.model[id];
    pane.terminal.keep_finished_lines(is_read);
    let was_interactive = attention::is_interactive(&pane.terminal);
    if catch_unwind(AssertUnwindSafe(|| step(&mut pane.terminal))).is_err() {
        pane.terminal = Terminal::new(pane.rect.size(), pane.terminal.grid().history_limit());
        pane.terminal
            .feed(b"[transom reset this pane after an internal error: the server's log has more]\r\n");
        cx.changed();
    }
    send_replies(cx, id);
    let events = cx.model[id].terminal.take_events();
    let is_eventful = !events.is_empty();
    for event in events {
        follow_event(cx, id, event);
    }
    if is_eventful || was_interactive != attention::is_interactive(&cx.model[id].terminal) {
        attention::review(cx, id);
    }
}

pub(super) fn send_replies(cx: &mut Context, id: PaneId) {
    let replies = cx.model[id].terminal.take_replies();
    if !replies.is_empty() {
        cx.host.reply(id, &replies);
    }
}

fn follow_event(cx: &mut Context, id: PaneId, event: TerminalEvent) {
    let window = cx.model[id].window;
    match event {
        TerminalEvent::Bell => {
            attention::note_bell(cx.model, id);
            cx.model.announce(Event::PaneBell, id);
            alerts::ring_bell(cx, window);
        }
        TerminalEvent::Title(title) => cx.model.announce(Event::PaneTitleChanged { title }, id),
        TerminalEvent::WindowName(name) if name.is_empty() => {
            cx.model[window].options.unset(opt::AUTOMATIC_RENAME);
            cx.changed();
        }
        TerminalEvent::WindowName(name) => {
            cx.model.rename_window_for_good(window, name);
        }
        TerminalEvent::Folder => {
            let url = cx.model[id].terminal.folder_url().to_owned();
            cx.model.announce(Event::PaneFolderChanged { url }, id);
        }
        TerminalEvent::Progress => cx.changed(),
        TerminalEvent::ProgressEnded(last) => attention::note_progress_end(cx.model, id, last),
        TerminalEvent::Clipboard(selections, data) => {
            for client in dialogs::clients_near(cx, id) {
                clipboard::copy(cx, client, selections, &data);
            }
            cx.model.add_buffer(data);
            cx.model.announce(Event::PaneSetClipboard, id);
        }
        TerminalEvent::ClipboardTooLarge => {
            for client in dialogs::clients_near(cx, id) {
                message::show(cx, client, &format!("Not copied: pane {id} sent more than input-buffer-size"));
            }
        }
        TerminalEvent::Passthrough(bytes) => {
            let clients = match cx.model.pane_options(id).get(opt::ALLOW_PASSTHROUGH) {
                Passthrough::All => dialogs::clients_near(cx, id),
                Passthrough::On if cx.model[window].shows(id) => {
                    let viewers = cx.model.viewers(window).filter(|client| client.is_drawn());
                    viewers.map(|client| client.id).chain(dialogs::popup_owner(cx, id)).collect()
                }
                _ => Vec::new(),
            };
            for client in clients {
                cx.host.deliver(client, Delivery::Passthrough(&bytes));
            }
        }
        TerminalEvent::Notification(notification) => {
            attention::note_notification(cx.model, id, &notification);
            notify::take(cx, id, notification);
        }
        TerminalEvent::Mark(mark) => marks::see(cx, id, mark),
    }
}

/// Fetches what the pane's terminal has stopped for. Its output waits meanwhile, so replies stay in order.
pub(super) fn serve_request(cx: &mut Context, id: PaneId) {
    match cx.model[id].terminal.request() {
        Some(TerminalRequest::Clipboard { .. }) => fetch_clipboard(cx, id),
        Some(TerminalRequest::Palette { .. }) => palette::ask(cx, id),
        Some(TerminalRequest::Image(file)) => fetch_image(cx, id, file.clone()),
        Some(TerminalRequest::Decode) => decode_image(cx, id),
        Some(TerminalRequest::Pause) => cx.timers.set(Timer::Turn(id), cx.model.clock, Duration::ZERO),
        None => {}
    }
}

/// Lets the pane's terminal go on with the output that has waited for this answer.
pub(super) fn answer_request(cx: &mut Context, id: PaneId, answer: TerminalAnswer) {
    if cx.model.panes.contains_key(&id) {
        emulate_alone(cx, id, |terminal| terminal.answer(answer));
        serve_request(cx, id);
        scripting::see_output(cx, id);
    }
}

pub(super) fn answer_palette(cx: &mut Context, id: PaneId) {
    let request = cx.model.panes.get(&id).and_then(|pane| pane.terminal.request());
    if let Some(TerminalRequest::Palette { .. }) = request {
        terminal_settings::apply(cx, id);
        answer_request(cx, id, TerminalAnswer::Palette);
    }
}

fn fetch_image(cx: &mut Context, id: PaneId, file: ImageFile) {
    let request = TerminalRequest::Image(file.clone());
    files::ask_at_length(
        cx,
        Wait::Background,
        move |files| files.read_image(&file),
        move |cx, data| {
            // The pane may have been given a new program meanwhile.
            if cx.model.panes.get(&id).is_some_and(|pane| pane.terminal.request() == Some(&request)) {
                answer_request(cx, id, TerminalAnswer::Image(data.ok().flatten()));
            }
            Ok(())
        },
    );
}

fn decode_image(cx: &mut Context, id: PaneId) {
    let Some(image) = cx.model[id].terminal.image_to_decode().cloned() else {
        // Only a damaged checkpoint has the request without its image.
        return cx.timers.set(Timer::Turn(id), cx.model.clock, Duration::ZERO);
    };
    let asked = image.clone();
    files::ask_at_length(
        cx,
        Wait::Background,
        move |_| image.decode(),
        move |cx, decoded| {
            let awaited = cx.model.panes.get(&id).and_then(|pane| pane.terminal.image_to_decode());
            if awaited.is_some_and(|awaited| awaited.is(&asked)) {
                answer_request(
                    cx,
                    id,
                    TerminalAnswer::Decoded(decoded.unwrap_or_else(|_| DecodedImage::failure())),
                );
            }
            Ok(())
        },
    );
}

/// The pane is answered after this turn's output, even when there is nobody to ask.
fn fetch_clipboard(cx: &mut Context, id: PaneId) {
    let policy = cx.model.options.get(opt::GET_CLIPBOARD);
    let answer = move |cx: &mut Context, data: Vec<u8>| {
        if policy == GetClipboard::Both {
            cx.model.add_buffer(data.clone());
        }
        answer_request(cx, id, TerminalAnswer::Clipboard(data));
        Ok(())
    };
    let asked = dialogs::popup_owner(cx, id).or_else(|| Some(cx.model.presenter(cx.model[id].window)?.id));
    let known = match asked {
        _ if policy == GetClipboard::Buffer => cx.model.buffers.top().map(|buffer| buffer.data.to_vec()),
        None => None,
        Some(client) => {
            let answer = move |cx: &mut Context, result: TaskResult| {
                answer(cx, result.map(|output| output.data).unwrap_or_default())
            };
            let started = tasks::start(cx, Task::Clipboard(client), Wait::Background, answer);
            return tasks::end_after(cx, started.task, CLIPBOARD_WAIT);
        }
    };
    let promise = tasks::promise(cx, Wait::Background, answer);
    cx.tasks.fulfil(promise, known.unwrap_or_default());
}

pub(super) fn end(cx: &mut Context, id: PaneId, exit: Exit) {
    let Some(pane) = cx.model.panes.get_mut(&id) else { return };
    pane.death = Some((exit, cx.model.clock.time));
    pipes::close(cx, id);
    scripting::see_last_screen(cx, id);
    cx.host.hang_up(id);
    cx.changed();
    let Some(target) = cx.model.pane_target(id, None) else { return dialogs::popup_exited(cx, id, exit) };
    let planned = follow_layout(cx, id, exit);
    let options = cx.model.pane_options(id);
    let remains = match options.get(opt::REMAIN_ON_EXIT) {
        _ if planned.is_some() => planned != Some(OnExit::Close),
        RemainOnExit::Off => false,
        RemainOnExit::Failed => exit != Exit::SUCCESS,
        RemainOnExit::On | RemainOnExit::Key => true,
    };
    if remains {
        let notice = match cx.model[id].service.restarts_at {
            Some(due) => {
                let seconds = due.since(cx.model.clock.time).as_secs_f64();
                format!("Exited with status {}. Restarting in {seconds} s.", exit.code())
            }
            None => cx.expand(Format::own(options.get(opt::REMAIN_ON_EXIT_FORMAT)), target),
        };
        cx.model.announce(Event::PaneDied { status: exit.code(), signal: exit.signal() }, id);
        write_exit_notice(cx, id, &notice);
        attention::note_exit(cx.model, id, exit);
        attention::review(cx, id);
    } else {
        cx.model.announce(Event::PaneExited { status: exit.code(), signal: exit.signal() }, id);
        early_exit::kill_pane(cx, target, exit);
    }
}

/// Does what a layout file says of a pane whose program has ended, and returns what is to become of the pane.
fn follow_layout(cx: &mut Context, id: PaneId, exit: Exit) -> Option<OnExit> {
    let now = cx.model.clock.time;
    let had_failed = cx.model[id].service.early_failure.is_some();
    let planned = cx.model[id].plan_for_exit(exit, now);
    if let Some(due) = cx.model[id].service.restarts_at {
        cx.timers.set(Timer::Service(id), cx.model.clock, due.since(now));
    }
    if !had_failed && let Some(failure) = cx.model[id].service.early_failure.clone() {
        for client in dialogs::clients_near(cx, id) {
            message::show_for(cx, client, &failure, FAILURE_MESSAGE_TIME);
        }
    }
    planned
}

/// Puts a styled line under what a dead pane shows, and hides its cursor. The screen scrolls only if its
/// bottom row is in use.
fn write_exit_notice(cx: &mut Context, id: PaneId, notice: &str) {
    let terminal = &cx.model[id].terminal;
    let size = terminal.size();
    let mut bytes = String::from("\x18\x1b[?2026l\x1b[!p\x1b[?25l");
    if !notice.is_empty() {
        let bottom_in_use = terminal.grid().rows().next_back().is_some_and(|row| row.line().has_text());
        bytes += &format!("\x1b[{}H{}", size.rows, if bottom_in_use { "\n" } else { "" });
    }
    for glyph in lay_out(notice, size.cols, Style::default()).glyphs {
        let colors = glyph.style.colors().map(|(base, color)| color.sgr(base, ';')).join(";");
        let attributes: String = glyph.style.attribute_codes().flat_map(|code| [";", code]).collect();
        bytes += &format!("\x1b[{}G\x1b[0;{colors}{attributes}m{}", glyph.x + 1, glyph.text);
    }
    emulate(cx, id, |terminal| terminal.feed(bytes.as_bytes()));
}

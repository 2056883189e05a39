//! Where copied text goes: paste buffers, the clipboard, and a shell command.

use super::{Context, Job, Outcome, Task, Wait, clipboard, jobs, naming, tasks};
use crate::input::Selections;
use crate::model::options::{SetClipboard, opt};
use crate::model::{ClientId, Event, Target};
use crate::ui::copy::Destination;

/// Stores `data` under `name`, or in a new buffer, and puts it on the clipboard of `client`.
pub fn fill_buffer(cx: &mut Context, name: Option<&str>, data: Vec<u8>, client: Option<ClientId>) -> Outcome {
    let limit = cx.model.options.get(opt::BUFFER_LIMIT);
    let now = cx.model.clock.time.seconds();
    let is_empty = data.is_empty();
    match name {
        Some(name) => {
            naming::check_encoding(cx, "buffer", name)?;
            cx.model.buffers.set(name, data, now)?;
        }
        None => cx.model.buffers.add(None, data, limit, now),
    }
    if !is_empty
        && let Some(client) = client
        && let Some(newest) = cx.model.buffers.newest().cloned()
    {
        clipboard::copy(cx, client, Selections::CLIPBOARD, &newest.data);
    }
    Ok(())
}

/// Sends copied text to wherever it is meant for, even if the pane that it came from has closed.
pub fn deliver(cx: &mut Context, from: Target, text: String, to: Destination) {
    if text.is_empty() {
        return;
    }
    let from = cx.model.locate(from.into());
    let options = cx.model.global_options();
    let limit = options.get(opt::BUFFER_LIMIT);
    let now = cx.model.clock.time.seconds();
    let to_clipboard = to.to_clipboard && options.get(opt::SET_CLIPBOARD) != SetClipboard::Off;
    let command =
        to.pipe.map(|own| if own.is_empty() { options.get(opt::COPY_COMMAND).to_owned() } else { own });
    let top = if to.appends { cx.model.buffers.top().cloned() } else { None };
    let data = match &top {
        Some(top) => [&top.data, text.as_bytes()].concat(),
        None => text.into_bytes(),
    };

    let command = command.filter(|command| !command.is_empty());
    let is_piped = command.is_some();
    if let Some(command) = command {
        let job = Job { input: data.clone(), ..jobs::job(cx, command, from.map(|from| from.session)) };
        tasks::start(cx, Task::Job(job), Wait::Background, tasks::report_failure);
    }
    if to_clipboard && let Some(from) = from {
        for client in cx.model.clients_near(from.window) {
            if is_piped {
                clipboard::copy_if_terminal_can(cx, client, &data);
            } else {
                clipboard::copy(cx, client, Selections::CLIPBOARD, &data);
            }
        }
        cx.model.announce(Event::PaneSetClipboard, from.pane);
    }
    match top {
        Some(top) => cx.model.buffers.replace(&top.name, data),
        None if to.to_buffer => cx.model.buffers.add(to.prefix.as_deref(), data, limit, now),
        None => {}
    }
}

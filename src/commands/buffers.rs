//! Filling, reading and pasting paste buffers.

use std::sync::Arc;

use super::listing::{self, FILTER, FORMAT, JSON, ListItem, REVERSE, sort_from};
use crate::engine::{
    Command, Context, Outcome, Task, Wait, copying, files, jobs, naming, reply, target, tasks, typing,
};
use crate::format::Format;
use crate::input::{InputModes, encode};
use crate::model::ClientId;
use crate::model::buffers::{Buffer, BufferError, Buffers};
use crate::script::{ArgKind, Args, Flag, Operand, stray};

const BUFFER: Flag =
    Flag::value("-b", ArgKind::Buffer, "The buffer, instead of the newest that was named automatically");
const NEW_BUFFER: Flag = Flag::value("-b", ArgKind::Buffer, "The buffer, instead of a new one");
const CLIPBOARD: Flag = Flag::switch("-w", "Also put it on the clipboard of the client's terminal");
const CLIENT: Flag = Flag::value("-t", ArgKind::Client, "The client for -w");

pub const COMMANDS: &[Command] = &[
    Command::new("set-buffer", set, "Put text in a paste buffer, or rename one")
        .alias("setb")
        .flags(&[
            Flag::switch("-a", "Add to the end of the buffer"),
            CLIPBOARD,
            NEW_BUFFER,
            Flag::value("-n", ArgKind::Text, "Rename the buffer instead").called("new-buffer-name"),
            CLIENT,
        ])
        .operands(&[Operand::optional(ArgKind::Text).called("data")])
        .example("set-buffer -w 'text for the clipboard'"),
    Command::new("load-buffer", load, "Fill a paste buffer from a file, or from standard input with -")
        .alias("loadb")
        .flags(&[CLIPBOARD, NEW_BUFFER, CLIENT])
        .operands(&[Operand::required(ArgKind::File)])
        .example("load-buffer -b notes notes.txt"),
    Command::new("save-buffer", save, "Write a paste buffer to a file, or to standard output with -")
        .alias("saveb")
        .flags(&[Flag::switch("-a", "Add to the end of the file"), BUFFER])
        .operands(&[Operand::required(ArgKind::File)])
        .example("save-buffer -a copied.txt")
        .query(),
    Command::new("show-buffer", show, "Print a paste buffer")
        .alias("showb")
        .flags(&[BUFFER])
        .example("show-buffer -b notes")
        .query(),
    Command::new("list-buffers", list, "List the paste buffers, the newest first")
        .alias("lsb")
        .flags(&[
            REVERSE,
            FORMAT,
            FILTER,
            Flag::value("-O", ArgKind::SortOrder, "Sort by creation, name or size"),
            JSON,
        ])
        .example("list-buffers -F '#{buffer_name} #{buffer_size}'")
        .query(),
    Command::new("delete-buffer", delete, "Delete a paste buffer")
        .alias("deleteb")
        .flags(&[BUFFER])
        .example("delete-buffer -b notes"),
    Command::new("paste-buffer", paste, "Type a paste buffer into a pane")
        .alias("pasteb")
        .flags(&[
            Flag::switch("-d", "Delete the buffer afterwards"),
            Flag::switch("-p", "Mark it as a paste, if the program has asked for that"),
            Flag::switch("-r", "Leave line feeds as they are"),
            Flag::switch("-S", "Send control characters as they are, rather than spelt out like ^C"),
            Flag::value("-s", ArgKind::Text, "What each line feed becomes, instead of a carriage return")
                .called("separator"),
            BUFFER,
            Flag::value("-t", ArgKind::Pane, "The pane"),
        ])
        .example("paste-buffer -p -t work:1"),
];

fn clipboard_client(cx: &Context, args: &Args) -> Option<ClientId> {
    args.has("w").then(|| target::client(cx, args).ok()).flatten()
}

/// The buffer to read. tmux words its errors differently for this and for [`to_change`].
pub(super) fn to_read<'a>(buffers: &'a Buffers, args: &Args) -> Result<&'a Buffer, String> {
    match args.value("b") {
        Some(name) => buffers.get(name).ok_or_else(|| format!("no buffer {name}")),
        None => buffers.top().ok_or_else(|| "no buffers".to_owned()),
    }
}

fn to_change(buffers: &Buffers, args: &Args) -> Outcome<String> {
    let buffer = match args.value("b") {
        Some(name) => buffers.get(name).ok_or_else(|| BufferError::Unknown(name.to_owned()))?,
        None => buffers.top().ok_or("no buffer")?,
    };
    Ok(buffer.name.clone())
}

fn set(cx: &mut Context, args: &Args) -> Outcome {
    if let Some(new_name) = args.value("n") {
        let name = to_change(&cx.model.buffers, args)?;
        naming::check_encoding(cx, "buffer", new_name)?;
        return Ok(cx.model.buffers.rename(&name, new_name)?);
    }
    let text = args.operand(0).ok_or("no data specified")?;
    let appends = args.has("a") && !text.is_empty();
    let old = if appends { args.value("b").and_then(|name| cx.model.buffers.get(name)) } else { None };
    let data = [old.map_or(&[][..], |old| &old.data), &stray::to_bytes(text)].concat();
    copying::fill_buffer(cx, args.value("b"), data, clipboard_client(cx, args))
}

fn path(cx: &Context, args: &Args) -> String {
    let path = args.operand_text(0).map(|path| cx.expand(path, cx.current())).unwrap_or_default();
    if path.starts_with("~/") { jobs::absolute_path(cx, &path, None) } else { path }
}

fn load(cx: &mut Context, args: &Args) -> Outcome {
    let name = args.value("b").map(str::to_owned);
    let clipboard = clipboard_client(cx, args);
    let task = Task::Read { client: cx.origin.client, path: path(cx, args) };
    tasks::start(cx, task, Wait::Block, move |cx, answer| {
        copying::fill_buffer(cx, name.as_deref(), answer?.data, clipboard)
    });
    Ok(())
}

fn save(cx: &mut Context, args: &Args) -> Outcome {
    let path = path(cx, args);
    if path == "-" {
        return show(cx, args);
    }
    let data = to_read(&cx.model.buffers, args)?.data.to_vec();
    let task = Task::Write { client: cx.origin.client, path, data, append: args.has("a") };
    tasks::start(cx, task, Wait::Block, tasks::report_failure);
    Ok(())
}

fn show(cx: &mut Context, args: &Args) -> Outcome {
    let data = to_read(&cx.model.buffers, args)?.data.clone();
    reply::print_bytes(cx, &data);
    Ok(())
}

fn list(cx: &mut Context, args: &Args) -> Outcome {
    let buffers = cx.model.sorted_buffers(sort_from(args)?);
    let items = buffers
        .into_iter()
        .map(|buffer| ListItem { buffer: Some(buffer.clone()), ..ListItem::default() })
        .collect();
    let size = listing::counted_format(cx, "buffer_size", "byte");
    let line = format!("#{{buffer_name}}: {size}: \"#{{buffer_sample}}\"");
    listing::print_list(cx, args, Format::own(&line), items)
}

fn delete(cx: &mut Context, args: &Args) -> Outcome {
    let name = to_change(&cx.model.buffers, args)?;
    cx.model.buffers.delete(&name);
    Ok(())
}

fn paste(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let pane = &cx.model[target.pane];
    if pane.death.is_some() {
        return Err("target pane has exited".into());
    }
    let buffer = match to_read(&cx.model.buffers, args) {
        Err(_) if !args.has("b") => return Ok(()),
        buffer => buffer?,
    };
    let paste = BufferPaste {
        data: Arc::clone(&buffer.data),
        separator: args.value("s").unwrap_or(if args.has("r") { "\n" } else { "\r" }).to_owned(),
        spells_out: !args.has("S"),
        bracket_for: args.has("p").then(|| pane.terminal.input_modes()),
    };
    let is_wanted = !pane.input_off;
    if args.has("d") {
        let name = buffer.name.clone();
        cx.model.buffers.delete(&name);
    }
    if !is_wanted {
        return Ok(());
    }
    let send = move |cx: &mut Context, bytes| {
        typing::write_long(cx, target.pane, bytes);
        Ok(())
    };
    if paste.data.len() <= LONG_PASTE {
        send(cx, paste.encode())
    } else {
        files::ask_at_length(cx, Wait::Block, move |_| paste.encode(), move |cx, bytes| send(cx, bytes?));
        Ok(())
    }
}

/// A paste of more bytes than this is encoded on another thread.
const LONG_PASTE: usize = 256 << 10;

struct BufferPaste {
    data: Arc<Vec<u8>>,
    /// What each line feed becomes.
    separator: String,
    spells_out: bool,
    /// The program's modes, if the paste is to be marked as one where they ask for that.
    bracket_for: Option<InputModes>,
}

impl BufferPaste {
    fn encode(&self) -> Vec<u8> {
        let mut text = Vec::with_capacity(self.data.len());
        for (index, line) in self.data.split(|byte| *byte == b'\n').enumerate() {
            if index > 0 {
                text.extend_from_slice(self.separator.as_bytes());
            }
            if self.spells_out { spell_out(line, &mut text) } else { text.extend_from_slice(line) }
        }
        if let Some(modes) = &self.bracket_for {
            encode::paste(&std::mem::take(&mut text), modes, &mut text);
        }
        text
    }
}

/// Writes the bytes that could act as commands, and those that are not UTF-8, in caret notation.
fn spell_out(line: &[u8], out: &mut Vec<u8>) {
    for chunk in line.utf8_chunks() {
        for &byte in chunk.valid().as_bytes() {
            match byte {
                b'\t' | b'\r' | 0x07 | 0x08 => out.push(byte),
                _ if byte.is_ascii_control() => out.extend([b'^', byte ^ 0x40]),
                _ => out.push(byte),
            }
        }
        for low in chunk.invalid().iter().map(|byte| byte & 0x7f) {
            out.extend(if low.is_ascii_control() { [b'M', b'^', low ^ 0x40] } else { [b'M', b'-', low] });
        }
    }
}

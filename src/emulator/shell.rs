//! What a shell tells its terminal: its folder (OSC 7), and where prompts and commands are (OSC 133).

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::leftover_modes::ShellModes;
use super::prompt::KeysOnLine;
use super::resize::OldPrompt;
use super::strings::clean;
use super::{Terminal, TerminalEvent};
use crate::grid::{BoundaryKind, Col, IndexRange, Mark, MarkKind, Position, ScreenRow};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Shell {
    folder_url: String,
    pub at_prompt: bool,
    /// The prompt is for a further line of a command.
    pub is_continued: bool,
    pub keys: KeysOnLine,
    /// Some of them came at this prompt.
    pub has_keys_at_prompt: bool,
    redraw: Redraw,
    /// Whether the shell has been seen to mark the start of a command.
    pub marks_commands: bool,
    /// Whether it says that it has its integration from us alone, and not from the user's files.
    was_given_integration: bool,
    last_status: Option<u8>,
    pub modes: ShellModes,
    /// Where the last prompt started, while the shell marks nothing else.
    last_prompt: Option<Position>,
    /// The shell answers a resize within moments, so this is not worth saving.
    #[serde(skip)]
    pub old_prompt: Option<Box<OldPrompt>>,
}

/// How much of its prompt the shell draws again after a resize.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Redraw {
    #[default]
    All,
    LastLine,
    Nothing,
}

/// A folder that a program has announced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnnouncedFolder {
    /// May be empty. If it is another machine's name, the path means nothing here.
    pub host: String,
    pub path: PathBuf,
}

impl Terminal {
    /// The last OSC 7 as it was sent, which is tmux's `pane_path`.
    pub fn folder_url(&self) -> &str {
        &self.state.shell.folder_url
    }

    pub fn folder(&self) -> Option<AnnouncedFolder> {
        let (scheme, rest) = self.folder_url().split_once("://")?;
        let (host, path) = rest.split_at(rest.find('/')?);
        let path = match scheme {
            "file" => percent_decode(path),
            "kitty-shell-cwd" => path.into(),
            _ => return None,
        };
        Some(AnnouncedFolder { host: host.into(), path: OsString::from_vec(path).into() })
    }

    /// The exit status that the shell last gave.
    pub fn last_status(&self) -> Option<u8> {
        self.state.shell.last_status
    }

    pub fn was_given_integration(&self) -> bool {
        self.state.shell.was_given_integration
    }

    /// A new program starts, of which nothing that the last one has marked is true.
    pub fn forget_shell(&mut self) {
        self.revise();
        let old = std::mem::take(&mut self.state.shell);
        self.state.shell.keys = KeysOnLine::None;
        self.state.shell.folder_url = old.folder_url;
        self.state.shell.last_status = old.last_status;
        self.state.shell.was_given_integration = old.was_given_integration;
    }

    pub(super) fn set_folder(&mut self, url: &str) {
        if self.state.shell.folder_url != clean(url) {
            self.state.shell.folder_url = clean(url);
            self.emit(TerminalEvent::Folder);
        }
    }

    pub(super) fn shell_mark(&mut self, fields: &str) {
        let option = |name: &str| fields.split(';').find_map(|field| field.strip_prefix(name));
        let mut fields = fields.split(';');
        let was_at_prompt = self.state.shell.at_prompt;
        let kind = match fields.next() {
            // A prompt on the right, or for a further line of a command, belongs to the one before it.
            Some("A" | "P") if matches!(option("k="), None | Some("i")) => {
                self.start_prompt(match option("redraw=") {
                    Some("0") => Redraw::Nothing,
                    Some("last") => Redraw::LastLine,
                    _ => Redraw::All,
                });
                MarkKind::Prompt
            }
            Some("A" | "P") => {
                self.state.shell.is_continued |= matches!(option("k="), Some("s" | "c"));
                return;
            }
            Some("B") => MarkKind::Input,
            Some("C") => {
                self.start_command();
                MarkKind::Output
            }
            Some("D") => {
                let status =
                    fields.next().and_then(|status| status.parse::<i64>().ok()).map(|status| status as u8);
                self.end_command(status);
                MarkKind::End(status)
            }
            Some("added") => {
                self.state.shell.was_given_integration = true;
                return;
            }
            _ => return,
        };
        let cursor = self.state.cursor;
        let boundary = match kind {
            MarkKind::Prompt => Some(BoundaryKind::Prompt),
            MarkKind::Output => Some(BoundaryKind::Output { ends_input: was_at_prompt }),
            MarkKind::End(status) => Some(BoundaryKind::End(status)),
            MarkKind::Input | MarkKind::Anchor(_) => None,
        };
        if let Some(boundary) = boundary {
            self.grid.transcribe_boundary(boundary, cursor.y);
        }
        self.grid.row_mut(cursor.y).mark(Mark { col: cursor.next_col(), kind });
        self.emit(TerminalEvent::Mark(kind));
    }

    fn start_prompt(&mut self, redraw: Redraw) {
        self.state.shell.at_prompt = true;
        self.state.shell.is_continued = false;
        self.state.shell.redraw = redraw;
        if self.state.shell.keys == KeysOnLine::Entered {
            self.state.shell.keys = KeysOnLine::Taken;
            self.state.shell.has_keys_at_prompt = false;
        }
        if !self.state.shell.marks_commands {
            // A prompt in a new place is the only sign that a command has run.
            let here = self.grid.position(self.cursor());
            match self.state.shell.last_prompt.replace(here) {
                None => self.note_shell_modes(),
                Some(last) if last != here => self.end_leftover_modes(),
                Some(_) => {}
            }
        }
    }

    fn start_command(&mut self) {
        self.state.shell.at_prompt = false;
        self.state.shell.marks_commands = true;
        self.state.shell.has_keys_at_prompt = false;
        if self.state.shell.keys == KeysOnLine::Sent {
            self.state.shell.keys = KeysOnLine::None;
        }
        self.end_progress();
        self.note_shell_modes();
    }

    fn end_command(&mut self, status: Option<u8>) {
        // A program that is interrupted leaves its progress up.
        if status.is_some_and(|status| status != 0) && !self.state.shell.at_prompt {
            self.end_progress();
        }
        if self.state.shell.marks_commands {
            self.end_leftover_modes();
        }
        self.state.shell.at_prompt = false;
        self.state.shell.last_status = status.or(self.state.shell.last_status);
    }

    /// The first row of what the shell would draw again after a resize, if it is waiting at a marked prompt.
    pub(super) fn prompt_row(&self) -> Option<ScreenRow> {
        let shell = &self.state.shell;
        let cursor = self.state.cursor;
        // If commands are not marked, one may be running, and its cursor is most likely at the left edge.
        if !shell.at_prompt || self.on_alternate_screen() || !shell.marks_commands && cursor.x == Col(0) {
            return None;
        }
        let last_row_with = |kind| {
            let has_mark = |y: &ScreenRow| self.grid.row(*y).marks().iter().any(|mark| mark.kind == kind);
            (ScreenRow(0)..cursor.y + 1).each().rfind(has_mark)
        };
        let start = last_row_with(MarkKind::Prompt)?;
        match shell.redraw {
            Redraw::All => Some(start),
            Redraw::LastLine => {
                let input = last_row_with(MarkKind::Input).filter(|&y| y >= start).unwrap_or(cursor.y);
                (start..input + 1).each().rfind(|&y| y == start || !self.grid.row(y - 1).wrapped())
            }
            Redraw::Nothing => None,
        }
    }
}

fn percent_decode(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let decode = |(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest));
        let (byte, rest) = piece.split_at_checked(2).and_then(decode).unwrap_or((b'%', piece));
        bytes.push(byte);
        bytes.extend_from_slice(rest.as_bytes());
    }
    bytes
}

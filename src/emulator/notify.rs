//! Notifications in their three dialects (OSC 9, 99 and 777), and progress (OSC 9;4).

use base64::Engine;
use serde::{Deserialize, Serialize};

use super::strings::{BASE64, clean};
use super::{Notification, Progress, ProgressState, Terminal, TerminalEvent};

/// The most bytes kept of each part of a notification that comes in pieces.
const MAX_PART: usize = 8 << 10;

/// An OSC 99 notification whose last piece has not come. A piece may end inside a character.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct PartialNotification {
    id: String,
    title: Vec<u8>,
    body: Vec<u8>,
    /// For the title and the body, the base64 digits that do not make a group of four yet.
    digits: [Vec<u8>; 2],
}

impl PartialNotification {
    fn part(&mut self, is_body: bool) -> (&mut Vec<u8>, &mut Vec<u8>) {
        (if is_body { &mut self.body } else { &mut self.title }, &mut self.digits[usize::from(is_body)])
    }

    /// Text may be cut before it is encoded or after, so a piece may have padding, or end inside a group.
    fn add_encoded(&mut self, is_body: bool, piece: &str) {
        let (text, digits) = self.part(is_body);
        for digit in piece.bytes() {
            digits.push(digit);
            if digits.len() >= 4 && text.len() < MAX_PART {
                text.extend(BASE64.decode(&digits).unwrap_or_default());
            }
            digits.truncate(digits.len() % 4);
        }
    }

    /// Digits that were left over are the end of a text that has no padding.
    fn add_plain(&mut self, is_body: bool, piece: &str) {
        let (text, digits) = self.part(is_body);
        text.extend(BASE64.decode(std::mem::take(digits)).unwrap_or_default());
        text.extend(piece.bytes().take(MAX_PART.saturating_sub(text.len())));
    }
}

impl Terminal {
    pub fn progress(&self) -> Progress {
        self.state.progress
    }

    /// Takes down the progress on the program's behalf.
    pub fn end_progress(&mut self) {
        if self.state.progress != Progress::default() {
            self.revise();
            self.set_progress(Progress::default());
        }
    }

    pub(super) fn set_progress(&mut self, progress: Progress) {
        if std::mem::replace(&mut self.state.progress, progress) != progress {
            self.emit(TerminalEvent::Progress);
        }
    }

    fn notify(&mut self, title: &str, body: &str) {
        let notification = Notification { title: clean(title), body: clean(&body.replace('\n', " ")) };
        if notification != Notification::default() {
            self.emit(TerminalEvent::Notification(notification));
        }
    }

    /// OSC 9 is a message to iTerm2, but to ConEmu one of a dozen numbered commands.
    pub(super) fn notify_or_progress(&mut self, text: &str) {
        use ProgressState::*;
        let mut numbers = text.split(';').map(|field| field.parse::<u32>().ok());
        match numbers.next().flatten() {
            Some(4) => {
                let state = numbers.next().flatten().unwrap_or(0) as usize;
                let Some(&state) = [Hidden, Normal, Error, Indeterminate, Paused].get(state) else { return };
                let percent = match (state, numbers.next().flatten()) {
                    (Hidden | Indeterminate, _) | (Normal, None) => 0,
                    (_, Some(percent)) => percent.min(100) as u8,
                    (_, None) => self.state.progress.percent,
                };
                let last = self.state.progress.state;
                self.set_progress(Progress { state, percent });
                if state == Hidden && last != Hidden {
                    self.emit(TerminalEvent::ProgressEnded(last));
                }
            }
            Some(1..=12) => {}
            _ => self.notify("", text),
        }
    }

    pub(super) fn notify_as_rxvt(&mut self, fields: &str) {
        if let Some(fields) = fields.strip_prefix("notify;") {
            let (title, body) = fields.split_once(';').unwrap_or((fields, ""));
            self.notify(title, body);
        }
    }

    pub(super) fn notify_as_kitty(&mut self, fields: &str) {
        let (metadata, payload) = fields.split_once(';').unwrap_or((fields, ""));
        let value = |key: &str| metadata.split(':').find_map(|pair| pair.strip_prefix(key));
        // A reply repeats the id, so it is held to the characters that the protocol allows.
        let id =
            value("i=").unwrap_or("0").chars().filter(|&c| c.is_ascii_alphanumeric() || "_-+.".contains(c));
        let id: String = id.take(128).collect();
        let kind = value("p=").unwrap_or("title");
        if kind == "?" {
            return self.reply(format_args!("\x1b]99;i={id}:p=?;o=always:p=title,body,?\x1b\\"));
        }
        let draft = &mut self.state.notification;
        if draft.id != id {
            *draft = PartialNotification { id, ..PartialNotification::default() };
        }
        match (kind, value("e=")) {
            ("title" | "body", Some("1")) => draft.add_encoded(kind == "body", payload),
            ("title" | "body", _) => draft.add_plain(kind == "body", payload),
            _ => {}
        }
        if value("d=") != Some("0") {
            draft.add_plain(false, "");
            draft.add_plain(true, "");
            let PartialNotification { title, body, .. } = std::mem::take(draft);
            self.notify(&String::from_utf8_lossy(&title), &String::from_utf8_lossy(&body));
        }
    }
}

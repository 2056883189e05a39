//! The table of strings (OSC, DCS, APC), and those about titles, links and the clipboard.

use std::sync::{Arc, Weak};

use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};

use super::graphics::{Pieces, is_image_string};
use super::{Terminal, TerminalEvent, TerminalRequest};
use crate::grid::Link;
use crate::grid::text::sanitize;
use crate::input::{Dialect, Selections};

/// Titles, names and the parts of a notification are cut to this many bytes.
const MAX_TEXT: usize = 4096;
const MAX_TITLE_STACK: usize = 10;
/// The most bytes in a link, and in all those on the screens. Past either, text is printed without its link.
const MAX_LINK: usize = 8 << 10;
const MAX_LINKS: usize = 8 << 20;

/// The commands of OSC 1337 that send an image in parts.
const INLINE_PARTS: [&str; 3] = ["MultipartFile", "FilePart", "FileEnd"];

/// Programs differ in whether they pad.
pub(super) const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// A reply ends as its question did.
pub(super) fn terminator(bell: bool) -> &'static str {
    if bell { "\x07" } else { "\x1b\\" }
}

/// Text from a program, made safe to show.
pub(super) fn clean(text: &str) -> String {
    sanitize(&text[..text.floor_char_boundary(MAX_TEXT)]).into_owned()
}

/// A reply repeats the selections, so it must not carry text of the program's choosing.
fn known_selections(asked: &str) -> String {
    let mut known = String::new();
    for name in asked.chars() {
        if "cpqs01234567".contains(name) && !known.contains(name) {
            known.push(name);
        }
    }
    if known.is_empty() { "s0".into() } else { known }
}

/// Holds the links on the screens to [`MAX_LINKS`] bytes. Cells share a link through an `Arc`, so one is gone when
/// its last cell is; a sweep now and then counts those out. History keeps its own copies, which do not count.
#[derive(Clone, Debug, Default)]
pub(super) struct LinkBudget {
    made: Vec<Weak<Link>>,
    bytes: usize,
    /// How many more links may be asked for before the next sweep.
    until_sweep: usize,
}

impl LinkBudget {
    fn make(&mut self, id: &str, uri: &str) -> Option<Arc<Link>> {
        if self.until_sweep == 0 {
            self.made.retain(|link| link.strong_count() > 0);
            self.bytes =
                self.made.iter().filter_map(Weak::upgrade).map(|link| link.id.len() + link.uri.len()).sum();
            self.until_sweep = self.made.len() / 4 + 16;
        }
        self.until_sweep -= 1;
        let size = id.len() + uri.len();
        if uri.is_empty() || size > MAX_LINK || self.bytes + size > MAX_LINKS {
            return None;
        }
        let link = Link { id: sanitize(id).into(), uri: sanitize(uri).into() };
        if link.uri.is_empty() {
            return None;
        }
        let link = Arc::new(link);
        self.made.push(Arc::downgrade(&link));
        self.bytes += size;
        Some(link)
    }
}

impl Terminal {
    /// `kind` is the byte after ESC, and `bell` says that BEL ended the string.
    pub(super) fn string(&mut self, kind: u8, body: &[u8], bell: bool) {
        let text = || String::from_utf8_lossy(body);
        match (kind, body) {
            (b']', _) => self.operating_system_command(&text(), bell),
            (b'P', [b'$', b'q', name @ ..]) => self.report_setting(name),
            (b'P', [b'+', b'q', names @ ..]) => self.report_capabilities(names),
            (b'P', [b't', b'm', b'u', b'x', b';', wrapped @ ..]) => self.pass_through(wrapped),
            (b'_', [b'G', command @ ..]) => self.graphics_command(command),
            // To screen, an APC string is a title.
            (b'_', _) if self.settings.dialect == Dialect::Screen => self.retitle(&text()),
            (b'k', _) if self.settings.allow_rename => self.emit(TerminalEvent::WindowName(clean(&text()))),
            _ => {}
        }
    }

    /// A string was too long. If it was a copy, the user would otherwise paste the one before it.
    pub(super) fn dropped_string(&mut self, start: &[u8]) {
        if start.starts_with(b"\x1b]52;") && self.settings.write_clipboard {
            self.emit(TerminalEvent::ClipboardTooLarge);
        }
    }

    fn operating_system_command(&mut self, command: &str, bell: bool) {
        let (number, rest) = command.split_once(';').unwrap_or((command, ""));
        match number.parse::<u16>() {
            Ok(0 | 2) => self.retitle(rest),
            Ok(4) => self.palette(rest, bell),
            Ok(7) => self.set_folder(rest),
            Ok(8) => self.link(rest),
            Ok(9) => self.notify_or_progress(rest),
            Ok(number @ 10..=12) => self.set_or_report_dynamic_colors(number, rest, bell),
            Ok(52) => self.clipboard(rest, bell),
            Ok(99) => self.notify_as_kitty(rest),
            Ok(104) => self.reset_palette(rest),
            Ok(number @ 110..=112) => self.set_dynamic_color(number - 100, None),
            Ok(133) => self.shell_mark(rest),
            Ok(777) => self.notify_as_rxvt(rest),
            Ok(1337) => self.inline_image_part(rest),
            _ => {}
        }
    }

    /// `wrapped` has each ESC doubled.
    fn pass_through(&mut self, wrapped: &[u8]) {
        let mut doubled = false;
        let bytes = wrapped.iter().copied().filter(|&byte| {
            doubled = byte == 0x1b && !doubled;
            !doubled
        });
        let bytes: Vec<u8> = bytes.collect();
        if !self.take_wrapped_image(&bytes) {
            self.emit(TerminalEvent::Passthrough(bytes));
        }
    }

    /// A program that takes this for tmux wraps its images, which are better shown as any other. Says whether `bytes`
    /// were one, or a part of one.
    fn take_wrapped_image(&mut self, bytes: &[u8]) -> bool {
        let Some(string) = bytes.strip_suffix(b"\x1b\\").or_else(|| bytes.strip_suffix(b"\x07")) else {
            return false;
        };
        let is_part = |command: &&[u8]| INLINE_PARTS.iter().any(|name| command.starts_with(name.as_bytes()));
        if let Some(command) = string.strip_prefix(b"\x1b_G") {
            self.graphics_command(command);
        } else if !self.settings.graphics {
            // The user's terminal may understand what transom cannot show on it.
            return false;
        } else if is_image_string(string) {
            self.image_string(Pieces::default().followed_by(string.to_vec()));
        } else if let Some(command) = string.strip_prefix(b"\x1b]1337;").filter(is_part) {
            self.inline_image_part(&String::from_utf8_lossy(command));
        } else {
            return false;
        }
        true
    }

    pub fn title(&self) -> &str {
        &self.state.title
    }

    pub fn set_title(&mut self, title: &str) {
        self.revise();
        self.state.title = clean(title);
    }

    /// The program sets the title, if it may.
    fn retitle(&mut self, title: &str) {
        if self.settings.allow_set_title && self.state.title != clean(title) {
            self.set_title(title);
            self.emit(TerminalEvent::Title(self.state.title.clone()));
        }
    }

    /// `which` is 1 for the icon's name alone, which is not kept.
    pub(super) fn title_stack(&mut self, push: bool, which: u16) {
        if which == 1 {
            return;
        }
        let titles = &mut self.state.titles;
        if push {
            titles.drain(..(titles.len() + 1).saturating_sub(MAX_TITLE_STACK));
            titles.push(self.state.title.clone());
        } else if let Some(title) = titles.pop() {
            self.retitle(&title);
        }
    }

    fn link(&mut self, fields: &str) {
        let (params, uri) = fields.split_once(';').unwrap_or_default();
        let id = params.split(':').find_map(|param| param.strip_prefix("id=")).unwrap_or_default();
        self.state.pen.link = self.links.make(id, uri);
    }

    fn clipboard(&mut self, fields: &str, bell: bool) {
        let Some((selection, data)) = fields.split_once(';') else { return };
        if data == "?" {
            let selection = known_selections(selection);
            if self.settings.read_clipboard {
                self.request = Some(TerminalRequest::Clipboard { selection, bell });
            } else {
                self.report_clipboard(&selection, &[], bell);
            }
        } else if self.settings.write_clipboard {
            // `base64` breaks its output into lines.
            let digits: Vec<u8> = data.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
            if let Some(data) = BASE64.decode(digits).ok().filter(|data| !data.is_empty()) {
                self.count_copy_to_clipboard();
                self.emit(TerminalEvent::Clipboard(Selections::parse(selection), data));
            }
        }
    }

    pub(super) fn report_clipboard(&mut self, selection: &str, data: &[u8], bell: bool) {
        self.reply(format_args!("\x1b]52;{selection};{}{}", BASE64.encode(data), terminator(bell)));
    }
}

//! Events as bytes for a pane, in the encoding that its program has asked for.

mod kitty;
mod legacy;
#[cfg(test)]
mod tests;

use memchr::memmem;

use super::{
    Button, InputModes, Key, KeyCode, KeyEvent, KittyFlags, Mods, MouseEncoding, MouseEvent, MouseKind,
    MouseTracking,
};
use crate::grid::Size;

/// Formats into a byte buffer.
macro_rules! emit {
    ($out:expr, $($format:tt)*) => {{
        // Writing to a vector cannot fail.
        let _ = std::io::Write::write_fmt($out, format_args!($($format)*));
    }};
}
pub(crate) use emit;

/// The `extended-keys` option.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ExtendedKeys {
    /// Neither modifyOtherKeys nor kitty's protocol.
    Off,
    #[default]
    On,
    /// At least level 1 of modifyOtherKeys, asked for or not.
    Always,
}

/// The options that bear on how keys are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeySettings {
    /// The `backspace` option.
    pub backspace: Key,
    pub extended: ExtendedKeys,
    /// `extended-keys-format` is `csi-u`.
    pub csi_u: bool,
}

impl Default for KeySettings {
    fn default() -> Self {
        Self { backspace: Key::ctrl('?'), extended: ExtendedKeys::On, csi_u: false }
    }
}

/// Appends what the program reads for this keystroke: nothing, if its encoding cannot express it.
pub fn key(event: &KeyEvent, settings: &KeySettings, modes: &InputModes, out: &mut Vec<u8>) {
    let is_extended = settings.extended != ExtendedKeys::Off;
    // A program that is told both the letter and the US key under it chooses for itself.
    let takes_both = is_extended
        && event.base.is_some()
        && modes.kitty.contains(KittyFlags::ALTERNATE_KEYS)
        && kitty::applies(event, modes.kitty);
    let event = if takes_both { event } else { &event.as_shortcut() };
    match event.code {
        KeyCode::Byte(byte) => out.push(byte),
        KeyCode::Char(c) if c.is_control() && event.held().is_empty() => emit!(out, "{c}"),
        _ if is_extended && kitty::applies(event, modes.kitty) => kitty::encode(event, modes, out),
        _ => legacy::encode(event, settings, modes, out),
    }
}

/// How many arrow keys one notch of the wheel is, for a full-screen program that has no mouse.
const ARROWS_PER_NOTCH: usize = 3;

/// Appends the report of a mouse event whose position is in the pane's own cells, if the program wants
/// it. `cell_pixels` is for mode 1016, which gets the middle of the cell.
pub fn mouse(event: &MouseEvent, cell_pixels: Size, modes: &InputModes, out: &mut Vec<u8>) {
    let needed = match event.kind {
        MouseKind::Press if event.button <= Button::RIGHT => MouseTracking::Presses,
        MouseKind::Press | MouseKind::Release => MouseTracking::Clicks,
        MouseKind::Motion if event.button == Button::NONE => MouseTracking::Motion,
        MouseKind::Motion => MouseTracking::Drags,
    };
    if modes.mouse >= needed {
        return mouse_report(event, cell_pixels, modes, out);
    }
    let arrow = match (event.kind, event.button) {
        (MouseKind::Press, Button::WHEEL_UP) => KeyCode::Up,
        (MouseKind::Press, Button::WHEEL_DOWN) => KeyCode::Down,
        _ => return,
    };
    if modes.wheel_as_arrows {
        for _ in 0..ARROWS_PER_NOTCH {
            key(&Key::plain(arrow).into(), &KeySettings::default(), modes, out);
        }
    }
}

fn mouse_report(event: &MouseEvent, cell_pixels: Size, modes: &InputModes, out: &mut Vec<u8>) {
    let sgr = matches!(modes.mouse_encoding, MouseEncoding::Sgr | MouseEncoding::SgrPixels);
    let released = event.kind == MouseKind::Release;
    let mut code = match u32::from(event.button.0) {
        _ if released && !sgr => 3,
        0 => 3,
        n @ 1..=3 => n - 1,
        n @ 4..=7 => 64 + n - 4,
        n => 128 + (n & 3),
    };
    if modes.mouse != MouseTracking::Presses {
        code |= u32::from((event.mods & (Mods::SHIFT | Mods::ALT | Mods::CTRL)).bits()) << 2;
    }
    if event.kind == MouseKind::Motion {
        code |= 32;
    }
    let (x, y) = (u32::from(event.at.x) + 1, u32::from(event.at.y) + 1);
    let last = if released { 'm' } else { 'M' };
    match modes.mouse_encoding {
        MouseEncoding::Sgr => emit!(out, "\x1b[<{code};{x};{y}{last}"),
        MouseEncoding::SgrPixels => {
            let middle = |cell: u32, pixels: u16| (cell - 1) * u32::from(pixels) + u32::from(pixels / 2);
            emit!(out, "\x1b[<{code};{};{}{last}", middle(x, cell_pixels.cols), middle(y, cell_pixels.rows));
        }
        MouseEncoding::Urxvt => emit!(out, "\x1b[{};{x};{y}M", code + 32),
        // These two stop at the last position that they can express, so that no release is lost.
        MouseEncoding::Utf8 => {
            let fields = [code, x, y].into_iter().filter_map(|n| char::from_u32((n + 32).min(0x7ff)));
            emit!(out, "\x1b[M{}", fields.collect::<String>());
        }
        MouseEncoding::Bytes => {
            out.extend_from_slice(b"\x1b[M");
            out.extend([code, x, y].map(|n| (n + 32).min(0xff) as u8));
        }
    }
}

pub fn focus(focused: bool, modes: &InputModes, out: &mut Vec<u8>) {
    if modes.focus {
        out.extend_from_slice(if focused { b"\x1b[I" } else { b"\x1b[O" });
    }
}

/// Appends a whole paste. One that arrives in pieces takes `paste_start`, [`PastePieces`] and `paste_end`,
/// all with the modes as they were at its start.
pub fn paste(text: &[u8], modes: &InputModes, out: &mut Vec<u8>) {
    paste_start(modes, out);
    paste_chunk(text, modes, out);
    paste_end(modes, out);
}

pub fn paste_start(modes: &InputModes, out: &mut Vec<u8>) {
    if modes.bracketed_paste {
        out.extend_from_slice(b"\x1b[200~");
    }
}

/// Text that would close the bracket gets a visible `␛` in place of its control character. Removing
/// it instead could join what surrounds it into another end.
fn paste_chunk(text: &[u8], modes: &InputModes, out: &mut Vec<u8>) {
    if !modes.bracketed_paste {
        return out.extend_from_slice(text);
    }
    let mut copied = 0;
    for at in memmem::find_iter(text, b"201~") {
        let before = &text[copied..at];
        if let Some(safe) = before.strip_suffix(b"\x1b[").or(before.strip_suffix("\u{9b}".as_bytes())) {
            out.extend_from_slice(safe);
            out.extend_from_slice("␛[".as_bytes());
            copied = at;
        }
    }
    out.extend_from_slice(&text[copied..]);
}

/// Writes the pieces of one paste, so that no end of the bracket comes of joining them.
#[derive(Default)]
pub struct PastePieces {
    /// The last bytes that were written.
    tail: Vec<u8>,
}

impl PastePieces {
    /// An end, in either spelling, has this many bytes before its `~`.
    const TAIL_BYTES: usize = 5;

    /// It is too late to change the start of an end that began in an earlier piece, so its `~` becomes a `?`.
    pub fn write(&mut self, text: &[u8], modes: &InputModes, out: &mut Vec<u8>) {
        let start = out.len();
        paste_chunk(text, modes, out);
        let piece = &mut out[start..];
        if modes.bracketed_paste
            && let Some(at) = piece.iter().take(Self::TAIL_BYTES).position(|&byte| byte == b'~')
        {
            let before = [&self.tail, &piece[..at]].concat();
            if before.ends_with(b"\x1b[201") || before.ends_with("\u{9b}201".as_bytes()) {
                piece[at] = b'?';
            }
        }
        self.tail.extend_from_slice(&piece[piece.len().saturating_sub(Self::TAIL_BYTES)..]);
        self.tail.drain(..self.tail.len().saturating_sub(Self::TAIL_BYTES));
    }
}

pub fn paste_end(modes: &InputModes, out: &mut Vec<u8>) {
    if modes.bracketed_paste {
        out.extend_from_slice(b"\x1b[201~");
    }
}

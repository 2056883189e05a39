//! The sequences that answer a query.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::parse::ControlSequence;
use crate::grid::{Rgb, Size};
use crate::input::{Reply, Theme};

/// More than any terminal's name and version.
const MAX_VERSION_CHARS: usize = 128;

pub fn from_csi(csi: &ControlSequence) -> Reply {
    let numbers: Vec<u32> = (0..csi.count()).map(|index| csi.get(index).unwrap_or(0)).collect();
    let size = |height: u32, width: u32| {
        let [cols, rows] = [width, height].map(|n| u16::try_from(n).unwrap_or(u16::MAX));
        Size::new(cols, rows)
    };
    match (csi.private, csi.final_byte, &numbers[..]) {
        (0, b'n', [0]) => Reply::Ready,
        (b'?', b'c', _) => Reply::Attributes(numbers),
        (b'>', b'c', &[kind, version, ..]) => Reply::Model { kind, version },
        (b'?', b'u', _) => Reply::KittyKeyboard,
        (b'?', b'y', &[mode, state]) => Reply::Mode { mode, state },
        (b'?', b'n', [997, 1]) => Reply::Theme(Theme::Dark),
        (b'?', b'n', [997, 2]) => Reply::Theme(Theme::Light),
        (b'?', b'S', &[1, 0, colors]) => Reply::SixelColors(colors),
        (b'?', b'S', [1, ..]) => Reply::NoSixel,
        (0, b't', &[4, height, width]) => Reply::AreaPixels(size(height, width)),
        (0, b't', &[6, height, width]) => Reply::CellPixels(size(height, width)),
        (0, b't', &[8, height, width]) => Reply::AreaCells(size(height, width)),
        _ => Reply::Other,
    }
}

/// `kind` is the byte after the ESC that began the string.
pub fn from_string(kind: u8, body: &str) -> Option<Reply> {
    match kind {
        b']' => operating_system_command(body),
        b'P' => device_control(body),
        _ => {
            let (keys, message) = body.strip_prefix('G')?.split_once(';')?;
            let id = keys.split(',').find_map(|key| key.strip_prefix("i=")?.parse().ok())?;
            Some(Reply::Graphics { id, ok: message == "OK" })
        }
    }
}

fn operating_system_command(body: &str) -> Option<Reply> {
    Some(match body.split_once(';')? {
        ("10", value) => Reply::Foreground(color(value)?),
        ("11", value) => Reply::Background(color(value)?),
        ("4", entry) => {
            let (index, value) = entry.split_once(';')?;
            Reply::Palette(index.parse().ok()?, color(value)?)
        }
        ("52", entry) => {
            Reply::Clipboard(STANDARD_NO_PAD.decode(entry.split_once(';')?.1.trim_end_matches('=')).ok()?)
        }
        _ => return None,
    })
}

fn device_control(body: &str) -> Option<Reply> {
    if let Some(version) = body.strip_prefix(">|") {
        return Some(Reply::Version(
            version.chars().filter(|c| !c.is_control()).take(MAX_VERSION_CHARS).collect(),
        ));
    }
    let (status, entry) = body.split_once("+r")?;
    let hex = entry.split(['=', ';']).next()?;
    let byte = |at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok().map(char::from);
    let name = (0..hex.len()).step_by(2).map(byte).collect::<Option<_>>()?;
    Some(Reply::Terminfo { name, known: status == "1" })
}

/// `rgb:R/G/B`, with one to four hexadecimal digits in each part. An alpha after them is ignored.
fn color(text: &str) -> Option<Rgb> {
    let mut parts = text.strip_prefix("rgb:").or(text.strip_prefix("rgba:"))?.split('/').map(|digits| {
        if digits.len() > 4 {
            return None;
        }
        let value = u32::from_str_radix(digits, 16).ok()?;
        let most = (1 << (4 * digits.len())) - 1;
        Some(((value * 255 + most / 2) / most) as u8)
    });
    Some(Rgb(parts.next()??, parts.next()??, parts.next()??))
}

//! A link as a QR code, for a phone's camera to read off the terminal.

use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};

/// The blank cells on each side. The standard asks for four modules, but readers need less, and rows are scarce.
const MARGIN: usize = 2;

/// Black on white, whatever the terminal's colours are.
const COLORS: &str = "\x1b[38;5;16;48;5;231m";

/// The lines of the code, unless it does not fit in so many columns and rows.
pub fn draw(text: &str, cols: usize, rows: usize) -> Option<String> {
    let code = QrCode::with_error_correction_level(text, EcLevel::L).ok()?;
    let picture = code.render::<Dense1x2>().quiet_zone(false).build();
    let width = code.width() + 2 * MARGIN;
    let lines: Vec<_> = [""].into_iter().chain(picture.lines()).chain([""]).collect();
    let fits = width <= cols && lines.len() <= rows;
    fits.then(|| lines.iter().map(|line| format!("{COLORS}{line:^width$}\x1b[m\n")).collect())
}

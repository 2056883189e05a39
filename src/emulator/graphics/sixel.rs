//! Sixel images, as xterm shows them: pixel for pixel, whatever aspect ratio they name.

use std::collections::BTreeMap;

use icy_sixel::{DcsSettings, SixelDecoder};

use super::decode::Decoded;
use super::place::CursorAfter;
use crate::emulator::{ModeFlags, Terminal};
use crate::grid::{MAX_PICTURE, Picture, PictureError, PixelFormat, Size};

/// How many colours an image can have.
const REGISTERS: u32 = 256;

/// The side of the largest square image.
const MAX_SIDE: u32 = (MAX_PICTURE as u32 / 4).isqrt();

/// How many pixels one character stands for, one above another.
const BAND: u64 = 6;

/// How many pixels an image may paint in all, since a few bytes can paint the same ones again and again.
const MAX_PAINTED: u64 = MAX_PICTURE as u64;

/// The most bytes before the `q`.
const MAX_HEADER: usize = 32;

/// The colours that have been defined, by their numbers: each a colour space and three coordinates.
pub type Registers = BTreeMap<u8, [u32; 4]>;

/// Whether a DCS string with this start is an image.
pub fn is_sixel(body: &[u8]) -> bool {
    body.iter().take(MAX_HEADER).find(|byte| !matches!(byte, b'0'..=b'9' | b';')) == Some(&b'q')
}

/// Takes the numbers, and the semicolons between them, from the start of `data`. Those that are left out are zero.
fn take_numbers(data: &mut &[u8]) -> ([u32; 5], usize) {
    let mut numbers = [0u32; 5];
    let mut index = 0;
    while let [byte @ (b'0'..=b'9' | b';'), rest @ ..] = *data {
        if *byte == b';' {
            index += 1;
        } else if let Some(number) = numbers.get_mut(index) {
            *number = number.saturating_mul(10).saturating_add(u32::from(byte - b'0'));
        }
        *data = rest;
    }
    (numbers, index + 1)
}

/// What an image will take, which is found before any memory is given to it.
#[derive(Default)]
struct Survey {
    width: u64,
    /// To its lowest pixel, or as it declares.
    height: u64,
    /// To the end of the lowest band that it has a character in, even a blank one.
    reach: u64,
    painted: u64,
}

impl Survey {
    /// Also enters the colours that `data` defines in `registers`.
    fn of(mut data: &[u8], registers: &mut Registers) -> Self {
        let mut survey = Self::default();
        let (mut x, mut y, mut repeat) = (0, 0, 1);
        while let [byte, rest @ ..] = data {
            data = rest;
            match byte {
                b'?'..=b'~' => {
                    x += repeat;
                    survey.add(byte - b'?', repeat, x, y);
                    repeat = 1;
                }
                b'!' => repeat = take_numbers(&mut data).0[0].max(1).into(),
                b'$' => x = 0,
                b'-' => {
                    x = 0;
                    y += BAND;
                }
                b'"' => {
                    let ([_, _, width, height, _], _) = take_numbers(&mut data);
                    survey.width = survey.width.max(width.into());
                    survey.height = survey.height.max(height.into());
                }
                b'#' => {
                    if let ([number, color @ ..], 5..) = take_numbers(&mut data) {
                        registers.insert(number.try_into().unwrap_or(u8::MAX), color);
                    }
                }
                _ => {}
            }
        }
        survey
    }

    /// Adds `count` columns with these bits, which end before `right` in the band that starts at `top`.
    fn add(&mut self, bits: u8, count: u64, right: u64, top: u64) {
        self.width = self.width.max(right);
        self.reach = self.reach.max(top + BAND);
        self.painted += count * u64::from(bits.count_ones());
        if bits != 0 {
            self.height = self.height.max(top + u64::from(bits.ilog2()) + 1);
        }
    }
}

fn definition(number: u8, [space, x, y, z]: [u32; 4]) -> String {
    format!("#{number};{space};{x};{y};{z}")
}

/// `string` starts with its ESC. `registers` has the colours that earlier images have left.
pub(super) fn decode(mut string: Vec<u8>, mut registers: Registers) -> Result<Decoded, PictureError> {
    // Programs may break lines anywhere.
    string.retain(u8::is_ascii_graphic);
    let mut rest = string.strip_prefix(b"P").ok_or(PictureError::Format)?;
    let ([_, background_mode, ..], _) = take_numbers(&mut rest);
    let data = rest.strip_prefix(b"q").ok_or(PictureError::Format)?;

    let mut first_colors: String =
        registers.iter().map(|(&number, &color)| definition(number, color)).collect();
    let survey = Survey::of(data, &mut registers);
    let side = |pixels: u64| u32::try_from(pixels).unwrap_or(u32::MAX);
    let (width, height) = (side(survey.width), side(survey.height));
    let reach = side(survey.reach).max(height);
    PixelFormat::Rgba.length((width, height))?;
    PixelFormat::Rgba.length((width, reach.saturating_sub(BAND as u32).max(height)))?;
    if survey.painted > MAX_PAINTED {
        return Err(PictureError::TooLarge);
    }
    // Unless they are transparent, pixels that are not painted have the colour that register 0 ends with.
    first_colors.extend(registers.get(&0).map(|&color| definition(0, color)));

    let paint = || {
        let mut decoder = SixelDecoder::new();
        decoder.decode_from_dcs(first_colors.as_bytes(), DcsSettings::default())?;
        let mut frame = decoder.begin_frame(DcsSettings::new(None, background_mode.try_into().ok(), None))?;
        // With its size known, the canvas need not grow.
        let _ = frame.feed(format!("\"1;1;{width};{reach}$").as_bytes())?;
        let _ = frame.feed(data)?;
        frame.finish()
    };
    let mut pixels = paint().or(Err(PictureError::Format))?.pixels;
    pixels.truncate(width as usize * height as usize * 4);
    Ok(Decoded::Sixel(Picture::from_rgba((width, height), &pixels)?, registers))
}

impl Terminal {
    pub(super) fn shared_registers(&self) -> Registers {
        if self.has(ModeFlags::SIXEL_SHARES_COLORS) {
            self.graphics.registers.clone()
        } else {
            Registers::new()
        }
    }

    pub(super) fn show_sixel(&mut self, picture: Picture, registers: Registers) {
        if self.has(ModeFlags::SIXEL_SHARES_COLORS) {
            self.graphics.registers = registers;
        }
        if self.has(ModeFlags::SIXEL_AT_HOME) {
            let cursor = std::mem::take(&mut self.state.cursor);
            self.paint(picture, Size::default(), CursorAfter::Unmoved);
            self.state.cursor = cursor;
        } else if self.has(ModeFlags::SIXEL_CURSOR_BESIDE) {
            self.paint(picture, Size::default(), CursorAfter::Beside);
        } else {
            self.paint(picture, Size::default(), CursorAfter::InLastRow);
        }
    }

    /// XTSMGRAPHICS. Nothing can be changed, so a request to set or reset is answered like one to read.
    pub(in crate::emulator) fn report_graphics_limit(&mut self, item: u16, action: u16) {
        const READ_MAXIMUM: u16 = 4;
        let (height, width) = self.pixels();
        let answer = match (item, action) {
            (1 | 2, _) if !self.settings.graphics => "3;0".to_owned(),
            (1, 1..=READ_MAXIMUM) => format!("0;{REGISTERS}"),
            (2, READ_MAXIMUM) => format!("0;{MAX_SIDE};{MAX_SIDE}"),
            (2, 1..READ_MAXIMUM) => format!("0;{};{}", width.min(MAX_SIDE), height.min(MAX_SIDE)),
            (1 | 2, _) => "2;0".to_owned(),
            _ => "1;0".to_owned(),
        };
        self.reply(format_args!("\x1b[?{item};{answer}S"));
    }
}

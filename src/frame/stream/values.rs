//! The small parts of a frame, to and from the forms that they have on the wire.

use transom_protocol::frames::{self as wire, Change};

use crate::frame::FrameCursor;
use crate::grid::{Color, CursorShape, ImageLayout, PixelFormat, PixelRect, Point, Rgb, Size, Style};
use crate::input::MouseTracking;

// On the wire, each of these is its place in its list.
pub const CURSOR_SHAPES: [CursorShape; 4] =
    [CursorShape::Default, CursorShape::Block, CursorShape::Underline, CursorShape::Bar];
pub const MOUSE_TRACKINGS: [MouseTracking; 5] = [
    MouseTracking::Off,
    MouseTracking::Presses,
    MouseTracking::Clicks,
    MouseTracking::Drags,
    MouseTracking::Motion,
];

pub fn place_in<T: PartialEq>(list: &[T], item: T) -> Option<u8> {
    list.iter().position(|listed| *listed == item).map(|place| place as u8)
}

pub fn at_place<T: Copy>(list: &[T], place: u8) -> Option<T> {
    list.get(usize::from(place)).copied()
}

fn encode_color(color: Color) -> wire::Color {
    match color {
        Color::Default => wire::Color::Default,
        Color::Ansi(number) => wire::Color::Ansi(number),
        Color::Indexed(number) => wire::Color::Indexed(number),
        Color::Rgb(Rgb(r, g, b)) => wire::Color::Rgb([r, g, b]),
    }
}

pub fn decode_color(color: wire::Color) -> Color {
    match color {
        wire::Color::Default => Color::Default,
        wire::Color::Ansi(number) => Color::Ansi(number % 16),
        wire::Color::Indexed(number) => Color::Indexed(number),
        wire::Color::Rgb(rgb) => Color::Rgb(rgb.into()),
    }
}

pub fn encode_style(style: Style) -> Change {
    Change::Pen {
        fg: encode_color(style.fg),
        bg: encode_color(style.bg),
        underline_color: encode_color(style.underline_color),
        underline: style.underline as u8,
        attributes: style.attrs.bits(),
    }
}

pub fn encode_cursor(FrameCursor { at, visible, style }: FrameCursor) -> Change {
    Change::Cursor {
        x: at.x,
        y: at.y,
        visible,
        shape: place_in(&CURSOR_SHAPES, style.shape).unwrap_or_default(),
        blinking: style.blinking,
        color: style.color.map(|Rgb(r, g, b)| [r, g, b]),
    }
}

pub fn encode_layout(ImageLayout { crop, cells, unscaled }: ImageLayout) -> wire::ImageLayout {
    wire::ImageLayout {
        crop_corner: [crop.x, crop.y],
        crop_size: [crop.width, crop.height],
        cells: [cells.cols, cells.rows],
        unscaled: unscaled.map(|(cell, offset)| [[cell.cols, cell.rows], [offset.x, offset.y]]),
    }
}

/// Nothing, unless the layout is of some part of `whole`, in some cells.
pub fn decode_layout(layout: wire::ImageLayout, whole: PixelRect) -> Option<ImageLayout> {
    let wire::ImageLayout { crop_corner: [x, y], crop_size: [width, height], cells: [cols, rows], unscaled } =
        layout;
    let fits =
        |start: u32, length, most| length > 0 && start.checked_add(length).is_some_and(|end| end <= most);
    let unscaled = unscaled.map(|[[cols, rows], [x, y]]| (Size::new(cols, rows), Point::new(x, y)));
    let has_cells = cols > 0 && rows > 0 && unscaled.is_none_or(|(cell, _)| cell.cols > 0 && cell.rows > 0);
    let crop = PixelRect { x, y, width, height };
    (has_cells && fits(x, width, whole.width) && fits(y, height, whole.height)).then_some(ImageLayout {
        crop,
        cells: Size::new(cols, rows),
        unscaled,
    })
}

pub fn encode_format(format: PixelFormat) -> u8 {
    match format {
        PixelFormat::Rgb => 24,
        PixelFormat::Rgba => 32,
        PixelFormat::Png => 100,
    }
}

pub fn decode_format(number: u8) -> Option<PixelFormat> {
    [PixelFormat::Rgb, PixelFormat::Rgba, PixelFormat::Png]
        .into_iter()
        .find(|&it| encode_format(it) == number)
}

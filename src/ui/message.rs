//! What covers a row of the status line: a message, or a prompt and its completions.

use std::time::{Duration, Instant};

use super::lines::Outline;
use super::prompt::Completions;
use super::{Canvas, Prompt, Viewer};
use crate::format::{self, Align, Format, Width};
use crate::frame::FrameCursor;
use crate::grid::{Point, Rect, Style, text};
use crate::model::options::opt;

pub struct Message {
    /// An expanded format.
    pub text: String,
    /// Without one, it stays until a key is pressed.
    pub until: Option<Instant>,
    pub outlasts_keys: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct MessageOptions {
    /// In place of `display-time`.
    pub duration: Option<Duration>,
    pub ignores_keys: bool,
}

pub(super) struct DrawnMessage {
    pub rect: Rect,
    style: Style,
    /// The column of `rect` after the text.
    text_end: u16,
}

pub(super) struct DrawnPrompt {
    pub rect: Rect,
    pub cursor: FrameCursor,
}

/// Draws a message or a prompt's label on as much of `row` as its style asks for.
pub(super) fn draw_message(
    canvas: &mut Canvas,
    viewer: &Viewer,
    row: Rect,
    message: &str,
    commanding: bool,
) -> DrawnMessage {
    let options = viewer.options();
    let variables = viewer.variables();
    let style_text = options.get(if commanding { opt::MESSAGE_COMMAND_STYLE } else { opt::MESSAGE_STYLE });
    let spec = variables.style_spec(style_text);
    let cols = match spec.width {
        Some(Width::Cells(cols)) => cols,
        Some(Width::Percent(share)) => (u32::from(row.cols) * u32::from(share.min(100)) / 100) as u16,
        None => 0,
    };
    let cols = if cols == 0 { row.cols } else { cols.min(row.cols) };
    // How much of some spare room goes on the left.
    let indent = |room: u16| match spec.align.unwrap_or_default() {
        Align::Left => 0,
        Align::Centre | Align::AbsoluteCentre => room / 2,
        Align::Right => room,
    };
    let x = indent(row.cols - cols);
    let rect = Rect { x: row.x + x, cols, ..row };
    let style = spec.apply(Style::default());
    let own = [("message", message.into()), ("command_prompt", commanding.into())];
    let expanded = variables.with(&own).expand_time(Format::own(options.get(opt::MESSAGE_FORMAT)));
    canvas.fill(rect, style);
    canvas.format(rect, &expanded, style);
    let room = cols - format::width(&expanded).min(cols.into()) as u16;
    DrawnMessage { rect, style, text_end: cols - room + indent(room) }
}

pub(super) fn draw_prompt(canvas: &mut Canvas, viewer: &Viewer, row: Rect, prompt: &Prompt) -> DrawnPrompt {
    let label = prompt.questions.front().map_or("", |question| &question.label);
    let DrawnMessage { rect, style, text_end } =
        draw_message(canvas, viewer, row, &format!("#[align=left]{label}"), prompt.commanding);
    // A label that leaves no room gives way to what is typed.
    let is_squeezed = text_end >= rect.cols && !prompt.editor.text().is_empty();
    let x = if is_squeezed { rect.cols / 2 } else { text_end };
    if is_squeezed {
        canvas.fill(Rect { x: rect.x + x, cols: rect.cols - x, ..rect }, style);
    }
    let cursor = prompt.editor.draw(&mut canvas.within(rect), x, style).min(rect.cols.saturating_sub(1));
    let options = viewer.options();
    let variables = viewer.variables();
    let color = if prompt.commanding { variables.color(opt::PROMPT_COMMAND_CURSOR_COLOUR) } else { None };
    let look = options.get(if prompt.commanding {
        opt::PROMPT_COMMAND_CURSOR_STYLE
    } else {
        opt::PROMPT_CURSOR_STYLE
    });
    let style = super::cursor_style(look, color.or_else(|| variables.color(opt::PROMPT_CURSOR_COLOUR)));
    DrawnPrompt {
        rect,
        cursor: FrameCursor { at: Point::new(rect.x + cursor, rect.y), visible: true, style },
    }
}

/// Lists the candidates in a box beside the prompt's row, a page at a time, and returns the box.
pub(super) fn draw_completions(
    canvas: &mut Canvas,
    viewer: &Viewer,
    row: Rect,
    completions: &Completions,
) -> Rect {
    let words = &completions.words;
    let size = canvas.size();
    let room = row.y.max(size.rows - row.bottom()).min(12);
    let width = words.iter().map(|word| text::width(word) + 2).max().unwrap_or(1);
    let columns = (usize::from(size.cols.saturating_sub(2)) / width).max(1);
    let rows = words.len().div_ceil(columns).min(room.saturating_sub(2).into());
    if rows == 0 {
        return Rect::default();
    }
    let height = rows as u16 + 2;
    let page = rows * columns;
    let rect = Rect::new(0, row.y.checked_sub(height).unwrap_or(row.bottom()), size.cols, height);
    let style = viewer.style(opt::MENU_STYLE);
    let first = completions.chosen.unwrap_or(0) / page * page;
    let mut canvas = canvas.within(rect);
    canvas.clear(style);
    for (place, word) in words.iter().skip(first).take(page).enumerate() {
        let is_chosen = completions.chosen == Some(first + place);
        let style = if is_chosen { viewer.style_over(opt::MENU_SELECTED_STYLE, style) } else { style };
        canvas.text(
            (1 + place / rows * width) as u16,
            (1 + place % rows) as u16,
            &format!(" {word} "),
            style,
        );
    }
    let pages = words.len().div_ceil(page);
    let title = if pages > 1 { format!(" {}/{pages} ", first / page + 1) } else { String::new() };
    Outline::of_menus(viewer).draw(&mut canvas, &title);
    rect
}

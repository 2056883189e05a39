//! Large digits, for the clock and for the numbers of `display-panes`.

use super::{Canvas, Component, ComponentInput, Effect, InputContext, Mode, Response, Viewer};
use crate::format::{self, Format, Scope, Tick};
use crate::grid::{Attrs, Color, Point, Rect, Style};
use crate::input::{Key, KeyCode};
use crate::model::options::{ClockStyle, OptionView, opt};
use crate::model::variables::Variables;
use crate::model::{Pane, PaneId};
use crate::script::Text;

const HEIGHT: u16 = 5;
/// Three blocks of two columns, and a gap.
const ADVANCE: u16 = 8;

/// Five rows of three blocks, a row to an octal digit.
fn shape(character: char) -> u16 {
    const DIGITS: [u16; 10] =
        [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
    match character {
        '0'..='9' => DIGITS[character as usize - '0' as usize],
        ':' => 0o02020,
        'A' => 0o75755,
        'P' => 0o75744,
        'M' => 0o57755,
        _ => 0,
    }
}

/// Writes ASCII text in the middle of the canvas: large if there is room, and else as it is.
fn banner(canvas: &mut Canvas, text: &str, color: Color) {
    let size = canvas.size();
    let length = text.len() as u16;
    let width = (length * ADVANCE).saturating_sub(2);
    if size.cols < width || size.rows < HEIGHT {
        canvas.text(
            size.cols.saturating_sub(length) / 2,
            size.rows / 2,
            text,
            Style { fg: color, ..Style::default() },
        );
        return;
    }
    let left = (size.cols - width) / 2;
    let top = (size.rows - HEIGHT) / 2;
    // Full blocks would be missing from an ASCII terminal, and a background from one without colours.
    let ink = Style { fg: color, attrs: Attrs::REVERSE, ..Style::default() };
    for (place, character) in (0..).zip(text.chars()) {
        for block in (0..3 * HEIGHT).filter(|block| shape(character) & (0o40000 >> block) != 0) {
            canvas.fill(Rect::new(left + place * ADVANCE + block % 3 * 2, top + block / 3, 2, 1), ink);
        }
    }
}

pub struct ClockMode;

impl Component for ClockMode {
    /// Any key ends it.
    fn handle(&mut self, input: ComponentInput, _: &InputContext) -> Response {
        Response { closes: input.key().is_some(), ..Response::default() }
    }
}

impl Mode for ClockMode {
    fn name(&self) -> &'static str {
        "clock-mode"
    }

    fn draw(&self, canvas: &mut Canvas, pane: &Pane, variables: &Variables) -> Option<Point> {
        let options = variables.world.model.pane_options(pane.id);
        let (pattern, tick) = match options.get(opt::CLOCK_MODE_STYLE) {
            ClockStyle::Twelve => ("%-I:%M %p", Tick::Minute),
            ClockStyle::TwentyFour => ("%H:%M", Tick::Minute),
            ClockStyle::TwelveWithSeconds => ("%-I:%M:%S %p", Tick::Second),
            ClockStyle::TwentyFourWithSeconds => ("%H:%M:%S", Tick::Second),
        };
        canvas.clear(Style::default());
        banner(
            canvas,
            &variables.now(tick).strftime(pattern).to_string(),
            variables.color(opt::CLOCK_MODE_COLOUR).unwrap_or_default(),
        );
        None
    }
}

/// What `display-panes` shows. Its answer is the id of the chosen pane.
pub struct PaneNumbers {
    /// Keys go on to the pane, and do not end it.
    pub ignores_keys: bool,
}

impl Component for PaneNumbers {
    /// Any key ends it, and goes on to the pane unless it is a digit, a pane's letter or Escape.
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let key = match input.key() {
            Some(key) if !self.ignores_keys => key,
            _ => return Response { passes_on: true, ..Response::default() },
        };
        let model = around.variables.model();
        let index = Self::index_of(key);
        let panes = around.variables.window().map_or(&[][..], |window| &window.panes);
        if let Some(pane) = panes.iter().find(|&&pane| model.pane_index(pane) == index) {
            return Response::close().with(Effect::Answer(vec![Text::data(&pane.to_string())]));
        }
        let is_its_own = index.is_some_and(|index| index < 10) || key.code == KeyCode::Escape;
        Response { passes_on: !is_its_own, ..Response::close() }
    }
}

impl PaneNumbers {
    /// The index that a key stands for: the digits, and then the letters.
    pub(super) fn index_of(key: Key) -> Option<u32> {
        match key.code {
            KeyCode::Char(c @ ('0'..='9' | 'a'..='z')) if key.mods.is_empty() => c.to_digit(36),
            _ => None,
        }
    }

    /// Draws over one pane, at the size that it has now.
    pub(super) fn draw(canvas: &mut Canvas, viewer: &Viewer, pane: PaneId) {
        let size = canvas.size();
        let seen = [("pane_unzoomed_width", size.cols.into()), ("pane_unzoomed_height", size.rows.into())];
        Self::label(canvas, &viewer.about(pane).with(&seen), viewer.options(), pane == viewer.target.pane);
    }

    /// Draws the number and the line of `display-panes-format` for the pane of `variables`.
    pub(super) fn label(canvas: &mut Canvas, variables: &Variables, options: OptionView, is_active: bool) {
        let Some(index) = variables.pane().and_then(|pane| variables.model().pane_index(pane.id)) else {
            return;
        };
        let option = if is_active { opt::DISPLAY_PANES_ACTIVE_COLOUR } else { opt::DISPLAY_PANES_COLOUR };
        let color = variables.color_of(options.get(option)).unwrap_or_default();
        let size = canvas.size();
        banner(canvas, &index.to_string(), color);
        let mut line = variables.expand(Format::own(options.get(opt::DISPLAY_PANES_FORMAT)));
        if let Some(letter) = char::from_digit(index, 36).filter(char::is_ascii_lowercase) {
            line = format!("#[align=right]({letter}) #[align=left]{line}");
        }
        if size.rows > 1 && format::width(&line) <= size.cols.into() {
            canvas.format(size.into(), &line, Style { fg: color, ..Style::default() });
        }
    }
}

//! From options to the styles that things are drawn in.

use std::cell::Cell;

use super::lines::Outline;
use super::{Mode, PaneModes};
use crate::format::{ThemeColor, ThemePalette, color_rgb};
use crate::grid::{Attrs, Color, CursorShape, CursorStyle, Style};
use crate::model::options::{BoxLines, CursorLook, Opt, OptionView, StyleText, opt};
use crate::model::variables::{Trust, Uses, Variables, World};
use crate::model::{Client, PaneId, Subject, Target};

pub(super) type StyleOption = Opt<StyleText>;

/// `base` with the changes of a style option's value, which is a format. A bad one changes nothing.
pub(super) fn style(variables: &Variables, text: &str, base: Style) -> Style {
    if matches!(text, "" | "default") { base } else { variables.style_spec(text).apply(base) }
}

/// `base` with the changes of a style option, as it is set for the subject of `variables`.
pub(super) fn option_style(variables: &Variables, option: StyleOption, base: Style) -> Style {
    style(variables, variables.options().get(option), base)
}

/// `color`, unless that is the default one.
pub(super) fn color_or(color: Color, fallback: Color) -> Color {
    if color == Color::Default { fallback } else { color }
}

pub(super) fn dimmed(style: Style) -> Style {
    Style { attrs: style.attrs | Attrs::DIM, ..style }
}

pub(super) fn cursor_style(look: CursorLook, color: Option<Color>) -> CursorStyle {
    let shape = match look {
        CursorLook::Default => CursorShape::Default,
        CursorLook::Block | CursorLook::BlinkingBlock => CursorShape::Block,
        CursorLook::Underline | CursorLook::BlinkingUnderline => CursorShape::Underline,
        CursorLook::Bar | CursorLook::BlinkingBar => CursorShape::Bar,
    };
    let blinking =
        matches!(look, CursorLook::BlinkingBlock | CursorLook::BlinkingUnderline | CursorLook::BlinkingBar);
    CursorStyle { shape, blinking, color: color.and_then(color_rgb) }
}

/// The client that is being drawn for, and where it is.
pub(super) struct Viewer<'a> {
    pub world: World<'a>,
    pub modes: &'a dyn PaneModes,
    pub client: &'a Client,
    pub target: Target,
    /// What the formats expanded so far depend on.
    pub uses: &'a Cell<Uses>,
}

impl<'a> Viewer<'a> {
    pub fn variables(&self) -> Variables<'a> {
        self.about(self.target.pane)
    }

    /// The variables of one of its window's panes.
    pub fn about(&self, pane: PaneId) -> Variables<'a> {
        let subject = Subject::from(Target { pane, ..self.target }).seen_by(Some(self.client.id));
        Variables {
            uses: Some(self.uses),
            trust: Trust::of_frame(self.client),
            ..self.world.variables(subject)
        }
    }

    /// The mode that it is shown in place of the pane's terminal.
    pub fn mode(&self, pane: PaneId) -> Option<&'a dyn Mode> {
        self.modes.top(pane).filter(|mode| !self.client.flags.watch_only || mode.shows_only(pane))
    }

    /// Those of its session, window and pane.
    pub fn options(&self) -> OptionView<'a> {
        self.variables().options()
    }

    pub fn style(&self, option: StyleOption) -> Style {
        self.style_over(option, Style::default())
    }

    pub fn style_over(&self, option: StyleOption, base: Style) -> Style {
        option_style(&self.variables(), option, base)
    }

    pub fn symbol(&self, unicode: &'static str, ascii: &'static str) -> &'static str {
        if self.client.terminal.utf8 { unicode } else { ascii }
    }
}

impl ThemePalette for Viewer<'_> {
    fn theme_color(&self, color: ThemeColor) -> Color {
        self.variables().theme_color(color)
    }
}

impl Outline {
    pub fn of_menus(viewer: &Viewer) -> Self {
        Self {
            lines: viewer.options().get(opt::MENU_BORDER_LINES),
            style: viewer.style(opt::MENU_BORDER_STYLE),
        }
    }
}

/// What a command's flags say of the look of a menu or a popup, over what the options do.
#[derive(Clone, Debug, Default)]
pub struct BoxAppearance {
    /// An expanded format.
    pub title: String,
    pub lines: Option<BoxLines>,
    pub style: String,
    pub border_style: String,
}

impl BoxAppearance {
    pub(super) fn resolve(&self, viewer: &Viewer, option: StyleOption, outline: Outline) -> (Style, Outline) {
        let variables = viewer.variables();
        let lines = self.lines.unwrap_or(outline.lines);
        let border = Outline { lines, style: style(&variables, &self.border_style, outline.style) };
        (style(&variables, &self.style, viewer.style(option)), border)
    }
}

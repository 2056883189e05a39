//! The options, and the facts about the user's terminal, that bear on a pane's terminal.

use super::typing::key_settings;
use super::{Context, palette};
use crate::emulator::{Colors, TerminalSettings};
use crate::format::color_rgb;
use crate::grid::Color;
use crate::input::{Dialect, Theme};
use crate::model::options::{GetClipboard, SetClipboard, opt};
use crate::model::{PaneId, Subject};

/// The terminal may then have replies to send, as when its theme has changed.
pub(super) fn apply(cx: &mut Context, id: PaneId) {
    let model = &*cx.model;
    let pane = &cx.model[id];
    let presenter = model.presenter(pane.window);
    let subject = model.pane_target(id, None).map_or(id.into(), Subject::from);
    let variables = cx.world().variables(subject.seen_by(presenter.map(|client| client.id)));
    let options = variables.options();
    let style = variables.pane_style().unwrap_or_default();
    let outer = presenter.map(|client| &client.terminal);
    let styled = |color| Some(color).filter(|&color| color != Color::Default).and_then(color_rgb);
    let palette = outer.into_iter().flat_map(|outer| (0..).zip(outer.palette));
    let further_colors = outer.into_iter().flat_map(|outer| outer.further_colors.clone());
    // A background of the pane's own says more than the terminal's theme.
    let is_dark = if style.bg == Color::Default { outer.and_then(|outer| outer.dark) } else { None };
    let widths = options.get(opt::CODEPOINT_WIDTHS).values();
    let colors = options.get(opt::PANE_COLOURS).numbered();
    let settings = TerminalSettings {
        dialect: Dialect::of(options.get(opt::DEFAULT_TERMINAL)),
        keys: key_settings(model),
        outer_colors: Colors {
            foreground: pane.reported_colors.0.or(styled(style.fg)).or_else(|| outer?.foreground),
            background: pane.reported_colors.1.or(styled(style.bg)).or_else(|| outer?.background),
            cursor: variables.color(opt::CURSOR_COLOUR).and_then(styled),
            palette: palette
                .filter_map(|(index, color)| Some((index, color?)))
                .chain(further_colors)
                .collect(),
        },
        may_ask_for_palette: palette::informant(cx, id).is_some(),
        palette: colors
            .filter_map(|(index, color)| Some((index.try_into().ok()?, variables.color_of(color)?)))
            .collect(),
        theme: is_dark.map(|is_dark| if is_dark { Theme::Dark } else { Theme::Light }),
        cell_pixels: model.cell_pixels(pane.window),
        graphics: model.attached_clients().any(|client| client.terminal.graphics),
        write_clipboard: options.get(opt::SET_CLIPBOARD) == SetClipboard::On,
        read_clipboard: options.get(opt::SET_CLIPBOARD) == SetClipboard::On
            && options.get(opt::GET_CLIPBOARD) != GetClipboard::Off,
        alternate_screen: options.get(opt::ALTERNATE_SCREEN),
        scroll_on_clear: options.get(opt::SCROLL_ON_CLEAR),
        clears_with_ed0: TerminalSettings::term_clears_with_ed0(options.get(opt::DEFAULT_TERMINAL)),
        allow_rename: options.get(opt::ALLOW_RENAME),
        allow_set_title: options.get(opt::ALLOW_SET_TITLE),
        codepoint_widths: widths.filter_map(TerminalSettings::parse_codepoint_width).collect(),
        variation_selector_widens: options.get(opt::VARIATION_SELECTOR_ALWAYS_WIDE),
        string_limit: options.get(opt::INPUT_BUFFER_SIZE) as usize,
    };
    let limit = options.get(opt::HISTORY_LIMIT) as usize;
    let revision = model.revision;
    cx.panes.of(id).configured = Some(revision);
    let pane = &mut cx.model[id];
    pane.terminal.configure(settings);
    pane.terminal.set_history_limit(limit);
}

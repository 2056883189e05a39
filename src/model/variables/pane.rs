//! Variables of panes and of their terminals.

use super::{Variables, list, those};
use crate::emulator::ModeFlags;
use crate::format::{Scope, Tick, color_name, in_single_quotes};
use crate::grid::{Color, CursorShape, Rect, Style};
use crate::input::{MouseEncoding, MouseTracking};
use crate::model::options::{ExtendedKeys, opt};
use crate::model::{Exit, Pane, Window, program_name};
use crate::script::quote;

variables! { PANE: |v| (window, pane) = v.pane().map(|pane| (&v.model()[pane.window], pane));
    "pane_active" "Whether the pane is its window's active one" => window.active == pane.id;
    "pane_at_bottom" "Whether it is at the bottom of its window" => cell(window, pane).bottom() == window.size().rows;
    "pane_at_left" "Whether it is at the left of its window" => cell(window, pane).x == 0;
    "pane_at_right" "Whether it is at the right of its window" => cell(window, pane).right() == window.size().cols;
    "pane_at_top" "Whether it is at the top of its window" => cell(window, pane).y == 0;
    "pane_bg" "Its background colour" => color_name(v.pane_style()?.bg);
    "pane_bottom" "Its last row in the window" => pane.rect.bottom().saturating_sub(1);
    "pane_command_duration" "The seconds that the command which its shell marked last has run, or ran" => command_seconds(v, pane)?;
    "pane_command_end_time" "When the last marked command ended" => pane.times.command_end?;
    "pane_command_running" "Whether a marked command is running" => pane.command.started.is_some();
    "pane_command_start_time" "When the last marked command started" => pane.times.command_start?;
    "pane_command_status" "The same as `pane_last_status`" => pane.terminal.last_status()?;
    "pane_current_command" "The name of its foreground program" => current_command(v, pane)?;
    "pane_current_path" "The folder of its foreground program" => v.world.system.foreground_folder(pane)?;
    "pane_dead" "Whether its program has ended" => pane.death.is_some();
    "pane_dead_signal" "The signal that ended its program" => pane.death?.0.signal()?;
    "pane_dead_status" "The exit status of its program" => exit_status(pane)?;
    "pane_dead_time" "When its program ended" => pane.death?.1;
    "pane_fg" "Its text colour" => color_name(v.pane_style()?.fg);
    "pane_flags" "Its marks: `*` active, `-` last, `Z` zoomed, `F` floating, `A` above a zoom, `O` modal" => flags(window, pane);
    "pane_floating_flag" "Whether it floats" => window.layout.is_floating(pane.id);
    "pane_height" "Its rows" => pane.rect.rows;
    "pane_id" "Its id (`#D`)" => pane.id.to_string();
    "pane_in_mode" "How many modes it is in" => v.world.modes.modes(pane).len();
    "pane_index" "Its number (`#P`)" => v.model().pane_index(pane.id)?;
    "pane_input_off" "Whether keys to it are dropped" => pane.input_off;
    "pane_last" "Whether it was active before the active one" => window.recent.first() == Some(&pane.id);
    "pane_last_output_time" "When it last printed" => pane.times.output?;
    "pane_last_prompt_time" "When its shell last marked a prompt" => pane.times.prompt?;
    "pane_left" "Its first column in the window" => pane.rect.x;
    "pane_marked" "Whether it is the marked pane" => v.model().marked().is_some_and(|mark| mark.pane == pane.id);
    "pane_marked_set" "Whether any pane is marked" => v.model().marked().is_some();
    "pane_modal_flag" "Whether it is modal" => window.layout.modal_pane() == Some(pane.id);
    "pane_mode" "The mode that it is in" => *v.world.modes.modes(pane).first()?;
    "pane_pid" "The process id of its first program" => pane.process.as_ref().map_or(0, |process| process.pid);
    "pane_pipe" "Whether `pipe-pane` is on" => pane.pipe_pid.is_some();
    "pane_pipe_pid" "The process id of the `pipe-pane` command" => pane.pipe_pid?;
    "pane_search_string" "What copy mode last searched for" => pane.last_search.as_ref().map_or("", |query| &query.text);
    "pane_right" "Its last column in the window" => pane.rect.right().saturating_sub(1);
    "pane_start_command" "The command that it was started with" => pane.launch.command.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ");
    "pane_start_command_list" "That command, with each word quoted for a shell" => pane.launch.command.iter().map(|word| in_single_quotes(word)).collect::<Vec<_>>().join(" ");
    "pane_start_path" "The folder that it was started in" => &pane.launch.folder;
    "pane_synchronized" "Whether `synchronize-panes` is on for it" => v.options().get(opt::SYNCHRONIZE_PANES);
    "pane_top" "Its first row in the window" => pane.rect.y;
    "pane_tty" "The path of its terminal" => pane.process.as_ref().map_or("", |process| &process.tty);
    "pane_unseen_changes" "Whether it has printed while in a mode" => pane.unseen_changes && !v.world.modes.modes(pane).is_empty();
    "pane_unzoomed_height" "Its rows when it is not zoomed" => v.model().unzoomed_rect(pane.id)?.rows;
    "pane_unzoomed_width" "Its columns when it is not zoomed" => v.model().unzoomed_rect(pane.id)?.cols;
    "pane_width" "Its columns" => pane.rect.cols;
    "pane_x" "Its first column in the window" => pane.rect.x;
    "pane_y" "Its first row in the window" => pane.rect.y;
    "pane_z" "Its depth: 0 for the frontmost floating pane" => window.z_index(pane.id);
    "pane_zoomed_flag" "Whether it is zoomed" => window.zoomed_pane() == Some(pane.id);
}

variables! { TERMINAL: |v| terminal = v.pane().map(|pane| &pane.terminal);
    "alternate_on" "Whether the pane shows its alternate screen" => terminal.on_alternate_screen();
    "alternate_saved_x" "The cursor's column on the normal screen, under the alternate one" => terminal.covered_cursor().map_or(u32::MAX, |at| at.x.into());
    "alternate_saved_y" "The cursor's row on the normal screen, under the alternate one" => terminal.covered_cursor().map_or(u32::MAX, |at| at.y.into());
    "bracket_paste_flag" "Whether pastes are bracketed" => terminal.has(ModeFlags::BRACKETED_PASTE);
    "cursor_blinking" "Whether the cursor blinks" => terminal.cursor_style().blinking;
    "cursor_character" "The character under the cursor" => cursor_character(v.pane()?);
    "cursor_colour" "The cursor's colour" => terminal.cursor_style().color.map(Color::Rgb).or(v.color(opt::CURSOR_COLOUR)).map_or("none".into(), color_name);
    "cursor_flag" "Whether the cursor shows" => terminal.cursor_visible();
    "cursor_shape" "The cursor's shape" => shape_name(terminal.cursor_style().shape);
    "cursor_very_visible" "Whether the cursor is set to stand out" => !terminal.has(ModeFlags::ORDINARY_CURSOR);
    "cursor_x" "The cursor's column" => terminal.cursor().x + u16::from(terminal.wrap_pending());
    "cursor_y" "The cursor's row" => terminal.cursor().y;
    "history_bytes" "The memory that its history takes" => terminal.grid().history_bytes();
    "history_limit" "The most lines that its history keeps" => terminal.grid().history_limit();
    "history_size" "How many rows of history it has" => terminal.history_size();
    "insert_flag" "Whether insert mode is on" => terminal.has(ModeFlags::INSERT);
    "keypad_cursor_flag" "Whether the cursor keys are in application mode" => terminal.has(ModeFlags::APPLICATION_CURSOR);
    "keypad_flag" "Whether the keypad is in application mode" => terminal.has(ModeFlags::APPLICATION_KEYPAD);
    "mouse_all_flag" "Whether its program wants all mouse motion" => terminal.input_modes().mouse == MouseTracking::Motion;
    "mouse_any_flag" "Whether its program wants the mouse at all" => terminal.input_modes().mouse != MouseTracking::Off;
    "mouse_button_flag" "Whether its program wants drags" => terminal.input_modes().mouse == MouseTracking::Drags;
    "mouse_sgr_flag" "Whether its mouse reports are in SGR form" => terminal.input_modes().mouse_encoding == MouseEncoding::Sgr;
    "mouse_standard_flag" "Whether its program wants only clicks" => terminal.input_modes().mouse == MouseTracking::Clicks;
    "mouse_utf8_flag" "Whether its mouse reports are in UTF-8" => terminal.input_modes().mouse_encoding == MouseEncoding::Utf8;
    "origin_flag" "Whether origin mode is on" => terminal.has(ModeFlags::ORIGIN);
    "pane_key_mode" "How keys are encoded: `VT10x`, `Ext 1`, `Ext 2` or `Kitty`" => key_mode(v)?;
    "pane_last_status" "The exit status of the last command that its shell marked" => terminal.last_status()?;
    "pane_path" "The folder that its program has announced" => terminal.folder_url();
    "pane_pb_progress" "The progress that its program has announced, in percent" => terminal.progress().percent;
    "pane_pb_state" "`hidden`, `normal`, `error`, `indeterminate` or `paused`" => ["hidden", "normal", "error", "indeterminate", "paused"][terminal.progress().state as usize];
    "pane_private_modes" "The numbers of the DEC private modes that are on" => list(terminal.private_modes());
    "pane_tabs" "Its tab stops" => list(terminal.tab_stops().map(|stop| stop.0));
    "pane_title" "Its title (`#T`)" => terminal.title();
    "scroll_region_lower" "The last row that scrolls" => terminal.scroll_region().end.0 - 1;
    "scroll_region_upper" "The first row that scrolls" => terminal.scroll_region().start.0;
    "synchronized_output_flag" "Whether its program is in the middle of a frame" => terminal.synchronized();
    "wrap_flag" "Whether text wraps" => terminal.has(ModeFlags::AUTOWRAP);
}

/// How a pane's text is coloured.
#[derive(Default)]
pub struct PaneLook {
    pub style: Style,
    /// How much darker it is drawn, in percent.
    pub dim: u8,
}

impl Variables<'_> {
    /// The pane's default colours: its program's, or else those of `window-active-style` and `window-style`.
    pub fn pane_style(&self) -> Option<Style> {
        Some(self.pane_look()?.style)
    }

    pub fn pane_look(&self) -> Option<PaneLook> {
        let pane = self.pane()?;
        let is_active = self.model()[pane.window].active == pane.id;
        let options =
            [Some(opt::WINDOW_STYLE), is_active.then_some(opt::WINDOW_ACTIVE_STYLE)].into_iter().flatten();
        // These options are formats, which must not come back here through `pane_fg`.
        let inner = [("pane_fg", "default".into()), ("pane_bg", "default".into())];
        let specs = options.map(|option| self.with(&inner).style_spec(self.options().get(option)));
        let mut style = Style::default();
        let mut dim = 0;
        for spec in specs {
            style = spec.apply_undimmed(style);
            // The active pane takes colours from `window-style`, but not its dimming.
            dim = spec.dim.unwrap_or(0);
        }
        let own = pane.terminal.colors();
        let fg = own.foreground.map_or(style.fg, Color::Rgb);
        let bg = own.background.map_or(style.bg, Color::Rgb);
        Some(PaneLook { style: Style { fg, bg, ..style }, dim })
    }
}

/// The pane's place with its border title and scrollbar.
fn cell(window: &Window, pane: &Pane) -> Rect {
    let zoomed = window.zoomed_pane() == Some(pane.id);
    window.layout.cell(pane.id).filter(|_| !zoomed).unwrap_or(window.size().into())
}

fn flags(window: &Window, pane: &Pane) -> String {
    those([
        (window.active == pane.id, "*"),
        (window.recent.first() == Some(&pane.id), "-"),
        (window.zoomed_pane() == Some(pane.id), "Z"),
        (window.layout.is_floating(pane.id), "F"),
        (window.layout.stays_above(pane.id), "A"),
        (window.layout.modal_pane() == Some(pane.id), "O"),
    ])
    .collect()
}

fn command_seconds(v: &Variables, pane: &Pane) -> Option<i64> {
    let end = match pane.command.started {
        Some(_) => v.now(Tick::Second).timestamp().as_second(),
        None => pane.times.command_end?.seconds(),
    };
    Some(end - pane.times.command_start?.seconds())
}

fn exit_status(pane: &Pane) -> Option<u8> {
    match pane.death?.0 {
        Exit::Status(status) => Some(status),
        Exit::Signal(_) => None,
    }
}

fn current_command(v: &Variables, pane: &Pane) -> Option<String> {
    pane.process.as_ref()?;
    let running = v.world.system.foreground_command(pane);
    let started = pane.launch.command.first().map_or(v.options().get(opt::DEFAULT_SHELL), String::as_str);
    Some(program_name(running.as_deref().unwrap_or(started)))
}

fn cursor_character(pane: &Pane) -> String {
    let cursor = pane.terminal.cursor();
    let line = pane.terminal.grid().row(cursor.row()).line();
    line.glyph_at(cursor.col()).map_or(" ", |(_, glyph)| glyph.text).to_owned()
}

fn shape_name(shape: CursorShape) -> &'static str {
    match shape {
        CursorShape::Default => "default",
        CursorShape::Block => "block",
        CursorShape::Underline => "underline",
        CursorShape::Bar => "bar",
    }
}

fn key_mode(v: &Variables) -> Option<&'static str> {
    let modes = v.pane()?.terminal.input_modes();
    Some(match (v.options().get(opt::EXTENDED_KEYS), modes.modify_other_keys) {
        (ExtendedKeys::Off, _) => "VT10x",
        _ if !modes.kitty.is_empty() => "Kitty",
        (_, 2) => "Ext 2",
        (ExtendedKeys::Always, _) | (_, 1) => "Ext 1",
        _ => "VT10x",
    })
}

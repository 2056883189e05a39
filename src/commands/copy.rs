//! Copy mode, view mode and quick select: entering them, and carrying out what they ask for.

use std::time::Duration;

use super::listing::counted;
use crate::engine::{
    Command, Context, Outcome, Wait, copy_drag, copy_refresh, copying, jobs, message, modes, mouse, queue,
    target, tasks,
};
use crate::input::{KeyCode, MouseAction};
use crate::model::options::opt;
use crate::model::{PaneId, SessionId, Target};
use crate::script::{ArgKind, Args, Call, Flag, Text};
use crate::ui::PaneModes;
use crate::ui::copy::{CopyCommand, CopyEffect, CopyMode, Extract, QuickSelect};

const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane");

/// The editors that are known to take `+LINE`.
const TAKE_A_LINE: &[&str] =
    &["vi", "vim", "nvim", "view", "nano", "emacs", "emacsclient", "hx", "kak", "micro", "less"];

pub const COMMANDS: &[Command] = &[
    Command::new("copy-mode", copy_mode, "Scroll through a pane's history, search it and copy from it")
        .flags(&[
            Flag::switch("-d", "Scroll down a page"),
            Flag::switch("-e", "Leave on scrolling to the bottom"),
            Flag::switch("-H", "Hide the position"),
            Flag::switch("-k", "Close the pane on leaving the mode"),
            Flag::switch("-M", "Select with the mouse drag that this is bound to"),
            Flag::switch("-q", "Leave this mode and all others instead"),
            Flag::switch("-S", "Scroll with the scrollbar drag that this is bound to"),
            Flag::switch("-u", "Scroll up a page"),
            Flag::value("-s", ArgKind::Pane, "Show this pane's text instead").called("src-pane"),
            PANE,
        ])
        .example("copy-mode -u")
        .harmless(),
    Command::new(
        "quick-select",
        quick_select,
        "Label the URLs, paths, hashes and addresses in view, to copy one",
    )
    .not_in_tmux()
    .flags(&[Flag::value("-t", ArgKind::Pane, "Label only this pane, instead of all in the window")])
    .example("bind-key -n M-u quick-select"),
    Command::new("edit-history", edit_history, "Open a pane's history in the editor, in a new window")
        .not_in_tmux()
        .flags(&[PANE])
        .example("bind-key -n M-e edit-history"),
];

fn copy_mode(cx: &mut Context, args: &Args) -> Outcome {
    let mut target = target::of(cx, args)?;
    if args.has("q") {
        modes::leave_all(cx, target.pane);
        return Ok(());
    }
    if args.has("k") {
        cx.check_writable()?;
    }
    if args.has("M") || args.has("S") {
        let pointer = cx.origin.pointer.as_ref().ok_or("no mouse target")?;
        target = cx.model.locate(pointer.subject).unwrap_or(target);
    }
    let pane = target.pane;
    let source = if args.value("s").is_some() { target::source(cx, args)?.pane } else { pane };
    let shown = cx.panes.copy_mode(pane).and_then(CopyMode::source);
    if shown.is_none_or(|shown| args.has("s") && shown != source) {
        let own = &cx.model[pane];
        let size = own.rect.size();
        let query = own.last_search.clone();
        let mut mode =
            CopyMode::new(source, &cx.model[source].terminal, size, modes::copy_settings(cx, target), query);
        mode.scroll_exit = args.has("e");
        mode.hide_position = args.has("H");
        mode.wants_numbers = cx.origin.pointer.is_some().then_some(false);
        modes::enter(cx, pane, mode);
    }
    if args.has("k") {
        modes::close_pane_afterward(cx, pane);
    }
    if args.has("M") {
        copy_drag::follow_selection(cx, pane);
    }
    if args.has("S") {
        copy_drag::follow_slider(cx, pane, args.has("e"))?;
    }
    let down = if args.has("e") { "page-down-and-cancel" } else { "page-down" };
    for (_, name) in [("u", "page-up"), ("d", down)].into_iter().filter(|(flag, _)| args.has(flag)) {
        perform(cx, target, CopyCommand::parse(name, &[])?)?;
    }
    Ok(())
}

/// Carries out `send-keys -X`, or with no words only sets the repeat count of `-N`.
pub fn send_command(cx: &mut Context, target: Target, words: &[Text], repeat: Option<u32>) -> Outcome {
    let mode = cx.panes.copy_mode_mut(target.pane).ok_or("not in a mode")?;
    mode.repeat = repeat.or(mode.repeat);
    let Some((name, words)) = words.split_first() else { return Ok(()) };
    let plain: Vec<String> = words.iter().map(Text::to_string).collect();
    let mut request = CopyCommand::parse(name.as_str(), &plain)?;
    let mouse = cx
        .origin
        .key
        .and_then(|key| if let KeyCode::Mouse(mouse) = key.code { Some(mouse.action) } else { None });
    request.by_drag = matches!(mouse, Some(MouseAction::Drag(_)));
    // A click acts where it is made, and the wheel only scrolls.
    if let Some(pointer) = &cx.origin.pointer
        && !matches!(mouse, None | Some(MouseAction::WheelUp | MouseAction::WheelDown))
        && let rect = cx.model[target.pane].rect
        && rect.contains(pointer.in_window)
    {
        mode.point_at(mouse::within(rect, pointer.in_window));
    }
    if request.takes_text() {
        cx.check_writable()?;
        // Its operands are the last of the words, after any flags.
        let formats = &words[words.len() - request.operands.len()..];
        request.operands = formats.iter().map(|format| cx.expand(format, target)).collect();
    }
    perform(cx, target, request)
}

fn perform(cx: &mut Context, target: Target, mut request: CopyCommand) -> Outcome {
    // Between slices, the pane may have moved or closed.
    let pane = target.pane;
    let Some(target) = cx.model.locate(target.into()) else { return Ok(()) };
    let settings = modes::copy_settings(cx, target);
    let Some(mode) = cx.panes.copy_mode_mut(pane) else { return Ok(()) };
    mode.settings = settings;
    let (effect, taken) = mode.run(&mut request)?;
    let destination = request.destination();
    let followed = mode.followed();
    match effect {
        CopyEffect::None => {}
        CopyEffect::Unfinished => {
            tasks::after(cx, Wait::Block, Duration::ZERO, move |cx| perform(cx, target, request));
        }
        CopyEffect::Leave => modes::leave(cx, pane),
        CopyEffect::Refresh => {
            if let Some(source) = mode.source().and_then(|source| cx.model.panes.get(&source)) {
                mode.refresh(&source.terminal);
                cx.model[pane].unseen_changes = false;
            }
        }
        CopyEffect::Search => {
            cx.model[pane].last_search = mode.query().cloned();
            search(cx, pane);
        }
        CopyEffect::Drag => copy_drag::follow_selection(cx, pane),
        CopyEffect::Slide { exit } => copy_drag::follow_slider(cx, pane, exit)?,
    }
    if let Some(source) = followed {
        copy_refresh::start(cx, source);
    }
    if let Some(extract) = taken {
        let deliver = move |cx: &mut Context, text: String| {
            give_notice(cx, &text);
            copying::deliver(cx, target, text, destination);
        };
        read(cx, extract, Box::new(deliver));
    }
    Ok(())
}

/// Tells the user whose keys or mouse have copied `text`. Word of a clipboard that cannot take it comes after.
fn give_notice(cx: &mut Context, text: &str) {
    let Some(caller) = cx.caller().filter(|caller| caller.is_drawn()) else { return };
    let is_wanted = caller.session.is_some_and(|id| cx.model.session_options(id).get(opt::COPY_NOTICE));
    if !is_wanted || text.is_empty() {
        return;
    }
    let amount = match memchr::memchr_iter(b'\n', text.as_bytes()).count() {
        0 => counted(text.chars().count(), "character"),
        line_ends => counted(line_ends + usize::from(!text.ends_with('\n')), "line"),
    };
    message::show(cx, caller.id, &format!("Copied {amount}"));
}

type TakeText = Box<dyn FnOnce(&mut Context, String)>;

/// Reads text a slice at a time, and gives it to `then`. The commands that follow wait.
fn read(cx: &mut Context, mut extract: Extract, then: TakeText) {
    if let Some(text) = extract.read_some() {
        return then(cx, text);
    }
    let go_on = |cx: &mut Context| {
        read(cx, extract, then);
        Ok(())
    };
    tasks::after(cx, Wait::Block, Duration::ZERO, go_on);
}

/// Searches a slice at a time, with a turn of the event loop between. The commands that follow wait for the
/// match; those of a script wait for the count too.
fn search(cx: &mut Context, pane: PaneId) {
    let is_person = cx.caller().is_some_and(|caller| caller.is_drawn());
    let Some(mode) = cx.panes.copy_mode_mut(pane) else { return };
    let is_done = !mode.search_some();
    let wait = Wait::unless(is_person && !mode.is_searching());
    if is_done {
        return cx.changed();
    }
    let go_on = move |cx: &mut Context| {
        search(cx, pane);
        Ok(())
    };
    tasks::after(cx, wait, Duration::ZERO, go_on);
}

fn quick_select(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let window = &cx.model[target.window];
    let mut panes = vec![target.pane];
    if !args.has("t") {
        // A pane in another mode, such as a chooser, does not show its text.
        let shows_text = |pane| !cx.panes.in_mode(pane) || cx.panes.copy_mode(pane).is_some();
        panes.extend(
            window
                .panes
                .iter()
                .filter(|&&pane| pane != target.pane && window.shows(pane) && shows_text(pane)),
        );
    }
    let view = |&pane: &PaneId| {
        let screen = cx.model[pane].terminal.grid();
        cx.panes.copy_mode(pane).map_or((screen, screen.top()), |mode| (mode.grid(), mode.top()))
    };
    let patterns: Vec<_> =
        cx.model.pane_options(target.pane).get(opt::QUICK_SELECT_PATTERNS).values().collect();
    let labelled = QuickSelect::label(&panes.iter().map(view).collect::<Vec<_>>(), &patterns)?;
    if labelled.is_empty() {
        return Err("no URLs, paths, hashes or addresses are in view".into());
    }
    for (pane, mode) in panes.into_iter().zip(labelled) {
        modes::enter(cx, pane, mode);
    }
    Ok(())
}

fn edit_history(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    let own = cx.model[target.pane].terminal.grid();
    let grid = cx.panes.copy_mode(target.pane).map_or(own, CopyMode::grid);
    let extract = Extract::whole(grid);
    read(cx, extract, Box::new(move |cx, text| open_editor(cx, target.session, text)));
    Ok(())
}

/// Opens `text` at its end, in a new window of `session` if that is still there.
fn open_editor(cx: &mut Context, session: SessionId, mut text: String) {
    if !cx.model.sessions.contains_key(&session) {
        return;
    }
    text.truncate(text.trim_end_matches('\n').len());
    text.push('\n');
    let mut editor = cx.model.global_options().get(opt::EDITOR).to_owned();
    let program = editor.split_whitespace().next().and_then(|path| path.rsplit('/').next());
    if program.is_some_and(|program| TAKE_A_LINE.contains(&program)) {
        editor += &format!(" +{}", memchr::memchr_iter(b'\n', text.as_bytes()).count());
    }
    // With 126 or 127 the editor never started, and the shell's complaint must stay to be read.
    let pause =
        r#"case $? in 126 | 127) printf 'Set the editor option. Press Enter to close.'; read -r _; esac"#;
    let edit = format!("trap 'rm -f \"$1\"' EXIT; trap exit HUP TERM; {editor} \"$1\"\n{pause}");
    let window = Call::new("new-window").value("n", "history").value("t", format!("{session}:"));
    jobs::with_temporary_file(cx, text.into(), Some(session), move |cx, file| {
        queue::run_next(
            cx,
            ["/bin/sh", "-c", &edit, "sh", &file].into_iter().fold(window, Call::operand).into(),
        );
    });
}

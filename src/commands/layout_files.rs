//! `load-layout` and `dump-layout`: sessions from layout files, and back. `plan::file` has the format.

use std::path::PathBuf;
use std::time::Duration;

use toml::Spanned;

use super::layout_lookup::{FoundFile, find, parse, read_env_files};
use super::sessions::{check_terminal, is_inside};
use crate::engine::plans::Opening;
use crate::engine::watch::{self, Condition};
use crate::engine::{
    Command, Context, FileSystem, Job, Outcome, Task, Wait, files, jobs, naming, number, plans, queue, reply,
    target, tasks,
};
use crate::grid::Size;
use crate::model::layout::MAX_LENGTH;
use crate::model::options::{Options, opt};
use crate::model::{ClientKind, EARLY_FAILURE_TIME, Exit, PaneId, SessionId, parse_size};
use crate::plan::file::{self, Assumptions, EnvFileContents, LayoutFile, Mistake, placeholders};
use crate::plan::{PaneActivity, SessionPlan, SharedWindows};
use crate::script::{self, ArgKind, Args, Call, Flag, Operand};

/// How long `-d` waits to tell of commands that fail. A mistyped one needs far less, and scripts wait for all of it.
const TYPO_TIME: Duration = Duration::from_millis(500);

pub const COMMANDS: &[Command] = &[
    Command::new(
        "load-layout",
        load_layout,
        "Open the session that a layout file describes, or one in a folder",
    )
    .not_in_tmux()
    .alias("open")
    .flags(&[
        Flag::switch("-d", "Do not attach or switch to it"),
        Flag::value("-c", ArgKind::Folder, "Act as if in this folder"),
        Flag::value("-s", ArgKind::Text, "Its name, in place of the file's").called("session-name"),
        Flag::value("-x", ArgKind::Size, "The columns of its windows").called("width"),
        Flag::value("-y", ArgKind::Size, "The rows of its windows").called("height"),
        Flag::switch(
            "--wait",
            "With -d, wait two seconds to tell of commands that fail, and not half a second",
        ),
        Flag::switch("--check", "Only look for mistakes, and draw each window"),
    ])
    .operands(&[
        Operand::optional(ArgKind::LayoutFile),
        Operand::optional(ArgKind::Text).called("key=value").repeated(),
    ])
    .example("load-layout web port=3000")
    .starts_server(),
    Command::new("dump-layout", dump_layout, "Print a layout file that opens a session like this one")
        .not_in_tmux()
        .flags(&[Flag::value("-t", ArgKind::Session, "The session")])
        .example("dump-layout -t work")
        .query(),
];

/// A file in which all that can be checked has been, with the plan that it gives.
struct CheckedFile {
    found: FoundFile,
    file: LayoutFile,
    plan: SessionPlan,
}

fn load_layout(cx: &mut Context, args: &Args) -> Outcome {
    if args.has("wait") && !(args.has("d") && tasks::reading_client(cx).is_some()) {
        return Err("--wait needs -d, and can only be used from a shell".into());
    }
    let own_args = args.clone();
    find(cx, args, move |cx, found| open(cx, own_args, found))
}

fn open(cx: &mut Context, args: Args, found: FoundFile) -> Outcome {
    if found.is_stand_in && args.has("check") {
        return Err(format!("there is no {} to check", found.path.display()).into());
    }
    let file = read(cx, &found)?;
    let name = match (args.text("s"), &file.name) {
        (Some(name), _) => naming::checked_name(cx, "session", name, cx.current())?,
        (None, Some(name)) => name.clone(),
        (None, None) => found.default_name(cx.model),
    };
    if !args.has("check")
        && let Some(session) = cx.model.session_named(&name)
    {
        return show(cx, session.id, &args);
    }

    let size = window_size(cx, &args, &file.options)?;
    let mut plan =
        file.to_plan(name, size, cx.model.global_options()).map_err(|mistake| found.explain(mistake))?;
    plan.source = (!found.is_stand_in).then(|| found.source());
    if args.has("x") || args.has("y") {
        plan.options.set(opt::DEFAULT_SIZE, &format!("{}x{}", size.cols, size.rows));
    }
    // `before` may well make the folders that panes start in.
    let checks_panes = file.before.is_none();
    check_folders(cx, CheckedFile { found, file, plan }, checks_panes, move |cx, checked| {
        open_checked(cx, args, checked)
    })
}

fn open_checked(cx: &mut Context, args: Args, checked: CheckedFile) -> Outcome {
    if args.has("check") {
        reply::print(cx, checked.file.describe(&checked.plan));
        return Ok(());
    }
    if !args.has("d")
        && !is_inside(cx)
        && let Some(caller) = cx.caller()
    {
        check_terminal(cx, caller.id)?;
    }

    match checked.file.before.clone() {
        Some(before) => run_before_and_build(cx, args, checked, before),
        None => build_and_show(cx, args, checked),
    }
}

fn read(cx: &Context, found: &FoundFile) -> Outcome<LayoutFile> {
    let used: Vec<&str> = placeholders(&found.text).map(|placeholder| placeholder.name).collect();
    if let Some(unused) = found.variables.keys().find(|key| !used.contains(&key.as_str())) {
        let advice = script::suggestion(unused, used);
        return Err(format!("{} has no {{{{{unused}}}}}{advice}", found.path.display()).into());
    }
    Ok(parse(cx, &found.source(), &found.text).map_err(|mistake| found.explain(mistake))?)
}

/// What `-x` and `-y` say, or else the size of the terminal that is most likely to show the session.
fn window_size(cx: &Context, args: &Args, session_options: &Options) -> Outcome<Size> {
    let options = cx.model.global_options().in_session(session_options);
    let client = match cx.current_client() {
        Some(attached) if is_inside(cx) => Some(&cx.model[attached]),
        _ => cx.caller(),
    };
    let mut size = parse_size(options.get(opt::DEFAULT_SIZE)).unwrap_or(cx.model.default_size(None));
    if let Some(client) = client
        && let Some(Size { cols, rows }) = client.size
    {
        let status = if client.kind == ClientKind::Control { 0 } else { options.get(opt::STATUS) as u16 };
        size = Size::new(cols, if rows > status { rows - status } else { rows });
    }
    let length = |flag, what, usual: u16| match args.value(flag) {
        Some(text) => number(text, what, 1..=MAX_LENGTH),
        None => Ok(usual.clamp(1, MAX_LENGTH)),
    };
    Ok(Size::new(length("x", "width", size.cols)?, length("y", "height", size.rows)?))
}

/// Goes on with `then` if the root exists. With `checks_panes`, so must the folders of the panes, and the `env_file`s
/// are read.
fn check_folders(
    cx: &mut Context,
    checked: CheckedFile,
    checks_panes: bool,
    then: impl FnOnce(&mut Context, CheckedFile) -> Outcome + 'static,
) -> Outcome {
    let mut folders = vec![checked.file.root.clone()];
    if checks_panes {
        folders.extend(checked.file.pane_folders());
    }
    let find_missing = move |system: &dyn FileSystem| {
        folders
            .into_iter()
            .find(|folder: &Spanned<PathBuf>| !system.is_folder(&folder.get_ref().to_string_lossy()))
    };
    files::ask(cx, find_missing, move |cx, missing| {
        let Some(missing) = missing else {
            return if checks_panes { add_env_files(cx, checked, then) } else { then(cx, checked) };
        };
        let mistake =
            Mistake::new(missing.span(), format!("there is no folder {}", missing.get_ref().display()))
                .help("`root` is relative to the file, and `cwd` to what is around it");
        Err(checked.found.explain(mistake).into())
    })
}

fn add_env_files(
    cx: &mut Context,
    mut checked: CheckedFile,
    then: impl FnOnce(&mut Context, CheckedFile) -> Outcome + 'static,
) -> Outcome {
    read_env_files(cx, checked.file.env_file_paths(), EnvFileContents::new(), move |cx, contents| {
        checked.plan.add_env_files(&contents.map_err(|mistake| checked.found.explain(mistake))?);
        then(cx, checked)
    })
}

fn run_before_and_build(
    cx: &mut Context,
    args: Args,
    checked: CheckedFile,
    before: Spanned<String>,
) -> Outcome {
    let mut job = Job { merges_errors: true, ..jobs::job(cx, before.get_ref().clone(), None) };
    job.folder = checked.plan.folder.clone();
    if let Some(path) = cx.caller().and_then(|caller| caller.environment.get("PATH")) {
        job.environment.insert("PATH".into(), path.to_owned());
    }
    job.environment.extend(checked.plan.environment.iter().cloned());
    tasks::start(cx, Task::Job(job), Wait::Block, move |cx, answer| {
        let answer = answer?;
        if answer.exit != Exit::SUCCESS {
            let mistake =
                Mistake::new(before.span(), format!("`before` failed with status {}", answer.exit.code()));
            let output = String::from_utf8_lossy(&answer.data);
            return Err(format!("{output}{}", checked.found.explain(mistake)).into());
        }
        check_folders(cx, checked, true, move |cx, checked| build_and_show(cx, args, checked))
    });
    Ok(())
}

fn build_and_show(
    cx: &mut Context,
    args: Args,
    CheckedFile { found, file, mut plan }: CheckedFile,
) -> Outcome {
    // Another command may have made it while `before` ran.
    if let Some(session) = cx.model.session_named(&plan.name) {
        return show(cx, session.id, &args);
    }
    let in_shell = cx.caller().filter(|caller| caller.session.is_none());
    plan.set_search_path(in_shell.and_then(|caller| caller.environment.get("PATH")));
    Opening::new(cx, &plan, &mut SharedWindows::new()).start(
        cx,
        |cx, pane, session| plans::start_as_planned(cx, pane.id, session),
        move |_, opened| {
            opened.map_err(|failure| {
                found.explain(Mistake::new(file.span_of_pane(failure.place), failure.error.0))
            })
        },
        move |cx, opened| {
            let session = opened?;
            show(cx, session, &args)?;
            if args.has("d") && tasks::reading_client(cx).is_some() {
                let patience = if args.has("wait") { EARLY_FAILURE_TIME } else { TYPO_TIME };
                report_early_failures(cx, commands_of(cx, session), patience);
            }
            Ok(())
        },
    )
}

/// The panes that have been started with a `command`, the last first.
fn commands_of(cx: &Context, session: SessionId) -> Vec<PaneId> {
    let links = cx.model.sessions.get(&session).into_iter().flat_map(|session| session.links.values());
    let panes = links.flat_map(|link| cx.model[link.window].panes.iter().copied());
    panes
        .filter(|&pane| cx.model[pane].service.started.is_some() && cx.model[pane].recipe.has_command)
        .rev()
        .collect()
}

/// Waits until each of `panes` has ended or has run for `patience`. The session is open, so the status stays 0.
fn report_early_failures(cx: &mut Context, mut panes: Vec<PaneId>, patience: Duration) {
    while let Some(id) = panes.pop() {
        let Some(pane) = cx.model.panes.get(&id) else { continue };
        if let Some(failure) = pane.service.early_failure.clone() {
            reply::warn(cx, &failure);
            continue;
        }
        let lasted = cx.model.clock.time.since(pane.service.started.unwrap_or_default());
        if pane.is_running() && pane.service.restarts == 0 && lasted < patience {
            panes.push(id);
            let time_left = Some(patience - lasted);
            return watch::start(cx, id, Condition::Exit, time_left, Wait::Block, move |cx, _| {
                report_early_failures(cx, panes, patience);
                Ok(())
            });
        }
    }
}

/// Makes the session the target of later commands, and unless there is `-d` takes the caller there.
fn show(cx: &mut Context, session: SessionId, args: &Args) -> Outcome {
    if let Some(target) = cx.model.session_target(session) {
        cx.set_current(target);
    }
    if !args.has("d") && cx.caller().is_some() {
        let command = if is_inside(cx) { "switch-client" } else { "attach-session" };
        queue::run_next(cx, Call::new(command).value("t", session).into());
    }
    Ok(())
}

fn dump_layout(cx: &mut Context, args: &Args) -> Outcome {
    let session = target::of(cx, args)?.session;
    let plan = SessionPlan::observe(cx.model, &cx.model[session], |pane| PaneActivity::of(pane, cx.host));
    let home = cx.host.home_of("").unwrap_or_default();
    let text = file::write(&plan, &Assumptions { home: &home, title: &cx.model.server.host });
    reply::print_bytes(cx, text.as_bytes());
    Ok(())
}

//! `load-layout`: checks all that can be checked of a file, and only then builds its session.

use std::path::{Path, PathBuf};

use super::blueprint::Blueprint;
use super::boxes;
use super::build::Checked;
use super::find::{Request, find, is_folder, plain_name};
use super::read::{Surroundings, read};
use super::source::{Mistake, Variables, placeholders};
use crate::commands::sessions::check_terminal;
use crate::engine::{Context, Job, Outcome, Task, Wait, jobs, naming, number, queue, reply, tasks};
use crate::grid::{Size, text};
use crate::model::layout::{Layout, MAX_LENGTH};
use crate::model::options::{GlobalOptions, OptionView, opt};
use crate::model::{ClientKind, Exit, SessionId};
use crate::script::{self, Args, Call};

pub fn load_layout(cx: &mut Context, args: &Args) -> Outcome {
    find(cx, args, open)
}

fn open(cx: &mut Context, request: Request) -> Outcome {
    let (blueprint, name) = understand(cx, &request)?;
    let is_check = request.args.has("check");
    if let Some(session) = cx.model.session_named(&name).filter(|_| !is_check) {
        return show(cx, session.id, &request.args);
    }
    let layouts = lay_out(&blueprint, window_size(cx, &request.args)?, cx.model.global_options());
    let layouts = layouts.map_err(|mistake| request.explain(mistake))?;
    let checked = Checked { request, blueprint, name, layouts };
    // `before` may well make the folders that panes start in.
    check_folders(cx, &checked, checked.blueprint.before.is_none())?;
    if is_check {
        reply::print(cx, describe(&checked.name, &checked.blueprint, &checked.layouts));
        return Ok(());
    }
    if let Some(caller) = cx.caller().filter(|_| !checked.request.args.has("d") && !is_inside(cx)) {
        check_terminal(cx, caller.id)?;
    }

    let Some(before) = checked.blueprint.before.clone() else { return build_and_show(cx, &checked) };
    let mut job = Job { merges_errors: true, ..jobs::job(cx, before.get_ref().clone(), None) };
    job.folder = checked.blueprint.root.get_ref().to_string_lossy().into();
    job.environment
        .extend(cx.caller().and_then(|c| Some(("PATH".into(), c.environment.get("PATH")?.to_owned()))));
    job.environment.extend(checked.blueprint.env.iter().cloned());
    tasks::start(cx, Task::Job(job), Wait::Block, move |cx, answer| {
        let answer = answer?;
        if answer.exit != Exit::SUCCESS {
            let mistake =
                Mistake::new(before.span(), format!("`before` failed with status {}", answer.exit.code()));
            let output = String::from_utf8_lossy(&answer.data);
            return Err(format!("{output}{}", checked.request.explain(mistake)).into());
        }
        check_folders(cx, &checked, true)?;
        build_and_show(cx, &checked)
    });
    Ok(())
}

/// Reads the file's text, and works out the session's name.
fn understand(cx: &Context, request: &Request) -> Outcome<(Blueprint, String)> {
    let used: Vec<&str> = placeholders(&request.text).map(|placeholder| placeholder.name).collect();
    if let Some(unused) = request.variables.keys().find(|key| !used.contains(&key.as_str())) {
        let advice = script::suggestion(unused, used);
        return Err(format!("{} has no {{{{{unused}}}}}{advice}", request.path.display()).into());
    }
    let (here, folder) =
        (PathBuf::from(jobs::folder(cx, None)), request.path.parent().unwrap_or(&request.path));
    let default_root = if request.is_named { &here } else { folder };
    let around = Surroundings {
        folder,
        default_root,
        variables: &request.variables,
        fallbacks: &Variables::from([("folder".into(), plain_name(default_root.file_name()))]),
        vocabulary: &cx.language(),
    };
    let blueprint = read(&request.text, &around).map_err(|mistake| request.explain(mistake))?;
    let name = match (request.args.text("s"), &blueprint.name) {
        (Some(name), _) => naming::checked_name(cx, "session", name, cx.current())?,
        (None, Some(name)) => name.clone(),
        (None, None) => request.default_name(),
    };
    Ok((blueprint, name))
}

/// What `-x` and `-y` say, or else the size of the terminal that is most likely to show the session.
fn window_size(cx: &Context, args: &Args) -> Outcome<Size> {
    let client = cx.current_client().filter(|_| is_inside(cx)).map(|id| &cx.model[id]).or(cx.caller());
    let globals = cx.model.global_options();
    let room = client.and_then(|client| {
        let Size { cols, rows } = client.size?;
        let status = if client.kind == ClientKind::Control { 0 } else { globals.get(opt::STATUS) as u16 };
        Some(Size::new(cols, if rows > status { rows - status } else { rows }))
    });
    let usual = room.unwrap_or_else(|| cx.model.default_size(None));
    let read =
        |flag, what, usual| args.value(flag).map_or(Ok(usual), |text| number(text, what, 1..=MAX_LENGTH));
    Ok(Size::new(read("x", "width", usual.cols)?, read("y", "height", usual.rows)?))
}

fn lay_out(blueprint: &Blueprint, size: Size, globals: OptionView) -> Result<Vec<Layout>, Mistake> {
    blueprint.windows.iter().map(|window| window.layout(size, globals)).collect()
}

fn describe(name: &str, blueprint: &Blueprint, layouts: &[Layout]) -> String {
    let mut text = format!("session {name}, in {}", blueprint.root.get_ref().display());
    text.extend(
        blueprint.before.iter().map(|before| format!("\nbefore: {}", text::sanitize(before.get_ref()))),
    );
    for (window, layout) in blueprint.windows.iter().zip(layouts) {
        let name = window.name.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
        let Size { cols, rows } = layout.size();
        text += &format!("\n\nwindow{name}, {cols}x{rows}\n{}", boxes::draw(window, layout));
    }
    text
}

/// What `--check` says of a file's text, leaving aside all that depends on the server and the disk.
pub fn check(text: &str, size: Size) -> Result<String, String> {
    let (root, variables) = (Path::new("/"), &Variables::from([("folder".into(), "project".into())]));
    let around = Surroundings {
        folder: root,
        default_root: root,
        variables,
        fallbacks: variables,
        vocabulary: crate::commands::table(),
    };
    let described = read(text, &around).and_then(|blueprint| {
        let layouts = lay_out(&blueprint, size, GlobalOptions::default().view())?;
        Ok(describe(blueprint.name.as_deref().unwrap_or("layout"), &blueprint, &layouts))
    });
    described.map_err(|mistake| mistake.render("layout.toml", text))
}

/// Whether the command comes from an attached client, or from a shell in one of our panes.
fn is_inside(cx: &Context) -> bool {
    cx.caller().is_some_and(|caller| caller.session.is_some() || cx.model.pane_around(caller).is_some())
}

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

fn check_folders(cx: &Context, Checked { request, blueprint, .. }: &Checked, of_panes: bool) -> Outcome {
    let of_panes = blueprint.panes().map(|pane| &pane.folder).filter(|_| of_panes);
    let mut folders = std::iter::once(&blueprint.root).chain(of_panes);
    let Some(missing) = folders.find(|folder| !is_folder(cx, folder.get_ref())) else { return Ok(()) };
    let mistake = Mistake::new(missing.span(), format!("there is no folder {}", missing.get_ref().display()))
        .help("`root` is relative to the file, and `cwd` to what is around it");
    Err(request.explain(mistake).into())
}

fn build_and_show(cx: &mut Context, checked: &Checked) -> Outcome {
    // Another command may have made it while `before` ran.
    let session = match cx.model.session_named(&checked.name) {
        Some(session) => session.id,
        None => checked.build(cx)?,
    };
    show(cx, session, &checked.request.args)
}

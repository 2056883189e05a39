//! `load-layout`: finds and reads the file, checks all that can be checked, and only then builds.

use std::path::{Path, PathBuf};

use super::blueprint::{Blueprint, PanePlan, Shape};
use super::read::{Surroundings, read};
use super::source::{Mistake, Variables, is_name, placeholders};
use super::{EXAMPLES, boxes};
use crate::commands::context::number;
use crate::commands::family::sessions::check_terminal;
use crate::commands::{Context, Job, Outcome, Task, Wait, table};
use crate::grid::{Size, text};
use crate::model::layout::{Layout, MAX_LENGTH};
use crate::model::options::{GlobalOptions, OptionView, opt};
use crate::model::{Exit, Gate, Happened, Launch, PaneId, Recipe, SessionId, WindowId};
use crate::script::{self, Args, Call};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The file that is opened when none is named.
const PROJECT_FILE: &str = ".transom.toml";

/// A file, and what it is to be opened with.
struct Request {
    args: Args,
    path: PathBuf,
    /// It was found by name, so it is not about the folder that it is in.
    is_named: bool,
    variables: Variables,
    text: String,
}

/// A request in which nothing wrong has been found.
struct Checked {
    request: Request,
    blueprint: Blueprint,
    name: String,
    layouts: Vec<Layout>,
}

impl Request {
    fn explain(&self, mistake: Mistake) -> String {
        mistake.render(&self.path.to_string_lossy(), &self.text)
    }

    /// A name for the session when neither the command nor the file has one.
    fn default_name(&self) -> String {
        let is_project = self.path.ends_with(PROJECT_FILE);
        last_word(if is_project {
            self.path.parent().and_then(Path::file_name)
        } else {
            self.path.file_stem()
        })
    }
}

fn last_word(name: Option<&std::ffi::OsStr>) -> String {
    name.map_or("root".into(), |name| text::sanitize(&name.to_string_lossy()).into())
}

fn is_folder(cx: &Context, path: &Path) -> bool {
    !cx.host.find_files(&format!("{}/", glob::Pattern::escape(&path.to_string_lossy()))).is_empty()
}

/// Where layouts are looked up by name.
fn layouts_folder(cx: &Context) -> PathBuf {
    let environment = cx.caller().map_or(&cx.model.environment, |caller| &caller.environment);
    let folder = |name| environment.get(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let home = || folder("HOME").unwrap_or_else(|| cx.path("~/", None).into());
    folder("XDG_CONFIG_HOME").unwrap_or_else(|| home().join(".config")).join("transom/layouts")
}

pub fn load_layout(cx: &mut Context, args: &Args) -> Outcome {
    let (mut file, mut variables) = (None, Variables::new());
    for word in args.operands().iter().map(|word| word.as_str()) {
        match word.split_once('=').filter(|(key, _)| is_name(key)) {
            Some((key, value)) => drop(variables.insert(key.to_owned(), value.to_owned())),
            None if file.is_none() => file = Some(word),
            None => return Err(format!("expected key=value: {word}").into()),
        }
    }
    let file = file.unwrap_or(PROJECT_FILE);
    let is_named = !file.contains('/') && !file.ends_with(".toml") && !matches!(file, "." | "..");
    let mut path: PathBuf = match is_named {
        true => layouts_folder(cx).join(format!("{file}.toml")),
        false => Path::new(&cx.path(file, None)).components().collect(),
    };
    if is_folder(cx, &path) {
        path.push(PROJECT_FILE);
    }
    let mut request = Request { args: args.clone(), path, is_named, variables, text: String::new() };
    if is_named && !own_layouts(cx).iter().any(|own| own == file) {
        let example =
            EXAMPLES.iter().find(|example| example.0 == file).ok_or_else(|| no_such_layout(cx, file))?;
        return open(cx, Request { text: example.1.to_owned(), ..request });
    }
    cx.read_file(request.path.to_string_lossy().into(), MAX_FILE_BYTES, move |cx, contents| {
        let contents = contents?;
        request.text = script::decode(&contents).into_owned();
        // A wrong guess would end up in names, folders and commands.
        if let Some(line) = script::first_guessed_line(&contents) {
            let start: usize = request.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
            let mistake = Mistake::new(start..request.text.len(), "this line is not UTF-8");
            return Err(request.explain(mistake.help(script::CONVERSION_ADVICE)).into());
        }
        open(cx, request)
    })
}

/// The names of the layouts in the config folder.
fn own_layouts(cx: &Context) -> Vec<String> {
    let files = cx
        .host
        .find_files(&format!("{}/*.toml", glob::Pattern::escape(&layouts_folder(cx).to_string_lossy())));
    files.iter().filter_map(|file| Some(Path::new(file).file_stem()?.to_str()?.to_owned())).collect()
}

fn no_such_layout(cx: &Context, name: &str) -> String {
    let own = own_layouts(cx);
    let advice = match script::nearest(
        name,
        own.iter().map(String::as_str).chain(EXAMPLES.map(|example| example.0)),
    ) {
        Some(nearest) => format!("did you mean {nearest}?"),
        None => format!("for a file or a folder, write ./{name}"),
    };
    format!("no layout named {name} in {} ({advice})", layouts_folder(cx).display())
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
    checked.check_folders(cx, checked.blueprint.before.is_none())?;
    if is_check {
        cx.print(describe(&checked.name, &checked.blueprint, &checked.layouts));
        return Ok(());
    }
    if let Some(caller) = cx.caller().filter(|_| !checked.request.args.has("d") && !is_inside(cx)) {
        check_terminal(cx, caller.id)?;
    }

    let Some(before) = checked.blueprint.before.clone() else { return checked.build(cx) };
    let mut job = Job { merges_errors: true, ..cx.job(before.get_ref().clone(), None) };
    job.folder = checked.blueprint.root.get_ref().to_string_lossy().into();
    job.environment
        .extend(cx.caller().and_then(|c| Some(("PATH".into(), c.environment.get("PATH")?.to_owned()))));
    job.environment.extend(checked.blueprint.env.iter().cloned());
    cx.start(Task::Job(job), Wait::Block, move |cx, answer| {
        let answer = answer?;
        if answer.exit != Exit::SUCCESS {
            let mistake =
                Mistake::new(before.span(), format!("`before` failed with status {}", answer.exit.code()));
            let output = String::from_utf8_lossy(&answer.data);
            return Err(format!("{output}{}", checked.request.explain(mistake)).into());
        }
        checked.check_folders(cx, true)?;
        checked.build(cx)
    });
    Ok(())
}

/// Reads the file's text, and works out the session's name.
fn understand(cx: &Context, request: &Request) -> Outcome<(Blueprint, String)> {
    let used: Vec<&str> = placeholders(&request.text).map(|placeholder| placeholder.name).collect();
    if let Some(unused) = request.variables.keys().find(|key| !used.contains(&key.as_str())) {
        let advice = script::nearest(unused, used).map(|near| format!(" (did you mean {near}?)"));
        return Err(format!(
            "{} has no {{{{{unused}}}}}{}",
            request.path.display(),
            advice.unwrap_or_default()
        )
        .into());
    }
    let (here, folder) = (PathBuf::from(cx.folder(None)), request.path.parent().unwrap_or(&request.path));
    let default_root = if request.is_named { &here } else { folder };
    let around = Surroundings {
        folder,
        default_root,
        variables: &request.variables,
        fallbacks: &Variables::from([("folder".into(), last_word(default_root.file_name()))]),
        vocabulary: &cx.language(),
    };
    let blueprint = read(&request.text, &around).map_err(|mistake| request.explain(mistake))?;
    let name = match (request.args.value("s"), &blueprint.name) {
        (Some(name), _) => cx.name("session", name, cx.current())?,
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
        let status = if client.control { 0 } else { globals.get(opt::STATUS) as u16 };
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
        vocabulary: table::specs(),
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
        cx.run_next(Call::new(command).value("t", session).into());
    }
    Ok(())
}

impl Checked {
    fn check_folders(&self, cx: &Context, of_panes: bool) -> Outcome {
        let of_panes = self.blueprint.panes().map(|pane| &pane.folder).filter(|_| of_panes);
        let mut folders = std::iter::once(&self.blueprint.root).chain(of_panes);
        let Some(missing) = folders.find(|folder| !is_folder(cx, folder.get_ref())) else { return Ok(()) };
        let mistake =
            Mistake::new(missing.span(), format!("there is no folder {}", missing.get_ref().display()));
        Err(self
            .request
            .explain(mistake.help("`root` is relative to the file, and `cwd` to what is around it"))
            .into())
    }

    /// Makes the session, or leaves no trace of it.
    fn build(self, cx: &mut Context) -> Outcome {
        // Another command may have made it while `before` ran.
        if let Some(session) = cx.model.session_named(&self.name) {
            return show(cx, session.id, &self.request.args);
        }
        let Self { request, blueprint, name, layouts } = &self;
        let events = cx.model.outbox.events.len();
        let id = cx.model.add_session(Some(name.clone()), None);
        if let Some(caller) = cx.caller().map(|caller| caller.id) {
            cx.model.update_environment(id, caller);
            cx.model[id].control_chars = cx.model[caller].control_chars.clone();
        }
        let Size { cols, rows } = layouts[0].size();
        let session = &mut cx.model[id];
        session.folder = blueprint.root.get_ref().to_string_lossy().into();
        blueprint.env.iter().for_each(|(name, value)| session.environment.set(name, value));
        if request.args.has("x") || request.args.has("y") {
            session.options.set(opt::DEFAULT_SIZE, &format!("{cols}x{rows}"));
        }

        let windows: Vec<WindowId> = (0..layouts.len()).map(|index| self.add_window(cx, id, index)).collect();
        let panes: Vec<PaneId> = windows.iter().flat_map(|&window| cx.model[window].panes.clone()).collect();
        let planned = || panes.iter().copied().zip(blueprint.panes());
        for (waiter, wait) in planned().filter_map(|(pane, plan)| Some((pane, plan.wait_for.as_ref()?))) {
            let name = wait.pane.get_ref();
            if let Some((awaited, _)) = planned().find(|(_, plan)| plan.name.as_ref() == Some(name)) {
                cx.hold(awaited, name, Gate { waiter, text: wait.text.clone() });
            }
        }
        for (pane, plan) in planned().filter(|(_, plan)| plan.wait_for.is_none()) {
            if let Err(error) = cx.start_planned(pane, id) {
                cx.model.kill_session(id);
                cx.model.outbox.events.truncate(events);
                return Err(request.explain(Mistake::new(plan.span.clone(), error.0)).into());
            }
        }
        cx.model.announce(Happened::SessionCreated, id);
        show(cx, id, &request.args)
    }

    /// Adds a window whose panes have yet to be started.
    fn add_window(&self, cx: &mut Context, session: SessionId, index: usize) -> WindowId {
        let plan = &self.blueprint.windows[index];
        let stand_ins: Vec<PaneId> = (0..plan.panes.len() as u32).map(PaneId).collect();
        let first_tile = || plan.panes.iter().position(|pane| pane.floating.is_none());
        let active = plan.panes.iter().position(|pane| pane.focus).or_else(first_tile).unwrap_or(0);
        let id = cx.model.add_window_like(session, &self.layouts[index], &stand_ins, stand_ins[active]);
        for (pane, plan) in cx.model[id].panes.clone().into_iter().zip(&plan.panes) {
            let pane = &mut cx.model[pane];
            (pane.launch, pane.recipe) = (plan.launch(), plan.recipe());
            plan.name.iter().for_each(|name| pane.terminal.set_title(name));
        }
        let window = &mut cx.model[id];
        window.options = plan.options.clone();
        if let Shape::Preset(preset) = plan.shape {
            window.last_preset = Some(preset);
        }
        match &plan.name {
            Some(name) => cx.model.pin_window_name(id, name.clone()),
            None => cx.name_after_program(id, session),
        }
        let number = cx.model.free_index(session);
        cx.model.link_window(session, number, id);
        if plan.focus {
            cx.model[session].current = number;
        }
        cx.model.arrange(id);
        id
    }
}

impl PanePlan {
    fn launch(&self) -> Launch {
        Launch {
            command: self.command.clone(),
            folder: self.folder.get_ref().to_string_lossy().into(),
            environment: self.env.clone(),
        }
    }

    fn recipe(&self) -> Recipe {
        let wait_for = self.wait_for.as_ref().map(|wait| (wait.pane.get_ref().clone(), wait.text.clone()));
        Recipe { name: self.name.clone(), run: self.run.clone(), wait_for }
    }
}

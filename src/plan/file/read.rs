//! Turns the text of a layout file into a [`LayoutFile`], or finds its first mistake.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use toml::Spanned;
use toml::de::DeValue;

use super::placeholders::{Substitutions, ValueUse};
use super::value::TomlValue;
use super::{FloatingTable, LayoutFile, Mistake, PaneTable, TileArrangement, WindowTable};
use crate::model::layout::{Axis, Length, Preset, Tiling, TilingPart};
use crate::model::options::{Assignment, OptionKey, OptionName, OptionScope, Options, opt};
use crate::model::{After, EnvFiles, Launch, OnExit, PaneId, Recipe};
use crate::plan::PanePlan;
use crate::script::{self, Vocabulary};

/// The most panes that one file may have.
const MAX_PANES: usize = 1000;

const TOP_KEYS: &[&str] =
    &["name", "root", "env", "env_file", "options", "before", "after", "vars", "window"];
const WINDOW_KEYS: &[&str] =
    &["name", "cwd", "env", "env_file", "focus", "zoom", "options", "pane", "split", "layout"];
const PANE_KEYS: &[&str] = &[
    "run", "command", "name", "title", "cwd", "env", "options", "size", "focus", "floating", "wait_for",
    "on_exit", "env_file", "split", "pane",
];
/// The keys of an entry in a `pane` list that is itself split into panes.
const SPLIT_KEYS: &[&str] = &["split", "pane", "size", "cwd", "env", "env_file"];

/// What a file's meaning depends on besides its text.
pub struct Surroundings<'a> {
    /// Where the file is, which `root` is relative to.
    pub folder: &'a Path,
    /// The root of a file that names none.
    pub default_root: &'a Path,
    /// What `{{folder}}` stands for.
    pub folder_name: &'a str,
    /// Those from the command line, which win over the file's `[vars]`.
    pub variables: &'a BTreeMap<String, String>,
    /// For home folders, and for hooks among the options.
    pub vocabulary: &'a dyn Vocabulary,
}

/// What a pane takes over from the tables around it.
#[derive(Clone)]
struct PaneDefaults {
    folder: Spanned<PathBuf>,
    environment: Vec<(String, String)>,
    env_files: Vec<Spanned<PathBuf>>,
}

impl LayoutFile {
    pub fn read(text: &str, around: &Surroundings) -> Result<Self, Mistake> {
        let parsed = toml::de::DeTable::parse(text);
        let table = parsed.map_err(|error| {
            Mistake::of_look_alike(text)
                .unwrap_or_else(|| Mistake::new(error.span().unwrap_or_default(), error.message()))
        })?;
        let document = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let substitutions = around.substitutions(&document)?;
        let top = TomlValue::top(&document, &substitutions).with_keys(TOP_KEYS)?;

        let root = top.read("root", |root| around.path_from(around.folder, root))?;
        let root = root.unwrap_or_else(|| Spanned::new(0..0, around.default_root.to_owned()));
        let inherited = PaneDefaults { folder: root.clone(), environment: Vec::new(), env_files: Vec::new() };
        let env_file_places = around.env_files(root.get_ref(), top)?;
        let windows = top.list_at("window").into_iter().map(|window| around.window(window, &inherited));
        let file = Self {
            name: top.read("name", name)?,
            root,
            environment: top.read("env", environment)?.unwrap_or_default(),
            env_files: named_files(&env_file_places),
            env_file_places,
            after: top.read("after", |line| {
                Ok(After { command: line.text_for(ValueUse::Shell)?, search_path: None })
            })?,
            options: around.options(top, OptionScope::Session)?,
            before: top
                .read("before", |line| Ok(Spanned::new(line.span(), line.text_for(ValueUse::Shell)?)))?,
            windows: windows.collect::<Result<_, _>>()?,
        };
        if file.windows.is_empty() {
            return Err(top.mistake("the file has no windows").help("begin each with a [[window]] line"));
        }
        if let Some(pane) = file.panes().nth(MAX_PANES) {
            return Err(Mistake::new(
                pane.span.clone(),
                format!("a file can have at most {MAX_PANES} panes"),
            ));
        }
        if let Some(second) = file.windows.iter().filter(|window| window.focus).nth(1) {
            return Err(Mistake::new(second.span.clone(), "only one window can have `focus`"));
        }
        check_waits(&file.panes().collect::<Vec<_>>())?;
        Ok(file)
    }
}

impl Surroundings<'_> {
    fn substitutions(&self, document: &Spanned<DeValue>) -> Result<Substitutions, Mistake> {
        let none = Substitutions { variables: BTreeMap::new(), folder: String::new() };
        let defaults = TomlValue::top(document, &none).read("vars", TomlValue::entries)?;
        let mut variables = BTreeMap::new();
        for (name, value) in defaults.unwrap_or_default() {
            variables.insert(name.into_inner().to_owned(), value.literal()?);
        }
        variables.extend(self.variables.clone());
        Ok(Substitutions { variables, folder: self.folder_name.to_owned() })
    }

    /// The folder or file that `value` names, relative to `base` or to a home folder.
    fn path_from(&self, base: &Path, value: TomlValue) -> Result<Spanned<PathBuf>, Mistake> {
        let text = value.text()?;
        let path = match text.strip_prefix('~') {
            Some(rest) => {
                let (user, rest) = rest.split_once('/').unwrap_or((rest, ""));
                let home = self
                    .home(user)
                    .ok_or_else(|| value.mistake(format!("can't find the home folder ~{user}")))?;
                Path::new(&home).join(rest.trim_start_matches('/'))
            }
            None => PathBuf::from(text),
        };
        Ok(Spanned::new(value.span(), base.join(path).components().collect()))
    }

    fn home(&self, user: &str) -> Option<String> {
        match self.vocabulary.variable("HOME") {
            Some(home) if user.is_empty() && !home.is_empty() => Some(home),
            _ => self.vocabulary.home(user),
        }
    }

    /// The `env_file` of a table whose folder is `base`.
    fn env_files(&self, base: &Path, table: TomlValue) -> Result<Vec<Spanned<PathBuf>>, Mistake> {
        table.list_at("env_file").into_iter().map(|path| self.path_from(base, path)).collect()
    }

    /// Puts the `cwd`, `env` and `env_file` of `table` on top of those around it.
    fn inherit(&self, table: TomlValue, outer: &PaneDefaults) -> Result<PaneDefaults, Mistake> {
        let mut inherited = outer.clone();
        if let Some(cwd) = table.get("cwd") {
            inherited.folder = self.path_from(outer.folder.get_ref(), cwd)?;
        }
        for (name, value) in table.read("env", environment)?.unwrap_or_default() {
            inherited.environment.retain(|(other, _)| *other != name);
            inherited.environment.push((name, value));
        }
        inherited.env_files.extend(self.env_files(inherited.folder.get_ref(), table)?);
        Ok(inherited)
    }

    fn window(&self, table: TomlValue, outer: &PaneDefaults) -> Result<WindowTable, Mistake> {
        let inherited = self.inherit(table.with_keys(WINDOW_KEYS)?, outer)?;
        let mut panes = Vec::new();
        let tiling = match self.pane_list(table, Axis::Horizontal, &inherited, &mut panes)? {
            Some(tiling) => tiling,
            // With no panes, or only floating ones, a shell fills the window.
            None => {
                panes.insert(0, PaneTable::shell(table, inherited));
                Tiling::Pane(PaneId(0))
            }
        };
        for (pane, id) in panes.iter_mut().zip(0..) {
            pane.plan.id = PaneId(id);
        }
        if let Some(second) = panes.iter().filter(|pane| pane.focus).nth(1) {
            return Err(Mistake::new(second.span.clone(), "only one pane of a window can have `focus`"));
        }
        let named_arrangement = table.read("layout", |layout| named_arrangement(table, layout))?;
        Ok(WindowTable {
            span: table.span(),
            name: table.read("name", name)?,
            focus: table.is_on("focus")?,
            zoom: table.is_on("zoom")?,
            options: self.options(table, OptionScope::Window)?,
            arrangement: named_arrangement.unwrap_or(TileArrangement::Splits(tiling)),
            panes,
        })
    }

    /// Adds the entries of `table`'s `pane` list to `panes`, and returns how its tiles lie, if it has any.
    fn pane_list(
        &self,
        table: TomlValue,
        default_axis: Axis,
        inherited: &PaneDefaults,
        panes: &mut Vec<PaneTable>,
    ) -> Result<Option<Tiling>, Mistake> {
        let axis = table.read("split", axis)?.unwrap_or(default_axis);
        let mut parts = Vec::new();
        let mut total_percent = 0;
        for entry in table.list_at("pane") {
            let tiling = if entry.get("pane").is_some() || entry.get("split").is_some() {
                check_nested_split(entry)?;
                self.pane_list(entry, axis.across(), &self.inherit(entry, inherited)?, panes)?
            } else {
                let pane = self.pane(entry, inherited)?;
                let tile = pane.floating.is_none().then_some(Tiling::Pane(PaneId(panes.len() as u32)));
                panes.push(pane);
                tile
            };
            let Some(tiling) = tiling else { continue };
            let length = entry.read("size", size)?;
            if let Some(Length::Percent(percent)) = length {
                total_percent += percent;
            }
            if total_percent > 100 {
                return Err(entry.mistake(format!("the sizes in this split add up to {total_percent}%")));
            }
            parts.push(TilingPart { length, tiling });
        }
        Ok(if parts.is_empty() { None } else { Some(Tiling::Split(axis, parts)) })
    }

    fn pane(&self, entry: TomlValue, outer: &PaneDefaults) -> Result<PaneTable, Mistake> {
        if !entry.is_table() {
            entry.literal().map_err(|_| entry.must_be("a list of strings and tables"))?;
            let mut pane = PaneTable::shell(entry, outer.clone());
            pane.plan.recipe.run = shell_lines(entry)?;
            return Ok(pane);
        }
        let mut pane = PaneTable::shell(entry, self.inherit(entry.with_keys(PANE_KEYS)?, outer)?);
        if let (Some(_), Some(command)) = (entry.get("run"), entry.get("command")) {
            let help = "`run` is typed into a shell that stays, and `command` runs in place of the shell";
            return Err(command.mistake("a pane has `run` or `command`, not both").help(help));
        }
        let plan = &mut pane.plan;
        plan.recipe.name = entry.read("name", name)?;
        plan.title = entry.read("title", title)?.or(plan.recipe.name.clone());
        plan.recipe.run = entry.read("run", shell_lines)?.unwrap_or_default();
        plan.launch.command = entry.read("command", command)?.unwrap_or_default();
        plan.recipe.has_command = !plan.launch.command.is_empty();
        plan.options = self.options(entry, OptionScope::Pane)?;
        if let Some(table) = entry.get("wait_for") {
            read_wait(table, &mut plan.recipe)?;
            pane.awaited_span = table.get("pane").unwrap_or(table).span();
        }
        plan.recipe.on_exit = entry.read("on_exit", on_exit)?;
        pane.focus = entry.is_on("focus")?;
        let size = entry.read("size", size)?;
        pane.floating = entry.read("floating", |value| floating(value, size))?.flatten();
        if pane.focus && pane.floating.as_ref().is_some_and(|floating| floating.hidden) {
            return Err(entry.mistake("a hidden pane can't have `focus`"));
        }
        Ok(pane)
    }

    /// The `options` of `table`, which describes a session, a window or a pane as `owner` says.
    fn options(&self, table: TomlValue, owner: OptionScope) -> Result<Options, Mistake> {
        let parse_script = |text: &str| {
            script::parse_text(&script::Text::own(text), None, self.vocabulary)
                .map_err(|error| error.to_string())
        };
        let mut options = Options::default();
        for (key, value) in table.read("options", TomlValue::entries)?.unwrap_or_default() {
            let name = OptionName::parse(key.get_ref())
                .map_err(|error| Mistake::new(key.span(), error.to_string()))?;
            if let Some(id) = name.key.id()
                && let Some(help) = misplaced(id.spec().scope, owner)
            {
                let message =
                    format!("`{name}` is a {} option, not a {}'s", id.spec().scope.name(), owner.name());
                return Err(Mistake::new(key.span(), message).help(help));
            }
            let text = match value.flag() {
                Ok(true) => "on".to_owned(),
                Ok(false) => "off".to_owned(),
                Err(_) => value.text_for(use_of(name.key))?,
            };
            let assignment =
                Assignment { name: &name, text: Some(&text), append: false, parse_script: &parse_script };
            let assigned = assignment.apply(options.value(name.key), None);
            options.insert(name.key, assigned.map_err(|error| value.mistake(error.to_string()))?);
        }
        Ok(options)
    }
}

/// Where an option of `scope` belongs, if `owner` cannot have it.
fn misplaced(scope: OptionScope, owner: OptionScope) -> Option<&'static str> {
    match scope {
        _ if scope == owner => None,
        OptionScope::Pane if owner == OptionScope::Window => None,
        OptionScope::Server => Some("set it in your config file"),
        OptionScope::Session => Some("put it in the `options` at the top of the file"),
        OptionScope::Window | OptionScope::Pane => Some("put it in the `options` of a [[window]]"),
    }
}

fn use_of(option: OptionKey) -> ValueUse {
    match option.id() {
        None => ValueUse::Plain,
        Some(id) if id.spec().kind.is_command() => ValueUse::Commands,
        Some(id) if id == opt::DEFAULT_COMMAND.id() || id == opt::LOCK_COMMAND.id() => ValueUse::Shell,
        Some(_) => ValueUse::Format,
    }
}

impl PaneTable {
    /// A pane of which the file says nothing, written at `entry`.
    fn shell(entry: TomlValue, inherited: PaneDefaults) -> Self {
        let launch = Launch {
            command: Vec::new(),
            folder: inherited.folder.get_ref().to_string_lossy().into(),
            environment: inherited.environment,
        };
        let recipe = Recipe { env_files: named_files(&inherited.env_files), ..Recipe::default() };
        Self {
            span: entry.span(),
            folder_span: inherited.folder.span(),
            awaited_span: entry.span(),
            focus: false,
            floating: None,
            plan: PanePlan { launch, recipe, ..PanePlan::default() },
            env_file_places: inherited.env_files,
        }
    }
}

/// Files that have not been read yet.
fn named_files(places: &[Spanned<PathBuf>]) -> EnvFiles {
    let paths = places.iter().map(|path| path.get_ref().to_string_lossy().into()).collect();
    EnvFiles { paths, names: Vec::new() }
}

fn check_nested_split(entry: TomlValue) -> Result<(), Mistake> {
    let entries = entry.with_keys(PANE_KEYS)?.entries()?;
    if let Some((key, _)) = entries.iter().find(|(key, _)| !SPLIT_KEYS.contains(key.get_ref())) {
        let mistake = Mistake::new(key.span(), format!("a split has no `{}` of its own", key.get_ref()));
        return Err(mistake.help("give it to a pane in the split's `pane` list"));
    }
    if entry.list_at("pane").is_empty() {
        return Err(entry.mistake("this split has no panes").help("give it a `pane` list"));
    }
    Ok(())
}

fn name(value: TomlValue) -> Result<String, Mistake> {
    let name = value.text()?;
    if name.is_empty() || name.contains(char::is_control) {
        return Err(value.must_be("some text, with no control characters"));
    }
    Ok(name)
}

fn title(value: TomlValue) -> Result<String, Mistake> {
    let title = value.text()?;
    if title.contains(char::is_control) {
        return Err(value.must_be("free of control characters"));
    }
    Ok(title)
}

/// A `run`: a string or a list of them, each of any number of lines.
fn shell_lines(value: TomlValue) -> Result<Vec<String>, Mistake> {
    let mut lines = Vec::new();
    for text in value.list() {
        lines.extend(text.text_for(ValueUse::Shell)?.lines().map(String::from));
    }
    Ok(lines)
}

/// A `command`: one line for the shell, or several words for no shell.
fn command(value: TomlValue) -> Result<Vec<String>, Mistake> {
    let words = value.list();
    let value_use = if words.len() == 1 { ValueUse::Shell } else { ValueUse::Plain };
    words.into_iter().map(|word| word.text_for(value_use)).collect()
}

fn environment(table: TomlValue) -> Result<Vec<(String, String)>, Mistake> {
    let mut variables = Vec::new();
    for (name, value) in table.entries()? {
        if name.get_ref().is_empty() || name.get_ref().contains(['=', '\0']) {
            return Err(Mistake::new(name.span(), "this can't be the name of an environment variable"));
        }
        variables.push((name.into_inner().to_owned(), value.text()?));
    }
    Ok(variables)
}

fn axis(value: TomlValue) -> Result<Axis, Mistake> {
    match value.text()?.as_str() {
        "columns" => Ok(Axis::Horizontal),
        "rows" => Ok(Axis::Vertical),
        other => Err(Mistake::unknown(value.span(), "split", other, &["columns", "rows"])),
    }
}

fn length(value: TomlValue) -> Result<Length, Mistake> {
    value
        .text()?
        .trim()
        .parse()
        .map_err(|_| value.must_be("a number of cells, or a percentage such as \"30%\""))
}

fn size(value: TomlValue) -> Result<Length, Mistake> {
    match length(value)? {
        Length::Cells(0) | Length::Percent(0) => Err(value.must_be("more than 0")),
        size => Ok(size),
    }
}

/// Reads a window's `layout`. Such a window may not also split, size or nest its tiles.
fn named_arrangement(window: TomlValue, layout: TomlValue) -> Result<TileArrangement, Mistake> {
    let is_tile = |pane: &TomlValue| pane.get("floating").is_none_or(|floating| floating.flag() == Ok(false));
    let mut tiles = window.list_at("pane").into_iter().filter(is_tile);
    let clash = window.get("split").or_else(|| tiles.find_map(|pane| pane.get("size").or(pane.get("pane"))));
    if let Some(clash) = clash {
        let mistake = clash.mistake("this window's `layout` already decides where its panes go");
        return Err(mistake.help("use `split` in place of `layout` to size and nest panes"));
    }
    let name = layout.spanned_text()?;
    match Preset::find(name.get_ref()) {
        Some(preset) => Ok(TileArrangement::Preset(preset)),
        None if name.get_ref().contains(',') => Ok(TileArrangement::LayoutString(name)),
        None => Err(Mistake::unknown(name.span(), "layout", name.get_ref(), &Preset::ALL.map(Preset::name))),
    }
}

/// `pane_size` is the pane's `size`, which stands for both its width and its height.
fn floating(value: TomlValue, pane_size: Option<Length>) -> Result<Option<FloatingTable>, Mistake> {
    if value.is_table() {
        value.with_keys(&["x", "y", "width", "height", "hidden", "above_zoom"])?;
    } else if !value.flag()? {
        return Ok(None);
    }
    Ok(Some(FloatingTable {
        x: value.read("x", length)?,
        y: value.read("y", length)?,
        width: value.read("width", size)?.or(pane_size),
        height: value.read("height", size)?.or(pane_size),
        hidden: value.is_on("hidden")?,
        above_zoom: value.is_on("above_zoom")?,
    }))
}

/// Reads a `wait_for`.
fn read_wait(table: TomlValue, recipe: &mut Recipe) -> Result<(), Mistake> {
    table.with_keys(&["pane", "text", "port", "timeout"])?;
    recipe.port = table.read("port", port)?;
    recipe.timeout_milliseconds = table.read("timeout", milliseconds)?;
    match (table.read("pane", TomlValue::text)?, table.read("text", TomlValue::text)?, recipe.port) {
        (None, None, Some(_)) => {}
        (Some(pane), Some(text), None) if !text.is_empty() && !text.contains('\n') => {
            recipe.wait_for = Some((pane, text));
        }
        _ => {
            let forms =
                r#"like { pane = "db", text = "ready" }, with the text on one line, or like { port = 5432 }"#;
            return Err(table.must_be(forms));
        }
    }
    Ok(())
}

fn port(value: TomlValue) -> Result<u16, Mistake> {
    match value.text()?.trim().parse() {
        Ok(port @ 1..) => Ok(port),
        _ => Err(value.must_be("a number from 1 to 65535")),
    }
}

/// The value is in seconds.
fn milliseconds(value: TomlValue) -> Result<u64, Mistake> {
    let seconds = value.text()?.trim().parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match duration.map(|duration| duration.as_micros().div_ceil(1000).try_into()) {
        Some(Ok(milliseconds @ 1..)) => Ok(milliseconds),
        _ => Err(value.must_be("a number of seconds, more than 0")),
    }
}

fn on_exit(value: TomlValue) -> Result<OnExit, Mistake> {
    let word = value.text()?;
    let found = OnExit::ALL.into_iter().find(|choice| choice.name() == word);
    found.ok_or_else(|| Mistake::unknown(value.span(), "on_exit", &word, &OnExit::ALL.map(OnExit::name)))
}

/// Makes sure that every wait is for exactly one pane, and that no panes wait for each other in a circle.
fn check_waits(panes: &[&PaneTable]) -> Result<(), Mistake> {
    let awaited: Vec<Option<usize>> =
        panes.iter().map(|pane| find_awaited(pane, panes)).collect::<Result<_, _>>()?;
    for (place, pane) in panes.iter().enumerate() {
        let mut chain = std::iter::successors(awaited[place], |&other| awaited[other]).take(panes.len());
        if chain.any(|other| other == place) {
            return Err(Mistake::new(pane.awaited_span.clone(), "this pane would be waiting for itself"));
        }
    }
    Ok(())
}

/// The place in `panes` of the one that `waiter` waits for, if it waits.
fn find_awaited(waiter: &PaneTable, panes: &[&PaneTable]) -> Result<Option<usize>, Mistake> {
    let Some((name, _)) = &waiter.plan.recipe.wait_for else { return Ok(None) };
    let span = waiter.awaited_span.clone();
    let mut named = (0..panes.len()).filter(|&place| panes[place].plan.recipe.name.as_ref() == Some(name));
    match (named.next(), named.next()) {
        (Some(place), None) => Ok(Some(place)),
        (Some(_), Some(_)) => Err(Mistake::new(span, "more than one pane has this name")),
        (None, _) => {
            let names: Vec<&str> = panes.iter().filter_map(|pane| pane.plan.recipe.name.as_deref()).collect();
            Err(Mistake::unknown(span, "pane", name, &names))
        }
    }
}

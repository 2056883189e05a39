//! Turns the text of a layout file into a [`Blueprint`], or finds its first mistake.

use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::DeValue;

use super::blueprint::{Blueprint, Floating, PanePlan, Shape, WaitFor, WindowPlan};
use super::source::{Item, Mistake, Variables};
use crate::model::PaneId;
use crate::model::layout::{Axis, Length, Plan, Preset};
use crate::model::options::{Assignment, OptionName, OptionScope, Options};
use crate::script::{self, Vocabulary};

/// The most panes that one file may have.
const MAX_PANES: usize = 1000;

const TOP_KEYS: &[&str] = &["name", "root", "env", "before", "vars", "window"];
const WINDOW_KEYS: &[&str] = &["name", "cwd", "env", "focus", "options", "pane", "split", "layout"];
const PANE_KEYS: &[&str] =
    &["run", "command", "name", "cwd", "env", "size", "focus", "floating", "wait_for", "split", "pane"];
/// The keys of a pane that is itself split into panes.
const GROUP_KEYS: &[&str] = &["split", "pane", "size", "cwd", "env"];

/// What a file's meaning depends on besides its text.
pub struct Surroundings<'a> {
    /// Where the file is, which `root` is relative to.
    pub folder: &'a Path,
    /// The root of a file that names none.
    pub default_root: &'a Path,
    /// Values that win over the file's `[vars]`, and values that lose to them.
    pub variables: &'a Variables,
    pub fallbacks: &'a Variables,
    /// For home folders, and for hooks among the options.
    pub vocabulary: &'a dyn Vocabulary,
}

/// What a pane takes over from the tables around it.
#[derive(Clone)]
struct Inherited {
    folder: Spanned<PathBuf>,
    env: Vec<(String, String)>,
}

pub fn read(text: &str, around: &Surroundings) -> Result<Blueprint, Mistake> {
    let parsed = toml::de::DeTable::parse(text);
    let table = parsed.map_err(|error| Mistake::new(error.span().unwrap_or_default(), error.message()))?;
    let document = Spanned::new(0..0, DeValue::Table(table.into_inner()));

    let mut variables = around.fallbacks.clone();
    let defaults = Item::top(&document, around.fallbacks).read("vars", Item::entries)?;
    for (name, value) in defaults.unwrap_or_default() {
        variables.insert(name.into_inner().to_owned(), value.literal()?);
    }
    variables.extend(around.variables.clone());
    let top = Item::top(&document, &variables).with_keys(TOP_KEYS)?;

    let root = top.read("root", |root| around.folder_from(around.folder, root))?;
    let root = root.unwrap_or_else(|| Spanned::new(0..0, around.default_root.to_owned()));
    let inherited = Inherited { folder: root.clone(), env: Vec::new() };
    let windows = top.get("window").map(Item::list).unwrap_or_default();
    let blueprint = Blueprint {
        name: top.read("name", name)?,
        root,
        env: top.read("env", environment)?.unwrap_or_default(),
        before: top.read("before", Item::spanned_text)?,
        windows: windows.into_iter().map(|item| around.window(item, &inherited)).collect::<Result<_, _>>()?,
    };
    if blueprint.windows.is_empty() {
        return Err(top.mistake("the file has no windows").help("begin each with a [[window]] line"));
    }
    if let Some(pane) = blueprint.panes().nth(MAX_PANES) {
        return Err(Mistake::new(pane.span.clone(), format!("a file can have at most {MAX_PANES} panes")));
    }
    if let Some(second) = blueprint.windows.iter().filter(|window| window.focus).nth(1) {
        return Err(Mistake::new(second.span.clone(), "only one window can have `focus`"));
    }
    check_waits(&blueprint)?;
    Ok(blueprint)
}

impl Surroundings<'_> {
    fn folder_from(&self, base: &Path, item: Item) -> Result<Spanned<PathBuf>, Mistake> {
        let text = item.text()?;
        let path = match text.strip_prefix('~').map(|rest| rest.split_once('/').unwrap_or((rest, ""))) {
            Some((user, rest)) => {
                let home =
                    self.vocabulary.variable("HOME").filter(|home| user.is_empty() && !home.is_empty());
                let home = home.or_else(|| self.vocabulary.home(user));
                let home = home.ok_or_else(|| item.mistake(format!("can't find the home folder ~{user}")))?;
                Path::new(&home).join(rest.trim_start_matches('/'))
            }
            None => PathBuf::from(text),
        };
        Ok(Spanned::new(item.span(), base.join(path).components().collect()))
    }

    fn inherit(&self, table: Item, outer: &Inherited) -> Result<Inherited, Mistake> {
        let folder = table.read("cwd", |cwd| self.folder_from(outer.folder.get_ref(), cwd))?;
        let mut env = outer.env.clone();
        for (name, value) in table.read("env", environment)?.unwrap_or_default() {
            env.retain(|other| other.0 != name);
            env.push((name, value));
        }
        Ok(Inherited { folder: folder.unwrap_or_else(|| outer.folder.clone()), env })
    }

    fn window(&self, item: Item, outer: &Inherited) -> Result<WindowPlan, Mistake> {
        let inherited = self.inherit(item.with_keys(WINDOW_KEYS)?, outer)?;
        let mut panes = Vec::new();
        let plan = match self.split(item, Axis::Horizontal, &inherited, &mut panes)? {
            Some(plan) => plan,
            None => {
                panes.insert(0, PanePlan::shell(item, inherited));
                Plan::Pane(PaneId(0))
            }
        };
        if let Some(second) = panes.iter().filter(|pane| pane.focus).nth(1) {
            return Err(Mistake::new(second.span.clone(), "only one pane of a window can have `focus`"));
        }
        Ok(WindowPlan {
            span: item.span(),
            name: item.read("name", name)?,
            focus: item.read("focus", Item::flag)?.unwrap_or(false),
            options: item.read("options", |options| self.options(options))?.unwrap_or_default(),
            shape: item.read("layout", |layout| named_shape(item, layout))?.unwrap_or(Shape::Splits(plan)),
            panes,
        })
    }

    /// Adds the panes of `table` to `panes`, and returns how its tiles lie, if it has any.
    fn split(
        &self,
        table: Item,
        default_axis: Axis,
        inherited: &Inherited,
        panes: &mut Vec<PanePlan>,
    ) -> Result<Option<Plan>, Mistake> {
        let axis = table.read("split", axis)?.unwrap_or(default_axis);
        let (mut parts, mut percent) = (Vec::new(), 0);
        for item in table.get("pane").map(Item::list).unwrap_or_default() {
            let plan = if item.get("pane").or(item.get("split")).is_some() {
                self.group(item, axis.across(), inherited, panes)?
            } else {
                let (id, pane) = (PaneId(panes.len() as u32), self.pane(item, inherited)?);
                let tile = pane.floating.is_none().then_some(Plan::Pane(id));
                panes.push(pane);
                tile
            };
            let Some(plan) = plan else { continue };
            let size = item.read("size", size)?;
            if let Some(Length::Percent(share)) = size {
                percent += share;
            }
            if percent > 100 {
                return Err(item.mistake(format!("the sizes in this split add up to {percent}%")));
            }
            parts.push((size, plan));
        }
        Ok((!parts.is_empty()).then_some(Plan::Split(axis, parts)))
    }

    fn group(
        &self,
        item: Item,
        default_axis: Axis,
        outer: &Inherited,
        panes: &mut Vec<PanePlan>,
    ) -> Result<Option<Plan>, Mistake> {
        let entries = item.with_keys(PANE_KEYS)?.entries()?;
        if let Some((key, _)) = entries.iter().find(|entry| !GROUP_KEYS.contains(entry.0.get_ref())) {
            let mistake = Mistake::new(key.span(), format!("a split has no `{}` of its own", key.get_ref()));
            return Err(mistake.help("give it to a pane in the split's `pane` list"));
        }
        if item.get("pane").is_none_or(|panes| panes.list().is_empty()) {
            return Err(item.mistake("this split has no panes").help("give it a `pane` list"));
        }
        self.split(item, default_axis, &self.inherit(item, outer)?, panes)
    }

    fn pane(&self, item: Item, outer: &Inherited) -> Result<PanePlan, Mistake> {
        let lines =
            |item: Item| Ok(item.texts()?.iter().flat_map(|text| text.lines()).map(str::to_owned).collect());
        if !item.is_table() {
            item.literal().map_err(|_| item.must_be("a list of strings and tables"))?;
            return Ok(PanePlan { run: lines(item)?, ..PanePlan::shell(item, outer.clone()) });
        }
        let inherited = self.inherit(item.with_keys(PANE_KEYS)?, outer)?;
        if let (Some(_), Some(command)) = (item.get("run"), item.get("command")) {
            let help = "`run` is typed into a shell that stays, and `command` runs in place of the shell";
            return Err(command.mistake("a pane has `run` or `command`, not both").help(help));
        }
        let size = item.read("size", size)?;
        let pane = PanePlan {
            name: item.read("name", name)?,
            run: item.read("run", lines)?.unwrap_or_default(),
            command: item.read("command", Item::texts)?.unwrap_or_default(),
            focus: item.read("focus", Item::flag)?.unwrap_or(false),
            floating: item.read("floating", |item| floating(item, size))?.flatten(),
            wait_for: item.read("wait_for", wait_for)?,
            ..PanePlan::shell(item, inherited)
        };
        if pane.focus && pane.floating.as_ref().is_some_and(|floating| floating.hidden) {
            return Err(item.mistake("a hidden pane can't have `focus`"));
        }
        Ok(pane)
    }

    fn options(&self, table: Item) -> Result<Options, Mistake> {
        let parse_script = |text: &str| {
            script::parse_text(&script::Text::own(text), None, self.vocabulary)
                .map_err(|error| error.to_string())
        };
        let mut options = Options::default();
        for (key, item) in table.entries()? {
            let at_key = |message: String| Mistake::new(key.span(), message);
            let name = OptionName::parse(key.get_ref()).map_err(|error| at_key(error.to_string()))?;
            if let Some(scope @ (OptionScope::Server | OptionScope::Session)) =
                name.key.id().map(|id| id.spec().scope)
            {
                let mistake = at_key(format!("`{name}` is a {} option, not a window's", scope.name()));
                return Err(mistake.help("set it in your config file"));
            }
            let text =
                item.flag().map(|on| if on { "on" } else { "off" }.to_owned()).or_else(|_| item.text())?;
            let assignment =
                Assignment { name, text: Some(&text), append: false, parse_script: &parse_script };
            let value = assignment.apply(options.value(name.key), None);
            options.insert(name.key, value.map_err(|error| item.mistake(error.to_string()))?);
        }
        Ok(options)
    }
}

impl PanePlan {
    fn shell(item: Item, Inherited { folder, env }: Inherited) -> Self {
        let (span, run, command) = (item.span(), Vec::new(), Vec::new());
        Self { span, name: None, folder, env, run, command, focus: false, floating: None, wait_for: None }
    }
}

fn name(item: Item) -> Result<String, Mistake> {
    let name = item.text()?;
    if name.is_empty() || name.contains(char::is_control) {
        return Err(item.must_be("some text, with no control characters"));
    }
    Ok(name)
}

fn environment(table: Item) -> Result<Vec<(String, String)>, Mistake> {
    let variable = |(name, value): (Spanned<&str>, Item)| {
        if name.get_ref().is_empty() || name.get_ref().contains(['=', '\0']) {
            return Err(Mistake::new(name.span(), "this can't be the name of an environment variable"));
        }
        Ok((name.into_inner().to_owned(), value.text()?))
    };
    table.entries()?.into_iter().map(variable).collect()
}

fn axis(item: Item) -> Result<Axis, Mistake> {
    match item.text()?.as_str() {
        "columns" => Ok(Axis::Horizontal),
        "rows" => Ok(Axis::Vertical),
        other => Err(Mistake::unknown(item.span(), "split", other, &["columns", "rows"])),
    }
}

fn length(item: Item) -> Result<Length, Mistake> {
    item.text()?
        .trim()
        .parse()
        .map_err(|_| item.must_be("a number of cells, or a percentage such as \"30%\""))
}

fn size(item: Item) -> Result<Length, Mistake> {
    match length(item)? {
        Length::Cells(0) | Length::Percent(0) => Err(item.must_be("more than 0")),
        size => Ok(size),
    }
}

/// The shape that a window's `layout` gives it, which nothing else may then try to.
fn named_shape(window: Item, layout: Item) -> Result<Shape, Mistake> {
    let panes = window.get("pane").map(Item::list).unwrap_or_default();
    let mut tiles =
        panes.into_iter().filter(|pane| pane.get("floating").is_none_or(|on| on.flag() == Ok(false)));
    if let Some(clash) =
        window.get("split").or_else(|| tiles.find_map(|pane| pane.get("size").or(pane.get("pane"))))
    {
        let mistake = clash.mistake("this window's `layout` already decides where its panes go");
        return Err(mistake.help("use `split` in place of `layout` to size and nest panes"));
    }
    let name = layout.spanned_text()?;
    match Preset::find(name.get_ref()) {
        Some(preset) => Ok(Shape::Preset(preset)),
        None if name.get_ref().contains(',') => Ok(Shape::LayoutString(name)),
        None => {
            Err(Mistake::unknown(name.span(), "layout", name.get_ref(), &Preset::ALL.map(|entry| entry.1)))
        }
    }
}

/// `both` is the pane's `size`, which stands for its width and its height.
fn floating(item: Item, both: Option<Length>) -> Result<Option<Floating>, Mistake> {
    if item.is_table() {
        item.with_keys(&["x", "y", "width", "height", "hidden"])?;
    } else if !item.flag()? {
        return Ok(None);
    }
    Ok(Some(Floating {
        x: item.read("x", length)?,
        y: item.read("y", length)?,
        width: item.read("width", size)?.or(both),
        height: item.read("height", size)?.or(both),
        hidden: item.read("hidden", Item::flag)?.unwrap_or(false),
    }))
}

fn wait_for(item: Item) -> Result<WaitFor, Mistake> {
    item.with_keys(&["pane", "text"])?;
    match (item.read("pane", Item::spanned_text)?, item.read("text", Item::text)?) {
        (Some(pane), Some(text)) if !text.is_empty() && !text.contains('\n') => Ok(WaitFor { pane, text }),
        _ => Err(item.must_be(r#"like { pane = "db", text = "ready" }, with the text on one line"#)),
    }
}

/// Makes sure that every wait is for one known pane, and that none can last for ever by design.
fn check_waits(blueprint: &Blueprint) -> Result<(), Mistake> {
    let panes: Vec<&PanePlan> = blueprint.panes().collect();
    let awaited = |WaitFor { pane: name, .. }: &WaitFor| {
        let mut named = (0..panes.len()).filter(|&index| panes[index].name.as_ref() == Some(name.get_ref()));
        match (named.next(), named.next()) {
            (Some(index), None) => Ok(index),
            (Some(_), Some(_)) => Err(Mistake::new(name.span(), "more than one pane has this name")),
            (None, _) => {
                let names: Vec<&str> = panes.iter().filter_map(|pane| pane.name.as_deref()).collect();
                Err(Mistake::unknown(name.span(), "pane", name.get_ref(), &names))
            }
        }
    };
    let next: Vec<Option<usize>> =
        panes.iter().map(|pane| pane.wait_for.as_ref().map(awaited).transpose()).collect::<Result<_, _>>()?;
    for (index, pane) in panes.iter().enumerate() {
        let mut chain = std::iter::successors(next[index], |&other| next[other]).take(panes.len());
        if let Some(wait) = pane.wait_for.as_ref().filter(|_| chain.any(|other| other == index)) {
            return Err(Mistake::new(wait.pane.span(), "this pane would be waiting for itself"));
        }
    }
    Ok(())
}

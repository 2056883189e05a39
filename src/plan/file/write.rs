//! Writes a plan as a layout file, as briefly as a person would.
//!
//! The TOML is put together here, since no serializer lays out nested lists of panes one to a line.

use std::path::Path;

use super::{is_variable_name, placeholders};
use crate::model::layout::{Axis, Layout, Length, Node, Tiling, TilingPart};
use crate::model::options::{OptionValue, Options, opt};
use crate::model::{EnvFiles, PaneId, Recipe};
use crate::plan::{PanePlan, SessionPlan, WindowPlan};

/// Stands for two opening braces in a value, where they would otherwise begin a placeholder.
const BRACES: &str = "{{braces}}";

/// What the file need not spell out.
pub struct Assumptions<'a> {
    /// The folder that `~` stands for.
    pub home: &'a str,
    /// The title of a new pane.
    pub title: &'a str,
}

pub fn write(plan: &SessionPlan, assumptions: &Assumptions) -> String {
    let writer = PlanWriter { plan, assumptions };
    let mut top = Table::default();
    if !plan.name.is_empty() {
        top.add("name", string(&plan.name));
    }
    top.add("root", string(&writer.short_path(&plan.folder, "")));
    writer.add_env_files(&mut top, &plan.env_files, &plan.folder);
    if let Some(after) = &plan.after {
        top.add("after", string(&after.command));
    }

    // `-x` and `-y` set this one, and a layout is for any size.
    let mut options = plan.options.clone();
    options.unset(opt::DEFAULT_SIZE);
    let mut sections = String::new();
    for (header, table) in
        [("env", environment_table(&plan.environment, &plan.env_files)), ("options", option_table(&options))]
    {
        if !table.is_empty() {
            sections += &format!("\n[{header}]\n{}", table.as_lines());
        }
    }
    for (place, window) in plan.windows.iter().enumerate() {
        let has_focus = place == plan.current && place > 0;
        sections += &format!("\n[[window]]\n{}", writer.window(window, has_focus).as_lines());
    }

    if top.as_lines().contains(BRACES) || sections.contains(BRACES) {
        top.add("vars", r#"{ braces = "{{" }"#);
    }
    top.as_lines() + &sections
}

struct PlanWriter<'a> {
    plan: &'a SessionPlan,
    assumptions: &'a Assumptions<'a>,
}

impl PlanWriter<'_> {
    /// `path` as briefly as it can be written in a table whose folder is `base`.
    fn short_path(&self, path: &str, base: &str) -> String {
        let within = |outer: &str| match outer {
            "" | "/" => None,
            _ => Path::new(path).strip_prefix(outer).ok()?.to_str(),
        };
        match (within(base), within(self.assumptions.home)) {
            (Some(rest), _) if !rest.starts_with('~') => rest.to_owned(),
            (_, Some("")) => "~".to_owned(),
            (_, Some(rest)) => format!("~/{rest}"),
            _ => path.to_owned(),
        }
    }

    /// `base` is the folder of `table`.
    fn add_env_files(&self, table: &mut Table, files: &EnvFiles, base: &str) {
        let paths: Vec<_> = files.paths.iter().map(|path| self.short_path(path, base)).collect();
        if !paths.is_empty() {
            table.add("env_file", strings(&paths));
        }
    }

    /// It is empty if the pane waits for nothing, or for a pane that is gone.
    fn wait_table(&self, recipe: &Recipe) -> Table {
        let mut table = Table::default();
        if let Some((awaited, text)) = &recipe.wait_for
            && self.plan.panes().filter(|other| other.recipe.name.as_ref() == Some(awaited)).count() == 1
        {
            table.add("pane", string(awaited));
            table.add("text", string(text));
        }
        if let Some(port) = recipe.port {
            table.add("port", port.to_string());
        }
        if let Some(timeout) = recipe.timeout()
            && !table.is_empty()
        {
            table.add("timeout", timeout.as_secs_f64().to_string());
        }
        table
    }

    fn window(&self, window: &WindowPlan, has_focus: bool) -> Table {
        let mut table = Table::default();
        let mut options = window.options.clone();
        // A `name` turns automatic-rename off, and a name that is automatic is not worth keeping.
        if let Some(name) = &window.name
            && !name.is_empty()
            && options.get(opt::AUTOMATIC_RENAME) == Some(false)
        {
            table.add("name", string(name));
            options.unset(opt::AUTOMATIC_RENAME);
        }
        table.add_flag("focus", has_focus);
        table.add_flag("zoom", window.zoomed);
        table.add_table("options", option_table(&options));

        let root = window.layout.root();
        let mut panes = match root.pane_id() {
            Some(pane) => vec![self.pane(window, pane)],
            None => self.split_entries(window, root, 1),
        };
        for (pane, cell) in window.layout.areas().filter(|&(pane, _)| window.layout.is_floating(pane)) {
            let mut floating = Table::default();
            for (key, cells) in [("x", cell.x), ("y", cell.y), ("width", cell.cols), ("height", cell.rows)] {
                floating.add(key, cells.to_string());
            }
            floating.add_flag("hidden", window.layout.is_hidden(pane));
            floating.add_flag("above_zoom", window.layout.stays_above(pane));
            let mut entry = self.pane(window, pane);
            entry.add_table("floating", floating);
            panes.push(entry);
        }
        if let Some(axis) = root.axis() {
            table.add("split", axis_name(axis));
        }
        let is_one_plain_shell = matches!(&panes[..], [only] if only.is_empty());
        if !is_one_plain_shell {
            table.add("pane", pane_list(&panes, 1));
        }
        table
    }

    /// The entries of the `pane` list of `split`, which is `depth` lists deep.
    fn split_entries(&self, window: &WindowPlan, split: &Node, depth: usize) -> Vec<Table> {
        let mut entries = Vec::new();
        for (child, size) in split.children().iter().zip(plainest_sizes(split)) {
            let mut entry = Table::default();
            match size {
                Some(Length::Cells(cells)) => entry.add("size", cells.to_string()),
                Some(percent) => entry.add("size", string(&percent.to_string())),
                None => {}
            }
            if let Some(pane) = child.pane_id() {
                entry.fields.extend(self.pane(window, pane).fields);
            } else if let Some(axis) = child.axis() {
                entry.add("split", axis_name(axis));
                entry.add("pane", pane_list(&self.split_entries(window, child, depth + 1), depth + 1));
            }
            entries.push(entry);
        }
        entries
    }

    fn pane(&self, window: &WindowPlan, id: PaneId) -> Table {
        let mut table = Table::default();
        let Some(pane @ PanePlan { launch, recipe, activity, .. }) = window.pane(id) else { return table };
        if let Some(name) = &recipe.name {
            table.add("name", string(name));
        }
        if let Some(title) = &pane.title
            && title != recipe.name.as_deref().unwrap_or(self.assumptions.title)
        {
            table.add("title", string(title));
        }
        let folder = if activity.folder.is_empty() { &launch.folder } else { &activity.folder };
        if Path::new(folder) != Path::new(&self.plan.folder) {
            table.add("cwd", string(&self.short_path(folder, &self.plan.folder)));
        }
        table.add_table("env", environment_table(&launch.environment, &recipe.env_files));
        self.add_env_files(&mut table, &recipe.env_files, folder);
        table.add_table("options", option_table(&pane.options));

        let job = activity.job.line();
        if !launch.command.is_empty() {
            table.add("command", strings(&launch.command));
        } else if !recipe.run.is_empty() {
            table.add("run", strings(&recipe.run));
        } else if !job.is_empty() && !job.contains(char::is_control) {
            // A control character in a job's words would be a key to the shell that it is typed into.
            table.add("run", string(&job));
        }
        table.add_table("wait_for", self.wait_table(recipe));
        if let Some(on_exit) = recipe.on_exit {
            table.add("on_exit", quoted(on_exit.name()));
        }
        let is_first_tile = window.layout.tiles().next().is_some_and(|(first, _)| first == id);
        table.add_flag("focus", id == window.active && !is_first_tile);
        table
    }
}

/// The plainest sizes that give a split's children their present lengths: none at all, or else
/// percentages, or else cells. The largest child has none, and takes what the others leave.
fn plainest_sizes(split: &Node) -> Vec<Option<Length>> {
    let Some(axis) = split.axis() else { return Vec::new() };
    let lengths: Vec<u32> = split.children().iter().map(|child| child.length(axis).into()).collect();
    let room: u32 = lengths.iter().sum();
    let largest = (0..lengths.len()).max_by_key(|&index| lengths[index]);
    let sizes_by = |size: &dyn Fn(u32) -> Length| -> Vec<_> {
        (0..lengths.len()).map(|index| (Some(index) != largest).then(|| size(lengths[index]))).collect()
    };
    let gives_same_lengths = |sizes: &[Option<Length>]| {
        let part = |(&length, id)| TilingPart { length, tiling: Tiling::Pane(PaneId(id)) };
        let tiling = Tiling::Split(axis, sizes.iter().zip(0..).map(part).collect());
        let Ok(layout) = Layout::from_tiling(&tiling, split.rect.size()) else { return false };
        let total_percent: u32 = sizes.iter().flatten().map(|size| size.of(100)).sum();
        total_percent <= 100
            && layout.tiles().map(|(_, cell)| u32::from(axis.length(cell.size()))).eq(lengths.clone())
    };

    let equal_shares = vec![None; lengths.len()];
    let percentages = sizes_by(&|length| Length::Percent(((length * 100 + room / 2) / room).max(1)));
    if gives_same_lengths(&equal_shares) {
        equal_shares
    } else if gives_same_lengths(&percentages) {
        percentages
    } else {
        sizes_by(&Length::Cells)
    }
}

/// The values that came from `files` stay there.
fn environment_table(variables: &[(String, String)], files: &EnvFiles) -> Table {
    let mut table = Table::default();
    for (name, value) in variables.iter().filter(|(name, _)| !files.names.contains(name)) {
        table.add(name, string(value));
    }
    table
}

/// An array has a key for each item, since its items may have any index and any character.
fn option_table(options: &Options) -> Table {
    let mut table = Table::default();
    for (key, value) in options.iter() {
        match value {
            OptionValue::Array(items) if !items.is_empty() => {
                for (index, item) in items {
                    table.add(&format!("{}[{index}]", key.name()), string(&item.to_string()));
                }
            }
            _ => table.add(key.name(), string(&value.to_string())),
        }
    }
    table
}

/// A TOML table in the making.
#[derive(Default)]
struct Table {
    /// Keys and values, both already written as TOML.
    fields: Vec<(String, String)>,
}

impl Table {
    fn add(&mut self, key: &str, toml: impl Into<String>) {
        let key = if is_variable_name(key) { key.to_owned() } else { quoted(key) };
        self.fields.push((key, toml.into()));
    }

    /// Leaves out a flag that is off.
    fn add_flag(&mut self, key: &str, is_on: bool) {
        if is_on {
            self.add(key, "true");
        }
    }

    /// Leaves out a table that is empty.
    fn add_table(&mut self, key: &str, table: Self) {
        if !table.is_empty() {
            self.add(key, table.as_inline());
        }
    }

    fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    fn as_lines(&self) -> String {
        self.fields.iter().map(|(key, value)| format!("{key} = {value}\n")).collect()
    }

    fn as_inline(&self) -> String {
        let pairs: Vec<String> = self.fields.iter().map(|(key, value)| format!("{key} = {value}")).collect();
        if pairs.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", pairs.join(", ")) }
    }
}

/// A pane to a line, and one that only runs one line as a plain string.
fn pane_list(panes: &[Table], depth: usize) -> String {
    let mut text = "[\n".to_owned();
    for pane in panes {
        let entry = match &pane.fields[..] {
            [(key, value)] if key == "run" && !value.starts_with('[') => value.clone(),
            _ => pane.as_inline(),
        };
        text += &format!("{}{entry},\n", "  ".repeat(depth));
    }
    text + &"  ".repeat(depth - 1) + "]"
}

fn axis_name(axis: Axis) -> String {
    quoted(axis.pick("columns", "rows"))
}

/// A value that reads back as `text`, even if that looks like a placeholder.
fn string(text: &str) -> String {
    match placeholders(text).next() {
        Some(_) => quoted(&text.replace("{{", BRACES)),
        None => quoted(text),
    }
}

/// A list, or for one string only that.
fn strings(texts: &[String]) -> String {
    match texts {
        [one] => string(one),
        _ => format!("[{}]", texts.iter().map(|text| string(text)).collect::<Vec<_>>().join(", ")),
    }
}

/// `text` as a TOML string on one line. TOML allows C1 controls as they are, but a terminal would obey them.
fn quoted(text: &str) -> String {
    if !text.contains(char::is_control) {
        return toml::Value::from(text).to_string();
    }
    let escape = |character: char| match character {
        '\n' => r"\n".to_owned(),
        '\t' => r"\t".to_owned(),
        '"' | '\\' => format!("\\{character}"),
        _ if character.is_control() => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

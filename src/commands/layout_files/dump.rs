//! `dump-layout`: writes a session down as a layout file.

use std::path::Path;

use crate::engine::{Context, Outcome, reply, target};
use crate::model::layout::{Axis, Content, Layout, Length, Node, Plan};
use crate::model::options::{OptionValue, opt};
use crate::model::variables::System;
use crate::model::{Model, Pane, PaneId, Session, Window};
use crate::script::Args;

/// Stands for two opening braces in a value, where they would otherwise begin a variable.
const BRACES: &str = "{{braces}}";

/// The keys of a table, with their values as TOML.
type Fields = Vec<(String, String)>;

pub fn dump_layout(cx: &mut Context, args: &Args) -> Outcome {
    let id = target::of(cx, args)?.session;
    let session = &cx.model[id];
    let dump =
        Dump { model: cx.model, system: cx.host, session, home: cx.host.home_of("").unwrap_or_default() };
    let mut top =
        vec![field("name", string(&session.name)), field("root", string(&dump.folder(&session.folder, "")))];
    let env: Fields = cx.model.own_variables(id).map(|(name, value)| field(name, string(value))).collect();

    let mut sections = vec![("[env]", env)];
    sections.extend(
        session.links.iter().map(|(&index, link)| ("[[window]]", dump.window(index, &cx.model[link.window]))),
    );
    if top.iter().chain(sections.iter().flat_map(|section| &section.1)).any(|field| field.1.contains(BRACES))
    {
        top.push(field("vars", inline(vec![field("braces", "\"{{\"")])));
    }
    let mut text = lines(&top);
    for (header, fields) in
        sections.iter().filter(|(header, fields)| *header != "[env]" || !fields.is_empty())
    {
        text += &format!("\n{header}\n{}", lines(fields));
    }
    reply::print_bytes(cx, text.as_bytes());
    Ok(())
}

struct Dump<'a> {
    model: &'a Model,
    system: &'a dyn System,
    session: &'a Session,
    home: String,
}

impl Dump<'_> {
    /// `path` as briefly as it can be written in a table whose folder is `base`.
    fn folder(&self, path: &str, base: &str) -> String {
        let within =
            |outer: &str| Path::new(path).strip_prefix(outer).ok().filter(|_| outer.len() > 1)?.to_str();
        match (within(base).filter(|rest| !rest.starts_with('~')), within(&self.home)) {
            (Some(rest), _) => rest.to_owned(),
            (_, Some("")) => "~".to_owned(),
            (_, Some(rest)) => format!("~/{rest}"),
            _ => path.to_owned(),
        }
    }

    fn window(&self, index: u32, window: &Window) -> Fields {
        let is_named = window.options.get(opt::AUTOMATIC_RENAME) == Some(false) && !window.name.is_empty();
        let mut fields: Fields = is_named.then(|| field("name", string(&window.name))).into_iter().collect();
        if index == self.session.current && self.session.links.keys().next() != Some(&index) {
            fields.push(field("focus", "true"));
        }
        let mut options = Fields::new();
        for (key, value) in window.options.iter() {
            match value {
                _ if is_named && key.name() == opt::AUTOMATIC_RENAME.name() => {}
                OptionValue::Array(_) => options.extend(
                    value
                        .items()
                        .map(|(at, item)| field(&format!("{}[{at}]", key.name()), string(&item.to_string()))),
                ),
                _ => options.push(field(key.name(), string(&value.to_string()))),
            }
        }
        fields.extend((!options.is_empty()).then(|| field("options", inline(options))));

        let (layout, root) = (&window.layout, window.layout.root());
        let mut panes = match root.pane_id() {
            Some(pane) => vec![self.pane(window, pane)],
            None => self.parts(window, root, 1),
        };
        for (pane, cell) in layout.areas().filter(|area| layout.is_floating(area.0)) {
            let place = [("x", cell.x), ("y", cell.y), ("width", cell.cols), ("height", cell.rows)];
            let mut floating: Fields =
                place.into_iter().map(|(key, cells)| field(key, cells.to_string())).collect();
            floating.extend(layout.is_hidden(pane).then(|| field("hidden", "true")));
            panes.push([self.pane(window, pane), vec![field("floating", inline(floating))]].concat());
        }
        fields.extend(root.axis().map(split));
        if panes != [Fields::new()] {
            fields.push(field("pane", pane_list(panes, 1)));
        }
        fields
    }

    /// The entries of the `pane` list of a split that is `depth` lists deep.
    fn parts(&self, window: &Window, node: &Node, depth: usize) -> Vec<Fields> {
        let part = |(child, size): (&Node, Option<Length>)| {
            let size = size.map(|size| match size {
                Length::Cells(cells) => field("size", cells.to_string()),
                Length::Percent(_) => field("size", string(&size.to_string())),
            });
            let rest = match child.content {
                Content::Pane(pane) => self.pane(window, pane),
                Content::Split(axis, _) => {
                    vec![
                        split(axis),
                        field("pane", pane_list(self.parts(window, child, depth + 1), depth + 1)),
                    ]
                }
            };
            size.into_iter().chain(rest).collect()
        };
        node.children().iter().zip(sizes(node)).map(part).collect()
    }

    fn pane(&self, window: &Window, id: PaneId) -> Fields {
        let (model, pane @ Pane { launch, recipe, .. }) = (self.model, &self.model[id]);
        let mut fields: Fields = recipe.name.iter().map(|name| field("name", string(name))).collect();
        let folder = self.system.shell_folder(pane).unwrap_or_else(|| launch.folder.clone());
        if Path::new(&folder) != Path::new(&self.session.folder) {
            fields.push(field("cwd", string(&self.folder(&folder, &self.session.folder))));
        }
        if !launch.environment.is_empty() {
            let env = launch.environment.iter().map(|(name, value)| field(name, string(value)));
            fields.push(field("env", inline(env.collect())));
        }
        let options = model.session_options(self.session.id);
        let is_shell = launch.command.is_empty() || launch.command == [options.get(opt::DEFAULT_COMMAND)];
        if !is_shell {
            fields.push(field("command", strings(&launch.command)));
        } else if !recipe.run.is_empty() {
            fields.push(field("run", strings(&recipe.run)));
        } else if let line = self.system.shell_job(pane).line()
            && !line.is_empty()
        {
            fields.push(field("run", string(&line)));
        }
        let windows = self.session.links.values().map(|link| &model[link.window]);
        let names =
            windows.flat_map(|window| &window.panes).filter_map(|&pane| model[pane].recipe.name.as_ref());
        if let Some((pane, text)) = &recipe.wait_for
            && names.filter(|&name| name == pane).count() == 1
        {
            fields.push(field(
                "wait_for",
                inline(vec![field("pane", string(pane)), field("text", string(text))]),
            ));
        }
        if id == window.active && window.layout.tiles().next().is_some_and(|first| first.0 != id) {
            fields.push(field("focus", "true"));
        }
        fields
    }
}

/// The plainest sizes that give a split's children their present lengths: none at all, or else
/// percentages, or else cells. The largest child takes what the others leave.
fn sizes(node: &Node) -> Vec<Option<Length>> {
    let Some(axis) = node.axis() else { return Vec::new() };
    let lengths: Vec<u32> = node.children().iter().map(|child| child.length(axis).into()).collect();
    let (room, largest) =
        (lengths.iter().sum::<u32>(), (0..lengths.len()).max_by_key(|&index| lengths[index]));
    let each = |size: &dyn Fn(u32) -> Length| -> Vec<_> {
        (0..lengths.len()).map(|index| (Some(index) != largest).then(|| size(lengths[index]))).collect()
    };
    let is_faithful = |sizes: &Vec<Option<Length>>| {
        let parts = sizes.iter().zip(0..).map(|(&size, id)| (size, Plan::Pane(PaneId(id)))).collect();
        let layout = Layout::from_plan(&Plan::Split(axis, parts), node.rect.size());
        let percent: u32 = sizes.iter().flatten().map(|size| size.of(100)).sum();
        percent <= 100
            && layout.is_ok_and(|layout| {
                layout.tiles().map(|t| u32::from(axis.length(t.1.size()))).eq(lengths.clone())
            })
    };
    let percentages = each(&|length| Length::Percent(((length * 100 + room / 2) / room).max(1)));
    [vec![None; lengths.len()], percentages]
        .into_iter()
        .find(is_faithful)
        .unwrap_or_else(|| each(&Length::Cells))
}

fn field(key: &str, value: impl Into<String>) -> (String, String) {
    (if super::source::is_name(key) { key.to_owned() } else { quoted(key) }, value.into())
}

fn split(axis: Axis) -> (String, String) {
    field("split", quoted(axis.pick("columns", "rows")))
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

fn string(text: &str) -> String {
    let has_variables = super::source::placeholders(text).next().is_some();
    quoted(&if has_variables { text.replace("{{", BRACES) } else { text.to_owned() })
}

fn strings(texts: &[String]) -> String {
    match texts {
        [one] => string(one),
        _ => format!("[{}]", texts.iter().map(|text| string(text)).collect::<Vec<_>>().join(", ")),
    }
}

fn lines(fields: &Fields) -> String {
    fields.iter().map(|(key, value)| format!("{key} = {value}\n")).collect()
}

fn inline(fields: Fields) -> String {
    let pairs: Vec<String> = fields.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    if pairs.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", pairs.join(", ")) }
}

/// A pane to a line, and one that only runs something as a plain string.
fn pane_list(panes: Vec<Fields>, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let line = |fields: Fields| match fields.as_slice() {
        [(key, value)] if key == "run" && !value.starts_with('[') => format!("{indent}{value},\n"),
        _ => format!("{indent}{},\n", inline(fields)),
    };
    format!("[\n{}{}]", panes.into_iter().map(line).collect::<String>(), &indent[2..])
}

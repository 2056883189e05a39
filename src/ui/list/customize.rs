//! The rows of `customize-mode`: every option and hook as one pane sees it, the environment, and every key binding.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::rows::{ListContext, ListRow, RowItem};
use super::{List, ListAction, ListSource, QuestionPurpose};
use crate::format::{Format, escape};
use crate::input::{Key, KeyCode};
use crate::model::environment::Environment;
use crate::model::keys::{Binding, KeyTables};
use crate::model::options::{Kind, OptionId, OptionKey, OptionName, OptionScope, OptionValue, Options};
use crate::model::variables::Variables;
use crate::model::{Model, Target};
use crate::script::{Call, Script, Text};
use crate::ui::Canvas;
use crate::ui::preview::prose;

const FORMAT: &str = "#{?is_option,#{q/h:option_value}#{?option_is_global,,  #[dim](#{option_scope})},\
    is_key,#[dim]#{q/h:key_note},#{q/h:environment_value}}";

const SERVER_OPTIONS: &str = "Server options";
const SESSION_OPTIONS: &str = "Session options";
const WINDOW_OPTIONS: &str = "Window and pane options";
const GLOBAL_ENVIRONMENT: &str = "Global environment";
const SESSION_ENVIRONMENT: &str = "Session environment";
/// The name of a key table follows.
const KEYS_OF: &str = "Keys of ";

pub struct CustomizeList {
    /// The bindings that a server starts with.
    pub default_keys: KeyTables,
}

/// Where values can be set: on the target's own pane, window or session, or globally for a scope.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionLevel {
    scope: OptionScope,
    is_global: bool,
}

impl OptionLevel {
    /// Those at which an option of `scope` can be set, nearest first.
    fn chain(scope: OptionScope) -> impl Iterator<Item = Self> {
        let own = [OptionScope::Pane, OptionScope::Window, OptionScope::Session].into_iter();
        let own =
            own.filter(move |&own| own == scope || (own, scope) == (OptionScope::Window, OptionScope::Pane));
        own.map(|scope| Self { scope, is_global: false }).chain([Self { scope, is_global: true }])
    }

    fn options(self, model: &Model, target: Target) -> &Options {
        match (self.is_global, self.scope) {
            (false, OptionScope::Pane) => &model[target.pane].options,
            (false, OptionScope::Window) => &model[target.window].options,
            (false, OptionScope::Session) => &model[target.session].options,
            _ => model.options.own(self.scope),
        }
    }

    /// `set-option` for this level, with the operands still to come.
    fn call(self, target: Target) -> Call {
        let call = Call::new("set-option").value("t", format!("{}:.{}", target.session, target.pane));
        let call = if self.is_global { call.flag("g") } else { call };
        match self.scope {
            OptionScope::Server => call.flag("s"),
            OptionScope::Session => call,
            OptionScope::Pane if !self.is_global => call.flag("p"),
            OptionScope::Pane | OptionScope::Window => call.flag("w"),
        }
    }
}

/// The value that the target sees, and where that is set.
fn look_up<'a>(
    model: &'a Model,
    target: Target,
    scope: OptionScope,
    key: OptionKey,
) -> Option<(OptionLevel, &'a OptionValue)> {
    OptionLevel::chain(scope).find_map(|level| {
        let value = if level.is_global {
            model.options.value(scope, key)
        } else {
            level.options(model, target).value(key)
        };
        Some((level, value?))
    })
}

fn heading(cx: &ListContext, name: String) -> ListRow {
    ListRow { item: RowItem::Heading(name.clone()), subject: cx.subject, name, ..ListRow::default() }
}

fn option_rows(
    cx: &ListContext,
    target: Target,
    scope: OptionScope,
    key: OptionKey,
    rows: &mut Vec<ListRow>,
) {
    let Some((level, value)) = look_up(cx.world.model, target, scope, key) else { return };
    if cx.only_changed && level.options(cx.world.model, target).value(key).is_none() {
        return;
    }
    let row = |name: String, value: String, depth| {
        let own = [
            ("is_option", true.into()),
            ("is_key", false.into()),
            ("is_environment", false.into()),
            ("option_name", (&name).into()),
            ("option_value", (&value).into()),
            ("option_scope", level.scope.name().into()),
            ("option_is_global", level.is_global.into()),
            ("option_is_array", key.is_array().into()),
        ];
        let subject = cx.subject;
        let text = cx.text(FORMAT, cx.subject, &own);
        let passes = depth > 1 || cx.passes(subject, &own);
        let item = RowItem::Option(scope, name.clone());
        let keywords = value.clone();
        passes.then_some(ListRow {
            item,
            subject,
            depth,
            name,
            text,
            keywords,
            word: value,
            ..ListRow::default()
        })
    };
    if let Some(whole) =
        row(key.name().into(), if key.is_array() { String::new() } else { value.to_string() }, 1)
    {
        rows.push(whole);
        if key.is_array() {
            for (index, item) in value.items() {
                rows.extend(row(format!("{}[{index}]", key.name()), item.to_string(), 2));
            }
        }
    }
}

fn key_rows(cx: &ListContext, table: &str, key: Key, binding: &Binding, rows: &mut Vec<ListRow>) {
    let name = key.to_string();
    let command = binding.script.to_string();
    let note = binding.note.clone().unwrap_or_default();
    let own = [
        ("is_option", false.into()),
        ("is_key", true.into()),
        ("is_environment", false.into()),
        ("key", (&name).into()),
        ("key_note", binding.note.as_ref().unwrap_or(&command).into()),
    ];
    if !cx.passes(cx.subject, &own) {
        return;
    }
    let subject = cx.subject;
    let text = cx.text(FORMAT, cx.subject, &own);
    let item = RowItem::Key(table.into(), key, None);
    let keywords = format!("{note} {command}");
    rows.push(ListRow {
        item,
        subject,
        depth: 1,
        name,
        text,
        keywords,
        word: command.clone(),
        ..ListRow::default()
    });
    let repeat = if binding.repeat { "on" } else { "off" };
    rows.extend([("Command", command), ("Note", note), ("Repeat", repeat.into())].map(|(name, word)| {
        ListRow {
            item: RowItem::Key(table.into(), key, Some(name)),
            subject,
            depth: 2,
            name: name.into(),
            text: escape(&word).into(),
            word,
            ..ListRow::default()
        }
    }));
}

fn variable_rows(cx: &ListContext, environment: &Environment, is_global: bool, rows: &mut Vec<ListRow>) {
    for (name, value) in environment.iter().filter_map(|(name, entry)| Some((name, entry.value.as_deref()?)))
    {
        let own = [
            ("is_option", false.into()),
            ("is_key", false.into()),
            ("is_environment", true.into()),
            ("environment_name", name.into()),
            ("environment_value", value.into()),
        ];
        if cx.passes(cx.subject, &own) {
            rows.push(ListRow {
                item: RowItem::Variable { is_global, name: name.into() },
                subject: cx.subject,
                depth: 1,
                name: name.into(),
                text: cx.text(FORMAT, cx.subject, &own),
                keywords: value.into(),
                word: value.into(),
                ..ListRow::default()
            });
        }
    }
}

/// `set-environment`, with the operands still to come.
fn set_variable(is_global: bool, target: Target) -> Call {
    let call = Call::new("set-environment");
    if is_global { call.flag("g") } else { call.value("t", target.session) }
}

/// Asks for the name and the value of something new, to be listed under a heading.
fn add_under(heading: &str, target: Target) -> Option<ListAction> {
    let option = |scope, is_global| {
        ("New option, as @name value: ", ' ', OptionLevel { scope, is_global }.call(target))
    };
    let variable = |is_global| ("New variable, as NAME=value: ", '=', set_variable(is_global, target));
    let (label, separator, call) = match heading {
        SERVER_OPTIONS => option(OptionScope::Server, false),
        SESSION_OPTIONS => option(OptionScope::Session, false),
        WINDOW_OPTIONS => option(OptionScope::Window, false),
        GLOBAL_ENVIRONMENT => variable(true),
        SESSION_ENVIRONMENT => variable(false),
        _ => (
            "New binding, as key command: ",
            ' ',
            Call::new("bind-key").value("T", heading.strip_prefix(KEYS_OF)?),
        ),
    };
    let make = move |text: Text| {
        let (name, value) = text.as_str().split_once(separator).unwrap_or((text.as_str(), ""));
        call.operand(name).operand(Text::own(value)).into()
    };
    Some(ListAction::Ask {
        label: label.into(),
        initial: Text::default(),
        purpose: QuestionPurpose::Complete(Box::new(make)),
    })
}

/// Asks for another key for an item of an array.
fn rename_item(row: &ListRow, model: &Model) -> Option<ListAction> {
    let RowItem::Option(scope, name) = row.item.clone() else { return None };
    let (array, old_key) = name.strip_suffix(']')?.split_once('[')?;
    let target = model.locate(row.subject)?;
    let call = look_up(model, target, scope, OptionName::exact(&name)?.key)?.0.call(target);
    let initial = Text::own(old_key);
    let array = array.to_owned();
    let value = Text::own(&row.word);
    let make = move |key: Text| {
        // With -o, an item that has the new key already stays, and so does this one.
        let add = call.clone().flag("o").operand(format!("{array}[{key}]")).operand(value);
        [add, call.flag("u").operand(name)].into_iter().collect()
    };
    Some(ListAction::Ask {
        label: "New key: ".into(),
        initial,
        purpose: QuestionPurpose::Complete(Box::new(make)),
    })
}

/// Has the editor answer a question for a value.
fn in_editor(action: ListAction) -> ListAction {
    match action {
        ListAction::Ask { initial, purpose: QuestionPurpose::Complete(make), .. } => {
            let ask = Call::new("command-prompt").flag("editor").value("I", initial);
            ListAction::run(ask.operand(make("%%".into())))
        }
        other => other,
    }
}

fn bind(table: &str, key: Key, note: Option<&str>, repeat: bool) -> Call {
    let mut call = Call::new("bind-key").value("T", table);
    if let Some(note) = note {
        call = call.value("N", note);
    }
    if repeat {
        call = call.flag("r");
    }
    call.operand(key.to_string())
}

impl CustomizeList {
    /// `letter` is `s` for the nearest level, `w` for the window and `S` for the global value.
    fn change(row: &ListRow, letter: char, model: &Model) -> Option<ListAction> {
        let ask = |name: &str, make: Box<dyn FnOnce(Text) -> Call>| {
            Some(ListAction::Ask {
                label: format!("{name}: "),
                initial: Text::own(&row.word),
                purpose: QuestionPurpose::Complete(Box::new(|text| make(text).into())),
            })
        };
        match row.item.clone() {
            RowItem::Heading(heading) => add_under(&heading, model.locate(row.subject)?),
            RowItem::Variable { is_global, name } => {
                let call = set_variable(is_global || letter == 'S', model.locate(row.subject)?);
                ask(&row.name, Box::new(|text| call.operand(name).operand(text)))
            }
            RowItem::Option(scope, name) => {
                let target = model.locate(row.subject)?;
                let option = OptionName::exact(&name)?;
                let mut levels = OptionLevel::chain(scope);
                let level = match letter {
                    'S' => levels.find(|level| level.is_global)?,
                    // One item at a nearer level would hide all the others.
                    _ if letter == 'e' || option.key.is_array() => {
                        look_up(model, target, scope, option.key)?.0
                    }
                    'w' => levels.find(|level| level.scope != OptionScope::Pane)?,
                    _ => levels.next()?,
                };
                let call = level.call(target);
                let words = match option.key.id().map(|id| id.spec().kind) {
                    Some(Kind::Flag) => &["off", "on"],
                    Some(Kind::Choice(words)) => words,
                    _ if option.key.is_array() && option.index.is_none() => {
                        let call = call.flag("a").operand(name.as_str());
                        return ask(&format!("Add to {name}"), Box::new(|text| call.operand(text)));
                    }
                    _ => return ask(&row.name, Box::new(|text| call.operand(name).operand(text))),
                };
                let next = words.iter().skip_while(|&&word| word != row.word).nth(1).or(words.first())?;
                Some(ListAction::run(call.operand(name).operand(*next)))
            }
            RowItem::Key(table, key, attribute) => {
                let Binding { script, note, repeat } = model.keys.get(&table, key)?.clone();
                match attribute {
                    Some("Repeat") => {
                        Some(ListAction::run(bind(&table, key, note.as_deref(), !repeat).operand(script)))
                    }
                    Some("Note") => ask(
                        "Note",
                        Box::new(move |note| bind(&table, key, Some(note.as_str()), repeat).operand(script)),
                    ),
                    _ => ask(
                        "Command",
                        Box::new(move |text| bind(&table, key, note.as_deref(), repeat).operand(text)),
                    ),
                }
            }
            _ => None,
        }
    }

    /// Takes away the setting that applies, or with `wholly` goes right back to the default.
    fn undo(&self, row: &ListRow, wholly: bool, model: &Model) -> Option<Vec<Call>> {
        match &row.item {
            RowItem::Option(scope, name) => {
                let target = model.locate(row.subject)?;
                let key = OptionName::exact(name)?.key;
                let applies = look_up(model, target, *scope, key)?.0;
                let levels = OptionLevel::chain(*scope).filter(|&level| wholly || level == applies);
                let name = if wholly { key.name() } else { name };
                Some(levels.map(|level| level.call(target).flag("u").operand(name)).collect())
            }
            RowItem::Variable { is_global, name } => Some(vec![
                set_variable(*is_global, model.locate(row.subject)?).flag("u").operand(name.as_str()),
            ]),
            RowItem::Key(table, key, _) => Some(vec![match self.default_keys.get(table, *key) {
                Some(usual) if wholly => {
                    bind(table, *key, usual.note.as_deref(), usual.repeat).operand(usual.script.clone())
                }
                _ => Call::new("unbind-key").value("T", table).operand(key.to_string()),
            }]),
            _ => None,
        }
    }
}

impl ListSource for CustomizeList {
    fn name(&self) -> &'static str {
        "options-mode"
    }

    fn rows(&self, cx: &ListContext) -> Vec<ListRow> {
        let model = cx.world.model;
        let mut rows = Vec::new();
        let Some(target) = model.locate(cx.subject) else { return rows };
        for (name, scopes) in [
            (SERVER_OPTIONS, &[OptionScope::Server][..]),
            (SESSION_OPTIONS, &[OptionScope::Session]),
            (WINDOW_OPTIONS, &[OptionScope::Pane, OptionScope::Window]),
        ] {
            rows.push(heading(cx, name.into()));
            let own = OptionLevel::chain(scopes[0]).flat_map(|level| level.options(model, target).iter());
            let user: BTreeSet<_> =
                own.filter(|(key, _)| key.id().is_none()).map(|(key, _)| key.name()).collect();
            for name in user {
                option_rows(cx, target, scopes[0], OptionKey::User(name), &mut rows);
            }
            for id in OptionId::all().filter(|id| scopes.contains(&id.spec().scope) && !id.spec().is_hook()) {
                option_rows(cx, target, id.spec().scope, OptionKey::Known(id), &mut rows);
            }
            rows.pop_if(|last| last.depth == 0);
        }
        for (name, table) in model.keys.tables() {
            rows.push(heading(cx, format!("{KEYS_OF}{name}")));
            for (&key, binding) in table.iter() {
                let usual = self.default_keys.get(name, key);
                if !cx.only_changed || usual.is_none_or(|usual| usual.script != binding.script) {
                    key_rows(cx, name, key, binding, &mut rows);
                }
            }
            rows.pop_if(|last| last.depth == 0);
        }
        rows.push(heading(cx, "Hooks".into()));
        for id in OptionId::all().filter(|id| id.spec().is_hook()) {
            option_rows(cx, target, id.spec().scope, OptionKey::Known(id), &mut rows);
        }
        rows.pop_if(|last| last.depth == 0);
        if !cx.only_changed {
            rows.push(heading(cx, GLOBAL_ENVIRONMENT.into()));
            variable_rows(cx, &model.environment, true, &mut rows);
            rows.pop_if(|last| last.depth == 0);
            rows.push(heading(cx, SESSION_ENVIRONMENT.into()));
            variable_rows(cx, &model[target.session].environment, false, &mut rows);
            // With no variables yet, the heading is still where one is added.
            rows.pop_if(|last| last.depth == 0 && cx.is_filtered());
        }
        rows
    }

    fn preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables, _: &Cell<isize>) {
        let model = variables.world.model;
        let lines = match &row.item {
            RowItem::Option(scope, name)
                if let Some((option, target)) = OptionName::exact(name).zip(model.locate(row.subject)) =>
            {
                let spec = option.key.id().map(OptionId::spec);
                let mut lines =
                    vec![spec.map_or("An option of your own.", |spec| spec.summary).into(), String::new()];
                for level in OptionLevel::chain(*scope) {
                    let place = if level.is_global {
                        "globally".into()
                    } else {
                        format!("for this {}", level.scope.name())
                    };
                    lines.extend(
                        level
                            .options(model, target)
                            .value(option.key)
                            .map(|value| format!("Set {place}: {value}")),
                    );
                }
                lines.push(format!("Value: {}", row.word));
                if row.word.contains("#{") {
                    lines.push(format!("Expanded: {}", variables.expand(Format::own(&row.word))));
                }
                if let Some(Kind::Choice(words)) = spec.map(|spec| spec.kind) {
                    lines.push(format!("One of: {}", words.join(", ")));
                }
                lines
            }
            RowItem::Key(table, key, _) if let Some(binding) = model.keys.get(table, *key) => {
                let usual = self.default_keys.get(table, *key).filter(|usual| usual.script != binding.script);
                let lines = binding.note.iter().cloned().chain([format!("Runs: {}", binding.script)]);
                lines.chain(usual.map(|usual| format!("By default: {}", usual.script))).collect()
            }
            RowItem::Variable { .. } => vec![format!("Value: {}", row.word)],
            _ => vec!["Right opens this group, and / searches them all.".into()],
        };
        prose(canvas, &lines);
    }

    fn act(&self, key: Key, list: &List, model: &Model) -> Option<ListAction> {
        match key.code {
            _ if !key.mods.is_empty() => None,
            KeyCode::Char('C') => Some(ListAction::ToggleChanged),
            KeyCode::Char('a') => rename_item(list.current()?, model),
            KeyCode::Char('e') => {
                let row = list.current()?;
                let change = Self::change(row, 'e', model)?;
                // A note is set with its binding's commands, in which a template would replace any `%%`.
                match (&row.item, &change) {
                    (RowItem::Heading(_) | RowItem::Key(_, _, Some("Note")), _) => Some(change),
                    (_, ListAction::Ask { .. }) => Some(in_editor(change)),
                    _ => None,
                }
            }
            KeyCode::Enter => Self::change(list.current()?, 's', model),
            KeyCode::Char(letter @ ('s' | 'S' | 'w')) => Self::change(list.current()?, letter, model),
            KeyCode::Char(letter @ ('d' | 'D' | 'u' | 'U')) => {
                let rows = list.rows_for(letter);
                let wholly = letter.eq_ignore_ascii_case(&'d');
                let script: Script =
                    rows.iter().filter_map(|row| self.undo(row, wholly, model)).flatten().collect();
                if script.is_empty() {
                    return None;
                }
                list.confirm(if wholly { "Reset" } else { "Unset" }, &rows, script)
            }
            _ => None,
        }
    }

    fn help(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("Enter s", "Change it, for this pane, window or session"),
            ("Enter", "On a heading, add something new"),
            ("e a", "Change it in the editor; change an item's key"),
            ("C", "List only what has been changed"),
            ("w S", "Change it for the window, or globally"),
            ("u U", "Unset or unbind this, or what is tagged"),
            ("d D", "Reset this, or what is tagged, to the default"),
        ]
    }
}

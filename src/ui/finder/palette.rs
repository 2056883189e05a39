//! The search of keys and commands.

use super::draw::{Column, FinderCell, Tone};
use super::rank::{Candidate, ranked};
use super::{FinderRow, FinderSource, Listing, run};
use crate::format::escape;
use crate::input::{Key, KeyCode};
use crate::model::keys::{Binding, PREFIX};
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::script::{Call, CommandSpec, Script, Text, Word};
use crate::ui::preview::prose;
use crate::ui::{Canvas, Effect, copy, hints, labels};

/// Words that people use for the same thing. Whatever is described with one is found by all.
const SYNONYMS: [&[&str]; 4] =
    [&["search", "find"], &["close", "kill"], &["detach", "quit", "exit"], &["history", "scrollback"]];

pub struct CommandPalette {
    pub commands: &'static [&'static CommandSpec],
}

#[derive(Clone, PartialEq)]
pub enum PaletteItem {
    Binding {
        /// What to press, such as `C-b c`.
        keys: String,
        script: Script,
        is_for_copy_mode: bool,
    },
    Command(&'static str),
}

impl CommandPalette {
    fn spec(&self, name: &str) -> Option<&'static CommandSpec> {
        self.commands.iter().copied().find(|spec| spec.name == name)
    }

    fn binding(&self, keys: String, binding: &Binding, is_for_copy_mode: bool) -> Candidate<PaletteItem> {
        let label = labels::of_binding(binding);
        let mut keywords = String::new();
        if is_for_copy_mode {
            keywords = "copy mode".into();
        } else if let Some(spec) = self.spec(hints::purpose(&binding.script)) {
            keywords = format!("{} {}", spec.name, spec.summary);
        }
        let item =
            PaletteItem::Binding { keys: keys.clone(), script: binding.script.clone(), is_for_copy_mode };
        let shown_keys = if is_for_copy_mode { format!("copy: {keys}") } else { keys };
        candidate(item, shown_keys, label, keywords)
    }
}

fn candidate(item: PaletteItem, keys: String, name: String, mut keywords: String) -> Candidate<PaletteItem> {
    let described = format!("{name} {keywords}").to_lowercase();
    for words in SYNONYMS.iter().filter(|words| words.iter().any(|word| described.contains(word))) {
        keywords += &format!(" {}", words.join(" "));
    }
    let cells = vec![FinderCell::new(keys, Tone::Key), FinderCell::new(name, Tone::Plain)];
    Candidate { row: FinderRow { item, cells }, names: 1..2, keywords }
}

impl FinderSource for CommandPalette {
    type Item = PaletteItem;

    const TITLE: &'static str = "Keys and commands";
    const KEYS: &'static [(&'static str, &'static str)] =
        &[("Enter", "run"), ("Tab", "edit first"), ("Esc", "leave")];
    const COLUMNS: &'static [Column] = &[Column::with_share(1), Column::with_share(2)];
    const SIDE_BY_SIDE_FROM: u16 = 70;

    fn list(&mut self, query: &str, variables: &Variables) -> Listing<PaletteItem> {
        let options = variables.options();
        let copy_table = copy::key_table(options);
        let prefix = format!("{} ", labels::of_key(options.get(opt::PREFIX)));
        let mut candidates = Vec::new();
        for (table, before) in [(PREFIX, &*prefix), (options.get(opt::KEY_TABLE), ""), (copy_table, "")] {
            let bindings = variables.model().keys.table(table).into_iter().flatten();
            let mut bindings: Vec<_> = bindings.filter(|(key, _)| !key.is_mouse()).collect();
            bindings.sort_by_cached_key(|(key, binding)| hints::rank(**key, binding));
            for (&key, binding) in bindings {
                let keys = format!("{before}{}", labels::of_key(key));
                candidates.push(self.binding(keys, binding, table == copy_table));
            }
        }
        for spec in self.commands {
            candidates.push(candidate(
                PaletteItem::Command(spec.name),
                ":".into(),
                spec.name.into(),
                spec.summary.into(),
            ));
        }
        let total = candidates.len();
        let rows = ranked(candidates, query);
        Listing { count: format!("{}/{total}", rows.len()), rows, ..Listing::default() }
    }

    fn preview(&self, item: &PaletteItem, canvas: &mut Canvas, _: &Variables) {
        let (mut lines, name) = match item {
            PaletteItem::Command(name) => (Vec::new(), *name),
            PaletteItem::Binding { keys, script, is_for_copy_mode: true } => {
                return prose(canvas, &[format!("In copy mode, {keys} runs"), script.to_string()]);
            }
            PaletteItem::Binding { keys, script, .. } => {
                (vec![format!("{keys} runs"), script.to_string(), String::new()], hints::purpose(script))
            }
        };
        if let Some(spec) = self.spec(name) {
            lines.extend([format!("{name} {}", spec.operand_usage()), spec.summary.into(), String::new()]);
            lines.extend(spec.flag_help().iter().map(|(flag, help)| format!("{flag}  {help}")));
        }
        prose(canvas, &lines);
    }

    fn choose(&self, item: &PaletteItem, key: Key) -> Option<Vec<Effect>> {
        let edit = |line: &str| {
            run(Call::new("command-prompt").flag("l").text("I", Text::own(&format!("{} ", escape(line)))))
        };
        let effect = match (key.code, item) {
            (KeyCode::Tab, PaletteItem::Binding { script, .. }) => edit(script.as_str()),
            (KeyCode::Tab, PaletteItem::Command(name)) => edit(name),
            (KeyCode::Enter, PaletteItem::Binding { script, is_for_copy_mode: true, .. }) => {
                return Some(vec![run(Call::new("copy-mode")), run(script.clone())]);
            }
            (KeyCode::Enter, PaletteItem::Binding { script, .. }) => run(script.clone()),
            (KeyCode::Enter, PaletteItem::Command(name)) if self.spec(name)?.fewest_operands() > 0 => {
                edit(name)
            }
            // A slip of the hand must not cost anyone their work.
            (KeyCode::Enter, PaletteItem::Command(name)) if name.starts_with("kill-") => {
                run(Call::new("confirm-before").operand(Script::from(Call::new(name))))
            }
            (KeyCode::Enter, PaletteItem::Command(name)) => Effect::Run(Word::from(Text::own(name)).into()),
            _ => return None,
        };
        Some(vec![effect])
    }
}

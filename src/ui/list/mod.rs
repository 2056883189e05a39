//! The one list behind every chooser: a tree to walk, tag and search.
//!
//! A [`ListSource`] says what the rows are and what its own keys do. The list runs nothing: it answers a key
//! with the commands to run.

mod buffers;
mod clients;
mod customize;
mod draw;
mod keys;
mod rows;
mod tree;

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

pub use buffers::BufferList;
pub use clients::ClientList;
pub use customize::CustomizeList;
pub use tree::SessionTree;

use self::rows::{ListContext, ListRow, ListRows, RowItem};
use super::scrolled_rows::ScrolledRows;
use super::{Canvas, Prompt, WantedCommands};

use crate::input::Key;
use crate::model::sort::{Order, Sort};
use crate::model::variables::Variables;
use crate::model::{Model, Subject};
use crate::script::{Call, Script, Text, Word};

pub trait ListSource {
    /// `#{pane_mode}`.
    fn name(&self) -> &'static str;

    /// Each row is followed by those below it in the tree.
    fn rows(&self, cx: &ListContext) -> Vec<ListRow>;

    /// `scroll` counts presses of `>` less those of `<`.
    fn preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables, scroll: &Cell<isize>);

    /// Formats for the lines that `i` shows in place of the preview.
    fn information(&self, _row: &ListRow) -> &'static [&'static str] {
        &[]
    }

    /// What Enter, or a key that the list does not use, does.
    fn act(&self, key: Key, list: &List, model: &Model) -> Option<ListAction>;

    /// Its own keys, and what they do.
    fn help(&self) -> &'static [(&'static str, &'static str)];

    /// The orders that `O` steps through, starting with the usual one.
    fn orders(&self) -> &'static [Order] {
        &[]
    }
}

pub enum ListAction {
    Run(Vec<WantedCommands>),
    /// Closes the list, and then runs.
    Finish(Vec<WantedCommands>),
    /// Lists only what differs from the defaults, or everything again.
    ToggleChanged,
    Ask {
        label: String,
        initial: Text,
        purpose: QuestionPurpose,
    },
}

impl ListAction {
    fn run(script: impl Into<Script>) -> Self {
        Self::Run(vec![Word::Block(script.into()).into()])
    }
}

/// What to do with the answer to a question.
pub enum QuestionPurpose {
    Search,
    Filter,
    Confirm(Script),
    /// Run the commands that this makes of it.
    Complete(Box<dyn FnOnce(Text) -> Script>),
    /// It is a template, to be run for each tagged row.
    Command,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preview {
    #[default]
    Half,
    Large,
    Off,
}

/// What the flags of a chooser ask for.
#[derive(Clone, Debug, Default)]
pub struct ListSettings {
    /// Where the list was opened, and by whom.
    pub subject: Subject,
    pub format: Option<Text>,
    pub key_format: Option<Text>,
    pub filter: Option<Text>,
    pub sort: Sort,
    pub preview: Preview,
    /// The preview has facts about the row, and not a picture.
    pub shows_information: bool,
    pub only_changed: bool,
    /// What runs for the chosen row, in place of the source's own command.
    pub template: Option<Word>,
    pub skips_confirmation: bool,
}

struct ListQuestion {
    prompt: Prompt,
    purpose: QuestionPurpose,
}

pub struct List {
    source: Box<dyn ListSource>,
    pub settings: ListSettings,
    listing: ListRows,
    /// A place among the rows that show.
    selected: usize,
    /// The row to select when the rows are next listed, in place of the one that is selected.
    sought: Option<RowItem>,
    tagged: FxHashSet<RowItem>,
    /// The rows that the user has opened or closed.
    opened: FxHashMap<RowItem, bool>,
    question: Option<ListQuestion>,
    last_search: String,
    helping: bool,
    view: ScrolledRows,
    /// Drawing decides how far the preview can scroll.
    preview_scroll: Cell<isize>,
}

impl List {
    pub fn new(source: impl ListSource + 'static, settings: ListSettings) -> Self {
        Self {
            source: Box::new(source),
            settings,
            listing: ListRows::default(),
            selected: 0,
            sought: None,
            tagged: FxHashSet::default(),
            opened: FxHashMap::default(),
            question: None,
            last_search: String::new(),
            helping: false,
            view: ScrolledRows::default(),
            preview_scroll: Cell::default(),
        }
    }

    fn current(&self) -> Option<&ListRow> {
        self.listing.row(self.selected)
    }

    /// The tagged rows for a capital letter, and else the selected one.
    fn rows_for(&self, letter: char) -> Vec<&ListRow> {
        if letter.is_ascii_uppercase() { self.tagged_rows() } else { self.current().into_iter().collect() }
    }

    fn tagged_rows(&self) -> Vec<&ListRow> {
        self.listing.rows.iter().filter(|row| self.tagged.contains(&row.item)).collect()
    }

    /// The tagged rows, or the selected one if there are none.
    fn tagged_or_current(&self) -> Vec<&ListRow> {
        let tagged = self.tagged_rows();
        if tagged.is_empty() { self.current().into_iter().collect() } else { tagged }
    }

    /// Runs the template for each row, or else `usual` with the row's word as the value of `flag`.
    fn choose(&self, rows: &[&ListRow], usual: &Call, flag: &'static str) -> ListAction {
        let request = |row: &&ListRow| match &self.settings.template {
            Some(template) => WantedCommands {
                commands: template.clone(),
                answer: Some(Text::data(&row.word)),
                subject: None,
            },
            None => Word::Block(usual.clone().value(flag, &row.word).into()).into(),
        };
        ListAction::Finish(rows.iter().map(request).collect())
    }

    /// Asks before it runs commands for some rows, as in "Close these 2?".
    fn confirm(&self, verb: &str, rows: &[&ListRow], script: Script) -> Option<ListAction> {
        let label = match rows {
            [] => return None,
            _ if self.settings.skips_confirmation => return Some(ListAction::run(script)),
            [row] => format!("{verb} {}? (y/n) ", row.title()),
            _ => format!("{verb} these {}? (y/n) ", rows.len()),
        };
        Some(ListAction::Ask { label, initial: Text::default(), purpose: QuestionPurpose::Confirm(script) })
    }
}

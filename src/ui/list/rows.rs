//! A list's rows, and which of them show: after the filter and the closed branches.

use std::borrow::Cow;
use std::sync::Arc;

use super::List;
use crate::format::{Format, Value, is_true};
use crate::input::Key;
use crate::model::options::OptionScope;
use crate::model::sort::Sort;
use crate::model::variables::World;
use crate::model::{ClientId, PaneId, SessionId, Subject, WindowId};
use crate::script::Text;

/// How much of a buffer is searched and previewed.
const MAX_CONTENTS: usize = 1 << 20;

/// What a row stands for, by which it is known again when the rows are listed anew.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum RowItem {
    #[default]
    Nothing,
    Heading(String),
    Session(SessionId),
    Window(SessionId, WindowId),
    Pane(SessionId, PaneId),
    Client(ClientId),
    Buffer(String),
    /// An option or one entry of it, under the heading of this scope.
    Option(OptionScope, String),
    /// A variable of the global environment, or of the session's.
    Variable {
        is_global: bool,
        name: String,
    },
    /// A binding in this table, or one of its attributes.
    Key(String, Key, Option<&'static str>),
}

#[derive(Clone, Debug, Default)]
pub struct ListRow {
    pub item: RowItem,
    pub subject: Subject,
    pub depth: u8,

    pub name: String,
    /// An expanded format, after the name.
    pub text: String,
    /// More plain text that a search looks in.
    pub keywords: String,
    /// A buffer's bytes, which a search looks in too. They are shared, since the rows are listed anew at each change.
    pub contents: Option<Arc<Vec<u8>>>,
    /// What names it in a command.
    pub word: String,
    /// The rows below it show until the user says otherwise.
    pub open: bool,
    /// It is where the list was opened.
    pub is_home: bool,
}

impl ListRow {
    pub(super) fn contents_as_text(&self) -> Cow<'_, str> {
        let bytes = self.contents.as_deref().map_or(&[][..], Vec::as_slice);
        String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_CONTENTS)])
    }

    pub(super) fn title(&self) -> String {
        match self.item {
            RowItem::Session(_) => format!("session {}", self.name),
            RowItem::Window(..) => format!("window {}", self.name),
            RowItem::Pane(..) => format!("pane {}", self.name),
            _ => self.name.clone(),
        }
    }
}

/// What a source lists its rows with.
pub struct ListContext<'a> {
    pub world: World<'a>,
    /// Where the list was opened.
    pub subject: Subject,
    pub sort: Sort,
    pub only_changed: bool,
    format: Option<&'a Text>,
    filter: Option<&'a Text>,
}

impl ListContext<'_> {
    fn expand<'f>(&self, format: impl Into<Format<'f>>, subject: Subject, extra: &[(&str, Value)]) -> String {
        let subject = subject.seen_by(subject.client.or(self.subject.client));
        self.world.variables(subject).with(extra).expand(format)
    }

    /// The text of a row: by the user's format, or else by `usual`.
    pub fn text(&self, usual: &'static str, subject: Subject, extra: &[(&str, Value)]) -> String {
        self.expand(self.format.map_or(Format::from(usual), Format::from), subject, extra)
    }

    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    pub fn passes(&self, subject: Subject, extra: &[(&str, Value)]) -> bool {
        self.filter.is_none_or(|filter| is_true(&self.expand(filter, subject, extra)))
    }
}

/// A row that shows.
#[derive(Clone, Debug, Default)]
pub(super) struct VisibleRow {
    pub index: usize,
    /// Whether it is open, if it has rows below it.
    pub branch: Option<bool>,
    pub shortcut: Option<Key>,
}

#[derive(Default)]
pub struct ListRows {
    pub(super) rows: Vec<ListRow>,
    pub(super) shown: Vec<VisibleRow>,
    /// The filter left nothing, and was ignored.
    pub(super) unfiltered: bool,
    /// The revision of the model that it is true of.
    pub(super) revision: Option<u64>,
}

impl ListRows {
    pub(super) fn row(&self, place: usize) -> Option<&ListRow> {
        self.rows.get(self.shown.get(place)?.index)
    }

    /// The indexes of the rows above this one in the tree, nearest first.
    pub(super) fn ancestors(&self, index: usize) -> impl Iterator<Item = usize> {
        let parent =
            |&child: &usize| self.rows[..child].iter().rposition(|row| row.depth < self.rows[child].depth);
        std::iter::successors(Some(index), parent).skip(1)
    }
}

impl List {
    /// The rows as they are now.
    pub(super) fn list_rows(&self, world: World) -> ListRows {
        let settings = &self.settings;
        let revision = Some(world.model.revision);
        let format = settings.format.as_ref();
        let filter = settings.filter.as_ref();
        let mut cx = ListContext {
            world,
            subject: settings.subject,
            sort: settings.sort,
            only_changed: settings.only_changed,
            format,
            filter,
        };
        let mut rows = self.source.rows(&cx);
        let unfiltered = rows.is_empty() && cx.filter.take().is_some();
        if unfiltered {
            rows = self.source.rows(&cx);
        }
        let shown = self.unfolded(&rows, &cx);
        ListRows { rows, shown, unfiltered, revision }
    }

    /// The selection stays on its row, or else in its place.
    pub(super) fn accept(&mut self, listing: ListRows) {
        let is_first = self.listing.rows.is_empty();
        let sought = self.sought.take().or_else(|| Some(self.current()?.item.clone()));
        self.listing = listing;
        let places =
            || (0..self.listing.shown.len()).filter_map(|place| Some((place, self.listing.row(place)?)));
        let found = match sought {
            _ if is_first => places().rfind(|(_, row)| row.is_home),
            _ => places()
                .filter(|(_, row)| Some(&row.item) == sought.as_ref())
                .min_by_key(|(place, _)| place.abs_diff(self.selected)),
        };
        let last = self.listing.shown.len().saturating_sub(1);
        self.selected = found.map_or(self.selected.min(last), |(place, _)| place);
    }

    fn unfolded(&self, rows: &[ListRow], cx: &ListContext) -> Vec<VisibleRow> {
        let mut shown = Vec::new();
        let mut hidden_below = u8::MAX;
        for (index, row) in rows.iter().enumerate() {
            if row.depth > hidden_below {
                continue;
            }
            let is_branch = rows.get(index + 1).is_some_and(|next| next.depth > row.depth);
            let open = self.opened.get(&row.item).copied().unwrap_or(row.open);
            hidden_below = if open { u8::MAX } else { row.depth };
            let line = shown.len();
            let shortcut = match &self.settings.key_format {
                Some(format) => cx.expand(format, row.subject, &[("line", line.into())]).parse().ok(),
                None => char::from_digit(line.min(36) as u32, 36)
                    .map(|c| if line < 10 { c.into() } else { Key::alt(c) }),
            };
            let shortcut = shortcut.filter(|&key| key != Key::NONE);
            shown.push(VisibleRow { index, branch: is_branch.then_some(open), shortcut });
        }
        shown
    }
}

/// What is sought matches in any case, unless it has a capital.
pub(super) fn contains(text: &str, sought: &str) -> bool {
    text.contains(sought) || text.to_lowercase().contains(sought)
}

//! The panel that shows a key table after a pause, made from its bindings and their notes.

use super::lines::{Outline, title};
use super::{Canvas, Viewer, labels};
use crate::format;
use crate::grid::{Attrs, Rect, Size, Style, text};
use crate::input::{Key, KeyCode, Mods};
use crate::model::keys::{Binding, KeyTable, PREFIX};
use crate::model::options::opt;
use crate::script::{Call, Script, Word};

struct Topic {
    heading: &'static str,
    /// When keys must be left out, the topics keep theirs in this proportion.
    share: usize,
    /// The most wanted first.
    commands: &'static str,
}

/// Any other command comes first in the last topic.
const TOPICS: [Topic; 6] = [
    Topic {
        heading: "Panes",
        share: 6,
        commands: "split-window select-pane kill-pane resize-pane undo-kill display-panes break-pane \
                   last-pane join-pane move-pane swap-pane respawn-pane",
    },
    Topic {
        heading: "Windows",
        share: 5,
        commands: "new-window next-window previous-window select-window rename-window kill-window \
                   last-window find-window move-window swap-window link-window",
    },
    Topic {
        heading: "Sessions",
        share: 4,
        commands: "detach-client pick-window next-notification toggle-sidebar focus-sidebar choose-tree \
                   new-session rename-session switch-client kill-session pass-keys choose-client \
                   suspend-client refresh-client",
    },
    Topic {
        heading: "Copying",
        share: 4,
        commands: "copy-mode pick-line paste-buffer quick-select edit-history choose-buffer list-buffers \
                   delete-buffer",
    },
    Topic {
        heading: "Layout",
        share: 2,
        commands: "next-layout new-pane toggle-floating float-pane previous-layout select-layout \
                   rotate-window",
    },
    Topic {
        heading: "More",
        share: 4,
        commands: "pick-command command-prompt customize-mode display-menu clock-mode list-keys \
                   show-messages display-message send-prefix",
    },
];

/// The columns between two groups, and those that the border takes on each side.
const GAP: usize = 2;
const EDGE: usize = 2;

/// A line that is wider than this is cut before it costs the panel a column.
const LONG_LINE: usize = 36;

/// Keys up to this width have their labels in line with each other.
const ALIGNED_KEYS: usize = 6;

/// The command that a binding is for, which may be behind a prompt or a question.
pub(super) fn purpose(script: &Script) -> &str {
    let Some(call) = script.calls().first() else { return "" };
    match (&*call.name, call.args.operands().first()) {
        ("command-prompt" | "confirm-before", Some(Word::Block(inner))) => purpose(inner),
        ("command-prompt" | "confirm-before", Some(Word::Text(line))) => {
            line.as_str().split(' ').next().unwrap_or("")
        }
        (name, _) => name,
    }
}

/// Sorts bindings by topic, and in it by how much they are wanted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    topic: usize,
    is_obscure: bool,
    /// That of its command among the topic's.
    place: Option<usize>,
    /// It is neither an arrow nor a digit.
    stands_alone: bool,
    is_capital: bool,
}

pub(super) fn rank(key: Key, binding: &Binding) -> Rank {
    let name = purpose(&binding.script);
    let mut places =
        TOPICS.iter().map(|topic| topic.commands.split(' ').position(|known| known == name)).enumerate();
    let (topic, place) = places.find(|(_, place)| place.is_some()).unwrap_or((TOPICS.len() - 1, None));

    let is_easy =
        (key.mods.is_empty() && key.code != KeyCode::PageUp) || (key.mods == Mods::CTRL && is_arrow(key));
    let is_obscure = place.is_some() && (!is_easy || binding.script.calls().iter().any(is_minor_use));
    let is_capital = matches!(key.code, KeyCode::Char('A'..='Z'));
    Rank { topic, is_obscure, place, stands_alone: !is_serial(key), is_capital }
}

/// Whether a much wanted command is used here for something that is wanted less.
fn is_minor_use(call: &Call) -> bool {
    match &*call.name {
        "select-pane" => call.args.has("m") || call.args.has("M"),
        "next-notification" => call.args.has("b"),
        _ => false,
    }
}

fn is_arrow(key: Key) -> bool {
    matches!(key.code, KeyCode::Up | KeyCode::Down | KeyCode::Left | KeyCode::Right)
}

fn is_serial(key: Key) -> bool {
    is_arrow(key) || matches!(key.code, KeyCode::Char('0'..='9'))
}

/// Keys that differ only in direction or number, and run the same command, share a line.
fn family(key: Key, binding: &Binding) -> Option<(Mods, bool, &str)> {
    is_serial(key).then(|| (key.mods, is_arrow(key), purpose(&binding.script)))
}

/// The words that all the notes start and end with.
fn gist(notes: &[String]) -> String {
    let words: Vec<Vec<&str>> = notes.iter().map(|note| note.split(' ').collect()).collect();
    let first = &words[0];
    let start =
        (0..first.len()).take_while(|&n| words.iter().all(|other| other.get(n) == first.get(n))).count();
    let is_shared =
        |&n: &usize| words.iter().all(|other| other.iter().rev().nth(n) == first.iter().rev().nth(n));
    let end = (0..first.len() - start).take_while(is_shared).count();
    [&first[..start], &first[first.len() - end..]].concat().join(" ").trim_end_matches(':').into()
}

#[derive(Clone)]
struct KeyHint {
    keys: String,
    label: String,
}

#[derive(Clone)]
struct Group {
    heading: &'static str,
    share: usize,
    /// The most wanted first.
    entries: Vec<KeyHint>,
}

impl Group {
    /// Where the label of this entry starts.
    fn indent(&self, entry: &KeyHint) -> usize {
        let widths = self.entries.iter().map(|entry| text::width(&entry.keys));
        let usual = widths.filter(|&width| width <= ALIGNED_KEYS).max().unwrap_or(0);
        usual.max(text::width(&entry.keys)) + 1
    }

    fn width(&self) -> usize {
        let lines = self.entries.iter().map(|entry| self.indent(entry) + text::width(&entry.label));
        lines.max().unwrap_or(0).max(self.heading.len())
    }
}

/// The groups that have any keys.
fn groups(table: &KeyTable, arrows: &str) -> Vec<Group> {
    let mut bindings: Vec<_> =
        table.iter().filter(|(key, _)| !key.is_mouse()).map(|(&key, binding)| (key, binding)).collect();
    bindings.sort_by_cached_key(|&(key, binding)| rank(key, binding));
    let mut groups: Vec<_> = TOPICS
        .iter()
        .map(|&Topic { heading, share, .. }| Group { heading, share, entries: Vec::new() })
        .collect();
    while let Some(&(key, binding)) = bindings.first() {
        let kin = family(key, binding);
        let is_kin =
            |&mut (other, bound): &mut _| other == key || kin.is_some() && family(other, bound) == kin;
        let (keys, notes): (Vec<_>, Vec<_>) =
            bindings.extract_if(.., is_kin).map(|(key, bound)| (key, labels::of_binding(bound))).unzip();
        let entries = &mut groups[rank(key, binding).topic].entries;
        let name = match keys[..] {
            [_, _, _, _] if is_arrow(key) => {
                Key::new(KeyCode::Char('x'), key.mods).to_string().replace('x', arrows)
            }
            [_, _, .., last] if !is_arrow(key) => format!("{key}-{}", Key::plain(last.code)),
            _ => {
                entries.extend(
                    keys.into_iter()
                        .zip(notes)
                        .map(|(key, label)| KeyHint { keys: labels::of_key(key), label }),
                );
                continue;
            }
        };
        let gist = gist(&notes);
        let label = if gist.is_empty() { labels::in_words(purpose(&binding.script)) } else { gist };
        entries.push(KeyHint { keys: name, label });
    }
    groups.retain(|group| !group.entries.is_empty());
    groups
}

/// Groups, one under another.
#[derive(Clone)]
struct PanelColumn {
    groups: Vec<Group>,
    /// The blank rows between two of them.
    spacing: usize,
}

impl PanelColumn {
    fn height(&self) -> usize {
        let spaced = self.groups.iter().map(|group| 1 + group.entries.len() + self.spacing);
        spaced.sum::<usize>().saturating_sub(self.spacing)
    }

    fn width(&self) -> usize {
        self.groups.iter().map(Group::width).max().unwrap_or(0)
    }

    /// Leaves out the least wanted keys, and then the last groups, until it fits in `rows`.
    fn shorten(&mut self, rows: usize) {
        while self.height() > rows {
            let reducible = self.groups.iter_mut().filter(|group| group.entries.len() > 1);
            if let Some(group) = reducible.max_by_key(|group| group.entries.len() * 100 / group.share) {
                group.entries.pop();
            } else {
                self.groups.pop();
            }
        }
    }
}

/// Puts each group under the shortest of `count` columns so far.
fn pack(groups: &[Group], count: usize, room: Size) -> Vec<PanelColumn> {
    // The panel leaves some of the window in sight, unless it has only one column to show keys in.
    let rows = if count == 1 { room.rows } else { (room.rows / 2).max(18).min(room.rows) };
    let mut columns = vec![PanelColumn { groups: Vec::new(), spacing: usize::from(count > 1) }; count];
    for group in groups {
        if let Some(shortest) = columns.iter_mut().min_by_key(|column| column.height()) {
            shortest.groups.push(group.clone());
        }
    }
    for column in &mut columns {
        column.shorten(rows.saturating_sub(2).into());
    }
    columns
}

/// The width of a panel with columns of these widths.
fn panel_width(widths: impl Iterator<Item = usize>) -> usize {
    widths.map(|width| width + GAP).sum::<usize>() + 2 * EDGE - GAP
}

/// As many columns as fit side by side with their labels whole.
fn arrange(groups: &[Group], room: Size) -> Vec<PanelColumn> {
    let fits = |columns: &Vec<PanelColumn>| {
        panel_width(columns.iter().map(|column| column.width().min(LONG_LINE))) <= room.cols.into()
    };
    let mut choices = (2..=groups.len()).rev().map(|count| pack(groups, count, room));
    choices.find(fits).unwrap_or_else(|| pack(groups, 1, room))
}

/// Draws the panel along the bottom of `room`, with as many keys as fit, and returns where it is.
pub(super) fn draw(canvas: &mut Canvas, viewer: &Viewer, room: Rect, name: &str) -> Option<Rect> {
    // Any other table that takes every key is one that the user means to stay in.
    let table = viewer
        .world
        .model
        .keys
        .table(name)
        .filter(|table| name == PREFIX || !table.contains_key(&Key::ANY))?;
    let columns = arrange(&groups(table, viewer.symbol("←↓↑→", "arrows")), room.size());
    let rows = columns.iter().map(PanelColumn::height).max().filter(|&rows| rows > 0)? as u16 + 2;
    let mut widths: Vec<_> = columns.iter().map(PanelColumn::width).collect();
    for _ in usize::from(room.cols)..panel_width(widths.iter().copied()) {
        let widest = widths.iter_mut().max()?;
        *widest = widest.checked_sub(1)?;
    }
    // What little is left of the room goes between the columns.
    let needed = panel_width(widths.iter().copied()) as u16;
    let cols = if room.cols - needed < LONG_LINE as u16 { room.cols } else { needed };
    let extra_gap = (cols - needed) / columns.len() as u16;
    let rect = Rect::new(room.x + (room.cols - cols) / 2, room.bottom() - rows, cols, rows);

    let mut canvas = canvas.within(rect);
    canvas.clear(viewer.style(opt::MENU_STYLE));
    let mut x = EDGE as u16;
    for (column, width) in columns.iter().zip(widths) {
        draw_column(&mut canvas.within(Rect::new(x, 1, width as u16, rows - 2)), viewer, column);
        x += (width + GAP) as u16 + extra_gap;
    }
    let outline = Outline::of_menus(viewer);
    let prefix = labels::of_key(viewer.options().get(opt::PREFIX));
    outline.draw(&mut canvas, &title(if name == PREFIX { &prefix } else { name }));
    if let Some((&key, _)) = table.iter().find(|(_, binding)| purpose(&binding.script) == "pick-command") {
        let hint = title(&format!("{} searches all keys", labels::of_key(key)));
        if format::width(&hint) <= Outline::label_cols(&canvas).into() {
            outline.label(&mut canvas, rows - 1, &format!("#[align=right]{hint}"));
        }
    }
    Some(rect)
}

fn draw_column(canvas: &mut Canvas, viewer: &Viewer, column: &PanelColumn) {
    let plain = viewer.style(opt::MENU_STYLE);
    let key_style = viewer.style_over(opt::KEY_STYLE, plain);
    let mut top = 0;
    for group in &column.groups {
        canvas.text(0, top, group.heading, Style { attrs: plain.attrs | Attrs::BOLD, ..plain });
        for (y, entry) in (top + 1..).zip(&group.entries) {
            let indent = group.indent(entry);
            let room = usize::from(canvas.size().cols).saturating_sub(indent);
            canvas.text(0, y, &entry.keys, key_style);
            canvas.text(indent as u16, y, &shortened(&entry.label, room, viewer.symbol("…", "~")), plain);
        }
        top += (1 + group.entries.len() + column.spacing) as u16;
    }
}

fn shortened(note: &str, cols: usize, ellipsis: &str) -> String {
    if text::width(note) <= cols {
        note.into()
    } else {
        format!("{}{ellipsis}", text::truncate(note, cols.saturating_sub(1)))
    }
}

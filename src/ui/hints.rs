//! The panel that shows a key table after a pause, made from its bindings and their notes.

use super::lines::{Outline, inset, title};
use super::{Canvas, Viewer};
use crate::grid::{Attrs, Rect, Style, text};
use crate::input::{Key, KeyCode, Mods};
use crate::model::keys::{Binding, KeyTable, PREFIX};
use crate::model::options::opt;
use crate::script::{Call, Script, Word};

/// Each group's commands, with the most wanted first. Any other command comes first in the last group.
const GROUPS: [(&str, &str); 6] = [
    (
        "Panes",
        "split-window select-pane resize-pane kill-pane undo-kill new-pane display-panes break-pane last-pane \
        join-pane move-pane swap-pane respawn-pane",
    ),
    (
        "Windows",
        "new-window next-window previous-window select-window rename-window kill-window last-window next-notification \
        find-window move-window swap-window link-window",
    ),
    (
        "Sessions",
        "detach-client pick-window choose-tree new-session rename-session switch-client kill-session \
        pass-keys choose-client suspend-client refresh-client",
    ),
    ("Copying", "copy-mode paste-buffer quick-select edit-history choose-buffer list-buffers delete-buffer"),
    ("Layout", "next-layout previous-layout select-layout toggle-floating float-pane rotate-window"),
    (
        "More",
        "pick-command command-prompt customize-mode display-menu clock-mode list-keys show-messages \
        display-message send-prefix",
    ),
];

const NARROWEST: u16 = 26;
const WIDEST: u16 = 34;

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

/// Sorts bindings by group, and in it by how much they are wanted.
pub(super) fn rank(key: Key, binding: &Binding) -> (usize, bool, Option<usize>, bool, bool) {
    let name = purpose(&binding.script);
    let mut places =
        GROUPS.iter().map(|(_, names)| names.split(' ').position(|known| known == name)).enumerate();
    let (group, place) = places.find(|(_, place)| place.is_some()).unwrap_or((GROUPS.len() - 1, None));
    let marks = |call: &Call| call.name == "select-pane" && (call.args.has("m") || call.args.has("M"));
    let is_easy = key.mods.is_empty() || (key.mods == Mods::CTRL && is_arrow(key));
    let is_obscure = place.is_some() && (!is_easy || binding.script.calls().iter().any(marks));
    (group, is_obscure, place, !is_arrow(key), matches!(key.code, KeyCode::Char('A'..='Z')))
}

pub(super) fn note(binding: &Binding) -> String {
    binding.note.clone().unwrap_or_else(|| binding.script.to_string())
}

fn is_arrow(key: Key) -> bool {
    matches!(key.code, KeyCode::Up | KeyCode::Down | KeyCode::Left | KeyCode::Right)
}

/// Keys that differ only in direction or number, and run the same command, share a line.
fn family(key: Key, binding: &Binding) -> Option<(Mods, bool, &str)> {
    let is_serial = is_arrow(key) || matches!(key.code, KeyCode::Char('0'..='9'));
    is_serial.then(|| (key.mods, is_arrow(key), purpose(&binding.script)))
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

/// The lines of each group, as keys and a note.
fn entries(table: &KeyTable, arrows: &str) -> [Vec<(String, String)>; GROUPS.len()] {
    let mut bindings: Vec<_> =
        table.iter().filter(|(key, _)| !key.is_mouse()).map(|(&key, binding)| (key, binding)).collect();
    bindings.sort_by_key(|&(key, binding)| rank(key, binding));
    let mut groups = GROUPS.map(|_| Vec::new());
    while let Some(&(key, binding)) = bindings.first() {
        let kin = family(key, binding);
        let is_kin =
            |&mut (other, bound): &mut _| other == key || kin.is_some() && family(other, bound) == kin;
        let (keys, notes): (Vec<_>, Vec<_>) =
            bindings.extract_if(.., is_kin).map(|(key, bound)| (key, note(bound))).unzip();
        let group = &mut groups[rank(key, binding).0];
        let name = match keys[..] {
            [_, _, _, _] if is_arrow(key) => {
                Key::new(KeyCode::Char('x'), key.mods).to_string().replace('x', arrows)
            }
            [_, _, .., last] if !is_arrow(key) => format!("{key}-{}", Key::plain(last.code)),
            _ => {
                group.extend(keys.iter().map(Key::to_string).zip(notes));
                continue;
            }
        };
        let gist = gist(&notes);
        group.push((name, if gist.is_empty() { purpose(&binding.script).replace('-', " ") } else { gist }));
    }
    groups
}

type Group = (&'static str, Vec<(String, String)>);

/// The rows that groups take one under another, with their headings and the gaps between them.
fn height(column: &[Group]) -> usize {
    column.iter().map(|(_, entries)| entries.len() + 2).sum::<usize>().saturating_sub(1)
}

/// Puts each group under the shortest column so far. Then a column that is too tall loses the least wanted
/// lines of its longest groups.
fn pack(groups: Vec<Group>, count: usize, most_rows: usize) -> Vec<Vec<Group>> {
    let mut columns = vec![Vec::new(); count.min(groups.len())];
    for group in groups {
        if let Some(shortest) = columns.iter_mut().min_by_key(|column| height(column)) {
            shortest.push(group);
        }
    }
    for column in &mut columns {
        for _ in most_rows..height(column) {
            let longest = column.iter_mut().map(|(_, entries)| entries).max_by_key(|entries| entries.len());
            longest.filter(|entries| entries.len() > 1).and_then(Vec::pop);
        }
    }
    columns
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
    let groups = GROUPS.iter().map(|group| group.0).zip(entries(table, viewer.symbol("←↓↑→", "arrows")));
    let groups: Vec<_> = groups.filter(|(_, entries)| !entries.is_empty()).collect();
    // It leaves some of the window in sight where it can.
    let most_rows = usize::from((room.rows / 2).max(18).min(room.rows)).checked_sub(2)?;
    let columns = pack(groups, usize::from(room.cols.checked_sub(2)? / NARROWEST).max(1), most_rows);
    let rows = columns.iter().map(|column| height(column)).max()?.min(most_rows) as u16 + 2;
    let count = columns.len() as u16;
    let width = ((room.cols - 2) / count).min(WIDEST);
    let cols = if width < WIDEST { room.cols } else { width * count + 2 };
    let rect = Rect::new(room.x + (room.cols - cols) / 2, room.bottom() - rows, cols, rows);

    let plain = viewer.style(opt::MENU_STYLE);
    let key_style = viewer.style_over(opt::KEY_STYLE, plain);
    let heading = Style { attrs: plain.attrs | Attrs::BOLD, ..plain };
    let mut canvas = canvas.within(rect);
    canvas.clear(plain);
    let inside = inset(rect.size().into());
    for (place, column) in (0..).zip(&columns) {
        let area = Rect { x: inside.x + 1 + place * width, cols: width.saturating_sub(2), ..inside };
        let mut canvas = canvas.within(area);
        let mut top = 0;
        for (group, entries) in column {
            canvas.text(0, top, group, heading);
            let indent = entries.iter().map(|(keys, _)| text::width(keys)).max().unwrap_or(0).min(5) as u16;
            for (y, (keys, note)) in (top + 1..).zip(entries) {
                let x = canvas.text(0, y, keys, key_style).max(indent).saturating_add(1);
                let room = usize::from(area.cols.saturating_sub(x));
                canvas.text(x, y, &shortened(note, room, viewer.symbol("…", "~")), plain);
            }
            top += entries.len() as u16 + 2;
        }
    }
    let outline = Outline::of_menus(viewer);
    let prefix = viewer.options().get(opt::PREFIX).to_string();
    outline.draw(&mut canvas, &title(if name == PREFIX { &prefix } else { name }));
    if let Some((key, _)) = table.iter().find(|(_, binding)| purpose(&binding.script) == "pick-command") {
        outline.label(
            &mut canvas,
            rows - 1,
            &format!("#[align=right]{}", title(&format!("{key} searches all keys"))),
        );
    }
    Some(rect)
}

fn shortened(note: &str, cols: usize, ellipsis: &str) -> String {
    if text::width(note) <= cols {
        note.into()
    } else {
        format!("{}{ellipsis}", text::truncate(note, cols.saturating_sub(1)))
    }
}

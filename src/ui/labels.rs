//! Keys, bindings and panes as lists name them for people, which is not always as a config writes them.

use crate::input::{Key, KeyCode};
use crate::model::keys::Binding;
use crate::model::{Model, Target};
use crate::script::{Call, Script, Word};

/// What a command does with this flag, or with any if that is empty. The first that fits counts.
const WORDING: &[(&str, &str, &str)] = &[
    ("break-pane", "", "Move to a new window"),
    ("choose-buffer", "", "Pick and paste"),
    ("choose-tree", "s", "Pick a session"),
    ("choose-tree", "", "Pick a window"),
    ("clock-mode", "", "Clock"),
    ("command-prompt", "", "Type a command"),
    ("copy-mode", "", "Scroll and copy"),
    ("detach-client", "", "Detach"),
    ("display-menu", "", "Menu"),
    ("display-message", "", "Show a message"),
    ("display-panes", "", "Go by number"),
    ("kill-pane", "", "Close the pane"),
    ("kill-session", "", "Close the session"),
    ("kill-window", "", "Close the window"),
    ("paste-buffer", "", "Paste"),
    ("refresh-client", "", "Draw the screen again"),
    ("resize-pane", "Z", "Zoom in or out"),
    ("resize-pane", "L", "Resize left"),
    ("resize-pane", "D", "Resize down"),
    ("resize-pane", "U", "Resize up"),
    ("resize-pane", "R", "Resize right"),
    ("select-pane", "L", "Go to the pane on the left"),
    ("select-pane", "D", "Go to the pane below"),
    ("select-pane", "U", "Go to the pane above"),
    ("select-pane", "R", "Go to the pane on the right"),
    ("select-pane", "l", "Last pane"),
    ("select-pane", "m", "Mark or unmark"),
    ("select-window", "l", "Last window"),
    ("select-window", "n", "Next window"),
    ("select-window", "p", "Previous window"),
    ("send-prefix", "", "Type the prefix itself"),
    ("split-window", "h", "Split to the right"),
    ("split-window", "", "Split below"),
    ("swap-pane", "U", "Move the pane back"),
    ("swap-pane", "D", "Move the pane forward"),
    ("switch-client", "l", "Last session"),
    ("switch-client", "n", "Next session"),
    ("switch-client", "p", "Previous session"),
];

/// A key by what keyboards have on it, such as `Del` where a config says `DC`.
pub fn of_key(key: Key) -> String {
    let engraving = match key.code {
        KeyCode::Delete => "Del",
        KeyCode::Insert => "Ins",
        KeyCode::PageUp => "PgUp",
        KeyCode::PageDown => "PgDn",
        KeyCode::Backspace => "Bksp",
        KeyCode::BackTab => "S-Tab",
        KeyCode::Escape => "Esc",
        _ => return key.to_string(),
    };
    key.to_string().replace(&Key::plain(key.code).to_string(), engraving)
}

/// Its note, or else a few words on what it runs.
pub fn of_binding(binding: &Binding) -> String {
    binding.note.clone().unwrap_or_else(|| of_script(&binding.script))
}

/// The number and name of its window, as in `1 edit`, and with its own number if there are others: `1.0 edit`.
pub fn of_pane(model: &Model, target: Target) -> String {
    let window = &model[target.window];
    match model.pane_index(target.pane) {
        Some(index) if window.panes.len() > 1 => format!("{}.{index} {}", target.index, window.name),
        _ => format!("{} {}", target.index, window.name),
    }
}

fn of_script(script: &Script) -> String {
    script.calls().first().map_or("Nothing".into(), of_call)
}

fn of_call(call: &Call) -> String {
    let args = &call.args;
    let has = |flag: &str| args.flags().any(|(given, _)| given == flag);
    let value = |flag: &str| args.flags().find(|(given, _)| *given == flag).and_then(|(_, value)| value);
    let first = args.operand(0);
    match (&*call.name, first) {
        ("command-prompt" | "confirm-before", Some(_)) => of_word(&args.operands()[0]),
        ("if-shell", Some(_)) if args.operands().len() > 1 => of_word(&args.operands()[1]),
        ("run-shell", Some(line)) if has("C") => in_words(first_word(line)),
        ("run-shell", Some(line)) => format!("Run {}", program(line)),
        ("display-popup", Some(line)) => format!("Popup with {}", program(line)),
        ("display-popup", None) => "Popup with a shell".into(),
        ("new-window", Some(line)) => format!("New window with {}", program(line)),
        ("split-window" | "new-pane", Some(line)) => format!("New pane with {}", program(line)),
        ("source-file", Some(path)) => format!("Load {}", program(path)),
        ("send-keys", Some(action)) if has("X") => in_words(action),
        ("send-keys", Some(_)) => {
            format!("Type {}", args.operands().iter().map(Word::as_str).collect::<Vec<_>>().join(" "))
        }
        ("set-option" | "set-window-option", Some(option)) => match args.operand(1) {
            _ if has("u") => format!("Unset {option}"),
            Some(state @ ("on" | "off")) => format!("Turn {option} {state}"),
            Some(_) => format!("Set {option}"),
            None => format!("Toggle {option}"),
        },
        ("select-layout", Some(layout)) => format!("Layout: {layout}"),
        ("switch-client", _) if let Some(table) = value("T") => format!("Keys for {table}"),
        ("select-window", _) if let Some(target) = value("t") => {
            match target.as_str().trim_start_matches([':', '=']) {
                "+" => "Next window".into(),
                "-" => "Previous window".into(),
                window => format!("Go to window {window}"),
            }
        }
        (name, _) => {
            let fits = |&&(command, flag, _): &&(&str, &str, &str)| {
                command == name && (flag.is_empty() || has(flag))
            };
            WORDING.iter().find(fits).map_or_else(|| in_words(name), |(.., wording)| (*wording).into())
        }
    }
}

/// For commands in a block, or in a string that has not been parsed.
fn of_word(word: &Word) -> String {
    match word {
        Word::Block(script) => of_script(script),
        Word::Text(line) => {
            let name = first_word(line.as_str());
            let wording = WORDING.iter().find(|&&(command, flag, _)| command == name && flag.is_empty());
            wording.map_or_else(|| in_words(name), |(.., wording)| (*wording).into())
        }
    }
}

fn first_word(line: &str) -> &str {
    line.split_whitespace().next().unwrap_or_default()
}

/// The last part of the path that a line starts with.
fn program(line: &str) -> &str {
    first_word(line).rsplit('/').next().unwrap_or_default().trim_matches(['\'', '"'])
}

/// `next-window` as `Next window`.
pub fn in_words(name: &str) -> String {
    let mut words = name.replace('-', " ");
    if let Some(initial) = words.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    words
}

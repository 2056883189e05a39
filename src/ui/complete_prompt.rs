//! What Tab offers at a prompt.

use super::InputContext;
use super::complete::{self, CompletionSet};
use crate::model::SessionId;
use crate::model::options::THEMES;
use crate::model::prompt_history::PromptType;
use crate::script;

/// Where the last word of `line` starts, and what it could become.
pub fn completions(around: &InputContext, of: PromptType, line: &str) -> (usize, Vec<String>) {
    let (before, typed) = match line.rsplit_once(' ') {
        Some(words) if of == PromptType::Command => words,
        _ => ("", line),
    };
    let model = around.variables.model();
    let sessions = || model.sessions_by_name().into_iter();
    let numbers = |id: SessionId| model[id].links.keys().map(u32::to_string);
    let windows =
        || sessions().flat_map(|other| numbers(other.id).map(|index| format!("{}:{index}", other.name)));
    let wanted = match of {
        PromptType::Command => {
            complete::wanted(&before.split_whitespace().collect::<Vec<_>>(), typed, around.commands)
        }
        PromptType::Search => return (0, Vec::new()),
        PromptType::Target | PromptType::WindowTarget => CompletionSet::Windows,
    };
    let words: Vec<String> = match wanted {
        CompletionSet::Words(words) => words.into_iter().map(|(word, _)| word).collect(),
        CompletionSet::Windows if of == PromptType::WindowTarget => {
            around.variables.session().into_iter().flat_map(|session| numbers(session.id)).collect()
        }
        CompletionSet::Panes if typed.starts_with('%') => {
            model.panes.keys().map(ToString::to_string).collect()
        }
        CompletionSet::Windows | CompletionSet::Panes if typed.contains(':') => windows().collect(),
        CompletionSet::Windows | CompletionSet::Panes => {
            sessions().map(|other| format!("{}:", other.name)).collect()
        }
        CompletionSet::Sessions => sessions().map(|other| other.name.clone()).collect(),
        CompletionSet::Clients => model.attached_clients().map(|client| client.name.clone()).collect(),
        CompletionSet::Buffers => model.buffers.iter().map(|buffer| buffer.name.clone()).collect(),
        CompletionSet::KeyTables => model.keys.tables().map(|(name, _)| name.into()).collect(),
        CompletionSet::Themes => THEMES.iter().map(|&(name, _)| name.into()).collect(),
        CompletionSet::Variables | CompletionSet::Layouts | CompletionSet::Files | CompletionSet::Folders => {
            Vec::new()
        }
    };
    let typed_part = typed.trim_start_matches(['"', '\'']);
    let is_plain = |word: &str| of != PromptType::Command || word.starts_with(['-', '%']);
    let words = words.into_iter().filter(|word| word.starts_with(typed_part));
    (
        line.len() - typed.len(),
        words.map(|word| if is_plain(&word) { word } else { script::quote(&word).into() }).collect(),
    )
}

//! Keeps what has been typed at prompts in `history-file`.

use super::{Context, Task, Wait, jobs, tasks};
use crate::model::options::opt;
use crate::model::prompt_history::PromptType;
use crate::script::{self, Text};

pub(super) fn remember(cx: &mut Context, of: PromptType, lines: &[Text]) {
    let limit = cx.model.options.get(opt::PROMPT_HISTORY_LIMIT);
    for line in lines {
        cx.model.prompt_history.add(of, line, limit);
    }
    save(cx);
}

fn file(cx: &Context) -> Option<String> {
    let path = cx.model.options.get(opt::HISTORY_FILE);
    (path.starts_with('/') || path.starts_with("~/")).then(|| jobs::absolute_path(cx, path, None))
}

/// Reads the file whenever the option comes to name another. One that is missing is as good as empty.
pub(super) fn load(cx: &mut Context) {
    let path = file(cx);
    if path == cx.model.prompt_history.file {
        return;
    }
    cx.model.prompt_history.file.clone_from(&path);
    if let Some(path) = path {
        tasks::start(cx, Task::Read { client: None, path }, Wait::Background, |cx, result| {
            let text = result.map(|output| script::decode(&output.data).to_string()).unwrap_or_default();
            cx.model.prompt_history.load(&text, cx.model.options.get(opt::PROMPT_HISTORY_LIMIT));
            Ok(())
        });
    }
}

pub fn save(cx: &mut Context) {
    if let Some(path) = file(cx) {
        let data = cx.model.prompt_history.to_string().into();
        tasks::start(
            cx,
            Task::Write { client: None, path, data, append: false },
            Wait::Background,
            tasks::report_failure,
        );
    }
}

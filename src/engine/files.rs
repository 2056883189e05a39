//! Questions about files. A path may be on a dead mount, so the host answers each on another thread, and only
//! what has asked waits for it. Long work on large data is sent off the loop in the same way.

use std::sync::mpsc;

use super::host::{FileSystem, Inquiry, Task};
use super::tasks::{self, TaskResult};
use super::{Context, Outcome, Wait};

/// Passes the answer to `rest`, for which the running command waits. A working file system answers at once, and
/// then `rest` runs before this returns, so that the command stays in one piece.
pub fn ask<T: Send + 'static>(
    cx: &mut Context,
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
) -> Outcome {
    ask_with(cx, Wait::Block, question, rest)
}

/// Like [`ask`], where `wait` says whether the command waits for an answer that does not come at once.
pub fn ask_with<T: Send + 'static>(
    cx: &mut Context,
    wait: Wait,
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
) -> Outcome {
    let (inquiry, answer) = prepare(question);
    let task = cx.tasks.next_id();
    cx.host.inquire(task, inquiry);
    if let Ok(answer) = answer.try_recv() {
        return rest(cx, answer);
    }
    tasks::expect_as(cx, task, wait, move |cx, result| rest(cx, collect(&answer, result)?));
    Ok(())
}

/// For a question that is known to take long, so that the loop does not wait for it at all. `rest` runs in a later
/// turn, with an error if the host could not put the question.
pub fn ask_at_length<T: Send + 'static>(
    cx: &mut Context,
    wait: Wait,
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    rest: impl FnOnce(&mut Context, Outcome<T>) -> Outcome + 'static,
) {
    let (inquiry, answer) = prepare(question);
    tasks::start(cx, Task::Inquiry(inquiry), wait, move |cx, result| rest(cx, collect(&answer, result)));
}

/// The question as the host takes it, and where its answer will come.
fn prepare<T: Send + 'static>(
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
) -> (Inquiry, mpsc::Receiver<T>) {
    let (sender, answer) = mpsc::channel();
    (Box::new(move |files| drop(sender.send(question(files)))), answer)
}

/// The answer of an inquiry that has ended with `result`.
fn collect<T>(answer: &mpsc::Receiver<T>, result: TaskResult) -> Outcome<T> {
    answer.try_recv().map_err(|_| result.err().unwrap_or_default().into())
}

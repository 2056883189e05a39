//! Questions about files. A path may be on a dead mount, so the host answers each on another thread, and only
//! what has asked waits for it. Long work on large data is sent off the loop in the same way.

use std::sync::mpsc;

use super::host::{FileSystem, Task};
use super::{Context, Outcome, Wait, tasks};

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
    let (sender, answer) = mpsc::channel();
    let task = cx.tasks.next_id();
    cx.host.inquire(task, Box::new(move |files| drop(sender.send(question(files)))));
    if let Ok(answer) = answer.try_recv() {
        return rest(cx, answer);
    }
    tasks::expect_as(cx, task, wait, move |cx, result| match answer.try_recv() {
        Ok(answer) => rest(cx, answer),
        Err(_) => Err(result.err().unwrap_or_default().into()),
    });
    Ok(())
}

/// The same for a question that is known to take long, so that the loop does not wait for it at all.
pub fn ask_at_length<T: Send + 'static>(
    cx: &mut Context,
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    rest: impl FnOnce(&mut Context, T) -> Outcome + 'static,
) {
    let (sender, answer) = mpsc::channel();
    let task = Task::Inquiry(Box::new(move |files| drop(sender.send(question(files)))));
    tasks::start(cx, task, Wait::Block, move |cx, result| match answer.try_recv() {
        Ok(answer) => rest(cx, answer),
        Err(_) => Err(result.err().unwrap_or_default().into()),
    });
}

/// Passes the answer to `rest` in a later turn, and holds up no queue. There is none if the question was lost.
pub fn ask_in_background<T: Send + 'static>(
    cx: &mut Context,
    question: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    rest: impl FnOnce(&mut Context, Option<T>) -> Outcome + 'static,
) {
    let (sender, answer) = mpsc::channel();
    let task = Task::Inquiry(Box::new(move |files| drop(sender.send(question(files)))));
    tasks::start(cx, task, Wait::Background, move |cx, _| rest(cx, answer.try_recv().ok()));
}

//! Runs the `#()` jobs that formats have asked for.

use super::{Context, Task, Wait, jobs, tasks};

pub(super) fn start_requested(cx: &mut Context) {
    for key in cx.server.format_jobs.take_requests() {
        let session = key.client.and_then(|id| cx.model.clients.get(&id)?.session);
        let job = Task::Job(jobs::job(cx, key.command.clone(), session));
        let ended = key.clone();
        let started = tasks::start(cx, job, Wait::Background, move |cx, _| {
            cx.server.format_jobs.end(&ended, cx.model.clock.instant);
            Ok(())
        });
        cx.tasks.stream(started.task, move |cx, bytes| {
            if cx.server.format_jobs.add_output(&key, bytes, cx.model.clock.instant) {
                cx.changed();
            }
        });
    }
}

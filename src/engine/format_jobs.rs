//! Runs the `#()` jobs that formats have asked for, and ends those that they no longer want.

use super::timers::Timer;
use super::{Context, Task, Wait, jobs, tasks};
use crate::model::{ClientId, TaskId};

pub(super) fn start_requested(cx: &mut Context) {
    if !cx.server.format_jobs.has_requests() {
        return;
    }
    end_unwanted(cx);
    for key in cx.server.format_jobs.take_requests() {
        let session = key.client.and_then(|id| cx.model.clients.get(&id)?.session);
        let job = Task::Job(jobs::job(cx, key.command.clone(), session));
        let ended = key.clone();
        let started = tasks::start(cx, job, Wait::Background, move |cx, _| {
            cx.server.format_jobs.end(&ended, cx.model.clock.instant);
            Ok(())
        });
        cx.server.format_jobs.note_started(&key, started.task);
        cx.tasks.stream(started.task, move |cx, bytes| {
            if cx.server.format_jobs.add_output(&key, bytes, cx.model.clock.instant) {
                cx.changed();
            }
        });
    }
}

pub(super) fn end_unwanted(cx: &mut Context) {
    let unwanted = cx.server.format_jobs.take_unwanted(cx.model.clock.instant);
    for task in unwanted.tasks {
        end(cx, task);
    }
    if let Some(delay) = unwanted.check_after {
        cx.timers.ensure(Timer::FormatJobs, cx.model.clock, delay);
    }
}

pub(super) fn end_those_of(cx: &mut Context, client: ClientId) {
    for task in cx.server.format_jobs.take_of_client(client) {
        end(cx, task);
    }
}

fn end(cx: &mut Context, task: TaskId) {
    cx.host.terminate(task);
    tasks::abandon(cx, task);
}

//! Runs the `#()` jobs that formats have asked for.

use super::Wait;
use crate::commands::{Context, Task};

impl Context<'_> {
    pub(super) fn start_format_jobs(&mut self) {
        for key in self.runtime.format_jobs.take_requests() {
            let session = key.client.and_then(|id| self.model.clients.get(&id)?.session);
            let job = Task::Job(self.job(key.command.clone(), session));
            let ended = key.clone();
            let (task, _) = self.start(job, Wait::Background, move |cx, _| {
                cx.runtime.format_jobs.end(&ended, cx.model.clock.instant);
                Ok(())
            });
            self.stream(task, move |cx, bytes| {
                if cx.runtime.format_jobs.add_output(&key, bytes, cx.model.clock.instant) {
                    cx.changed();
                }
            });
        }
    }
}

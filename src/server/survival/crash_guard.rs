//! Ends a crash loop.
//!
//! The server keeps a note in shared memory of what it is busy with, so the next one knows what it crashed on.
//! That one counts how many in a row have crashed on the same thing, and from the third on does without it.

use std::fs::File;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::Ordering::Relaxed;

use nix::libc::SIGKILL;

use crate::model::PaneId;
use crate::sys::memory::SharedWords;

/// A server that lives this many seconds was not in a loop.
const HEALTHY_SECONDS: u64 = 30;

/// Where each thing is among the words of the file's header. The first two are the checkpoint's.
const ACTIVITY: usize = 2;
const LAST_CAUSE: usize = 3;
const CRASHES_IN_A_ROW: usize = 4;
const START_TIME: usize = 5;
const IS_SERVING: usize = 6;
const MEMORY_KILLS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Waiting. A death now came from outside, and is nothing's fault.
    Idle,
    /// Loading or working on the model.
    Model,
    /// Loading, parsing or saving this pane's contents.
    Pane(PaneId),
}

impl Activity {
    fn to_word(self) -> u64 {
        match self {
            Self::Idle => 0,
            Self::Model => 1,
            Self::Pane(PaneId(id)) => 2 + u64::from(id),
        }
    }

    fn from_word(word: u64) -> Self {
        match word {
            0 => Self::Idle,
            1 => Self::Model,
            _ => Self::Pane(PaneId((word - 2) as u32)),
        }
    }
}

/// What a server must do without. The programs stay alive in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    None,
    /// Start the pane with an empty screen and no history.
    ForgetContents(PaneId),
    /// Also stop reading its output.
    Silence(PaneId),
    /// Start without the checkpoint or the config.
    ForgetModel,
}

pub struct CrashGuard(SharedWords<8>);

impl CrashGuard {
    pub fn new(memory: &File) -> io::Result<Self> {
        SharedWords::map(memory).map(Self)
    }

    pub fn note(&self, activity: Activity) {
        self.0.words()[ACTIVITY].store(activity.to_word(), Relaxed);
    }

    /// Says that this server has loaded its state, and is about to serve.
    pub fn note_serving(&self) {
        self.0.words()[IS_SERVING].store(1, Relaxed);
    }

    /// Called once by each server as it starts, with how the last one died. `now` is in seconds, and
    /// `memory_kills` counts the processes that the system has killed for lack of memory.
    pub fn choose_remedy(&self, death: Option<ExitStatus>, now: u64, memory_kills: u64) -> Remedy {
        let words = self.0.words();
        // Somebody has chosen to send a SIGKILL, unless it is the system's answer to a state too large to load.
        let was_loading = words[IS_SERVING].swap(0, Relaxed) == 0;
        let memory_ran_out = words[MEMORY_KILLS].swap(memory_kills, Relaxed) != memory_kills;
        let crashed =
            death.is_some_and(|death| death.signal() != Some(SIGKILL) || (was_loading && memory_ran_out));
        let cause = if crashed { Activity::from_word(words[ACTIVITY].load(Relaxed)) } else { Activity::Idle };

        let last_cause = Activity::from_word(words[LAST_CAUSE].swap(cause.to_word(), Relaxed));
        let lifetime = now.saturating_sub(words[START_TIME].swap(now, Relaxed));
        let is_repeat = cause == last_cause && lifetime < HEALTHY_SECONDS;
        let in_a_row = if is_repeat { words[CRASHES_IN_A_ROW].load(Relaxed).saturating_add(1) } else { 1 };
        words[CRASHES_IN_A_ROW].store(in_a_row, Relaxed);

        self.note(Activity::Model);
        match (cause, in_a_row) {
            (Activity::Pane(pane), 3) => Remedy::ForgetContents(pane),
            (Activity::Pane(pane), 4..) => Remedy::Silence(pane),
            (Activity::Model, 4..) => Remedy::ForgetModel,
            _ => Remedy::None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The remedy after each of a series of deaths, each so many seconds after the last.
    fn remedies(deaths: &[(Activity, u64)]) -> Vec<Remedy> {
        remedies_after(nix::libc::SIGABRT, true, 0, deaths)
    }

    /// With each death, the system has killed `victims` more processes for lack of memory.
    fn remedies_after(signal: i32, serving: bool, victims: u64, deaths: &[(Activity, u64)]) -> Vec<Remedy> {
        let memory = crate::sys::memory::anonymous_file().unwrap();
        let mut now = 1000;
        let mut memory_kills = 0;
        CrashGuard::new(&memory).unwrap().choose_remedy(None, now, memory_kills);
        let die = |&(activity, life): &(Activity, u64)| {
            CrashGuard::new(&memory).unwrap().note(activity);
            if serving {
                CrashGuard::new(&memory).unwrap().note_serving();
            }
            now += life;
            memory_kills += victims;
            CrashGuard::new(&memory).unwrap().choose_remedy(
                Some(ExitStatus::from_raw(signal)),
                now,
                memory_kills,
            )
        };
        deaths.iter().map(die).collect()
    }

    #[test]
    fn a_pane_that_keeps_killing_the_server_is_emptied_and_then_silenced() {
        let pane = PaneId(7);
        let expected = [Remedy::None, Remedy::None, Remedy::ForgetContents(pane), Remedy::Silence(pane)];
        assert_eq!(remedies(&[(Activity::Pane(pane), 0); 4]), expected);
    }

    #[test]
    fn a_model_that_keeps_killing_the_server_is_set_aside() {
        assert_eq!(
            remedies(&[(Activity::Model, 1); 4]),
            [Remedy::None, Remedy::None, Remedy::None, Remedy::ForgetModel]
        );
    }

    #[test]
    fn a_kill_counts_against_the_state_only_if_memory_ran_out_while_that_was_loading() {
        let deaths = [(Activity::Model, 0); 4];
        assert_eq!(remedies_after(SIGKILL, true, 1, &deaths), [Remedy::None; 4]);
        assert_eq!(remedies_after(SIGKILL, false, 0, &deaths), [Remedy::None; 4]);
        assert_eq!(remedies_after(SIGKILL, false, 1, &deaths)[3], Remedy::ForgetModel);
    }

    #[test]
    fn deaths_that_are_no_loop_cost_nothing() {
        let (a, b) = (Activity::Pane(PaneId(0)), Activity::Pane(PaneId(1)));
        assert_eq!(remedies(&[(Activity::Idle, 0); 6]), [Remedy::None; 6]);
        assert_eq!(remedies(&[(a, 60); 6]), [Remedy::None; 6]);
        assert_eq!(remedies(&[(a, 0), (a, 0), (b, 0), (a, 0), (a, 0), (b, 0)]), [Remedy::None; 6]);
    }
}

//! Ends a crash loop. The server notes in shared memory what it is busy with, so its successor knows
//! what it died of, and whether the servers before it died of the same.

use std::fs::File;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::Ordering::Relaxed;

use nix::libc::SIGKILL;

use crate::model::PaneId;
use crate::sys::memory::SharedWords;

/// A server that lives this many seconds was not in a loop.
const HEALTHY_LIFE: u64 = 30;

/// The header's words. The first two are the checkpoint's.
const ACTIVITY: usize = 2;
const LAST_BLAMED: usize = 3;
const STRIKES: usize = 4;
const BORN: usize = 5;
const SERVING: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Waiting. A death now came from outside, and is nothing's fault.
    Idle,
    /// Loading or working on the model.
    Model,
    /// Loading, parsing or saving this pane's contents.
    Pane(PaneId),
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

pub struct Blame(SharedWords<7>);

impl Blame {
    pub fn new(memory: &File) -> io::Result<Self> {
        SharedWords::map(memory).map(Self)
    }

    pub fn note(&self, activity: Activity) {
        let word = match activity {
            Activity::Idle => 0,
            Activity::Model => 1,
            Activity::Pane(PaneId(id)) => 2 + u64::from(id),
        };
        self.0.words()[ACTIVITY].store(word, Relaxed);
    }

    /// Says that this server has loaded its state, and is about to serve.
    pub fn note_serving(&self) {
        self.0.words()[SERVING].store(1, Relaxed);
    }

    /// Called once by each server as it starts, with how the last one died. `now` is in seconds.
    pub fn judge(&self, death: Option<ExitStatus>, now: u64) -> Remedy {
        let words = self.0.words();
        // SIGKILL is somebody's will, unless it is the system's answer to a state too large to load.
        let was_serving = words[SERVING].swap(0, Relaxed) != 0;
        let crashed = death.is_some_and(|death| !was_serving || death.signal() != Some(SIGKILL));
        let life = now.saturating_sub(words[BORN].swap(now, Relaxed));
        let blamed = if crashed { words[ACTIVITY].load(Relaxed) } else { 0 };
        let again = words[LAST_BLAMED].swap(blamed, Relaxed) == blamed && life < HEALTHY_LIFE;
        let strikes = if again { words[STRIKES].load(Relaxed).saturating_add(1) } else { 1 };
        words[STRIKES].store(strikes, Relaxed);
        self.note(Activity::Model);
        let pane = || PaneId(blamed.wrapping_sub(2) as u32);
        match (blamed, strikes) {
            (0, _) | (_, ..3) | (1, 3) => Remedy::None,
            (1, _) => Remedy::ForgetModel,
            (_, 3) => Remedy::ForgetContents(pane()),
            (_, _) => Remedy::Silence(pane()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The remedy after each of a series of deaths, each so many seconds after the last.
    fn remedies(deaths: &[(Activity, u64)]) -> Vec<Remedy> {
        remedies_after(nix::libc::SIGABRT, true, deaths)
    }

    fn remedies_after(signal: i32, serving: bool, deaths: &[(Activity, u64)]) -> Vec<Remedy> {
        let memory = crate::sys::memory::anonymous_file().unwrap();
        let mut now = 1000;
        Blame::new(&memory).unwrap().judge(None, now);
        let die = |&(activity, life): &(Activity, u64)| {
            Blame::new(&memory).unwrap().note(activity);
            if serving {
                Blame::new(&memory).unwrap().note_serving();
            }
            now += life;
            Blame::new(&memory).unwrap().judge(Some(ExitStatus::from_raw(signal)), now)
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
    fn a_kill_is_blamed_on_the_state_only_while_that_is_loading() {
        let deaths = [(Activity::Model, 0); 4];
        assert_eq!(remedies_after(SIGKILL, true, &deaths), [Remedy::None; 4]);
        assert_eq!(remedies_after(SIGKILL, false, &deaths)[3], Remedy::ForgetModel);
    }

    #[test]
    fn deaths_that_are_no_loop_cost_nothing() {
        let (a, b) = (Activity::Pane(PaneId(0)), Activity::Pane(PaneId(1)));
        assert_eq!(remedies(&[(Activity::Idle, 0); 6]), [Remedy::None; 6]);
        assert_eq!(remedies(&[(a, 60); 6]), [Remedy::None; 6]);
        assert_eq!(remedies(&[(a, 0), (a, 0), (b, 0), (a, 0), (a, 0), (b, 0)]), [Remedy::None; 6]);
    }
}

//! Keeps out the runs that a virtual machine's host has disturbed.
//!
//! While the host withholds a processor, whatever was on it stands still for milliseconds, and that would be
//! counted as the subject's latency. Runs are chosen by the time withheld alone, never by their figures.

use std::fs;

/// The share of all processors' time that the host may take from a run, and how often one is tried.
const TOLERATED: f64 = 0.01;
const TRIES: usize = 5;

/// The result of the first undisturbed run, or else of the least disturbed, with a warning.
pub fn undisturbed<T>(run: impl Fn() -> T) -> T {
    let mut calmest = watched(&run);
    for _ in 1..TRIES {
        if calmest.0 > TOLERATED {
            calmest = std::cmp::min_by(calmest, watched(&run), |a, b| a.0.total_cmp(&b.0));
        }
    }
    if calmest.0 > TOLERATED {
        eprintln!("warning: the host took {:.1}% of the time of a run for the next rows", calmest.0 * 100.0);
    }
    calmest.1
}

/// The share of the time that was withheld during `run`, and its result.
fn watched<T>(run: impl Fn() -> T) -> (f64, T) {
    let (before, result, after) = (ticks(), run(), ticks());
    ((after.stolen - before.stolen) / (after.all - before.all), result)
}

struct Ticks {
    stolen: f64,
    all: f64,
}

/// The first line of `/proc/stat` counts eight uses of the processors, of which steal is the last.
fn ticks() -> Ticks {
    let text = fs::read_to_string("/proc/stat").unwrap();
    let uses: Vec<f64> = text.split_whitespace().skip(1).take(8).map(|n| n.parse().unwrap()).collect();
    Ticks { stolen: uses[7], all: uses.iter().sum() }
}

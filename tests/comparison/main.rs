//! Compares transom, run as `tmux`, with the tmux on `PATH`. See "The comparison" in docs/tmux.md.
//!
//! `grammar` makes random steps, `series` has each `server` take them, and `differences` accounts for
//! what is meant to differ. `recordings` rewrites the results that unit tests hold transom to.

mod differences;
mod grammar;
#[path = "../e2e/harness/mod.rs"]
pub mod harness;
mod recordings;
mod series;
mod server;
mod step;

use std::collections::BTreeMap;
use std::env;

use series::{Ending, Series};
use server::Version;
use step::Step;

const STEPS_PER_SERIES: usize = 30;

#[test]
fn random_series_end_as_in_tmux() {
    let seeds = env::var("TRANSOM_COMPARE_SEEDS").unwrap_or(format!("0..{}", 2 * grammar::TOPICS.len()));
    let range: Option<std::ops::Range<u64>> =
        seeds.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    let mut compared = 0;
    let mut listed: BTreeMap<&str, usize> = BTreeMap::new();
    let mut failed: Vec<u64> = Vec::new();
    for seed in range.expect("TRANSOM_COMPARE_SEEDS is a range, such as 0..1000") {
        let (steps, ending) = Series::random(seed, STEPS_PER_SERIES);
        compared += steps.len();
        match ending {
            Ending::Agreed => {}
            Ending::Listed(words) => *listed.entry(words).or_default() += 1,
            Ending::Mismatch(mismatch) => {
                println!("Seed {seed}. {}", series::report(steps, mismatch));
                failed.push(seed);
            }
        }
    }
    println!(
        "{compared} steps against tmux {}. Series that a listed difference ended: {listed:#?}",
        Version::installed()
    );
    assert!(failed.is_empty(), "these seeds found a difference that is not listed: {failed:?}");
}

#[test]
#[ignore = "takes the steps of a report from the file that TRANSOM_COMPARE_STEPS names"]
fn replay() {
    let path = env::var("TRANSOM_COMPARE_STEPS").expect("TRANSOM_COMPARE_STEPS names a file of steps");
    let text = std::fs::read_to_string(path).unwrap();
    let steps: Vec<Step> = text.lines().filter(|line| !line.trim().is_empty()).map(Step::parse).collect();
    match Series::replay(&steps) {
        (taken, Ending::Agreed) => println!("The same after {} steps.", taken.len()),
        (taken, Ending::Listed(words)) => println!("Step {} meets a listed difference: {words}", taken.len()),
        (taken, Ending::Mismatch(mismatch)) => panic!("step {} differs:\n{mismatch}", taken.len()),
    }
}

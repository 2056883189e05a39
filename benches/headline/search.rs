//! Searching a million lines in 100 panes, from a script and with `C-b S`.

use crate::rig::Rig;
use crate::scenarios::{SIZE, as_file, echoer};
use crate::streams::STREAMS;
use crate::subject::Subject;
use crate::{Figures, percentile};

const PANES: usize = 100;
const LINES: usize = 10_000;

/// Only the oldest line of all has the first word. The finder shows the second when it has found that line.
const OLDEST_LINE: &str = "needle Ж";

/// No line has a match, and no word in it lets the search skip ahead.
const HARD_PATTERN: &str = "[[:alpha:]]+[0-9]{7}[[:punct:]]{3}[[:alpha:]]";

pub fn measure(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, LINES + 100);
    rig.start(&echoer(), SIZE);
    let text = rig.file("text", &as_file(&STREAMS[0], LINES, usize::MAX));
    let fill = format!("cat {text}; echo newest Ю; exec sleep 600");
    let (cols, rows) = (SIZE.0.to_string(), SIZE.1.to_string());
    rig.run(&[
        "new-session",
        "-d",
        "-s",
        "logs",
        "-x",
        &cols,
        "-y",
        &rows,
        &format!("echo {OLDEST_LINE}; {fill}"),
    ]);
    for _ in 1..PANES {
        rig.run(&["new-window", "-d", "-t", "logs:", &fill]);
    }
    for window in 0..PANES {
        rig.run(&["wait-pane", "-t", &format!("logs:{window}"), "--text", "newest"]);
    }
    // History is compressed once output has paused.
    rig.pause(3000);

    let figures = [
        ("`search-panes` for a word, ms", median(|| rig.run(&["search-panes", "needle"]))),
        ("The same in any case, ms", median(|| rig.run(&["search-panes", "-i", "NEEDLE"]))),
        (
            "For a pattern with no word in it, ms",
            median(|| rig.run(&["search-panes", &format!("{HARD_PATTERN}|Ж")])),
        ),
        ("Printing every line, ms", median(|| rig.run(&["search-panes", "."]))),
        ("`C-b S`: from the query to the first results, ms", median(|| find(&mut rig, "newest", "Ю"))),
        ("`C-b S`: to the oldest line of all, ms", median(|| find(&mut rig, "needle", "Ж"))),
        ("Echo in a pane during searches, p95 ms", percentile(echoes_during_searches(&mut rig), 95)),
    ];
    figures.map(|(name, value)| (name.to_owned(), value)).into()
}

fn median(mut measure: impl FnMut() -> f64) -> f64 {
    percentile((0..3).map(|_| measure()).collect(), 50)
}

/// The milliseconds from typing `query` until `result` shows.
fn find(rig: &mut Rig, query: &str, result: &str) -> f64 {
    rig.time("\x02S", "Search all panes");
    rig.pause(100);
    let took = rig.time(query, result);
    // Ctrl-C closes the finder, and Enter has the pane draw.
    rig.time("\x03\rЯ", "Я");
    rig.time("\rЭ", "Э");
    took
}

fn echoes_during_searches(rig: &mut Rig) -> Vec<f64> {
    let mut keys = ('α'..='ω').cycle().map(String::from);
    let mut waits = Vec::new();
    while waits.len() < 100 {
        let mut search = rig.command(&["search-panes", HARD_PATTERN]).spawn().unwrap();
        while search.try_wait().unwrap().is_none()
            && let Some(key) = keys.next()
        {
            // Each echo is written over the last, so that no redraw shows an earlier one.
            waits.push(rig.time(&format!("\r{key}"), &key));
            rig.pause(5);
        }
    }
    waits
}

//! Costs at the usual size and at ten times it. Each is given for one unit of work, so it should not grow.

use crate::rig::{DONE, Rig};
use crate::scenarios::{
    HISTORY, SIZE, as_file, echoer, echoes, flooder, long_history, one_command, open_panes, printer,
};
use crate::streams::STREAMS;
use crate::subject::Subject;
use crate::{Figures, percentile};

/// The flag asks for ten times the size.
type Growing = (&'static str, fn(&Subject, bool) -> Figures);

pub const ALL: &[Growing] =
    &[("panes", panes), ("lines", lines), ("clients", clients), ("floods", floods), ("screen", screen)];

const ECHO: &str = "echo in a quiet pane, p95 ms";

fn named<const N: usize>(sizes: &str, figures: [(&str, f64); N]) -> Figures {
    figures.map(|(name, value)| (format!("{sizes}: {name}"), value)).into()
}

fn panes(subject: &Subject, large: bool) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    rig.start(&echoer(), SIZE);
    let [time, memory] = open_panes(&mut rig, if large { 1000 } else { 100 });
    let (command, echo) = (one_command(&mut rig), percentile(echoes(&mut rig), 95));
    let figures =
        [("ms to open one", time), ("kB for each", memory), ("one command, ms", command), (ECHO, echo)];
    named("100 and 1,000 panes", figures)
}

fn lines(subject: &Subject, large: bool) -> Figures {
    let count = if large { 1_000_000 } else { 100_000 };
    let [printing, memory, resize] = long_history(subject, count);
    let each = 100_000.0 / count as f64;
    let figures = [
        ("ms to print 100,000", printing * each),
        ("bytes for each", memory),
        ("CPU ms to resize 100,000", resize * each),
    ];
    named("100,000 and 1,000,000 lines", figures)
}

fn clients(subject: &Subject, large: bool) -> Figures {
    let (mut rig, count) = (Rig::new(subject, HISTORY), if large { 20 } else { 2 });
    rig.start(&echoer(), SIZE);
    let alone = rig.memory();
    (1..count).for_each(|_| rig.attach(SIZE));
    rig.pause(1000);
    let (memory, before) = ((rig.memory() - alone) / 1e3 / f64::from(count - 1), rig.usage().0);
    let echo = percentile(echoes(&mut rig), 95);
    let cost = (rig.usage().0 - before) * 10.0 / f64::from(count);
    named(
        "2 and 20 clients",
        [("kB for each", memory), ("CPU µs for each key and client", cost), (ECHO, echo)],
    )
}

fn floods(subject: &Subject, large: bool) -> Figures {
    let (mut rig, count) = (Rig::new(subject, HISTORY), if large { 50 } else { 5 });
    rig.start(&echoer(), SIZE);
    let (command, before) = (flooder(&rig), rig.memory());
    for _ in 0..count {
        rig.run(&["split-window", "-d", &command, ";", "select-layout", "tiled"]);
    }
    rig.pause(2000);
    let echo = percentile(echoes(&mut rig), 95);
    named(
        "5 and 50 panes flooding",
        [("kB for each", (rig.memory() - before) / 1e3 / f64::from(count)), (ECHO, echo)],
    )
}

fn screen(subject: &Subject, large: bool) -> Figures {
    let (mut rig, (cols, rows)) = (Rig::new(subject, HISTORY), if large { (600, 170) } else { SIZE });
    let text = as_file(&STREAMS[0], usize::MAX, 16 << 20);
    rig.start(&printer(&rig, &text), (cols, rows));
    let rate = text.len() as f64 / 1e3 / rig.time("\r", DONE);
    let echo = percentile(echoes(&mut rig), 95);
    named("200x50 and 600x170", [("flood, MB/s", rate), ("memory, MB", rig.memory() / 1e6), (ECHO, echo)])
}

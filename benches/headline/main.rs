//! The whole program, measured from outside beside a bare pty, the `tmux` on `PATH` and any `zellij` there.
//! Linux only.
//!
//! `cargo bench --bench headline` prints the headline figures, `-- growth` those that show how costs
//! grow with size, and `-- stalls` the longest turns under heavy loads. Other words choose scenarios by name.
//! `-- search` measures the search of all panes, `-- photo` how soon an image shows, and `-- browser` the page.
//! `-- ssh` compares ways to work on another host, and `-- prediction` counts guessed keys.
//! `-- driving` measures `send-command`, and a cold start with the shell integration.
//! `TRANSOM_BENCH_BINARY` measures another build.

mod browser;
mod company;
mod driving;
mod growth;
mod photo;
#[path = "../remote/mod.rs"]
mod remote;
mod rig;
mod scenarios;
mod search;
mod ssh;
mod stalls;
mod steal;
#[path = "../streams/mod.rs"]
mod streams;
mod subject;

use subject::Subject;

/// Each figure is the median of this many runs.
const RUNS: usize = 3;

/// Names with their values. A figure that means nothing for a subject is left out.
type Figures = Vec<(String, f64)>;
type Scenario = (&'static str, fn(&Subject) -> Figures);

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_chosen = |name: &str| words.iter().any(|word| word == name);
    let ours = Subject::transom();
    let subjects = [Some(Subject::bare_pty()), Some(Subject::tmux()), Subject::zellij(), Some(ours.clone())];
    let subjects: Vec<_> = subjects.into_iter().flatten().collect();

    let headline = scenarios::ALL.iter().filter(|(name, _)| words.is_empty() || is_chosen(name));
    let names: Vec<_> = subjects.iter().map(|subject| subject.name.as_str()).collect();
    for (index, (_, scenario)) in headline.enumerate() {
        if index == 0 {
            print_head(&names);
        }
        print_rows(subjects.len(), |column| scenario(&subjects[column]));
    }

    let loads = stalls::ALL.iter().filter(|(word, ..)| is_chosen("stalls") || is_chosen(word));
    for (index, &(_, name, load)) in loads.enumerate() {
        if index == 0 {
            print_head(&["Longest wait for an echo"]);
        }
        print_rows(1, |_| stalls::measure(&ours, name, load));
    }

    if is_chosen("driving") {
        print_head(&["From a script"]);
        print_rows(1, |_| driving::measure(&ours));
    }

    if is_chosen("search") {
        print_head(&["A million lines in 100 panes"]);
        print_rows(1, |_| search::measure(&ours));
    }

    if is_chosen("ssh") {
        ssh::print_comparison(&Subject::tmux(), &ours);
    }
    if is_chosen("prediction") {
        ssh::print_prediction(&ours);
    }

    if is_chosen("browser") {
        print_head(&["In Chromium"]);
        print_rows(1, |_| browser::measure(&ours));
    }

    if is_chosen("photo") {
        photo::print(&ours);
    }

    let growing = growth::ALL.iter().filter(|(name, _)| is_chosen("growth") || is_chosen(name));
    for (index, (_, scenario)) in growing.enumerate() {
        if index == 0 {
            print_head(&["Usual size", "Ten times", "Usual size, everything on", "Ten times, everything on"]);
        }
        print_rows(4, |column| {
            scenario(&Subject { has_company: column >= 2, ..ours.clone() }, column % 2 == 1)
        });
    }
}

fn print_head(columns: &[&str]) {
    println!("| Figure | {} |\n|---|{}", columns.join(" | "), "---:|".repeat(columns.len()));
}

/// The columns take turns, so that a change in the machine's speed affects all alike.
fn print_rows(columns: usize, measure: impl Fn(usize) -> Figures) {
    let mut rows: Vec<(String, Vec<Vec<f64>>)> = Vec::new();
    for column in (0..RUNS).flat_map(|_| (0..columns).rev()) {
        for (name, value) in steal::undisturbed(|| measure(column)) {
            let row = rows.iter().position(|row| row.0 == name).unwrap_or_else(|| {
                rows.push((name, vec![Vec::new(); columns]));
                rows.len() - 1
            });
            rows[row].1[column].push(value);
        }
    }
    for (name, samples) in rows {
        let cells: Vec<_> = samples.into_iter().map(|samples| cell(percentile(samples, 50))).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn cell(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        ..1.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

fn percentile(mut samples: Vec<f64>, percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() * percent / 100).copied().unwrap_or(f64::NAN)
}

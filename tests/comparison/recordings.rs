//! Runs the steps of the two `recorded.txt` files in tmux, and writes down what comes of them.
//!
//! Unit tests hold transom to those results, with no tmux. To add a case, add a line with only its steps.

use std::fs;

use crate::server::{Observation, Server, Version};
use crate::step::Step;

/// Rewrites every line of the file but its comments.
fn record(file: &str, line_for: impl Fn(&str, &str) -> String) {
    assert_eq!(Version::installed(), Version::REFERENCE, "put the tmux that transom follows on PATH");
    let path = format!("{}/{file}", env!("CARGO_MANIFEST_DIR"));
    let old = fs::read_to_string(&path).unwrap();
    let lines =
        old.lines().map(|line| if line.starts_with('#') { line.to_owned() } else { line_for(line, &old) });
    fs::write(path, lines.map(|line| line + "\n").collect::<String>()).unwrap();
}

fn run(tmux: &mut Server, command: &str) -> Observation {
    tmux.take(&Step::parse(command)).unwrap_or_else(|trouble| panic!("{command}: {trouble:?}"))
}

#[test]
#[ignore = "rewrites src/model/layout/recorded.txt"]
fn record_layouts() {
    record("src/model/layout/recorded.txt", |line, _| {
        let steps = line.split(" => ").next().unwrap();
        let mut tmux = Server::tmux();
        let mut seen = run(&mut tmux, "new-session -d -x 80 -y 24");
        for step in steps.split("; ") {
            if let Some(command) = layout_command(step, seen.items("pane").count()) {
                seen = run(&mut tmux, &command);
            }
        }
        let (_checksum, layout) =
            seen.items("window").next().unwrap().get("window_layout").split_once(',').unwrap();
        format!("{steps} => {layout}")
    });
}

/// The command for a step of `src/model/layout/tests.rs`, in a window of so many panes.
fn layout_command(step: &str, panes: usize) -> Option<String> {
    let target = |index: &str| format!("-t :.{}", index.parse::<usize>().unwrap() % panes);
    Some(match step.split(' ').collect::<Vec<_>>()[..] {
        ["split", pane, flags] => format!("split-window -{flags} {}", target(pane)),
        ["split", pane, flags, length] => format!("split-window -{flags} -l {length} {}", target(pane)),
        ["kill", _] if panes == 1 => return None,
        ["kill", pane] => format!("kill-pane {}", target(pane)),
        ["window", width, height] => format!("resize-window -x {width} -y {height}"),
        ["by", pane, axis, cells] => {
            let direction = match (axis, cells.starts_with('-')) {
                ("h", true) => "-L",
                ("h", false) => "-R",
                (_, true) => "-U",
                (_, false) => "-D",
            };
            format!("resize-pane {direction} {} {}", target(pane), cells.trim_start_matches('-'))
        }
        ["to", pane, "h", cells] => format!("resize-pane -x {cells} {}", target(pane)),
        ["to", pane, "v", cells] => format!("resize-pane -y {cells} {}", target(pane)),
        ["spread", pane] => format!("select-layout -E {}", target(pane)),
        ["preset" | "apply", layout] => format!("select-layout {layout}"),
        ["scrollbar", "0"] => "set-option -w pane-scrollbars off".into(),
        ["scrollbar", width] => {
            format!(
                "set-option -w pane-scrollbars-style width={width},pad=0 ; set-option -w pane-scrollbars on"
            )
        }
        [option, value] => format!("set-option -w {option} {value}"),
        _ => panic!("tmux has no command for {step}"),
    })
}

#[test]
#[ignore = "rewrites src/ui/copy/recorded.txt"]
fn record_copy_mode() {
    record("src/ui/copy/recorded.txt", |line, file| {
        let commands = line.split(" | ").next().unwrap();
        let quoted_text = file.lines().find_map(|line| line.strip_prefix("# Text: ")).unwrap();
        let text: String = serde_json::from_str(quoted_text).unwrap();
        let [emacs, vi] = ["emacs", "vi"].map(|keys| copy_mode_result(&text, keys, commands));
        format!("{commands} | {emacs} | {vi}")
    });
}

/// What the commands copy, or else where they leave the cursor and the view.
fn copy_mode_result(text: &str, keys: &str, commands: &str) -> String {
    let mut tmux = Server::tmux();
    run(&mut tmux, &format!("new-session -d -x 20 -y 7 ; set-option -g mode-keys {keys}"));
    tmux.print("%0", &text.replace('\n', "\r\n")).unwrap();
    run(&mut tmux, "copy-mode");
    for command in commands.split("; ") {
        let has_count = command.starts_with(|first: char| first.is_ascii_digit());
        run(&mut tmux, &format!("send-keys -X {}{command}", if has_count { "-N " } else { "" }));
    }
    match run(&mut tmux, "show-buffer") {
        copied if copied.status == 0 => format!("{:?}", copied.output),
        _ => tmux.mux.value("#{copy_cursor_x},#{copy_cursor_y},#{scroll_position}"),
    }
}

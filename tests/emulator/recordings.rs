//! What real programs wrote to an 80x24 pane, as `pipe-pane` recorded it, and the screens that it makes.

use crate::*;

#[test]
fn recordings_give_their_screens() {
    for name in ["fish", "fzf", "htop", "less", "neovim", "tmux", "vim"] {
        let output =
            std::fs::read(format!("{}/tests/recordings/{name}.out", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let (fast, mut plain) = (terminal(80, 24, &output), terminal(80, 24, ""));
        plain.feed_plainly(&output);
        assert_eq!(lines(&fast), lines(&plain), "{name}");

        let text: Vec<_> = lines(&fast).iter().map(|line| line.text().trim_end().to_owned()).collect();
        let styled = capture(&fast).replace('\x1b', "␛");
        let place = cursor(&fast);
        insta::assert_snapshot!(name, format!("{}\n\ncursor {place:?}\n\n{styled}", text.join("\n")));
    }
}

//! Colours such as `themered`, and the values of `theme` that choose them.

use crate::harness::{Mux, Terminal};

fn terminal_with_background(mux: &Mux, level: &str) -> Terminal {
    let background = format!("\x1b]11;rgb:{level}/{level}/{level}\x1b\\");
    mux.terminal(40, 8).env("COLORTERM", "truecolor").answer("\x1b]11;?", &background).attach("attach")
}

#[track_caller]
fn wait_style(terminal: &Terminal, text: &str, style: &str) {
    terminal.wait_until(style, |screen| screen.contains(text) && screen.style_of(text).contains(style));
}

#[test]
fn each_client_sees_the_colours_for_its_own_background() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d cat ; set -g dark-theme-red colour1 ; set -g light-theme-red colour2");
    mux.run(["set", "-g", "status-left", "#[fg=themered]left ##[fg=themered]"]);
    mux.run("set -g status-left-length 30 ; set -g status-right ''");
    let dark = terminal_with_background(&mux, "0000");
    let light = terminal_with_background(&mux, "ffff");
    wait_style(&dark, "left #[fg=themered]", "fg=1 ");
    wait_style(&light, "left", "fg=2 ");

    mux.run("set -g theme light");
    wait_style(&dark, "left", "fg=2 ");
    // The status line is tmux's, in the light theme's green.
    wait_style(&dark, "left", "bg=#2e8b57");
    mux.run("set -g theme terminal");
    wait_style(&light, "left", "fg=1 ");
}

#[test]
fn a_colour_option_takes_a_theme_colour_or_a_format() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d cat ; set -g dark-theme-blue #010203 ; set -g cursor-colour themeblue");
    assert_eq!(mux.run("show -gv cursor-colour"), "themeblue");
    assert_eq!(mux.value("#{cursor_colour}"), "#010203");
    assert_eq!(mux.value("#{c:themeblue} #{W:#{c/b:themeblue}}"), "010203 \x1b[48;2;1;2;3m");
    mux.run(["set", "-g", "cursor-colour", "#{?pane_active,red,blue}"]);
    assert_eq!(mux.value("#{cursor_colour}"), "red");

    // Colours that are defined by each other come to an end.
    mux.run("set -g cursor-colour themeblue ; set -g dark-theme-blue #{cursor_colour}");
    assert_eq!(mux.value("#{cursor_colour}"), "blue");
    mux.run("set -g dark-theme-blue #{c:themeblue}");
    assert_eq!(mux.value("#{cursor_colour}"), "blue");
    assert_eq!(mux.fails("set -g dark-theme-red themepink"), "bad colour: themepink");
}

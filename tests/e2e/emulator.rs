//! The emulator with real programs and a real pty.

use crate::harness::{BINARY, Mux, require, retry, wait_until};

const FIRST_LINE: &str = "the-first-line-of-a-prompt-that-is-long";
const LAST_LINE: &str = "and-its-last-line>";
const TYPED: &str = "echo-a-command-that-is-typed-but-never-run";

/// Resizes a shell that waits at a marked prompt of two lines, with more typed after each resize.
fn resize_at_prompt(shell: &str, file: &str, config: &str) {
    let mux = Mux::new();
    mux.write(
        file,
        config.replace("transom", BINARY).replace("PROMPT", &format!("{FIRST_LINE}\n{LAST_LINE}")),
    );
    mux.run(["new-session", "-d", "-x", "70", "-y", "20", require(shell).to_str().unwrap(), "-i"]);
    mux.wait_capture("%0", LAST_LINE);
    mux.run(["send-keys", "seq 30", "Enter", ";", "wait-pane", "--command"]);

    let output: String = (1..=30).map(|n| n.to_string()).collect();
    let mut expected = format!("{output}{FIRST_LINE}{LAST_LINE}");
    let mut type_and_check = |text: &str| {
        mux.run(["send-keys", "-l", text]);
        expected.push_str(text);
        retry(|| {
            let shown = mux.run("capture-pane -p -J -S -");
            let after_command = shown.rsplit_once("seq 30").map_or("", |(_, rest)| rest);
            let same = after_command.split_whitespace().collect::<String>() == expected;
            if same { Ok(()) } else { Err(shown) }
        });
    };
    type_and_check(TYPED);
    mux.run(["pipe-pane", &format!("cat >> {}", mux.path("output"))]);
    let prompts =
        || std::fs::read_to_string(mux.path("output")).unwrap_or_default().matches(LAST_LINE).count();
    for cols in ["45", "100", "41", "70"] {
        let before = prompts();
        mux.run(["resize-window", "-x", cols]);
        wait_until("the shell draws its prompt again", || prompts() > before);
        type_and_check(cols);
    }
}

#[test]
fn a_resize_leaves_no_pieces_of_a_bash_prompt() {
    resize_at_prompt("bash", ".bashrc", "PS1='PROMPT'\neval \"$(transom shell-integration bash)\"");
}

#[test]
fn a_resize_leaves_no_pieces_of_a_zsh_prompt() {
    resize_at_prompt("zsh", ".zshrc", "PS1='PROMPT'\neval \"$(transom shell-integration zsh)\"");
}

#[test]
fn a_resize_leaves_no_pieces_of_a_fish_prompt() {
    let config = "set fish_greeting; function fish_prompt; echo -n 'PROMPT'; end\ntransom shell-integration fish | source";
    resize_at_prompt("fish", ".config/fish/config.fish", config);
}

#[test]
fn a_new_history_limit_applies_to_a_pane_that_exists() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 3);
    pane.print((1..=100).map(|n| format!("{n}\r\n")).collect::<String>());
    mux.run("set -g history-limit 2");
    assert_eq!(mux.run("capture-pane -p -S - -E 0"), "97\n98\n99");
}

#[test]
fn clusters_reach_the_users_terminal_whole() {
    let mux = Mux::new();
    let pane = mux.puppet(20, 3);
    let terminal = mux.attach(20, 3);
    for cluster in ["e\u{301}", "👩\u{200d}🚀", "🇳🇴", "क्षि"] {
        pane.print(format!("\r\n{cluster}"));
        terminal.wait_output(cluster);
    }
}

#[test]
fn a_large_copy_arrives_and_one_that_is_too_large_is_reported() {
    let mux = Mux::new();
    let pane = mux.puppet(60, 3);
    let copy = format!("\x1b]52;c;{}\x07", "eHh4".repeat(400_000));
    pane.print(&copy);
    assert_eq!(mux.run("list-buffers -F '#{buffer_size}'"), "1200000");
    let terminal = mux.attach(60, 3);
    mux.run("set -s input-buffer-size 1048576");
    pane.print(&copy);
    terminal.wait_for("Not copied: pane %0 sent more than input-buffer-size");
}

#[test]
fn ctrl_c_interrupts_after_a_program_has_died_with_kitty_keys_on() {
    for (shell, file, config) in [
        ("bash", ".bashrc", "eval \"$(transom shell-integration bash)\""),
        ("zsh", ".zshrc", "eval \"$(transom shell-integration zsh)\""),
        ("fish", ".config/fish/config.fish", "transom shell-integration fish | source"),
    ] {
        let mux = Mux::new();
        mux.write(file, config.replace("transom", BINARY));
        let crash = mux.script("crash", r"printf '\033[>1u\033[>4;2m\033[?1003h'; kill -9 $$");
        mux.run(["new-session", "-d", require(shell).to_str().unwrap(), "-i"]);
        mux.run(["send-keys", &crash, "Enter"]);
        mux.wait_value("#{pane_last_status} #{mouse_any_flag}", "137 0");
        mux.run(["send-keys", "sleep 600", "Enter"]);
        mux.wait_value("#{pane_current_command}", "sleep");
        mux.run("send-keys C-c");
        mux.wait_value("#{pane_current_command}", shell);
    }
}

#[test]
fn a_pipeline_whose_head_has_ended_is_known_by_the_rest() {
    let mux = Mux::new();
    let folder = mux.write("inner/file", "").replace("/file", "");
    mux.run("new-session -d bash --norc");
    for nested in ["", "bash --norc\r"] {
        mux.run(["send-keys", "-l", &format!("{nested}/bin/echo | (cd {folder}; exec sleep 600)\r")]);
        mux.wait_value("#{pane_current_command} #{b:pane_current_path}", "sleep inner");
        mux.run("send-keys C-c");
        mux.wait_value("#{pane_current_command}", "bash");
    }
}

#[test]
fn a_folder_that_is_replaced_keeps_its_name() {
    let mux = Mux::new();
    for name in ["build", "really (deleted)"] {
        let folder = mux.path(name);
        std::fs::create_dir(&folder).unwrap();
        let pane = mux.run(["new-session", "-dP", "-F#{pane_id}", "-c", &folder, "echo up; exec sleep 600"]);
        mux.wait_capture(&pane, "up");
        assert_eq!(mux.value_of(&pane, "#{b:pane_current_path}"), name);
        std::fs::remove_dir(&folder).unwrap();
        std::fs::create_dir(&folder).unwrap();
        assert_eq!(mux.value_of(&pane, "#{b:pane_current_path}"), name);
    }
}

#[test]
fn dates_are_in_the_servers_locale() {
    let mut mux = Mux::new();
    let has_source = std::fs::exists("/usr/share/i18n/locales/de_DE").unwrap();
    assert!(has_source, "this test needs the sources of the system's locales");
    require("localedef");
    let locale = mux.path("de_DE.UTF-8");
    assert!(mux.process(["localedef", "-i", "de_DE", "-f", "UTF-8", &locale]).status().unwrap().success());
    for (name, value) in [("LOCPATH", mux.path("").as_str()), ("LC_TIME", "de_DE.UTF-8"), ("TZ", "CET-1")] {
        mux.set_env(name, value);
    }
    mux.run("new-session -d cat ; set -g @then 1710495000");
    let layout = "#{t/f/%%A %%-d. %%B|%%^a|%%x|%%p|%%c:@then}";
    let expected = "Freitag 15. März|FR|15.03.2024||Fr 15 Mär 2024 10:30:00 CET";
    assert_eq!(mux.value(layout), expected);
    assert_eq!(mux.value("#{W:#{t/p:@then}}"), "Mär24");
    assert_eq!(mux.value("#{t:@then}"), "Fri Mar 15 10:30:00 2024");
    assert!(["tag", "woch"].iter().any(|end| mux.value("%A").ends_with(end)));
}

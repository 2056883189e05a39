//! Binding and listing keys, and the keys that are there from the start.

use crate::harness::{Mux, wait_eq};
use crate::options::dialogue;

#[test]
fn the_default_keys_all_load() {
    let mut model = transom::model::Model::default();
    transom::commands::defaults::load(&mut model, true).unwrap();
    assert_eq!(Mux::as_tmux().run("list-keys").lines().count(), 275);
}

#[test]
fn every_key_after_the_prefix_has_a_note() {
    assert_eq!(Mux::new().run("list-keys -T prefix -F #{?key_note,,#{key_string}}").trim(), "");
}

#[test]
fn listed_keys_can_be_sourced_again() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    mux.run(["bind", "-T", "a b", "\\;", "display '\"#~$x' ; send -- -l"]);
    let listed = mux.run("list-keys");
    for table in ["root", "prefix", "copy-mode", "copy-mode-vi", "a b"] {
        mux.run(["unbind", "-aT", table]);
    }
    mux.run(["source-file", &mux.write("keys.conf", &listed)]);
    assert_eq!(mux.run("list-keys"), listed);
}

#[test]
fn keys_are_bound_changed_and_unbound() {
    let mux = Mux::as_tmux();
    mux.run("new-session -d cat");
    dialogue(
        &mux,
        &[
            ("bind -T x a ls ; bind -rT x F1 'ls ; lsw'", ""),
            (
                "lsk -T x",
                "bind-key    -T x a  list-sessions\nbind-key -r -T x F1 list-sessions \\; list-windows",
            ),
            ("bind -rT x -N hi a ; lsk -T x a ; lsk -NT x -P >", "bind-key -r -T x a list-sessions\n> a hi"),
            ("lsk -1aNr -T x -P >", "> F1 list-sessions \\; list-windows"),
            ("lsk -N c", "C-b c New window"),
            ("unbind -T x a ; unbind -T x F1 ; lsk -T x", "table x doesn't exist"),
            ("unbind -T x a", "table x doesn't exist"),
            ("unbind -q nope ; unbind F9", ""),
            ("unbind -a a", "key given with -a"),
            ("unbind", "missing key"),
            ("bind None ls", "unknown key: None"),
            ("bind C-Entr ls", "unknown key: C-Entr (did you mean Enter?)"),
            ("bind a nope", "unknown command: nope"),
        ],
    );
}

#[test]
fn the_pane_menu_copies_any_line_as_text() {
    let line = r#"-rw "a" $HOME; #{b} \ ~"#;
    let mux = Mux::new();
    let pane = mux.puppet(60, 30);
    let terminal = mux.attach(60, 30);
    pane.print(line);
    terminal.wait_for(line);
    terminal.mouse(2, 1, 0, true);
    terminal.wait_for("Copy this line");
    terminal.send("l");
    wait_eq(|| mux.attempt("show-buffer").stdout, line);
}

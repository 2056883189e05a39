//! Reading layout files, with no server. `tests/e2e/layouts.rs` opens and dumps them.

use super::{EXAMPLES, check};
use crate::grid::Size;
use crate::script::{ArgKind, CommandSpec, Operand};

/// The one command that hooks in these files run.
const DISPLAY_MESSAGE: CommandSpec = CommandSpec {
    operands: &[Operand::optional(ArgKind::Format)],
    ..CommandSpec::new("display-message", "")
};

fn checked(text: &str) -> Result<String, String> {
    check(text, "project", Size::new(100, 31), &vec![&DISPLAY_MESSAGE])
}

#[test]
fn a_window_is_drawn_as_boxes() {
    let text = r#"
        name = "web"
        vars = { port = 8000, motto = "it's {{port}}" }
        [[window]]
        name = "edit"
        pane = [
          { size = 60, name = "漢字", run = ["echo {{ motto | quote }}", "docker ps -f '{{.Names}}'"] },
          { pane = [{ size = "30%", focus = true }, { command = "serve {{port}}", wait_for = { pane = "漢字", text = "x" } }] },
          { name = "notes", floating = true, size = "50%" },
        ]"#;
    insta::assert_snapshot!(checked(text).unwrap(), @r"
    session web, in /

    window edit, 100x31
    ┌─────────────────────────────────────────────┬──────────────────────────────┐
    │ 漢字 60x31                                  │ 39x9 *                       │
    │ $ echo 'it'\''s {{port}}'                   │                              │
    │ $ docker ps -f '{{.Names}}'                 │                              │
    │                                             │                              │
    │                                             ├──────────────────────────────┤
    │                                             │ 39x21                        │
    │                                             │ serve 8000                   │
    │                                             │ (after 漢字)                 │
    │                                             │                              │
    │                                             │                              │
    │                                             │                              │
    │                                             │                              │
    │                                             │                              │
    │                                             │                              │
    └─────────────────────────────────────────────┴──────────────────────────────┘
    floating: notes 50x15
    ");
}

#[test]
fn a_mistake_shows_its_line_and_a_suggestion() {
    insta::assert_snapshot!(checked("[[window]]\nlayuot = \"tiled\"\n").unwrap_err(), @r#"
    error: unknown key `layuot`
     --> layout.toml:2:1
      |
    2 | layuot = "tiled"
      | ^^^^^^
      |
      = help: did you mean `layout`?
    "#);
}

#[test]
fn each_kind_of_mistake_is_named() {
    let crowd = format!("layout = 'even-vertical'\npane = [{}]", "'',".repeat(40));
    let deep = format!("pane = {}''{}", "[{ pane = ".repeat(5000), "}]".repeat(5000));
    let cases = [
        ("name = ", "string values must be quoted"),
        ("name = ''", "`name` must be some text"),
        ("focus = 'yes'", "`focus` must be true or false"),
        ("split = 'colums'", "did you mean `columns`?"),
        ("layout = 'tilde'", "did you mean `tiled`?"),
        ("layout = 'abcd,80x24,0,0'", "invalid layout"),
        ("layout = 'tiled'\nsplit = 'rows'", "already decides"),
        ("layout = 'tiled'\npane = [{ size = 3 }, {}]", "already decides"),
        ("pane = [{ size = '30 percent' }]", "a percentage such as"),
        ("pane = [{ size = 0 }]", "more than 0"),
        ("pane = [{ size = '60%' }, { size = '60%' }]", "add up to 120%"),
        ("pane = [{ run = 'a', command = 'b' }]", "not both"),
        ("pane = [{ split = 'rows' }]", "this split has no panes"),
        ("pane = [{ run = 'a', pane = ['b'] }]", "a split has no `run`"),
        ("pane = [['a']]", "a list of strings and tables"),
        ("pane = [{ focus = true }, { focus = true }]", "only one pane"),
        ("pane = [{ floating = { widht = 3 } }]", "did you mean `width`?"),
        ("pane = ['echo {{prot}}']", "add prot=VALUE"),
        ("pane = [\"a\\u0000\"]", "a list of strings"),
        ("pane = [{ name = 'db1' }, { wait_for = { pane = 'db', text = 'x' } }]", "did you mean `db1`?"),
        ("pane = [{ name = 'a', wait_for = { pane = 'a', text = 'x' } }]", "waiting for itself"),
        ("pane = [{ wait_for = { pane = 'a' } }]", "must be like"),
        ("env = { 'A=B' = 'c' }", "name of an environment variable"),
        ("options = { synchronise-panes = true }", "synchronize-panes"),
        ("options = { pane-border-status = 'up' }", "unknown value: up"),
        ("options = { status = false }", "is a session option"),
        ("pane = [{ options = { mode-keys = 'vi' } }]", "is a window option, not a pane's"),
        ("[options]\nescape-time = 0", "set it in your config file"),
        ("[options]\nsynchronize-panes = true", "in the `options` of a [[window]]"),
        ("pane = [{ title = \"a\\u009b\" }]", "free of control characters"),
        ("zoom = 1", "`zoom` must be true or false"),
        (&crowd, "these 40 panes do not fit in 100x31"),
        (&deep, "recurs"),
    ];
    for (window, expected) in cases {
        let error = checked(&format!("[[window]]\n{window}")).unwrap_err();
        assert!(error.contains(expected) && error.contains("layout.toml:"), "{window:.80}\n{error}");
    }
    assert!(checked("").unwrap_err().contains("no windows"));
}

#[test]
fn the_examples_fit_a_small_terminal() {
    for (name, text) in EXAMPLES {
        let text = text.replace("root = \"~\"", "");
        let picture = check(&text, "project", Size::new(40, 12), &vec![&DISPLAY_MESSAGE]);
        assert!(picture.is_ok_and(|picture| picture.contains('┌')), "{name}");
    }
}

#[test]
fn an_odd_folder_name_is_refused_where_it_cannot_be_quoted() {
    let checked_in = |folder, window| {
        check(&format!("[[window]]\n{window}"), folder, Size::new(80, 24), &vec![&DISPLAY_MESSAGE])
    };
    for window in [
        "pane = ['echo \"$(basename {{folder}})\"']",
        "pane = ['echo `echo {{folder}}`']",
        "pane = [{ command = \"cat <<END\\n{{folder}}\\nEND\" }]",
        "pane = [\"true # it's {{folder}}\"]",
        "options = { pane-border-format = '#(ls {{folder}})' }",
        "options = { window-renamed = 'display-message {{folder}}' }",
    ] {
        let error = checked_in("a;b", window).unwrap_err();
        assert!(error.contains("could run as a command here"), "{window}\n{error}");
        assert_eq!(checked_in("my-project.v2", window).err(), None, "{window}");
    }
}

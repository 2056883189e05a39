//! Makes `docs/reference/` and the man page from the program's tables, and fails if the files differ.
//!
//! To write them anew: `REGENERATE=1 cargo test --test e2e reference`

use std::fmt::Write;
use std::path::Path;

use roff::{Inline, Roff, bold, line_break, roman};
use transom::client::help::PROGRAM;
use transom::commands::help::option_values;
use transom::commands::table;
use transom::model::options::{OptionId, OptionScope, OptionSpec, Provenance};
use transom::model::variables::{CONTEXTUAL, TABLES};
use transom::script::quote;
use transom::script::sentence;

use crate::harness::Mux;

const COMMAND: &str = "REGENERATE=1 cargo test --test e2e reference";

/// Text may have `code` in it.
enum Block {
    Heading(String),
    Text(String),
    Code(String),
    /// Each row is a term, any number of facts, and an explanation.
    Table(&'static [&'static str], Vec<Vec<String>>),
}

fn text(words: &str) -> Block {
    Block::Text(words.to_owned())
}

fn code(text: &str) -> String {
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}

fn terms(head: &'static [&'static str], rows: &[(impl AsRef<str>, &str)]) -> Block {
    Block::Table(
        head,
        rows.iter().map(|(term, meaning)| vec![code(term.as_ref()), (*meaning).to_owned()]).collect(),
    )
}

fn commands() -> Vec<Block> {
    let mut blocks = vec![text(
        "A command can be given on the command line, in a config, at the `C-b :` prompt, or to a key. \
         Any prefix that only one command has will do. Each takes `--help`.",
    )];
    for spec in table().specs() {
        let alias = spec.alias.map(|alias| format!(" Alias: `{alias}`.")).unwrap_or_default();
        blocks.push(Block::Heading(spec.name.to_owned()));
        blocks.push(Block::Code(format!("{} {}", spec.name, spec.usage()).trim_end().to_owned()));
        blocks.push(Block::Text(sentence(spec.summary) + &alias));
        blocks.extend((!spec.flags.is_empty()).then(|| terms(&["Flag", "Meaning"], &spec.flag_help())));
        blocks.push(Block::Text(format!("Example: {}", code(&format!("transom {}", spec.example)))));
    }
    blocks
}

fn by_scope(
    hooks: bool,
    head: &'static [&'static str],
    row: impl Fn(&OptionSpec) -> Vec<String>,
) -> Vec<Block> {
    let scopes = [OptionScope::Server, OptionScope::Session, OptionScope::Window, OptionScope::Pane];
    let section = |scope: OptionScope| {
        let specs = OptionId::all().map(OptionId::spec);
        let mut specs: Vec<_> = specs.filter(|spec| spec.scope == scope && spec.is_hook() == hooks).collect();
        specs.sort_by_key(|spec| spec.name);
        let rows = specs.iter().map(|spec| row(spec)).collect();
        (!specs.is_empty())
            .then(|| [Block::Heading(format!("Of a {}", scope.name())), Block::Table(head, rows)])
    };
    scopes.into_iter().filter_map(section).flatten().collect()
}

fn meaning(spec: &OptionSpec) -> String {
    let note = match spec.provenance {
        Provenance::Tmux => "",
        Provenance::Ours => " Not in tmux.",
        Provenance::LaterTmux => " In tmux from 3.8.",
    };
    format!("{}{note}", spec.summary)
}

fn options(mux: &Mux) -> Vec<Block> {
    let intro = text(
        "Set an option with `set -g NAME VALUE`; without `-g` it is set for one session or window, and with `-p` \
         for one pane. An array's items are `NAME[0]`, `NAME[1]` and so on, and `set -a` adds one. Any name that \
         starts with `@` is yours to use. Where two defaults are given, the second holds when run as `tmux`.",
    );
    let shown = |value: &str| match value.split('\n').map(quote).collect::<Vec<_>>().join(" ") {
        long if long.len() > 60 => "long: see `show -g`".to_owned(),
        short => code(&short),
    };
    let row = |spec: &OptionSpec| {
        let mut default = shown(spec.default);
        if transom::commands::defaults::DEFAULTS.contains(&format!(" {} ", spec.name)) {
            let ours = shown(&mux.run(["show", "-gv", spec.name]));
            default = if ours == default { default } else { format!("{ours}; {default}") };
        }
        vec![code(spec.name), option_values(spec), default, meaning(spec)]
    };
    [intro].into_iter().chain(by_scope(false, &["Option", "Value", "Default", "Meaning"], row)).collect()
}

fn hooks() -> Vec<Block> {
    let intro = text(
        "`set-hook -g NAME COMMAND` runs a command whenever something happens, and `set-hook -ga` adds another. \
         Formats in it can use `hook_pane` and the other `hook_` variables. What a hook does sets off no `after-` hook.",
    );
    let row = |spec: &OptionSpec| vec![code(spec.name), meaning(spec)];
    [intro].into_iter().chain(by_scope(true, &["Hook", "When"], row)).collect()
}

fn variables() -> Vec<Block> {
    let mut blocks = vec![text(
        "In a format, `#{NAME}` is one of these, an option, or an environment variable. \
         `display-message -a` prints their values.",
    )];
    for tables in TABLES.chunk_by(|a, b| a.0 == b.0) {
        let mut rows: Vec<_> =
            tables.iter().flat_map(|(_, table)| *table).map(|v| (v.name, v.summary)).collect();
        rows.sort_unstable();
        blocks
            .extend([Block::Heading(format!("The {}", tables[0].0)), terms(&["Variable", "Meaning"], &rows)]);
    }
    blocks.extend([
        Block::Heading("Only in some places".to_owned()),
        terms(&["Variable", "Meaning"], CONTEXTUAL),
    ]);
    blocks
}

fn keys(mux: &Mux) -> Vec<Block> {
    let mut blocks = vec![text(
        "`list-keys` prints these as commands. A command that is too long for this page is cut short.",
    )];
    for (table, heading) in [
        ("prefix", "After the prefix, C-b"),
        ("root", "Without the prefix"),
        ("copy-mode", "In copy mode, with mode-keys emacs"),
        ("copy-mode-vi", "In copy mode, with mode-keys vi"),
    ] {
        let format = "#{key_string}\t#{=/90/ ...:key_command}\t#{key_note}#{?key_repeat, (repeats),}";
        let row = |line: &str| {
            let [key, command, note] = line.splitn(3, '\t').collect::<Vec<_>>()[..] else {
                panic!("{line:?}")
            };
            let row = [code(key), code(command), note.to_owned()];
            row[..if table == "prefix" { 3 } else { 2 }].to_vec()
        };
        let rows = mux.run(["list-keys", "-T", table, "-F", format]).lines().map(row).collect();
        let head: &[&str] =
            if table == "prefix" { &["Key", "Command", "Meaning"] } else { &["Key", "Command"] };
        blocks.extend([Block::Heading(heading.to_owned()), Block::Table(head, rows)]);
    }
    blocks
}

/// The sections that only the man page has: those before the tables, and those after.
fn frame() -> [Vec<(&'static str, Vec<Block>)>; 2] {
    let description = text(
        "transom runs programs in sessions that outlive the terminal, an upgrade and a crash. A session has \
         windows, and a window is split into panes. Run `transom` to start one, press `C-b d` to leave it running, \
         and run `transom attach` to come back. It has tmux's commands, keys, config and control mode.",
    );
    let targets = text(
        "Most commands take `-t session:window.pane`, and any part that is left out is the current one. A session \
         is a name, a prefix or pattern of one, or an id such as `$1`. A window is a number, a name, or an id such \
         as `@1`. A pane is a number, or an id such as `%1`. With `=` before it, a name must match exactly.",
    );
    let files = [
        ("~/.config/transom/transom.conf", "The config. If there is none, tmux's files are read."),
        ("~/.config/transom/layouts/", "Layout files, for `load-layout`."),
        ("~/.local/state/transom/", "Saved sessions and the log."),
        ("/tmp/transom-UID/default", "The server's socket."),
    ];
    let environment = [
        ("TRANSOM", "In a pane: the server's socket, its process id and the session's number."),
        ("TRANSOM_PANE", "In a pane: its id."),
        ("TRANSOM_TMPDIR", "Where the folder of sockets is, instead of /tmp."),
        ("XDG_CONFIG_HOME, XDG_STATE_HOME", "Used instead of ~/.config and ~/.local/state."),
    ];
    let before = vec![
        ("Name", vec![Block::Text(format!("transom - {}", PROGRAM.summary.replacen('A', "a", 1)))]),
        ("Synopsis", vec![Block::Code(format!("transom {}", PROGRAM.usage()))]),
        ("Description", vec![description, terms(&[], &PROGRAM.flag_help())]),
        ("Targets", vec![targets]),
    ];
    [before, vec![("Environment", vec![terms(&[], &environment)]), ("Files", vec![terms(&[], &files)])]]
}

fn markdown(title: &str, blocks: &[Block]) -> String {
    let mut page = format!("<!-- Generated by: {COMMAND} -->\n# {title}\n");
    for block in blocks {
        let _ = match block {
            Block::Heading(heading) => writeln!(page, "\n## {heading}"),
            Block::Text(text) => writeln!(page, "\n{text}"),
            Block::Code(code) => writeln!(page, "\n```\n{code}\n```"),
            Block::Table(head, rows) => {
                let _ = writeln!(page, "\n| {} |\n|{}", head.join(" | "), "---|".repeat(head.len()));
                rows.iter().try_for_each(|row| {
                    let cells: Vec<_> = row.iter().map(|cell| cell.replace('|', "\\|")).collect();
                    writeln!(page, "| {} |", cells.join(" | "))
                })
            }
        };
    }
    page
}

fn inline(text: &str) -> Vec<Inline> {
    let pieces = text.split(if text.contains("``") { "``" } else { "`" }).enumerate();
    pieces.map(|(index, piece)| if index % 2 == 1 { bold(piece.trim()) } else { roman(piece) }).collect()
}

fn man_page<'a>(sections: impl Iterator<Item = &'a (&'a str, Vec<Block>)>) -> String {
    let mut page = Roff::new();
    page.control("TH", ["TRANSOM", "1"]).control("nh", []).control("ad", ["l"]);
    for (title, blocks) in sections {
        page.control("SH", [title.to_uppercase().as_str()]);
        for block in blocks {
            match block {
                Block::Heading(heading) => page.control("SS", [heading.as_str()]),
                Block::Text(text) => page.control("PP", []).text(inline(text)),
                Block::Code(code) => page.text([bold(code)]),
                Block::Table(head, rows) => rows.iter().fold(&mut page, |page, row| {
                    let [term, facts @ .., meaning] = &row[..] else { panic!("a short row: {row:?}") };
                    let mut body = inline(meaning);
                    for (name, fact) in head.iter().skip(1).zip(facts) {
                        body.extend(
                            [line_break(), roman(format!("{name}: "))].into_iter().chain(inline(fact)),
                        );
                    }
                    page.control("TP", []).text(inline(term)).text(body)
                }),
            };
        }
    }
    format!(".\\\" Generated by: {COMMAND}\n{}", page.render())
}

#[test]
fn the_reference_and_the_man_page_are_up_to_date() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    let pages = [
        ("Commands", commands()),
        ("Options", options(&mux)),
        ("Hooks", hooks()),
        ("Variables", variables()),
        ("Keys", keys(&mux)),
    ];
    let [before, after] = frame();
    let files = pages
        .iter()
        .map(|(title, blocks)| (format!("reference/{}.md", title.to_lowercase()), markdown(title, blocks)));
    let man = ("transom.1".to_owned(), man_page(before.iter().chain(&pages).chain(&after)));
    for (name, contents) in files.chain([man]) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(&name);
        if std::env::var_os("REGENERATE").is_some() {
            std::fs::write(&path, &contents).unwrap();
        }
        assert!(
            std::fs::read_to_string(&path).is_ok_and(|old| old == contents),
            "docs/{name} is stale: run {COMMAND}"
        );
    }
}

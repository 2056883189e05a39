//! Commands ask only for the flags that they declare.

use super::desk::Desk;
use crate::commands;
use crate::grid::Size;
use crate::script::{ArgKind, CommandSpec, Flag};

/// Something that an argument of this kind can be, so that the command gets past it.
fn sample(kind: ArgKind) -> &'static str {
    match kind {
        ArgKind::Session => "main",
        ArgKind::Window => "main:0",
        ArgKind::Pane => "main:0.0",
        ArgKind::Client => "/dev/pts/0",
        ArgKind::Buffer => "buffer0",
        ArgKind::Style => "bold",
        ArgKind::KeyTable => "prefix",
        ArgKind::Option => "status-keys",
        ArgKind::Hook => "after-split-window",
        ArgKind::SortOrder => "name",
        ArgKind::Commands | ArgKind::CommandLine | ArgKind::Template => "{ list-sessions }",
        ArgKind::MenuItems => "Item i { list-sessions }",
        _ => "2",
    }
}

fn command_line(spec: &CommandSpec, flag: Option<&Flag>, operands: usize) -> String {
    let mut words = vec![spec.name];
    if let Some(flag) = flag {
        words.push(flag.spelling);
        words.extend(flag.kind.map(sample));
    }
    words.extend((0..operands).filter_map(|index| spec.operand_kind(index)).map(sample));
    words.join(" ")
}

/// `Args` panics when it is asked for a flag that is not declared, and the engine logs that as an internal error.
#[test]
fn no_command_asks_for_a_flag_that_it_does_not_declare() {
    let mut failed = Vec::new();
    for spec in commands::table().specs() {
        for flag in spec.flags.iter().map(Some).chain([None]) {
            let mut lines = [spec.fewest_operands(), spec.operands.len()]
                .map(|count| command_line(spec, flag, count))
                .to_vec();
            lines.dedup();
            for line in lines {
                let mut desk = Desk::new(&[Size::new(80, 24)]);
                desk.run(0, "new-window -d; split-window -d; split-window -d; set-buffer x");
                desk.run(0, &line);
                if desk.engine.model().messages.iter().any(|(_, text)| text.contains("nternal error")) {
                    failed.push(line);
                }
            }
        }
    }
    assert_eq!(failed, [""; 0]);
}

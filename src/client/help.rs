//! `--help` and `help`, which need no server.

use super::{ClientResult, Invocation, print};
use crate::commands;
use crate::commands::help::option_help;
use crate::model::options::OptionName;
use crate::script::{self, ArgKind, CommandSpec, Flag, Operand, columns, command_help};

/// The program's own flags, which come before a command.
pub const PROGRAM: CommandSpec = CommandSpec {
    name: "transom",
    alias: None,
    summary: "A terminal multiplexer that speaks tmux and never loses a session",
    flags: &[
        Flag::switch("-2", "Assume that the terminal has 256 colours"),
        Flag::switch("-C", "Be a control-mode client; -CC also turns off echo, for iTerm2 and WezTerm"),
        Flag::switch("-D", "Run the server in the foreground, and keep it running without sessions"),
        Flag::switch("-h", "Print a line of usage"),
        Flag::switch("-l", "With -c, start the shell as a login shell"),
        Flag::switch("-N", "Never start a server"),
        Flag::switch("-u", "Assume that the terminal understands UTF-8"),
        Flag::switch("-V", "Print the version"),
        Flag::switch("-v", "Write more to the server's log"),
        Flag::value("-c", ArgKind::ShellCommand, "Run this with default-shell, as a login shell is asked to"),
        Flag::value("-f", ArgKind::File, "Read this config when the server starts, instead of the usual one")
            .called("file"),
        Flag::value("-L", ArgKind::Text, "Use a server of this name, apart from the default one")
            .called("socket-name"),
        Flag::value("-S", ArgKind::File, "Use the server with this socket").called("socket-path"),
        Flag::value(
            "-T",
            ArgKind::Text,
            "Features that the terminal has, with commas between, as in terminal-features",
        )
        .called("features"),
    ],
    operands: &[Operand::optional(ArgKind::CommandLine)],
    example: "",
    is_in_tmux: false,
};

/// It has to fit in 80 columns by 23 rows.
pub const OVERVIEW: &str = "\
transom keeps your terminal sessions running, and splits them into panes.

  transom                    Start a session; with a name: new -A -s NAME
  transom attach             Go back to the last one; `transom ls` lists them
  transom ssh HOST           Work in a session on HOST, through dropped links
  transom web                Make a link to a session, for a browser or a phone
  transom open [LAYOUT]      Start a project's panes and services from a file
  transom send-command LINE  Run a line in a pane, and get its output and status
  transom restore            Bring sessions back after a reboot
  transom doctor             See what your terminal can do, such as show images

Inside, press Ctrl-b, let go, and then a key. Wait a moment to see them all.
  d  detach          %  split left and right  Tab  go to any window
  c  new window      \"  split top and bottom  S    search all panes
  x  close the pane  [  scroll and copy       N    go to a pane that needs you
  u  bring it back   ?  find a key            b    show every pane's state

Usage: transom [-L socket-name | -S socket-path] [-f config] [command [flags]]
  transom help commands      List the commands, which include all of tmux's
  transom COMMAND --help     Explain one, with an example
  transom help OPTION        Explain an option; `help flags` has the other flags

Settings go in ~/.config/transom/transom.conf. Without it, tmux's are used.
";

/// The help that `COMMAND --help` asks for, if the words are that.
pub fn asked_for(words: &[String]) -> Option<String> {
    if !words.iter().any(|word| word == "--help") {
        return None;
    }
    let spec = script::find_command(&words[0], commands::table().specs()).ok()?;
    let is_flag = words[1] == "--help" || {
        let script = script::parse_words(words, &vec![spec]).ok()?;
        matches!(script.calls(), [call] if call.args.asks_for_help())
    };
    is_flag.then(|| command_help(spec) + "\n")
}

pub fn run(_: &Invocation, words: &[String]) -> ClientResult {
    let text = match words {
        [] => return print(OVERVIEW),
        [topic] if topic == "commands" => columns(
            &commands::table().specs().iter().map(|spec| (spec.name, spec.summary)).collect::<Vec<_>>(),
        ),
        [topic] if topic == "flags" => columns(&PROGRAM.flag_help()),
        [topic] => explain(topic)?,
        _ => return Err("help takes one topic, such as `help commands`".to_owned()),
    };
    print(&(text + "\n"))
}

fn explain(topic: &str) -> Result<String, String> {
    let option = |name: Option<OptionName>| Some(option_help(name?.key.id()?));
    if let Some(text) = option(OptionName::exact(topic)) {
        return Ok(text);
    }
    script::find_command(topic, commands::table().specs()).map(command_help).or_else(|not_a_command| {
        match OptionName::parse(topic) {
            Err(not_an_option) if not_an_option.has_advice() => Err(not_an_option.to_string()),
            name => option(name.ok()).ok_or(not_a_command),
        }
    })
}

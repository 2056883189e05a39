//! `--help` and `help`, which need no server.

use super::{Invocation, Outcome, print};
use crate::commands;
use crate::commands::help::option_help;
use crate::model::options::OptionName;
use crate::script::{self, CommandSpec, columns, command_help};

/// The program's own flags, which come before a command.
pub const PROGRAM: CommandSpec = CommandSpec {
    name: "transom",
    alias: None,
    summary: "A terminal multiplexer that speaks tmux and never loses a session",
    flags: &[
        ("-2", "Assume that the terminal has 256 colours"),
        ("-C", "Be a control-mode client; -CC also turns off echo, for iTerm2 and WezTerm"),
        ("-D", "Run the server in the foreground, and keep it running without sessions"),
        ("-h", "Print a line of usage"),
        ("-l", "With -c, start the shell as a login shell"),
        ("-N", "Never start a server"),
        ("-u", "Assume that the terminal understands UTF-8"),
        ("-V", "Print the version"),
        ("-v", "Write more to the server's log"),
        ("-c shell-command", "Run this with default-shell, as a login shell is asked to"),
        ("-f file", "Read this config when the server starts, instead of the usual one"),
        ("-L socket-name", "Use a server of this name, apart from the default one"),
        ("-S socket-path", "Use the server with this socket"),
        ("-T features", "Features that the terminal has, with commas between, as in terminal-features"),
    ],
    operands: "[command [argument ...]]",
    example: "",
};

/// It has to fit in 80 columns by 23 rows.
pub const OVERVIEW: &str = "\
transom keeps your terminal sessions running, and splits them into panes.

  transom                  Start a session
  transom new -A -s NAME   Go to the session NAME, starting it if need be
  transom ls               List the sessions
  transom attach           Go back to the last one
  transom ssh HOST         Work in a session on HOST, through dropped links
  transom open [LAYOUT]    Build a session from a layout file
  transom restore          Bring sessions back after a reboot
  transom doctor           See what your terminal can do

Inside, press Ctrl-b, let go, and then a key. Wait a moment to see them all.
  d  detach       c  new window     %  split left and right   [  scroll and copy
  ?  find a key   w  pick a window  \"  split top and bottom   x  close the pane

Usage: transom [-L socket-name | -S socket-path] [-f config] [command [flags]]
  transom help commands    List the commands, which include all of tmux's
  transom COMMAND --help   Explain one, with an example
  transom help OPTION      Explain an option; `help flags` has the other flags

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
        matches!(script.calls(), [call] if call.args.has("help"))
    };
    is_flag.then(|| command_help(spec) + "\n")
}

pub fn run(_: &Invocation, words: &[String]) -> Outcome {
    let text = match words {
        [] => return print(OVERVIEW),
        [topic] if topic == "commands" => columns(
            &commands::table().specs().iter().map(|spec| (spec.name, spec.summary)).collect::<Vec<_>>(),
        ),
        [topic] if topic == "flags" => columns(PROGRAM.flags),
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

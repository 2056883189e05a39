//! `web`. It runs in the client, which starts the gateway. Given to the server, it runs that client in a popup.

use crate::engine::{Command, Context, Outcome, Task, Wait, jobs, queue, target, tasks};
use crate::script::{ArgKind, Args, Call, Flag, Operand};

pub const COMMANDS: &[Command] = &[WEB];

pub const WEB: Command = Command::new("web", show_in_popup, "Make a link that shows a session in a browser")
    .not_in_tmux()
    .flags(&[
        Flag::value("-t", ArgKind::Session, "The session"),
        Flag::switch("--read-only", "The link only watches, and only that session"),
        Flag::value("--expires", ArgKind::Text, "How long the link works, such as 30m or 7d; 24h by default")
            .called("duration"),
        Flag::value("--port", ArgKind::Number, "The port to listen on; 0 takes a free one").called("port"),
        Flag::value("--listen", ArgKind::Text, "The address to listen on; any but loopback needs TLS")
            .called("address"),
        Flag::value("--cert", ArgKind::File, "The certificate chain for TLS, in PEM"),
        Flag::value("--key", ArgKind::File, "Its private key, in PEM"),
        Flag::value("--url", ArgKind::Text, "The public address, behind a proxy or a tunnel").called("url"),
        Flag::switch("--list", "List the links that work"),
        Flag::switch("--revoke", "End the links that are given, whole or by number, or else all"),
        Flag::switch("--stop", "End the gateway, and so every link"),
    ])
    .operands(&[Operand::optional(ArgKind::Text).called("link").repeated()])
    .example("web -t work --read-only --expires 2h");

/// Room for a link, its QR code and two lines more, inside a border.
const POPUP_COLS: u16 = 78;
const POPUP_ROWS: u16 = 23;
/// What a longer address, and so a larger code, takes where there is room.
const ROOMY_POPUP_ROWS: u16 = 28;

/// What `web` has been asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WebTask {
    Link,
    List,
    Revoke,
    Stop,
}

impl WebTask {
    /// Fails for a flag or an operand that the task has no use for.
    pub fn of(args: &Args) -> Result<Self, String> {
        let named = [("list", Self::List), ("revoke", Self::Revoke), ("stop", Self::Stop)];
        let chosen = named.into_iter().find(|(flag, _)| args.has(flag));
        let task = chosen.map_or(Self::Link, |(_, task)| task);
        if task != Self::Revoke && !args.operands().is_empty() {
            return Err("only --revoke takes links: name a session with -t".into());
        }
        let Some((own, _)) = chosen else { return Ok(task) };
        let is_of_use = |flag| flag == own || (flag == "t" && task != Self::Stop);
        match args.flags().find(|&(flag, _)| !is_of_use(flag)) {
            Some((other, _)) => Err(format!("--{own} does not go with {}", spelling(other))),
            None => Ok(task),
        }
    }
}

fn spelling(flag: &str) -> &'static str {
    WEB.spec.flag(flag).map_or("", |flag| flag.spelling)
}

fn show_in_popup(cx: &mut Context, args: &Args) -> Outcome {
    let task = WebTask::of(args)?;
    let client =
        cx.current_client().ok_or("web needs an attached client, or else a shell and its full name")?;
    let session = target::of(cx, args)?.session;
    let mut words = vec!["-S".to_owned(), cx.model.server.socket.clone(), "web".to_owned()];
    if task == WebTask::Link || args.has("t") {
        words.extend(["-t".to_owned(), session.to_string()]);
    }
    for (flag, value) in args.flags().filter(|&(flag, _)| flag != "t") {
        words.push(spelling(flag).to_owned());
        words.extend(value.map(|value| value.as_str().to_owned()));
    }
    words.push("--".to_owned());
    words.extend(args.operands().iter().map(|word| word.as_str().to_owned()));

    let is_tall = cx.model[client].size.is_some_and(|size| size.rows > ROOMY_POPUP_ROWS);
    let mut popup = Call::new("display-popup")
        .value("c", &cx.model[client].name)
        .value("T", " transom web: Escape closes this ")
        .value("w", POPUP_COLS)
        .value("h", if is_tall && args.has("url") { ROOMY_POPUP_ROWS } else { POPUP_ROWS });
    if matches!(task, WebTask::Revoke | WebTask::Stop) {
        // They print nothing unless they fail.
        popup = popup.flag("E").flag("E");
    }
    // A job's `tmux` is always this program, whatever has become of its file.
    let find_program = jobs::job(cx, "command -v tmux".into(), None);
    tasks::start(cx, Task::Job(find_program), Wait::Block, move |cx, output| {
        let program = String::from_utf8_lossy(&output?.data).trim_end().to_owned();
        queue::run_next(cx, [program].into_iter().chain(words).fold(popup, Call::operand).into());
        Ok(())
    });
    Ok(())
}

//! The command `transom web`: makes, lists and revokes links, and starts or stops the gateway.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::os::unix::net::UnixStream;
use std::path::{self, PathBuf};
use std::time::{Duration, SystemTime};

use super::control::{self, ControlRequest, GatewayState, LinkState};
use super::limits::MAX_LINKS;
use super::links::{Grant, TokenHash, new_token};
use super::site::{PageUrl, SiteFlags, TlsFiles};
use super::upstream::{self, ListedSession, SESSION_FORMAT, Upstream};
use super::{gateway, qr};
use crate::client::connect::{Address, Claim};
use crate::client::link::ServerLink;
use crate::client::{ClientResult, Invocation, print, relay};
use crate::commands::web::{WEB, WebTask};
use crate::script::{self, Args};
use crate::sys::{describe, tty};

const USUAL_LIFETIME: Duration = Duration::from_secs(24 * 3600);
const LONGEST_LIFETIME: Duration = Duration::from_secs(365 * 24 * 3600);

/// The rows that the text beside a QR code takes, with the shell's next prompt.
const ROWS_OF_TEXT: usize = 4;

pub fn run(invocation: &Invocation, _: &[String]) -> ClientResult {
    let line = script::parse_words(&invocation.words(), &vec![&WEB.spec]).map_err(|error| error.message)?;
    let [call] = line.calls() else { return Err("web runs on its own, with no command after it".into()) };
    let args = &call.args;
    let address = Address::of(invocation)?;
    let socket = path::absolute(&address.path).map_err(|error| describe(&error))?;
    let command = WebCommand { invocation, address, upstream: Upstream { socket } };
    match WebTask::of(args)? {
        WebTask::Link => command.make_link(args),
        WebTask::List => command.list(args),
        WebTask::Revoke => command.revoke(args),
        WebTask::Stop => command.ask(&ControlRequest::Stop).map(|_| 0),
    }
}

struct WebCommand<'a> {
    invocation: &'a Invocation,
    address: Address,
    upstream: Upstream,
}

impl WebCommand<'_> {
    /// Runs a command as this client, so that its targets are found from where the user is.
    fn query(&self, words: &[&str]) -> Result<String, String> {
        let server =
            ServerLink::new(self.address.connect(self.invocation)?).map_err(|error| describe(&error))?;
        upstream::run_on(server, relay::identity(self.invocation, None), words)
    }

    fn session(&self, args: &Args) -> Result<ListedSession, String> {
        let mut words = vec!["list-windows", "-F", SESSION_FORMAT];
        if let Some(target) = args.value("t") {
            words.extend(["-t", target]);
        }
        self.query(&words)?.lines().find_map(ListedSession::parse).ok_or("no sessions".into())
    }

    fn control_address(&self) -> Result<Address, String> {
        Address::at(self.upstream.socket.with_added_extension(control::EXTENSION))
    }

    /// With no gateway, there are no links.
    fn ask(&self, request: &ControlRequest) -> Result<GatewayState, String> {
        match UnixStream::connect(self.control_address()?.path) {
            Ok(gateway) => control::ask(gateway, request),
            Err(error) if crate::client::connect::means_no_server(&error) => Ok(GatewayState::default()),
            Err(error) => Err(format!("can't talk to the gateway: {}", describe(&error))),
        }
    }

    fn connect_or_start(&self) -> Result<UnixStream, String> {
        let address = self.control_address()?;
        let connect = || match address.claim()? {
            Claim::Taken(gateway) => Ok(gateway),
            Claim::Ours(listener) => {
                gateway::start(listener, self.upstream.clone())?;
                UnixStream::connect(&address.path)
            }
        };
        connect().map_err(|error| {
            format!("can't start the gateway at {}: {}", address.path.display(), describe(&error))
        })
    }

    fn make_link(&self, args: &Args) -> ClientResult {
        let lifetime = args.value("expires").map_or(Ok(USUAL_LIFETIME), parse_lifetime)?;
        let site = site_flags(args)?;
        let session = self.session(args)?;
        if self.is_in_shown_pane()? {
            // The server shows the link in a popup, where no other client sees it and no history keeps it.
            return relay::run(self.invocation);
        }
        self.make_room()?;
        let token = new_token()?;
        let read_only = args.has("read-only");
        let grant = Grant { session: session.key, read_only, expires: SystemTime::now() + lifetime };
        let request = ControlRequest::Add { site, hash: TokenHash::of(&token), grant };
        let state = control::ask(self.connect_or_start()?, &request)?;

        let link = format!("{}#{token}", state.url);
        if PageUrl::parse(&state.url)?.is_exposed() {
            eprintln!(
                "warning: {} is not https, so all that is typed and shown can be read on the way",
                state.url
            );
        }
        if !io::stdout().is_terminal() {
            return print(&format!("{link}\n"));
        }
        let size = tty::size(io::stdout()).unwrap_or_default();
        let code = qr::draw(&link, size.cols.into(), usize::from(size.rows).saturating_sub(ROWS_OF_TEXT));
        let power = if read_only { "can watch session" } else { "has a shell in session" };
        let number = state.links.last().map_or(0, |link| link.number);
        print(&format!(
            "{link}\n{}Whoever has this link {power} {} for {}.\nTo end that: transom web --revoke {number}\n",
            code.unwrap_or_default(),
            session.name,
            in_words(lifetime),
        ))
    }

    /// A link to a session that has ended is kept while there is room, since `undo-kill` may bring the session back.
    fn make_room(&self) -> Result<(), String> {
        let mut links = self.ask(&ControlRequest::List)?.links;
        if links.len() == MAX_LINKS {
            let sessions = self.upstream.sessions()?;
            links.retain(|link| sessions.iter().all(|session| session.key != link.grant.session));
            self.ask(&ControlRequest::Revoke(links.iter().map(|link| link.number).collect()))?;
        }
        Ok(())
    }

    /// Whether what this prints would land in a pane that a client is showing. Fails for a server that is too old.
    fn is_in_shown_pane(&self) -> Result<bool, String> {
        let format = "#{browser_count} #{?#{&&:#{client_name},#{==:#{client_session},#{session_name}}},\
                      #{?client_control_mode,,#{pane_tty}},}";
        let answer = self.query(&["display-message", "-p", format])?;
        let Some((_, pane_tty)) = answer.split_once(' ').filter(|(count, _)| !count.is_empty()) else {
            return Err("the server is too old for this: run transom upgrade first".into());
        };
        Ok(nix::unistd::ttyname(io::stdout()).is_ok_and(|own| own.as_os_str() == pane_tty.trim_end()))
    }

    /// The links that work, or with `-t` those to one session.
    fn chosen_links(&self, args: &Args) -> Result<GatewayState, String> {
        let mut state = self.ask(&ControlRequest::List)?;
        if args.has("t") {
            let session = self.session(args)?;
            state.links.retain(|link| link.grant.session == session.key);
        }
        Ok(state)
    }

    fn list(&self, args: &Args) -> ClientResult {
        let state = self.chosen_links(args)?;
        let sessions = if state.links.is_empty() { Vec::new() } else { self.upstream.sessions()? };
        let mut lines = String::new();
        for LinkState { number, grant, browsers, .. } in &state.links {
            let Some(session) = sessions.iter().find(|session| session.key == grant.session) else {
                continue;
            };
            let _ = writeln!(
                lines,
                "{number}: {} ({}) at {}, expires in {}, {browsers} attached",
                session.name,
                if grant.read_only { "read-only" } else { "can type" },
                state.direct_url,
                in_words(grant.time_left()),
            );
        }
        print(&lines)
    }

    fn revoke(&self, args: &Args) -> ClientResult {
        let links = self.chosen_links(args)?.links;
        let mut numbers = Vec::new();
        for (place, name) in (1..).zip(args.operands().iter().map(|word| word.as_str())) {
            let hash = TokenHash::of(name.rsplit('#').next().unwrap_or_default());
            let link = links.iter().find(|link| name.parse() == Ok(link.number) || link.hash == hash);
            // What is not a number may be a secret, and is not repeated.
            let shown =
                if name.parse::<u32>().is_ok() { name.to_owned() } else { format!("like argument {place}") };
            numbers.push(link.ok_or(format!("there is no link {shown}: see web --list"))?.number);
        }
        if args.operands().is_empty() {
            numbers.extend(links.iter().map(|link| link.number));
        }
        self.ask(&ControlRequest::Revoke(numbers)).map(|_| 0)
    }
}

fn site_flags(args: &Args) -> Result<SiteFlags, String> {
    let file =
        |path| path::absolute(PathBuf::from(path)).map_err(|error| format!("{path}: {}", describe(&error)));
    let identity = match (args.value("cert"), args.value("key")) {
        (Some(cert), Some(key)) => Some(TlsFiles { cert: file(cert)?, key: file(key)? }),
        (None, None) => None,
        _ => return Err("--cert and --key go together".into()),
    };
    let port = |text: &str| text.parse().map_err(|_| format!("bad --port {text}: give one from 0 to 65535"));
    Ok(SiteFlags {
        listen: args.value("listen").map(String::from),
        port: args.value("port").map(port).transpose()?,
        identity,
        url: args.value("url").map(String::from),
    })
}

/// Reads `90s`, `30m`, `1h30m` or `7d`. A bare number is seconds.
fn parse_lifetime(text: &str) -> Result<Duration, String> {
    let seconds_of = |part: &str| {
        let digits = part.trim_end_matches(['s', 'm', 'h', 'd']);
        let unit = match &part[digits.len()..] {
            "d" => 24 * 3600,
            "h" => 3600,
            "m" => 60,
            _ => 1,
        };
        digits.parse::<u32>().ok().map(|count| u64::from(count) * unit)
    };
    let seconds: Option<u64> = text.split_inclusive(['s', 'm', 'h', 'd']).map(seconds_of).sum();
    match seconds.map(Duration::from_secs) {
        Some(lifetime) if !lifetime.is_zero() && lifetime <= LONGEST_LIFETIME => Ok(lifetime),
        _ => Err(format!("bad --expires {text}: give a time such as 90s, 30m, 12h or 7d, up to 365d")),
    }
}

fn in_words(time: Duration) -> String {
    const MINUTE: u64 = 60;
    const HOUR: u64 = 60 * MINUTE;
    const DAY: u64 = 24 * HOUR;
    let (unit, name) = match time.as_secs() {
        seconds if seconds >= 2 * DAY => (DAY, "days"),
        seconds if seconds >= 2 * HOUR => (HOUR, "hours"),
        seconds if seconds >= 2 * MINUTE => (MINUTE, "minutes"),
        ..=1 => return "1 second".into(),
        _ => (1, "seconds"),
    };
    format!("{} {name}", (time.as_secs() + unit / 2) / unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lifetime_has_units_and_bounds() {
        let seconds = |text| parse_lifetime(text).ok().map(|time| time.as_secs());
        assert_eq!(["5", "90s", "1h30m", "7d"].map(seconds), [5, 90, 5400, 604_800].map(Some));
        assert_eq!(["", "0", "h", "1w", "-1s", "1.5h", "5ms", "366d"].map(seconds), [None; 8]);
    }
}

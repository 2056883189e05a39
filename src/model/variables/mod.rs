//! The format variables: a table for each kind of thing, and the scope in which formats find them.

/// Declares variables. Each expression may use the bindings, and `?` to leave the variable unset.
macro_rules! variables {
    ($table:ident: |$v:ident| $thing:pat = $find:expr; $($name:literal $summary:literal => $value:expr;)*) => {
        pub(super) static $table: &[super::Variable] = &[$(super::Variable {
            name: $name,
            summary: $summary,
            read: |$v| {
                #[allow(unused_variables, reason = "not every variable needs all of the bindings")]
                let $thing = $find?;
                Some(crate::format::Value::from($value))
            },
        }),*];
    };
}

mod attention;
mod client;
mod colors;
mod contextual;
mod jobs;
mod listings;
mod pane;
mod server;
mod session;
mod window;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use jiff::ZonedDateTime;
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

pub use contextual::CONTEXTUAL;
pub use jobs::FormatJobs;
pub use pane::PaneLook;

use super::buffers::Buffer;
use super::options::OptionView;
use super::{
    Client, Model, Pane, Pointer, Session, SessionId, Subject, Timestamp, Window, WindowId, WindowLink,
};
use crate::format::{
    self, ClientQuestion, Fields, Format, Loop, LoopItem, LoopedSettings, Scope, ThemePalette, Tick, Value,
};

pub struct Variable {
    pub name: &'static str,
    pub summary: &'static str,
    read: for<'a> fn(&Variables<'a>) -> Option<Value<'a>>,
}

/// The tables, each with what it is about.
pub static TABLES: [(&str, &[Variable]); 14] = [
    ("server", server::SERVER),
    ("server", attention::SERVER),
    ("client", client::CLIENT),
    ("session", session::SESSION),
    ("session", attention::SESSION),
    ("window", window::LINK),
    ("window", window::WINDOW),
    ("window", attention::WINDOW),
    ("pane", pane::PANE),
    ("pane", attention::PANE),
    ("pane", pane::TERMINAL),
    ("buffer", server::BUFFER),
    ("mouse", client::MOUSE),
    ("context", server::CONTEXT),
];

/// What formats ask of the machine.
pub trait System {
    /// The name of the pane's foreground process.
    fn foreground_command(&self, pane: &Pane) -> Option<String>;
    fn foreground_folder(&self, pane: &Pane) -> Option<String>;
    /// What the pane's shell has in the foreground, and where that was typed.
    fn shell_job(&self, pane: &Pane) -> super::ShellJob;
    fn shell_folder(&self, pane: &Pane) -> Option<String>;
    /// With an empty `user`, that of the server's owner.
    fn home_of(&self, user: &str) -> Option<String>;
    fn time_zone(&self) -> TimeZone;
    /// As [`Scope::localize_time`].
    fn localize_time(&self, _conversion: &str, _time: &ZonedDateTime) -> Option<String> {
        None
    }
    /// How many bytes the client's terminal has been sent.
    fn bytes_written(&self, client: &Client) -> u64;
}

/// What formats ask of the interface.
pub trait ModeVariables {
    /// The names of the modes that the pane is in, from the top down.
    fn modes(&self, pane: &Pane) -> Vec<&'static str>;
    /// A variable of the pane's mode, or about the text under the mouse.
    fn variable(&self, name: &str, variables: &Variables) -> Option<Value<'static>>;
}

/// All that a format can see.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub model: &'a Model,
    pub system: &'a dyn System,
    pub modes: &'a dyn ModeVariables,
    pub jobs: &'a FormatJobs,
}

impl<'a> World<'a> {
    pub fn variables(self, subject: impl Into<Subject>) -> Variables<'a> {
        Variables {
            world: self,
            subject: subject.into(),
            command: None,
            file: None,
            pointer: None,
            buffer: None,
            inherited: &[],
            uses: None,
            trust: Trust::Full,
            extra: &[],
            outer: None,
            is_in_color: false,
        }
    }
}

/// What expanded text depends on besides the model, and so when it must be expanded again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub tick: Option<Tick>,
    pub jobs: bool,
    /// When an animation goes on to its next frame.
    pub next_frame: Option<Instant>,
}

/// What whoever wrote a format may do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    Full,
    /// A read-only client of the server's owner: `#()` is empty.
    NoJobs,
    /// A read-only guest: so is all that only a command that they may not run would show, which is options,
    /// the environment and paste buffers.
    NoSecrets,
    /// What is drawn for a client that only watches this session. Options make up its look, so they can be read.
    /// `#()`, the environment, paste buffers and all other sessions cannot.
    OneSession(SessionId),
}

/// The variables that tell of other sessions than the one that they are about start with one of these.
const ABOUT_OTHER_SESSIONS: [&str; 6] = [
    "client_last_session",
    "next_session_id",
    "server_sessions",
    "session_group",
    "window_active_sessions",
    "window_linked_sessions",
];

impl Trust {
    pub fn of(client: &Client, model: &Model) -> Self {
        if !client.flags.read_only {
            Self::Full
        } else if client.uid == model.server.uid || client.uid == 0 {
            Self::NoJobs
        } else {
            Self::NoSecrets
        }
    }

    /// That of the formats that make up the client's frame.
    pub fn of_frame(client: &Client) -> Self {
        match client.session {
            Some(session) if client.flags.watch_only => Self::OneSession(session),
            _ => Self::Full,
        }
    }

    /// Whether a format may tell of this session.
    pub fn reaches(self, session: SessionId) -> bool {
        !matches!(self, Self::OneSession(own) if own != session)
    }

    fn hides_secrets(self) -> bool {
        matches!(self, Self::NoSecrets | Self::OneSession(_))
    }

    fn hides_variable(self, name: &str) -> bool {
        matches!(self, Self::OneSession(_))
            && ABOUT_OTHER_SESSIONS.iter().any(|start| name.starts_with(start))
    }
}

/// The scope of a format. What the subject leaves out is what is current within it: a client's
/// session, that session's window, and that window's pane.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub world: World<'a>,
    pub subject: Subject,
    pub command: Option<&'static str>,
    pub file: Option<&'a str>,
    pub pointer: Option<&'a Pointer>,
    /// By default, the top one.
    pub buffer: Option<&'a Buffer>,
    pub inherited: &'a [(String, Value<'static>)],
    pub uses: Option<&'a Cell<Uses>>,
    pub trust: Trust,
    /// These two are for [`with`](Self::with).
    pub extra: &'a [(&'a str, Value<'a>)],
    pub outer: Option<&'a Variables<'a>>,
    /// The format is that of a colour option.
    pub is_in_color: bool,
}

impl<'a> Variables<'a> {
    /// Puts more variables in front.
    pub fn with<'b>(&'b self, extra: &'b [(&'b str, Value<'b>)]) -> Variables<'b> {
        Variables { extra, outer: Some(self), ..*self }
    }

    /// The same scope, about something else.
    pub fn about(self, subject: impl Into<Subject>) -> Self {
        Self { subject: subject.into(), ..self }
    }

    pub fn expand<'f>(&self, format: impl Into<Format<'f>>) -> String {
        format::expand(format.into(), self)
    }

    pub fn expand_time<'f>(&self, format: impl Into<Format<'f>>) -> String {
        format::expand_time(format.into(), self)
    }

    pub fn model(&self) -> &'a Model {
        self.world.model
    }

    pub fn client(&self) -> Option<&'a Client> {
        self.model().clients.get(&self.subject.client?)
    }

    pub fn session(&self) -> Option<&'a Session> {
        self.model().sessions.get(&self.subject.session.or_else(|| self.client()?.session)?)
    }

    /// The sessions that the format may tell of.
    pub fn sessions(&self) -> impl Iterator<Item = &'a Session> + use<'a> {
        let trust = self.trust;
        self.model().sessions.values().filter(move |session| trust.reaches(session.id))
    }

    /// The clients of those sessions.
    fn clients(&self) -> impl Iterator<Item = &'a Client> + use<'a> {
        let trust = self.trust;
        self.model().clients.values().filter(move |client| client.session.is_some_and(|id| trust.reaches(id)))
    }

    /// The window's place in the session, with its number.
    fn link(&self) -> Option<(&'a Session, u32, &'a WindowLink)> {
        let session = self.session()?;
        let window = self.named_window();
        let index =
            self.subject.index.or_else(|| window.map_or(Some(session.current), |id| session.index_of(id)))?;
        Some((session, index, session.links.get(&index)?))
    }

    /// The window that the subject names, itself or by a pane.
    fn named_window(&self) -> Option<WindowId> {
        self.subject.window.or_else(|| Some(self.model().panes.get(&self.subject.pane?)?.window))
    }

    pub fn window(&self) -> Option<&'a Window> {
        self.model().windows.get(&self.named_window().or_else(|| Some(self.link()?.2.window))?)
    }

    pub fn pane(&self) -> Option<&'a Pane> {
        Some(self.model().panes.get(&self.subject.pane.or_else(|| Some(self.window()?.active))?)?)
    }

    fn shown_buffer(&self) -> Option<&'a Buffer> {
        if self.trust.hides_secrets() {
            return None;
        }
        self.buffer.or(self.model().buffers.top())
    }

    pub fn options(&self) -> OptionView<'a> {
        let view = self.model().global_options();
        let view = self.session().map_or(view, |session| view.in_session(&session.options));
        let view = self.window().map_or(view, |window| view.over(&window.options));
        self.pane().map_or(view, |pane| view.over(&pane.options))
    }

    /// The narrowest kind of thing that the subject names.
    fn kind(&self) -> &'static str {
        match self.subject {
            Subject { pane: Some(_), .. } => "pane",
            Subject { window: Some(_), .. } => "window",
            Subject { session: Some(_), .. } => "session",
            Subject { client: Some(_), .. } => "client",
            _ => "",
        }
    }

    fn extras(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        let layers = std::iter::successors(Some(*self), |layer| layer.outer.copied());
        let added = layers.flat_map(|layer| layer.extra).map(|(name, value)| (*name, value.borrowed()));
        added.chain(self.inherited.iter().map(|(name, value)| (name.as_str(), value.borrowed())))
    }

    fn gather(&self, wanted: impl Fn(&str) -> bool) -> BTreeMap<&'a str, Value<'a>> {
        let tables = TABLES.iter().filter(|(about, _)| wanted(about)).flat_map(|(_, table)| *table);
        tables
            .filter_map(|variable| Some((variable.name, (variable.read)(self)?)))
            .chain(self.extras())
            .collect()
    }

    /// Every variable that is set.
    pub fn all(&self) -> BTreeMap<&'a str, Value<'a>> {
        let mut all = self.gather(|_| true);
        let of_modes =
            CONTEXTUAL.iter().filter_map(|&(name, _)| Some((name, self.world.modes.variable(name, self)?)));
        all.extend(of_modes);
        all
    }

    /// The variables of the subject and of what encloses it, without those of what is current in it.
    pub fn own(&self) -> BTreeMap<&'a str, Value<'a>> {
        let kinds: &[&str] = match self.kind() {
            _ if self.buffer.is_some() => &["buffer"],
            "pane" => &["server", "session", "window", "pane"],
            "window" => &["server", "session", "window"],
            "session" => &["server", "session"],
            "client" => &["server", "session", "client"],
            _ => &[],
        };
        self.gather(|about| kinds.contains(&about))
    }

    fn note(&self, change: impl FnOnce(Uses) -> Uses) {
        if let Some(uses) = self.uses {
            uses.update(change);
        }
    }
}

impl Scope for Variables<'_> {
    fn variable(&self, name: &str) -> Option<Value<'_>> {
        static BY_NAME: LazyLock<FxHashMap<&str, &Variable>> = LazyLock::new(|| {
            TABLES.iter().flat_map(|(_, table)| *table).map(|variable| (variable.name, variable)).collect()
        });
        let extra = self.extras().find(|(candidate, _)| *candidate == name).map(|(_, value)| value);
        extra.or_else(|| match BY_NAME.get(name) {
            Some(_) if self.trust.hides_variable(name) => None,
            Some(variable) => (variable.read)(self),
            None => self.world.modes.variable(name, self),
        })
    }

    fn now(&self, tick: Tick) -> ZonedDateTime {
        self.note(|uses| Uses { tick: Some(uses.tick.map_or(tick, |least| least.min(tick))), ..uses });
        let now = jiff::Timestamp::from_microsecond(self.model().clock.time.0).unwrap_or_default();
        ZonedDateTime::new(now, self.world.system.time_zone())
    }

    fn localize_time(&self, conversion: &str, time: &ZonedDateTime) -> Option<String> {
        self.world.system.localize_time(conversion, time)
    }

    fn option(&self, name: &str) -> Option<Value<'_>> {
        if self.trust == Trust::NoSecrets {
            return None;
        }
        self.options().lookup(name)
    }

    fn environment(&self, name: &str) -> Option<&str> {
        if self.trust.hides_secrets() {
            return None;
        }
        let of_session = self.session().and_then(|session| session.environment.variable(name));
        of_session.or(self.model().environment.variable(name))?.value.as_deref()
    }

    fn items(&self, kind: Loop) -> Vec<LoopItem<'_>> {
        let model = self.model();
        let client = self.subject.client;
        let item = |subject: Subject, current, name, activity: Timestamp| {
            let scope = Box::new(self.about(subject.seen_by(subject.client.or(client))));
            LoopItem { scope, current, name, activity: activity.0 }
        };
        match (kind, self.session(), self.window()) {
            (Loop::Sessions, ..) => {
                let current = self.client().and_then(|client| client.session);
                self.sessions()
                    .map(|s| item(s.id.into(), Some(s.id) == current, &s.name, s.activity))
                    .collect()
            }
            (Loop::Windows, Some(session), _) => {
                let windows = session.links.iter().map(|(&index, link)| (index, &model[link.window]));
                let subject = |index, window| Subject::link(session.id, index, window);
                windows
                    .map(|(i, w)| item(subject(i, w.id), i == session.current, &w.name, w.activity))
                    .collect()
            }
            (Loop::Panes, _, Some(window)) => {
                let mut panes: Vec<_> = window.panes.iter().map(|&pane| &model[pane]).collect();
                panes.sort_by_key(|pane| pane.id);
                let subject = |pane| Subject { pane: Some(pane), ..self.subject };
                let each = |p: &&'_ Pane| (subject(p.id), p.id == window.active, p.selected);
                panes.iter().map(each).map(|(subject, active, at)| item(subject, active, "", at)).collect()
            }
            (Loop::Clients, ..) => {
                let subject = |id| self.subject.seen_by(Some(id));
                self.clients().map(|c| item(subject(c.id), false, &c.name, c.activity)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn listing(&self, listing: LoopedSettings) -> Vec<Fields> {
        let rows = match listing {
            LoopedSettings::Options(flags) => self.listed_options(flags),
            LoopedSettings::Environment(flags) => self.listed_environment(flags),
        };
        rows.unwrap_or_default()
    }

    fn ask_client(&self, question: ClientQuestion) -> Option<Value<'_>> {
        self.answer(question)
    }

    fn animation_frame(&self, length: Duration) -> Option<u64> {
        self.uses?;
        let clock = self.model().clock;
        let now = clock.time.0.unsigned_abs();
        let length = length.as_micros() as u64;
        let end = clock.instant + Duration::from_micros(length - now % length);
        self.note(|uses| Uses {
            next_frame: Some(uses.next_frame.map_or(end, |next| next.min(end))),
            ..uses
        });
        Some(now / length)
    }

    fn theme(&self) -> Option<&dyn ThemePalette> {
        Some(self)
    }

    fn job(&self, template: &str, command: &str) -> String {
        if self.trust != Trust::Full {
            return String::new();
        }
        self.note(|uses| Uses { jobs: true, ..uses });
        self.world.jobs.output(self.subject.client, template, command, self.model().clock.instant)
    }

    fn pane_rows(&self) -> Vec<String> {
        self.pane().map(Pane::screen_text).unwrap_or_default()
    }
}

impl From<Timestamp> for Value<'_> {
    fn from(time: Timestamp) -> Self {
        Self::Time(time.seconds())
    }
}

/// Joins things with commas, as every list in a variable is.
fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

/// The words whose condition holds.
fn those<const N: usize>(words: [(bool, &str); N]) -> impl Iterator<Item = &str> {
    words.into_iter().filter_map(|(holds, word)| holds.then_some(word))
}

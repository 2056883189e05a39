//! Finds what `-t` and `-s` name, and what is meant when they are left out.
//!
//! The text is `session:window.pane`, with any part missing. A word on its own is tried as the kind
//! of thing that the command wants, and then as each larger kind.

use super::{Context, Outcome};
use crate::format::glob_match;
use crate::model::layout::Side;
use crate::model::{ClientId, MAX_WINDOW_INDEX, Model, PaneId, Session, SessionId, Target, Window, WindowId};
use crate::script::{ArgKind, Args};

/// The kind of thing that a command works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Session,
    Window,
    Pane,
}

/// A place for a window, which may be free.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub session: SessionId,
    /// `None` if only a session was named.
    pub index: Option<u32>,
}

/// What `-t` names.
pub fn of(cx: &mut Context, args: &Args) -> Outcome<Target> {
    let target = find(cx, args.value("t"), level(cx, "t"))?;
    cx.step.acted_on = Some(target);
    Ok(target)
}

/// For commands that can do without a target.
pub fn optional(cx: &mut Context, args: &Args) -> Option<Target> {
    of(cx, args).ok()
}

/// For commands that only read formats there: a missing pane gives way to its window, and a missing
/// window to its session.
pub fn nearest(cx: &mut Context, args: &Args) -> Option<Target> {
    optional(cx, args).or_else(|| {
        let text = args.value("t")?;
        let parts = TargetParts::split(text, Level::Pane);
        if parts.bare {
            return None;
        }
        let finder = finder(cx).ok()?;
        let window = TargetParts { pane: None, ..parts };
        match finder.resolve(window) {
            Err(_) if text.contains(':') => finder.resolve(TargetParts { window: None, ..window }).ok(),
            found => found.ok(),
        }
    })
}

/// What `-s` names. If there is a marked pane, that stands in for the current one.
pub fn source(cx: &Context, args: &Args) -> Outcome<Target> {
    let text = args.value("s").unwrap_or_default();
    let finder = finder(cx)?;
    let finder = TargetFinder { current: cx.model.marked().unwrap_or(finder.current), ..finder };
    Ok(special(cx, text).unwrap_or_else(|| finder.target(text, level(cx, "s")))?)
}

fn level(cx: &Context, flag: &str) -> Level {
    match cx.step.command.and_then(|command| command.spec.flag(flag)?.kind) {
        Some(ArgKind::Session) => Level::Session,
        Some(ArgKind::Window) => Level::Window,
        _ => Level::Pane,
    }
}

pub fn find(cx: &Context, text: Option<&str>, level: Level) -> Outcome<Target> {
    let text = text.unwrap_or_default();
    let finder = finder(cx)?;
    Ok(special(cx, text).unwrap_or_else(|| finder.target(text, level))?)
}

/// For commands that take a session, a window or a pane: what `text` names, and which of those that is. A word on
/// its own is a session if there is one of that name.
pub fn find_any(cx: &Context, text: &str) -> Outcome<(Target, Level)> {
    if let Some(found) = special(cx, text) {
        return Ok((found?, Level::Pane));
    }
    let parts = TargetParts::split(text, Level::Session);
    let level = match parts {
        _ if cx.model.session_named(text.trim_start_matches('=')).is_some() => Level::Session,
        TargetParts { pane: Some(_), .. } => Level::Pane,
        TargetParts { window: Some(_), .. } => Level::Window,
        _ => Level::Session,
    };
    match find(cx, Some(text), level) {
        Ok(target) => Ok((target, level)),
        Err(error) if !parts.bare => Err(error),
        Err(error) => Ok((find(cx, Some(text), Level::Window).map_err(|_| error)?, Level::Window)),
    }
}

/// Where `-t` would put a window.
pub fn slot(cx: &Context, args: &Args) -> Outcome<Slot> {
    let text = args.value("t").unwrap_or_default();
    let finder = finder(cx)?;
    let special = special(cx, text).map(|found| found.map(Slot::from));
    let slot = special.unwrap_or_else(|| finder.slot(text))?;
    // An offset gives a number and not a window, so `-a` and `-b` have nothing but the current one.
    let is_offset = TargetParts::split(text, Level::Window).window.and_then(offset).is_some();
    Ok(if is_offset && (args.has("a") || args.has("b")) { Slot { index: None, ..slot } } else { slot })
}

fn finder<'a>(cx: &'a Context) -> Outcome<TargetFinder<'a>> {
    Ok(TargetFinder { model: cx.model, current: cx.current().ok_or("no current target")? })
}

fn special(cx: &Context, text: &str) -> Option<Result<Target, String>> {
    let (found, missing) = match text {
        "=" | "{mouse}" => {
            let subject = cx.origin.pointer.as_ref().map(|pointer| pointer.subject);
            (subject.and_then(|subject| cx.model.locate(subject)), "no mouse target")
        }
        "~" | "{marked}" => (cx.model.marked(), "no marked target"),
        "@" | "{active}" | "{current}" => {
            (cx.current_client().and_then(|id| cx.model.client_target(id)), "no current client")
        }
        _ => return None,
    };
    Some(found.ok_or_else(|| missing.to_owned()))
}

/// The attached client named by the command's flag of that kind, or else the current one.
pub fn client(cx: &Context, args: &Args) -> Outcome<ClientId> {
    let mut flags = cx.step.command.into_iter().flat_map(|command| command.spec.flags);
    let flag = flags.find(|flag| flag.kind == Some(ArgKind::Client));
    let Some(text) = flag.and_then(|flag| args.value(flag.name())) else {
        return Ok(cx.current_client().ok_or("no current client")?);
    };
    let name = text.strip_suffix(':').unwrap_or(text);
    let found = cx.model.attached_clients().find(|client| client.is_called(name));
    Ok(found.ok_or_else(|| format!("can't find client: {name}"))?.id)
}

impl From<Target> for Slot {
    fn from(target: Target) -> Self {
        Self { session: target.session, index: Some(target.index) }
    }
}

#[derive(Clone, Copy, Default)]
struct TargetParts<'a> {
    session: Option<&'a str>,
    window: Option<&'a str>,
    pane: Option<&'a str>,
    /// The one part had no `:` or `.` to say which it is.
    bare: bool,
    /// The part before the `.` may be a session, as in `work.1`.
    session_first: bool,
}

impl<'a> TargetParts<'a> {
    fn split(text: &'a str, level: Level) -> Self {
        let (session, rest) = text.split_once(':').unwrap_or(("", text));
        let (window, pane) = rest.split_once('.').unwrap_or((rest, ""));
        if window.len() < text.len() {
            return Self {
                session: filled(session),
                window: filled(window),
                pane: filled(pane),
                ..Self::default()
            };
        }
        let bare = Self { bare: true, ..Self::default() };
        match (text.chars().next(), level) {
            (Some('$'), _) => Self { session: Some(text), ..bare },
            (Some('@'), _) => Self { window: Some(text), ..bare },
            (Some('%'), _) | (_, Level::Pane) => Self { pane: filled(text), ..bare },
            (_, Level::Window) => Self { window: filled(text), ..bare },
            (_, Level::Session) => Self { session: filled(text), ..bare },
        }
    }

    /// The other ways to read the text, for names that have a `:` or a `.` in them or look like ids.
    fn alternatives(text: &'a str, level: Level) -> impl Iterator<Item = Self> {
        // A window's name must never stand for its session: `kill-session -t vim` would end the wrong one.
        let as_window = (level != Level::Session && text != "$").then_some((None, text));
        let colons = text.match_indices(':').map(|(at, _)| (Some(&text[..at]), &text[at + 1..]));
        let halves = [(Some(text), "")].into_iter().chain(as_window).chain(colons);

        halves.flat_map(move |(session, rest)| {
            let session = session.and_then(filled);
            [Some((rest, "")), rest.rsplit_once('.')].into_iter().flatten().map(move |(window, pane)| Self {
                session,
                window: filled(window),
                pane: filled(pane),
                ..Self::default()
            })
        })
    }
}

struct TargetFinder<'a> {
    model: &'a Model,
    current: Target,
}

impl TargetFinder<'_> {
    fn target(&self, text: &str, level: Level) -> Result<Target, String> {
        let whole_name = text.strip_prefix('=').unwrap_or(text);
        let named = self.model.session_named(whole_name).and_then(|s| self.model.session_target(s.id));
        // `v1.2` as a session's name beats pane 2 of a window whose name starts with `v1`.
        if level == Level::Session
            && text.contains(['.', ':'])
            && let Some(target) = named
        {
            return Ok(target);
        }
        let session_first = named.is_none() && !text.contains(':');
        self.resolve(TargetParts { session_first, ..TargetParts::split(text, level) }).or_else(|error| {
            TargetParts::alternatives(text, level).find_map(|parts| self.resolve(parts).ok()).ok_or(error)
        })
    }

    fn slot(&self, text: &str) -> Result<Slot, String> {
        let resolve = |parts: TargetParts| {
            if parts.pane.is_some() {
                return Err("can't specify pane here".to_owned());
            }
            let session = parts.session.map_or(Ok(self.current.session), |name| self.session(name))?;
            let anywhere_in = |session| Slot { session, index: None };
            let Some(word) = parts.window else { return Ok(anywhere_in(session)) };
            let elsewhere = || match word.parse() {
                Ok(id) if parts.session.is_none() => self.model.window_target(id, None).map(Slot::from),
                _ if parts.bare => self.session(word).ok().map(anywhere_in),
                _ => None,
            };
            let named = || if offset(word).is_none() { self.index(session, word) } else { None };
            let index = written_index(&self.model[session], word).or_else(named);
            let slot = index.map(|index| Slot { session, index: Some(index) }).or_else(elsewhere);
            slot.ok_or_else(|| missing("window", word))
        };
        resolve(TargetParts::split(text, Level::Window)).or_else(|error| {
            TargetParts::alternatives(text, Level::Window).find_map(|parts| resolve(parts).ok()).ok_or(error)
        })
    }

    fn resolve(&self, parts: TargetParts) -> Result<Target, String> {
        let model = self.model;
        let mut target = self.current;
        if let Some(name) = parts.session {
            target = model.session_target(self.session(name)?).ok_or_else(|| missing("session", name))?;
        }
        if let Some(word) = parts.window {
            let found = self.window(target.session, word, parts);
            target = found.ok_or_else(|| missing("window", word))?;
        }
        let Some(word) = parts.pane else { return Ok(target) };
        let here = self.pane(&model[target.window], word).map(|pane| Target { pane, ..target });
        let elsewhere = || match word.parse() {
            Ok(id) if parts.window.is_none() => {
                let found = model.pane_target(id, parts.session.map(|_| target.session));
                found.filter(|found| parts.session.is_none() || found.session == target.session)
            }
            _ if parts.bare => self.window(target.session, word, parts),
            _ => None,
        };
        here.or_else(elsewhere).ok_or_else(|| missing("pane", word))
    }

    fn session(&self, word: &str) -> Result<SessionId, String> {
        let model = self.model;
        let by_id = word.parse().ok().filter(|id| model.sessions.contains_key(id));
        let by_client = || model.attached_clients().find(|client| client.is_called(word))?.session;
        let sessions = model.sessions.values().map(|session| (session.id, session.name.as_str()));
        by_id.or_else(|| by_name(sessions, word)).or_else(by_client).ok_or_else(|| missing("session", word))
    }

    fn window(&self, session: SessionId, word: &str, parts: TargetParts) -> Option<Target> {
        let here = self.index(session, word).and_then(|index| self.model.target_at(session, index));
        here.or_else(|| match word.parse() {
            Ok(id) if parts.session.is_none() => self.model.window_target(id, None),
            _ if parts.bare || parts.session_first => self.model.session_target(self.session(word).ok()?),
            _ => None,
        })
    }

    /// The number of a window that the session has.
    fn index(&self, session: SessionId, word: &str) -> Option<u32> {
        let session = &self.model[session];
        let indexes: Vec<u32> = session.links.keys().copied().collect();
        if let Ok(id) = word.parse::<WindowId>() {
            return session.index_of(id);
        }
        if let Some(steps) = offset(word) {
            return step(&indexes, &session.current, steps);
        }
        match word {
            "!" | "{last}" => session.recent.first().copied(),
            "^" | "{start}" => indexes.first().copied(),
            "$" | "{end}" => indexes.last().copied(),
            "@" | "{current}" => Some(session.current),
            _ => {
                let number = word.strip_prefix('=').unwrap_or(word).parse().ok();
                let names = session.links.iter().map(|(&i, link)| (i, self.model[link.window].name.as_str()));
                number.filter(|index| session.links.contains_key(index)).or_else(|| by_name(names, word))
            }
        }
    }

    fn pane(&self, window: &Window, word: &str) -> Option<PaneId> {
        if let Ok(id) = word.parse::<PaneId>() {
            return window.position(id).map(|_| id);
        }
        if let Some(steps) = offset(word) {
            return step(&window.panes, &window.active, steps);
        }
        if let Ok(number) = word.parse::<u32>() {
            return window.panes.iter().copied().find(|&pane| self.model.pane_index(pane) == Some(number));
        }
        let beside = |side| self.model.pane_beside(window.active, side);
        match word.strip_prefix('{').and_then(|word| word.strip_suffix('}')).unwrap_or(word) {
            "!" | "last" if word != "last" => window.recent.first().copied(),
            "@" | "active" if word != "active" => Some(window.active),
            "up-of" => beside(Side::Top),
            "down-of" => beside(Side::Bottom),
            "left-of" => beside(Side::Left),
            "right-of" => beside(Side::Right),
            place => self.model.pane_in_corner(window.id, place),
        }
    }
}

fn filled(part: &str) -> Option<&str> {
    Some(part).filter(|part| !part.is_empty())
}

fn missing(kind: &str, word: &str) -> String {
    format!("can't find {kind}: {}", word.strip_prefix('=').unwrap_or(word))
}

/// The one thing whose name is `word`, or else starts with it, or else matches it as a pattern.
/// After `=`, only the whole name will do.
fn by_name<'a, T>(things: impl Iterator<Item = (T, &'a str)> + Clone, word: &str) -> Option<T> {
    let tests: [fn(&str, &str) -> bool; 3] =
        [|word, name| name == word, |word, name| name.starts_with(word), glob_match];
    let (word, tests) = word.strip_prefix('=').map_or((word, &tests[..]), |word| (word, &tests[..1]));
    for test in tests {
        let mut matches = things.clone().filter(|(_, name)| test(word, name));
        if let Some((thing, _)) = matches.next() {
            return matches.next().is_none().then_some(thing);
        }
    }
    None
}

/// Reads `+`, `-2` or `{next}`.
fn offset(word: &str) -> Option<i64> {
    match word {
        "+" | "{next}" => Some(1),
        "-" | "{previous}" => Some(-1),
        _ if word.starts_with(['+', '-']) => word.parse::<i32>().ok().map(i64::from),
        _ => None,
    }
}

/// The item so many steps from `from`, going round.
fn step<T: Copy + PartialEq>(items: &[T], from: &T, steps: i64) -> Option<T> {
    let start = items.iter().position(|item| item == from)? as i64;
    items.get((start + steps).rem_euclid(items.len() as i64) as usize).copied()
}

/// A window number as written or as an offset, whether or not it is in use.
fn written_index(session: &Session, word: &str) -> Option<u32> {
    let index = match offset(word) {
        Some(steps) => u32::try_from(i64::from(session.current) + steps).ok()?,
        None => word.strip_prefix('=').unwrap_or(word).parse().ok()?,
    };
    (index <= MAX_WINDOW_INDEX).then_some(index)
}

//! The switcher: every window and pane, and all that a session can be made from.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use super::draw::{Column, FinderCell, Tone};
use super::rank::{Candidate, ranked};
use super::{FinderRow, FinderSource, Listing, run};
use crate::format::Scope;
use crate::grid::text::sanitize;
use crate::input::{Key, KeyCode};
use crate::model::sort::Sort;
use crate::model::variables::{Variables, World};
use crate::model::{Model, PaneId, SessionId, Subject, Target, WindowId};
use crate::plan::file::EXAMPLES;
use crate::plan::saved::SavedSession;
use crate::script::Call;
use crate::ui::preview::{glimpse, prose};
use crate::ui::{Canvas, Effect, WORK_SLICE, labels};

/// What sessions can be made from. Whatever has to be asked of the file system may be filled in later.
#[derive(Default)]
pub struct Projects {
    pub saved: Vec<SavedSession>,
    /// The names of the user's own layouts.
    pub layouts: Vec<String>,
    /// The latest first.
    pub folders: Vec<KnownFolder>,
}

pub struct KnownFolder {
    pub path: String,
    pub has_layout: bool,
}

#[derive(Clone, PartialEq)]
pub enum GoTo {
    Pane(SessionId, PaneId),
    Saved(String),
    Layout(String),
    Folder(String),
    NewSession(String),
}

/// What runs in a pane, and where.
#[derive(Default)]
struct Foreground {
    command: String,
    folder: String,
}

pub struct Switcher {
    projects: Rc<RefCell<Projects>>,
    /// The system is asked once for each pane. `unasked` has those that the last listing lacked.
    foregrounds: BTreeMap<PaneId, Foreground>,
    unasked: Vec<PaneId>,
    /// The user's home, and the folder of the pane where it was opened.
    home: String,
    here: String,
    has_query: bool,
}

/// The text of a row's cells.
#[derive(Default)]
struct RowText<'a> {
    session: &'a str,
    /// The window, or else what kind of thing the row is.
    window: &'a str,
    detail: &'a str,
    folder: &'a str,
}

impl Switcher {
    pub fn new(projects: Rc<RefCell<Projects>>, variables: &Variables) -> Self {
        let home = variables.world.system.home_of("").unwrap_or_default();
        let of_pane = variables.pane().and_then(|pane| variables.world.system.foreground_folder(pane));
        let here = of_pane.or_else(|| Some(variables.session()?.folder.clone())).unwrap_or_default();
        Self { projects, foregrounds: BTreeMap::new(), unasked: Vec::new(), home, here, has_query: false }
    }

    /// A folder as users write it, with `~` for their home.
    fn short(&self, folder: &str) -> String {
        match folder.strip_prefix(&self.home) {
            Some(rest) if self.home.len() > 1 && (rest.is_empty() || rest.starts_with('/')) => {
                format!("~{rest}")
            }
            _ => folder.into(),
        }
    }

    /// The folder that a query names, if it starts like a path.
    fn typed_folder(&self, query: &str) -> Option<String> {
        let path = match query.split('/').next()? {
            "~" => format!("{}{}", self.home, &query[1..]),
            "" if !query.is_empty() => query.into(),
            "." | ".." => format!("{}/{query}", self.here),
            _ => return None,
        };
        Some(Path::new(&path).components().as_path().to_string_lossy().into())
    }

    fn candidate(&self, item: GoTo, text: RowText) -> Candidate<GoTo> {
        let is_pane = matches!(item, GoTo::Pane(..));
        let cells = vec![
            FinderCell::default(),
            FinderCell::new(sanitize(text.session), Tone::Plain),
            FinderCell::new(sanitize(text.window), if is_pane { Tone::Plain } else { Tone::Dim }),
            FinderCell::new(sanitize(text.detail), Tone::Dim),
            FinderCell::new(sanitize(&self.short(text.folder)), Tone::Dim),
        ];
        let names = if is_pane { 1..3 } else { 1..2 };
        Candidate { row: FinderRow { item, cells }, names, keywords: String::new() }
    }

    fn pane(&self, target: Target, variables: &Variables) -> Candidate<GoTo> {
        let model = variables.model();
        let unknown = Foreground::default();
        let Foreground { command, folder } = self.foregrounds.get(&target.pane).unwrap_or(&unknown);
        let session = &model[target.session].name;
        let name = &model[target.window].name;
        let report = model[target.pane].report();
        let title = model.chosen_title(target.pane).unwrap_or_default();
        // The first of these that says more than the window's name and the folder do.
        let details = [report.map_or("", |report| &report.text), title, command];
        let short_folder = self.short(folder);
        let is_news = |text: &&str| !text.is_empty() && text != name && *text != short_folder;
        let detail = details.into_iter().find(is_news).unwrap_or_default();
        let window = labels::of_pane(model, target);
        let item = GoTo::Pane(target.session, target.pane);
        let mut candidate = self.candidate(item, RowText { session, window: &window, detail, folder });
        candidate.keywords += &format!(" {session}:{window} {title} {command}");
        if let Some(state) = model[target.pane].state() {
            let utf8 = variables.client().is_some_and(|client| client.terminal.utf8);
            candidate.row.cells[0] = FinderCell::new(state.mark(utf8), Tone::State(state));
            if state.needs_user() {
                candidate.row.cells[3].tone = Tone::Plain;
            }
            candidate.keywords += &format!(" {}", state.word());
        }
        candidate
    }

    /// Saved sessions, layouts and folders. The layouts that are built in are listed only for a query.
    fn projects(&self, model: &Model) -> Vec<Candidate<GoTo>> {
        let projects = self.projects.borrow();
        let mut candidates = Vec::new();
        let mut names = BTreeSet::new();
        for saved in projects.saved.iter().rev().filter(|saved| names.insert(&saved.name)) {
            let windows: Vec<_> = saved.windows.values().map(|window| &*window.name).collect();
            let text = RowText {
                session: &saved.name,
                window: "saved",
                detail: &windows.join(", "),
                folder: &saved.folder,
            };
            candidates.push(self.candidate(GoTo::Saved(saved.name.clone()), text));
        }
        let mut layouts: BTreeSet<&str> = projects.layouts.iter().map(String::as_str).collect();
        if self.has_query {
            layouts.extend(EXAMPLES.map(|(name, _)| name));
        }
        for name in layouts {
            let text = RowText { session: name, window: "layout", ..RowText::default() };
            candidates.push(self.candidate(GoTo::Layout(name.into()), text));
        }
        let open: BTreeSet<&str> = model.sessions.values().map(|session| &*session.folder).collect();
        for folder in projects.folders.iter().filter(|folder| !open.contains(&*folder.path)) {
            candidates.push(self.folder(&folder.path, folder.has_layout));
        }
        candidates
    }

    fn folder(&self, path: &str, has_layout: bool) -> Candidate<GoTo> {
        let session = path.rsplit('/').find(|name| !name.is_empty()).unwrap_or("root");
        let window = if has_layout { "layout" } else { "folder" };
        self.candidate(GoTo::Folder(path.into()), RowText { session, window, detail: "", folder: path })
    }

    /// Adds the row that makes a session of the query itself: first for a folder, and last for a name.
    fn offer_typed(&self, query: &str, model: &Model, rows: &mut Vec<FinderRow<GoTo>>) {
        if let Some(path) = self.typed_folder(query) {
            let listed = rows.iter().position(|row| row.item == GoTo::Folder(path.clone()));
            let row = listed.map_or_else(|| self.folder(&path, false).row, |place| rows.remove(place));
            rows.insert(0, row);
        } else if !query.is_empty() && model.session_named(query).is_none() {
            let text = RowText { session: query, window: "new session", detail: "", folder: &self.here };
            rows.push(self.candidate(GoTo::NewSession(query.into()), text).row);
        }
    }
}

/// The active pane of every window. Those that the client has shown last come first, but the one in view comes last.
pub(super) fn windows_by_use(model: &Model, viewer: Subject) -> Vec<Target> {
    let client = viewer.client.and_then(|client| model.clients.get(&client));
    let mut windows = model.sorted_windows(&model.sorted_sessions(Sort::default()), Sort::default());
    windows.sort_by_cached_key(|target| {
        let session = &model[target.session];
        let is_here = Some(target.session) == viewer.session;
        let is_current = session.current == target.index;
        let visit = client.and_then(|client| client.visits.iter().position(|visit| visit.is_of(*target)));
        let age = session.recent.iter().position(|&index| index == target.index).unwrap_or(usize::MAX);
        (
            is_here && is_current,
            visit.unwrap_or(usize::MAX),
            !is_here,
            Reverse(session.activity),
            !is_current,
            age,
        )
    });
    windows
}

impl FinderSource for Switcher {
    type Item = GoTo;

    const TITLE: &'static str = "Go to";
    const KEYS: &'static [(&'static str, &'static str)] = &[("Enter", "go"), ("Esc", "leave")];
    const COLUMNS: &'static [Column] = &[
        Column::WHOLE,
        Column { skips_repeats: true, ..Column::with_share(3) },
        Column::with_share(4),
        Column::with_share(5),
        Column { shown_from: 60, keeps_end: true, ..Column::with_share(4) },
    ];
    const SIDE_BY_SIDE_FROM: u16 = 140;

    fn list(&mut self, query: &str, variables: &Variables) -> Listing<GoTo> {
        let model = variables.model();
        let query = query.trim();
        self.has_query = !query.is_empty();
        let windows = windows_by_use(model, variables.subject);
        let mut panes = Vec::new();
        for &active in &windows {
            let others = model[active.window].panes.iter().filter(|&&pane| pane != active.pane);
            panes.push(active);
            panes.extend(others.map(|&pane| Target { pane, ..active }));
        }
        let urgency = |target: &Target| model[target.pane].state().filter(|state| state.needs_user());
        panes.sort_by_key(|target| Reverse(urgency(target)));
        self.unasked = panes.iter().rev().map(|target| target.pane).collect();
        self.unasked.retain(|pane| !self.foregrounds.contains_key(pane));
        self.work(variables.world, Instant::now() + WORK_SLICE);

        let candidates = panes.into_iter().map(|target| self.pane(target, variables));
        let mut rows = ranked(candidates.chain(self.projects(model)), query);
        // A window has one row, for the pane that fits best. Only a state gets a pane a row of its own.
        let mut listed: BTreeSet<(SessionId, WindowId)> = BTreeSet::new();
        rows.retain(|row| match row.item {
            GoTo::Pane(session, pane) => {
                let window = &model[model[pane].window];
                let fits_best = listed.insert((session, window.id));
                fits_best || model[pane].state().is_some() || (query.is_empty() && window.active == pane)
            }
            _ => true,
        });
        let count = rows.len().to_string();
        self.offer_typed(query, model, &mut rows);
        let last_window = windows.first().map(|target| GoTo::Pane(target.session, target.pane));
        let start = rows.iter().position(|row| query.is_empty() && Some(&row.item) == last_window.as_ref());
        Listing { rows, start: start.unwrap_or(0), count, ..Listing::default() }
    }

    fn preview(&self, item: &GoTo, canvas: &mut Canvas, variables: &Variables) {
        let here = self.short(&self.here);
        let text = match item {
            GoTo::Pane(_, pane) => {
                if let Some(pane) = variables.model().panes.get(pane) {
                    glimpse(canvas, pane);
                }
                return;
            }
            GoTo::Saved(name) => {
                format!("Restores the session {name}, which an earlier server saved.")
            }
            GoTo::Layout(name) => format!("Opens the layout {name} for {here}."),
            GoTo::Folder(path) => {
                format!("Opens a session in {}, from its .transom.toml if it has one.", self.short(path))
            }
            GoTo::NewSession(name) => format!("Starts a session called {name} in {here}."),
        };
        prose(canvas, &[text]);
    }

    fn choose(&self, item: &GoTo, key: Key) -> Option<Vec<Effect>> {
        let call = match item {
            _ if key.code != KeyCode::Enter => return None,
            GoTo::Pane(session, pane) => Call::new("switch-client").value("t", format!("{session}:.{pane}")),
            GoTo::Saved(name) => Call::new("restore").operand(name.as_str()),
            GoTo::Layout(name) => Call::new("load-layout").value("c", &self.here).operand(name.as_str()),
            GoTo::Folder(path) => Call::new("load-layout").operand(path.as_str()),
            GoTo::NewSession(name) => Call::new("new-session").value("s", name).value("c", &self.here),
        };
        Some(vec![run(call)])
    }

    fn has_work(&self) -> bool {
        !self.unasked.is_empty()
    }

    fn work(&mut self, world: World, until: Instant) {
        while Instant::now() < until
            && let Some(pane) = self.unasked.pop()
        {
            let variables = world.variables(pane);
            let read = |name| variables.variable(name).map(|value| value.to_string()).unwrap_or_default();
            let foreground =
                Foreground { command: read("pane_current_command"), folder: read("pane_current_path") };
            self.foregrounds.insert(pane, foreground);
        }
    }

    fn knows_best(&self) -> bool {
        !self.has_query || !self.has_work()
    }
}

//! How large windows are, given their clients, and which part of one each client shows.

use std::collections::BTreeMap;

use super::layout::bounded;
use super::options::{SidebarSide, StatusPosition, WindowSize, opt};
use super::{Client, ClientKind, Event, Model, SessionId, SizeChange, WindowId};
use crate::grid::{Point, Rect, Size};

/// A cell's size in pixels when no terminal has given one.
const USUAL_CELL: Size = Size::new(16, 32);

/// A sidebar with fewer columns could say nothing, so a client that cannot spare them has none.
const MIN_SIDEBAR_COLS: u16 = 12;

/// Reads `80x24`. A length too large to hold becomes the largest that can be.
pub fn parse_size(text: &str) -> Option<Size> {
    let (cols, rows) = text.split_once('x')?;
    let length = |text: &str| Some(u16::try_from(text.parse::<u32>().ok()?).unwrap_or(u16::MAX));
    Some(Size::new(length(cols)?, length(rows)?))
}

impl Model {
    /// How many rows of the client the status line of `session` takes. It never takes them all.
    pub fn status_rows(&self, client: &Client, session: SessionId) -> u16 {
        let rows = self.session_options(session).get(opt::STATUS) as u16;
        if client.kind == ClientKind::Control || client.size.is_none_or(|size| size.rows <= rows) {
            0
        } else {
            rows
        }
    }

    /// How many columns of the client its sidebar takes. It never takes more than half.
    fn sidebar_cols(&self, client: &Client, session: SessionId) -> u16 {
        let options = self.session_options(session);
        if client.kind == ClientKind::Control || !client.sidebar.unwrap_or_else(|| options.get(opt::SIDEBAR))
        {
            return 0;
        }
        let wanted = options.get(opt::SIDEBAR_WIDTH).try_into().unwrap_or(u16::MAX);
        let cols = client.size.map_or(0, |size| size.cols / 2).min(wanted);
        if cols < MIN_SIDEBAR_COLS { 0 } else { cols }
    }

    /// What is left of the client for a window of `session`.
    pub fn room(&self, client: &Client, session: SessionId) -> Option<Size> {
        let size = client.size?;
        Some(Size::new(
            size.cols - self.sidebar_cols(client, session),
            size.rows - self.status_rows(client, session),
        ))
    }

    /// Where on the client that room is.
    pub fn window_rect(&self, client: &Client) -> Rect {
        let Some(session) = client.session else { return Rect::default() };
        let options = self.session_options(session);
        let mut rect = Rect::from(self.room(client, session).unwrap_or_default());
        if options.get(opt::SIDEBAR_POSITION) == SidebarSide::Left {
            rect.x = self.sidebar_cols(client, session);
        }
        if options.get(opt::STATUS_POSITION) == StatusPosition::Top {
            rect.y = self.status_rows(client, session);
        }
        rect
    }

    /// Where on the client its sidebar is. That is empty if it has none.
    pub fn sidebar_rect(&self, client: &Client) -> Rect {
        let window = self.window_rect(client);
        let cols = client.session.map_or(0, |session| self.sidebar_cols(client, session));
        Rect { x: if window.x > 0 { 0 } else { window.right() }, cols, ..window }
    }

    /// The part of its window that the client shows: all of it, or the part around the cursor.
    pub fn viewport(&self, client: &Client) -> Option<Rect> {
        let room = self.room(client, client.session?)?;
        let window = &self[self.window_of(client)?];
        let pane = &self[client.active_pane(window)];
        let cursor = pane.terminal.cursor();
        let follow = |at: u16, room: u16| if at < room || !pane.terminal.cursor_visible() { 0 } else { at };
        let corner = client.pan.filter(|&(panned, _)| panned == window.id).map_or_else(
            || {
                let x = follow(pane.rect.x + cursor.x, room.cols);
                let y = follow(pane.rect.y + cursor.y, room.rows);
                Point::new(x.saturating_sub(room.cols / 2), (y + 1).saturating_sub(room.rows.max(1)))
            },
            |(_, corner)| corner,
        );
        let size = window.size();
        let cols = room.cols.min(size.cols);
        let rows = room.rows.min(size.rows);
        Some(Rect::new(corner.x.min(size.cols - cols), corner.y.min(size.rows - rows), cols, rows))
    }

    /// The clients whose size counts. Those that ask to be ignored count only when there are no others.
    fn sizing_clients(&self) -> impl Iterator<Item = (&Client, SessionId)> {
        let present =
            || self.attached_clients().filter(|client| !client.suspended && !client.flags.watch_only);
        let only_ignored = present().all(|client| client.flags.ignore_size);
        let counted = present().filter(move |client| only_ignored || !client.flags.ignore_size);
        counted.filter_map(|client| Some((client, client.session?)))
    }

    /// The size that these clients give a window, or `None` if none of them has a say.
    fn negotiate(
        &self,
        id: Option<WindowId>,
        policy: WindowSize,
        clients: &[(&Client, SessionId)],
    ) -> Option<Size> {
        let stated = |client: &Client| client.window_sizes.get(&id?).copied();
        let latest = id.and_then(|id| self[id].latest_client);
        let sizes =
            clients.iter().filter_map(|&(c, session)| Some((c, stated(c).or(self.room(c, session))?)));
        let each = |pick: fn(u16, u16) -> u16| {
            move |a: Size, b: Size| Size::new(pick(a.cols, b.cols), pick(a.rows, b.rows))
        };
        let size = match policy {
            WindowSize::Largest => sizes.map(|(_, size)| size).reduce(each(u16::max))?,
            WindowSize::Smallest => sizes.map(|(_, size)| size).reduce(each(u16::min))?,
            WindowSize::Latest => sizes.max_by_key(|(c, _)| (Some(c.id) == latest, c.activity))?.1,
            WindowSize::Manual => self[id?].manual_size,
        };
        // A control client cannot show more of a window than it has said.
        Some(bounded(clients.iter().filter_map(|(client, _)| stated(client)).fold(size, each(u16::min))))
    }

    /// The client whose terminal the window's programs are told about: the last to use it, or any.
    pub fn presenter(&self, window: WindowId) -> Option<&Client> {
        let latest = self[window].latest_client;
        let drawn = self.clients.values().filter(|client| client.is_drawn() && !client.flags.watch_only);
        drawn.max_by_key(|client| {
            (self.window_of(client) == Some(window), Some(client.id) == latest, client.activity)
        })
    }

    /// The width and height of the window's cells in pixels.
    pub fn cell_pixels(&self, window: WindowId) -> Size {
        self.presenter(window).and_then(|client| client.terminal.cell).unwrap_or(USUAL_CELL)
    }

    /// The `default-size` of a session, or the global one.
    pub fn default_size(&self, session: Option<SessionId>) -> Size {
        let options = session.map_or(self.global_options(), |session| self.session_options(session));
        bounded(parse_size(options.get(opt::DEFAULT_SIZE)).unwrap_or(Size::new(80, 24)))
    }

    /// The size for a window that is about to be made.
    pub fn new_window_size(&self, session: SessionId) -> Size {
        let policy = self.options.get(opt::WINDOW_SIZE);
        let clients: Vec<_> = self.sizing_clients().filter(|&(_, shown)| shown == session).collect();
        self.negotiate(None, policy, &clients).unwrap_or_else(|| self.default_size(Some(session)))
    }

    /// The size that a window would have under `policy`, if any client has a say.
    pub fn size_under(&self, window: WindowId, policy: WindowSize) -> Option<Size> {
        let has_window = |&(_, session): &(_, SessionId)| self[session].index_of(window).is_some();
        self.negotiate(Some(window), policy, &self.sizing_clients().filter(has_window).collect::<Vec<_>>())
    }

    /// Brings the size of every window in line with its clients and its `window-size`.
    pub fn fit_windows(&mut self) {
        let mut audiences: BTreeMap<WindowId, Vec<_>> = BTreeMap::new();
        for (client, session) in self.sizing_clients() {
            for (&index, link) in &self[session].links {
                if index == self[session].current
                    || !self.window_options(link.window).get(opt::AGGRESSIVE_RESIZE)
                {
                    audiences.entry(link.window).or_default().push((client, session));
                }
            }
        }
        let changes = self.windows.values().filter_map(|window| {
            let policy = self.window_options(window.id).get(opt::WINDOW_SIZE);
            let size =
                self.negotiate(Some(window.id), policy, audiences.get(&window.id).map_or(&[], |a| a))?;
            (size != window.wanted_size).then_some((window.id, size))
        });
        // A popup is in no session, and its size is its own.
        let changes: Vec<_> = changes.filter(|&(id, _)| self.sessions_with(id).next().is_some()).collect();
        for (id, size) in changes {
            self.resize_window(id, size);
        }
    }

    pub fn resize_window(&mut self, id: WindowId, size: Size) {
        let window = &mut self[id];
        let old_size = window.size();
        window.wanted_size = size;
        window.layout.resize(size);
        self.layout_changed(id);
        self.announce(Event::WindowResized(SizeChange::new(old_size, self[id].size())), id);
    }
}

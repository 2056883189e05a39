//! The orders in which lists and choosers present things.

use std::cmp::Reverse;
use std::str::FromStr;

use super::buffers::Buffer;
use super::{ClientId, Model, PaneId, SessionId, Target, WindowId};
use crate::grid::Size;

/// The argument of `-O`. An order that means nothing for a kind of thing leaves its usual order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Latest first.
    Activity,
    Creation,
    Index,
    Name,
    Size,
    /// Floating panes from front to back, then the others.
    Z,
}

impl FromStr for Order {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "activity" => Self::Activity,
            "creation" => Self::Creation,
            "index" => Self::Index,
            "name" | "title" => Self::Name,
            "size" => Self::Size,
            "z" => Self::Z,
            _ => return Err("invalid sort order".into()),
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Sort {
    pub order: Option<Order>,
    pub reversed: bool,
}

impl Sort {
    fn finish<T>(self, mut items: Vec<T>) -> Vec<T> {
        if self.reversed {
            items.reverse();
        }
        items
    }
}

fn area(size: Size) -> u32 {
    u32::from(size.cols) * u32::from(size.rows)
}

impl Model {
    pub fn sorted_sessions(&self, sort: Sort) -> Vec<SessionId> {
        let mut sessions = self.sessions_by_name();
        match sort.order {
            Some(Order::Activity) => sessions.sort_by_key(|session| Reverse(session.activity)),
            Some(Order::Creation) => sessions.sort_by_key(|session| session.created),
            Some(Order::Index) => sessions.sort_by_key(|session| session.id),
            _ => {}
        }
        sort.finish(sessions.iter().map(|session| session.id).collect())
    }

    /// The active pane of each window of these sessions.
    pub fn sorted_windows(&self, sessions: &[SessionId], sort: Sort) -> Vec<Target> {
        let links = sessions.iter().flat_map(|&id| self[id].links.keys().map(move |&index| (id, index)));
        let mut windows: Vec<_> = links.filter_map(|(id, index)| self.target_at(id, index)).collect();
        match sort.order {
            Some(Order::Activity) => windows.sort_by_key(|t| Reverse(self[t.window].activity)),
            Some(Order::Creation) => windows.sort_by_key(|t| self[t.window].created),
            Some(Order::Index) => windows.sort_by_key(|t| t.index),
            Some(Order::Name) => windows.sort_by_key(|t| &self[t.window].name),
            Some(Order::Size) => windows.sort_by_key(|t| area(self[t.window].size())),
            _ => {}
        }
        sort.finish(windows)
    }

    pub fn sorted_panes(&self, window: WindowId, sort: Sort) -> Vec<PaneId> {
        let mut panes = self[window].panes.clone();
        match sort.order {
            Some(Order::Activity) => panes.sort_by_key(|&pane| Reverse(self[pane].selected)),
            Some(Order::Creation) => panes.sort(),
            Some(Order::Name) => panes.sort_by_key(|&pane| self[pane].terminal.title()),
            Some(Order::Size) => panes.sort_by_key(|&pane| area(self[pane].rect.size())),
            Some(Order::Z) => panes.sort_by_key(|&pane| self[window].z_index(pane)),
            _ => {}
        }
        sort.finish(panes)
    }

    pub fn sorted_buffers(&self, sort: Sort) -> Vec<&Buffer> {
        let mut buffers: Vec<_> = self.buffers.iter().collect();
        match sort.order {
            Some(Order::Name) => buffers.sort_by_key(|buffer| &buffer.name),
            Some(Order::Size) => buffers.sort_by_key(|buffer| (buffer.data.len(), &buffer.name)),
            _ => {}
        }
        sort.finish(buffers)
    }

    /// The attached clients.
    pub fn sorted_clients(&self, sort: Sort) -> Vec<ClientId> {
        let mut clients: Vec<_> = self.attached_clients().collect();
        match sort.order {
            Some(Order::Activity) => clients.sort_by_key(|client| Reverse(client.activity)),
            Some(Order::Name) => clients.sort_by_key(|client| &client.name),
            Some(Order::Size) => clients.sort_by_key(|client| client.size.map(|size| (size.cols, size.rows))),
            _ => {}
        }
        sort.finish(clients.iter().map(|client| client.id).collect())
    }
}

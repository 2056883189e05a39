//! Variables of clients and of mouse events.

use std::collections::BTreeSet;

use super::{Variables, list, those};
use crate::format::{ClientQuestion, Value};
use crate::grid::Point;
use crate::model::{Client, ClientKind};

variables! { CLIENT: |v| client = v.client();
    "client_activity" "When the client last had input" => client.activity;
    "client_cell_height" "The height of its cells in pixels" => client.terminal.cell.unwrap_or_default().rows;
    "client_cell_width" "The width of its cells in pixels" => client.terminal.cell.unwrap_or_default().cols;
    "client_colours" "How many colours its terminal is sent" => colors(client);
    "client_control_mode" "Whether it is in control mode" => client.kind == ClientKind::Control;
    "client_created" "When it connected" => client.created;
    "client_discarded" "Bytes dropped because it was behind: none, as it skips whole frames" => 0;
    "client_flags" "Its flags" => flags(client);
    "client_height" "Its rows" => client.size.filter(|_| client.kind != ClientKind::Control)?.rows;
    "client_key_table" "The table for its next key" => client.key_table.as_deref().unwrap_or(v.model().home_key_table(client));
    "client_last_session" "The session that it showed before" => &v.model()[client.last_session?].name;
    "client_name" "Its name" => &client.name;
    "client_other_users" "The other users who are attached to the server" => other_users(v, client);
    "client_pid" "Its process id" => client.pid;
    "client_prefix" "Whether the prefix has been pressed" => client.key_table.is_some();
    "client_readonly" "Whether it is read-only" => client.flags.read_only;
    "client_remote" "Whether it runs in an SSH login" => client.environment.get("SSH_CONNECTION").is_some();
    "client_session" "The session that it shows" => &v.model()[client.session?].name;
    "client_termfeatures" "What its terminal can do" => &client.terminal.features;
    "client_termname" "Its `TERM`" => &client.terminal.name;
    "client_termtype" "What its terminal calls itself" => &client.terminal.version;
    "client_theme" "`dark` or `light`, if its terminal has said" => if client.terminal.dark? { "dark" } else { "light" };
    "client_tty" "Its terminal's path" => client.tty.as_deref().unwrap_or_default();
    "client_uid" "Its user id" => client.uid;
    "client_user" "Its user" => &client.user;
    "client_utf8" "Whether its terminal takes UTF-8" => client.terminal.utf8;
    "client_width" "Its columns" => client.size.map_or(80, |size| size.cols);
    "client_written" "How many bytes its terminal has been sent" => v.world.system.bytes_written(client);
}

variables! { MOUSE: |v| pointer = v.pointer;
    "mouse_pane" "The pane under the mouse" => pointer.subject.pane?.to_string();
    "mouse_status_line" "The row of the status line under the mouse" => pointer.status_line?;
    "mouse_status_range" "The type or argument of the range under the mouse" => pointer.status_range.as_ref()?;
    "mouse_x" "The mouse's column in its pane or on the status line" => mouse_place(v)?.x;
    "mouse_y" "The mouse's row in its pane or on the status line" => mouse_place(v)?.y;
}

fn other_users(v: &Variables, client: &Client) -> String {
    let name =
        |other: &Client| if other.user.is_empty() { other.uid.to_string() } else { other.user.clone() };
    list(v.clients().filter(|other| other.uid != client.uid).map(name).collect::<BTreeSet<_>>())
}

impl Variables<'_> {
    /// The answer for `I:`.
    pub(super) fn answer(&self, question: ClientQuestion) -> Option<Value<'_>> {
        let client = self.client()?;
        match question {
            ClientQuestion::Environment(_) if self.trust.hides_secrets() => None,
            ClientQuestion::Environment(name) => client.environment.get(name).map(Value::from),
            _ if !client.is_drawn() => None,
            ClientQuestion::Feature(name) => Some(has_feature(client, name).into()),
            ClientQuestion::Capability(name) => {
                Some(client.terminal.capabilities.iter().any(|known| known == name).into())
            }
        }
    }
}

fn has_feature(client: &Client, name: &str) -> bool {
    client.terminal.features.split_terminator(',').any(|known| known.eq_ignore_ascii_case(name))
}

fn colors(client: &Client) -> u32 {
    if has_feature(client, "RGB") {
        1 << 24
    } else if has_feature(client, "256") {
        256
    } else {
        16
    }
}

fn mouse_place(v: &Variables) -> Option<Point> {
    let pointer = v.pointer?;
    if let Some(line) = pointer.status_line {
        return Some(Point::new(pointer.event.at.x, line));
    }
    let rect = v.model().panes.get(&pointer.subject.pane?)?.rect;
    let at = pointer.in_window;
    rect.contains(at).then(|| Point::new(at.x - rect.x, at.y - rect.y))
}

fn flags(client: &Client) -> String {
    let flags = client.flags;
    let pause_after = format!("pause-after={}", client.flags.pause_after.unwrap_or(0));
    list(those([
        (client.session.is_some(), "attached"),
        (!client.unfocused, "focused"),
        (client.kind == ClientKind::Control, "control-mode"),
        (flags.ignore_size, "ignore-size"),
        (flags.no_detach_on_destroy, "no-detach-on-destroy"),
        (flags.no_output, "no-output"),
        (flags.wait_exit, "wait-exit"),
        (flags.pause_after.is_some(), &pause_after),
        (flags.read_only, "read-only"),
        (flags.watch_only, "watch-only"),
        (flags.active_pane, "active-pane"),
        (client.suspended, "suspended"),
        (client.terminal.utf8, "UTF-8"),
    ]))
}

//! Variables of the server, of paste buffers, and of the command that expands them.

use super::list;
use crate::format::Value;

variables! { SERVER: |v| (model, server) = Some((v.model(), &v.model().server));
    "browser_count" "How many browsers are attached" => v.clients().filter(|client| client.is_browser()).count();
    "config_files" "The config files that were loaded at start-up" => list(&server.config_files);
    "host" "The machine's name (`#H`)" => &server.host;
    "host_short" "The machine's name without its domain (`#h`)" => server.host.split('.').next()?;
    "next_session_id" "The id that the next session will have" => model.next.session.to_string();
    "pid" "The server's process id" => server.pid;
    "server_sessions" "How many sessions there are" => model.sessions.len();
    "sixel_support" "Whether panes can print sixel images: always" => true;
    "socket_path" "The server's socket" => &server.socket;
    "start_time" "When the server started" => server.started;
    "transom_version" "transom's version" => crate::VERSION;
    "uid" "The user id of the server's owner" => server.uid;
    "user" "The name of the server's owner" => &server.user;
    "version" "The version of tmux that transom follows" => crate::TMUX_VERSION;
}

variables! { BUFFER: |v| buffer = v.shown_buffer();
    "buffer_created" "When the paste buffer was made" => Value::Time(buffer.created);
    "buffer_full" "All of its text" => String::from_utf8_lossy(&buffer.data);
    "buffer_name" "Its name" => &buffer.name;
    "buffer_sample" "The start of its text, on one line" => buffer.sample();
    "buffer_size" "Its size in bytes" => buffer.data.len();
}

variables! { CONTEXT: |v| kind = Some(v.kind());
    "command" "The command that is running" => v.command?;
    "current_file" "The config file that is being read" => v.file?;
    "pane_format" "Whether the format is about a pane" => kind == "pane";
    "session_format" "Whether the format is about a session" => kind == "session";
    "window_format" "Whether the format is about a window" => kind == "window";
}

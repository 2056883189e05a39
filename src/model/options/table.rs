//! Every option and hook, in the order in which they are listed.
//!
//! A row is `CONSTANT: scope type = name, default, summary`, with any refinements after it.

use super::choices::*;
use super::status_format::{SIDEBAR_FORMAT, STATUS_FORMAT, STATUS_INDICATORS};
use super::{Array, Hook, Kind, Opt, OptionScope, OptionSpec, StyleText};
use crate::grid::Color;
use crate::input::Key;

macro_rules! options {
    ($($constant:ident: $scope:ident $type:ty = $name:literal, $default:expr, $summary:literal
       $(.$refine:ident($($argument:expr),*))*;)+) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum TableOrder { $($constant),+ }

        /// A typed constant for each option.
        pub mod opt {
            use super::*;
            $(#[doc = $summary] pub const $constant: Opt<$type> = Opt::at(TableOrder::$constant as u16);)+
        }

        pub(super) static SPECS: &[OptionSpec] = &[$(
            OptionSpec::new::<$type>($name, OptionScope::$scope, $default, $summary)$(.$refine($($argument),*))*
        ),+];

        pub(super) fn position(name: &str) -> Option<u16> {
            match name {
                $($name => Some(TableOrder::$constant as u16),)+
                _ => None,
            }
        }
    };
}

/// One colour for a terminal that has 256 or more, and another for the rest.
macro_rules! theme_color {
    ($rich:literal, $basic:literal) => {
        concat!("#{?#{e|>=:#{client_colours},256},", $rich, ",", $basic, "}")
    };
}

options! {
    BACKSPACE: Server Key = "backspace", "C-?",
        "The key whose code panes are sent for Backspace.";
    BUFFER_BYTES_LIMIT: Server u32 = "buffer-bytes-limit", "268435456",
        "How many bytes the automatically named paste buffers may have together. The oldest go first, and the \
         newest is always kept." .within(1, u32::MAX) .ours();
    BUFFER_LIMIT: Server u32 = "buffer-limit", "50",
        "How many automatically named paste buffers are kept." .within(1, i32::MAX as u32);
    COMMAND_ALIAS: Server Array<str> = "command-alias",
        "split-pane=split-window\nsplitp=split-window\nserver-info=show-messages -JT\ninfo=show-messages -JT\n\
         choose-window=choose-tree -w\nchoose-session=choose-tree -s",
        "Other names for commands, each as name=command.";
    CODEPOINT_WIDTHS: Server Array<str> = "codepoint-widths", "",
        "Widths for characters that your terminal draws differently, each as U+1F600=2, a range \
         U+E000-U+F8FF=1, or the character itself.";
    COPY_COMMAND: Server str = "copy-command", "",
        "The shell command that copy-pipe feeds when it is given none.";
    DEFAULT_CLIENT_COMMAND: Server str = "default-client-command", "new-session",
        "What a client runs when it is given no command." .holding(Kind::Command);
    DEFAULT_TERMINAL: Server str = "default-terminal", "xterm-256color",
        "The TERM of new panes.";
    EDITOR: Server str = "editor", "vi",
        "The shell command that edits a buffer or a pane's history.";
    ESCAPE_TIME: Server u32 = "escape-time", "10",
        "Milliseconds to wait after Escape for the rest of a key's sequence.";
    EXIT_EMPTY: Server bool = "exit-empty", "on",
        "Stop the server when the last session ends.";
    EXIT_UNATTACHED: Server bool = "exit-unattached", "off",
        "Stop the server when the last client detaches.";
    EXTENDED_KEYS: Server ExtendedKeys = "extended-keys", "off",
        "Whether programs may ask for modified keys such as Shift+Enter. With always they get them unasked.";
    EXTENDED_KEYS_FORMAT: Server ExtendedKeysFormat = "extended-keys-format", "xterm",
        "How modifyOtherKeys writes a key: CSI code;mods u, or CSI 27;mods;code ~.";
    FOCUS_EVENTS: Server bool = "focus-events", "off",
        "Tell programs that ask when their pane gains or loses the focus.";
    GET_CLIPBOARD: Server GetClipboard = "get-clipboard", "buffer",
        "What a program that reads the clipboard gets: nothing, the newest buffer, the terminal's clipboard, or \
         that kept as a buffer too.";
    HISTORY_FILE: Server str = "history-file", "",
        "The file that keeps the command prompt's history between servers.";
    INPUT_BUFFER_SIZE: Server u32 = "input-buffer-size", "1048576",
        "The most bytes in one escape sequence from a pane. A longer one is dropped." .within(1 << 20, u32::MAX);
    MESSAGE_LIMIT: Server u32 = "message-limit", "1000",
        "How many messages show-messages remembers.";
    PREFIX_TIMEOUT: Server u32 = "prefix-timeout", "0",
        "Milliseconds after which a prefix with no key after it is forgotten; 0 for never.";
    PROMPT_HISTORY_LIMIT: Server u32 = "prompt-history-limit", "100",
        "How many entries each kind of prompt remembers.";
    SET_CLIPBOARD: Server SetClipboard = "set-clipboard", "external",
        "Who may set the terminal's clipboard: nobody, only copy mode and commands (external), or programs too (on).";
    TERMINAL_OVERRIDES: Server Array<str> = "terminal-overrides", "linux*:AX@",
        "Changes to terminfo entries, each as TERM-pattern:capability... Only those that name a feature (Tc, \
         RGB, Smulx, Sync, Ms) count.";
    TERMINAL_FEATURES: Server Array<str> = "terminal-features",
        "xterm*:clipboard:ccolour:cstyle:focus:title\nscreen*:title\nrxvt*:ignorefkeys",
        "Features that a terminal has whatever detection says, each as TERM-pattern:feature...";
    USER_KEYS: Server Array<str> = "user-keys", "",
        "Escape sequences that become the keys User0, User1 and so on.";
    VARIATION_SELECTOR_ALWAYS_WIDE: Server bool = "variation-selector-always-wide", "on",
        "Make any character followed by U+FE0F two cells wide.";
    TMUX_COMPAT: Server bool = "tmux-compat", "off",
        "Give new panes TMUX, TMUX_PANE and a tmux command that reaches this server, for tools that look for tmux." .ours();
    PROBE_TERMINAL: Server bool = "probe-terminal", "on",
        "Ask a client's terminal what it can do when it attaches." .ours();
    THEME: Server str = "theme", "none",
        "The look of the status line, borders and menus: a built-in theme's name, or none. Unless you set this, \
         it steps aside when you style the status line yourself. With detect, light, dark or terminal, it is tmux's \
         look, and colours such as themered follow the terminal, are those for a light or a dark one, or are its own." .ours();
    DARK_THEME_BLACK: Server Color = "dark-theme-black", theme_color!("gray5", "black"),
        "What themeblack is on a dark terminal." .added();
    DARK_THEME_WHITE: Server Color = "dark-theme-white", theme_color!("gray90", "white"),
        "What themewhite is on a dark terminal." .added();
    DARK_THEME_LIGHT_GREY: Server Color = "dark-theme-light-grey", theme_color!("gray70", "white"),
        "What themelightgrey is on a dark terminal." .added();
    DARK_THEME_DARK_GREY: Server Color = "dark-theme-dark-grey", theme_color!("gray15", "black"),
        "What themedarkgrey is on a dark terminal." .added();
    DARK_THEME_GREEN: Server Color = "dark-theme-green", theme_color!("yellowgreen", "green"),
        "What themegreen is on a dark terminal." .added();
    DARK_THEME_YELLOW: Server Color = "dark-theme-yellow", theme_color!("darkgoldenrod", "yellow"),
        "What themeyellow is on a dark terminal." .added();
    DARK_THEME_RED: Server Color = "dark-theme-red", theme_color!("indianred", "red"),
        "What themered is on a dark terminal." .added();
    DARK_THEME_BLUE: Server Color = "dark-theme-blue", theme_color!("skyblue3", "blue"),
        "What themeblue is on a dark terminal." .added();
    DARK_THEME_CYAN: Server Color = "dark-theme-cyan", theme_color!("cadetblue", "cyan"),
        "What themecyan is on a dark terminal." .added();
    DARK_THEME_MAGENTA: Server Color = "dark-theme-magenta", theme_color!("mediumpurple", "magenta"),
        "What thememagenta is on a dark terminal." .added();
    LIGHT_THEME_BLACK: Server Color = "light-theme-black", theme_color!("gray10", "black"),
        "What themeblack is on a light terminal." .added();
    LIGHT_THEME_WHITE: Server Color = "light-theme-white", theme_color!("gray95", "white"),
        "What themewhite is on a light terminal." .added();
    LIGHT_THEME_LIGHT_GREY: Server Color = "light-theme-light-grey", theme_color!("gray80", "white"),
        "What themelightgrey is on a light terminal." .added();
    LIGHT_THEME_DARK_GREY: Server Color = "light-theme-dark-grey", theme_color!("gray45", "black"),
        "What themedarkgrey is on a light terminal." .added();
    LIGHT_THEME_GREEN: Server Color = "light-theme-green", theme_color!("seagreen", "green"),
        "What themegreen is on a light terminal." .added();
    LIGHT_THEME_YELLOW: Server Color = "light-theme-yellow", theme_color!("darkgoldenrod", "yellow"),
        "What themeyellow is on a light terminal." .added();
    LIGHT_THEME_RED: Server Color = "light-theme-red", theme_color!("indianred4", "red"),
        "What themered is on a light terminal." .added();
    LIGHT_THEME_BLUE: Server Color = "light-theme-blue", theme_color!("steelblue", "blue"),
        "What themeblue is on a light terminal." .added();
    LIGHT_THEME_CYAN: Server Color = "light-theme-cyan", theme_color!("darkcyan", "cyan"),
        "What themecyan is on a light terminal." .added();
    LIGHT_THEME_MAGENTA: Server Color = "light-theme-magenta", theme_color!("purple4", "magenta"),
        "What thememagenta is on a light terminal." .added();
    SSH_AGENT_FORWARDING: Server bool = "ssh-agent-forwarding", "off",
        "Point SSH_AUTH_SOCK in new panes at a link that follows the agent of the client last used." .ours();
    RESTORE_COMMANDS: Server Array<str> = "restore-commands",
        "vi\nvim\nnvim\nemacs\nnano\nhx\nless\nman\ntail\ntop\nhtop\nbtop",
        "The programs that restore starts again at once. Any other command waits for Enter." .split_at(" ,") .ours();
    UNDO_TIME: Server u32 = "undo-time", "0",
        "Seconds for which a pane, window or session that was closed by hand keeps running, for undo-kill." .ours();
    SAVE_PANE_CONTENTS: Server bool = "save-pane-contents", "off",
        "Write the text of panes to disk too, so that restore brings it back after a reboot." .ours();

    ACTIVITY_ACTION: Session AlertAction = "activity-action", "other",
        "Which windows' activity alerts the session: none, any, only the current one, or only the others.";
    ASSUME_PASTE_TIME: Session u32 = "assume-paste-time", "1",
        "Keys that come within this many milliseconds of each other are taken for a paste and skip key \
         bindings; 0 for never.";
    BASE_INDEX: Session u32 = "base-index", "0",
        "The number of a session's first window.";
    BELL_ACTION: Session AlertAction = "bell-action", "any",
        "Which windows' bells alert the session.";
    DEFAULT_COMMAND: Session str = "default-command", "",
        "The shell command of new panes. If empty they run a login shell.";
    DEFAULT_SHELL: Session str = "default-shell", "/bin/sh",
        "The full path of the shell for new panes; at first $SHELL.";
    DEFAULT_SIZE: Session str = "default-size", "80x24",
        "The size of a window that has no client to take one from." .holding(Kind::Size);
    DESTROY_UNATTACHED: Session DestroyUnattached = "destroy-unattached", "off",
        "End the session when its last client leaves. keep-last ends only one with others in its group; \
         keep-group spares only the last of a group.";
    DETACH_ON_DESTROY: Session DetachOnDestroy = "detach-on-destroy", "on",
        "What clients do when their session ends: detach (on), or move to the most recent, a detached, the \
         previous or the next session.";
    DISPLAY_PANES_ACTIVE_COLOUR: Session Color = "display-panes-active-colour", "red",
        "The colour of the active pane's number in display-panes.";
    DISPLAY_PANES_COLOUR: Session Color = "display-panes-colour", "blue",
        "The colour of the other numbers in display-panes.";
    DISPLAY_PANES_TIME: Session u32 = "display-panes-time", "1000",
        "Milliseconds for which display-panes shows its numbers." .within(1, i32::MAX as u32);
    DISPLAY_TIME: Session u32 = "display-time", "750",
        "Milliseconds for which a message stays; 0 for until a key is pressed.";
    FOCUS_FOLLOWS_MOUSE: Session bool = "focus-follows-mouse", "off",
        "Select a pane when the pointer moves into it.";
    HISTORY_LIMIT: Session u32 = "history-limit", "2000",
        "How many lines of history each pane keeps.";
    INITIAL_REPEAT_TIME: Session u32 = "initial-repeat-time", "0",
        "Milliseconds allowed for the first repeat of a key; 0 for repeat-time." .within(0, 2_000_000);
    KEY_TABLE: Session str = "key-table", "root",
        "The table in which keys without the prefix are looked up.";
    LOCK_AFTER_TIME: Session u32 = "lock-after-time", "0",
        "Seconds without input after which the session locks; 0 for never.";
    LOCK_COMMAND: Session str = "lock-command", "lock -np",
        "The shell command that locks a client's terminal.";
    MESSAGE_COMMAND_STYLE: Session StyleText = "message-command-style", "bg=black,fg=yellow,fill=black",
        "The style of the prompt in vi's command mode.";
    MESSAGE_FORMAT: Session str = "message-format",
        "#[#{?#{command_prompt},#{E:message-command-style},#{E:message-style}}]#{message}",
        "How a message or a prompt, #{message}, is laid out.";
    MESSAGE_LINE: Session MessageLine = "message-line", "0",
        "The row of the status line that messages and prompts cover.";
    MESSAGE_STYLE: Session StyleText = "message-style", "bg=yellow,fg=black,fill=yellow",
        "The style of messages and prompts, which may have width and align.";
    MOUSE: Session bool = "mouse", "off",
        "Take the mouse, and look its events up in the key tables.";
    PREDICT_ECHO: Session PredictEcho = "predict-echo", "auto",
        "When `transom ssh` shows a typed key before the host has echoed it. `auto` is on a link that is slow enough to feel." .ours();
    PREFIX: Session Key = "prefix", "C-b",
        "The key that comes before those in the prefix table, or None.";
    PREFIX2: Session Key = "prefix2", "None",
        "A second prefix, or None.";
    RENUMBER_WINDOWS: Session bool = "renumber-windows", "off",
        "Close the gap in the numbers when a window ends.";
    REPEAT_TIME: Session u32 = "repeat-time", "500",
        "Milliseconds within which a key bound with -r needs no new prefix." .within(0, 2_000_000);
    SET_TITLES: Session bool = "set-titles", "off",
        "Set the title of the client's terminal.";
    SET_TITLES_STRING: Session str = "set-titles-string", r##"#S:#I:#W - "#T" #{session_alerts}"##,
        "The format of that title.";
    SILENCE_ACTION: Session AlertAction = "silence-action", "other",
        "Which windows' silence alerts the session.";
    STATUS: Session StatusRows = "status", "on",
        "Whether there is a status line, or how many rows it has.";
    STATUS_BG: Session Color = "status-bg", "default",
        "The status line's background, over that of status-style.";
    STATUS_FG: Session Color = "status-fg", "default",
        "The status line's foreground, over that of status-style.";
    STATUS_FORMAT: Session Array<str> = "status-format", STATUS_FORMAT,
        "The format of each row of the status line. The default is built from the other status options." .split_at(" ,");
    STATUS_INTERVAL: Session u32 = "status-interval", "15",
        "Seconds between refreshes of the status line's times and commands; 0 for never.";
    STATUS_JUSTIFY: Session StatusJustify = "status-justify", "left",
        "Where the list of windows sits in the status line.";
    STATUS_KEYS: Session KeyStyle = "status-keys", "emacs",
        "The editing keys of prompts; at first vi if $VISUAL or $EDITOR names it.";
    STATUS_LEFT: Session str = "status-left", "[#{session_name}] ",
        "The format at the left of the status line. It may hold strftime's % codes.";
    STATUS_LEFT_LENGTH: Session u32 = "status-left-length", "10",
        "The most columns for status-left." .within(0, 32767);
    STATUS_LEFT_STYLE: Session StyleText = "status-left-style", "default",
        "The style of status-left.";
    STATUS_POSITION: Session StatusPosition = "status-position", "bottom",
        "The edge at which the status line is.";
    STATUS_RIGHT: Session str = "status-right",
        r##"#{?window_bigger,[#{window_offset_x}#,#{window_offset_y}] ,}"#{=21:pane_title}" %H:%M %d-%b-%y"##,
        "The format at the right of the status line. It may hold strftime's % codes.";
    STATUS_RIGHT_LENGTH: Session u32 = "status-right-length", "40",
        "The most columns for status-right." .within(0, 32767);
    STATUS_RIGHT_STYLE: Session StyleText = "status-right-style", "default",
        "The style of status-right.";
    STATUS_STYLE: Session StyleText = "status-style", "bg=green,fg=black",
        "The style of the status line.";
    PROMPT_CURSOR_COLOUR: Session Color = "prompt-cursor-colour", "none",
        "The colour of the cursor in a prompt.";
    PROMPT_COMMAND_CURSOR_COLOUR: Session Color = "prompt-command-cursor-colour", "none",
        "The colour of the prompt's cursor in vi's command mode; with none, prompt-cursor-colour." .added();
    PROMPT_CURSOR_STYLE: Session CursorLook = "prompt-cursor-style", "default",
        "The shape of the cursor in a prompt.";
    PROMPT_COMMAND_CURSOR_STYLE: Session CursorLook = "prompt-command-cursor-style", "default",
        "The shape of the cursor in a prompt in vi's command mode.";
    UPDATE_ENVIRONMENT: Session Array<str> = "update-environment",
        "DISPLAY\nKRB5CCNAME\nMSYSTEM\nSSH_ASKPASS\nSSH_AUTH_SOCK\nSSH_AGENT_PID\nSSH_CONNECTION\n\
         WAYLAND_DISPLAY\nWINDOWID\nXAUTHORITY\nXDG_CURRENT_DESKTOP\nXDG_SESSION_DESKTOP\nXDG_SESSION_TYPE",
        "Patterns for the variables that a session takes from a client that creates or attaches to it." .split_at(" ,");
    VISUAL_ACTIVITY: Session VisualAlert = "visual-activity", "off",
        "Whether activity rings the bell (off), shows a message (on), or both.";
    VISUAL_BELL: Session VisualAlert = "visual-bell", "off",
        "Whether a bell is passed on (off), becomes a message (on), or both.";
    VISUAL_SILENCE: Session VisualAlert = "visual-silence", "off",
        "Whether silence rings the bell (off), shows a message (on), or both.";
    WORD_SEPARATORS: Session str = "word-separators", r##"!"#$%&'()*+,-./:;<=>?@[\]^`{|}~"##,
        "The characters, besides spaces, that end a word in copy mode and prompts.";
    SHELL_INTEGRATION: Session bool = "shell-integration", "off",
        "Have a new pane's default bash, zsh or fish mark its prompts and commands, and announce its folder." .ours();
    COPY_NOTICE: Session bool = "copy-notice", "off",
        "Say on the status line how much was copied in copy mode." .ours();
    SIDEBAR: Session bool = "sidebar", "off",
        "Whether a client has the sidebar, until toggle-sidebar is run for it." .ours();
    SIDEBAR_CURRENT_STYLE: Session StyleText = "sidebar-current-style", "reverse",
        "The style of the client's own pane in the sidebar." .ours();
    SIDEBAR_FORMAT: Session str = "sidebar-format", SIDEBAR_FORMAT,
        "The name of each session, window and pane in the sidebar." .ours();
    SIDEBAR_POSITION: Session SidebarSide = "sidebar-position", "left",
        "The edge at which the sidebar is." .ours();
    SIDEBAR_STYLE: Session StyleText = "sidebar-style", "default",
        "The style of the sidebar." .ours();
    SIDEBAR_WIDTH: Session u32 = "sidebar-width", "30",
        "The columns of the sidebar. It never takes more than half of a client." .within(12, 1000) .ours();
    STATUS_INDICATORS: Session str = "status-indicators", STATUS_INDICATORS,
        "Pane states, progress, modes and other users, for a status line of your own: #{E:status-indicators}." .ours();
    KEY_HINTS_DELAY: Session u32 = "key-hints-delay", "0",
        "Milliseconds after the prefix until a panel shows the keys; 0 for never." .ours();

    AFTER_BIND_KEY: Session Hook = "after-bind-key", "", "bind-key has run.";
    AFTER_CAPTURE_PANE: Session Hook = "after-capture-pane", "", "capture-pane has run.";
    AFTER_COPY_MODE: Session Hook = "after-copy-mode", "", "copy-mode has run.";
    AFTER_DISPLAY_MESSAGE: Session Hook = "after-display-message", "", "display-message has run.";
    AFTER_DISPLAY_PANES: Session Hook = "after-display-panes", "", "display-panes has run.";
    AFTER_KILL_PANE: Session Hook = "after-kill-pane", "", "kill-pane has run.";
    AFTER_LIST_BUFFERS: Session Hook = "after-list-buffers", "", "list-buffers has run.";
    AFTER_LIST_CLIENTS: Session Hook = "after-list-clients", "", "list-clients has run.";
    AFTER_LIST_KEYS: Session Hook = "after-list-keys", "", "list-keys has run.";
    AFTER_LIST_PANES: Session Hook = "after-list-panes", "", "list-panes has run.";
    AFTER_LIST_SESSIONS: Session Hook = "after-list-sessions", "", "list-sessions has run.";
    AFTER_LIST_WINDOWS: Session Hook = "after-list-windows", "", "list-windows has run.";
    AFTER_LOAD_BUFFER: Session Hook = "after-load-buffer", "", "load-buffer has run.";
    AFTER_LOCK_SERVER: Session Hook = "after-lock-server", "", "lock-server has run.";
    AFTER_NEW_SESSION: Session Hook = "after-new-session", "", "new-session has run.";
    AFTER_NEW_WINDOW: Session Hook = "after-new-window", "", "new-window has run.";
    AFTER_PASTE_BUFFER: Session Hook = "after-paste-buffer", "", "paste-buffer has run.";
    AFTER_PIPE_PANE: Session Hook = "after-pipe-pane", "", "pipe-pane has run.";
    AFTER_QUEUE: Session Hook = "after-queue", "", "Never runs, as in tmux.";
    AFTER_REFRESH_CLIENT: Session Hook = "after-refresh-client", "", "refresh-client has run.";
    AFTER_RENAME_SESSION: Session Hook = "after-rename-session", "", "rename-session has run.";
    AFTER_RENAME_WINDOW: Session Hook = "after-rename-window", "", "rename-window has run.";
    AFTER_RESIZE_PANE: Session Hook = "after-resize-pane", "", "resize-pane has run.";
    AFTER_RESIZE_WINDOW: Session Hook = "after-resize-window", "", "resize-window has run.";
    AFTER_SAVE_BUFFER: Session Hook = "after-save-buffer", "", "save-buffer has run.";
    AFTER_SELECT_LAYOUT: Session Hook = "after-select-layout", "", "select-layout has run.";
    AFTER_SELECT_PANE: Session Hook = "after-select-pane", "", "select-pane has run.";
    AFTER_SELECT_WINDOW: Session Hook = "after-select-window", "", "select-window has run.";
    AFTER_SEND_KEYS: Session Hook = "after-send-keys", "", "send-keys has run.";
    AFTER_SET_BUFFER: Session Hook = "after-set-buffer", "", "set-buffer has run.";
    AFTER_SET_ENVIRONMENT: Session Hook = "after-set-environment", "", "set-environment has run.";
    AFTER_SET_HOOK: Session Hook = "after-set-hook", "", "set-hook has run.";
    AFTER_SET_OPTION: Session Hook = "after-set-option", "", "set-option has run.";
    AFTER_SHOW_ENVIRONMENT: Session Hook = "after-show-environment", "", "show-environment has run.";
    AFTER_SHOW_MESSAGES: Session Hook = "after-show-messages", "", "show-messages has run.";
    AFTER_SHOW_OPTIONS: Session Hook = "after-show-options", "", "show-options has run.";
    AFTER_SPLIT_WINDOW: Session Hook = "after-split-window", "", "split-window has run.";
    AFTER_SWAP_WINDOW: Session Hook = "after-swap-window", "", "swap-window has run." .added();
    AFTER_UNBIND_KEY: Session Hook = "after-unbind-key", "", "unbind-key has run.";
    ALERT_ACTIVITY: Session Hook = "alert-activity", "", "A window with monitor-activity printed something.";
    ALERT_BELL: Session Hook = "alert-bell", "", "A window with monitor-bell rang.";
    ALERT_SILENCE: Session Hook = "alert-silence", "", "A window with monitor-silence fell silent.";
    CLIENT_ACTIVE: Session Hook = "client-active", "", "A client became the one last used in its session.";
    CLIENT_ATTACHED: Session Hook = "client-attached", "", "A client attached.";
    CLIENT_CREATED: Session Hook = "client-created", "", "A client is attaching." .added();
    CLIENT_CLOSED: Session Hook = "client-closed", "", "A client that was attached has gone." .added();
    CLIENT_DETACHED: Session Hook = "client-detached", "", "A client detached.";
    CLIENT_FOCUS_IN: Session Hook = "client-focus-in", "", "A client's terminal gained the focus.";
    CLIENT_FOCUS_OUT: Session Hook = "client-focus-out", "", "A client's terminal lost the focus.";
    CLIENT_RESIZED: Session Hook = "client-resized", "", "A client's terminal changed size.";
    CLIENT_SESSION_CHANGED: Session Hook = "client-session-changed", "", "A client moved to another session.";
    CLIENT_LIGHT_THEME: Session Hook = "client-light-theme", "", "A client's terminal turned light.";
    CLIENT_DARK_THEME: Session Hook = "client-dark-theme", "", "A client's terminal turned dark.";
    COMMAND_ERROR: Session Hook = "command-error", "", "A command failed.";
    MARKED_PANE_CHANGED: Session Hook = "marked-pane-changed", "", "A pane was marked, or the mark was cleared." .added();
    SESSION_ADDED_TO_GROUP: Session Hook = "session-added-to-group", "", "A session joined a group." .added();
    SESSION_CLOSED: Session Hook = "session-closed", "", "A session ended.";
    SESSION_CREATED: Session Hook = "session-created", "", "A session began.";
    SESSION_REMOVED_FROM_GROUP: Session Hook = "session-removed-from-group", "", "A session of a group ended." .added();
    SESSION_RENAMED: Session Hook = "session-renamed", "", "A session got a new name.";
    SESSION_WINDOW_CHANGED: Session Hook = "session-window-changed", "",
        "Another window became a session's current one.";
    WINDOW_LINKED: Session Hook = "window-linked", "", "A window was added to a session.";
    WINDOW_UNLINKED: Session Hook = "window-unlinked", "", "A window was taken from a session.";

    CURSOR_COLOUR: Pane Color = "cursor-colour", "none",
        "The colour of the cursor, unless the program sets one.";
    CURSOR_STYLE: Pane CursorLook = "cursor-style", "default",
        "The shape of the cursor, unless the program sets one.";
    MENU_STYLE: Window StyleText = "menu-style", "default",
        "The style of menus.";
    MENU_SELECTED_STYLE: Window StyleText = "menu-selected-style", "bg=yellow,fg=black",
        "The style of a menu's selected item.";
    MENU_BORDER_STYLE: Window StyleText = "menu-border-style", "default",
        "The style of a menu's border.";
    MENU_BORDER_LINES: Window BoxLines = "menu-border-lines", "single",
        "The lines of a menu's border.";
    KEY_STYLE: Window StyleText = "key-style", "bold",
        "The style of the names of keys, in the key panel and in lists." .ours();
    PANE_STATUS_CURRENT_STYLE: Window StyleText = "pane-status-current-style", "default",
        "The style of the active pane in the status line's list of panes.";
    PANE_STATUS_STYLE: Window StyleText = "pane-status-style", "default",
        "The style of a pane in the status line's list of panes.";
    SESSION_STATUS_CURRENT_STYLE: Window StyleText = "session-status-current-style", "default",
        "The style of the current session in the status line's list of sessions.";
    SESSION_STATUS_STYLE: Window StyleText = "session-status-style", "default",
        "The style of a session in the status line's list of sessions.";
    AGGRESSIVE_RESIZE: Window bool = "aggressive-resize", "off",
        "Size the window only by clients that are showing it.";
    ALLOW_PASSTHROUGH: Pane Passthrough = "allow-passthrough", "off",
        "Let programs send raw bytes to the terminal with DCS tmux: from a visible pane (on), or from any (all).";
    ALLOW_RENAME: Pane bool = "allow-rename", "off",
        "Let programs rename the window with ESC k.";
    ALLOW_SET_TITLE: Pane bool = "allow-set-title", "on",
        "Let programs set the pane's title.";
    ALTERNATE_SCREEN: Pane bool = "alternate-screen", "on",
        "Let programs use the alternate screen.";
    AUTOMATIC_RENAME: Window bool = "automatic-rename", "on",
        "Name the window after what runs in it. Giving it a name turns this off for that window.";
    AUTOMATIC_RENAME_FORMAT: Window str = "automatic-rename-format",
        "#{?pane_in_mode,[tmux],#{pane_current_command}}#{?pane_dead,[dead],}",
        "The format of an automatic name.";
    CLOCK_MODE_COLOUR: Window Color = "clock-mode-colour", "blue",
        "The colour of the clock.";
    CLOCK_MODE_STYLE: Window ClockStyle = "clock-mode-style", "24",
        "How the clock tells the time.";
    COPY_MODE_MATCH_STYLE: Window StyleText = "copy-mode-match-style", "bg=cyan,fg=black",
        "The style of a search's matches.";
    COPY_MODE_CURRENT_MATCH_STYLE: Window StyleText = "copy-mode-current-match-style", "bg=magenta,fg=black",
        "The style of the match under the cursor.";
    COPY_MODE_MARK_STYLE: Window StyleText = "copy-mode-mark-style", "bg=red,fg=black",
        "The style of the marked line.";
    COPY_MODE_POSITION_FORMAT: Pane str = "copy-mode-position-format",
        "#[align=right]#{t/p:top_line_time}#{?#{e|>:#{top_line_time},0}, \
         ,}[#{copy_position}/#{copy_position_limit}]#{?search_timed_out, (timed out),#{?search_count, \
         (#{search_count}#{?search_count_partial,+,} results),}}",
        "The format of the position at the top of copy mode.";
    COPY_MODE_POSITION_STYLE: Window StyleText = "copy-mode-position-style", "#{E:mode-style}",
        "The style of that position.";
    COPY_MODE_SELECTION_STYLE: Window StyleText = "copy-mode-selection-style", "#{E:mode-style}",
        "The style of the selection.";
    COPY_MODE_CURRENT_LINE_NUMBER_STYLE: Window StyleText = "copy-mode-current-line-number-style", "fg=yellow",
        "The style of the number of the cursor's line.";
    COPY_MODE_CURRENT_LINE_STYLE: Window StyleText = "copy-mode-current-line-style", "default",
        "The style of the cursor's line." .added();
    COPY_MODE_LINE_NUMBER_STYLE: Window StyleText = "copy-mode-line-number-style", "fg=white,dim",
        "The style of the other line numbers.";
    COPY_MODE_LINE_NUMBERS: Window LineNumbers = "copy-mode-line-numbers", "off",
        "Number lines in copy mode: like the position (default), from the top, from the cursor, or from the \
         cursor but for its own line.";
    DISPLAY_PANES_BORDER_STYLE: Window StyleText = "display-panes-border-style", "default",
        "The style of the borders when display-panes shows a window inside a pane." .added();
    DISPLAY_PANES_FORMAT: Window str = "display-panes-format",
        "#[align=right]#{pane_unzoomed_width}x#{pane_unzoomed_height}",
        "The format of the line that display-panes puts at the top of each pane." .added();
    FILL_CHARACTER: Window str = "fill-character", "",
        "The character that fills the part of a terminal beyond the window, or a format that gives it a style.";
    MAIN_PANE_HEIGHT: Window str = "main-pane-height", "24",
        "The height of the main pane in the main-horizontal layouts, in rows or percent.";
    MAIN_PANE_WIDTH: Window str = "main-pane-width", "80",
        "The width of the main pane in the main-vertical layouts, in columns or percent.";
    MODE_KEYS: Window KeyStyle = "mode-keys", "emacs",
        "The keys of copy mode; at first vi if $VISUAL or $EDITOR names it.";
    MODE_STYLE: Window StyleText = "mode-style", "noattr,bg=yellow,fg=black",
        "The style of what is selected in copy mode and the choosers.";
    MONITOR_ACTIVITY: Window bool = "monitor-activity", "off",
        "Raise an alert when the window prints something.";
    MONITOR_BELL: Window bool = "monitor-bell", "on",
        "Raise an alert when the window rings the bell.";
    MONITOR_SILENCE: Window u32 = "monitor-silence", "0",
        "Raise an alert when the window has printed nothing for this many seconds; 0 for never.";
    OTHER_PANE_HEIGHT: Window str = "other-pane-height", "0",
        "The height of the other panes in the main-horizontal layouts; 0 for what is left.";
    OTHER_PANE_WIDTH: Window str = "other-pane-width", "0",
        "The width of the other panes in the main-vertical layouts; 0 for what is left.";
    PANE_ACTIVE_BORDER_STYLE: Pane StyleText = "pane-active-border-style",
        "#{?pane_in_mode,fg=yellow,#{?synchronize-panes,fg=red,fg=green}}",
        "The style of the active pane's border.";
    PANE_BASE_INDEX: Window u32 = "pane-base-index", "0",
        "The number of a window's first pane." .within(0, 65535);
    PANE_BORDER_FORMAT: Pane str = "pane-border-format",
        r##"#{?pane_active,#[reverse],}#{pane_index}#[default] "#{pane_title}"#{?#{mouse},#[align=right]#[range=control|8][#{?#{window_zoomed_flag},u,z}]#[norange]#[range=control|9][x]#[norange],}"##,
        "The format of the title in a pane's border.";
    PANE_BORDER_INDICATORS: Window BorderIndicators = "pane-border-indicators", "colour",
        "How borders point out the active pane: with two panes by colouring half of the line, by arrows, or both.";
    PANE_BORDER_LINES: Pane BorderLines = "pane-border-lines", "single",
        "The lines between panes. With none, a floating pane has no frame. Only a floating pane can have its own.";
    PANE_BORDER_STATUS: Pane BorderStatus = "pane-border-status", "off",
        "Whether panes have a title in their border, and where. Only a floating pane can have its own.";
    PANE_BORDER_STYLE: Pane StyleText = "pane-border-style", "default",
        "The style of the borders of inactive panes.";
    PANE_COLOURS: Pane Array<Color> = "pane-colours", "",
        "Replacements for entries 0 to 255 of the palette." .split_at(" ,");
    PANE_SCROLLBARS: Window Scrollbars = "pane-scrollbars", "off",
        "Whether panes have a scrollbar: never, in copy mode (modal), always, or over the text while it scrolls or \
         the mouse is there (auto-hide).";
    PANE_SCROLLBARS_STYLE: Pane StyleText = "pane-scrollbars-style", "bg=black,fg=white,width=1,pad=0",
        "The scrollbar's slider (fg), track (bg), width and pad.";
    PANE_SCROLLBARS_POSITION: Window ScrollbarSide = "pane-scrollbars-position", "right",
        "The side of a pane on which its scrollbar is.";
    PANE_SCROLLBARS_TIMEOUT: Window u32 = "pane-scrollbars-timeout", "500",
        "Milliseconds after which an auto-hide scrollbar hides." .added();
    POPUP_STYLE: Window StyleText = "popup-style", "default",
        "The style of popups.";
    POPUP_BORDER_STYLE: Window StyleText = "popup-border-style", "default",
        "The style of a popup's border.";
    POPUP_BORDER_LINES: Window BoxLines = "popup-border-lines", "single",
        "The lines of a popup's border.";
    REMAIN_ON_EXIT: Pane RemainOnExit = "remain-on-exit", "off",
        "Keep a pane whose program has ended: always (on), if it failed, or until a key is pressed.";
    REMAIN_ON_EXIT_FORMAT: Pane str = "remain-on-exit-format",
        "Pane is dead (#{?#{!=:#{pane_dead_status},},status \
         #{pane_dead_status},}#{?#{!=:#{pane_dead_signal},},signal #{pane_dead_signal},}, #{t:pane_dead_time})",
        "The format of the last line of a dead pane.";
    SCROLL_ON_CLEAR: Pane bool = "scroll-on-clear", "on",
        "Move the screen into history when a program clears it.";
    SWITCH_MODE_MATCH_STYLE: Pane StyleText = "switch-mode-match-style", "bold,underscore,nodim",
        "The style of the letters that match what is typed, in switch-mode and the finders." .added();
    SYNCHRONIZE_PANES: Pane bool = "synchronize-panes", "off",
        "Send what is typed to every pane of the window that has this on.";
    TILED_LAYOUT_MAX_COLUMNS: Window u32 = "tiled-layout-max-columns", "0",
        "The most columns in the tiled layout; 0 for no limit." .within(0, 65535);
    TREE_MODE_BORDER_STYLE: Window StyleText = "tree-mode-border-style", "#{E:menu-border-style}",
        "The style of the lines in the choosers." .added();
    TREE_MODE_SELECTION_STYLE: Window StyleText = "tree-mode-selection-style", "#{E:mode-style}",
        "The style of a chooser's selected row." .added();
    TREE_MODE_PREVIEW_FORMAT: Pane str = "tree-mode-preview-format",
        "#{?pane_format,#{pane_index}:#{pane_title},#{window_index}:#{window_name}}",
        "The format of the labels in choose-tree's preview.";
    TREE_MODE_PREVIEW_STYLE: Window StyleText = "tree-mode-preview-style",
        "fg=#{?#{||:#{&&:#{pane_format},#{pane_active}},#{&&:#{window_format},#{window_active}}},\
         #{display-panes-active-colour},#{display-panes-colour}}",
        "The style of those labels.";
    WINDOW_ACTIVE_STYLE: Pane StyleText = "window-active-style", "default",
        "The default colours of the active pane.";
    WINDOW_PANE_CURRENT_STATUS_FORMAT: Window str = "window-pane-current-status-format",
        "#P:[#T]#{?pane_flags,#{pane_flags}, }",
        "The format of the active pane in the status line's list of panes.";
    WINDOW_PANE_STATUS_FORMAT: Window str = "window-pane-status-format", "#P:[#T]#{?pane_flags,#{pane_flags}, }",
        "The format of a pane in the status line's list of panes.";
    WINDOW_SIZE: Window WindowSize = "window-size", "latest",
        "Which client decides the window's size: the largest, the smallest, none (manual), or the one last used.";
    WINDOW_STYLE: Pane StyleText = "window-style", "default",
        "The default colours of panes.";
    WINDOW_STATUS_ACTIVITY_STYLE: Window StyleText = "window-status-activity-style", "reverse",
        "The style of a window with activity or silence in the status line.";
    WINDOW_STATUS_BELL_STYLE: Window StyleText = "window-status-bell-style", "reverse",
        "The style of a window that rang in the status line.";
    WINDOW_STATUS_CURRENT_FORMAT: Window str = "window-status-current-format",
        "#I:#W#{?window_flags,#{window_flags}, }",
        "The format of the current window in the status line.";
    WINDOW_STATUS_CURRENT_STYLE: Window StyleText = "window-status-current-style", "default",
        "The style of the current window in the status line.";
    WINDOW_STATUS_FORMAT: Window str = "window-status-format", "#I:#W#{?window_flags,#{window_flags}, }",
        "The format of a window in the status line.";
    WINDOW_STATUS_LAST_STYLE: Window StyleText = "window-status-last-style", "default",
        "The style of the previously current window in the status line.";
    WINDOW_STATUS_SEPARATOR: Window str = "window-status-separator", " ",
        "What stands between windows in the status line.";
    WINDOW_STATUS_STYLE: Window StyleText = "window-status-style", "default",
        "The style of a window in the status line.";
    WRAP_SEARCH: Window bool = "wrap-search", "on",
        "Let a search in copy mode go on from the other end.";
    XTERM_KEYS: Window bool = "xterm-keys", "on",
        "Has no effect: keys with modifiers are always sent as xterm sends them.";
    QUICK_SELECT_PATTERNS: Window Array<str> = "quick-select-patterns", "",
        "Regular expressions for what quick-select labels, besides URLs, paths, hashes and addresses." .split_at("") .ours();
    NOTIFY_LONG_COMMANDS: Window u32 = "notify-long-commands", "0",
        "Give notice when a command that took this many seconds ends where nobody is looking; 0 for never. \
         Needs shell integration." .ours();
    PANE_LABEL_FORMAT: Pane str = "pane-label-format", "",
        "What a pane shows on a border that is there anyway, while pane-border-status is off." .ours();
    STATE_WAITING_STYLE: Window StyleText = "state-waiting-style", "bg=yellow,fg=black",
        "The style of the sign of a pane that is waiting." .ours();
    STATE_FAILED_STYLE: Window StyleText = "state-failed-style", "bg=red,fg=brightwhite,bold",
        "The style of the sign of a pane that has failed." .ours();
    STATE_DONE_STYLE: Window StyleText = "state-done-style", "bg=cyan,fg=black",
        "The style of the sign of a pane that is done." .ours();
    STATE_WORKING_STYLE: Window StyleText = "state-working-style", "default",
        "The style of the sign of a pane that is working." .ours();

    PANE_ACTIVITY: Pane Hook = "pane-activity", "", "A pane printed something. All within 50 ms counts once." .added();
    PANE_BELL: Pane Hook = "pane-bell", "", "A pane rang, whatever monitor-bell says." .added();
    PANE_COMMAND_FINISHED: Pane Hook = "pane-command-finished", "", "A pane's shell marked the end of a command." .added();
    PANE_COMMAND_STARTED: Pane Hook = "pane-command-started", "", "A pane's shell marked the start of a command." .added();
    PANE_CREATED: Pane Hook = "pane-created", "", "A pane was made or respawned." .added();
    PANE_DIED: Pane Hook = "pane-died", "", "A pane's program ended, and remain-on-exit kept the pane.";
    PANE_EXITED: Pane Hook = "pane-exited", "", "A pane's program ended, and the pane closed.";
    PANE_FOCUS_IN: Pane Hook = "pane-focus-in", "", "A pane gained the focus. Needs focus-events.";
    PANE_FOCUS_OUT: Pane Hook = "pane-focus-out", "", "A pane lost the focus. Needs focus-events.";
    PANE_MODE_CHANGED: Pane Hook = "pane-mode-changed", "", "A pane entered or left a mode.";
    PANE_MODE_ENTERED: Pane Hook = "pane-mode-entered", "", "A pane entered a mode." .added();
    PANE_MODE_EXITED: Pane Hook = "pane-mode-exited", "", "A pane left a mode." .added();
    PANE_MOVED: Pane Hook = "pane-moved", "", "A pane went to another window." .added();
    PANE_PROMPT_CLOSED: Pane Hook = "pane-prompt-closed", "", "A prompt in a pane closed." .added();
    PANE_PROMPT_OPENED: Pane Hook = "pane-prompt-opened", "", "A prompt opened in a pane." .added();
    PANE_RESIZED: Pane Hook = "pane-resized", "", "A pane changed size." .added();
    PANE_SET_CLIPBOARD: Pane Hook = "pane-set-clipboard", "", "A program set the clipboard.";
    PANE_SHELL_PROMPT: Pane Hook = "pane-shell-prompt", "", "A pane's shell marked a prompt." .added();
    PANE_TITLE_CHANGED: Pane Hook = "pane-title-changed", "", "A pane got a new title.";
    WINDOW_CREATED: Window Hook = "window-created", "", "A window began." .added();
    WINDOW_CLOSED: Window Hook = "window-closed", "", "A window ended." .added();
    WINDOW_LAYOUT_CHANGED: Window Hook = "window-layout-changed", "", "A window's panes were rearranged.";
    WINDOW_PANE_CHANGED: Window Hook = "window-pane-changed", "", "Another pane became a window's active one.";
    WINDOW_RENAMED: Window Hook = "window-renamed", "", "A window got a new name.";
    WINDOW_RESIZED: Window Hook = "window-resized", "", "A window changed size.";
    WINDOW_UNZOOMED: Window Hook = "window-unzoomed", "", "A window's zoom ended." .added();
    WINDOW_ZOOMED: Window Hook = "window-zoomed", "", "A window was zoomed." .added();
    PANE_NOTIFICATION: Pane Hook = "pane-notification", "", "A program sent a notification." .ours();
    PANE_STATE_CHANGED: Pane Hook = "pane-state-changed", "", "A pane got a new state, or lost its state." .ours();
}

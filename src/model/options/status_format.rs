//! The long default formats, put together from their parts.

/// A range of the status line for `status-left` or `status-right`, without its opening.
macro_rules! side {
    ($side:literal) => {
        concat!(
            concat!("align=", $side, " range=", $side, " #{E:status-", $side, "-style}]#[push-default]"),
            concat!("#{T;=/#{status-", $side, "-length}:status-", $side, "}#[pop-default]#[norange default]"),
        )
    };
}

/// The style of the current item of a list: its own if there is one, else that of any item.
macro_rules! current_style {
    ($of:literal) => {
        concat!(
            concat!("#{?#{!=:#{E:", $of, "-status-current-style},default},"),
            concat!("#{E:", $of, "-status-current-style},#{E:", $of, "-status-style}}"),
        )
    };
}

/// The styles that a window's flags add.
macro_rules! flag_styles {
    () => {
        "#{?#{&&:#{window_last_flag},#{!=:#{E:window-status-last-style},default}}, #{E:window-status-last-style},}\
         #{?#{&&:#{window_bell_flag},#{!=:#{E:window-status-bell-style},default}}, #{E:window-status-bell-style},\
         #{?#{&&:#{||:#{window_activity_flag},#{window_silence_flag}},\
         #{!=:#{E:window-status-activity-style},default}}, #{E:window-status-activity-style},}}"
    };
}

macro_rules! list_start {
    () => {
        "#[list=on align=#{status-justify}]#[list=left-marker]<#[list=right-marker]>#[list=on]"
    };
}

/// Three lines: the windows between `status-left` and `status-right`, the panes, and the sessions.
/// Themes and plugins expect exactly this text.
pub(super) const STATUS_FORMAT: &str = concat!(
    concat!("#[", side!("left"), list_start!()),
    concat!("#{W:#[range=window|#{window_index} #{E:window-status-style}", flag_styles!(), "]"),
    "#[push-default]#{T:window-status-format}#[pop-default]#[norange default]",
    "#{?loop_last_flag,,#{E:window-status-separator}},",
    concat!("#[range=window|#{window_index} list=focus ", current_style!("window"), flag_styles!(), "]"),
    "#[push-default]#{T:window-status-current-format}#[pop-default]#[norange list=on default]",
    "#{?loop_last_flag,,#{E:window-status-separator}}}",
    concat!("#[nolist ", side!("right"), "\n"),
    concat!("#[align=left]#{R: ,#{n:#{session_name}}}P: #[norange default]", list_start!()),
    "#{P:#[range=pane|#{pane_id} #{E:pane-status-style}]",
    "#[push-default]#{T:window-pane-status-format}#[pop-default]#[norange list=on default]  ,",
    concat!("#[range=pane|#{pane_id} list=focus ", current_style!("pane"), "]"),
    "#[push-default]#{T:window-pane-current-status-format}#[pop-default]#[norange list=on default] }\n",
    concat!("#[align=left]#{R: ,#{n:#{session_name}}}S: #[norange default]", list_start!()),
    "#{S:#[range=session|#{session_id} #{E:session-status-style}]",
    "#[push-default]#S#{session_alert}#[pop-default]#[norange list=on default]  ,",
    concat!("#[range=session|#{session_id} list=focus ", current_style!("session"), "]"),
    "#[push-default]#S*#{session_alert}#[pop-default]#[norange list=on default] }",
);

/// How many panes of other sessions have a state. A narrow client gets a sign in place of the word.
macro_rules! elsewhere {
    ($state:literal, $sign:literal) => {
        concat!(
            concat!("#{?elsewhere_", $state, "_count,#[#{E:state-", $state, "-style}] "),
            concat!("#{?#{e|<:#{client_width},80},", $sign, "#{elsewhere_", $state, "_count},"),
            concat!("#{elsewhere_", $state, "_count} ", $state, "} #[default],}"),
        )
    };
}

pub(super) const STATUS_INDICATORS: &str = concat!(
    // The states of this session's windows, unless the list of windows has them.
    "#{?#{m:*window_state*,#{window-status-format}},,#{W:#{?window_state,#[#{window_state_style}] ",
    "#I#{window_state_mark}#{?window_progress, #{window_progress},} #[default],}}}",
    elsewhere!("waiting", "!"),
    elsewhere!("failed", "#{?client_utf8,✗,x}"),
    elsewhere!("done", "#{?client_utf8,✓,=}"),
    // Whatever changes what keys do, and who else is there.
    "#[#{E:mode-style}]",
    "#{?client_prefix, #{?#{==:#{client_key_table},prefix},#{prefix},#{q/h:client_key_table}} ,}",
    "#{?pane_in_mode, #{s/-mode//:pane_mode} ,}#{?window_zoomed_flag, zoom ,}#{?synchronize-panes, sync ,}",
    "#{?client_readonly, read-only ,}#{?client_other_users, with #{q/h:client_other_users} ,}#[default]",
    "#{?browser_count, #{browser_count} #{?#{==:#{browser_count},1},browser,browsers} ,}",
);

/// A pane that has no state to fill its row shows its title there.
pub(super) const SIDEBAR_FORMAT: &str = concat!(
    "#{?session_format,#[bold]#{q/h:session_name},",
    "#{?window_format,#I #{q/h:window_name},#{q/h:pane_current_command}}",
    "#{?#{||:#{pane_state},#{&&:#{window_format},#{!=:#{window_panes},1}}},,",
    "#{?pane_chosen_title,#[dim] #{q/h:pane_chosen_title},}}}",
);

//! Where transom differs from tmux 3.7c on purpose, each with words from its row in docs/tmux.md.

use super::Case;
use super::Rule::{self, Avoid, Expect, Mask};
use crate::server::{Inventory, Item, Observation};
use crate::step::Step;

pub const DIFFERENCES: &[(&str, Rule)] = &[
    ("suggest a name or a successor", Mask(suggestions)),
    ("An error quotes a target or a path as it was written", Mask(quoted_in_errors)),
    ("A bad value leaves an option as it was", Avoid(sets_a_bad_style_or_item)),
    // Targets.
    (
        "A bad window in an option's target is an error",
        Expect(|case| case.ours.error.starts_with("no such ")),
    ),
    ("`=name`, `{start}` and `{end}` work where a pane is wanted", Expect(names_a_window_for_a_pane)),
    ("`=name` never matches the start of a session's name", Expect(|case| case.step.has("=wo"))),
    (
        "`display-message -t` falls back from a missing id as from a missing number",
        Expect(displays_a_missing_id),
    ),
    ("`{left-of}` and the like see through a zoom", Expect(looks_beside_a_zoomed_pane)),
    ("the rest of the line acts on that window", Expect(goes_on_in_another_window)),
    // Hooks.
    ("A hook has the variables that tmux 3.8 gives it", Mask(newer_hook_variables)),
    ("A command's hooks may run in another order", Mask(order_of_hooks)),
    ("An `after-` hook runs if the command succeeded, and only then", Mask(after_hooks)),
    (
        "No hook runs about a window that is still being made, or a window or pane that is closing",
        Mask(hooks_of_passing_windows),
    ),
    ("Replacing the current window is no change of window", Mask(hooks_of_replacing)),
    ("`respawn-window` runs the hooks of the panes that it closes", Mask(hooks_of_respawning)),
    ("A window that is too small for its panes is not resized again", Mask(hooks_of_crowded_windows)),
    ("A zoom that stays as it was runs no hook", Mask(hooks_of_a_kept_zoom)),
    ("An event's hook is that of the session where it happened", Expect(closes_or_moves_under_own_hooks)),
    // Windows and panes.
    ("events name only the window concerned", Mask(hooks_of_groups)),
    ("The sessions of a group always have the same window numbers", Expect(moves_a_window_of_a_group)),
    ("A window that is twice in one session", Expect(renumbers_or_kills_a_double)),
    ("The mark follows its window", Expect(moves_the_marked_window)),
    ("`kill-window -a` renumbers only the sessions that lose a window", Expect(renumbers_other_sessions)),
    ("A pane hidden by a zoom has its true size at once", Mask(panes_under_a_zoom)),
    ("A pane always keeps a row", Expect(has_a_pane_without_rows)),
    ("A preset keeps every pane inside the window", Expect(has_a_pane_below_its_window)),
    ("`respawn-window` ends a zoom", Avoid(|step, before| step.is("respawn-window") && is_zoomed(before))),
    ("A layout string of another size is fitted to a window of manual size", Expect(refits_a_layout)),
    // Copy mode.
    ("A view at the bottom stays there when the pane is resized", Expect(resizes_in_copy_mode)),
    ("`#{copy_cursor_line}` keeps the last spaces of a row that wraps", Mask(last_spaces_of_the_cursor_line)),
    (
        "A selection of words or lines has whole ones after every motion",
        Expect(has_a_selection_of_words_or_lines),
    ),
    ("a search takes the selection as far as the cursor", Expect(searches_with_a_selection)),
    ("A motion leaves it on the row's text", Expect(starts_or_ends_beyond_the_text)),
    ("a page motion never runs on to that line's end", Expect(pages_among_wrapped_rows)),
    ("`copy-line` and `copy-end-of-line` take no notice of", Expect(copies_a_line_as_a_rectangle)),
    ("selects a word of one character", Expect(selects_one_character)),
    (
        "`select-word` on an empty line stays there",
        Expect(|case| case.step.has("select-word") && is_on_empty_line(case)),
    ),
];

fn suggestions(case: &mut Case) {
    if let Some(at) = case.ours.error.find(" (did you mean") {
        case.ours.error.replace_range(at.., "\n");
    }
}

fn panes_under_a_zoom(case: &mut Case) {
    case.edit_both(|seen| {
        for pane in &mut seen.state {
            if pane.get("window_zoomed_flag") == "1" && pane.get("pane_active") == "0" {
                pane.forget("pane_left pane_top pane_width pane_height");
            }
        }
    });
}

fn newer_hook_variables(case: &mut Case) {
    for hook in &mut case.ours.hooks {
        let newer = match hook.split_once(' ') {
            Some(("window-pane-changed", _)) => hook.find('%'),
            Some(("session-window-changed", _)) => hook.find('@'),
            _ => None,
        };
        hook.truncate(newer.unwrap_or(hook.len()));
    }
}

fn order_of_hooks(case: &mut Case) {
    case.edit_both(|seen| {
        seen.hooks.sort();
        seen.hooks.dedup();
    });
}

fn has_groups(seen: &Observation) -> bool {
    seen.items("session").any(|session| !session.get("session_group_list").is_empty())
}

fn hooks_of_groups(case: &mut Case) {
    if has_groups(case.before) || has_groups(&case.theirs) {
        case.drop_hooks("window-linked window-unlinked session-window-changed");
    }
}

/// tmux quotes `{last}` as `!`, and a path in full.
fn quoted_in_errors(case: &mut Case) {
    case.theirs.error = case.theirs.error.replace(": ~/", ": ");
    if let Some(at) = case.ours.error.find(": {")
        && case.theirs.error.starts_with(&case.ours.error[..at + 2])
    {
        case.theirs.error = case.ours.error.clone();
    }
}

/// tmux runs one after a `load-buffer` that fails, and none after `unbind-key -q` or the last `kill-pane`.
fn after_hooks(case: &mut Case) {
    if case.theirs.status != 0 {
        case.drop_hooks("after-load-buffer after-save-buffer");
    }
    if case.step.has("-q") {
        case.drop_hooks("after-unbind-key");
    }
    if case.theirs.hooks.iter().any(|hook| hook.starts_with("session-closed")) {
        case.drop_hooks("after-kill-pane");
    }
}

fn hooks_of_passing_windows(case: &mut Case) {
    let before = case.before.inventory().window_ids;
    let Inventory { window_ids: after, pane_ids: panes, .. } = case.theirs.inventory();
    case.edit_both(|seen| {
        seen.hooks.retain(|hook| match hook.split_once(' ') {
            Some(("window-renamed", window)) => before.iter().any(|id| id == window),
            Some(("window-layout-changed" | "window-pane-changed", window)) => {
                after.iter().any(|id| id == window)
            }
            Some(("pane-mode-changed", about)) => panes.iter().any(|id| about.ends_with(id)),
            _ => true,
        });
    });
}

fn names_a_window_for_a_pane(case: &Case) -> bool {
    case.step.has("=work =edit =1 {start} {end}") && case.step.is("display-message select-pane")
}

fn has_a_pane_without_rows(case: &Case) -> bool {
    case.theirs.items("pane").any(|pane| pane.get("pane_height") == "0")
}

fn is_on_empty_line(case: &Case) -> bool {
    case.before.items("pane").any(|pane| pane.get("copy_cursor_line").trim().is_empty())
}

fn displays_a_missing_id(case: &Case) -> bool {
    case.step.is("display-message")
        && (case.step.mentions(":@") || case.step.mentions(".%"))
        && case.theirs.output.starts_with(":.")
}

fn is_zoomed(seen: &Observation) -> bool {
    seen.items("pane").any(|pane| pane.get("window_zoomed_flag") == "1")
}

fn looks_beside_a_zoomed_pane(case: &Case) -> bool {
    case.step.mentions("-of}") && is_zoomed(case.before)
}

fn goes_on_in_another_window(case: &Case) -> bool {
    let only_output_differs = case.theirs.state == case.ours.state && case.theirs.hooks == case.ours.hooks;
    case.step.is("select-window link-window move-window break-pane")
        && case.step.has(";")
        && only_output_differs
}

fn hooks_of_respawning(case: &mut Case) {
    if case.step.is("respawn-window") {
        case.drop_hooks("window-layout-changed window-pane-changed");
    }
}

/// After any command at all, tmux tries again to give such a window the size that was set for it.
fn hooks_of_crowded_windows(case: &mut Case) {
    for hook in case.theirs.hooks.clone() {
        if let Some(window) = hook.strip_prefix("window-resized ")
            && !case.ours.hooks.contains(&hook)
            && size_of(case.before, window) == size_of(&case.theirs, window)
        {
            let layout_hook = format!("window-layout-changed {window}");
            case.edit_both(|seen| seen.hooks.retain(|other| *other != hook && *other != layout_hook));
        }
    }
}

fn size_of<'a>(seen: &'a Observation, window: &str) -> Option<[&'a str; 2]> {
    let window = seen.items("window").find(|item| item.get("window_id") == window)?;
    Some([window.get("window_width"), window.get("window_height")])
}

fn moves_a_window_of_a_group(case: &Case) -> bool {
    has_groups(case.before)
        && case.step.is("new-window move-window link-window swap-window unlink-window kill-window break-pane")
}

fn renumbers_or_kills_a_double(case: &Case) -> bool {
    let links: Vec<_> =
        case.before.items("window").map(|link| (link.get("session_id"), link.get("window_id"))).collect();
    let has_double = (1..links.len()).any(|place| links[..place].contains(&links[place]));
    has_double && case.step.is("move-window kill-window kill-pane join-pane move-pane unlink-window")
}

fn renumbers_other_sessions(case: &Case) -> bool {
    let ids = |seen: &Observation| seen.inventory().window_ids;
    case.step.is("kill-window") && case.step.has("-a") && ids(&case.theirs) == ids(&case.ours)
}

fn moves_the_marked_window(case: &Case) -> bool {
    case.step.is("link-window swap-window")
        && case.before.items("window").any(|link| link.get("window_raw_flags").contains('M'))
}

/// tmux leaves the window at its manual size, with a layout that does not fit it.
fn refits_a_layout(case: &Case) -> bool {
    let misfits = |window: &Item| {
        let size = format!("{}x{},", window.get("window_width"), window.get("window_height"));
        !window.get("window_layout")[5..].starts_with(&size)
    };
    case.step.is("select-layout") && case.theirs.items("window").any(misfits)
}

fn resizes_in_copy_mode(case: &Case) -> bool {
    let is_scrolled = |pane: &Item| !["", "0"].contains(&pane.get("scroll_position"));
    !case.step.is("send-keys copy-mode") && case.theirs.items("pane").any(is_scrolled)
}

fn last_spaces_of_the_cursor_line(case: &mut Case) {
    for (name, value) in case.ours.state.iter_mut().flat_map(|item| &mut item.fields) {
        if name == "copy_cursor_line" {
            value.truncate(value.trim_end().len());
        }
    }
}

fn has_a_selection_of_words_or_lines(case: &Case) -> bool {
    let is_whole = |pane: &Item| ["word", "line"].contains(&pane.get("selection_mode"));
    case.step.is("send-keys copy-mode") && case.before.items("pane").any(is_whole)
}

fn searches_with_a_selection(case: &Case) -> bool {
    case.step.mentions("search-")
        && case.before.items("pane").any(|pane| !pane.get("selection_end_x").is_empty())
}

/// tmux's cursor is after a prompt's last space, say.
fn starts_or_ends_beyond_the_text(case: &Case) -> bool {
    let is_beyond = |pane: &Item| {
        let is_vi = case.before.items("window").any(|window| window.get("mode-keys") == "vi");
        let last_column = pane.get("copy_cursor_line").len().saturating_sub(is_vi.into());
        pane.get("copy_cursor_x").parse().is_ok_and(|column: usize| column > last_column)
    };
    case.step.is("send-keys copy-mode")
        && case.before.items("pane").chain(case.theirs.items("pane")).any(is_beyond)
}

fn pages_among_wrapped_rows(case: &Case) -> bool {
    let is_at_wrap =
        |pane: &Item| pane.get("copy_cursor_line").len() + 1 >= pane.get("pane_width").parse().unwrap_or(0);
    (case.step.mentions("page-") || case.step.has("-u")) && case.ours.items("pane").any(is_at_wrap)
}

/// tmux sets the option to its default on the way to finding the value bad.
fn sets_a_bad_style_or_item(step: &Step, _: &Observation) -> bool {
    (step.mentions("-style") || step.mentions("colours[")) && step.has("nothing") && !step.has("-g -gw")
}

fn hooks_of_replacing(case: &mut Case) {
    if case.step.is("new-window move-window link-window") && case.step.has("-k") {
        case.drop_hooks("session-window-changed");
    }
}

fn selects_one_character(case: &Case) -> bool {
    let is_empty = |pane: &Item| pane.get("selection_start_x") == pane.get("selection_end_x");
    case.step.has("select-word") && case.theirs.items("pane").all(is_empty)
}

/// tmux ends the zoom to look for a neighbour, and zooms again.
fn hooks_of_a_kept_zoom(case: &mut Case) {
    let changed_pane = case.ours.hooks.iter().any(|hook| hook.starts_with("window-pane-changed"));
    if case.step.is("select-pane last-pane") && is_zoomed(case.before) && !changed_pane {
        case.drop_hooks("window-layout-changed");
    }
}

/// The hooks that a series has set run for closing panes too, and tmux may look for them in another session.
fn closes_or_moves_under_own_hooks(case: &Case) -> bool {
    let closes = case.step.is("kill-session kill-window kill-pane unlink-window") || case.step.has("-k");
    let moves = case.step.is("move-window break-pane join-pane move-pane");
    (closes || moves) && case.earlier_steps.iter().any(|step| step.is("set-hook"))
}

fn copies_a_line_as_a_rectangle(case: &Case) -> bool {
    case.step.has("copy-line copy-end-of-line")
        && case.before.items("pane").any(|pane| pane.get("rectangle_toggle") == "1")
}

fn has_a_pane_below_its_window(case: &Case) -> bool {
    let number = |item: &Item, name| item.get(name).parse::<u32>().unwrap_or(0);
    let is_below =
        |pane: &Item| number(pane, "pane_top") + number(pane, "pane_height") > number(pane, "window_height");
    case.theirs.items("pane").any(is_below)
}

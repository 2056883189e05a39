//! What tmux itself has changed, each with the first version that does as transom does.

use super::Case;
use super::Rule::{self, Avoid, Expect, Mask};
use crate::server::{Observation, Version};
use crate::step::Step;

const V3_4: Version = Version(3, 4);
const V3_5: Version = Version(3, 5);
const V3_6: Version = Version(3, 6);
const V3_7: Version = Version(3, 7);

pub const CHANGES: &[(Version, &str, Rule)] = &[
    (V3_4, "a named buffer is not the default one", Expect(uses_the_default_buffer)),
    (V3_4, "renaming a buffer replaces another", Expect(|case| case.theirs.error.contains("already exists"))),
    (V3_4, "there is a stack of last panes", Mask(|case| case.forget("pane_last"))),
    (V3_4, "there is a stack of last panes", Expect(follows_the_last_pane)),
    (V3_4, "a bad layout is no crash", Avoid(|step, _| step.is("select-layout") && step.has("nothing"))),
    (
        V3_4,
        "renumbering keeps the mark",
        Expect(|case| case.step.is("move-window kill-window") && has_mark(case.before)),
    ),
    (V3_5, "run-shell prints to its caller", Avoid(|step, _| step.is("run-shell") && !step.has("-C"))),
    (V3_5, "there are mirrored presets", Avoid(steps_through_presets)),
    (V3_5, "an empty selection is none", Mask(|case| case.forget("selection_present"))),
    (V3_6, "spare cells go to the first panes, not the last", Expect(spreads_panes)),
    (V3_7, "S: takes a second format", Avoid(|step, _| step.mentions("#{S:"))),
    (V3_7, "#{copy_cursor_line} has no position indicator", Mask(|case| case.forget("copy_cursor_line"))),
    (V3_7, "#{selection_mode} is new", Mask(|case| case.forget("selection_mode"))),
    (V3_7, "a pane's hooks know its window", Mask(windows_of_pane_hooks)),
    (V3_7, "errors are reworded", Mask(wording_of_errors)),
    (
        V3_7,
        "break-pane -P prints for a lone pane",
        Expect(|case| case.step.is("break-pane") && case.step.has("-P")),
    ),
    (
        V3_7,
        "join-pane -b numbers the pane after the target",
        Avoid(|step, _| step.is("join-pane move-pane") && step.has("-b")),
    ),
    (V3_7, "{up-of} and the like start in the target's window", Expect(|case| case.step.mentions("-of}"))),
    (V3_7, "with vi keys the cursor stays on the text", Expect(moves_with_vi_keys)),
];

fn uses_the_default_buffer(case: &Case) -> bool {
    let takes_the_default = case.step.is("delete-buffer show-buffer save-buffer paste-buffer")
        || case.step.is("set-buffer") && case.step.has("-n");
    takes_the_default && !case.step.has("-b")
}

fn follows_the_last_pane(case: &Case) -> bool {
    let takes_a_pane_away = case.step.is("kill-pane break-pane join-pane move-pane swap-pane");
    let goes_back = case.step.is("select-pane") && case.step.has("-l");
    let names_it = ["{last}", "!", "last-pane", "pane_last"].iter().any(|text| case.step.mentions(text));
    let panes = |seen: &Observation| seen.inventory().pane_ids;
    // Where the last pane is not known, another may become active. The same panes are left.
    (takes_a_pane_away && panes(&case.theirs) == panes(&case.ours)) || goes_back || names_it
}

fn steps_through_presets(step: &Step, _: &Observation) -> bool {
    step.is("next-layout previous-layout") || step.is("select-layout") && step.has("-n -p")
}

fn spreads_panes(case: &Case) -> bool {
    case.step.is("select-layout next-layout previous-layout")
        && !case.step.mentions(",")
        && !case.step.has("tiled -o")
}

fn windows_of_pane_hooks(case: &mut Case) {
    for hook in &mut case.ours.hooks {
        if let (Some(window), Some(pane)) = (hook.find('@'), hook.find('%')) {
            hook.replace_range(window..pane, "");
        }
    }
}

fn wording_of_errors(case: &mut Case) {
    let is_both = |words: &str| case.theirs.error.contains(words) && case.ours.error.contains(words);
    let has_no_space =
        ["no space for new pane", "pane too small"].iter().any(|words| case.theirs.error.contains(words));
    if is_both("No such file or directory") || has_no_space && case.ours.error.contains("no space") {
        case.theirs.error = case.ours.error.clone();
    }
}

fn moves_with_vi_keys(case: &Case) -> bool {
    case.step.is("send-keys copy-mode")
        && case.before.items("window").any(|window| window.get("mode-keys") == "vi")
}

fn has_mark(seen: &Observation) -> bool {
    seen.items("pane").any(|pane| pane.get("pane_marked") == "1")
}

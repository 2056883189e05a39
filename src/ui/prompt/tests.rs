use super::*;

fn prompt(takes: AnswerKind, initial: &[&'static str]) -> Prompt {
    let questions =
        initial.iter().map(|&initial| Question { initial: initial.into(), ..Question::default() });
    Prompt::new(takes, questions.collect())
}

/// The reaction to the last of the keys.
fn press(prompt: &mut Prompt, model: &Model, keys: &str) -> Reaction {
    let reactions =
        keys.split(' ').map(|name| prompt.key(name.parse().unwrap(), model, model.global_options()));
    reactions.reduce(|_, next| next).unwrap()
}

fn answered(answers: &[&'static str]) -> Reaction {
    Reaction::Answered(answers.iter().map(|&answer| answer.into()).collect())
}

#[test]
fn each_kind_of_prompt_ends_in_its_own_way() {
    let model = Model::default();
    for (takes, initial, keys, expected) in [
        (AnswerKind::Line, &["a", "b"][..], "x Enter BSpace y Enter", answered(&["ax", "y"])),
        (AnswerKind::Line, &["a"], "Escape", Reaction::Cancelled),
        (AnswerKind::Line, &["one two"], "C-w C-a C-y Enter", answered(&["twoone "])),
        (AnswerKind::Character, &[""], "é", answered(&["é"])),
        (AnswerKind::Character, &[""], "Escape", Reaction::Cancelled),
        (AnswerKind::KeyName, &[""], "M-Up", answered(&["M-Up"])),
        (AnswerKind::Digits, &["1"], "2 j", Reaction::Interrupted(vec!["12".into()])),
        (AnswerKind::Changes, &["old"], "a b", Reaction::Changed("=ab".into())),
        (AnswerKind::Changes, &["old"], "a C-r", Reaction::Changed("-a".into())),
        (AnswerKind::Changes, &["old"], "C-s", Reaction::Changed("=old".into())),
        (AnswerKind::Changes, &["old"], "a Left", Reaction::Open),
    ] {
        assert_eq!(press(&mut prompt(takes, initial), &model, keys), expected, "{takes:?}: {keys}");
    }
}

#[test]
fn a_prompt_for_a_number_takes_only_digits_from_a_paste_too() {
    let mut prompt = prompt(AnswerKind::Digits, &["1"]);
    prompt.paste("2\n");
    prompt.paste("3; kill-server");
    assert_eq!(prompt.editor.text(), "12");
}

#[test]
fn vi_keys_have_a_command_mode() {
    let mut model = Model::default();
    model.options.set(opt::STATUS_KEYS, KeyStyle::Vi);
    for (keys, expected) in [
        ("Escape x Enter", answered(&["kill-pane -"])),
        ("Escape 0 w C x Enter", answered(&["killx"])),
        ("Escape 0 W i x Enter", answered(&["kill-pane x-a"])),
        ("Escape 0 e a x Enter", answered(&["killx-pane -a"])),
        ("Escape d i q Enter", answered(&["q"])),
        ("Escape q", Reaction::Cancelled),
    ] {
        assert_eq!(press(&mut prompt(AnswerKind::Line, &["kill-pane -a"]), &model, keys), expected, "{keys}");
    }
}

#[test]
fn going_back_through_history_keeps_the_draft() {
    let mut model = Model::default();
    model.prompt_history.load("first\nsecond\nsearch:other", 10);
    for (keys, expected) in [("Up", "second"), ("Up Up Up", "first"), ("Up Up Down Down Down", "draft")] {
        let mut prompt = prompt(AnswerKind::Line, &["draft"]);
        press(&mut prompt, &model, keys);
        assert_eq!(prompt.editor.text(), expected, "{keys}");
    }
}

#[test]
fn tab_types_what_candidates_share_and_then_steps_through_them() {
    let (model, mut prompt) = (Model::default(), prompt(AnswerKind::Line, &["a ; ki"]));
    assert_eq!(press(&mut prompt, &model, "Tab"), Reaction::Complete("a ; ki".into()));
    prompt.complete(4, vec!["kill-pane".into(), "kill-server".into()]);
    assert_eq!(prompt.editor.text(), "a ; kill-");
    assert_eq!(press(&mut prompt, &model, "Tab Tab Tab BTab Enter"), answered(&["a ; kill-server"]));
}

use super::*;
use crate::script::Script;

fn assign(options: &mut Options, name: &str, text: Option<&str>, append: bool) -> Result<String, String> {
    let name = OptionName::parse(name).map_err(|error| error.to_string())?;
    let assignment = Assignment { name: &name, text, append, parse_script: &|_| Ok(Script::default()) };
    let globals = GlobalOptions::default();
    let value = assignment.apply(options.value(name.key), globals.view().over(options).value(name.key));
    let value = value.map_err(|error| error.to_string())?;
    options.insert(name.key, value.clone());
    Ok(value.to_string())
}

fn set(name: &str, text: &str) -> Result<String, String> {
    assign(&mut Options::default(), name, Some(text), false)
}

#[test]
fn the_table_has_all_of_tmux() {
    let of_tmux = || OptionId::all().map(OptionId::spec).filter(|spec| spec.provenance == Provenance::Tmux);
    assert_eq!(of_tmux().filter(|spec| !spec.is_hook()).count(), 153);
    assert_eq!(of_tmux().filter(|spec| spec.is_hook()).count(), 68);
}

#[test]
fn every_default_is_valid_and_written_as_it_is_shown() {
    for spec in OptionId::all().map(OptionId::spec) {
        assert!(spec.admits(&spec.default_value()), "{}", spec.name);
        if !spec.is_array() && spec.kind != Kind::Command {
            assert_eq!(set(spec.name, spec.default).as_deref(), Ok(spec.default));
        }
    }
}

#[test]
fn the_nearest_layer_wins() {
    let (mut globals, mut window, mut pane) =
        (GlobalOptions::default(), Options::default(), Options::default());
    assert_eq!(globals.get(opt::REMAIN_ON_EXIT), RemainOnExit::Off);
    globals.set(opt::REMAIN_ON_EXIT, RemainOnExit::On);
    assert_eq!(globals.view().over(&window).over(&pane).get(opt::REMAIN_ON_EXIT), RemainOnExit::On);
    window.set(opt::REMAIN_ON_EXIT, RemainOnExit::Failed);
    pane.set(opt::REMAIN_ON_EXIT, RemainOnExit::Key);
    assert_eq!(globals.view().over(&window).get(opt::REMAIN_ON_EXIT), RemainOnExit::Failed);
    assert_eq!(globals.view().over(&window).over(&pane).get(opt::REMAIN_ON_EXIT), RemainOnExit::Key);
}

#[test]
fn unsetting_returns_to_our_defaults() {
    let mut globals = GlobalOptions::default();
    globals.set(opt::HISTORY_LIMIT, 50_000);
    globals.keep_as_defaults();
    assert_eq!(globals.own(OptionScope::Session).get(opt::HISTORY_LIMIT), None);
    globals.set(opt::HISTORY_LIMIT, 5);
    globals.edit(OptionScope::Session, |options| options.unset(opt::HISTORY_LIMIT));
    assert_eq!(globals.get(opt::HISTORY_LIMIT), 50_000);
}

#[test]
fn a_theme_steps_aside_unless_it_was_asked_for() {
    let (mut globals, mut theme) = (GlobalOptions::default(), GlobalOptions::default());
    theme.set(opt::STATUS_STYLE, "bg=blue");
    globals.set_theme(theme);
    globals.set(opt::STATUS_POSITION, StatusPosition::Top);
    assert_eq!(globals.get(opt::STATUS_STYLE), "bg=blue");
    globals.set(opt::STATUS_RIGHT, "mine");
    assert_eq!(globals.get(opt::STATUS_STYLE), "bg=green,fg=black");
    globals.set(opt::THEME, "any");
    assert_eq!((globals.get(opt::STATUS_STYLE), globals.get(opt::STATUS_RIGHT)), ("bg=blue", "mine"));
}

#[test]
fn bad_names_and_values_are_explained() {
    for (name, text, error) in [
        ("status-l", "x", "ambiguous option: status-l"),
        ("mouse[", "1", "ambiguous option: mouse["),
        ("histroy-limit", "1", "invalid option: histroy-limit (did you mean history-limit?)"),
        ("mode-mouse", "on", "invalid option: mode-mouse (tmux removed it: use `mouse on`)"),
        (
            "mode-bg",
            "red",
            "invalid option: mode-bg (tmux removed it: use mode-style, with a value like bg=red)",
        ),
        ("status-left[1]", "x", "not an array: status-left[1]"),
        ("mouse", "maybe", "bad value: maybe"),
        ("status-justify", "center", "unknown value: center (did you mean centre?)"),
        ("buffer-limit", "0", "value is too small: 0"),
        ("base-index", "99999999999999999999", "value is too large: 99999999999999999999"),
        ("default-size", "80x", "value is invalid: 80x"),
        ("status-style", "bg=nope", "invalid style: bg=nope"),
        ("prefix", "C-nope", "bad key: C-nope"),
        ("pane-colours", "red nope", "bad colour: nope"),
    ] {
        assert_eq!(set(name, text), Err(error.to_owned()));
    }
}

#[test]
fn a_prefix_means_what_it_does_in_tmux() {
    let found = |prefix| OptionName::parse(prefix).unwrap().key.name();
    assert_eq!(
        [found("k"), found("key-h"), found("clock-mode-color")],
        ["key-table", "key-hints-delay", "clock-mode-colour"]
    );
}

#[test]
fn values_toggle_and_append() {
    let options = &mut Options::default();
    for (name, text, append, result) in [
        ("mouse", None, false, "on"),
        ("status", None, false, "off"),
        ("window-size", None, false, "latest"),
        ("@a", Some("x"), true, "x"),
        ("@a", Some("y"), true, "xy"),
        ("status-style", Some("bg=red"), true, "bg=red"),
        ("status-style", Some("bold"), true, "bg=red,bold"),
        ("update-environment[1]", Some("B"), false, "B"),
        ("update-environment", Some("A,C D"), true, "A B C D"),
        ("update-environment[3]", Some("E"), true, "A B C DE"),
        ("update-environment", Some(""), false, ""),
    ] {
        assert_eq!(assign(options, name, text, append).as_deref(), Ok(result), "{name} {text:?}");
    }
}

#[test]
fn saved_options_that_no_longer_fit_are_left_out() {
    let saved = r#"{"@a":{"text":"1"},"gone":{"flag":true},"mouse":{"number":3},"status":{"text":"2"}}"#;
    let options: Options = serde_json::from_str(saved).unwrap();
    assert_eq!(serde_json::to_string(&options).unwrap(), r#"{"@a":{"text":"1"},"status":{"text":"2"}}"#);
}

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::actions::action_names;
use super::*;
use crate::grid::Col;
use crate::model::options::GlobalOptions;

fn open(size: Size, output: &str, vi: bool) -> CopyMode {
    let mut terminal = Terminal::new(size, usize::MAX);
    terminal.feed(output.replace('\n', "\r\n").as_bytes());
    let settings = CopySettings { vi, ..CopySettings::new(GlobalOptions::default().view()) };
    CopyMode::new(PaneId::default(), &terminal, size, settings, None)
}

/// Runs a command to its end, and returns what it copied and how many slices that took.
fn finish(mode: &mut CopyMode, mut request: CopyCommand) -> Result<(Option<String>, usize), String> {
    let mut slices = 1;
    let taken = loop {
        match mode.run(&mut request)? {
            (CopyEffect::Unfinished, _) => slices += 1,
            (_, taken) => break taken,
        }
    };
    while mode.search_some() {}
    let text = taken.map(|mut extract| {
        loop {
            match extract.read_some() {
                Some(text) => break text,
                None => slices += 1,
            }
        }
    });
    Ok((text.filter(|text| !text.is_empty()), slices))
}

/// Reads a command such as `search-forward text`, or `3 cursor-up`, whose count it sets.
fn request(mode: &mut CopyMode, command: &str) -> CopyCommand {
    let mut words: Vec<_> = command.split(' ').map(String::from).collect();
    mode.repeat = words[0].parse().ok().inspect(|_| drop(words.remove(0)));
    CopyCommand::parse(&words[0], &words[1..]).unwrap()
}

/// Runs commands with `; ` between them, and returns what they last copied.
fn run(mode: &mut CopyMode, commands: &str) -> Option<String> {
    let mut last = None;
    for command in commands.split("; ") {
        let request = request(mode, command);
        last = finish(mode, request).unwrap().0.or(last);
    }
    last
}

/// What the commands copy from `output`, 10 columns wide, starting from its first cell.
fn copied(output: &str, vi: bool, commands: &str) -> String {
    let mut mode = open(Size::new(10, 4), output, vi);
    run(&mut mode, &format!("history-top; {commands}; copy-selection")).unwrap_or_default()
}

#[test]
fn commands_do_what_they_do_in_tmux() {
    let recorded = include_str!("recorded.txt");
    let quoted_text = recorded.lines().find_map(|line| line.strip_prefix("# Text: ")).unwrap();
    let text: String = serde_json::from_str(quoted_text).unwrap();
    let differs = |case: &str| {
        let commands = case.split(" | ").next().unwrap();
        let [emacs, vi] = [false, true].map(|vi| {
            let mut mode = open(Size::new(20, 7), &text, vi);
            let copied = run(&mut mode, commands).map(|text| format!("{text:?}"));
            copied.unwrap_or_else(|| format!("{},{},{}", mode.cursor.col.0, mode.y(), mode.offset()))
        });
        Some(format!("{commands} | {emacs} | {vi}")).filter(|ours| ours != case)
    };
    let cases = recorded.lines().filter(|line| !line.starts_with('#'));
    assert_eq!(cases.filter_map(differs).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn wide_characters_tabs_and_wrapped_rows_are_copied_as_they_were_written() {
    let cases = [
        ("a日本語語語b c", "select-word", "a日本語語語b"),
        ("a日本語語語b c", "copy-line", "a日本語語語b c"),
        ("a日本語語語b c", "search-forward 語語b", "語語b"),
        ("a日本語語語b c", "2 cursor-right; copy-end-of-line", "本語語語b c"),
        ("e\u{301}👩\u{200d}🚀 x", "select-word", "e\u{301}👩\u{200d}🚀"),
        ("123456789  x  \nb", "2 copy-line", "123456789  x\nb"),
        ("「a1b」、完了", "cursor-right; select-word", "a1b"),
        ("a—b，c d", "next-space; select-word", "d"),
        ("a\tb", "copy-line", "a\tb"),
        ("a\tb", "2 cursor-right; copy-end-of-line", "b"),
        ("(12345678\n[)] x)", "next-word; next-word; jump-forward x; select-word", "x"),
    ];
    for (output, commands, expected) in cases {
        for vi in [false, true] {
            assert_eq!(copied(output, vi, commands), expected, "{commands} in {output:?}");
        }
    }
}

#[test]
fn scrolling_never_leaves_the_cursor_on_half_a_wide_character() {
    let mut mode = open(Size::new(10, 1), "日本\nabc", false);
    run(&mut mode, "goto-line 1");
    assert_eq!(mode.cursor, Position { row: AbsoluteRow(0), col: Col(2) });
}

#[test]
fn a_search_keeps_to_its_syntax_and_to_one_line() {
    let cases = [
        ("x Foo foo", "search-forward fo+", "Foo"),
        ("x foo Foo", "search-forward Fo+", "Foo"),
        ("x aab a+b", "search-forward-text a+b", "a+b"),
        ("x main()", "search-forward main(", "main("),
        ("x ab\nab c", "search-forward ^a.*", "ab c"),
        ("x ab\ncd x", "search-forward a[^x]*", "ab"),
        ("x ab", "search-forward b*", "b"),
        ("x a1 a2 a3", "5 search-forward a.", "a2"),
        ("x a1 a2 a3", "search-backward a.; search-again", "a2"),
    ];
    for (output, commands, expected) in cases {
        assert_eq!(copied(output, true, commands), expected, "{commands} in {output:?}");
    }
}

#[test]
fn a_long_search_comes_in_slices_and_may_not_wrap() {
    let mut mode = open(Size::new(10, 4), &format!("needle\n{}", "x\n".repeat(110_000)), true);
    mode.run(&mut CopyCommand::parse("search-backward", &["needle".into()]).unwrap()).unwrap();
    assert!(mode.search_some() && mode.is_searching());
    while mode.search_some() {}
    assert_eq!((mode.cursor.row.0, mode.search.count()), (0, Some((1, false))));
    mode.settings.wrap_search = false;
    run(&mut mode, "search-backward x");
    assert_eq!(mode.cursor.row.0, 0);
    run(&mut mode, "search-reverse");
    assert_eq!((mode.cursor.row.0, mode.search.count()), (1, Some((99_999, true))));
}

/// More rows than one slice goes through.
const FAR: u64 = 15_000;

#[test]
fn whatever_goes_far_comes_in_slices_and_ends_where_it_should() {
    let [text, blanks, prompts] = ["(x)\n", "\n", "\x1b]133;A\x07$\n"].map(|row| row.repeat(FAR as usize));
    let cases = [
        (&text, "1000000 cursor-up", (0, 0)),
        (&text, "history-top; 10000 cursor-down", (10_000, 0)),
        (&text, "history-top; 1000000 cursor-down-and-cancel", (FAR + 1, 0)),
        (&text, "history-top; 9000 next-space", (9_000, 0)),
        (&text, "previous-paragraph", (0, 0)),
        (&text, "history-top; next-paragraph", (FAR + 1, 3)),
        (&text, "history-top; next-matching-bracket", (FAR + 1, 2)),
        (&text, "history-top; 1000000 next-matching-bracket", (0, 0)),
        (&text, "history-top; 14000 select-line", (13_999, 2)),
        (&blanks, "history-top; next-word", (FAR + 1, 0)),
        (&blanks, "start-of-line; previous-word", (0, 0)),
        (&blanks, "history-top; cursor-down; next-space-end", (FAR + 1, 2)),
        (&prompts, "100 previous-prompt", (FAR - 99, 0)),
        (&prompts, "previous-prompt -o", (0, 0)),
    ];
    for (middle, commands, (row, col)) in cases {
        let mut mode = open(Size::new(10, 4), &format!("\x1b]133;C\x07(\n{middle}ab)"), true);
        let (before, last) = commands.rsplit_once("; ").unwrap_or(("bottom-line", commands));
        run(&mut mode, before);
        let request = request(&mut mode, last);
        assert!(finish(&mut mode, request).unwrap().1 > 1, "{commands}");
        assert_eq!(mode.cursor, Position { row: AbsoluteRow(row), col: Col(col) }, "{commands}");
    }
}

#[test]
fn a_motion_within_a_very_long_line_comes_in_slices() {
    let word = "x".repeat(10 * FAR as usize);
    let line = format!("{}{word} (y)", " ".repeat(word.len()));
    let end = 2 * FAR;
    for (commands, row, col) in [
        ("history-top; end-of-line", end, 3),
        ("history-top; next-word", FAR, 0),
        ("history-top; next-word-end", end - 1, 9),
        ("history-top; 2 next-word", end, 1),
        ("history-top; jump-forward y", end, 2),
        ("history-top; jump-to-forward y", end, 1),
        ("history-top; jump-forward z", 0, 0),
        ("history-top; next-matching-bracket", end, 3),
        ("history-bottom; start-of-line", 0, 0),
        ("history-bottom; back-to-indentation", FAR, 0),
        ("history-bottom; 2 previous-space", FAR, 0),
    ] {
        let mut mode = open(Size::new(10, 4), &line, true);
        let (before, last) = commands.split_once("; ").unwrap();
        run(&mut mode, before);
        let request = request(&mut mode, last);
        assert!(finish(&mut mode, request).unwrap().1 > 1, "{commands}");
        assert_eq!(mode.cursor, Position { row: AbsoluteRow(row), col: Col(col) }, "{commands}");
    }
}

#[test]
fn a_large_copy_comes_in_slices_and_is_whole() {
    let text = "0123456789abc\nx\n".repeat(FAR as usize / 3);
    let columns = "01\nab\nx\n".repeat(FAR as usize / 3);
    for (before, command, expected) in [
        ("begin-selection; history-bottom", "copy-selection", &text),
        ("clear-selection", "1000000 copy-line", &text),
        ("cursor-right; begin-selection; history-bottom; rectangle-on", "copy-selection", &columns),
    ] {
        let mut mode = open(Size::new(10, 4), &text, false);
        run(&mut mode, &format!("history-top; {before}"));
        let request = request(&mut mode, command);
        let (copied, slices) = finish(&mut mode, request).unwrap();
        assert!(slices > 1 && copied.as_ref() == Some(expected), "{before}; {command}");
    }
}

#[test]
fn a_scan_starts_over_when_the_text_is_reflowed_between_slices() {
    let mut mode = open(Size::new(10, 4), &format!("(\n{})", "[ab]\n".repeat(FAR as usize)), true);
    run(&mut mode, "history-top");
    let mut request = request(&mut mode, "next-matching-bracket");
    assert_eq!(mode.run(&mut request).unwrap().0, CopyEffect::Unfinished);
    mode.fit(Size::new(2, 4));
    finish(&mut mode, request).unwrap();
    assert_eq!(mode.cursor, Position::start_of(AbsoluteRow(2 * FAR + 1)));
}

#[test]
fn a_selection_keeps_its_text_through_a_resize() {
    let mut mode = open(Size::new(10, 4), "one two 日本 three four\n\n\n\n\nend", true);
    run(&mut mode, "history-top; next-word; begin-selection; 3 next-word-end");
    for cols in [3, 40, 7] {
        mode.fit(Size::new(cols, 2));
        assert_eq!(run(&mut mode, "copy-selection-no-clear").unwrap(), "two 日本 three");
    }
}

#[test]
fn the_manual_names_every_command() {
    let manual = include_str!("../../../docs/copy-mode.md");
    assert_eq!(action_names().find(|name| !manual.contains(&format!("`{name}`"))), None);
}

#[derive(Clone, Debug)]
enum RandomStep {
    Command(u32, &'static str),
    Resize(Size),
    Drag(Point, Point),
    Slide(i64),
}

fn sizes() -> impl Strategy<Value = Size> {
    (1..9u16, 1..6u16).prop_map(|(cols, rows)| Size::new(cols, rows))
}

fn steps() -> impl Strategy<Value = RandomStep> {
    let point = || (0..12u16, 0..8u16).prop_map(|(x, y)| Point::new(x, y));
    let names = prop::sample::select(action_names().collect::<Vec<_>>());
    prop_oneof![
        20 => (1..4u32, names).prop_map(|(count, name)| RandomStep::Command(count, name)),
        2 => sizes().prop_map(RandomStep::Resize),
        1 => (point(), point()).prop_map(|(from, to)| RandomStep::Drag(from, to)),
        1 => (-3..9i64).prop_map(RandomStep::Slide),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(6), ..ProptestConfig::default() })]

    #[test]
    fn the_cursor_stays_in_view_whatever_is_done_at_any_size(
        size in sizes(),
        output in "(1|b| |端|é|\\(|\\)|\n|\t|\x1b\\]133;[ACD]\x07|\x1b\\[\\?1049h){0,60}",
        vi: bool,
        steps in prop::collection::vec(steps(), 40),
    ) {
        let (mut mode, options) = (open(size, &output, vi), GlobalOptions::default());
        for step in steps {
            match step {
                RandomStep::Command(count, name) => {
                    let request = CopyCommand::parse(name, &["1".into()]).or_else(|_| CopyCommand::parse(name, &[]));
                    mode.repeat = Some(count);
                    let _ = finish(&mut mode, request.unwrap());
                }
                RandomStep::Resize(size) => mode.fit(size),
                RandomStep::Drag(from, to) => {
                    mode.begin_drag(from);
                    mode.point_at(to);
                }
                RandomStep::Slide(y) => drop(mode.slide_to(y)),
            }
            prop_assert!((mode.grid.first()..=mode.grid.top()).contains(&mode.top));
            prop_assert!((mode.top..=mode.bottom()).contains(&mode.cursor.row));
            prop_assert!(mode.cursor.col.0 <= mode.size().cols.max(2));
            for name in ["copy_cursor_word", "search_match", "selection_start_y", "selection_end_y"] {
                mode.value(name, options.view());
            }
            let text = mode.selected_text().and_then(|mut text| text.read_some()).unwrap_or_default();
            prop_assert!(text.chars().all(|c| c.is_whitespace() || output.contains(c)));
        }
    }
}

#[test]
fn a_token_is_a_whole_path_or_address_without_the_punctuation_around_it() {
    let samples = [
        ("--> src/main.rs:12:5: no", "src/main.rs:12:5"),
        ("(see ~/a-b/端.rs).", "~/a-b/端.rs"),
        ("it is at https://s.test/a?b=c&d#e.", "https://s.test/a?b=c&d#e"),
        ("--file=src/a_b.c,x", "src/a_b.c"),
        ("\"me@host:/tmp/\"", "me@host:/tmp/"),
    ];
    for (output, expected) in samples {
        for vi in [false, true] {
            assert_eq!(copied(output, vi, "jump-forward /; select-token"), expected);
        }
    }
    let mut mode = open(Size::new(20, 2), "src/a-b", true);
    mode.settings = CopySettings { separators: "/".into(), has_own_separators: true, ..mode.settings };
    assert_eq!(run(&mut mode, "cursor-left; select-token; copy-selection").as_deref(), Some("a-b"));
}

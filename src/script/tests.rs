//! What tmux 3.7c makes of the same text is the expected value, except after a mistake.

use proptest::prelude::*;

use super::*;

const fn spec(
    name: &'static str,
    alias: &'static str,
    flags: &'static [Flag],
    operands: &'static [Operand],
) -> CommandSpec {
    CommandSpec { alias: Some(alias), flags, operands, ..CommandSpec::new(name, "") }
}

const COMMANDS: &[&CommandSpec] = &[
    &spec(
        "bind-key",
        "bind",
        &[Flag::switch("-n", ""), Flag::value("-T", ArgKind::KeyTable, "")],
        &[Operand::required(ArgKind::Key), Operand::optional(ArgKind::CommandLine)],
    ),
    &spec(
        "if-shell",
        "if",
        &[],
        &[
            Operand::required(ArgKind::ShellCommand),
            Operand::required(ArgKind::Commands),
            Operand::optional(ArgKind::Commands),
        ],
    ),
    &spec("load-buffer", "loadb", &[], &[Operand::required(ArgKind::File)]),
    &CommandSpec {
        is_in_tmux: false,
        ..spec(
            "load-layout",
            "open",
            &[Flag::switch("--check", ""), Flag::value("--text", ArgKind::Text, "")],
            &[Operand::optional(ArgKind::File)],
        )
    },
    &spec("rename-session", "rename", &[], &[Operand::required(ArgKind::Text)]),
    &spec(
        "send-keys",
        "send",
        &[
            Flag::switch("-l", ""),
            Flag::switch("-R", ""),
            Flag::value("-t", ArgKind::Pane, ""),
            Flag::value("-N", ArgKind::Number, "").called("count"),
        ],
        &[Operand::optional(ArgKind::KeyToSend).repeated()],
    ),
    &CommandSpec::new("send-prefix", ""),
];

struct World;

impl Vocabulary for World {
    fn commands(&self) -> &[&'static CommandSpec] {
        COMMANDS
    }

    fn alias(&self, name: &str) -> Option<String> {
        let aliases = [("two", "send a; send -l"), ("again", "two")];
        aliases.iter().find(|(alias, _)| *alias == name).map(|(_, text)| (*text).to_owned())
    }

    fn variable(&self, name: &str) -> Option<String> {
        [("FOO", "f o"), ("HOME", "/h")]
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| (*value).to_owned())
    }

    fn home(&self, user: &str) -> Option<String> {
        (user == "root").then(|| "/root".to_owned())
    }

    fn condition(&self, format: &Text, assigned: &[(String, String)]) -> Option<bool> {
        let format = format.as_str();
        let is_assigned = assigned.iter().any(|(name, _)| format == format!("#{{{name}}}"));
        (format != "unknown").then_some(format == "1" || is_assigned)
    }
}

fn parse_text(text: &str, place: Option<&Place>, world: &World) -> Result<Script, SyntaxError> {
    super::parse_text(&Text::own(text), place, world)
}

/// The script, and then each error, with ` | ` between.
fn read(text: &str) -> String {
    let parsed = parse(text, Some(&Place::start_of("f")), &World);
    let script = Some(parsed.script.to_string()).filter(|script| !script.is_empty());
    let parts: Vec<_> = script.into_iter().chain(parsed.errors.iter().map(SyntaxError::to_string)).collect();
    parts.join(" | ").replace("send-keys", "send")
}

fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(read(text), *expected, "for {text:?}");
    }
}

#[test]
fn words() {
    check(&[
        ("send a#b #c", r#"send "a#b""#),
        ("send #{a} b", "send"),
        (r#"send a\;b "c;" ";" ; send d"#, r#"send "a;b" "c;" \; ; send d"#),
        (r#"send 'a'"b"c\ d a{b"#, r#"send "abc d" "a{b""#),
        (r#"send $FOO ${FOO}x a$FOO.b "$FOO" '$FOO'"#, r#"send "f o" "f ox" "af o.b" "f o" "\$FOO""#),
        ("send $ $1 $NOPE ${} $-", r#"send \$ "$1" '' '' "$-""#),
        (r#"send ~ ~/a a~ "~/x" '~' "a"~ ~root/x"#, r"send /h /h/a a~ /h/x \~ a/h /root/x"),
        (r"send \a\b\e\f\s\v\r\n\t\q \101 \8", r#"send "\a\b\033\f \v\r\n\tq" A 8"#),
        (r"send \u00e9 \U0001F600 \303\251", "send é 😀 é"),
        ("send % %% %1 '%if'", r#"send \% "%%" "%1" "%if""#),
        ("send a\\\nb 'c\\\nd' \"e\\\\\nf\"", r"send ab cd e\\\nf"),
        ("send a # c \\\nsend b", "send a"),
        ("send \"a\n  b\n  # c\n d\"", r"send a\nb\n\nd"),
        ("send 'a\n#{x}\n##\n #[a]\nx'", r#"send "a\n#{x}\n##\n\nx""#),
    ]);
}

#[test]
fn groups_blocks_and_aliases() {
    check(&[
        ("send a ; ; send b;\n\nsend c", "send a ; send b ;; send c"),
        ("bind x { send a\n send b; send c }", "bind-key x { send a ;; send b ; send c }"),
        ("bind x {}", "bind-key x {  }"),
        ("if true {send a}{send b}", "if-shell true { send a } { send b }"),
        (r"bind x send a \; send b", r"bind-key x send a \; send b"),
        ("two b", "send a ; send -l b"),
        ("again", "f:1: unknown command: two"),
    ]);
}

#[test]
fn conditions_and_assignments() {
    check(&[
        ("%if 1\nsend a\n%elif 1\nsend b\n%else\nsend c\n%endif", "send a"),
        ("%if 0\nbogus ${\n%elif 1 # c\nsend b\n%else\nsend c\n%endif # c", "send b"),
        ("%if 0\n%if 1\nsend a\n%else\nsend b\n%endif\n%endif", ""),
        ("%if #{==:a,#{b}} send a %else send b ; send c %endif ; send d", "send b ; send c ; send d"),
        ("bind x {\n%if 0\nsend a\n%endif\nsend b }", "bind-key x { send b }"),
        ("send $A\nA=1 send $A A=2", "set-environment -g A 1 ;; send '' ;; send 1 A=2"),
        ("%hidden G=7\n%if #{G}\nsend $G\n%endif", "set-environment -gh G 7 ;; send 7"),
        ("%if unknown send a %elif 0 send b %else send c %endif", "send a ; send c"),
        ("%if 0\nH=8\n%endif\nsend x$H", "send x"),
    ]);
}

#[test]
fn flags() {
    check(&[
        ("send -tx -ty -ll -N 2 -R a", "send -Rll -N 2 -t x -t y a"),
        ("send -l -- -a", "send -l -- -a"),
        ("send - -l", "send - -l"),
        ("send -t -l", "send -t -l"),
        ("open --text=a --text b --check", "load-layout --check --text a --text b"),
        ("rename --help", "rename-session --help"),
        ("send -Z", "f:1: command send: unknown flag -Z"),
        ("send -@", "f:1: command send: invalid flag -@"),
        ("send -t", "f:1: command send: -t expects an argument"),
        ("send -t {send a}", "f:1: command send: -t argument must be a string"),
        ("send {send a}", r#"f:1: command send: argument 1 must be "string""#),
        ("if {send a} {send b}", r#"f:1: command if-shell: argument 1 must be "string""#),
        ("open --chek", "f:1: command load-layout: invalid flag --chek (did you mean --check?)"),
        ("rename", "f:1: command rename-session: too few arguments (need at least 1)"),
        ("rename a b", "f:1: command rename-session: too many arguments (need at most 1)"),
        ("bind -c x", "f:1: command bind-key: unknown flag -c (tmux removed it: leave it out)"),
    ]);
    assert_eq!(COMMANDS[5].usage(), "[-lR] [-t target-pane] [-N count] [key ...]");
    assert_eq!(COMMANDS[0].usage(), "[-n] [-T key-table] key [command [argument ...]]");
}

#[test]
fn names() {
    check(&[
        ("load x", "load-buffer x"),
        ("load-l x", "load-layout x"),
        ("sen", "f:1: ambiguous command: sen, could be: send, send-prefix"),
        ("wibble", "f:1: unknown command: wibble"),
        ("renam-session", "f:1: unknown command: renam-session (did you mean rename-session?)"),
        ("up-pane", "f:1: unknown command: up-pane (tmux removed it: use select-pane -U)"),
    ]);
}

#[test]
fn a_mistake_costs_its_line() {
    check(&[
        ("send a\nsend b; nope\nsend c", "send a ;; send c | f:2: unknown command: nope"),
        ("send \\1x\nsend \\400\nsend b", "send b | f:1: invalid octal escape | f:2: invalid octal escape"),
        ("send \\ud800 \\\n x\nsend b", r"send b | f:1: invalid \u argument"),
        ("send 'a\nsend 'b'\nsend 'c'\n", "send b ;; send c | f:1: syntax error: a quote is never closed"),
        ("bind x { nope }\nsend b", "send b | f:1: unknown command: nope"),
        ("bind x {\nnope\nsend a\n}", "bind-key x { send a } | f:2: unknown command: nope"),
        ("nope {\nsend a\n}\nsend b", "send b | f:1: unknown command: nope"),
        ("bind x {\n  send a\n\n  send b\nsend c", "send c | f:1: syntax error: { is never closed"),
        ("bind }\nsend b", "send b | f:1: syntax error: } closes nothing (write '}' for the key)"),
        ("%if 1\nsend a", "send a | f:1: syntax error: %if has no %endif"),
        ("%endif\nsend a", "send a | f:1: syntax error: there is no %if before this"),
        ("%if\nsend a\n%else\nsend b\n%endif\nsend c", "send c | f:1: syntax error: a condition is missing"),
    ]);
}

#[test]
fn limits() {
    let nested = |depth| format!("{}send a{}", "if x {".repeat(depth), "}".repeat(depth));
    let deepest = parse_text(&nested(20), None, &World).unwrap();
    assert_eq!(serde_json::from_str::<Script>(&serde_json::to_string(&deepest).unwrap()).unwrap(), deepest);
    assert_eq!(read(&nested(100_000)), "f:1: blocks are nested more than 20 deep");
    assert!(read(&"nope\n".repeat(100_000)).ends_with("f:501: too many errors: the rest was not read"));

    let doubling = parse(&format!("A=x\n{}", "A=$A$A\n".repeat(64)), None, &World);
    assert_eq!(doubling.errors[0].message, "variables expand to more than 16 MiB");
}

#[test]
fn command_lines() {
    let line = |words: &[&str]| parse_words(words, &World).map(|script| script.to_string());
    assert_eq!(
        line(&["send", "a;", ";", "send", r"b\;", "$c;d"]).unwrap(),
        r#"send-keys a ; send-keys "b;" "\$c;d""#
    );
    assert_eq!(line(&["A=1"]).unwrap_err().to_string(), "unknown command: A=1");
    assert_eq!(
        parse_text("send a\nsend 'b c", None, &World).unwrap().to_string(),
        r#"send-keys a ; send-keys "b c""#
    );
}

#[test]
fn quoting() {
    let words = [
        "", " ", "#", "'", "\"", "a\"b", "a'\"b", "$a", "a$", "~", "~ a", "a~", "\\", "a\\ b", "\t", "\x7f",
        "*",
    ];
    let expected = r#"'' " " \# \' \" 'a"b' "a'\"b" "\$a" "a$" \~ "\~ a" a~ \\ "a\\ b" \t \177 *"#;
    assert_eq!(words.map(quote).join(" "), expected);
}

#[test]
fn templates() {
    let filled = |template: &str, answers: &[&str]| {
        let holder = parse_text(&format!("bind x {template}"), None, &World).unwrap();
        let answers: Vec<_> = answers.iter().map(|answer| Text::own(answer)).collect();
        parse_template(&holder.calls()[0].args.operands()[1], &answers, &World).unwrap().to_string()
    };
    assert_eq!(filled("'%1'", &["send a; send b"]), "send-keys a ; send-keys b");
    assert_eq!(filled("'send %% %% %2 %% %3'", &["%2", "b"]), r#"send-keys "%2" b b "%%" "%3""#);
    for template in [r#""send '%%'""#, r#"'send "%%"'"#, r#"'send "%%%"'"#, "{ send %% }"] {
        assert_eq!(filled(template, &[r#"~'; "$a \"#]), r#"send-keys "\~'; \"\$a \\""#, "for {template}");
    }
}

#[test]
fn numbers() {
    let huge = "9".repeat(50);
    let cases = [" 7", "0", "10", "7x", &huge, &format!("-{huge}")].map(|text| parse_number(text, 1..=9_u8));
    assert_eq!(
        cases,
        [Ok(7), Err("too small"), Err("too large"), Err("invalid"), Err("too large"), Err("too small")]
    );
}

#[test]
fn encodings() {
    let clean = "send é \\\n b\n";
    let marked = format!("\u{feff}{clean}");
    let files: [Vec<u8>; 8] = [
        marked.clone().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.chars().map(|character| character as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
    ];
    for file in files {
        assert_eq!(decode(&file), clean, "for {file:?}");
    }
}

#[test]
fn a_guessed_encoding_is_found_unless_it_is_in_a_comment() {
    let cases: [(&[u8], _); 8] = [
        (b"set @a \"a\\\\\" # \xd6\xd0", None),
        ("set @a é # é".as_bytes(), None),
        (b"\xff\xfea\0\xe9\0", None),
        (b"# \xd6\xd0\nset @a 'b' # \xd6\xd0", None),
        (b"# \xd6\xd0\r\nset @a \xd6\xd0", Some(2)),
        (b"# a\r\rset @a b#\xd6\xd0", Some(3)),
        (b"set @a \"\\\" #[bold]\xd6\xd0\"", Some(1)),
        (b"# \x95\\\nset @a b", Some(1)),
    ];
    for (file, line) in cases {
        assert_eq!(first_guessed_line(file), line, "for {}", file.escape_ascii());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_printed_binding_reads_back(words in prop::collection::vec(r#"[-a~ #'";$\{\}%\\\n\x1bé=]{0,6}"#, 1..4)) {
        let send = words.iter().fold(Call::new("send-keys").text("t", Text::own(&words[0])), |call, word| call.operand(Text::own(word)));
        let inner = Call::new("if-shell").operand("x").operand(Script::from(send.clone()));
        let script = Script::from_iter([send, inner]);
        prop_assert_eq!(&parse_text(script.as_str(), None, &World).unwrap(), &script);

        let binding = parse_text(&format!("bind x {script:#}"), None, &World).unwrap();
        prop_assert_eq!(parse_operands(&binding.calls()[0].args.operands()[1..], None, &World).unwrap(), script);
    }
}

#[test]
fn a_pool_keeps_one_copy_of_each_block_and_changes_none() {
    let mut pool = ScriptPool::default();
    let mut share = |text| {
        let script = parse_text(text, None, &World).unwrap();
        let shared = pool.share(&script);
        assert_eq!(shared, script);
        shared
    };
    let (alone, outer, other) = (share("send a"), share("if x { send a }"), share("send b"));
    let [_, Word::Block(inner)] = outer.calls()[0].args.operands() else { panic!("{outer}") };
    assert!(std::ptr::eq(inner.calls(), alone.calls()));
    assert!(!std::ptr::eq(other.calls(), alone.calls()));
}

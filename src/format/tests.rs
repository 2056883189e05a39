//! The expected values are what tmux 3.7c gives, except in the tests that say otherwise.

use std::cell::{Cell, RefCell};

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use proptest::prelude::*;

use super::*;
use crate::grid::{Attrs, Color, Rgb, Style, Underline};

const WINDOWS: [&str; 3] = ["w0", "zz", "aa"];

const OPTIONS: &[(&str, &str)] = &[
    ("@s", "abABab"),
    ("@e", ""),
    ("@n", "3"),
    ("@p", "/a/b/c.txt"),
    ("@root", "/"),
    ("@trailing", "a/b//"),
    ("@t", "1445765102"),
    ("@f", "#S %Y #{@s}"),
    ("@w", "日本語x"),
    ("@q", "a;$`\\\"'*# {}~"),
    ("@lines", "a\nb\tc"),
    ("@styled", "#[fg=red]ab#[bold]cd#[none]"),
    ("@job", "#(own)"),
    ("@title", "#T#(own)"),
    ("@self", "#{E:@self}#{E:@self}"),
];

#[derive(Default)]
struct Calls {
    jobs: RefCell<Vec<String>>,
    tick: Cell<Option<Tick>>,
}

struct SampleScope<'a> {
    window: usize,
    record: &'a Calls,
}

impl Scope for SampleScope<'_> {
    fn variable(&self, name: &str) -> Option<Value<'_>> {
        Some(match name {
            "session_name" => "main".into(),
            "window_name" => WINDOWS[self.window].into(),
            "window_index" => self.window.into(),
            "pane_title" => "#(foreign)#{E:@job}".into(),
            "pane_dead" => false.into(),
            _ => return None,
        })
    }

    /// 07:07:48 on Monday 21 December 2026.
    fn now(&self, tick: Tick) -> ZonedDateTime {
        self.record.tick.set(self.record.tick.get().into_iter().chain([tick]).min());
        Timestamp::from_second(1_797_836_868).unwrap().to_zoned_datetime(TimeZone::UTC)
    }

    fn option(&self, name: &str) -> Option<Value<'_>> {
        let own = [("@c", "red")].into_iter().filter(|_| self.window == 1);
        OPTIONS.iter().copied().chain(own).find(|(known, _)| *known == name).map(|(_, value)| value.into())
    }

    fn environment(&self, name: &str) -> Option<&str> {
        [("RECENT", "1797830000"), ("WEEK", "1797230000"), ("MONTHS", "1787230000")]
            .into_iter()
            .find_map(|(known, value)| (known == name).then_some(value))
    }

    fn items(&self, kind: Loop) -> Vec<LoopItem<'_>> {
        let item = |(window, name)| {
            let scope = Box::new(SampleScope { window, record: self.record });
            LoopItem { scope, current: window == 0, name, activity: window as i64 }
        };
        WINDOWS.into_iter().enumerate().filter(|_| kind == Loop::Windows).map(item).collect()
    }

    fn job(&self, _template: &str, command: &str) -> String {
        self.record.jobs.borrow_mut().push(command.to_owned());
        if command == "chatty" { "\x1b[1m#S ##(foreign)#(foreign)".into() } else { format!("<{command}>") }
    }

    fn pane_rows(&self) -> Vec<String> {
        vec!["hello  ".into(), "World x".into()]
    }
}

fn run(template: &str) -> (String, Calls) {
    let record = Calls::default();
    (expand_time(Format::own(template), &SampleScope { window: 0, record: &record }), record)
}

fn check(cases: &[(&str, &str)]) {
    for (template, expected) in cases {
        assert_eq!(run(template).0, *expected, "for {template}");
    }
}

#[test]
fn escapes_and_styles() {
    check(&[
        ("## #, #} ##{ ###} #x #S #1 #é", "# , } #{ #} #x main #1 #é"),
        ("#[fg=#{@s}]x #[#S] #S", "#[fg=abABab]x #[#S] main"),
        ("##[fg=#S] ###[fg=#S] #[a##b#,c]", "##[fg=#S] ###[fg=#S] #[a#b,c]"),
        ("#[fg=#S #S", "#[fg=main main"),
        ("a#{b", "a"),
        ("a#(b", "a"),
        ("a#{}#{nope}#{x:@s}b", "ab"),
        ("a#{==:a}b", "a"),
        ("#{:@s} #{;:@s} #{a#{@s}}", "abABab abABab aabABab"),
        ("#{l:a#,b##c#:#S} #{l:#{a#,##}} #{l:##{} #{l:#{#}}}", "a,b#c:#S #{a#,##} #{ #{#}}"),
    ]);
}

#[test]
fn conditions() {
    check(&[
        ("#{?@s,a,b}#{?@e,a,b}#{?nope,a,b}#{?1,a,b}#{?#{@n},a,b}#{?#S,a,b}#{?,a,b}", "abbbaab"),
        ("#{?}|#{?abc}|#{?pane_dead,a}|#{?pane_dead,a,@s,b,c}|#{?@e,a,@e,b,c}", "|abc||b|c"),
        ("#{?@s,#,#}##,x} #{?@s,{a,b},c}", ",}# {a,c}"),
        ("#{==:a,a}#{!=:a,a}#{<:a,b}#{>:a,b}#{<=:a,a}#{>=:10,9}#{==:a,a,a}#{==:,}", "10101001"),
        ("#{!:}#{!:0,1}#{!!:-0}#{||:}#{||:0,0,1}#{&&:1}#{&&:1,1,0}", "1010110"),
    ]);
}

#[test]
fn fuzzy_queries() {
    check(&[
        ("#{m/z:wk,work}#{m/z:kw,work}#{m/z:,work}#{m/z:w,}", "1010"),
        ("#{m/z:wk,WORK}#{m/z:Wk,work}#{m/zi:Wk,work}#{m/z:ö,Ö}", "1010"),
        (
            "#{m/z:'or,work}#{m/z:'ok,work}#{m/z:^wo,work}#{m/z:^or,work}#{m/z:rk$,work}#{m/z:^rk$,work}",
            "101010",
        ),
        (
            "#{m/z:!ok,work}#{m/z:!or,work}#{m/z:!^or,work}#{m/z:w x,work}#{m/z:x|w,work}#{m/z:x |,work}",
            "101010",
        ),
        ("#{m/p:k ^w,#[bold]wo#[none]rk} #{m/p:x | '日,a日b} [#{m/p:x,work}]", "0,3 1,2 []"),
    ]);
}

#[test]
fn ages_colours_and_quotes() {
    check(&[
        ("#{t/r:RECENT} #{t/d:RECENT} #{t/r:WEEK} [#{t/r:@e}]", "1h54m 6868 7d []"),
        (
            "#{c/f:brightred}#{c/b:colour9}#{c/f:#010203}#{c/b:default}#{c/f:none}#{c/f:x}",
            "\x1b[91m\x1b[48;5;9m\x1b[38;2;1;2;3m\x1b[49m\x1b[0m",
        ),
        ("#{q/s:@s} #{q/s:@e} #{s/#:/-/:#{l:a:b}} #{s/a/#:/:@s}", "'abABab' '' a-b :bAB:b"),
        ("#{e|+|f|1:1,2} [#{e|+|f|1|more:1,2}]", "3.0 []"),
        ("#{s/B*/-/:@s} #{s/^/-/:@s}", "a-b-A-a-b- -abABab"),
        ("#{W:#{loop_index}} #{W/r:#{loop_index}#I}", "012 021120"),
    ]);
}

#[test]
fn links_and_dimming_last_until_they_are_ended() {
    let line = lay_out(
        "#[link=u,dim=50,fg=#804020]a#[bold]b#[nolink,dim=0]c#[link=v]d#[default]e",
        5,
        Style::default(),
    );
    let uris: Vec<_> =
        line.glyphs.iter().map(|glyph| glyph.link.map(|link| &*line.links[link].uri)).collect();
    assert_eq!(uris, [Some("u"), Some("u"), None, Some("v"), None]);
    let colors: Vec<_> = line.glyphs[1..3].iter().map(|glyph| color_name(glyph.style.fg)).collect();
    assert_eq!(colors, ["#402010", "#804020"]);
    for bad in ["dim=101", "dim=", "link=a\x1bb"] {
        assert!(bad.parse::<StyleSpec>().is_err(), "{bad}");
    }
}

#[test]
fn widths() {
    check(&[
        ("#{=x:@s} #{=0:@s} #{=2:@s} #{=-3:@s} #{=100000:@s}", "abABab abABab ab Bab abABab"),
        (
            "#{=/2/..:@s} #{=/-2/..:@s} #{=/6/..:@s} #{=/#{@n}/#{@n}:@s} #{=|2|/:@s}",
            "ab.. ..ab abABab abA3 ab/",
        ),
        ("#{=3:@w} #{=-2:@w}|#{p8:@w}|#{p-8:@w}|#{n:@w} #{w:@w}", "日 x|日本語x | 日本語x|10 7"),
        ("#{=2:@styled} #{=-1:@styled} #{w:@styled}", "#[fg=red]ab #[fg=red]#[bold]d#[none] 4"),
        ("#{p5;=3:@s}|#{n;=3:@s}|#{=3;=4:@s}|#{=2:x#{@s}}|#{n:nope}", "abA  |3|abAB|xa|0"),
        ("#{R:a,3} #{R:#{@n},#{@n}} #{R:a,0}#{R:a,x}#{R:a,10001}", "aaa 333 "),
    ]);
    for (text, columns, start, end) in [
        ("#0", 2, "#0", "#0"),
        ("##0123456", 8, "##01", "456"),
        ("###0123456", 9, "####0", "456"),
        ("##[bg=yellow]0123456", 19, "##[b", "456"),
        ("###[bg=yellow]0123456", 8, "###[bg=yellow]01", "#[bg=yellow]456"),
        ("####[bg=yellow]0123456", 20, "####[", "456"),
    ] {
        assert_eq!(
            (width(text), &*markup::keep_start(text, 3), &*markup::keep_end(text, 3)),
            (columns, start, end)
        );
    }
}

#[test]
fn paths_quotes_and_colours() {
    check(&[
        ("#{b:@p} #{b:@root} #{b:@trailing} #{b:@e} #{b:#{@p}}", "c.txt / b . /a/b/c.txt"),
        ("#{d:@p} #{d:@root} #{d:@trailing} #{d:@e} #{d:@s} #{b;d:@p}", "/a/b / a . . ."),
        ("#{q:@q}", r#"a\;\$\`\\\"\'\*\#\ {}~"#),
        ("#{q/h:@q} #{q/a:@q} #{q/a:@e}", r#"a;$`\"'*## {}~ "a;$`\\\"'*# {}~" ''"#),
        ("#{q;q/h:@f}", r"\##S\ \%Y\ \##{@s}"),
        ("#{a:98}#{a:31}#{a:127}#{a:x}", "b"),
        ("#{c:red} #{c:colour100} #{c:#AbCdEf} #{c:brightblue} #{c:7}", "800000 878700 abcdef 0000ff c0c0c0"),
        ("#{c:AliceBlue} #{c:grey50} #{c:colour255} #{c:default}#{c:x}#{c:#fff}", "f0f8ff 7f7f7f eeeeee "),
    ]);
    for color in
        [Color::Default, Color::Ansi(1), Color::Ansi(15), Color::Indexed(7), Color::Rgb(Rgb(1, 2, 255))]
    {
        assert_eq!(parse_color(&color_name(color)), Some(color));
    }
}

#[test]
fn arithmetic() {
    check(&[
        (
            "#{e|+:1,2} #{e|*|f|4:5.5,3} #{e|/:-7,2} #{e|/|f:7,2} #{e|m:7,3} #{e|%%:7,3}",
            "3 16.5000 -3 3.50 1 1",
        ),
        (
            "#{e|+:1.9,1.9} #{e|+||2:1.9,1.9} #{e|/:-1,2} #{e|/|f:1,0} #{e|+:0x10,1e2} #{e|+:,1}",
            "2 2.00 0 inf 116 1",
        ),
        ("#{e|<:1,2} #{e|>=|f:1,2} #{e|==:1.2,1.3} #{e|!=|f|0:1.2,1.3}", "1 0.00 1 1"),
        ("<#{e|+:a,1}#{e|+:1}#{e|x:1,1}#{e:1,2}#{e|+:1,2,3}#{e|+|f|101:1,1}>", "<>"),
    ]);
}

#[test]
fn patterns() {
    check(&[
        (
            r"#{m:*b*,abc}#{m:[!a]?\c,bbc}#{m/i:A*,abc}#{m:[[:digit:]]x,1x}#{m:[a,[a}#{m:[]],]}#{m:?,é}",
            "1111111",
        ),
        ("#{m:*b,abc}#{m:[^a-c],b}#{m:a?,a}#{m:A,a}#{m/r:(,a}", "00000"),
        (
            r"#{m/r:^a.c$,abc}#{m/ri:^A,abc}#{m/r:\d,d}#{m/r:[\w],\}#{m/r:\<a,b a}#{m/r:[[&-],-}#{m/r:a),a)}",
            "1111111",
        ),
        (r"#{s/a(.)/\1x/i:@s} #{s|a|/|:@s} #{s/a/X/;s/X/Y/:@s} #{s/^./X/:@s}", "bxBxbx /bAB/b YbABYb XbABab"),
        (
            r"#{s/b$//:@s} #{s/(/x/:@s} #{s/a:@s} #{s/a/\0\2\n:@s} #{s//x/:@s}",
            "abABa abABab abABab a2nbABa2nb abABab",
        ),
        ("#{C:hello}#{C:World}#{C:wor}#{C/i:wor}#{C/r:o$}#{C:h*o}", "120211"),
    ]);
}

#[test]
fn loops() {
    check(&[
        ("#{W:#I#{loop_last_flag} }#{loop_last_flag} #{W:#I,[#I]} #{W:a,b,c}", "00 10 21 0 [0]12 b,caa"),
        ("#{W/n:#W} #{W/nr:#W} #{W/r:#I} #{W/t:#I}", "aaw0zz zzw0aa 210 210"),
        (
            "#{W:<#{next_window_index}|#{prev_window_active}|#{next_@c}|#{window_after_active}>}",
            "<1||red|0><2|1||1><|0||0>",
        ),
        ("#{N:zz}#{N/w:z}#{N:#W}#{N/s:zz}", "1010"),
    ]);
}

#[test]
fn times() {
    check(&[
        ("%% %Q %-d %^a %Ey %f %:z %#S 100%", "% %Q 21 MON 26 %f %:z 48 100%"),
        ("%c|%x|%r|%s|%Z", "Mon Dec 21 07:07:48 2026|12/21/26|07:07:48 AM|1797836868|UTC"),
        ("#{t:@t}|#{t:@n}|#{t:@s}", "Sun Oct 25 09:25:02 2015|Thu Jan  1 00:00:03 1970|"),
        ("#{t/p:RECENT} #{t/p:WEEK} #{t/p:MONTHS} #{t/p:@t}", "05:13 Mon14 20Aug Oct15"),
        ("#{@f}|#{E:@f}", "#S %Y #{@s}|main 2026 abABab"),
    ]);
    let world = SampleScope { window: 0, record: &Calls::default() };
    assert_eq!(expand("%Y #{E:@f}|#{T;=7:@f}".into(), &world), "%Y main %Y abABab|main 20");
    let ticks = ["100%% #S", "%H:%M", "%H:%M:%S %Y"].map(|template| run(template).1.tick.get());
    assert_eq!(ticks, [None, Some(Tick::Minute), Some(Tick::Second)]);
}

#[test]
fn where_tmux_loses_text_or_contradicts_its_manual() {
    check(&[
        ("C#", "C#"),
        ("#{t/f/%%H#:%%M:@t}", "09:25"),
        ("#{=#{@n}:@s}", "abA"),
        (r"#{s/^/x/:@s} #{s/(x)?a/\1/:@s}", "xabABab bABb"),
        ("#{q:@lines}", "a'\n'b\\\tc"),
        ("<#{e|/:1,0}>", "<>"),
    ]);
}

#[test]
fn only_the_users_own_text_starts_jobs() {
    for (template, jobs) in [
        ("#(a (#S)) #{E:@job} #{?@e,#(b),#(c)}", &["a (main)", "own", "c"][..]),
        ("#T#{E:@job}#{T:@title}", &["own", "own"]),
        ("#{E:pane_title}#{T:#{pane_title}}#{E:#{?@s,#T,}}#{E:#{W:#{=20:pane_title}}}", &[]),
        ("#{E:#{E:@title}}", &["own"]),
        ("#(chatty)#{E:#{?@s,#(chatty),}}", &["chatty", "chatty"]),
        ("#(a #(b) #{E:@job})", &["a  "]),
    ] {
        assert_eq!(*run(template).1.jobs.borrow(), jobs, "for {template}");
    }
    check(&[("#(chatty)", "main #(foreign)")]);
}

#[test]
fn a_runaway_meets_a_limit() {
    let world = SampleScope { window: 0, record: &Calls::default() };
    let nest = |open: &str, close: &str, depth| format!("{}x{}", open.repeat(depth), close.repeat(depth));
    assert_eq!(try_expand("#{E:@self}".into(), &world, false), Err(Runaway::Depth));
    assert_eq!(try_expand(Format::own(&nest("#{?@s,", "}", 100)), &world, false).unwrap(), "x");
    for template in
        [nest("#{W:", "}", 30), nest("#{R:", ",10000}", 4), nest(r"#{s/.*/\0\0\0\0/:", "#{@s}}", 30)]
    {
        assert_eq!(try_expand(Format::own(&template), &world, false), Err(Runaway::Work));
    }
    assert!(expand("#{E:@self}".into(), &world).starts_with("format is nested more than 100 deep"));
}

#[test]
fn explaining() {
    let lines = explain("#{n:#{@s}}".into(), &SampleScope { window: 0, record: &Calls::default() });
    assert_eq!(lines[1..], ["#  #{@s} is: abABab", "# #{n:#{@s}} is: 6", "# result is: 6"]);
}

#[test]
fn which_styles_are_valid() {
    let valid = "default FG=Red bold|dim nobold|dim nonone noattr us=red pad=1 width=50% align=absolute-centre \
                 range=pane|%1 range=session|$1 range=user|a fill=red fg=91 ,,";
    let invalid = "fg=none fg= width=101% align=center range=user| range=window range=left|1 range=pane|1 \
                   range=control|10 list=x italic fg=colour256 fg=10 nonoattr fg=rgb:ff/00/00";
    assert_eq!(valid.split(' ').find(|style| style.parse::<StyleSpec>().is_err()), None);
    assert_eq!(invalid.split(' ').find(|style| style.parse::<StyleSpec>().is_ok()), None);
    let error = "fg=red,italic".parse::<StyleSpec>().unwrap_err();
    assert_eq!(error.to_string(), "invalid style: fg=red,italic (did you mean italics?)");
}

#[test]
fn styles_build_on_the_default() {
    let (red, blue) = (Color::Ansi(1), Color::Ansi(4));
    let base = Style { fg: red, attrs: Attrs::BOLD, ..Style::default() };
    for (text, expected) in [
        ("#[fg=blue]#[fg=default]", base),
        ("#[fg=blue,dim]#[default]", base),
        ("#[fg=blue,nonsense]", base),
        ("#[fg=terminal,none]", Style::default()),
        ("#[noattr]", base),
        ("#[curly-underscore]#[nounderscore]", Style { underline: Underline::Curly, ..base }),
        ("#[bg=blue]#[push-default]#[bg=red]#[default]", Style { bg: blue, ..base }),
        ("#[bg=blue]#[push-default]#[pop-default]#[default]", base),
        ("#[bg=blue]#[set-default]#[pop-default]#[default]", Style { bg: blue, ..base }),
    ] {
        assert_eq!(lay_out(&format!("{text}x"), 1, base).glyphs[0].style, expected, "for {text}");
    }
    assert_eq!("dim,noattr".parse::<StyleSpec>().unwrap().apply(base), Style { attrs: Attrs::DIM, ..base });
}

/// Columns that nothing is drawn in are dots.
fn picture(text: &str, width: u16) -> String {
    let mut cells = vec!["."; width.into()];
    for glyph in lay_out(text, width, Style::default()).glyphs {
        cells[glyph.x.into()..][..glyph.width.into()].fill("");
        cells[usize::from(glyph.x)] = glyph.text;
    }
    cells.concat()
}

fn with_list(align: &str) -> String {
    let list = "#[list=left-marker]<#[list=right-marker]>#[list=on]0123#[list=focus]45#[list=on]6789";
    format!(
        "#[range=left]LL#[norange list=on align={align}]{list}#[nolist]a#[align=right range=right]RR#[norange]"
    )
}

#[test]
fn alignment() {
    let sides = "ll#[align=centre]1234#[align=right]rr";
    assert_eq!([12, 6, 3, 1].map(|width| picture(sides, width)), ["ll..1234..rr", "ll23rr", "llr", "l"]);
    assert_eq!(picture("llll#[align=absolute-centre]x", 11), "llll.x.....");
    assert_eq!(picture("#[fill=red]a", 3), "a  ");
    assert_eq!(picture("日本#[align=right]語", 5), "日本 ");
    assert_eq!(picture("#[acs]lqk#[noacs]q\x1b[31m\t##[#[ignore]#[a]", 10), "┌─┐q#[#[a]");

    assert_eq!(picture(&with_list("left"), 20), "LL0123456789a.....RR");
    assert_eq!(picture(&with_list("centre"), 20), "LL...0123456789a..RR");
    assert_eq!(picture(&with_list("right"), 20), "LL.....0123456789aRR");
    assert_eq!(picture(&with_list("left"), 11), "LL<3456>aRR");
    assert_eq!(picture(&with_list("left"), 5), "LLaRR");
}

#[test]
fn ranges_follow_their_text() {
    let text = with_list("left").replace("45", "#[range=window|4]45#[norange]");
    let ranges: Vec<_> =
        lay_out(&text, 11, Style::default()).ranges.into_iter().map(|r| (r.kind, r.columns)).collect();
    assert_eq!(ranges, [(RangeKind::Left, 0..2), (RangeKind::Right, 9..11), (RangeKind::Window(4), 4..6)]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn escaped_text_is_shown_as_it_is(text in r"[#\[\]a{}(日]{0,12}") {
        prop_assert_eq!(picture(&escape(&text), crate::grid::text::width(&text) as u16), text);
    }
}

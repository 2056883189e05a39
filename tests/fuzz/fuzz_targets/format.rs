//! Any format ends, and no format that only passes a pane's title along can make it start a job.
#![no_main]

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use libfuzzer_sys::fuzz_target;
use transom::format::{self, Format, Loop, LoopItem, Scope, Tick, Value};

#[derive(Clone, Copy)]
struct World<'a> {
    option: &'a str,
    title: &'a str,
    jobs_allowed: bool,
}

impl Scope for World<'_> {
    fn variable(&self, name: &str) -> Option<Value<'_>> {
        match name {
            "pane_title" => Some(self.title.into()),
            "n" => Some(Value::Time(1_445_765_102)),
            _ => None,
        }
    }

    fn now(&self, _: Tick) -> ZonedDateTime {
        Timestamp::from_second(1_800_000_000).unwrap().to_zoned_datetime(TimeZone::UTC)
    }

    fn option(&self, name: &str) -> Option<Value<'_>> {
        (name == "@a").then(|| self.option.into())
    }

    fn items(&self, _: Loop) -> Vec<LoopItem<'_>> {
        [true, false]
            .map(|current| LoopItem { scope: Box::new(*self), current, name: "a", activity: 0 })
            .into()
    }

    fn job(&self, _: &str, command: &str) -> String {
        assert!(self.jobs_allowed, "a title ran {command:?}");
        self.title.to_owned()
    }

    fn pane_rows(&self) -> Vec<String> {
        vec![self.title.to_owned()]
    }
}

fuzz_target!(|text: &str| {
    let (template, option) = text.split_once('\0').unwrap_or((text, text));
    format::expand_time(Format::own(template), &World { option, title: option, jobs_allowed: true });

    let hostile = World { option: "#(own)", title: text, jobs_allowed: false };
    format::expand_time("#{E:pane_title}#{T:#{E:#{=-30:pane_title}}}".into(), &hostile);

    let mut text = format::expand_text("#{pane_title}#{q:pane_title}#{q/h:pane_title}".into(), &hostile);
    for _ in 0..3 {
        text = text.and_then(|text| format::expand_text((&text).into(), &hostile));
    }
});

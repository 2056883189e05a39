//! strftime, as the C library has it in the POSIX locale, and the `t` modifier.

use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::{Timestamp, ZonedDateTime};

use super::{Scope, Tick};

/// How many times longer strftime can make a text: `%99Y` is the worst.
pub(super) const MAX_GROWTH: usize = 25;

/// The C library's conversions. jiff knows more, such as `%f`, which must stay text.
const CONVERSIONS: &[u8] = b"%aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYzZ";
const WITH_SECONDS: &[u8] = b"crsSTX";

/// The time is asked for only if the template shows it.
pub(super) fn format_now(template: &str, scope: &dyn Scope) -> String {
    let mut now: Option<(Tick, ZonedDateTime)> = None;
    strftime(template, |tick| {
        let known = now.take().filter(|(asked, _)| *asked <= tick);
        now.insert(known.unwrap_or_else(|| (tick, scope.now(tick)))).1.clone()
    })
}

/// `stamp` is seconds since 1970. The flag `p` asks for a short form, and `f` for `layout`.
pub(super) fn format_stamp(stamp: &str, flags: &str, layout: &str, scope: &dyn Scope) -> String {
    let stamp =
        stamp.parse().ok().filter(|&seconds| seconds > 0).and_then(|s| Timestamp::from_second(s).ok());
    let Some(stamp) = stamp else { return String::new() };
    let now = scope.now(Tick::Minute);
    let then = stamp.to_zoned_datetime(now.time_zone().clone());
    let layout = if flags.contains('p') {
        short_layout(&then, &now)
    } else if flags.contains('f') && !layout.is_empty() {
        layout
    } else {
        "%c"
    };
    strftime(layout, |_| then.clone())
}

/// The older, the less exact.
fn short_layout(then: &ZonedDateTime, now: &ZonedDateTime) -> &'static str {
    let days = (now.timestamp().as_second() - then.timestamp().as_second()) / (24 * 3600);
    let months =
        (i32::from(now.year()) - i32::from(then.year())) * 12 + i32::from(now.month() - then.month());
    match (days, months) {
        (..1, _) => "%H:%M",
        (..28, _) | (_, 0) => "%a%d",
        (_, ..12) => "%d%b",
        _ => "%h%y",
    }
}

fn strftime(template: &str, mut time: impl FnMut(Tick) -> ZonedDateTime) -> String {
    let config = Config::new().custom(PosixCustom::new());
    let mut out = String::with_capacity(template.len());
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('%') {
        out.push_str(before);
        rest = after;
        let bytes = after.as_bytes();
        let flag = usize::from(bytes.first().is_some_and(|byte| b"_-0^#".contains(byte)));
        let options = flag + bytes[flag..].iter().take(2).take_while(|byte| byte.is_ascii_digit()).count();
        // `E` and `O` ask for a locale's other numerals.
        let at = options + usize::from(matches!(bytes.get(options), Some(b'E' | b'O')));
        match bytes.get(at).filter(|letter| CONVERSIONS.contains(letter)) {
            Some(b'%') if at == 0 => {
                out.push('%');
                rest = &after[1..];
            }
            Some(&letter) if letter != b'%' => {
                let tick = if WITH_SECONDS.contains(&letter) { Tick::Second } else { Tick::Minute };
                let conversion = format!("%{}{}", &after[..options], char::from(letter));
                let text = BrokenDownTime::from(&time(tick)).to_string_with_config(&config, &conversion);
                out.push_str(&text.unwrap_or(conversion));
                rest = &after[at + 1..];
            }
            _ => out.push('%'),
        }
    }
    out + rest
}

//! strftime, as the C library has it, and the `t` modifier.

use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::{Timestamp, ZonedDateTime};

use super::{Scope, Tick};

/// How many times longer strftime can make a text, for charging its work. `%99Y` is the worst in most locales.
pub(super) const MAX_GROWTH: usize = 25;

/// The C library's conversions. jiff knows more, such as `%f`, which must stay text.
const CONVERSIONS: &[u8] = b"aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYzZ";
/// Those that show seconds.
const WITH_SECONDS: &[u8] = b"crsSTX";
/// Those that depend on the locale even without `E` or `O`.
const LOCALIZED: &[u8] = b"aAbBchpPrxX";

/// The time is asked for only if the template shows it.
pub(super) fn format_now(template: &str, scope: &dyn Scope) -> String {
    let mut now: Option<(Tick, ZonedDateTime)> = None;
    strftime(template, scope, |tick| {
        let known = now.take().filter(|(asked, _)| *asked <= tick);
        now.insert(known.unwrap_or_else(|| (tick, scope.now(tick)))).1.clone()
    })
}

/// `stamp` is seconds since 1970. The flag `p` asks for a short form, `f` for `layout`, `r` for how long
/// ago it was, and `d` for that in seconds.
pub(super) fn format_stamp(stamp: &str, flags: &str, layout: &str, scope: &dyn Scope) -> String {
    let stamp =
        stamp.parse().ok().filter(|&seconds| seconds > 0).and_then(|s| Timestamp::from_second(s).ok());
    let Some(stamp) = stamp else { return String::new() };
    if flags.contains(['r', 'd']) && !flags.contains('p') {
        let seconds = scope.now(Tick::Second).timestamp().as_second() - stamp.as_second();
        return if flags.contains('r') { age(seconds) } else { seconds.to_string() };
    }
    let now = scope.now(Tick::Minute);
    let then = stamp.to_zoned_datetime(now.time_zone().clone());
    let layout = if flags.contains('p') {
        short_layout(&then, &now)
    } else if flags.contains('f') && !layout.is_empty() {
        layout
    } else {
        // Scripts parse this form, which is ctime's in every locale.
        return in_posix_locale("%c", &then);
    };
    strftime(layout, scope, |_| then.clone())
}

/// In the largest unit that fits and the next, as in `2m23s`. The future has no age.
fn age(seconds: i64) -> String {
    let pair = |large, large_unit, small, small_unit| match small {
        0 => format!("{large}{large_unit}"),
        _ => format!("{large}{large_unit}{small}{small_unit}"),
    };
    let minutes = seconds / 60;
    let hours = minutes / 60;
    match seconds {
        ..0 => String::new(),
        _ if minutes == 0 => format!("{seconds}s"),
        _ if hours == 0 => pair(minutes, 'm', seconds % 60, 's'),
        _ if hours < 24 => pair(hours, 'h', minutes % 60, 'm'),
        _ => pair(hours / 24, 'd', hours % 24, 'h'),
    }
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

/// Replaces each conversion in `template`. A `%` that starts none stays as it is.
fn strftime(template: &str, scope: &dyn Scope, mut time: impl FnMut(Tick) -> ZonedDateTime) -> String {
    let mut out = String::with_capacity(template.len());
    let mut rest = template;
    while let Some(percent) = rest.find('%') {
        out.push_str(&rest[..percent]);
        rest = &rest[percent..];
        if let Some(conversion) = Conversion::parse(rest) {
            out.push_str(&conversion.format(&time(conversion.tick()), scope));
            rest = &rest[conversion.text.len()..];
        } else {
            out.push('%');
            rest = rest.strip_prefix("%%").unwrap_or(&rest[1..]);
        }
    }
    out + rest
}

/// A `%`, perhaps a flag and a width, perhaps `E` or `O`, and a letter.
struct Conversion<'a> {
    text: &'a str,
    /// The `%`, the flag and the width.
    head: &'a str,
    /// `E` or `O` asks for the locale's era or its own numerals.
    is_alternative: bool,
    letter: u8,
}

impl<'a> Conversion<'a> {
    /// `text` starts with `%`.
    fn parse(text: &'a str) -> Option<Self> {
        let bytes = text.as_bytes();
        let width_at = if b"_-0^#".contains(bytes.get(1)?) { 2 } else { 1 };
        let digits = bytes[width_at..].iter().take(2).take_while(|byte| byte.is_ascii_digit()).count();
        let head = &text[..width_at + digits];
        let is_alternative = matches!(bytes.get(head.len()), Some(b'E' | b'O'));
        let letter_at = head.len() + usize::from(is_alternative);
        let letter = *bytes.get(letter_at)?;
        CONVERSIONS.contains(&letter).then(|| Self {
            text: &text[..=letter_at],
            head,
            is_alternative,
            letter,
        })
    }

    fn tick(&self) -> Tick {
        if WITH_SECONDS.contains(&self.letter) { Tick::Second } else { Tick::Minute }
    }

    fn format(&self, time: &ZonedDateTime, scope: &dyn Scope) -> String {
        // A C library gives back a conversion that it does not know, such as `%Ea`.
        if (self.is_alternative || LOCALIZED.contains(&self.letter))
            && let Some(text) = scope.localize_time(self.text, time)
            && text != self.text
        {
            return text;
        }
        in_posix_locale(&format!("{}{}", self.head, char::from(self.letter)), time)
    }
}

fn in_posix_locale(conversion: &str, time: &ZonedDateTime) -> String {
    let config = Config::new().custom(PosixCustom::new());
    BrokenDownTime::from(time)
        .to_string_with_config(&config, conversion)
        .unwrap_or_else(|_| conversion.into())
}

//! Times as a narrow column shows them.

use jiff::Timestamp;

use crate::model::variables::World;

/// The most columns that [`short`] takes.
pub const SHORT_TIME_WIDTH: u16 = 9;

const DAY: i64 = 24 * 3600;

/// The local time at `seconds` since 1970: the older, the less exact. Zero is no time, and gives nothing.
pub fn short(seconds: i64, world: World) -> String {
    let now = world.model.clock.time.seconds();
    let zone = world.system.time_zone();
    let local = |seconds| Timestamp::from_second(seconds).unwrap_or_default().to_zoned_datetime(zone.clone());
    let then = local(seconds);
    let layout = match now - seconds {
        _ if seconds == 0 => return String::new(),
        _ if then.date() == local(now).date() => "%H:%M:%S",
        age if age < 6 * DAY => "%a %H:%M",
        age if age < 300 * DAY => "%b %e",
        _ => "%b %Y",
    };
    then.strftime(layout).to_string()
}

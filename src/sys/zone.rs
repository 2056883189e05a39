//! The local time zone.

use std::io::Read;
use std::path::Path;

use jiff::tz::TimeZone;

use super::files;

/// No zone's file comes near this.
const LARGEST: u64 = 1 << 20;

/// Reads the one file that `$TZ` or the system names. jiff's database would first list all six hundred, which
/// takes longer than anything else in starting a server. jiff is left with a `$TZ` that is a rule.
pub fn local() -> TimeZone {
    let name = std::env::var("TZ").unwrap_or_else(|_| "/etc/localtime".into());
    let name = name.strip_prefix(':').unwrap_or(&name);
    let folder = std::env::var_os("TZDIR").unwrap_or_else(|| "/usr/share/zoneinfo".into());
    let read = || {
        let (file, mut data) =
            (files::without_waiting().read(true).open(Path::new(&folder).join(name)), Vec::new());
        file.ok()?.take(LARGEST).read_to_end(&mut data).ok()?;
        TimeZone::tzif(name, &data).ok()
    };
    read().unwrap_or_else(TimeZone::system)
}

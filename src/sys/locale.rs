//! The C library's locales.

use std::ffi::{CStr, CString};

use jiff::ZonedDateTime;
use nix::libc;

/// The most bytes that one conversion may give.
const MAX_TEXT: usize = 256;

/// One category of a locale.
pub struct Locale(libc::locale_t);

impl Locale {
    fn new(category: libc::c_int, name: &CStr) -> Option<Self> {
        // SAFETY: the name is a C string, and no locale is given to build on.
        let locale = unsafe { libc::newlocale(category, name.as_ptr(), std::ptr::null_mut()) };
        if locale.is_null() { None } else { Some(Self(locale)) }
    }

    /// The locale that the environment names for dates, if this machine has it.
    pub fn for_dates() -> Option<Self> {
        Self::new(libc::LC_TIME_MASK, c"")
    }

    /// One of strftime's conversions, such as `%A`. There is no answer unless it is UTF-8.
    pub fn strftime(&self, conversion: &str, time: &ZonedDateTime) -> Option<String> {
        let zone = time.time_zone().to_offset_info(time.timestamp());
        let zone_name = CString::new(zone.abbreviation()).ok()?;
        // SAFETY: the structure is plain data, and its pointer may be null.
        let mut fields: libc::tm = unsafe { std::mem::zeroed() };
        fields.tm_year = i32::from(time.year()) - 1900;
        fields.tm_mon = i32::from(time.month()) - 1;
        fields.tm_mday = time.day().into();
        fields.tm_yday = i32::from(time.day_of_year()) - 1;
        fields.tm_wday = time.weekday().to_sunday_zero_offset().into();
        fields.tm_hour = time.hour().into();
        fields.tm_min = time.minute().into();
        fields.tm_sec = time.second().into();
        fields.tm_isdst = zone.dst().is_dst().into();
        fields.tm_gmtoff = zone.offset().seconds().into();
        fields.tm_zone = zone_name.as_ptr() as _;

        // With a space in front, a length of zero can only mean failure: `%p` is empty in many languages.
        let layout = CString::new(format!(" {conversion}")).ok()?;
        let mut text = [0u8; MAX_TEXT];
        // SAFETY: `text` is valid for its length, both strings outlive the call, and the locale is not freed.
        let length = unsafe {
            libc::strftime_l(text.as_mut_ptr().cast(), text.len(), layout.as_ptr(), &fields, self.0)
        };
        str::from_utf8(text.get(1..length)?).ok().map(str::to_owned)
    }
}

impl Drop for Locale {
    fn drop(&mut self) {
        // SAFETY: the locale came from `newlocale`, and nothing else holds it.
        unsafe { libc::freelocale(self.0) };
    }
}

/// The name of a UTF-8 locale that this machine has.
pub fn utf8_name() -> &'static str {
    let names = [c"C.UTF-8", c"en_US.UTF-8"];
    let found = names.into_iter().find(|name| Locale::new(libc::LC_CTYPE_MASK, name).is_some());
    found.and_then(|name| name.to_str().ok()).unwrap_or("C.UTF-8")
}

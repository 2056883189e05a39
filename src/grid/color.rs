//! Colours by X11 specification and by palette number.

use super::Rgb;

/// The X Window System's colour database, as `name=rrggbb`, without the numbered greys.
const NAMES: &str = include_str!("color_names.txt");

impl Rgb {
    /// Reads `rgb:r/g/b`, `rgbi:r/g/b`, `#rgb` (with 1 to 4 digits each), `cmy:c/m/y`, `cmyk:c/m/y/k`,
    /// decimal `r,g,b`, or an X11 name.
    pub fn parse(spec: &str) -> Option<Self> {
        let spec = spec.trim().to_ascii_lowercase();
        if let Some(digits) = spec.strip_prefix('#') {
            return Self::from_digits(digits);
        }
        let level = |share: f32| (share * 255.0) as u8;
        match spec.split_once(':') {
            Some(("rgb", rest)) => fields(rest, '/', scaled_hex).map(Self::from),
            Some(("rgbi", rest)) => fields(rest, '/', fraction).map(|rgb| rgb.map(level).into()),
            Some(("cmy", rest)) => fields(rest, '/', fraction).map(|cmy| cmy.map(|c| level(1.0 - c)).into()),
            Some(("cmyk", rest)) => fields(rest, '/', fraction)
                .map(|[c, m, y, k]| [c, m, y].map(|ink| level((1.0 - ink) * (1.0 - k))).into()),
            Some(_) => None,
            None => fields(&spec, ',', |n| n.parse().ok()).map(Self::from).or_else(|| Self::named(&spec)),
        }
    }

    /// The colour with this X11 name, in any case and with or without spaces.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace(' ', "").replace("grey", "gray");
        if let Some(percent @ 0..=100) = name.strip_prefix("gray").and_then(|n| n.parse::<u8>().ok()) {
            // The database was rounded in floating point, which takes 50 and 90 down.
            let level = (2.55 * f64::from(percent)).round() as u8;
            return Some(Self(level, level, level));
        }
        let mut entries = NAMES.split_ascii_whitespace().filter_map(|entry| entry.split_once('='));
        Self::from_digits(entries.find(|(known, _)| *known == name)?.1)
    }

    /// The colour that xterm starts with at this place in its palette.
    pub fn of_index(index: u8) -> Self {
        const FIRST: [u32; 16] = [
            0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f,
            0xff0000, 0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
        ];
        match index {
            0..16 => {
                let [_, r, g, b] = FIRST[usize::from(index)].to_be_bytes();
                Self(r, g, b)
            }
            16..232 => {
                let steps = [36, 6, 1].map(|place| (index - 16) / place % 6);
                steps.map(|step| if step == 0 { 0 } else { 55 + 40 * step }).into()
            }
            232.. => [8 + 10 * (index - 232); 3].into(),
        }
    }

    /// In the `#` form the digits are the high bits, and are not scaled.
    fn from_digits(digits: &str) -> Option<Self> {
        if !matches!(digits.len(), 3 | 6 | 9 | 12) {
            return None;
        }
        let each = digits.len() / 3;
        let level = |n: usize| Some((hex(digits.get(n * each..(n + 1) * each)?)? << 8 >> (4 * each)) as u8);
        Some(Self(level(0)?, level(1)?, level(2)?))
    }
}

impl From<[u8; 3]> for Rgb {
    fn from([r, g, b]: [u8; 3]) -> Self {
        Self(r, g, b)
    }
}

fn fields<T, const N: usize>(text: &str, separator: char, read: fn(&str) -> Option<T>) -> Option<[T; N]> {
    text.split(separator).map(read).collect::<Option<Vec<T>>>()?.try_into().ok()
}

fn hex(digits: &str) -> Option<u32> {
    let fits = digits.len() <= 4 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    if fits { u32::from_str_radix(digits, 16).ok() } else { None }
}

fn scaled_hex(digits: &str) -> Option<u8> {
    Some(((hex(digits)? * 0xffff / ((1 << (4 * digits.len())) - 1)) >> 8) as u8)
}

fn fraction(text: &str) -> Option<f32> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_blue() {
        for spec in [
            "rgb:10/4E/8b",
            "rgb:1000/4e00/8b00",
            "#104e8b",
            "#10004E008B00",
            "16,78,139",
            " Dodger Blue4 ",
            "rgbi:0.064/0.307/0.546",
        ] {
            assert_eq!(Rgb::parse(spec), Some(Rgb(0x10, 0x4e, 0x8b)), "{spec}");
        }
        assert_eq!(Rgb::parse("cmyk:0.88/0.44/0.00/0.45"), Some(Rgb(0x10, 0x4e, 0x8c)));
        assert_eq!(Rgb::parse("rgb:f/8/0"), Some(Rgb(0xff, 0x88, 0)));
        assert_eq!(Rgb::parse("#f80"), Some(Rgb(0xf0, 0x80, 0)));
    }

    #[test]
    fn greys_match_the_database() {
        let levels =
            ["grey", "grey1", "gray10", "grey50", "grey90", "gray100"].map(|n| Rgb::named(n).map(|c| c.0));
        assert_eq!(levels, [0xbe, 3, 0x1a, 0x7f, 0xe5, 0xff].map(Some));
    }

    #[test]
    fn nonsense_is_no_colour() {
        for spec in
            ["", "#", "#12", "#ééé", "rgb:1/2", "rgb:1/2/33333", "rgb://", "cmy:2/0/0", "1,2,300", "grey101"]
        {
            assert_eq!(Rgb::parse(spec), None, "{spec}");
        }
    }
}

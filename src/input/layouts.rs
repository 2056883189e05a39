//! Where the letters of non-Latin keyboard layouts are, so that shortcuts work on them.
//!
//! Kitty's protocol can name the US key under a letter, but Alacritty and VS Code leave that out, and
//! modifyOtherKeys has no place for it. The letter is then taken to be where its script's usual layout has it.

/// The nth of `letters` is on the key that has the nth of `us_keys` on a US keyboard.
struct KeyboardLayout {
    letters: &'static str,
    us_keys: &'static str,
}

#[rustfmt::skip]
const LAYOUTS: &[KeyboardLayout] = &[
    // Russian.
    KeyboardLayout {
        letters: "ёйцукенгшщзхъфывапролджэячсмитьбю",
        us_keys: "`qwertyuiop[]asdfghjkl;'zxcvbnm,.",
    },
    // Ukrainian, Belarusian and Kazakh, where they differ.
    KeyboardLayout {
        letters: "їґієўәңғүұқөһ",
        us_keys: "]\\s'o245890-=",
    },
    // Serbian and Macedonian, for the letters that only they have.
    KeyboardLayout {
        letters: "љњђјћџѕѓќ",
        us_keys: "qw]j'xy]'",
    },
    // Greek.
    KeyboardLayout {
        letters: "ςερτυθιοπασδφγηξκλζχψωβνμ",
        us_keys: "wertyuiopasdfghjklzxcvbnm",
    },
    // Hebrew.
    KeyboardLayout {
        letters: "קראטוןםפשדגכעיחלךףזסבהנמצתץ",
        us_keys: "ertyuiopasdfghjkl;zxcvbnm,.",
    },
    // Arabic.
    KeyboardLayout {
        letters: "ذضصثقفغعهخحجدشسيبلاتنمكطئءؤرﻻىةوزظ",
        us_keys: "`qwertyuiop[]asdfghjkl;'zxcvbnm,./",
    },
    // Persian, where it differs.
    KeyboardLayout {
        letters: "چیکگپ",
        us_keys: "]d;'m",
    },
    // Armenian.
    KeyboardLayout {
        letters: "ֆձօէղճփբսմուկըթծցջվգեանիտհպրժդչյզլքխշռ",
        us_keys: "120-=qwertyuiop[]asdfghjkl;'zxcvbnm,./",
    },
    // Georgian.
    KeyboardLayout {
        letters: "ქწერტყუიოპასდფგჰჯკლზხცვბნმ",
        us_keys: "qwertyuiopasdfghjklzxcvbnm",
    },
    // Thai.
    KeyboardLayout {
        letters: "ๅภถ\u{e38}\u{e36}คตจขชๆไำพะ\u{e31}\u{e35}รนยบลฃฟหกดเ\u{e49}\u{e48}าสวงผปแอ\u{e34}\u{e37}ทมใฝ",
        us_keys: "14567890-=qwertyuiop[]\\asdfghjkl;'zxcvbnm,./",
    },
    // Korean.
    KeyboardLayout {
        letters: "ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔㅁㄴㅇㄹㅎㅗㅓㅏㅣㅋㅌㅊㅍㅠㅜㅡ",
        us_keys: "qwertyuiopasdfghjklzxcvbnm",
    },
];

/// The US keys that are not letters, and what Shift makes of each.
const US_SYMBOLS: &str = "`1234567890-=[]\\;',./";
const US_SHIFTED_SYMBOLS: &str = "~!@#$%^&*()_+{}|:\"<>?";

/// The US key in the usual place of a small letter.
pub fn us_key(letter: char) -> Option<char> {
    LAYOUTS.iter().find_map(|layout| translate(letter, layout.letters, layout.us_keys))
}

/// What a US key types with Shift.
pub fn us_shifted(key: char) -> char {
    translate(key, US_SYMBOLS, US_SHIFTED_SYMBOLS).unwrap_or(key.to_ascii_uppercase())
}

/// The character of `to` at the position that `c` has in `from`.
fn translate(c: char, from: &str, to: &str) -> Option<char> {
    to.chars().nth(from.chars().position(|other| other == c)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_letter_has_one_key() {
        for layout in LAYOUTS {
            let keys: Option<String> = layout.letters.chars().map(us_key).collect();
            assert_eq!(keys.as_deref(), Some(layout.us_keys));
        }
    }
}

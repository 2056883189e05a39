//! The options whose value is one of a few words. The order matters: `set-option` without a value toggles
//! between the first two.

use super::{Kind, OptionType, OptionValue};

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $first:ident $first_word:literal, $($variant:ident $word:literal),+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $first, $($variant),+ }

        impl $name {
            pub const WORDS: &[&str] = &[$first_word, $($word),+];

            pub fn from_word(word: &str) -> Option<Self> {
                match word {
                    $first_word => Some(Self::$first),
                    $($word => Some(Self::$variant),)+
                    _ => None,
                }
            }

            pub fn word(self) -> &'static str {
                Self::WORDS[self as usize]
            }
        }

        impl OptionType for $name {
            const KIND: Kind = Kind::Choice(Self::WORDS);
            type Read<'a> = Self;

            fn read(value: &OptionValue) -> Self {
                Self::from_word(str::read(value)).unwrap_or(Self::$first)
            }
        }

        impl From<$name> for OptionValue {
            fn from(choice: $name) -> Self {
                choice.word().into()
            }
        }
    )+};
}

choices! {
    PredictEcho { Auto "auto", Never "never", Always "always" }
    /// Which windows of a session raise an alert.
    AlertAction { None "none", Any "any", Current "current", Other "other" }
    /// Whether an alert is a bell (`Off`), a message (`On`) or both.
    VisualAlert { Off "off", On "on", Both "both" }
    /// The lines around a menu or a popup.
    BoxLines { Single "single", Double "double", Heavy "heavy", Simple "simple", Rounded "rounded", Padded "padded", None "none" }
    ClockStyle { Twelve "12", TwentyFour "24", TwelveWithSeconds "12-with-seconds", TwentyFourWithSeconds "24-with-seconds" }
    /// In the order of DECSCUSR's numbers.
    CursorLook {
        Default "default", BlinkingBlock "blinking-block", Block "block", BlinkingUnderline "blinking-underline",
        Underline "underline", BlinkingBar "blinking-bar", Bar "bar"
    }
    DestroyUnattached { Off "off", On "on", KeepLast "keep-last", KeepGroup "keep-group" }
    DetachOnDestroy { Off "off", On "on", NoDetached "no-detached", Previous "previous", Next "next" }
    ExtendedKeys { Off "off", On "on", Always "always" }
    ExtendedKeysFormat { CsiU "csi-u", Xterm "xterm" }
    GetClipboard { Off "off", Buffer "buffer", Request "request", Both "both" }
    SetClipboard { Off "off", External "external", On "on" }
    KeyStyle { Emacs "emacs", Vi "vi" }
    LineNumbers { Off "off", Default "default", Absolute "absolute", Relative "relative", Hybrid "hybrid" }
    /// `as u16` gives the row of the status line.
    MessageLine { First "0", Second "1", Third "2", Fourth "3", Fifth "4" }
    /// `as u16` gives the number of rows.
    StatusRows { Off "off", On "on", Two "2", Three "3", Four "4", Five "5" }
    StatusJustify { Left "left", Centre "centre", Right "right", AbsoluteCentre "absolute-centre" }
    StatusPosition { Top "top", Bottom "bottom" }
    BorderIndicators { Off "off", Colour "colour", Arrows "arrows", Both "both" }
    BorderLines { Single "single", Double "double", Heavy "heavy", Simple "simple", Number "number", Spaces "spaces", None "none" }
    BorderStatus { Off "off", Top "top", Bottom "bottom", TopFloating "top-floating", BottomFloating "bottom-floating" }
    Scrollbars { Off "off", Modal "modal", On "on", AutoHide "auto-hide" }
    ScrollbarSide { Right "right", Left "left" }
    SidebarSide { Left "left", Right "right" }
    Passthrough { Off "off", On "on", All "all" }
    RemainOnExit { Off "off", On "on", Failed "failed", Key "key" }
    WindowSize { Largest "largest", Smallest "smallest", Manual "manual", Latest "latest" }
}

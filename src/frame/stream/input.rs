//! Input events, to and from the forms that they have on the wire.

use transom_protocol::frames::{self as wire, Input, Keystroke};

use super::values::{at_place, place_in};
use crate::grid::Point;
use crate::input::{Button, InputEvent, KeyCode, KeyEvent, KeyKind, Mods, MouseEvent, MouseKind};

// On the wire, each of these is its place in its list.
const NAMED_KEYS: [KeyCode; 16] = [
    KeyCode::Tab,
    KeyCode::Enter,
    KeyCode::Escape,
    KeyCode::Backspace,
    KeyCode::Insert,
    KeyCode::Delete,
    KeyCode::Home,
    KeyCode::End,
    KeyCode::PageDown,
    KeyCode::PageUp,
    KeyCode::BackTab,
    KeyCode::Up,
    KeyCode::Down,
    KeyCode::Left,
    KeyCode::Right,
    KeyCode::Begin,
];
const KEY_KINDS: [KeyKind; 3] = [KeyKind::Press, KeyKind::Repeat, KeyKind::Release];
const MOUSE_KINDS: [MouseKind; 3] = [MouseKind::Press, MouseKind::Release, MouseKind::Motion];

const LAST_FUNCTION_KEY: u8 = 35;
const LAST_BUTTON: u8 = 11;

/// What a frames client's user has done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FramesInput {
    Event(InputEvent),
    /// A key that came too fast to have been typed.
    PastedKey(KeyEvent),
}

impl From<InputEvent> for FramesInput {
    fn from(event: InputEvent) -> Self {
        Self::Event(event)
    }
}

/// Nothing for what no user does, such as a terminal's reply.
pub fn encode_input(input: FramesInput) -> Option<Input> {
    Some(match input {
        FramesInput::PastedKey(key) => Input::PastedKey(encode_key(key)?),
        FramesInput::Event(InputEvent::Key(key)) => Input::Key(encode_key(key)?),
        FramesInput::Event(InputEvent::Mouse(MouseEvent { kind, button, mods, at })) => Input::Mouse {
            action: place_in(&MOUSE_KINDS, kind)?,
            button: button.0,
            modifiers: mods.bits(),
            x: at.x,
            y: at.y,
        },
        FramesInput::Event(InputEvent::PasteStart) => Input::PasteStart,
        FramesInput::Event(InputEvent::Paste(text)) => Input::Paste(text.into()),
        FramesInput::Event(InputEvent::PasteEnd) => Input::PasteEnd,
        FramesInput::Event(InputEvent::Focus(focused)) => Input::Focus(focused),
        FramesInput::Event(InputEvent::Reply(_)) => return None,
    })
}

/// Nothing for a key or a button that does not exist.
pub fn decode_input(input: Input) -> Option<FramesInput> {
    let event = match input {
        Input::PastedKey(key) => return decode_key(key).map(FramesInput::PastedKey),
        Input::Key(key) => InputEvent::Key(decode_key(key)?),
        Input::Mouse { action, button: button @ ..=LAST_BUTTON, modifiers, x, y } => {
            InputEvent::Mouse(MouseEvent {
                kind: at_place(&MOUSE_KINDS, action)?,
                button: Button(button),
                mods: Mods::from_bits_retain(modifiers),
                at: Point::new(x, y),
            })
        }
        Input::PasteStart => InputEvent::PasteStart,
        Input::Paste(text) => InputEvent::Paste(text.into_vec()),
        Input::PasteEnd => InputEvent::PasteEnd,
        Input::Focus(focused) => InputEvent::Focus(focused),
        _ => return None,
    };
    Some(event.into())
}

fn encode_key(KeyEvent { code, mods, kind, shifted, base, text }: KeyEvent) -> Option<Keystroke> {
    let code = match code {
        KeyCode::Char(character) => wire::KeyCode::Char(character),
        KeyCode::Function(number) => wire::KeyCode::Function(number),
        KeyCode::Keypad(character) => wire::KeyCode::Keypad(character),
        KeyCode::Extra(number) => wire::KeyCode::Extra(number),
        KeyCode::User(number) => wire::KeyCode::User(number),
        KeyCode::Byte(byte) => wire::KeyCode::Byte(byte),
        named => wire::KeyCode::Named(place_in(&NAMED_KEYS, named)?),
    };
    Some(Keystroke { code, modifiers: mods.bits(), action: place_in(&KEY_KINDS, kind)?, shifted, base, text })
}

fn decode_key(Keystroke { code, modifiers, action, shifted, base, text }: Keystroke) -> Option<KeyEvent> {
    let code = match code {
        wire::KeyCode::Char(character) => KeyCode::Char(character),
        wire::KeyCode::Named(place) => at_place(&NAMED_KEYS, place)?,
        wire::KeyCode::Function(number @ 1..=LAST_FUNCTION_KEY) => KeyCode::Function(number),
        wire::KeyCode::Keypad(character @ ('\r' | '*'..='9' | '=')) => KeyCode::Keypad(character),
        wire::KeyCode::Function(_) | wire::KeyCode::Keypad(_) => return None,
        wire::KeyCode::Extra(number) => KeyCode::Extra(number),
        wire::KeyCode::User(number) => KeyCode::User(number),
        wire::KeyCode::Byte(byte) => KeyCode::Byte(byte),
    };
    let kind = at_place(&KEY_KINDS, action)?;
    Some(KeyEvent { code, mods: Mods::from_bits_retain(modifiers), kind, shifted, base, text })
}

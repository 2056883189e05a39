//! How modes, overlays and prompts take input.
//!
//! A [`Component`] changes only itself. Whatever else should follow from a key, it asks for in its [`Response`],
//! and the engine carries that out.

use std::time::Duration;

use super::copy::FoundText;
use crate::grid::{Point, Size};
use crate::input::{InputEvent, Key, MouseAction};
use crate::model::prompt_history::PromptType;
use crate::model::variables::{Variables, World};
use crate::model::{PaneId, Subject};
use crate::script::{CommandSpec, Text, Word};

/// How long a search goes on before the event loop has a turn. A key's echo takes two turns.
pub const WORK_SLICE: Duration = Duration::from_millis(2);

pub trait Component {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response;

    /// Catches up with the model before it is drawn, and says whether that has changed it.
    fn refresh(&mut self, _world: World) -> bool {
        false
    }

    /// Whether its input has left it more to do than fits in one turn of the event loop.
    fn has_work(&self) -> bool {
        false
    }

    /// Does a [slice](WORK_SLICE) of that. Only an overlay is asked to.
    fn work(&mut self, _around: &InputContext) -> Response {
        Response::default()
    }
}

#[derive(Clone, Copy)]
pub enum ComponentInput<'a> {
    /// As it came from the client's terminal. A mode gets only keys and pastes so.
    Event(&'a InputEvent),
    /// What the mouse has done in a mode's pane, in the pane's coordinates.
    Gesture { action: MouseAction, at: Point },
}

impl ComponentInput<'_> {
    /// The key that was pressed, by its classic name. A release, or a modifier on its own, is none.
    pub fn key(self) -> Option<Key> {
        match self {
            Self::Event(InputEvent::Key(key)) if key.is_bindable() => Some(key.classic_key()),
            _ => None,
        }
    }
}

/// What a component can see while it takes input.
pub struct InputContext<'a> {
    /// Those of the client that the input came from, and of its pane.
    pub variables: Variables<'a>,
    pub commands: &'a [&'static CommandSpec],
}

impl InputContext<'_> {
    pub(super) fn client_size(&self) -> Size {
        self.variables.client().and_then(|client| client.size).unwrap_or_default()
    }
}

/// By default the input was taken, and nothing more follows.
#[derive(Debug, Default, PartialEq)]
pub struct Response {
    /// The input was not for it, and goes on its usual way.
    pub passes_on: bool,
    pub closes: bool,
    pub effects: Vec<Effect>,
}

impl Response {
    pub fn close() -> Self {
        Self { closes: true, ..Self::default() }
    }

    #[must_use]
    pub fn with(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }
}

impl From<Effect> for Response {
    fn from(effect: Effect) -> Self {
        Self::default().with(effect)
    }
}

#[derive(Debug, PartialEq)]
pub enum Effect {
    Run(WantedCommands),
    /// Gives a dialog's answers to the command that opened it.
    Answer(Vec<Text>),
    /// Tells the command that opened a prompt of its line so far.
    Changed(Text),
    /// Adds to the history of prompts.
    Remember {
        of: PromptType,
        lines: Vec<Text>,
    },
    /// Copies text, and perhaps pastes it into the pane too.
    Copy {
        text: String,
        pastes: bool,
    },
    /// Gives input to a pane's program. The mouse is in that pane's coordinates.
    Forward {
        pane: PaneId,
        event: InputEvent,
    },
    /// Puts a pane in copy mode, on something that has been found in it.
    Show(Box<FoundText>),
    /// A popup has a new size.
    Resized,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WantedCommands {
    pub commands: Word,
    /// If there is one, the commands are a template.
    pub answer: Option<Text>,
    /// Their default target, if it is not where the component is.
    pub subject: Option<Subject>,
}

impl From<Word> for WantedCommands {
    fn from(commands: Word) -> Self {
        Self { commands, answer: None, subject: None }
    }
}

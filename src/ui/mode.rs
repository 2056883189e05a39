//! Modes: what a pane shows in place of its terminal. Each pane has a stack of them.

use std::ops::Range;

use super::copy::{self, CopyMode};
use super::{Canvas, Component};
use crate::format::Value;
use crate::grid::Point;
use crate::model::options::OptionView;
use crate::model::variables::Variables;
use crate::model::{Pane, PaneId};

pub trait Mode: Component + 'static {
    /// `#{pane_mode}`.
    fn name(&self) -> &'static str;

    /// Draws every cell of the pane, and returns where the cursor is if it shows.
    fn draw(&self, canvas: &mut Canvas, pane: &Pane, variables: &Variables) -> Option<Point>;

    /// The table in which keys are looked up before `root`.
    fn key_table(&self, _options: OptionView) -> Option<&'static str> {
        None
    }

    /// The pane has changed size.
    fn resize(&mut self, _pane: &Pane) {}

    /// A format variable that only this mode has.
    fn variable(&self, _name: &str, _variables: &Variables) -> Option<Value<'static>> {
        None
    }

    /// What its scrollbar shows. Without an answer, the mode has none.
    fn scroll(&self, _pane: &Pane) -> Option<Scroll> {
        None
    }

    /// Whether it shows what panes print, and so is drawn again when they do.
    fn is_live(&self) -> bool {
        false
    }

    /// Whether all that it shows is the text of this pane. A client that only watches is shown no other mode.
    fn shows_only(&self, _pane: PaneId) -> bool {
        false
    }

    /// Whether it has nothing left to show, so that it ends.
    fn is_exhausted(&self) -> bool {
        false
    }

    /// Whether it ends when another mode comes over it.
    fn gives_way(&self) -> bool {
        false
    }

    fn into_any(self) -> AnyMode
    where
        Self: Sized,
    {
        AnyMode::Other(Box::new(self))
    }
}

/// How many rows there are beyond the top and the bottom of a pane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scroll {
    pub above: usize,
    pub below: usize,
}

impl Scroll {
    /// The rows that the slider takes in the scrollbar of a pane that is `rows` high.
    pub fn slider(self, rows: u16) -> Range<u16> {
        let height = usize::from(rows);
        let hidden = self.above + self.below;
        let length = (height * height / (height + hidden).max(1)).max(1).min(height);
        let start = ((height - length) * self.above).checked_div(hidden).unwrap_or(0);
        start as u16..(start + length) as u16
    }
}

/// Copy mode stands apart because commands work it, where any other mode takes its own input.
pub enum AnyMode {
    Copy(Box<CopyMode>),
    Other(Box<dyn Mode>),
}

impl AnyMode {
    fn as_mode(&self) -> &dyn Mode {
        match self {
            Self::Copy(mode) => mode.as_ref(),
            Self::Other(mode) => mode.as_ref(),
        }
    }

    fn as_mode_mut(&mut self) -> &mut dyn Mode {
        match self {
            Self::Copy(mode) => mode.as_mut(),
            Self::Other(mode) => mode.as_mut(),
        }
    }
}

pub struct StackedMode {
    name: &'static str,
    /// `None` between [`ModeStack::take_top`] and [`ModeStack::put_back`].
    mode: Option<AnyMode>,
    /// The window was zoomed for it, and is to be restored when it ends.
    pub zoomed_window: bool,
    /// The pane closes when it ends.
    pub closes_pane: bool,
}

/// One pane's modes. The last is on top, and is the one that shows.
#[derive(Default)]
pub struct ModeStack(Vec<StackedMode>);

impl ModeStack {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// From the top down.
    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().rev().map(|stacked| stacked.name).collect()
    }

    fn top(&self) -> Option<&AnyMode> {
        self.0.last()?.mode.as_ref()
    }

    pub fn copy_mode_mut(&mut self) -> Option<&mut CopyMode> {
        match self.0.last_mut()?.mode.as_mut()? {
            AnyMode::Copy(mode) => Some(mode),
            AnyMode::Other(_) => None,
        }
    }

    /// Puts a mode on top, in place of any of the same name, whose zoom and hold on the pane it takes over.
    pub fn push(&mut self, mode: AnyMode) {
        let name = mode.as_mode().name();
        let replaced = self.0.extract_if(.., |other| other.name == name).next();
        let zoomed_window = replaced.as_ref().is_some_and(|replaced| replaced.zoomed_window);
        let closes_pane = replaced.is_some_and(|replaced| replaced.closes_pane);
        self.0.push(StackedMode { name, mode: Some(mode), zoomed_window, closes_pane });
    }

    pub fn pop(&mut self) -> Option<StackedMode> {
        self.0.pop()
    }

    pub fn top_mut(&mut self) -> Option<&mut StackedMode> {
        self.0.last_mut()
    }

    /// Takes out the top mode, unless it is copy mode, and leaves its name.
    pub fn take_top(&mut self) -> Option<Box<dyn Mode>> {
        let place = &mut self.0.last_mut()?.mode;
        match place.take()? {
            AnyMode::Other(mode) => Some(mode),
            copy_mode @ AnyMode::Copy(_) => {
                *place = Some(copy_mode);
                None
            }
        }
    }

    pub fn put_back(&mut self, mode: Box<dyn Mode>) {
        if let Some(top) = self.0.last_mut() {
            top.mode = Some(AnyMode::Other(mode));
        }
    }

    pub fn resize(&mut self, pane: &Pane) {
        for mode in self.0.iter_mut().filter_map(|stacked| stacked.mode.as_mut()) {
            mode.as_mode_mut().resize(pane);
        }
    }
}

/// The modes of all panes, as whoever keeps them shows them to the interface.
pub trait PaneModes {
    fn stack(&self, pane: PaneId) -> Option<&ModeStack>;

    /// Goes up whenever a mode may have changed.
    fn revision(&self) -> u64;

    fn top(&self, pane: PaneId) -> Option<&dyn Mode> {
        Some(self.stack(pane)?.top()?.as_mode())
    }

    /// The pane's top mode, if that is copy mode or view mode.
    fn copy_mode(&self, pane: PaneId) -> Option<&CopyMode> {
        match self.stack(pane)?.top()? {
            AnyMode::Copy(mode) => Some(mode),
            AnyMode::Other(_) => None,
        }
    }
}

/// A variable of a pane's top mode, or about the text under the mouse.
pub fn mode_variable(modes: &dyn PaneModes, name: &str, variables: &Variables) -> Option<Value<'static>> {
    match name.strip_prefix("mouse_") {
        Some(thing) => copy::under_mouse(thing, modes, variables),
        None => modes.top(variables.pane()?.id)?.variable(name, variables),
    }
}

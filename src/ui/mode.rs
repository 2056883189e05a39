//! Modes: what a pane shows in place of its terminal. Each pane has a stack of them.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;

use super::Canvas;
use crate::format::Value;
use crate::grid::Point;
use crate::model::options::OptionView;
use crate::model::variables::{ModeVariables, Variables};
use crate::model::{Pane, PaneId};

pub trait Mode: Any {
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
        let (height, hidden) = (usize::from(rows), self.above + self.below);
        let length = (height * height / (height + hidden).max(1)).max(1).min(height);
        let start = ((height - length) * self.above).checked_div(hidden).unwrap_or(0);
        start as u16..(start + length) as u16
    }
}

/// Only panes that are in a mode have an entry.
#[derive(Default)]
pub struct Modes {
    stacks: BTreeMap<PaneId, Vec<Box<dyn Mode>>>,
    /// Goes up whenever a mode may have changed.
    revision: u64,
}

impl Modes {
    pub fn top(&self, pane: PaneId) -> Option<&dyn Mode> {
        self.stack(pane).next()
    }

    /// The pane's modes, from the top down.
    pub fn stack(&self, pane: PaneId) -> impl Iterator<Item = &dyn Mode> {
        self.stacks.get(&pane).into_iter().flatten().rev().map(Box::as_ref)
    }

    /// The panes that are in a mode.
    pub fn panes(&self) -> impl Iterator<Item = PaneId> {
        self.stacks.keys().copied()
    }

    /// The pane's top mode, if it is an `M`.
    pub fn get<M: Mode>(&self, pane: PaneId) -> Option<&M> {
        (self.top(pane)? as &dyn Any).downcast_ref()
    }

    /// Like [`get`](Self::get), and has the pane drawn again.
    pub fn get_mut<M: Mode>(&mut self, pane: PaneId) -> Option<&mut M> {
        let mode = (self.stacks.get_mut(&pane)?.last_mut()?.as_mut() as &mut dyn Any).downcast_mut()?;
        self.revision += 1;
        Some(mode)
    }

    /// Puts a mode on top, in place of any of the same name.
    pub fn push(&mut self, pane: PaneId, mode: Box<dyn Mode>) {
        let stack = self.stacks.entry(pane).or_default();
        stack.retain(|other| other.name() != mode.name());
        stack.push(mode);
        self.revision += 1;
    }

    pub fn pop(&mut self, pane: PaneId) -> Option<Box<dyn Mode>> {
        let stack = self.stacks.get_mut(&pane)?;
        let mode = stack.pop();
        if stack.is_empty() {
            self.stacks.remove(&pane);
        }
        self.revision += 1;
        mode
    }

    pub fn resize(&mut self, pane: &Pane) {
        for mode in self.stacks.get_mut(&pane.id).into_iter().flatten() {
            mode.resize(pane);
            self.revision += 1;
        }
    }

    pub(super) fn revision(&self) -> u64 {
        self.revision
    }
}

impl ModeVariables for Modes {
    fn modes(&self, pane: &Pane) -> Vec<&'static str> {
        self.stack(pane.id).map(Mode::name).collect()
    }

    fn variable(&self, name: &str, variables: &Variables) -> Option<Value<'static>> {
        match name.strip_prefix("mouse_") {
            Some(thing) => super::copy::under_mouse(thing, self, variables),
            None => self.top(variables.pane()?.id)?.variable(name, variables),
        }
    }
}

//! One command of copy mode: reading its arguments, and carrying it out.

use super::actions::{ACTIONS, CopyAction, JumpReach, Syntax, action_names};
use super::actions::{Afterwards::*, CopyAction::*, TakenText::*, TakenTo::*};
use super::motion::Jump;
use super::progress::SliceProgress;
use super::selection::{SelectedArea, Unit};
use super::walker::Direction::Forward;
use super::{CopyMode, Extract};
use crate::grid::{Col, MarkKind};
use crate::model::Query;
use crate::script::suggestion;

/// One command, with its arguments.
pub struct CopyCommand {
    action: CopyAction,
    flags: String,
    pub operands: Vec<String>,
    /// It is bound to a drag of the mouse.
    pub by_drag: bool,
    /// How far it had got when its last slice ran out.
    cut: Option<SliceProgress>,
}

impl CopyCommand {
    pub fn parse(name: &str, mut words: &[String]) -> Result<Self, String> {
        let Some(&(_, action)) = ACTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(format!("unknown copy mode command: {name}{}", suggestion(name, action_names())));
        };
        let (known, least, most) = action.usage();
        let mut flags = String::new();
        while let [word, rest @ ..] = words {
            match word.strip_prefix('-') {
                Some("-") => words = rest,
                Some(letters) if !known.is_empty() && !letters.is_empty() => {
                    flags += letters;
                    words = rest;
                    continue;
                }
                _ => {}
            }
            break;
        }
        match flags.chars().find(|&letter| !known.contains(letter)) {
            Some(letter) => Err(format!("{name}: unknown flag -{letter}")),
            None if words.len() < least => Err(format!("{name}: too few arguments")),
            None if words.len() > most => Err(format!("{name}: too many arguments")),
            None => Ok(Self { action, flags, operands: words.to_vec(), by_drag: false, cut: None }),
        }
    }

    /// Whether it takes text out of the mode. Its operands are then formats.
    pub fn takes_text(&self) -> bool {
        matches!(self.action, Take(..))
    }

    /// Where the text that it takes goes.
    pub fn destination(&self) -> Destination {
        let Take(_, sink, _) = self.action else { return Destination::default() };
        let pipes = matches!(sink, Pipe | BufferAndPipe);
        Destination {
            to_clipboard: sink != Pipe && !self.flags.contains('C'),
            to_buffer: sink != Pipe && !self.flags.contains('P'),
            appends: sink == TopBuffer,
            prefix: self.operands.get(usize::from(pipes)).cloned(),
            pipe: pipes.then(|| self.operand(0).to_owned()),
        }
    }

    fn operand(&self, index: usize) -> &str {
        self.operands.get(index).map_or("", String::as_str)
    }
}

/// What a command leaves to its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CopyEffect {
    None,
    /// It has done a slice of its work. Run it again.
    Unfinished,
    Leave,
    Refresh,
    /// Call [`CopyMode::search_some`] until it is done.
    Search,
    /// A selection starts where the drag did, and follows the mouse.
    Drag,
    /// The view follows the mouse on the scrollbar. With `exit`, the mode ends at the bottom.
    Slide {
        exit: bool,
    },
}

/// Where copied text goes.
#[derive(Debug, Default)]
pub struct Destination {
    pub to_clipboard: bool,
    pub to_buffer: bool,
    /// It is added to the top buffer.
    pub appends: bool,
    /// The start of the new buffer's name.
    pub prefix: Option<String>,
    /// A shell command. An empty one means `copy-command`.
    pub pipe: Option<String>,
}

impl CopyMode {
    /// Carries out a command, or a slice of it. Also returns the text that it takes, which has yet to be read.
    pub fn run(&mut self, command: &mut CopyCommand) -> Result<(CopyEffect, Option<Extract>), String> {
        self.begin_slice(command.cut.take());
        let before = self.viewpoint();
        let taken = self.take(command);
        let effect = if self.progress.is_cut { CopyEffect::None } else { self.act(command)? };
        if self.viewpoint() != before || matches!(command.action, SelectionMode) {
            self.extend_selection();
        }
        if self.progress.is_cut {
            command.cut = Some(self.progress);
            return Ok((CopyEffect::Unfinished, None));
        }
        match command.action {
            Find(..) | FindAgain { .. } | Take(_, _, Stay) | Switch(_) => {}
            Move(_) | MoveDown(_, Stay) | JumpTo(..) | GotoLine | OtherEnd if self.settings.vi => {}
            _ => self.search.dismiss(),
        }
        Ok((effect, taken))
    }

    fn act(&mut self, command: &CopyCommand) -> Result<CopyEffect, String> {
        let operand = command.operand(0);
        let count = self.progress.count;
        match command.action {
            Move(motion) | Repeat(motion) => self.repeat(&motion),
            MoveDown(motion, then) => {
                self.repeat(&motion);
                if self.offset() == 0 && (then == Cancel || (self.scroll_exit && self.selection.is_none())) {
                    return Ok(CopyEffect::Leave);
                }
            }
            CursorDownAndCancel => {
                self.repeat(&|mode| mode.line(Forward));
                if (self.y(), self.offset()) == (self.progress.first_y, 0) {
                    return Ok(CopyEffect::Leave);
                }
            }
            Once(change) | Switch(change) => change(self),
            Take(_, _, Stay) => {}
            Take(_, _, Clear) => self.clear_selection(),
            Take(_, _, Cancel) => return Ok(CopyEffect::Leave),
            JumpTo(direction, reach) => {
                let Some(to) = operand.chars().next() else { return Ok(CopyEffect::None) };
                self.jump = Some(Jump { to, direction, short: reach == JumpReach::Short });
                self.repeat(&|mode| mode.repeat_jump(false));
            }
            Prompt(direction) => {
                let kind = if command.flags.is_empty() { MarkKind::Prompt } else { MarkKind::Output };
                self.repeat(&|mode| mode.shell_mark(direction, kind));
            }
            Find(direction, Syntax::Incremental) => self.search_incrementally(operand, direction),
            Find(direction, syntax) => {
                let query = Query { text: operand.to_owned(), is_regex: syntax == Syntax::Regex };
                self.search_for(query, direction, count);
            }
            FindAgain { reverse } => self.search_again(reverse, count),
            Delegate(CopyEffect::Slide { .. }) => {
                return Ok(CopyEffect::Slide { exit: !command.flags.is_empty() });
            }
            Delegate(effect) => return Ok(effect),
            BeginSelection if command.by_drag => return Ok(CopyEffect::Drag),
            BeginSelection => self.begin_selection(),
            GotoLine => {
                self.goto_line(operand.trim().parse().map_err(|_| format!("invalid line: {operand}"))?)
            }
            OtherEnd if count % 2 == 1 => self.other_end(),
            OtherEnd => {}
            SelectionMode => {
                let unit =
                    Unit::ALL.into_iter().find(|unit| unit.name().starts_with(&operand.to_lowercase()));
                self.unit = unit
                    .ok_or_else(|| format!("invalid selection mode: {operand} (use char, word or line)"))?;
            }
        }
        Ok(if self.is_searching() { CopyEffect::Search } else { CopyEffect::None })
    }

    fn take(&mut self, command: &CopyCommand) -> Option<Extract> {
        let range = match command.action {
            Take(Selection, ..) => return self.selected_text(),
            Take(Line, ..) => self.lines()?,
            Take(RestOfLine, ..) => self.cursor..self.lines()?.end,
            _ => return None,
        };
        // The cursor of vi is on the newline of an empty line.
        let covers_newline = self.settings.vi && range.end.col == Col(0);
        Some(Extract::new(&self.grid, SelectedArea::Text(range), covers_newline))
    }
}

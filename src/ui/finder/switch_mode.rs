//! `switch-mode`: the switcher inside a pane, with only sessions or only windows.

use std::collections::BTreeSet;

use super::draw::{Column, FinderCell, Tone};
use super::rank::{Candidate, ranked};
use super::switcher::windows_by_use;
use super::{AnyFinder, Finder, FinderRow, FinderSource, Listing, run};
use crate::format::Format;
use crate::grid::Point;
use crate::input::Key;
use crate::model::variables::{Variables, World};
use crate::model::{Pane, Subject, Target};
use crate::script::{Call, Text, Word};
use crate::ui::{Canvas, Component, ComponentInput, Effect, InputContext, Mode, Response, WantedCommands};

/// The formats of a row's name, and of what follows it.
const SESSION: [&str; 2] = [
    "#{q/h:session_name}",
    "#{session_windows} window#{?#{==:#{session_windows},1},,s}#{?session_attached,#, attached,}",
];
const WINDOW: [&str; 2] = [
    "#{q/h:session_name}:#{window_index} #{q/h:window_name}",
    "#{?#{==:#{pane_title},#{host}},,#{q/h:pane_title}}",
];

/// The sessions or the windows to go to. Those that were shown last come first.
pub struct Places {
    pub lists_windows: bool,
    /// The whole text of a row, in place of the usual.
    pub format: Option<Text>,
    /// What runs for the chosen one, in place of going there.
    pub template: Option<Word>,
}

impl Places {
    fn candidate(&self, target: Target, variables: &Variables) -> Candidate<String> {
        let (subject, item, [name, detail]) = if self.lists_windows {
            let link = Subject::link(target.session, target.index, target.window);
            (link, format!("{}:{}", target.session, target.index), WINDOW)
        } else {
            (target.session.into(), format!("{}:", target.session), SESSION)
        };
        let about = variables.about(subject.seen_by(variables.subject.client));
        let cell = |format: Format, tone| FinderCell::styled(about.expand(format), tone);
        let cells = match &self.format {
            Some(format) => vec![cell(format.into(), Tone::Plain), FinderCell::default()],
            None => vec![cell(name.into(), Tone::Plain), cell(detail.into(), Tone::Dim)],
        };
        Candidate { row: FinderRow { item, cells }, names: 0..1, keywords: String::new() }
    }
}

impl FinderSource for Places {
    /// A target, by the session's id.
    type Item = String;

    const TITLE: &'static str = "";
    const KEYS: &'static [(&'static str, &'static str)] = &[];
    const COLUMNS: &'static [Column] = &[Column::WHOLE, Column::with_share(1)];
    const SIDE_BY_SIDE_FROM: u16 = u16::MAX;
    const HAS_BOX: bool = false;

    fn list(&mut self, query: &str, variables: &Variables) -> Listing<String> {
        let mut targets = windows_by_use(variables.model(), variables.subject);
        if !self.lists_windows {
            let mut listed = BTreeSet::new();
            targets.retain(|target| listed.insert(target.session));
            targets.sort_by_key(|target| Some(target.session) == variables.subject.session);
        }
        let rows = ranked(targets.into_iter().map(|target| self.candidate(target, variables)), query);
        Listing { count: rows.len().to_string(), rows, ..Listing::default() }
    }

    /// It has no box, and so no room for one.
    fn preview(&self, _: &String, _: &mut Canvas, _: &Variables) {}

    fn choose(&self, target: &String, key: Key) -> Option<Vec<Effect>> {
        let effect = match &self.template {
            _ if key != Key::ENTER => return None,
            Some(template) => {
                Effect::Run(WantedCommands { answer: Some(Text::data(target)), ..template.clone().into() })
            }
            None => run(Call::new("switch-client").flag("Z").value("t", target)),
        };
        Some(vec![effect])
    }
}

pub struct SwitchMode(Finder<Places>);

impl SwitchMode {
    pub fn new(places: Places, subject: Subject) -> Self {
        Self(Finder::new(places, subject))
    }
}

impl Component for SwitchMode {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        self.0.handle(input, around)
    }

    fn refresh(&mut self, world: World) -> bool {
        self.0.refresh(world)
    }
}

impl Mode for SwitchMode {
    fn name(&self) -> &'static str {
        "switch-mode"
    }

    fn draw(&self, canvas: &mut Canvas, _: &Pane, variables: &Variables) -> Option<Point> {
        Some(self.0.draw(canvas, variables))
    }
}

//! What keys and the mouse do in a list.

use super::rows::{RowItem, contains};
use super::{List, ListAction, ListQuestion, Preview, QuestionPurpose};
use crate::grid::Point;
use crate::input::{Button, Key, KeyCode, Mods, MouseAction};
use crate::model::Model;
use crate::model::prompt_history::PromptType;
use crate::model::variables::World;
use crate::script::{Text, Word};
use crate::ui::{
    AnswerKind, Component, ComponentInput, Effect, InputContext, Prompt, Question, Response, WantedCommands,
};

pub(super) const HELP: &[(&str, &str)] = &[
    ("Up Down", "Move; also j k g G and the page keys"),
    ("Left Right", "Close or open a branch; M-- and M-+ for all"),
    ("C-s /", "Search; n and N go on and back"),
    ("t T C-t", "Tag this, nothing, everything"),
    ("f c", "Filter with a format, or stop"),
    ("O r", "Change or reverse the order"),
    ("v i", "Resize the preview, or show facts in it"),
    ("q", "Leave"),
];

fn running(commands: Vec<WantedCommands>) -> Response {
    Response { effects: commands.into_iter().map(Effect::Run).collect(), ..Response::default() }
}

impl Component for List {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        self.refresh(around.variables.world);
        let model = around.variables.model();
        match (input, input.key()) {
            (ComponentInput::Gesture { action, at }, _) => self.mouse(action, at, model),
            _ if self.question.is_some() => self.answer(input, around),
            (_, Some(key)) => self.key(key, model),
            _ => Response::default(),
        }
    }

    fn refresh(&mut self, world: World) -> bool {
        let is_outdated = self.listing.revision != Some(world.model.revision);
        if is_outdated {
            self.accept(self.list_rows(world));
        }
        is_outdated
    }
}

impl List {
    fn key(&mut self, key: Key, model: &Model) -> Response {
        let shortcut = self.listing.shown.iter().position(|shown| shown.shortcut == Some(key));
        let action = if std::mem::take(&mut self.helping) {
            None
        } else if key.cancels() {
            Some(ListAction::Finish(Vec::new()))
        } else if let Some(place) = shortcut {
            self.select(place);
            self.source.act(Key::ENTER, self, model)
        } else if self.travel(key) {
            None
        } else {
            self.command(key, model)
        };
        self.respond(action)
    }

    /// `at` is in the list's own coordinates.
    fn mouse(&mut self, action: MouseAction, at: Point, model: &Model) -> Response {
        match (action, self.view.row_at(at, self.listing.shown.len())) {
            // The question names the selected row, and its answer must apply to that one.
            _ if self.question.is_some() => {}
            (MouseAction::WheelUp, _) => self.select(self.selected.saturating_sub(1)),
            (MouseAction::WheelDown, _) => self.select(self.selected + 1),
            (MouseAction::Down(_), Some(place)) => self.select(place),
            (MouseAction::DoubleClick(Button::LEFT), Some(place)) => {
                self.select(place);
                return self.respond(self.source.act(Key::ENTER, self, model));
            }
            _ => {}
        }
        Response::default()
    }

    fn respond(&mut self, action: Option<ListAction>) -> Response {
        match action {
            Some(ListAction::Run(requests)) => return running(requests),
            Some(ListAction::Finish(requests)) => return Response { closes: true, ..running(requests) },
            Some(ListAction::Ask { label, initial, purpose }) => {
                let takes = match purpose {
                    QuestionPurpose::Confirm(_) => AnswerKind::Character,
                    _ => AnswerKind::Line,
                };
                let mut prompt = Prompt::new(takes, vec![Question { label, initial }]);
                if matches!(purpose, QuestionPurpose::Search | QuestionPurpose::Filter) {
                    prompt.of = PromptType::Search;
                }
                self.question = Some(ListQuestion { prompt, purpose });
            }
            Some(ListAction::ToggleChanged) => {
                self.settings.only_changed ^= true;
                self.list_again();
            }
            None => {}
        }
        Response::default()
    }

    fn select(&mut self, place: usize) {
        self.selected = place.min(self.listing.shown.len().saturating_sub(1));
        self.preview_scroll.set(0);
    }

    fn list_again(&mut self) {
        self.listing.revision = None;
    }

    /// Moves the selection if the key is for that.
    fn travel(&mut self, key: Key) -> bool {
        use KeyCode::*;
        let count = self.listing.shown.len().max(1);
        let page = self.view.page();
        let code = match (key.mods, key.code) {
            (Mods::CTRL, Char('p')) | (Mods::NONE, BackTab) => Up,
            (Mods::CTRL, Char('n')) => Down,
            (Mods::NONE, code @ (Up | Down | PageUp | PageDown)) => code,
            (Mods::NONE, Char('k')) => Up,
            (Mods::NONE, Char('j')) => Down,
            (Mods::CTRL, Char('b')) => PageUp,
            (Mods::CTRL, Char('f')) => PageDown,
            (Mods::NONE, Home | Char('g')) => Home,
            (Mods::NONE, End | Char('G')) => End,
            _ => return false,
        };
        self.select(match code {
            Up => (self.selected + count - 1) % count,
            Down => (self.selected + 1) % count,
            PageUp => self.selected.saturating_sub(page),
            PageDown => self.selected + page,
            Home => 0,
            _ => count,
        });
        true
    }

    fn command(&mut self, key: Key, model: &Model) -> Option<ListAction> {
        use KeyCode::{Char, Function, Left, Right};
        let ask =
            |label: &str, initial, purpose| Some(ListAction::Ask { label: label.into(), initial, purpose });
        match (key.mods, key.code) {
            (Mods::NONE, Char('q')) => return Some(ListAction::Finish(Vec::new())),
            (Mods::NONE, Function(1) | Char('?')) | (Mods::CTRL, Char('h')) => self.helping = true,
            (Mods::NONE, Right | Char('l' | '+')) => self.unfold(),
            (Mods::NONE, Left | Char('h' | '-')) => self.fold(),
            (Mods::ALT, Char(sign @ ('+' | '-'))) => {
                self.opened = self.listing.rows.iter().map(|row| (row.item.clone(), sign == '+')).collect();
                let root = self.listing.ancestors(self.listing.shown.get(self.selected)?.index).last();
                if sign == '-'
                    && let Some(root) = root
                {
                    self.sought = Some(self.listing.rows[root].item.clone());
                }
                self.list_again();
            }
            (Mods::NONE, Char('/')) | (Mods::CTRL, Char('s')) => {
                return ask("(search) ", Text::default(), QuestionPurpose::Search);
            }
            (Mods::NONE, Char(letter @ ('n' | 'N'))) => self.search(letter == 'n'),
            (Mods::NONE, Char('f')) => {
                return ask(
                    "(filter) ",
                    self.settings.filter.clone().unwrap_or_default(),
                    QuestionPurpose::Filter,
                );
            }
            (Mods::NONE, Char('c')) => {
                self.settings.filter = None;
                self.list_again();
            }
            (Mods::NONE, Char('i')) => self.settings.shows_information ^= true,
            (Mods::NONE, Char('t')) => self.toggle_tag(),
            (Mods::NONE, Char('T')) => self.tagged.clear(),
            (Mods::CTRL, Char('t')) => {
                let is_outermost =
                    |&index: &usize| self.listing.ancestors(index).all(|above| !self.can_tag(above));
                let taggable =
                    (0..self.listing.rows.len()).filter(|&index| self.can_tag(index)).filter(is_outermost);
                self.tagged = taggable.map(|index| self.listing.rows[index].item.clone()).collect();
            }
            (Mods::NONE, Char('O')) => {
                let orders = self.source.orders();
                let place =
                    orders.iter().position(|&order| Some(order) == self.settings.sort.order).unwrap_or(0);
                self.settings.sort.order = orders.get(place + 1).or(orders.first()).copied();
                self.list_again();
            }
            (Mods::NONE, Char('r')) => {
                self.settings.sort.reversed ^= true;
                self.list_again();
            }
            (Mods::NONE, Char('v')) => {
                self.settings.preview = match self.settings.preview {
                    Preview::Half => Preview::Off,
                    Preview::Off => Preview::Large,
                    Preview::Large => Preview::Half,
                };
            }
            (Mods::NONE, Char('<')) => self.preview_scroll.update(|scroll| scroll - 1),
            (Mods::NONE, Char('>')) => self.preview_scroll.update(|scroll| scroll + 1),
            (Mods::NONE, Char('H')) => self.reveal(self.listing.rows.iter().rposition(|row| row.is_home)?),
            _ => return self.source.act(key, self, model),
        }
        None
    }

    /// Gives input to the open question, and acts on its answer once there is one.
    fn answer(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let Some(mut question) = self.question.take() else { return Response::default() };
        let Response { closes, mut effects, .. } = question.prompt.handle(input, around);
        if !closes {
            self.question = Some(question);
            return Response::default();
        }
        let Some(Effect::Answer(mut answers)) = effects.pop() else { return Response::default() };
        // An option's value or a variable's may be a secret, and is no command to recall.
        if matches!(question.purpose, QuestionPurpose::Complete(_)) {
            effects.clear();
        }
        let action = self.act_on(question.purpose, answers.pop().unwrap_or_default());
        effects.into_iter().fold(self.respond(action), Response::with)
    }

    fn act_on(&mut self, purpose: QuestionPurpose, text: Text) -> Option<ListAction> {
        match purpose {
            QuestionPurpose::Confirm(script) => {
                return matches!(text.as_str(), "y" | "Y").then(|| ListAction::run(script));
            }
            QuestionPurpose::Search => {
                self.last_search = text.to_string();
                self.search(true);
            }
            QuestionPurpose::Filter => {
                self.settings.filter = Some(text).filter(|filter| !filter.is_empty());
                self.list_again();
            }
            QuestionPurpose::Complete(make) => return Some(ListAction::run(make(text))),
            QuestionPurpose::Command => {
                let rows = self.tagged_or_current().into_iter();
                let commands = Word::Text(text);
                let requests = rows.map(|row| WantedCommands {
                    commands: commands.clone(),
                    answer: Some(Text::data(&row.word)),
                    subject: Some(row.subject),
                });
                return Some(ListAction::Run(requests.collect()));
            }
        }
        None
    }

    /// Opens a closed branch, or else moves down.
    fn unfold(&mut self) {
        match self.listing.shown.get(self.selected) {
            Some(shown) if shown.branch == Some(false) => self.set_open(shown.index, true),
            _ => self.select(self.selected + 1),
        }
    }

    /// Closes an open branch, or else the one that the row is in, or else moves up.
    fn fold(&mut self) {
        let Some(shown) = self.listing.shown.get(self.selected) else { return };
        let is_open = shown.branch == Some(true);
        let branch = if is_open { Some(shown.index) } else { self.listing.ancestors(shown.index).next() };
        match branch {
            Some(branch) => self.set_open(branch, false),
            None => self.select(self.selected.saturating_sub(1)),
        }
    }

    fn set_open(&mut self, index: usize, open: bool) {
        let item = &self.listing.rows[index].item;
        self.opened.insert(item.clone(), open);
        self.sought = Some(item.clone());
        self.list_again();
    }

    /// Selects a row, opening the branches that hide it.
    fn reveal(&mut self, index: usize) {
        for above in self.listing.ancestors(index).collect::<Vec<_>>() {
            self.set_open(above, true);
        }
        self.sought = Some(self.listing.rows[index].item.clone());
        self.list_again();
    }

    /// It looks beyond names only if none matches.
    fn search(&mut self, forward: bool) {
        let rows = &self.listing.rows;
        let sought = &self.last_search;
        if sought.is_empty() {
            return;
        }
        let Some(shown) = self.listing.shown.get(self.selected) else { return };
        let has = |text: &str| contains(text, sought);
        let steps = (1..=rows.len()).map(|step| if forward { step } else { rows.len() - step });
        let mut others = steps.map(|step| (shown.index + step) % rows.len());
        let by_name = others.clone().find(|&index| has(&rows[index].name));
        let has_elsewhere =
            |&index: &usize| has(&rows[index].keywords) || has(&rows[index].contents_as_text());
        if let Some(index) = by_name.or_else(|| others.find(has_elsewhere)) {
            self.reveal(index);
        }
    }

    fn can_tag(&self, index: usize) -> bool {
        !matches!(self.listing.rows[index].item, RowItem::Heading(_) | RowItem::Key(_, _, Some(_)))
    }

    /// A tag takes the place of any above or below it, so that nothing is acted on twice.
    fn toggle_tag(&mut self) {
        let Some(index) = self.listing.shown.get(self.selected).map(|shown| shown.index) else { return };
        let rows = &self.listing.rows;
        if self.can_tag(index) && !self.tagged.remove(&rows[index].item) {
            let below = (index + 1..rows.len()).take_while(|&other| rows[other].depth > rows[index].depth);
            for other in self.listing.ancestors(index).chain(below) {
                self.tagged.remove(&rows[other].item);
            }
            self.tagged.insert(rows[index].item.clone());
        }
    }
}

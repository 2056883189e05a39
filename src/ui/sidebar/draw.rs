//! Draws the sidebar: the panes in need if the list is too long to show them, the list, and a row of hints.

use std::time::{Duration, Instant};

use super::Sidebar;
use super::entries::{self, Entry, Item, StandsFor};
use crate::format::{self, Format};
use crate::grid::{Attrs, Rect, Style, text};
use crate::model::attention::{Report, State};
use crate::model::keys::PREFIX;
use crate::model::options::{BoxLines, SidebarSide, opt};
use crate::model::{Pane, PaneId, Target};
use crate::ui::lines::{Arms, Outline};
use crate::ui::{Canvas, Viewer, dimmed, labels, style};

/// The columns of a state's sign, or of a session's arrow, with a space on each side.
pub(super) const SIGN_COLS: u16 = 3;

/// The column at which a window's name starts.
const GUTTER: u16 = SIGN_COLS + 1;

/// How many rows are kept in view above and below the followed entry, if there is room.
const CONTEXT_ROWS: usize = 2;

/// How much further in a pane stands than its window, and a state's text than a window's number.
const INDENT: u16 = 2;

/// A sidebar with fewer rows has room for the list alone.
const MIN_ROWS_FOR_EXTRAS: u16 = 8;

/// One row of the list.
struct SidebarRow<'a> {
    entry: Entry,
    part: RowPart<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RowPart<'a> {
    /// The empty row before a session.
    Gap,
    Name,
    /// A line of the text of its state.
    Text(&'a str),
}

impl Sidebar {
    /// Draws it at `rect` of the client, and returns when an age in it will next change.
    pub(in crate::ui) fn draw(
        &mut self,
        canvas: &mut Canvas,
        viewer: &Viewer,
        rect: Rect,
    ) -> Option<Instant> {
        if rect.is_empty() {
            self.release_keyboard();
            self.rect = rect;
            return None;
        }
        let on_left = viewer.options().get(opt::SIDEBAR_POSITION) == SidebarSide::Left;
        self.rect = Rect { x: rect.x + u16::from(!on_left), cols: rect.cols - 1, ..rect };
        let line_x = if on_left { rect.right() - 1 } else { rect.x };
        let line_style = viewer.style(if self.has_keyboard() {
            opt::PANE_ACTIVE_BORDER_STYLE
        } else {
            opt::MENU_BORDER_STYLE
        });
        for y in rect.y..rect.bottom() {
            canvas.put(line_x, y, Arms::UPRIGHT.glyph(BoxLines::Single), 1, line_style, None);
        }

        let mut painter = SidebarPainter {
            canvas: canvas.within(self.rect),
            viewer,
            base: viewer.style(opt::SIDEBAR_STYLE),
            drawn: Vec::new(),
            next_change: None,
        };
        painter.canvas.clear(painter.base);
        self.draw_contents(&mut painter);
        self.drawn = painter.drawn;
        painter.next_change.map(|delay| viewer.world.model.clock.instant + delay)
    }

    fn draw_contents(&mut self, painter: &mut SidebarPainter) {
        let variables = painter.viewer.variables();
        let entries = self.entries(&variables);
        let current = entries::current(&entries, &variables);
        if self.selected.is_some_and(|selected| entries.iter().all(|entry| entry.item != selected)) {
            self.selected = current;
        }
        let mut rows = painter.rows(&entries);
        let has_extras = self.rect.rows >= MIN_ROWS_FOR_EXTRAS;
        let height = usize::from(self.rect.rows - u16::from(has_extras));
        if rows.len() > height {
            rows.retain(|row| row.part != RowPart::Gap);
        }
        if has_extras && rows.len() > height {
            painter.in_need(&entries::in_need(&variables), height / 2);
        }

        let room = height - painter.drawn.len();
        self.scroll(&rows, self.selected.or(current), room);
        // The first row in view gives way to the heading of its session.
        let is_heading = |row: &&SidebarRow| matches!(row.entry.item, Item::Session(_));
        let first =
            if has_extras { rows.iter().take(self.top + 1).rfind(is_heading) } else { rows.get(self.top) };
        for row in first.into_iter().chain(rows.iter().skip(self.top + 1)).take(room) {
            let item = Some(row.entry.item);
            let style = if item == self.selected {
                painter.viewer.style_over(opt::MENU_SELECTED_STYLE, painter.base)
            } else if item == current {
                painter.viewer.style_over(opt::SIDEBAR_CURRENT_STYLE, painter.base)
            } else {
                painter.base
            };
            painter.row(row, style);
        }
        if has_extras {
            let names = |rows: &[SidebarRow]| rows.iter().filter(|row| row.part == RowPart::Name).count();
            let below = rows.get(self.top + room..).unwrap_or_default();
            painter.footer(self.has_keyboard(), names(&rows[..self.top]), names(below));
        }
    }

    /// Keeps the followed entry in view, unless the user has scrolled away from it.
    fn scroll(&mut self, rows: &[SidebarRow], followed: Option<Item>, room: usize) {
        let is_followed = |row: &SidebarRow| Some(row.entry.item) == followed;
        if followed != self.left_behind
            && let Some(first) = rows.iter().position(is_followed)
        {
            let end = first + rows[first..].iter().take_while(|row| is_followed(row)).count();
            let context = CONTEXT_ROWS.min(room.saturating_sub(end - first) / 2);
            self.top = self.top.max((end + context).saturating_sub(room)).min(first.saturating_sub(context));
            self.left_behind = None;
        }
        self.top = self.top.min(rows.len().saturating_sub(room));
    }
}

/// Draws rows from the top down.
struct SidebarPainter<'a> {
    canvas: Canvas<'a>,
    viewer: &'a Viewer<'a>,
    base: Style,
    /// What each row so far leads to.
    drawn: Vec<Option<Item>>,
    /// How long it is until an age that has been drawn is out of date.
    next_change: Option<Duration>,
}

impl<'a> SidebarPainter<'a> {
    fn cols(&self) -> u16 {
        self.canvas.size().cols
    }

    fn pane_of(&self, entry: &Entry) -> Option<&'a Pane> {
        let StandsFor::Pane(pane) = entry.stands_for else { return None };
        Some(&self.viewer.world.model[pane])
    }

    /// A state's text has a row of its own, or two if it is a question or a failure.
    fn rows(&self, entries: &[Entry]) -> Vec<SidebarRow<'a>> {
        let room = self.cols().saturating_sub(GUTTER + INDENT + 1);
        let mut rows = Vec::new();
        for &entry in entries {
            if matches!(entry.item, Item::Session(_)) && !rows.is_empty() {
                rows.push(SidebarRow { entry, part: RowPart::Gap });
            }
            rows.push(SidebarRow { entry, part: RowPart::Name });
            let Some(report) = self.pane_of(&entry).and_then(Pane::report) else { continue };
            let lines =
                if report.state.needs_user() { break_line(&report.text, room) } else { [&*report.text, ""] };
            rows.extend(
                lines
                    .into_iter()
                    .filter(|line| !line.is_empty())
                    .map(|line| SidebarRow { entry, part: RowPart::Text(line) }),
            );
        }
        rows
    }

    /// For what matters less in a row. In one that stands out, dimming would spoil the background.
    fn faint(&self, row_style: Style) -> Style {
        if row_style == self.base { dimmed(row_style) } else { row_style }
    }

    /// Fills the next row, and returns which it is.
    fn start_row(&mut self, item: Option<Item>, style: Style) -> u16 {
        let y = self.drawn.len() as u16;
        self.drawn.push(item);
        self.canvas.row(y).clear(style);
        y
    }

    fn row(&mut self, row: &SidebarRow, style: Style) {
        let SidebarRow { entry, part } = row;
        if *part == RowPart::Gap {
            self.start_row(None, self.base);
            return;
        }
        let y = self.start_row(Some(entry.item), style);
        let pane = self.pane_of(entry);
        let state = entry.state(self.viewer.world.model);
        if let Item::Pane { pane, .. } = entry.item {
            self.branch(y, pane, *part, style);
        }
        if let RowPart::Text(text) = part {
            let style = if state.is_some_and(State::needs_user) { style } else { self.faint(style) };
            return self.cut(GUTTER + INDENT..self.cols() - 1, y, &format::escape(text), style);
        }
        let variables = self.viewer.variables().about(entry.subject.seen_by(Some(self.viewer.client.id)));
        let name = variables.expand_time(Format::own(self.viewer.options().get(opt::SIDEBAR_FORMAT)));
        match entry.item {
            Item::Session(_) => {
                let is_folded = entry.stands_for != StandsFor::Nothing;
                let arrow =
                    if is_folded { self.viewer.symbol("▸", "+") } else { self.viewer.symbol("▾", "-") };
                self.canvas.text(1, y, arrow, self.faint(style));
                let end = self.cols() - if state.is_some() { SIGN_COLS + 1 } else { 1 };
                self.sign(end, y, state, style);
                self.cut(SIGN_COLS..end, y, &name, style);
            }
            Item::Window { .. } => self.name_with_state(GUTTER, y, &name, pane, style),
            Item::Pane { .. } => self.name_with_state(GUTTER + INDENT, y, &name, pane, style),
        }
    }

    /// The line that joins a pane's rows to its window's.
    fn branch(&mut self, y: u16, pane: PaneId, part: RowPart, style: Style) {
        let model = self.viewer.world.model;
        let mut arms = Arms::empty();
        if part == RowPart::Name {
            arms |= Arms::UP | Arms::RIGHT;
        }
        if model[model[pane].window].panes.last() != Some(&pane) {
            arms |= Arms::UPRIGHT;
        }
        self.canvas.put(GUTTER, y, arms.glyph(BoxLines::Single), 1, self.faint(style), None);
    }

    /// A name from column `x` on, with the sign of the pane's state before it, and its progress and age after.
    fn name_with_state(&mut self, x: u16, y: u16, name: &str, pane: Option<&Pane>, style: Style) {
        let mut end = self.cols() - 1;
        if let Some(pane) = pane
            && let Some(report) = pane.report()
        {
            self.sign(0, y, Some(report.state), style);
            let mut figures = self.age(report);
            if let Some(percent) = pane.percent_done() {
                figures = format!("{percent}% {figures}");
            }
            end = end.saturating_sub(figures.len() as u16);
            self.canvas.text(end, y, &figures, self.faint(style));
            end = end.saturating_sub(1);
        }
        self.cut(x..end, y, name, style);
    }

    fn sign(&mut self, x: u16, y: u16, state: Option<State>, row_style: Style) {
        let Some(state) = state else { return };
        let variables = self.viewer.variables();
        let sign = format!(" {} ", state.mark(self.viewer.client.terminal.utf8));
        // A colour for the text alone might not show on the background of a row that stands out.
        let own = style(&variables, &variables.state_style(state), self.base);
        let is_lost = row_style != self.base && own.bg == self.base.bg && !own.attrs.contains(Attrs::REVERSE);
        self.canvas.text(x, y, &sign, if is_lost { row_style } else { own });
    }

    /// Lays out an expanded format in these columns, with a mark at the end if it does not fit.
    fn cut(&mut self, columns: std::ops::Range<u16>, y: u16, text: &str, style: Style) {
        let mut rect = Rect::new(columns.start, y, columns.len() as u16, 1);
        if format::width(text) > rect.cols.into() && rect.cols > 1 {
            rect.cols -= 1;
            self.canvas.text(rect.right(), y, self.viewer.symbol("…", "~"), style);
        }
        self.canvas.format(rect, text, style);
    }

    /// How long the state has lasted, in its largest whole unit.
    fn age(&mut self, report: &Report) -> String {
        let age = self.viewer.world.model.clock.time.since(report.since);
        let (unit, letter) = match age.as_secs() {
            ..60 => (1, 's'),
            60..3600 => (60, 'm'),
            3600..86_400 => (3600, 'h'),
            _ => (86_400, 'd'),
        };
        let count = age.as_secs() / unit;
        // Rounded up to a second of the clock, so that all ages change together.
        let changes = report.since.after(Duration::from_secs((count + 1) * unit)).next_second();
        let delay = changes.since(self.viewer.world.model.clock.time);
        self.next_change = Some(self.next_change.map_or(delay, |soonest| soonest.min(delay)));
        format!("{count}{letter}")
    }

    /// As many of these panes as fit in `height` rows, between a heading and a line.
    fn in_need(&mut self, panes: &[Target], height: usize) {
        if panes.is_empty() {
            return;
        }
        let model = self.viewer.world.model;
        let y = self.start_row(None, self.base);
        let heading = match panes.len() {
            1 => "#[bold]1 pane needs you".to_owned(),
            count => format!("#[bold]{count} panes need you"),
        };
        self.cut(1..self.cols() - 1, y, &heading, self.base);
        for &target in panes.iter().take((height.saturating_sub(2) / 2).max(1)) {
            let pane = &model[target.pane];
            let item = Some(Item::of_pane(target));
            let place =
                format!("{}:{} {}", model[target.session].name, target.index, model[target.window].name);
            let y = self.start_row(item, self.base);
            self.name_with_state(GUTTER, y, &format::escape(&place), Some(pane), self.base);
            let y = self.start_row(item, self.base);
            let text = pane.report().map_or("", |report| &report.text);
            self.cut(GUTTER + INDENT..self.cols() - 1, y, &format::escape(text), self.base);
        }
        let y = self.start_row(None, self.base);
        let style = self.viewer.style_over(opt::MENU_BORDER_STYLE, self.base);
        Outline { lines: BoxLines::Single, style }.rule(&mut self.canvas, y);
    }

    /// The last row: the keys, and how many entries are out of view.
    fn footer(&mut self, has_keyboard: bool, above: usize, below: usize) {
        let y = self.canvas.size().rows - 1;
        let mut hidden = String::new();
        for (count, arrow) in [(above, self.viewer.symbol("↑", "^")), (below, self.viewer.symbol("↓", "v"))]
        {
            if count > 0 {
                hidden += &format!(" {arrow}{count}");
            }
        }
        let end = (self.cols() - 1).saturating_sub(text::width(&hidden) as u16);
        self.canvas.text(end, y, &hidden, dimmed(self.base));

        let way_in = self.key_for_keyboard();
        let hints = match &way_in {
            _ if has_keyboard => &[("Enter", "go"), ("Tab", "next"), ("Esc", "back")][..],
            Some(keys) => &[(keys.as_str(), "choose")],
            None => &[],
        };
        let key_style = self.viewer.style_over(opt::KEY_STYLE, self.base);
        let mut x = 1;
        for (keys, meaning) in hints {
            if usize::from(x) + text::width(keys) + 1 + meaning.len() <= end.into() {
                x = self.canvas.text(x, y, keys, key_style);
                x = self.canvas.text(x + 1, y, meaning, dimmed(self.base)) + 1;
            }
        }
    }

    /// The keys that give the sidebar the keyboard, if any do.
    fn key_for_keyboard(&self) -> Option<String> {
        if self.viewer.client.flags.read_only {
            return None;
        }
        let table = self.viewer.world.model.keys.table(PREFIX)?;
        let (key, _) = table
            .iter()
            .find(|(_, binding)| binding.script.calls().iter().any(|call| &*call.name == "focus-sidebar"))?;
        let prefix = self.viewer.options().get(opt::PREFIX);
        Some(format!("{} {}", labels::of_key(prefix), labels::of_key(*key)))
    }
}

/// Splits text into a line of at most `cols`, at a space if there is one in its second half, and the rest.
fn break_line(text: &str, cols: u16) -> [&str; 2] {
    let fitting = text::truncate(text, cols.into()).len();
    let is_whole = fitting == text.len() || text[fitting..].starts_with(' ');
    let at = match text[..fitting].rfind(' ') {
        Some(space) if !is_whole && space >= fitting / 2 => space,
        _ => fitting,
    };
    [&text[..at], text[at..].trim_start()]
}

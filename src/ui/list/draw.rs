//! How a list looks: its rows, the preview, a line for typing, and the help.

use super::rows::{ListRow, VisibleRow};
use super::{List, Preview};
use crate::format;
use crate::grid::{Attrs, Point, Rect, Style, text};
use crate::model::Pane;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::ui::lines::{Outline, fit, title};
use crate::ui::preview::prose;
use crate::ui::{Canvas, Mode, dimmed, option_style};

struct ListStyles {
    plain: Style,
    selected: Style,
    key: Style,
    outline: Outline,
}

impl Mode for List {
    fn name(&self) -> &'static str {
        self.source.name()
    }

    fn is_live(&self) -> bool {
        self.settings.preview != Preview::Off
    }

    fn is_exhausted(&self) -> bool {
        self.listing.rows.is_empty()
    }

    fn draw(&self, canvas: &mut Canvas, _: &Pane, variables: &Variables) -> Option<Point> {
        let size = canvas.size_in_view();
        let styles = styles(variables);
        canvas.clear(styles.plain);
        let has_footer = size.rows > 3 || self.question.is_some();
        let body = Rect::new(0, 0, size.cols, size.rows.saturating_sub(has_footer.into()));
        self.draw_body(canvas, variables, &styles, body);
        if self.helping {
            self.draw_help(canvas, &styles);
            return None;
        }
        let mut footer = canvas.row(body.rows);
        let Some(question) = &self.question else {
            footer.format(footer.size().into(), &self.summary(size.cols), dimmed(styles.plain));
            return None;
        };
        let label = question.prompt.questions.front().map_or("", |question| &question.label);
        let x = footer.text(0, 0, text::truncate(label, usize::from(size.cols) * 3 / 4), styles.key);
        Some(Point::new(question.prompt.editor.draw(&mut footer, x, styles.plain), body.rows))
    }
}

fn shortcut_name(row: &VisibleRow) -> String {
    row.shortcut.map(|key| key.to_string()).unwrap_or_default()
}

fn styles(variables: &Variables) -> ListStyles {
    let plain = Style::default();
    let style = |option, base| option_style(variables, option, base);
    let outline = Outline {
        lines: variables.options().get(opt::MENU_BORDER_LINES),
        style: style(opt::TREE_MODE_BORDER_STYLE, plain),
    };
    ListStyles {
        plain,
        selected: style(opt::TREE_MODE_SELECTION_STYLE, plain),
        key: style(opt::KEY_STYLE, plain),
        outline,
    }
}

impl List {
    fn draw_rows(&self, canvas: &mut Canvas, styles: &ListStyles, area: Rect) {
        let in_view = self.view.show(area, self.selected, self.listing.shown.len());
        let shortcuts = self.listing.shown.iter().map(|shown| text::width(&shortcut_name(shown)));
        let shortcut_cols = shortcuts.max().unwrap_or(0).min(20) as u16;
        for (y, place) in (area.y..).zip(in_view) {
            let mut line = canvas.within(Rect { y, rows: 1, ..area });
            self.draw_row(&mut line, styles, place, shortcut_cols);
        }
    }

    fn draw_preview(&self, row: &ListRow, canvas: &mut Canvas, variables: &Variables) {
        if Rect::from(canvas.size()).is_empty() {
            return;
        }
        let formats = self.source.information(row);
        if self.settings.shows_information && !formats.is_empty() {
            let about = variables.about(row.subject);
            prose(canvas, &formats.iter().map(|&format| about.expand(format)).collect::<Vec<_>>());
        } else {
            self.source.preview(row, canvas, variables, &self.preview_scroll);
        }
    }

    /// The rows, and under them the preview if there is room for one.
    fn draw_body(&self, canvas: &mut Canvas, variables: &Variables, styles: &ListStyles, body: Rect) {
        let rows = match self.settings.preview {
            _ if body.rows < 10 => body.rows,
            Preview::Off => body.rows,
            Preview::Half if self.listing.shown.len() > usize::from(body.rows) => body.rows - body.rows / 3,
            Preview::Half => body.rows / 2,
            Preview::Large => body.rows / 4,
        };
        self.draw_rows(canvas, styles, Rect { rows, ..body });
        if rows < body.rows
            && let Some(row) = self.current()
        {
            let mut canvas = canvas.within(Rect { y: body.y + rows, rows: body.rows - rows, ..body });
            styles.outline.rule(&mut canvas, 0);
            styles.outline.label(&mut canvas, 0, &title(&row.title()));
            self.draw_preview(
                row,
                &mut canvas.within(Rect::new(0, 1, body.cols, body.rows - rows - 1)),
                variables,
            );
        }
    }

    fn draw_row(&self, line: &mut Canvas, styles: &ListStyles, place: usize, shortcut_cols: u16) {
        let shown = &self.listing.shown[place];
        let ListRow { item, depth, name, text, .. } = &self.listing.rows[shown.index];
        let is_selected = place == self.selected;
        let is_tagged = self.tagged.contains(item);
        let mut style = if is_selected { styles.selected } else { styles.plain };
        style.attrs |= if is_tagged { Attrs::BOLD } else { Attrs::empty() };
        line.clear(style);
        let sign = match (is_tagged, is_selected) {
            (true, _) => "*",
            (false, true) => ">",
            (false, false) => " ",
        };
        line.text(0, 0, sign, style);
        let end = line.text(2, 0, &shortcut_name(shown), if is_selected { style } else { styles.key });
        let mut x = if shortcut_cols == 0 { 2 } else { end.max(2 + shortcut_cols).saturating_add(1) };
        if self.listing.rows.iter().any(|row| row.depth > 0) {
            let sign = shown.branch.map_or("  ", |open| if open { "- " } else { "+ " });
            x = line.text(x.saturating_add(2 * u16::from(*depth)), 0, sign, style);
        }
        let x = line.text(x, 0, name, style);
        // A user's format follows a colon, as in tmux.
        let x = line.text(
            x,
            0,
            if self.settings.format.is_some() && !text.is_empty() { ": " } else { "  " },
            style,
        );
        line.format(Rect::new(x, 0, line.size().cols.saturating_sub(x).saturating_sub(1), 1), text, style);
    }

    /// The footer, as an expanded format.
    fn summary(&self, cols: u16) -> String {
        let sort = self.settings.sort;
        let mut parts = Vec::new();
        if let Some(order) = sort.order.or(self.source.orders().first().copied()) {
            let reversed = if sort.reversed { ", reversed" } else { "" };
            parts.push(format!("by {order:?}{reversed}").to_lowercase());
        }
        if self.settings.filter.is_some() {
            parts.push(if self.listing.unfiltered { "filter: no matches" } else { "filter: active" }.into());
        }
        if self.settings.only_changed {
            parts.push("only changed".into());
        }
        if let count @ 1.. = self.tagged_rows().len() {
            parts.push(format!("{count} tagged"));
        }
        let state = parts.join("; ");
        let all_keys = " Enter choose  ? keys  q leave";
        let keys = if all_keys.len() + state.len() + 2 <= cols.into() { all_keys } else { " ? keys" };
        format!("{keys}#[align=right]{} ", format::escape(&state))
    }

    fn draw_help(&self, canvas: &mut Canvas, styles: &ListStyles) {
        let entries = || self.source.help().iter().chain(super::keys::HELP);
        let widest = |width: fn(&(&str, &str)) -> usize| entries().map(width).max().unwrap_or(0) as u16;
        let keys = widest(|entry| entry.0.len());
        let notes = widest(|entry| entry.1.len());
        let size = canvas.size();
        let cols = keys + notes + 6;
        let rows = entries().count() as u16 + 2;
        let rect =
            Rect::new(size.cols.saturating_sub(cols) / 2, size.rows.saturating_sub(rows) / 2, cols, rows);
        let mut canvas = canvas.within(fit(rect, size.into()));
        canvas.clear(styles.plain);
        for (y, (key, note)) in (1..).zip(entries()) {
            canvas.text(2, y, key, styles.key);
            canvas.text(keys + 4, y, note, styles.plain);
        }
        styles.outline.draw(&mut canvas, " Keys ");
    }
}

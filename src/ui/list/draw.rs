//! How a list looks: its rows, the preview, a line for typing, and the help.

use super::rows::{ListRow, VisibleRow};
use super::{List, Preview};
use crate::format;
use crate::grid::{Attrs, Point, Rect, Size, Style, Underline, text};
use crate::model::Pane;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::ui::lines::{Outline, fit, inset, title};
use crate::ui::{Canvas, Mode, StyleOption, dimmed, option_style};

/// From this width on, a finder has its preview beside the rows.
const WIDE: u16 = 70;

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
        let size = canvas.size();
        let styles = styles(variables, Style::default(), opt::MODE_STYLE);
        canvas.clear(styles.plain);
        let has_footer = size.rows > 3 || self.question.is_some();
        let body = Rect::new(0, 0, size.cols, size.rows.saturating_sub(has_footer.into()));
        self.draw_stacked(canvas, variables, &styles, body);
        if self.helping {
            self.draw_help(canvas, &styles);
            return None;
        }
        let mut footer = canvas.row(body.rows);
        let Some(question) = &self.question else {
            footer.format(footer.size().into(), &self.summary(), dimmed(styles.plain));
            return None;
        };
        let x =
            footer.text(0, 0, text::truncate(&question.label, usize::from(size.cols) * 3 / 4), styles.key);
        Some(Point::new(question.editor.draw(&mut footer, x, styles.plain), body.rows))
    }
}

fn styles(variables: &Variables, plain: Style, selected: StyleOption) -> ListStyles {
    let style = |option, base| option_style(variables, option, base);
    let outline = Outline {
        lines: variables.options().get(opt::MENU_BORDER_LINES),
        style: style(opt::MENU_BORDER_STYLE, plain),
    };
    ListStyles { plain, selected: style(selected, plain), key: style(opt::KEY_STYLE, plain), outline }
}

impl List {
    /// Where a finder goes on a client.
    pub fn place(client: Size) -> Rect {
        let share = |length: u16, least: u16| (length - length / 6).max(least).min(length);
        let cols = share(client.cols, 76).min(160);
        let rows = share(client.rows, 12).min(40);
        Rect::new((client.cols - cols) / 2, (client.rows - rows) / 2, cols, rows)
    }

    /// Draws a finder in a box that fills the canvas, and returns the cursor.
    pub(in crate::ui) fn draw_finder(&self, canvas: &mut Canvas, variables: &Variables) -> Option<Point> {
        let plain = option_style(variables, opt::MENU_STYLE, Style::default());
        let styles = styles(variables, plain, opt::MENU_SELECTED_STYLE);
        let whole = Rect::from(canvas.size());
        let is_boxed = whole.rows > 4 && whole.cols > 8;
        // The rows start under the query, and in a box under a line too.
        let (inside, top) = if is_boxed { (inset(whole), 3) } else { (whole, 1) };
        let body = Rect { y: top, rows: inside.bottom().saturating_sub(top), ..inside };
        canvas.clear(plain);
        if is_boxed {
            styles.outline.draw(canvas, &title(self.source.name()));
            styles.outline.divide(canvas, top - 1);
        }
        if is_boxed && body.cols >= WIDE {
            let cols = body.cols / 2;
            let x = body.x + body.cols / 2;
            let preview = Rect { x: x + 1, cols: body.cols - cols - 1, ..body };
            styles.outline.upright(canvas, x, top - 1..=body.bottom());
            self.draw_preview(&mut canvas.within(preview), variables);
            self.draw_rows(canvas, &styles, Rect { cols, ..body });
        } else {
            self.draw_stacked(canvas, variables, &styles, body);
        }
        if is_boxed {
            let keys: String =
                self.source.help().iter().map(|(key, what)| format!(" {key} {what} ")).collect();
            styles.outline.label(canvas, inside.bottom(), &keys);
        }
        let mut line = canvas.within(Rect { rows: 1, ..inside });
        let count = format!("#[align=right]{}/{} ", self.listing.shown.len(), self.listing.rows.len());
        line.format(line.size().into(), &count, dimmed(plain));
        let x = line.text(0, 0, " > ", styles.key);
        Some(Point::new(inside.x + self.query.as_ref()?.draw(&mut line, x, plain), inside.y))
    }

    fn draw_rows(&self, canvas: &mut Canvas, styles: &ListStyles, area: Rect) {
        let count = self.listing.shown.len();
        let page = usize::from(area.rows).max(1);
        let first = self.first.get().clamp((self.selected + 1).saturating_sub(page), self.selected);
        self.first.set(first.min(count.saturating_sub(page)));
        self.area.set(area);
        let leads = self.listing.shown.iter().map(|shown| text::width(&self.lead(shown)));
        let lead_width = leads.max().unwrap_or(0).min(20) as u16;
        for (y, place) in (area.y..area.bottom()).zip(self.first.get()..count) {
            let mut line = canvas.within(Rect { y, rows: 1, ..area });
            self.draw_row(&mut line, styles, place, lead_width);
        }
    }

    fn draw_preview(&self, canvas: &mut Canvas, variables: &Variables) {
        if let Some(row) = self.current().filter(|_| !Rect::from(canvas.size()).is_empty()) {
            self.source.preview(row, canvas, variables, &self.preview_scroll);
        }
    }

    /// The rows, and under them the preview if there is room for one.
    fn draw_stacked(&self, canvas: &mut Canvas, variables: &Variables, styles: &ListStyles, body: Rect) {
        let rows = match self.settings.preview {
            _ if body.rows < 10 => body.rows,
            Preview::Off => body.rows,
            Preview::Half if self.listing.shown.len() > usize::from(body.rows) => body.rows - body.rows / 3,
            Preview::Half => body.rows / 2,
            Preview::Large => body.rows / 4,
        };
        self.draw_rows(canvas, styles, Rect { rows, ..body });
        if let Some(row) = self.current().filter(|_| rows < body.rows) {
            let mut canvas = canvas.within(Rect { y: body.y + rows, rows: body.rows - rows, ..body });
            styles.outline.rule(&mut canvas, 0);
            styles.outline.label(&mut canvas, 0, &title(&row.title()));
            self.draw_preview(
                &mut canvas.within(Rect::new(0, 1, body.cols, body.rows - rows - 1)),
                variables,
            );
        }
    }

    fn lead(&self, shown: &VisibleRow) -> String {
        shown.shortcut.map_or_else(|| self.listing.rows[shown.index].lead.clone(), |key| key.to_string())
    }

    fn draw_row(&self, line: &mut Canvas, styles: &ListStyles, place: usize, lead_width: u16) {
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
        let end = line.text(2, 0, &self.lead(shown), if is_selected { style } else { styles.key });
        let mut x = if lead_width == 0 { 2 } else { end.max(2 + lead_width).saturating_add(1) };
        if self.listing.rows.iter().any(|row| row.depth > 0) {
            let sign = shown.branch.map_or("  ", |open| if open { "- " } else { "+ " });
            x = line.text(x.saturating_add(2 * u16::from(*depth)), 0, sign, style);
        }
        let mut character = 0;
        for cluster in text::clusters(name) {
            let found = Style { underline: Underline::Single, attrs: style.attrs | Attrs::BOLD, ..style };
            x = line.text(x, 0, cluster, if shown.matched.contains(&character) { found } else { style });
            character += cluster.chars().count();
        }
        let x = x.saturating_add(2);
        line.format(Rect::new(x, 0, line.size().cols.saturating_sub(x).saturating_sub(1), 1), text, style);
    }

    /// The footer, as an expanded format.
    fn summary(&self) -> String {
        let sort = self.settings.sort;
        let mut parts = Vec::new();
        if let Some(order) = sort.order.or(self.source.orders().first().copied()) {
            let reversed = if sort.reversed { ", reversed" } else { "" };
            parts.push(format!("by {order:?}{reversed}").to_lowercase());
        }
        if self.settings.filter.is_some() {
            parts
                .push(if self.listing.unfiltered { "nothing matches the filter" } else { "filtered" }.into());
        }
        if let count @ 1.. = self.tagged_rows().len() {
            parts.push(format!("{count} tagged"));
        }
        format!(" Enter choose  ? keys  q leave#[align=right]{} ", format::escape(&parts.join("; ")))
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

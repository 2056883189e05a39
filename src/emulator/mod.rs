//! The terminal that a pane's program talks to: its bytes become a grid, modes, replies and events.
//!
//! [`framer`] cuts the bytes into text, controls, sequences and strings, and [`dispatch`] hands each sequence
//! to the file for its topic. Nothing here does I/O or reads a clock.

mod colors;
mod csi;
mod cursor;
mod dispatch;
mod edit;

mod events;
mod flood;
mod framer;
mod graphics;
mod keyboard;
mod leftover_modes;
mod modes;
mod notify;
mod pauses;
mod print;
mod prompt;
mod reports;
mod resize;
mod saved;
mod settings;
mod sgr;
mod shell;
mod strings;
mod terminfo_entry;
mod terminfo_queries;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::grid::{
    Block, Col, Color, CursorShape, CursorStyle, FinishedLines, Grid, IndexRange, Pen, Point, SavedGrid,
    ScreenRow, Size,
};
pub use colors::Colors;
use cursor::{SavedCursor, TabStops, TextCursor};
pub use events::{Notification, Progress, ProgressState, TerminalAnswer, TerminalEvent, TerminalRequest};
use framer::Framer;
pub use graphics::{DecodedImage, ImageFile, Medium};
pub use modes::ModeFlags;
pub use prompt::Readiness;
pub use settings::TerminalSettings;
pub use shell::AnnouncedFolder;
pub use terminfo_entry::{TERMINFO_BASE, TERMINFO_NAME, TERMINFO_SOURCE, compile_terminfo};

/// The most bytes of replies, and the most events, that wait to be taken. Later ones are dropped.
const MAX_REPLIES: usize = 1 << 20;
const MAX_EVENTS: usize = 4096;
/// After this many titles with no other event between them, each new one replaces the last.
const MAX_TITLES_IN_A_ROW: usize = 8;

/// One pane's terminal.
///
/// Its owner feeds it the program's output, and then takes the replies, to write to the program, and the events.
/// Where output needs something from outside, such as the clipboard or a file, the terminal stops with a request
/// and keeps the rest of the output until it is answered. That keeps replies in order without any I/O here.
#[derive(Clone, Debug)]
pub struct Terminal {
    grid: Grid,
    state: ProgramState,
    framer: Framer,
    settings: TerminalSettings,
    replies: Vec<u8>,
    events: Vec<TerminalEvent>,
    /// What feeding has stopped for.
    request: Option<TerminalRequest>,
    /// The output that has waited since.
    unread: Vec<u8>,
    /// Of the present feeding, as `pauses` counts it.
    work_done: usize,
    links: strings::LinkBudget,
    graphics: graphics::Graphics,
    /// Kept from deserializing until the history blocks are supplied.
    unrestored: Option<Box<SavedGrid>>,
    revision: u64,
}

/// All that a program has set, apart from the grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct ProgramState {
    cursor: TextCursor,
    pen: Pen,
    /// Which of G0 and G1 hold the line-drawing set, and whether G1 is in use.
    charsets: print::Charsets,
    /// For the normal and the alternate screen.
    saved_cursors: [Option<SavedCursor>; 2],
    /// Where the cursor was on the normal screen when the alternate one covered it.
    covered_cursor: Point,
    cursor_shape: CursorShape,
    /// The scroll region. Neither range is empty, and both are within the screen.
    #[serde(rename = "rows")]
    region_rows: Range<ScreenRow>,
    #[serde(rename = "cols")]
    region_cols: Range<Col>,
    tabs: TabStops,
    modes: ModeFlags,
    /// The private modes that XTSAVE has kept.
    saved_modes: BTreeMap<u16, bool>,
    input: keyboard::InputProtocols,
    colors: Colors,
    title: String,
    /// The stack that `CSI 22 t` pushes titles on.
    titles: Vec<String>,
    shell: shell::Shell,
    progress: Progress,
    notification: notify::PartialNotification,
}

impl ProgramState {
    fn new(size: Size) -> Self {
        Self { region_rows: size.row_range(), region_cols: size.col_range(), ..Self::default() }
    }
}

fn next_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Relaxed)
}

impl Terminal {
    /// Each side of `size` is kept between 1 and [`MAX_SIDE`](crate::grid::MAX_SIDE).
    pub fn new(size: Size, history_limit: usize) -> Self {
        Self::with_grid(Grid::new(size, history_limit))
    }

    fn with_grid(grid: Grid) -> Self {
        Self {
            state: ProgramState::new(grid.size()),
            grid,
            framer: Framer::default(),
            settings: TerminalSettings::default(),
            replies: Vec::new(),
            events: Vec::new(),
            request: None,
            unread: Vec::new(),
            work_done: 0,
            links: strings::LinkBudget::default(),
            graphics: graphics::Graphics::default(),
            unrestored: None,
            revision: next_revision(),
        }
    }

    /// Changes whenever a checkpoint of the terminal or its blocks would. No two terminals share one.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Called by all that changes what a checkpoint holds.
    fn revise(&mut self) {
        self.revision = next_revision();
    }

    /// Takes in the program's output. If it stops at a [`request`](Self::request), the rest is kept.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.revise();
        self.work_done = 0;
        let mut framer = std::mem::take(&mut self.framer);
        let used = framer.feed(self, bytes);
        self.framer = framer;
        self.unread.extend_from_slice(&bytes[used..]);
    }

    /// The twin of [`feed`](Self::feed) that takes no short cut, for tests to compare it with.
    pub fn feed_plainly(&mut self, bytes: &[u8]) {
        self.revise();
        self.work_done = 0;
        let mut framer = std::mem::take(&mut self.framer);
        for &byte in bytes {
            if self.request.is_none() { framer.step(self, byte) } else { self.unread.push(byte) }
        }
        self.framer = framer;
    }

    /// What the terminal needs from outside before it can go on. Feed it no more until it is answered.
    pub fn request(&self) -> Option<&TerminalRequest> {
        self.request.as_ref()
    }

    /// Answers the request, and goes on with the output that has waited, which may bring another.
    pub fn answer(&mut self, answer: TerminalAnswer) {
        match (self.request.take(), answer) {
            (Some(TerminalRequest::Clipboard { selection, bell }), TerminalAnswer::Clipboard(data)) => {
                self.report_clipboard(&selection, &data, bell);
            }
            (Some(TerminalRequest::Palette { pairs, bell, .. }), _) => {
                self.set_or_report_palette(&pairs, bell)
            }
            (Some(TerminalRequest::Image(_)), TerminalAnswer::Image(data)) => self.take_image_file(data),
            (Some(TerminalRequest::Decode), TerminalAnswer::Decoded(image)) => self.take_decoded(image),
            (Some(TerminalRequest::Pause), _) => self.go_on_with_image(),
            (Some(TerminalRequest::Decode), _) => self.take_decoded(DecodedImage::failure()),
            _ => {}
        }
        let unread = std::mem::take(&mut self.unread);
        self.feed(&unread);
    }

    /// What to write to the program. Feeding, answering, resizing and configuring can all add to it.
    pub fn take_replies(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.replies)
    }

    pub fn take_events(&mut self) -> Vec<TerminalEvent> {
        std::mem::take(&mut self.events)
    }

    /// Turns the keeping of finished lines on or off. It is off in a new or a restored terminal.
    pub fn keep_finished_lines(&mut self, on: bool) {
        if !on {
            self.grid.stop_transcript();
        } else if !self.grid.keeps_transcript() {
            self.grid.start_transcript(self.state.cursor.y);
        }
    }

    /// The logical lines that the program has finished since the last call, as the screen had them. None is
    /// missed, however fast they came and however short the history is.
    pub fn take_finished_lines(&mut self) -> FinishedLines {
        self.grid.take_transcript()
    }

    /// Keeps finished lines again in a restored terminal, given [`Grid::scrolled_part_of_line`].
    pub fn resume_finished_lines(&mut self, scrolled: String) {
        self.grid.resume_transcript(self.state.cursor.y, scrolled);
    }

    /// The program has ended, so all that the screen shows is finished.
    pub fn finish_all_lines(&mut self) {
        self.grid.finish_lines_above(self.size().end_row());
    }

    fn reply(&mut self, reply: std::fmt::Arguments) {
        if self.replies.len() < MAX_REPLIES {
            self.replies.extend_from_slice(reply.to_string().as_bytes());
        }
    }

    fn emit(&mut self, event: TerminalEvent) {
        // A flood of titles must not crowd out other events, and only its last one stays in use.
        let is_title = |event: &TerminalEvent| matches!(event, TerminalEvent::Title(_));
        let latest = self.events.last_chunk::<MAX_TITLES_IN_A_ROW>();
        if is_title(&event) && latest.is_some_and(|latest| latest.iter().all(is_title)) {
            self.events.pop();
        }
        // These carry nothing, so two in a row say no more than one.
        let repeats = matches!(event, TerminalEvent::Bell | TerminalEvent::Folder | TerminalEvent::Progress);
        if self.events.len() < MAX_EVENTS && !(repeats && self.events.last() == Some(&event)) {
            self.events.push(event);
        }
    }

    /// A full reset (RIS). History, the title and the folder stay.
    pub fn reset(&mut self) {
        self.revise();
        self.grid.drop_alternate_screen();
        self.grid.clear_screen(Color::Default, self.settings.scroll_on_clear);
        self.set_progress(Progress::default());
        let fresh = ProgramState::new(self.size());
        let old = std::mem::replace(&mut self.state, fresh);
        self.state.title = old.title;
        self.state.shell = old.shell;
        self.framer = Framer::default();
        self.drop_unfinished_images();
    }

    /// A reset for a new program, which also drops whatever the last one's output was waiting for.
    pub fn restart(&mut self) {
        self.request = None;
        self.unread = Vec::new();
        self.drop_arriving_images();
        self.reset();
    }

    /// The screen and history. Draw its styles through [`resolve`](Self::resolve).
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    #[inline]
    pub fn size(&self) -> Size {
        self.grid.size()
    }

    /// Always on the screen.
    pub fn cursor(&self) -> Point {
        Point::at(self.state.cursor.x, self.state.cursor.y)
    }

    /// Whether the cursor's cell has just been written, so that the next character starts a row. tmux counts
    /// that as one column further.
    pub fn wrap_pending(&self) -> bool {
        self.state.cursor.past_end && self.has(ModeFlags::AUTOWRAP)
    }

    pub fn cursor_visible(&self) -> bool {
        self.has(ModeFlags::CURSOR_VISIBLE)
    }

    pub fn cursor_style(&self) -> CursorStyle {
        let shape = self.state.cursor_shape;
        let color = self.state.colors.cursor;
        CursorStyle { shape, blinking: self.has(ModeFlags::CURSOR_BLINKS), color }
    }

    /// Where the cursor is on the normal screen, while the alternate one covers it.
    pub fn covered_cursor(&self) -> Option<Point> {
        self.on_alternate_screen().then_some(self.state.covered_cursor)
    }

    pub fn on_alternate_screen(&self) -> bool {
        self.grid.on_alternate_screen()
    }

    /// The rows that scroll.
    pub fn scroll_region(&self) -> Range<ScreenRow> {
        self.state.region_rows.clone()
    }

    pub fn tab_stops(&self) -> impl Iterator<Item = Col> {
        (Col(1)..self.size().end_col()).each().filter(|&x| self.state.tabs.is_stop(x))
    }

    #[inline]
    pub fn has(&self, modes: ModeFlags) -> bool {
        self.state.modes.contains(modes)
    }

    /// Whether the program is in the middle of a frame, and asks that it not be drawn yet.
    pub fn synchronized(&self) -> bool {
        self.has(ModeFlags::SYNCHRONIZED)
    }

    /// Gives up waiting for the end of a frame.
    pub fn end_synchronized(&mut self) {
        self.revise();
        self.state.modes.remove(ModeFlags::SYNCHRONIZED);
    }

    /// The start of a sequence or character whose end has not come.
    pub fn pending_bytes(&self) -> &[u8] {
        self.framer.pending()
    }

    /// In rows at the present width.
    pub fn history_size(&self) -> usize {
        self.grid.history_size()
    }

    pub fn set_history_limit(&mut self, limit: usize) {
        if limit != self.grid.history_limit() {
            self.revise();
            self.grid.set_history_limit(limit);
        }
    }

    pub fn clear_history(&mut self) {
        self.revise();
        self.grid.clear_history();
        self.drop_images_in_history();
    }

    /// Takes the links off the text of both screens.
    pub fn remove_links(&mut self) {
        self.revise();
        self.grid.remove_links();
    }

    /// Sets the time, in seconds since 1970, that rows are given as they go into history.
    pub fn set_time(&mut self, seconds: i64) {
        self.grid.set_time(seconds.try_into().unwrap_or(0));
    }

    /// For when output has paused: does about a millisecond of work to take less memory, and returns whether
    /// there is more to do. Nothing visible changes.
    pub fn compact(&mut self) -> bool {
        if !self.grid.blocks().all(Block::is_packed) {
            self.revise();
        }
        self.grid.compact()
    }
}

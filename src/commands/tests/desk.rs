//! An engine with clients at it, on a machine where nothing happens.

use std::cell::RefCell;
use std::io;
use std::time::Duration;

use crate::commands::{self, defaults};
use crate::engine::{Delivery, Engine, FileSystem, Host, Inquiry, Origin, Program, Task, queue};
use crate::frame::Frame;
use crate::grid::{Point, Rect, Size, Style};
use crate::input::{InputEvent, Key};
use crate::model::variables::System;
use crate::model::{Client, ClientId, Model, Pane, PaneId, Process, TaskId, TerminalFacts, Timestamp};
use crate::plan::saved::SavedSession;
use crate::script::{self, Text};

thread_local! {
    /// The command lines of the jobs that were asked for.
    pub static JOBS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// A machine on which every program starts, and none does anything.
#[derive(Default)]
pub struct Idle(Vec<SavedSession>);

impl System for Idle {
    fn foreground_command(&self, _: &Pane) -> Option<String> {
        Some("sh".into())
    }
    fn shell_job(&self, _: &Pane) -> crate::model::ShellJob {
        Default::default()
    }
    fn shell_folder(&self, _: &Pane) -> Option<String> {
        None
    }
    fn foreground_folder(&self, _: &Pane) -> Option<String> {
        None
    }
    fn home_of(&self, _: &str) -> Option<String> {
        None
    }
    fn time_zone(&self) -> jiff::tz::TimeZone {
        jiff::tz::TimeZone::UTC
    }
    fn bytes_written(&self, _: &Client) -> u64 {
        0
    }
}

impl FileSystem for Idle {
    fn find(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
    fn exists(&self, _: &str) -> bool {
        false
    }
    fn is_shell(&self, _: &str) -> bool {
        true
    }
    fn is_folder(&self, _: &str) -> bool {
        true
    }
    fn read_image(&self, _: &crate::emulator::ImageFile) -> Option<Vec<u8>> {
        None
    }
    fn group_id(&self, _: &str) -> Option<u32> {
        None
    }

    fn is_listening(&self, _: u16) -> bool {
        false
    }
    fn obstacle(&self, _: &str, _: u32) -> Option<String> {
        None
    }
    fn user_id(&self, _: &str) -> Option<u32> {
        None
    }
}

impl Host for Idle {
    fn inquire(&mut self, _: TaskId, question: Inquiry) {
        question(self);
    }
    fn note_command(&mut self, _: &'static str) {}
    fn is_slice_over(&self) -> bool {
        false
    }
    fn spawn(&mut self, _: PaneId, _: Program) -> io::Result<Process> {
        Ok(Process::default())
    }
    fn has_unread_input(&self, _: &Pane) -> bool {
        false
    }
    fn hang_up(&mut self, _: PaneId) {}
    fn resize(&mut self, _: PaneId, _: Size, _: Size) {}
    fn write(&mut self, _: PaneId, _: &[u8]) {}
    fn start(&mut self, _: TaskId, task: Task) -> io::Result<Option<u32>> {
        if let Task::Job(job) = task {
            JOBS.with_borrow_mut(|jobs| jobs.push(job.command));
        }
        Err(io::ErrorKind::Unsupported.into())
    }
    fn feed(&mut self, _: TaskId, _: &[u8]) {}
    fn cancel(&mut self, _: TaskId) {}
    fn terminate(&mut self, _: TaskId) {}
    fn deliver(&mut self, _: ClientId, _: Delivery) {}
    fn backlog(&self, _: ClientId) -> usize {
        0
    }
    fn diagnosis(&self, _: ClientId) -> Option<crate::outer::Diagnosis> {
        None
    }
    fn saved_sessions(&mut self) -> &mut Vec<SavedSession> {
        &mut self.0
    }
    fn config_folder(&self) -> Option<String> {
        None
    }
}

pub struct Desk {
    pub engine: Engine,
    pub clients: Vec<(ClientId, Frame)>,
}

impl Desk {
    /// One session, with a client of each size.
    pub fn new(sizes: &[Size]) -> Self {
        let mut model = Model::default();
        defaults::load(&mut model, true).unwrap();
        let mut desk = Self { engine: Engine::new(model, commands::table()), clients: Vec::new() };
        for (number, &size) in sizes.iter().enumerate() {
            let terminal = TerminalFacts { utf8: number == 0, ..TerminalFacts::default() };
            let tty = Some(format!("/dev/pts/{number}"));
            let client = desk.engine.connect(Client { tty, size: Some(size), terminal, ..Client::default() });
            desk.engine.command(
                &mut Idle::default(),
                client,
                ["new-session", "-As", "main"].map(String::from).into(),
            );
            desk.clients.push((client, Frame::default()));
        }
        desk
    }

    pub fn run(&mut self, who: usize, line: &str) {
        let origin = Origin { client: Some(self.clients[who].0), ..Origin::default() };
        self.engine.act_in_test(&mut Idle::default(), |cx| {
            let script = script::parse_text(&Text::own(line), None, &cx.language()).unwrap();
            queue::run_next_as(cx, origin, script);
        });
    }

    pub fn press(&mut self, who: usize, keys: &str) {
        for key in keys.split(' ').map(|name| name.parse::<Key>().unwrap()) {
            self.engine.input(&mut Idle::default(), self.clients[who].0, InputEvent::Key(key.into()));
        }
    }

    pub fn print(&mut self, text: &str) {
        for pane in self.engine.model().panes.keys().copied().collect::<Vec<_>>() {
            self.engine.pane_output(&mut Idle::default(), pane, text.as_bytes());
        }
    }

    pub fn wait(&mut self, millis: u32) {
        let clock = &mut self.engine.model_mut().clock;
        clock.instant += Duration::from_millis(millis.into());
        clock.time = Timestamp(clock.time.0 + i64::from(millis) * 1000);
        self.engine.tick(&mut Idle::default());
    }

    /// Returns how many seconds the client can now be left alone.
    pub fn compose(&mut self, who: usize) -> Option<f32> {
        let (client, frame) = &mut self.clients[who];
        let due = self.engine.compose(&mut Idle::default(), *client, frame)?;
        Some(((due - self.engine.model().clock.instant).as_secs_f32() * 10.0).round() / 10.0)
    }

    pub fn text(&mut self, who: usize) -> String {
        self.compose(who);
        self.clients[who].1.lines().join("\n")
    }

    /// The frame that has been kept up to date must be what composing from nothing makes of a scribbled one.
    pub fn check(&mut self, who: usize) {
        self.compose(who);
        let (client, kept) = &self.clients[who];
        let Some(size) = self.engine.model().clients.get(client).and_then(|client| client.size) else {
            return;
        };
        let mut fresh = Frame::new(size);
        fresh.fill(size.into(), '¤', Style::default());
        let scene = self
            .engine
            .act_in_test(&mut Idle::default(), |cx| std::mem::take(&mut cx.clients.of(*client).ui.scene));
        self.engine.compose(&mut Idle::default(), *client, &mut fresh);
        self.engine.act_in_test(&mut Idle::default(), |cx| cx.clients.of(*client).ui.scene = scene);
        assert_eq!(kept.lines(), fresh.lines());
        for at in (0..size.rows).flat_map(|y| (0..size.cols).map(move |x| Point::new(x, y))) {
            assert_eq!(kept.glyph(at), fresh.glyph(at), "at {at:?}");
        }
        assert_eq!((kept.cursor.visible, &kept.requests), (fresh.cursor.visible, &fresh.requests));
        assert!(!kept.cursor.visible || Rect::from(size).contains(kept.cursor.at), "{:?}", kept.cursor);
        assert_eq!(
            self.engine.model().messages.iter().find(|(_, text)| text.contains("nternal error")),
            None
        );
    }
}

//! An attached browser: passes its input to the server, and frames to it as fast as it paints them.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};

use super::attachment::Attachment;
use super::links::WebLink;
use super::messages::{Action, FromPage, Hello, PageCopy, ToPage, key_events, text_events};
use super::page_socket::{PageSocket, Stop};
use super::transport::wait;
use super::upstream::Upstream;
use crate::client::frames::FramesEvent;
use crate::frame::SendWindow;
use crate::input::{Button, InputEvent, Key, KeyCode, Mods, MouseEvent, MouseKind, MouseTracking};

const PING_INTERVAL: Duration = Duration::from_secs(10);
/// A page that has said nothing for this long is taken to be gone.
const MAX_SILENCE: Duration = Duration::from_secs(35);

/// Two frames may always be on their way to a page. More may while they are small, so that on a far link each
/// key's echo leaves at once.
const USUAL_UNPAINTED: usize = 2;
const MAX_UNPAINTED: usize = 16;
const MAX_UNPAINTED_BYTES: usize = 16 << 10;

/// A new size costs the server a whole frame, so a page's changes are passed on no more often than this.
const DISPLAY_INTERVAL: Duration = Duration::from_millis(50);

/// How many of a page's messages are taken before the link and the server are looked at again.
const MESSAGES_PER_TURN: usize = 64;

pub struct Browser<'a> {
    page: &'a mut PageSocket,
    link: &'a WebLink,
    upstream: &'a Upstream,
    attachment: Attachment<'a>,
    hello: Hello,
    copy: PageCopy,
    /// The server's frame is not the one that the page was last sent.
    is_behind: bool,
    /// The length of each frame that the page has yet to paint.
    unpainted: VecDeque<usize>,
    /// Paces the pieces of pictures.
    picture_window: SendWindow,
    prefix: Key,
    heard_at: Instant,
    ping_at: Instant,
    /// When the server is to be told of the page's display, if that has changed.
    describe_at: Option<Instant>,
}

impl<'a> Browser<'a> {
    /// Attaches a client called `name`, and serves it until it stops.
    pub fn serve(
        page: &'a mut PageSocket,
        link: &'a WebLink,
        upstream: &'a Upstream,
        hello: Hello,
        name: String,
    ) -> Result<Infallible, Stop> {
        let attachment = Attachment::open(upstream, &link.grant, &hello, name)?;
        page.trust();
        page.send(&ToPage::Welcome { read_only: link.grant.read_only })?;
        let now = Instant::now();
        let mut browser = Self {
            page,
            link,
            upstream,
            attachment,
            hello,
            copy: PageCopy::default(),
            is_behind: false,
            unpainted: VecDeque::new(),
            picture_window: SendWindow::default(),
            prefix: Key::NONE,
            heard_at: now,
            ping_at: now + PING_INTERVAL,
            describe_at: None,
        };
        loop {
            browser.turn()?;
        }
    }

    fn turn(&mut self) -> Result<(), Stop> {
        if let Some(reason) = self.link.ending() {
            return Err(reason.into());
        }
        self.page.flush()?;
        let has_more = self.read_page()?;
        self.attachment.flush();
        for event in self.attachment.receive()? {
            self.on_event(event)?;
        }
        self.send_frame()?;
        let now = Instant::now();
        self.send_pictures(now)?;
        if self.describe_at.take_if(|due| *due <= now).is_some() {
            self.attachment.describe(&self.hello);
        }
        self.attachment.flush();

        if self.heard_at + MAX_SILENCE <= now {
            return Err(Stop::Broken);
        }
        if self.ping_at <= now {
            self.ping_at = now + PING_INTERVAL;
            self.page.send(&ToPage::Ping)?;
        }
        // The page is not read while the server has yet to take its input, so that none piles up here.
        let wants_input = !self.attachment.is_backed_up();
        if !(has_more && wants_input) {
            let alarm = PollFd::new(self.link.alarm(), PollFlags::POLLIN);
            let deadline =
                self.ping_at.min(self.heard_at + MAX_SILENCE).min(now + self.link.grant.time_left());
            let deadline = self.describe_at.map_or(deadline, |due| due.min(deadline));
            wait(&mut [self.page.poll_fd(wants_input), self.attachment.poll_fd(), alarm], deadline);
        }
        Ok(())
    }

    /// Returns whether more may have come than was taken.
    fn read_page(&mut self) -> Result<bool, Stop> {
        if self.attachment.is_backed_up() {
            return Ok(true);
        }
        self.page.set_deadline(Instant::now() + PING_INTERVAL);
        for _ in 0..MESSAGES_PER_TURN {
            let Some(text) = self.page.receive()? else { return Ok(false) };
            self.heard_at = Instant::now();
            self.on_message(FromPage::parse(&text)?)?;
        }
        Ok(true)
    }

    fn on_message(&mut self, message: FromPage) -> Result<(), Stop> {
        match message {
            FromPage::Painted => drop(self.unpainted.pop_front()),
            FromPage::Received => self.picture_window.acknowledged(Instant::now()),
            FromPage::Loaded { picture } => {
                self.copy.pictures.note_loaded(picture);
                self.is_behind = true;
            }
            FromPage::Display { display } => {
                self.hello.display = display;
                self.describe_at.get_or_insert(Instant::now() + DISPLAY_INTERVAL);
            }
            FromPage::Pong | FromPage::Unknown => {}
            // The server would ignore the rest.
            _ if self.link.grant.read_only => {}
            FromPage::Key(key) => self.send_input(key_events(&key, self.attachment.frame().requests.kitty)),
            FromPage::Text { text } => self.send_input(text_events(&text)),
            FromPage::Paste { text, first, last } => {
                self.send_input(first.then_some(InputEvent::PasteStart));
                // With an escape character, pasted text could end the paste, and have the rest taken as typed.
                self.send_input([InputEvent::Paste(text.replace('\x1b', "␛").into_bytes())]);
                self.send_input(last.then_some(InputEvent::PasteEnd));
            }
            FromPage::Mouse(mouse) => self.send_input([InputEvent::Mouse(mouse.into())]),
            FromPage::Focus { focused } => self.send_input([InputEvent::Focus(focused)]),
            FromPage::Scroll { up, .. } if self.attachment.frame().requests.mouse == MouseTracking::Off => {
                self.scroll_without_mouse(up);
            }
            FromPage::Scroll { up, mods, at } => {
                let button = if up { Button::WHEEL_UP } else { Button::WHEEL_DOWN };
                let mods = Mods::from_bits_retain(mods);
                self.send_input([InputEvent::Mouse(MouseEvent { kind: MouseKind::Press, button, mods, at })]);
            }
            FromPage::Action { action } => self.act(action)?,
        }
        Ok(())
    }

    fn send_input(&mut self, events: impl IntoIterator<Item = InputEvent>) {
        for event in events {
            self.attachment.send_input(event);
        }
    }

    /// The bar's buttons run commands, and so work however keys are bound.
    fn act(&mut self, action: Action) -> Result<(), Stop> {
        self.attachment.flush();
        let command = match action {
            Action::Prefix => {
                let is_set = self.prefix.code != KeyCode::None;
                self.send_input(is_set.then(|| InputEvent::Key(self.prefix.into())));
                return Ok(());
            }
            Action::Switcher => ["pick-window", "-t", self.attachment.name()],
            Action::NextWaiting => ["next-notification", "-c", self.attachment.name()],
        };
        if let Err(text) = self.upstream.run(&command) {
            self.page.send(&ToPage::Notice { text })?;
        }
        Ok(())
    }

    /// A terminal would scroll its own history, or send arrows to a program that has the whole screen.
    fn scroll_without_mouse(&mut self, up: bool) {
        let pane = format!("{}:", self.attachment.name());
        let (arrow, scroll) = if up { ("Up", "scroll-up") } else { ("Down", "scroll-down") };
        let in_history = format!("copy-mode -e -t {pane} ; send-keys -t {pane} -X -N 5 {scroll}");
        let arrows = format!("send-keys -t {pane} -N 3 {arrow}");
        let takes_arrows = "#{?pane_in_mode,#{!:#{m/r:^(copy|view)-mode$,#{pane_mode}}},#{alternate_on}}";
        self.attachment.flush();
        let _ = self.upstream.run(&["if-shell", "-F", "-t", &pane, takes_arrows, &arrows, &in_history]);
    }

    fn on_event(&mut self, event: FramesEvent) -> Result<(), Stop> {
        let message = match event {
            FramesEvent::Frame => {
                self.is_behind = true;
                return Ok(());
            }
            FramesEvent::Summary(summary) => {
                self.prefix = summary.prefix.parse().unwrap_or_default();
                ToPage::Summary(summary)
            }
            FramesEvent::Bell if !self.page.is_backed_up() => ToPage::Bell,
            FramesEvent::Notify { title, body } => ToPage::Notify { title, body },
            FramesEvent::Copy(selections, text) if selections.means_clipboard() => {
                ToPage::Copy { text: String::from_utf8_lossy(&text).into_owned() }
            }
            _ => return Ok(()),
        };
        self.page.send(&message).map(drop)
    }

    /// While the page has no room, the server is not acknowledged, and soon stops composing frames for it.
    fn send_frame(&mut self) -> Result<(), Stop> {
        let is_light = self.unpainted.len() < MAX_UNPAINTED
            && self.unpainted.iter().sum::<usize>() < MAX_UNPAINTED_BYTES;
        if self.page.is_backed_up() || !(self.unpainted.len() < USUAL_UNPAINTED || is_light) {
            return Ok(());
        }
        if std::mem::take(&mut self.is_behind)
            && let Some(frame) = self.copy.advance(self.attachment.frame())
        {
            self.unpainted.push_back(self.page.send(&ToPage::Frame(frame))?);
        }
        self.attachment.acknowledge();
        Ok(())
    }

    fn send_pictures(&mut self, now: Instant) -> Result<(), Stop> {
        while !self.page.is_backed_up()
            && let room @ 1.. = self.picture_window.room()
            && let Some(piece) = self.copy.pictures.next_piece(room)
        {
            self.picture_window.count_bytes(piece.len());
            self.picture_window.count_ping(now);
            self.page.send_binary(piece)?;
        }
        Ok(())
    }
}

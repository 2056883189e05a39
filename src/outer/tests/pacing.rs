//! Floods over simulated links that, like SSH, accept everything at once.

use std::collections::VecDeque;

use super::*;
use crate::grid::{Rect, Style};

struct SlowLink {
    rig: OuterRig,
    bytes_per_second: f64,
    delay: Duration,
    /// When the link will have sent all that it has been given.
    free: Instant,
    answers: VecDeque<(Instant, &'static str)>,
    /// Whether the terminal's answers get back.
    answering: bool,
    frames: usize,
    bytes: usize,
    longest_queue: Duration,
}

impl SlowLink {
    fn new(bytes_per_second: u32, round_trip_ms: u64) -> Self {
        let mut rig = OuterRig::new(&[]);
        rig.frame.resize(Size::new(100, 40));
        rig.draw();
        rig.wait(round_trip_ms);
        rig.input(FIRST_ROUND);
        rig.input(SECOND_ROUND);
        Self {
            free: rig.now,
            rig,
            bytes_per_second: bytes_per_second.into(),
            delay: Duration::from_millis(round_trip_ms) / 2,
            answers: VecDeque::new(),
            answering: true,
            frames: 0,
            bytes: 0,
            longest_queue: Duration::ZERO,
        }
    }

    fn send(&mut self, sent: &str) {
        let now = self.rig.now;
        self.free = self.free.max(now) + Duration::from_secs_f64(sent.len() as f64 / self.bytes_per_second);
        self.longest_queue = self.longest_queue.max(self.free - now);
        self.bytes += sent.len();
        for (query, answer) in [("\x1b[5n", "\x1b[0n"), ("\x1b[c", "\x1b[?62c")] {
            if self.answering && sent.contains(query) {
                self.answers.push_back((self.free + 2 * self.delay, answer));
            }
        }
    }

    /// Runs for `millis`, with `rows` rows changing all the time, and counts afresh.
    fn run(&mut self, millis: u64, rows: u16) {
        (self.frames, self.bytes, self.longest_queue) = (0, 0, Duration::ZERO);
        for _ in 0..millis {
            self.rig.wait(1);
            while let Some((_, answer)) = self.answers.pop_front_if(|(due, _)| *due <= self.rig.now) {
                let sent = self.rig.input(answer);
                self.send(&sent);
            }
            if (rows > 0 || self.rig.outer.needs_draw()) && self.rig.outer.can_draw(self.rig.now) {
                self.frames += 1;
                let letter = char::from(b'a' + (self.frames % 26) as u8);
                self.rig.frame.fill(Rect::new(0, 0, 100, rows), letter, Style::default());
                let sent = self.rig.draw();
                self.send(&sent);
            }
        }
    }
}

#[test]
fn a_flood_fills_a_slow_link_and_queues_little() {
    // A frame is 4 kB.
    for (rate, round_trip, most_queued) in [(125_000, 50, 120), (20_000, 100, 600), (200_000, 300, 250)] {
        let mut link = SlowLink::new(rate, round_trip);
        link.run(2000, 40);
        link.run(2000, 40);
        assert!(link.bytes > 2 * rate as usize * 6 / 10, "{rate}: {} bytes", link.bytes);
        assert!(link.longest_queue < Duration::from_millis(most_queued), "{rate}: {:?}", link.longest_queue);
    }
}

#[test]
fn a_fast_link_gets_a_bounded_rate_and_the_first_change_at_once() {
    let mut link = SlowLink::new(100_000_000, 0);
    link.run(1000, 40);
    assert!((80..90).contains(&link.frames), "{}", link.frames);
    assert!(!link.rig.outer.can_draw(link.rig.now));
    link.rig.outer.hurry();
    assert!(link.rig.outer.can_draw(link.rig.now));
    link.run(100, 0);
    link.run(1, 1);
    assert_eq!(link.frames, 1);
}

#[test]
fn small_frames_never_wait_on_a_far_link() {
    let mut link = SlowLink::new(1_000_000, 600);
    link.run(2000, 1);
    assert!(link.frames > 120, "{}", link.frames);
}

#[test]
fn lost_answers_slow_the_screen_only_while_they_are_lost() {
    let mut link = SlowLink::new(1_000_000, 20);
    link.answering = false;
    link.run(1000, 40);
    link.run(5000, 40);
    assert!((4..=6).contains(&link.frames), "{}", link.frames);
    link.answering = true;
    link.run(1500, 40);
    link.run(1000, 40);
    assert!(link.frames > 50, "{}", link.frames);
}

#[test]
fn a_terminal_that_does_not_answer_is_not_asked_again() {
    let mut rig = OuterRig::new(&[]);
    rig.probe("\x1b[?62c", "\x1b[?62c");
    for _ in 0..100 {
        rig.wait(20);
        rig.outer.passthrough(&[b'x'; 4096]);
        assert!(rig.outer.can_draw(rig.now) && !rig.draw().contains("\x1b[5n"));
    }
}

#[test]
fn bulk_data_shares_the_link_and_leaves_room_for_typing() {
    let mut link = SlowLink::new(125_000, 50);
    (0..100).for_each(|_| link.rig.outer.passthrough(&[b'x'; 4096]));
    link.run(1000, 0);
    link.run(1000, 0);
    assert!(link.longest_queue < Duration::from_millis(120), "{:?}", link.longest_queue);
    link.rig.outer.hurry();
    assert!(link.rig.outer.needs_draw() && link.rig.outer.can_draw(link.rig.now));
    link.run(3000, 0);
    assert!(!link.rig.outer.needs_draw());
}

use super::*;

const SHELL: PaneId = PaneId(1);
const FLOOD: PaneId = PaneId(2);
const OTHER: PaneId = PaneId(3);

const MILLISECOND: Duration = Duration::from_millis(1);

/// Plays one turn's reading, in which `FLOOD` prints all that it may and any other pane one byte.
fn turn(schedule: &mut Schedule, now: Instant) -> Vec<(PaneId, usize)> {
    let mut reads = Vec::new();
    schedule.start_reading(now);
    while let Some(ReadPermit { pane, budget }) = schedule.next_read(now, |_| false) {
        let bytes = if pane == FLOOD { budget } else { 1 };
        schedule.note_output(pane, bytes, false, now);
        schedule.note_read(pane, ReadResult { bytes, may_have_more: pane == FLOOD }, now);
        reads.push((pane, bytes));
    }
    reads
}

fn press_key(schedule: &mut Schedule, pane: PaneId, now: Instant) {
    schedule.start_keys();
    schedule.note_input(pane);
    schedule.finish_keys(now);
}

fn with_flood(now: Instant) -> Schedule {
    let mut schedule = Schedule::default();
    schedule.note_readable(FLOOD);
    assert_eq!(turn(&mut schedule, now), [(FLOOD, TURN_BYTES)]);
    schedule
}

#[test]
fn with_nothing_going_on_the_loop_sleeps() {
    let (mut schedule, now) = (Schedule::default(), Instant::now());
    press_key(&mut schedule, SHELL, now);
    assert!(!schedule.has_unread_output() && !schedule.is_paused(now));
    assert_eq!(schedule.next_turn(now, None, None), None);
}

#[test]
fn panes_take_turns_with_a_flood() {
    let now = Instant::now();
    let mut schedule = with_flood(now);
    for pane in [OTHER, OTHER, FLOOD] {
        schedule.note_readable(pane);
    }
    assert_eq!(turn(&mut schedule, now), [(FLOOD, TURN_BYTES)]);
    assert_eq!(turn(&mut schedule, now), [(OTHER, 1), (FLOOD, TURN_BYTES - READ_COST_MIN)]);
}

#[test]
fn a_flood_pauses_until_the_echo_is_through_and_then_has_short_turns() {
    let now = Instant::now();
    let mut schedule = with_flood(now);
    press_key(&mut schedule, SHELL, now);
    schedule.note_readable(OTHER);
    assert_eq!(turn(&mut schedule, now), [(OTHER, 1)]);
    assert_eq!(schedule.next_turn(now, Some(now), Some(now)), Some(now + FRAME_WAIT_MAX));

    schedule.note_readable(OTHER);
    schedule.note_readable(SHELL);
    assert_eq!(turn(&mut schedule, now), [(SHELL, 1)]);
    assert_eq!(schedule.frames_wait_until(now), None);
    let delivered = now + ECHO_DELIVERY_TIME;
    assert_eq!(schedule.next_turn(now, Some(now), None), Some(delivered));

    assert_eq!(
        turn(&mut schedule, delivered),
        [(OTHER, 1), (FLOOD, TURN_BYTES_WHILE_TYPING - READ_COST_MIN)]
    );
    assert_eq!(turn(&mut schedule, now + TYPING_TIMEOUT), [(FLOOD, TURN_BYTES)]);
}

#[test]
fn a_pause_ends_without_an_echo() {
    let now = Instant::now();
    let mut schedule = with_flood(now);
    press_key(&mut schedule, SHELL, now);
    assert_eq!(turn(&mut schedule, now + FRAME_WAIT_MAX), []);
    assert_eq!(schedule.next_turn(now + FRAME_WAIT_MAX, None, None), Some(now + ECHO_WAIT_MAX));
    assert_eq!(turn(&mut schedule, now + ECHO_WAIT_MAX), [(FLOOD, TURN_BYTES_WHILE_TYPING)]);
}

#[test]
fn a_flood_does_not_pause_for_its_own_keys_or_for_a_scripts() {
    let now = Instant::now();
    let mut schedule = with_flood(now);
    schedule.note_input(SHELL);
    schedule.start_keys();
    schedule.finish_keys(now);
    assert_eq!(turn(&mut schedule, now), [(FLOOD, TURN_BYTES)]);
    press_key(&mut schedule, FLOOD, now);
    assert_eq!(turn(&mut schedule, now), [(FLOOD, TURN_BYTES)]);
}

#[test]
fn a_stream_of_keys_leaves_a_flood_most_of_the_time() {
    let start = Instant::now();
    let mut schedule = with_flood(start);
    let mut paused_turns = 0;
    for now in (0..300).map(|elapsed| start + MILLISECOND * elapsed) {
        press_key(&mut schedule, SHELL, now);
        paused_turns += usize::from(turn(&mut schedule, now).is_empty());
    }
    assert_eq!(paused_turns, 60);
}

#[test]
fn a_blocked_pane_leaves_the_queue() {
    let now = Instant::now();
    let mut schedule = with_flood(now);
    schedule.start_reading(now);
    assert_eq!(schedule.next_read(now, |_| true), None);
    assert!(!schedule.has_unread_output());
    assert_eq!(schedule.take_blocked(), [FLOOD]);
}

#[test]
fn history_is_compressed_once_a_flood_is_over() {
    let (mut schedule, now) = (Schedule::default(), Instant::now());
    schedule.note_output(FLOOD, FLOOD_BYTES, false, now);
    assert_eq!(schedule.next_to_compress(now), None);
    assert_eq!(schedule.next_to_compress(now + MEASURING_PERIOD), None);
    let calm = now + MEASURING_PERIOD * 2;
    assert_eq!(schedule.next_turn(now, None, None), Some(calm));
    for has_more in [true, true, false] {
        assert_eq!(schedule.next_to_compress(calm), Some(FLOOD));
        assert_eq!(schedule.note_compressed(FLOOD, has_more, calm), !has_more);
    }
    assert_eq!(schedule.next_turn(calm, None, None), None);
}

#[test]
fn more_output_does_not_prolong_a_synchronized_update() {
    let (mut schedule, now) = (Schedule::default(), Instant::now());
    let deadline = now + UPDATE_TIME_MAX;
    schedule.note_output(SHELL, 1, true, now);
    schedule.note_output(OTHER, 1, true, now);
    schedule.note_output(SHELL, 1, true, deadline - MILLISECOND);
    schedule.note_output(OTHER, 1, false, deadline - MILLISECOND);
    assert_eq!(schedule.take_overdue_updates(deadline - MILLISECOND), []);
    assert_eq!(schedule.take_overdue_updates(deadline), [SHELL]);
}

#[test]
fn only_a_changed_model_waits_to_be_composed_and_not_for_a_user() {
    let (mut limit, now) = (RecomposeLimit::default(), Instant::now());
    limit.note_composed(1, now, now + MILLISECOND);
    assert_eq!((limit.not_before(1), limit.not_before(2)), (None, Some(now + MILLISECOND * 5)));
    let much_later = now + Duration::from_secs(1);
    limit.note_composed(2, now, much_later);
    assert_eq!(limit.not_before(3), Some(much_later + RECOMPOSE_GAP_MAX));
    limit.lift();
    assert_eq!(limit.not_before(3), None);
}

//! The table of controls and sequences. Whatever is not here is consumed without effect.

use super::csi::CsiSequence;
use super::{ModeFlags, Terminal, TerminalEvent};
use crate::grid::ScreenRow;

impl Terminal {
    #[inline]
    pub(super) fn control(&mut self, byte: u8) {
        match byte {
            b'\r' => self.carriage_return(),
            b'\n' | 0x0b | 0x0c => self.line_feed(),
            b'\t' => self.tab(),
            0x07 => self.emit(TerminalEvent::Bell),
            0x08 => self.move_left(1),
            0x0e | 0x0f => self.state.charsets.shifted = byte == 0x0e, // SO, SI
            _ => {}
        }
    }

    pub(super) fn escape(&mut self, intermediates: &[u8], action: u8) {
        match (intermediates, action) {
            (b"", b'6') => self.back_index(),
            (b"", b'7') => self.save_cursor(),
            (b"", b'8') => self.restore_cursor(),
            (b"", b'9') => self.forward_index(),
            (b"", b'=' | b'>') => self.state.modes.set(ModeFlags::APPLICATION_KEYPAD, action == b'='),
            (b"", b'D') => self.index(),
            (b"", b'E') => {
                self.index();
                self.carriage_return();
            }
            (b"", b'H') => self.set_tab_stop(true),
            (b"", b'M') => self.reverse_index(),
            (b"", b'Z') => self.report_attributes(),
            (b"", b'c') => {
                self.reset();
                self.count_rows(self.size().rows);
            }
            (b"", b'g') => self.emit(TerminalEvent::Bell), // screen's flash
            (b"", b'l') => self.lock_rows(self.state.cursor.y),
            (b"", b'm') => self.lock_rows(ScreenRow(0)),
            (b"#", b'8') => self.alignment_pattern(),
            ([b'(', more @ ..], _) => self.state.charsets.line_drawing[0] = more.is_empty() && action == b'0',
            ([b')', more @ ..], _) => self.state.charsets.line_drawing[1] = more.is_empty() && action == b'0',
            _ => {}
        }
    }

    /// SGR is most of all sequences, so it is tried before the table.
    #[inline(always)]
    pub(super) fn csi(&mut self, csi: &CsiSequence) {
        if let (0, 0, b'm') = (csi.prefix, csi.intermediate, csi.action) {
            self.select_graphic_rendition(csi);
        } else {
            self.other_csi(csi);
        }
    }

    #[inline(never)]
    fn other_csi(&mut self, csi: &CsiSequence) {
        let first = csi.get(0);
        let count = csi.or(0, 1);
        match (csi.prefix, csi.intermediate, csi.action) {
            (0, 0, b'A') => self.move_up(count),                              // CUU
            (0, 0, b'B') => self.move_down(count),                            // CUD
            (0, 0, b'C') => self.move_right(count),                           // CUF
            (0, 0, b'D') => self.move_left(count),                            // CUB
            (0, 0, b'E') => self.next_line(count),                            // CNL
            (0, 0, b'F') => self.previous_line(count),                        // CPL
            (0, 0, b'G' | b'`') => self.move_to_col(count - 1),               // CHA, HPA
            (0, 0, b'H' | b'f') => self.move_to(csi.or(1, 1) - 1, count - 1), // CUP, HVP
            (0, 0, b'I') => self.tab_forward(count),                          // CHT
            (0, 0, b'Z') => self.tab_back(count),                             // CBT
            (0, 0, b'a') => self.move_to_col(self.relative_cursor().x.saturating_add(count)), // HPR
            (0, 0, b'd') => self.move_to_row(count - 1),                      // VPA
            (0, 0, b'e') => self.move_to_row(self.relative_cursor().y.saturating_add(count)), // VPR
            (0, 0, b'g') => self.clear_tab_stops(first),                      // TBC
            (0, 0, b'r') => self.set_row_margins(count, csi.or(1, u16::MAX)), // DECSTBM
            (0, 0, b's') if self.has(ModeFlags::SIDE_MARGINS) => {
                self.set_col_margins(count, csi.or(1, u16::MAX))
            }
            (0, 0, b's') => self.save_cursor(),
            (0, 0, b'u') => self.restore_cursor(),
            (0, b' ', b'q') => self.set_cursor_style(first), // DECSCUSR

            (0, 0, b'J') => self.erase_in_display(first),
            (0, 0, b'K') => self.erase_in_line(first),
            (0, 0, b'X') => self.erase_cells(count),             // ECH
            (0, 0, b'@') => self.shift_cells(count.into()),      // ICH
            (0, 0, b'P') => self.shift_cells(-i32::from(count)), // DCH
            (0, 0, b'L') => self.shift_lines(count.into()),      // IL
            (0, 0, b'M') => self.shift_lines(-i32::from(count)), // DL
            (0, 0, b'S') => self.scroll_up(count),               // SU
            (0, 0, b'T') if csi.values().len() == 1 => self.scroll_down(count), // SD
            (0, 0, b'^') => self.scroll_down(count),             // SD, as ECMA-48 once misprinted it
            (0, b' ', b'@') => self.shift_region(self.state.region_cols.start, -i32::from(count)), // SL
            (0, b' ', b'A') => self.shift_region(self.state.region_cols.start, count.into()), // SR
            (0, 0, b'b') => self.repeat(count),                  // REP
            (0, b'\'', b'}') => self.shift_columns(count.into()), // DECIC
            (0, b'\'', b'~') => self.shift_columns(-i32::from(count)), // DECDC
            (0, b'$', b'v') => self.copy_rectangle(csi),         // DECCRA
            (0, b'$', b'x') => self.fill_rectangle(csi),         // DECFRA
            (0, b'$', b'z') => self.erase_rectangle(csi),        // DECERA

            (0 | b'?', 0, b'h' | b'l') => {
                for &mode in csi.values() {
                    self.set_mode(csi.prefix, mode, csi.action == b'h');
                }
            }
            (0 | b'?', b'$', b'p') => self.report_mode(csi.prefix, first), // DECRQM
            (b'?', 0, b's') => csi.values().iter().for_each(|&mode| self.save_mode(mode)),
            (b'?', 0, b'r') => csi.values().iter().for_each(|&mode| self.restore_mode(mode)),
            (0, b'!' | b'"', b'p') => self.soft_reset(), // DECSTR, DECSCL
            (b'>' | b'?', 0, b'm') | (b'>', 0, b'n') if first == 4 => self.modify_other_keys(csi),
            (b'>', 0, b'm') if csi.values() == [0] => self.modify_other_keys(csi),
            (b'<'..=b'?', 0, b'u') => self.kitty_keyboard(csi),

            (0, 0, b't') if first == 22 || first == 23 => self.title_stack(first == 22, csi.get(1)),
            (b'?', 0, b'S') => self.report_graphics_limit(first, csi.get(1)), // XTSMGRAPHICS
            (prefix, 0, action) => self.report(prefix, action, first),
            _ => {}
        }
    }
}

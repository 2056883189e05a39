//! Narrows rows to those that have every word of a query, and puts the best first.

use std::cmp::Reverse;
use std::ops::Range;

use fuzzy_matcher::FuzzyMatcher;
use fuzzy_matcher::skim::SkimMatcherV2;

use super::FinderRow;

/// A row that may be listed.
pub struct Candidate<Item> {
    pub row: FinderRow<Item>,
    /// Which of its cells name it. Only in those may the letters of a word be scattered.
    pub names: Range<usize>,
    /// More text that it is found by, which is not shown.
    pub keywords: String,
}

/// How well a word matches, worst first.
#[derive(Clone, Copy)]
enum Fit {
    Scattered = 1,
    InOtherText,
    StartsOtherWord,
    InName,
    StartsWordOfName,
    WholeName,
}

/// Rows that match equally well stay in their order. The matches are marked in their cells.
pub fn ranked<Item>(
    candidates: impl IntoIterator<Item = Candidate<Item>>,
    query: &str,
) -> Vec<FinderRow<Item>> {
    let matcher = SkimMatcherV2::default().smart_case();
    let mut scored = Vec::new();
    for mut candidate in candidates {
        let fits = query.split_whitespace().map(|word| Some(candidate.mark(word, &matcher)? as u32));
        if let Some(score) = fits.sum::<Option<u32>>() {
            scored.push((score, candidate.row));
        }
    }
    scored.sort_by_key(|&(score, _)| Reverse(score));
    scored.into_iter().map(|(_, row)| row).collect()
}

impl<Item> Candidate<Item> {
    /// Marks the best match of `word`, if there is any.
    fn mark(&mut self, word: &str, matcher: &SkimMatcherV2) -> Option<Fit> {
        let cells = &mut self.row.cells;
        let in_cells = cells.iter().enumerate().filter_map(|(index, cell)| {
            let (fit, bytes) = find(&cell.text, word, self.names.contains(&index))?;
            Some((fit, index, bytes))
        });
        if let Some((fit, index, bytes)) = in_cells.min_by_key(|&(fit, ..)| Reverse(fit as u32)) {
            cells[index].matched.push(bytes);
            return Some(fit);
        }
        if let Some((fit, _)) = find(&self.keywords, word, false) {
            return Some(fit);
        }
        for cell in &mut cells[self.names.clone()] {
            if let Some((_, places)) = matcher.fuzzy_indices(&cell.text, word) {
                let letters =
                    cell.text.char_indices().enumerate().filter(|(place, _)| places.contains(place));
                cell.matched.extend(letters.map(|(_, (at, letter))| at..at + letter.len_utf8()));
                return Some(Fit::Scattered);
            }
        }
        None
    }
}

/// Where `word` is in `text`, by preference at the start of a word. It matches in any case, unless it has a capital.
fn find(text: &str, word: &str, is_name: bool) -> Option<(Fit, Range<usize>)> {
    // A letter whose small form has another length stays, so that offsets hold for `text` too.
    let fold =
        |letter: char| letter.to_lowercase().next().filter(|small| small.len_utf8() == letter.len_utf8());
    let folded: String = match word.contains(char::is_uppercase) {
        true => text.into(),
        false => text.chars().map(|letter| fold(letter).unwrap_or(letter)).collect(),
    };
    let starts_word = |&at: &usize| !folded[..at].ends_with(char::is_alphanumeric);
    let at = folded.match_indices(word).map(|(at, _)| at).find(starts_word).or_else(|| folded.find(word))?;
    let fit = match (is_name, starts_word(&at)) {
        (true, _) if word.len() == text.len() => Fit::WholeName,
        (true, true) => Fit::StartsWordOfName,
        (true, false) => Fit::InName,
        (false, true) => Fit::StartsOtherWord,
        (false, false) => Fit::InOtherText,
    };
    Some((fit, at..at + word.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ui::finder::draw::{FinderCell, Tone};

    #[test]
    fn whole_words_come_before_scattered_letters() {
        let rows = [
            ("wide bar", ""),
            ("other", "the Web"),
            ("cobweb", ""),
            ("website", ""),
            ("web", ""),
            ("x", "w e b"),
        ];
        let candidates = rows.map(|(name, detail)| Candidate {
            row: FinderRow {
                item: name,
                cells: [name, detail].map(|text| FinderCell::new(text, Tone::Plain)).into(),
            },
            names: 0..1,
            keywords: String::new(),
        });
        let found = ranked(candidates, "web");
        assert_eq!(
            found.iter().map(|row| row.item).collect::<Vec<_>>(),
            ["web", "website", "cobweb", "other", "wide bar"]
        );
        assert_eq!(found[3].cells[1].matched.first(), Some(&(4..7)));
    }
}

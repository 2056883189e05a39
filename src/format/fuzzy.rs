//! The queries of `m/z` and `m/p`, which are written much as fzf's are.

use std::collections::BTreeSet;
use std::ops::Range;

use fuzzy_matcher::FuzzyMatcher;
use fuzzy_matcher::skim::SkimMatcherV2;

use super::markup::{MarkupToken, MarkupTokens};

/// What an exact term scores for each character, which is about what the matcher gives for one in a run.
const EXACT_SCORE: i64 = 20;

/// The text without its styles.
struct Haystack {
    text: String,
    /// Those of each character.
    columns: Vec<Range<usize>>,
}

#[derive(Default)]
struct Match {
    score: i64,
    /// Counted in characters.
    positions: Vec<usize>,
}

/// The columns of `text` that match, unless it does not match. `|` separates alternatives, of which the best
/// counts, and each has terms that must all match. The case of ASCII letters counts if the query has a capital.
pub(super) fn matched_columns(query: &str, text: &str, ignore_case: bool) -> Option<BTreeSet<usize>> {
    if query.trim().is_empty() {
        return Some(BTreeSet::new());
    }
    let mut haystack = Haystack::new(text);
    let mut query = query.to_owned();
    if ignore_case || !query.contains(|character: char| character.is_ascii_uppercase()) {
        query.make_ascii_lowercase();
        haystack.text.make_ascii_lowercase();
    }
    let alternatives = query.rsplit('|').filter(|terms| !terms.trim().is_empty());
    let best = alternatives.filter_map(|terms| haystack.find_all(terms)).max_by_key(|found| found.score)?;
    Some(best.positions.into_iter().flat_map(|position| haystack.columns[position].clone()).collect())
}

impl Haystack {
    fn new(styled: &str) -> Self {
        let mut haystack = Self { text: String::new(), columns: Vec::new() };
        let mut x = 0;
        for token in MarkupTokens::new(styled) {
            if let MarkupToken::Glyph(cluster, width) = token {
                haystack.text.push_str(cluster);
                haystack.columns.extend(cluster.chars().map(|_| x..x + width));
                x += width;
            }
        }
        haystack
    }

    fn find_all(&self, terms: &str) -> Option<Match> {
        let mut all = Match::default();
        for term in terms.split_whitespace() {
            let found = self.find(term)?;
            all.score += found.score;
            all.positions.extend(found.positions);
        }
        Some(all)
    }

    fn find(&self, term: &str) -> Option<Match> {
        if let Some(unwanted) = term.strip_prefix('!') {
            return self.find_exactly(unwanted).is_none().then(Match::default);
        }
        if term.starts_with(['\'', '^']) || term.ends_with('$') {
            return self.find_exactly(term);
        }
        let (score, positions) = SkimMatcherV2::default().respect_case().fuzzy_indices(&self.text, term)?;
        Some(Match { score, positions })
    }

    /// Looks for the term's characters side by side: at the start after `^`, and at the end before `$`.
    fn find_exactly(&self, term: &str) -> Option<Match> {
        let wanted = term.strip_prefix(['\'', '^']).unwrap_or(term);
        let wanted = wanted.strip_suffix('$').unwrap_or(wanted);
        let offset = if term.ends_with('$') {
            self.text.strip_suffix(wanted)?.len()
        } else {
            self.text.find(wanted)?
        };
        if term.starts_with('^') && offset > 0 {
            return None;
        }
        let first = self.text[..offset].chars().count();
        let length = wanted.chars().count();
        Some(Match { score: EXACT_SCORE * length as i64, positions: (first..first + length).collect() })
    }
}

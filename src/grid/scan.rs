//! Finds the end of a run of printable ASCII, sixteen bytes at a time.

/// How many bytes at the start are from space to `~`.
#[inline(always)]
pub fn printable_ascii(bytes: &[u8]) -> usize {
    let (words, tail) = bytes.as_chunks::<16>();
    for (index, word) in words.iter().enumerate() {
        if let Some(count) = first_unprintable(word) {
            return index * 16 + count;
        }
    }
    words.len() * 16 + tail.iter().take_while(|byte| (b' '..=b'~').contains(byte)).count()
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
fn first_unprintable(word: &[u8; 16]) -> Option<usize> {
    use std::arch::x86_64::{
        _mm_add_epi8, _mm_cmplt_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8,
    };
    // SAFETY: the build is for processors with SSE2, and the load, which needs no alignment, is of `word`.
    let flagged = unsafe {
        // One more takes DEL below zero, where the bytes above it are already.
        let raised = _mm_add_epi8(_mm_loadu_si128(word.as_ptr().cast()), _mm_set1_epi8(1));
        _mm_movemask_epi8(_mm_cmplt_epi8(raised, _mm_set1_epi8(b'!' as i8)))
    };
    (flagged != 0).then(|| flagged.trailing_zeros() as usize)
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use first_unprintable_anywhere as first_unprintable;

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline(always)]
fn first_unprintable_anywhere(word: &[u8; 16]) -> Option<usize> {
    const ONES: u128 = u128::MAX / 255;
    // A carry or borrow between bytes can only spoil those after the first that is flagged.
    let word = u128::from_le_bytes(*word);
    let flagged = (word | word.wrapping_sub(ONES * 0x20) | word.wrapping_add(ONES)) & (ONES * 0x80);
    (flagged != 0).then(|| flagged.trailing_zeros() as usize / 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_is_judged_rightly_in_every_place() {
        for (byte, place) in (0..=u8::MAX).flat_map(|byte| (0..16).map(move |place| (byte, place))) {
            let mut word = *b" ~ ~ ~ ~ ~ ~ ~ ~";
            word[place] = byte;
            let expected = (!(b' '..=b'~').contains(&byte)).then_some(place);
            assert_eq!([first_unprintable(&word), first_unprintable_anywhere(&word)], [expected; 2]);
        }
    }
}

//! The slots of a block that nobody has taken yet.

use super::block::StepBits;
use crate::bits;

const WORDS: usize = size_of::<StepBits>() / 8;

/// A bit for each place that holds a free slot. A place is a slot's number, or its step.
pub struct FreeSlots {
    words: StepBits,
    /// A bit for each word that no search has found empty.
    unexhausted: u128,
}

impl FreeSlots {
    /// Slots at the places from 0 to `count` - 1.
    #[inline(always)]
    pub fn numbered(count: usize) -> Self {
        let mut words = [0; WORDS];
        (0..count.div_ceil(64)).for_each(|word| words[word] = bits::lowest(count - 64 * word));
        Self::at(words)
    }

    #[inline(always)]
    pub fn at(words: StepBits) -> Self {
        let used = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        Self { words, unexhausted: !u128::MAX.unbounded_shl(used as u32) }
    }

    #[inline(always)]
    pub fn is_empty(&mut self) -> bool {
        self.first_word(self.unexhausted).is_none()
    }

    /// Takes the first free slot that is not before the place `earliest`, and returns its place.
    #[inline(always)]
    pub fn take_from(&mut self, earliest: usize) -> Option<usize> {
        let word = earliest / 64 % WORDS;
        let candidates = self.words[word] >> (earliest % 64);
        if candidates == 0 {
            return self.take_among(self.unexhausted & (u128::MAX - 1) << word);
        }
        Some(self.take(word, earliest + candidates.trailing_zeros() as usize))
    }

    #[inline(always)]
    pub fn take_first(&mut self) -> Option<usize> {
        self.take_among(self.unexhausted)
    }

    #[inline(always)]
    fn take_among(&mut self, words: u128) -> Option<usize> {
        let word = self.first_word(words)?;
        Some(self.take(word, 64 * word + self.words[word].trailing_zeros() as usize))
    }

    /// The first of these words that holds a free slot.
    #[inline(always)]
    fn first_word(&mut self, mut words: u128) -> Option<usize> {
        while words != 0 {
            let word = words.trailing_zeros() as usize;
            if self.words[word] != 0 {
                return Some(word);
            }
            self.unexhausted ^= 1 << word;
            words &= words - 1;
        }
        None
    }

    #[inline(always)]
    fn take(&mut self, word: usize, place: usize) -> usize {
        self.words[word] &= !(1 << (place % 64));
        place
    }
}

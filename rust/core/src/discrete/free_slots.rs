//! The slots of a block that nobody has taken yet.

/// A bit per slot, under a bit per word. It holds up to 4096 slots.
pub struct FreeSlots {
    words: [u64; 64],
    nonempty: u64,
}

impl FreeSlots {
    #[inline(always)]
    pub fn new(count: usize) -> Self {
        let ones = |count: usize| u64::MAX.unbounded_shr(64 - count.min(64) as u32);
        let mut words = [0; 64];
        let used = count.div_ceil(64);
        (0..used).for_each(|word| words[word] = ones(count - 64 * word));
        Self { words, nonempty: ones(used) }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.nonempty == 0
    }

    /// Takes the first free slot that is not before `earliest`, which must be below 4096.
    #[inline(always)]
    pub fn take_from(&mut self, earliest: usize) -> Option<usize> {
        let word = earliest / 64 % 64;
        let candidates = self.words[word] & u64::MAX << (earliest % 64);
        if candidates == 0 {
            return self.take_among(self.nonempty & (u64::MAX - 1) << word);
        }
        Some(self.take(word, candidates))
    }

    #[inline(always)]
    pub fn take_first(&mut self) -> Option<usize> {
        self.take_among(self.nonempty)
    }

    #[inline(always)]
    fn take_among(&mut self, words: u64) -> Option<usize> {
        let word = (words != 0).then(|| words.trailing_zeros() as usize)?;
        Some(self.take(word, self.words[word]))
    }

    #[inline(always)]
    fn take(&mut self, word: usize, candidates: u64) -> usize {
        let left = self.words[word] ^ (candidates & candidates.wrapping_neg());
        self.words[word] = left;
        self.nonempty ^= u64::from(left == 0) << word;
        64 * word + candidates.trailing_zeros() as usize
    }
}

//! A few hundred counts, at 16 bits each, so that one vector instruction handles many.

pub const BATCH: usize = 512;

#[derive(Clone)]
pub struct Batch {
    /// Each count, or `u16::MAX` if it is at least that.
    pub capped: [u16; BATCH],
    /// The counts at the places where `capped` holds `u16::MAX`.
    large: [u64; BATCH],
}

impl Default for Batch {
    fn default() -> Self {
        Self { capped: [0; BATCH], large: [0; BATCH] }
    }
}

impl Batch {
    #[inline(always)]
    pub fn get(&self, place: usize) -> u64 {
        if self.capped[place] < u16::MAX { self.capped[place].into() } else { self.large[place] }
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, count: u64) {
        self.capped[place] = count.min(u16::MAX.into()) as u16;
        self.large[place] = count;
    }

    /// Sets the first `count` places, in order.
    #[inline(always)]
    pub fn fill_with(&mut self, count: usize, mut next: impl FnMut() -> u64) {
        (0..count.min(BATCH)).for_each(|place| self.set(place, next()));
    }

    pub fn fill(&mut self, count: u64) {
        match u16::try_from(count) {
            Ok(small) if small < u16::MAX => self.capped.fill(small),
            _ => self.fill_with(BATCH, || count),
        }
    }
}

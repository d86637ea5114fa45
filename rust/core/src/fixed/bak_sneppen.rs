//! The random-neighbour Bak-Sneppen model.

use super::tournament::Tournament;
use super::{Draws, Rule};
use crate::error::{Result, require};
use crate::heap::ordered_bits;

/// The lowest fitness and k - 1 distinct others are redrawn.
pub struct BakSneppen {
    k: usize,
    threshold: f64,
    below_threshold: usize,
    lowest: Tournament,
    /// The step's lowest place.
    first: usize,
    /// A permutation of `0..size - 1`, partly shuffled in each step to choose the others.
    others: Vec<u32>,
}

impl BakSneppen {
    pub fn new(size: usize, k: usize, threshold: f64) -> Result<Self> {
        require((1..=size).contains(&k), "k", "from 1 to size", k)?;
        let (lowest, others) = (Tournament::new(size), (0..size as u32 - 1).collect());
        Ok(Self { k, threshold, below_threshold: 0, lowest, first: 0, others })
    }
}

impl Rule for BakSneppen {
    fn per_step(&self) -> usize {
        self.k
    }

    #[inline]
    fn choose(&mut self, nth: usize, draws: &mut impl Draws) -> usize {
        let Some(chosen) = nth.checked_sub(1) else {
            self.first = self.lowest.winner();
            return self.first;
        };
        let unused = &mut self.others[chosen..];
        unused.swap(0, draws.pick(unused.len()));
        let other = unused[0] as usize;
        other + usize::from(other >= self.first)
    }

    #[inline]
    fn replaced(&mut self, place: usize, old: f64, new: f64) {
        self.lowest.set(place, ordered_bits(new));
        self.below_threshold += usize::from(new < self.threshold);
        self.below_threshold -= usize::from(old < self.threshold);
    }

    fn queue_length(&self) -> usize {
        self.below_threshold
    }

    fn is_calm(&self) -> bool {
        self.below_threshold == 0
    }
}

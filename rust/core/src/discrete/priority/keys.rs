//! One fixed key per task, the smallest of which is served first.
//!
//! Ranking by priority + aging·(now - arrival) is ranking by rank + aging·arrival. In fixed point
//! that sum is exact, so the order is as sharp in the last step as in the first.

use crate::discrete::source::RANK_SCALE;

#[derive(Clone, Copy)]
pub struct Keys {
    /// Bits below those of an integer rank.
    spare_bits: u32,
    /// The key of rank 1, as a float.
    unit: f64,
    pub per_step: u128,
}

impl Keys {
    pub fn new(aging: f64, steps: u64) -> Self {
        // From 1 up, an older task always goes first.
        let aging = aging.min(1.0);
        let spare_bits = 63 - (1.0 + aging * steps as f64).log2().ceil().min(63.0) as u32;
        let unit = RANK_SCALE * (1u64 << spare_bits) as f64;
        Self { spare_bits, unit, per_step: (aging * unit) as u128 }
    }

    #[inline(always)]
    pub fn listed(&self, rank: u64, arrival: u64) -> u128 {
        (u128::from(rank) << (self.spare_bits % 64)) + self.per_step * u128::from(arrival)
    }

    #[inline]
    pub fn lazy(&self, rank: f64, arrival: u64) -> u128 {
        (rank * self.unit) as u128 + self.per_step * u128::from(arrival)
    }

    /// The integer rank of the task with this key.
    #[inline]
    pub fn rank(&self, key: u128, arrival: u64) -> u64 {
        let rank = (key - self.per_step * u128::from(arrival)) >> self.spare_bits;
        rank.try_into().unwrap_or(u64::MAX)
    }
}

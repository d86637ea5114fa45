//! Counting non-negative integers.

use super::cells::Cells;
use super::{Histogram, Ladder, Sum, Weight};
use crate::bits;

/// Smaller values are tallied one by one, and binned at the end.
const SMALL: usize = 4096;
/// `add_many` counts smaller values by vector comparisons.
const TINY: u16 = 8;
const EXACT_IN_FLOAT: u64 = 1 << 53;

/// With `W = f64` each value carries a weight, such as the time for which it held.
#[derive(Clone)]
pub struct IntegerCounter<W = u64> {
    small: Box<[W; SMALL]>,
    large: Cells<W>,
    large_sum: Sum,
    large_range: (f64, f64),
    /// The edges of the bin that `add_offsets` met last.
    last_bin: (u128, u128),
}

impl<W: Weight> Default for IntegerCounter<W> {
    fn default() -> Self {
        Self::new(Ladder::INTEGERS)
    }
}

impl IntegerCounter {
    #[inline(always)]
    pub fn add(&mut self, value: u64) {
        self.add_weighted(value, 1);
    }

    /// Quickest when most of the values are tiny.
    pub fn add_many(&mut self, values: &[u16]) {
        values.chunks(u16::MAX.into()).for_each(|values| add_many(self, values));
    }

    /// Counts `base + offset` for up to 2^16 offsets. Quickest when they all share a bin.
    pub fn add_offsets(&mut self, base: u128, offsets: &[u16]) {
        if base == 0 {
            return self.add_many(offsets);
        }
        let (low, high, total) = range_and_sum(offsets);
        let (first, last) = (base + u128::from(low), base + u128::from(high));
        if offsets.len() > 2 && first >= SMALL as u128 {
            if !(self.last_bin.0 < first && last < self.last_bin.1) {
                let edges = self.large.ladder.edges(first as f64, first as f64);
                self.last_bin = (edges[0] as u128, edges[1] as u128);
            }
            if self.last_bin.0 < first && last < self.last_bin.1 {
                let rest = offsets.len() as u64 - 1;
                self.add_wide(first, rest);
                self.add_wide(last, 1);
                let excess = u64::from(total) - u64::from(low) * rest - u64::from(high);
                1u64.add_product(excess.into(), &mut self.large_sum);
                return;
            }
        }
        offsets.iter().for_each(|&offset| self.add_wide(base + u128::from(offset), 1));
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn add_many(counter: &mut IntegerCounter, values: &[u16]) {
    let mut tiny = [0u16; TINY as usize];
    for &value in values {
        for (count, candidate) in tiny.iter_mut().zip(0..TINY) {
            *count += u16::from(value == candidate);
        }
    }
    for (tally, count) in counter.small.iter_mut().zip(tiny) {
        *tally += u64::from(count);
    }
    let (rows, rest) = values.as_chunks::<64>();
    for row in rows {
        for place in bits::ones(bits::at_least(row, TINY)) {
            counter.add(row[place % 64].into());
        }
    }
    for &value in rest {
        if value >= TINY {
            counter.add(value.into());
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn range_and_sum(values: &[u16]) -> (u16, u16, u32) {
    let (mut low, mut high, mut sum) = (u16::MAX, 0, 0);
    for &value in values {
        (low, high, sum) = (low.min(value), high.max(value), sum + u32::from(value));
    }
    (low, high, sum)
}

impl<W: Weight> IntegerCounter<W> {
    pub fn new(ladder: Ladder) -> Self {
        Self {
            small: Box::new([W::default(); SMALL]),
            large: Cells::new(ladder),
            large_sum: Sum::default(),
            large_range: (f64::INFINITY, f64::NEG_INFINITY),
            last_bin: (0, 0),
        }
    }

    #[inline(always)]
    pub fn add_weighted(&mut self, value: u64, weight: W) {
        if value < SMALL as u64 {
            self.small[value as usize] += weight;
        } else {
            self.add_large(value, weight);
        }
    }

    #[inline(never)]
    fn add_large(&mut self, value: u64, weight: W) {
        if value >= EXACT_IN_FLOAT {
            return self.add_huge(value.into(), weight);
        }
        let float = value as i64 as f64;
        self.large.add(float, weight);
        self.summarise(value.into(), float, weight);
    }

    #[inline]
    pub fn add_wide(&mut self, value: u128, weight: W) {
        if value < EXACT_IN_FLOAT.into() {
            self.add_weighted(value as u64, weight);
        } else {
            self.add_huge(value, weight);
        }
    }

    #[cold]
    fn add_huge(&mut self, value: u128, weight: W) {
        let lost_bits = u128::BITS - value.leading_zeros() - f64::MANTISSA_DIGITS;
        let truncated = value >> lost_bits << lost_bits;
        let float = truncated as f64;
        if truncated == value || !self.large.has_edge_at(float) {
            self.large.add(float, weight);
        } else {
            self.large.add_stray(float, false, weight);
        }
        self.summarise(value, value as f64, weight);
    }

    #[inline(always)]
    fn summarise(&mut self, value: u128, float: f64, weight: W) {
        if weight != W::default() {
            weight.add_product(value, &mut self.large_sum);
            let (min, max) = &mut self.large_range;
            *min = if float < *min { float } else { *min };
            *max = if float > *max { float } else { *max };
        }
    }

    pub fn histogram(&self) -> Histogram<W> {
        let small = || (0u32..).zip(self.small.iter().copied()).filter(|x| x.1 != W::default());
        let (mut sum, (mut min, mut max)) = (self.large_sum, self.large_range);
        for (value, weight) in small() {
            weight.add_product(value.into(), &mut sum);
            (min, max) = (min.min(value.into()), max.max(value.into()));
        }
        let stand_ins = small().map(|(value, weight)| (f64::from(value), weight));
        Histogram::new(self.large.ladder, stand_ins.chain(self.large.stand_ins()), sum, (min, max))
    }
}

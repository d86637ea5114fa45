//! A sample as its distinct values, or its filled bins, with their counts.

use super::mass::{Mass, log_ratio};
use super::watch::Watch;
use crate::error::{Result, require};

/// Long loops look at the watch this often.
pub(super) const SLICE: usize = 1 << 16;

/// Where the law lives: on the integers or the reals, below `end`.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    pub discrete: bool,
    /// Infinite, or x_max; for integers, x_max + 1.
    pub end: f64,
}

impl Support {
    pub(super) fn mass_from(self, alpha: f64, low: f64) -> Mass {
        Mass::of(alpha, low, self.end, self.discrete)
    }
}

/// A cell is a distinct value or a filled bin. Cells are in ascending order.
pub struct Sample {
    pub(super) support: Support,
    /// Each cell's value, or its bin's left edge.
    pub(super) lows: Vec<f64>,
    /// Each bin's right edge; empty for raw values.
    pub(super) ends: Vec<f64>,
    /// How many values precede each cell, and lastly the total.
    pub(super) before: Vec<u64>,
}

impl Sample {
    /// Distinct ascending values or, with `ends`, bins. Cells that count nothing are left out.
    pub fn new(
        lows: &[f64],
        ends: Option<&[f64]>,
        counts: &[u64],
        support: Support,
        watch: &Watch,
    ) -> Result<Self> {
        let matched = counts.len() == lows.len() && ends.is_none_or(|e| e.len() == lows.len());
        require(matched, "counts", "as long as the values", counts.len())?;
        let valid = lows.is_sorted_by(|a, b| a < b)
            && lows.first().is_some_and(|&x| x > 0.0)
            && lows.last().is_some_and(|&x| x.is_finite() && x <= support.end);
        require(valid, "values", "positive, finite, ascending and at most x_max", "others")?;
        let mut sample = Self::empty(support);
        for (i, (&low, &count)) in lows.iter().zip(counts).enumerate() {
            watch.proceed()?;
            sample.push(low, ends.map(|ends| ends[i]), count);
        }
        Ok(sample)
    }

    pub(super) fn empty(support: Support) -> Self {
        Self { support, lows: Vec::new(), ends: Vec::new(), before: vec![0] }
    }

    /// Counts values at or above all earlier ones.
    #[inline]
    pub(super) fn push(&mut self, low: f64, end: Option<f64>, count: u64) {
        if count == 0 {
            return;
        }
        let total = self.total().saturating_add(count);
        if self.lows.last() == Some(&low) {
            self.before.pop();
        } else {
            self.lows.push(low);
            self.ends.extend(end);
        }
        self.before.push(total);
    }

    pub fn cells(&self) -> usize {
        self.lows.len()
    }

    /// The first cell at or above `x`.
    pub(super) fn cell_from(&self, x: f64) -> usize {
        self.lows.partition_point(|&low| low < x)
    }

    pub(super) fn binned(&self) -> bool {
        !self.ends.is_empty()
    }

    pub(super) fn total(&self) -> u64 {
        self.before[self.cells()]
    }

    pub(super) fn count(&self, cell: usize) -> u64 {
        self.before[cell + 1] - self.before[cell]
    }

    pub(super) fn count_from(&self, cell: usize) -> u64 {
        self.total() - self.before[cell]
    }

    /// For each cell, the sum of ln(x / its own value) over it and all later cells. Every term
    /// added is positive and a ratio, so nothing cancels and units do not matter.
    pub(super) fn log_sums(&self, watch: &Watch) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.cells()];
        for cell in (1..self.cells()).rev() {
            if cell % SLICE == 0 {
                watch.proceed()?;
            }
            let step = log_ratio(self.lows[cell], self.lows[cell - 1]);
            sums[cell - 1] = sums[cell] + step * self.count_from(cell) as f64;
        }
        Ok(sums)
    }
}

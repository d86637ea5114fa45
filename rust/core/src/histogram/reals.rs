//! Counting non-negative real numbers.

use super::cells::Cells;
use super::{Histogram, Ladder, Sum};
use crate::error::{Result, require};

const LANES: usize = 8;

#[derive(Clone)]
pub struct RealCounter {
    cells: Cells<u64>,
    sum: Sum,
    min: f64,
    max: f64,
    /// A value that was negative or not finite.
    refused: Option<f64>,
}

impl Default for RealCounter {
    fn default() -> Self {
        Self::new(Ladder::REALS)
    }
}

impl RealCounter {
    pub fn new(ladder: Ladder) -> Self {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { cells: Cells::new(ladder), sum: Sum::default(), min, max, refused: None }
    }

    /// A negative or non-finite value makes `histogram` fail.
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        if !self.cells.add(value, 1) {
            self.refused = Some(value);
        }
        self.sum.add(value);
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
    }

    /// As `add`, at about half the cost per value.
    pub fn add_many(&mut self, values: &[f64]) {
        values.chunks(512).for_each(|chunk| add_chunk(self, chunk));
    }

    pub fn histogram(&self) -> Result<Histogram<u64>> {
        let refused = self.refused.unwrap_or_default();
        require(self.refused.is_none(), "values", "finite and non-negative", refused)?;
        let range = (self.min + 0.0, self.max + 0.0);
        Ok(Histogram::new(self.cells.ladder, self.cells.stand_ins(), self.sum, range))
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn add_chunk(counter: &mut RealCounter, values: &[f64]) {
    let (rows, rest) = values.as_chunks::<LANES>();
    let (mut sums, mut mins, mut maxes) =
        ([0.0; LANES], [counter.min; LANES], [counter.max; LANES]);
    for row in rows {
        for i in 0..LANES {
            sums[i] += row[i];
            mins[i] = if row[i] < mins[i] { row[i] } else { mins[i] };
            maxes[i] = if row[i] > maxes[i] { row[i] } else { maxes[i] };
        }
    }
    counter.sum.add(sums.iter().sum());
    counter.min = mins.into_iter().fold(f64::INFINITY, f64::min);
    counter.max = maxes.into_iter().fold(f64::NEG_INFINITY, f64::max);
    for &value in rows.as_flattened() {
        if !counter.cells.add(value, 1) {
            counter.refused = Some(value);
        }
    }
    rest.iter().for_each(|&value| counter.add(value));
}

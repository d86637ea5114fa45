//! Weighted counts on a grid that is fine enough to interpolate.

use crate::error::{Result, require};

/// Of a float's 52 bits of mantissa, the top six tell its cell: 64 cells to an octave.
const SHIFT: u32 = 46;

/// The points 0, `first`, and the floats above it whose lower bits are all 0.
///
/// Cell i holds the values above point i - 1, up to point i. The last holds all larger values.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The top bits of `first`.
    first: i64,
    points: usize,
}

impl Grid {
    /// From `first`, rounded down to a point, to the first point at or above `last`.
    pub fn new(first: f64, last: f64) -> Result<Self> {
        let valid = first >= 1e-300 && (first..=1e300).contains(&last);
        require(valid, "a grid's ends", "in order, from 1e-300 to 1e300", last)?;
        let first = (first.to_bits() >> SHIFT) as i64;
        Ok(Self { first, points: Self { first, points: 1 << 20 }.cell(last) + 1 })
    }

    pub fn points(self) -> Vec<f64> {
        let above_zero = (self.first..).map(|top| f64::from_bits((top as u64) << SHIFT));
        [0.0].into_iter().chain(above_zero).take(self.points).collect()
    }

    #[inline]
    fn cell(self, value: f64) -> usize {
        let rounded_up = ((value.to_bits() + (1 << SHIFT) - 1) >> SHIFT) as i64;
        ((rounded_up - self.first + 1).max(i64::from(value > 0.0)) as usize).min(self.points)
    }
}

/// What the paths of one level have counted.
pub struct Tally {
    wait_grid: Grid,
    length_grid: Grid,
    waits: Vec<f64>,
    lengths: Vec<f64>,
    executions: u64,
    pub steps: u64,
    pub weighted_steps: f64,
}

impl Tally {
    pub fn new(wait_grid: Grid, length_grid: Grid) -> Self {
        let [waits, lengths] = [wait_grid, length_grid].map(|grid| vec![0.0; grid.points + 1]);
        Self {
            wait_grid,
            length_grid,
            waits,
            lengths,
            executions: 0,
            steps: 0,
            weighted_steps: 0.0,
        }
    }

    #[inline]
    pub fn step(&mut self, weight: f64) {
        self.steps += 1;
        self.weighted_steps += weight;
    }

    #[inline]
    pub fn wait(&mut self, wait: f64, weight: f64) {
        self.executions += 1;
        self.waits[self.wait_grid.cell(wait)] += weight;
    }

    #[inline]
    pub fn length(&mut self, length: f64, weight: f64) {
        self.lengths[self.length_grid.cell(length)] += weight;
    }

    pub fn work(&self) -> u64 {
        self.steps + self.executions
    }

    pub fn waits(&self) -> &[f64] {
        &self.waits
    }

    pub fn lengths(&self) -> &[f64] {
        &self.lengths
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn a_value_is_above_just_the_points_before_its_cell(
            value in prop_oneof![0.0..300.0f64, (0..300).prop_map(f64::from)]
        ) {
            let grid = Grid::new(0.7, 200.0).unwrap();
            let points = grid.points();
            prop_assert_eq!(points.last(), Some(&200.0));
            prop_assert_eq!(grid.cell(value), points.iter().filter(|&&x| x < value).count());
        }
    }
}

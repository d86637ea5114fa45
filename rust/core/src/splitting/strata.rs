//! A capped law as a table of cells, cut into strata of ever larger values.

use rand::Rng as _;

use crate::counts::Alias;
use crate::error::{Result, require};
use crate::random::{Generator, uniform};

/// Values spread evenly over `width` from `low`.
#[derive(Clone, Copy)]
struct Cell {
    low: f64,
    width: f64,
}

struct Stratum {
    cells: Vec<Cell>,
    /// The mass of the stratum's cells before each one, and then of all.
    below: Vec<f64>,
    /// The chance of this stratum or a lower one.
    mass_up_to: f64,
}

pub struct Strata {
    strata: Vec<Stratum>,
    /// Picks a cell of stratum 0, which nearly all draws come from.
    base: Alias,
    whole: bool,
}

impl Strata {
    /// Each stratum is a list of cells (low, high, mass). If `whole`, they hold the integers from
    /// low to high. The masses must add up to 1.
    pub fn new(table: &[Vec<(f64, f64, f64)>], whole: bool) -> Result<Self> {
        let sound = |&(low, high, mass): &_| 0.0 <= low && low <= high && mass > 0.0;
        let valid = table.iter().all(|cells| !cells.is_empty() && cells.iter().all(sound));
        let total: f64 = table.iter().flatten().map(|cell| cell.2).sum();
        require(valid && (total - 1.0).abs() < 1e-9, "strata", "cells whose mass is 1", total)?;

        let mut mass_up_to = 0.0;
        let strata = table.iter().map(|cells| {
            let mut below = vec![0.0];
            cells.iter().for_each(|cell| below.push(below[below.len() - 1] + cell.2));
            mass_up_to += below[cells.len()];
            let cells = cells.iter().map(|&(low, high, _)| Cell {
                low,
                width: if whole && high > low { high - low + 1.0 } else { high - low },
            });
            Stratum { cells: cells.collect(), below, mass_up_to }
        });
        let base: Vec<_> = (0..).zip(table[0].iter().map(|cell| cell.2)).collect();
        Ok(Self { strata: strata.collect(), base: Alias::new(&base), whole })
    }

    pub fn count(&self) -> usize {
        self.strata.len()
    }

    pub fn mass(&self, stratum: usize) -> f64 {
        let Stratum { cells, below, .. } = &self.strata[stratum];
        below[cells.len()]
    }

    pub fn mass_up_to(&self, stratum: usize) -> f64 {
        self.strata[stratum].mass_up_to
    }

    /// The value below which lies the share `q` of one stratum.
    pub fn quantile(&self, stratum: usize, q: f64) -> f64 {
        let Stratum { cells, below, .. } = &self.strata[stratum];
        let rank = q * self.mass(stratum);
        let i = below[1..cells.len()].partition_point(|&mass| mass <= rank);
        self.inside(cells[i], (rank - below[i]) / (below[i + 1] - below[i]))
    }

    /// A draw from the strata up to `level`.
    #[inline]
    pub fn draw(&self, level: usize, rng: &mut Generator) -> f64 {
        if level > 0 {
            let rank = uniform(rng) * self.mass_up_to(level);
            if rank >= self.mass_up_to(0) {
                let stratum = self.strata[..level].partition_point(|x| x.mass_up_to <= rank);
                return self.quantile(stratum, uniform(rng));
            }
        }
        let cell = self.strata[0].cells[self.base.pick(rng.next_u64()) as usize];
        if cell.width == 0.0 { cell.low } else { self.inside(cell, uniform(rng)) }
    }

    #[inline]
    fn inside(&self, cell: Cell, share: f64) -> f64 {
        // Rounding can take the share to 1, or make it 0 / 0, which `min` replaces too.
        let offset = share.min(1.0 - f64::EPSILON) * cell.width;
        cell.low + if self.whole { offset as i64 as f64 } else { offset }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_share_a_stratum_out_by_mass() {
        let table = [vec![(0.0, 0.0, 0.6)], vec![(1.0, 1.0, 0.1), (2.0, 4.0, 0.3)]];
        let strata = Strata::new(&table, true).unwrap();
        let values = [0.0, 0.24, 0.26, 0.49, 0.51, 0.76, 1.0].map(|q| strata.quantile(1, q));
        assert_eq!(values, [1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 4.0]);
        assert!(Strata::new(&table[..1], true).is_err());
        assert!(Strata::new(&[], true).is_err());
    }
}

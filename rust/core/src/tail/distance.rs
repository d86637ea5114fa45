//! The Kolmogorov-Smirnov distance between a tail and its fitted law.

use super::likelihood::Tail;
use super::mass::log_ratio;
use super::sample::{SLICE, Support};
use super::watch::Watch;
use crate::error::Result;

/// Bounds are widened by this, which is more than rounding can move them.
const SLACK: f64 = 1e-12;

/// A power law, ready to give probabilities.
pub struct PowerLaw {
    alpha: f64,
    x_min: f64,
    support: Support,
    /// None for a plain Pareto law, which needs no normalising.
    log_weight: Option<f64>,
}

impl PowerLaw {
    #[inline]
    pub fn new(alpha: f64, x_min: f64, support: Support) -> Self {
        let plain = !support.discrete && support.end.is_infinite();
        let log_weight = (!plain).then(|| support.mass_from(alpha, x_min).log_weight);
        Self { alpha, x_min, support, log_weight }
    }

    /// P(X >= x), for x >= x_min.
    #[inline]
    pub fn at_least(&self, x: f64) -> f64 {
        if x >= self.support.end {
            return 0.0;
        }
        let rest = |whole| self.support.mass_from(self.alpha, x).log_weight - whole;
        ((1.0 - self.alpha) * log_ratio(x, self.x_min) + self.log_weight.map_or(0.0, rest)).exp()
    }
}

/// The observed and the fitted distribution function, at the start and the end of a cell.
#[derive(Clone, Copy)]
struct Probe {
    cell: usize,
    observed: [f64; 2],
    fitted: [f64; 2],
}

impl Probe {
    fn gap(&self) -> f64 {
        let [start, end] = [0, 1].map(|side| (self.observed[side] - self.fitted[side]).abs());
        start.max(end)
    }

    /// Both functions rise, so no cell between two probes has a larger gap than this.
    fn bound_up_to(&self, later: &Self) -> f64 {
        (later.observed[0] - self.fitted[1]).max(later.fitted[0] - self.observed[1]) + SLACK
    }
}

fn probe(tail: &Tail, law: &PowerLaw, cell: usize) -> Probe {
    let sample = tail.sample;
    let low = sample.lows[cell];
    let start = 1.0 - law.at_least(low);
    // Real values follow the paper: the i-th of n, counted from 0, stands at i / n.
    let (end, uncounted) = match sample.ends.get(cell) {
        Some(&end) => (1.0 - law.at_least(end), 0),
        None if sample.support.discrete => (1.0 - law.at_least(low + 1.0), 0),
        None => (start, 1),
    };
    let ranks = [sample.before[cell], sample.before[cell + 1] - uncounted];
    let total = sample.count_from(tail.first) as f64;
    let observed = ranks.map(|rank| (rank - sample.before[tail.first]) as f64 / total);
    Probe { cell, observed, fitted: [start, end] }
}

/// Measures one tail after another. Neighbouring tails stray furthest from their laws at the
/// same cell, so that one look there mostly shows a tail to be worse than the best so far.
#[derive(Default)]
pub struct Ruler {
    witness: usize,
    ranges: Vec<(Probe, Probe)>,
    halves: Vec<(Probe, Probe)>,
}

impl Ruler {
    /// The exact distance, or None if that is above `limit`.
    pub fn distance(
        &mut self,
        tail: &Tail,
        alpha: f64,
        limit: f64,
        watch: &Watch,
    ) -> Result<Option<f64>> {
        let law = PowerLaw::new(alpha, tail.x_min, tail.sample.support);
        let look = |cell| probe(tail, &law, cell);
        self.witness = self.witness.max(tail.first);
        let mut largest = look(self.witness).gap();
        if largest > limit {
            return Ok(None);
        }

        let mut note = |probe: Probe, largest: &mut f64| {
            if probe.gap() > *largest {
                (*largest, self.witness) = (probe.gap(), probe.cell);
            }
            probe
        };
        let ends = [tail.first, tail.sample.cells() - 1].map(|cell| note(look(cell), &mut largest));
        self.ranges.clear();
        self.ranges.push(ends.into());
        // Halve, level by level, every range that could hold a larger gap.
        while !self.ranges.is_empty() && largest <= limit {
            self.halves.clear();
            for slice in self.ranges.chunks(SLICE) {
                watch.proceed()?;
                for &(left, right) in slice {
                    if right.cell - left.cell > 1 && left.bound_up_to(&right) > largest {
                        let middle = note(look(left.cell.midpoint(right.cell)), &mut largest);
                        self.halves.extend([(left, middle), (middle, right)]);
                    }
                }
            }
            std::mem::swap(&mut self.ranges, &mut self.halves);
        }
        Ok((largest <= limit).then_some(largest))
    }
}

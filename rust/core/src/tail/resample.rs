//! New samples of the data's size: from the data themselves, and from the fitted law.
//!
//! Cells that hold many values get their count in one binomial draw, so a histogram of 10^12
//! values costs no more than one of 10^3.

use std::sync::Arc;

use rand::{RngExt as _, SeedableRng};
use rand_distr::{Binomial, Distribution as _};

use super::mass::Mass;
use super::sample::{SLICE, Sample};
use super::watch::Watch;
use crate::counts::{CountDraws, CountLaw, SATURATED};
use crate::error::Result;
use crate::random::Generator;
use crate::reals::{RealDraws, RealLaw};

/// With fewer values than this to a cell, drawing them one by one is quicker.
const CROWDED: u64 = 8;
/// From here on every float is a whole number, and the discrete law is the continuous one.
const ALL_WHOLE: f64 = (1_u64 << 53) as f64;

/// What a bootstrap repeats.
pub struct Fitted<'a> {
    pub sample: &'a Sample,
    pub alpha: f64,
    pub x_min: f64,
    /// Whether x_min was chosen by the scan, and so is chosen again for each resample.
    pub scanned: bool,
    /// For a binned sample, the edges of all bins from x_min to the end of the support.
    pub edges: &'a [f64],
}

/// As many values as the sample has, drawn from it with replacement.
pub fn redrawn(sample: &Sample, rng: &mut Generator, watch: &Watch) -> Result<Sample> {
    from_first_cells(sample, sample.cells(), sample.total(), rng, watch)
}

fn from_first_cells(
    sample: &Sample,
    cells: usize,
    mut count: u64,
    rng: &mut Generator,
    watch: &Watch,
) -> Result<Sample> {
    let total = sample.before[cells];
    let one_by_one = total < CROWDED * cells as u64;
    let mut hits = vec![0_u32; if one_by_one { total as usize } else { 0 }];
    if one_by_one {
        for start in (0..count).step_by(SLICE) {
            watch.proceed()?;
            for _ in start..count.min(start + SLICE as u64) {
                hits[rng.random_range(0..total) as usize] += 1;
            }
        }
    }
    let mut drawn = Sample::empty(sample.support);
    for cell in 0..cells {
        watch.proceed()?;
        let (start, end) = (sample.before[cell], sample.before[cell + 1]);
        let share = if one_by_one {
            hits[start as usize..end as usize].iter().map(|&n| u64::from(n)).sum()
        } else {
            binomial(count, (end - start) as f64 / (total - start) as f64, rng)
        };
        count -= share;
        drawn.push(sample.lows[cell], sample.ends.get(cell).copied(), share);
    }
    Ok(drawn)
}

fn binomial(trials: u64, chance: f64, rng: &mut Generator) -> u64 {
    // Only rounding can carry a chance above 1.
    Binomial::new(trials, chance).map_or(trials, |law| law.sample(rng))
}

/// Draws samples that follow the data below x_min, and the fitted law from there on.
pub struct Synthesiser<'a> {
    fitted: &'a Fitted<'a>,
    /// The law's bins or its commonest integers: the start, the end, and the chance of falling
    /// there for a value that fell in no earlier one.
    head: Vec<(f64, f64, f64)>,
    /// The law past the head, as far as integers go.
    integers: Option<Arc<CountLaw>>,
    /// The law past all that.
    reals: Option<RealLaw>,
}

impl<'a> Synthesiser<'a> {
    pub fn new(fitted: &'a Fitted<'a>, watch: &Watch) -> Result<Self> {
        let Fitted { sample, alpha, x_min, edges, .. } = *fitted;
        let support = sample.support;
        let cell = |low, end| {
            let inside = Mass::of(alpha, low, end, support.discrete).log_weight;
            (low, end, (inside - support.mass_from(alpha, low).log_weight).exp())
        };
        if sample.binned() {
            let head = edges.windows(2).map(|bin| cell(bin[0], bin[1])).collect();
            return Ok(Self { fitted, head, integers: None, reals: None });
        }

        let (mut head, mut start, mut integers) = (Vec::new(), x_min, None);
        if support.discrete {
            let mut expected = sample.count_from(sample.cell_from(x_min)) as f64;
            while start + 1.0 < support.end.min(ALL_WHOLE) {
                watch.proceed()?;
                let next @ (_, end, chance) = cell(start, start + 1.0);
                if expected * chance < CROWDED as f64 {
                    break;
                }
                head.push(next);
                (start, expected) = (end, expected * (1.0 - chance));
            }
        }
        let x_max = support.end.is_finite().then_some(support.end);
        if support.discrete && start < ALL_WHOLE {
            let n_max = x_max.map(|end| (end - 1.0) as u64);
            integers = Some(Arc::new(CountLaw::zeta(alpha, start as u64, n_max)?));
            start = SATURATED as f64;
        }
        let reals =
            if start < support.end { Some(RealLaw::pareto(alpha, start, x_max)?) } else { None };
        Ok(Self { fitted, head, integers, reals })
    }

    pub fn draw(&self, rng: &mut Generator, watch: &Watch) -> Result<Sample> {
        let sample = self.fitted.sample;
        let (first, total) = (sample.cell_from(self.fitted.x_min), sample.total());
        let mut left = binomial(total, sample.count_from(first) as f64 / total as f64, rng);
        let mut drawn = from_first_cells(sample, first, total - left, rng, watch)?;
        for &(low, end, chance) in &self.head {
            watch.proceed()?;
            let count = binomial(left, chance, rng);
            drawn.push(low, sample.binned().then_some(end), count);
            left -= count;
        }
        if let Some(law) = &self.integers {
            let mut draws = CountDraws::new(law.clone(), Generator::from_rng(rng));
            let mut values = filled(left, watch, |block| draws.fill(block))?;
            values.retain(|&n| n != SATURATED);
            left -= values.len() as u64;
            push_sorted(&mut drawn, &mut values, &|n| n as f64, watch)?;
        }
        if let Some(law) = &self.reals {
            let mut draws = RealDraws::new(law.clone(), Generator::from_rng(rng));
            let values = filled(left, watch, |block| draws.fill(block))?;
            // Positive floats are ordered as their bits are, which sort faster.
            let mut bits: Vec<_> = values.into_iter().map(f64::to_bits).collect();
            push_sorted(&mut drawn, &mut bits, &f64::from_bits, watch)?;
        }
        Ok(drawn)
    }
}

fn filled<T: Clone + Default>(
    count: u64,
    watch: &Watch,
    mut fill: impl FnMut(&mut [T]) -> Result<()>,
) -> Result<Vec<T>> {
    let mut values = vec![T::default(); count as usize];
    values.chunks_mut(2048).try_for_each(|block| watch.proceed().and_then(|()| fill(block)))?;
    Ok(values)
}

/// Sorts by halves, so that the watch is heard in between.
fn push_sorted(
    sample: &mut Sample,
    keys: &mut [u64],
    value_of: &impl Fn(u64) -> f64,
    watch: &Watch,
) -> Result<()> {
    watch.proceed()?;
    if keys.len() <= 8 * SLICE {
        keys.sort_unstable();
        keys.iter().for_each(|&key| sample.push(value_of(key), None, 1));
        return Ok(());
    }
    let middle = keys.len() / 2;
    keys.select_nth_unstable(middle);
    let (lower, upper) = keys.split_at_mut(middle);
    push_sorted(sample, lower, value_of, watch)?;
    push_sorted(sample, upper, value_of, watch)
}

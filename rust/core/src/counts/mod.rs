//! Exact samplers of count laws.

mod alias;
mod batch;
mod power_sum;
mod table;
mod zeta_tail;

use std::sync::Arc;

use rand::Rng as _;
use rand_distr::{Distribution as _, Poisson};

use crate::bits;
use crate::error::{Result, require};
use crate::random::{Generator, Lanes, Seed};
pub(crate) use alias::Alias;
pub use batch::{BATCH, Batch};
pub use power_sum::power_sum;
use power_sum::term;
use table::Table;
use zeta_tail::ZetaTail;

/// Larger draws are set to this, and counted.
pub const SATURATED: u64 = i64::MAX as u64;

/// In the table, the outcome that stands for every value that it does not list.
const UNLISTED: u64 = u64::MAX;
/// With zero and `UNLISTED`, this many values fill 256 columns.
const LISTED: u64 = 254;

/// Fills a block with the caller's own draws, at most `SATURATED`, as a function of the seed.
pub type External = dyn Fn(&mut [u64], Seed) -> Result<()> + Send + Sync;

#[derive(Clone)]
enum Unlisted {
    Nothing,
    Zeta(Arc<ZetaTail>),
    Poisson(Poisson<f64>),
    External(Arc<External>),
}

/// A count law: a table of its common values, and a slower method for the others.
#[derive(Clone)]
pub struct CountLaw {
    outcomes: Vec<(u64, f64)>,
    table: Table,
    unlisted: Unlisted,
}

impl CountLaw {
    pub fn bernoulli(p: f64) -> Result<Self> {
        Self::new(vec![(1, 1.0)], Unlisted::Nothing).thinned(p)
    }

    /// P(n) = `pmf[n]`.
    pub fn table(pmf: &[f64]) -> Result<Self> {
        let total: f64 = pmf.iter().sum();
        let valid = (total - 1.0).abs() < 1e-6 && pmf.iter().all(|&p| p >= 0.0);
        require(valid, "pmf", "probabilities that sum to 1", total)?;
        Ok(Self::new((0..).zip(pmf.iter().copied()).collect(), Unlisted::Nothing))
    }

    pub fn poisson(mean: f64) -> Result<Self> {
        require((0.0..=1e12).contains(&mean), "mean", "from 0 to 1e12", mean)?;
        if let (true, Ok(law)) = (mean > 100.0, Poisson::new(mean)) {
            return Ok(Self::new(vec![(UNLISTED, 1.0)], Unlisted::Poisson(law)));
        }
        // The values left out weigh under 1e-37.
        let pmf = (0..=LISTED).scan((-mean).exp(), |p, n| {
            Some((n, std::mem::replace(p, *p * mean / (n + 1) as f64)))
        });
        Ok(Self::new(pmf.collect(), Unlisted::Nothing))
    }

    /// P(n) ~ n^-gamma for `n_min` <= n <= `n_max`.
    pub fn zeta(gamma: f64, n_min: u64, n_max: Option<u64>) -> Result<Self> {
        require(gamma.is_finite(), "gamma", "finite", gamma)?;
        require(gamma > 1.0 || n_max.is_some(), "gamma", "above 1 without n_max", gamma)?;
        require((1..=1 << 62).contains(&n_min), "n_min", "from 1 to 2^62", n_min)?;
        let top = n_max.unwrap_or(SATURATED);
        require((n_min..=SATURATED).contains(&top), "n_max", "from n_min to 2^63 - 1", top)?;

        let mode = if gamma < 0.0 { top } else { n_min } as f64;
        let last = top.min(n_min + LISTED - 1);
        let mut outcomes: Vec<_> =
            (n_min..=last).map(|n| (n, term(gamma, n as f64, mode))).collect();
        if last == top {
            return Ok(Self::new(outcomes, Unlisted::Nothing));
        }
        let end = n_max.map_or(f64::INFINITY, |n| n as f64);
        outcomes.push((UNLISTED, power_sum(gamma, (last + 1) as f64, end, mode)));
        Ok(Self::new(outcomes, Unlisted::Zeta(Arc::new(ZetaTail::new(gamma, last + 1, n_max)))))
    }

    pub fn external(draw: Arc<External>) -> Self {
        Self::new(vec![(UNLISTED, 1.0)], Unlisted::External(draw))
    }

    /// 0 with probability 1 - p, otherwise a draw from this law.
    pub fn thinned(&self, p: f64) -> Result<Self> {
        require((0.0..=1.0).contains(&p), "p", "from 0 to 1", p)?;
        let (zeros, others): (Vec<_>, Vec<_>) =
            self.outcomes.iter().map(|&(n, weight)| (n, weight * p)).partition(|&(n, _)| n == 0);
        let zero = (0, 1.0 - p + zeros.iter().map(|zero| zero.1).sum::<f64>());
        Ok(Self::new([zero].into_iter().chain(others).collect(), self.unlisted.clone()))
    }

    fn new(mut outcomes: Vec<(u64, f64)>, unlisted: Unlisted) -> Self {
        outcomes.retain(|outcome| outcome.1 > 0.0);
        let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
        outcomes.iter_mut().for_each(|outcome| outcome.1 /= total);
        let table = Table::new(&outcomes);
        Self { outcomes, table, unlisted }
    }
}

/// A stream of draws from a law. A clone repeats the stream.
#[derive(Clone)]
pub struct CountDraws {
    law: Arc<CountLaw>,
    lanes: Lanes,
    rng: Generator,
    saturated: u64,
    /// External draws not yet used, and how many to ask for next.
    spare: Vec<u64>,
    block: usize,
}

impl CountDraws {
    pub fn new(law: Arc<CountLaw>, mut rng: Generator) -> Self {
        Self { law, lanes: Lanes::new(&mut rng), rng, saturated: 0, spare: Vec::new(), block: 1024 }
    }

    /// How many draws so far were set to `SATURATED`.
    pub fn saturated(&self) -> u64 {
        self.saturated
    }

    /// Fastest for multiples of 512, up to a few thousand, which stay in cache.
    pub fn fill(&mut self, out: &mut [u64]) -> Result<()> {
        if let [(only @ ..=SATURATED, _)] = self.law.outcomes[..] {
            out.fill(only);
            return Ok(());
        }
        let mut values = [0; BATCH];
        for part in out.chunks_mut(BATCH) {
            let pending = self.law.table.draw(&mut self.lanes, &mut values);
            widen(&values, part);
            for (first, word) in (0..).step_by(64).zip(pending) {
                for place in bits::ones(word).map(|bit| first + bit) {
                    let Some(out) = part.get_mut(place) else { break };
                    *out = self.settle(values[place])?;
                }
            }
        }
        Ok(())
    }

    /// Puts the same draws into the first `count` places as `fill` would.
    pub fn fill_batch(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        if let [(only @ ..=SATURATED, _)] = self.law.outcomes[..] {
            out.fill(only);
            return Ok(());
        }
        let pending = self.law.table.draw(&mut self.lanes, &mut out.capped);
        for (first, word) in (0..).step_by(64).zip(pending) {
            for place in bits::ones(word).map(|bit| first + bit).take_while(|&x| x < count) {
                out.set(place, self.settle(out.capped[place])?);
            }
        }
        Ok(())
    }

    #[inline]
    fn settle(&mut self, pending: u16) -> Result<u64> {
        let value = self.law.table.settle(pending, || self.rng.next_u64());
        if value == UNLISTED { self.unlisted() } else { Ok(value) }
    }

    fn unlisted(&mut self) -> Result<u64> {
        let rng = &mut self.rng;
        Ok(match &self.law.unlisted {
            Unlisted::Nothing => 0,
            Unlisted::Zeta(tail) => tail.sample(rng).unwrap_or_else(|| {
                self.saturated += 1;
                SATURATED
            }),
            Unlisted::Poisson(law) => law.sample(rng) as u64,
            Unlisted::External(draw) => {
                if self.spare.is_empty() {
                    // Blocks grow, so that short runs stay cheap and long ones seldom call out.
                    self.spare.resize(self.block, 0);
                    self.block = (2 * self.block).min(1 << 15);
                    draw(&mut self.spare, std::array::from_fn(|_| rng.next_u64()))?;
                }
                self.spare.pop().unwrap_or_default()
            }
        })
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn widen(values: &[u16; BATCH], out: &mut [u64]) {
    out.iter_mut().zip(values).for_each(|(out, &value)| *out = value.into());
}

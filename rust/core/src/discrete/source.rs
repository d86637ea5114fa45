//! Where the engine gets its draws: from laws, or from a script that a test has written.
//!
//! A task's *rank* is 1 - priority, which keeps its resolution among the most urgent tasks.
//! As an integer it is scaled by 2^64.

use rand::RngExt as _;
use rand_distr::{Distribution as _, Exp1};

use super::process::{CountProcess, ProcessDraws};
use crate::backlog::binomial;
use crate::counts::Batch;
use crate::error::Result;
use crate::random::{Generator, Lanes, Seed, stream, uniform};

pub const RANK_SCALE: f64 = (1u128 << 64) as f64;

/// Which of the bands that the ascending `limits` divide holds this word or rank.
#[inline]
pub fn band_of(limits: &[u64], word: u64) -> usize {
    limits.partition_point(|&limit| limit <= word)
}

/// A large batch, of which only the best remaining task has been drawn.
#[derive(Clone, Copy)]
pub struct LazyBatch {
    /// The best one included.
    pub left: u64,
    pub best_rank: f64,
    /// For the source's own use.
    tag: usize,
}

/// Each method has its own stream, so none disturbs another. A clone repeats them all.
pub trait Source: Clone + Send + 'static {
    /// The batch sizes of the next `count` steps.
    fn arrivals(&mut self, out: &mut Batch, count: usize) -> Result<()>;
    /// How many tasks can be executed in each of the next `count` steps.
    fn services(&mut self, out: &mut Batch, count: usize) -> Result<()>;
    /// The ranks of the next tasks to arrive.
    fn ranks(&mut self, out: &mut [u64]);
    /// The next `size` tasks to arrive.
    fn lazy_batch(&mut self, size: u64) -> LazyBatch;
    /// Finds the best of the `left` tasks, which are all worse than `best_rank`.
    fn reveal(&mut self, batch: &mut LazyBatch);
    /// How many of the next `size` tasks to arrive have their ranks in each band.
    fn split(&mut self, size: u64, limits: &[u64]) -> Vec<u64>;
    /// True with probability `p`.
    fn chance(&mut self, p: f64) -> bool;
    /// Uniform on `0..among`.
    fn pick(&mut self, among: u128) -> u128;
    fn saturated(&self) -> u64;
}

#[derive(Clone)]
pub struct Drawn {
    arrivals: ProcessDraws,
    services: ProcessDraws,
    ranks: Lanes,
    choices: Generator,
}

impl Drawn {
    /// Uses streams 0 to 3 of the seed.
    pub fn new(arrivals: CountProcess, services: CountProcess, seed: Seed) -> Self {
        Self {
            arrivals: ProcessDraws::new(arrivals, stream(seed, 0)),
            services: ProcessDraws::new(services, stream(seed, 1)),
            ranks: Lanes::new(&mut stream(seed, 2)),
            choices: stream(seed, 3),
        }
    }
}

impl Source for Drawn {
    fn arrivals(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        self.arrivals.fill(out, count)
    }

    fn services(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        self.services.fill(out, count)
    }

    fn ranks(&mut self, out: &mut [u64]) {
        self.ranks.fill(out);
    }

    fn lazy_batch(&mut self, size: u64) -> LazyBatch {
        let mut batch = LazyBatch { left: size, best_rank: 0.0, tag: 0 };
        self.reveal(&mut batch);
        batch
    }

    /// The best of k uniform priorities below x is x·U^(1/k).
    #[inline]
    fn reveal(&mut self, batch: &mut LazyBatch) {
        let minus_log_u: f64 = Exp1.sample(&mut self.choices);
        batch.best_rank -= (1.0 - batch.best_rank) * (-minus_log_u / batch.left as f64).exp_m1();
    }

    /// A multinomial draw, as one binomial draw after another.
    fn split(&mut self, mut size: u64, limits: &[u64]) -> Vec<u64> {
        let (mut counts, mut start) = (Vec::new(), 0);
        for &limit in limits {
            let share = (limit - start) as f64 / ((u64::MAX - start) as f64 + 1.0);
            let count = binomial(size.into(), share, &mut self.choices) as u64;
            counts.push(count);
            (size, start) = (size - count, limit);
        }
        counts.push(size);
        counts
    }

    #[inline]
    fn chance(&mut self, p: f64) -> bool {
        uniform(&mut self.choices) < p
    }

    #[inline]
    fn pick(&mut self, among: u128) -> u128 {
        match u64::try_from(among) {
            Ok(among) => self.choices.random_range(0..among).into(),
            Err(_) => self.choices.random_range(0..among),
        }
    }

    fn saturated(&self) -> u64 {
        self.arrivals.saturated() + self.services.saturated()
    }
}

/// Given tasks, so that tests can feed the engine and its twin alike. Missing entries are zeros.
#[derive(Clone)]
pub struct Scripted {
    arrivals: std::vec::IntoIter<u64>,
    services: std::vec::IntoIter<u64>,
    picks: std::vec::IntoIter<u64>,
    ranks: Vec<f64>,
    next_task: usize,
}

impl Scripted {
    /// `priorities` are those of all tasks, in order of arrival.
    pub fn new(
        arrivals: Vec<u64>,
        services: Vec<u64>,
        priorities: &[f64],
        picks: Vec<u64>,
    ) -> Self {
        Self {
            arrivals: arrivals.into_iter(),
            services: services.into_iter(),
            picks: picks.into_iter(),
            ranks: priorities.iter().map(|priority| 1.0 - priority).collect(),
            next_task: 0,
        }
    }

    fn rank(&self, task: usize) -> f64 {
        self.ranks.get(task).copied().unwrap_or_default()
    }
}

impl Source for Scripted {
    fn arrivals(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        out.fill_with(count, || self.arrivals.next().unwrap_or_default());
        Ok(())
    }

    fn services(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        out.fill_with(count, || self.services.next().unwrap_or_default());
        Ok(())
    }

    fn ranks(&mut self, out: &mut [u64]) {
        for rank in out {
            *rank = (self.rank(self.next_task) * RANK_SCALE) as u64;
            self.next_task += 1;
        }
    }

    fn lazy_batch(&mut self, size: u64) -> LazyBatch {
        let first = self.next_task;
        self.next_task += size as usize;
        if let Some(ranks) = self.ranks.get_mut(first..self.next_task) {
            ranks.sort_by(f64::total_cmp);
        }
        LazyBatch { left: size, best_rank: self.rank(first), tag: self.next_task }
    }

    fn reveal(&mut self, batch: &mut LazyBatch) {
        batch.best_rank = self.rank(batch.tag - batch.left as usize);
    }

    fn split(&mut self, size: u64, limits: &[u64]) -> Vec<u64> {
        let (mut ranks, mut counts) = (vec![0; size as usize], vec![0; limits.len() + 1]);
        self.ranks(&mut ranks);
        ranks.into_iter().for_each(|rank| counts[band_of(limits, rank)] += 1);
        counts
    }

    /// Uses up a pick, and holds if that is even.
    fn chance(&mut self, _p: f64) -> bool {
        self.pick(2) == 0
    }

    fn pick(&mut self, among: u128) -> u128 {
        u128::from(self.picks.next().unwrap_or_default()) % among
    }

    fn saturated(&self) -> u64 {
        0
    }
}

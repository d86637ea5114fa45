//! Rare waits of a stable queue, by splitting its busy periods on their largest batch.
//!
//! A path has a weight and a level: the highest stratum of batch sizes that it has met. It draws
//! only from the strata up to its level, and loses the weight of the others. That weight goes to
//! copies of the queue, which meet such a batch at once. Every weighted count is thus unbiased.
//! In continuous time a step is an arrival, and its service time takes the place of the batch.

mod draws;
mod queues;
mod strata;
mod tally;

use std::sync::Arc;

use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::memory::Memory;
use crate::random::{Seed, stream, uniform};
use draws::Draws;
pub use draws::Law;
pub use queues::{Continuous, Discipline, Discrete, Queue};
pub use strata::Strata;
pub use tally::Grid;
use tally::Tally;

/// Steps and executions in about a millisecond.
const SLICE: u64 = 50_000;
/// Multiples of the golden ratio, modulo 1, cover the unit interval evenly however many are taken.
const GOLDEN: f64 = 0.618_033_988_749_894_9;

pub struct Settings {
    pub strata: Arc<Strata>,
    /// The law of the tasks that a step can execute, or of the time until the next arrival.
    pub drain: Law,
    /// In continuous time, the law of the priority or deadline that the discipline ranks by.
    pub marks: Option<Law>,
    /// Level 0 ends with the first busy period that takes it to this many steps.
    pub steps: u64,
    /// For each level above 0: the weighted steps of the lower levels from one copy to the next.
    pub spacings: Vec<f64>,
    pub waits: Grid,
    pub lengths: Grid,
    /// Whether to give back every draw, for a twin to replay.
    pub traced: bool,
}

struct Path<Q> {
    queue: Q,
    level: usize,
    weight: f64,
    /// Whether the coming step has been counted towards the next copies.
    charged: bool,
}

struct Level {
    spacing: f64,
    /// The weighted steps until the next copy. A running sum varies less than a coin would.
    due: f64,
    /// The quantile, within its stratum, of the last copy's batch.
    quantile: f64,
    paths: u64,
    tally: Tally,
}

pub struct SplitEngine<Q> {
    strata: Arc<Strata>,
    draws: Draws,
    memory: Memory,
    levels: Vec<Level>,
    /// Each path is a copy of the one before, which waits for it to end.
    stack: Vec<Path<Q>>,
    steps: u64,
    ended_weight: f64,
}

impl<Q: Queue> SplitEngine<Q> {
    pub fn new(settings: Settings, empty: Q, seed: Seed, memory: Memory) -> Result<Self> {
        let Settings { strata, drain, marks, steps, spacings, waits, lengths, traced } = settings;
        let valid = spacings.len() + 1 == strata.count() && spacings.iter().all(|&x| x > 0.0);
        require(valid, "spacings", "one above 0 for each level above 0", spacings.len())?;
        let mut draws = Draws::new(drain, marks, seed, traced);
        let mut starts = stream(seed, 3);
        let levels = [f64::INFINITY].into_iter().chain(spacings).map(|spacing| Level {
            spacing,
            due: draws.noted(1.0 - uniform(&mut starts)) * spacing,
            quantile: uniform(&mut starts),
            paths: 0,
            tally: Tally::new(waits, lengths),
        });
        let levels = levels.collect();
        let stack = vec![Path { queue: empty, level: 0, weight: 1.0, charged: false }];
        Ok(Self { strata, draws, memory, levels, stack, steps, ended_weight: 0.0 })
    }

    /// Makes a copy of `parent` that meets a batch from the stratum `level`; None if it ends at once.
    fn copy(&mut self, parent: &Q, level: usize) -> Result<Option<Path<Q>>> {
        let own = &mut self.levels[level];
        own.due += own.spacing;
        own.quantile = (own.quantile + GOLDEN).fract();
        own.paths += 1;
        let weight = own.spacing * self.strata.mass(level);
        let size = self.draws.noted(self.strata.quantile(level, own.quantile));
        let mut queue = parent.copied(&mut self.memory)?;
        if queue.step(size, weight, &mut self.draws, &mut own.tally, &mut self.memory)? {
            self.ended_weight += weight;
            return Ok(None);
        }
        Ok(Some(Path { queue, level, weight, charged: false }))
    }

    /// Runs until a copy is due or the slice is over; true if instead the path has ended for good.
    fn run(&mut self, path: &mut Path<Q>, until: u64) -> Result<bool> {
        let (lower, higher) = self.levels.split_at_mut(path.level + 1);
        let own = &mut lower[path.level];
        let next_due = higher.iter().fold(f64::INFINITY, |least, level| least.min(level.due));
        let kept = self.strata.mass_up_to(path.level);
        let (mut spent, mut over) = (0.0, false);
        while !over && own.tally.work() < until {
            if !path.charged {
                spent += path.weight;
                if spent >= next_due {
                    path.charged = true;
                    break;
                }
            }
            path.charged = false;
            path.weight *= kept;
            let size = self.draws.size(&self.strata, path.level);
            let Path { queue, weight, .. } = path;
            if queue.step(size, *weight, &mut self.draws, &mut own.tally, &mut self.memory)? {
                self.ended_weight += path.weight;
                path.weight = 1.0;
                own.paths += u64::from(path.level == 0);
                over = path.level > 0 || own.tally.steps >= self.steps;
            }
        }
        higher.iter_mut().for_each(|level| level.due -= spent);
        Ok(over)
    }
}

impl<Q: Queue> Engine for SplitEngine<Q> {
    fn advance(&mut self) -> Result<Status> {
        let mut left = SLICE;
        while left > 0 {
            let Some(mut path) = self.stack.pop() else { return Ok(Status::Done) };
            // Highest first, so that a copy never finds one due that its parent still owes.
            let due = (path.level + 1..self.levels.len()).rfind(|&k| self.levels[k].due <= 0.0);
            let level = due.unwrap_or(path.level);
            let before = self.levels[level].tally.work();
            if due.is_some() {
                let copy = self.copy(&path.queue, level)?;
                self.stack.push(path);
                self.stack.extend(copy);
            } else if !self.run(&mut path, before + left)? {
                self.stack.push(path);
            }
            left = left.saturating_sub(self.levels[level].tally.work() - before);
        }
        Ok(Status::Running((self.levels[0].tally.steps as f64 / self.steps as f64).min(1.0)))
    }

    /// Each column has an entry for each level; `waits` and `lengths` have a row of cells.
    fn finish(self: Box<Self>) -> Result<Outcome> {
        let column = |of: fn(&Level) -> f64| Output::Reals(self.levels.iter().map(of).collect());
        let rows = |of: fn(&Tally) -> &[f64]| {
            Output::Reals(self.levels.iter().flat_map(|x| of(&x.tally)).copied().collect())
        };
        Ok(vec![
            ("waits", rows(Tally::waits)),
            ("lengths", rows(Tally::lengths)),
            ("weighted_steps", column(|level| level.tally.weighted_steps)),
            ("work", column(|level| level.tally.work() as f64)),
            ("paths", column(|level| level.paths as f64)),
            ("ended_weight", Output::Real(self.ended_weight)),
            ("trace", Output::Reals(self.draws.into_trace())),
        ])
    }
}

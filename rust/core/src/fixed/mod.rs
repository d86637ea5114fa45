//! Lists of fixed length, in which every executed task is at once replaced.

mod bak_sneppen;
mod barabasi;
mod tournament;

use rand::RngExt as _;

use crate::backlog::Backlog;
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::histogram::IntegerCounter;
use crate::memory::Memory;
use crate::random::{Generator, Seed, stream, uniform};
use crate::records::StepRecords;
pub use bak_sneppen::BakSneppen;
pub use barabasi::{ByWeight, HighestOrRandom};

const ADVICE: &str = "the list does not fit in memory. Shorten it, or use threads=1";
/// Replacements per call of `advance`.
const SLICE: usize = 4096;

/// Random numbers, or a test's script of them.
pub trait Draws: Send + 'static {
    /// Uniform on [0, 1).
    fn uniform(&mut self) -> f64;
    /// Uniform on `0..among`.
    fn pick(&mut self, among: usize) -> usize;
}

impl Draws for Generator {
    #[inline]
    fn uniform(&mut self) -> f64 {
        uniform(self)
    }

    #[inline]
    fn pick(&mut self, among: usize) -> usize {
        self.random_range(0..among as u64) as usize
    }
}

impl Draws for std::vec::IntoIter<f64> {
    fn uniform(&mut self) -> f64 {
        self.next().unwrap_or_default()
    }

    fn pick(&mut self, among: usize) -> usize {
        ((self.uniform() * among as f64) as usize).min(among - 1)
    }
}

/// Who is replaced in a step.
pub trait Rule: Send + 'static {
    /// How many tasks a step replaces.
    fn per_step(&self) -> usize {
        1
    }
    /// The place of the step's `nth` task. A step's places are distinct.
    fn choose(&mut self, nth: usize, draws: &mut impl Draws) -> usize;
    /// While the list is first filled, `old` is infinite.
    fn replaced(&mut self, place: usize, old: f64, new: f64);
    /// What is reported as the queue's length.
    fn queue_length(&self) -> usize;
    /// Whether the step just ended closes a busy period.
    fn is_calm(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub length: usize,
    pub warmup: u64,
    pub steps: u64,
    pub records: bool,
}

impl Settings {
    /// Call before making a `Rule`, which allocates by the length.
    pub fn check(&self, memory: &mut Memory) -> Result<()> {
        let end = self.warmup.saturating_add(self.steps);
        require(end <= 1 << 62, "warmup + n", "at most 2^62", end)?;
        require((1..=1 << 31).contains(&self.length), "length", "from 1 to 2^31", self.length)?;
        memory.claim(88 * self.length, ADVICE)
    }
}

pub struct FixedEngine<R, D> {
    settings: Settings,
    rule: R,
    draws: D,
    priorities: Vec<f64>,
    /// The first tasks arrive in step 0, and the steps run from 1.
    arrivals: Vec<u64>,
    now: u64,
    /// Replacements made in the step under way.
    replaced: usize,
    calm_at: Option<u64>,
    waits: IntegerCounter,
    lengths: IntegerCounter,
    busy_periods: IntegerCounter,
    records: StepRecords,
    memory: Memory,
}

impl<R: Rule, D: Draws> FixedEngine<R, D> {
    pub fn new(settings: Settings, rule: R, draws: D, memory: Memory) -> Self {
        Self {
            settings,
            rule,
            draws,
            priorities: Vec::with_capacity(settings.length),
            arrivals: vec![0; settings.length],
            now: 0,
            replaced: 0,
            calm_at: None,
            waits: IntegerCounter::default(),
            lengths: IntegerCounter::default(),
            busy_periods: IntegerCounter::default(),
            records: StepRecords::default(),
            memory,
        }
    }

    fn fill_some(&mut self) {
        let first = self.priorities.len();
        for place in first..self.settings.length.min(first + SLICE) {
            self.priorities.push(self.draws.uniform());
            self.rule.replaced(place, f64::INFINITY, self.priorities[place]);
        }
        self.calm_at = self.rule.is_calm().then_some(0);
    }

    #[inline]
    fn replace_one(&mut self) {
        let (step, measuring) = (self.now + 1, self.now >= self.settings.warmup);
        let place = self.rule.choose(self.replaced, &mut self.draws);
        let arrival = std::mem::replace(&mut self.arrivals[place], step);
        let old = std::mem::replace(&mut self.priorities[place], self.draws.uniform());
        self.rule.replaced(place, old, self.priorities[place]);
        if measuring {
            self.waits.add(step - arrival);
            if self.settings.records {
                self.records.push(arrival, old, step);
            }
        }
        self.replaced += 1;
        if self.replaced == self.rule.per_step() {
            (self.now, self.replaced) = (step, 0);
            let ended = if self.rule.is_calm() { self.calm_at.replace(step) } else { None };
            if measuring {
                self.lengths.add(self.rule.queue_length() as u64);
                ended.into_iter().for_each(|start| self.busy_periods.add(step - start));
            }
        }
    }
}

impl<R: Rule, D: Draws> Engine for FixedEngine<R, D> {
    fn advance(&mut self) -> Result<Status> {
        let end = self.settings.warmup + self.settings.steps;
        if self.priorities.len() < self.settings.length {
            self.fill_some();
            return Ok(Status::Running(0.0));
        }
        if self.settings.records {
            self.records.reserve(SLICE, &mut self.memory)?;
        }
        for _ in 0..SLICE {
            if self.now == end {
                return Ok(Status::Done);
            }
            self.replace_one();
        }
        Ok(Status::Running(self.now as f64 / end as f64))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        let mut backlog = Backlog::new(stream(Seed::default(), 0));
        self.priorities.iter().for_each(|priority| backlog.add(1.0 - priority));
        let executed = u128::from(self.settings.steps) * self.rule.per_step() as u128;
        let waiting = self.settings.length as u128;
        let unfinished = (!self.rule.is_calm()).then(|| self.now - self.calm_at.unwrap_or(0));
        Ok(vec![
            ("waiting_time", Output::Histogram(self.waits.histogram())),
            ("queue_length", Output::Histogram(self.lengths.histogram())),
            ("busy_period", Output::Histogram(self.busy_periods.histogram())),
            (
                "censored_busy_periods",
                Output::Integers(unfinished.map(|x| x as i64).into_iter().collect()),
            ),
            ("arrived", Output::Count(executed + waiting)),
            ("executed", Output::Count(executed)),
            ("waiting", Output::Count(waiting)),
            ("backlog", backlog.finish()),
            ("records", self.records.finish()),
        ])
    }
}

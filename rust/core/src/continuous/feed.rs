//! Handing tasks to a queue, through the warm-up and until the run's end.

use std::ops::Range;

use super::clock::{Instant, total};
use super::tasks::{Source, Tasks};
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};

/// A run stops at an arrival, or at a time. The warm-up comes on top.
#[derive(Clone, Copy)]
pub enum Length {
    Arrivals { warmup: u64, counted: u64 },
    Time { warmup: f64, counted: f64 },
}

pub trait Queue: Send + 'static {
    /// For each task in the range, lets its gap pass and takes it in.
    fn admit(&mut self, tasks: &Tasks, range: Range<usize>) -> Result<()>;

    /// Lets time pass with no arrival. Events at its very end take place.
    fn elapse(&mut self, time: f64) -> Result<()>;

    /// Ends the warm-up, and gives the number of tasks present.
    fn begin_counting(&mut self) -> u64;

    fn finish(self) -> Result<Outcome>;
}

pub struct Feed<Q> {
    source: Source,
    queue: Q,
    length: Length,
    tasks: Tasks,
    /// The first task of the block that has not arrived.
    next: usize,
    warming_up: bool,
    /// The tasks that the warm-up left.
    inherited: u64,
    /// These two are measured from the start of the warm-up, and then from its end.
    arrived: u64,
    clock: Instant,
}

impl<Q: Queue> Feed<Q> {
    pub fn boxed(source: Source, queue: Q, length: Length) -> Result<Box<dyn Engine>> {
        let warming_up = match length {
            Length::Arrivals { warmup, .. } => warmup > 0,
            Length::Time { warmup, counted } => {
                let times = 0.0..=1e250;
                require(times.contains(&warmup), "warmup", "from 0 to 1e250", warmup)?;
                require(times.contains(&counted), "until", "from 0 to 1e250", counted)?;
                warmup > 0.0
            }
        };
        let (tasks, next, inherited, arrived, clock) = Default::default();
        let mut feed =
            Self { source, queue, length, tasks, next, warming_up, inherited, arrived, clock };
        if !warming_up {
            feed.queue.begin_counting();
        }
        Ok(Box::new(feed))
    }

    /// Admits the rest of the block, or those of it that make `goal` arrivals. True at the goal.
    fn run_to_arrival(&mut self, goal: u64) -> Result<bool> {
        let count = (goal - self.arrived).min((self.tasks.gap.len() - self.next) as u64);
        let range = self.next..self.next + count as usize;
        self.clock = self.clock.plus(total(&self.tasks.gap[range.clone()])).normalised();
        self.admit(range)?;
        if self.arrived == goal {
            self.queue.elapse(0.0)?;
        }
        Ok(self.arrived == goal)
    }

    /// Admits the rest of the block, or those of it that arrive by `goal`. True at the goal.
    fn run_to_time(&mut self, goal: f64) -> Result<bool> {
        let gaps = &self.tasks.gap[self.next..];
        // Summed without rounding, since an arrival may fall on the goal itself.
        let block_end = self.clock.plus_all(gaps).normalised();
        if block_end.high < goal * (1.0 - 1e-9) {
            self.clock = block_end;
            return self.admit(self.next..self.tasks.gap.len()).map(|()| false);
        }
        let mut count = 0;
        while count < gaps.len() && self.clock.plus(gaps[count]).value() <= goal {
            self.clock = self.clock.plus(gaps[count]);
            count += 1;
        }
        self.admit(self.next..self.next + count)?;
        let Some(gap) = self.tasks.gap.get_mut(self.next) else { return Ok(false) };
        let rest = Instant::at(goal).since(self.clock).clamp(0.0, *gap);
        *gap -= rest;
        self.clock = Instant::at(goal);
        self.queue.elapse(rest).map(|()| true)
    }

    fn admit(&mut self, range: Range<usize>) -> Result<()> {
        self.next = range.end;
        self.arrived += range.len() as u64;
        self.queue.admit(&self.tasks, range)
    }

    fn fraction_done(&self) -> f64 {
        let (done, warmup, counted) = match self.length {
            Length::Arrivals { warmup, counted } => {
                (self.arrived as f64, warmup as f64, counted as f64)
            }
            Length::Time { warmup, counted } => (self.clock.high, warmup, counted),
        };
        let before = if self.warming_up { 0.0 } else { warmup };
        ((before + done) / (warmup + counted)).min(1.0)
    }
}

impl<Q: Queue> Engine for Feed<Q> {
    fn advance(&mut self) -> Result<Status> {
        if self.next == self.tasks.gap.len() {
            self.source.refill(&mut self.tasks)?;
            self.next = 0;
        }
        let reached = match (self.length, self.warming_up) {
            (Length::Arrivals { warmup, .. }, true) => self.run_to_arrival(warmup),
            (Length::Arrivals { counted, .. }, false) => self.run_to_arrival(counted),
            (Length::Time { warmup, .. }, true) => self.run_to_time(warmup),
            (Length::Time { counted, .. }, false) => self.run_to_time(counted),
        }?;
        if reached {
            if !self.warming_up {
                return Ok(Status::Done);
            }
            (self.warming_up, self.arrived, self.clock) = Default::default();
            self.inherited = self.queue.begin_counting();
        }
        Ok(Status::Running(self.fraction_done()))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        let mut outcome = self.queue.finish()?;
        outcome.extend([
            ("arrived", Output::Count((self.inherited + self.arrived).into())),
            ("duration", Output::Real(self.clock.value())),
            ("saturated", Output::Count(self.source.saturated().into())),
        ]);
        Ok(outcome)
    }
}

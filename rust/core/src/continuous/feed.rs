//! Handing arrivals to a queue, through the warm-up and until the run's end.

use std::ops::Range;

use super::clock::{Instant, total};
use super::draws::LONGEST;
use super::source::{Arrivals, Sources};
use super::ticks::Ticks;
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};

/// A run stops at an arrival, or at a time. The warm-up comes on top.
#[derive(Clone, Copy)]
pub enum Length {
    Arrivals {
        warmup: u64,
        counted: u64,
    },
    /// An infinite time lasts until the arrivals have ended, and the queue has drained.
    Time {
        warmup: f64,
        counted: f64,
    },
}

/// A queue may break off its work to keep a step short. It is then asked again for the rest.
pub trait Queue: Send + 'static {
    /// For each arrival in the range, lets its gap pass and takes it in. Gives how many it took.
    fn admit(&mut self, arrivals: &Arrivals, range: Range<usize>) -> Result<usize>;

    /// Lets time pass with no arrival. Events at its very end take place. Gives the time that
    /// passed, which differs only if `time` is infinite, or `None` if the queue broke off.
    fn elapse(&mut self, time: Instant) -> Result<Option<Instant>>;

    /// Ends the warm-up.
    fn begin_counting(&mut self) -> Result<()>;

    fn finish(self) -> Result<Outcome>;
}

pub struct Feed<Q> {
    sources: Sources,
    queue: Q,
    length: Length,
    ticks: Ticks,
    arrivals: Arrivals,
    /// The arrivals of the block that are due, and that the queue has yet to take.
    due: Range<usize>,
    /// After those, the time left to the end of the warm-up or of the run, if that is next.
    rest: Option<Instant>,
    /// When the warm-up ended, once it has.
    start: Option<f64>,
    /// These two are measured from the start of the warm-up, and then from its end.
    arrived: u64,
    clock: Instant,
}

impl<Q: Queue> Feed<Q> {
    pub fn boxed(
        sources: Sources,
        mut queue: Q,
        mut length: Length,
        ticks: Ticks,
    ) -> Result<Box<dyn Engine>> {
        let warming_up = match &mut length {
            Length::Arrivals { warmup, .. } => *warmup > 0,
            Length::Time { warmup, counted } => {
                require((0.0..=LONGEST).contains(warmup), "warmup", "from 0 to 1e250", &warmup)?;
                require(*counted >= 0.0, "until", "at least 0", &counted)?;
                (*warmup, *counted) = (ticks.count(*warmup), ticks.count(*counted));
                *warmup > 0.0
            }
        };
        if !warming_up {
            queue.begin_counting()?;
        }
        let start = (!warming_up).then_some(0.0);
        let (arrivals, due, rest, arrived, clock) = Default::default();
        let feed =
            Self { sources, queue, length, ticks, arrivals, due, rest, start, arrived, clock };
        Ok(Box::new(feed))
    }

    /// Makes the rest of the block due, or those of it that make `goal` arrivals.
    fn plan_to_arrival(&mut self, goal: u64) -> Result<()> {
        let count = (goal - self.arrived).min((self.arrivals.gap.len() - self.due.end) as u64);
        self.due.end += count as usize;
        self.arrived += count;
        let passed = total(&self.arrivals.gap[self.due.clone()]);
        let allowed = "at most the number of arrivals, which come to an end (use until)";
        require(passed.is_finite(), "n", allowed, goal)?;
        self.clock = self.clock.plus(passed).normalised();
        self.rest = (self.arrived == goal).then_some(Instant::ZERO);
        Ok(())
    }

    /// Makes the rest of the block due, or those of it that arrive by `goal`.
    fn plan_to_time(&mut self, goal: f64) {
        let (arrivals, next) = (&mut self.arrivals, &mut self.due.end);
        // Summed without rounding, since an arrival may fall on the goal itself.
        let block_end = arrivals.after_all(self.clock, *next);
        if block_end.high < goal * (1.0 - 1e-9) {
            (self.clock, *next) = (block_end, arrivals.gap.len());
            return;
        }
        while *next < arrivals.gap.len() {
            let gap = arrivals.exact_gap(*next);
            if gap == Instant::NEVER || self.clock.later_by(gap).high > goal {
                let rest = Instant::at(goal).minus(self.clock).max(Instant::ZERO).min(gap);
                arrivals.shorten_gap(*next, rest);
                self.rest = Some(rest);
                return;
            }
            self.clock = self.clock.later_by(gap);
            *next += 1;
        }
    }

    fn plan(&mut self) -> Result<()> {
        if self.due.end == self.arrivals.gap.len() {
            self.sources.refill(&mut self.arrivals)?;
            self.due = 0..0;
        }
        match (self.length, self.start) {
            (Length::Arrivals { warmup, .. }, None) => self.plan_to_arrival(warmup)?,
            (Length::Arrivals { counted, .. }, Some(_)) => self.plan_to_arrival(counted)?,
            (Length::Time { warmup, .. }, None) => self.plan_to_time(warmup),
            (Length::Time { counted, .. }, Some(_)) => self.plan_to_time(counted),
        }
        Ok(())
    }

    fn fraction_done(&self) -> f64 {
        let (done, warmup, counted) = match self.length {
            Length::Arrivals { warmup, counted } => {
                (self.arrived as f64, warmup as f64, counted as f64)
            }
            Length::Time { counted: f64::INFINITY, .. } => return self.sources.fraction_used(),
            Length::Time { warmup, counted } => (self.clock.high, warmup, counted),
        };
        let before = if self.start.is_none() { 0.0 } else { warmup };
        ((before + done) / (warmup + counted)).min(1.0)
    }
}

impl<Q: Queue> Engine for Feed<Q> {
    fn advance(&mut self) -> Result<Status> {
        if self.due.is_empty() && self.rest.is_none() {
            self.plan()?;
        }
        if !self.due.is_empty() {
            self.due.start += self.queue.admit(&self.arrivals, self.due.clone())?;
        }
        if self.due.is_empty()
            && let Some(rest) = self.rest
            && let Some(passed) = self.queue.elapse(rest)?
        {
            self.clock = self.clock.later_by(passed);
            if self.start.is_some() {
                return Ok(Status::Done);
            }
            self.start = Some(self.clock.value());
            (self.rest, self.arrived, self.clock) = Default::default();
            self.queue.begin_counting()?;
        }
        Ok(Status::Running(self.fraction_done()))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        let mut outcome = self.queue.finish()?;
        outcome.extend([
            ("start", Output::Real(self.ticks.time(self.start.unwrap_or_default()))),
            ("duration", Output::Real(self.ticks.time(self.clock.value()))),
        ]);
        Ok(outcome)
    }
}

//! Numbers from a law or from a trace.

use std::sync::Arc;

use super::ticks::Ticks;
use crate::counts::{CountDraws, CountLaw};
use crate::error::{Error, Result};
use crate::random::{Generator, Seed, stream};
use crate::reals::{RealDraws, RealLaw};

/// No sum of shorter times can overflow.
pub const LONGEST: f64 = 1e250;

const FIRST_BLOCK: usize = 256;
/// A law that calls the caller's code is asked for this many blocks at once.
const EXTERNAL_BLOCKS: usize = 4;

#[derive(Clone)]
pub enum Values {
    Reals(RealLaw),
    Counts(Arc<CountLaw>),
    Trace { values: Arc<[f64]>, repeat: bool },
}

impl Values {
    pub fn is_external(&self) -> bool {
        matches!(self, Self::Reals(law) if law.is_external())
    }
}

/// What numbers are for. Each purpose has its own generator, so that one seed gives the same
/// tasks under every discipline.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Interarrival,
    Service,
    Priority,
    Deadline,
    Patience,
    Choice,
    Class,
    Batch,
    Route,
    Delay,
    Offspring,
    Inspection,
    ShortQueueChoice,
}

impl Purpose {
    /// `class` is 0 for the station's own numbers.
    pub fn generator(self, seed: Seed, station: usize, class: usize) -> Generator {
        stream(seed, (station as u64) << 32 | (class as u64) << 8 | self as u64)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Interarrival => "interarrival",
            Self::Service => "service",
            Self::Priority => "priority",
            Self::Deadline => "deadline",
            Self::Patience => "patience",
            Self::Batch => "batch",
            _ => "a trace",
        }
    }

    pub fn outlasted(self) -> Error {
        let allowed = "a Trace that lasts as long as the run, or one that repeats";
        Error::Argument { name: self.name(), allowed, value: "one that is too short".into() }
    }
}

enum State {
    Reals(Box<RealDraws>),
    Counts(Box<CountDraws>, Vec<u64>),
    Trace { values: Arc<[f64]>, repeat: bool, next: usize },
}

/// A stream of values, by the block. Times come in ticks.
pub struct Draws {
    state: State,
    pub purpose: Purpose,
    ticks: Ticks,
}

impl Draws {
    pub fn new(values: &Values, purpose: Purpose, rng: Generator, ticks: Ticks) -> Self {
        use Purpose::{Deadline, Delay, Interarrival, Patience, Service};
        let state = match values.clone() {
            Values::Reals(law) => State::Reals(RealDraws::new(law, rng).into()),
            Values::Counts(law) => State::Counts(CountDraws::new(law, rng).into(), Vec::new()),
            Values::Trace { values, repeat } => State::Trace { values, repeat, next: 0 },
        };
        let timed = matches!(purpose, Interarrival | Service | Deadline | Patience | Delay);
        Self { state, purpose, ticks: if timed { ticks } else { Ticks::default() } }
    }

    /// Gives how many values there were: fewer than asked for only at the end of a trace.
    pub fn fill(&mut self, out: &mut [f64]) -> Result<usize> {
        let mut count = out.len();
        match &mut self.state {
            State::Reals(draws) => {
                if matches!(self.purpose, Purpose::Interarrival | Purpose::Service) {
                    draws.fill_unbounded(out)?;
                    check_times(self.purpose, out)?;
                } else {
                    draws.fill(out)?;
                }
            }
            State::Counts(draws, counts) => {
                counts.resize(count, 0);
                draws.fill(counts)?;
                out.iter_mut().zip(counts).for_each(|(x, count)| *x = *count as f64);
            }
            State::Trace { values, repeat, next } => {
                let again = values.iter().cycle().take(if *repeat { count } else { 0 });
                if !*repeat {
                    count = count.min(values.len() - *next);
                }
                out.iter_mut().zip(values[*next..].iter().chain(again)).for_each(|(x, y)| *x = *y);
                *next = if *repeat { (*next + count) % values.len() } else { *next + count };
            }
        }
        self.ticks.count_all(&mut out[..count]);
        Ok(count)
    }

    /// How many priorities or deadlines were too large to hold, and so tie with each other.
    pub fn saturated(&self) -> u64 {
        match (&self.state, self.purpose) {
            (State::Reals(draws), Purpose::Priority | Purpose::Deadline) => draws.saturated(),
            (State::Counts(draws, _), Purpose::Priority) => draws.saturated(),
            _ => 0,
        }
    }
}

/// Blocks double up to a limit, so that a short run draws little.
#[derive(Clone, Copy)]
pub struct BlockSize {
    last: usize,
    largest: usize,
}

impl BlockSize {
    pub fn new(block: usize, external: bool) -> Self {
        Self { last: 0, largest: if external { EXTERNAL_BLOCKS * block } else { block } }
    }

    pub fn grow(&mut self) -> usize {
        self.last = (2 * self.last).max(FIRST_BLOCK).min(self.largest);
        self.last
    }
}

/// A stream of values, one at a time.
pub struct Buffered {
    pub draws: Draws,
    size: BlockSize,
    block: Vec<f64>,
    next: usize,
}

impl Buffered {
    pub fn new(values: &Values, purpose: Purpose, rng: Generator, ticks: Ticks) -> Self {
        let size = BlockSize::new(2 * FIRST_BLOCK, values.is_external());
        Self { draws: Draws::new(values, purpose, rng, ticks), size, block: Vec::new(), next: 0 }
    }

    /// `None` at the end of a trace.
    #[inline]
    pub fn next_if_any(&mut self) -> Result<Option<f64>> {
        if self.next >= self.block.len() {
            self.refill()?;
        }
        self.next += 1;
        Ok(self.block.get(self.next - 1).copied())
    }

    #[inline]
    pub fn draw(&mut self) -> Result<f64> {
        self.next_if_any()?.ok_or_else(|| self.draws.purpose.outlasted())
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.block.resize(self.size.grow(), 0.0);
        let count = self.draws.fill(&mut self.block)?;
        self.block.truncate(count);
        self.next = 0;
        Ok(())
    }
}

pub fn check_times(purpose: Purpose, times: &[f64]) -> Result<()> {
    let valid = |time: f64| (0.0..=LONGEST).contains(&time);
    if times.iter().fold(true, |all, &time| all & valid(time)) {
        return Ok(());
    }
    let bad = times.iter().find(|&&time| !valid(time)).unwrap_or(&f64::NAN);
    let allowed = "a law whose times lie between 0 and 1e250";
    Err(Error::Argument { name: purpose.name(), allowed, value: format!("a draw of {bad:e}") })
}

//! The random numbers of one replica. Copies of the queue share them, each taking fresh ones.

use std::sync::Arc;

use rand_distr::{Distribution as _, Exp1};

use super::strata::Strata;
use crate::counts::{CountDraws, CountLaw};
use crate::error::Result;
use crate::random::{Generator, Seed, stream};
use crate::reals::{RealDraws, RealLaw};

const BLOCK: usize = 2048;

pub enum Law {
    Counts(Arc<CountLaw>),
    Reals(RealLaw),
}

enum Source {
    Counts(CountDraws),
    Reals(RealDraws),
}

/// Draws from one law, a block at a time.
struct Buffered {
    source: Source,
    block: Vec<f64>,
}

impl Buffered {
    fn new(law: Law, rng: Generator) -> Self {
        let source = match law {
            Law::Counts(law) => Source::Counts(CountDraws::new(law, rng)),
            Law::Reals(law) => Source::Reals(RealDraws::new(law, rng)),
        };
        Self { source, block: Vec::new() }
    }

    #[inline]
    fn next(&mut self) -> Result<f64> {
        if self.block.is_empty() {
            self.refill()?;
        }
        Ok(self.block.pop().unwrap_or_default())
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        match &mut self.source {
            Source::Counts(draws) => {
                let mut counts = [0; BLOCK];
                draws.fill(&mut counts)?;
                self.block.extend(counts.map(|count| count as i64 as f64));
                Ok(())
            }
            Source::Reals(draws) => {
                self.block.resize(BLOCK, 0.0);
                draws.fill(&mut self.block)
            }
        }
    }
}

pub struct Draws {
    rng: Generator,
    drain: Buffered,
    marks: Option<Buffered>,
    trace: Option<Vec<f64>>,
}

impl Draws {
    pub fn new(drain: Law, marks: Option<Law>, seed: Seed, traced: bool) -> Self {
        Self {
            rng: stream(seed, 0),
            drain: Buffered::new(drain, stream(seed, 1)),
            marks: marks.map(|law| Buffered::new(law, stream(seed, 2))),
            trace: traced.then(Vec::new),
        }
    }

    #[inline]
    pub fn size(&mut self, strata: &Strata, level: usize) -> f64 {
        let size = strata.draw(level, &mut self.rng);
        self.noted(size)
    }

    #[inline]
    pub fn drain(&mut self) -> Result<f64> {
        self.drain.next().map(|x| self.noted(x))
    }

    #[inline]
    pub fn mark(&mut self) -> Result<f64> {
        self.marks.as_mut().map_or(Ok(0.0), Buffered::next).map(|x| self.noted(x))
    }

    #[inline]
    pub fn exponential(&mut self) -> f64 {
        let draw = Exp1.sample(&mut self.rng);
        self.noted(draw)
    }

    /// Adds a draw to the trace, if one is kept.
    #[inline]
    pub fn noted(&mut self, draw: f64) -> f64 {
        if let Some(trace) = &mut self.trace {
            trace.push(draw);
        }
        draw
    }

    pub fn into_trace(self) -> Vec<f64> {
        self.trace.unwrap_or_default()
    }
}

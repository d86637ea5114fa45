//! The Hawkes process as a branching process: immigrants arrive by themselves, and every arrival
//! has a Poisson number of offspring. This needs no thinning, so the delay may have any law.

use std::sync::Arc;

use super::Source;
use super::varying::Varying;
use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::draws::{Buffered, LONGEST, Purpose, Values};
use crate::continuous::ticks::Ticks;
use crate::counts::CountLaw;
use crate::error::Result;
use crate::heap::{Heap, Ranked};
use crate::memory::Memory;
use crate::reals::RealLaw;

const ADVICE: &str = "the arrivals that are still to come have outgrown memory. Shorten the run \
    or the delay of the Hawkes process";

impl Ranked for Instant {
    fn before(&self, other: &Self) -> bool {
        self < other
    }
}

/// Its clock restarts whenever no offspring are pending.
pub struct Hawkes {
    immigrants: Varying,
    next_immigrant: Instant,
    pending: Heap<Instant>,
    now: Instant,
    offspring: Buffered,
    delays: Buffered,
    ticks: Ticks,
    memory: Memory,
}

impl Hawkes {
    pub fn new(
        mut immigrants: Varying,
        branching: f64,
        delay: &RealLaw,
        station: usize,
        context: &Context,
    ) -> Result<Self> {
        let &Context { seed, ticks, .. } = context;
        let buffered = |values, purpose: Purpose| {
            Buffered::new(&values, purpose, purpose.generator(seed, station, 0), ticks)
        };
        let offspring = Values::Counts(Arc::new(CountLaw::poisson(branching)?));
        Ok(Self {
            next_immigrant: immigrants.gap()?,
            immigrants,
            pending: Heap::default(),
            now: Instant::ZERO,
            offspring: buffered(offspring, Purpose::Offspring),
            delays: buffered(Values::Reals(delay.clone()), Purpose::Delay),
            ticks,
            memory: context.memory.clone(),
        })
    }
}

impl Source for Hawkes {
    fn next_gap(&mut self) -> Result<Option<Instant>> {
        let before = self.now;
        match self.pending.peek() {
            Some(&first) if first < self.next_immigrant => {
                self.now = first;
                self.pending.pop();
            }
            _ if self.next_immigrant == Instant::NEVER => return Ok(Some(Instant::NEVER)),
            _ => {
                self.now = self.next_immigrant;
                self.next_immigrant = self.now.later_by(self.immigrants.gap()?);
            }
        }
        let gap = self.now.minus(before);
        if self.pending.is_empty() {
            (self.next_immigrant, self.now) = (self.next_immigrant.minus(self.now), Instant::ZERO);
        }
        for _ in 0..self.offspring.draw()? as u64 {
            let delay = self.delays.draw()?;
            // A longer delay ends after any run does.
            if self.ticks.time(delay) <= 2.0 * LONGEST {
                self.pending.reserve_with(|list| self.memory.reserve(list, 1, ADVICE))?;
                self.pending.push(self.now.after(delay));
            }
        }
        Ok(Some(gap))
    }
}

//! Gaps from a law or a trace.

use super::Source;
use crate::continuous::clock::Instant;
use crate::continuous::draws::{Buffered, Purpose, Values};
use crate::continuous::ticks::Ticks;
use crate::error::Result;
use crate::random::Generator;

pub struct Renewal(Buffered);

impl Renewal {
    pub fn new(gaps: &Values, rng: Generator, ticks: Ticks) -> Self {
        Self(Buffered::new(gaps, Purpose::Interarrival, rng, ticks))
    }
}

impl Source for Renewal {
    fn next_gap(&mut self) -> Result<Option<Instant>> {
        Ok(Some(self.0.next_if_any()?.map_or(Instant::NEVER, Instant::at)))
    }
}

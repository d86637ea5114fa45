//! The law of priorities, and the integer ranks that stand for them. Lower ranks are more urgent.

use std::sync::Arc;

use super::block::TASK_ROOM;
use super::source::{RANK_SCALE, Source, band_of};
use crate::counts::{CountDraws, CountLaw};
use crate::error::Result;
use crate::heap::{from_ordered_bits, ordered_bits};
use crate::random::Generator;
use crate::reals::{RealDraws, RealLaw};

/// With up to this many limits, comparing a rank with them all is quicker than a search.
const FEW_LIMITS: usize = 8;

#[derive(Clone)]
pub enum PriorityLaw {
    /// The ranks are those of the source.
    Uniform,
    /// A task's rank is the number of its class, from 0 for the highest.
    Classes(Arc<Classes>),
    /// The ranks are the bits of the priorities.
    Reals(RealLaw),
    Counts(Arc<CountLaw>),
}

pub struct Classes {
    /// Descending.
    pub priorities: Vec<f64>,
    /// The first uniform rank of each class but the highest.
    pub limits: Vec<u64>,
}

impl Classes {
    /// Each class is its priority and the chance of a higher one. The highest comes first.
    pub fn new(classes: &[(f64, f64)]) -> Self {
        let limits = classes.iter().skip(1).map(|class| (class.1 * RANK_SCALE) as u64);
        Self { priorities: classes.iter().map(|class| class.0).collect(), limits: limits.collect() }
    }
}

impl PriorityLaw {
    #[inline]
    pub fn priority(&self, rank: u64) -> f64 {
        match self {
            Self::Uniform => 1.0 - rank as f64 / RANK_SCALE,
            Self::Classes(classes) => classes.priorities[rank as usize],
            Self::Reals(_) | Self::Counts(_) => from_ordered_bits(!rank),
        }
    }
}

enum Sampler {
    Source,
    Reals(Box<RealDraws>),
    Counts(Box<CountDraws>),
}

/// Draws the ranks of each block's newcomers.
pub struct RankDraws {
    pub law: PriorityLaw,
    sampler: Sampler,
    /// Drawn ahead, since a law in Python is slow to call.
    spare: Vec<f64>,
    /// Those of the last call to `draw`.
    pub ranks: Vec<u64>,
}

impl RankDraws {
    pub fn new(law: PriorityLaw, rng: Generator) -> Self {
        let sampler = match &law {
            PriorityLaw::Uniform | PriorityLaw::Classes(_) => Sampler::Source,
            PriorityLaw::Reals(law) => Sampler::Reals(RealDraws::new(law.clone(), rng).into()),
            PriorityLaw::Counts(law) => Sampler::Counts(CountDraws::new(law.clone(), rng).into()),
        };
        Self { law, sampler, spare: vec![], ranks: vec![] }
    }

    pub fn draw(&mut self, count: usize, source: &mut impl Source) -> Result<()> {
        self.ranks.resize(count, 0);
        match &mut self.sampler {
            Sampler::Source => source.ranks(&mut self.ranks),
            Sampler::Counts(draws) => {
                draws.fill(&mut self.ranks)?;
                self.ranks.iter_mut().for_each(|rank| *rank = !ordered_bits(*rank as f64));
            }
            Sampler::Reals(draws) => {
                let known = self.spare.len();
                if known < count {
                    self.spare.resize(known + TASK_ROOM, 0.0);
                    draws.fill(&mut self.spare[known..])?;
                }
                let priorities = self.spare.drain(..count);
                self.ranks.iter_mut().zip(priorities).for_each(|(x, p)| *x = !ordered_bits(p));
            }
        }
        if let PriorityLaw::Classes(classes) = &self.law {
            classify(&classes.limits, &mut self.ranks);
        }
        Ok(())
    }

    /// How many priorities were too large to hold.
    pub fn saturated(&self) -> u64 {
        match &self.sampler {
            Sampler::Source => 0,
            Sampler::Reals(draws) => draws.saturated(),
            Sampler::Counts(draws) => draws.saturated(),
        }
    }
}

/// Replaces each uniform rank by its class.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn classify(limits: &[u64], ranks: &mut [u64]) {
    let few = if limits.len() <= FEW_LIMITS { ranks.len() / 16 * 16 } else { 0 };
    let (rows, rest) = ranks.split_at_mut(few);
    for row in rows.as_chunks_mut::<16>().0 {
        let mut classes = [0; 16];
        for &limit in limits {
            (0..16).for_each(|i| classes[i] += u64::from(row[i] >= limit));
        }
        *row = classes;
    }
    rest.iter_mut().for_each(|rank| *rank = band_of(limits, *rank) as u64);
}

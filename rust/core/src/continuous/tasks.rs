//! The stream of tasks. Each property has its own generator, so that one seed gives the same
//! tasks under every discipline.

use std::sync::Arc;

use crate::counts::{CountDraws, CountLaw};
use crate::error::{Error, Result};
use crate::random::{Seed, stream};
use crate::reals::{RealDraws, RealLaw};

/// No sum of shorter times can overflow.
const LONGEST: f64 = 1e250;

const FIRST_BLOCK: usize = 256;
/// Stays in cache, and outlasts most busy periods.
const BLOCK: usize = 4096;
/// Amortises a call to the caller's code.
const EXTERNAL_BLOCK: usize = 16384;

/// The stream from which the random discipline chooses; the tasks use those before it.
pub const CHOICE_STREAM: u64 = 5;

/// Given a block of priorities, turns the draws of `Laws::service` into service times.
pub type Lifetimes = dyn Fn(&[f64], &mut [f64]) -> Result<()> + Send + Sync;

pub enum PriorityLaw {
    Real(RealLaw),
    Classes(Arc<CountLaw>),
}

pub struct Laws {
    pub interarrival: RealLaw,
    pub service: RealLaw,
    pub priority: Option<PriorityLaw>,
    pub deadline: Option<RealLaw>,
    pub patience: Option<RealLaw>,
    pub lifetimes: Option<Box<Lifetimes>>,
}

/// A block of tasks. Properties that have no law are zero.
#[derive(Default)]
pub struct Tasks {
    /// The time since the previous arrival.
    pub gap: Vec<f64>,
    pub service: Vec<f64>,
    pub priority: Vec<f64>,
    pub deadline: Vec<f64>,
    pub patience: Vec<f64>,
}

pub struct Source {
    gap: RealDraws,
    service: RealDraws,
    priority: Option<RealDraws>,
    classes: Option<(CountDraws, Vec<u64>)>,
    deadline: Option<RealDraws>,
    patience: Option<RealDraws>,
    lifetimes: Option<Box<Lifetimes>>,
    largest_block: usize,
}

impl Source {
    pub fn new(laws: Laws, seed: Seed) -> Self {
        let Laws { interarrival, service, priority, deadline, patience, lifetimes } = laws;
        let (priority, classes) = match priority {
            Some(PriorityLaw::Real(law)) => (Some(law), None),
            Some(PriorityLaw::Classes(law)) => (None, Some(law)),
            None => (None, None),
        };
        let external = lifetimes.is_some()
            || [&interarrival, &service].into_iter().any(RealLaw::is_external)
            || [&priority, &deadline, &patience].into_iter().flatten().any(RealLaw::is_external);
        let draws = |index| move |law| RealDraws::new(law, stream(seed, index));
        Self {
            gap: draws(0)(interarrival),
            service: draws(1)(service),
            priority: priority.map(draws(2)),
            classes: classes.map(|law| (CountDraws::new(law, stream(seed, 2)), Vec::new())),
            deadline: deadline.map(draws(3)),
            patience: patience.map(draws(4)),
            lifetimes,
            largest_block: if external { EXTERNAL_BLOCK } else { BLOCK },
        }
    }

    /// Replaces `tasks` by the next block. Blocks grow, so that a short run draws little.
    pub fn refill(&mut self, tasks: &mut Tasks) -> Result<()> {
        let size = (2 * tasks.gap.len()).clamp(FIRST_BLOCK, self.largest_block);
        let Tasks { gap, service, priority, deadline, patience } = tasks;
        for column in [&mut *gap, service, priority, deadline, patience] {
            column.resize(size, 0.0);
        }
        self.gap.fill_unbounded(gap)?;
        self.service.fill_unbounded(service)?;
        for (draws, column) in [
            (&mut self.priority, &mut *priority),
            (&mut self.deadline, deadline),
            (&mut self.patience, patience),
        ] {
            draws.iter_mut().try_for_each(|draws| draws.fill(column))?;
        }
        if let Some((draws, classes)) = &mut self.classes {
            classes.resize(size, 0);
            draws.fill(classes)?;
            priority.iter_mut().zip(classes).for_each(|(p, class)| *p = *class as f64);
        }
        if let Some(lifetimes) = &self.lifetimes {
            lifetimes(priority, service)?;
        }
        check_times("interarrival", gap)?;
        check_times("service", service)
    }

    /// How many priorities and deadlines were too large to hold, and so tie with each other.
    pub fn saturated(&self) -> u64 {
        let reals = self.priority.iter().chain(&self.deadline).map(RealDraws::saturated);
        reals.chain(self.classes.iter().map(|classes| classes.0.saturated())).sum()
    }
}

fn check_times(name: &'static str, times: &[f64]) -> Result<()> {
    let valid = |time: f64| (0.0..=LONGEST).contains(&time);
    if times.iter().fold(true, |all, &time| all & valid(time)) {
        return Ok(());
    }
    let bad = times.iter().find(|&&time| !valid(time)).unwrap_or(&f64::NAN);
    let allowed = "a law whose times lie between 0 and 1e250";
    Err(Error::Argument { name, allowed, value: format!("a draw of {bad:e}") })
}

//! Who is served next. Each discipline is one file, and one line of `named`.

mod accumulating;
mod edf;
mod fifo;
mod lifo;
mod priority;
mod ps;
mod random;
mod sjf;

use std::ops::Range;
use std::sync::Arc;

use super::line::{Line, RankedLine};
use crate::continuous::model::Tuning;
use crate::continuous::tasks::{Task, Tasks};
use crate::continuous::ticks::Ticks;
use crate::random::Generator;

/// How a discipline chooses, as far as the fast paths need to know.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Arrival,
    Key,
    Random,
}

/// A task's rank is `slope * (its time of arrival) + key`. The lowest rank goes first, and among
/// equals the earlier arrival. Ranks never change as tasks age, since all age alike; a discipline
/// in which they do brings its own `line`.
pub trait Discipline: Send + Sync {
    fn key(&self, _task: &Task) -> f64 {
        0.0
    }

    fn slope(&self, _class: u32) -> f64 {
        0.0
    }

    /// Whether, under preemption, the rank of a task that has been served is its remaining time.
    fn ranks_by_remainder(&self) -> bool {
        false
    }

    /// Whether all tasks are in service at once.
    fn shares_servers(&self) -> bool {
        false
    }

    fn line(&self, _choices: Generator, tuning: Tuning) -> Box<dyn Line> {
        Box::new(RankedLine::new(tuning.sorted))
    }

    /// `None` keeps the discipline off the fast paths.
    fn order(&self) -> Option<Order> {
        None
    }

    /// `key` and `slope` in one call.
    fn rank(&self, task: &Task) -> (f64, f64) {
        (self.key(task), self.slope(task.class))
    }

    /// `key` for a range of tasks, of which the first has the place `first` in order of arrival.
    fn keys(&self, tasks: &Tasks, range: Range<usize>, first: u64, keys: &mut [f64]) {
        for ((key, index), order) in keys.iter_mut().zip(range).zip(first..) {
            *key = self.key(&tasks.get(index, order));
        }
    }
}

/// `aging` is the priority gained per tick: one rate for all, or one for each class's index.
/// `levels` counts priorities in the whole steps in which `aging` is given.
pub fn named(name: &str, aging: &[f64], levels: Ticks) -> Option<Arc<dyn Discipline>> {
    Some(match (name, aging) {
        ("fifo", _) => Arc::new(fifo::Fifo),
        ("lifo", _) => Arc::new(lifo::Lifo),
        ("random", _) => Arc::new(random::Random),
        ("priority", &[rate]) => Arc::new(priority::Priority::new(rate, levels)),
        ("priority", _) => Arc::new(accumulating::Accumulating::new(aging, levels)),
        ("edf", _) => Arc::new(edf::EarliestDeadline),
        ("sjf", _) => Arc::new(sjf::ShortestJob),
        ("ps", _) => Arc::new(ps::ProcessorSharing),
        _ => return None,
    })
}

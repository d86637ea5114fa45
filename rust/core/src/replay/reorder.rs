//! Executing the tasks of a log again, at the same instants but in another order.
//!
//! A log with service times is replayed by `continuous` instead.

use rand::RngExt as _;

use super::{EVENTS_PER_SLICE, require_sorted};
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::heap::{Heap, Ranked, ordered_bits};
use crate::random::{Generator, Seed, stream};

/// Who is executed next.
pub enum Choice {
    /// The task with the smallest key; among equals, the one that comes first in the log.
    Smallest(Vec<f64>),
    Random(Seed),
}

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    index: usize,
}

impl Ranked for Entry {
    fn before(&self, other: &Self) -> bool {
        (self.key < other.key) | ((self.key == other.key) & (self.index < other.index))
    }
}

enum Waiting {
    Keyed(Heap<Entry>, Vec<f64>),
    Random(Vec<usize>, Generator),
}

impl Waiting {
    fn push(&mut self, task: usize) {
        match self {
            Self::Keyed(heap, keys) => {
                heap.push(Entry { key: ordered_bits(keys[task]), index: task });
            }
            Self::Random(tasks, _) => tasks.push(task),
        }
    }

    fn pop(&mut self) -> Option<usize> {
        match self {
            Self::Keyed(heap, _) => heap.pop().map(|entry| entry.index),
            Self::Random(tasks, _) if tasks.is_empty() => None,
            Self::Random(tasks, rng) => Some(tasks.swap_remove(rng.random_range(0..tasks.len()))),
        }
    }
}

/// Executes one task at each of the sorted `instants`, among those that have arrived by then.
/// Gives `executed`: when each task's wait ends, or NaN if it never does.
pub struct Replay {
    arrival: Vec<f64>,
    instants: Vec<f64>,
    waiting: Waiting,
    executed: Vec<f64>,
    arrived: usize,
    turns_taken: usize,
}

impl Replay {
    pub fn new(arrival: Vec<f64>, choice: Choice, instants: Vec<f64>) -> Result<Self> {
        require_sorted("arrival", &arrival)?;
        require_sorted("instants", &instants)?;
        let tasks = arrival.len();
        let waiting = match choice {
            Choice::Smallest(keys) => {
                let holds = keys.len() == tasks && !keys.iter().any(|key| key.is_nan());
                require(holds, "keys", "one number for each task", "other keys")?;
                Waiting::Keyed(Heap::default(), keys)
            }
            Choice::Random(seed) => Waiting::Random(Vec::new(), stream(seed, 0)),
        };
        let executed = vec![f64::NAN; tasks];
        Ok(Self { arrival, instants, waiting, executed, arrived: 0, turns_taken: 0 })
    }
}

impl Engine for Replay {
    fn advance(&mut self) -> Result<Status> {
        for _ in 0..EVENTS_PER_SLICE {
            let Some(&now) = self.instants.get(self.turns_taken) else { return Ok(Status::Done) };
            if self.arrival.get(self.arrived).is_some_and(|&time| time <= now) {
                self.waiting.push(self.arrived);
                self.arrived += 1;
            } else {
                self.turns_taken += 1;
                if let Some(task) = self.waiting.pop() {
                    self.executed[task] = now;
                }
            }
        }
        Ok(Status::Running(self.turns_taken as f64 / self.instants.len() as f64))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(vec![("executed", Output::Reals(self.executed))])
    }
}

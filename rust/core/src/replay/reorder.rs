//! Executing the tasks of a log again, in another order.

use rand::RngExt as _;

use super::{EVENTS_PER_SLICE, require_sorted};
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::heap::{Heap, Ranked, from_ordered_bits, ordered_bits};
use crate::random::{Generator, Seed, stream};

/// Who is executed next.
pub enum Choice {
    /// The task with the smallest key; among equals, the one that comes first in the log.
    Smallest(Vec<f64>),
    Random(Seed),
}

/// When tasks can be executed.
pub enum Capacity {
    /// One task at each of these sorted instants, among those that have arrived by then.
    Instants(Vec<f64>),
    /// Each task holds a server for its own service time, without preemption.
    Servers { count: usize, service: Vec<f64> },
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

/// Gives `executed`: when each task's wait ends, or NaN if it never does.
pub struct Replay {
    arrival: Vec<f64>,
    capacity: Capacity,
    waiting: Waiting,
    free_servers: Heap<Entry>,
    executed: Vec<f64>,
    arrived: usize,
    turns_taken: usize,
    clock: f64,
}

impl Replay {
    pub fn new(arrival: Vec<f64>, choice: Choice, capacity: Capacity) -> Result<Self> {
        require_sorted("arrival", &arrival)?;
        let tasks = arrival.len();
        let waiting = match choice {
            Choice::Smallest(keys) => {
                let holds = keys.len() == tasks && !keys.iter().any(|key| key.is_nan());
                require(holds, "keys", "one number for each task", "other keys")?;
                Waiting::Keyed(Heap::default(), keys)
            }
            Choice::Random(seed) => Waiting::Random(Vec::new(), stream(seed, 0)),
        };
        let mut free_servers = Heap::default();
        match &capacity {
            Capacity::Instants(instants) => require_sorted("instants", instants)?,
            Capacity::Servers { count, service } => {
                require(*count > 0, "servers", "at least 1", count)?;
                let holds = service.len() == tasks && service.iter().all(|&time| time >= 0.0);
                require(holds, "service", "one length of time for each task", "other times")?;
                let key = ordered_bits(f64::NEG_INFINITY);
                free_servers.push_many((0..tasks.min(*count)).map(|index| Entry { key, index }));
            }
        }
        Ok(Self {
            arrival,
            capacity,
            waiting,
            free_servers,
            executed: vec![f64::NAN; tasks],
            arrived: 0,
            turns_taken: 0,
            clock: f64::NEG_INFINITY,
        })
    }

    fn turns(&self) -> usize {
        match &self.capacity {
            Capacity::Instants(instants) => instants.len(),
            Capacity::Servers { .. } => self.arrival.len(),
        }
    }

    fn next_turn(&self) -> f64 {
        match &self.capacity {
            Capacity::Instants(instants) => instants[self.turns_taken],
            Capacity::Servers { .. } => {
                let free =
                    self.free_servers.peek().map_or(self.clock, |x| from_ordered_bits(x.key));
                let nobody_waits = self.arrived == self.turns_taken;
                free.max(if nobody_waits { self.arrival[self.arrived] } else { self.clock })
            }
        }
    }

    fn take_turn(&mut self) {
        self.turns_taken += 1;
        let Some(task) = self.waiting.pop() else { return };
        self.executed[task] = self.clock;
        if let Capacity::Servers { service, .. } = &self.capacity {
            let key = ordered_bits(self.clock + service[task]);
            self.free_servers.replace_first(Entry { key, index: task });
        }
    }
}

impl Engine for Replay {
    fn advance(&mut self) -> Result<Status> {
        for _ in 0..EVENTS_PER_SLICE {
            if self.turns_taken == self.turns() {
                return Ok(Status::Done);
            }
            self.clock = self.next_turn();
            if self.arrival.get(self.arrived).is_some_and(|&time| time <= self.clock) {
                self.waiting.push(self.arrived);
                self.arrived += 1;
            } else {
                self.take_turn();
            }
        }
        Ok(Status::Running(self.turns_taken as f64 / self.turns() as f64))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(vec![("executed", Output::Reals(self.executed))])
    }
}

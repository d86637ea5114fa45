//! The tasks in service. Offsets are times from `clock`, the latest arrival.

use std::collections::{BTreeMap, BTreeSet};

use super::clock::Instant;
use super::line::Ticket;
use crate::error::Result;
use crate::heap::Heap;
use crate::memory::{Memory, QUEUE_ADVICE};

pub trait Servers: Default + Send + 'static {
    /// Whether there is one server, whose busy periods are sums of service times.
    const SINGLE: bool = false;

    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()>;

    fn start(&mut self, task: Ticket, clock: Instant, finish: f64);

    /// The offset of the next completion; infinite if there is none.
    fn next_finish(&self, clock: Instant) -> f64;

    /// Removes the task that `next_finish` refers to, and gives its slot.
    fn complete(&mut self) -> usize;

    /// Called when the clock moves on by `gap`.
    fn shift(&mut self, _gap: f64) {}

    /// The task that ranks last, by its ticket or by its remaining time, and that time.
    fn weakest(&self, clock: Instant, by_remainder: bool) -> Option<(Ticket, f64)>;

    /// Takes out a task that `weakest` gave, before another starts in its place.
    fn interrupt(&mut self, _task: Ticket) {}

    fn slots(&self) -> impl Iterator<Item = usize>;
}

pub struct Single {
    task: Ticket,
    finish: f64,
}

impl Default for Single {
    fn default() -> Self {
        Self { task: Ticket::default(), finish: f64::INFINITY }
    }
}

impl Servers for Single {
    const SINGLE: bool = true;

    fn reserve(&mut self, _more: usize, _memory: &mut Memory) -> Result<()> {
        Ok(())
    }

    #[inline(always)]
    fn start(&mut self, task: Ticket, _clock: Instant, finish: f64) {
        *self = Self { task, finish };
    }

    #[inline(always)]
    fn next_finish(&self, _clock: Instant) -> f64 {
        self.finish
    }

    #[inline(always)]
    fn complete(&mut self) -> usize {
        self.finish = f64::INFINITY;
        self.task.slot
    }

    #[inline(always)]
    fn shift(&mut self, gap: f64) {
        self.finish -= gap;
    }

    #[inline(always)]
    fn weakest(&self, _clock: Instant, _by_remainder: bool) -> Option<(Ticket, f64)> {
        Some((self.task, self.finish))
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.finish.is_finite().then_some(self.task.slot).into_iter()
    }
}

/// Many servers that are never interrupted: a heap of completion times.
#[derive(Default)]
pub struct Pool(Heap<Ticket>);

impl Servers for Pool {
    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        self.0.reserve_with(|list| memory.reserve(list, more, QUEUE_ADVICE))
    }

    #[inline(always)]
    fn start(&mut self, task: Ticket, clock: Instant, finish: f64) {
        self.0.push(task.under(clock.plus(finish)));
    }

    #[inline(always)]
    fn next_finish(&self, clock: Instant) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |first| first.key().since(clock))
    }

    #[inline(always)]
    fn complete(&mut self) -> usize {
        self.0.pop().unwrap_or_default().slot
    }

    fn weakest(&self, _clock: Instant, _by_remainder: bool) -> Option<(Ticket, f64)> {
        None
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.0.as_slice().iter().map(|ticket| ticket.slot)
    }
}

/// Many servers under preemption. Each task has two tickets: its completion time and its rank.
#[derive(Default)]
pub struct Contested {
    by_finish: BTreeMap<Ticket, Ticket>,
    by_rank: BTreeSet<(Ticket, Ticket)>,
    claimed: usize,
}

impl Servers for Contested {
    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        let growth = (self.by_rank.len() + more).saturating_sub(self.claimed);
        self.claimed += growth;
        // Two trees of pairs, whose nodes may be half empty.
        memory.claim(growth * 8 * size_of::<Ticket>(), QUEUE_ADVICE)
    }

    fn start(&mut self, task: Ticket, clock: Instant, finish: f64) {
        let finish = task.under(clock.plus(finish));
        self.by_finish.insert(finish, task);
        self.by_rank.insert((task, finish));
    }

    fn next_finish(&self, clock: Instant) -> f64 {
        self.by_finish.first_key_value().map_or(f64::INFINITY, |first| first.0.key().since(clock))
    }

    fn complete(&mut self) -> usize {
        let (finish, task) = self.by_finish.pop_first().unwrap_or_default();
        self.by_rank.remove(&(task, finish));
        task.slot
    }

    fn weakest(&self, clock: Instant, by_remainder: bool) -> Option<(Ticket, f64)> {
        let (task, finish) = if by_remainder {
            self.by_finish.last_key_value().map(|(&finish, &task)| (task, finish))?
        } else {
            *self.by_rank.last()?
        };
        Some((task, finish.key().since(clock).max(0.0)))
    }

    fn interrupt(&mut self, task: Ticket) {
        if let Some(&pair) = self.by_rank.range((task, Ticket::default())..).next() {
            self.by_rank.remove(&pair);
            self.by_finish.remove(&pair.1);
        }
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.by_finish.keys().map(|ticket| ticket.slot)
    }
}

//! The tasks in service, and when each will finish.

use std::collections::{BTreeMap, BTreeSet};

use super::ticket::Ticket;
use crate::continuous::clock::Instant;
use crate::error::Result;
use crate::heap::{Heap, Ranked as _};
use crate::memory::{Memory, QUEUE_ADVICE};

pub trait Servers: Send {
    /// Makes room for `tasks` in service at once.
    fn reserve(&mut self, tasks: usize, memory: &mut Memory) -> Result<()>;

    /// Gives when the next task finishes, as do `complete` and `change_shift`. It may be never.
    fn start(&mut self, task: Ticket, now: Instant, work: f64) -> Instant;

    /// Removes the task that finishes next, and also gives its slot.
    fn complete(&mut self) -> (usize, Instant);

    /// Takes out the task that ranks last, if `arrival` outranks it, before that starts in its
    /// place. Gives its rank and its remaining time.
    fn displace(&mut self, _arrival: Ticket, _now: Instant) -> Option<(Ticket, f64)> {
        None
    }

    /// `None` if no task under way is affected.
    fn change_shift(&mut self, _now: Instant, _servers: u64) -> Option<Instant> {
        None
    }

    fn slots(&self) -> Vec<usize>;
}

/// The rank and the remaining time of a task in service, if `arrival` outranks it.
fn outranked(
    arrival: Ticket,
    task: Ticket,
    remaining: f64,
    by_remainder: bool,
) -> Option<(Ticket, f64)> {
    let remaining = remaining.max(0.0);
    let rank = if by_remainder { task.under(Instant::at(remaining)) } else { task };
    arrival.before(&rank).then_some((rank, remaining))
}

/// At most one task, which can be interrupted.
pub struct Single {
    task: Ticket,
    finish: Instant,
    by_remainder: bool,
}

impl Single {
    pub fn new(by_remainder: bool) -> Self {
        Self { task: Ticket::default(), finish: Instant::NEVER, by_remainder }
    }
}

impl Servers for Single {
    fn reserve(&mut self, _tasks: usize, _memory: &mut Memory) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, task: Ticket, now: Instant, work: f64) -> Instant {
        (self.task, self.finish) = (task, now.after(work));
        self.finish
    }

    fn complete(&mut self) -> (usize, Instant) {
        self.finish = Instant::NEVER;
        (self.task.slot, self.finish)
    }

    fn displace(&mut self, arrival: Ticket, now: Instant) -> Option<(Ticket, f64)> {
        outranked(arrival, self.task, self.finish.since(now), self.by_remainder)
    }

    fn slots(&self) -> Vec<usize> {
        (self.finish < Instant::NEVER).then_some(self.task.slot).into_iter().collect()
    }
}

/// Tasks that are never interrupted: a heap of completion times.
#[derive(Default)]
pub struct Pool(Heap<Ticket>);

impl Pool {
    #[inline(always)]
    pub fn next_finish(&self) -> Instant {
        self.0.peek().map_or(Instant::NEVER, |first| first.key())
    }
}

impl Servers for Pool {
    fn reserve(&mut self, tasks: usize, memory: &mut Memory) -> Result<()> {
        let more = tasks.saturating_sub(self.0.len());
        self.0.reserve_with(|list| memory.reserve(list, more, QUEUE_ADVICE))
    }

    fn start(&mut self, task: Ticket, now: Instant, work: f64) -> Instant {
        self.0.push(task.under(now.after(work)));
        self.next_finish()
    }

    fn complete(&mut self) -> (usize, Instant) {
        (self.0.pop().unwrap_or_default().slot, self.next_finish())
    }

    fn slots(&self) -> Vec<usize> {
        self.0.as_slice().iter().map(|ticket| ticket.slot).collect()
    }
}

/// Many tasks that can be interrupted. Each has two tickets: its completion time and its rank.
#[derive(Default)]
pub struct Preemptible {
    by_finish: BTreeMap<Ticket, Ticket>,
    by_rank: BTreeSet<(Ticket, Ticket)>,
    by_remainder: bool,
    claimed: usize,
}

impl Preemptible {
    pub fn new(by_remainder: bool) -> Self {
        Self { by_remainder, ..Self::default() }
    }

    fn next_finish(&self) -> Instant {
        self.by_finish.first_key_value().map_or(Instant::NEVER, |first| first.0.key())
    }
}

impl Servers for Preemptible {
    fn reserve(&mut self, tasks: usize, memory: &mut Memory) -> Result<()> {
        let growth = tasks.saturating_sub(self.claimed);
        self.claimed += growth;
        // Two trees of pairs, whose nodes may be half empty.
        memory.claim(growth * 8 * size_of::<Ticket>(), QUEUE_ADVICE)
    }

    fn start(&mut self, task: Ticket, now: Instant, work: f64) -> Instant {
        let finish = task.under(now.after(work));
        self.by_finish.insert(finish, task);
        self.by_rank.insert((task, finish));
        self.next_finish()
    }

    fn complete(&mut self) -> (usize, Instant) {
        let (finish, task) = self.by_finish.pop_first().unwrap_or_default();
        self.by_rank.remove(&(task, finish));
        (task.slot, self.next_finish())
    }

    fn displace(&mut self, arrival: Ticket, now: Instant) -> Option<(Ticket, f64)> {
        let (task, finish) = if self.by_remainder {
            self.by_finish.last_key_value().map(|(&finish, &task)| (task, finish))?
        } else {
            *self.by_rank.last()?
        };
        let displaced = outranked(arrival, task, finish.key().since(now), self.by_remainder)?;
        self.by_rank.remove(&(task, finish));
        self.by_finish.remove(&finish);
        Some(displaced)
    }

    fn slots(&self) -> Vec<usize> {
        self.by_finish.keys().map(|ticket| ticket.slot).collect()
    }
}

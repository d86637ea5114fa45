//! The waiting line.

use super::ticket::{Ticket, retain_in_heap};
use crate::continuous::clock::Instant;
use crate::error::Result;
use crate::heap::{Heap, Ranked as _};
use crate::memory::{Memory, QUEUE_ADVICE};

/// It may hold the tickets of tasks that abandoned. The station skips those.
pub trait Line: Send {
    fn push(&mut self, ticket: Ticket, class: u32);

    /// Takes out the task that goes next.
    fn pop(&mut self, now: Instant) -> Option<Ticket>;

    /// Makes room for `more` pushes.
    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()>;

    fn retain(&mut self, keep: &dyn Fn(&Ticket) -> bool);

    /// In no particular order.
    fn tickets(&self) -> Vec<Ticket>;
}

/// The lowest key goes first.
pub struct RankedLine {
    /// The leading tickets, sorted with the first at the end, and a heap of those behind them.
    leading: Vec<Ticket>,
    behind: Heap<Ticket>,
    most_leading: usize,
}

impl RankedLine {
    pub fn new(most_leading: usize) -> Self {
        Self { leading: Vec::new(), behind: Heap::default(), most_leading }
    }

    pub fn peek(&self) -> Option<Ticket> {
        self.leading.last().or(self.behind.peek()).copied()
    }

    #[cold]
    fn spill(&mut self) {
        self.leading.drain(..self.leading.len() / 2).for_each(|ticket| self.behind.push(ticket));
    }
}

impl Line for RankedLine {
    fn push(&mut self, ticket: Ticket, _class: u32) {
        if self.behind.peek().is_some_and(|first| first.before(&ticket)) {
            return self.behind.push(ticket);
        }
        let mut place = self.leading.len();
        self.leading.push(ticket);
        while place > 0 && self.leading[place - 1].before(&ticket) {
            self.leading[place] = self.leading[place - 1];
            place -= 1;
        }
        self.leading[place] = ticket;
        if self.leading.len() > self.most_leading {
            self.spill();
        }
    }

    fn pop(&mut self, _now: Instant) -> Option<Ticket> {
        self.leading.pop().or_else(|| self.behind.pop())
    }

    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        let more = more + self.most_leading;
        self.behind.reserve_with(|list| memory.reserve(list, more, QUEUE_ADVICE))
    }

    fn retain(&mut self, keep: &dyn Fn(&Ticket) -> bool) {
        self.leading.retain(keep);
        retain_in_heap(&mut self.behind, keep);
    }

    fn tickets(&self) -> Vec<Ticket> {
        [&self.leading, self.behind.as_slice()].concat()
    }
}

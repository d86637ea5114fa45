//! The waiting line under each discipline.

use std::collections::VecDeque;

use rand::RngExt as _;

use super::Discipline;
use super::clock::Instant;
use crate::error::Result;
use crate::heap::{Heap, Ranked, from_ordered_bits, ordered_bits};
use crate::memory::{Memory, QUEUE_ADVICE};
use crate::random::Generator;

/// Sorting beats a heap up to about this many entries.
const SORTED: usize = 48;

/// A task under a key. The lower key comes first, and then the earlier arrival.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    high: u64,
    low: u64,
    pub id: u64,
    /// Where the task's data lies.
    pub slot: usize,
}

impl Ticket {
    #[inline(always)]
    pub fn new(key: Instant, id: u64, slot: usize) -> Self {
        let key = key.normalised();
        Self { high: ordered_bits(key.high), low: ordered_bits(key.low), id, slot }
    }

    #[inline(always)]
    pub fn under(self, key: Instant) -> Self {
        Self::new(key, self.id, self.slot)
    }

    #[inline(always)]
    pub fn key(self) -> Instant {
        Instant { high: from_ordered_bits(self.high), low: from_ordered_bits(self.low) }
    }
}

impl Ranked for Ticket {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        let key = |ticket: &Self| u128::from(ticket.high) << 64 | u128::from(ticket.low);
        // Branch-free: the tie-break enters as a borrow.
        key(self) < key(other) + u128::from(self.id < other.id)
    }
}

pub enum Line {
    Fifo(VecDeque<Ticket>),
    Lifo(Vec<Ticket>),
    Random(Vec<Ticket>, Generator),
    /// The leading tickets, sorted with the first at the end, and a heap of those behind them.
    Ranked(Vec<Ticket>, Heap<Ticket>),
}

impl Line {
    pub fn new(discipline: Discipline, choices: Generator) -> Self {
        match discipline {
            Discipline::Fifo => Self::Fifo(VecDeque::new()),
            Discipline::Lifo => Self::Lifo(Vec::new()),
            Discipline::Random => Self::Random(Vec::new(), choices),
            _ => Self::Ranked(Vec::with_capacity(SORTED + 1), Heap::default()),
        }
    }

    pub fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        match self {
            Self::Fifo(tickets) => memory.reserve_deque(tickets, more, QUEUE_ADVICE),
            Self::Lifo(list) | Self::Random(list, _) => memory.reserve(list, more, QUEUE_ADVICE),
            Self::Ranked(_, behind) => {
                behind.reserve_with(|list| memory.reserve(list, more + SORTED, QUEUE_ADVICE))
            }
        }
    }

    #[inline(always)]
    pub fn push(&mut self, ticket: Ticket) {
        match self {
            Self::Fifo(tickets) => tickets.push_back(ticket),
            Self::Lifo(tickets) | Self::Random(tickets, _) => tickets.push(ticket),
            Self::Ranked(_, behind) if behind.peek().is_some_and(|x| x.before(&ticket)) => {
                behind.push(ticket);
            }
            Self::Ranked(leading, behind) => {
                let mut place = leading.len();
                leading.push(ticket);
                while place > 0 && leading[place - 1].before(&ticket) {
                    leading[place] = leading[place - 1];
                    place -= 1;
                }
                leading[place] = ticket;
                if leading.len() > SORTED {
                    spill(leading, behind);
                }
            }
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Ticket> {
        match self {
            Self::Fifo(tickets) => tickets.pop_front(),
            Self::Lifo(tickets) => tickets.pop(),
            Self::Random(tickets, _) if tickets.is_empty() => None,
            Self::Random(tickets, rng) => {
                Some(tickets.swap_remove(rng.random_range(0..tickets.len())))
            }
            Self::Ranked(leading, behind) => leading.pop().or_else(|| behind.pop()),
        }
    }

    /// Every ticket, in no particular order.
    pub fn parts(&self) -> [&[Ticket]; 2] {
        match self {
            Self::Fifo(tickets) => tickets.as_slices().into(),
            Self::Lifo(tickets) | Self::Random(tickets, _) => [tickets, &[]],
            Self::Ranked(leading, behind) => [leading, behind.as_slice()],
        }
    }

    pub fn retain(&mut self, keep: impl Fn(&Ticket) -> bool) {
        match self {
            Self::Fifo(tickets) => tickets.retain(keep),
            Self::Lifo(tickets) | Self::Random(tickets, _) => tickets.retain(keep),
            Self::Ranked(leading, behind) => {
                leading.retain(&keep);
                retain_in_heap(behind, keep);
            }
        }
    }
}

#[cold]
fn spill(leading: &mut Vec<Ticket>, behind: &mut Heap<Ticket>) {
    leading.drain(..SORTED / 2).for_each(|ticket| behind.push(ticket));
}

pub fn retain_in_heap(heap: &mut Heap<Ticket>, keep: impl Fn(&Ticket) -> bool) {
    let mut tickets = std::mem::take(heap).into_vec();
    tickets.retain(keep);
    *heap = Heap::from_vec(tickets);
}

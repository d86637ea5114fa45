//! What lines and servers hold in place of a task.

use crate::continuous::clock::Instant;
use crate::heap::{Heap, Ranked, from_ordered_bits, ordered_bits};

/// A task under a key. The lower key comes first, and then the earlier arrival.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    high: u64,
    low: u64,
    pub order: u64,
    /// Where the task's data lies.
    pub slot: usize,
}

impl Ticket {
    /// The key must be normalised.
    #[inline(always)]
    pub fn new(key: Instant, order: u64, slot: usize) -> Self {
        Self { high: ordered_bits(key.high), low: ordered_bits(key.low), order, slot }
    }

    #[inline(always)]
    pub fn under(self, key: Instant) -> Self {
        Self::new(key, self.order, self.slot)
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
        key(self) < key(other) + u128::from(self.order < other.order)
    }
}

pub fn retain_in_heap(heap: &mut Heap<Ticket>, keep: impl Fn(&Ticket) -> bool) {
    let mut tickets = std::mem::take(heap).into_vec();
    tickets.retain(keep);
    *heap = Heap::from_vec(tickets);
}

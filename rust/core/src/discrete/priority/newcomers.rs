//! Putting a block's own tasks in the order of their keys.

use std::ops::Range;

use super::keys::Keys;
use crate::discrete::block::{Block, TASK_ROOM};

const INDEX_BITS: u32 = TASK_ROOM.ilog2();
const DIGIT_BITS: u32 = 9;
const COARSE_BITS: u32 = 2 * DIGIT_BITS;
const DIGITS: usize = 1 << DIGIT_BITS;

/// The leading bits of a task's key, above its index in the block.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Eq, Ord)]
pub struct Ticket(u32);

impl Ticket {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize % TASK_ROOM
    }

    #[inline(always)]
    pub fn ties_with(self, other: Self) -> bool {
        (self.0 ^ other.0) >> INDEX_BITS == 0
    }

    #[inline(always)]
    fn digit(self, place: u32) -> usize {
        (self.0 >> (INDEX_BITS + place * DIGIT_BITS)) as usize % DIGITS
    }
}

pub struct Newcomers {
    pub ranks: Box<[u64; TASK_ROOM]>,
    tickets: Box<[Ticket; TASK_ROOM]>,
    scratch: Box<[Ticket; TASK_ROOM]>,
    count: usize,
    radix_from: usize,
    /// A key's leading bits are `(key - base) >> shift`.
    base: u128,
    shift: u32,
}

impl Newcomers {
    pub fn new(radix_from: usize) -> Self {
        let room = || Box::new([Ticket::default(); TASK_ROOM]);
        let ranks = Box::new([0; TASK_ROOM]);
        Self { ranks, tickets: room(), scratch: room(), count: 0, radix_from, base: 0, shift: 0 }
    }

    /// The tasks that `sort` kept, best first.
    #[inline(always)]
    pub fn sorted(&self) -> &[Ticket] {
        &self.tickets[..self.count]
    }

    /// Tickets below this one have smaller keys than `key`, and the others larger ones, unless they
    /// tie with it.
    #[inline(always)]
    pub fn first_ticket_of(&self, key: u128) -> Ticket {
        let coarse = (key.saturating_sub(self.base) >> self.shift).min(1 << COARSE_BITS);
        Ticket((coarse as u32) << INDEX_BITS)
    }

    /// Sorts the `chosen` tasks, and says how many it left out because their `ranks` exceed
    /// `cutoff`. Equal keys stay in order of arrival.
    pub fn sort(
        &mut self,
        block: &Block,
        chosen: &[Range<usize>],
        keys: Keys,
        cutoff: u64,
    ) -> usize {
        let (tasks, ranks) = (block.tasks(), &self.ranks[..block.task_count]);
        let key = |index: usize| keys.listed(ranks[index], block.time(tasks[index]));
        self.base = keys.listed(0, block.start);
        let widest = keys.listed(u64::MAX, block.steps as u64 - 1);
        self.shift = u128::BITS - widest.leading_zeros() - COARSE_BITS;

        let ticket = |coarse: u32, index: usize| Ticket(coarse << INDEX_BITS | index as u32);
        let plain = |index: usize, rank: u64| ticket((rank >> (64 - COARSE_BITS)) as u32, index);
        let (tickets, mut count) = (&mut *self.tickets, 0);
        for range in chosen {
            let room = tickets[count..].iter_mut();
            if keys.per_step > 0 {
                for (slot, index) in room.zip(range.clone()) {
                    *slot = ticket(((key(index) - self.base) >> self.shift) as u32, index);
                }
                count += range.len();
            } else if cutoff == u64::MAX {
                for ((slot, &rank), index) in room.zip(&ranks[range.clone()]).zip(range.clone()) {
                    *slot = plain(index, rank);
                }
                count += range.len();
            } else {
                for (&rank, index) in ranks[range.clone()].iter().zip(range.clone()) {
                    tickets[count % TASK_ROOM] = plain(index, rank);
                    count += usize::from(rank <= cutoff);
                }
            }
        }
        self.count = count;

        if self.count < self.radix_from {
            self.tickets[..self.count].sort_unstable();
        } else {
            radix_sort(&mut self.tickets, &mut self.scratch, self.count);
        }
        settle_ties(&mut self.tickets[..self.count], key);
        chosen.iter().map(Range::len).sum::<usize>() - count
    }
}

#[inline(never)]
fn radix_sort(tickets: &mut [Ticket; TASK_ROOM], scratch: &mut [Ticket; TASK_ROOM], count: usize) {
    let (mut low, mut high) = ([0u32; DIGITS], [0u32; DIGITS]);
    for ticket in &tickets[..count] {
        low[ticket.digit(0)] += 1;
        high[ticket.digit(1)] += 1;
    }
    let (mut low_start, mut high_start) = (0, 0);
    for (low, high) in low.iter_mut().zip(&mut high) {
        low_start += std::mem::replace(low, low_start);
        high_start += std::mem::replace(high, high_start);
    }
    scatter(&tickets[..count], scratch, &mut low, 0);
    scatter(&scratch[..count], tickets, &mut high, 1);
}

#[inline(always)]
fn scatter(from: &[Ticket], to: &mut [Ticket; TASK_ROOM], starts: &mut [u32; DIGITS], place: u32) {
    for &ticket in from {
        let start = &mut starts[ticket.digit(place)];
        to[*start as usize % TASK_ROOM] = ticket;
        *start += 1;
    }
}

/// Orders by whole keys the few neighbours whose leading bits agree.
fn settle_ties(tickets: &mut [Ticket], key: impl Fn(usize) -> u128) {
    let mut next = 0;
    while let Some(offset) = find_tie(&tickets[next..]) {
        next += offset + 1;
        let mut place = next;
        while place > 0
            && tickets[place - 1].ties_with(tickets[place])
            && key(tickets[place].index()) < key(tickets[place - 1].index())
        {
            tickets.swap(place - 1, place);
            place -= 1;
        }
    }
}

/// The place of the first ticket that ties with the next.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn find_tie(tickets: &[Ticket]) -> Option<usize> {
    let rows = tickets.as_chunks::<8>().0.iter().zip(tickets.get(1..)?.as_chunks::<8>().0);
    let tie_in =
        |a: &[Ticket; 8], b: &[Ticket; 8]| (0..8).fold(false, |x, i| x | a[i].ties_with(b[i]));
    let skipped = 8 * rows.take_while(|(a, b)| !tie_in(a, b)).count();
    let place = tickets[skipped..].windows(2).position(|pair| pair[0].ties_with(pair[1]))?;
    Some(skipped + place)
}

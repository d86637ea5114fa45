//! The highest priority first, with optional aging.
//!
//! Serving the best waiting task in each slot gives the same assignment as this: take the tasks in
//! order of their keys, and give each the first free slot that is not before its arrival. No task
//! is ever delayed by a worse one, so the two agree by induction. Done this way, a block needs one
//! radix sort and a bitmap, and only the tasks that outlast it ever meet a heap.

mod carried;
mod keys;
mod newcomers;

use super::block::{Block, SLOT_ROOM};
use super::free_slots::FreeSlots;
use super::source::{RANK_SCALE, Source};
use super::{Line, Served, Settings, Tools};
use crate::backlog::Backlog;
use crate::error::Result;
use carried::{Carried, Task};
use keys::Keys;
use newcomers::{Newcomers, Ticket};

pub struct ByPriority {
    keys: Keys,
    newcomers: Newcomers,
    carried: Carried,
    unserved: Vec<Task>,
    /// In the long run, ranks up to this one are served.
    reach: u64,
    reserve: usize,
    /// The number of carried entries at which to tighten the cutoff.
    crowded: usize,
    /// Newcomers that fell beyond the present cutoff.
    dropped: u128,
}

impl ByPriority {
    pub fn new(settings: &Settings, aging: f64) -> Self {
        let (keys, reserve) = (Keys::new(aging, settings.end()), settings.tuning.reserve);
        // With aging every task gets its turn, so none can be dropped.
        let has_cutoff = settings.served_share < 1.0 && keys.per_step == 0;
        Self {
            keys,
            newcomers: Newcomers::new(settings.tuning.radix_from),
            carried: Carried::new(keys),
            unserved: Vec::new(),
            reach: (settings.served_share * RANK_SCALE) as u64,
            reserve,
            crowded: if has_cutoff { reserve.saturating_mul(2) } else { usize::MAX },
            dropped: 0,
        }
    }

    /// Keeps about `reserve` entries beyond the server's reach, and drops the worse ones.
    fn tighten_cutoff(&mut self, backlog: &mut Backlog) {
        let stride = self.reserve.div_ceil(4096);
        let mut beyond = self.carried.sample_ranks(stride);
        beyond.retain(|&rank| rank >= self.reach);
        if beyond.len() > self.reserve / stride {
            let cutoff = *beyond.select_nth_unstable(self.reserve / stride - 1).1;
            self.report_dropped(backlog);
            self.carried.drop_beyond(Some(cutoff), backlog);
        }
        self.crowded = self.carried.entries + self.carried.entries.max(self.reserve) / 2;
    }

    fn report_dropped(&mut self, backlog: &mut Backlog) {
        let cutoff = self.carried.cutoff as f64 / RANK_SCALE;
        backlog.add_beyond(cutoff, std::mem::take(&mut self.dropped));
    }
}

impl<S: Source> Line<S> for ByPriority {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        if self.carried.entries >= self.crowded {
            self.tighten_cutoff(&mut tools.backlog);
        }
        if block.large_batch > 0 {
            let batch = tools.source.lazy_batch(block.large_batch);
            self.carried.add_lazy(batch, block.start, &mut tools.backlog, &mut tools.memory)?;
        }
        tools.source.ranks(&mut self.newcomers.ranks[..block.task_count]);
        self.newcomers.sort(block, self.keys, self.carried.cutoff);
        let served = if tools.assignment.ranks.is_empty() {
            assign_slots::<S, false>(self, block, tools)
        } else {
            assign_slots::<S, true>(self, block, tools)
        };
        self.dropped += (block.task_count - self.newcomers.sorted().len()) as u128;
        self.carried.add_listed(&self.unserved, &mut tools.memory)?;
        Ok(served)
    }

    fn report(&mut self, _waiting: u128, tools: &mut Tools<S>) {
        self.report_dropped(&mut tools.backlog);
        self.carried.drop_beyond(None, &mut tools.backlog);
    }

    fn newcomer_ranks<'a>(&'a self, _tools: &'a Tools<S>) -> &'a [u64] {
        &self.newcomers.ranks
    }
}

/// Merges newcomers and carried tasks, best first, until every slot is taken.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn assign_slots<S: Source, const RECORDS: bool>(
    line: &mut ByPriority,
    block: &Block,
    tools: &mut Tools<S>,
) -> Served {
    let ByPriority { keys, newcomers, carried, unserved, .. } = line;
    let (ranks, mut tickets) = (&newcomers.ranks[..], newcomers.sorted());
    let task = |ticket: Ticket| Task {
        rank: ranks[ticket.index()],
        arrival: block.time(block.task_room[ticket.index()]),
    };
    let (arrivals, served_ranks) =
        (&mut *tools.assignment.arrivals, &mut tools.assignment.ranks[..]);
    let mut free = FreeSlots::new(block.slot_count);
    unserved.clear();
    while !free.is_empty() {
        let head_key = carried.best().map_or(u128::MAX, |head| head.key);
        let surely_before = newcomers.surely_before(head_key);
        while let Some((&ticket, rest)) = tickets.split_first() {
            if ticket >= surely_before && !precedes(keys, task(ticket), head_key) {
                break;
            }
            tickets = rest;
            let step = block.task_room[ticket.index()];
            if let Some(slot) = free.take_from(block.first_slot(step)) {
                arrivals[slot % SLOT_ROOM] = block.time(step);
                if RECORDS {
                    served_ranks[slot] = ranks[ticket.index()];
                }
            } else {
                unserved.push(task(ticket));
                if free.is_empty() {
                    break;
                }
            }
        }
        let Some(&head) = carried.best() else { break };
        let Some(slot) = free.take_first() else { break };
        arrivals[slot % SLOT_ROOM] = head.arrival;
        if RECORDS {
            served_ranks[slot] = keys.rank(head.key, head.arrival);
        }
        carried.remove_best(&mut tools.source, &mut tools.backlog);
    }
    unserved.extend(tickets.iter().map(|&ticket| task(ticket)));
    if free.is_empty() { Served::All } else { Served::ReserveTooSmall }
}

/// A carried task arrived no later than any newcomer, so it wins a tie.
#[inline(always)]
fn precedes(keys: &Keys, newcomer: Task, carried_key: u128) -> bool {
    keys.listed(newcomer.rank, newcomer.arrival) < carried_key
}

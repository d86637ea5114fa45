//! The highest priority first, with optional aging.
//!
//! Serving the best waiting task in each slot gives the same assignment as this: take the tasks in
//! order of their keys, and give each the first free slot that is not before its arrival. No task
//! is ever delayed by a worse one, so the two agree by induction. Done this way, a block needs one
//! radix sort and a bitmap, and only the tasks that outlast it ever meet a heap. Most tasks of a
//! stable queue need not even the sort: see `short_periods`.

mod carried;
mod keys;
mod newcomers;
mod short_periods;

use super::block::{Block, SLOT_ROOM};
use super::free_slots::FreeSlots;
use super::source::{RANK_SCALE, Source};
use super::{Line, Served, Settings, Tools};
use crate::backlog::Backlog;
use crate::error::Result;
use carried::{Carried, Head, Task};
use keys::Keys;
use newcomers::{Newcomers, Ticket};
use short_periods::ShortPeriods;

pub struct ByPriority {
    keys: Keys,
    newcomers: Newcomers,
    short_periods: ShortPeriods,
    carried: Carried,
    unserved: Vec<Task>,
    /// Counting a wait at once would make the next search for a slot wait on memory.
    uncounted: Box<[u16; SLOT_ROOM]>,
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
            short_periods: ShortPeriods::new(),
            carried: Carried::new(keys),
            unserved: Vec::new(),
            uncounted: Box::new([0; _]),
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
        let (all, mut free) = (0..block.task_count, None);
        let ranks = &self.newcomers.ranks[all.clone()];
        let mut to_sort = std::slice::from_ref(&all);
        if let Some(uncut) = block.busy_periods.uncut.clone()
            && block.busy_periods.execute_one
            && !block.lists_slots
            && self.keys.per_step == 0
        {
            free = Some(self.short_periods.serve(block, uncut, ranks, &mut tools.waits));
            to_sort = &self.short_periods.left;
        }
        self.dropped += self.newcomers.sort(block, to_sort, self.keys, self.carried.cutoff) as u128;
        let served = if block.lists_slots {
            assign_slots::<S, true>(self, block, FreeSlots::numbered(block.slot_count), tools)
        } else {
            let free = FreeSlots::at(free.unwrap_or_else(|| block.executing_steps()));
            assign_slots::<S, false>(self, block, free, tools)
        };
        self.carried.add_listed(&self.unserved, &mut tools.memory)?;
        Ok(served)
    }

    fn needs_slots(&self, block: &Block) -> bool {
        block.most_executions > 1
    }

    fn report(&mut self, _waiting: u128, tools: &mut Tools<S>) {
        self.report_dropped(&mut tools.backlog);
        self.carried.drop_beyond(None, &mut tools.backlog);
    }

    fn newcomer_ranks<'a>(&'a self, _tools: &'a Tools<S>) -> &'a [u64] {
        &self.newcomers.ranks[..]
    }
}

/// Merges newcomers and carried tasks, best first, until every slot is taken.
///
/// If the slots are not `LISTED`, no step has more than one. A slot's place is then its step, and
/// only the waits are kept.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn assign_slots<S: Source, const LISTED: bool>(
    line: &mut ByPriority,
    block: &Block,
    mut free: FreeSlots,
    tools: &mut Tools<S>,
) -> Served {
    let ByPriority { keys, newcomers, carried, unserved, uncounted, .. } = line;
    let (uncounted, mut served) = (&mut **uncounted, 0);
    let Tools { source, assignment, waits, backlog, .. } = tools;
    let (ranks, steps, mut tickets) = (&*newcomers.ranks, &*block.task_room, newcomers.sorted());
    let task = |ticket: Ticket| Task {
        rank: ranks[ticket.index()],
        arrival: block.time(steps[ticket.index()]),
    };
    let (arrivals, served_ranks) = (&mut *assignment.arrivals, &mut assignment.ranks[..]);
    let mut assign = |slot: usize, task: Task| {
        arrivals[slot % SLOT_ROOM] = task.arrival;
        if let Some(rank) = served_ranks.get_mut(slot) {
            *rank = task.rank;
        }
    };
    unserved.clear();
    loop {
        let head_key = carried.best().map_or(u128::MAX, |head| head.key);
        let head = newcomers.first_ticket_of(head_key);
        while let Some((&ticket, rest)) = tickets.split_first() {
            let wins_tie = || ticket.ties_with(head) && precedes(keys, task(ticket), head_key);
            if ticket >= head && !wins_tie() {
                break;
            }
            tickets = rest;
            let step = steps[ticket.index()];
            let earliest = if LISTED { block.first_slot(step) } else { step.into() };
            match free.take_from(earliest) {
                Some(slot) if LISTED => assign(slot, task(ticket)),
                Some(departure) => {
                    uncounted[served % SLOT_ROOM] = (departure - earliest) as u16;
                    served += 1;
                }
                None => {
                    unserved.push(task(ticket));
                    if free.is_empty() {
                        break;
                    }
                }
            }
        }
        let Some(&Head { key, arrival, .. }) = carried.best() else { break };
        match free.take_first() {
            Some(slot) if LISTED => assign(slot, Task { rank: keys.rank(key, arrival), arrival }),
            Some(departure) => waits.add(block.start + departure as u64 - arrival),
            None => break,
        }
        carried.remove_best(source, backlog);
    }
    waits.add_many(&uncounted[..served]);
    unserved.extend(tickets.iter().map(|&ticket| task(ticket)));
    if free.is_empty() { Served::All } else { Served::ReserveTooSmall }
}

/// A carried task arrived no later than any newcomer, so it wins a tie.
#[cold]
fn precedes(keys: &Keys, newcomer: Task, carried_key: u128) -> bool {
    keys.listed(newcomer.rank, newcomer.arrival) < carried_key
}

//! The part of the queue that no discipline changes: its length, step by step.

use super::block::{
    Block, GROUP, LARGE_STEP, MOST_SLOTS, MOST_STEPS, MOST_TASKS, OVERRUN, SLOT_ROOM, TASK_ROOM,
};
use super::source::Source;
use super::{CHUNK, Settings};
use crate::bits;
use crate::error::{Result, require};
use crate::histogram::IntegerCounter;

/// No block executes this many tasks, so the rest of a longer queue is set aside as a constant.
const WORKING_LENGTH: u128 = 1 << 31;

/// Drawing a larger batch task by task would take minutes, and no memory could hold it.
const LARGEST_LISTED: u64 = 1_000_000_000;

pub struct Timeline {
    settings: Settings,
    /// Whether a large batch is listed too, over as many blocks as that takes.
    lists_all: bool,
    /// Tasks of the last step that have not yet been listed.
    unlisted: u64,
    /// The next step.
    pub now: u64,
    pub length: u128,
    /// Executions of the last step that have not yet been given a slot.
    owed: u64,
    /// The step up to which the counts below have been drawn.
    drawn: u64,
    arrivals: Box<[u64; CHUNK]>,
    services: Box<[u64; CHUNK]>,
    lengths: Box<[u32; CHUNK]>,
    /// The step after the last one that ended empty; None while the initial tasks keep it busy.
    pub busy_since: Option<u64>,
    pub queue_lengths: IntegerCounter,
    pub busy_periods: IntegerCounter,
}

impl Timeline {
    pub fn new(settings: Settings, lists_all: bool) -> Self {
        Self {
            settings,
            lists_all,
            unlisted: 0,
            now: 0,
            length: 0,
            owed: 0,
            drawn: 0,
            arrivals: Box::new([0; CHUNK]),
            services: Box::new([0; CHUNK]),
            lengths: Box::new([0; CHUNK]),
            busy_since: (settings.initial_tasks == 0).then_some(0),
            queue_lengths: IntegerCounter::default(),
            busy_periods: IntegerCounter::default(),
        }
    }

    pub fn has_reached(&self, step: u64) -> bool {
        self.now >= step && self.is_between_steps()
    }

    /// False while a large step has more blocks to come.
    pub fn is_between_steps(&self) -> bool {
        self.owed == 0 && self.unlisted == 0
    }

    /// Makes `block` the next stretch of steps, which ends before step `stop`.
    pub fn next_block(
        &mut self,
        source: &mut impl Source,
        stop: u64,
        block: &mut Block,
    ) -> Result<()> {
        if !self.is_between_steps() {
            block.restart(self.now - 1);
            self.pay(block);
            return Ok(());
        }
        block.restart(self.now);
        let stop = stop.min(self.now + MOST_STEPS.min(self.settings.tuning.block_steps) as u64);
        while self.now < stop {
            if self.now == self.drawn {
                let count = self.settings.draw_arrivals(source, self.now, &mut self.arrivals)?;
                source.services(&mut self.services[..count])?;
                self.drawn += count as u64;
            }
            let wanted = (stop.min(self.drawn) - self.now) as usize;
            if self.ordinary_steps(wanted, block) < wanted {
                if block.steps == 0 {
                    self.large_step(block)?;
                }
                break;
            }
        }
        Ok(())
    }

    /// Adds up to `wanted` steps to the block, and stops when it is full or a step is large.
    fn ordinary_steps(&mut self, wanted: usize, block: &mut Block) -> usize {
        let first = self.now as usize % CHUNK;
        let working = self.length.min(WORKING_LENGTH);
        let set_aside = self.length - working;
        let done = list_steps(
            &self.arrivals[first..first + wanted],
            &self.services[first..first + wanted],
            self.listed_batch(),
            working as u64,
            &mut self.lengths[..wanted],
            block,
        );
        let lengths = &self.lengths[..done];
        self.length = lengths.last().map_or(self.length, |&last| set_aside + u128::from(last));
        if self.queue_lengths.add_offsets(set_aside, lengths) == 0 {
            count_busy_periods(self.now, lengths, &mut self.busy_since, &mut self.busy_periods);
        }
        self.now += done as u64;
        done
    }

    fn large_step(&mut self, block: &mut Block) -> Result<()> {
        let place = self.now as usize % CHUNK;
        let (arrived, capacity) = (self.arrivals[place], self.services[place]);
        if arrived > self.listed_batch() && !self.lists_all {
            block.large_batch = arrived;
        } else {
            let allowed = "at most 10^9 tasks where each task's priority is drawn, as these \
                options need (n_max bounds the batches)";
            require(arrived <= LARGEST_LISTED, "a batch", allowed, arrived)?;
            self.unlisted = arrived;
        }
        self.length += u128::from(arrived);
        self.owed = self.length.min(capacity.into()) as u64;
        self.length -= u128::from(self.owed);
        self.queue_lengths.add_wide(self.length, 1);
        if self.length == 0 {
            count_busy_periods(self.now, &[0], &mut self.busy_since, &mut self.busy_periods);
        }
        self.now += 1;
        self.pay(block);
        Ok(())
    }

    fn listed_batch(&self) -> u64 {
        self.settings.tuning.listed_batch.min(LARGE_STEP) as u64
    }

    /// Fills a block of a large step: its tasks first, and its slots once all tasks are listed.
    fn pay(&mut self, block: &mut Block) {
        block.task_count = self.unlisted.min(self.listed_batch().max(1)) as usize;
        block.task_room[..block.task_count].fill(0);
        self.unlisted -= block.task_count as u64;
        block.steps = 1;
        block.first_slots[0] = 0;
        let slots = if self.unlisted == 0 { self.owed } else { 0 };
        block.slot_count = slots.min(MOST_SLOTS as u64) as usize;
        block.slot_room[..block.slot_count].fill(0);
        self.owed -= block.slot_count as u64;
    }
}

/// Lindley's recursion, with no branch that depends on a typical step.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn list_steps(
    arrivals: &[u64],
    services: &[u64],
    listed_batch: u64,
    mut length: u64,
    lengths: &mut [u32],
    block: &mut Block,
) -> usize {
    let (mut tasks, mut slots, mut done) = (block.task_count, block.slot_count, 0);
    let (task_room, slot_room) = (&mut *block.task_room, &mut *block.slot_room);
    let first_slots = &mut block.first_slots[block.steps..][..lengths.len()];
    let (arrivals, services) = (&arrivals[..lengths.len()], &services[..lengths.len()]);
    let typical = listed_batch.min(OVERRUN as u64);
    while done < lengths.len() && tasks < MOST_TASKS && slots < MOST_SLOTS {
        let group_end = lengths.len().min(done + GROUP);
        let mut steps = [(block.steps + done) as u16; OVERRUN];
        while done < group_end {
            let (arrived, capacity) = (arrivals[done], services[done]);
            let present = length.wrapping_add(arrived);
            let executed = present.min(capacity);
            task_room[tasks % TASK_ROOM..][..OVERRUN].copy_from_slice(&steps);
            slot_room[slots % SLOT_ROOM..][..OVERRUN].copy_from_slice(&steps);
            first_slots[done] = slots as u16;
            if arrived > typical || executed > OVERRUN as u64 {
                break;
            }
            length = present - executed;
            lengths[done] = length as u32;
            (tasks, slots, done) = (tasks + arrived as usize, slots + executed as usize, done + 1);
            steps = steps.map(|step| step + 1);
        }
        if done < group_end {
            let arrived = arrivals[done];
            let executed = length.wrapping_add(arrived).min(services[done]);
            if arrived > listed_batch || executed > LARGE_STEP as u64 {
                break;
            }
            let step = (block.steps + done) as u16;
            task_room[tasks..][..arrived as usize].fill(step);
            slot_room[slots..][..executed as usize].fill(step);
            length = length + arrived - executed;
            lengths[done] = length as u32;
            (tasks, slots, done) = (tasks + arrived as usize, slots + executed as usize, done + 1);
        }
    }
    (block.task_count, block.slot_count, block.steps) = (tasks, slots, block.steps + done);
    done
}

/// `lengths` are those at the ends of the steps from `start` on. At least one is zero.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn count_busy_periods(
    start: u64,
    lengths: &[u32],
    busy_since: &mut Option<u64>,
    periods: &mut IntegerCounter,
) {
    // Bit i of `after_busy` tells whether the step before step i ended with tasks waiting.
    let mut last_busy = u64::from(*busy_since != Some(start));
    for (start, lengths) in (start..).step_by(64).zip(lengths.chunks(64)) {
        let empty = empty_bits(lengths);
        let after_busy = !empty << 1 | last_busy;
        for end in bits::ones(empty & after_busy) {
            let earlier = empty & !(u64::MAX << end);
            let since = Some(start + u64::from(u64::BITS - earlier.leading_zeros()));
            if let Some(since) = if earlier == 0 { *busy_since } else { since } {
                periods.add(start + end as u64 + 1 - since);
            }
        }
        if empty != 0 {
            *busy_since = Some(start + u64::from(u64::BITS - empty.leading_zeros()));
        }
        last_busy = !empty >> 63;
    }
}

#[inline(always)]
fn empty_bits(lengths: &[u32]) -> u64 {
    let mut flags = [0u8; 64];
    flags.iter_mut().zip(lengths).for_each(|(flag, &length)| *flag = u8::from(length == 0));
    bits::gather(&flags)
}

//! The part of the queue that no discipline changes: its length, step by step.

use super::block::{Block, LARGE_STEP, MOST_SLOTS, MOST_STEPS, MOST_TASKS, SLOT_ROOM};
use super::lindley::Lindley;
use super::source::Source;
use super::{CHUNK, Settings, busy_periods};
use crate::counts::Batch;
use crate::error::{Result, require};
use crate::histogram::IntegerCounter;

/// No block executes this many tasks, so the rest of a longer queue is set aside as a constant.
const WORKING_LENGTH: u128 = SLOT_ROOM as u128;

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
    arrivals: Box<Batch>,
    services: Box<Batch>,
    lindley: Lindley,
    /// At the end of each step of the block, less what is set aside.
    lengths: Box<[u16; MOST_STEPS]>,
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
            arrivals: Box::default(),
            services: Box::default(),
            lindley: Lindley::default(),
            lengths: Box::new([0; MOST_STEPS]),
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
        let set_aside = self.length.saturating_sub(WORKING_LENGTH);
        while self.now < stop {
            if self.now == self.drawn {
                let count = self.settings.draw_arrivals(source, self.now, &mut self.arrivals)?;
                source.services(&mut self.services, count)?;
                self.drawn += count as u64;
            }
            // Where large steps are common, most of a long piece would be worked out in vain.
            let wanted = ((stop.min(self.drawn) - self.now) as usize).min(32 + 4 * block.steps);
            if self.ordinary_steps(wanted, set_aside, block) < wanted {
                break;
            }
        }
        if block.steps == 0 {
            return self.large_step(block);
        }
        self.count_busy_periods(block);
        Ok(())
    }

    fn count_busy_periods(&mut self, block: &mut Block) {
        let starts_busy = self.busy_since != Some(block.start);
        busy_periods::find(block, &self.lengths, starts_busy);
        if let Some(uncut) = &block.busy_periods.uncut {
            if starts_busy {
                self.end_busy_period(block.start + uncut.start as u64);
            }
            block.busy_periods.whole().for_each(|steps| self.busy_periods.add(steps.len() as u64));
            self.busy_since = Some(block.start + uncut.end as u64);
        }
    }

    /// `end` is the step after its last. The period of the initial tasks is not counted.
    fn end_busy_period(&mut self, end: u64) {
        if let Some(since) = self.busy_since {
            self.busy_periods.add(end - since);
        }
    }

    /// Adds up to `wanted` steps to the block, and stops when it is full or a step is large.
    fn ordinary_steps(&mut self, wanted: usize, set_aside: u128, block: &mut Block) -> usize {
        let (first, known) = (self.now as usize % CHUNK, block.steps);
        let arrivals = &self.arrivals.capped[first..][..wanted];
        let services = &self.services.capped[first..][..wanted];
        let listed_batch = self.listed_batch() as u16;
        let lengths = self.lindley.lengths((self.length - set_aside) as u16, arrivals, services);
        let done = append(block, arrivals, lengths, listed_batch, &mut self.lengths[known..]);
        self.length = set_aside + lengths[done] as u128;
        self.queue_lengths.add_offsets(set_aside, &self.lengths[known..][..done]);
        self.now += done as u64;
        done
    }

    fn large_step(&mut self, block: &mut Block) -> Result<()> {
        let place = self.now as usize % CHUNK;
        let (arrived, capacity) = (self.arrivals.get(place), self.services.get(place));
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
            if self.busy_since != Some(self.now) {
                self.end_busy_period(self.now + 1);
            }
            self.busy_since = Some(self.now + 1);
        }
        self.now += 1;
        self.pay(block);
        Ok(())
    }

    fn listed_batch(&self) -> u64 {
        self.settings.tuning.listed_batch.min(LARGE_STEP.into()) as u64
    }

    /// Fills a block of a large step: its tasks first, and its slots once all tasks are listed.
    fn pay(&mut self, block: &mut Block) {
        block.task_count = self.unlisted.min(self.listed_batch().max(1)) as usize;
        self.unlisted -= block.task_count as u64;
        let slots = if self.unlisted == 0 { self.owed } else { 0 };
        block.slot_count = slots.min(MOST_SLOTS as u64) as usize;
        self.owed -= block.slot_count as u64;
        (block.steps, block.most_executions) = (1, block.slot_count as u16);
        (block.arrivals[0], block.executions[0]) = (block.task_count as u16, block.most_executions);
    }
}

/// Appends the steps up to the first that is large or does not fit, and says how many.
/// `lengths` begins with the length before the first step; `ends` gets the others.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn append(
    block: &mut Block,
    arrivals: &[u16],
    lengths: &[i16],
    listed_batch: u16,
    ends: &mut [u16],
) -> usize {
    let count = arrivals.len();
    let (before, after, ends) = (&lengths[..count], &lengths[1..][..count], &mut ends[..count]);
    let executions = &mut block.executions[block.steps..][..count];
    block.arrivals[block.steps..][..count].copy_from_slice(arrivals);
    for step in 0..count {
        ends[step] = after[step] as u16;
        executions[step] =
            arrivals[step].wrapping_add(before[step].wrapping_sub(after[step]) as u16);
    }
    // All the steps usually fit. Otherwise ever shorter runs of them are tried.
    let mut done = 0;
    for run in [CHUNK, 32, 1] {
        for (arrivals, executions) in
            arrivals[done..].chunks(run).zip(executions[done..].chunks(run))
        {
            let ((most_arrivals, tasks), (most_executions, slots)) =
                (largest_and_sum(arrivals), largest_and_sum(executions));
            let (tasks, slots) = (block.task_count + tasks, block.slot_count + slots);
            let ordinary = most_arrivals <= listed_batch && most_executions <= LARGE_STEP;
            if !ordinary || tasks > MOST_TASKS || slots > MOST_SLOTS {
                break;
            }
            (block.task_count, block.slot_count) = (tasks, slots);
            block.most_executions = block.most_executions.max(most_executions);
            done += arrivals.len();
        }
    }
    block.steps += done;
    done
}

#[inline(always)]
fn largest_and_sum(counts: &[u16]) -> (u16, usize) {
    let (mut largest, mut sum) = (0, 0);
    for &count in counts {
        (largest, sum) = (largest.max(count), sum + u32::from(count));
    }
    (largest, sum as usize)
}

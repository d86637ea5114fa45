//! A stretch of steps, as the disciplines see it: tasks that arrive, and slots to fill.

use super::busy_periods::BusyPeriods;
use crate::bits;

/// The most steps, tasks and slots that a block holds.
pub const MOST_STEPS: usize = 1 << 13;
pub const MOST_TASKS: usize = TASK_ROOM - OVERRUN;
pub const MOST_SLOTS: usize = SLOT_ROOM - OVERRUN;
/// A step that brings or executes more tasks than this gets blocks of its own.
pub const LARGE_STEP: u16 = 1024;
/// Lists are written this many entries at a time, whatever the count, to avoid a branch.
pub const OVERRUN: usize = 8;

/// Powers of two, so that masking an index shows the compiler that it is within bounds.
pub const TASK_ROOM: usize = 8192;
pub const SLOT_ROOM: usize = 4096;

/// A bit for each step of a block.
pub type StepBits = [u64; MOST_STEPS / 64];

/// A slot is one execution. Slots exist only while a task is waiting, so each will be filled.
pub struct Block {
    pub start: u64,
    pub steps: usize,
    /// The size of a batch, too large to list, that arrives in the block's first step.
    pub large_batch: u64,
    pub task_count: usize,
    pub slot_count: usize,
    /// How many tasks and slots each step has. The entries after `steps` mean nothing.
    pub arrivals: Box<[u16; MOST_STEPS]>,
    pub executions: Box<[u16; MOST_STEPS]>,
    pub most_executions: u16,
    pub busy_periods: Box<BusyPeriods>,
    /// The step of each task, counted from the block's start. `list_tasks` fills it in.
    pub task_room: Box<[u16; TASK_ROOM + OVERRUN]>,
    /// The first task of each step that has one.
    first_tasks: Box<[u16; MOST_STEPS]>,
    /// Whether `list_slots` has filled in the fields below.
    pub lists_slots: bool,
    /// The step of each slot.
    pub slot_room: Box<[u16; SLOT_ROOM + OVERRUN]>,
    /// For each step, the first slot that is not earlier.
    first_slots: Box<[u16; MOST_STEPS]>,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            start: 0,
            steps: 0,
            large_batch: 0,
            task_count: 0,
            slot_count: 0,
            arrivals: Box::new([0; MOST_STEPS]),
            executions: Box::new([0; MOST_STEPS]),
            most_executions: 0,
            busy_periods: Box::default(),
            first_tasks: Box::new([0; MOST_STEPS]),
            lists_slots: false,
            task_room: Box::new([0; TASK_ROOM + OVERRUN]),
            slot_room: Box::new([0; SLOT_ROOM + OVERRUN]),
            first_slots: Box::new([0; MOST_STEPS]),
        }
    }
}

impl Block {
    pub fn restart(&mut self, start: u64) {
        self.start = start;
        (self.steps, self.large_batch, self.task_count, self.slot_count) = (0, 0, 0, 0);
        (self.most_executions, self.busy_periods.uncut, self.lists_slots) = (0, None, false);
    }

    /// Which of the 64 steps from `64 * word` on have a count above zero.
    #[inline(always)]
    pub fn steps_with(&self, counts: &[u16; MOST_STEPS], word: usize) -> u64 {
        bits::at_least(&counts.as_chunks().0[word], 1) & bits::lowest(self.steps - 64 * word)
    }

    /// The steps that have a slot.
    pub fn executing_steps(&self) -> StepBits {
        let mut steps = [0; _];
        for (word, bits) in steps[..self.steps.div_ceil(64)].iter_mut().enumerate() {
            *bits = self.steps_with(&self.executions, word);
        }
        steps
    }

    pub fn list_slots(&mut self) {
        let (mut step, mut slots, room) = ([0; OVERRUN], 0, &mut *self.slot_room);
        for (first, &count) in self.first_slots.iter_mut().zip(&self.executions[..self.steps]) {
            repeat(&mut room[slots % SLOT_ROOM..], step, count.into());
            *first = slots as u16;
            slots += usize::from(count);
            step = step.map(|step| step + 1);
        }
        self.lists_slots = true;
    }

    pub fn tasks(&self) -> &[u16] {
        &self.task_room[..self.task_count]
    }

    pub fn slots(&self) -> &[u16] {
        &self.slot_room[..self.slot_count]
    }

    #[inline(always)]
    pub fn first_task(&self, step: usize) -> usize {
        self.first_tasks[step % MOST_STEPS].into()
    }

    #[inline(always)]
    pub fn first_slot(&self, step: u16) -> usize {
        self.first_slots[usize::from(step) % MOST_STEPS].into()
    }

    #[inline(always)]
    pub fn time(&self, step: u16) -> u64 {
        self.start + u64::from(step)
    }

    /// How many listed tasks have arrived in time for this slot, given that `known` have.
    #[inline(always)]
    pub fn tasks_by_slot(&self, slot: usize, known: usize) -> usize {
        known + self.tasks()[known..].iter().take_while(|&&x| x <= self.slot_room[slot]).count()
    }

    /// Calls `happen` for every listed task and every slot, in order of time.
    #[inline(always)]
    pub fn in_order(&self, mut happen: impl FnMut(Event)) {
        let mut slot = 0;
        for &step in self.tasks() {
            while slot < self.first_slot(step) {
                happen(Event::Slot(slot));
                slot += 1;
            }
            happen(Event::Arrival(self.time(step)));
        }
        (slot..self.slot_count).for_each(|slot| happen(Event::Slot(slot)));
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn list_tasks(block: &mut Block) {
    let mut tasks = 0;
    for word in 0..block.steps.div_ceil(64) {
        let arriving = block.steps_with(&block.arrivals, word);
        let (counts, room) = (&block.arrivals.as_chunks::<64>().0[word], &mut *block.task_room);
        let firsts = &mut block.first_tasks.as_chunks_mut::<64>().0[word];
        for bit in bits::ones(arriving) {
            let count = usize::from(counts[bit % 64]);
            repeat(&mut room[tasks % TASK_ROOM..], [(64 * word + bit) as u16; _], count);
            firsts[bit % 64] = tasks as u16;
            tasks += count;
        }
    }
}

/// Writes the step `count` times, and may overwrite `OVERRUN` entries after that.
#[inline(always)]
fn repeat(list: &mut [u16], step: [u16; OVERRUN], count: usize) {
    list[..OVERRUN].copy_from_slice(&step);
    if count > OVERRUN {
        list[..count].fill(step[0]);
    }
}

pub enum Event {
    Arrival(u64),
    Slot(usize),
}

/// Who fills each slot of a block.
pub struct Assignment {
    pub arrivals: Box<[u64; SLOT_ROOM]>,
    /// Empty unless something needs the priorities of the executed tasks.
    pub ranks: Vec<u64>,
}

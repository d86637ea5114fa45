//! A stretch of steps, as the disciplines see it: tasks that arrive, and slots to fill.

/// A block stops growing when it reaches this many steps, tasks or slots.
pub const MOST_STEPS: usize = 1 << 14;
pub const MOST_TASKS: usize = 4096;
pub const MOST_SLOTS: usize = 3072;
/// A step that brings or executes more tasks than this gets blocks of its own.
pub const LARGE_STEP: usize = 1024;
/// Lists are written this many entries at a time, whatever the count, to avoid a branch.
pub const OVERRUN: usize = 8;

pub const TASK_ROOM: usize = MOST_TASKS + LARGE_STEP + OVERRUN;
pub const SLOT_ROOM: usize = MOST_SLOTS + LARGE_STEP + OVERRUN;

#[derive(Clone, Copy, Default)]
#[repr(C, align(4))]
pub struct Arrival {
    /// Counted from the block's start.
    pub step: u16,
    /// The first slot that is not earlier than this arrival.
    pub first_slot: u16,
}

/// A slot is one execution. Slots exist only while a task is waiting, so each will be filled.
pub struct Block {
    pub start: u64,
    pub steps: usize,
    /// The size of a batch, too large to list, that arrives in the block's first step.
    pub large_batch: u64,
    pub task_count: usize,
    pub slot_count: usize,
    pub task_room: Box<[Arrival; TASK_ROOM]>,
    pub slot_room: Box<[u16; SLOT_ROOM]>,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            start: 0,
            steps: 0,
            large_batch: 0,
            task_count: 0,
            slot_count: 0,
            task_room: Box::new([Arrival::default(); TASK_ROOM]),
            slot_room: Box::new([0; SLOT_ROOM]),
        }
    }
}

impl Block {
    pub fn restart(&mut self, start: u64) {
        self.start = start;
        (self.steps, self.large_batch, self.task_count, self.slot_count) = (0, 0, 0, 0);
    }

    pub fn tasks(&self) -> &[Arrival] {
        &self.task_room[..self.task_count]
    }

    /// The step of each slot, counted from the block's start.
    pub fn slots(&self) -> &[u16] {
        &self.slot_room[..self.slot_count]
    }

    pub fn time(&self, step: u16) -> u64 {
        self.start + u64::from(step)
    }

    /// Calls `happen` for every listed task and every slot, in order of time.
    #[inline(always)]
    pub fn in_order(&self, mut happen: impl FnMut(Event)) {
        let mut slot = 0;
        for task in self.tasks() {
            while slot < usize::from(task.first_slot) {
                happen(Event::Slot(slot));
                slot += 1;
            }
            happen(Event::Arrival(self.time(task.step)));
        }
        (slot..self.slot_count).for_each(|slot| happen(Event::Slot(slot)));
    }
}

pub enum Event {
    Arrival(u64),
    Slot(usize),
}

/// Who fills each slot of a block.
pub struct Seating {
    pub arrivals: Vec<u64>,
    /// Empty unless records are kept.
    pub ranks: Vec<u64>,
}

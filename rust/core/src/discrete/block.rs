//! A stretch of steps, as the disciplines see it: tasks that arrive, and slots to fill.

/// A block stops growing when it reaches this many steps, tasks or slots.
pub const MOST_STEPS: usize = 1 << 13;
pub const MOST_TASKS: usize = 6144;
pub const MOST_SLOTS: usize = 4096 - LARGE_STEP - GROUP * OVERRUN;
/// A step that brings or executes more tasks than this gets blocks of its own.
pub const LARGE_STEP: usize = 1024;
/// Lists are written this many entries at a time, whatever the count, to avoid a branch.
pub const OVERRUN: usize = 8;

/// Whether a block is full is checked once per this many steps, and after each unusual one.
pub const GROUP: usize = 32;

/// Powers of two, so that masking an index shows the compiler that it is within bounds.
pub const TASK_ROOM: usize = 8192;
pub const SLOT_ROOM: usize = 4096;

/// A slot is one execution. Slots exist only while a task is waiting, so each will be filled.
pub struct Block {
    pub start: u64,
    pub steps: usize,
    /// The size of a batch, too large to list, that arrives in the block's first step.
    pub large_batch: u64,
    pub task_count: usize,
    pub slot_count: usize,
    /// The step of each task and of each slot, counted from the block's start.
    pub task_room: Box<[u16; TASK_ROOM + OVERRUN]>,
    pub slot_room: Box<[u16; SLOT_ROOM + OVERRUN]>,
    /// For each step, the first slot that is not earlier.
    pub first_slots: Box<[u16; MOST_STEPS]>,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            start: 0,
            steps: 0,
            large_batch: 0,
            task_count: 0,
            slot_count: 0,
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
    }

    pub fn tasks(&self) -> &[u16] {
        &self.task_room[..self.task_count]
    }

    pub fn slots(&self) -> &[u16] {
        &self.slot_room[..self.slot_count]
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

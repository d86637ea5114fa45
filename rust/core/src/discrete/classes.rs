//! Priority classes: the highest class first, and first in, first out within each.
//!
//! No task is delayed by a lower class. So, as in `priority`, each task in turn takes the first
//! free slot that is not before its arrival.

use std::collections::VecDeque;
use std::sync::Arc;

use super::block::{Assignment, Block, SLOT_ROOM};
use super::free_slots::FreeSlots;
use super::ranks::Classes;
use super::source::Source;
use super::{Line, Served, Tools};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};

/// The tasks of one class that have outlasted one block.
enum Cohort {
    /// Their steps, counted from `start`, the earliest last.
    Listed { start: u64, steps: Vec<u16> },
    /// The class's share of a large batch.
    Batch { step: u64, left: u64 },
}

impl Cohort {
    fn len(&self) -> u64 {
        match self {
            Self::Listed { steps, .. } => steps.len() as u64,
            Self::Batch { left, .. } => *left,
        }
    }

    /// The arrival step of the earliest task, which leaves. There must be one.
    #[inline(always)]
    fn pop(&mut self) -> u64 {
        match self {
            Self::Listed { start, steps } => *start + u64::from(steps.pop().unwrap_or(0)),
            Self::Batch { step, left } => {
                *left -= 1;
                *step
            }
        }
    }
}

#[derive(Default)]
struct Class {
    /// The oldest first. None is empty.
    carried: VecDeque<Cohort>,
    /// The steps of the block's own tasks.
    newcomers: Vec<u16>,
}

impl Class {
    fn carry(&mut self, cohort: Cohort, memory: &mut Memory) -> Result<()> {
        if cohort.len() > 0 {
            memory.reserve_deque(&mut self.carried, 1, QUEUE_ADVICE)?;
            self.carried.push_back(cohort);
        }
        Ok(())
    }
}

pub struct ByClass {
    law: Arc<Classes>,
    classes: Vec<Class>,
}

impl ByClass {
    pub fn new(law: Arc<Classes>) -> Self {
        Self { classes: law.priorities.iter().map(|_| Class::default()).collect(), law }
    }
}

impl<S: Source> Line<S> for ByClass {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        let Tools { source, draws, assignment, memory, .. } = tools;
        if block.large_batch > 0 {
            let shares = source.split(block.large_batch, &self.law.limits);
            for (class, left) in self.classes.iter_mut().zip(shares) {
                class.carry(Cohort::Batch { step: block.start, left }, memory)?;
            }
        }
        draws.draw(block.task_count, source)?;
        for (&rank, &step) in draws.ranks.iter().zip(block.tasks()) {
            self.classes[rank as usize].newcomers.push(step);
        }
        let mut free = FreeSlots::numbered(block.slot_count);
        for (rank, class) in (0..).zip(&mut self.classes) {
            let served = assign_slots(class, rank, block, &mut free, assignment);
            let (unserved, mut steps) = (&class.newcomers[served..], Vec::new());
            memory.reserve(&mut steps, unserved.len(), QUEUE_ADVICE)?;
            steps.extend(unserved.iter().rev());
            class.newcomers.clear();
            class.carry(Cohort::Listed { start: block.start, steps }, memory)?;
        }
        Ok(Served::All)
    }

    fn report(&mut self, _waiting: u128, tools: &mut Tools<S>) {
        for (rank, class) in (0..).zip(&self.classes) {
            tools.leave(rank, class.carried.iter().map(|cohort| u128::from(cohort.len())).sum());
        }
    }
}

/// Gives slots to the class's tasks, the oldest first, and says how many newcomers got one.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn assign_slots(
    class: &mut Class,
    rank: u64,
    block: &Block,
    free: &mut FreeSlots,
    assignment: &mut Assignment,
) -> usize {
    let (arrivals, ranks) = (&mut *assignment.arrivals, &mut assignment.ranks[..SLOT_ROOM]);
    while let Some(cohort) = class.carried.front_mut() {
        for _ in 0..cohort.len() {
            let Some(slot) = free.take_first() else { return 0 };
            (arrivals[slot % SLOT_ROOM], ranks[slot % SLOT_ROOM]) = (cohort.pop(), rank);
        }
        class.carried.pop_front();
    }
    for (served, &step) in class.newcomers.iter().enumerate() {
        let Some(slot) = free.take_from(block.first_slot(step)) else { return served };
        (arrivals[slot % SLOT_ROOM], ranks[slot % SLOT_ROOM]) = (block.time(step), rank);
    }
    class.newcomers.len()
}

//! The caller's own function as the discipline.

use std::sync::Arc;

use super::block::Block;
use super::source::Source;
use super::{Line, Served, Tools};
use crate::error::{Result, require};
use crate::memory::QUEUE_ADVICE;

/// Gets the priorities and ages of the waiting tasks, the oldest first, and picks one's index.
pub type Rule = dyn Fn(Vec<f64>, Vec<i64>) -> Result<usize> + Send + Sync;

/// The rule may be slow, so the engine regains control after this many calls.
const CALLS: usize = 4;

pub struct OwnRule {
    rule: Arc<Rule>,
    /// The arrival step and the rank of each waiting task, the oldest first.
    tasks: Vec<(u64, u64)>,
    /// How many of the block's slots are filled, and how many of its tasks have been taken in.
    filled: usize,
    admitted: usize,
}

impl OwnRule {
    pub fn new(rule: Arc<Rule>) -> Self {
        Self { rule, tasks: vec![], filled: 0, admitted: 0 }
    }

    fn admit(&mut self, block: &Block, ranks: &[u64], end: usize) {
        let task = |task: usize| (block.time(block.task_room[task]), ranks[task]);
        self.tasks.extend((self.admitted..end).map(task));
        self.admitted = end;
    }
}

impl<S: Source> Line<S> for OwnRule {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        let Tools { source, draws, assignment, memory, .. } = tools;
        if self.filled == 0 {
            memory.reserve(&mut self.tasks, block.task_count, QUEUE_ADVICE)?;
            draws.draw(block.task_count, source)?;
        }
        for slot in (self.filled..block.slot_count).take(CALLS) {
            self.admit(block, &draws.ranks, block.tasks_by_slot(slot, self.admitted));
            memory.claim(size_of_val(&self.tasks[..]), QUEUE_ADVICE)?;
            let now = block.time(block.slot_room[slot]);
            let index = (self.rule)(
                self.tasks.iter().map(|task| draws.law.priority(task.1)).collect(),
                self.tasks.iter().map(|task| (now - task.0) as i64).collect(),
            )?;
            require(index < self.tasks.len(), "the rule's result", "a task's index", index)?;
            (assignment.arrivals[slot], assignment.ranks[slot]) = self.tasks.remove(index);
            self.filled += 1;
        }
        if self.filled < block.slot_count {
            return Ok(Served::Partly);
        }
        self.admit(block, &draws.ranks, block.task_count);
        (self.filled, self.admitted) = (0, 0);
        Ok(Served::All)
    }

    fn report(&mut self, _waiting: u128, tools: &mut Tools<S>) {
        self.tasks.iter().for_each(|task| tools.leave(task.1, 1));
    }
}

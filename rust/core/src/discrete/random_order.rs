//! Service in random order.

use super::block::{Block, Event};
use super::source::Source;
use super::{Line, Served, Tools};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};
use crate::sum_tree::SumTree;

/// Any waiting task may be next, so all are kept: one by one, or by the batch if that is large.
pub struct RandomOrder {
    listed: Vec<u64>,
    batch_steps: Vec<u64>,
    batch_sizes: SumTree<u128>,
    spent_batches: Vec<usize>,
}

impl Default for RandomOrder {
    fn default() -> Self {
        let batch_sizes = SumTree::new(1);
        Self { listed: vec![], batch_steps: vec![], batch_sizes, spent_batches: vec![] }
    }
}

impl RandomOrder {
    fn add_batch(&mut self, step: u64, size: u64, memory: &mut Memory) -> Result<()> {
        let batch = self.spent_batches.pop().unwrap_or(self.batch_steps.len());
        if batch == self.batch_sizes.capacity() {
            memory.claim(96 * batch, QUEUE_ADVICE)?;
            let old = std::mem::replace(&mut self.batch_sizes, SumTree::new(2 * batch));
            self.batch_sizes.set_all((0..batch).map(|batch| old.get(batch)));
        }
        self.batch_steps.resize(self.batch_steps.len().max(batch + 1), 0);
        self.batch_steps[batch] = step;
        self.batch_sizes.set(batch, size.into());
        Ok(())
    }

    #[inline]
    fn take(&mut self, source: &mut impl Source) -> u64 {
        let listed = self.listed.len() as u128;
        let pick = source.pick(listed + self.batch_sizes.total());
        if pick < listed {
            return self.listed.swap_remove(pick as usize);
        }
        let batch = self.batch_sizes.find(pick - listed);
        let left = self.batch_sizes.get(batch) - 1;
        self.batch_sizes.set(batch, left);
        if left == 0 {
            self.spent_batches.push(batch);
        }
        self.batch_steps[batch]
    }
}

impl<S: Source> Line<S> for RandomOrder {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        tools.memory.reserve(&mut self.listed, block.task_count, QUEUE_ADVICE)?;
        if block.large_batch > 0 {
            self.add_batch(block.start, block.large_batch, &mut tools.memory)?;
        }
        block.in_order(|event| match event {
            Event::Arrival(step) => self.listed.push(step),
            Event::Slot(slot) => tools.assignment.arrivals[slot] = self.take(&mut tools.source),
        });
        Ok(Served::All)
    }
}

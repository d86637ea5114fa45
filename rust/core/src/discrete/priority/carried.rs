//! The tasks that outlast their block.
//!
//! Each block leaves a list that is already sorted, and a large batch reveals its tasks in order
//! too. So the binary heap holds one entry per list, not per task, and stays in cache.

use super::keys::Keys;
use crate::backlog::Backlog;
use crate::cache::prefetch;
use crate::discrete::source::{LazyBatch, RANK_SCALE, Source};
use crate::error::Result;
use crate::heap::{Heap, Ranked};
use crate::memory::{Memory, QUEUE_ADVICE};

#[derive(Clone, Copy)]
pub struct Task {
    pub rank: u64,
    pub arrival: u64,
}

enum SortedList {
    /// The best task last.
    Listed(Vec<Task>),
    Lazy(LazyBatch),
}

/// The best task of a list.
#[derive(Clone, Copy)]
pub struct Head {
    pub key: u128,
    pub arrival: u64,
    list: usize,
}

impl Ranked for Head {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        self.key < other.key + u128::from(self.arrival < other.arrival)
    }
}

pub struct Carried {
    keys: Keys,
    heads: Heap<Head>,
    lists: Vec<SortedList>,
    free_lists: Vec<usize>,
    /// Listed tasks and lazy batches.
    pub entries: usize,
    /// Tasks of a larger rank are counted into the backlog and not kept.
    pub cutoff: u64,
}

impl Carried {
    pub fn new(keys: Keys) -> Self {
        let heads = Heap::default();
        Self { keys, heads, lists: vec![], free_lists: vec![], entries: 0, cutoff: u64::MAX }
    }

    #[inline(always)]
    pub fn best(&self) -> Option<&Head> {
        self.heads.peek()
    }

    /// `tasks` are sorted, the best first.
    pub fn add_listed(&mut self, tasks: &[Task], memory: &mut Memory) -> Result<()> {
        let Some(best) = tasks.first() else { return Ok(()) };
        let mut list = Vec::new();
        memory.reserve(&mut list, tasks.len(), QUEUE_ADVICE)?;
        list.extend(tasks.iter().rev());
        self.entries += tasks.len();
        self.add(
            self.keys.listed(best.rank, best.arrival),
            best.arrival,
            SortedList::Listed(list),
            memory,
        )
    }

    pub fn add_lazy(
        &mut self,
        batch: LazyBatch,
        arrival: u64,
        backlog: &mut Backlog,
        memory: &mut Memory,
    ) -> Result<()> {
        let key = self.keys.lazy(batch.best_rank, arrival);
        if self.keys.rank(key, arrival) > self.cutoff {
            report_batch(batch, backlog);
            return Ok(());
        }
        self.entries += 1;
        self.add(key, arrival, SortedList::Lazy(batch), memory)
    }

    fn add(
        &mut self,
        key: u128,
        arrival: u64,
        tasks: SortedList,
        memory: &mut Memory,
    ) -> Result<()> {
        self.heads.reserve_with(|heads| memory.reserve(heads, 1, QUEUE_ADVICE))?;
        memory.reserve(&mut self.lists, 1, QUEUE_ADVICE)?;
        let list = self.free_lists.pop().unwrap_or(self.lists.len());
        match self.lists.get_mut(list) {
            Some(free) => *free = tasks,
            None => self.lists.push(tasks),
        }
        self.heads.push(Head { key, arrival, list });
        Ok(())
    }

    #[inline(never)]
    pub fn remove_best(&mut self, source: &mut impl Source, backlog: &mut Backlog) {
        let Some(&head) = self.heads.peek() else { return };
        let next = match &mut self.lists[head.list] {
            SortedList::Listed(tasks) => {
                tasks.pop();
                self.entries -= 1;
                tasks.last().map(|task| (self.keys.listed(task.rank, task.arrival), task.arrival))
            }
            SortedList::Lazy(batch) => {
                batch.left -= 1;
                let mut next = None;
                if batch.left > 0 {
                    source.reveal(batch);
                    let key = self.keys.lazy(batch.best_rank, head.arrival);
                    if self.keys.rank(key, head.arrival) <= self.cutoff {
                        next = Some((key, head.arrival));
                    } else {
                        report_batch(*batch, backlog);
                    }
                }
                self.entries -= usize::from(next.is_none());
                next
            }
        };
        if let Some((key, arrival)) = next {
            self.heads.demote_first(Head { key, arrival, list: head.list });
        } else {
            self.heads.pop();
            self.release(head.list);
        }
        if let Some(SortedList::Listed(tasks)) =
            self.heads.peek().map(|next| &self.lists[next.list])
        {
            prefetch(tasks, tasks.len().wrapping_sub(2), 1);
        }
    }

    fn release(&mut self, list: usize) {
        self.lists[list] = SortedList::Listed(Vec::new());
        self.free_lists.push(list);
    }

    /// The rank of every `stride`-th entry.
    pub fn sample_ranks(&self, stride: usize) -> Vec<u64> {
        let (mut sample, mut skip) = (Vec::new(), 0);
        for head in self.heads.as_slice() {
            let lazy = [Task { rank: self.keys.rank(head.key, head.arrival), arrival: 0 }];
            let tasks = if let SortedList::Listed(tasks) = &self.lists[head.list] {
                tasks
            } else {
                &lazy[..]
            };
            sample.extend(tasks.iter().skip(skip).step_by(stride).map(|task| task.rank));
            skip = (skip + stride - tasks.len() % stride) % stride;
        }
        sample
    }

    /// Moves the tasks beyond `cutoff`, or all if there is none, into the backlog.
    pub fn drop_beyond(&mut self, cutoff: Option<u64>, backlog: &mut Backlog) {
        let dropped = |rank| cutoff.is_none_or(|cutoff| rank > cutoff);
        let mut heads = std::mem::take(&mut self.heads).into_vec();
        heads.retain(|head| {
            let whole_list = dropped(self.keys.rank(head.key, head.arrival));
            match &mut self.lists[head.list] {
                SortedList::Listed(tasks) => {
                    let count = tasks.partition_point(|task| dropped(task.rank));
                    tasks
                        .drain(..count)
                        .for_each(|task| backlog.add(task.rank as f64 / RANK_SCALE));
                    // A copy: shrinking in place would leave the allocator with slivers.
                    *tasks = tasks.to_vec();
                    self.entries -= count;
                }
                SortedList::Lazy(batch) if whole_list => {
                    report_batch(*batch, backlog);
                    self.entries -= 1;
                }
                SortedList::Lazy(_) => {}
            }
            if whole_list {
                self.release(head.list);
            }
            !whole_list
        });
        self.heads = Heap::from_vec(heads);
        self.cutoff = cutoff.unwrap_or(0);
    }
}

fn report_batch(batch: LazyBatch, backlog: &mut Backlog) {
    backlog.add(batch.best_rank);
    backlog.add_beyond(batch.best_rank, (batch.left - 1).into());
}

//! The open queue in discrete time.
//!
//! The queue's length does not depend on who is served. So the `Timeline` works out, a block of
//! steps at a time, when tasks arrive and when executions happen, and a `Line` then decides which
//! task fills each of those slots.

mod block;
mod busy_periods;
mod by_priority;
mod classes;
mod engine;
mod fifo;
mod free_slots;
mod general;
mod lifo;
mod lindley;
mod own_rule;
mod priority;
mod process;
mod random_order;
mod ranks;
mod source;
mod timeline;

use std::sync::Arc;

use crate::backlog::Backlog;
use crate::counts::{BATCH, Batch};
use crate::error::Result;
use crate::histogram::IntegerCounter;
use crate::memory::Memory;
use block::{Assignment, Block};
use by_priority::Groups;
pub use engine::DiscreteEngine;
pub use own_rule::Rule;
pub use process::{Chain, CountProcess};
use ranks::RankDraws;
pub use ranks::{Classes, PriorityLaw};
use source::RANK_SCALE;
pub use source::{Drawn, Scripted, Source};

/// Counts are drawn for this many steps at a time.
const CHUNK: usize = BATCH;

#[derive(Clone, Copy, PartialEq)]
pub enum Discipline {
    /// The best task with probability `p`, and otherwise any.
    Priority {
        aging: f64,
        p: f64,
    },
    Fifo,
    Lifo,
    Random,
}

/// Sizes that change how the work is done. Tests make them tiny.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub block_steps: usize,
    /// Larger batches are kept as one entry.
    pub listed_batch: usize,
    /// How many entries that seem out of reach an overloaded queue still keeps.
    pub reserve: usize,
    /// With fewer tasks than this in a block, comparing them is quicker than a radix sort.
    pub radix_from: usize,
}

impl Tuning {
    pub fn for_steps(steps: u64) -> Self {
        // The depth to which a queue digs into its backlog grows as steps^(2/3) at gamma = 2.5.
        let reserve = (2.0 * (steps as f64).powf(2.0 / 3.0)).clamp(65536.0, 4e6) as usize;
        Self { block_steps: usize::MAX, listed_batch: usize::MAX, reserve, radix_from: 128 }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub discipline: Discipline,
    pub initial_tasks: u64,
    pub warmup: u64,
    pub steps: u64,
    pub records: bool,
    /// Mean services over mean arrivals. Below 1, tasks out of reach are counted but not kept.
    pub served_share: f64,
    pub tuning: Tuning,
}

impl Settings {
    fn end(&self) -> u64 {
        self.warmup + self.steps
    }

    /// Draws the batch sizes of the chunk that begins at step `start`, and says how many.
    fn draw_arrivals(
        &self,
        source: &mut impl Source,
        start: u64,
        out: &mut Batch,
    ) -> Result<usize> {
        let count = (self.end() - start).min(CHUNK as u64) as usize;
        source.arrivals(out, count)?;
        if start == 0 {
            out.set(0, out.get(0) + self.initial_tasks);
        }
        Ok(count)
    }
}

/// How priorities are drawn and used, and what is measured by them.
#[derive(Clone)]
pub struct Priorities {
    pub law: PriorityLaw,
    /// Takes the place of the discipline.
    pub rule: Option<Arc<Rule>>,
    /// The lowest priority of each group of results, ascending. Only a uniform law may have none.
    pub groups: Vec<f64>,
    /// The priorities above which to measure the queue's length.
    pub above: Vec<f64>,
}

/// The waiting tasks under one discipline.
trait Line<S: Source>: Send {
    /// Takes in the block's tasks and fills its slots.
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served>;

    /// Whether `serve` needs the block's slots listed. If they are not, it counts the waits itself.
    fn needs_slots(&self, _block: &Block) -> bool {
        true
    }

    /// Reports the `waiting` tasks. This default is for disciplines that ignore priorities.
    fn report(&mut self, waiting: u128, tools: &mut Tools<S>) {
        tools.backlog.add_beyond(0.0, waiting);
    }

    /// The ranks of the last block's listed tasks, if the line draws them on arrival.
    fn newcomer_ranks<'a>(&'a self, tools: &'a Tools<S>) -> &'a [u64] {
        &tools.draws.ranks
    }
}

#[derive(PartialEq)]
enum Served {
    All,
    /// Call again with the same block.
    Partly,
    /// A slot belongs to a task that was not kept.
    ReserveTooSmall,
}

/// What a `Line` works with.
struct Tools<S> {
    source: S,
    draws: RankDraws,
    assignment: Assignment,
    waits: IntegerCounter,
    /// The tasks left at the end: in `backlog` if their law is uniform, and else in `groups`.
    backlog: Backlog,
    groups: Groups,
    memory: Memory,
}

impl<S> Tools<S> {
    /// Counts tasks that are left at the end. Uniform ranks come one at a time.
    fn leave(&mut self, rank: u64, count: u128) {
        match &self.draws.law {
            PriorityLaw::Uniform => self.backlog.add(rank as f64 / RANK_SCALE),
            law => self.groups.count_waiting(rank, count, law),
        }
    }
}

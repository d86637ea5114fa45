//! The open queue in discrete time.
//!
//! The queue's length does not depend on who is served. So the `Timeline` works out, a block of
//! steps at a time, when tasks arrive and when executions happen, and a `Line` then decides which
//! task fills each of those slots.

mod block;
mod fifo;
mod lifo;
mod priority;
mod random_order;
mod source;
mod timeline;

use crate::backlog::Backlog;
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::histogram::IntegerCounter;
use crate::memory::Memory;
use crate::random::{Seed, stream};
use crate::records::StepRecords;
use block::{Assignment, Block, SLOT_ROOM};
use source::RANK_SCALE;
pub use source::{Drawn, Scripted, Source};
use timeline::Timeline;

/// Counts are drawn for this many steps at a time.
const CHUNK: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub enum Discipline {
    Priority { aging: f64 },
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
        out: &mut [u64; CHUNK],
    ) -> Result<usize> {
        let count = (self.end() - start).min(CHUNK as u64) as usize;
        source.arrivals(&mut out[..count])?;
        out[0] += if start == 0 { self.initial_tasks } else { 0 };
        Ok(count)
    }
}

/// The waiting tasks under one discipline.
trait Line<S: Source>: Send {
    /// Takes in the block's tasks and fills its slots.
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served>;

    /// Reports the `waiting` tasks. This default is for disciplines that ignore priorities.
    fn report(&mut self, waiting: u128, backlog: &mut Backlog) {
        backlog.add_beyond(0.0, waiting);
    }
}

#[derive(PartialEq)]
enum Served {
    All,
    /// A slot belongs to a task that was not kept.
    ReserveTooSmall,
}

/// What a `Line` works with.
struct Tools<S> {
    source: S,
    assignment: Assignment,
    backlog: Backlog,
    memory: Memory,
}

pub struct DiscreteEngine<S: Source> {
    settings: Settings,
    seed: Seed,
    unused_source: S,
    tools: Tools<S>,
    timeline: Timeline,
    block: Block,
    line: Box<dyn Line<S>>,
    waits: IntegerCounter,
    executed: u128,
    records: StepRecords,
    reruns: u32,
}

impl<S: Source> DiscreteEngine<S> {
    /// Uses stream 4 of the seed.
    pub fn new(settings: Settings, source: S, seed: Seed, memory: Memory) -> Result<Self> {
        let end = settings.warmup.saturating_add(settings.steps);
        require(end <= 1 << 62, "warmup + n", "at most 2^62", end)?;
        let initial = settings.initial_tasks;
        require(initial < 1 << 63, "initial_tasks", "below 2^63", initial)?;
        let Tuning { block_steps, reserve, .. } = settings.tuning;
        require(block_steps.min(reserve) > 0, "block_steps and reserve", "positive", 0)?;
        let line: Box<dyn Line<S>> = match settings.discipline {
            Discipline::Priority { aging } => {
                require(aging >= 0.0, "aging", "at least 0", aging)?;
                Box::new(priority::ByPriority::new(&settings, aging))
            }
            Discipline::Fifo => Box::new(fifo::Fifo::new(settings, source.clone())),
            Discipline::Lifo => Box::new(lifo::Lifo::new(&settings)),
            Discipline::Random => Box::new(random_order::RandomOrder::default()),
        };
        let ranks = vec![0; if settings.records { SLOT_ROOM } else { 0 }];
        let assignment = Assignment { arrivals: Box::new([0; SLOT_ROOM]), ranks };
        let backlog = Backlog::new(stream(seed, 4));
        Ok(Self {
            settings,
            seed,
            unused_source: source.clone(),
            tools: Tools { source, assignment, backlog, memory },
            timeline: Timeline::new(settings),
            block: Block::default(),
            line,
            waits: IntegerCounter::default(),
            executed: 0,
            records: StepRecords::default(),
            reruns: 0,
        })
    }

    /// No draw depends on the reserve, so the same stream gives the same waits, further on.
    fn rerun_with_larger_reserve(&mut self) -> Result<()> {
        let mut settings = self.settings;
        settings.tuning.reserve = settings.tuning.reserve.saturating_mul(8);
        let (source, memory) = (self.unused_source.clone(), self.tools.memory.clone());
        *self = Self { reruns: self.reruns + 1, ..Self::new(settings, source, self.seed, memory)? };
        Ok(())
    }

    fn count_executions(&mut self) -> Result<()> {
        let (block, Tools { source, assignment, memory, .. }) = (&self.block, &mut self.tools);
        let departures = || block.slots().iter().map(|&step| block.time(step));
        for (departure, arrival) in departures().zip(&assignment.arrivals[..]) {
            self.waits.add(departure - arrival);
        }
        self.executed += block.slot_count as u128;
        if self.settings.records {
            let ranks = &mut assignment.ranks[..block.slot_count];
            if !matches!(self.settings.discipline, Discipline::Priority { .. }) {
                source.ranks(ranks);
            }
            self.records.reserve(block.slot_count, memory)?;
            for ((departure, &arrival), &rank) in
                departures().zip(&assignment.arrivals[..]).zip(&*ranks)
            {
                self.records.push(arrival, 1.0 - rank as f64 / RANK_SCALE, departure);
            }
        }
        Ok(())
    }
}

impl<S: Source> Engine for DiscreteEngine<S> {
    fn advance(&mut self) -> Result<Status> {
        let (warmup, end) = (self.settings.warmup, self.settings.end());
        for _ in 0..8 {
            if self.timeline.has_reached(end) {
                return Ok(Status::Done);
            }
            let measuring = self.timeline.now > warmup || self.timeline.has_reached(warmup);
            let stop = if measuring { end } else { warmup };
            self.timeline.next_block(&mut self.tools.source, stop, &mut self.block)?;
            if self.line.serve(&self.block, &mut self.tools)? == Served::ReserveTooSmall {
                self.rerun_with_larger_reserve()?;
            } else if measuring {
                self.count_executions()?;
            } else if self.timeline.has_reached(warmup) {
                self.timeline.queue_lengths = IntegerCounter::default();
                self.timeline.busy_periods = IntegerCounter::default();
            }
        }
        Ok(Status::Running(self.timeline.now as f64 / end as f64))
    }

    fn finish(mut self: Box<Self>) -> Result<Outcome> {
        let Timeline { now, length: waiting, busy_since, .. } = self.timeline;
        self.line.report(waiting, &mut self.tools.backlog);
        let unfinished = (waiting > 0).then(|| (now - busy_since.unwrap_or(0)) as i64);
        Ok(vec![
            ("waiting_time", Output::Histogram(self.waits.histogram())),
            ("queue_length", Output::Histogram(self.timeline.queue_lengths.histogram())),
            ("busy_period", Output::Histogram(self.timeline.busy_periods.histogram())),
            ("censored_busy_periods", Output::Integers(unfinished.into_iter().collect())),
            ("arrived", Output::Count(self.executed + waiting)),
            ("executed", Output::Count(self.executed)),
            ("waiting", Output::Count(waiting)),
            ("backlog", self.tools.backlog.finish()),
            ("records", self.records.finish()),
            ("saturated", Output::Count(self.tools.source.saturated().into())),
            ("reruns", Output::Count(self.reruns.into())),
        ])
    }
}

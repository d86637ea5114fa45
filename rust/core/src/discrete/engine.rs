//! One replica: the timeline, the line that suits the model, and the counting.

use super::block::{Assignment, Block, SLOT_ROOM, list_tasks};
use super::by_priority::{Above, Groups};
use super::classes::ByClass;
use super::general::General;
use super::own_rule::OwnRule;
use super::priority::ByPriority;
use super::random_order::RandomOrder;
use super::ranks::{PriorityLaw, RankDraws};
use super::source::Source;
use super::timeline::Timeline;
use super::{Discipline, Line, Priorities, Served, Settings, Tools, Tuning, fifo, lifo};
use crate::backlog::Backlog;
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};
use crate::histogram::IntegerCounter;
use crate::memory::Memory;
use crate::random::{Seed, stream};
use crate::records::StepRecords;

/// When a line draws the priorities of its tasks.
#[derive(Clone, Copy, PartialEq)]
enum Drawing {
    /// They decide nothing, so the engine draws them, if at all, for the tasks that leave.
    OnExecution,
    /// On arrival, but a large batch is kept whole.
    Lazily,
    EachOnArrival,
}

/// The quickest line that handles the model.
fn line_for<S: Source>(
    settings: &Settings,
    priorities: &Priorities,
    source: &S,
) -> (Box<dyn Line<S>>, Drawing) {
    use {Discipline::*, Drawing::*, PriorityLaw::*};
    if let Some(rule) = &priorities.rule {
        return (Box::new(OwnRule::new(rule.clone())), EachOnArrival);
    }
    // The queue above a level changes with each arrival's priority.
    let lazy = priorities.above.is_empty();
    let ranked = if lazy { Lazily } else { EachOnArrival };
    match (settings.discipline, &priorities.law) {
        (Priority { aging, p: 1.0 }, Uniform) => {
            (Box::new(ByPriority::new(settings, aging)), ranked)
        }
        (Priority { aging: 0.0, p: 1.0 }, Classes(law)) => {
            (Box::new(ByClass::new(law.clone())), ranked)
        }
        (Fifo, Uniform) if lazy => {
            (Box::new(fifo::Fifo::new(*settings, source.clone())), OnExecution)
        }
        (Lifo, Uniform) if lazy => (Box::new(lifo::Lifo::new(settings)), OnExecution),
        (Random, Uniform) if lazy => (Box::new(RandomOrder::default()), OnExecution),
        (discipline, _) => (Box::new(General::new(discipline)), EachOnArrival),
    }
}

pub struct DiscreteEngine<S: Source> {
    settings: Settings,
    priorities: Priorities,
    seed: Seed,
    unused_source: S,
    tools: Tools<S>,
    timeline: Timeline,
    block: Block,
    line: Box<dyn Line<S>>,
    drawing: Drawing,
    /// Whether the line has yet to fill some of the block's slots.
    unfinished: bool,
    measuring: bool,
    above: Vec<Above>,
    executed: u128,
    records: StepRecords,
    reruns: u32,
}

impl<S: Source> DiscreteEngine<S> {
    /// Uses streams 4 and 5 of the seed.
    pub fn new(
        settings: Settings,
        priorities: Priorities,
        source: S,
        seed: Seed,
        memory: Memory,
    ) -> Result<Self> {
        let end = settings.warmup.saturating_add(settings.steps);
        require(end <= 1 << 62, "warmup + n", "at most 2^62", end)?;
        let initial = settings.initial_tasks;
        require(initial < 1 << 63, "initial_tasks", "below 2^63", initial)?;
        let Tuning { block_steps, reserve, .. } = settings.tuning;
        require(block_steps.min(reserve) > 0, "block_steps and reserve", "positive", 0)?;
        if let Discipline::Priority { aging, p } = settings.discipline {
            require(aging >= 0.0, "aging", "at least 0", aging)?;
            require((0.0..=1.0).contains(&p), "p", "from 0 to 1", p)?;
        }
        let groups = Groups::new(priorities.groups.clone(), &priorities.law);
        let uniform = matches!(priorities.law, PriorityLaw::Uniform);
        require(uniform || !groups.is_empty(), "groups", "given with a law of priorities", "none")?;
        let (line, drawing) = line_for(&settings, &priorities, &source);
        let draws = RankDraws::new(priorities.law.clone(), stream(seed, 5));
        let ranked = settings.records || !groups.is_empty() || drawing == Drawing::EachOnArrival;
        let ranks = vec![0; if ranked { SLOT_ROOM } else { 0 }];
        let assignment = Assignment { arrivals: Box::new([0; SLOT_ROOM]), ranks };
        let backlog = Backlog::new(stream(seed, 4));
        let waits = IntegerCounter::default();
        Ok(Self {
            settings,
            seed,
            unused_source: source.clone(),
            tools: Tools { source, draws, assignment, waits, backlog, groups, memory },
            timeline: Timeline::new(settings, drawing == Drawing::EachOnArrival),
            block: Block::default(),
            line,
            drawing,
            unfinished: false,
            measuring: false,
            above: priorities.above.iter().map(|&level| Above::new(level)).collect(),
            priorities,
            executed: 0,
            records: StepRecords::default(),
            reruns: 0,
        })
    }

    /// A rerun repeats the same draws, so it reproduces every wait so far and then continues.
    fn rerun_with_larger_reserve(&mut self) -> Result<()> {
        let mut settings = self.settings;
        settings.tuning.reserve = settings.tuning.reserve.saturating_mul(8);
        let (source, memory) = (self.unused_source.clone(), self.tools.memory.clone());
        let fresh = Self::new(settings, self.priorities.clone(), source, self.seed, memory)?;
        *self = Self { reruns: self.reruns + 1, ..fresh };
        Ok(())
    }

    fn count_executions(&mut self) -> Result<()> {
        let (block, Tools { source, draws, assignment, waits, groups, memory, .. }) =
            (&self.block, &mut self.tools);
        self.executed += block.slot_count as u128;
        if !block.lists_slots {
            return Ok(());
        }
        let departures = || block.slots().iter().map(|&step| block.time(step));
        for (departure, arrival) in departures().zip(&assignment.arrivals[..]) {
            waits.add(departure - arrival);
        }
        if self.drawing == Drawing::OnExecution && !assignment.ranks.is_empty() {
            source.ranks(&mut assignment.ranks[..block.slot_count]);
        }
        if !groups.is_empty() {
            groups.count_waits(block, assignment, &draws.law);
        }
        if self.settings.records {
            self.records.reserve(block.slot_count, memory)?;
            for ((departure, &arrival), &rank) in
                departures().zip(&assignment.arrivals[..]).zip(&assignment.ranks)
            {
                self.records.push(arrival, draws.law.priority(rank), departure);
            }
        }
        Ok(())
    }

    fn count_block(&mut self) -> Result<()> {
        let ranks = [self.line.newcomer_ranks(&self.tools), &self.tools.assignment.ranks];
        let counted = self.measuring && self.timeline.is_between_steps();
        for above in &mut self.above {
            above.follow(&self.block, ranks, &self.tools.draws.law, counted);
        }
        if self.measuring {
            self.count_executions()?;
        } else if self.timeline.has_reached(self.settings.warmup) {
            self.tools.waits = IntegerCounter::default();
            self.timeline.queue_lengths = IntegerCounter::default();
            self.timeline.busy_periods = IntegerCounter::default();
        }
        Ok(())
    }
}

impl<S: Source> Engine for DiscreteEngine<S> {
    fn advance(&mut self) -> Result<Status> {
        let (warmup, end) = (self.settings.warmup, self.settings.end());
        for _ in 0..8 {
            if !self.unfinished {
                if self.timeline.has_reached(end) {
                    return Ok(Status::Done);
                }
                self.measuring |= self.timeline.has_reached(warmup);
                let stop = if self.measuring { end } else { warmup };
                self.timeline.next_block(&mut self.tools.source, stop, &mut self.block)?;
                list_tasks(&mut self.block);
                if !self.tools.assignment.ranks.is_empty() || self.line.needs_slots(&self.block) {
                    self.block.list_slots();
                }
            }
            let served = self.line.serve(&self.block, &mut self.tools)?;
            self.unfinished = served == Served::Partly;
            match served {
                Served::All => self.count_block()?,
                Served::Partly => break,
                Served::ReserveTooSmall => self.rerun_with_larger_reserve()?,
            }
        }
        Ok(Status::Running(self.timeline.now as f64 / end as f64))
    }

    fn finish(mut self: Box<Self>) -> Result<Outcome> {
        let Timeline { now, length: waiting, busy_since, .. } = self.timeline;
        self.line.report(waiting, &mut self.tools);
        let above = self.above.iter().map(|above| Output::Histogram(above.lengths.histogram()));
        let unfinished = (waiting > 0).then(|| (now - busy_since.unwrap_or(0)) as i64);
        Ok(vec![
            ("waiting_time", Output::Histogram(self.tools.waits.histogram())),
            ("queue_length", Output::Histogram(self.timeline.queue_lengths.histogram())),
            ("busy_period", Output::Histogram(self.timeline.busy_periods.histogram())),
            ("censored_busy_periods", Output::Integers(unfinished.into_iter().collect())),
            ("arrived", Output::Count(self.executed + waiting)),
            ("executed", Output::Count(self.executed)),
            ("waiting", Output::Count(waiting)),
            ("backlog", self.tools.backlog.finish()),
            ("groups", self.tools.groups.finish()),
            ("above", Output::List(above.collect())),
            ("records", self.records.finish()),
            ("saturated", Output::Count(self.tools.source.saturated().into())),
            ("saturated_priorities", Output::Count(self.tools.draws.saturated().into())),
            ("reruns", Output::Count(self.reruns.into())),
        ])
    }
}

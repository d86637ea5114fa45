//! What is measured by priority: the results of each group, and the queue above a level.

use super::block::{Assignment, Block};
use super::ranks::PriorityLaw;
use crate::engine::Output;
use crate::histogram::IntegerCounter;

/// Group i holds the priorities from `lows[i]` up to the next. There may be no groups.
pub struct Groups {
    lows: Vec<f64>,
    /// Each class's group, if the law has classes.
    of_class: Vec<usize>,
    /// Made when first needed: most groups of an unbounded law never occur.
    waits: Vec<Option<IntegerCounter>>,
    waiting: Vec<u128>,
}

impl Groups {
    pub fn new(lows: Vec<f64>, law: &PriorityLaw) -> Self {
        let of_class = match law {
            PriorityLaw::Classes(law) => law.priorities.iter().map(|&x| group(&lows, x)).collect(),
            _ => vec![],
        };
        Self { of_class, waits: vec![None; lows.len()], waiting: vec![0; lows.len()], lows }
    }

    pub fn is_empty(&self) -> bool {
        self.lows.is_empty()
    }

    #[inline(always)]
    fn of(&self, rank: u64, law: &PriorityLaw) -> usize {
        match law {
            PriorityLaw::Classes(_) => self.of_class[rank as usize],
            _ => group(&self.lows, law.priority(rank)),
        }
    }

    pub fn count_waits(&mut self, block: &Block, assignment: &Assignment, law: &PriorityLaw) {
        let tasks = assignment.arrivals.iter().zip(&assignment.ranks);
        for (&step, (arrival, &rank)) in block.slots().iter().zip(tasks) {
            let group = self.of(rank, law);
            self.waits[group].get_or_insert_default().add(block.time(step) - arrival);
        }
    }

    pub fn count_waiting(&mut self, rank: u64, count: u128, law: &PriorityLaw) {
        let group = self.of(rank, law);
        self.waiting[group] += count;
    }

    /// Of each group: the waits, in a list that is empty if there are none, and the tasks left.
    pub fn finish(self) -> Output {
        let group = |(waits, waiting): (Option<IntegerCounter>, u128)| {
            let waits = waits.iter().map(|waits| Output::Histogram(waits.histogram())).collect();
            Output::Named(vec![("waits", Output::List(waits)), ("waiting", Output::Count(waiting))])
        };
        Output::List(self.waits.into_iter().zip(self.waiting).map(group).collect())
    }
}

fn group(lows: &[f64], priority: f64) -> usize {
    lows.partition_point(|&low| low <= priority).saturating_sub(1)
}

/// The number of waiting tasks whose priority exceeds `level`, at the end of each step.
pub struct Above {
    level: f64,
    length: i64,
    changes: Vec<i64>,
    pub lengths: IntegerCounter,
}

impl Above {
    pub fn new(level: f64) -> Self {
        Self { level, length: 0, changes: vec![], lengths: IntegerCounter::default() }
    }

    /// Takes the ranks of the block's tasks and of its slots, and counts its steps if `counted`.
    pub fn follow(&mut self, block: &Block, ranks: [&[u64]; 2], law: &PriorityLaw, counted: bool) {
        self.changes.clear();
        self.changes.resize(block.steps, 0);
        for (steps, ranks, sign) in [(block.tasks(), ranks[0], 1), (block.slots(), ranks[1], -1)] {
            for (&step, &rank) in steps.iter().zip(ranks) {
                self.changes[usize::from(step)] +=
                    sign * i64::from(law.priority(rank) > self.level);
            }
        }
        for change in &self.changes {
            self.length += change;
            if counted {
                self.lengths.add(self.length as u64);
            }
        }
    }
}

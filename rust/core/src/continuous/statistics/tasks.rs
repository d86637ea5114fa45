//! What became of a set of tasks.

use super::Loss;
use crate::continuous::tasks::Task;
use crate::continuous::ticks::Ticks;
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::histogram::RealCounter;

/// Values that need converting are converted this many at a time.
const CHUNK: usize = 256;

/// A histogram of times that come in ticks.
#[derive(Clone)]
pub struct TimeCounter {
    counter: RealCounter,
    ticks: Ticks,
}

impl TimeCounter {
    pub fn new(ticks: Ticks) -> Self {
        Self { counter: RealCounter::default(), ticks }
    }

    #[inline(always)]
    pub fn add(&mut self, time: f64) {
        self.counter.add(self.ticks.time(time));
    }

    pub fn add_many(&mut self, times: &[f64]) {
        if self.ticks.0.is_none() {
            return self.counter.add_many(times);
        }
        times.chunks(CHUNK).for_each(|chunk| self.add_chunk(chunk.iter().copied()));
    }

    #[inline(always)]
    fn add_chunk(&mut self, times: impl ExactSizeIterator<Item = f64>) {
        let (mut converted, count) = ([0.0; CHUNK], times.len());
        converted.iter_mut().zip(times).for_each(|(x, time)| *x = self.ticks.time(time));
        self.counter.add_many(&converted[..count]);
    }

    pub fn into_output(self) -> Result<Output> {
        self.counter.histogram().map(Output::Histogram)
    }
}

#[derive(Clone)]
pub struct TaskStatistics {
    wait: TimeCounter,
    sojourn: TimeCounter,
    /// `None` without deadlines.
    lateness: Option<TimeCounter>,
    abandoned: u128,
    blocked: u128,
    pub unfinished: u64,
}

#[inline(always)]
fn lateness(sojourn: f64, deadline: f64) -> f64 {
    let overdue = sojourn - deadline;
    if overdue > 0.0 { overdue } else { 0.0 }
}

impl TaskStatistics {
    pub fn new(deadlines: bool, ticks: Ticks) -> Self {
        let [wait, sojourn, lateness] = [ticks; 3].map(TimeCounter::new);
        let lateness = deadlines.then_some(lateness);
        Self { wait, sojourn, lateness, abandoned: 0, blocked: 0, unfinished: 0 }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.lateness.is_some(), self.wait.ticks);
    }

    #[inline(always)]
    pub fn add(&mut self, task: &Task) {
        self.wait.add(task.wait);
        self.sojourn.add(task.sojourn);
        self.lateness.iter_mut().for_each(|late| late.add(lateness(task.sojourn, task.deadline)));
    }

    /// `deadlines` is read only if there are any.
    pub fn add_many(&mut self, waits: &[f64], sojourns: &[f64], deadlines: &[f64]) {
        self.wait.add_many(waits);
        self.sojourn.add_many(sojourns);
        let Some(late) = &mut self.lateness else { return };
        for (sojourns, deadlines) in sojourns.chunks(CHUNK).zip(deadlines.chunks(CHUNK)) {
            late.add_chunk(sojourns.iter().zip(deadlines).map(|(&x, &due)| lateness(x, due)));
        }
    }

    pub fn lose(&mut self, loss: Loss, count: u64) {
        match loss {
            Loss::Abandoned => self.abandoned += u128::from(count),
            Loss::Blocked => self.blocked += u128::from(count),
        }
    }

    pub fn into_outcome(self) -> Result<Outcome> {
        let mut outcome = vec![
            ("waiting_time", self.wait.into_output()?),
            ("sojourn_time", self.sojourn.into_output()?),
            ("abandoned", Output::Count(self.abandoned)),
            ("blocked", Output::Count(self.blocked)),
            ("waiting", Output::Count(self.unfinished.into())),
        ];
        if let Some(lateness) = self.lateness {
            outcome.push(("lateness", lateness.into_output()?));
        }
        Ok(outcome)
    }
}

/// Statistics by a small index, each made when its first task comes.
pub struct Groups {
    empty: TaskStatistics,
    groups: Vec<Option<Box<TaskStatistics>>>,
}

impl Groups {
    pub fn new(empty: TaskStatistics) -> Self {
        Self { empty, groups: Vec::new() }
    }

    #[inline(always)]
    pub fn get(&mut self, index: usize) -> &mut TaskStatistics {
        if index >= self.groups.len() {
            self.groups.resize(index + 1, None);
        }
        self.groups[index].get_or_insert_with(|| Box::new(self.empty.clone()))
    }

    pub fn into_output(self) -> Result<Output> {
        let filled = (0..).zip(self.groups).filter_map(|(index, group)| Some((index, group?)));
        let outputs = filled.map(|(index, group)| {
            let mut outcome = group.into_outcome()?;
            outcome.push(("index", Output::Count(index)));
            Ok(Output::Named(outcome))
        });
        outputs.collect::<Result<_>>().map(Output::List)
    }
}

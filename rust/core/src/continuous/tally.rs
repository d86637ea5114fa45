//! What a run counts.

use super::Reports;
use super::records::{Executed, Records, Table};
use super::tasks::Laws;
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::histogram::{IntegerCounter, RealCounter};
use crate::memory::Memory;

const BUSY_ADVICE: &str = "the list of busy periods has outgrown memory. Shorten the run, or \
    leave busy_records=False: the histogram counts every period without it";

/// Executed tasks are counted this many at a time, which is quicker.
const BATCH: usize = 256;

/// What became of a set of tasks.
#[derive(Default)]
pub struct TaskStatistics {
    pub wait: RealCounter,
    pub sojourn: RealCounter,
    lateness: RealCounter,
    abandoned: u64,
    pub unfinished: u64,
}

#[inline(always)]
fn lateness(sojourn: f64, deadline: f64) -> f64 {
    let overdue = sojourn - deadline;
    if overdue > 0.0 { overdue } else { 0.0 }
}

impl TaskStatistics {
    fn count(&mut self, waits: &[f64], sojourns: &[f64], deadlines: Option<&[f64]>) {
        self.wait.add_many(waits);
        self.sojourn.add_many(sojourns);
        let Some(deadlines) = deadlines else { return };
        let mut late = [0.0; BATCH];
        for (sojourns, deadlines) in sojourns.chunks(BATCH).zip(deadlines.chunks(BATCH)) {
            for ((late, &sojourn), &deadline) in late.iter_mut().zip(sojourns).zip(deadlines) {
                *late = lateness(sojourn, deadline);
            }
            self.lateness.add_many(&late[..sojourns.len()]);
        }
    }

    fn into_outcome(self) -> Result<Outcome> {
        Ok(vec![
            ("waiting_time", Output::Histogram(self.wait.histogram()?)),
            ("sojourn_time", Output::Histogram(self.sojourn.histogram()?)),
            ("lateness", Output::Histogram(self.lateness.histogram()?)),
            ("abandoned", Output::Count(self.abandoned.into())),
            ("waiting", Output::Count(self.unfinished.into())),
        ])
    }
}

pub struct Tally {
    pub all: TaskStatistics,
    /// Weighted by time.
    pub queue_length: IntegerCounter<f64>,
    pub busy_period: RealCounter,
    pub records: Option<Records>,
    /// The start and the duration of each finished busy period.
    pub busy_records: Option<Table<2>>,
    /// False during the warm-up, when whatever is counted will be thrown away.
    pub counting: bool,
    /// Whether executed tasks go into groups or records.
    pub itemising: bool,
    deadlines: bool,
    /// Waits, sojourn times and deadlines that `all` has yet to count.
    batch: Box<[[f64; BATCH]; 3]>,
    batched: usize,
    group_edges: Vec<f64>,
    groups: Vec<Option<Box<TaskStatistics>>>,
}

impl Tally {
    pub fn new(laws: &Laws, reports: &Reports, memory: Memory) -> Self {
        let (priorities, deadlines) = (laws.priority.is_some(), laws.deadline.is_some());
        let busy_columns = [Some("start"), Some("duration")];
        Self {
            all: TaskStatistics::default(),
            queue_length: IntegerCounter::default(),
            busy_period: RealCounter::default(),
            records: reports.records.then(|| Records::new(priorities, deadlines, memory.clone())),
            busy_records: (reports.busy_records)
                .then(|| Table::new(busy_columns, BUSY_ADVICE, memory)),
            counting: false,
            itemising: false,
            deadlines,
            batch: Box::new([[0.0; BATCH]; 3]),
            batched: 0,
            group_edges: reports.groups.clone(),
            groups: reports.groups.iter().map(|_| None).collect(),
        }
    }

    pub fn begin_counting(&mut self) {
        (self.all, self.queue_length, self.busy_period) = Default::default();
        self.groups.fill_with(|| None);
        (self.counting, self.batched) = (true, 0);
        self.itemising = self.records.is_some() || !self.groups.is_empty();
    }

    #[inline(always)]
    pub fn executed(&mut self, task: &Executed, arrival: impl FnOnce() -> f64) -> Result<()> {
        self.count_time(task);
        if self.itemising { self.itemise(*task, arrival()) } else { Ok(()) }
    }

    /// The part of `executed` that fills the histograms of all tasks.
    #[inline(always)]
    pub fn count_time(&mut self, task: &Executed) {
        for (column, value) in self.batch.iter_mut().zip([task.wait, task.sojourn, task.deadline]) {
            column[self.batched % BATCH] = value;
        }
        self.batched += 1;
        if self.batched == BATCH {
            self.count_batch();
        }
    }

    /// `count_time` for many tasks.
    pub fn count_times(&mut self, waits: &[f64], sojourns: &[f64], deadlines: &[f64]) {
        self.all.count(waits, sojourns, self.deadlines.then_some(deadlines));
    }

    #[inline(always)]
    pub fn period_ended(&mut self, start: f64, duration: f64) -> Result<()> {
        self.busy_period.add(duration);
        self.record_period(start, duration)
    }

    #[inline(always)]
    pub fn record_period(&mut self, start: f64, duration: f64) -> Result<()> {
        match &mut self.busy_records {
            Some(table) if self.counting => table.push([start, duration]),
            _ => Ok(()),
        }
    }

    pub fn abandoned(&mut self, priority: f64) {
        self.all.abandoned += 1;
        self.group(priority).into_iter().for_each(|group| group.abandoned += 1);
    }

    pub fn unfinished(&mut self, priority: f64) {
        self.all.unfinished += 1;
        self.group(priority).into_iter().for_each(|group| group.unfinished += 1);
    }

    #[cold]
    fn count_batch(&mut self) {
        let count = std::mem::take(&mut self.batched);
        let [waits, sojourns, deadlines] = self.batch.each_ref().map(|column| &column[..count]);
        self.all.count(waits, sojourns, self.deadlines.then_some(deadlines));
    }

    /// The part of `executed` that fills the groups and the records.
    #[cold]
    pub fn itemise(&mut self, task: Executed, arrival: f64) -> Result<()> {
        let deadlines = self.deadlines;
        if let Some(group) = self.group(task.priority) {
            group.wait.add(task.wait);
            group.sojourn.add(task.sojourn);
            if deadlines {
                group.lateness.add(lateness(task.sojourn, task.deadline));
            }
        }
        self.records.iter_mut().try_for_each(|records| records.push(&task, arrival))
    }

    fn group(&mut self, priority: f64) -> Option<&mut TaskStatistics> {
        let index = self.group_edges.partition_point(|&edge| edge <= priority).max(1) - 1;
        Some(self.groups.get_mut(index)?.get_or_insert_default())
    }

    /// `open_period` is the start and the length so far of the busy period that the run cut short.
    pub fn finish(mut self, open_period: Option<(f64, f64)>) -> Result<Outcome> {
        self.count_batch();
        let mut groups = Vec::new();
        for (index, group) in (0..).zip(self.groups) {
            if let Some(group) = group {
                let mut outcome = group.into_outcome()?;
                outcome.push(("index", Output::Count(index)));
                groups.push(Output::Named(outcome));
            }
        }
        let mut outcome = self.all.into_outcome()?;
        outcome.extend([
            ("queue_length", Output::Weighted(self.queue_length.histogram())),
            ("busy_period", Output::Histogram(self.busy_period.histogram()?)),
            ("censored", Output::Reals(open_period.iter().map(|period| period.1).collect())),
            ("groups", Output::List(groups)),
        ]);
        outcome.extend(self.records.map(|x| ("records", Output::Named(x.into_outcome()))));
        if let Some(mut table) = self.busy_records {
            open_period.iter().try_for_each(|&period| table.push(period.into()))?;
            outcome.push(("busy_records", Output::Named(table.into_outcome())));
        }
        Ok(outcome)
    }
}

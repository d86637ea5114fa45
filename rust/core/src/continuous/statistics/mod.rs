//! What a run counts. Times come in as ticks, and go out in the user's unit.

mod occupancy;
mod profile;
mod records;
mod stretches;
mod tasks;

use super::Context;
use super::model::StationModel;
use super::tasks::{NO_CLASS, Task};
use super::ticks::Ticks;
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::memory::{Memory, RECORDS_ADVICE};
pub use occupancy::{Headcount, Occupancy};
pub use profile::Profile;
pub use records::Table;
use records::{Columns, Records};
use stretches::Stretches;
use tasks::{Groups, TaskStatistics, TimeCounter};

const BUSY_ADVICE: &str = "the list of busy periods has outgrown memory. Shorten the run, or \
    leave busy_records=False: the histogram counts every period without it";

#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    Abandoned,
    Blocked,
}

pub struct Tally {
    pub all: TaskStatistics,
    pub occupancy: Occupancy,
    pub busy_period: TimeCounter,
    pub records: Option<Records>,
    lost_records: Option<Records>,
    /// The start and the duration of each finished busy period.
    pub busy_records: Option<Table<2>>,
    waits: Option<Vec<f64>>,
    stretches: Option<Stretches>,
    /// The stretch of time that the run is in.
    pub stretch: u32,
    /// False during the warm-up, when whatever is counted will be thrown away.
    pub counting: bool,
    /// Whether executed tasks are also counted one by one, into groups or tables.
    pub itemising: bool,
    pub ticks: Ticks,
    /// Waits, sojourn times and deadlines that `all` has yet to count. Many at a time is quicker.
    pending: [Box<[f64]>; 3],
    pending_count: usize,
    priority_edges: Vec<f64>,
    by_priority: Groups,
    by_class: Groups,
    has_classes: bool,
    memory: Memory,
}

impl Tally {
    pub fn of_station(model: &StationModel, context: &Context) -> Self {
        let columns = Columns {
            start: true,
            priority: model.has(|laws| &laws.priority),
            deadline: model.has(|laws| &laws.deadline),
        };
        let servers = model.servers.constant().filter(|_| !model.discipline.shares_servers());
        Self::new(columns, servers.map(|count| count as u64), model.groups.clone(), context)
    }

    pub fn of_network(context: &Context) -> Self {
        Self::new(Columns::default(), None, Vec::new(), context)
    }

    fn new(columns: Columns, servers: Option<u64>, edges: Vec<f64>, context: &Context) -> Self {
        let &Context { ref reports, ticks, tuning, ref memory, .. } = context;
        let lost_columns = Columns { start: false, ..columns };
        let busy_columns = [Some("start"), Some("duration")];
        let empty = TaskStatistics::new(columns.deadline, ticks);
        Self {
            occupancy: Occupancy::new(servers, tuning.listed_lengths),
            busy_period: TimeCounter::new(ticks),
            records: reports.records.then(|| Records::new(columns, context)),
            lost_records: reports.lost_records.then(|| Records::new(lost_columns, context)),
            busy_records: (reports.busy_records)
                .then(|| Table::new(busy_columns, BUSY_ADVICE, memory.clone())),
            waits: reports.waits.then(Vec::new),
            stretches: reports.every.map(|_| Stretches::new(memory.clone())),
            stretch: 0,
            counting: false,
            itemising: false,
            ticks,
            pending: [(); 3].map(|()| vec![0.0; tuning.chunk].into()),
            pending_count: 0,
            priority_edges: edges,
            by_priority: Groups::new(empty.clone()),
            by_class: Groups::new(empty.clone()),
            has_classes: reports.classes,
            all: empty,
            memory: memory.clone(),
        }
    }

    pub fn begin_counting(&mut self) {
        self.all.clear();
        self.occupancy.clear();
        self.busy_period = TimeCounter::new(self.ticks);
        self.stretches.iter_mut().for_each(Stretches::clear);
        (self.counting, self.pending_count) = (true, 0);
        self.itemising = self.records.is_some() || self.tells_tasks_apart();
        self.itemising |= self.waits.is_some() || self.stretches.is_some();
    }

    /// Whether what is counted of a task depends on its properties.
    pub fn tells_tasks_apart(&self) -> bool {
        self.has_classes || !self.priority_edges.is_empty()
    }

    pub fn enter_stretch(&mut self, stretch: usize) -> Result<()> {
        self.stretches.iter_mut().try_for_each(|stretches| stretches.extend_to(stretch))?;
        self.stretch = stretch as u32;
        Ok(())
    }

    /// Nothing changed for this time.
    #[inline(always)]
    pub fn hold(&mut self, headcount: Headcount, time: f64) {
        self.occupancy.add(headcount, time);
        if let Some(stretches) = &mut self.stretches {
            stretches.hold(self.stretch, headcount, time);
        }
    }

    #[inline(always)]
    pub fn executed(&mut self, task: &Task, arrival: impl FnOnce() -> f64) -> Result<()> {
        self.count_time(task);
        if self.itemising { self.itemise(task, arrival) } else { Ok(()) }
    }

    /// The part of `executed` that fills the histograms of all tasks.
    #[inline(always)]
    pub fn count_time(&mut self, task: &Task) {
        for (column, value) in self.pending.iter_mut().zip([task.wait, task.sojourn, task.deadline])
        {
            column[self.pending_count] = value;
        }
        self.pending_count += 1;
        if self.pending_count == self.pending[0].len() {
            self.count_pending();
        }
    }

    #[cold]
    fn count_pending(&mut self) {
        let count = std::mem::take(&mut self.pending_count);
        let [waits, sojourns, deadlines] = self.pending.each_ref().map(|column| &column[..count]);
        self.all.add_many(waits, sojourns, deadlines);
    }

    /// The part of `executed` that fills the groups and the tables.
    #[inline(never)]
    pub fn itemise(&mut self, task: &Task, arrival: impl FnOnce() -> f64) -> Result<()> {
        self.in_groups(task, |group| group.add(task));
        self.stretches.iter_mut().for_each(|stretches| stretches.executed(task));
        if let Some(waits) = &mut self.waits {
            let missing = (task.id as usize + 1).saturating_sub(waits.len());
            self.memory.reserve(waits, missing, RECORDS_ADVICE)?;
            waits.resize(waits.len() + missing, f64::NAN);
            waits[task.id as usize] = self.ticks.time(task.wait);
        }
        self.records.as_mut().map_or(Ok(()), |records| records.push(task, arrival()))
    }

    /// `task` left unserved after `stay`, having waited for `task.wait` if that is finite.
    pub fn lost(&mut self, task: &Task, loss: Loss, arrival: f64, stay: f64) -> Result<()> {
        self.count_lost(task, loss, 1);
        match &mut self.lost_records {
            Some(records) if self.counting => {
                let task = Task { wait: task.wait.min(stay), sojourn: stay, ..*task };
                records.push_lost(&task, arrival, loss)
            }
            _ => Ok(()),
        }
    }

    /// `lost` for many tasks like this one, with no record.
    pub fn count_lost(&mut self, task: &Task, loss: Loss, count: u64) {
        self.all.lose(loss, count);
        self.in_groups(task, |group| group.lose(loss, count));
        self.stretches.iter_mut().for_each(|stretches| stretches.lost(task, loss, count));
    }

    pub fn unfinished(&mut self, task: &Task) {
        self.all.unfinished += 1;
        self.in_groups(task, |group| group.unfinished += 1);
        self.stretches.iter_mut().for_each(|stretches| stretches.unfinished(task));
    }

    #[inline(always)]
    fn in_groups(&mut self, task: &Task, count: impl Fn(&mut TaskStatistics)) {
        if self.counting && !self.priority_edges.is_empty() {
            let above = self.priority_edges.partition_point(|&edge| edge <= task.priority);
            count(self.by_priority.get(above.max(1) - 1));
        }
        if self.counting && task.class != NO_CLASS {
            count(self.by_class.get(task.class as usize));
        }
    }

    #[inline(always)]
    pub fn period_ended(&mut self, start: impl FnOnce() -> f64, duration: f64) -> Result<()> {
        self.busy_period.add(duration);
        self.record_period(start, duration)
    }

    #[inline(always)]
    pub fn record_period(&mut self, start: impl FnOnce() -> f64, duration: f64) -> Result<()> {
        match &mut self.busy_records {
            Some(table) if self.counting => {
                table.push([start(), duration].map(|x| self.ticks.time(x)))
            }
            _ => Ok(()),
        }
    }

    /// `open_period` is the start and the length so far of the busy period that the run cut short.
    pub fn finish(mut self, open_period: Option<(f64, f64)>) -> Result<Outcome> {
        self.count_pending();
        if let Some((start, duration)) = open_period {
            self.record_period(|| start, duration)?;
        }
        let censored = open_period.iter().map(|period| self.ticks.time(period.1));
        let mut outcome = self.all.into_outcome()?;
        outcome.extend(self.occupancy.into_outcome(self.ticks));
        outcome.extend([
            ("busy_period", self.busy_period.into_output()?),
            ("censored", Output::Reals(censored.collect())),
            ("groups", self.by_priority.into_output()?),
            ("classes", self.by_class.into_output()?),
        ]);
        let tables = [
            ("records", self.records.map(|records| records.into_outcome(false))),
            ("lost_records", self.lost_records.map(|records| records.into_outcome(true))),
            ("busy_records", self.busy_records.map(Table::into_outcome)),
            ("stretches", self.stretches.map(|stretches| stretches.into_outcome(self.ticks))),
        ];
        outcome.extend(tables.into_iter().filter_map(|(name, x)| Some((name, Output::Named(x?)))));
        outcome.extend(self.waits.map(|waits| ("waits", Output::Reals(waits))));
        Ok(outcome)
    }
}

//! Tables that grow with the run, and are kept only on request.

use super::Loss;
use crate::continuous::Context;
use crate::continuous::tasks::Task;
use crate::continuous::ticks::Ticks;
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::memory::{Memory, RECORDS_ADVICE};

/// Columns of reals, some of which may be switched off.
pub struct Table<const N: usize> {
    columns: [Option<(&'static str, Vec<f64>)>; N],
    advice: &'static str,
    memory: Memory,
}

impl<const N: usize> Table<N> {
    pub fn new(names: [Option<&'static str>; N], advice: &'static str, memory: Memory) -> Self {
        Self { columns: names.map(|name| name.map(|name| (name, Vec::new()))), advice, memory }
    }

    pub fn push(&mut self, row: [f64; N]) -> Result<()> {
        for (column, value) in self.columns.iter_mut().zip(row) {
            if let Some((_, values)) = column {
                self.memory.reserve(values, 1, self.advice)?;
                values.push(value);
            }
        }
        Ok(())
    }

    pub fn into_outcome(self) -> Outcome {
        self.columns.into_iter().flatten().map(|(name, x)| (name, Output::Reals(x))).collect()
    }
}

/// Which of the optional columns there are.
#[derive(Clone, Copy, Default)]
pub struct Columns {
    pub start: bool,
    pub priority: bool,
    pub deadline: bool,
}

/// A row for each executed task, or for each lost one.
pub struct Records {
    ids: Vec<i64>,
    /// -1 for a task with no class.
    classes: Option<Vec<i64>>,
    blocked: Vec<i64>,
    table: Table<8>,
    ticks: Ticks,
}

impl Records {
    pub fn new(columns: Columns, context: &Context) -> Self {
        let names = [
            Some("arrival"),
            columns.start.then_some("start"),
            Some("departure"),
            Some("wait"),
            Some("service"),
            Some("sojourn"),
            columns.priority.then_some("priority"),
            columns.deadline.then_some("deadline"),
        ];
        Self {
            ids: Vec::new(),
            classes: context.reports.classes.then(Vec::new),
            blocked: Vec::new(),
            table: Table::new(names, RECORDS_ADVICE, context.memory.clone()),
            ticks: context.ticks,
        }
    }

    #[inline(never)]
    pub fn push(&mut self, task: &Task, arrival: f64) -> Result<()> {
        let memory = &mut self.table.memory;
        push(&mut self.ids, task.id as i64, memory)?;
        self.classes.iter_mut().try_for_each(|x| push(x, (task.class as i32).into(), memory))?;
        let &Task { wait, sojourn, service, priority, deadline, .. } = task;
        let times = [arrival, arrival + wait, arrival + sojourn, wait, service, sojourn, deadline];
        let [arrival, start, departure, wait, service, sojourn, deadline] =
            times.map(|time| self.ticks.time(time));
        self.table.push([arrival, start, departure, wait, service, sojourn, priority, deadline])
    }

    pub fn push_lost(&mut self, task: &Task, arrival: f64, loss: Loss) -> Result<()> {
        push(&mut self.blocked, (loss == Loss::Blocked).into(), &mut self.table.memory)?;
        self.push(task, arrival)
    }

    pub fn into_outcome(self, lost: bool) -> Outcome {
        let mut columns = self.table.into_outcome();
        columns.insert(0, ("task", Output::Integers(self.ids)));
        columns.extend(self.classes.map(|classes| ("class", Output::Integers(classes))));
        columns.extend(lost.then_some(("blocked", Output::Integers(self.blocked))));
        columns
    }
}

fn push(column: &mut Vec<i64>, value: i64, memory: &mut Memory) -> Result<()> {
    memory.reserve(column, 1, RECORDS_ADVICE).map(|()| column.push(value))
}

//! Tables that grow with the run, and are kept only on request.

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

/// A task that has been executed.
#[derive(Clone, Copy, Default)]
pub struct Executed {
    /// Its place in the order of arrival, from 0.
    pub id: u64,
    pub wait: f64,
    pub sojourn: f64,
    pub service: f64,
    pub priority: f64,
    pub deadline: f64,
}

pub struct Records {
    ids: Vec<i64>,
    table: Table<8>,
}

impl Records {
    pub fn new(priority: bool, deadline: bool, memory: Memory) -> Self {
        let names = [
            Some("arrival"),
            Some("start"),
            Some("departure"),
            Some("wait"),
            Some("service"),
            Some("sojourn"),
            priority.then_some("priority"),
            deadline.then_some("deadline"),
        ];
        Self { ids: Vec::new(), table: Table::new(names, RECORDS_ADVICE, memory) }
    }

    #[inline(never)]
    pub fn push(&mut self, task: &Executed, arrival: f64) -> Result<()> {
        self.table.memory.reserve(&mut self.ids, 1, RECORDS_ADVICE)?;
        self.ids.push(task.id as i64);
        let &Executed { wait, sojourn, service, priority, deadline, .. } = task;
        let (start, departure) = (arrival + wait, arrival + sojourn);
        self.table.push([arrival, start, departure, wait, service, sojourn, priority, deadline])
    }

    pub fn into_outcome(self) -> Outcome {
        let mut columns = self.table.into_outcome();
        columns.insert(0, ("task", Output::Integers(self.ids)));
        columns
    }
}

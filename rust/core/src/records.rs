//! One row for each executed task of a model in discrete time.

use crate::engine::Output;
use crate::error::Result;
use crate::memory::{Memory, RECORDS_ADVICE};

#[derive(Default)]
pub struct StepRecords {
    arrival: Vec<i64>,
    priority: Vec<f64>,
    departure: Vec<i64>,
}

impl StepRecords {
    pub fn reserve(&mut self, rows: usize, memory: &mut Memory) -> Result<()> {
        memory.reserve(&mut self.arrival, rows, RECORDS_ADVICE)?;
        memory.reserve(&mut self.priority, rows, RECORDS_ADVICE)?;
        memory.reserve(&mut self.departure, rows, RECORDS_ADVICE)
    }

    #[inline]
    pub fn push(&mut self, arrival: u64, priority: f64, departure: u64) {
        self.arrival.push(arrival as i64);
        self.priority.push(priority);
        self.departure.push(departure as i64);
    }

    pub fn finish(self) -> Output {
        Output::Named(vec![
            ("arrival", Output::Integers(self.arrival)),
            ("priority", Output::Reals(self.priority)),
            ("departure", Output::Integers(self.departure)),
        ])
    }
}

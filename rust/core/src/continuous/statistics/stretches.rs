//! Sums for each stretch of time. A task counts in the stretch in which it arrived.

use super::{Headcount, Loss};
use crate::continuous::tasks::Task;
use crate::continuous::ticks::Ticks;
use crate::engine::{Outcome, Output};
use crate::error::{Error, Result};
use crate::memory::Memory;

const ADVICE: &str = "the results by period have outgrown memory. Raise every, or shorten the run";
/// A row is copied this many times on its way into a run, and needs room for that.
const COPIES: usize = 3;

#[derive(Clone, Copy, Default)]
struct Row {
    executed: f64,
    abandoned: f64,
    blocked: f64,
    unfinished: f64,
    wait: f64,
    /// Integrals over time: of 1, and of each number in a `Headcount`.
    time: f64,
    present: f64,
    waiting: f64,
    busy: f64,
    on_duty: f64,
}

pub struct Stretches {
    rows: Vec<Row>,
    memory: Memory,
}

impl Stretches {
    pub fn new(memory: Memory) -> Self {
        Self { rows: vec![Row::default()], memory }
    }

    pub fn clear(&mut self) {
        self.rows.fill(Row::default());
    }

    pub fn extend_to(&mut self, stretch: usize) -> Result<()> {
        if stretch >= self.rows.len() {
            u32::try_from(stretch).map_err(|_| Error::Memory(ADVICE.into()))?;
            let more = stretch + 1 - self.rows.len();
            self.memory.reserve(&mut self.rows, more, ADVICE)?;
            self.rows.resize(stretch + 1, Row::default());
            if stretch.is_power_of_two() {
                self.memory.claim(2 * COPIES * size_of_val(&self.rows[..]), ADVICE)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub fn hold(&mut self, stretch: u32, headcount: Headcount, time: f64) {
        let row = &mut self.rows[stretch as usize];
        row.time += time;
        row.present += headcount.present as f64 * time;
        row.waiting += headcount.waiting as f64 * time;
        row.busy += headcount.busy as f64 * time;
        if time > 0.0 {
            let unlimited = headcount.on_duty == u64::MAX;
            row.on_duty += if unlimited { f64::INFINITY } else { headcount.on_duty as f64 * time };
        }
    }

    pub fn executed(&mut self, task: &Task) {
        let row = &mut self.rows[task.stretch as usize];
        row.executed += 1.0;
        row.wait += task.wait;
    }

    pub fn lost(&mut self, task: &Task, loss: Loss, count: u64) {
        let row = &mut self.rows[task.stretch as usize];
        match loss {
            Loss::Abandoned => row.abandoned += count as f64,
            Loss::Blocked => row.blocked += count as f64,
        }
    }

    pub fn unfinished(&mut self, task: &Task) {
        self.rows[task.stretch as usize].unfinished += 1.0;
    }

    pub fn into_outcome(self, ticks: Ticks) -> Outcome {
        let counts = |field: fn(&Row) -> f64| Output::Reals(self.rows.iter().map(field).collect());
        let times = |field: fn(&Row) -> f64| {
            Output::Reals(self.rows.iter().map(|row| ticks.time(field(row))).collect())
        };
        vec![
            ("executed", counts(|row| row.executed)),
            ("abandoned", counts(|row| row.abandoned)),
            ("blocked", counts(|row| row.blocked)),
            ("waiting", counts(|row| row.unfinished)),
            ("total_wait", times(|row| row.wait)),
            ("duration", times(|row| row.time)),
            ("present_time", times(|row| row.present)),
            ("waiting_time", times(|row| row.waiting)),
            ("busy_time", times(|row| row.busy)),
            ("offered_time", times(|row| row.on_duty)),
        ]
    }
}

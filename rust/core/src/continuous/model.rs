//! What the engine is asked to simulate, and to report. Python has checked it.

use std::sync::Arc;

use super::discipline::Discipline;
use super::draws::Values;
use super::recursion::Control;
use super::tasks::Lifetimes;
use super::ticks::Ticks;
use crate::reals::RealLaw;

pub struct Model {
    pub stations: Vec<StationModel>,
    /// Whether tasks are routed, and followed from entry to exit. If not, there is one station.
    pub network: bool,
    pub control: Option<Control>,
    pub ticks: Ticks,
}

pub struct StationModel {
    pub arrivals: Option<Process>,
    pub batch: Option<Values>,
    pub laws: TaskLaws,
    pub lifetimes: Option<Arc<Lifetimes>>,
    pub classes: Vec<Class>,
    pub discipline: Arc<dyn Discipline>,
    pub preemptive: bool,
    /// May be infinite.
    pub servers: Schedule,
    pub capacity: Option<u64>,
    /// Each next station, with the probability of going to it or to one listed before it.
    pub routes: Vec<(usize, f64)>,
    /// Uniform on [0, 1), for choosing classes and routes. A test can give a trace.
    pub uniform: Values,
    /// The lowest priority of each group that is counted apart, ascending.
    pub groups: Vec<f64>,
}

pub struct TaskLaws {
    pub service: Option<Values>,
    pub priority: Option<Values>,
    pub deadline: Option<Values>,
    pub patience: Option<Values>,
}

pub struct Class {
    /// Classes of one name have the same index at every station.
    pub index: u32,
    /// The share of this class and of those listed before it.
    pub cumulative_share: f64,
    /// Those that replace the station's.
    pub laws: TaskLaws,
}

pub enum Process {
    /// Gaps from a law or a trace.
    Renewal(Values),
    Poisson(Schedule),
    Modulated {
        rates: Vec<f64>,
        generator: Vec<Vec<f64>>,
        stationary: Vec<f64>,
    },
    Hawkes {
        rate: Schedule,
        branching: f64,
        delay: RealLaw,
    },
}

/// `values[i]` from `times[i]` on. The times start at 0 and rise.
#[derive(Clone)]
pub struct Schedule {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub period: Option<f64>,
}

impl Schedule {
    pub fn constant(&self) -> Option<f64> {
        if let [only] = self.values[..] { Some(only) } else { None }
    }
}

impl StationModel {
    /// Whether any task has the property that `law` picks.
    pub fn has(&self, law: impl Fn(&TaskLaws) -> &Option<Values>) -> bool {
        law(&self.laws).is_some() || self.classes.iter().any(|class| law(&class.laws).is_some())
    }
}

/// What a run reports beyond its histograms.
pub struct Reports {
    pub records: bool,
    pub lost_records: bool,
    pub busy_records: bool,
    /// Whether any station has classes. Tasks keep theirs at those that have none.
    pub classes: bool,
    /// Each task's wait, in order of arrival; NaN unless it was executed.
    pub waits: bool,
    /// The age and priority of each task that is present at the end.
    pub survivors: bool,
    /// The queue lengths at which lead times are collected.
    pub lead_time_at: Vec<u64>,
    /// The mean time between two inspections of the lead times.
    pub inspection_gap: f64,
    /// The length of the stretches of time that are counted apart, and the period to fold them by.
    pub every: Option<(f64, Option<f64>)>,
}

/// The sizes at which the engines change method. Tests shrink them, to reach every method.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The most tasks that are drawn, and the most events that are run, in one step.
    pub block: usize,
    /// The most waiting tasks in `short_queue`.
    pub short_line: usize,
    /// Up to this many waiting tasks are kept sorted, which beats a heap.
    pub sorted: usize,
    /// Tasks are counted, and room is made for them, this many at a time.
    pub chunk: usize,
    /// Queue lengths below this are counted in a plain table.
    pub listed_lengths: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        // A block stays in cache, and outlasts most busy periods.
        Self { block: 4096, short_line: 126, sorted: 48, chunk: 256, listed_lengths: 4096 }
    }
}

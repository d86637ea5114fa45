//! Queues in continuous time.
//!
//! `feed` hands blocks of `tasks` to a queue until the run's end. The queue is `lindley` for
//! one first-come, first-served server, and `events` for everything else, with `short_queue` as its
//! short cut for one server. All count into `tally`.
//!
//! At one instant, departures come first, then abandonments, then the arrivals, one by one.

mod clock;
mod control;
mod events;
mod feed;
mod lindley;
mod line;
mod occupancy;
mod profile;
mod ranking;
mod records;
mod servers;
mod short_queue;
mod tally;
mod tasks;

use crate::engine::Engine;
use crate::error::{Result, require};
use crate::memory::Memory;
use crate::random::{Seed, stream};
pub use control::Control;
use events::Events;
use feed::Feed;
pub use feed::Length;
use lindley::Lindley;
use servers::{Contested, Pool, Single};
use tally::Tally;
use tasks::{CHOICE_STREAM, Source};
pub use tasks::{Laws, PriorityLaw};

#[derive(Clone, Copy, PartialEq)]
pub enum Discipline {
    Fifo,
    Lifo,
    Random,
    Priority { aging: f64 },
    EarliestDeadline,
    ShortestJob,
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub discipline: Discipline,
    pub preemptive: bool,
    pub servers: u64,
}

/// What a run reports beyond its histograms.
#[derive(Default)]
pub struct Reports {
    pub records: bool,
    pub busy_records: bool,
    /// The age and priority of each task that is present at the end.
    pub survivors: bool,
    /// The lowest priority of each group that is counted apart, ascending.
    pub groups: Vec<f64>,
    /// The queue lengths at which lead times are collected.
    pub lead_time_at: Vec<u64>,
    /// The mean time between two inspections of the lead times.
    pub inspection_gap: f64,
}

/// One replica. `control` needs one first-come, first-served server and plain tasks.
pub fn engine(
    laws: Laws,
    rules: Rules,
    control: Option<Control>,
    length: Length,
    reports: Reports,
    seed: Seed,
    memory: Memory,
) -> Result<Box<dyn Engine>> {
    require(rules.servers > 0, "servers", "at least 1", rules.servers)?;
    let ranked = !matches!(rules.discipline, Discipline::Fifo | Discipline::Random);
    require(ranked || !rules.preemptive, "preemptive", "false without a ranking", true)?;
    let plain = laws.priority.is_none() && laws.deadline.is_none() && laws.patience.is_none();
    let in_order = rules.discipline == Discipline::Fifo && rules.servers == 1;
    let recursive = plain && in_order && reports.lead_time_at.is_empty() && !reports.survivors;
    require(recursive || control.is_none(), "phi", "used on a plain queue", "another")?;

    let tally = Tally::new(&laws, &reports, memory.clone());
    let impatient = laws.patience.is_some();
    let source = Source::new(laws, seed);
    if recursive {
        return Feed::boxed(source, Lindley::new(tally, control, memory)?, length);
    }
    let choices = stream(seed, CHOICE_STREAM);
    let setup = events::Setup { rules, impatient, reports, tally, choices, memory };
    match (rules.servers, rules.preemptive) {
        (1, _) => Feed::boxed(source, Events::<Single>::new(setup)?, length),
        (_, false) => Feed::boxed(source, Events::<Pool>::new(setup)?, length),
        (_, true) => Feed::boxed(source, Events::<Contested>::new(setup)?, length),
    }
}

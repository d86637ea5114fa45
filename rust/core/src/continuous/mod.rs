//! Queues in continuous time.
//!
//! `source` makes blocks of arrivals, and `feed` hands them to a queue until the run's end. The
//! queue is the `calendar`, which runs any model on its `station`s, or a fast path in `recursion`.
//! All count into `statistics`.
//!
//! Events at one instant take place in this order: changes of shift, departures, abandonments,
//! moves between stations, and then arrivals from outside, one by one.

mod calendar;
mod clock;
mod draws;
mod feed;
mod model;
mod recursion;
mod source;
mod station;
mod statistics;
mod tasks;
mod ticks;

use crate::engine::Engine;
use crate::error::{Result, require};
use crate::memory::Memory;
use crate::random::Seed;
use calendar::Calendar;
pub use draws::Values;
use feed::Feed;
pub use feed::Length;
pub use model::{Class, Model, Process, Reports, Schedule, StationModel, TaskLaws, Tuning};
pub use recursion::Control;
use recursion::{FastPath, InfiniteServers, KieferWolfowitz, Lindley};
use source::Sources;
pub use station::discipline;
use statistics::Tally;
use tasks::TaskSource;
pub use ticks::Ticks;

/// What all parts of one replica are built from.
struct Context {
    reports: Reports,
    ticks: Ticks,
    tuning: Tuning,
    seed: Seed,
    memory: Memory,
}

/// One replica.
pub fn engine(
    mut model: Model,
    length: Length,
    reports: Reports,
    tuning: Tuning,
    seed: Seed,
    memory: Memory,
) -> Result<Box<dyn Engine>> {
    require(!model.stations.is_empty(), "stations", "at least one", 0)?;
    let (path, control) = (FastPath::of(&model, &reports, length), model.control.take());
    require(path == Some(FastPath::Lindley) || control.is_none(), "phi", "left out", "one")?;

    let context = Context { reports, ticks: model.ticks, tuning, seed, memory };
    let sources = Sources::new(&model, &context)?;
    let first = &model.stations[0];
    let parts = || (TaskSource::new(first, 0, &context), Tally::of_station(first, &context));
    match path {
        Some(FastPath::Lindley) => {
            let (tasks, tally) = parts();
            let queue = Lindley::new(tasks, tally, control, context.memory.clone())?;
            Feed::boxed(sources, queue, length, model.ticks)
        }
        Some(FastPath::KieferWolfowitz { servers }) => {
            let (tasks, tally) = parts();
            let queue = KieferWolfowitz::new(servers, tasks, tally, &context);
            Feed::boxed(sources, queue, length, model.ticks)
        }
        Some(FastPath::InfiniteServers) => {
            let (tasks, tally) = parts();
            Feed::boxed(sources, InfiniteServers::new(tasks, tally, &context), length, model.ticks)
        }
        Some(FastPath::ShortQueue) | None => {
            let queue = Calendar::new(&model, path.is_some(), &context)?;
            Feed::boxed(sources, queue, length, model.ticks)
        }
    }
}

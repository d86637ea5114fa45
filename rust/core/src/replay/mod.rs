//! The tasks of a log: the order in which they were executed, and other orders.

mod overtaking;
mod reorder;

pub use overtaking::Overtaking;
pub use reorder::{Choice, Replay};

use crate::error::{Result, require};

/// Arrivals and executions in one call of `Engine::advance`.
const EVENTS_PER_SLICE: usize = 1 << 13;

fn require_sorted(name: &'static str, times: &[f64]) -> Result<()> {
    let holds = times.is_sorted() && times.iter().all(|time| time.is_finite());
    require(holds, name, "finite and sorted", "other times")
}

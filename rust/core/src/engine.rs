//! What every simulation engine offers to the one driver.

use crate::error::Result;
use crate::histogram::Histogram;

pub enum Status {
    /// With the fraction of the work that is done.
    Running(f64),
    Done,
}

/// One replica of a simulation.
pub trait Engine: Send {
    /// Does about a millisecond of work, whatever the model, so that the caller stays in control.
    fn advance(&mut self) -> Result<Status>;

    /// Called once, after `advance` has reported `Done`.
    fn finish(self: Box<Self>) -> Result<Outcome>;
}

/// Named results. They reach Python as a dict.
pub type Outcome = Vec<(&'static str, Output)>;

pub enum Output {
    Count(u128),
    Real(f64),
    Histogram(Histogram<u64>),
    /// Weighted by time.
    Weighted(Histogram<f64>),
    Integers(Vec<i64>),
    Reals(Vec<f64>),
    List(Vec<Output>),
    Named(Outcome),
}

//! The rule of the self-organised queue: service rate = arrival rate + phi(longest busy period).

use crate::continuous::statistics::Table;
use crate::engine::Outcome;
use crate::error::{Result, require};
use crate::memory::{Memory, QUEUE_ADVICE};

pub struct Control {
    pub arrival_rate: f64,
    /// The mean of the draws from which service times are made.
    pub mean_draw: f64,
    pub phi: Box<dyn Fn(f64) -> Result<f64> + Send + Sync>,
}

pub struct Controller {
    control: Control,
    history: Table<3>,
}

impl Controller {
    pub fn new(control: Control, memory: Memory) -> Self {
        let names = ["time", "longest", "spare_rate"].map(Some);
        Self { control, history: Table::new(names, QUEUE_ADVICE, memory) }
    }

    /// Notes a new longest busy period, and gives the factor from draws to service times.
    pub fn adapt(&mut self, time: f64, longest: f64) -> Result<f64> {
        let spare = (self.control.phi)(longest)?;
        require(spare >= 0.0 && spare.is_finite(), "phi", "finite and at least 0", spare)?;
        self.history.push([time, longest, spare])?;
        let factor = 1.0 / self.control.mean_draw / (self.control.arrival_rate + spare);
        let allowed = "a law whose mean is within reach of the interarrival time's";
        require(factor.is_finite(), "service", allowed, self.control.mean_draw)?;
        Ok(factor)
    }

    pub fn into_outcome(self) -> Outcome {
        self.history.into_outcome()
    }
}

//! Lead times at one queue length, seen at independent Poisson times.

use rand::RngExt as _;
use rand_distr::Exp1;

use crate::continuous::Context;
use crate::continuous::draws::Purpose;
use crate::continuous::ticks::Ticks;
use crate::error::{Result, require};
use crate::memory::Memory;
use crate::random::Generator;

/// Past both of these, half the inspections are dropped, and they come half as often.
const MOST_VALUES: usize = 1 << 19;
const MOST_INSPECTIONS: usize = 64;

const ADVICE: &str = "the lead times have outgrown memory. Lower lead_time_at";

pub struct Profile {
    pub queue_length: u64,
    /// One inspection after the other.
    lead_times: Vec<f64>,
    mean_gap: f64,
    /// Until the next inspection, counting only time at this queue length.
    countdown: f64,
    rng: Generator,
    ticks: Ticks,
}

impl Profile {
    /// One for each of `Reports::lead_time_at`.
    pub fn for_each_length(context: &Context) -> Result<Vec<Self>> {
        let (ticks, gap) = (context.ticks, context.reports.inspection_gap);
        let profiles = context.reports.lead_time_at.iter().map(|&queue_length| {
            require(queue_length > 0, "lead_time_at", "at least 1", queue_length)?;
            require(gap > 0.0, "the time between inspections", "above 0", gap)?;
            let mut rng = Purpose::Inspection.generator(context.seed, 0, 0);
            let mean_gap = ticks.count(gap);
            let countdown = mean_gap * rng.sample::<f64, _>(Exp1);
            Ok(Self { queue_length, lead_times: Vec::new(), mean_gap, countdown, rng, ticks })
        });
        profiles.collect()
    }

    pub fn lead_times(self) -> Vec<f64> {
        self.lead_times.into_iter().map(|lead| self.ticks.time(lead).min(f64::MAX)).collect()
    }

    /// The queue has this length for `duration`. `leads` gives the lead times at the start of it.
    pub fn watch<I: Iterator<Item = f64>>(
        &mut self,
        duration: f64,
        leads: impl Fn() -> I,
        memory: &mut Memory,
    ) -> Result<()> {
        let length = self.queue_length as usize;
        while self.countdown < duration {
            memory.reserve(&mut self.lead_times, length, ADVICE)?;
            self.lead_times.extend(leads().map(|lead| lead - self.countdown));
            if self.lead_times.len() > MOST_VALUES.max(MOST_INSPECTIONS * length) {
                self.thin(length);
            }
            self.countdown += self.mean_gap * self.rng.sample::<f64, _>(Exp1);
        }
        self.countdown -= duration;
        Ok(())
    }

    /// A Poisson process that is thinned at random is again one, so nothing is biased.
    fn thin(&mut self, length: usize) {
        let mut kept = 0;
        for start in (0..self.lead_times.len()).step_by(length) {
            if self.rng.random() {
                self.lead_times.copy_within(start..start + length, kept);
                kept += length;
            }
        }
        self.lead_times.truncate(kept);
        self.mean_gap *= 2.0;
    }
}

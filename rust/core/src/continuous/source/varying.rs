//! Poisson arrivals at a rate that changes in steps.
//!
//! By inversion: the integral of the rate between two arrivals is a standard exponential.

use rand::RngExt as _;
use rand_distr::Exp1;

use super::Source;
use crate::continuous::clock::Instant;
use crate::continuous::draws::{Purpose, check_times};
use crate::continuous::model::Schedule;
use crate::continuous::ticks::Ticks;
use crate::error::Result;
use crate::random::Generator;

pub struct Varying {
    rates: Vec<f64>,
    /// When each step starts, and then when the last one ends, which may be never.
    times: Vec<f64>,
    /// The integral of the rate up to each of these times.
    integrals: Vec<f64>,
    /// The step of the latest arrival, and the time left in it.
    step: usize,
    left: f64,
    rng: Generator,
    ticks: Ticks,
}

impl Varying {
    pub fn new(rate: &Schedule, rng: Generator, ticks: Ticks) -> Self {
        let times = [&rate.times[..], &[rate.period.unwrap_or(f64::INFINITY)]].concat();
        let mut integrals = vec![0.0];
        for (step, &rate) in rate.values.iter().enumerate() {
            integrals.push(integrals[step] + integral(rate, times[step + 1] - times[step]));
        }
        Self { rates: rate.values.clone(), left: times[1], times, integrals, step: 0, rng, ticks }
    }

    pub fn gap(&mut self) -> Result<Instant> {
        let (draw, rate): (f64, _) = (self.rng.sample(Exp1), self.rates[self.step]);
        let in_step = integral(rate, self.left);
        let gap = if draw < in_step {
            self.left = (self.left - draw / rate).max(0.0);
            Some(draw / rate)
        } else {
            self.leave_step(draw - in_step)
        };
        let Some(gap) = gap else { return Ok(Instant::NEVER) };
        check_times(Purpose::Interarrival, &[gap])?;
        Ok(Instant::at(self.ticks.count(gap)))
    }

    /// The gap to an arrival that lies `beyond` the present step's end, in the rate's integral.
    fn leave_step(&mut self, beyond: f64) -> Option<f64> {
        let steps = self.rates.len();
        let (period, per_period) = (self.times[steps], self.integrals[steps]);
        let (mut level, mut skipped) = (self.integrals[self.step + 1] + beyond, 0.0);
        if level >= per_period {
            if period.is_infinite() {
                return None;
            }
            let rest = level % per_period;
            (level, skipped) = (rest, ((level - rest) / per_period).round() * period);
        }
        // Steps with a rate of 0 add nothing to the integral, and so are never found.
        let step = self.integrals[1..steps].partition_point(|&integral| integral <= level);
        let into = (level - self.integrals[step]) / self.rates[step];
        let gap = self.left + (skipped + self.times[step] - self.times[self.step + 1]) + into;
        (self.step, self.left) = (step, (self.times[step + 1] - self.times[step] - into).max(0.0));
        Some(gap)
    }
}

/// A rate of 0 gives 0, even for ever.
fn integral(rate: f64, time: f64) -> f64 {
    if rate > 0.0 { rate * time } else { 0.0 }
}

impl Source for Varying {
    fn next_gap(&mut self) -> Result<Option<Instant>> {
        self.gap().map(Some)
    }
}

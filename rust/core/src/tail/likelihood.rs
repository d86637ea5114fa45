//! The exponent that maximises the exact likelihood of a tail.

use super::mass::{Mass, log_ratio};
use super::sample::Sample;

/// Newton's steps shrink quadratically, so the error left is about the square of this.
const LAST_STEP: f64 = 1e-7;
const MOST_STEPS: usize = 400;

/// The cells from `first` on, two or more, under a law that starts at `x_min`.
#[derive(Clone, Copy)]
pub struct Tail<'a> {
    pub sample: &'a Sample,
    pub first: usize,
    pub x_min: f64,
    /// The mean of ln(x / x_min), with binned values at their left edges.
    mean_log: f64,
}

impl<'a> Tail<'a> {
    pub fn new(sample: &'a Sample, log_sums: &[f64], first: usize, x_min: f64) -> Self {
        let low = sample.lows[first];
        let gap = if low == x_min { 0.0 } else { log_ratio(low, x_min) };
        let mean_log = gap + log_sums[first] / sample.count_from(first) as f64;
        Self { sample, first, x_min, mean_log }
    }

    /// The root of the score, by Newton's method within a bracket that has no preset bounds.
    pub fn alpha(&self) -> f64 {
        let support = self.sample.support;
        let unbounded = support.end.is_infinite();
        let margin = if support.discrete { log_ratio(self.x_min, self.x_min - 0.5) } else { 0.0 };
        let mut alpha = 1.0 + 1.0 / (self.mean_log + margin);
        if unbounded && !support.discrete && !self.sample.binned() {
            return alpha;
        }
        let (mut low, mut high) = (if unbounded { 1.0 } else { f64::NEG_INFINITY }, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let (score, information) = self.slopes(alpha);
            let step = score / information;
            if step.abs() <= LAST_STEP * (alpha - 1.0).abs() {
                return alpha + step;
            }
            *(if score > 0.0 { &mut low } else { &mut high }) = alpha;
            let reach = 4.0 * (1.0 + alpha.abs());
            let next = alpha + step.clamp(-reach, reach);
            alpha = if low < next && next < high {
                next
            } else if (high - low).is_finite() {
                low.midpoint(high)
            } else {
                alpha + reach.copysign(score)
            };
            if high - low <= 1e-13 * (1.0 + alpha.abs()) {
                break;
            }
        }
        alpha
    }

    /// The standard error of alpha for a known x_min, from the observed information.
    pub fn stderr(&self, alpha: f64) -> f64 {
        (self.slopes(alpha).1 * self.sample.count_from(self.first) as f64).sqrt().recip()
    }

    /// The log-likelihood's derivative in alpha, and minus its second derivative, per value.
    fn slopes(&self, alpha: f64) -> (f64, f64) {
        let sample = self.sample;
        let law = sample.support.mass_from(alpha, self.x_min);
        let (mut score, mut information) = (law.mean - self.mean_log, law.variance);
        let total = sample.count_from(self.first) as f64;
        for (cell, &end) in sample.ends.iter().enumerate().skip(self.first) {
            let bin = Mass::of(alpha, sample.lows[cell], end, sample.support.discrete);
            let share = sample.count(cell) as f64 / total;
            score -= share * bin.mean;
            information -= share * bin.variance;
        }
        (score, information)
    }
}

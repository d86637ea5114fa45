//! The discrete power law beyond the reach of a table.

use rand::{Rng as _, RngExt as _};

use super::SATURATED;
use super::alias::Alias;
use super::power_sum::power_sum;
use crate::random::{Generator, uniform};

/// The most that the logarithm of the probability falls along one stair.
const DROP: f64 = 0.35;

/// Consecutive integers, starting from the likeliest.
struct Stair {
    start: u64,
    width: u64,
}

/// P(n) ~ n^-gamma on a range, by rejection from a staircase that lies above it.
///
/// Candidates are uniform integers, so every integer can be drawn; inverting a floating-point
/// uniform would leave gaps in the far tail.
pub struct ZetaTail {
    gamma: f64,
    stairs: Vec<Stair>,
    /// Picks a stair, or the index past the last for all that lies beyond `SATURATED`.
    chooser: Alias,
}

impl ZetaTail {
    pub fn new(gamma: f64, low: u64, high: Option<u64>) -> Self {
        let top = high.unwrap_or(SATURATED);
        let mode = if gamma < 0.0 { top } else { low };
        let relative_width = -(-DROP / gamma.abs().max(0.5)).exp_m1();
        let (mut stairs, mut weights) = (Vec::new(), Vec::new());
        let (mut covered, mut total) = (0, 0.0);
        while covered <= top - low {
            let start = along(gamma, mode, covered);
            let height = fall(gamma, mode, covered);
            if height * 2f64.powi(133) < total {
                break; // all that is left weighs under 2^-70 of the whole
            }
            let width = ((start as f64 * relative_width) as u64).clamp(1, top - low - covered + 1);
            weights.push((stairs.len() as u64, height * width as f64));
            stairs.push(Stair { start, width });
            covered += width;
            total += height * width as f64;
        }
        if high.is_none() {
            let beyond = power_sum(gamma, SATURATED as f64, f64::INFINITY, mode as f64);
            weights.push((stairs.len() as u64, beyond));
        }
        Self { gamma, stairs, chooser: Alias::new(&weights) }
    }

    /// None stands for a draw past `SATURATED`.
    pub fn sample(&self, rng: &mut Generator) -> Option<u64> {
        loop {
            let stair = self.stairs.get(self.chooser.pick(rng.next_u64()) as usize)?;
            let (offset, trial) = (rng.random_range(0..stair.width), uniform(rng));
            if trial < 1.0 - DROP || trial < fall(self.gamma, stair.start, offset) {
                return Some(along(self.gamma, stair.start, offset));
            }
        }
    }
}

/// The integer `offset` places from `start`, towards the less likely.
fn along(gamma: f64, start: u64, offset: u64) -> u64 {
    if gamma < 0.0 { start - offset } else { start + offset }
}

/// The probability of that integer over the probability of `start`.
fn fall(gamma: f64, start: u64, offset: u64) -> f64 {
    let end = along(gamma, start, offset);
    (-gamma.abs() * (offset as f64 / start.min(end) as f64).ln_1p()).exp()
}

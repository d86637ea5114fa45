//! The continuous power law, with density x^-alpha.
//!
//! ln X is an exponential variable of rate |alpha - 1|, measured from the heavier end of the
//! support and cut at the other.

use super::{exponential, positive};
use crate::error::{Result, require};
use crate::random::{Generator, uniform};

/// An exponential draw past this is restarted there. It lies within the body of the ziggurat,
/// whose own tail is the logarithm of a 53-bit uniform number, and so ends at about 44.
const RESTART: f64 = 7.0;

#[derive(Clone)]
pub struct Pareto {
    low: f64,
    high: f64,
    /// Whether the density of ln X rises, so that distances run down from `high`.
    rising: bool,
    rate: f64,
    /// ln(high / low).
    span: f64,
    /// The chance that the uncut exponential variable falls within the span.
    inside: f64,
}

impl Pareto {
    pub fn new(alpha: f64, x_min: f64, x_max: Option<f64>) -> Result<Self> {
        require(alpha.is_finite(), "alpha", "finite", alpha)?;
        require(alpha > 1.0 || x_max.is_some(), "alpha", "above 1 without x_max", alpha)?;
        let (low, high) = (positive("x_min", x_min)?, x_max.unwrap_or(f64::INFINITY));
        let bounded = high.is_finite() == x_max.is_some();
        require(high > low && bounded, "x_max", "finite and above x_min", high)?;
        let excess = (high - low) / low;
        let span = if excess.is_finite() { excess.ln_1p() } else { high.ln() - low.ln() };
        let rate = (alpha - 1.0).abs();
        Ok(Self { low, high, rising: alpha < 1.0, rate, span, inside: -(-rate * span).exp_m1() })
    }

    /// Infinite if the draw exceeds the largest float.
    #[inline]
    pub fn sample(&self, rng: &mut Generator) -> f64 {
        let distance = if self.inside > 0.9 {
            self.distance_by_rejection(|| exponential(rng))
        } else if self.rate == 0.0 {
            uniform(rng) * self.span
        } else {
            -(-uniform(rng) * self.inside).ln_1p() / self.rate
        };
        self.at(distance)
    }

    #[inline]
    fn distance_by_rejection(&self, mut exponential: impl FnMut() -> f64) -> f64 {
        let mut passed = 0.0;
        loop {
            let draw = exponential();
            if draw >= RESTART {
                // The law is memoryless: the rest is a fresh draw, with its full resolution.
                passed += RESTART;
                continue;
            }
            let distance = (std::mem::take(&mut passed) + draw) / self.rate;
            if distance <= self.span {
                return distance;
            }
        }
    }

    #[inline]
    fn at(&self, distance: f64) -> f64 {
        let (end, signed) = if self.rising { (self.high, -distance) } else { (self.low, distance) };
        let x = if distance < 700.0 {
            end * signed.exp()
        } else {
            // The factor may overflow where the product does not.
            let root = (signed / 4.0).exp();
            end * root * root * root * root
        };
        x.clamp(self.low, self.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    /// Given 20 restarts, an event of chance e^-140 = 1.6e-61, the law must again be Pareto.
    #[test]
    fn the_far_tail_fits_the_exact_law() {
        const DRAWS: usize = 200_000;
        let law = Pareto::new(3.0, 1.0, None).unwrap();
        let mut rng = stream([1, 2, 3, 4], 0);
        let mut shares: Vec<f64> = (0..DRAWS)
            .map(|_| {
                let mut forced = std::iter::repeat_n(RESTART + 0.5, 20);
                let next = || forced.next().unwrap_or_else(|| exponential(&mut rng));
                (law.at(law.distance_by_rejection(next)) / 70f64.exp()).powi(-2)
            })
            .collect();
        shares.sort_by(f64::total_cmp);
        let gaps = shares.iter().enumerate().map(|(i, p)| p - (i as f64 + 0.5) / DRAWS as f64);
        // Kolmogorov's test, with a false-alarm rate of 1e-4.
        assert!(gaps.map(f64::abs).fold(0.0, f64::max) < 2.23 / (DRAWS as f64).sqrt());
    }

    #[test]
    fn a_small_x_min_keeps_large_factors_finite() {
        let law = Pareto::new(1.001, 1e-300, None).unwrap();
        assert!((law.at(500.0 * 10f64.ln()) / 1e200 - 1.0).abs() < 1e-12);
        assert_eq!(law.at(1500.0), f64::INFINITY);
    }
}

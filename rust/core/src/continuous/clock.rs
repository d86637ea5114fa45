//! Moments in time, held in two floats so that short delays keep their digits late in a run.

/// The unevaluated sum `high + low`. Only normalised instants compare in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Instant {
    pub high: f64,
    pub low: f64,
}

impl Instant {
    pub const ZERO: Self = Self { high: 0.0, low: 0.0 };
    pub const NEVER: Self = Self { high: f64::INFINITY, low: 0.0 };

    #[inline(always)]
    pub fn at(time: f64) -> Self {
        Self { high: time, low: 0.0 }
    }

    /// Knuth's two-sum: what `high` loses to rounding goes to `low`.
    #[inline(always)]
    pub fn plus(self, delay: f64) -> Self {
        let high = self.high + delay;
        let taken = high - self.high;
        Self { high, low: self.low + ((self.high - (high - taken)) + (delay - taken)) }
    }

    /// `plus` for each delay, in lanes that vector instructions can add at once.
    pub fn plus_all(self, delays: &[f64]) -> Self {
        let (rows, rest) = delays.as_chunks::<8>();
        let (mut highs, mut lows) = ([0.0; 8], [0.0; 8]);
        for row in rows {
            for i in 0..8 {
                Self { high: highs[i], low: lows[i] } =
                    Self { high: highs[i], low: lows[i] }.plus(row[i]);
            }
        }
        highs.iter().chain(&lows).chain(rest).fold(self, |sum, &delay| sum.plus(delay))
    }

    /// The same moment with `high` the nearest float, so that the parts compare in order.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let high = self.high + self.low;
        Self { high, low: self.low - (high - self.high) }
    }

    /// `plus`, normalised.
    #[inline(always)]
    pub fn after(self, delay: f64) -> Self {
        self.plus(delay).normalised()
    }

    /// The normalised sum, which is never if either is.
    #[inline(always)]
    pub fn later_by(self, delay: Self) -> Self {
        let Self { high, low } = self.plus(delay.high);
        if high.is_finite() { Self::at(high).plus(low + delay.low) } else { Self::NEVER }
    }

    #[inline(always)]
    pub fn minus(self, earlier: Self) -> Self {
        self.later_by(Self { high: -earlier.high, low: -earlier.low })
    }

    /// Dekker's product, which splits each factor into halves whose products are exact.
    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        let halves = |x: f64| {
            let spread = x * f64::from((1 << 27) + 1);
            let upper = spread - (spread - x);
            (upper, x - upper)
        };
        let (high, (a, b), (c, d)) = (self.high * factor, halves(self.high), halves(factor));
        let lost = ((a * c - high) + a * d + b * c) + b * d;
        Self { high, low: lost + self.low * factor }.normalised()
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    #[inline(always)]
    pub fn since(self, earlier: Self) -> f64 {
        (self.high - earlier.high) + (self.low - earlier.low)
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// The sum, in lanes that vector instructions can add at once.
pub fn total(values: &[f64]) -> f64 {
    let (rows, rest) = values.as_chunks::<8>();
    let sums = rows.iter().fold([0.0; 8], |sums, row| std::array::from_fn(|i| sums[i] + row[i]));
    sums.iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_delay_survives_a_late_clock() {
        let late = Instant::default().plus(1e15).plus(0.3);
        assert!((late.plus(1e-6).since(late) / 1e-6 - 1.0).abs() < 1e-10);
    }
}

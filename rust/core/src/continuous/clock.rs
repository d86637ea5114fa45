//! Moments in time, held in two floats so that short delays keep their digits late in a run.

/// The unevaluated sum `high + low`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Instant {
    pub high: f64,
    pub low: f64,
}

impl Instant {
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

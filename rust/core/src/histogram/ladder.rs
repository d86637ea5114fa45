//! The bin edges that all histograms of one kind share, which is why they can be added.

use crate::error::{Result, require};

/// With at least the standard number of bins per decade, integers up to this have a bin each.
const OWN_BINS: f64 = 16.0;
const STANDARD: u32 = 10;

/// Edges at 10^(k / per_decade), rounded up for integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ladder {
    pub per_decade: u32,
    pub integer: bool,
}

impl Ladder {
    pub const INTEGERS: Self = Self { per_decade: STANDARD, integer: true };
    pub const REALS: Self = Self { per_decade: STANDARD, integer: false };

    pub fn new(per_decade: u32, integer: bool) -> Result<Self> {
        require((1..=1000).contains(&per_decade), "bins_per_decade", "from 1 to 1000", per_decade)?;
        Ok(Self { per_decade, integer })
    }

    /// The edges of the bins from the one that holds `low` to the one that holds `high`.
    /// Both must be positive and finite, and at least 1 for integers.
    pub fn edges(self, low: f64, high: f64) -> Vec<f64> {
        let mut rung = (low.log10() * f64::from(self.per_decade)).floor() as i64 + 1;
        while self.rung(rung) > low {
            rung -= 1;
        }
        let mut edges = vec![self.rung(rung)];
        let mut last = edges[0];
        while last <= high {
            if self.integer && self.per_decade >= STANDARD && last <= OWN_BINS {
                last += 1.0;
            } else {
                while self.rung(rung) <= last {
                    rung += 1;
                }
                last = self.rung(rung);
            }
            if last <= low {
                edges.clear();
            }
            edges.push(last);
        }
        edges
    }

    fn rung(self, rung: i64) -> f64 {
        let per_decade = i64::from(self.per_decade);
        let (decade, step) = (rung.div_euclid(per_decade), rung.rem_euclid(per_decade));
        let mantissa = 10f64.powf(step as f64 / per_decade as f64);
        // Powers of ten must equal their literals, and only parsing rounds them all correctly.
        let edge = match decade {
            0..=22 => mantissa * 10f64.powi(decade as i32),
            -22..0 => mantissa / 10f64.powi(-decade as i32),
            _ => format!("{mantissa}e{decade}").parse().unwrap_or(f64::INFINITY),
        };
        if self.integer { edge.ceil() } else { edge }
    }
}

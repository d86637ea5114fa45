//! Counting values into logarithmic bins. Nothing is dropped.

mod cells;
mod integers;
mod ladder;
mod reals;

pub use integers::IntegerCounter;
pub use ladder::Ladder;
pub use reals::RealCounter;

/// What a value adds to its bin: a count, or a length of time.
pub trait Weight: Copy + Default + PartialEq + std::ops::AddAssign {
    fn add_product(self, value: u128, sum: &mut Sum);
}

impl Weight for u64 {
    #[inline]
    fn add_product(self, value: u128, sum: &mut Sum) {
        match value.checked_mul(self.into()).and_then(|product| product.checked_add(sum.whole)) {
            Some(whole) => sum.whole = whole,
            None => sum.add(value as f64 * self as f64),
        }
    }
}

impl Weight for f64 {
    #[inline]
    fn add_product(self, value: u128, sum: &mut Sum) {
        sum.add(value as f64 * self);
    }
}

/// `whole + rounded + error`: exact for integers, and compensated for floats.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub whole: u128,
    pub rounded: f64,
    pub error: f64,
}

impl Sum {
    /// Knuth's two-sum.
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        let next = self.rounded + value;
        let taken = next - self.rounded;
        self.error += (self.rounded - (next - taken)) + (value - taken);
        self.rounded = next;
    }
}

/// Bin i is `[edges[i], edges[i + 1])`. The first and the last bin are not empty.
#[derive(Clone, Debug)]
pub struct Histogram<W> {
    pub ladder: Ladder,
    pub edges: Vec<f64>,
    pub counts: Vec<W>,
    /// The part of each count that equals the bin's left edge; it makes P(X > edge) exact.
    pub on_edge: Vec<W>,
    pub zeros: W,
    pub sum: Sum,
    /// Infinite if nothing was counted.
    pub min: f64,
    pub max: f64,
}

impl<W: Weight> Histogram<W> {
    fn new(
        ladder: Ladder,
        stand_ins: impl Iterator<Item = (f64, W)>,
        sum: Sum,
        (min, max): (f64, f64),
    ) -> Self {
        let nothing = W::default();
        let (zeros, positive): (Vec<_>, Vec<_>) =
            stand_ins.filter(|point| point.1 != nothing).partition(|point| point.0 == 0.0);
        let values = || positive.iter().map(|point| point.0);
        let edges = match (values().reduce(f64::min), values().reduce(f64::max)) {
            (Some(low), Some(high)) => ladder.edges(low, high),
            _ => vec![1.0],
        };
        let mut counts = vec![nothing; edges.len() - 1];
        let mut on_edge = counts.clone();
        for (value, weight) in positive {
            let bin = edges.partition_point(|&edge| edge <= value) - 1;
            counts[bin] += weight;
            if value == edges[bin] {
                on_edge[bin] += weight;
            }
        }
        let zeros = zeros.iter().fold(nothing, |mut total, zero| {
            total += zero.1;
            total
        });
        Self { ladder, edges, counts, on_edge, zeros, sum, min, max }
    }
}

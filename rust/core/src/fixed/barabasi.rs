//! Barabási's two ways of choosing the next task.

use super::tournament::Tournament;
use super::{Draws, Rule};
use crate::heap::ordered_bits;
use crate::sum_tree::SumTree;

/// The highest priority with probability `p`, otherwise a uniformly random task.
pub struct HighestOrRandom {
    p: f64,
    length: usize,
    highest: Tournament,
}

impl HighestOrRandom {
    pub fn new(length: usize, p: f64) -> Self {
        Self { p, length, highest: Tournament::new(length) }
    }
}

impl Rule for HighestOrRandom {
    #[inline]
    fn choose(&mut self, _: usize, draws: &mut impl Draws) -> usize {
        if draws.uniform() < self.p { self.highest.winner() } else { draws.pick(self.length) }
    }

    #[inline]
    fn replaced(&mut self, place: usize, _: f64, new: f64) {
        self.highest.set(place, !ordered_bits(new));
    }

    fn queue_length(&self) -> usize {
        self.length
    }
}

/// Each task with probability proportional to priority^eta.
pub struct ByWeight {
    eta: f64,
    length: usize,
    weights: SumTree<Weight>,
}

impl ByWeight {
    pub fn new(length: usize, eta: f64) -> Self {
        Self { eta, length, weights: SumTree::new(length) }
    }
}

impl Rule for ByWeight {
    #[inline]
    fn choose(&mut self, _: usize, draws: &mut impl Draws) -> usize {
        let total = self.weights.total();
        self.weights.find(Weight::new(draws.uniform() * total.scaled, total.scale))
    }

    #[inline]
    fn replaced(&mut self, place: usize, _: f64, new: f64) {
        // A priority of 0 stands for the interval from 0 to the next draw up.
        self.weights.set(place, Weight::from_log2(self.eta * new.max(f64::EPSILON / 4.0).log2()));
    }

    fn queue_length(&self) -> usize {
        self.length
    }
}

/// `scaled`·2^(-512·scale), with `scaled` above 2^-512. For a large eta the list sinks to
/// priorities whose powers no float can hold.
#[derive(Clone, Copy, PartialEq)]
struct Weight {
    scaled: f64,
    scale: u32,
}

const SCALE_BITS: f64 = 512.0;
const SCALE: f64 = f64::from_bits((1023 - 512) << 52);

impl Weight {
    #[inline]
    fn new(scaled: f64, scale: u32) -> Self {
        if scaled > SCALE {
            Self { scaled, scale }
        } else if scaled > 0.0 {
            Self { scaled: scaled / SCALE, scale: scale + 1 }
        } else {
            Self::default()
        }
    }

    #[inline]
    fn from_log2(log: f64) -> Self {
        let scale = (-log / SCALE_BITS) as u32;
        Self::new((log + SCALE_BITS * f64::from(scale)).exp2(), scale)
    }

    /// Both weights on the scale of the larger, and that scale.
    #[inline]
    fn aligned(self, other: Self) -> (f64, f64, u32) {
        let scale = self.scale.min(other.scale);
        let on_scale = |x: Self| x.scaled * [1.0, SCALE, 0.0][(x.scale - scale).min(2) as usize];
        (on_scale(self), on_scale(other), scale)
    }
}

impl Default for Weight {
    fn default() -> Self {
        Self { scaled: 0.0, scale: u32::MAX }
    }
}

impl std::ops::Add for Weight {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let (a, b, scale) = self.aligned(other);
        Self { scaled: a + b, scale }
    }
}

impl std::ops::Sub for Weight {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        let (a, b, scale) = self.aligned(other);
        Self::new(a - b, scale)
    }
}

impl PartialOrd for Weight {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        let (a, b, _) = self.aligned(*other);
        a.partial_cmp(&b)
    }
}

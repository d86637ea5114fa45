//! The series of a polylogarithm around its branch point (DLMF 25.12.12), with its derivative.
//!
//! `theory/discrete/polylog.py` supplies the coefficients.

use num_complex::Complex64;

use super::exp_m1;

/// Each step of Horner's rule waits for the last. So many points at once keep the processor busy.
const LANES: usize = 8;

/// A function's value and its derivative.
pub type WithSlope = [Complex64; 2];

/// A polynomial in z / `unit`, less a singular term.
pub struct Series<'a> {
    /// The polynomial's coefficients, from the constant up.
    pub weights: &'a [f64],
    pub unit: f64,
    pub singular: Singular,
}

/// `factor` (z / unit)^`order` e^(`delta` L) / `delta`, where L = log(-z) + `shift`.
///
/// The positive real axis is a cut, taken from above.
pub struct Singular {
    pub factor: f64,
    pub order: u32,
    pub delta: f64,
    pub shift: f64,
    /// Whether 1 is subtracted from the exponential, which removes the pole at `delta` = 0.
    pub merged: bool,
}

impl Series<'_> {
    /// Writes the value and the derivative at each point.
    pub fn evaluate(&self, points: &[Complex64], out: &mut [WithSlope]) {
        let scale = self.unit.recip();
        for (points, out) in points.chunks(LANES).zip(out.chunks_mut(LANES)) {
            let mut scaled = Lanes::default();
            for (i, z) in points.iter().enumerate() {
                (scaled.re[i], scaled.im[i]) = (z.re * scale, z.im * scale);
            }
            let (value, slope) = horner(self.weights, &scaled);
            for (i, (&z, out)) in points.iter().zip(out).enumerate() {
                let [singular, singular_slope] = self.singular.at(z, scale);
                *out = [value.get(i) - singular, slope.get(i) * scale - singular_slope];
            }
        }
    }
}

impl Singular {
    fn at(&self, z: Complex64, scale: f64) -> WithSlope {
        // `norm` is slow, and needed only where the square of the size underflows.
        let square = z.norm_sqr();
        let ln_size = if square.is_normal() { square.ln() / 2.0 } else { z.norm().ln() };
        let log = Complex64::new(ln_size + self.shift, -z.im.abs().atan2(-z.re));
        let power = match (self.merged, self.delta) {
            (true, 0.0) => log,
            (true, delta) => exp_m1(delta * log) * delta.recip(),
            (false, delta) => (delta * log).exp() * delta.recip(),
        };
        let slope = (f64::from(self.order) + self.delta) * power + f64::from(self.merged);
        if self.order == 0 {
            // `fdiv` does not square the size.
            return [self.factor * power, self.factor * slope.fdiv(z)];
        }
        let lead = (z * scale).powu(self.order - 1) * (self.factor * scale);
        [lead * z * power, lead * slope]
    }
}

/// Complex numbers with their parts apart, as vector instructions need them.
#[derive(Default)]
struct Lanes {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Lanes {
    fn get(&self, i: usize) -> Complex64 {
        Complex64::new(self.re[i], self.im[i])
    }

    fn set(&mut self, i: usize, z: Complex64) {
        (self.re[i], self.im[i]) = (z.re, z.im);
    }
}

/// A polynomial and its derivative, in one pass of Horner's rule.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn horner(weights: &[f64], z: &Lanes) -> (Lanes, Lanes) {
    let (mut value, mut slope) = (Lanes::default(), Lanes::default());
    for weight in weights.iter().rev() {
        for i in 0..LANES {
            slope.set(i, slope.get(i) * z.get(i) + value.get(i));
            value.set(i, value.get(i) * z.get(i) + weight);
        }
    }
    (value, slope)
}

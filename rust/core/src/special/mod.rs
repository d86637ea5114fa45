//! Functions of a complex variable, for the inner loops of the discrete theory.

pub mod polylog;

use num_complex::Complex64;

/// log(1 + z), without cancellation near 0. It stays finite at -1, so that 0 times it is 0.
pub fn ln_1p(z: Complex64) -> Complex64 {
    let Complex64 { re: x, im: y } = z;
    let ln_size = if x.abs() > 0.5 {
        ((1.0 + x).hypot(y) + 1e-150).ln()
    } else {
        (x * (2.0 + x) + y * y).ln_1p() / 2.0
    };
    Complex64::new(ln_size, y.atan2(1.0 + x))
}

/// e^z - 1, without cancellation near 0.
fn exp_m1(z: Complex64) -> Complex64 {
    let (sin, cos) = (z.im / 2.0).sin_cos();
    let chord = 2.0 * z.re.exp() * sin;
    Complex64::new(z.re.exp_m1() - chord * sin, chord * cos)
}

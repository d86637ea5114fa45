//! The weight that x^-alpha gives to a range, with the mean and variance of ln x in that range.
//!
//! On the integers these are the Hurwitz zeta function and its first two derivatives in alpha,
//! here in a form that neither underflows nor cancels, and that holds for any exponent.

/// B(2j) / (2j)!
const BERNOULLI: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30240.0,
    -1.0 / 1209600.0,
    1.0 / 47900160.0,
    -691.0 / 1307674368000.0,
    1.0 / 74724249600.0,
];
const NEGLIGIBLE: f64 = 1e-18;

/// Sums of w, w y and w y^2.
type Moments = [f64; 3];

/// Of y = ln(x / low). Weights are in units of low^(1 - alpha).
#[derive(Clone, Copy, Debug)]
pub struct Mass {
    pub log_weight: f64,
    pub mean: f64,
    pub variance: f64,
}

/// ln(a / b) for a >= b > 0, also when they are very near or very far.
#[inline]
pub fn log_ratio(a: f64, b: f64) -> f64 {
    match a / b {
        near if near < 1.01 => ((a - b) / b).ln_1p(),
        f64::INFINITY => a.ln() - b.ln(),
        ratio => ratio.ln(),
    }
}

impl Mass {
    /// Of `low` <= x < `end`. An infinite `end` needs alpha > 1.
    pub fn of(alpha: f64, low: f64, end: f64, discrete: bool) -> Self {
        // Sums are taken from the end that weighs most, where y = `shift`.
        let (sums, shift, log_unit) = if discrete {
            let shift = if alpha < 0.0 { log_ratio((end - 1.0).max(low), low) } else { 0.0 };
            (over_integers(alpha, low, end), shift, -alpha * shift - low.ln())
        } else {
            let span = log_ratio(end, low);
            let shift = if alpha < 1.0 { span } else { 0.0 };
            (integral(alpha - 1.0, span), shift, (1.0 - alpha) * shift)
        };
        let mean = sums[1] / sums[0];
        Self {
            log_weight: sums[0].ln() + log_unit,
            mean: mean + shift,
            variance: sums[2] / sums[0] - mean * mean,
        }
    }
}

/// Moments of exp(-rate y) over [0, span] or, for a negative rate, over [-span, 0].
fn integral(rate: f64, span: f64) -> Moments {
    let t = rate.abs() * span;
    let (unit, m) = if t > 60.0 {
        (1.0 / rate.abs(), [1.0, 1.0, 2.0])
    } else if t > 0.5 {
        let left = (-t).exp();
        let first = 1.0 - left * (1.0 + t);
        (1.0 / rate.abs(), [1.0 - left, first, 2.0 * first - t * t * left])
    } else {
        let (mut m, mut term) = ([0.0; 3], 1.0);
        for k in (1..18).map(f64::from) {
            m = [m[0] + term / k, m[1] + term / (k + 1.0), m[2] + term / (k + 2.0)];
            term *= -t / k;
        }
        (span, m)
    };
    let signed = if rate < 0.0 { -unit } else { unit };
    [m[0] * unit, m[1] * unit * signed, m[2] * unit * unit * unit]
}

/// Moments of w = (n / anchor)^-alpha and y = ln(n / anchor), anchored at the largest term.
fn over_integers(alpha: f64, low: f64, end: f64) -> Moments {
    let last = (end - 1.0).max(low);
    let anchor = if alpha < 0.0 { last } else { low };
    let log_of = |n: f64| if n < anchor { -log_ratio(anchor, n) } else { log_ratio(n, anchor) };
    let smooth_from = if last - low < 4.0 { end } else { (2.0 * alpha.abs() + 10.0).ceil() };

    let mut sums = [0.0; 3];
    let rough = (smooth_from.min(end) - low).max(0.0);
    // Rough terms shrink by a factor e within a few steps, so that few of them matter.
    for i in (0..rough as u64).map(|i| i as f64) {
        let offset = if alpha < 0.0 { (low - anchor) + (rough - 1.0) - i } else { i };
        let y = (offset / anchor).max(-1.0 + f64::EPSILON).ln_1p();
        let w = (-alpha * y).exp();
        add(&mut sums, [w, 0.0, 0.0], y);
        if i > 0.0 && w * y * y <= NEGLIGIBLE * sums[2] {
            break;
        }
    }
    let first = smooth_from.max(low);
    if first >= end {
        return sums;
    }

    // The Euler-Maclaurin formula: an integral, and a correction at each end.
    let mut add_at = |n: f64, moments: Moments| {
        let y = log_of(n);
        let w = (-alpha * y).exp();
        add(&mut sums, moments.map(|m| m * w), y);
    };
    let heavy_end = if alpha < 1.0 { last } else { first };
    add_at(heavy_end, integral(alpha - 1.0, log_ratio(last, first)).map(|m| m * heavy_end));
    add_at(first, correction(alpha, first, 1.0));
    if last.is_finite() {
        add_at(last, correction(alpha, last, -1.0));
    }
    sums
}

/// Adds moments that were taken about the point `y`.
fn add(sums: &mut Moments, m: Moments, y: f64) {
    sums[0] += m[0];
    sums[1] += m[1] + y * m[0];
    sums[2] += m[2] + y * (2.0 * m[1] + y * m[0]);
}

/// Euler and Maclaurin's end correction, per unit of the term at `n`. A moment is a derivative
/// with respect to -alpha.
fn correction(alpha: f64, n: f64, side: f64) -> Moments {
    let step = 1.0 / n;
    let times = |m: Moments, factor: f64| {
        [m[0] * factor, m[1] * factor - m[0], m[2] * factor - 2.0 * m[1]].map(|m| m * step)
    };
    let mut total = [0.5, 0.0, 0.0];
    let mut rising = times([side, 0.0, 0.0], alpha);
    for (j, coefficient) in (0..).zip(BERNOULLI) {
        add(&mut total, rising.map(|m| m * coefficient), 0.0);
        if rising.iter().all(|m| m.abs() < 1e-12) {
            break;
        }
        let next = alpha + f64::from(2 * j + 1);
        rising = times(times(rising, next), next + 1.0);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(mass: Mass, expected: [f64; 3], case: impl std::fmt::Debug) {
        let found = [mass.log_weight, mass.mean, mass.variance];
        for ((a, b), least) in found.into_iter().zip(expected).zip([1.0, 0.0, 0.0]) {
            assert!((a - b).abs() <= 1e-9 * (b.abs() + least), "{case:?}: {found:?} {expected:?}");
        }
    }

    #[test]
    fn agrees_with_adding_every_term() {
        for alpha in [-80.0, -3.0, -1.0, 0.0, 0.5, 1.0, 1.0 + 1e-9, 2.5, 9.0, 60.0] {
            for (low, end) in [(1, 3), (1, 12), (1, 5000), (7, 40), (130, 900), (9000, 9100)] {
                let ys: Vec<f64> = (low..end).map(|n| (n as f64 / low as f64).ln()).collect();
                let sum = |f: &dyn Fn(f64) -> f64| -> f64 {
                    ys.iter().map(|&y| (-alpha * y).exp() * f(y)).sum()
                };
                let total = sum(&|_| 1.0);
                let mean = sum(&|y| y) / total;
                let variance = sum(&|y| (y - mean).powi(2)) / total;
                let mass = Mass::of(alpha, low as f64, end as f64, true);
                assert_near(mass, [(total / low as f64).ln(), mean, variance], (alpha, low, end));
            }
        }
    }

    #[test]
    fn gives_riemanns_zeta_function_and_its_derivatives() {
        let (zeta, first, second) = (1.6449340668482264_f64, 0.9375482543158438, 1.989280234298901);
        let expected = [zeta.ln(), first / zeta, second / zeta - (first / zeta).powi(2)];
        assert_near(Mass::of(2.0, 1.0, f64::INFINITY, true), expected, "zeta(2)");
    }
}

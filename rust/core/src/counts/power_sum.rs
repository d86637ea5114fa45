//! Sums of powers of integers, for any exponent and any number of terms.

/// B(2j) / (2j)!
const BERNOULLI: [f64; 6] =
    [1. / 12., -1. / 720., 1. / 30240., -1. / 1209600., 1. / 47900160., -691. / 1307674368000.];

/// The sum of (n / scale)^-exponent over the integers low <= n <= high; `high` may be infinite.
///
/// A difference of Hurwitz zeta values would cancel near exponent 1, underflow for steep laws and
/// not exist below 1. Here the Euler-Maclaurin formula sums where terms vary slowly, and the few
/// terms that matter elsewhere are added one by one.
pub fn power_sum(exponent: f64, low: f64, high: f64, scale: f64) -> f64 {
    if low >= high {
        return if low == high { term(exponent, low, scale) } else { 0.0 };
    }
    let smooth_from = (4.0 * exponent.abs() + 32.0).ceil().min(1e300);
    let mut total = 0.0;
    if high >= smooth_from {
        total += euler_maclaurin(exponent, low.max(smooth_from), high, scale);
    }
    if low < smooth_from {
        // From the larger end terms shrink so fast that later ones are below rounding.
        let high = high.min(smooth_from - 1.0);
        for step in (0..=(high - low).min(255.0) as u32).rev().map(f64::from) {
            total += term(exponent, if exponent < 0.0 { high - step } else { low + step }, scale);
        }
    }
    total
}

/// (n / scale)^-exponent, accurate also where a huge exponent meets a ratio near 1.
pub fn term(exponent: f64, n: f64, scale: f64) -> f64 {
    if (n - scale).abs() < scale / 2.0 {
        (-exponent * ((n - scale) / scale).ln_1p()).exp()
    } else {
        (n / scale).powf(-exponent)
    }
}

fn euler_maclaurin(exponent: f64, low: f64, high: f64, scale: f64) -> f64 {
    let (mut first, mut last) = (term(exponent, low, scale), term(exponent, high, scale));
    let (span, rise) = (((high - low) / low).ln_1p(), 1.0 - exponent);
    let mut total = (first + last) / 2.0;
    total += if rise == 0.0 {
        low * first * span
    } else if rise < 0.0 {
        low * first * (rise * span).exp_m1() / rise
    } else {
        high * last * -(-rise * span).exp_m1() / rise
    };
    (first, last) = (first * (exponent / low), last * (exponent / high));
    for (j, coefficient) in BERNOULLI.iter().enumerate() {
        total += coefficient * (first - last);
        let (a, b) = (exponent + (2 * j + 1) as f64, exponent + (2 * j + 2) as f64);
        (first, last) = (first * (a / low) * (b / low), last * (a / high) * (b / high));
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn basel_problem() {
        let sum = power_sum(2.0, 1.0, f64::INFINITY, 1.0);
        assert!((sum - std::f64::consts::PI.powi(2) / 6.0).abs() < 1e-15);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn equals_the_plain_sum(exponent in -30.0..30.0f64, low in 1..300u32, terms in 0..900u32) {
            let plain: f64 = (low..low + terms).map(|n| (f64::from(n) / 7.0).powf(-exponent)).sum();
            let sum = power_sum(exponent, low.into(), f64::from(low + terms - 1), 7.0);
            prop_assert!((sum - plain).abs() <= 1e-13 * plain);
        }
    }
}

//! Lindley's recursion, length = max(length + arrivals - services, 0), for 16 steps at once.
//!
//! Any run of steps turns a length x into max(x + net, least), where `net` is its arrivals less
//! its services and `least` is what it leaves of an empty queue. Two such runs join into one of
//! the same form. So four rounds of recursive doubling (Kogge and Stone, IEEE Transactions on
//! Computers C-22, 1973) describe the 16 steps up to each step, and no step waits for the last.

use super::CHUNK;
use super::block::LARGE_STEP;

/// The number of 16-bit values in an AVX2 vector.
const WIDTH: usize = 16;
/// Larger counts are taken as this, so that the sum of `WIDTH` of them fits in 16 bits.
const CAP: u16 = LARGE_STEP + 1;

/// For the run that ends at each step, after `WIDTH` entries for steps in which nothing happens.
#[derive(Clone)]
#[repr(align(64))]
struct Runs {
    net: [i16; WIDTH + CHUNK],
    least: [i16; WIDTH + CHUNK],
}

pub struct Lindley(Box<[Runs; 2]>);

impl Default for Lindley {
    fn default() -> Self {
        let runs = Runs { net: [0; _], least: [0; _] };
        Self(Box::new([runs.clone(), runs]))
    }
}

impl Lindley {
    /// `start`, followed by the length at the end of each of up to `CHUNK` steps.
    ///
    /// They are right until a step brings or executes more than `LARGE_STEP` tasks, or a length
    /// exceeds 2^14.
    pub fn lengths(&mut self, start: u16, arrivals: &[u16], services: &[u16]) -> &[i16] {
        let [first, second] = &mut *self.0;
        solve(first, second, start as i16, arrivals, services);
        &second.least[WIDTH - 1..WIDTH + arrivals.len()]
    }
}

/// Leaves the lengths in `second.least`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn solve(first: &mut Runs, second: &mut Runs, start: i16, arrivals: &[u16], services: &[u16]) {
    let steps = arrivals.iter().zip(services);
    let runs = first.net[WIDTH..].iter_mut().zip(&mut first.least[WIDTH..]);
    for ((net, least), (&arrived, &capacity)) in runs.zip(steps) {
        *net = arrived.min(CAP) as i16 - capacity.min(CAP) as i16;
        *least = (*net).max(0);
    }
    let count = arrivals.len().next_multiple_of(WIDTH).min(CHUNK);
    second.least[WIDTH - 1] = 0;
    double::<1>(first, second, count);
    double::<2>(second, first, count);
    double::<4>(first, second, count);
    double::<8>(second, first, count);
    let mut lengths = [start; WIDTH];
    for row in 1..=count / WIDTH {
        let (net, least) =
            (&first.net[row * WIDTH..][..WIDTH], &first.least[row * WIDTH..][..WIDTH]);
        (0..WIDTH).for_each(|i| lengths[i] = lengths[i].wrapping_add(net[i]).max(least[i]));
        second.least[row * WIDTH..][..WIDTH].copy_from_slice(&lengths);
    }
    second.least[WIDTH - 1] = start;
}

/// Joins each run of `SPAN` steps to the one before it.
#[inline(always)]
fn double<const SPAN: usize>(from: &Runs, to: &mut Runs, count: usize) {
    for i in WIDTH..WIDTH + count {
        to.net[i] = from.net[i - SPAN].wrapping_add(from.net[i]);
        to.least[i] = from.least[i - SPAN].wrapping_add(from.net[i]).max(from.least[i]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn count() -> impl Strategy<Value = u16> {
        prop_oneof![8 => 0..3u16, 1 => 0..=LARGE_STEP]
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn lengths_follow_the_recursion_step_by_step(
            chunks in prop::collection::vec(
                (0..5000u16, prop::collection::vec((count(), count()), 1..=CHUNK)), 1..4
            )
        ) {
            let mut lindley = Lindley::default();
            for (start, steps) in chunks {
                let (arrivals, services): (Vec<_>, Vec<_>) = steps.iter().copied().unzip();
                let (lengths, mut length) = (lindley.lengths(start, &arrivals, &services), start);
                prop_assert_eq!(lengths[0], start as i16);
                for (&found, (arrived, capacity)) in lengths[1..].iter().zip(steps) {
                    length = (length + arrived).saturating_sub(capacity);
                    if length > 1 << 14 {
                        break;
                    }
                    prop_assert_eq!(found, length as i16);
                }
            }
        }
    }
}

//! The generator, and how independent streams derive from one seed.

use rand::{Rng as _, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Generator = Xoshiro256PlusPlus;

/// 256 well-mixed bits, such as NumPy's `SeedSequence` gives.
pub type Seed = [u64; 4];

/// Stream number `index` of a seed. Streams depend on nothing else, threads least of all.
pub fn stream(seed: Seed, index: u64) -> Generator {
    let mut mixer = SplitMix64::seed_from_u64(index);
    let mut bytes = [0; 32];
    for (chunk, word) in bytes.chunks_exact_mut(8).zip(seed) {
        // Mixed after the addition, so that neighbouring streams share no linear structure.
        let mixed = SplitMix64::seed_from_u64(word.wrapping_add(mixer.next_u64())).next_u64();
        chunk.copy_from_slice(&mixed.to_le_bytes());
    }
    Generator::from_seed(bytes)
}

/// Uniform on [0, 1), in steps of 2^-53.
#[inline]
pub fn uniform(rng: &mut Generator) -> f64 {
    (rng.next_u64() >> 11) as i64 as f64 * (f64::EPSILON / 2.0)
}

/// With fewer, the compiler unrolls the loop over them instead of vectorising it.
const LANES: usize = 32;

/// Many xoshiro256++ generators in step, which vector instructions advance together.
/// The output is the same on every processor.
#[derive(Clone)]
pub struct Lanes([[u64; LANES]; 4]);

impl Lanes {
    pub fn new(rng: &mut Generator) -> Self {
        // Scrambled, or the lanes would be linear images of the parent's own future.
        let mut word = || SplitMix64::seed_from_u64(rng.next_u64()).next_u64();
        Self(std::array::from_fn(|_| std::array::from_fn(|_| word())))
    }

    pub fn fill(&mut self, out: &mut [u64]) {
        let (whole, rest) = out.as_chunks_mut::<LANES>();
        advance(&mut self.0, whole);
        if !rest.is_empty() {
            let mut last = [[0; LANES]];
            advance(&mut self.0, &mut last);
            rest.copy_from_slice(&last[0][..rest.len()]);
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn advance(state: &mut [[u64; LANES]; 4], out: &mut [[u64; LANES]]) {
    let [a, b, c, d] = state;
    for row in out {
        for i in 0..LANES {
            row[i] = a[i].wrapping_add(d[i]).rotate_left(23).wrapping_add(a[i]);
            let shifted = b[i] << 17;
            c[i] ^= a[i];
            d[i] ^= b[i];
            b[i] ^= c[i];
            a[i] ^= d[i];
            c[i] ^= shifted;
            d[i] = d[i].rotate_left(45);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lane_is_the_published_generator() {
        let mut lanes = Lanes::new(&mut stream([1, 2, 3, 4], 0));
        let start = lanes.0;
        let mut out = [0; 5 * LANES + 3];
        lanes.fill(&mut out);
        for lane in 0..LANES {
            let bytes: Vec<u8> = start.iter().flat_map(|word| word[lane].to_le_bytes()).collect();
            let mut scalar = Generator::from_seed(bytes.try_into().unwrap());
            for &word in out.iter().skip(lane).step_by(LANES) {
                assert_eq!(word, scalar.next_u64());
            }
        }
    }
}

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

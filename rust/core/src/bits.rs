//! Sets of up to 64 places as words, which lets loops skip the places that need nothing.

/// Bit i is `flags[i]`, which must be 0 or 1.
#[inline(always)]
pub fn gather(flags: &[u8; 64]) -> u64 {
    // The product gathers the low bit of each of eight bytes into the top byte.
    let gather = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080);
    flags.as_chunks().0.iter().rev().fold(0, |bits, bytes| bits << 8 | gather(bytes) >> 56)
}

/// The places of the set bits, from the lowest.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

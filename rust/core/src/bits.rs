//! Sets of up to 64 places as words, which lets loops skip the places that need nothing.

/// Bit i tells whether `values[i]` is at least `least`, which must be positive.
#[inline(always)]
pub fn at_least(values: &[u16; 64], least: u16) -> u64 {
    let mut bits = 0;
    for (place, row) in values.as_chunks().0.iter().enumerate() {
        bits |= u64::from(at_least_in_row(row, least)) << (16 * place);
    }
    bits
}

/// The compiler does not find these instructions by itself.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn at_least_in_row(row: &[u16; 16], least: u16) -> u16 {
    use std::arch::x86_64::*;
    // SAFETY: every x86-64 processor has SSE2, and any bits are a valid vector.
    unsafe {
        let [low, high] = std::mem::transmute::<[u16; 16], [__m128i; 2]>(*row);
        let below = _mm_set1_epi16((least - 1) as i16);
        let excess = _mm_packs_epi16(_mm_subs_epu16(low, below), _mm_subs_epu16(high, below));
        !(_mm_movemask_epi8(_mm_cmpeq_epi8(excess, _mm_setzero_si128())) as u16)
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn at_least_in_row(row: &[u16; 16], least: u16) -> u16 {
    row.iter().rev().fold(0, |bits, &value| bits << 1 | u16::from(value >= least))
}

/// The lowest `count` bits, or all 64.
#[inline(always)]
pub fn lowest(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count.min(64) as u32)
}

/// Sets the bits at these places, counted through all the words.
pub fn set(words: &mut [u64], places: std::ops::Range<usize>) {
    let touched = places.start / 64..places.end.div_ceil(64);
    for (bits, word) in words[touched.clone()].iter_mut().zip(touched) {
        let below = |place: usize| lowest(place.saturating_sub(64 * word));
        *bits |= below(places.end) & !below(places.start);
    }
}

/// Writes `base` plus the place of each set bit, and says how many. It writes eight at a time,
/// whatever their number, to avoid a branch.
#[inline(always)]
pub fn list(mut word: u64, base: u16, out: &mut [u16]) -> usize {
    let count = word.count_ones() as usize;
    for row in out[..count.next_multiple_of(8)].as_chunks_mut::<8>().0 {
        for place in row {
            *place = base + word.trailing_zeros() as u16;
            word &= word.wrapping_sub(1);
        }
    }
    count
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

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn the_set_bits_are_the_places_of_the_large_values(
            values in prop::collection::vec(prop_oneof![Just(0), Just(256), any::<u16>()], 64),
            least in prop_oneof![Just(1), Just(256), 1..=u16::MAX],
        ) {
            let places: Vec<_> = (0..64).filter(|&place| values[place] >= least).collect();
            prop_assert_eq!(ones(at_least(&values.as_chunks().0[0], least)).collect::<Vec<_>>(), places);
        }
    }
}

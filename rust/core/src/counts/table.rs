//! Drawing from a finite law with a quarter of a random word and one load.

use super::alias::Alias;
use crate::random::Lanes;

const CELLS: usize = 1 << 12;
/// A cell that no value fills on its own.
pub const SHARED: u16 = u16::MAX;
/// Cells hold only smaller values, so that the top bit tells `SHARED` from them.
const TOO_LARGE: u64 = 1 << 15;
pub const BATCH: usize = 512;

/// Each value owns as many whole cells as its probability fills. What is left of the probabilities
/// fills the shared cells, a few in a thousand, and is drawn from an alias table.
#[derive(Clone)]
pub struct Table {
    cells: Box<[u16; CELLS]>,
    /// If the cells hold only a run of ones and then a run of zeros: where each ends.
    coin: Option<(i16, i16)>,
    pub shared: Alias,
}

impl Table {
    /// The probabilities must be positive and sum to 1.
    pub fn new(outcomes: &[(u64, f64)]) -> Self {
        let mut cells = Box::new([SHARED; CELLS]);
        let (mut used, mut left) = (0, Vec::new());
        for &(value, probability) in outcomes.iter().rev() {
            let share = probability * CELLS as f64;
            // One cell always stays shared, so that no remainder is lost to rounding.
            let whole = if value < TOO_LARGE { (share as usize).min(CELLS - 1 - used) } else { 0 };
            cells[used..used + whole].fill(value as u16);
            used += whole;
            left.push((value, share - whole as f64));
        }
        let ones = cells.iter().take_while(|&&cell| cell == 1).count();
        let is_coin = cells[ones..used].iter().all(|&cell| cell == 0);
        let coin = is_coin.then_some((ones as i16, used as i16));
        Self { cells, coin, shared: Alias::new(&left) }
    }

    /// A batch of values, in which `SHARED` marks those still to be drawn from `shared`.
    pub fn draw(&self, lanes: &mut Lanes) -> [u16; BATCH] {
        let (mut words, mut values) = ([0; BATCH / 4], [0; BATCH]);
        lanes.fill(&mut words);
        for (four, word) in values.as_chunks_mut::<4>().0.iter_mut().zip(words) {
            let word = word & 0x0fff_0fff_0fff_0fff;
            *four = [0, 16, 32, 48].map(|shift| (word >> shift) as u16);
        }
        self.look_up(&mut values);
        values
    }

    #[inline(never)]
    fn look_up(&self, indices: &mut [u16; BATCH]) {
        if let Some((ones, zeros)) = self.coin {
            let flip = |index: i16| i16::from(index < ones) | -i16::from(index >= zeros);
            indices.iter_mut().for_each(|index| *index = flip(*index as i16) as u16);
        } else {
            indices.iter_mut().for_each(|index| *index = self.cells[usize::from(*index) % CELLS]);
        }
    }
}

/// Copies the values, and returns a bit for each run of eight that holds `SHARED`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn widen(values: &[u16; BATCH], out: &mut [u64]) -> u64 {
    out.iter_mut().zip(values).for_each(|(out, &value)| *out = value.into());
    let mut marked = [0u8; 64];
    for (mark, run) in marked.iter_mut().zip(values.as_chunks::<8>().0) {
        let bytes = u128::from_ne_bytes(std::array::from_fn(|i| run[i / 2].to_ne_bytes()[i % 2]));
        *mark = u8::from((bytes as u64 | (bytes >> 64) as u64) & 0x8000_8000_8000_8000 != 0);
    }
    crate::bits::gather(&marked)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn own_and_shared_cells_add_up_to_each_probability(
            weights in prop::collection::vec(prop_oneof![Just(1.0), 1e-7..1.0f64], 1..9),
            first in prop_oneof![Just(0), Just(TOO_LARGE - 3)],
        ) {
            let total: f64 = weights.iter().sum();
            let outcomes: Vec<_> = (first..).zip(weights.iter().map(|w| w / total)).collect();
            let table = Table::new(&outcomes);
            let mut cells: Vec<_> = (0..CELLS as u16).collect();
            cells.as_chunks_mut().0.iter_mut().for_each(|batch| table.look_up(batch));
            let owning = |value| cells.iter().filter(|&&cell| cell == value).count() as f64;
            for (value, probability) in outcomes {
                let own = owning(value as u16);
                let share = (own + owning(SHARED) * table.shared.probability(value)) / CELLS as f64;
                prop_assert!((share - probability).abs() < 1e-15);
            }
        }
    }
}

//! Drawing from a finite law with a quarter of a random word and one load.

use super::alias::Alias;
use crate::random::Lanes;

const CELLS: usize = 1 << 12;
/// A cell that no value fills on its own.
pub const SHARED: u64 = u16::MAX as u64;

/// Each value owns as many whole cells as its probability fills. What is left of the probabilities
/// fills the shared cells, a few in a thousand, and is drawn from an alias table.
#[derive(Clone)]
pub struct Table {
    cells: Box<[u16; CELLS]>,
    /// If the cells hold only a run of ones and then a run of zeros: where each ends.
    coin: Option<(u16, u16)>,
    pub shared: Alias,
}

impl Table {
    /// The probabilities must be positive and sum to 1.
    pub fn new(outcomes: &[(u64, f64)]) -> Self {
        let mut cells = Box::new([SHARED as u16; CELLS]);
        let (mut used, mut left) = (0, Vec::new());
        for &(value, probability) in outcomes.iter().rev() {
            let share = probability * CELLS as f64;
            // One cell always stays shared, so that no remainder is lost to rounding.
            let whole = if value < SHARED { (share as usize).min(CELLS - 1 - used) } else { 0 };
            cells[used..used + whole].fill(value as u16);
            used += whole;
            left.push((value, share - whole as f64));
        }
        let ones = cells.iter().take_while(|&&cell| cell == 1).count();
        let is_coin = cells[ones..used].iter().all(|&cell| cell == 0);
        let coin = is_coin.then_some((ones as u16, used as u16));
        Self { cells, coin, shared: Alias::new(&left) }
    }

    /// Fills `out` with values, or with `SHARED`.
    pub fn fill(&self, lanes: &mut Lanes, out: &mut [u64]) {
        let mut words = [0; 128];
        for part in out.chunks_mut(4 * words.len()) {
            lanes.fill(&mut words);
            let mut indices = [0u16; 512];
            for (four, word) in indices.as_chunks_mut::<4>().0.iter_mut().zip(words) {
                let word = word & 0x0fff_0fff_0fff_0fff;
                *four = [0, 16, 32, 48].map(|shift| (word >> shift) as u16);
            }
            look_up(self, &indices, part);
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn look_up(table: &Table, indices: &[u16; 512], out: &mut [u64]) {
    if let Some((ones, zeros)) = table.coin {
        for (out, &index) in out.iter_mut().zip(indices) {
            *out = u64::from(if index < zeros { u16::from(index < ones) } else { u16::MAX });
        }
    } else {
        for (out, &index) in out.iter_mut().zip(indices) {
            *out = table.cells[usize::from(index) % CELLS].into();
        }
    }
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
            first in prop_oneof![Just(0), Just(SHARED - 3)],
        ) {
            let total: f64 = weights.iter().sum();
            let outcomes: Vec<_> = (first..).zip(weights.iter().map(|w| w / total)).collect();
            let table = Table::new(&outcomes);
            let mut cells = vec![0; CELLS];
            for (start, out) in (0..).step_by(512).zip(cells.chunks_mut(512)) {
                look_up(&table, &std::array::from_fn(|i| start + i as u16), out);
            }
            let owning = |value| cells.iter().filter(|&&cell| cell == value).count() as f64;
            for (value, probability) in outcomes {
                let own = if value == SHARED { 0.0 } else { owning(value) };
                let share = (own + owning(SHARED) * table.shared.probability(value)) / CELLS as f64;
                prop_assert!((share - probability).abs() < 1e-15);
            }
        }
    }
}

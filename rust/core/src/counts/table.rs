//! Drawing from a finite law with a quarter of a random word and one load.

use super::alias::Alias;
use super::batch::BATCH;
use crate::bits;
use crate::random::Lanes;

const CELLS: usize = 1 << 12;
/// A cell that no value fills on its own.
const SHARED: u16 = u16::MAX;
/// Marks a draw whose value is not yet known. The bits below it give its cell.
const PENDING: u16 = 1 << 15;
/// Cells hold only smaller values, so that `PENDING` is never part of one.
const TOO_LARGE: u64 = PENDING as u64;
/// Values up to this one can be found by comparisons, which vectorise where look-ups do not.
const COMPARED: usize = 10;
/// That is quicker if at most one cell in this many holds a larger value or is shared.
const RARE: usize = 64;

/// Each value owns as many whole cells as its probability fills. What is left of the probabilities
/// fills the shared cells, a few in a thousand, and is drawn from an alias table.
#[derive(Clone)]
pub struct Table {
    cells: Box<[u16; CELLS]>,
    method: Method,
    shared: Alias,
}

/// The cells descend by value, so a cell's value is the number of `ends` beyond it.
#[derive(Clone)]
struct Staircase<const N: usize> {
    /// Where the cells with values above 0, 1, 2, ... end.
    ends: [i16; N],
    /// The cells whose values this gives: those from 0 to N.
    known: std::ops::Range<i16>,
}

#[derive(Clone)]
enum Method {
    Coin(Staircase<1>),
    Compare(Staircase<COMPARED>),
    LookUp,
}

impl<const N: usize> Staircase<N> {
    fn new(owned: &[u16]) -> Option<Self> {
        let end = |value: usize| owned.partition_point(|&cell| usize::from(cell) > value) as i16;
        let known = end(N)..owned.len() as i16;
        let suits = owned.is_sorted_by(|a, b| a >= b) && CELLS - known.len() <= CELLS / RARE;
        suits.then(|| Self { ends: std::array::from_fn(end), known })
    }

    #[inline(always)]
    fn value(&self, cell: u16) -> u16 {
        let value = self.ends.iter().map(|&end| u16::from((cell as i16) < end)).sum();
        if self.known.contains(&(cell as i16)) { value } else { PENDING | cell }
    }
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
        let method = (Staircase::new(&cells[..used]).map(Method::Coin))
            .or_else(|| Staircase::new(&cells[..used]).map(Method::Compare))
            .unwrap_or(Method::LookUp);
        Self { cells, method, shared: Alias::new(&left) }
    }

    /// Draws a batch, and returns a bit for each draw that `settle` has yet to finish.
    pub fn draw(&self, lanes: &mut Lanes, out: &mut [u16; BATCH]) -> [u64; BATCH / 64] {
        let mut words = [0; BATCH / 4];
        lanes.fill(&mut words);
        read_cells(self, &words, out)
    }

    /// The value of a pending draw. `word` gives a random word, if one is needed.
    #[inline]
    pub fn settle(&self, pending: u16, word: impl FnOnce() -> u64) -> u64 {
        match self.cells[usize::from(pending) % CELLS] {
            SHARED => self.shared.pick(word()),
            value => value.into(),
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn read_cells(
    table: &Table,
    words: &[u64; BATCH / 4],
    out: &mut [u16; BATCH],
) -> [u64; BATCH / 64] {
    for (four, word) in out.as_chunks_mut::<4>().0.iter_mut().zip(words) {
        let word = word & 0x0fff_0fff_0fff_0fff;
        *four = [0, 16, 32, 48].map(|shift| (word >> shift) as u16);
    }
    match &table.method {
        Method::Coin(stairs) => out.iter_mut().for_each(|cell| *cell = stairs.value(*cell)),
        Method::Compare(stairs) => out.iter_mut().for_each(|cell| *cell = stairs.value(*cell)),
        // `SHARED` itself is pending, and names the last cell, which is always shared.
        Method::LookUp => look_up(&table.cells, out),
    }
    let mut pending = [0; BATCH / 64];
    for (bits, row) in pending.iter_mut().zip(out.as_chunks::<64>().0) {
        *bits = bits::at_least(row, PENDING);
    }
    pending
}

#[inline(never)]
fn look_up(cells: &[u16; CELLS], indices: &mut [u16; BATCH]) {
    indices.iter_mut().for_each(|index| *index = cells[usize::from(*index) % CELLS]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn own_and_shared_cells_add_up_to_each_probability(
            weights in prop::collection::vec(prop_oneof![Just(1.0), 1e-7..1.0f64, 1e-4..1e-2f64], 1..15),
            first in prop_oneof![Just(0), Just(TOO_LARGE - 3)],
        ) {
            let total: f64 = weights.iter().sum();
            let outcomes: Vec<_> = (first..).zip(weights.iter().map(|w| w / total)).collect();
            let table = Table::new(&outcomes);
            let mut cells = [0; CELLS];
            for (first, batch) in (0..).step_by(BATCH).zip(cells.as_chunks_mut().0) {
                let word = |i| (0..4).map(|j| (first + 4 * i as u64 + j) << (16 * j)).sum();
                let pending = read_cells(&table, &std::array::from_fn(word), batch);
                for place in (0..BATCH).filter(|place| pending[place / 64] >> (place % 64) & 1 > 0) {
                    batch[place] = table.cells[usize::from(batch[place]) % CELLS];
                }
            }
            let owning = |value| cells.iter().filter(|&&cell| cell == value).count() as f64;
            for (value, probability) in outcomes {
                let own = owning(value as u16);
                let share = (own + owning(SHARED) * table.shared.probability(value)) / CELLS as f64;
                prop_assert!((share - probability).abs() < 1e-15);
            }
        }
    }
}

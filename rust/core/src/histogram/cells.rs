//! Finding a value's bin from its leading bits, with no logarithm and no search.

use std::collections::BTreeMap;

use super::{Ladder, Weight};

/// The floats that share an exponent and leading mantissa bits. At most one edge lies among them.
#[derive(Clone, Copy)]
struct Cell<W> {
    edge: f64,
    /// Of the values below, on and above the edge.
    weights: [W; 3],
}

#[derive(Clone)]
pub struct Cells<W> {
    pub ladder: Ladder,
    shift: u32,
    /// Cell 0 holds zeros. Cell i > 0 holds the values whose leading bits are `base + i`.
    cells: Vec<Cell<W>>,
    base: u64,
    /// Values that no cell can hold, by the bits of their bin's edge or of the next float.
    strays: BTreeMap<u64, W>,
}

impl<W: Weight> Cells<W> {
    pub fn new(ladder: Ladder) -> Self {
        // The margin allows for integer edges having been rounded up.
        let spacing = 0.85 * (10f64.powf(1.0 / f64::from(ladder.per_decade)) - 1.0);
        let mantissa_bits = (-spacing.log2()).ceil().max(0.0) as u32;
        let cells = vec![Cell { edge: 1.0, weights: [W::default(); 3] }];
        Self { ladder, shift: 52 - mantissa_bits, cells, base: 0, strays: BTreeMap::new() }
    }

    /// Returns false, and counts nothing, unless `value` is finite and non-negative.
    #[inline(always)]
    pub fn add(&mut self, value: f64, weight: W) -> bool {
        let bits = value.to_bits();
        let offset = (bits >> self.shift).wrapping_sub(self.base + 1) as u32 as usize;
        let place = std::hint::select_unpredictable(bits == 0, 0, offset + 1);
        let Some(cell) = self.cells.get_mut(place) else { return self.add_outside(value, weight) };
        // Non-negative floats compare as their bits do.
        let edge = cell.edge.to_bits();
        cell.weights[usize::from(bits >= edge) + usize::from(bits > edge)] += weight;
        true
    }

    #[cold]
    fn add_outside(&mut self, value: f64, weight: W) -> bool {
        if value == 0.0 {
            self.cells[0].weights[0] += weight;
        } else if !(value > 0.0 && value.is_finite()) {
            return false;
        } else if value.is_subnormal() {
            self.add_stray(value, true, weight);
        } else {
            self.extend_to(value.to_bits() >> self.shift);
            self.add(value, weight);
        }
        true
    }

    /// Whether a positive, normal float is an edge.
    pub fn has_edge_at(&mut self, value: f64) -> bool {
        self.add(value, W::default());
        self.cells[((value.to_bits() >> self.shift) - self.base) as usize].edge == value
    }

    /// Counts `value` if `exact`, otherwise a number between it and the next float.
    pub fn add_stray(&mut self, value: f64, exact: bool, weight: W) {
        let edge = self.ladder.edges(value, value)[0];
        let stand_in = if exact && value == edge { edge } else { edge.next_up() };
        *self.strays.entry(stand_in.to_bits()).or_default() += weight;
    }

    fn extend_to(&mut self, prefix: u64) {
        if self.cells.len() == 1 {
            self.base = prefix - 1;
        }
        if prefix <= self.base {
            let lower = self.empty_cells(prefix..self.base + 1);
            self.cells.splice(1..1, lower);
            self.base = prefix - 1;
        } else {
            let higher = self.empty_cells(self.base + self.cells.len() as u64..prefix + 1);
            self.cells.extend(higher);
        }
    }

    fn empty_cells(&self, prefixes: std::ops::Range<u64>) -> Vec<Cell<W>> {
        let edges = self.ladder.edges(self.start(prefixes.start), self.start(prefixes.end - 1));
        let first_from = |start| edges[edges.partition_point(|&edge| edge < start)];
        prefixes
            .map(|prefix| Cell { edge: first_from(self.start(prefix)), weights: [W::default(); 3] })
            .collect()
    }

    fn start(&self, prefix: u64) -> f64 {
        f64::from_bits(prefix << self.shift)
    }

    /// What was counted, each value replaced by one in the same place among the edges.
    pub fn stand_ins(&self) -> impl Iterator<Item = (f64, W)> {
        let celled = self.cells.iter().zip(self.base..).skip(1).flat_map(|(cell, prefix)| {
            [self.start(prefix), cell.edge, cell.edge.next_up()].into_iter().zip(cell.weights)
        });
        let strays = self.strays.iter().map(|(&bits, &weight)| (f64::from_bits(bits), weight));
        [(0.0, self.cells[0].weights[0])].into_iter().chain(celled).chain(strays)
    }
}

//! Choosing an item in proportion to its weight, in logarithmic time.

use std::ops::{Add, Sub};

/// A complete binary tree whose leaves are weights and whose other nodes are sums.
/// Sums are recomputed, never adjusted, so rounding errors do not build up.
pub struct SumTree<T> {
    nodes: Vec<T>,
}

impl<T: Copy + Default + PartialOrd + Add<Output = T> + Sub<Output = T>> SumTree<T> {
    /// Room for at least `len` weights, all zero.
    pub fn new(len: usize) -> Self {
        Self { nodes: vec![T::default(); 2 * len.next_power_of_two()] }
    }

    pub fn capacity(&self) -> usize {
        self.nodes.len() / 2
    }

    pub fn total(&self) -> T {
        self.nodes[1]
    }

    pub fn get(&self, item: usize) -> T {
        self.nodes[self.capacity() + item]
    }

    pub fn set(&mut self, item: usize, weight: T) {
        let (mut node, mut sum) = (self.capacity() + item, weight);
        self.nodes[node] = sum;
        while node > 1 {
            sum = sum + self.nodes[node ^ 1];
            node /= 2;
            self.nodes[node] = sum;
        }
    }

    /// Replaces the first weights, in linear time.
    pub fn set_all(&mut self, weights: impl Iterator<Item = T>) {
        let capacity = self.capacity();
        self.nodes[capacity..].iter_mut().zip(weights).for_each(|(leaf, weight)| *leaf = weight);
        for node in (1..capacity).rev() {
            self.nodes[node] = self.nodes[2 * node] + self.nodes[2 * node + 1];
        }
    }

    /// The item whose stretch of `0..total` holds `target`; never one without weight.
    pub fn find(&self, mut target: T) -> usize {
        let (mut node, nothing) = (1, T::default());
        while node < self.capacity() {
            let left = self.nodes[2 * node];
            let go_right = (target >= left) & (self.nodes[2 * node + 1] > nothing);
            target = target - std::hint::select_unpredictable(go_right, left, nothing);
            node = 2 * node + usize::from(go_right);
        }
        node - self.capacity()
    }
}

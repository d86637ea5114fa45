//! The smallest of a fixed set of keys, any of which may change, in logarithmic time.

/// A complete binary tree in which each node holds the smallest key below it, and its place.
pub struct Tournament {
    nodes: Vec<u128>,
}

impl Tournament {
    pub fn new(len: usize) -> Self {
        Self { nodes: vec![u128::MAX; 2 * len] }
    }

    /// Among equal keys, the first place.
    #[inline]
    pub fn winner(&self) -> usize {
        self.nodes[1] as u64 as usize
    }

    #[inline]
    pub fn set(&mut self, place: usize, key: u64) {
        let mut node = self.nodes.len() / 2 + place;
        let mut best = u128::from(key) << 64 | place as u128;
        self.nodes[node] = best;
        while node > 1 {
            let rival = self.nodes[node ^ 1];
            best = std::hint::select_unpredictable(rival < best, rival, best);
            node /= 2;
            self.nodes[node] = best;
        }
    }
}

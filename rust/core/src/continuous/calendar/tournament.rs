//! Which station's event comes first.

use crate::continuous::clock::Instant;
use crate::continuous::station::Due;
use crate::heap::Ranked as _;

/// A binary tree in which each node holds the earlier of its children. Node 1 is the root, and the
/// second half are the stations. In a tie, the station that is listed first wins.
pub struct Tournament(Vec<(usize, Due)>);

impl Tournament {
    pub fn new(stations: usize) -> Self {
        let never = Due { time: Instant::NEVER, is_abandonment: false };
        Self(vec![(0, never); 2 * stations.next_power_of_two()])
    }

    #[inline(always)]
    pub fn first(&self) -> (usize, Due) {
        self.0[1]
    }

    #[inline(always)]
    pub fn set(&mut self, station: usize, due: Due) {
        let mut node = self.0.len() / 2 + station;
        self.0[node] = (station, due);
        while node > 1 {
            let left = node & !1;
            node /= 2;
            self.0[node] = self.0[left + usize::from(self.0[left + 1].1.before(&self.0[left].1))];
        }
    }
}

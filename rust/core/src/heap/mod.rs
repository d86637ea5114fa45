//! The binary heap.

mod indexed;

use std::cmp::Ordering;

use crate::cache::prefetch;
pub use indexed::{Handle, IndexedHeap};

/// Smaller heaps stay in cache, and so does the top of a larger one.
const LARGE: usize = 1 << 13;
const TOP: usize = 1 << 10;

/// A strict weak order in which the first to leave comes first.
///
/// Write `before` without branches (`|` and `&`, not `||` and `&&`): its answer is unpredictable.
pub trait Ranked {
    fn before(&self, other: &Self) -> bool;
}

/// Maps floats other than NaN to integers in the same order, for quick keys. -0.0 equals 0.0.
#[inline]
pub fn ordered_bits(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// The inverse of `ordered_bits`.
#[inline]
pub fn from_ordered_bits(key: u64) -> f64 {
    f64::from_bits(key ^ ((!key as i64 >> 63) as u64 | 1 << 63))
}

#[derive(Clone)]
pub struct Heap<T> {
    entries: Vec<T>,
}

impl<T> Default for Heap<T> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<T: Ranked + Copy> Heap<T> {
    pub fn from_vec(entries: Vec<T>) -> Self {
        let mut heap = Self { entries };
        heap.rebuild();
        heap
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Every entry, in no particular order.
    pub fn as_slice(&self) -> &[T] {
        &self.entries
    }

    pub fn into_vec(self) -> Vec<T> {
        self.entries
    }

    /// Lets `grow` add capacity, as `Memory::reserve` does. It must not change the entries.
    pub fn reserve_with<R>(&mut self, grow: impl FnOnce(&mut Vec<T>) -> R) -> R {
        grow(&mut self.entries)
    }

    #[inline]
    pub fn peek(&self) -> Option<&T> {
        self.entries.first()
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        let end = self.entries.len();
        self.entries.push(entry);
        self.sift_up(0, end, entry);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let last = self.entries.pop()?;
        Some(if self.entries.is_empty() { last } else { self.replace_first(last) })
    }

    /// Takes out the entry at this place of `as_slice`.
    #[inline]
    pub fn remove(&mut self, place: usize) -> T {
        let removed = self.entries.swap_remove(place);
        if let Some(&moved) = self.entries.get(place) {
            if place > 0 && moved.before(&self.entries[(place - 1) / 2]) {
                self.sift_up(0, place, moved);
            } else {
                self.sift_down(place, moved);
            }
        }
        removed
    }

    /// A pop and then a push, in one pass. The heap must not be empty.
    #[inline]
    pub fn replace_first(&mut self, entry: T) -> T {
        let first = self.entries[0];
        self.sift_down(0, entry);
        first
    }

    /// As `replace_first`, but quicker when `entry` is likely to stay near the top.
    #[inline]
    pub fn demote_first(&mut self, entry: T) {
        let entries = &mut self.entries[..];
        let (mut hole, mut child) = (0, 1);
        while child < entries.len() {
            let sibling = (child + 1).min(entries.len() - 1);
            child += usize::from(entries[sibling].before(&entries[child]));
            if !entries[child].before(&entry) {
                break;
            }
            entries[hole] = entries[child];
            (hole, child) = (child, 2 * child + 1);
        }
        entries[hole] = entry;
    }

    /// Changes every entry, in a way that must keep their order.
    pub fn relabel(&mut self, change: impl Fn(T) -> T) {
        self.entries.iter_mut().for_each(|entry| *entry = change(*entry));
    }

    pub fn push_many(&mut self, entries: impl ExactSizeIterator<Item = T>) {
        if entries.len() > self.len() {
            self.entries.extend(entries);
            self.rebuild();
        } else {
            entries.for_each(|entry| self.push(entry));
        }
    }

    /// Moves the first `count` entries, or all if there are fewer, to `out` in order.
    pub fn pop_many(&mut self, count: usize, out: &mut Vec<T>) {
        let count = count.min(self.len());
        if count < self.len() / 8 {
            out.extend((0..count).filter_map(|_| self.pop()));
            return;
        }
        // Popping a large share misses the cache at every level; selecting and sorting do not.
        let order = |a: &T, b: &T| match (a.before(b), b.before(a)) {
            (true, _) => Ordering::Less,
            (_, true) => Ordering::Greater,
            _ => Ordering::Equal,
        };
        if count < self.len() {
            self.entries.select_nth_unstable_by(count, order);
        }
        self.entries[..count].sort_unstable_by(order);
        out.extend(self.entries.drain(..count));
        self.rebuild();
    }

    fn rebuild(&mut self) {
        for place in (0..self.len() / 2).rev() {
            self.sift_down(place, self.entries[place]);
        }
    }

    #[inline(always)]
    fn sift_up(&mut self, top: usize, mut hole: usize, entry: T) {
        while hole > top && entry.before(&self.entries[(hole - 1) / 2]) {
            self.entries[hole] = self.entries[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        self.entries[hole] = entry;
    }

    /// Floyd's way: down to a leaf with no unpredictable branch, then the short way back up.
    #[inline(always)]
    fn sift_down(&mut self, top: usize, entry: T) {
        let entries = &mut self.entries[..];
        let (mut hole, mut child) = (top, 2 * top + 1);
        let large = entries.len() > LARGE;
        while child + 1 < entries.len() {
            if large && child >= TOP && 4 * child < entries.len() {
                // Without branches the processor cannot guess ahead, so fetch all that may be next.
                prefetch(entries, 4 * child + 3, 8);
            }
            child += usize::from(entries[child + 1].before(&entries[child]));
            entries[hole] = entries[child];
            (hole, child) = (child, 2 * child + 1);
        }
        if child < entries.len() {
            entries[hole] = entries[child];
            hole = child;
        }
        self.sift_up(top, hole, entry);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    impl Ranked for u8 {
        fn before(&self, other: &Self) -> bool {
            self < other
        }
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]
        #[test]
        fn behaves_like_a_sorted_list(rounds in prop::collection::vec((any::<Vec<u8>>(), 0..90usize), 0..8)) {
            let (mut heap, mut list) = (Heap::default(), Vec::new());
            for (values, count) in rounds {
                heap.push_many(values.iter().copied());
                list.extend(values);
                list.sort_unstable();
                let mut popped = Vec::new();
                heap.pop_many(count, &mut popped);
                prop_assert_eq!(popped, list.drain(..count.min(list.len())).collect::<Vec<_>>());
                prop_assert_eq!(heap.peek(), list.first());
            }
        }

        #[test]
        fn keys_keep_the_order_of_floats(a in any::<f64>(), b in any::<f64>()) {
            prop_assert_eq!(Some(ordered_bits(a).cmp(&ordered_bits(b))), a.partial_cmp(&b));
            prop_assert_eq!(from_ordered_bits(ordered_bits(a)), a);
        }
    }
}

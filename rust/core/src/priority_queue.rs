//! A priority queue of any items, in which equal priorities leave in arrival order.

use crate::cache::prefetch;
use crate::error::Result;
use crate::heap::{Heap, Ranked, from_ordered_bits, ordered_bits};
use crate::memory::Memory;

pub const ADVICE: &str = "the PriorityQueue has outgrown memory";

/// A key above a place in `items`. Places rise with arrival, so they also break ties.
#[derive(Clone, Copy)]
struct Entry(u128);

impl Entry {
    fn new(key: u64, place: usize) -> Self {
        Self(u128::from(key) << 64 | place as u128)
    }

    fn key(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn place(self) -> usize {
        self.0 as u64 as usize
    }
}

impl Ranked for Entry {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        self.0 < other.0
    }
}

/// Priorities must not be NaN.
pub struct PriorityQueue<T> {
    heap: Heap<Entry>,
    /// In arrival order, with gaps where items have left.
    items: Vec<Option<T>>,
    /// All ones if the highest priority leaves first.
    flip: u64,
    memory: Memory,
}

impl<T> PriorityQueue<T> {
    pub fn new(highest_first: bool) -> Self {
        let flip = if highest_first { u64::MAX } else { 0 };
        Self { heap: Heap::default(), items: Vec::new(), flip, memory: Memory::unlimited() }
    }

    pub fn highest_first(&self) -> bool {
        self.flip != 0
    }

    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    /// Makes room for `more` items, so that pushing them cannot fail.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.items.capacity() - self.items.len() < more && self.items.len() >= 2 * self.len() {
            self.close_gaps();
        }
        let Self { heap, items, memory, .. } = self;
        memory.reserve(items, more, ADVICE)?;
        heap.reserve_with(|entries| memory.reserve(entries, more, ADVICE))
    }

    #[inline]
    pub fn push(&mut self, priority: f64, item: T) {
        self.heap.push(Entry::new(ordered_bits(priority) ^ self.flip, self.items.len()));
        self.items.push(Some(item));
    }

    /// Pushes as many as the shorter of the two holds.
    pub fn push_many(&mut self, priorities: &[f64], items: impl Iterator<Item = T>) {
        let first = self.items.len();
        self.items.extend(items.take(priorities.len()).map(Some));
        let keys = priorities.iter().map(|&priority| ordered_bits(priority) ^ self.flip);
        self.heap.push_many(keys.zip(first..self.items.len()).map(|(key, i)| Entry::new(key, i)));
    }

    pub fn peek(&self) -> Option<(f64, &T)> {
        let entry = *self.heap.peek()?;
        Some((self.priority(entry), self.items[entry.place()].as_ref()?))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, T)> {
        let entry = self.heap.pop()?;
        if let Some(next) = self.heap.peek() {
            prefetch(&self.items, next.place(), 1);
        }
        Some((self.priority(entry), self.items[entry.place()].take()?))
    }

    /// The first `count` items, or all if there are fewer.
    pub fn pop_many(&mut self, count: usize) -> (Vec<f64>, Vec<T>) {
        let mut entries = Vec::new();
        self.heap.pop_many(count, &mut entries);
        let priorities = entries.iter().map(|&entry| self.priority(entry)).collect();
        let mut items = Vec::with_capacity(entries.len());
        items.extend(entries.iter().filter_map(|entry| self.items[entry.place()].take()));
        (priorities, items)
    }

    /// In arrival order.
    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.items.iter().flatten()
    }

    /// In arrival order.
    pub fn priorities(&self) -> Vec<f64> {
        let mut entries = self.heap.as_slice().to_vec();
        entries.sort_unstable_by_key(|entry| entry.place());
        entries.into_iter().map(|entry| self.priority(entry)).collect()
    }

    fn priority(&self, entry: Entry) -> f64 {
        from_ordered_bits(entry.key() ^ self.flip)
    }

    /// Places keep their order, and so the heap keeps its shape.
    #[cold]
    fn close_gaps(&mut self) {
        let mut earlier = 0;
        let rows: Vec<(usize, u64)> = (self.items.chunks(64))
            .map(|row| {
                let held = row.iter().rev().fold(0, |bits, x| bits << 1 | u64::from(x.is_some()));
                earlier += held.count_ones() as usize;
                (earlier, held)
            })
            .collect();
        self.heap.relabel(|entry| {
            let (through_row, held) = rows[entry.place() / 64];
            Entry::new(
                entry.key(),
                through_row - (held >> (entry.place() % 64)).count_ones() as usize,
            )
        });
        self.items.retain(Option::is_some);
    }
}

//! A binary heap that knows where each item is, so that any can be changed or removed.

use super::{from_ordered_bits, ordered_bits};
use crate::error::Result;
use crate::memory::Memory;

const ADVICE: &str = "the PriorityDict has outgrown memory";

/// Names an item for as long as it is in the heap, and is then used again.
pub type Handle = usize;

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    /// Rises with each insertion, and breaks ties.
    serial: u64,
    handle: Handle,
}

impl Entry {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        let order = |entry: &Self| u128::from(entry.key) << 64 | u128::from(entry.serial);
        order(self) < order(other)
    }
}

/// Equal priorities leave in order of insertion. Priorities must not be NaN.
pub struct IndexedHeap<T> {
    entries: Vec<Entry>,
    /// By handle: the item, and the place of its entry.
    items: Vec<Option<T>>,
    places: Vec<usize>,
    free: Vec<Handle>,
    inserted: u64,
    /// All ones if the highest priority leaves first.
    flip: u64,
    memory: Memory,
}

impl<T> IndexedHeap<T> {
    pub fn new(highest_first: bool) -> Self {
        Self {
            entries: vec![],
            items: vec![],
            places: vec![],
            free: vec![],
            inserted: 0,
            flip: if highest_first { u64::MAX } else { 0 },
            memory: Memory::unlimited(),
        }
    }

    pub fn highest_first(&self) -> bool {
        self.flip != 0
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// A handle with room behind it, to pass to `insert` or to `release`. Neither can fail.
    pub fn reserve(&mut self) -> Result<Handle> {
        if let Some(handle) = self.free.pop() {
            return Ok(handle);
        }
        let Self { entries, items, places, free, memory, .. } = self;
        let handles = items.len() + 1;
        memory.reserve(entries, handles - entries.len(), ADVICE)?;
        memory.reserve(free, handles, ADVICE)?;
        memory.reserve(items, 1, ADVICE)?;
        memory.reserve(places, 1, ADVICE)?;
        items.push(None);
        places.push(0);
        Ok(handles - 1)
    }

    pub fn release(&mut self, handle: Handle) {
        self.free.push(handle);
    }

    pub fn insert(&mut self, handle: Handle, priority: f64, item: T) {
        let entry = Entry { key: self.key(priority), serial: self.inserted, handle };
        self.inserted += 1;
        self.items[handle] = Some(item);
        self.entries.push(entry);
        self.sift_up(self.len() - 1, entry);
    }

    /// The item keeps its turn among equals.
    pub fn change(&mut self, handle: Handle, priority: f64) -> Option<()> {
        let place = self.place(handle)?;
        self.settle(place, Entry { key: self.key(priority), ..self.entries[place] });
        Some(())
    }

    pub fn remove(&mut self, handle: Handle) -> Option<(T, f64)> {
        let (place, priority) = (self.place(handle)?, self.priority(handle)?);
        let last = self.entries.pop()?;
        if place < self.len() {
            self.settle(place, last);
        }
        self.release(handle);
        Some((self.items[handle].take()?, priority))
    }

    /// Removes every item, and gives them to the caller to drop.
    pub fn clear(&mut self) -> Vec<T> {
        self.free.extend(self.entries.iter().map(|entry| entry.handle));
        self.entries.drain(..).filter_map(|entry| self.items[entry.handle].take()).collect()
    }

    pub fn first(&self) -> Option<Handle> {
        self.entries.first().map(|entry| entry.handle)
    }

    pub fn item(&self, handle: Handle) -> Option<&T> {
        self.items.get(handle)?.as_ref()
    }

    pub fn priority(&self, handle: Handle) -> Option<f64> {
        Some(from_ordered_bits(self.entries[self.place(handle)?].key ^ self.flip))
    }

    /// In no particular order.
    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.items.iter().flatten()
    }

    fn key(&self, priority: f64) -> u64 {
        ordered_bits(priority) ^ self.flip
    }

    fn place(&self, handle: Handle) -> Option<usize> {
        self.item(handle).map(|_| self.places[handle])
    }

    /// Fills the hole with `entry`, moving it down or up to where it belongs.
    fn settle(&mut self, mut hole: usize, entry: Entry) {
        while 2 * hole + 1 < self.len() {
            let (left, right) = (2 * hole + 1, (2 * hole + 2).min(self.len() - 1));
            let child = left + usize::from(self.entries[right].before(&self.entries[left]));
            if !self.entries[child].before(&entry) {
                break;
            }
            self.put(hole, self.entries[child]);
            hole = child;
        }
        self.sift_up(hole, entry);
    }

    fn sift_up(&mut self, mut hole: usize, entry: Entry) {
        while hole > 0 && entry.before(&self.entries[(hole - 1) / 2]) {
            self.put(hole, self.entries[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        self.put(hole, entry);
    }

    #[inline(always)]
    fn put(&mut self, place: usize, entry: Entry) {
        self.entries[place] = entry;
        self.places[entry.handle] = place;
    }
}

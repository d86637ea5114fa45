//! Storage whose places are reused, so that memory follows the tasks present.

use std::ops::{Index, IndexMut};

use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};

/// A vacated slot keeps its contents until the next `insert`.
#[derive(Default)]
pub struct Slots<T> {
    items: Vec<T>,
    vacant: Vec<usize>,
}

impl<T> Slots<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len() - self.vacant.len()
    }

    #[inline]
    pub fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        let (lacking, taken) = (more.saturating_sub(self.vacant.len()), self.len());
        memory.reserve(&mut self.items, lacking, QUEUE_ADVICE)?;
        memory.reserve(&mut self.vacant, taken + lacking, QUEUE_ADVICE)
    }

    #[inline(always)]
    pub fn insert(&mut self, item: T) -> usize {
        let Some(slot) = self.vacant.pop() else {
            self.items.push(item);
            return self.items.len() - 1;
        };
        self.items[slot] = item;
        slot
    }

    #[inline(always)]
    pub fn vacate(&mut self, slot: usize) {
        self.vacant.push(slot);
    }

    pub fn into_items(mut self) -> impl Iterator<Item = T> {
        self.vacant.sort_unstable();
        let taken = move |(slot, item)| self.vacant.binary_search(&slot).is_err().then_some(item);
        self.items.into_iter().enumerate().filter_map(taken)
    }
}

impl<T> Index<usize> for Slots<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, slot: usize) -> &T {
        &self.items[slot]
    }
}

impl<T> IndexMut<usize> for Slots<T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: usize) -> &mut T {
        &mut self.items[slot]
    }
}

//! Any built-in discipline with any law of priorities. Every waiting task is in one heap.

use super::block::Block;
use super::source::Source;
use super::{Discipline, Line, Served, Tools};
use crate::error::Result;
use crate::heap::{Heap, Ranked, ordered_bits};
use crate::memory::QUEUE_ADVICE;

#[derive(Clone, Copy)]
struct Task {
    /// The smallest goes first, and among equal keys the earliest arrival.
    key: u128,
    arrival: u64,
    rank: u64,
}

impl Ranked for Task {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        self.key < other.key + u128::from(self.arrival < other.arrival)
    }
}

pub struct General {
    discipline: Discipline,
    tasks: Heap<Task>,
    admitted: u64,
}

impl General {
    pub fn new(discipline: Discipline) -> Self {
        Self { discipline, tasks: Heap::default(), admitted: 0 }
    }

    fn admit<S>(&mut self, block: &Block, task: usize, tools: &Tools<S>) {
        let (arrival, rank) = (block.time(block.task_room[task]), tools.draws.ranks[task]);
        let key = match self.discipline {
            Discipline::Priority { aging: 0.0, .. } => rank.into(),
            Discipline::Priority { aging, .. } => {
                aged_key(tools.draws.law.priority(rank), aging, arrival)
            }
            Discipline::Lifo => u128::from(!arrival) << 64 | u128::from(self.admitted),
            Discipline::Fifo | Discipline::Random => self.admitted.into(),
        };
        self.admitted += 1;
        self.tasks.push(Task { key, arrival, rank });
    }

    fn take(&mut self, source: &mut impl Source) -> Task {
        let takes_any = match self.discipline {
            Discipline::Priority { p, .. } => p < 1.0 && !source.chance(p),
            discipline => discipline == Discipline::Random,
        };
        let place = if takes_any { source.pick(self.tasks.len() as u128) } else { 0 };
        self.tasks.remove(place as usize)
    }
}

impl<S: Source> Line<S> for General {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        let (memory, count) = (&mut tools.memory, block.task_count);
        self.tasks.reserve_with(|tasks| memory.reserve(tasks, count, QUEUE_ADVICE))?;
        tools.draws.draw(count, &mut tools.source)?;
        let mut admitted = 0;
        for slot in 0..block.slot_count {
            let present = block.tasks_by_slot(slot, admitted);
            (admitted..present).for_each(|task| self.admit(block, task, tools));
            admitted = present;
            let Task { arrival, rank, .. } = self.take(&mut tools.source);
            (tools.assignment.arrivals[slot], tools.assignment.ranks[slot]) = (arrival, rank);
        }
        (admitted..count).for_each(|task| self.admit(block, task, tools));
        Ok(Served::All)
    }

    fn report(&mut self, _waiting: u128, tools: &mut Tools<S>) {
        self.tasks.as_slice().iter().for_each(|task| tools.leave(task.rank, 1));
    }
}

/// aging·arrival - priority as the sum of two floats (Dekker's double length), so that the order
/// is as sharp in the last step as in the first.
fn aged_key(priority: f64, aging: f64, arrival: u64) -> u128 {
    // Scaling by a power of two changes no order, and keeps the product from overflowing.
    let scale = if aging > 1.0 { 0.5f64.powi(64) } else { 1.0 };
    let (priority, aging, arrival) = (priority * scale, aging * scale, arrival as f64);
    let product = aging * arrival;
    let (sum, error) = two_sum(product, -priority);
    let (high, low) = two_sum(sum, error + aging.mul_add(arrival, -product));
    u128::from(ordered_bits(high)) << 64 | u128::from(ordered_bits(low))
}

/// Knuth's two-sum: the rounded sum, and exactly what the rounding lost.
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let taken = sum - a;
    (sum, (a - (sum - taken)) + (b - taken))
}

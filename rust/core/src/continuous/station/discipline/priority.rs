//! The highest priority + aging * age goes first.

use super::{Discipline, Order};
use crate::continuous::tasks::Task;
use crate::continuous::ticks::Ticks;

pub struct Priority {
    aging: f64,
    levels: Ticks,
    /// Scales ranks down, so that fast aging cannot overflow them. A power of two keeps ties.
    pub unit: f64,
}

impl Priority {
    pub fn new(aging: f64, levels: Ticks) -> Self {
        Self { aging, levels, unit: 0.5f64.powi(aging.log2().clamp(0.0, 1000.0) as i32) }
    }
}

impl Discipline for Priority {
    fn key(&self, task: &Task) -> f64 {
        -self.unit * self.levels.count(task.priority).clamp(f64::MIN, f64::MAX)
    }

    fn slope(&self, _class: u32) -> f64 {
        self.unit * self.aging
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Key)
    }
}

//! Earliest deadline first.

use super::{Discipline, Order};
use crate::continuous::tasks::Task;

/// Stands in for no deadline at all: it is past every run, and adding a time cannot overflow it.
const LATEST: f64 = f64::MAX / 2.0;

pub struct EarliestDeadline;

impl Discipline for EarliestDeadline {
    fn key(&self, task: &Task) -> f64 {
        if task.deadline < LATEST { task.deadline } else { LATEST }
    }

    fn slope(&self, _class: u32) -> f64 {
        1.0
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Key)
    }
}

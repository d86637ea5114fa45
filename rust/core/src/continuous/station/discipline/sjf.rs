//! Shortest job first. With preemption it is shortest remaining processing time, SRPT.

use super::{Discipline, Order};
use crate::continuous::tasks::Task;

pub struct ShortestJob;

impl Discipline for ShortestJob {
    fn key(&self, task: &Task) -> f64 {
        task.service
    }

    fn ranks_by_remainder(&self) -> bool {
        true
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Key)
    }
}

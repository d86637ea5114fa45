//! Last come, first served.

use super::{Discipline, Order};
use crate::continuous::tasks::Task;

pub struct Lifo;

impl Discipline for Lifo {
    fn key(&self, task: &Task) -> f64 {
        -(task.order as i64 as f64)
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Key)
    }
}

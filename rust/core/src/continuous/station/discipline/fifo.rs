//! First come, first served.

use std::collections::VecDeque;

use super::{Discipline, Order};
use crate::continuous::clock::Instant;
use crate::continuous::model::Tuning;
use crate::continuous::station::{Line, Ticket};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};
use crate::random::Generator;

pub struct Fifo;

impl Discipline for Fifo {
    fn line(&self, _choices: Generator, _tuning: Tuning) -> Box<dyn Line> {
        Box::new(VecDeque::new())
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Arrival)
    }
}

impl Line for VecDeque<Ticket> {
    fn push(&mut self, ticket: Ticket, _class: u32) {
        self.push_back(ticket);
    }

    fn pop(&mut self, _now: Instant) -> Option<Ticket> {
        self.pop_front()
    }

    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        memory.reserve_deque(self, more, QUEUE_ADVICE)
    }

    fn retain(&mut self, keep: &dyn Fn(&Ticket) -> bool) {
        VecDeque::retain(self, keep);
    }

    fn tickets(&self) -> Vec<Ticket> {
        self.iter().copied().collect()
    }
}

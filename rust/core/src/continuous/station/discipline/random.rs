//! Service in random order.

use rand::RngExt as _;

use super::{Discipline, Order};
use crate::continuous::clock::Instant;
use crate::continuous::model::Tuning;
use crate::continuous::station::{Line, Ticket};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};
use crate::random::Generator;

pub struct Random;

impl Discipline for Random {
    fn line(&self, choices: Generator, _tuning: Tuning) -> Box<dyn Line> {
        Box::new(Urn { tickets: Vec::new(), choices })
    }

    fn order(&self) -> Option<Order> {
        Some(Order::Random)
    }
}

struct Urn {
    tickets: Vec<Ticket>,
    choices: Generator,
}

impl Line for Urn {
    fn push(&mut self, ticket: Ticket, _class: u32) {
        self.tickets.push(ticket);
    }

    fn pop(&mut self, _now: Instant) -> Option<Ticket> {
        let count = self.tickets.len();
        (count > 0).then(|| self.tickets.swap_remove(self.choices.random_range(0..count)))
    }

    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        memory.reserve(&mut self.tickets, more, QUEUE_ADVICE)
    }

    fn retain(&mut self, keep: &dyn Fn(&Ticket) -> bool) {
        self.tickets.retain(keep);
    }

    fn tickets(&self) -> Vec<Ticket> {
        self.tickets.clone()
    }
}

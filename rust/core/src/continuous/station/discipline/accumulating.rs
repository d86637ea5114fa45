//! Priorities that grow at a different rate in each class: Kleinrock's accumulating priorities.
//!
//! Within a class the order never changes. So each class has a line, and their first tasks compete.

use super::Discipline;
use super::priority::Priority;
use crate::continuous::clock::Instant;
use crate::continuous::model::Tuning;
use crate::continuous::station::line::RankedLine;
use crate::continuous::station::{Line, Ticket};
use crate::continuous::tasks::Task;
use crate::continuous::ticks::Ticks;
use crate::error::Result;
use crate::memory::Memory;
use crate::random::Generator;

pub struct Accumulating {
    fastest: Priority,
    slopes: Vec<f64>,
}

impl Accumulating {
    pub fn new(aging: &[f64], levels: Ticks) -> Self {
        let fastest = Priority::new(aging.iter().copied().fold(0.0, f64::max), levels);
        Self { slopes: aging.iter().map(|rate| fastest.unit * rate).collect(), fastest }
    }
}

impl Discipline for Accumulating {
    fn key(&self, task: &Task) -> f64 {
        self.fastest.key(task)
    }

    fn slope(&self, class: u32) -> f64 {
        self.slopes[class as usize]
    }

    fn line(&self, _choices: Generator, tuning: Tuning) -> Box<dyn Line> {
        Box::new(ByClass(
            self.slopes.iter().map(|&x| (x, RankedLine::new(tuning.sorted))).collect(),
        ))
    }
}

/// Each class's slope and line.
struct ByClass(Vec<(f64, RankedLine)>);

impl Line for ByClass {
    fn push(&mut self, ticket: Ticket, class: u32) {
        self.0[class as usize].1.push(ticket, class);
    }

    fn pop(&mut self, now: Instant) -> Option<Ticket> {
        let firsts = self.0.iter_mut().filter_map(|(slope, line)| {
            let first = line.peek()?;
            Some((first.under(first.key().minus(now.times(*slope))), line))
        });
        firsts.min_by_key(|(rank, _)| *rank)?.1.pop(now)
    }

    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<()> {
        self.0.iter_mut().try_for_each(|(_, line)| line.reserve(more, memory))
    }

    fn retain(&mut self, keep: &dyn Fn(&Ticket) -> bool) {
        self.0.iter_mut().for_each(|(_, line)| line.retain(keep));
    }

    fn tickets(&self) -> Vec<Ticket> {
        self.0.iter().flat_map(|(_, line)| line.tickets()).collect()
    }
}

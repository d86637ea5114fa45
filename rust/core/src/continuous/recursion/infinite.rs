//! A server for every task, as in a population: a task leaves at its arrival plus its service time.
//!
//! The departures within a window of arrivals are sorted at once. Only the tasks that outlast their
//! window pass through a heap.

use std::ops::Range;

use super::window::{CHUNKS, longest_span};
use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::feed::Queue;
use crate::continuous::source::Arrivals;
use crate::continuous::station::{Slots, Ticket, Visit, count_survivors};
use crate::continuous::statistics::Tally;
use crate::continuous::tasks::{Task, TaskSource};
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::heap::Heap;
use crate::memory::{Memory, QUEUE_ADVICE};

/// A time in the window and then a task's place in it, as one number that sorts by both.
fn event(time: f64, place: usize) -> u128 {
    u128::from(time.to_bits()) << 64 | place as u128
}

pub struct InfiniteServers {
    tasks: TaskSource,
    /// The tasks from earlier windows, and when they will leave.
    staying: Slots<Visit>,
    later: Heap<Ticket>,
    /// The times of the window's arrivals and departures, since its start.
    arrivals: Vec<f64>,
    departures: Vec<u128>,
    /// The slots of the earlier tasks that leave in the window. Its own tasks' places follow these.
    leaving: Vec<usize>,
    /// When the clock was last set to zero, and on it the start of the window and of the period.
    origin: Instant,
    clock: Instant,
    period_start: Instant,
    window: usize,
    list_survivors: bool,
    tally: Tally,
    memory: Memory,
}

impl InfiniteServers {
    pub fn new(tasks: TaskSource, tally: Tally, context: &Context) -> Self {
        Self {
            tasks,
            staying: Slots::default(),
            later: Heap::default(),
            arrivals: Vec::new(),
            departures: Vec::new(),
            leaving: Vec::new(),
            origin: Instant::ZERO,
            clock: Instant::ZERO,
            period_start: Instant::ZERO,
            window: CHUNKS * context.tuning.chunk,
            list_survivors: context.reports.survivors,
            tally,
            memory: context.memory.clone(),
        }
    }

    /// The window's arrival number `index`. Its first task is at `first` in the block.
    #[inline(always)]
    fn visit(&self, first: usize, index: usize) -> Visit {
        let task = self.tasks.block.get(first + index, self.tasks.taken + index as u64);
        let task = Task { wait: 0.0, sojourn: task.service, ..task };
        Visit { task, arrival: self.clock.plus(self.arrivals[index]), ..Visit::default() }
    }

    /// Lists the departures within `span` in order, and stores the tasks that stay longer.
    fn sort_departures(&mut self, first: usize, span: Instant) -> Result<()> {
        let (end, count) = (self.clock.later_by(span), self.arrivals.len());
        self.departures.clear();
        self.leaving.clear();
        while let Some(&next) = self.later.peek().filter(|next| next.key() <= end) {
            self.memory.reserve(&mut self.departures, 1 + count, QUEUE_ADVICE)?;
            self.memory.reserve(&mut self.leaving, 1, QUEUE_ADVICE)?;
            let time = next.key().since(self.clock).min(span.high);
            self.departures.push(event(if time > 0.0 { time } else { 0.0 }, self.leaving.len()));
            self.leaving.push(next.slot);
            self.later.pop();
        }
        self.staying.reserve(count, &mut self.memory)?;
        self.later.reserve_with(|list| self.memory.reserve(list, count, QUEUE_ADVICE))?;
        for index in 0..count {
            let service = self.tasks.block.service[first + index];
            let time = self.arrivals[index] + service;
            if time <= span.high {
                self.departures.push(event(time, self.leaving.len() + index));
            } else {
                let visit = self.visit(first, index);
                let (time, slot) = (visit.arrival.after(service), self.staying.insert(visit));
                self.later.push(Ticket::new(time, visit.task.order, slot));
            }
        }
        self.departures.sort_unstable();
        Ok(())
    }

    /// Runs a window that lasts for `span`, with the arrivals in `self.arrivals`.
    fn run_window(&mut self, first: usize, span: Instant) -> Result<()> {
        let mut present = self.staying.len() as u64;
        self.sort_departures(first, span)?;
        let (earlier, count) = (self.leaving.len(), self.arrivals.len());
        let (mut now, mut departed) = (0.0, 0);
        // The window's end takes the place of one more arrival.
        for index in 0..=count {
            let arrival = self.arrivals.get(index).copied().unwrap_or(span.high);
            let limit = event(arrival, earlier + index);
            while let Some(&next) = self.departures.get(departed).filter(|&&next| next < limit) {
                let (time, place) = (f64::from_bits((next >> 64) as u64), next as usize);
                self.tally.occupancy.add_length(present, time - now);
                (now, departed, present) = (time, departed + 1, present - 1);
                let Visit { task, arrival, .. } = match self.leaving.get(place) {
                    Some(&slot) => self.staying[slot],
                    None => self.visit(first, place - earlier),
                };
                self.tally.executed(&task, || self.origin.later_by(arrival).value())?;
                if present == 0 {
                    let period = arrival.since(self.period_start).max(0.0) + task.service;
                    let start = || self.origin.later_by(self.period_start).value();
                    self.tally.period_ended(start, period)?;
                }
            }
            self.tally.occupancy.add_length(present, arrival - now);
            if present == 0 {
                self.period_start = self.clock.plus(arrival);
            }
            (now, present) = (arrival, present + 1);
        }
        self.leaving.iter().for_each(|&slot| self.staying.vacate(slot));
        self.tasks.advance(count);
        self.clock = self.clock.later_by(span);
        if self.later.is_empty() {
            self.origin = self.origin.later_by(std::mem::take(&mut self.clock));
        }
        Ok(())
    }
}

impl Queue for InfiniteServers {
    fn admit(&mut self, arrivals: &Arrivals, range: Range<usize>) -> Result<usize> {
        let mut next = range.start;
        while next < range.end {
            let upcoming = self.tasks.upcoming(self.window.min(range.end - next))?;
            let span = longest_span(&self.tasks.block.service[upcoming.clone()]);
            let (gaps, mut now) = (&arrivals.gap[next..][..upcoming.len()], 0.0);
            self.arrivals.clear();
            let times = gaps.iter().map(|gap| {
                now += gap;
                now
            });
            self.arrivals.extend(times.take_while(|&time| time <= span));
            if self.arrivals.is_empty() {
                self.elapse(Instant::at(gaps[0]))?;
                self.arrivals.push(0.0);
            }
            self.run_window(upcoming.start, Instant::at(self.arrivals[self.arrivals.len() - 1]))?;
            next += self.arrivals.len();
        }
        Ok(range.len())
    }

    fn elapse(&mut self, time: Instant) -> Result<Option<Instant>> {
        self.arrivals.clear();
        self.run_window(0, time).map(|()| Some(time))
    }

    fn begin_counting(&mut self) -> Result<()> {
        self.tally.begin_counting();
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome> {
        let start = self.origin.later_by(self.period_start).value();
        let open = (!self.later.is_empty()).then_some((start, self.clock.since(self.period_start)));
        let listed = self.list_survivors;
        let survivors =
            count_survivors(self.staying, self.clock, listed, &mut self.tally, self.memory)?;
        let saturated = Output::Count(self.tasks.saturated().into());
        let mut outcome = self.tally.finish(open)?;
        outcome.extend([("survivors", survivors), ("saturated", saturated)]);
        Ok(outcome)
    }
}

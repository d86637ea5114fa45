//! The event loop that runs any model.
//!
//! Each station knows its own next event, and the `timetable` knows those that the clock alone
//! decides. Between two arrivals, the calendar runs the earliest of them, again and again. Its
//! clock restarts whenever no task is present, so that it keeps its digits.

mod network;
mod timetable;
mod tournament;

use std::ops::Range;

use super::Context;
use super::clock::Instant;
use super::draws::{Buffered, Purpose};
use super::feed::Queue;
use super::model::Model;
use super::recursion::ShortQueue;
use super::source::Arrivals;
use super::station::{Due, Station};
use super::statistics::Loss;
use super::tasks::{NO_CLASS, Task};
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::memory::QUEUE_ADVICE;
use network::Network;
use timetable::Timetable;
use tournament::Tournament;

/// About what a station takes before any task comes, mostly for its tables of queue lengths.
const STATION_BYTES: usize = 1 << 18;
/// The rest of a batch that finds no room is counted at once if it would take more steps than this.
const MOST_STEPS_TO_BLOCK: usize = 4;

pub struct Calendar {
    stations: Vec<Station>,
    batches: Vec<Option<Buffered>>,
    /// `None` for a single queue.
    network: Option<Box<Network>>,
    next_events: Tournament,
    timetable: Timetable,
    short_queue: Option<Box<ShortQueue>>,
    /// When the clock was last set to zero.
    origin: Instant,
    /// The latest arrival or stop, and the latest event.
    clock: Instant,
    now: Instant,
    /// The tasks of the latest batch that have yet to enter.
    entering: u64,
    /// The events that this step may still run, and those that a step may run.
    budget: usize,
    events_per_step: usize,
    list_survivors: bool,
    list_lost: bool,
}

impl Calendar {
    pub fn new(model: &Model, short_queue: bool, context: &Context) -> Result<Self> {
        context.memory.clone().claim(STATION_BYTES * model.stations.len(), QUEUE_ADVICE)?;
        let stations = model.stations.iter().enumerate();
        let batches = stations.clone().map(|(index, station)| {
            let rng = Purpose::Batch.generator(context.seed, index, 0);
            Some(Buffered::new(station.batch.as_ref()?, Purpose::Batch, rng, context.ticks))
        });
        Ok(Self {
            stations: stations.map(|(i, x)| Station::new(x, i, context)).collect::<Result<_>>()?,
            batches: batches.collect(),
            network: model.network.then(|| Network::new(model, context).into()),
            next_events: Tournament::new(model.stations.len()),
            timetable: Timetable::new(model, context),
            short_queue: short_queue.then(|| ShortQueue::new(&model.stations[0], context).into()),
            origin: Instant::ZERO,
            clock: Instant::ZERO,
            now: Instant::ZERO,
            entering: 0,
            budget: 0,
            events_per_step: 4 * context.tuning.block,
            list_survivors: context.reports.survivors,
            list_lost: context.reports.lost_records,
        })
    }

    /// Runs the events up to and including `end`. False if the step's budget ran out first.
    #[inline(always)]
    fn run_until(&mut self, end: Instant) -> Result<bool> {
        while self.budget > 0 {
            self.budget -= 1;
            let (index, due) = self.next_events.first();
            if due.time > self.now && self.network.as_ref().is_some_and(|x| x.has_moves()) {
                self.move_task()?;
            } else if self.timetable.next <= due.time && self.timetable.next <= end {
                if end == Instant::NEVER && due.time == end && !self.awaits_shift() {
                    return Ok(true);
                }
                self.keep_timetable(end)?;
            } else if due.time <= end && due.time.high < f64::INFINITY {
                self.run_event(index, due)?;
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs the events of the next `gap`, and moves the clock to its end. False if it broke off.
    #[inline(always)]
    fn pass(&mut self, gap: Instant) -> Result<bool> {
        let end = self.clock.later_by(gap);
        if !self.run_until(end)? {
            return Ok(false);
        }
        (self.clock, self.now) = (end, end);
        if self.is_empty() {
            self.restart_clock()?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.network.as_ref().map_or_else(|| self.stations[0].present() == 0, |x| x.is_empty())
    }

    /// Whether a change of shift may still let some task go on.
    fn awaits_shift(&self) -> bool {
        self.timetable.changing_stations().any(|index| self.stations[index].present() > 0)
    }

    fn restart_clock(&mut self) -> Result<()> {
        let now = std::mem::take(&mut self.clock);
        (self.origin, self.now) = (self.origin.later_by(now), Instant::ZERO);
        self.timetable.set_origin(self.origin);
        self.network.iter_mut().for_each(|network| network.restart_clock(now, self.origin));
        self.stations.iter_mut().try_for_each(|station| station.restart_clock(now, self.origin))
    }

    #[inline(always)]
    fn run_event(&mut self, index: usize, due: Due) -> Result<()> {
        let station = &mut self.stations[index];
        self.now = due.time;
        let visit = station.run(due)?;
        if let Some(network) = &mut self.network {
            network.end_visit(index, visit, due)?;
        }
        self.note_change(index);
        Ok(())
    }

    /// Call after anything has happened at a station.
    #[inline(always)]
    fn note_change(&mut self, index: usize) {
        let station = &mut self.stations[index];
        self.next_events.set(index, station.due());
        if let Some(network) = &mut self.network {
            network.set_waiting(index, station.waiting(), self.now);
        }
    }

    #[inline(never)]
    fn keep_timetable(&mut self, end: Instant) -> Result<()> {
        self.now = self.timetable.next.max(self.now);
        let idle_until = (self.is_empty() && end < Instant::NEVER).then_some(end);
        if let Some(stretch) = self.timetable.take_stretch()? {
            for station in &mut self.stations {
                station.count_to(self.now)?;
                station.tally.enter_stretch(stretch)?;
            }
            self.network.iter_mut().try_for_each(|x| x.enter_stretch(stretch, self.now))?;
        } else if let Some((index, servers)) = self.timetable.take_shift(idle_until)? {
            self.stations[index].change_shift(self.now, servers)?;
            self.note_change(index);
        }
        Ok(())
    }

    /// The task that left a station first, and is routed on, arrives at its next one.
    fn move_task(&mut self) -> Result<()> {
        let Some(network) = &mut self.network else { return Ok(()) };
        let Some((journey, index)) = network.take_move() else { return Ok(()) };
        network.begin_visit(journey, &mut self.stations[index], self.now)?;
        self.note_change(index);
        Ok(())
    }

    /// One task arrives from outside.
    #[inline(always)]
    fn enter(&mut self, index: usize) -> Result<()> {
        let station = &mut self.stations[index];
        if let Some(network) = &mut self.network {
            let journey = network.begin_journey(self.now)?;
            network.begin_visit(journey, station, self.now)?;
        } else {
            let (task, patience) = station.tasks.take(NO_CLASS)?;
            station.arrive(self.now, task, patience, 0)?;
        }
        self.note_change(index);
        Ok(())
    }

    /// Blocks the rest of a batch at once, if nothing needs to be known of its single tasks.
    #[cold]
    fn block_batch(&mut self, index: usize) {
        let station = &mut self.stations[index];
        if !(self.list_lost || station.tally.tells_tasks_apart() || station.tasks.has_trace) {
            let count = std::mem::take(&mut self.entering);
            let task = Task { class: NO_CLASS, stretch: station.tally.stretch, ..Task::default() };
            station.tally.count_lost(&task, Loss::Blocked, count);
            station.tasks.taken += count;
            self.network.iter_mut().for_each(|network| network.block(&task, count));
        }
    }

    /// The first arrival finds the queue empty. Gives how many the fast path took.
    #[inline(never)]
    fn take_short_queue(&mut self, gaps: &[f64]) -> Result<usize> {
        let (Some(short_queue), [station]) = (&mut self.short_queue, &mut self.stations[..]) else {
            unreachable!("only a single queue has this fast path")
        };
        let (taken, now) = short_queue.run(gaps, station)?;
        (self.origin, self.clock, self.now) = (station.origin, now, now);
        self.note_change(0);
        Ok(taken)
    }
}

impl Queue for Calendar {
    fn admit(&mut self, arrivals: &Arrivals, range: Range<usize>) -> Result<usize> {
        self.budget = self.events_per_step;
        let mut next = range.start;
        while next < range.end {
            let gap = if self.entering > 0 { Instant::ZERO } else { arrivals.exact_gap(next) };
            if !self.pass(gap)? {
                break;
            }
            if self.short_queue.is_some() && self.is_empty() {
                next += self.take_short_queue(&arrivals.gap[next..range.end])?;
                continue;
            }
            let index = arrivals.station(next);
            if self.entering == 0 {
                self.entering = self.batches[index].as_mut().map_or(Ok(1.0), |x| x.draw())? as u64;
            }
            let huge = self.entering > (MOST_STEPS_TO_BLOCK * self.events_per_step) as u64;
            if huge && self.stations[index].is_full() {
                self.block_batch(index);
            }
            if self.entering > 0 {
                self.entering -= 1;
                self.enter(index)?;
            }
            next += usize::from(self.entering == 0);
        }
        Ok(next - range.start)
    }

    fn elapse(&mut self, time: Instant) -> Result<Option<Instant>> {
        self.budget = self.events_per_step;
        if time < Instant::NEVER {
            return Ok(self.pass(time)?.then_some(time));
        }
        let drained = self.run_until(time)?;
        Ok(drained.then(|| self.now.minus(std::mem::replace(&mut self.clock, self.now))))
    }

    fn begin_counting(&mut self) -> Result<()> {
        self.timetable.begin_counting();
        self.network.iter_mut().for_each(|network| network.begin_counting(self.clock));
        for station in &mut self.stations {
            station.count_to(self.clock)?;
            station.tally.begin_counting();
        }
        Ok(())
    }

    fn finish(self) -> Result<Outcome> {
        let mut stations =
            self.stations.into_iter().map(|x| x.finish(self.clock, self.list_survivors));
        let mut outcome = match self.network {
            None => stations.next().unwrap_or(Ok(Vec::new()))?,
            Some(network) => {
                let stations = stations.map(|x| x.map(Output::Named)).collect::<Result<_>>()?;
                let mut outcome = network.finish(self.clock)?;
                outcome.push(("stations", Output::List(stations)));
                outcome
            }
        };
        outcome.push(("first_stretch", Output::Real(self.timetable.first_stretch)));
        Ok(outcome)
    }
}

//! Routing tasks between stations, and following each from its entry to its exit.

use std::collections::VecDeque;

use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::draws::{Buffered, Purpose};
use crate::continuous::model::Model;
use crate::continuous::station::{Due, Slots, Station, Visit};
use crate::continuous::statistics::{Headcount, Loss, Tally};
use crate::continuous::tasks::{NO_CLASS, Task};
use crate::engine::Outcome;
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};

#[derive(Clone, Copy, Default)]
struct Journey {
    /// Its wait and its service are sums over the visits that have ended.
    task: Task,
    entry: Instant,
}

struct Router {
    routes: Vec<(usize, f64)>,
    choices: Buffered,
}

impl Router {
    /// The next station; `None` for the exit.
    #[inline(always)]
    fn choose(&mut self) -> Result<Option<usize>> {
        let choice = if self.routes.is_empty() { 0.0 } else { self.choices.draw()? };
        let place = self.routes.partition_point(|&(_, cumulative)| cumulative <= choice);
        Ok(self.routes.get(place).map(|&(station, _)| station))
    }
}

pub struct Network {
    routers: Vec<Router>,
    journeys: Slots<Journey>,
    /// The journeys that are between two stations at this instant, each with its next station.
    moves: VecDeque<(usize, usize)>,
    entered: u64,
    /// At each station, and in all.
    waiting: Vec<u64>,
    all_waiting: u64,
    origin: Instant,
    counted_to: Instant,
    period_start: Instant,
    tally: Tally,
    memory: Memory,
}

impl Network {
    pub fn new(model: &Model, context: &Context) -> Self {
        let routers = model.stations.iter().enumerate().map(|(index, station)| {
            let rng = Purpose::Route.generator(context.seed, index, 0);
            let choices = Buffered::new(&station.uniform, Purpose::Route, rng, context.ticks);
            Router { routes: station.routes.clone(), choices }
        });
        Self {
            routers: routers.collect(),
            journeys: Slots::default(),
            moves: VecDeque::new(),
            entered: 0,
            waiting: vec![0; model.stations.len()],
            all_waiting: 0,
            origin: Instant::ZERO,
            counted_to: Instant::ZERO,
            period_start: Instant::ZERO,
            tally: Tally::of_network(context),
            memory: context.memory.clone(),
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.journeys.len() == 0
    }

    #[inline(always)]
    pub fn has_moves(&self) -> bool {
        !self.moves.is_empty()
    }

    pub fn take_move(&mut self) -> Option<(usize, usize)> {
        self.moves.pop_front()
    }

    pub fn begin_journey(&mut self, now: Instant) -> Result<usize> {
        self.count_to(now);
        if self.is_empty() {
            self.period_start = now;
        }
        let (id, stretch) = (self.entered, self.tally.stretch);
        self.entered += 1;
        self.journeys.reserve(1, &mut self.memory)?;
        let task = Task { id, stretch, class: NO_CLASS, ..Task::default() };
        Ok(self.journeys.insert(Journey { task, entry: now }))
    }

    pub fn begin_visit(
        &mut self,
        journey: usize,
        station: &mut Station,
        now: Instant,
    ) -> Result<()> {
        let totals = &mut self.journeys[journey].task;
        let (task, patience) = station.tasks.take(totals.class)?;
        totals.class = task.class;
        if station.arrive(now, Task { id: totals.id, ..task }, patience, journey)? {
            return Ok(());
        }
        self.end_journey(journey, now, Some(Loss::Blocked))
    }

    pub fn end_visit(&mut self, station: usize, visit: &Visit, due: Due) -> Result<()> {
        self.count_to(due.time);
        let totals = &mut self.journeys[visit.journey].task;
        totals.wait += visit.task.wait;
        if due.is_abandonment {
            return self.end_journey(visit.journey, due.time, Some(Loss::Abandoned));
        }
        totals.service += visit.task.service;
        let Some(next) = self.routers[station].choose()? else {
            return self.end_journey(visit.journey, due.time, None);
        };
        self.memory.reserve_deque(&mut self.moves, 1, QUEUE_ADVICE)?;
        self.moves.push_back((visit.journey, next));
        Ok(())
    }

    fn end_journey(&mut self, journey: usize, now: Instant, loss: Option<Loss>) -> Result<()> {
        let Journey { mut task, entry } = self.journeys[journey];
        self.journeys.vacate(journey);
        task.sojourn = now.since(entry).max(0.0);
        let since_start = |time| self.origin.later_by(time).value();
        match loss {
            None => self.tally.executed(&task, || since_start(entry))?,
            Some(loss) => self.tally.lost(&task, loss, since_start(entry), task.sojourn)?,
        }
        if self.journeys.len() > 0 {
            return Ok(());
        }
        let period = now.since(self.period_start).max(0.0);
        self.tally.period_ended(|| since_start(self.period_start), period)
    }

    /// `count` tasks like this one are turned away at their entry.
    pub fn block(&mut self, task: &Task, count: u64) {
        self.entered += count;
        self.tally.count_lost(task, Loss::Blocked, count);
    }

    #[inline(always)]
    pub fn set_waiting(&mut self, station: usize, waiting: u64, now: Instant) {
        if now != self.counted_to {
            self.count_to(now);
        }
        self.all_waiting += waiting;
        self.all_waiting -= std::mem::replace(&mut self.waiting[station], waiting);
    }

    /// The servers' time is counted by the stations.
    #[inline(always)]
    fn count_to(&mut self, now: Instant) {
        let time = now.since(std::mem::replace(&mut self.counted_to, now)).max(0.0);
        let (present, waiting) = (self.journeys.len() as u64, self.all_waiting);
        self.tally.hold(Headcount { present, waiting, busy: 0, on_duty: 0 }, time);
    }

    pub fn restart_clock(&mut self, now: Instant, origin: Instant) {
        self.count_to(now);
        (self.counted_to, self.origin) = (Instant::ZERO, origin);
    }

    pub fn enter_stretch(&mut self, stretch: usize, now: Instant) -> Result<()> {
        self.count_to(now);
        self.tally.enter_stretch(stretch)
    }

    pub fn begin_counting(&mut self, now: Instant) {
        self.count_to(now);
        self.tally.begin_counting();
    }

    pub fn finish(mut self, now: Instant) -> Result<Outcome> {
        self.count_to(now);
        let start = self.origin.later_by(self.period_start).value();
        let open = (!self.is_empty()).then_some((start, now.since(self.period_start)));
        self.journeys.into_items().for_each(|journey| self.tally.unfinished(&journey.task));
        self.tally.finish(open)
    }
}

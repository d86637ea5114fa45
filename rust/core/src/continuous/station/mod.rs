//! One queue: its line, its servers and its capacity. The calendar tells it when to act.

pub mod discipline;
mod line;
mod reporting;
mod servers;
mod sharing;
mod slots;
mod ticket;

use std::sync::Arc;

use super::Context;
use super::clock::Instant;
use super::draws::Purpose;
use super::model::StationModel;
use super::statistics::{Loss, Profile, Tally};
use super::tasks::{Task, TaskSource};
use crate::error::Result;
use crate::heap::{Heap, Ranked};
use crate::memory::{Memory, QUEUE_ADVICE};
use discipline::Discipline;
use line::Line;
pub use reporting::count_survivors;
use servers::{Pool, Preemptible, Servers, Single};
use sharing::Shared;
pub use slots::Slots;
pub use ticket::Ticket;
use ticket::retain_in_heap;

/// The `order` in a slot whose task has left.
const VACANT: u64 = u64::MAX;
/// A longer patience outlasts every run, and could overflow the clock.
const ENDLESS: f64 = 1e300;

#[derive(Clone, Copy, Default)]
pub struct Visit {
    pub task: Task,
    pub arrival: Instant,
    pub remaining: f64,
    /// In a network, where the task's totals are kept.
    pub journey: usize,
}

/// A station's next event. In a tie, a departure goes first.
#[derive(Clone, Copy)]
pub struct Due {
    pub time: Instant,
    pub is_abandonment: bool,
}

impl Ranked for Due {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        if self.time.high == other.time.high {
            (self.time.low, self.is_abandonment) < (other.time.low, other.is_abandonment)
        } else {
            self.time.high < other.time.high
        }
    }
}

pub struct Station {
    pub tasks: TaskSource,
    pub tally: Tally,
    pub discipline: Arc<dyn Discipline>,
    /// When the calendar's clock was last set to zero.
    pub origin: Instant,
    /// The service that the busy period has completed.
    pub work: f64,
    visits: Slots<Visit>,
    line: Box<dyn Line>,
    servers: Box<dyn Servers>,
    /// When tasks will abandon. It may still hold those whose service has started.
    patience: Heap<Ticket>,
    /// The tickets in `line` of tasks that abandoned.
    stale: usize,
    next_finish: Instant,
    in_service: u64,
    on_duty: u64,
    most_in_service: u64,
    capacity: u64,
    preemptive: bool,
    shared: bool,
    /// With one server that never rests, a busy period is exactly the sum of its service times.
    always_one: bool,
    /// Up to when the queue's length has been counted.
    counted_to: Instant,
    period_start: Instant,
    /// How many more tasks there is room for in memory, and how many it is made for at once.
    room: usize,
    chunk: usize,
    profiles: Vec<Profile>,
    memory: Memory,
}

impl Station {
    pub fn new(model: &StationModel, index: usize, context: &Context) -> Result<Self> {
        let (discipline, on_duty) = (model.discipline.clone(), model.servers.values[0] as u64);
        let (shared, by_remainder) = (discipline.shares_servers(), discipline.ranks_by_remainder());
        let most = model.servers.values.iter().copied().fold(0.0, f64::max) as u64;
        let choices = Purpose::Choice.generator(context.seed, index, 0);
        Ok(Self {
            tasks: TaskSource::new(model, index, context),
            tally: Tally::of_station(model, context),
            origin: Instant::ZERO,
            work: 0.0,
            visits: Slots::default(),
            line: discipline.line(choices, context.tuning),
            servers: match (most, model.preemptive) {
                _ if shared => Box::new(Shared::new(on_duty)),
                (1, _) => Box::new(Single::new(by_remainder)),
                (_, false) => Box::new(Pool::default()),
                (_, true) => Box::new(Preemptible::new(by_remainder)),
            },
            discipline,
            patience: Heap::default(),
            stale: 0,
            next_finish: Instant::NEVER,
            in_service: 0,
            on_duty,
            most_in_service: if shared { u64::MAX } else { most },
            capacity: model.capacity.unwrap_or(u64::MAX),
            preemptive: model.preemptive,
            shared,
            always_one: model.servers.constant() == Some(1.0),
            counted_to: Instant::ZERO,
            period_start: Instant::ZERO,
            room: 0,
            chunk: context.tuning.chunk,
            profiles: Profile::for_each_length(context)?,
            memory: context.memory.clone(),
        })
    }

    #[inline(always)]
    pub fn present(&self) -> u64 {
        self.visits.len() as u64
    }

    #[inline(always)]
    pub fn waiting(&self) -> u64 {
        self.present() - self.in_service
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.present() >= self.capacity
    }

    #[inline(always)]
    fn can_start(&self) -> bool {
        if self.shared { self.on_duty > 0 } else { self.in_service < self.on_duty }
    }

    #[inline(always)]
    pub fn due(&mut self) -> Due {
        while let Some(first) = self.patience.peek() {
            if !is_unstarted(&self.visits, first) {
                self.patience.pop();
            } else if first.key() < self.next_finish {
                return Due { time: first.key(), is_abandonment: true };
            } else {
                break;
            }
        }
        Due { time: self.next_finish, is_abandonment: false }
    }

    /// False if the task is blocked.
    #[inline(always)]
    pub fn arrive(
        &mut self,
        now: Instant,
        task: Task,
        patience: f64,
        journey: usize,
    ) -> Result<bool> {
        let task = Task { stretch: self.tally.stretch, ..task };
        if self.is_full() {
            let arrival = self.origin.later_by(now).value();
            return self.tally.lost(&task, Loss::Blocked, arrival, 0.0).map(|()| false);
        }
        self.count_to(now)?;
        if self.present() == 0 {
            self.period_start = now;
        }
        let ticket = self.enter(Visit { task, arrival: now, remaining: task.service, journey })?;
        if self.can_start() {
            self.start(ticket, now);
        } else if self.preemptive
            && self.in_service == self.on_duty
            && self.on_duty > 0
            && let Some((rival, remaining)) = self.servers.displace(ticket, now)
        {
            self.visits[rival.slot].remaining = remaining;
            self.line.push(rival, self.visits[rival.slot].task.class);
            self.in_service -= 1;
            self.start(ticket, now);
        } else {
            self.line.push(ticket, task.class);
            if patience < ENDLESS {
                self.patience.push(ticket.under(now.after(patience)));
            }
        }
        Ok(true)
    }

    /// Runs the event that `due` gave, and gives the visit that it ended.
    #[inline(always)]
    pub fn run(&mut self, due: Due) -> Result<&Visit> {
        let now = due.time;
        self.count_to(now)?;
        let slot = if due.is_abandonment { self.abandon(now) } else { self.depart(now) }?;
        self.visits[slot].task.order = VACANT;
        self.visits.vacate(slot);
        if self.present() == 0 {
            self.end_period(now)?;
        }
        self.start_waiting(now);
        Ok(&self.visits[slot])
    }

    pub fn change_shift(&mut self, now: Instant, servers: u64) -> Result<()> {
        self.count_to(now)?;
        self.on_duty = servers;
        self.next_finish = self.servers.change_shift(now, servers).unwrap_or(self.next_finish);
        self.start_waiting(now);
        Ok(())
    }

    /// Takes over a task from a fast path, in a busy period that began at zero on the clock.
    pub fn adopt(&mut self, visit: Visit, rank: f64, finish: Option<f64>, now: f64) -> Result<()> {
        (self.period_start, self.counted_to) = (Instant::ZERO, Instant::at(now));
        let ticket = self.enter(visit)?.under(Instant::at(rank));
        match finish {
            Some(finish) => {
                self.next_finish = self.servers.start(ticket, Instant::ZERO, finish);
                self.in_service += 1;
            }
            None => self.line.push(ticket, visit.task.class),
        }
        Ok(())
    }

    /// Stores a visit, and gives its ticket under its rank.
    #[inline(always)]
    fn enter(&mut self, visit: Visit) -> Result<Ticket> {
        if self.room == 0 {
            self.make_room()?;
        }
        self.room -= 1;
        let (key, slope) = self.discipline.rank(&visit.task);
        let rank =
            if slope == 0.0 { Instant::at(key) } else { visit.arrival.times(slope).after(key) };
        Ok(Ticket::new(rank, visit.task.order, self.visits.insert(visit)))
    }

    #[inline(always)]
    fn start(&mut self, ticket: Ticket, now: Instant) {
        let Visit { task, arrival, remaining, .. } = &mut self.visits[ticket.slot];
        let age = now.since(*arrival);
        let age = if age > 0.0 { age } else { 0.0 };
        task.wait = if age < task.wait { age } else { task.wait };
        task.sojourn = age + *remaining;
        self.next_finish = self.servers.start(ticket, now, *remaining);
        self.in_service += 1;
    }

    #[inline(always)]
    fn start_waiting(&mut self, now: Instant) {
        while self.waiting() > 0
            && self.can_start()
            && let Some(ticket) = self.line.pop(now)
        {
            if self.stale == 0 || is_present(&self.visits, &ticket) {
                self.start(ticket, now);
            } else {
                self.stale -= 1;
            }
        }
    }

    #[inline(always)]
    fn depart(&mut self, now: Instant) -> Result<usize> {
        let slot;
        (slot, self.next_finish) = self.servers.complete();
        self.in_service -= 1;
        let Visit { task, arrival, .. } = &mut self.visits[slot];
        if self.shared {
            task.sojourn = now.since(*arrival).max(task.sojourn);
        }
        self.work += task.service;
        self.tally.executed(task, || self.origin.later_by(*arrival).value())?;
        Ok(slot)
    }

    #[inline(never)]
    fn abandon(&mut self, now: Instant) -> Result<usize> {
        let slot = self.patience.pop().unwrap_or_default().slot;
        let Visit { task, arrival, .. } = &mut self.visits[slot];
        task.wait = now.since(*arrival).max(0.0);
        self.stale += 1;
        let arrival = self.origin.later_by(*arrival).value();
        self.tally.lost(task, Loss::Abandoned, arrival, task.wait).map(|()| slot)
    }

    /// Reserves memory for more tasks, and drops the tickets that no longer mean anything.
    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let (visits, memory, more) = (&self.visits, &mut self.memory, self.chunk);
        let tasks = visits.len() + more;
        if self.stale > tasks {
            self.line.retain(&|ticket| is_present(visits, ticket));
            self.stale = 0;
        }
        if self.patience.len() > 2 * tasks {
            retain_in_heap(&mut self.patience, |ticket| is_unstarted(visits, ticket));
        }
        self.room = more;
        self.patience.reserve_with(|list| memory.reserve(list, more, QUEUE_ADVICE))?;
        self.line.reserve(more, memory)?;
        self.servers.reserve(self.most_in_service.min(tasks as u64) as usize, memory)?;
        self.visits.reserve(more, memory)
    }
}

fn is_present(visits: &Slots<Visit>, ticket: &Ticket) -> bool {
    visits[ticket.slot].task.order == ticket.order
}

fn is_unstarted(visits: &Slots<Visit>, ticket: &Ticket) -> bool {
    is_present(visits, ticket) && visits[ticket.slot].task.wait == f64::INFINITY
}

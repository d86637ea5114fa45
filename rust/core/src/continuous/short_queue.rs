//! One server under a ranking, while the queue is short: the common case, made quick.
//!
//! This fast path starts at an empty queue and stays within one window of tasks, so a task is an
//! index and the line is a small sorted array. One float holds the time since the busy period
//! began. When the window ends, the line is full or that float gets too coarse, the tasks present
//! go to the general engine, until the queue is empty again.

use std::ops::Range;

use super::clock::Instant;
use super::ranking::Weights;
use super::records::Executed;
use super::tally::Tally;
use super::tasks::Tasks;
use crate::error::Result;

/// The most tasks in one window.
pub const WINDOW: usize = 4096;
const LINE: usize = 128;

/// While the clock is below this many service times, they are added to it with 32 good bits.
const COARSEST: f64 = (1 << 20) as f64;

/// The remaining time of a task that has left.
const GONE: f64 = -1.0;

#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    index: usize,
}

/// A row for each task of the window.
struct Columns {
    /// The part of the key that does not depend on the clock.
    own: [f64; WINDOW],
    arrival: [f64; WINDOW],
    remaining: [f64; WINDOW],
    /// Infinite until service starts.
    wait: [f64; WINDOW],
    /// Assuming no more interruptions.
    sojourn: [f64; WINDOW],
    /// Sorted, with the first to be served at the end. Entry 0 is never passed.
    line: [Entry; LINE],
}

/// Where the fast path stopped: just after an arrival, with a task in service.
pub struct Stop {
    /// The first task that has not arrived.
    pub next: usize,
    pub now: f64,
    pub finish: f64,
    /// The service that the busy period has completed.
    pub work: f64,
    opener: usize,
    waiting: usize,
    serving: Entry,
}

/// A task that is present at a stop.
pub struct Leftover {
    pub record: Executed,
    pub key: f64,
    pub arrival: f64,
    pub remaining: f64,
    pub in_service: bool,
}

pub struct ShortQueue {
    weights: Weights,
    preemptive: bool,
    /// The window's place in the block, and the id of its first task.
    window: Range<usize>,
    first_id: u64,
    columns: Box<Columns>,
}

impl ShortQueue {
    pub fn new(weights: Weights, preemptive: bool) -> Self {
        let [own, arrival, remaining, wait, sojourn] = [[0.0; WINDOW]; 5];
        let line = [Entry { key: f64::NAN, index: 0 }; LINE];
        let columns = Box::new(Columns { own, arrival, remaining, wait, sojourn, line });
        Self { weights, preemptive, window: 0..0, first_id: 0, columns }
    }

    pub fn open_window(&mut self, tasks: &Tasks, window: Range<usize>, first_id: u64) {
        let services = &tasks.service[window.clone()];
        let others = tasks.priority[window.clone()].iter().zip(&tasks.deadline[window.clone()]);
        let rows = (0i32..).zip(self.columns.own.iter_mut().zip(services).zip(others));
        for (place, ((own, &service), (&priority, &deadline))) in rows {
            let id = first_id as f64 + f64::from(place);
            *own = self.weights.own(id, service, priority, deadline);
        }
        self.columns.remaining[..window.len()].copy_from_slice(services);
        self.columns.wait[..window.len()].fill(f64::INFINITY);
        (self.window, self.first_id) = (window, first_id);
    }

    /// Task `first` of the window arrives at `origin` and finds the queue empty.
    pub fn run(
        &mut self,
        tasks: &Tasks,
        first: usize,
        origin: &mut Instant,
        tally: &mut Tally,
    ) -> Result<Stop> {
        let mut stop = match (self.preemptive, self.weights.by_remainder) {
            (false, _) => self.serve::<false, false>(tasks, first, origin, tally),
            (true, false) => self.serve::<true, false>(tasks, first, origin, tally),
            (true, true) => self.serve::<true, true>(tasks, first, origin, tally),
        }?;
        let Columns { wait, sojourn, remaining, .. } = &*self.columns;
        let deadlines = &tasks.deadline[self.window.clone()];
        let ended = first..stop.opener;
        tally.count_times(&wait[ended.clone()], &sojourn[ended.clone()], &deadlines[ended]);
        for index in (stop.opener..stop.next).filter(|&index| remaining[index] == GONE) {
            let record = self.record(tasks, index);
            stop.work += record.service;
            tally.count_time(&record);
        }
        Ok(stop)
    }

    /// The line from its back to its front, and then the task in service.
    pub fn leftovers<'a>(
        &'a self,
        tasks: &'a Tasks,
        stop: &'a Stop,
    ) -> impl Iterator<Item = Leftover> {
        let runners = self.columns.line[1..=stop.waiting].iter().chain([&stop.serving]);
        runners.map(move |&Entry { key, index }| Leftover {
            record: self.record(tasks, index),
            key,
            arrival: self.columns.arrival[index],
            remaining: self.columns.remaining[index],
            in_service: index == stop.serving.index,
        })
    }

    fn record(&self, tasks: &Tasks, index: usize) -> Executed {
        let place = self.window.start + index;
        Executed {
            id: self.first_id + index as u64,
            wait: self.columns.wait[index],
            sojourn: self.columns.sojourn[index],
            service: tasks.service[place],
            priority: tasks.priority[place],
            deadline: tasks.deadline[place],
        }
    }

    #[cold]
    fn itemise(
        &self,
        tasks: &Tasks,
        index: usize,
        origin: Instant,
        tally: &mut Tally,
    ) -> Result<()> {
        tally.itemise(self.record(tasks, index), origin.plus(self.columns.arrival[index]).value())
    }

    /// The event loop. Indices are taken modulo their bounds only to spare the bounds checks.
    #[inline(never)]
    fn serve<const PREEMPTIVE: bool, const BY_REMAINDER: bool>(
        &mut self,
        tasks: &Tasks,
        mut next: usize,
        origin: &mut Instant,
        tally: &mut Tally,
    ) -> Result<Stop> {
        let gaps = &tasks.gap[self.window.clone()];
        let services = &tasks.service[self.window.clone()][..gaps.len()];
        let (time_weight, itemising) = (self.weights.time, tally.itemising);

        'period: loop {
            let (opener, mut now, mut waiting) = (next, 0.0, 0);
            let (mut finish, mut period) = (services[opener], services[opener]);
            let Columns { own, arrival, wait, sojourn, .. } = &mut *self.columns;
            let mut serving = Entry { key: own[opener], index: opener };
            (arrival[opener], wait[opener], sojourn[opener]) = (now, 0.0, finish);
            next += 1;

            while next < gaps.len() && waiting + 1 < LINE {
                let (then, service) = (now + gaps[next], services[next]);
                if then > COARSEST * service {
                    break;
                }
                while finish <= then {
                    tally.queue_length.add_weighted((waiting % LINE) as u64 + 1, finish - now);
                    now = finish;
                    self.columns.remaining[serving.index % WINDOW] = GONE;
                    if itemising {
                        self.itemise(tasks, serving.index, *origin, tally)?;
                    }
                    if waiting == 0 {
                        tally.queue_length.add_weighted(0, then - now);
                        tally.period_ended(origin.value(), period)?;
                        *origin = origin.plus(then);
                        continue 'period;
                    }
                    let Columns { arrival, remaining, wait, sojourn, line, .. } =
                        &mut *self.columns;
                    serving = line[waiting % LINE];
                    waiting -= 1;
                    let index = serving.index % WINDOW;
                    finish = now + remaining[index];
                    let age = now - arrival[index];
                    wait[index] = if age < wait[index] { age } else { wait[index] };
                    sojourn[index] = age + remaining[index];
                }
                tally.queue_length.add_weighted((waiting % LINE) as u64 + 1, then - now);
                (now, period) = (then, period + service);

                let Columns { own, arrival, remaining, wait, sojourn, line } = &mut *self.columns;
                let index = next % WINDOW;
                let new = Entry { key: time_weight * now + own[index], index };
                let rival = if BY_REMAINDER { finish - now } else { serving.key };
                arrival[index] = now;
                waiting += 1;
                let mut place = waiting % LINE;
                if PREEMPTIVE && new.key < rival {
                    remaining[serving.index % WINDOW] = finish - now;
                    line[place] = Entry { key: rival, ..serving };
                    (serving, finish, wait[index], sojourn[index]) =
                        (new, now + service, 0.0, service);
                } else {
                    while place > 0 && line[place - 1].key <= new.key {
                        line[place] = line[place - 1];
                        place -= 1;
                    }
                    line[place] = new;
                }
                next += 1;
            }
            return Ok(Stop { next, now, finish, work: 0.0, opener, waiting, serving });
        }
    }
}

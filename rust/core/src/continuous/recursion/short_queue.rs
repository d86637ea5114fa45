//! One server under a ranking or in random order, while the queue is short.
//!
//! This fast path starts at an empty queue and stays within one window of tasks, so a task is an
//! index and the line is a small sorted array. One float holds the time since the busy period
//! began. When the window ends, the line is full or that float gets too coarse, the tasks present
//! go to the calendar, until the queue is empty again.

use std::ops::Range;

use rand::RngExt as _;

use super::window::COARSEST;
use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::discipline::Order;
use crate::continuous::draws::Purpose;
use crate::continuous::model::StationModel;
use crate::continuous::station::{Station, Visit};
use crate::continuous::statistics::Tally;
use crate::continuous::tasks::{NO_CLASS, Task, Tasks};
use crate::error::Result;
use crate::random::Generator;

/// The most tasks in one window.
const WINDOW: usize = 4096;
const LINE: usize = 128;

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
struct Stop {
    /// The first task that has not arrived, and the one that opened the busy period.
    next: usize,
    opener: usize,
    now: f64,
    finish: f64,
    waiting: usize,
    serving: Entry,
}

pub struct ShortQueue {
    slope: f64,
    preemptive: bool,
    by_remainder: bool,
    /// Only for random order.
    choices: Option<Generator>,
    longest_line: usize,
    /// The window's place in the block of tasks, and its first task's in the order of arrival.
    window: Range<usize>,
    first_order: u64,
    columns: Box<Columns>,
}

impl ShortQueue {
    pub fn new(model: &StationModel, context: &Context) -> Self {
        let [own, arrival, remaining, wait, sojourn] = [[0.0; WINDOW]; 5];
        let line = [Entry { key: f64::NAN, index: 0 }; LINE];
        let choices = Purpose::ShortQueueChoice.generator(context.seed, 0, 0);
        Self {
            slope: model.discipline.slope(NO_CLASS),
            preemptive: model.preemptive,
            by_remainder: model.discipline.ranks_by_remainder(),
            choices: (model.discipline.order() == Some(Order::Random)).then_some(choices),
            longest_line: context.tuning.short_line.min(LINE - 2),
            window: 0..0,
            first_order: 0,
            columns: Box::new(Columns { own, arrival, remaining, wait, sojourn, line }),
        }
    }

    /// The first of `gaps` has passed, and its task finds the station empty, at zero on the clock.
    /// Gives how many tasks arrived, and the clock at the last of them.
    pub fn run(&mut self, gaps: &[f64], station: &mut Station) -> Result<(usize, Instant)> {
        if station.tasks.taken - self.first_order >= self.window.len() as u64 {
            self.open_window(station)?;
        }
        let first = (station.tasks.taken - self.first_order) as usize;
        let gaps = &gaps[..gaps.len().min(self.window.len() - first)];
        let (tasks, origin, tally) =
            (&station.tasks.block, &mut station.origin, &mut station.tally);
        let serve = match (self.choices.is_some(), self.preemptive, self.by_remainder) {
            (true, _, _) => Self::serve::<true, false, false>,
            (false, false, _) => Self::serve::<false, false, false>,
            (false, true, false) => Self::serve::<false, true, false>,
            (false, true, true) => Self::serve::<false, true, true>,
        };
        let stop = serve(self, gaps, tasks, first, origin, tally)?;

        let Columns { wait, sojourn, remaining, .. } = &*self.columns;
        let (deadlines, ended) = (&tasks.deadline[self.window.clone()], first..stop.opener);
        tally.all.add_many(&wait[ended.clone()], &sojourn[ended.clone()], &deadlines[ended]);
        for index in (stop.opener..stop.next).filter(|&index| remaining[index] == GONE) {
            let task = self.task(tasks, index);
            station.work += task.service;
            tally.count_time(&task);
        }
        station.tasks.advance(stop.next - first);
        self.hand_over(&stop, station)?;
        Ok((stop.next - first, Instant::at(stop.now)))
    }

    fn open_window(&mut self, station: &mut Station) -> Result<()> {
        let (window, first) = (station.tasks.upcoming(WINDOW)?, station.tasks.taken);
        let (tasks, count) = (&station.tasks.block, window.len());
        station.discipline.keys(tasks, window.clone(), first, &mut self.columns.own);
        self.columns.remaining[..count].copy_from_slice(&tasks.service[window.clone()]);
        self.columns.wait[..count].fill(f64::INFINITY);
        (self.window, self.first_order) = (window, first);
        Ok(())
    }

    /// Gives the station the tasks present: those in line from its front, and the one in service.
    fn hand_over(&self, stop: &Stop, station: &mut Station) -> Result<()> {
        let waiting = self.columns.line[1..=stop.waiting].iter().rev().map(|entry| (entry, None));
        for (&Entry { key, index }, finish) in waiting.chain([(&stop.serving, Some(stop.finish))]) {
            let visit = Visit {
                task: self.task(&station.tasks.block, index),
                arrival: Instant::at(self.columns.arrival[index]),
                remaining: self.columns.remaining[index],
                journey: 0,
            };
            station.adopt(visit, key, finish, stop.now)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn task(&self, tasks: &Tasks, index: usize) -> Task {
        let task = tasks.get(self.window.start + index, self.first_order + index as u64);
        Task { wait: self.columns.wait[index], sojourn: self.columns.sojourn[index], ..task }
    }

    #[cold]
    fn itemise(
        &self,
        tasks: &Tasks,
        index: usize,
        origin: Instant,
        tally: &mut Tally,
    ) -> Result<()> {
        tally.itemise(&self.task(tasks, index), || origin.plus(self.columns.arrival[index]).value())
    }

    /// The event loop, from task `first` of the window, whose gap is the first of `gaps`.
    /// Indices are taken modulo their bounds only to spare the bounds checks.
    #[inline(never)]
    fn serve<const RANDOM: bool, const PREEMPTIVE: bool, const BY_REMAINDER: bool>(
        &mut self,
        gaps: &[f64],
        tasks: &Tasks,
        first: usize,
        origin: &mut Instant,
        tally: &mut Tally,
    ) -> Result<Stop> {
        let services = &tasks.service[self.window.start + first..][..gaps.len()];
        let (slope, longest_line, itemising) = (self.slope, self.longest_line, tally.itemising);
        let mut taken = 0;

        'period: loop {
            let (opener, mut now, mut waiting) = (first + taken, 0.0, 0);
            let (mut finish, mut period) = (services[taken], services[taken]);
            let Columns { own, arrival, wait, sojourn, .. } = &mut *self.columns;
            let mut serving = Entry { key: own[opener], index: opener };
            (arrival[opener], wait[opener], sojourn[opener]) = (now, 0.0, finish);
            taken += 1;

            while taken < gaps.len() && waiting <= longest_line {
                let (then, service) = (now + gaps[taken], services[taken]);
                if then > COARSEST * service {
                    break;
                }
                while finish <= then {
                    tally.occupancy.add_length((waiting % LINE) as u64 + 1, finish - now);
                    now = finish;
                    self.columns.remaining[serving.index % WINDOW] = GONE;
                    if itemising {
                        self.itemise(tasks, serving.index, *origin, tally)?;
                    }
                    if waiting == 0 {
                        tally.occupancy.add_length(0, then - now);
                        tally.period_ended(|| origin.value(), period)?;
                        *origin = origin.plus(then);
                        continue 'period;
                    }
                    let Columns { arrival, remaining, wait, sojourn, line, .. } =
                        &mut *self.columns;
                    if RANDOM && let Some(choices) = &mut self.choices {
                        line.swap(choices.random_range(1..=waiting) % LINE, waiting % LINE);
                    }
                    serving = line[waiting % LINE];
                    waiting -= 1;
                    let index = serving.index % WINDOW;
                    finish = now + remaining[index];
                    let age = now - arrival[index];
                    wait[index] = if age < wait[index] { age } else { wait[index] };
                    sojourn[index] = age + remaining[index];
                }
                tally.occupancy.add_length((waiting % LINE) as u64 + 1, then - now);
                (now, period) = (then, period + service);

                let Columns { own, arrival, remaining, wait, sojourn, line } = &mut *self.columns;
                let index = (first + taken) % WINDOW;
                let new = Entry { key: slope * now + own[index], index };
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
                    while !RANDOM && place > 0 && line[place - 1].key <= new.key {
                        line[place] = line[place - 1];
                        place -= 1;
                    }
                    line[place] = new;
                }
                taken += 1;
            }
            return Ok(Stop { next: first + taken, opener, now, finish, waiting, serving });
        }
    }
}

//! First come, first served at a fixed number of servers, by Kiefer and Wolfowitz's recursion: a
//! task takes the server that is free first, unless it would wait longer than its patience.
//!
//! So a task's whole stay is known when it arrives. The times at which tasks take over servers are
//! the earlier tasks' departures in ascending order, which gives the queue's length with no sorting.

use std::ops::Range;

use super::free_times::{FreeTimes, IDLE};
use super::lengths;
use super::window::{CHUNKS, longest_span};
use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::feed::Queue;
use crate::continuous::source::Arrivals;
use crate::continuous::statistics::{Loss, Tally};
use crate::continuous::tasks::{Task, TaskSource};
use crate::engine::Outcome;
use crate::error::Result;
use crate::heap::{Heap, Ranked};
use crate::memory::{Memory, QUEUE_ADVICE, RECORDS_ADVICE};

/// With more servers than this, a window is made longer in proportion.
const SERVERS_PER_WINDOW: usize = 25;

/// When a task will abandon.
#[derive(Clone, Copy)]
struct Abandonment(f64);

impl Ranked for Abandonment {
    fn before(&self, other: &Self) -> bool {
        self.0 < other.0
    }
}

/// The tasks that will be served, in order of arrival. The first `started` have started.
#[derive(Default)]
struct Served {
    /// When the task's server is free for it.
    freed: Vec<f64>,
    departure: Vec<f64>,
    wait: Vec<f64>,
    sojourn: Vec<f64>,
    /// Only for records: the task, and its arrival since the start of the run.
    details: Vec<(Task, f64)>,
    started: usize,
}

impl Served {
    fn columns(&mut self) -> [&mut Vec<f64>; 4] {
        [&mut self.freed, &mut self.departure, &mut self.wait, &mut self.sojourn]
    }

    /// The task at `index`, its arrival and its departure.
    fn get(&self, index: usize) -> (Task, f64, f64) {
        let (task, arrival) = self.details.get(index).copied().unwrap_or_default();
        let task = Task { wait: self.wait[index], sojourn: self.sojourn[index], ..task };
        (task, arrival, self.departure[index])
    }
}

/// A busy period. Its length is kept apart from the clock, so that a lone task's is exact.
#[derive(Clone, Copy)]
struct Period {
    start: f64,
    end: f64,
    length: f64,
    /// `start`, since the start of the run. `None` once the period has been counted.
    opened: Option<f64>,
}

pub struct KieferWolfowitz {
    tasks: TaskSource,
    free: FreeTimes,
    /// With one server, a busy period is exactly the sum of its service times.
    single: bool,
    served: Served,
    /// Those that had started, and not left, at the end of the last window.
    in_service: Vec<(Task, f64, f64)>,
    abandoning: Heap<Abandonment>,
    period: Period,
    present: u64,
    /// The clock, when it was last set to zero, and the tasks that have arrived since.
    now: f64,
    origin: Instant,
    since_restart: usize,
    /// The events of the current window.
    arrivals: Vec<f64>,
    departures: Vec<f64>,
    abandoned: Vec<f64>,
    window: usize,
    tally: Tally,
    memory: Memory,
}

impl KieferWolfowitz {
    pub fn new(servers: usize, tasks: TaskSource, tally: Tally, context: &Context) -> Self {
        Self {
            tasks,
            free: FreeTimes::new(servers),
            single: servers == 1,
            served: Served::default(),
            in_service: Vec::new(),
            abandoning: Heap::default(),
            period: Period { start: 0.0, end: 0.0, length: 0.0, opened: None },
            present: 0,
            now: 0.0,
            origin: Instant::ZERO,
            since_restart: 0,
            arrivals: Vec::new(),
            departures: Vec::new(),
            abandoned: Vec::new(),
            // Tasks in service at a window's end are counted one by one, so they should be few.
            window: CHUNKS * context.tuning.chunk * servers.div_ceil(SERVERS_PER_WINDOW),
            tally,
            memory: context.memory.clone(),
        }
    }

    /// Takes in those of the upcoming tasks that arrive within `span`, and tells how many.
    fn take_window(&mut self, gaps: &[f64], span: f64) -> Result<usize> {
        let (count, start, first) = (gaps.len(), self.now, self.served.wait.len());
        for column in self.served.columns() {
            self.memory.reserve(column, count, QUEUE_ADVICE)?;
            column.resize(first + count, 0.0);
        }
        self.abandoning.reserve_with(|list| self.memory.reserve(list, count, QUEUE_ADVICE))?;
        if self.tally.records.is_some() {
            self.memory.reserve(&mut self.served.details, count, RECORDS_ADVICE)?;
        }
        self.arrivals.resize(count, 0.0);
        let (taken, served) = recur(self, gaps, first, start + span)?;
        self.served.columns().into_iter().for_each(|column| column.truncate(first + served));
        self.arrivals.truncate(taken);
        self.tasks.advance(taken);
        self.settle(start).map(|()| taken)
    }

    /// Counts what happened since `start`, with the arrivals in `self.arrivals`.
    fn settle(&mut self, start: f64) -> Result<()> {
        let (now, arrived) = (self.now, self.arrivals.len());
        let freed = &self.served.freed[self.served.started..];
        let freed = &freed[..freed.partition_point(|&time| time <= now)];
        let starting = freed.len();
        self.departures.clear();
        self.departures.extend_from_slice(&freed[freed.partition_point(|&time| time == IDLE)..]);
        self.free.release(now, &mut self.departures);
        self.abandoned.clear();
        while self.abandoning.peek().is_some_and(|first| first.0 <= now) {
            self.memory.reserve(&mut self.abandoned, 1, QUEUE_ADVICE)?;
            self.abandoned.extend(self.abandoning.pop().map(|first| first.0));
        }
        self.tally.all.lose(Loss::Abandoned, self.abandoned.len() as u64);
        self.memory.reserve(&mut self.departures, self.abandoned.len() + 1, QUEUE_ADVICE)?;
        merge_into(&mut self.departures, &self.abandoned);
        let left = self.departures.len();
        let last = [self.arrivals.last(), self.departures.last()];
        let last = last.into_iter().flatten().fold(start, |a, &b| a.max(b));
        self.arrivals.push(f64::INFINITY);
        self.departures.push(f64::INFINITY);
        let occupancy = &mut self.tally.occupancy;
        lengths::count(&self.arrivals, &self.departures, start, self.present, occupancy);
        self.present = self.present + arrived as u64 - left as u64;
        occupancy.add_length(self.present, now - last);

        if self.period.end <= now
            && let Some(opened) = self.period.opened.take()
        {
            self.tally.period_ended(|| opened, self.period.length)?;
        }
        self.count_executed(starting)?;
        self.since_restart += arrived;
        // A restart touches every task present, so a long queue restarts seldom.
        if self.present <= (self.since_restart + self.free.places()) as u64 {
            self.restart_clock();
        }
        Ok(())
    }

    /// Counts the tasks that have left, after `starting` more have started.
    fn count_executed(&mut self, starting: usize) -> Result<()> {
        let (served, now) = (&mut self.served, self.now);
        let listing = self.tally.counting && self.tally.records.is_some();
        let mut listed = Vec::new();
        for row in self.in_service.extract_if(.., |row| row.2 <= now) {
            self.tally.count_time(&row.0);
            listed.extend(listing.then_some(row));
        }
        let range = served.started..served.started + starting;
        served.started = range.end;
        let staying = served.departure[range.clone()].iter().position(|&time| time > now);
        let together = range.start..range.start + staying.unwrap_or(starting);
        let (waits, sojourns) = (&served.wait[together.clone()], &served.sojourn[together.clone()]);
        self.tally.all.add_many(waits, sojourns, &[]);
        for index in together.end..range.end {
            if served.departure[index] > now {
                self.in_service.push(served.get(index));
            } else {
                let (wait, sojourn) = (served.wait[index], served.sojourn[index]);
                self.tally.count_time(&Task { wait, sojourn, ..Task::default() });
            }
        }
        if let (Some(records), true) = (&mut self.tally.records, listing) {
            self.memory.reserve(&mut listed, starting, RECORDS_ADVICE)?;
            listed.extend(range.map(|index| served.get(index)).filter(|row| row.2 <= now));
            listed.sort_by(|a, b| a.2.total_cmp(&b.2));
            listed.iter().try_for_each(|(task, arrival, _)| records.push(task, *arrival))?;
        }
        Ok(())
    }

    fn restart_clock(&mut self) {
        let (now, started) =
            (std::mem::take(&mut self.now), std::mem::take(&mut self.served.started));
        (self.origin, self.since_restart) = (self.origin.after(now), 0);
        self.served.columns().into_iter().for_each(|column| drop(column.drain(..started)));
        let Served { freed, departure, details, .. } = &mut self.served;
        details.drain(..started.min(details.len()));
        let in_service = self.in_service.iter_mut().map(|row| &mut row.2);
        let period = [&mut self.period.start, &mut self.period.end];
        let times = freed.iter_mut().chain(departure).chain(self.free.times());
        times.chain(in_service).chain(period).for_each(|time| *time -= now);
        self.abandoning.relabel(|time| Abandonment(time.0 - now));
    }
}

/// The recursion, over the upcoming tasks that arrive by `limit`. It fills the columns of `served`
/// from `first` on. Gives how many tasks arrived, and how many of them will be served.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn recur(
    queue: &mut KieferWolfowitz,
    gaps: &[f64],
    first: usize,
    limit: f64,
) -> Result<(usize, usize)> {
    let count = gaps.len();
    let upcoming = queue.tasks.upcoming(count)?.start;
    let block = &queue.tasks.block;
    let services = &block.service[upcoming..][..count];
    let patiences = &block.patience[upcoming..][..count];
    let Served { freed, departure, wait, sojourn, details, .. } = &mut queue.served;
    let (freed, departures) = (&mut freed[first..][..count], &mut departure[first..][..count]);
    let (waits, sojourns) = (&mut wait[first..][..count], &mut sojourn[first..][..count]);
    let (arrivals, listing) = (&mut queue.arrivals[..count], queue.tally.records.is_some());
    let (mut now, mut period, mut taken, mut served) = (queue.now, queue.period, 0, 0);
    let later = |a: f64, b: f64| if a > b { a } else { b };
    while taken < count && now + gaps[taken] <= limit {
        now += gaps[taken];
        arrivals[taken] = now;
        let (free, service, patience) = (queue.free.first(), services[taken], patiences[taken]);
        let start = later(free, now);
        let wait = start - now;
        taken += 1;
        if wait > patience {
            queue.abandoning.push(Abandonment(now + patience));
            continue;
        }
        queue.free.replace_first(start + service);
        (freed[served], departures[served]) = (free, start + service);
        (waits[served], sojourns[served]) = (wait, wait + service);
        served += 1;
        if period.end <= now {
            if let Some(opened) = period.opened {
                queue.tally.period_ended(|| opened, period.length)?;
            }
            let opened = Some(queue.origin.plus(now).value());
            period = Period { start: now, end: now, length: 0.0, opened };
        }
        let age = if queue.single { period.length } else { (now - period.start) + wait };
        period.length = later(period.length, age + service);
        period.end = later(period.end, start + service);
        if listing {
            let task = block.get(upcoming + taken - 1, queue.tasks.taken + taken as u64 - 1);
            details.push((task, queue.origin.plus(now).value()));
        }
    }
    (queue.now, queue.period) = (now, period);
    Ok((taken, served))
}

/// Both lists ascend. When `few` is much the shorter, this is quicker than a sort.
fn merge_into(times: &mut Vec<f64>, few: &[f64]) {
    let mut end = times.len();
    times.extend(few);
    for (before, &time) in few.iter().enumerate().rev() {
        while end > 0 && times[end - 1] > time {
            times[end + before] = times[end - 1];
            end -= 1;
        }
        times[end + before] = time;
    }
}

impl Queue for KieferWolfowitz {
    fn admit(&mut self, arrivals: &Arrivals, range: Range<usize>) -> Result<usize> {
        let mut next = range.start;
        while next < range.end {
            let upcoming = self.tasks.upcoming(self.window.min(range.end - next))?;
            let gaps = &arrivals.gap[next..][..upcoming.len()];
            let span = longest_span(&self.tasks.block.service[upcoming]);
            next += if gaps[0] <= span {
                self.take_window(gaps, span)?
            } else {
                self.elapse(Instant::at(gaps[0]))?;
                self.take_window(&[0.0], span)?
            };
        }
        Ok(range.len())
    }

    fn elapse(&mut self, time: Instant) -> Result<Option<Instant>> {
        let start = self.now;
        self.now += time.value();
        self.arrivals.clear();
        self.settle(start).map(|()| Some(time))
    }

    fn begin_counting(&mut self) -> Result<()> {
        self.tally.begin_counting();
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome> {
        self.tally.all.unfinished = self.present;
        self.tally.finish(self.period.opened.map(|opened| (opened, self.now - self.period.start)))
    }
}

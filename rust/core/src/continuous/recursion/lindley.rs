//! One first-come, first-served server, by Lindley's recursion: a task waits for
//! max(0, the previous task's wait + its service time - the gap between them).
//!
//! Waits need no clock. Queue lengths use one that stands still while the server is idle, and
//! that is turned back whenever the tasks present have been replaced.

use std::collections::VecDeque;
use std::ops::Range;

use super::control::{Control, Controller};
use super::lengths;
use crate::continuous::clock::{Instant, total};
use crate::continuous::feed::Queue;
use crate::continuous::source::Arrivals;
use crate::continuous::statistics::Tally;
use crate::continuous::tasks::{Task, TaskSource};
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE, RECORDS_ADVICE};

/// For choosing by arithmetic, without a branch. Added to a time, it exceeds every other time;
/// and any wait above 0, multiplied by it twice, exceeds 1.
const HUGE: f64 = 1e300;

/// The recursion's state: the latest task, with its wait measured from the present.
#[derive(Clone, Copy, Default)]
struct Latest {
    wait: f64,
    service: f64,
    /// The sum of the service times in the current busy period.
    period: f64,
    /// The present, and the latest task's departure, on the clock of busy time.
    now: f64,
    departure: f64,
}

/// Tasks whose departures are known. The first `gone` have left.
#[derive(Default)]
struct Scheduled {
    wait: Vec<f64>,
    sojourn: Vec<f64>,
    departure: Vec<f64>,
    gone: usize,
}

pub struct Lindley {
    tasks: TaskSource,
    latest: Latest,
    scheduled: Scheduled,
    busy: bool,
    period_age: f64,
    /// The first task that has not left.
    next_to_leave: u64,
    clock: Instant,
    /// Service time per unit of draw, and the busy period that must be outlasted to change it.
    factor: f64,
    longest: f64,
    controller: Option<Controller>,
    /// For the current block: arrivals on the clock of busy time, and the periods that ended.
    arrivals: Vec<f64>,
    periods: Vec<f64>,
    /// Only for records: the arrival and service time of the tasks present, and a clock for them.
    details: VecDeque<(f64, f64)>,
    detail_clock: Instant,
    period_start: f64,
    tally: Tally,
    memory: Memory,
}

impl Lindley {
    pub fn new(
        tasks: TaskSource,
        tally: Tally,
        control: Option<Control>,
        memory: Memory,
    ) -> Result<Self> {
        let mut controller = control.map(|control| Controller::new(control, memory.clone()));
        let (factor, longest) = match &mut controller {
            Some(controller) => (controller.adapt(0.0, 0.0)?, 0.0),
            None => (1.0, f64::INFINITY),
        };
        Ok(Self {
            tasks,
            latest: Latest::default(),
            scheduled: Scheduled::default(),
            busy: false,
            period_age: 0.0,
            next_to_leave: 0,
            clock: Instant::default(),
            factor,
            longest,
            controller,
            arrivals: vec![0.0],
            periods: Vec::new(),
            details: VecDeque::new(),
            detail_clock: Instant::default(),
            period_start: 0.0,
            tally,
            memory,
        })
    }

    /// Takes in tasks until a longest busy period is about to end, and tells how many.
    fn schedule(&mut self, gaps: &[f64], draws: &[f64]) -> Result<usize> {
        let (start, first) = (self.latest.now, self.scheduled.wait.len());
        let Scheduled { wait, sojourn, departure, .. } = &mut self.scheduled;
        for column in [&mut *wait, sojourn, departure] {
            self.memory.reserve(column, gaps.len() + 1, QUEUE_ADVICE)?;
            column.resize(first + gaps.len(), 0.0);
        }
        self.arrivals.resize(gaps.len() + 1, 0.0);
        self.periods.resize(gaps.len(), 0.0);
        let columns = [
            &mut wait[first..],
            &mut sojourn[first..],
            &mut departure[first..],
            &mut self.arrivals,
            &mut self.periods,
        ];
        let (taken, ended, idle) =
            recur(&mut self.latest, gaps, draws, self.factor, self.longest, columns);
        [wait, sojourn, departure].into_iter().for_each(|column| column.truncate(first + taken));
        if taken == 0 {
            return Ok(0);
        }
        let passed = total(&gaps[..taken]);
        self.clock = self.clock.plus(passed).normalised();
        if self.tally.records.is_some() || self.tally.busy_records.is_some() {
            self.note_details(&gaps[..taken], draws, first)?;
        }
        // A task that finds the server idle ends a period, unless `elapse` has done so.
        self.tally.busy_period.add_many(&self.periods[usize::from(!self.busy)..ended]);
        self.busy = true;
        self.period_age = match self.scheduled.wait[first..].iter().rposition(|&wait| wait == 0.0) {
            Some(opener) => total(&gaps[opener + 1..taken]),
            None => self.period_age + passed,
        };
        self.settle(taken, start, idle).map(|()| taken)
    }

    fn note_details(&mut self, gaps: &[f64], draws: &[f64], first: usize) -> Result<()> {
        self.memory.reserve_deque(&mut self.details, gaps.len(), RECORDS_ADVICE)?;
        let (mut periods, mut busy) = (self.periods.iter(), self.busy);
        for ((gap, draw), &wait) in gaps.iter().zip(draws).zip(&self.scheduled.wait[first..]) {
            self.detail_clock = self.detail_clock.plus(*gap);
            let arrival = self.detail_clock.value();
            if self.tally.records.is_some() {
                self.details.push_back((arrival, draw * self.factor));
            }
            if wait == 0.0 {
                if let (Some(&period), true) = (periods.next(), busy) {
                    self.tally.record_period(|| self.period_start, period)?;
                }
                (self.period_start, busy) = (arrival, true);
            }
        }
        Ok(())
    }

    /// Counts what happened since `start`: `taken` arrivals, the departures, and `idle` time.
    fn settle(&mut self, taken: usize, start: f64, idle: f64) -> Result<()> {
        let Scheduled { departure, gone, .. } = &mut self.scheduled;
        let present = departure.len() - *gone;
        // The recursion, not the rounded clock, says whether the latest task is still there.
        let leaving = departure[*gone..]
            .partition_point(|&time| time <= self.latest.now)
            .min(present - usize::from(self.busy));
        if self.tally.counting {
            let occupancy = &mut self.tally.occupancy;
            occupancy.add_length(0, idle);
            departure.push(0.0);
            let left = &mut departure[*gone..=*gone + leaving];
            let covered = std::mem::replace(&mut left[leaving], f64::INFINITY);
            self.arrivals[taken] = f64::INFINITY;
            lengths::count(
                &self.arrivals[..=taken],
                left,
                start,
                (present - taken) as u64,
                occupancy,
            );
            if taken == 0 {
                let last = left[..leaving].last().unwrap_or(&start);
                occupancy.add_length((present - leaving) as u64, self.latest.now - last);
            }
            left[leaving] = covered;
            departure.pop();
        }
        self.release(leaving)
    }

    fn release(&mut self, leaving: usize) -> Result<()> {
        let Scheduled { wait, sojourn, departure, gone } = &mut self.scheduled;
        self.tally.all.add_many(&wait[*gone..][..leaving], &sojourn[*gone..][..leaving], &[]);
        if let Some(records) = &mut self.tally.records {
            for (k, (arrival, service)) in self.details.drain(..leaving).enumerate() {
                let (id, place) = (self.next_to_leave + k as u64, *gone + k);
                if self.tally.counting {
                    let (wait, sojourn) = (wait[place], sojourn[place]);
                    let task = Task { id, wait, sojourn, service, ..Task::default() };
                    records.push(&task, arrival)?;
                }
            }
        }
        self.next_to_leave += leaving as u64;
        *gone += leaving;
        if 2 * *gone >= departure.len() {
            [wait, sojourn, &mut *departure].into_iter().for_each(|x| drop(x.drain(..*gone)));
            *gone = 0;
            let now = std::mem::take(&mut self.latest.now);
            departure.iter_mut().chain([&mut self.latest.departure]).for_each(|time| *time -= now);
        }
        Ok(())
    }

    fn present(&self) -> u64 {
        (self.scheduled.wait.len() - self.scheduled.gone) as u64
    }

    fn end_period(&mut self, period: f64, idle: f64) -> Result<()> {
        self.tally.period_ended(|| self.period_start, period)?;
        if let (Some(controller), true) = (&mut self.controller, period > self.longest) {
            self.longest = period;
            self.factor = controller.adapt(self.clock.plus(-idle).value(), period)?;
        }
        Ok(())
    }
}

impl Queue for Lindley {
    fn admit(&mut self, arrivals: &Arrivals, range: Range<usize>) -> Result<usize> {
        let mut next = range.start;
        while next < range.end {
            let upcoming = self.tasks.upcoming(range.end - next)?;
            // Lent out while the recursion runs.
            let services = std::mem::take(&mut self.tasks.block.service);
            let (gaps, draws) = (&arrivals.gap[next..][..upcoming.len()], &services[upcoming]);
            let mut taken = self.schedule(gaps, draws)?;
            if taken < gaps.len() {
                // The service rate changes before this task arrives.
                self.elapse(Instant::at(gaps[taken]))?;
                taken += self.schedule(&[0.0], &draws[taken..=taken])?;
            }
            self.tasks.block.service = services;
            self.tasks.advance(taken);
            next += taken;
        }
        Ok(range.len())
    }

    fn elapse(&mut self, span: Instant) -> Result<Option<Instant>> {
        let time = span.value();
        (self.clock, self.detail_clock) = (self.clock.plus(time), self.detail_clock.plus(time));
        let Latest { wait, service, period, now: start, departure } = self.latest;
        let left = wait + (service - time);
        if left > 0.0 {
            let now = departure.min(start + time);
            self.period_age += time;
            self.latest = Latest { wait: left, service: 0.0, period, now, departure };
        } else {
            self.latest = Latest { now: departure, departure, ..Latest::default() };
            if std::mem::take(&mut self.busy) {
                self.end_period(period, -left)?;
            }
        }
        self.settle(0, start, (-left).max(0.0)).map(|()| Some(span))
    }

    fn begin_counting(&mut self) -> Result<()> {
        self.tally.begin_counting();
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome> {
        self.tally.all.unfinished = self.present();
        let open = self.busy.then_some((self.period_start, self.period_age));
        let mut outcome = self.tally.finish(open)?;
        outcome.extend(self.controller.map(|x| ("history", Output::Named(x.into_outcome()))));
        Ok(outcome)
    }
}

/// The recursion over a block, with no unpredictable branch. It fills the columns of waits,
/// sojourn times, departures, arrivals and ended periods, and stops before a task that finds a
/// period longer than `longest` ended. Gives the tasks taken, the periods ended, and the idle time.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn recur(
    latest: &mut Latest,
    gaps: &[f64],
    draws: &[f64],
    factor: f64,
    longest: f64,
    columns: [&mut [f64]; 5],
) -> (usize, usize, f64) {
    let count = gaps.len();
    let [waits, sojourns, departures, arrivals, periods] = columns;
    let (draws, waits, sojourns) = (&draws[..count], &mut waits[..count], &mut sojourns[..count]);
    let (departures, arrivals) = (&mut departures[..count], &mut arrivals[..count]);
    let Latest { mut wait, mut service, mut period, mut now, mut departure } = *latest;
    let (mut taken, mut ended, mut idle) = (0, 0, 0.0);
    while taken < count {
        let left = wait + (service - gaps[taken]);
        if period > longest && left <= 0.0 {
            break;
        }
        (wait, service) = (if left > 0.0 { left } else { 0.0 }, draws[taken] * factor);
        // 1 or 0, by arithmetic: the compiler would turn a choice of floats into a branch.
        let busy = wait * HUGE * HUGE;
        let busy = if busy < 1.0 { busy } else { 1.0 };
        idle += wait - left;
        periods[ended] = period;
        ended += usize::from(left <= 0.0);
        period = busy * period + service;
        // A task that finds the server idle arrives, on this clock, as the last one leaves.
        now += gaps[taken] + (1.0 - busy) * HUGE;
        now = if now < departure { now } else { departure };
        departure += service;
        (waits[taken], sojourns[taken]) = (wait, wait + service);
        (arrivals[taken], departures[taken]) = (now, departure);
        taken += 1;
    }
    *latest = Latest { wait, service, period, now, departure };
    (taken, ended, idle)
}

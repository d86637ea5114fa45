//! The events that the clock alone decides: changes of shift, and the start of each stretch of
//! time that is counted apart.

use crate::continuous::Context;
use crate::continuous::clock::Instant;
use crate::continuous::model::Model;
use crate::error::{Result, require};

/// Above this, adding 1 to a float no longer changes it.
const MOST_CYCLES: f64 = (1u64 << 53) as f64;

/// A position among times that may repeat.
struct Cursor {
    times: Vec<f64>,
    period: Option<f64>,
    step: usize,
    cycle: f64,
    /// When the next step starts, since the start of the run.
    next: Instant,
}

impl Cursor {
    fn new(times: Vec<f64>, period: Option<f64>) -> Self {
        let mut cursor = Self { times, period, step: 0, cycle: 0.0, next: Instant::NEVER };
        cursor.plan();
        cursor
    }

    fn plan(&mut self) {
        let start = |cycle| Instant::at(self.period.unwrap_or(0.0)).times(cycle);
        self.next = match (self.times.get(self.step + 1), self.period) {
            (Some(&time), _) => start(self.cycle).after(time),
            (None, Some(_)) => start(self.cycle + 1.0),
            (None, None) => Instant::NEVER,
        };
    }

    /// Moves on by a step, and by whole periods that end within `idle`, in which nothing happens.
    fn advance(&mut self, idle: f64) -> Result<()> {
        self.step = (self.step + 1) % self.times.len();
        if let Some(period) = self.period {
            // Two fewer than fit, whichever way the division was rounded.
            self.cycle += f64::from(self.step == 0) + ((idle / period).floor() - 2.0).max(0.0);
            let allowed = "long enough to repeat under 2^53 times in the run";
            require(self.cycle < MOST_CYCLES, "a schedule's period", allowed, "a shorter one")?;
        }
        self.plan();
        Ok(())
    }
}

struct Shifts {
    station: usize,
    cursor: Cursor,
    servers: Vec<f64>,
}

pub struct Timetable {
    /// The next of its events, on the calendar's clock.
    pub next: Instant,
    /// The stretch in which the warm-up ended, if stretches are not folded.
    pub first_stretch: f64,
    /// `next`, since the start of the run.
    earliest: Instant,
    origin: Instant,
    shifts: Vec<Shifts>,
    stretches: Option<Cursor>,
    folded: bool,
    counting: bool,
}

impl Timetable {
    pub fn new(model: &Model, context: &Context) -> Self {
        let count = |time| context.ticks.count(time);
        let schedules = model.stations.iter().map(|station| &station.servers).enumerate();
        let shifts =
            schedules.filter(|(_, x)| x.constant().is_none()).map(|(station, schedule)| {
                let times = schedule.times.iter().copied().map(count).collect();
                let cursor = Cursor::new(times, schedule.period.map(count));
                Shifts { station, cursor, servers: schedule.values.clone() }
            });
        let stretches = context.reports.every.map(|(every, fold)| {
            let (every, period) = (count(every), count(fold.unwrap_or(every)));
            // A last stretch that only rounding makes is left out.
            let steps = (period / every * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize;
            Cursor::new((0..steps.max(1)).map(|step| step as f64 * every).collect(), Some(period))
        });
        let mut timetable = Self {
            next: Instant::NEVER,
            first_stretch: 0.0,
            earliest: Instant::NEVER,
            origin: Instant::ZERO,
            shifts: shifts.collect(),
            stretches,
            folded: context.reports.every.is_some_and(|(_, fold)| fold.is_some()),
            counting: false,
        };
        timetable.plan();
        timetable
    }

    fn plan(&mut self) {
        let cursors = self.shifts.iter().map(|shifts| &shifts.cursor).chain(&self.stretches);
        self.earliest = cursors.map(|cursor| cursor.next).fold(Instant::NEVER, Instant::min);
        self.set_origin(self.origin);
    }

    #[inline(always)]
    pub fn set_origin(&mut self, origin: Instant) {
        (self.origin, self.next) = (origin, self.earliest.minus(origin));
    }

    pub fn begin_counting(&mut self) {
        self.counting = true;
    }

    /// If the next event starts a stretch, the row that counts it.
    pub fn take_stretch(&mut self) -> Result<Option<usize>> {
        let Some(cursor) = self.stretches.as_mut().filter(|x| x.next == self.earliest) else {
            return Ok(None);
        };
        cursor.advance(0.0)?;
        if !(self.folded || self.counting) {
            self.first_stretch = cursor.cycle;
        }
        let row =
            if self.folded { cursor.step } else { (cursor.cycle - self.first_stretch) as usize };
        self.plan();
        Ok(Some(row))
    }

    /// If the next event is a change of shift, the station and its servers from then on. If no
    /// task is present before `idle_until`, the shifts until then need not be run one by one.
    pub fn take_shift(&mut self, idle_until: Option<Instant>) -> Result<Option<(usize, u64)>> {
        let Some(shifts) = self.shifts.iter_mut().find(|x| x.cursor.next == self.earliest) else {
            return Ok(None);
        };
        let idle = idle_until.filter(|_| self.stretches.is_none());
        shifts.cursor.advance(idle.map_or(0.0, |end| end.since(self.next)))?;
        let change = (shifts.station, shifts.servers[shifts.cursor.step] as u64);
        self.plan();
        Ok(Some(change))
    }

    /// The stations that have a change of shift to come.
    pub fn changing_stations(&self) -> impl Iterator<Item = usize> {
        self.shifts.iter().filter(|x| x.cursor.next < Instant::NEVER).map(|x| x.station)
    }
}

//! What a station measures between its events, and at the run's end.

use super::{Slots, Station, Visit, is_present};
use crate::continuous::clock::Instant;
use crate::continuous::statistics::{Headcount, Table, Tally};
use crate::engine::{Outcome, Output};
use crate::error::Result;
use crate::memory::{Memory, QUEUE_ADVICE};

impl Station {
    /// Counts the time since the station last changed.
    #[inline(always)]
    pub fn count_to(&mut self, now: Instant) -> Result<()> {
        let from = std::mem::replace(&mut self.counted_to, now);
        let time = now.since(from);
        let time = if time > 0.0 { time } else { 0.0 };
        let busy = if self.shared { self.in_service.min(self.on_duty) } else { self.in_service };
        let (present, waiting, on_duty) = (self.present(), self.waiting(), self.on_duty);
        self.tally.hold(Headcount { present, waiting, busy, on_duty }, time);
        if self.profiles.is_empty() { Ok(()) } else { self.inspect(from, time) }
    }

    /// Sets the clock to zero. No task may be present.
    #[inline(always)]
    pub fn restart_clock(&mut self, now: Instant, origin: Instant) -> Result<()> {
        self.count_to(now)?;
        (self.counted_to, self.origin) = (Instant::ZERO, origin);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn end_period(&mut self, now: Instant) -> Result<()> {
        let work = std::mem::take(&mut self.work);
        let period = if self.always_one { work } else { now.since(self.period_start).max(0.0) };
        self.tally.period_ended(|| self.origin.later_by(self.period_start).value(), period)
    }

    #[inline(never)]
    fn inspect(&mut self, from: Instant, time: f64) -> Result<()> {
        let present = self.present();
        let watching = self.profiles.iter_mut().find(|x| x.queue_length == present);
        let (Some(profile), true) = (watching, self.tally.counting) else {
            return Ok(());
        };
        let leads = || {
            let waiting = self.line.tickets().into_iter().filter(|x| is_present(&self.visits, x));
            let slots = waiting.map(|ticket| ticket.slot).chain(self.servers.slots());
            let visits = slots.map(|slot| &self.visits[slot]);
            visits.map(|visit| visit.task.deadline - from.since(visit.arrival))
        };
        profile.watch(time, leads, &mut self.memory)
    }

    pub fn finish(mut self, now: Instant, list_survivors: bool) -> Result<Outcome> {
        self.count_to(now)?;
        let start = self.origin.later_by(self.period_start).value();
        let open = (self.present() > 0).then_some((start, now.since(self.period_start)));
        let survivors =
            count_survivors(self.visits, now, list_survivors, &mut self.tally, self.memory)?;
        let mut outcome = self.tally.finish(open)?;
        let profiles = self.profiles.into_iter().map(|profile| Output::Reals(profile.lead_times()));
        outcome.extend([
            ("lead_times", Output::List(profiles.collect())),
            ("survivors", survivors),
            ("saturated", Output::Count(self.tasks.saturated().into())),
        ]);
        Ok(outcome)
    }
}

/// Counts the tasks that are present at the run's end, and gives their table if they are `listed`.
pub fn count_survivors(
    visits: Slots<Visit>,
    now: Instant,
    listed: bool,
    tally: &mut Tally,
    memory: Memory,
) -> Result<Output> {
    let names = ["age", "initial_priority"].map(|name| listed.then_some(name));
    let mut survivors = Table::new(names, QUEUE_ADVICE, memory);
    for visit in visits.into_items() {
        let age = tally.ticks.time(now.since(visit.arrival).max(0.0));
        survivors.push([age, visit.task.priority])?;
        tally.unfinished(&visit.task);
    }
    Ok(Output::Named(survivors.into_outcome()))
}

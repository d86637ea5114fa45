//! The G/G/c queue under any discipline, event by event.
//!
//! Events are timed by their offset from the latest arrival. The clock of arrivals restarts
//! whenever the queue is empty.

use std::hint::select_unpredictable;
use std::ops::Range;

use rand::SeedableRng as _;

use super::clock::Instant;
use super::feed::Queue;
use super::line::{Line, Ticket, retain_in_heap};
use super::profile::Profile;
use super::ranking::Weights;
use super::records::{Executed, Table};
use super::servers::Servers;
use super::short_queue::{Leftover, ShortQueue, WINDOW};
use super::tally::Tally;
use super::tasks::Tasks;
use super::{Discipline, Reports, Rules};
use crate::engine::{Outcome, Output};
use crate::error::{Result, require};
use crate::heap::{Heap, Ranked as _};
use crate::memory::{Memory, QUEUE_ADVICE};
use crate::random::Generator;

/// The id in a slot whose task has left.
const VACANT: u64 = u64::MAX;

#[derive(Clone, Copy, Default)]
struct Task {
    /// The wait is infinite until service starts. The sojourn time assumes no more interruptions.
    record: Executed,
    arrival: Instant,
    remaining: f64,
}

pub struct Setup {
    pub rules: Rules,
    pub impatient: bool,
    pub reports: Reports,
    pub tally: Tally,
    pub choices: Generator,
    pub memory: Memory,
}

pub struct Events<S> {
    rules: Rules,
    weights: Weights,
    servers: S,
    /// May still hold the tickets of tasks that abandoned.
    line: Line,
    /// When tasks will abandon. May still hold those whose service has started.
    patience: Option<Heap<Ticket>>,
    slots: Vec<Task>,
    vacant: Vec<usize>,
    present: u64,
    next_id: u64,
    /// The start of the busy period; the time since then; and that time's part in the keys.
    origin: Instant,
    clock: Instant,
    drift: Instant,
    /// The service that the busy period has completed.
    work: f64,
    profiles: Vec<Profile>,
    short_queue: Option<ShortQueue>,
    list_survivors: bool,
    tally: Tally,
    memory: Memory,
}

impl<S: Servers> Events<S> {
    pub fn new(setup: Setup) -> Result<Self> {
        let Setup { rules, impatient, reports, tally, mut choices, memory } = setup;
        let line = Line::new(rules.discipline, Generator::from_rng(&mut choices));
        let weights = Weights::of(rules.discipline);
        let ranked = !matches!(rules.discipline, Discipline::Random | Discipline::Fifo);
        let has_fast_path = S::SINGLE && ranked && !impatient && reports.lead_time_at.is_empty();
        let gap = reports.inspection_gap;
        let profiles = reports.lead_time_at.iter().map(|&length| {
            require(length > 0, "lead_time_at", "at least 1", length)?;
            require(gap > 0.0, "the time between inspections", "above 0", gap)?;
            Ok(Profile::new(length, gap, choices.clone()))
        });
        Ok(Self {
            rules,
            weights,
            servers: S::default(),
            line,
            patience: impatient.then(Heap::default),
            slots: Vec::new(),
            vacant: Vec::new(),
            present: 0,
            next_id: 0,
            origin: Instant::default(),
            clock: Instant::default(),
            drift: Instant::default(),
            work: 0.0,
            profiles: profiles.collect::<Result<_>>()?,
            short_queue: has_fast_path.then(|| ShortQueue::new(weights, rules.preemptive)),
            list_survivors: reports.survivors,
            tally,
            memory,
        })
    }

    /// Makes room for `more` tasks, and drops the tickets that no longer mean anything.
    fn prepare(&mut self, more: usize) -> Result<()> {
        if let Some(patience) = &mut self.patience {
            let (slots, bloated) = (&self.slots, 2 * self.present as usize + 64);
            if self.line.parts().iter().map(|part| part.len()).sum::<usize>() > bloated {
                self.line.retain(|ticket| slots[ticket.slot].record.id == ticket.id);
            }
            if patience.len() > bloated {
                retain_in_heap(patience, |ticket| unstarted(slots, ticket));
            }
            patience.reserve_with(|list| self.memory.reserve(list, more, QUEUE_ADVICE))?;
        }
        let lacking = more.saturating_sub(self.vacant.len());
        self.memory.reserve(&mut self.slots, lacking, QUEUE_ADVICE)?;
        self.memory.reserve(&mut self.vacant, self.present as usize + lacking, QUEUE_ADVICE)?;
        self.line.reserve(more, &mut self.memory)?;
        self.servers.reserve(more, &mut self.memory)
    }

    /// Runs the events of the next `gap`, and moves the clock to its end.
    #[inline(always)]
    fn pass(&mut self, gap: f64) -> Result<()> {
        let mut now = 0.0;
        loop {
            let finish = self.servers.next_finish(self.clock);
            if self.patience.is_some() {
                now = self.abandon_until(finish, now, gap)?;
            }
            if finish > gap {
                break;
            }
            let finish = if S::SINGLE || finish > now { finish } else { now };
            self.hold(now, finish)?;
            now = finish;
            self.depart()?;
            if self.present == 0 {
                self.end_period(now)?;
                break;
            }
            self.start_next(now);
        }
        self.hold(now, gap)?;
        if self.present == 0 {
            self.origin = self.origin.plus(self.clock.value()).plus(gap);
            (self.clock, self.drift) = Default::default();
        } else {
            self.clock = self.clock.plus(gap);
            self.drift = self.drift.plus(self.weights.time * gap);
            self.servers.shift(gap);
        }
        Ok(())
    }

    #[inline(always)]
    fn arrive(&mut self, tasks: &Tasks, index: usize) {
        let (service, priority) = (tasks.service[index], tasks.priority[index]);
        let (id, deadline) = (self.next_id, tasks.deadline[index]);
        let record =
            Executed { id, wait: f64::INFINITY, sojourn: 0.0, service, priority, deadline };
        let slot = self.occupy(Task { record, arrival: self.clock, remaining: service });
        let own = self.weights.own(id as i64 as f64, service, priority, deadline);
        let ticket = Ticket::new(self.drift.plus(own), id, slot);
        self.next_id += 1;

        if self.present <= self.rules.servers {
            return self.start(ticket, 0.0);
        }
        let by_remainder = self.weights.by_remainder;
        if self.rules.preemptive
            && let Some((rival, remaining)) = self.servers.weakest(self.clock, by_remainder)
        {
            let rank = if by_remainder { rival.under(Instant::at(remaining)) } else { rival };
            if ticket.before(&rank) {
                self.servers.interrupt(rival);
                self.slots[rival.slot].remaining = remaining;
                self.line.push(rank);
                return self.start(ticket, 0.0);
            }
        }
        self.line.push(ticket);
        if let Some(patience) = &mut self.patience {
            patience.push(ticket.under(self.clock.plus(tasks.patience[index])));
        }
    }

    #[inline(always)]
    fn start(&mut self, ticket: Ticket, now: f64) {
        let task = &mut self.slots[ticket.slot];
        let age = self.clock.since(task.arrival) + now;
        let age = if age > 0.0 { age } else { 0.0 };
        task.record.wait = select_unpredictable(age < task.record.wait, age, task.record.wait);
        task.record.sojourn = age + task.remaining;
        self.servers.start(ticket, self.clock, now + task.remaining);
    }

    #[inline(always)]
    fn start_next(&mut self, now: f64) {
        while let Some(ticket) = self.line.pop() {
            if self.patience.is_none() || self.slots[ticket.slot].record.id == ticket.id {
                return self.start(ticket, now);
            }
        }
    }

    #[inline(always)]
    fn depart(&mut self) -> Result<()> {
        let slot = self.servers.complete();
        let task = &self.slots[slot];
        self.work += task.record.service;
        self.tally.executed(&task.record, || self.origin.plus(task.arrival.value()).value())?;
        self.vacate(slot);
        Ok(())
    }

    #[inline(always)]
    fn occupy(&mut self, task: Task) -> usize {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Task::default());
            self.slots.len() - 1
        });
        self.slots[slot] = task;
        self.present += 1;
        slot
    }

    #[inline(always)]
    fn vacate(&mut self, slot: usize) {
        self.slots[slot].record.id = VACANT;
        self.vacant.push(slot);
        self.present -= 1;
    }

    /// Lets go the tasks whose patience ends before `finish` and by `gap`. Gives the new offset.
    #[inline(never)]
    fn abandon_until(&mut self, finish: f64, mut now: f64, gap: f64) -> Result<f64> {
        while let Some(patience) = &mut self.patience
            && let Some(&first) = patience.peek()
        {
            if !unstarted(&self.slots, &first) {
                patience.pop();
                continue;
            }
            let time = first.key().since(self.clock).max(now);
            if time >= finish || time > gap {
                break;
            }
            patience.pop();
            self.hold(now, time)?;
            now = time;
            self.tally.abandoned(self.slots[first.slot].record.priority);
            self.vacate(first.slot);
        }
        Ok(now)
    }

    /// Nothing changes between these offsets.
    #[inline(always)]
    fn hold(&mut self, from: f64, to: f64) -> Result<()> {
        self.tally.queue_length.add_weighted(self.present, to - from);
        if self.profiles.is_empty() { Ok(()) } else { self.inspect(from, to) }
    }

    #[inline(never)]
    fn inspect(&mut self, from: f64, to: f64) -> Result<()> {
        let watching = self.profiles.iter_mut().find(|x| x.queue_length == self.present);
        let (Some(profile), true) = (watching, self.tally.counting) else {
            return Ok(());
        };
        let leads = || {
            let waiting = self.line.parts().into_iter().flatten();
            let waiting = waiting.filter(|ticket| self.slots[ticket.slot].record.id == ticket.id);
            let present = waiting.map(|ticket| ticket.slot).chain(self.servers.slots());
            let tasks = present.map(|slot| &self.slots[slot]);
            tasks.map(|task| task.record.deadline - (self.clock.since(task.arrival) + from))
        };
        profile.watch(to - from, leads, &mut self.memory)
    }

    #[inline(always)]
    fn end_period(&mut self, now: f64) -> Result<()> {
        let work = std::mem::take(&mut self.work);
        let period = if S::SINGLE { work } else { self.clock.plus(now).value() };
        self.tally.period_ended(self.origin.value(), period)
    }

    /// Enters the fast path whenever the queue is empty, and takes over the tasks that it leaves.
    fn admit_window(&mut self, tasks: &Tasks, window: Range<usize>) -> Result<()> {
        let (mut short_queue, mut opened, first_id) =
            (self.short_queue.take(), false, self.next_id);
        let mut next = 0;
        while next < window.len() {
            self.pass(tasks.gap[window.start + next])?;
            let (true, Some(short_queue), 0) = (S::SINGLE, &mut short_queue, self.present) else {
                self.arrive(tasks, window.start + next);
                next += 1;
                continue;
            };
            if !std::mem::replace(&mut opened, true) {
                short_queue.open_window(tasks, window.clone(), first_id);
            }
            let stop = short_queue.run(tasks, next, &mut self.origin, &mut self.tally)?;
            (next, self.next_id, self.work) = (stop.next, first_id + stop.next as u64, stop.work);
            self.clock = Instant::at(stop.now);
            self.drift = Instant::at(self.weights.time * stop.now);
            for leftover in short_queue.leftovers(tasks, &stop) {
                let Leftover { record, key, arrival, remaining, in_service } = leftover;
                let slot = self.occupy(Task { record, arrival: Instant::at(arrival), remaining });
                let ticket = Ticket::new(Instant::at(key), record.id, slot);
                if in_service {
                    self.servers.start(ticket, self.clock, stop.finish - stop.now);
                } else {
                    self.line.push(ticket);
                }
            }
        }
        self.short_queue = short_queue;
        Ok(())
    }
}

impl<S: Servers> Queue for Events<S> {
    fn admit(&mut self, tasks: &Tasks, range: Range<usize>) -> Result<()> {
        self.prepare(range.len())?;
        (self.clock, self.drift) = (self.clock.normalised(), self.drift.normalised());
        let mut starts = range.clone().step_by(WINDOW);
        starts.try_for_each(|start| self.admit_window(tasks, start..range.end.min(start + WINDOW)))
    }

    fn elapse(&mut self, time: f64) -> Result<()> {
        self.pass(time)
    }

    fn begin_counting(&mut self) -> u64 {
        self.tally.begin_counting();
        self.present
    }

    fn finish(mut self) -> Result<Outcome> {
        let names = ["age", "initial_priority"].map(|name| self.list_survivors.then_some(name));
        let mut survivors = Table::new(names, QUEUE_ADVICE, self.memory);
        for task in self.slots.iter().filter(|task| task.record.id != VACANT) {
            survivors.push([self.clock.since(task.arrival).max(0.0), task.record.priority])?;
            self.tally.unfinished(task.record.priority);
        }
        let open = (self.present > 0).then_some((self.origin.value(), self.clock.value()));
        let mut outcome = self.tally.finish(open)?;
        let profiles = self.profiles.into_iter().map(|profile| Output::Reals(profile.lead_times));
        outcome.push(("lead_times", Output::List(profiles.collect())));
        outcome.push(("survivors", Output::Named(survivors.into_outcome())));
        Ok(outcome)
    }
}

fn unstarted(slots: &[Task], ticket: &Ticket) -> bool {
    let record = &slots[ticket.slot].record;
    record.id == ticket.id && record.wait == f64::INFINITY
}

//! Servers that all tasks share equally.
//!
//! All tasks gain service at one pace. On the clock of that service, known as virtual time, a task
//! finishes at its start plus its service time, whoever comes later. So one heap is enough.

use super::servers::{Pool, Servers};
use super::ticket::Ticket;
use crate::continuous::clock::Instant;
use crate::error::Result;
use crate::memory::Memory;

/// Shares such as thirds are rounded, which would decide ties. A completion is therefore moved to
/// a multiple of `GRID`, where other events of a model with fixed times lie, if it misses one by
/// less than `ROUNDING` of the virtual time (256 roundings) and by less than `LARGEST_MOVE`.
const GRID: f64 = 1.0 / 1024.0;
const ROUNDING: f64 = 256.0 * f64::EPSILON;
const LARGEST_MOVE: f64 = 1e-9;

pub struct Shared {
    /// Runs on virtual time.
    pool: Pool,
    tasks: u64,
    servers: u64,
    /// The latest event, in both kinds of time.
    now: Instant,
    virtual_now: Instant,
    finish: Instant,
}

impl Shared {
    pub fn new(servers: u64) -> Self {
        let (pool, tasks, now, virtual_now) = Default::default();
        Self { pool, tasks, servers, now, virtual_now, finish: Instant::NEVER }
    }

    /// The time that a unit of service takes. No task gets more than one server.
    fn slowdown(&self) -> f64 {
        (self.tasks as f64 / self.servers as f64).max(1.0)
    }

    fn catch_up(&mut self, now: Instant) {
        self.virtual_now = match self.tasks {
            0 => Instant::ZERO,
            _ if self.finish <= now => self.pool.next_finish(),
            _ => self.virtual_now.after(now.since(self.now) / self.slowdown()),
        };
        self.now = now;
    }

    fn plan(&mut self) -> Instant {
        let first = self.pool.next_finish();
        self.finish = if first <= self.virtual_now {
            self.now
        } else if self.tasks == 0 || self.servers == 0 {
            Instant::NEVER
        } else {
            let finish = self.now.after(first.since(self.virtual_now) * self.slowdown());
            let nearest = Instant::at((finish.high / GRID).round_ties_even() * GRID);
            let allowed = (ROUNDING * first.high * self.slowdown()).min(LARGEST_MOVE);
            if nearest.since(finish).abs() <= allowed { nearest.max(self.now) } else { finish }
        };
        self.finish
    }
}

impl Servers for Shared {
    fn reserve(&mut self, tasks: usize, memory: &mut Memory) -> Result<()> {
        self.pool.reserve(tasks, memory)
    }

    fn start(&mut self, task: Ticket, now: Instant, work: f64) -> Instant {
        self.catch_up(now);
        self.pool.start(task, self.virtual_now, work);
        self.tasks += 1;
        self.plan()
    }

    fn complete(&mut self) -> (usize, Instant) {
        (self.now, self.virtual_now) = (self.finish, self.pool.next_finish());
        self.tasks -= 1;
        (self.pool.complete().0, self.plan())
    }

    fn change_shift(&mut self, now: Instant, servers: u64) -> Option<Instant> {
        self.catch_up(now);
        self.servers = servers;
        Some(self.plan())
    }

    fn slots(&self) -> Vec<usize> {
        self.pool.slots()
    }
}

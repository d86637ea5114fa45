//! Queues that are cheap to copy: one heap, with a key for each discipline. The lowest goes first.

use super::draws::Draws;
use super::tally::Tally;
use crate::error::Result;
use crate::heap::{Heap, Ranked};
use crate::memory::Memory;

const ADVICE: &str = "the queue has outgrown memory. Lower up_to, or use threads=1";

#[derive(Clone, Copy)]
pub enum Discipline {
    Fifo,
    Lifo,
    /// Every task has an exponential clock, which runs only until the next one rings. Clocks have
    /// no memory, so each waiting task is equally likely to be next.
    Random,
    Priority {
        aging: f64,
    },
    EarliestDeadline,
    ShortestJob,
}

pub trait Queue: Sized + Send {
    /// Admits a batch, or a task with this service time, and runs up to the next admission.
    /// True if the queue is then empty; it has started afresh, with its clock at 0.
    fn step(
        &mut self,
        size: f64,
        weight: f64,
        draws: &mut Draws,
        tally: &mut Tally,
        memory: &mut Memory,
    ) -> Result<bool>;

    fn copied(&self, memory: &mut Memory) -> Result<Self>;
}

/// A batch, keyed by its next task; or, in continuous time, one task.
#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    arrival: f64,
    /// The tasks left, or the service time.
    size: f64,
    /// The next task's clock, or -ln of its priority: both are exponential.
    rank: f64,
}

impl Ranked for Entry {
    #[inline]
    fn before(&self, other: &Self) -> bool {
        (self.key < other.key) | ((self.key == other.key) & (self.arrival < other.arrival))
    }
}

#[derive(Clone)]
struct Line {
    discipline: Discipline,
    heap: Heap<Entry>,
    now: f64,
    /// In random order, when the last clock rang.
    rung: f64,
}

impl Line {
    fn new(discipline: Discipline) -> Self {
        Self { discipline, heap: Heap::default(), now: 0.0, rung: 0.0 }
    }

    #[inline]
    fn push(&mut self, entry: Entry, memory: &mut Memory) -> Result<()> {
        self.heap.reserve_with(|entries| memory.reserve(entries, 1, ADVICE))?;
        self.heap.push(entry);
        Ok(())
    }

    fn copied(&self, memory: &mut Memory) -> Result<Self> {
        memory.claim(size_of_val(self.heap.as_slice()), ADVICE)?;
        Ok(self.clone())
    }
}

pub struct Discrete {
    line: Line,
    length: f64,
}

impl Discrete {
    pub fn new(discipline: Discipline) -> Self {
        Self { line: Line::new(discipline), length: 0.0 }
    }

    /// The batch with its next task drawn. The least of n exponentials above r is r + E / n.
    #[inline]
    fn keyed(&self, mut batch: Entry, draws: &mut Draws) -> Entry {
        batch.key = match self.line.discipline {
            Discipline::Lifo => -batch.arrival,
            Discipline::Priority { aging } if aging > 0.0 => {
                batch.rank += draws.exponential() / batch.size;
                // From 1 up, an older task always goes first.
                aging.min(1.0) * batch.arrival - (-batch.rank).exp()
            }
            Discipline::Priority { .. } | Discipline::Random => {
                batch.rank += draws.exponential() / batch.size;
                batch.rank
            }
            _ => batch.arrival,
        };
        batch
    }
}

impl Queue for Discrete {
    #[inline]
    fn step(
        &mut self,
        size: f64,
        weight: f64,
        draws: &mut Draws,
        tally: &mut Tally,
        memory: &mut Memory,
    ) -> Result<bool> {
        tally.step(weight);
        if size > 0.0 {
            let batch = Entry { key: 0.0, arrival: self.line.now, size, rank: self.line.rung };
            let batch = self.keyed(batch, draws);
            self.line.push(batch, memory)?;
            self.length += size;
        }
        let mut capacity = draws.drain()?;
        while capacity > 0.0
            && let Some(&first) = self.line.heap.peek()
        {
            tally.wait(self.line.now - first.arrival, weight);
            if let Discipline::Random = self.line.discipline {
                self.line.rung = first.rank;
            }
            if first.size > 1.0 {
                let rest = self.keyed(Entry { size: first.size - 1.0, ..first }, draws);
                self.line.heap.demote_first(rest);
            } else {
                self.line.heap.pop();
            }
            capacity -= 1.0;
            self.length -= 1.0;
        }
        tally.length(self.length, weight);
        self.line.now += 1.0;
        let empty = self.line.heap.is_empty();
        if empty {
            (self.line.now, self.line.rung) = (0.0, 0.0);
        }
        Ok(empty)
    }

    fn copied(&self, memory: &mut Memory) -> Result<Self> {
        Ok(Self { line: self.line.copied(memory)?, length: self.length })
    }
}

/// One server, without preemption. Only the time for which it is busy is tallied.
pub struct Continuous {
    line: Line,
    /// When the task in service ends.
    free_at: Option<f64>,
}

impl Continuous {
    pub fn new(discipline: Discipline) -> Self {
        Self { line: Line::new(discipline), free_at: None }
    }

    #[inline]
    fn key(&self, service: f64, draws: &mut Draws) -> Result<f64> {
        let Line { discipline, now, rung, .. } = self.line;
        Ok(match discipline {
            Discipline::Fifo => now,
            Discipline::Lifo => -now,
            Discipline::Random => rung + draws.exponential(),
            Discipline::Priority { aging } => aging * now - draws.mark()?,
            Discipline::EarliestDeadline => now + draws.mark()?,
            Discipline::ShortestJob => service,
        })
    }
}

impl Queue for Continuous {
    #[inline]
    fn step(
        &mut self,
        size: f64,
        weight: f64,
        draws: &mut Draws,
        tally: &mut Tally,
        memory: &mut Memory,
    ) -> Result<bool> {
        tally.step(weight);
        let mut free_at = if let Some(free_at) = self.free_at {
            let key = self.key(size, draws)?;
            self.line.push(Entry { key, arrival: self.line.now, size, rank: key }, memory)?;
            free_at
        } else {
            tally.wait(0.0, weight);
            size
        };
        let line = &mut self.line;
        let next_arrival = line.now + draws.drain()?;
        loop {
            let until = free_at.min(next_arrival);
            tally.length((line.heap.len() + 1) as f64, weight * (until - line.now));
            line.now = until;
            if free_at > next_arrival {
                self.free_at = Some(free_at);
                return Ok(false);
            }
            let Some(task) = line.heap.pop() else {
                (line.now, line.rung, self.free_at) = (0.0, 0.0, None);
                return Ok(true);
            };
            tally.wait(line.now - task.arrival, weight);
            line.rung = task.rank;
            free_at += task.size;
        }
    }

    fn copied(&self, memory: &mut Memory) -> Result<Self> {
        Ok(Self { line: self.line.copied(memory)?, free_at: self.free_at })
    }
}

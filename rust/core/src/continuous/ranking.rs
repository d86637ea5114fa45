//! Every ranked discipline as one formula. The lowest key goes first.

use super::Discipline;

/// A task's key is `time * (its time of arrival) + own(...)`. Keys never change as tasks age,
/// since all age alike.
#[derive(Clone, Copy, Default)]
pub struct Weights {
    pub time: f64,
    priority: f64,
    deadline: f64,
    service: f64,
    id: f64,
    /// Whether the key of a task that has been served is its remaining time.
    pub by_remainder: bool,
}

impl Weights {
    pub fn of(discipline: Discipline) -> Self {
        let none = Self::default();
        match discipline {
            Discipline::Fifo | Discipline::Random => none,
            Discipline::Lifo => Self { id: -1.0, ..none },
            Discipline::EarliestDeadline => Self { time: 1.0, deadline: 1.0, ..none },
            Discipline::ShortestJob => Self { service: 1.0, by_remainder: true, ..none },
            Discipline::Priority { aging } => {
                // A power of two, so that keys cannot overflow, and ties stay ties.
                let unit = 0.5f64.powi(aging.log2().clamp(0.0, 1000.0) as i32);
                Self { time: aging * unit, priority: -unit, ..none }
            }
        }
    }

    /// At most one term is not zero, so nothing is rounded.
    #[inline(always)]
    pub fn own(&self, id: f64, service: f64, priority: f64, deadline: f64) -> f64 {
        (self.priority * priority + self.deadline * deadline)
            + (self.service * service + self.id * id)
    }
}

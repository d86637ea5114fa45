//! The properties of the tasks that arrive at one station, in order of arrival.

use std::ops::Range;
use std::sync::Arc;

use super::Context;
use super::draws::{BlockSize, Buffered, Draws, Purpose, Values, check_times};
use super::model::{StationModel, TaskLaws};
use crate::error::Result;

/// Given a block of priorities, turns the draws of the service law into service times.
pub type Lifetimes = dyn Fn(&[f64], &mut [f64]) -> Result<()> + Send + Sync;

pub const NO_CLASS: u32 = u32::MAX;

const PURPOSES: [Purpose; 4] =
    [Purpose::Service, Purpose::Priority, Purpose::Deadline, Purpose::Patience];
/// What a property is if it has no law.
const DEFAULTS: [f64; 4] = [0.0, 0.0, f64::INFINITY, f64::INFINITY];

/// A task's visit to a station.
#[derive(Clone, Copy, Default)]
pub struct Task {
    /// Its place in the order of arrival from outside, from 0.
    pub id: u64,
    /// Its place in the order of arrival at this station.
    pub order: u64,
    /// Infinite until service starts.
    pub wait: f64,
    /// While it is in service, this assumes no more interruptions.
    pub sojourn: f64,
    pub service: f64,
    pub priority: f64,
    /// From its arrival.
    pub deadline: f64,
    pub class: u32,
    /// The stretch of time in which it arrived, for `Reports::every`.
    pub stretch: u32,
}

/// A block of tasks, before classes replace any property.
#[derive(Default)]
pub struct Tasks {
    pub service: Vec<f64>,
    pub priority: Vec<f64>,
    pub deadline: Vec<f64>,
    pub patience: Vec<f64>,
}

impl Tasks {
    #[inline(always)]
    pub fn get(&self, index: usize, order: u64) -> Task {
        Task {
            id: order,
            order,
            wait: f64::INFINITY,
            sojourn: 0.0,
            service: self.service[index],
            priority: self.priority[index],
            deadline: self.deadline[index],
            class: NO_CLASS,
            stretch: 0,
        }
    }
}

struct ClassDraws {
    index: u32,
    cumulative_share: f64,
    own: [Option<Buffered>; 4],
}

pub struct TaskSource {
    pub block: Tasks,
    /// The block's first task that has not arrived, and the end of those that it holds.
    next: usize,
    end: usize,
    /// How many tasks have arrived.
    pub taken: u64,
    pub has_trace: bool,
    size: BlockSize,
    draws: [Option<Draws>; 4],
    /// The property whose trace ends with this block.
    exhausted: Option<Purpose>,
    lifetimes: Option<Arc<Lifetimes>>,
    classes: Vec<ClassDraws>,
    class_choices: Option<Buffered>,
}

impl TaskSource {
    pub fn new(model: &StationModel, station: usize, context: &Context) -> Self {
        let &Context { seed, ticks, tuning, .. } = context;
        let own = laws_of(&model.laws);
        let external = model.lifetimes.is_some() || own.iter().flatten().any(|x| x.is_external());
        let draws = std::array::from_fn(|i| {
            let rng = PURPOSES[i].generator(seed, station, 0);
            own[i].map(|values| Draws::new(values, PURPOSES[i], rng, ticks))
        });
        let buffered = |values: &Values, purpose: Purpose, class| {
            Buffered::new(values, purpose, purpose.generator(seed, station, class), ticks)
        };
        let classes = (1..).zip(&model.classes).map(|(number, class)| ClassDraws {
            index: class.index,
            cumulative_share: class.cumulative_share,
            own: std::array::from_fn(|i| {
                laws_of(&class.laws)[i].map(|values| buffered(values, PURPOSES[i], number))
            }),
        });
        Self {
            block: Tasks::default(),
            next: 0,
            end: 0,
            taken: 0,
            has_trace: own.iter().flatten().any(|values| matches!(values, Values::Trace { .. })),
            size: BlockSize::new(tuning.block, external),
            draws,
            exhausted: None,
            lifetimes: model.lifetimes.clone(),
            classes: classes.collect(),
            class_choices: (!model.classes.is_empty())
                .then(|| buffered(&model.uniform, Purpose::Class, 0)),
        }
    }

    /// Where in `block` the next tasks are: at least one, and at most `most`.
    #[inline(always)]
    pub fn upcoming(&mut self, most: usize) -> Result<Range<usize>> {
        if self.next == self.end {
            self.refill()?;
        }
        Ok(self.next..self.end.min(self.next + most))
    }

    /// Notes that `count` of the upcoming tasks have arrived.
    #[inline(always)]
    pub fn advance(&mut self, count: usize) {
        self.next += count;
        self.taken += count as u64;
    }

    /// The next task and its patience. It keeps `class`, unless the station has only others.
    #[inline(always)]
    pub fn take(&mut self, class: u32) -> Result<(Task, f64)> {
        let index = self.upcoming(1)?.start;
        let mut task = Task { class, ..self.block.get(index, self.taken) };
        let mut patience = self.block.patience[index];
        self.advance(1);
        if let Some(choices) = &mut self.class_choices {
            let kept =
                (class != NO_CLASS).then(|| self.classes.iter().position(|x| x.index == class));
            let place = match kept.flatten() {
                Some(place) => place,
                None => {
                    let choice = choices.draw()?;
                    self.classes.partition_point(|class| class.cumulative_share <= choice)
                }
            };
            let class = &mut self.classes[place];
            task.class = class.index;
            let values = [&mut task.service, &mut task.priority, &mut task.deadline, &mut patience];
            for (value, own) in values.into_iter().zip(&mut class.own) {
                if let Some(own) = own {
                    *value = own.draw()?;
                }
            }
        }
        Ok((task, patience))
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let size = self.size.grow();
        (self.next, self.end) = (0, if self.exhausted.is_some() { 0 } else { size });
        let Tasks { service, priority, deadline, patience } = &mut self.block;
        let columns = [&mut *service, priority, deadline, patience];
        for ((column, default), draws) in columns.into_iter().zip(DEFAULTS).zip(&mut self.draws) {
            column.resize(size, default);
            if let Some(draws) = draws
                && let count = draws.fill(column)?
                && count < self.end
            {
                (self.end, self.exhausted) = (count, Some(draws.purpose));
            }
        }
        if let Some(lifetimes) = &self.lifetimes {
            lifetimes(priority, service)?;
            check_times(Purpose::Service, service)?;
        }
        match self.exhausted {
            Some(purpose) if self.end == 0 => Err(purpose.outlasted()),
            _ => Ok(()),
        }
    }

    pub fn saturated(&self) -> u64 {
        let of_classes = self.classes.iter().flat_map(|class| class.own.iter().flatten());
        self.draws.iter().flatten().chain(of_classes.map(|x| &x.draws)).map(Draws::saturated).sum()
    }
}

/// In the order of `PURPOSES`.
fn laws_of(laws: &TaskLaws) -> [Option<&Values>; 4] {
    let TaskLaws { service, priority, deadline, patience } = laws;
    [service, priority, deadline, patience].map(Option::as_ref)
}

//! For how long each number of tasks was present, and was waiting; and the servers' busy time.

use crate::continuous::ticks::Ticks;
use crate::engine::{Outcome, Output};
use crate::histogram::{IntegerCounter, Sum};

#[derive(Clone, Copy, Default)]
pub struct Headcount {
    pub present: u64,
    pub waiting: u64,
    /// Numbers of servers.
    pub busy: u64,
    pub on_duty: u64,
}

pub struct Occupancy {
    /// If this is fixed, the number present tells the rest, and so only that need be counted.
    servers: Option<u64>,
    /// The time at each small number present, which has yet to go into the fields below.
    listed: Box<[f64]>,
    present: IntegerCounter<f64>,
    waiting: IntegerCounter<f64>,
    busy: Sum,
}

impl Occupancy {
    pub fn new(servers: Option<u64>, listed_lengths: usize) -> Self {
        let listed = vec![0.0; if servers.is_some() { listed_lengths } else { 0 }].into();
        let (present, waiting, busy) = Default::default();
        Self { servers, listed, present, waiting, busy }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.servers, self.listed.len());
    }

    #[inline(always)]
    pub fn add(&mut self, headcount: Headcount, time: f64) {
        match self.listed.get_mut(headcount.present as usize) {
            Some(listed) => *listed += time,
            None => self.add_in_full(headcount, time),
        }
    }

    /// As `add`, for a fixed number of servers.
    #[inline(always)]
    pub fn add_length(&mut self, present: u64, time: f64) {
        match self.listed.get_mut(present as usize) {
            Some(listed) => *listed += time,
            None => self.add_unlisted(present, time),
        }
    }

    #[inline(never)]
    fn add_unlisted(&mut self, present: u64, time: f64) {
        let on_duty = self.servers.unwrap_or_default();
        let busy = present.min(on_duty);
        self.add_in_full(Headcount { present, waiting: present - busy, busy, on_duty }, time);
    }

    #[inline(always)]
    fn add_in_full(&mut self, headcount: Headcount, time: f64) {
        self.present.add_weighted(headcount.present, time);
        self.waiting.add_weighted(headcount.waiting, time);
        self.busy.add(headcount.busy as i64 as f64 * time);
    }

    pub fn into_outcome(mut self, ticks: Ticks) -> Outcome {
        let listed = (0..).zip(std::mem::take(&mut self.listed));
        listed.filter(|x| x.1 != 0.0).for_each(|(present, time)| self.add_unlisted(present, time));
        let output = |counter: IntegerCounter<f64>| {
            let mut histogram = counter.histogram();
            let bins = histogram.counts.iter_mut().chain(&mut histogram.on_edge);
            let Sum { rounded, error, .. } = &mut histogram.sum;
            bins.chain([&mut histogram.zeros, rounded, error]).for_each(|x| *x = ticks.time(*x));
            Output::Weighted(histogram)
        };
        vec![
            ("queue_length", output(self.present)),
            ("number_waiting", output(self.waiting)),
            ("busy_time", Output::Real(ticks.time(self.busy.rounded + self.busy.error))),
        ]
    }
}

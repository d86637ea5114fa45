//! How long each queue length held, from sorted arrival and departure times.

use std::hint::select_unpredictable;

use crate::continuous::statistics::Occupancy;

/// Each step of a merge waits for the last, so this many stretches of it advance side by side.
const STRETCHES: usize = 2;

/// Counts the time from `start`, when `present` tasks are there, until the last event.
///
/// Both lists end in one infinite entry, and all times are non-negative.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn count(
    arrivals: &[f64],
    departures: &[f64],
    start: f64,
    present: u64,
    lengths: &mut Occupancy,
) {
    let events = arrivals.len() + departures.len() - 2;
    let stride = events / STRETCHES;
    let merge = Merge { arrivals, departures, start, present };
    let mut cursors: [Cursor; STRETCHES] = std::array::from_fn(|k| merge.seek(k * stride));
    for step in 0..stride {
        for (k, cursor) in cursors.iter_mut().enumerate() {
            merge.advance(cursor, k * stride + step, lengths);
        }
    }
    let [.., mut last] = cursors;
    (STRETCHES * stride..events).for_each(|passed| merge.advance(&mut last, passed, lengths));
}

/// In a tie the arrival goes first, so that the length never passes through -1.
struct Merge<'a> {
    arrivals: &'a [f64],
    departures: &'a [f64],
    start: f64,
    present: u64,
}

struct Cursor {
    arrived: usize,
    time: f64,
}

impl Merge<'_> {
    /// The state after `passed` events, by bisection.
    fn seek(&self, passed: usize) -> Cursor {
        let mut low = passed.saturating_sub(self.departures.len() - 1);
        let mut high = passed.min(self.arrivals.len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            if self.arrivals[middle] <= self.departures[passed - middle - 1] {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        let latest = [self.arrivals[..low].last(), self.departures[..passed - low].last()];
        Cursor {
            arrived: low,
            time: latest.into_iter().flatten().fold(self.start, |a, &b| a.max(b)),
        }
    }

    #[inline(always)]
    fn advance(&self, cursor: &mut Cursor, passed: usize, lengths: &mut Occupancy) {
        let departed = passed - cursor.arrived;
        // Non-negative floats compare as their bits do, and sooner.
        let arrival = self.arrivals[cursor.arrived].to_bits();
        let departure = self.departures[departed].to_bits();
        let time = f64::from_bits(select_unpredictable(arrival <= departure, arrival, departure));
        let length = self.present + cursor.arrived as u64 - departed as u64;
        lengths.add_length(length, time - cursor.time);
        *cursor = Cursor { arrived: cursor.arrived + usize::from(arrival <= departure), time };
    }
}

//! When each server will be free, in ascending order.

use std::hint::black_box;

/// Two vectors to a row, which halves the cost of the loop over rows.
const LANES: usize = 8;

/// The time of a server whose last departure has been counted, or that has had none.
pub const IDLE: f64 = f64::NEG_INFINITY;

/// Aligned, so that no row straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f64; LANES]);

/// The times run down the columns, so that the successors of a whole row are the next row, and
/// vector instructions can move them up without a shuffle. Spare places hold infinity.
pub struct FreeTimes(Vec<Row>);

impl FreeTimes {
    pub fn new(servers: usize) -> Self {
        let rows = servers.div_ceil(LANES);
        let time = |row, lane| if lane * rows + row < servers { IDLE } else { f64::INFINITY };
        let times = (0..rows).map(|row| Row(std::array::from_fn(|lane| time(row, lane))));
        Self(times.collect())
    }

    pub fn places(&self) -> usize {
        LANES * self.0.len()
    }

    #[inline(always)]
    pub fn first(&self) -> f64 {
        self.0[0].0[0]
    }

    /// Replaces the first time by a later one. Each place takes the median of its own time, its
    /// successor's and the new one, which needs no branch.
    #[inline(always)]
    pub fn replace_first(&mut self, time: f64) {
        let rows = &mut self.0[..];
        let (Row([_, b, c, d, e, f, g, h]), last) = (rows[0], rows.len() - 1);
        for row in 0..last {
            rows[row] = medians(rows[row], rows[row + 1], time);
            // Or the compiler vectorises down the columns, and spends its time on shuffles.
            black_box(());
        }
        // Likewise, or it treats the last lane apart.
        let next = Row([b, c, d, e, f, g, h, black_box(f64::INFINITY)]);
        rows[last] = medians(rows[last], next, time);
    }

    /// Appends the times up to `now` to `departures`, in order, and marks those servers idle.
    pub fn release(&mut self, now: f64, departures: &mut Vec<f64>) {
        for lane in 0..LANES {
            for time in self.0.iter_mut().map(|row| &mut row.0[lane]) {
                if *time > now {
                    return;
                }
                departures.extend(Some(std::mem::replace(time, IDLE)).filter(|&x| x != IDLE));
            }
        }
    }

    pub fn times(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.iter_mut().flat_map(|row| &mut row.0)
    }
}

/// A plain loop, since a closure might not be inlined into the caller's vector instructions.
#[inline(always)]
fn medians(Row(mut own): Row, Row(next): Row, time: f64) -> Row {
    for lane in 0..LANES {
        let later = if own[lane] > time { own[lane] } else { time };
        own[lane] = if next[lane] < later { next[lane] } else { later };
    }
    Row(own)
}

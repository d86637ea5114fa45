//! When each server will be free, in ascending order.

const LANES: usize = 4;

/// The time of a server whose last departure has been counted, or that has had none.
pub const IDLE: f64 = f64::NEG_INFINITY;

/// The times run down the columns, so that the successors of a whole row are the next row, and
/// vector instructions can move them up without a shuffle. Spare places hold infinity.
pub struct FreeTimes(Vec<[f64; LANES]>);

impl FreeTimes {
    pub fn new(servers: usize) -> Self {
        let rows = servers.div_ceil(LANES);
        let time = |row, lane| if lane * rows + row < servers { IDLE } else { f64::INFINITY };
        Self((0..rows).map(|row| std::array::from_fn(|lane| time(row, lane))).collect())
    }

    #[inline(always)]
    pub fn first(&self) -> f64 {
        self.0[0][0]
    }

    /// Replaces the first time by a later one. Each place takes the median of its own time, its
    /// successor's and the new one, which needs no branch.
    #[inline(always)]
    pub fn replace_first(&mut self, time: f64) {
        let (rows, last) = (self.0.len(), self.0.len() - 1);
        let top = self.0[0];
        let mut own = top;
        for row in 1..rows {
            let next = self.0[row];
            self.0[row - 1] = medians(own, next, time);
            own = next;
        }
        self.0[last] = medians(own, [top[1], top[2], top[3], f64::INFINITY], time);
    }

    /// Appends the times up to `now` to `departures`, in order, and marks those servers idle.
    pub fn release(&mut self, now: f64, departures: &mut Vec<f64>) {
        for lane in 0..LANES {
            for time in self.0.iter_mut().map(|row| &mut row[lane]) {
                if *time > now {
                    return;
                }
                departures.extend(Some(std::mem::replace(time, IDLE)).filter(|&x| x != IDLE));
            }
        }
    }

    pub fn times(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }
}

/// A plain loop, since a closure might not be inlined into the caller's vector instructions.
#[inline(always)]
fn medians(mut own: [f64; LANES], next: [f64; LANES], time: f64) -> [f64; LANES] {
    for lane in 0..LANES {
        let later = if own[lane] > time { own[lane] } else { time };
        own[lane] = if next[lane] < later { next[lane] } else { later };
    }
    own
}

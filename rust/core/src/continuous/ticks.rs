//! Counting time in ticks, such as tenths, in which all of a model's fixed times are whole.
//!
//! Floats add whole numbers exactly. So 0.3 + 0.3 + 0.3 ties with 0.9, as 3 + 3 + 3 does with 9.

/// A decimal is rounded when it is read and again when it is scaled, each time by up to half of
/// `EPSILON`. This also allows for a few roundings in the user's change of unit.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// How many ticks make one of the user's units; `None` if nothing needs converting.
#[derive(Clone, Copy, Default)]
pub struct Ticks(pub Option<f64>);

impl Ticks {
    /// From the user's unit to ticks.
    #[inline(always)]
    pub fn count(self, time: f64) -> f64 {
        let Some(per_unit) = self.0 else { return time };
        let ticks = time * per_unit;
        let whole = ticks.round_ties_even();
        if (ticks - whole).abs() <= TOLERANCE * whole.abs() { whole } else { ticks }
    }

    pub fn count_all(self, times: &mut [f64]) {
        if self.0.is_some() {
            count_all(self, times);
        }
    }

    /// From ticks to the user's unit. Division gives the float nearest to the decimal.
    #[inline(always)]
    pub fn time(self, ticks: f64) -> f64 {
        self.0.map_or(ticks, |per_unit| ticks / per_unit)
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn count_all(ticks: Ticks, times: &mut [f64]) {
    times.iter_mut().for_each(|time| *time = ticks.count(*time));
}

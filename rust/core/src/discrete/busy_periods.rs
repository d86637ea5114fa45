//! Where a block's busy periods begin and end.

use std::ops::Range;

use super::block::{Block, MOST_STEPS};
use crate::bits;

/// A period takes two steps or more, and `bits::list` writes beyond the end of its list.
const ROOM: usize = MOST_STEPS / 2 + 64;

/// Only periods in which a task waits: a step that begins and ends empty is in none.
pub struct BusyPeriods {
    /// The first step of each period that the block meets, and the step after its last.
    firsts: [u16; ROOM],
    ends: [u16; ROOM],
    /// Which of those periods lie wholly within the block.
    whole: Range<usize>,
    /// The steps that remain without the periods that the block cuts, at its start and its end.
    /// None if one period takes the whole block and goes on.
    pub uncut: Option<Range<usize>>,
    /// Whether each step in which a task is present executes exactly one.
    pub execute_one: bool,
}

impl Default for BusyPeriods {
    fn default() -> Self {
        Self { firsts: [0; _], ends: [0; _], whole: 0..0, uncut: None, execute_one: false }
    }
}

impl BusyPeriods {
    /// The steps of each period that lies wholly within the block.
    #[inline(always)]
    pub fn whole(&self) -> impl Iterator<Item = Range<usize>> {
        let (firsts, ends) = (&self.firsts[self.whole.clone()], &self.ends[self.whole.clone()]);
        firsts.iter().zip(ends).map(|(&first, &end)| first.into()..end.into())
    }
}

/// `lengths` are those at the ends of the block's steps.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn find(block: &mut Block, lengths: &[u16; MOST_STEPS], starts_busy: bool) {
    let (mut begun, mut ended) = (usize::from(starts_busy), 0);
    let (mut last_busy, mut unserved) = (u64::from(starts_busy), 0);
    for word in 0..block.steps.div_ceil(64) {
        let ends_busy = block.steps_with(lengths, word);
        let begins_busy = (ends_busy << 1 | last_busy) & bits::lowest(block.steps - 64 * word);
        unserved |= ends_busy & !block.steps_with(&block.executions, word);
        let (BusyPeriods { firsts, ends, .. }, step) = (&mut *block.busy_periods, 64 * word as u16);
        begun += bits::list(ends_busy & !begins_busy, step, &mut firsts[begun..]);
        ended += bits::list(begins_busy & !ends_busy, step + 1, &mut ends[ended..]);
        last_busy = ends_busy >> 63;
    }
    let periods = &mut *block.busy_periods;
    periods.execute_one = unserved == 0 && block.most_executions <= 1;
    periods.whole = usize::from(starts_busy).min(ended)..ended;
    periods.uncut = (!starts_busy || ended > 0).then(|| {
        let start = if starts_busy { periods.ends[0].into() } else { 0 };
        start..if begun > ended { periods.firsts[ended].into() } else { block.steps }
    });
}

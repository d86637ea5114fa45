//! The waits in short busy periods, without sorting, if every busy step executes one task.
//!
//! Only better tasks of the same busy period delay a task. The earlier ones keep the server until
//! some step, and each later one that has arrived by then puts that step off by one. A row
//! of consecutive tasks works this out together, in the lanes of a vector. A task's cost grows with
//! its busy period, so the long ones are left to the sort.

use std::ops::Range;

use crate::bits;
use crate::discrete::block::{Block, StepBits, TASK_ROOM};
use crate::histogram::IntegerCounter;

/// With fewer, the compiler vectorises the lanes only in part.
const LANES: usize = 32;
const ROWS: usize = TASK_ROOM / LANES;
/// The most tasks in a short busy period. At about this many, sorting costs the same.
const SHORT: usize = 128;
/// Lanes look this far beyond the block's tasks, on either side.
const MARGIN: usize = SHORT + LANES;
/// In place of a wait: the leading bits of the ranks did not settle it.
const TIED: u16 = u16::MAX;

/// How many earlier and later tasks a row of lanes must look at.
#[derive(Clone, Copy, Default)]
struct Reach {
    earlier: usize,
    later: usize,
}

pub struct ShortPeriods {
    /// The leading bits of each task's rank, and its step, both after a margin.
    keys: Box<[i16; TASK_ROOM + 2 * MARGIN]>,
    steps: Box<[i16; TASK_ROOM + 2 * MARGIN]>,
    reach: Box<[Reach; ROWS]>,
    waits: Box<[u16; TASK_ROOM]>,
    /// The tasks that `serve` left: of the busy period that is cut at the block's start, of each
    /// long one, and of the one that is cut at its end. The first and the last may be empty.
    pub left: Vec<Range<usize>>,
}

impl ShortPeriods {
    pub fn new() -> Self {
        Self {
            keys: Box::new([0; _]),
            // A task in the first margin came too early to delay any other.
            steps: Box::new([i16::MIN; _]),
            reach: Box::new([Reach::default(); _]),
            waits: Box::new([0; _]),
            left: vec![],
        }
    }

    /// Counts the waits in the short busy periods, and returns the steps of the other ones.
    /// `uncut` are the block's steps without the periods that it cuts.
    pub fn serve(
        &mut self,
        block: &Block,
        uncut: Range<usize>,
        ranks: &[u64],
        waits: &mut IntegerCounter,
    ) -> StepBits {
        let steps_left = self.divide(block, uncut);
        fill_rows(self, block.tasks(), ranks);
        for gap in 1..self.left.len() {
            let tasks = self.left[gap - 1].end..self.left[gap].start;
            self.settle_ties(tasks.clone(), ranks);
            waits.add_many(&self.waits[tasks]);
        }
        steps_left
    }

    /// Sets `reach` for the short busy periods and `left` for the others, and returns their steps.
    fn divide(&mut self, block: &Block, uncut: Range<usize>) -> StepBits {
        let (mut steps_left, reach) = ([0; _], &mut *self.reach);
        reach[..block.task_count.div_ceil(LANES)].fill(Reach::default());
        self.left.clear();
        let mut leave = |steps: Range<usize>| {
            let tasks_before = |step| block.tasks().partition_point(|&x| usize::from(x) < step);
            self.left.push(tasks_before(steps.start)..tasks_before(steps.end));
            bits::set(&mut steps_left, steps);
        };
        leave(0..uncut.start);
        for steps in block.busy_periods.whole() {
            // A period has as many tasks as steps.
            let (first, size) = (block.first_task(steps.start), steps.len());
            if size > SHORT {
                leave(steps);
                continue;
            }
            let mut widen = |row: usize| {
                let Reach { earlier, later } = &mut reach[row % ROWS];
                *earlier = (*earlier).max(size.min((row + 1) * LANES - first) - 1);
                *later = (*later).max(size.min(first + size - row * LANES) - 1);
            };
            // Most periods lie in one row or two, and never enter the loop.
            let (first_row, last_row) = (first / LANES, (first + size - 1) / LANES);
            widen(first_row);
            widen(last_row);
            (first_row + 1..last_row).for_each(widen);
        }
        leave(uncut.end..block.steps);
        steps_left
    }

    /// Works out again, from whole ranks, the wait of each `TIED` task and of those it tied with.
    fn settle_ties(&mut self, tasks: Range<usize>, ranks: &[u64]) {
        let (keys, steps) = (&self.keys[MARGIN..], &self.steps[MARGIN..]);
        let seen = |task: usize| {
            let Reach { earlier, later } = self.reach[task / LANES];
            task.saturating_sub(earlier).max(tasks.start)..tasks.end.min(task + later + 1)
        };
        for start in tasks.clone().step_by(64) {
            // Ties are rare, and `contains` looks at many waits at once.
            let run = start..tasks.end.min(start + 64);
            if !self.waits[run.clone()].contains(&TIED) {
                continue;
            }
            for tied in run {
                if self.waits[tied] != TIED {
                    continue;
                }
                for task in (seen(tied).start..=tied).filter(|&task| keys[task] == keys[tied]) {
                    let (seen, wait) = (seen(task), std::array::from_mut(&mut self.waits[task]));
                    row_waits(
                        &ranks[seen.clone()],
                        &steps[seen.clone()],
                        task - seen.start,
                        true,
                        wait,
                    );
                }
            }
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn fill_rows(periods: &mut ShortPeriods, tasks: &[u16], ranks: &[u64]) {
    let ShortPeriods { keys, steps, reach, waits, .. } = periods;
    for (key, &rank) in keys[MARGIN..].iter_mut().zip(ranks) {
        // Signed, since only signed lanes can be compared.
        *key = (rank >> 48) as i16 ^ i16::MIN;
    }
    for (step, &task) in steps[MARGIN..].iter_mut().zip(tasks) {
        *step = task as i16;
    }
    // A task in the last margin comes too late to delay any other.
    steps[MARGIN + tasks.len()..][..MARGIN].fill(i16::MAX);
    let rows =
        waits.as_chunks_mut::<LANES>().0.iter_mut().zip(&reach[..tasks.len().div_ceil(LANES)]);
    for (first, (waits, &Reach { earlier, later })) in (MARGIN..).step_by(LANES).zip(rows) {
        let seen = first - earlier..first + LANES + later;
        row_waits(&keys[seen.clone()], &steps[seen], earlier, false, waits);
    }
}

/// The waits of the N tasks that follow the `earlier` ones. Among equal `whole_keys` the earlier
/// task goes first; other equal keys make the later one `TIED`. Returning the waits would keep
/// this from vectorising.
#[inline(always)]
fn row_waits<K: Copy + Ord, const N: usize>(
    keys: &[K],
    steps: &[i16],
    earlier: usize,
    whole_keys: bool,
    waits: &mut [u16; N],
) {
    let (own, arrival) = (&keys[earlier..][..N], &steps[earlier..][..N]);
    let (mut turn, mut ahead, mut ties) = ([0i16; N], [0i16; N], [0u16; N]);
    turn.copy_from_slice(arrival);
    // The better tasks from any earlier one on keep the server at least until its arrival plus
    // their number. The latest of these bounds is reached.
    let before = earlier + N - 1;
    for (keys, steps) in keys[..before].windows(N).zip(steps[..before].windows(N)).rev() {
        for lane in 0..N {
            let equal = keys[lane] == own[lane];
            ahead[lane] += i16::from((keys[lane] < own[lane]) | (equal & whole_keys));
            ties[lane] |= if equal & !whole_keys { TIED } else { 0 };
            turn[lane] = turn[lane].max(steps[lane].wrapping_add(ahead[lane]));
        }
    }
    for (keys, steps) in keys[earlier + 1..].windows(N).zip(steps[earlier + 1..].windows(N)) {
        for lane in 0..N {
            let delays = (keys[lane] < own[lane]) & (steps[lane] <= turn[lane]);
            turn[lane] = turn[lane].wrapping_add(delays.into());
        }
    }
    for lane in 0..N {
        waits[lane] = turn[lane].wrapping_sub(arrival[lane]) as u16 | ties[lane];
    }
}

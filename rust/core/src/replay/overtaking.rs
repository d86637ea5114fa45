//! How far the order of execution was from a given ranking, such as first in, first out.

use super::{EVENTS_PER_SLICE, require_sorted};
use crate::engine::{Engine, Outcome, Output, Status};
use crate::error::{Result, require};

/// How many waiting tasks have each rank, in a Fenwick tree.
struct RankCounts {
    tree: Vec<i32>,
    each: Vec<i32>,
    total: i32,
}

impl RankCounts {
    fn add(&mut self, rank: usize, change: i32) {
        self.each[rank] += change;
        self.total += change;
        let mut node = rank;
        while node < self.tree.len() {
            self.tree[node] += change;
            node |= node + 1;
        }
    }

    /// The tasks of a smaller rank, and of a larger one.
    fn around(&self, rank: usize) -> (i32, i32) {
        let (mut smaller, mut end) = (0, rank);
        while end > 0 {
            smaller += self.tree[end - 1];
            end &= end - 1;
        }
        (smaller, self.total - smaller - self.each[rank])
    }
}

/// An execution is a choice if a task of another rank is left waiting. Gives `choices`; `in_turn`,
/// those that leave no smaller rank waiting; and `ahead` and `behind`, the sums over choices of the
/// smaller and of the larger ranks' share among all the tasks that are left.
pub struct Overtaking {
    arrival: Vec<f64>,
    rank: Vec<u32>,
    instants: Vec<f64>,
    executed_rank: Vec<u32>,
    waiting: RankCounts,
    arrived: usize,
    removed: usize,
    judged: usize,
    choices: u128,
    in_turn: u128,
    ahead: f64,
    behind: f64,
}

impl Overtaking {
    /// `rank` goes with `arrival`, and `executed_rank` with the `instants` of execution.
    pub fn new(
        arrival: Vec<f64>,
        rank: Vec<u32>,
        instants: Vec<f64>,
        executed_rank: Vec<u32>,
    ) -> Result<Self> {
        require_sorted("arrival", &arrival)?;
        require_sorted("instants", &instants)?;
        let tasks = arrival.len();
        require(tasks < 1 << 30, "the number of tasks", "below 2^30", tasks)?;
        let ranks = rank.iter().chain(&executed_rank).max().map_or(0, |&most| most as usize + 1);
        let holds = rank.len() == tasks && executed_rank.len() == instants.len() && ranks <= tasks;
        require(holds, "rank", "one for each time, and below the number of tasks", "other ranks")?;
        Ok(Self {
            arrival,
            rank,
            instants,
            executed_rank,
            waiting: RankCounts { tree: vec![0; ranks], each: vec![0; ranks], total: 0 },
            arrived: 0,
            removed: 0,
            judged: 0,
            choices: 0,
            in_turn: 0,
            ahead: 0.0,
            behind: 0.0,
        })
    }

    fn judge(&mut self) {
        let (ahead, behind) = self.waiting.around(self.executed_rank[self.judged] as usize);
        if ahead + behind > 0 {
            self.choices += 1;
            self.in_turn += u128::from(ahead == 0);
            // Without the task's equals in the divisor, a common rank would look favoured.
            self.ahead += f64::from(ahead) / f64::from(self.waiting.total);
            self.behind += f64::from(behind) / f64::from(self.waiting.total);
        }
        self.judged += 1;
    }
}

impl Engine for Overtaking {
    fn advance(&mut self) -> Result<Status> {
        for _ in 0..EVENTS_PER_SLICE {
            let Some(&now) = self.instants.get(self.judged) else { return Ok(Status::Done) };
            if self.arrival.get(self.arrived).is_some_and(|&time| time <= now) {
                self.waiting.add(self.rank[self.arrived] as usize, 1);
                self.arrived += 1;
            } else if self.instants.get(self.removed) == Some(&now) {
                // Tasks that leave together all go before any is judged: none overtakes another.
                self.waiting.add(self.executed_rank[self.removed] as usize, -1);
                self.removed += 1;
            } else {
                self.judge();
            }
        }
        Ok(Status::Running(self.judged as f64 / self.instants.len() as f64))
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(vec![
            ("choices", Output::Count(self.choices)),
            ("in_turn", Output::Count(self.in_turn)),
            ("ahead", Output::Real(self.ahead)),
            ("behind", Output::Real(self.behind)),
        ])
    }
}

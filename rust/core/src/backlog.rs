//! Counting the tasks left at the end of a run, by their Uniform(0, 1) priority.

use rand_distr::{Binomial, Distribution as _, StandardNormal};

use crate::engine::Output;
use crate::random::Generator;

const BINS: usize = 100;

/// Bins here run by rank, 1 - priority, from the most urgent.
pub struct Backlog {
    counts: [u128; BINS],
    /// Tasks of which it is only known that they lie uniformly over this bin and all later ones.
    from_bin: [u128; BINS],
    rng: Generator,
}

impl Backlog {
    pub fn new(rng: Generator) -> Self {
        Self { counts: [0; BINS], from_bin: [0; BINS], rng }
    }

    pub fn add(&mut self, rank: f64) {
        self.counts[bin_of(rank)] += 1;
    }

    /// Tasks whose ranks are uniform beyond `rank` and have decided nothing.
    /// Drawing them only now, a bin at a time, gives the same law as drawing each on arrival.
    pub fn add_beyond(&mut self, rank: f64, count: u128) {
        let (bin, position) = (bin_of(rank), rank * BINS as f64);
        if bin + 1 == BINS {
            self.counts[bin] += count;
            return;
        }
        let share = ((bin + 1) as f64 - position) / (BINS as f64 - position);
        let here = binomial(count, share, &mut self.rng);
        self.counts[bin] += here;
        self.from_bin[bin + 1] += count - here;
    }

    /// The counts in equal bins of rising priority.
    pub fn finish(mut self) -> Output {
        let mut unplaced = 0;
        for bin in 0..BINS {
            unplaced += self.from_bin[bin];
            let here = binomial(unplaced, 1.0 / (BINS - bin) as f64, &mut self.rng);
            self.counts[bin] += here;
            unplaced -= here;
        }
        Output::List(self.counts.into_iter().rev().map(Output::Count).collect())
    }
}

fn bin_of(rank: f64) -> usize {
    ((rank * BINS as f64) as usize).min(BINS - 1)
}

pub(crate) fn binomial(trials: u128, p: f64, rng: &mut Generator) -> u128 {
    if p >= 1.0 {
        return trials;
    }
    if let (true, Ok(law)) = (trials < 1 << 53, Binomial::new(trials as u64, p)) {
        return law.sample(rng).into();
    }
    // With this many trials floats no longer tell one outcome from the next.
    let (mean, normal): (f64, f64) = (trials as f64 * p, StandardNormal.sample(rng));
    ((mean + normal * (mean * (1.0 - p)).sqrt()) as u128).min(trials)
}

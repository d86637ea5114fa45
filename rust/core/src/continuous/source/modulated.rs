//! The Markov-modulated Poisson process: in each state, an arrival races the moves of the chain.

use rand::RngExt as _;
use rand_distr::Exp1;

use super::Source;
use crate::continuous::clock::Instant;
use crate::continuous::ticks::Ticks;
use crate::error::Result;
use crate::random::{Generator, uniform};

/// After this many moves with no arrival, the caller gets control back.
const MOST_MOVES: usize = 1024;

pub struct Modulated {
    /// For each state, the running sum of the rates to every state. A move to itself is an arrival.
    races: Vec<Vec<f64>>,
    state: usize,
    /// The time since the latest arrival.
    passed: f64,
    rng: Generator,
    ticks: Ticks,
}

impl Modulated {
    pub fn new(
        rates: &[f64],
        generator: &[Vec<f64>],
        stationary: &[f64],
        mut rng: Generator,
        ticks: Ticks,
    ) -> Self {
        let races = generator.iter().enumerate().map(|(state, moves)| {
            let mut race = moves.clone();
            race[state] = rates[state];
            running_sum(race)
        });
        let state = choose(&running_sum(stationary.to_vec()), &mut rng);
        Self { races: races.collect(), state, passed: 0.0, rng, ticks }
    }
}

impl Source for Modulated {
    fn next_gap(&mut self) -> Result<Option<Instant>> {
        for _ in 0..MOST_MOVES {
            let race = &self.races[self.state];
            self.passed += self.rng.sample::<f64, _>(Exp1) / race[race.len() - 1];
            let next = choose(race, &mut self.rng);
            if std::mem::replace(&mut self.state, next) == next {
                return Ok(Some(Instant::at(self.ticks.count(std::mem::take(&mut self.passed)))));
            }
        }
        Ok(None)
    }
}

fn running_sum(mut weights: Vec<f64>) -> Vec<f64> {
    (1..weights.len()).for_each(|i| weights[i] += weights[i - 1]);
    weights
}

fn choose(running_sum: &[f64], rng: &mut Generator) -> usize {
    let last = running_sum.len() - 1;
    let level = uniform(rng) * running_sum[last];
    running_sum[..last].partition_point(|&sum| sum <= level)
}

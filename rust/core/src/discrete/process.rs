//! The counts of successive steps: independent, modulated by a Markov chain, or the user's own.

use std::sync::Arc;

use rand::Rng as _;

use super::CHUNK;
use super::source::{RANK_SCALE, band_of};
use crate::counts::{Batch, CountDraws, CountLaw, SATURATED};
use crate::error::{Result, require};
use crate::random::{Generator, Lanes, stream};

/// The leading bits of a random word nearly always settle the next state, in one look-up.
const GUIDE_BITS: u32 = 10;
const UNSETTLED: u16 = u16::MAX;

#[derive(Clone)]
pub enum CountProcess {
    Independent(Arc<CountLaw>),
    Modulated(Arc<Chain>),
    /// It starts again at its end. Must not be empty.
    Trace(Arc<[u64]>),
}

/// A Markov chain with a count law for each state.
pub struct Chain {
    laws: Vec<Arc<CountLaw>>,
    /// How the random words are divided among the states: at the start, and after each state.
    start: Vec<u64>,
    rows: Vec<Vec<u64>>,
    /// Chen and Asau's guide table: the next state, by this one and the word's leading bits.
    guide: Vec<u16>,
}

impl Chain {
    pub fn new(laws: Vec<Arc<CountLaw>>, transitions: &[Vec<f64>], start: &[f64]) -> Result<Self> {
        let states = laws.len();
        require((1..UNSETTLED.into()).contains(&states), "laws", "1 to 65,534 laws", states)?;
        let square = transitions.iter().all(|row| row.len() == states);
        let fits = square && transitions.len() == states && start.len() == states;
        require(fits, "transitions", "a row and a column for each law", transitions.len())?;
        let rows: Vec<_> = transitions.iter().map(|row| limits(row)).collect();
        let cell = |row: &[u64], cell: u64| {
            let first = cell << (64 - GUIDE_BITS);
            let (low, high) = (band_of(row, first), band_of(row, first | u64::MAX >> GUIDE_BITS));
            if low == high { low as u16 } else { UNSETTLED }
        };
        let cells = rows.iter().flat_map(|row| (0..1 << GUIDE_BITS).map(move |i| cell(row, i)));
        Ok(Self { laws, start: limits(start), guide: cells.collect(), rows })
    }
}

/// The first word of each state but the first. States without a chance get no word.
fn limits(chances: &[f64]) -> Vec<u64> {
    let last = chances.iter().rposition(|&chance| chance > 0.0).unwrap_or(0);
    let sums = chances[..last].iter().scan(0.0, |sum, chance| {
        *sum += chance;
        Some((*sum * RANK_SCALE) as u64)
    });
    sums.collect()
}

/// A stream of counts from a process. A clone repeats the stream.
#[derive(Clone)]
pub enum ProcessDraws {
    Independent(Box<CountDraws>),
    Modulated(Box<ChainDraws>),
    Trace { values: Arc<[u64]>, next: usize },
}

impl ProcessDraws {
    pub fn new(process: CountProcess, rng: Generator) -> Self {
        match process {
            CountProcess::Independent(law) => Self::Independent(CountDraws::new(law, rng).into()),
            CountProcess::Modulated(chain) => Self::Modulated(ChainDraws::new(chain, rng).into()),
            CountProcess::Trace(values) => Self::Trace { values, next: 0 },
        }
    }

    pub fn fill(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        match self {
            Self::Independent(draws) => draws.fill_batch(out, count),
            Self::Modulated(draws) => draws.fill(out, count),
            Self::Trace { values, next } => {
                out.fill_with(count, || {
                    let following = if *next + 1 < values.len() { *next + 1 } else { 0 };
                    values[std::mem::replace(next, following)]
                });
                Ok(())
            }
        }
    }

    pub fn saturated(&self) -> u64 {
        match self {
            Self::Independent(draws) => draws.saturated(),
            Self::Modulated(draws) => draws.saturated,
            Self::Trace { .. } => 0,
        }
    }
}

/// Each state's law is drawn ahead in bulk, and a step takes the next count of its state.
#[derive(Clone)]
pub struct ChainDraws {
    chain: Arc<Chain>,
    state: usize,
    lanes: Lanes,
    draws: Vec<CountDraws>,
    /// `CHUNK` counts for each state, and how many of them are left.
    ahead: Vec<[u64; CHUNK]>,
    left: Vec<usize>,
    any_saturated: bool,
    saturated: u64,
}

impl ChainDraws {
    fn new(chain: Arc<Chain>, mut rng: Generator) -> Self {
        let (seed, states) = (std::array::from_fn(|_| rng.next_u64()), chain.laws.len());
        let draws = chain.laws.iter().zip(0..);
        Self {
            state: band_of(&chain.start, rng.next_u64()),
            lanes: Lanes::new(&mut rng),
            draws: draws.map(|(law, i)| CountDraws::new(law.clone(), stream(seed, i))).collect(),
            ahead: vec![[0; CHUNK]; states],
            left: vec![0; states],
            any_saturated: false,
            saturated: 0,
            chain,
        }
    }

    fn fill(&mut self, out: &mut Batch, count: usize) -> Result<()> {
        let (mut state, guide) = (self.state, &self.chain.guide[..]);
        let (ahead, left) = (&mut self.ahead[..], &mut self.left[..]);
        let words = &mut [0; CHUNK][..count];
        self.lanes.fill(words);
        for (place, &word) in words.iter().enumerate() {
            if left[state] == 0 {
                self.draws[state].fill(&mut ahead[state])?;
                self.any_saturated |= self.draws[state].saturated() > 0;
                left[state] = CHUNK;
            }
            left[state] -= 1;
            out.set(place, ahead[state][left[state] % CHUNK]);
            state = match guide[state << GUIDE_BITS | (word >> (64 - GUIDE_BITS)) as usize] {
                UNSETTLED => band_of(&self.chain.rows[state], word),
                next => next.into(),
            };
        }
        self.state = state;
        if self.any_saturated {
            self.saturated +=
                (0..count).filter(|&place| out.get(place) == SATURATED).count() as u64;
        }
        Ok(())
    }
}

//! Arrivals from outside: one source for each station that has any, merged into one stream.

mod hawkes;
mod modulated;
mod renewal;
mod varying;

use super::Context;
use super::clock::Instant;
use super::draws::{BlockSize, Draws, Purpose, Values};
use super::model::{Model, Process};
use crate::error::Result;
use hawkes::Hawkes;
use modulated::Modulated;
use renewal::Renewal;
use varying::Varying;

trait Source: Send {
    /// The ticks to the next arrival, which may be never. `None` means: ask again in the next step.
    fn next_gap(&mut self) -> Result<Option<Instant>>;
}

/// A block of arrivals.
#[derive(Default)]
pub struct Arrivals {
    /// The time since the previous arrival. After an infinite gap, none follows.
    pub gap: Vec<f64>,
    /// What each gap lost to rounding, so that the gaps between two arrivals of one source still
    /// add up exactly, whatever comes between them. Empty for a single renewal source.
    residual: Vec<f64>,
    /// Likewise empty for a single renewal source, which feeds `only_station`.
    station: Vec<usize>,
    only_station: usize,
}

impl Arrivals {
    #[inline(always)]
    pub fn exact_gap(&self, index: usize) -> Instant {
        Instant { high: self.gap[index], low: self.residual.get(index).copied().unwrap_or(0.0) }
    }

    #[inline(always)]
    pub fn station(&self, index: usize) -> usize {
        self.station.get(index).copied().unwrap_or(self.only_station)
    }

    /// `clock` after every gap from `first` on; not a number if one is infinite.
    pub fn after_all(&self, clock: Instant, first: usize) -> Instant {
        let residuals = self.residual.get(first..).unwrap_or_default();
        clock.plus_all(&self.gap[first..]).plus_all(residuals).normalised()
    }

    pub fn shorten_gap(&mut self, index: usize, by: Instant) {
        let left = self.exact_gap(index).minus(by);
        self.gap[index] = left.high;
        self.residual.get_mut(index).into_iter().for_each(|residual| *residual = left.low);
    }
}

struct Pending {
    source: Box<dyn Source>,
    station: usize,
    /// From the latest arrival of any source.
    next: Option<Instant>,
}

enum Stream {
    /// One renewal source fills a block in one call.
    Gaps(Draws, usize),
    Merged(Vec<Pending>),
}

pub struct Sources {
    stream: Stream,
    size: BlockSize,
    /// Arrivals made so far, and the arrivals in all traces.
    made: usize,
    traced: usize,
}

impl Sources {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let stations = model.stations.iter().enumerate();
        let processes: Vec<_> =
            stations.filter_map(|(index, x)| Some((index, x.arrivals.as_ref()?))).collect();
        let (stream, external) = if let [(station, Process::Renewal(values))] = processes[..] {
            let rng = Purpose::Interarrival.generator(context.seed, station, 0);
            let draws = Draws::new(values, Purpose::Interarrival, rng, context.ticks);
            (Stream::Gaps(draws, station), values.is_external())
        } else {
            let pending = processes.iter().map(|&(station, process)| {
                Ok(Pending { source: source(process, station, context)?, station, next: None })
            });
            (Stream::Merged(pending.collect::<Result<_>>()?), false)
        };
        let traced = processes.iter().map(|(_, process)| match process {
            Process::Renewal(Values::Trace { values, .. }) => values.len(),
            _ => 0,
        });
        let size = BlockSize::new(context.tuning.block, external);
        Ok(Self { stream, size, made: 0, traced: traced.sum() })
    }

    /// Replaces `arrivals` by the next block, which may be empty.
    pub fn refill(&mut self, arrivals: &mut Arrivals) -> Result<()> {
        let size = self.size.grow();
        self.made += arrivals.gap.len();
        match &mut self.stream {
            Stream::Gaps(draws, station) => {
                arrivals.only_station = *station;
                arrivals.gap.resize(size, 0.0);
                let count = draws.fill(&mut arrivals.gap)?;
                arrivals.gap[count..].fill(f64::INFINITY);
                Ok(())
            }
            Stream::Merged(sources) => merge(sources, size, arrivals),
        }
    }

    /// Of the traces of gaps.
    pub fn fraction_used(&self) -> f64 {
        (self.made as f64 / self.traced.max(1) as f64).min(1.0)
    }
}

fn source(process: &Process, station: usize, context: &Context) -> Result<Box<dyn Source>> {
    let (rng, ticks) = (Purpose::Interarrival.generator(context.seed, station, 0), context.ticks);
    Ok(match process {
        Process::Renewal(gaps) => Box::new(Renewal::new(gaps, rng, ticks)),
        Process::Poisson(rate) => Box::new(Varying::new(rate, rng, ticks)),
        Process::Modulated { rates, generator, stationary } => {
            Box::new(Modulated::new(rates, generator, stationary, rng, ticks))
        }
        Process::Hawkes { rate, branching, delay } => {
            let immigrants = Varying::new(rate, rng, ticks);
            Box::new(Hawkes::new(immigrants, *branching, delay, station, context)?)
        }
    })
}

/// In a tie, the station that is listed first goes first.
fn merge(sources: &mut [Pending], size: usize, arrivals: &mut Arrivals) -> Result<()> {
    let Arrivals { gap, residual, station, .. } = arrivals;
    gap.clear();
    residual.clear();
    station.clear();
    while gap.len() < size {
        let (mut first, mut least) = (0, Instant::NEVER);
        for (index, pending) in sources.iter_mut().enumerate() {
            if pending.next.is_none() {
                pending.next = pending.source.next_gap()?;
            }
            let Some(next) = pending.next else { return Ok(()) };
            if next < least {
                (first, least) = (index, next);
            }
        }
        gap.push(least.high);
        residual.push(least.low);
        if least == Instant::NEVER {
            break;
        }
        station.push(sources[first].station);
        sources[first].next = None;
        sources.iter_mut().for_each(|x| x.next = x.next.map(|next| next.minus(least)));
    }
    Ok(())
}

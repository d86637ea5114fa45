//! Fitting many resamples, each exactly as the data were fitted.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::resample::{Fitted, Synthesiser, redrawn};
use super::sample::Sample;
use super::scan::{Fit, search};
use super::watch::Watch;
use crate::error::{Error, Result};
use crate::random::{Generator, Seed, stream};

const MOST_ATTEMPTS: u64 = 1000;

pub struct Replicate {
    /// The fit to a sample drawn from the fitted law; its distance gives the p-value.
    pub synthetic: Fit,
    /// The fit to a sample drawn from the data with replacement; it gives the intervals.
    pub resampled: Fit,
    /// How many draws had too few distinct values, and were made again.
    pub rejected: u64,
}

/// Runs on the current rayon pool. Each replicate has its own stream, whichever thread takes it.
pub fn bootstrap(fitted: &Fitted, count: u64, seed: Seed, watch: &Watch) -> Result<Vec<Replicate>> {
    let synthesiser = Synthesiser::new(fitted, watch)?;
    let replicate = |index| {
        let (mut rng, mut rejected) = (stream(seed, index), 0);
        // The data could be fitted, so they are compared with samples that can be.
        let mut refit = |draw: &dyn Fn(&mut Generator) -> Result<Sample>| {
            for _ in 0..MOST_ATTEMPTS {
                let x_min = (!fitted.scanned).then_some(fitted.x_min);
                match search(&draw(&mut rng)?, x_min, watch, &|_| ())? {
                    Some(fit) => return Ok(fit),
                    None => rejected += 1,
                }
            }
            let (allowed, value) = ("varied enough to be resampled", "nearly equal ones".into());
            Err(Error::Argument { name: "values", allowed, value })
        };
        let synthetic = refit(&|rng| synthesiser.draw(rng, watch))?;
        let resampled = refit(&|rng| redrawn(fitted.sample, rng, watch))?;
        watch.advance(1);
        Ok((index, Replicate { synthetic, resampled, rejected }))
    };

    // Not a parallel iterator: a thread that waited in a scan would begin another replicate, and
    // hold two samples in memory.
    let next = AtomicU64::new(0);
    let shares = rayon::broadcast(|_| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        indices.take_while(|&index| index < count).map(replicate).collect::<Result<Vec<_>>>()
    });
    let mut all = Vec::new();
    for share in shares {
        all.append(&mut share?);
    }
    all.sort_unstable_by_key(|&(index, _)| index);
    Ok(all.into_iter().map(|(_, replicate)| replicate).collect())
}

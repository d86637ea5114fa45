//! Choosing x_min: of all candidates, the one whose tail is nearest to its fitted law.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::distance::Ruler;
use super::likelihood::Tail;
use super::sample::Sample;
use super::watch::Watch;
use crate::error::Result;

/// Each pass over the candidates is this much finer than the one before. The coarse passes find
/// a small distance early, against which most later candidates fail at the first look.
const REFINEMENT: usize = 8;
const CANDIDATES_PER_TASK: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    pub x_min: f64,
    pub alpha: f64,
    pub stderr: f64,
    pub distance: f64,
}

/// The fit from `x_min` on, or from the best x_min. None if the tail has fewer than two cells.
/// Runs on the current rayon pool, whose size does not change the result.
pub fn fit(sample: &Sample, x_min: Option<f64>, watch: &Watch) -> Result<Option<Fit>> {
    search(sample, x_min, watch, &|candidates| watch.advance(candidates))
}

pub(super) fn search(
    sample: &Sample,
    x_min: Option<f64>,
    watch: &Watch,
    advance: &(dyn Fn(usize) + Sync),
) -> Result<Option<Fit>> {
    let first = x_min.map_or(0, |x_min| sample.cell_from(x_min));
    if sample.cells() - first < 2 {
        return Ok(None);
    }
    let log_sums = sample.log_sums(watch)?;
    // One exponent can match two distinct values perfectly, so a candidate must leave three.
    let candidates = if x_min.is_some() { 1 } else { (sample.cells() - 2).max(1) };
    let tail_of = |candidate: usize| {
        let cell = first + candidate;
        Tail::new(sample, &log_sums, cell, x_min.unwrap_or(sample.lows[cell]))
    };

    // Distances are not negative, so their bits are ordered as they are.
    let smallest = AtomicU64::new(f64::INFINITY.to_bits());
    let best_of = |stride: usize, task: usize| -> Result<Option<(u64, usize)>> {
        let (mut ruler, mut best, mut tried) = (Ruler::default(), None, 0);
        let all = (task * CANDIDATES_PER_TASK * stride..candidates).step_by(stride);
        for candidate in all.take(CANDIDATES_PER_TASK) {
            let coarser = stride * REFINEMENT;
            if coarser <= candidates && candidate % coarser == 0 {
                continue;
            }
            watch.proceed()?;
            let tail = tail_of(candidate);
            let limit = f64::from_bits(smallest.load(Relaxed));
            if let Some(distance) = ruler.distance(&tail, tail.alpha(), limit, watch)? {
                smallest.fetch_min(distance.to_bits(), Relaxed);
                best = better(best, Some((distance.to_bits(), candidate)));
            }
            tried += 1;
        }
        advance(tried);
        Ok(best)
    };

    let mut best = None;
    for stride in (0..=candidates.ilog(REFINEMENT)).rev().map(|pass| REFINEMENT.pow(pass)) {
        let tasks = (0..candidates.div_ceil(CANDIDATES_PER_TASK * stride)).into_par_iter();
        let found = tasks.map(|task| best_of(stride, task));
        best = better(best, found.try_reduce(|| None, |a, b| Ok(better(a, b)))?);
    }
    Ok(best.map(|(distance, candidate)| {
        let tail = tail_of(candidate);
        let alpha = tail.alpha();
        let distance = f64::from_bits(distance);
        Fit { x_min: tail.x_min, alpha, stderr: tail.stderr(alpha), distance }
    }))
}

/// The smaller distance and, of equal ones, the longer tail.
fn better(a: Option<(u64, usize)>, b: Option<(u64, usize)>) -> Option<(u64, usize)> {
    a.into_iter().chain(b).min()
}

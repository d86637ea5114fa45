//! The threads that do long work, and how another one follows and stops it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::error::{Error, Result};

#[derive(Default)]
pub struct Watch {
    done: AtomicU64,
    stopped: AtomicBool,
}

impl Watch {
    /// Units of work finished: candidates in a fit, resamples in a bootstrap.
    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }

    /// Makes the work return an error at the end of its current slice.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub(super) fn advance(&self, units: usize) {
        self.done.fetch_add(units as u64, Relaxed);
    }

    pub(super) fn proceed(&self) -> Result<()> {
        if self.stopped.load(Relaxed) { Err(Error::Callback("stopped".into())) } else { Ok(()) }
    }
}

/// Threads for one piece of work. Rayon's global pool would hang in a forked process.
pub fn pool(threads: usize) -> std::result::Result<ThreadPool, ThreadPoolBuildError> {
    ThreadPoolBuilder::new().num_threads(threads).build()
}

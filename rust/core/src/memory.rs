//! Growing containers only while the system has room, so that it never kills the process.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::error::{Error, Result};

/// How many more bytes the process may take, at this moment.
pub type Probe = dyn Fn() -> Result<u64> + Send + Sync;

/// Asking the system is slow, so it is asked once per this many bytes.
const UNCHECKED: usize = 32 << 20;

pub const QUEUE_ADVICE: &str = "the queue has outgrown memory. Shorten the run, lower the load, \
    or run fewer replicas at once with threads=1";
pub const RECORDS_ADVICE: &str = "the records have outgrown memory. Shorten the run, or leave \
    records=False: the histograms count every task without them";

#[derive(Clone)]
pub struct Memory {
    probe: Arc<Probe>,
    unchecked: usize,
}

impl Memory {
    pub fn new(probe: Arc<Probe>) -> Self {
        Self { probe, unchecked: 0 }
    }

    pub fn unlimited() -> Self {
        Self::new(Arc::new(|| Ok(u64::MAX)))
    }

    /// Call before allocating `bytes`. Nothing need be given back.
    pub fn claim(&mut self, bytes: usize, advice: &str) -> Result<()> {
        self.unchecked = self.unchecked.saturating_add(bytes);
        if self.unchecked >= UNCHECKED {
            self.unchecked = 0;
            if bytes.saturating_add(4 * UNCHECKED) as u64 > (self.probe)()? {
                return Err(Error::Memory(advice.into()));
            }
        }
        Ok(())
    }

    /// Makes room for `more` entries; nearly free when there is room already.
    #[inline]
    pub fn reserve<T>(&mut self, list: &mut Vec<T>, more: usize, advice: &str) -> Result<()> {
        if list.capacity() - list.len() >= more {
            return Ok(());
        }
        let growth = self.claim_growth::<T>(list.len(), more, advice)?;
        list.try_reserve_exact(growth).map_err(|_| Error::Memory(advice.into()))
    }

    #[inline]
    pub fn reserve_deque<T>(
        &mut self,
        list: &mut VecDeque<T>,
        more: usize,
        advice: &str,
    ) -> Result<()> {
        if list.capacity() - list.len() >= more {
            return Ok(());
        }
        let growth = self.claim_growth::<T>(list.len(), more, advice)?;
        list.try_reserve_exact(growth).map_err(|_| Error::Memory(advice.into()))
    }

    /// Large containers grow by an eighth: reserved pages look free to other threads until used.
    #[cold]
    fn claim_growth<T>(&mut self, len: usize, more: usize, advice: &str) -> Result<usize> {
        let usual = if len * size_of::<T>() < UNCHECKED { len } else { len / 8 };
        let growth = more.max(usual).max(16);
        self.claim(growth.saturating_mul(size_of::<T>()), advice)?;
        Ok(growth)
    }
}

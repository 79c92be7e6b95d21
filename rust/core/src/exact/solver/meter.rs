//! The count of a search's work. Unlike time, it is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::runtime::{Error, Limit, Result};

/// What one step of a search costs beside its gains, in entries.
pub const OVERHEAD: u64 = 1 << 12;

pub struct WorkMeter {
    evaluations: AtomicU64,
    entries: AtomicU64,
    /// How many entries may be read.
    limit: Option<u64>,
}

impl WorkMeter {
    pub fn new(limit: Option<u64>) -> Self {
        Self {
            evaluations: AtomicU64::new(0),
            entries: AtomicU64::new(0),
            limit,
        }
    }

    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    /// How many entries were read.
    pub fn work(&self) -> u64 {
        self.entries.load(Relaxed)
    }

    /// How many more may be.
    pub fn work_left(&self) -> Option<u64> {
        self.limit.map(|limit| limit.saturating_sub(self.work()))
    }

    pub fn has_limit(&self) -> bool {
        self.limit.is_some()
    }

    /// Counts gains that read `entries` entries in all. Fails once the limit is passed.
    pub fn spend(&self, gains: u64, entries: u64) -> Result<()> {
        self.evaluations.fetch_add(gains, Relaxed);
        let work = self.entries.fetch_add(entries + OVERHEAD, Relaxed) + entries + OVERHEAD;
        if self.limit.is_some_and(|limit| work > limit) {
            return Err(Error::Limit(Limit::Work));
        }
        Ok(())
    }
}

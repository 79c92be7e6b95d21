//! A number that threads read without a lock, and that only rises.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Rising(AtomicU64);

impl Rising {
    pub fn new(value: f64) -> Self {
        Self(AtomicU64::new(value.to_bits()))
    }

    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    pub fn raise(&self, value: f64) {
        let _ = self.0.fetch_update(Relaxed, Relaxed, |old| {
            (value > f64::from_bits(old)).then_some(value.to_bits())
        });
    }
}

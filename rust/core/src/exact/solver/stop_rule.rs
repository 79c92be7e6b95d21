//! When a bound is close enough to a value that the sets below it need no search.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::rising::Rising;
use crate::exact::Goal;
use crate::functions::Properties;
use crate::rounding::Resolution;

/// How many entries a search may read to close gaps that rounding alone explains: some tenths of a second. Ties can
/// be far too many to go through, so it then leaves them open, and the result is not proven optimal.
const PATIENCE_WITH_NOISE: u64 = 1 << 30;

pub struct StopRule {
    /// The relative gap at which to stop.
    pub gap: f64,
    /// See [`Goal::wanted`].
    wanted: Option<f64>,
    /// All but its allowance.
    resolution: Resolution,
    /// The allowance for rounding in a bound near the best value.
    allowance: Rising,
    /// How many entries were read for gaps that rounding alone explains.
    work_on_noise: AtomicU64,
}

impl StopRule {
    /// `empty` is the value of the empty set.
    pub fn new(goal: &Goal, properties: &Properties, empty: f64) -> Self {
        Self {
            gap: goal.gap,
            wanted: goal.wanted,
            resolution: properties.resolution(empty, 0.0),
            allowance: Rising::new(0.0),
            work_on_noise: AtomicU64::new(0),
        }
    }

    pub fn resolution(&self) -> Resolution {
        Resolution {
            allowance: self.allowance.get(),
            ..self.resolution
        }
    }

    /// Notes how wide the allowance for rounding is in a bound near the best value.
    pub fn note_allowance(&self, allowance: f64) {
        self.allowance.raise(allowance);
    }

    pub fn note_work_on_noise(&self, entries: u64) {
        self.work_on_noise.fetch_add(entries, Relaxed);
    }

    /// How much better than `value` a set must be to count. It is half of what a proof permits, because the final
    /// selection is evaluated once more, and may round differently then.
    pub fn tolerance(&self, value: f64) -> f64 {
        self.resolution().tolerance(value) / 2.0
    }

    /// Whether the goal is met.
    pub fn is_close(&self, value: f64, bound: f64) -> bool {
        let origin = self.resolution.origin;
        let allowed = self.gap * (value - origin).abs().min((bound - origin).abs());
        match self.wanted {
            Some(wanted) => bound < wanted || value >= wanted,
            None => bound - value <= self.tolerance(value).max(allowed),
        }
    }

    /// Whether rounding alone can explain the gap.
    pub fn is_noise(&self, value: f64, bound: f64) -> bool {
        let mark = self.wanted.unwrap_or(value);
        bound - mark <= self.resolution().noise(mark)
    }

    pub fn stops(&self, value: f64, bound: f64) -> bool {
        let is_out_of_patience = self.work_on_noise.load(Relaxed) > PATIENCE_WITH_NOISE;
        self.is_close(value, bound) || is_out_of_patience && self.is_noise(value, bound)
    }

    /// About the highest bound that is close to `value`, before it is rounded down.
    pub fn threshold(&self, value: f64) -> f64 {
        let allowed = self.gap * (value - self.resolution.origin).abs();
        let least_step = f64::from(self.resolution.rounding.whole);
        self.wanted.unwrap_or(value + allowed.max(least_step))
    }
}

//! Which radius to try to rule out next, and how hard.
//!
//! Bisection would stop at the first radius that is too hard to decide, though easier ones below it could still raise
//! the bound. So each try gets a limited effort. The search closes in on the undecided radii from below, and only then
//! raises the effort.

use std::ops::Range;

/// In entries read.
const FIRST_EFFORT: u64 = 1 << 24;
const EFFORT_GROWTH: u64 = 4;
/// The effort is raised once the radii below the undecided ones are at most this share of all.
const NARROW: f64 = 0.15;
/// A gap of at most this share of the radius is tried at its top: near the optimum, every proof is about as hard.
const CLOSE: f64 = 0.01;

pub struct Radii {
    pub effort: u64,
    /// The lowest radius that this effort has left undecided.
    undecided: Option<f64>,
    /// Whether the effort was too little for one of them.
    has_run_out: bool,
}

impl Default for Radii {
    fn default() -> Self {
        Self {
            effort: FIRST_EFFORT,
            undecided: None,
            has_run_out: false,
        }
    }
}

fn width(range: &Range<f64>) -> f64 {
    range.end - range.start
}

/// A radius within a range that is not empty.
pub fn halfway(range: &Range<f64>) -> f64 {
    range.start.midpoint(range.end).min(range.end.next_down())
}

/// Whether the radii that are still `open` are all about the same.
pub fn is_narrow(open: &Range<f64>) -> bool {
    width(open) <= CLOSE * open.end
}

impl Radii {
    /// A radius within `open`, which is not empty. `None` if no more are worth trying with this effort.
    pub fn next(&self, open: &Range<f64>) -> Option<f64> {
        if let Some(undecided) = self.undecided.filter(|&undecided| undecided < open.end) {
            let below = open.start..undecided;
            let is_worth_trying = width(&below) > NARROW * width(open) && width(&below) > CLOSE * open.end / 4.0;
            return is_worth_trying.then(|| halfway(&below));
        }
        if open.end.is_infinite() || is_narrow(open) {
            Some(open.end.next_down())
        } else {
            Some(halfway(open))
        }
    }

    /// Begins anew if there is no next radius, and with more effort if that was lacking.
    pub fn renew(&mut self, open: &Range<f64>) {
        if self.next(open).is_none() {
            self.undecided = None;
            if std::mem::take(&mut self.has_run_out) {
                self.effort = self.effort.saturating_mul(EFFORT_GROWTH);
            }
        }
    }

    /// For a radius that was too hard.
    pub fn give_up(&mut self, radius: f64) {
        self.undecided = Some(radius);
        self.has_run_out = true;
    }

    /// For a radius at which the witnesses have a cover. It stays undecided unless that covers all clients.
    pub fn postpone(&mut self, radius: f64) {
        self.undecided = Some(radius);
    }
}

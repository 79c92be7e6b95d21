//! Which radius to try next, and how hard.
//!
//! Bisection would stop at the first radius that is too hard to decide, though easier ones on both sides could still
//! improve the selection and its bound. So each try gets a limited effort. The search closes in on the undecided radii
//! from both sides, and only then raises the effort.

use std::ops::Range;

/// In entries read.
const FIRST_EFFORT: u64 = 1 << 24;
const EFFORT_GROWTH: u64 = 4;
/// The effort is raised once the radii on either side of the undecided ones are at most this share of all.
const NARROW: f64 = 0.15;
/// A gap of at most this share of the radius is tried at its top: near the optimum, every proof is about as hard.
const CLOSE: f64 = 0.01;

pub struct Radii {
    pub effort: u64,
    /// From the lowest to the highest radius that this effort has left undecided.
    undecided: Option<Range<f64>>,
}

impl Default for Radii {
    fn default() -> Self {
        Self {
            effort: FIRST_EFFORT,
            undecided: None,
        }
    }
}

/// A radius within a range that is not empty.
fn halfway(range: &Range<f64>) -> f64 {
    range.start.midpoint(range.end).min(range.end.next_down())
}

impl Radii {
    /// A radius within `open`, which is not empty.
    pub fn next(&mut self, open: Range<f64>) -> f64 {
        let width = |range: &Range<f64>| range.end - range.start;
        if let Some(undecided) = &self.undecided {
            let above = undecided.end.max(open.start)..open.end;
            let below = open.start..undecided.start.min(open.end);
            let wider = if width(&above) >= width(&below) { above } else { below };
            if width(&wider) > NARROW * width(&open) && width(&wider) > CLOSE * open.end / 4.0 {
                return halfway(&wider);
            }
            if undecided.start < open.end && open.start <= undecided.end {
                self.effort = self.effort.saturating_mul(EFFORT_GROWTH);
            }
            self.undecided = None;
        }
        if open.end.is_infinite() || width(&open) <= CLOSE * open.end {
            open.end.next_down()
        } else {
            halfway(&open)
        }
    }

    pub fn leave_undecided(&mut self, radius: f64) {
        let Range { start, end } = self.undecided.take().unwrap_or(radius..radius);
        self.undecided = Some(start.min(radius)..end.max(radius));
    }
}

//! The elements' costs, and the totals that they can add up to.

use crate::rounding::{Compensated, EXACT_BELOW};

/// How far a cost may be from a multiple of the grain, as a share of it: a decimal such as 19.99 is no float.
const OFF_GRAIN: f64 = 4.0 * f64::EPSILON;
/// Covers that, and the rounding of a quotient and a product.
const MARGIN: f64 = 4.0 * OFF_GRAIN;
/// Up to this many grains, the margin is a small part of one.
const MOST_GRAINS: f64 = (1u64 << 40) as f64;

pub struct Costs {
    pub values: Vec<f64>,
    /// Every cost is a multiple of this, and so is every total: a bound of 6.1 on costs of 0.5 and 2 proves 6.5.
    /// 0 if there is none.
    grain: f64,
    /// Whether all costs are whole numbers, so that there is no margin.
    is_whole: bool,
}

impl Costs {
    pub fn new(values: Vec<f64>) -> Self {
        let is_whole = values.iter().all(|cost| cost.fract() == 0.0);
        let grain = if is_whole {
            values.iter().copied().fold(0.0, greatest_common_divisor)
        } else {
            let least = values
                .iter()
                .copied()
                .filter(|&cost| cost > 0.0)
                .fold(f64::MAX, f64::min);
            let mut units = [least, 1e-4].into_iter();
            units.find_map(|unit| grain_in(&values, unit)).unwrap_or(0.0)
        };
        Self {
            values,
            grain,
            is_whole,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    pub fn total(&self, set: &[usize]) -> f64 {
        Compensated::sum(set.iter().map(|&element| self.values[element]))
    }

    /// The grain, if totals near `amount` have the digits to show it; or else 0.
    fn grain_at(&self, amount: f64) -> f64 {
        let limit = if self.is_whole {
            EXACT_BELOW / 2.0
        } else {
            MOST_GRAINS * self.grain
        };
        if amount < limit { self.grain } else { 0.0 }
    }

    fn margin(&self) -> f64 {
        if self.is_whole { 0.0 } else { MARGIN }
    }

    /// No total that is at least `least` is below this.
    pub fn round_up(&self, least: f64) -> f64 {
        let grain = self.grain_at(least);
        if grain == 0.0 {
            return least;
        }
        let lowered = 1.0 - self.margin();
        least.max((least / grain * lowered).ceil() * grain * lowered)
    }

    /// A budget that fits the totals below `cost`, and not `cost` itself.
    pub fn budget_below(&self, cost: f64) -> f64 {
        let grain = self.grain_at(cost);
        if grain == 0.0 {
            return cost.next_down();
        }
        let grains = (cost / grain * (1.0 - self.margin())).ceil() - 1.0;
        grains * grain * (1.0 + self.margin())
    }

    /// No total that exceeds a result of [`Self::budget_below`] is below this.
    pub fn least_above(&self, budget: f64) -> f64 {
        let grain = self.grain_at(budget);
        self.round_up((budget + grain / 2.0).max(budget.next_up()))
    }
}

/// Euclid's algorithm, which is exact on whole floats of any size.
fn greatest_common_divisor(mut divisor: f64, mut other: f64) -> f64 {
    while other > 0.0 && divisor != 1.0 {
        (divisor, other) = (other, divisor % other);
    }
    divisor
}

/// The grain of costs that are all multiples of `unit`.
fn grain_in(costs: &[f64], unit: f64) -> Option<f64> {
    let mut divisor = 0.0;
    for cost in costs {
        let units = (cost / unit).round();
        let is_multiple = (cost / unit - units).abs() <= OFF_GRAIN * units;
        if !is_multiple {
            return None;
        }
        divisor = greatest_common_divisor(divisor, units);
    }
    Some(divisor * unit)
}

//! How the shares move, and how the step sizes adapt.

use super::{EpochStart, PrimalDual};
use crate::constraints::{Packing, project};
use crate::kernels::{larger, sum_by};

/// The first step goes about this part of the way to the best packing of the prices.
const FIRST_MOVE: f64 = 0.25;
/// A step is at most this many times as long as the one before.
const MOST_GROWTH: f64 = 4.0;

impl PrimalDual<'_> {
    /// For each free element, how far its share moves for a unit of price.
    fn share_steps(&self) -> Vec<f64> {
        let sizes = self.step_sizes;
        let pull = sizes.dual / sizes.product;
        let step = |stiffness: &f64| 1.0 / larger(pull * stiffness + sizes.curvature, 1e-150);
        self.stiffness.iter().map(step).collect()
    }

    /// A gradient step. It takes the duals' prices as they are about to be, which is what keeps the two sides from
    /// circling. Returns the shares as they were.
    #[inline(always)]
    pub(super) fn move_shares(&mut self) -> Vec<f64> {
        let steps = self.share_steps();
        let now = &self.prices.of_duals;
        let before = &self.previous_prices.of_duals;
        let mut ahead = self.present.prices.clone();
        for ((price, now), before) in ahead.iter_mut().zip(now).zip(before) {
            *price += now - before;
        }
        let moved = |at: usize| self.shares[at] + steps[at] * ahead[at];
        let mut shares: Vec<f64> = (0..steps.len()).map(moved).collect();
        project(&self.room, &self.free, &self.packing, &steps, &mut shares);

        // The steps shrink when the two sides' moves interact more than their lengths allow, and else grow slowly.
        let mut interaction = 0.0;
        let mut lengths = self.moved;
        for (at, (new, old)) in shares.iter().zip(&self.shares).enumerate().take(now.len()) {
            if new != old {
                interaction += (new - old) * (now[at] - before[at]);
                lengths += (new - old) * (new - old) / steps[at];
            }
        }
        let factor = if interaction.abs() > lengths / 4.0 { 0.7 } else { 1.05 };
        self.step_sizes.product = (self.step_sizes.product * factor).clamp(1e-4, 8.0);
        std::mem::replace(&mut self.shares, shares)
    }

    /// Sets the curvature before any move has shown it.
    pub(super) fn guess_curvature(&mut self) {
        let has_curvature = !self.terms.extensions.is_empty() || self.terms.fixed.is_some();
        if !has_curvature || self.step_sizes.curvature > 0.0 {
            return;
        }
        let prices = &self.present.prices;
        let best = Packing::new(&self.room, &self.free, prices.clone());
        let mut way: Vec<f64> = self.shares.iter().map(|share| -share).collect();
        for portion in &best.portions {
            way[portion.position] += portion.fraction;
        }
        let slope = sum_by(&way, prices, |way, price| way * price);
        let length = sum_by(&way, &way, |way, _| way * way);
        self.step_sizes.curvature = (slope / (FIRST_MOVE * length)).max(self.least_curvature());
    }

    /// Barzilai and Borwein's estimate, from how the gradient changed along the last move.
    pub(super) fn measure_curvature(&mut self, shares_before: &[f64]) {
        let gradients = self
            .prices
            .of_extensions
            .iter()
            .zip(&self.previous_prices.of_extensions);
        let mut fall = 0.0;
        let mut length = 0.0;
        for ((new, old), (gradient, old_gradient)) in self.shares.iter().zip(shares_before).zip(gradients) {
            fall += (new - old) * (old_gradient - gradient);
            length += (new - old) * (new - old);
        }
        let curvature = self.step_sizes.curvature;
        if curvature > 0.0 {
            // With no move the quotient is NaN, which `max` passes over.
            self.step_sizes.curvature = (fall / length).max(curvature / MOST_GROWTH).max(self.least_curvature());
        }
    }

    /// With longer steps, the projection would lose the shares' digits.
    fn least_curvature(&self) -> f64 {
        1e-6 * self.packing.total / self.packing.portions.len().max(1) as f64
    }

    /// Lengthens the steps of the side that has moved further in this epoch, and begins the next.
    pub(super) fn balance(&mut self) {
        let moves = self.shares.iter().zip(&self.epoch_start.shares).zip(self.share_steps());
        let share_distance: f64 = moves.map(|((share, old), step)| (share - old).powi(2) / step).sum();
        let duals = self.terms.duals.iter().zip(&self.epoch_start.multipliers);
        let dual_distance: f64 = duals.map(|(dual, start)| dual.distance(start)).sum();
        let ratio = dual_distance / self.step_sizes.dual / share_distance;
        if !ratio.is_nan() {
            self.step_sizes.dual = (self.step_sizes.dual * ratio.powf(0.25).clamp(0.5, 2.0)).clamp(1e-3, 1e9);
        }
        self.begin_epoch();
    }

    pub(super) fn begin_epoch(&mut self) {
        self.epoch_start = EpochStart {
            multipliers: self.multipliers(),
            shares: self.shares.clone(),
        };
    }
}

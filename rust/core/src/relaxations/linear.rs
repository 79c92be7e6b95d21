//! The currency of all relaxations: a constant, and a price for each free element.

use super::Subproblem;
use crate::constraints::Packing;
use crate::functions::{Properties, SetFunction, gains_of, state_of};
use crate::rounding::{Compensated, Rounding, SafeBound};
use crate::runtime::{Context, Result};

/// On a subproblem, f(open + S) <= `constant` + `error` + the sum of the prices of S.
///
/// Each price has its own rounding in it, so that prices of both signs may be added up and compared as they are.
#[derive(Clone)]
pub struct LinearBound {
    pub constant: f64,
    /// The most that rounding can have taken from the constant.
    pub error: f64,
    /// One for each free element.
    pub prices: Vec<f64>,
}

impl LinearBound {
    pub fn zero(count: usize) -> Self {
        Self {
            constant: 0.0,
            error: 0.0,
            prices: vec![0.0; count],
        }
    }

    /// The bound of every submodular function: the value of the open elements, and the gains there.
    pub fn by_gains(
        context: &Context,
        function: &dyn SetFunction,
        Subproblem { open, free }: Subproblem,
    ) -> Result<Self> {
        let rounding = function.properties().rounding;
        let mut state = state_of(context, function, open)?;
        let mut prices = gains_of(context, &mut state, free)?;
        let constant = state.value();
        let drift = state.drift();
        for price in &mut prices {
            *price += rounding.error(price.abs(), open.len()) + drift.in_each_gain + state.slack();
        }
        Ok(Self {
            constant,
            error: rounding.allowance(constant, 0.0, open.len()) + drift.in_value,
            prices,
        })
    }

    /// Raises each price by a share of its size.
    pub fn allow_for(&mut self, relative_error: f64) {
        for price in &mut self.prices {
            *price += relative_error * price.abs();
        }
    }

    /// Adds the sites' own values: those of the open ones to the constant, and those of the free ones to their prices.
    /// What was allowed for so far must cover one more addition.
    pub fn add_site_values(&mut self, site_values: &[f64], Subproblem { open, free }: Subproblem) {
        let of_open = || open.iter().map(|&site| site_values[site]);
        self.constant += Compensated::sum(of_open());
        self.error += 4.0 * f64::EPSILON * of_open().map(f64::abs).sum::<f64>();
        for (price, &site) in self.prices.iter_mut().zip(free) {
            *price += site_values[site] + 4.0 * f64::EPSILON * site_values[site].abs();
        }
    }

    /// Adds a multiple of the bound of another function. `factor` is not negative.
    pub fn add(&mut self, factor: f64, other: &Self) {
        // Enough for the product, the sum, and the addition of the margin itself.
        let margin = |own: f64, term: f64| 4.0 * f64::EPSILON * (own.abs() + term.abs());
        let term = factor * other.constant;
        self.error += factor * other.error + margin(self.constant, term);
        self.constant += term;
        for (price, other) in self.prices.iter_mut().zip(&other.prices) {
            let term = factor * other;
            *price += term + margin(*price, term);
        }
    }

    /// The constant, with an allowance for all rounding in it and in a `packing` of the prices.
    pub fn safe_bound(&self, properties: &Properties, packing: &Packing) -> SafeBound {
        let rounding = Rounding::of_sums(0, false);
        let of_packing = rounding.error(packing.total, packing.portions.len());
        properties.safe_bound(
            self.constant,
            self.error + rounding.error(self.constant.abs(), 0) + of_packing,
        )
    }

    /// False if something has overflowed, so that this is no bound.
    pub fn is_finite(&self) -> bool {
        let are_prices_finite = self.prices.iter().fold(true, |all, price| all & price.is_finite());
        are_prices_finite && (self.constant + self.error).is_finite()
    }
}

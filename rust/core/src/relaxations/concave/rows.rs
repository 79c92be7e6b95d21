//! The extension of a sum over rows of a concave curve of the chosen amounts' total.
//!
//! Take one row, with the curve c, and touch the curve at any total t. It lies below its tangent, so
//!
//! ```text
//! c(sum of the amounts) <= c(t) - t c'(t) + sum of c'(t) * amount.
//! ```
//!
//! An amount above t need not pay the tangent's price beyond t, but only the curve's, c(amount) - c(t): the line up to
//! t and the curve from there on are one concave function, which is subadditive. On sparse data, where a row has few
//! of the chosen entries, this closes most of the plain tangent's gap. It also gives finite prices where the square
//! root is vertical, or a chance is 1. With t = 0 the prices are the gains.
//!
//! At given shares, the lowest of these bounds has t = the sum of share * min(amount, t), whatever the curve. The
//! extension is that lowest bound. It is concave, as a minimum of linear functions, and equals the row on whole sets.
//!
//! The open elements' total shifts the curve.

use super::columns::{Amounts, limited_product};
use crate::functions::{Column, Curve, WeightedRows};
use crate::kernels::{larger, sum};
use crate::relaxations::primal_dual::{Extension, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// Newton's method finds the points of touch in at most this many passes over the support. It need not end.
const MOST_PASSES: usize = 6;

impl Curve {
    #[inline(always)]
    fn at(self, total: f64) -> f64 {
        match self {
            Self::SquareRoot => total.sqrt(),
            Self::Logarithm => total.ln_1p(),
            Self::Saturating => total / (1.0 + total),
            Self::Chance => -(-total).exp_m1(),
        }
    }

    fn slope(self, total: f64) -> f64 {
        match self {
            Self::SquareRoot => 0.5 / total.sqrt(),
            Self::Logarithm => 1.0 / (1.0 + total),
            Self::Saturating => (1.0 + total).powi(-2),
            Self::Chance => (-total).exp(),
        }
    }
}

pub struct ConcaveRows<'a> {
    amounts: Amounts<'a>,
    curve: Curve,
    free: Vec<usize>,
    /// How many elements are open.
    opened: usize,
    /// For each row, their total.
    levels: Vec<f64>,
}

/// A tangent to each row's curve.
struct Tangents {
    /// Where it touches, beyond the row's level.
    touches: Vec<f64>,
    /// The curve there.
    heights: Vec<f64>,
    /// Its slope there, times the row's weight.
    slopes: Vec<f64>,
}

impl<'a> ConcaveRows<'a> {
    pub fn new(context: &Context, rows: WeightedRows<'a>, curve: Curve, subproblem: Subproblem) -> Result<Self> {
        let amounts = Amounts::new(rows, curve);
        Ok(Self {
            amounts,
            curve,
            free: subproblem.free.to_vec(),
            opened: subproblem.open.len(),
            levels: amounts.totals(context, subproblem.open)?,
        })
    }

    /// About how many entries' work it is to price an element.
    pub fn column_cost(rows: WeightedRows, curve: Curve) -> usize {
        Amounts::new(rows, curve).column_cost()
    }

    /// For each row, the largest t that equals the sum of share * min(amount, t).
    ///
    /// That sum is concave and piecewise linear in t, so Newton's method comes down to it from above.
    fn touches(&self, context: &Context, support: &[Share]) -> Result<Vec<f64>> {
        let height = self.amounts.height();
        let mut touches = vec![f64::INFINITY; height];
        for _ in 0..MOST_PASSES {
            // The part of the sum from the amounts up to t, and the shares of those above.
            let mut below = vec![0.0; height];
            let mut above = vec![0.0; height];
            self.amounts.for_each_share(
                context,
                support,
                #[inline(always)]
                |share, column| {
                    let (touches, below, above) = (&touches[..height], &mut below[..height], &mut above[..height]);
                    column.for_each_of(height, |row, amount| {
                        let is_above = amount > touches[row];
                        below[row] += if is_above { 0.0 } else { share * amount };
                        above[row] += if is_above { share } else { 0.0 };
                    });
                },
            )?;
            let mut has_moved = false;
            for ((touch, below), above) in touches.iter_mut().zip(below).zip(above) {
                let next = below / (1.0 - above);
                if above < 1.0 && next < *touch {
                    *touch = next;
                    has_moved = true;
                }
            }
            if !has_moved {
                break;
            }
        }
        Ok(touches)
    }

    fn tangents(&self, touches: Vec<f64>) -> Tangents {
        let weights = self.amounts.rows.weights;
        let total = |row: usize| self.levels[row] + touches[row];
        // A slope counts only up to the touch, and so an infinite one not at all.
        let slope = |row: usize| match touches[row] > 0.0 {
            true => weights[row] * self.curve.slope(total(row)),
            false => 0.0,
        };
        Tangents {
            heights: (0..weights.len()).map(|row| self.curve.at(total(row))).collect(),
            slopes: (0..weights.len()).map(slope).collect(),
            touches,
        }
    }

    /// What the amounts of a column add along the curves, beyond the touches. It has the rounding of that difference
    /// in it.
    #[inline(always)]
    fn excess(&self, column: Column, tangents: &Tangents, relative_error: f64) -> f64 {
        let touches = &tangents.touches;
        let is_beyond = |any: bool, (amount, touch): (&f64, &f64)| any | (amount > touch);
        if column.clients.is_none() && !column.scores.iter().zip(touches).fold(false, is_beyond) {
            return 0.0;
        }
        let mut excess = 0.0;
        column.for_each(|row, amount| {
            if amount > touches[row] {
                let height = self.curve.at(self.levels[row] + amount) * (1.0 + relative_error);
                excess += self.amounts.rows.weights[row] * larger(height - tangents.heights[row], 0.0);
            }
        });
        excess
    }
}

impl Extension for ConcaveRows<'_> {
    fn tangent(&self, context: &Context, support: &[Share]) -> Result<LinearBound> {
        let weights = self.amounts.rows.weights;
        let tangents = self.tangents(self.touches(context, support)?);
        let of_a_row = Rounding::of_sums(0, false).error(1.0, self.opened);
        let prices = self.amounts.prices(
            context,
            &self.free,
            #[inline(always)]
            |column| {
                limited_product(column, &tangents.slopes, &tangents.touches) + self.excess(column, &tangents, of_a_row)
            },
        )?;

        let heights: Vec<f64> = tangents
            .heights
            .iter()
            .zip(weights)
            .map(|(height, weight)| height * weight)
            .collect();
        let rises: Vec<f64> = tangents
            .slopes
            .iter()
            .zip(&tangents.touches)
            .map(|(slope, touch)| slope * touch)
            .collect();
        let height = sum(&heights);
        let rounding = Rounding::of_sums(weights.len(), false);
        let mut bound = LinearBound {
            constant: height - sum(&rises),
            error: 2.0 * rounding.error(height, self.opened),
            prices,
        };
        bound.allow_for(rounding.error(1.0, weights.len()));
        Ok(bound)
    }

    fn cost(&self, count: usize) -> usize {
        self.amounts.column_cost() * (self.free.len() + MOST_PASSES / 2 * count) + 32 * self.amounts.height()
    }
}

//! The dual of the linear program for a sum over rows of the chosen entries' total, up to a cap.
//!
//! Let a row have `room` left below its cap. For any slope from 0 to 1,
//!
//! ```text
//! min(sum of the entries, room) <= (1 - slope) * room + slope * sum of min(entry, room).
//! ```
//!
//! The slopes are the multipliers. A slope falls while the shares more than fill the row, and rises while they do not.

use super::columns::{Amounts, limited_product};
use crate::functions::WeightedRows;
use crate::kernels::{larger, smaller, sum_by};
use crate::relaxations::primal_dual::{Dual, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

pub struct CappedRows<'a> {
    amounts: Amounts<'a>,
    free: Vec<usize>,
    /// The rounding of a value, as a share of it.
    relative_error: f64,
    /// The value of the open elements.
    reached: f64,
    /// For each row, its weight times the term's factor.
    weights: Vec<f64>,
    /// For each row, what the open elements leave below its cap.
    rooms: Vec<f64>,
    /// For each row, a number from 0 to 1.
    slopes: Vec<f64>,
    /// For each free element, its gain at the open ones.
    gains: Vec<f64>,
}

impl<'a> CappedRows<'a> {
    /// With no `slopes` to start from, they are those of the tangents at `support`.
    pub fn new(
        context: &Context,
        factor: f64,
        (rows, caps): (WeightedRows<'a>, &[f64]),
        Subproblem { open, free }: Subproblem,
        slopes: &[f64],
        support: &[Share],
    ) -> Result<Self> {
        let amounts = Amounts {
            rows,
            are_chances: false,
        };
        let weights: Vec<f64> = rows.weights.iter().map(|weight| factor * weight).collect();
        let totals = amounts.totals(context, open)?;
        let levels: Vec<f64> = totals
            .iter()
            .zip(caps)
            .map(|(&total, &cap)| smaller(total, cap))
            .collect();
        // An infinite room would give a slope of 1 a constant of 0 times infinity.
        let room = |(level, cap): (&f64, &f64)| smaller(cap - level, f64::MAX);
        let rooms: Vec<f64> = levels.iter().zip(caps).map(room).collect();
        let mut dual = Self {
            amounts,
            free: free.to_vec(),
            relative_error: Rounding::of_sums(weights.len(), false).error(1.0, open.len()),
            reached: sum_by(&levels, &weights, |level, weight| level * weight),
            gains: amounts.prices(context, free, |column| limited_product(column, &weights, &rooms))?,
            weights,
            rooms,
            slopes: slopes.to_vec(),
        };
        if slopes.is_empty() {
            let mut support = support.to_vec();
            support.retain(|share| free.binary_search(&share.element).is_ok());
            let fills = dual.fills(context, &support)?;
            dual.slopes = fills.into_iter().map(|fill| f64::from(fill < 1.0)).collect();
        }
        Ok(dual)
    }

    /// For each row, how many times the shares fill its room.
    fn fills(&self, context: &Context, support: &[Share]) -> Result<Vec<f64>> {
        let height = self.rooms.len();
        let mut totals = vec![0.0; height];
        self.amounts.for_each_share(
            context,
            support,
            #[inline(always)]
            |share, column| {
                let (totals, rooms) = (&mut totals[..height], &self.rooms[..height]);
                column.for_each_of(height, |row, entry| totals[row] += share * smaller(entry, rooms[row]));
            },
        )?;
        let fill = |(total, &room): (f64, &f64)| if room > 0.0 { total / room } else { 1.0 };
        Ok(totals.into_iter().zip(&self.rooms).map(fill).collect())
    }

    /// The weighted sum over the rows of their rooms times `part`.
    fn rooms_times(&self, part: impl Fn(usize) -> f64) -> f64 {
        let parts: Vec<f64> = (0..self.rooms.len()).map(|row| part(row) * self.rooms[row]).collect();
        sum_by(&parts, &self.weights, |part, weight| part * weight)
    }
}

impl Dual for CappedRows<'_> {
    fn multipliers(&self) -> &[f64] {
        &self.slopes
    }

    fn bound(&self, context: &Context) -> Result<LinearBound> {
        let slopes: Vec<f64> = self
            .slopes
            .iter()
            .zip(&self.weights)
            .map(|(slope, weight)| slope * weight)
            .collect();
        let prices = self.amounts.prices(
            context,
            &self.free,
            #[inline(always)]
            |column| limited_product(column, &slopes, &self.rooms),
        )?;
        let constant = self.reached + self.rooms_times(|row| 1.0 - self.slopes[row]);
        let mut bound = LinearBound {
            constant,
            error: 2.0 * self.relative_error * constant,
            prices,
        };
        bound.allow_for(self.relative_error);
        Ok(bound)
    }

    fn follow(&mut self, context: &Context, support: &[Share], step: f64) -> Result<()> {
        let fills = self.fills(context, support)?;
        for (slope, fill) in self.slopes.iter_mut().zip(fills) {
            *slope = smaller(larger(*slope + step * (1.0 - fill), 0.0), 1.0);
        }
        Ok(())
    }

    fn distance(&self, other: &[f64]) -> f64 {
        self.rooms_times(|row| (self.slopes[row] - other[row]).powi(2))
    }

    fn stiffness(&self, position: usize) -> f64 {
        self.gains[position]
    }

    fn cost(&self) -> usize {
        self.amounts.column_cost() * self.free.len() + 16 * self.rooms.len()
    }
}

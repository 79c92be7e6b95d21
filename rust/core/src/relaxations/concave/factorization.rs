//! The factorization bound on a log-determinant (Nikolov, 2015; Li and Xie, 2024), with a shift (Li, 2024).
//!
//! Write the conditional kernel as the inner products of vectors v_j, and let M be the sum of v_j v_j' over a set of
//! at most k elements. The set gains the sum of log(1 + m) over the eigenvalues m of M, of which at most k are not
//! zero. Each logarithm lies below its tangents, so for any positive definite matrix L of slopes,
//!
//! ```text
//! gain <= sum of intercept(l) over the k least eigenvalues l of L + sum over the set of v_j' L v_j.
//! ```
//!
//! At given shares, the best L has the eigenvectors of M. A few *leading* eigenvalues get the slope of their own
//! tangent. The others are too many for k elements to have, and are pooled: they share the slope at their total,
//! spread evenly over the places that the leading ones leave.
//!
//! The vectors are never formed. M has the eigenvalues of the kernel on the support, scaled by the roots of the
//! shares, and a vector's parts along the eigenvectors follow from its kernel entries with the support.
//!
//! Where few elements are free, the least eigenvalue of their kernel is taken off the diagonal and counted as noise,
//! which tightens the bound. It grows as elements are ruled out.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, Side};

use crate::functions::log_determinant::{Conditional, LogDeterminant};
use crate::relaxations::primal_dual::{Extension, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// For up to this many free elements, the kernel is kept and shifted.
const MOST_KEPT: usize = 256;
/// Of a larger support, only the highest shares count. Its eigenvalues would take too long to be interrupted.
const MOST_SUPPORT: usize = 640;
/// The elements that one task prices.
const BLOCK: usize = 256;
/// The direction of an eigenvalue below this share of the largest has too few digits to be a leading one.
const LEAST_LEADING: f64 = 1e-6;

/// The gain of a set S is |S| log(scale) + log det(I + (C_S + lift I) / scale), or less, for the conditional kernel C.
pub struct Factorization<'a> {
    conditional: Conditional<'a>,
    free: Vec<usize>,
    /// How many elements are open.
    opened: usize,
    /// No feasible set has more free elements.
    picks: usize,
    /// C among the free elements, if they are few.
    kept: Option<Mat<f64>>,
    /// Makes C positive semidefinite: negative for a shift.
    lift: f64,
    scale: f64,
}

/// The matrix L: `pooled` times the identity, less something along each leading direction.
struct Slopes {
    pooled: f64,
    /// Its eigenvalue along each leading direction.
    leading: Vec<f64>,
    /// For each leading direction, a column. An element's kernel entries with the support, times this, and squared,
    /// are what its price falls by.
    directions: Mat<f64>,
    /// The most that rounding can have lowered an eigenvalue of L.
    error: f64,
}

/// The value at 0 of the tangent to log(1 + m) that has this slope.
fn intercept(slope: f64) -> f64 {
    slope - 1.0 - slope.ln()
}

impl<'a> Factorization<'a> {
    pub fn new(context: &Context, function: &'a LogDeterminant, subproblem: Subproblem, picks: usize) -> Result<Self> {
        let Subproblem { open, free } = subproblem;
        let conditional = Conditional::new(context, function, open)?;
        let kept = match free.len() {
            1..=MOST_KEPT => Some(conditional.block(context, free, free)?),
            _ => None,
        };
        let eigenvalues = kept
            .as_ref()
            .and_then(|kernel| kernel.self_adjoint_eigenvalues(Side::Lower).ok());
        let involved = free.len().min(picks + MOST_SUPPORT);
        let by_entries = involved as f64 * conditional.entry_error();
        let lift = match eigenvalues {
            Some(values) => {
                let largest = values[values.len() - 1].abs();
                Rounding::of_sums(0, false).error(largest, 4 * free.len()) + by_entries - values[0]
            }
            None => conditional.indefiniteness() + by_entries,
        };
        Ok(Self {
            conditional,
            free: free.to_vec(),
            opened: open.len(),
            picks: picks.max(1),
            kept,
            lift,
            scale: 1.0 + (-lift).max(0.0),
        })
    }

    /// The lifted and scaled kernel between the free elements at some positions. `columns` ascend.
    fn block(&self, context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>> {
        let elements = |positions: &[usize]| {
            positions
                .iter()
                .map(|&position| self.free[position])
                .collect::<Vec<_>>()
        };
        let mut block = match &self.kept {
            Some(kept) => Mat::from_fn(rows.len(), columns.len(), |row, column| {
                kept[(rows[row], columns[column])]
            }),
            None => self.conditional.block(context, &elements(rows), &elements(columns))?,
        };
        for (row, position) in rows.iter().enumerate() {
            if let Ok(column) = columns.binary_search(position) {
                block[(row, column)] += self.lift;
            }
        }
        block /= self.scale;
        Ok(block)
    }

    /// The best slopes for the kernel of a support, whose shares have these roots. `None` if the eigenvalues fail.
    fn slopes(&self, kernel: &Mat<f64>, roots: &[f64]) -> Option<Slopes> {
        let count = roots.len();
        let weighted = Mat::from_fn(count, count, |row, column| {
            roots[row] * kernel[(row, column)] * roots[column]
        });
        let eigen = weighted.self_adjoint_eigen(Side::Lower).ok()?;
        let values: Vec<f64> = (0..count).rev().map(|rank| eigen.S()[rank].max(0.0)).collect();

        let mut rest: f64 = values.iter().sum();
        let mut leaders = 0;
        let pooled_value = |rest: f64, leaders: usize| rest.max(0.0) / (self.picks - leaders) as f64;
        while leaders < count.min(self.picks - 1)
            && values[leaders] > pooled_value(rest, leaders).max(LEAST_LEADING * values[0])
        {
            rest -= values[leaders];
            leaders += 1;
        }
        let pooled = 1.0 / (1.0 + pooled_value(rest, leaders));
        let leading: Vec<f64> = values[..leaders]
            .iter()
            .map(|value| (1.0 / (1.0 + value)).min(pooled))
            .collect();
        let squares: Vec<f64> = leading
            .iter()
            .zip(&values)
            .map(|(slope, value)| (pooled - slope) / value)
            .collect();
        let direction =
            |row: usize, rank: usize| roots[row] * eigen.U()[(row, count - 1 - rank)] * squares[rank].sqrt();
        // The computed eigenvectors diagonalize the matrix up to some roundings of its largest eigenvalue. By Weyl's
        // inequality the eigenvalues of L move by no more than that, in the scale of the directions.
        let largest_square = squares.iter().copied().fold(0.0, f64::max);
        Some(Slopes {
            pooled,
            directions: Mat::from_fn(count, leaders, direction),
            leading,
            error: Rounding::of_sums(0, false).error(values[0] * largest_square, 4 * count),
        })
    }

    fn prices(&self, context: &Context, support: &[usize], slopes: &Slopes) -> Result<Vec<f64>> {
        let rounding = Rounding::of_sums(0, false);
        let leaders = slopes.leading.len();
        let reach = slopes.directions.norm_l2();
        let mut prices = vec![0.0; self.free.len()];
        let work = self.free.len() * support.len() * (1 + leaders / 8);
        context.for_each(work, prices.chunks_mut(BLOCK).enumerate(), |(block, prices)| {
            let rows: Vec<usize> = (block * BLOCK..).take(prices.len()).collect();
            let kernel = self.block(context, &rows, support)?;
            let mut parts = Mat::zeros(rows.len(), leaders);
            matmul(&mut parts, Accum::Replace, &kernel, &slopes.directions, 1.0, Par::Seq);
            let lengths = squared_rows(&kernel);
            for (((price, &position), fall), length) in
                prices.iter_mut().zip(&rows).zip(squared_rows(&parts)).zip(lengths)
            {
                let variance = (self.conditional.variance(self.free[position]) + self.lift) / self.scale;
                let full = slopes.pooled * (variance.max(0.0) + 2.0 * self.conditional.entry_error()) + self.scale.ln();
                let error = rounding.error(full + 2.0 * (fall * length).sqrt() * reach, support.len());
                *price = (full - fall).max(0.0) + error;
            }
            Ok(())
        })?;
        Ok(prices)
    }
}

/// The sum of the squares in each row.
fn squared_rows(matrix: &Mat<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    for column in 0..matrix.ncols() {
        for (sum, entry) in sums.iter_mut().zip(matrix.col_as_slice(column)) {
            *sum += entry * entry;
        }
    }
    sums
}

/// At most [`MOST_SUPPORT`] of the shares, raised so that they add up to as much as all did.
fn highest_shares(support: &[Share]) -> Vec<Share> {
    let total = |shares: &[Share]| shares.iter().map(|share| share.share).sum::<f64>();
    let mut highest = support.to_vec();
    if highest.len() > MOST_SUPPORT {
        highest.sort_by(|a, b| b.share.total_cmp(&a.share));
        highest.truncate(MOST_SUPPORT);
        highest.sort_unstable_by_key(|share| share.element);
        let factor = total(support) / total(&highest);
        highest.iter_mut().for_each(|share| share.share *= factor);
    }
    highest
}

impl Extension for Factorization<'_> {
    fn tangent(&self, context: &Context, support: &[Share]) -> Result<LinearBound> {
        let mut bound = LinearBound::zero(self.free.len());
        bound.constant = self.conditional.value();
        bound.error = self.conditional.value_error();
        let support = highest_shares(support);
        let position = |share: &Share| self.free.partition_point(|&element| element < share.element);
        let positions: Vec<usize> = support.iter().map(position).collect();
        let roots: Vec<f64> = support.iter().map(|share| share.share.sqrt()).collect();
        let slopes = match support.is_empty() {
            true => None,
            false => self.slopes(&self.block(context, &positions, &positions)?, &roots),
        };
        let Some(slopes) = slopes else {
            // Hadamard's inequality.
            for (price, &element) in bound.prices.iter_mut().zip(&self.free) {
                *price = (self.conditional.variance(element).max(0.0) + self.conditional.entry_error()).ln_1p();
            }
            bound.allow_for(Rounding::of_sums(0, false).relative);
            return Ok(bound);
        };
        bound.prices = self.prices(context, &positions, &slopes)?;

        // Where rounding may have taken all of a slope, this is NaN, and the tangent is no bound.
        let leading: f64 = slopes.leading.iter().map(|slope| intercept(slope - slopes.error)).sum();
        let intercepts = leading + (self.picks - slopes.leading.len()) as f64 * intercept(slopes.pooled);
        bound.constant += intercepts;
        bound.error += Rounding::of_sums(0, false).error(bound.constant + self.picks as f64, self.picks);
        // The computed entries are those of a slightly different kernel.
        bound.error += ((self.opened + self.picks) as f64).powi(2) * self.conditional.entry_error();
        Ok(bound)
    }

    fn cost(&self, count: usize) -> usize {
        let count = count.min(MOST_SUPPORT);
        let entry_cost = if self.kept.is_some() { 1 } else { 16 };
        self.free.len() * count * (entry_cost + self.picks.min(count) / 8) + 2 * count.pow(3)
    }
}

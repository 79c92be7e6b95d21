//! Where a separable function's matrix comes from.

use std::sync::Arc;

use super::condensed::Listing;
use super::rules::{Row, Rule};
use crate::data::Rankings;
use crate::data::implicit::ImplicitMatrix;
use crate::data::space::Space;
use crate::functions::scores::{above_in_columns, best_in_columns};
use crate::functions::{Column, Columns, Effort, Sieve, Steps};
use crate::kernels::{Lanes, Scalar};
use crate::runtime::{Context, Result};

/// The standing of every row.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub weights: &'a [f64],
    pub levels: &'a [f64],
    pub derived: &'a [f64],
}

impl Rows<'_> {
    #[inline(always)]
    pub fn get(&self, row: usize) -> Row {
        Row {
            weight: self.weights[row],
            level: self.levels[row],
            derived: self.derived[row],
        }
    }

    /// Adds the terms of a run of entries, which starts at row `first`, for each of some columns.
    #[inline(always)]
    pub fn add_runs<T: Scalar, const RUNS: usize>(
        &self,
        lanes: &mut [Lanes; RUNS],
        first: usize,
        runs: [&[T]; RUNS],
        term: impl Fn(Row, f64) -> f64,
    ) {
        Lanes::add_runs(
            lanes,
            runs,
            [&self.weights[first..], &self.levels[first..], &self.derived[first..]],
            #[inline(always)]
            |entry, [weight, level, derived]| term(Row { weight, level, derived }, entry.to_f64()),
        );
    }
}

/// A row that has moved on.
#[derive(Clone, Copy)]
pub struct Change {
    pub row: usize,
    pub before: Row,
    pub after: Row,
}

/// A matrix whose columns are the elements.
pub trait Source: Send + Sync + Sized + 'static {
    /// The number of rows.
    fn height(&self) -> usize;

    /// The number of columns.
    fn width(&self) -> usize;

    /// Every stored entry, unless they are computed on demand.
    fn stored(&self) -> Option<&[impl Scalar]>;

    /// The matrix, if its entries are computed on demand.
    fn implicit(&self) -> Option<&ImplicitMatrix> {
        None
    }

    /// The space, if its entries are found by searching one.
    fn space(&self) -> Option<&Arc<dyn Space>> {
        None
    }

    fn effort(&self) -> Effort;

    /// Writes, for each column, the sum of `term` over the rows, in the fixed order of [`crate::kernels`].
    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()>;

    /// Visits some columns in order, with their entries as they are.
    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()>;

    /// Combines some columns into the levels.
    fn combine(&self, context: &Context, rule: impl Rule, columns: &[usize], levels: &mut [f64]) -> Result<()> {
        combine_by_visiting(self, context, rule, columns, levels)
    }

    /// The entries of a row, if the matrix is dense and stored.
    fn read_row(&self, _row: usize) -> Option<Vec<f64>> {
        None
    }

    /// [`crate::functions::Scores::levels_of`], if the matrix is dense and stored. A score is an entry times `sign`.
    fn read_levels(&self, _sign: f64, _rows: &[usize], _columns: &[usize], _floor: f64) -> Option<Vec<f64>> {
        None
    }

    /// [`crate::functions::Scores::best`], where a score is an entry times `sign`.
    fn best(&self, context: &Context, sign: f64, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        best_in_columns(context, self, sign, sites, Rankings::new(self.height(), depth, floor))
    }

    /// [`crate::functions::Scores::above`], in the same way.
    fn above(&self, context: &Context, sign: f64, sieve: Sieve) -> Result<bool> {
        above_in_columns(context, self, sign, sieve)
    }

    /// The rows that a column has entries in, if that is known to be a few.
    fn rows_of(&self, _column: usize) -> Option<&[u32]> {
        None
    }

    /// How many gains take as long as [`Self::losses`] over every row, if rows can be read at all.
    fn sweep_cost(&self) -> Option<usize> {
        None
    }

    /// Adds up, for every column, the gain that it lost in the changed rows. Leaving some out is safe.
    fn losses<R: Rule>(&self, _context: &Context, _rule: R, _changes: &[Change], _out: &mut [f64]) -> Result<()> {
        Ok(())
    }

    /// For facility location, the scores above the levels, if listing them pays by now.
    fn listing(&self, _context: &Context, _sign: f64, _levels: &[f64], _steps: Steps) -> Result<Listing> {
        Ok(Listing::NEVER)
    }

    /// A copy with contiguous columns, if these are not and the copy is small.
    fn by_columns(&self, _context: &Context) -> Result<Option<Self>> {
        Ok(None)
    }
}

impl<S: Source> Columns for S {
    fn columns(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        self.visit(context, columns, visit)
    }
}

pub fn combine_by_visiting(
    source: &impl Source,
    context: &Context,
    rule: impl Rule,
    columns: &[usize],
    levels: &mut [f64],
) -> Result<()> {
    source.visit(context, columns, &mut |_, column| {
        column.for_each(|row, entry| levels[row] = rule.combine(levels[row], entry));
    })
}

//! The two products of a matrix that the extensions of sums over rows need.

use crate::functions::{Column, Curve, WeightedRows};
use crate::kernels::{Lanes, smaller};
use crate::relaxations::primal_dual::Share;
use crate::runtime::{Context, Result};

/// The largest entry that a chance is turned into. What a row lacks of 1 is then far below any rounding.
const CERTAINTY: f64 = 50.0;

/// The columns of a matrix, as amounts that add up along a row.
#[derive(Clone, Copy)]
pub struct Amounts<'a> {
    pub rows: WeightedRows<'a>,
    /// Whether the entries are chances p, whose amounts are -log(1 - p).
    pub are_chances: bool,
}

impl<'a> Amounts<'a> {
    pub fn new(rows: WeightedRows<'a>, curve: Curve) -> Self {
        Self {
            rows,
            are_chances: curve == Curve::Chance,
        }
    }

    pub fn height(&self) -> usize {
        self.rows.weights.len()
    }

    /// About how many entries' work it is to read a column.
    pub fn column_cost(&self) -> usize {
        self.rows.column_cost * if self.are_chances { 4 } else { 1 }
    }

    /// Runs `visit` on each column, with its position, in the widest instructions at hand.
    #[inline(always)]
    pub fn for_each(&self, context: &Context, columns: &[usize], mut visit: impl FnMut(usize, Column)) -> Result<()> {
        let mut amounts = Vec::new();
        self.rows.matrix.columns(context, columns, &mut |position, column| {
            context.simd.run(
                #[inline(always)]
                || {
                    let scores = if self.are_chances {
                        hazards(column.scores, &mut amounts)
                    } else {
                        column.scores
                    };
                    visit(position, Column { scores, ..column });
                },
            );
        })
    }

    /// The total of each row in some columns.
    pub fn totals(&self, context: &Context, columns: &[usize]) -> Result<Vec<f64>> {
        let height = self.height();
        let mut totals = vec![0.0; height];
        self.for_each(context, columns, |_, column| {
            column.for_each_of(height, |row, amount| totals[row] += amount);
        })?;
        Ok(totals)
    }

    /// [`Self::for_each`] on the columns of `support`, each with its share.
    #[inline(always)]
    pub fn for_each_share(
        &self,
        context: &Context,
        support: &[Share],
        mut visit: impl FnMut(f64, Column),
    ) -> Result<()> {
        let columns: Vec<usize> = support.iter().map(|share| share.element).collect();
        self.for_each(
            context,
            &columns,
            #[inline(always)]
            |position, column| visit(support[position].share, column),
        )
    }

    /// `price` of each column, in parallel.
    pub fn prices(
        &self,
        context: &Context,
        columns: &[usize],
        price: impl Fn(Column) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        // Neighboring columns may share their cache lines.
        const TOGETHER: usize = 16;
        const ENTRIES_OF_A_TASK: usize = 1 << 15;
        let mut prices = vec![0.0; columns.len()];
        let count = (ENTRIES_OF_A_TASK / self.column_cost().max(1)).max(TOGETHER);
        let tasks = columns.chunks(count).zip(prices.chunks_mut(count));
        context.for_each(self.column_cost() * columns.len(), tasks, |(columns, prices)| {
            self.for_each(
                context,
                columns,
                #[inline(always)]
                |position, column| prices[position] = price(column),
            )
        })?;
        Ok(prices)
    }
}

/// The sum over the rows of a slope times the column's amount, up to a limit.
#[inline(always)]
pub fn limited_product(column: Column, slopes: &[f64], limits: &[f64]) -> f64 {
    let mut lanes = Lanes::default();
    if column.clients.is_some() {
        column.for_each(|row, amount| lanes.add(row, slopes[row] * smaller(amount, limits[row])));
    } else {
        lanes.add_run(
            column.scores,
            [slopes, limits],
            #[inline(always)]
            |amount, [slope, limit]| slope * smaller(amount, limit),
        );
    }
    lanes.total()
}

/// -log(1 - p) for each chance p.
///
/// That is 2 atanh(p / (2 - p)), whose series is exact to the last digit or two for small chances, and unlike the
/// library's logarithm is vectorized.
#[inline(always)]
fn hazards<'a>(chances: &[f64], out: &'a mut Vec<f64>) -> &'a [f64] {
    const SMALL: f64 = 0.3;
    const TERMS: u32 = 11;
    out.resize(chances.len(), 0.0);
    let mut are_all_small = true;
    for (hazard, &chance) in out.iter_mut().zip(chances) {
        let odds = chance / (2.0 - chance);
        let mut series = 0.0;
        for term in (0..TERMS).rev() {
            series = series * (odds * odds) + 2.0 / f64::from(2 * term + 1);
        }
        *hazard = odds * series;
        are_all_small &= chance <= SMALL;
    }
    if !are_all_small {
        for (hazard, &chance) in out.iter_mut().zip(chances).filter(|(_, chance)| **chance > SMALL) {
            *hazard = smaller(-(-chance).ln_1p(), CERTAINTY);
        }
    }
    out
}

//! Estimates for gains that are linear in what the rows still lack, as those of coverage with chances are.
//!
//! Where the matrix is dense, every pick lowers all gains by nearly the same factor. An old gain is then a poor bound,
//! but the old gain times that factor is a good one. Write the rows' *lacks* now as a multiple of those when a gain was
//! known, plus a rest that adds up to 0. By the Cauchy-Schwarz inequality,
//!
//! ```text
//! gain now <= multiple * old gain + |the column less its mean| * |rest|.
//! ```

use std::sync::Arc;

use super::source::{Rows, Source};
use crate::kernels::{sum, sum_by};
use crate::runtime::{Context, Result};

/// With this many past standings, the estimates take the place of the known gains, and the past is forgotten.
const MOST_STANDINGS: usize = 48;

/// A deviation has at least the root of this share of its column's length, which is at least the column's mean.
const MARGIN: f64 = 1e-6;

/// An upper bound on a gain at a past standing.
#[derive(Clone, Copy)]
struct Known {
    gain: f64,
    standing: usize,
}

/// How the present lacks follow from past ones.
struct Step {
    multiple: f64,
    /// The length of the rest.
    rest: f64,
}

#[derive(Clone)]
pub struct Trend {
    /// The rows' lacks at each standing where a gain was asked for, the latest last.
    standings: Vec<Arc<Vec<f64>>>,
    /// Whether the last of those is the present one.
    is_current: bool,
    /// One for each element.
    known: Vec<Known>,
    /// For each element, the length of its column less its mean. Empty until the first estimate.
    deviations: Arc<Vec<f64>>,
    estimates: Vec<f64>,
    /// How many gains have been asked for.
    asked: usize,
}

impl Trend {
    /// Whether estimates can cost much less than gains, for a matrix of this shape.
    pub fn suits(source: &impl Source) -> bool {
        source.sweep_cost().is_none() && source.effort().per_gain >= source.height().max(256) && source.width() >= 1024
    }

    pub fn new(size: usize) -> Self {
        let unknown = Known {
            gain: f64::INFINITY,
            standing: 0,
        };
        Self {
            standings: Vec::new(),
            is_current: false,
            known: vec![unknown; size],
            deviations: Arc::default(),
            estimates: Vec::new(),
            asked: 0,
        }
    }

    /// Notes that the rows have moved on.
    pub fn advance(&mut self) {
        self.is_current = false;
    }

    pub fn record(&mut self, rows: Rows, elements: &[usize], gains: &[f64]) {
        self.catch_up(rows);
        let standing = self.standings.len() - 1;
        for (&element, &gain) in elements.iter().zip(gains) {
            self.known[element] = Known { gain, standing };
        }
        self.asked += elements.len();
    }

    /// How many gains take as long as the estimates. `None` until lazy evaluation has shown itself to be slow.
    pub fn cost(&self) -> Option<usize> {
        let height = self.standings.first()?.len();
        (self.asked > 2 * self.known.len()).then(|| 2 * self.standings.len() + 16 * self.known.len() / height)
    }

    pub fn estimates(&mut self, context: &Context, source: &impl Source, rows: Rows) -> Result<&[f64]> {
        if self.deviations.is_empty() {
            self.deviations = Arc::new(deviations(context, source, rows)?);
        }
        self.catch_up(rows);
        context.simd.run(
            #[inline(always)]
            || self.estimate(),
        );
        Ok(&self.estimates)
    }

    /// Makes the present standing the last.
    fn catch_up(&mut self, rows: Rows) {
        if std::mem::replace(&mut self.is_current, true) {
            return;
        }
        if self.standings.len() == MOST_STANDINGS {
            self.estimate();
            self.standings.drain(..MOST_STANDINGS - 1);
            for (known, &gain) in self.known.iter_mut().zip(&self.estimates) {
                *known = Known { gain, standing: 0 };
            }
        }
        let lack = |(weight, level): (&f64, &f64)| weight * (1.0 - level);
        self.standings
            .push(Arc::new(rows.weights.iter().zip(rows.levels).map(lack).collect()));
    }

    /// Bounds every gain at the last standing.
    #[inline(always)]
    fn estimate(&mut self) {
        let now = &self.standings[self.standings.len() - 1];
        let total = sum(now);
        let rounding = 4.0 * now.len() as f64 * f64::EPSILON;
        let mut steps = Vec::new();
        for then in &self.standings {
            let multiple = total / sum(then);
            let squares = sum_by(now, then, |now, then| (now - multiple * then).powi(2));
            // The rest adds up to 0 only within rounding, which the column's mean multiplies.
            let rest = squares.sqrt() + rounding * total / MARGIN.sqrt();
            steps.push(Step { multiple, rest });
        }
        self.estimates.clear();
        for (element, &Known { gain, standing }) in self.known.iter().enumerate() {
            let Step { multiple, rest } = steps[standing];
            let deviation = self.deviations.get(element).copied().unwrap_or(f64::INFINITY);
            // Where a quotient has failed this is NaN, which `min` passes over.
            self.estimates
                .push(((multiple * gain + deviation * rest) * (1.0 + rounding)).min(gain));
        }
    }
}

/// The length of each column less its mean, or a little more.
fn deviations(context: &Context, source: &impl Source, rows: Rows) -> Result<Vec<f64>> {
    let columns: Vec<usize> = (0..source.width()).collect();
    let mut sums = vec![0.0; columns.len()];
    let mut squares = vec![0.0; columns.len()];
    source.sums(context, rows, &columns, &mut sums, |_, entry| entry)?;
    source.sums(context, rows, &columns, &mut squares, |_, entry| entry * entry)?;
    let height = source.height() as f64;
    let deviation =
        |(sum, squares): (f64, f64)| (squares * (1.0 + MARGIN) - sum * sum / height + f64::MIN_POSITIVE).sqrt();
    Ok(sums.into_iter().zip(squares).map(deviation).collect())
}

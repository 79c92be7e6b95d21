//! Functions that are a weighted sum over the rows of a matrix, each row valuing the chosen entries by one rule.
//!
//! Facility location, p-median, probabilistic coverage, feature-based and saturated coverage differ only in their
//! [`Rule`]. Any of them reads from any [`Source`].

mod above;
mod blocked;
mod coarse;
mod condensed;
mod dense;
mod grid;
pub mod rules;
mod scores;
mod searched;
mod snapshot;
mod source;
mod sparse;
mod state;
mod trend;

pub use blocked::Blocked;
use rules::{Row, Rule};
pub use searched::{Searched, scores_in};
use source::Rows;
pub use source::Source;
use state::SeparableState;

use super::{BoxedState, Form, Properties, Scores, SetFunction, WeightedRows};
use crate::kernels::{all_whole, sum, sum_by};
use crate::rounding::EXACT_BELOW;
use crate::runtime::{Context, Error, Result};

pub struct Separable<R, S> {
    rule: R,
    source: S,
    weights: Vec<f64>,
    /// A cap for each row, for the rule that has one.
    caps: Vec<f64>,
    /// The gains at the empty set, for a stored matrix.
    singles: Option<Vec<f64>>,
    /// Whether all weights are 1, so that the hottest loop need not multiply.
    is_unweighted: bool,
    properties: Properties,
}

impl<R: Rule, S: Source> Separable<R, S> {
    /// Fails with [`Error::BadEntry`] if an entry is outside the rule's range, or the sums overflow.
    pub fn new(context: &Context, rule: R, source: S, weights: Vec<f64>, caps: Option<Vec<f64>>) -> Result<Self> {
        let height = source.height();
        let width = source.width();
        let caps = caps.unwrap_or_else(|| vec![0.0; height]);
        let keeps_whole = R::WHOLE && all_whole(context, &weights)? && all_whole(context, &caps)?;
        let whole = keeps_whole
            && rule.start().fract() == 0.0
            && match source.stored() {
                Some(entries) => all_whole(context, entries)?,
                None => source.space().is_some_and(|space| space.is_whole()),
            };
        let distance = R::SIGN == Some(-1.0);
        let mut properties = Properties::summing(height, whole);
        // A difference of 1 among huge values then counts, although the sums are not known to be exact.
        if let Some(matrix) = source.implicit().filter(|_| keeps_whole && !whole) {
            properties.rounding.maybe_whole = matrix.pairwise.is_whole_by_definition(context)?;
        }
        properties.structure.offset =
            0.0 - sum_by(&weights, &caps, |weight, cap| weight * rule.worth(rule.start(), cap));
        properties.structure.distance = distance;
        properties.structure.ceiling = if distance { 0.0 } else { f64::INFINITY };
        properties.effort = source.effort();
        let mut function = Self {
            rule,
            source,
            is_unweighted: weights.iter().all(|&weight| weight == 1.0),
            weights,
            caps,
            singles: None,
            properties,
        };
        if function.source.stored().is_some() {
            // One pass finds the first gains and validates: an entry out of range turns its column's sum into NaN.
            let mut singles = vec![0.0; width];
            function.source.sums(
                context,
                SeparableState::new(&function).rows(),
                &(0..width).collect::<Vec<_>>(),
                &mut singles,
                #[inline(always)]
                move |row: Row, entry| {
                    let is_valid = (entry >= 0.0) & (R::SIGN.is_some() || entry <= R::LARGEST_ENTRY);
                    // All bits set is a NaN. Unlike a branch, this lets the loop be vectorized.
                    let poison = u64::from(!is_valid).wrapping_neg();
                    f64::from_bits((row.weight * rule.gain(row, entry)).to_bits() | poison)
                },
            )?;
            if !(sum(&singles) + properties.structure.offset).is_finite() {
                return Err(Error::BadEntry);
            }
            function.singles = Some(singles);
        }
        if function.source.space().is_some() && !(properties.structure.offset * width as f64).is_finite() {
            return Err(Error::BadEntry);
        }
        if distance {
            function.properties.rounding.coarse_from = function.coarse_from(context)?;
        }
        Ok(function)
    }

    /// The gain whose rounding is a noticeable part of the shortest weighted distance in a sample of the columns.
    fn coarse_from(&self, context: &Context) -> Result<f64> {
        let rounding = self.properties.rounding;
        if rounding.whole {
            return Ok(EXACT_BELOW);
        }
        const SAMPLED_COLUMNS: usize = 16;
        const SAMPLED_ENTRIES: usize = 1 << 21;
        const NOTICEABLE: f64 = 1e-8;
        let width = self.size();
        let count = (SAMPLED_ENTRIES / self.weights.len().max(1)).clamp(2, SAMPLED_COLUMNS);
        let sample: Vec<usize> = (0..width).step_by(width.div_ceil(count).max(1)).collect();
        let mut shortest = f64::INFINITY;
        self.source.visit(context, &sample, &mut |_, column| {
            column.for_each(|row, distance| {
                let weighted = self.weights[row] * distance;
                if weighted < shortest && weighted > 0.0 {
                    shortest = weighted;
                }
            });
        })?;
        Ok(NOTICEABLE * shortest / rounding.relative)
    }

    /// States that the distance of a client with no site is what any site would serve it at, at worst.
    pub fn served_by_any_site(mut self) -> Self {
        self.properties.structure.needs_a_pick = true;
        self
    }

    /// States that no row is worth more than `most`.
    pub fn with_row_ceiling(mut self, most: f64) -> Self {
        self.properties.set_ceiling(most * sum(&self.weights));
        self
    }
}

/// The sum of each column, in the fixed order.
pub fn column_sums(context: &Context, source: &impl Source) -> Result<Vec<f64>> {
    let height = source.height();
    let width = source.width();
    let unused = vec![0.0; height];
    let mut sums = vec![0.0; width];
    let rows = Rows {
        weights: &unused,
        levels: &unused,
        derived: &unused,
    };
    source.sums(
        context,
        rows,
        &(0..width).collect::<Vec<_>>(),
        &mut sums,
        #[inline(always)]
        |_, entry| if entry >= 0.0 { entry } else { f64::NAN },
    )?;
    if sum(&sums).is_finite() {
        Ok(sums)
    } else {
        Err(Error::BadEntry)
    }
}

impl<R: Rule, S: Source> SetFunction for Separable<R, S> {
    fn size(&self) -> usize {
        self.source.width()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(SeparableState::new(self)))
    }

    fn for_many_passes(&self, context: &Context) -> Result<Option<Box<dyn SetFunction>>> {
        Ok(self.source.by_columns(context)?.map(|source| {
            let properties = Properties {
                effort: source.effort(),
                ..self.properties
            };
            let weights = self.weights.clone();
            let caps = self.caps.clone();
            let singles = self.singles.clone();
            Box::new(Self {
                rule: self.rule,
                source,
                weights,
                caps,
                singles,
                is_unweighted: self.is_unweighted,
                properties,
            }) as _
        }))
    }

    /// A member meets the level of those before it, joined with that of those after it.
    fn contributions(&self, context: &Context, set: &[usize]) -> Result<Option<Vec<f64>>> {
        let is_sparse = set.first().is_some_and(|&member| self.source.rows_of(member).is_some());
        if !is_sparse {
            return Ok(None);
        }
        let rule = self.rule;
        let mut levels = vec![rule.start(); self.weights.len()];
        let mut later = vec![Vec::new(); set.len()];
        let backward: Vec<usize> = set.iter().rev().copied().collect();
        self.source.visit(context, &backward, &mut |position, column| {
            column.for_each(|row, entry| {
                later[set.len() - 1 - position].push(levels[row]);
                levels[row] = rule.combine(levels[row], entry);
            });
        })?;
        levels.fill(rule.start());
        let mut contributions = vec![0.0; set.len()];
        self.source.visit(context, set, &mut |position, column| {
            let mut later = later[position].iter();
            column.for_each(|row, entry| {
                let as_entry = R::SIGN.unwrap_or(1.0) * later.next().expect("the column is the same");
                let level = rule.combine(levels[row], as_entry);
                let standing = Row {
                    weight: self.weights[row],
                    level,
                    derived: rule.derive(level, self.caps[row]),
                };
                contributions[position] += standing.weight * rule.gain(standing, entry);
                levels[row] = rule.combine(levels[row], entry);
            });
        })?;
        Ok(Some(contributions))
    }

    fn scores(&self) -> Option<&dyn Scores> {
        R::SIGN.map(|_| self as _)
    }

    fn form(&self) -> Form<'_> {
        let rows = WeightedRows {
            matrix: &self.source,
            weights: &self.weights,
            column_cost: self.properties.effort.per_gain,
        };
        self.rule.form(rows, &self.caps)
    }
}

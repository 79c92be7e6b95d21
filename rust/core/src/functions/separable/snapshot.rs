//! Upper bounds on all gains at one standing, from which later ones follow by reading the changed rows alone.

use super::Separable;
use super::coarse::{Account, Coarse};
use super::rules::Rule;
use super::source::{Change, Source};
use super::state::RowLevels;
use crate::functions::Scores;
use crate::kernels::smaller;
use crate::runtime::{Context, Result, Simd};

/// On a map, bounds are found afresh unless there are this many rows for each that has changed.
const ROWS_FOR_A_CHANGE: usize = 12;

#[derive(Clone)]
pub(super) struct Snapshot {
    pub standing: RowLevels,
    pub estimates: Vec<f64>,
    /// If the estimates are gains on ceilings, from which only losses on the same ceilings may be taken.
    account: Option<Account>,
}

impl Snapshot {
    pub fn exact(standing: &RowLevels, gains: Vec<f64>) -> Self {
        Self {
            standing: standing.clone(),
            estimates: gains,
            account: None,
        }
    }

    /// For facility location, in a space or on features.
    pub fn afresh(
        context: &Context,
        function: &Separable<impl Rule, impl Source>,
        standing: &RowLevels,
    ) -> Result<Self> {
        let (mut estimates, account) = if function.source.space().is_some() {
            let all = Vec::from_iter(0..function.source.width());
            (function.gains_above(context, &all, &standing.levels)?, None)
        } else if let Some((gains, account)) = Coarse::new(function, standing).gains(context)? {
            (gains, Some(account))
        } else {
            return Self::evaluated(context, function, standing);
        };
        for estimate in &mut estimates {
            *estimate += 2.0 * function.properties.rounding.error(*estimate, standing.levels.len());
        }
        Ok(Self {
            standing: standing.clone(),
            estimates,
            account,
        })
    }

    fn evaluated(
        context: &Context,
        function: &Separable<impl Rule, impl Source>,
        standing: &RowLevels,
    ) -> Result<Self> {
        let all = Vec::from_iter(0..function.source.width());
        let mut gains = vec![0.0; all.len()];
        function.exact_gains(context, standing, &all, &mut gains)?;
        Ok(Self::exact(standing, gains))
    }

    pub fn count_changes(&self, simd: Simd, standing: &RowLevels) -> usize {
        let rows = self.standing.rows(&[]).derived.iter().zip(standing.rows(&[]).derived);
        simd.run(
            #[inline(always)]
            || rows.map(|(before, after)| usize::from(before != after)).sum(),
        )
    }

    pub fn is_outdated(&self, simd: Simd, standing: &RowLevels) -> bool {
        ROWS_FOR_A_CHANGE * self.count_changes(simd, standing) > standing.levels.len()
    }

    /// Lowers the bounds to those of a later `standing`.
    pub fn advance(
        &mut self,
        context: &Context,
        function: &Separable<impl Rule, impl Source>,
        standing: &RowLevels,
    ) -> Result<()> {
        let rounding = function.properties.rounding;
        let changes = self.changes(standing, &function.weights);
        // The loss, the old gain and the new gain are each off by a rounding of the old gain at most.
        let margin = 2.0 * rounding.relative + changes.len() as f64 * f64::EPSILON;
        self.standing.clone_from(standing);
        let Some(account) = self.account else {
            let mut losses = vec![0.0; self.estimates.len()];
            function.source.losses(context, function.rule, &changes, &mut losses)?;
            self.lower(context.simd, &losses, margin, rounding.whole);
            return Ok(());
        };
        if changes.is_empty() {
            return Ok(());
        }
        let coarse = Coarse::new(function, standing);
        self.account = None;
        if let Some(losses) = coarse.losses(context, &changes)? {
            self.lower(context.simd, &losses, margin, false);
            self.account = coarse.settle(context, account, changes.len(), &self.estimates)?;
        }
        if self.account.is_none() {
            *self = Self::evaluated(context, function, standing)?;
        }
        Ok(())
    }

    fn lower(&mut self, simd: Simd, losses: &[f64], margin: f64, are_whole: bool) {
        simd.run(
            #[inline(always)]
            || {
                for (estimate, loss) in self.estimates.iter_mut().zip(losses) {
                    let lowered = *estimate - loss + margin * *estimate;
                    *estimate = smaller(if are_whole { lowered.floor() } else { lowered }, *estimate);
                }
            },
        );
    }

    fn changes(&self, standing: &RowLevels, weights: &[f64]) -> Vec<Change> {
        let before = self.standing.rows(weights);
        let after = standing.rows(weights);
        let mut changed = vec![0; after.derived.len()];
        let mut count = 0;
        for (row, (before, after)) in before.derived.iter().zip(after.derived).enumerate() {
            changed[count] = row;
            count += usize::from(before != after);
        }
        let change = |&row: &usize| Change {
            row,
            before: before.get(row),
            after: after.get(row),
        };
        changed[..count].iter().map(change).collect()
    }
}

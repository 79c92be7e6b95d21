//! Estimates for facility location on features, from the ceilings of its scores (`data/implicit/ceilings.rs`).
//!
//! They are quicker than exact ones but looser, so more *contenders* must be evaluated before a pick is sure. That pays
//! where few sites come near the best, as on real embeddings, and not on noise. So an account is kept, in shares of a pass
//! over the matrix, and the exact estimates take over before it is overdrawn.

use super::Separable;
use super::rules::Rule;
use super::source::{Change, Source};
use super::state::RowLevels;
use crate::data::implicit::Rise;
use crate::runtime::{Context, Result};

/// The share of a pass that the ceilings save.
const SAVING: f64 = 0.6;
/// The sites on which they are tried first.
const TRIED_SITES: usize = 512;
/// The sites with the highest estimates, whose true gains say what a contender must beat.
const LEADERS: usize = 8;

/// What estimates from ceilings have saved so far.
#[derive(Clone, Copy)]
pub(super) struct Account(f64);

pub(super) struct Coarse<'a, R, S> {
    function: &'a Separable<R, S>,
    standing: &'a RowLevels,
}

impl<'a, R: Rule, S: Source> Coarse<'a, R, S> {
    pub fn new(function: &'a Separable<R, S>, standing: &'a RowLevels) -> Self {
        Self { function, standing }
    }

    fn losses_of(&self, context: &Context, sites: &[usize], rises: &[Rise]) -> Result<Option<Vec<f64>>> {
        let matrix = self.function.source.implicit();
        matrix.map_or(Ok(None), |matrix| matrix.losses_of_ceilings(context, sites, rises))
    }

    /// The gains of all sites on the ceilings, unless a sample shows that they would not pay.
    pub fn gains(&self, context: &Context) -> Result<Option<(Vec<f64>, Account)>> {
        let width = self.function.source.width();
        let clients = self.standing.levels.iter().zip(&self.function.weights).enumerate();
        let to_infinity = |(client, (&before, &weight))| Rise {
            client,
            weight,
            before,
            after: f64::INFINITY,
        };
        let rises: Vec<Rise> = clients.map(to_infinity).collect();
        let sample = fastrand::Rng::with_seed(0).choose_multiple(0..width, TRIED_SITES.min(width.div_ceil(16)));
        let Some(tried) = self.losses_of(context, &sample, &rises)? else {
            return Ok(None);
        };
        let contenders = self.share_of_contenders(context, &sample, &tried)?;
        if contenders > SAVING / 4.0 {
            return Ok(None);
        }
        let gains = self.losses_of(context, &Vec::from_iter(0..width), &rises)?;
        Ok(gains.map(|gains| (gains, Account(SAVING - contenders))))
    }

    pub fn losses(&self, context: &Context, changes: &[Change]) -> Result<Option<Vec<f64>>> {
        let rise = |change: &Change| Rise {
            client: change.row,
            weight: change.before.weight,
            before: change.before.level,
            after: change.after.level,
        };
        let rises: Vec<Rise> = changes.iter().map(rise).collect();
        let all = Vec::from_iter(0..self.function.source.width());
        self.losses_of(context, &all, &rises)
    }

    /// The account after a step in which `changed` rows led to these estimates. `None` once it is losing, and has no more
    /// than the pass that exact estimates need to begin.
    pub fn settle(
        &self,
        context: &Context,
        account: Account,
        changed: usize,
        estimates: &[f64],
    ) -> Result<Option<Account>> {
        let saved = SAVING * changed as f64 / self.standing.levels.len() as f64;
        let spent = self.share_of_contenders(context, &Vec::from_iter(0..estimates.len()), estimates)?;
        let balance = account.0 + saved - spent;
        Ok((saved >= spent || balance >= 1.0).then_some(Account(balance)))
    }

    fn share_of_contenders(&self, context: &Context, sites: &[usize], estimates: &[f64]) -> Result<f64> {
        let mut order = Vec::from_iter(0..sites.len());
        let count = LEADERS.min(sites.len());
        order.select_nth_unstable_by(count - 1, |&a, &b| estimates[b].total_cmp(&estimates[a]));
        let leaders: Vec<usize> = order[..count].iter().map(|&place| sites[place]).collect();
        let mut gains = vec![0.0; count];
        self.function
            .exact_gains(context, self.standing, &leaders, &mut gains)?;
        let best = gains.into_iter().fold(0.0, f64::max);
        let contenders = estimates.iter().filter(|&&estimate| estimate > best).count();
        Ok(contenders as f64 / sites.len() as f64)
    }
}

//! A matrix that is never held, and of which a search finds only the entries that can matter.
//!
//! The entries that it passes over add nothing to a gain, and the others go to the same lanes in the same order. So each
//! gain has the bits that the stored matrix would give.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Separable;
use super::condensed::Listing;
use super::rules::{Largest, Nearest, Row, Rule};
use super::source::{Change, Rows, Source};
use crate::data::implicit::ImplicitMatrix;
use crate::data::space::{Role, Space, map_above};
use crate::data::{Rankings, ScoreList};
use crate::functions::scores::best_in_columns;
use crate::functions::{Column, Effort, Scores, Sieve, Steps};
use crate::kernels::{Lanes, Scalar, larger};
use crate::runtime::{Context, Error, Limit, Result};

/// The most entries that are gathered at once for a visitor.
const VISITED_ENTRIES: usize = 1 << 22;
/// So few columns are added by their lists, and more by ranking them.
const FEW_COLUMNS: usize = 8;
const MOST_RANKS_AT_ONCE: usize = 16;

pub struct Searched(pub Arc<dyn Space>);

/// Facility location in a space, where a client with no site has the score `floor`. For similarities that is 0.
pub fn scores_in(context: &Context, space: Arc<dyn Space>, floor: f64, weights: Vec<f64>) -> Result<Box<dyn Scores>> {
    Ok(match space.is_distance() {
        true => Box::new(Separable::new(
            context,
            Nearest { penalty: -floor },
            Searched(space),
            weights,
            None,
        )?),
        false => Box::new(Separable::new(context, Largest, Searched(space), weights, None)?),
    })
}

impl Searched {
    /// What turns a score into an entry.
    fn sign(&self) -> f64 {
        if self.0.is_distance() { -1.0 } else { 1.0 }
    }
}

impl Source for Searched {
    fn height(&self) -> usize {
        self.0.count(Role::Clients)
    }

    fn width(&self) -> usize {
        self.0.count(Role::Sites)
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        None::<&[f64]>
    }

    fn implicit(&self) -> Option<&ImplicitMatrix> {
        self.0.features()
    }

    fn space(&self) -> Option<&Arc<dyn Space>> {
        Some(&self.0)
    }

    fn effort(&self) -> Effort {
        Effort {
            per_gain: self.height(),
            batch: 16,
        }
    }

    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()> {
        let sign = self.sign();
        let sums = map_above(context, &*self.0, columns, rows.levels, |list| {
            let mut lanes = Lanes::default();
            for (row, score) in list.entries() {
                lanes.add(row, term(rows.get(row), sign * score));
            }
            lanes.total()
        })?;
        out.copy_from_slice(&sums);
        Ok(())
    }

    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        let sign = self.sign();
        let lowest = vec![f64::NEG_INFINITY; self.height()];
        let width = (VISITED_ENTRIES / self.height().max(1)).max(context.threads());
        for (first, block) in (0..).step_by(width).zip(columns.chunks(width)) {
            let lists = map_above(context, &*self.0, block, &lowest, ScoreList::clone)?;
            for (position, mut list) in (first..).zip(lists) {
                list.scores.iter_mut().for_each(|score| *score *= sign);
                let column = Column {
                    clients: Some(&list.clients[..]).filter(|clients| clients.len() < self.height()),
                    scores: &list.scores,
                };
                visit(position, column);
            }
        }
        Ok(())
    }

    fn combine(&self, context: &Context, rule: impl Rule, columns: &[usize], levels: &mut [f64]) -> Result<()> {
        if columns.len() <= FEW_COLUMNS {
            let lists = map_above(context, &*self.0, columns, levels, ScoreList::clone)?;
            for (client, score) in lists.iter().flat_map(ScoreList::entries) {
                levels[client] = larger(score, levels[client]);
            }
            return Ok(());
        }
        let rankings = self.0.best(context, columns, 1, rule.start())?;
        for (client, level) in levels.iter_mut().enumerate() {
            *level = larger(rankings.score(client, 0), *level);
        }
        Ok(())
    }

    fn best(&self, context: &Context, sign: f64, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        // Along roads, a search for many ranks at once takes longer than one from each of a few more sites.
        if self.0.features().is_none()
            && depth > MOST_RANKS_AT_ONCE
            && sites.len() <= depth * depth / MOST_RANKS_AT_ONCE
        {
            return best_in_columns(context, self, sign, sites, Rankings::new(self.height(), depth, floor));
        }
        self.0.best(context, sites, depth, floor)
    }

    fn above(&self, context: &Context, _sign: f64, sieve: Sieve) -> Result<bool> {
        let listed = AtomicUsize::new(0);
        let ended = self.0.above(context, sieve.sites, sieve.levels, &|position, list| {
            if listed.fetch_add(list.clients.len(), Relaxed) + list.clients.len() > sieve.limit {
                return Err(Error::Limit(Limit::Memory));
            }
            (sieve.sink)(position, list.clone());
            Ok(())
        });
        match ended {
            Err(Error::Limit(Limit::Memory)) => Ok(false),
            ended => ended.map(|()| true),
        }
    }

    fn listing(&self, context: &Context, _sign: f64, levels: &[f64], steps: Steps) -> Result<Listing> {
        Listing::of_searched(context, self, levels, steps)
    }

    fn sweep_cost(&self) -> Option<usize> {
        Some(self.width())
    }

    fn losses<R: Rule>(&self, context: &Context, rule: R, changes: &[Change], out: &mut [f64]) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let sign = self.sign();
        let rows: Vec<usize> = changes.iter().map(|change| change.row).collect();
        let before: Vec<f64> = changes.iter().map(|change| change.before.level).collect();
        let changed = self.0.of_clients(context, &rows)?;
        let all: Vec<usize> = (0..out.len()).collect();
        let loss = |(place, score): (usize, f64)| {
            let Change { before, after, .. } = changes[place];
            before.weight * rule.loss(before, after, sign * score)
        };
        let losses = map_above(context, &*changed, &all, &before, |list| list.entries().map(loss).sum())?;
        out.copy_from_slice(&losses);
        Ok(())
    }
}

//! The exact pass: what a selection gives every client.

use super::FeatureModel;
use super::models::Assumed;
use crate::data::Rankings;
use crate::data::implicit::Record;
use crate::functions::Assignment;
use crate::kernels::{Lanes, sum, sum_by};
use crate::runtime::{Context, Result};

/// How many of each client's best picks are found.
const DEPTH: usize = 4;
/// How many of each client's earlier servers are remembered.
const FALLBACKS: usize = 6;

/// A pick, by its place, and what it gives one client.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub pick: u32,
    pub score: f64,
}

const UNKNOWN: Known = Known {
    pick: u32::MAX,
    score: f64::NEG_INFINITY,
};

/// A selection, evaluated on all clients. Its numbers leave out the part's factor.
pub struct Service {
    pub indices: Vec<usize>,
    /// What each pick adds to those before it, for the clients.
    pub gains: Vec<f64>,
    /// The weighted sum of the clients' best scores.
    pub served: f64,
    /// That, and the picks' own values.
    pub value: f64,
    /// For each client, its best score.
    pub(super) levels: Vec<f64>,
    /// For each client, its best picks, by their places in `indices`.
    pub(super) rankings: Rankings,
    /// For each client, the last few picks that were its best when they came, the latest first. They lie ever further
    /// away, so they say what the client would have if all picks near it were closed.
    fallbacks: Vec<[Known; FALLBACKS]>,
}

impl Service {
    pub(super) fn new(context: &Context, part: FeatureModel, indices: Vec<usize>) -> Result<Self> {
        let mut gains = vec![Lanes::default(); indices.len()];
        let mut fallbacks = vec![[UNKNOWN; FALLBACKS]; part.weights.len()];
        let mut note = |records: &[Record]| {
            for record in records {
                let client = record.client as usize;
                gains[record.site as usize].add(client, part.weights[client] * (record.score - record.previous));
                fallbacks[client].copy_within(..FALLBACKS - 1, 1);
                fallbacks[client][0] = Known {
                    pick: record.site,
                    score: record.score,
                };
            }
        };
        let rankings = part
            .matrix
            .rank_for_all(context, &indices, DEPTH, part.floor, Some(&mut note))?;
        let levels: Vec<f64> = (0..part.weights.len())
            .map(|client| rankings.score(client, 0))
            .collect();
        let served = sum_by(&levels, part.weights, |level, weight| weight * level);
        let value = served + sum(&part.site_values(&indices));
        Ok(Self {
            indices,
            gains: gains.iter().map(Lanes::total).collect(),
            served,
            value,
            levels,
            rankings,
            fallbacks,
        })
    }

    /// Each client's best pick. Of equals it is the lowest, unless more tie than are ranked.
    pub fn assignments(&self) -> Vec<Assignment> {
        let lowest = self.indices.iter().copied().min();
        let assignment = |(client, &score): (usize, &f64)| {
            let ranked = self.rankings.sites(client).enumerate();
            let best = ranked.take_while(|&(rank, _)| self.rankings.score(client, rank) == score);
            let site = best.map(|(_, place)| self.indices[place]).min().or(lowest);
            Assignment {
                site,
                score: if site.is_some() { score } else { f64::NEG_INFINITY },
            }
        };
        self.levels.iter().enumerate().map(assignment).collect()
    }

    /// The picks whose scores for a client are known: its best few, and its fallbacks.
    pub(super) fn known(&self, client: usize) -> impl Iterator<Item = Known> {
        let best = self.rankings.sites(client).enumerate();
        let best = best.map(move |(rank, pick)| Known {
            pick: pick as u32,
            score: self.rankings.score(client, rank),
        });
        let is_further = move |known: &Known| {
            known.pick != UNKNOWN.pick && self.rankings.sites(client).all(|pick| pick != known.pick as usize)
        };
        best.chain(self.fallbacks[client].into_iter().filter(is_further))
    }

    /// What a change of value is compared with: the value, or what it lacks from serving everyone as well as the best
    /// served, if that is less.
    pub(super) fn scale(&self, weights: &[f64]) -> f64 {
        let highest = self.levels.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        sum_by(&self.levels, weights, |level, weight| weight * (highest - level)).min(self.value.abs())
    }

    /// The place of the pick that serves a client. Where none gives more than the floor, they tie, and it is the first.
    pub(super) fn server(&self, client: usize) -> usize {
        self.rankings.site(client, 0).unwrap_or(0)
    }

    /// For each pick, the weight of the clients that it serves.
    pub(super) fn sizes(&self, weights: &[f64]) -> Vec<f64> {
        self.total_by_server(weights.iter().copied().enumerate())
    }

    fn total_by_server(&self, amounts: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut totals = vec![0.0; self.indices.len().max(1)];
        for (client, amount) in amounts {
            totals[self.server(client)] += amount;
        }
        totals.truncate(self.indices.len());
        totals
    }

    /// About how much value was lost because clients have less than was `assumed`.
    ///
    /// A few always do, and no pick would be worth moving for them. It counts only where a pick's clients together
    /// lack more than it costs to close some other pick.
    pub(super) fn recoverable(&self, part: FeatureModel, assumed: &[Assumed]) -> f64 {
        let margin = |client: usize| part.weights[client] * (self.levels[client] - self.rankings.score(client, 1));
        let mut losses = self.total_by_server((0..self.levels.len()).map(|client| (client, margin(client))));
        let lack = |&Assumed { client, level }: &Assumed| {
            (client, part.weights[client] * (level - self.levels[client]).max(0.0))
        };
        let mut deficits = self.total_by_server(assumed.iter().map(lack));
        losses.sort_unstable_by(f64::total_cmp);
        deficits.sort_unstable_by(|a, b| b.total_cmp(a));
        deficits
            .iter()
            .zip(losses)
            .map(|(deficit, loss)| (deficit - loss).max(0.0))
            .sum()
    }
}

//! Facility location cut down to the scores that can matter.
//!
//! Each client has a cutoff (see `cutoffs`). Scores below it are raised to it, and so need no storing: a site keeps
//! only a list of the clients to whom it gives more. This is the truncation of Garcia, Labbe and Marin (2011), with
//! all cutoffs set at once.
//!
//! The invariant: on every set, the shortlist's function is at least the true one, and the two are equal if the set
//! gives every client more than its cutoff. So a bound on the shortlist is a true bound, however poor the cutoffs
//! are. Poor cutoffs show when a set looks better here than it is, and the search then makes a deeper list.

use super::cutoffs::{Cutoffs, Depth};
use super::sifting::lists_of;
use crate::data::implicit::{ImplicitMatrix, RankingQuery, ScoreList};
use crate::functions::listed::{List, Listed};
use crate::functions::{ImplicitPart, Part};
use crate::kernels::{sum, sum_by};
use crate::runtime::{Context, Result};

/// While the scores fit the cache, full columns are faster than all but short lists. Past that, size decides.
const CACHED_ENTRIES: usize = 1 << 20;
/// The sites that one task lists.
const BLOCK: usize = 32;

/// The clients of all parts of a function, one part after the other. A value is a score times its client's weight.
pub struct Shortlist {
    /// The lists of the sites that were not asked for are empty.
    pub listed: Listed,
    /// For each client, whether its base is a cutoff, and so more than the truth.
    is_cut: Vec<bool>,
    /// For each client, about how far apart its values lie: the unit of the dual's steps.
    pub(super) client_scales: Vec<f64>,
    /// For each site, the sum of the scales of the clients on its list.
    pub(super) reaches: Vec<f64>,
}

/// What a set is worth on the shortlist.
pub struct Appraisal {
    pub value: f64,
    /// The total size of what was summed.
    pub magnitude: f64,
    /// For each client, what it has.
    levels: Vec<f64>,
    /// The clients who have only their cutoff, which is more than the truth.
    overrated: Vec<usize>,
}

struct Site {
    list: List,
    reach: f64,
}

impl Shortlist {
    /// Lists `sites`, out of `size`. `None` if the scores are computed, and turn out to be too many to hold.
    pub fn new(context: &Context, parts: &[Part], size: usize, sites: &[usize], depth: Depth) -> Result<Option<Self>> {
        let cutoffs = Cutoffs::new(context, parts, size, depth)?;
        let found = match ImplicitPart::of(parts) {
            Some(part) => computed_sites(context, part.matrix, &cutoffs, sites)?,
            None => Some(read_sites(context, parts, &cutoffs, sites)?),
        };
        let Some(found) = found else { return Ok(None) };
        let mut lists = vec![List::empty(); size];
        let mut reaches = vec![0.0; size];
        for (&site, Site { list, reach }) in sites.iter().zip(found) {
            lists[site] = list;
            reaches[site] = reach;
        }
        let listed = Listed {
            base: cutoffs.base,
            lists,
        };
        Ok(Some(Self {
            listed,
            is_cut: cutoffs.is_cut,
            client_scales: cutoffs.scales,
            reaches,
        }))
    }

    pub fn clients(&self) -> usize {
        self.listed.base.len()
    }

    pub fn appraise(&self, sites: &[usize]) -> Appraisal {
        let levels = self.listed.levels(sites);
        let is_overrated = |&client: &usize| self.is_cut[client] && levels[client] <= self.listed.base[client];
        Appraisal {
            value: sum(&levels),
            magnitude: sum_by(&levels, &levels, |level, _| level.abs()),
            overrated: (0..levels.len()).filter(is_overrated).collect(),
            levels,
        }
    }
}

impl Appraisal {
    /// Whether the value is the true one, rather than one above it.
    pub fn is_true(&self) -> bool {
        self.overrated.is_empty()
    }

    /// The true value of the `sites` that were appraised, by computing the scores of the overrated clients alone.
    pub fn corrected(mut self, context: &Context, part: ImplicitPart, sites: &[usize]) -> Result<f64> {
        let pairwise = &part.matrix.pairwise;
        let query = RankingQuery {
            clients: pairwise.clients.at(&self.overrated),
            sites: pairwise.candidates.at(sites),
            depth: 1,
            floor: part.floor,
        };
        let rankings = part.matrix.rank(context, query)?;
        for (place, &client) in self.overrated.iter().enumerate() {
            self.levels[client] = rankings.score(place, 0) * (part.factor * part.weights[client]);
        }
        Ok(sum(&self.levels))
    }
}

impl Site {
    fn new(list: ScoreList, cutoffs: &Cutoffs) -> Self {
        let reach: f64 = list.clients.iter().map(|&client| cutoffs.scales[client as usize]).sum();
        let clients = cutoffs.base.len();
        let longest = if cutoffs.expected_entries > CACHED_ENTRIES {
            clients * 2 / 3
        } else {
            clients / 5
        };
        Self {
            list: List::new(list, &cutoffs.base, longest),
            reach,
        }
    }
}

fn read_sites(context: &Context, parts: &[Part], cutoffs: &Cutoffs, sites: &[usize]) -> Result<Vec<Site>> {
    let blocks = context.map(cutoffs.base.len() * sites.len(), sites.len().div_ceil(BLOCK), |block| {
        let sites = &sites[block * BLOCK..sites.len().min((block + 1) * BLOCK)];
        let lists = lists_of(context, parts, cutoffs, sites)?;
        Ok(lists
            .into_iter()
            .map(|list| Site::new(list, cutoffs))
            .collect::<Vec<_>>())
    })?;
    Ok(blocks.into_iter().flatten().collect())
}

fn computed_sites(
    context: &Context,
    matrix: &ImplicitMatrix,
    cutoffs: &Cutoffs,
    sites: &[usize],
) -> Result<Option<Vec<Site>>> {
    let Cutoffs { base, weights, .. } = cutoffs;
    let threshold = |(&base, &weight): (&f64, &f64)| threshold(base, weight);
    let thresholds: Vec<f64> = base.iter().zip(weights).map(threshold).collect();
    let limit = matrix.most_listed();
    if base.len() * sites.len() > limit && matrix.estimate_above(context, sites, &thresholds)? > limit / 8 * 7 {
        return Ok(None);
    }
    let Some(mut lists) = matrix.list_above(context, sites, &thresholds, limit)? else {
        return Ok(None);
    };
    context.for_each(limit, lists.chunks_mut(BLOCK), |lists| {
        for list in lists {
            list.filter_map(|client, score| Some(score * weights[client]).filter(|&value| value > base[client]));
        }
        Ok(())
    })?;
    Ok(Some(lists.into_iter().map(|list| Site::new(list, cutoffs)).collect()))
}

/// A score at or below which the value of a client is not above its `base`. It is as high as can be: many scores may
/// equal the cutoff, where rows are repeated.
fn threshold(base: f64, weight: f64) -> f64 {
    if weight == 0.0 {
        return f64::INFINITY;
    }
    let quotient = (base / weight).next_up();
    let lower = std::iter::successors(Some(quotient), |score| Some(score.next_down()));
    lower
        .take(4)
        .find(|score| score * weight <= base)
        .unwrap_or(f64::NEG_INFINITY)
}

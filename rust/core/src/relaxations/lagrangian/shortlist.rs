//! Facility location cut down to the scores that can matter.
//!
//! Each client has a cutoff (see `cutoffs`). Scores below it are raised to it, and so need no storing: a site keeps
//! only a list of the clients to whom it gives more. This is the truncation of Garcia, Labbe and Marin (2011), with
//! all cutoffs set at once.
//!
//! The invariant: on every set, the shortlist's function is at least the true one, and the two are equal if the set
//! gives every client more than its cutoff. So a bound on the shortlist is a true bound, however poor the cutoffs
//! are. Poor cutoffs show when a set looks better here than it is, and the search then makes a deeper list.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::cutoffs::{Cutoffs, Depth};
use crate::data::ScoreList;
use crate::functions::listed::{List, Listed};
use crate::functions::{LocationModel, SetFunction, Sieve};
use crate::kernels::{sum, sum_by};
use crate::runtime::{Context, Result, check_invariant};

/// While the scores fit the cache, full columns are faster than all but short lists. Past that, size decides.
const CACHED_ENTRIES: usize = 1 << 20;
/// With a lower rank, the lists would not even say what closing a site of the reference loses.
const LEAST_RANK: usize = 2;

/// The clients of all parts of a function, one part after the other. A value is a score times its client's weight.
pub struct Shortlist {
    /// The lists of the sites that were not asked for are empty.
    pub listed: Listed,
    /// That of its depth.
    pub rank: usize,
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
    value_of_sites: f64,
    /// The clients who have only their cutoff, which is more than the truth. Ascending.
    overrated: Vec<usize>,
}

impl Shortlist {
    /// The deepest shortlist of `sites`, down to `depth`, that fits in memory. `None` if not even the shallowest does.
    pub fn deepest(context: &Context, model: &LocationModel, sites: &[usize], depth: Depth) -> Result<Option<Self>> {
        for rank in (LEAST_RANK..=depth.rank).rev() {
            let depth = Depth { rank, ..depth };
            if !depth.fits(model, sites.len()) {
                continue;
            }
            if let Some(shortlist) = Self::at(context, model, sites, depth)? {
                return Ok(Some(shortlist));
            }
        }
        Ok(None)
    }

    /// The shortlist of `sites` at just this depth, if it fits in memory.
    pub fn at(context: &Context, model: &LocationModel, sites: &[usize], depth: Depth) -> Result<Option<Self>> {
        let cutoffs = Cutoffs::new(context, model, depth)?;
        let lists = lists_above(context, model, &cutoffs, sites)?;
        Ok(lists.map(|lists| Self::new(model, cutoffs, sites, lists, depth.rank)))
    }

    /// A first shortlist of a function that is a location model, given a good selection.
    pub fn of_all_sites(context: &Context, function: &dyn SetFunction, reference: &[usize]) -> Result<Option<Self>> {
        let Some(model) = LocationModel::of(function).filter(LocationModel::has_clients) else {
            return Ok(None);
        };
        let rank = Depth::first_rank(model.size(), reference);
        Self::deepest(
            context,
            &model,
            &Vec::from_iter(0..model.size()),
            Depth { reference, rank },
        )
    }

    fn new(model: &LocationModel, cutoffs: Cutoffs, sites: &[usize], found: Vec<Site>, rank: usize) -> Self {
        let mut lists = vec![List::empty(); model.size()];
        let mut reaches = vec![0.0; model.size()];
        // A site that serves nobody has only its own value, and its share must move at a finite rate too.
        let least_reach = sum(&cutoffs.scales) / cutoffs.scales.len().max(1) as f64;
        for (&site, Site { list, reach }) in sites.iter().zip(found) {
            lists[site] = list;
            reaches[site] = if model.site_values[site] == 0.0 {
                reach
            } else {
                reach.max(least_reach)
            };
        }
        let listed = Listed {
            base: cutoffs.base,
            lists,
            site_values: model.site_values.clone(),
        };
        Self {
            listed,
            rank,
            is_cut: cutoffs.is_cut,
            client_scales: cutoffs.scales,
            reaches,
        }
    }

    pub fn clients(&self) -> usize {
        self.listed.base.len()
    }

    pub fn appraise(&self, sites: &[usize]) -> Appraisal {
        let levels = self.listed.levels(sites);
        let value_of_sites = self.listed.value_of_sites(sites);
        let size_of_sites: f64 = sites.iter().map(|&site| self.listed.site_values[site].abs()).sum();
        let is_overrated = |&client: &usize| self.is_cut[client] && levels[client] <= self.listed.base[client];
        Appraisal {
            value: sum(&levels) + value_of_sites,
            magnitude: sum_by(&levels, &levels, |level, _| level.abs()) + size_of_sites,
            overrated: (0..levels.len()).filter(is_overrated).collect(),
            levels,
            value_of_sites,
        }
    }

    /// Checks the invariant on a set of listed sites, against the model's own scores.
    pub fn check_invariants(&self, context: &Context, model: &LocationModel, sites: &[usize]) -> Result<()> {
        let levels = self.listed.levels(sites);
        for (part, clients) in model.numbered_parts() {
            let best = part.scores.best(context, sites, 1, part.scores.floor())?;
            for (own, (client, weight)) in clients.zip(part.scores.weights()).enumerate() {
                let truth = best.score(own, 0) * (part.factor * weight);
                let is_cut_off = self.is_cut[client] && levels[client] == self.listed.base[client];
                check_invariant!(levels[client] == truth || is_cut_off && levels[client] > truth);
            }
        }
        Ok(())
    }
}

impl Appraisal {
    /// The true value of the `sites` that were appraised, from the scores of the overrated clients alone.
    pub fn true_value(mut self, context: &Context, model: &LocationModel, sites: &[usize]) -> Result<f64> {
        for (part, clients) in model.numbered_parts() {
            let overrated = self.overrated.iter().filter(|client| clients.contains(client));
            let own: Vec<usize> = overrated.map(|client| client - clients.start).collect();
            if own.is_empty() {
                continue;
            }
            for (&client, level) in own.iter().zip(part.scores.levels_of(context, &own, sites)?) {
                self.levels[clients.start + client] = level * (part.factor * part.scores.weights()[client]);
            }
        }
        Ok(sum(&self.levels) + self.value_of_sites)
    }
}

struct Site {
    list: List,
    reach: f64,
}

impl Site {
    /// `list` has the scores above the thresholds, which become the values above the bases.
    fn new(mut list: ScoreList, cutoffs: &Cutoffs) -> Self {
        let Cutoffs { base, weights, .. } = cutoffs;
        list.filter_map(|client, score| Some(score * weights[client]).filter(|&value| value > base[client]));
        let reach: f64 = list.clients.iter().map(|&client| cutoffs.scales[client as usize]).sum();
        let longest = if cutoffs.expected_entries > CACHED_ENTRIES {
            base.len() * 2 / 3
        } else {
            base.len() / 5
        };
        Self {
            list: List::new(list, base, longest),
            reach,
        }
    }
}

/// What each of `sites` gives the clients above their bases. `None` if that turns out to be too much to hold.
fn lists_above(
    context: &Context,
    model: &LocationModel,
    cutoffs: &Cutoffs,
    sites: &[usize],
) -> Result<Option<Vec<Site>>> {
    // A site's list grows part by part, and is finished with the last.
    let unfinished = Mutex::new(vec![ScoreList::default(); sites.len()]);
    let finished: Vec<OnceLock<Site>> = sites.iter().map(|_| OnceLock::new()).collect();
    let listed = AtomicUsize::new(0);
    for (place, (part, clients)) in model.numbered_parts().enumerate() {
        let threshold = |client: usize| threshold(cutoffs.base[client], cutoffs.weights[client]);
        let sink = |position: usize, more: ScoreList| {
            listed.fetch_add(more.clients.len(), Relaxed);
            let mut list = std::mem::take(&mut unfinished.lock().unwrap()[position]);
            list.append(more, clients.start);
            if place + 1 == model.parts.len() {
                finished[position].get_or_init(|| Site::new(list, cutoffs));
            } else {
                unfinished.lock().unwrap()[position] = list;
            }
        };
        let sieve = Sieve {
            sites,
            levels: &clients.clone().map(threshold).collect::<Vec<_>>(),
            limit: model.most_listed() - listed.load(Relaxed),
            sink: &sink,
        };
        if !part.scores.above(context, sieve)? {
            return Ok(None);
        }
    }
    Ok(finished.into_iter().map(OnceLock::into_inner).collect())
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

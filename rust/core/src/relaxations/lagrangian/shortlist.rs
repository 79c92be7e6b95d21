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
use crate::functions::{Column, Part};
use crate::kernels::{larger, sum, sum_by};
use crate::runtime::{Context, Result};

/// While the scores fit the cache, full columns are faster than all but short lists. Past that, size decides.
const CACHED_ENTRIES: usize = 1 << 20;
/// The sites that one task lists.
const BLOCK: usize = 32;

/// What one site gives.
#[derive(Clone)]
struct List {
    /// The clients to whom it gives more than their base, ascending. `None` for all clients.
    clients: Option<Vec<u32>>,
    values: Vec<f64>,
    /// One over the sum of the scales of those clients: the unit of the dual's steps for this site.
    scale: f64,
}

/// The clients of all parts of a function, one part after the other. A value is a score times its client's weight.
pub struct Shortlist {
    /// For each client, what it has with no site open.
    base: Vec<f64>,
    /// For each client, whether that is a cutoff, and so more than the truth.
    is_cut: Vec<bool>,
    /// For each client, about how far apart its values lie.
    pub(super) client_scales: Vec<f64>,
    /// For each site. Those that were not asked for are empty.
    lists: Vec<List>,
}

impl Shortlist {
    /// Lists `sites`, out of `size`.
    pub fn new(context: &Context, parts: &[Part], size: usize, sites: &[usize], depth: Depth) -> Result<Self> {
        let cutoffs = Cutoffs::new(context, parts, size, depth)?;
        let blocks = context.map(cutoffs.base.len() * sites.len(), sites.len().div_ceil(BLOCK), |block| {
            let sites = &sites[block * BLOCK..sites.len().min((block + 1) * BLOCK)];
            lists_of(context, parts, &cutoffs, sites)
        })?;
        let mut lists = vec![
            List {
                clients: Some(Vec::new()),
                values: Vec::new(),
                scale: 0.0
            };
            size
        ];
        for (&site, list) in sites.iter().zip(blocks.into_iter().flatten()) {
            lists[site] = list;
        }
        Ok(Self {
            base: cutoffs.base,
            is_cut: cutoffs.is_cut,
            client_scales: cutoffs.scales,
            lists,
        })
    }

    pub fn clients(&self) -> usize {
        self.base.len()
    }

    pub fn sites(&self) -> usize {
        self.lists.len()
    }

    pub(super) fn site_scale(&self, site: usize) -> f64 {
        self.lists[site].scale
    }

    /// The work of reading a site's list, in entries of a full column.
    pub fn cost(&self, site: usize) -> usize {
        self.lists[site].values.len() * if self.lists[site].clients.is_some() { 3 } else { 1 }
    }

    #[inline(always)]
    pub fn column(&self, site: usize) -> Column<'_> {
        Column {
            clients: self.lists[site].clients.as_deref(),
            scores: &self.lists[site].values,
        }
    }

    /// What a site adds to clients who have `levels`.
    #[inline(always)]
    pub fn gain(&self, site: usize, levels: &[f64]) -> f64 {
        let List { clients, values, .. } = &self.lists[site];
        let Some(clients) = clients else {
            return sum_by(values, levels, |value, level| larger(value - level, 0.0));
        };
        let term = |value: f64, client: u32| larger(value - levels[client as usize], 0.0);
        // Two sums, so that one addition need not wait for the last.
        let (value_pairs, last_value) = values.as_chunks::<2>();
        let (client_pairs, last_client) = clients.as_chunks::<2>();
        let mut sums = [
            last_value.first().map_or(0.0, |&value| term(value, last_client[0])),
            0.0,
        ];
        for (values, clients) in value_pairs.iter().zip(client_pairs) {
            sums = [
                sums[0] + term(values[0], clients[0]),
                sums[1] + term(values[1], clients[1]),
            ];
        }
        sums[0] + sums[1]
    }

    /// What each client has when these sites are open.
    pub fn levels(&self, sites: &[usize]) -> Vec<f64> {
        let mut levels = self.base.clone();
        for &site in sites {
            self.column(site)
                .for_each(|client, value| levels[client] = larger(value, levels[client]));
        }
        levels
    }

    pub fn appraise(&self, sites: &[usize]) -> Appraisal {
        let levels = self.levels(sites);
        let is_served = |client: usize| !self.is_cut[client] || levels[client] > self.base[client];
        Appraisal {
            value: sum(&levels),
            magnitude: sum_by(&levels, &levels, |level, _| level.abs()),
            is_true: (0..levels.len()).all(is_served),
        }
    }
}

/// What a set is worth on the shortlist.
pub struct Appraisal {
    pub value: f64,
    /// The total size of what was summed.
    pub magnitude: f64,
    /// Whether it is the true value, rather than one above it.
    pub is_true: bool,
}

/// The values of one site that are above their clients' base.
#[derive(Clone, Default)]
struct Sifted {
    clients: Vec<u32>,
    values: Vec<f64>,
}

impl List {
    fn new(Sifted { clients, values }: Sifted, cutoffs: &Cutoffs) -> Self {
        let reach: f64 = clients.iter().map(|&client| cutoffs.scales[client as usize]).sum();
        let scale = if reach > 1e-300 { 1.0 / reach } else { 1.0 };
        let longest_list = cutoffs.base.len() * 2
            / if cutoffs.expected_entries > CACHED_ENTRIES {
                3
            } else {
                10
            };
        if clients.len() <= longest_list {
            return Self {
                clients: Some(clients),
                values,
                scale,
            };
        }
        let mut column = cutoffs.base.clone();
        for (client, value) in clients.into_iter().zip(values) {
            column[client as usize] = value;
        }
        Self {
            clients: None,
            values: column,
            scale,
        }
    }
}

fn lists_of(context: &Context, parts: &[Part], cutoffs: &Cutoffs, sites: &[usize]) -> Result<Vec<List>> {
    let mut lists = vec![Sifted::default(); sites.len()];
    let mut scratch = Sifted::default();
    for (part, &first) in parts.iter().zip(&cutoffs.firsts) {
        part.facilities.columns(context, sites, &mut |position, column| {
            let length = scratch.clients.len().max(column.scores.len());
            scratch.clients.resize(length, 0);
            scratch.values.resize(length, 0.0);
            let kept = context.simd.run(
                #[inline(always)]
                || sift(column, cutoffs, first, &mut scratch),
            );
            lists[position].clients.extend_from_slice(&scratch.clients[..kept]);
            lists[position].values.extend_from_slice(&scratch.values[..kept]);
        })?;
    }
    Ok(lists.into_iter().map(|list| List::new(list, cutoffs)).collect())
}

/// Writes the values that are above their clients' base to the start of `out`, and returns how many there are. The
/// column is of the part whose clients begin at `first`.
#[inline(always)]
fn sift(column: Column, cutoffs: &Cutoffs, first: usize, out: &mut Sifted) -> usize {
    const RUN: usize = 16;
    let weights = &cutoffs.weights[first..];
    let base = &cutoffs.base[first..];
    let out_clients = &mut out.clients[..];
    let out_values = &mut out.values[..];
    let mut kept = 0;
    // Every value is written, and only the count depends on the comparison, so there is no branch to mispredict.
    let mut keep = |client: usize, score: f64| {
        let value = score * weights[client];
        out_clients[kept] = (first + client) as u32;
        out_values[kept] = value;
        kept += usize::from(value > base[client]);
    };
    if column.clients.is_some() {
        column.for_each(keep);
        return kept;
    }
    let (runs, rest) = column.scores.as_chunks::<RUN>();
    let sides = weights.as_chunks::<RUN>().0.iter().zip(base.as_chunks::<RUN>().0);
    for (index, (run, (weights, base))) in runs.iter().zip(sides).enumerate() {
        if (0..RUN).fold(false, |any, at| any | (run[at] * weights[at] > base[at])) {
            (index * RUN..)
                .zip(run)
                .for_each(|(client, &score)| keep(client, score));
        }
    }
    (runs.len() * RUN..)
        .zip(rest)
        .for_each(|(client, &score)| keep(client, score));
    kept
}

//! Facility location cut down to the scores that can matter.
//!
//! Each client gets a cutoff: its score for its few-th best site in a good selection. Scores below it are raised to
//! it and need no storing. The function that results is at least the true one, so its bounds are true bounds; and
//! the two agree on every selection that gives each client more than its cutoff.

use crate::functions::{Column, Facilities};
use crate::kernels::{larger, smaller, sum, sum_by};
use crate::{Context, Result};

/// The most scores that are kept: about 2.4 GB.
const MOST_ENTRIES: usize = 200_000_000;
/// While the scores fit the cache, full columns are faster than all but short lists. Past that, size decides.
const CACHED_ENTRIES: usize = 1 << 20;
const BLOCK: usize = 32;

#[derive(Clone, Default)]
struct List {
    /// `None` for all clients.
    clients: Option<Vec<u32>>,
    values: Vec<f64>,
}

/// The clients of all parts of a function, one after the other. Every number is already weighted.
pub struct Shortlist {
    /// What a client has with no site open.
    base: Vec<f64>,
    /// Whether that is a cutoff, and so more than the truth.
    is_cut: Vec<bool>,
    /// The units of the dual's steps: a client's spread of values, and one over the sum of those on a site's list.
    pub client_scales: Vec<f64>,
    pub site_scales: Vec<f64>,
    lists: Vec<List>,
}

type Parts<'a> = [(f64, &'a dyn Facilities)];

impl Shortlist {
    /// The first depth to try, or `None` if even a shallow list would not fit in memory.
    pub fn first_depth(parts: &Parts, size: usize, reference: &[usize]) -> Option<usize> {
        let wanted = (24 * reference.len()).div_ceil(size.max(1)).max(4);
        (2..=wanted).rev().find(|&depth| Self::fits(parts, size, reference, depth))
    }

    pub fn fits(parts: &Parts, size: usize, reference: &[usize], depth: usize) -> bool {
        let kept = |part: &dyn Facilities| part.entries().min(expected(part, size, reference, depth));
        parts.iter().map(|(_, part)| kept(*part)).sum::<usize>() <= MOST_ENTRIES
    }

    /// Lists `sites`, out of `size`. A client's `depth`-th best site in `reference` sets its cutoff.
    pub fn new(
        context: &Context,
        parts: &Parts,
        size: usize,
        sites: &[usize],
        reference: &[usize],
        depth: usize,
    ) -> Result<Self> {
        let (mut base, mut is_cut, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut weights, mut client_scales, mut entries) = (Vec::new(), Vec::new(), 0);
        for &(factor, part) in parts {
            firsts.push(base.len());
            let (kept, expected) =
                (best_scores(context, part, reference, depth)?, expected(part, size, reference, depth));
            let cutoff = |kept: &[f64]| if expected < part.entries() { kept[0] } else { part.floor() };
            let scales = scales(kept.chunks(depth).map(|kept| (cutoff(kept), kept)));
            let hopeless = if parts.len() == 1 { factor * hopeless_level(part, &kept, depth) } else { f64::MIN };
            for ((kept, weight), scale) in kept.chunks(depth).zip(part.weights()).zip(scales) {
                let weight = factor * weight;
                let level = cutoff(kept) * weight;
                weights.push(weight);
                base.push(level.max(hopeless));
                is_cut.push(level < hopeless || cutoff(kept) > part.floor() && weight > 0.0);
                client_scales.push((weight * scale).min(-hopeless).max(f64::MIN_POSITIVE));
            }
            entries += expected.min(part.entries());
        }
        let longest_list = base.len() * 2 / if entries > CACHED_ENTRIES { 3 } else { 10 };

        let blocks = context.map(base.len() * sites.len(), sites.len().div_ceil(BLOCK), |block| {
            let sites = &sites[block * BLOCK..sites.len().min((block + 1) * BLOCK)];
            let mut lists = vec![(Vec::new(), Vec::new()); sites.len()];
            let (mut clients, mut values) = (Vec::new(), Vec::new());
            for (&(_, part), &first) in parts.iter().zip(&firsts) {
                part.columns(context, sites, &mut |position, column| {
                    clients.resize(clients.len().max(column.scores.len()), 0);
                    values.resize(clients.len(), 0.0);
                    let kept = context.simd.run(
                        #[inline(always)]
                        || sift(column, first, (&weights[first..], &base[first..]), (&mut clients, &mut values)),
                    );
                    lists[position].0.extend_from_slice(&clients[..kept]);
                    lists[position].1.extend_from_slice(&values[..kept]);
                })?;
            }
            let finish = |(clients, values): (Vec<u32>, _)| {
                let reach: f64 = clients.iter().map(|&client| client_scales[client as usize]).sum();
                (List::new(clients, values, &base, longest_list), if reach > 1e-300 { 1.0 / reach } else { 1.0 })
            };
            Ok(lists.into_iter().map(finish).collect::<Vec<_>>())
        })?;
        let (mut lists, mut site_scales) =
            (vec![List { clients: Some(Vec::new()), values: Vec::new() }; size], vec![0.0; size]);
        sites.iter().zip(blocks.into_iter().flatten()).for_each(|(&site, own)| (lists[site], site_scales[site]) = own);
        Ok(Self { base, is_cut, client_scales, site_scales, lists })
    }

    /// The work of reading a site's list, in entries of a full column.
    pub fn cost(&self, site: usize) -> usize {
        self.lists[site].values.len() * if self.lists[site].clients.is_some() { 3 } else { 1 }
    }

    #[inline(always)]
    pub fn column(&self, site: usize) -> Column<'_> {
        Column { clients: self.lists[site].clients.as_deref(), scores: &self.lists[site].values }
    }

    /// What a site adds to clients who have `levels`.
    #[inline(always)]
    pub fn gain(&self, site: usize, levels: &[f64]) -> f64 {
        let List { clients, values } = &self.lists[site];
        let Some(clients) = clients else { return sum_by(values, levels, |value, level| larger(value - level, 0.0)) };
        let term = |value: f64, client: u32| larger(value - levels[client as usize], 0.0);
        let ((value_pairs, last_value), (client_pairs, last_client)) =
            (values.as_chunks::<2>(), clients.as_chunks::<2>());
        let mut sums = [last_value.first().map_or(0.0, |&value| term(value, last_client[0])), 0.0];
        for (values, clients) in value_pairs.iter().zip(client_pairs) {
            sums = [sums[0] + term(values[0], clients[0]), sums[1] + term(values[1], clients[1])];
        }
        sums[0] + sums[1]
    }

    /// What each client has when these sites are open.
    pub fn levels(&self, sites: &[usize]) -> Vec<f64> {
        let mut levels = self.base.clone();
        for &site in sites {
            self.column(site).for_each(|client, value| levels[client] = larger(value, levels[client]));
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

impl List {
    fn new(clients: Vec<u32>, values: Vec<f64>, base: &[f64], longest_list: usize) -> Self {
        if clients.len() <= longest_list {
            return Self { clients: Some(clients), values };
        }
        let mut column = base.to_vec();
        clients.into_iter().zip(values).for_each(|(client, value)| column[client as usize] = value);
        Self { clients: None, values: column }
    }
}

/// For distances, a weighted score so low that one client with it makes a selection far worse than the reference,
/// whose best scores are `kept`. Lower ones need not be told apart, and a stand-in such as 1e18 for "far" would take
/// the digits of every sum that it entered.
fn hopeless_level(part: &dyn Facilities, kept: &[f64], depth: usize) -> f64 {
    let best_scores = kept.chunks(depth).map(|kept| kept[depth - 1]);
    let value: f64 = best_scores.zip(part.weights()).map(|(score, weight)| score * weight).sum();
    if value < 0.0 { 2.0 * value } else { f64::MIN }
}

/// About how many scores lie above the cutoffs. Unlimited if there are none.
fn expected(part: &dyn Facilities, size: usize, reference: &[usize], depth: usize) -> usize {
    if depth >= reference.len() {
        usize::MAX
    } else {
        part.weights().len().saturating_mul(size * depth / reference.len())
    }
}

/// Writes out the weighted scores that are above their clients' base. Returns how many there are.
#[inline(always)]
fn sift(column: Column, first: usize, (weights, base): (&[f64], &[f64]), out: (&mut [u32], &mut [f64])) -> usize {
    const RUN: usize = 16;
    let mut kept = 0;
    let mut keep = |client: usize, score: f64| {
        let value = score * weights[client];
        (out.0[kept], out.1[kept]) = ((first + client) as u32, value);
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
            (index * RUN..).zip(run).for_each(|(client, &score)| keep(client, score));
        }
    }
    (runs.len() * RUN..).zip(rest).for_each(|(client, &score)| keep(client, score));
    kept
}

/// Each client's `depth` best scores for `sites`, worst first, one client after the other.
fn best_scores(context: &Context, part: &dyn Facilities, sites: &[usize], depth: usize) -> Result<Vec<f64>> {
    // The worst that is kept is mirrored in `cutoffs` for a quick look.
    let mut cutoffs = vec![part.floor(); part.weights().len()];
    let mut kept = vec![part.floor(); cutoffs.len() * depth];
    part.columns(context, sites, &mut |_, column| {
        column.for_each(|client, score| {
            if score > cutoffs[client] {
                let (kept, mut place) = (&mut kept[client * depth..][..depth], 0);
                while place + 1 < depth && kept[place + 1] < score {
                    kept[place] = kept[place + 1];
                    place += 1;
                }
                (kept[place], cutoffs[client]) = (score, if place == 0 { score } else { kept[0] });
            }
        });
    })?;
    Ok(kept)
}

/// For each client, from its cutoff and its best scores, about how far apart the scores that matter lie.
fn scales<'a>(clients: impl Iterator<Item = (f64, &'a [f64])>) -> Vec<f64> {
    let own = |(cutoff, scores): (f64, &[f64])| {
        let listed = scores.iter().filter(|&&score| score > cutoff);
        let count = listed.clone().count().max(1) as f64;
        let (excess, size) =
            listed.fold((0.0, 0.0), |(excess, size), score| (excess + score - cutoff, size + score.abs()));
        // A floor that is a penalty says nothing of the distances above it.
        (smaller(excess, size) / count, excess / count)
    };
    let (capped, plain): (Vec<f64>, Vec<f64>) = clients.map(own).unzip();
    let scales = if sum(&capped) > 0.0 { capped } else { plain };
    let usual = Some(sum(&scales) / scales.len() as f64).filter(|&usual| usual > 0.0).unwrap_or(1.0);
    scales.into_iter().map(|scale| (scale + usual / 2.0) / 2.0).collect()
}

//! Facility location cut down to the scores that can matter.
//!
//! Each client gets a cutoff: its score for its few-th best site in a good selection. Scores below it are raised to
//! it and need no storing. The function that results is at least the true one, so its bounds are true bounds; and
//! the two agree on every selection that gives each client more than its cutoff.

use crate::functions::{Column, Facilities};
use crate::kernels::{larger, sum, sum_by};
use crate::{Context, Result};

/// The most scores that are kept: about 2.4 GB.
const MOST_ENTRIES: usize = 200_000_000;
/// A list for more than one client in this many is faster as a full column.
const SPARSEST_COLUMN: usize = 4;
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
    pub weights: Vec<f64>,
    lists: Vec<List>,
    /// Which best site of the reference selection set the cutoffs.
    pub depth: usize,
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

    /// Lists `sites`, out of `size`.
    pub fn new(
        context: &Context,
        parts: &Parts,
        size: usize,
        sites: &[usize],
        reference: &[usize],
        depth: usize,
    ) -> Result<Self> {
        let (mut cutoffs, mut weights, mut is_cut, mut firsts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &(factor, part) in parts {
            firsts.push(cutoffs.len());
            let own = match expected(part, size, reference, depth) < part.entries() {
                true => nth_best(context, part, reference, depth)?,
                false => vec![part.floor(); part.weights().len()],
            };
            weights.extend(part.weights().iter().map(|weight| factor * weight));
            is_cut.extend(own.iter().map(|&cutoff| cutoff > part.floor()));
            cutoffs.extend(own);
        }
        let base: Vec<f64> = cutoffs.iter().zip(&weights).map(|(cutoff, weight)| cutoff * weight).collect();
        is_cut.iter_mut().zip(&weights).for_each(|(is_cut, &weight)| *is_cut &= weight > 0.0);

        let blocks = context.map(base.len() * sites.len(), sites.len().div_ceil(BLOCK), |block| {
            let sites = &sites[block * BLOCK..sites.len().min((block + 1) * BLOCK)];
            let mut lists = vec![(Vec::new(), Vec::new()); sites.len()];
            let (mut clients, mut values) = (Vec::new(), Vec::new());
            for (&(_, part), &first) in parts.iter().zip(&firsts) {
                part.columns(context, sites, &mut |position, column| {
                    clients.resize(clients.len().max(column.scores.len()), 0);
                    values.resize(clients.len(), 0.0);
                    let mut kept = 0;
                    column.for_each(|client, score| {
                        let client = first + client;
                        (clients[kept], values[kept]) = (client as u32, score * weights[client]);
                        kept += usize::from(values[kept] > base[client]);
                    });
                    lists[position].0.extend_from_slice(&clients[..kept]);
                    lists[position].1.extend_from_slice(&values[..kept]);
                })?;
            }
            Ok(lists.into_iter().map(|(clients, values)| List::new(clients, values, &base)).collect::<Vec<_>>())
        })?;
        let mut lists = vec![List { clients: Some(Vec::new()), values: Vec::new() }; size];
        sites.iter().zip(blocks.into_iter().flatten()).for_each(|(&site, list)| lists[site] = list);
        Ok(Self { base, is_cut, weights, lists, depth })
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

    /// The value of a set, and whether it is the true value rather than one above it.
    pub fn value(&self, sites: &[usize]) -> (f64, bool) {
        let levels = self.levels(sites);
        let exact =
            levels.iter().zip(&self.base).zip(&self.is_cut).all(|((level, base), is_cut)| !is_cut || level > base);
        (sum(&levels), exact)
    }
}

impl List {
    fn new(clients: Vec<u32>, values: Vec<f64>, base: &[f64]) -> Self {
        if clients.len() * SPARSEST_COLUMN <= base.len() {
            return Self { clients: Some(clients), values };
        }
        let mut column = base.to_vec();
        clients.into_iter().zip(values).for_each(|(client, value)| column[client as usize] = value);
        Self { clients: None, values: column }
    }
}

/// About how many scores lie above the cutoffs. Unlimited if there are none.
fn expected(part: &dyn Facilities, size: usize, reference: &[usize], depth: usize) -> usize {
    if depth >= reference.len() {
        usize::MAX
    } else {
        part.weights().len().saturating_mul(size * depth / reference.len())
    }
}

/// Each client's score for its `depth`-th best of `sites`.
fn nth_best(context: &Context, part: &dyn Facilities, sites: &[usize], depth: usize) -> Result<Vec<f64>> {
    // The worst that is kept comes first, and is mirrored in `cutoffs` for a quick look.
    let mut cutoffs = vec![part.floor(); part.weights().len()];
    let mut kept = vec![part.floor(); cutoffs.len() * depth];
    part.columns(context, sites, &mut |_, column| {
        column.for_each(|client, score| {
            if score > cutoffs[client] {
                let kept = &mut kept[client * depth..][..depth];
                kept[0] = score;
                for place in 1..depth {
                    (kept[place - 1], kept[place]) =
                        (kept[place - 1].min(kept[place]), kept[place - 1].max(kept[place]));
                }
                cutoffs[client] = kept[0];
            }
        });
    })?;
    Ok(cutoffs)
}

//! For each client, the score below which sites need not be told apart.
//!
//! In a good selection, a client is served by one of its best few sites. So take any good selection as a reference,
//! and let a client's cutoff be its score for its `depth`-th best site in that. Of n sites and a reference of k, about
//! n * depth / k lie above the cutoff, whatever the scale or the density of the data around that client.

use crate::functions::{Facilities, ImplicitPart, Part};
use crate::kernels::{smaller, sum};
use crate::runtime::{Context, Result};

/// The most scores of stored matrices that are kept: about 2.4 GB.
const MOST_ENTRIES: usize = 200_000_000;

/// How far down each client's scores a shortlist goes.
#[derive(Clone, Copy)]
pub struct Depth<'a> {
    /// A good selection.
    pub reference: &'a [usize],
    /// Which of a client's best sites in it sets the cutoff, counting from 1.
    pub rank: usize,
}

impl<'a> Depth<'a> {
    /// The rank to try first, among `size` sites.
    pub fn first_rank(size: usize, reference: &[usize]) -> usize {
        const SITES_FOR_A_CLIENT: usize = 24;
        (SITES_FOR_A_CLIENT * reference.len()).div_ceil(size.max(1)).max(4)
    }

    /// This depth, and the shallower ones that are still of use, as far as lists of `count` sites may fit in memory.
    pub fn and_shallower(self, parts: &[Part], count: usize) -> impl Iterator<Item = Self> {
        let depths = (2..=self.rank).rev().map(move |rank| Self { rank, ..self });
        depths.filter(move |depth| depth.fits(parts, count))
    }

    /// Whether lists of `count` sites are expected to fit in memory.
    pub fn fits(&self, parts: &[Part], count: usize) -> bool {
        match ImplicitPart::of(parts) {
            Some(part) => {
                let entries = self
                    .expected_entries(parts[0].facilities, count)
                    .min(part.weights.len() * count);
                entries <= part.matrix.most_listed()
            }
            None => {
                let kept = |part: &Part| {
                    self.expected_entries(part.facilities, count)
                        .min(part.facilities.entries())
                };
                parts.iter().map(kept).sum::<usize>() <= MOST_ENTRIES
            }
        }
    }

    /// About how many scores lie above the cutoffs. Unlimited if there are none.
    fn expected_entries(&self, facilities: &dyn Facilities, size: usize) -> usize {
        if self.rank >= self.reference.len() {
            return usize::MAX;
        }
        facilities
            .weights()
            .len()
            .saturating_mul(size * self.rank / self.reference.len())
    }
}

/// The clients of all parts of a function, one part after the other. Each vector but `firsts` has a place for each.
#[derive(Default)]
pub struct Cutoffs {
    /// The number of each part's first client.
    pub firsts: Vec<usize>,
    /// A client's weight, times its part's factor. Every number below is already multiplied by it.
    pub weights: Vec<f64>,
    /// What a client has with no site open: its cutoff, or the function's floor if that is no lower.
    pub base: Vec<f64>,
    /// Whether the base is a cutoff, and so more than the truth.
    pub is_cut: Vec<bool>,
    /// About how far apart a client's values above the base lie. It is the unit of the dual's steps.
    pub scales: Vec<f64>,
    /// About how many scores lie above the bases.
    pub expected_entries: usize,
}

impl Cutoffs {
    pub fn new(context: &Context, parts: &[Part], size: usize, depth: Depth) -> Result<Self> {
        let mut cutoffs = Self::default();
        for &Part { factor, facilities } in parts {
            let best = best_scores(context, facilities, depth)?;
            let expected = depth.expected_entries(facilities, size);
            let entries = facilities.entries();
            // Where all scores are as few as those above the cutoffs would be, all are kept.
            let cutoff = |best: &[f64]| {
                if expected < entries {
                    best[0]
                } else {
                    facilities.floor()
                }
            };
            let scales = scales(best.chunks(depth.rank), cutoff);
            let hopeless = if parts.len() == 1 {
                factor * hopeless_level(facilities, &best, depth.rank)
            } else {
                f64::MIN
            };

            cutoffs.firsts.push(cutoffs.base.len());
            cutoffs.expected_entries += expected.min(entries);
            for ((best, weight), scale) in best.chunks(depth.rank).zip(facilities.weights()).zip(scales) {
                let weight = factor * weight;
                let level = cutoff(best) * weight;
                cutoffs.weights.push(weight);
                cutoffs.base.push(level.max(hopeless));
                cutoffs
                    .is_cut
                    .push(level < hopeless || cutoff(best) > facilities.floor() && weight > 0.0);
                cutoffs
                    .scales
                    .push((weight * scale).min(-hopeless).max(f64::MIN_POSITIVE));
            }
        }
        Ok(cutoffs)
    }
}

/// For distances, a weighted score so low that one client with it makes a selection far worse than the reference,
/// whose scores are `best`. Lower ones need not be told apart, and a stand-in such as 1e18 for "far" would take the
/// digits of every sum that it entered.
fn hopeless_level(facilities: &dyn Facilities, best: &[f64], rank: usize) -> f64 {
    let served = best.chunks(rank).map(|best| best[rank - 1]);
    let value: f64 = served
        .zip(facilities.weights())
        .map(|(score, weight)| score * weight)
        .sum();
    if value < 0.0 { 2.0 * value } else { f64::MIN }
}

/// Each client's `depth.rank` best scores in the reference, worst first, one client after the other.
fn best_scores(context: &Context, facilities: &dyn Facilities, depth: Depth) -> Result<Vec<f64>> {
    let rank = depth.rank;
    if let Some(matrix) = facilities.implicit() {
        let rankings = matrix.rank_for_all(context, depth.reference, rank, facilities.floor(), &mut |_| {})?;
        let places = (0..facilities.weights().len()).flat_map(|client| (0..rank).rev().map(move |rank| (client, rank)));
        return Ok(places.map(|(client, rank)| rankings.score(client, rank)).collect());
    }
    // The worst that is kept is mirrored here for a quick look.
    let mut worst = vec![facilities.floor(); facilities.weights().len()];
    let mut best = vec![facilities.floor(); worst.len() * rank];
    facilities.columns(context, depth.reference, &mut |_, column| {
        column.for_each(|client, score| {
            if score > worst[client] {
                let best = &mut best[client * rank..][..rank];
                let mut place = 0;
                while place + 1 < rank && best[place + 1] < score {
                    best[place] = best[place + 1];
                    place += 1;
                }
                best[place] = score;
                worst[client] = best[0];
            }
        });
    })?;
    Ok(best)
}

/// For each client, from its best scores, about how far apart the scores that matter lie.
fn scales<'a>(clients: impl Iterator<Item = &'a [f64]>, cutoff_of: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut capped = Vec::new();
    let mut plain = Vec::new();
    for scores in clients {
        let cutoff = cutoff_of(scores);
        let listed = || scores.iter().filter(|&&score| score > cutoff);
        let count = listed().count().max(1) as f64;
        let excess = listed().fold(0.0, |excess, score| excess + score - cutoff);
        let size = listed().fold(0.0, |size, score| size + score.abs());
        // A floor that is a penalty says nothing of the distances above it.
        capped.push(smaller(excess, size) / count);
        plain.push(excess / count);
    }
    let scales = if sum(&capped) > 0.0 { capped } else { plain };
    let mean = sum(&scales) / scales.len() as f64;
    let usual = if mean > 0.0 { mean } else { 1.0 };
    // Mixing in the usual scale lets a client whose best scores tie move too.
    scales.into_iter().map(|scale| (scale + usual / 2.0) / 2.0).collect()
}

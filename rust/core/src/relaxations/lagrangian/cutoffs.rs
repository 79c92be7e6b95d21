//! For each client, the score below which sites need not be told apart.
//!
//! In a good selection, a client is served by one of its best few sites. So take any good selection as a reference,
//! and let a client's cutoff be its score for its `depth`-th best site in that. Of n sites and a reference of k, about
//! n * depth / k lie above the cutoff, whatever the scale or the density of the data around that client.

use crate::functions::{LocationModel, Part, Scores};
use crate::kernels::{smaller, sum};
use crate::runtime::{Context, Result};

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

    /// Whether lists of `count` sites are expected to fit in memory.
    pub fn fits(&self, model: &LocationModel, count: usize) -> bool {
        self.entries(model, count) <= model.most_listed()
    }

    /// About how many entries the lists of `count` sites hold.
    pub fn entries(&self, model: &LocationModel, count: usize) -> usize {
        let kept = |Part { scores, .. }: &Part| {
            let all = scores.entries().min(scores.weights().len() * count);
            self.expected_entries(*scores, count).min(all)
        };
        model.parts.iter().map(kept).sum()
    }

    /// About how many scores lie above the cutoffs. Unlimited if there are none.
    fn expected_entries(&self, scores: &dyn Scores, size: usize) -> usize {
        if self.rank >= self.reference.len() {
            return usize::MAX;
        }
        scores
            .weights()
            .len()
            .saturating_mul(size * self.rank / self.reference.len())
    }
}

/// The clients of all parts of a function, one part after the other. Each vector has a place for each.
#[derive(Default)]
pub struct Cutoffs {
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
    pub fn new(context: &Context, model: &LocationModel, depth: Depth) -> Result<Self> {
        let mut cutoffs = Self::default();
        for &Part { factor, scores } in &model.parts {
            let rankings = scores.best(context, depth.reference, depth.rank, scores.floor())?;
            let best = || (0..scores.weights().len()).map(|client| rankings.scores(client));
            let expected = depth.expected_entries(scores, model.size());
            let entries = scores.entries();
            // Where all scores are as few as those above the cutoffs would be, all are kept.
            let cutoff = |best: &[f64]| {
                if expected < entries {
                    best[depth.rank - 1]
                } else {
                    scores.floor()
                }
            };
            let scales = scales(best(), cutoff);
            let hopeless = if model.parts.len() == 1 {
                let served = best().zip(scores.weights()).map(|(best, weight)| best[0] * weight);
                hopeless_level(model, depth.reference, factor * served.sum::<f64>())
            } else {
                f64::MIN
            };

            cutoffs.expected_entries += expected.min(entries);
            for ((best, weight), scale) in best().zip(scores.weights()).zip(scales) {
                let weight = factor * weight;
                let level = cutoff(best) * weight;
                cutoffs.weights.push(weight);
                cutoffs.base.push(level.max(hopeless));
                cutoffs
                    .is_cut
                    .push(level < hopeless || cutoff(best) > scores.floor() && weight > 0.0);
                cutoffs
                    .scales
                    .push((weight * scale).min(-hopeless).max(f64::MIN_POSITIVE));
            }
        }
        Ok(cutoffs)
    }
}

/// For distances, a weighted score so low that one client with it makes a selection far worse than the `reference`,
/// whose clients have `served` in all. Lower ones need not be told apart, and a stand-in such as 1e18 for "far" would
/// take the digits of every sum that it entered.
fn hopeless_level(model: &LocationModel, reference: &[usize], served: f64) -> f64 {
    let costs: f64 = reference.iter().map(|&site| (-model.site_values[site]).max(0.0)).sum();
    let rewards: f64 = model.site_values.iter().map(|value| value.max(0.0)).sum();
    let is_distance = model.parts[0].scores.floor() < 0.0;
    let value = served - costs - rewards;
    if is_distance && value < 0.0 {
        2.0 * value
    } else {
        f64::MIN
    }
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

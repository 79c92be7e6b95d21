//! The sparse ending of greedy on features.
//!
//! Levels only rise, so a score that is not above its client's level will never add to a gain again. After t picks,
//! about one score in t is still above. Once those fit in memory, one pass lists them, and every later gain is a walk
//! down a list. The terms that are left out are zeros, and the others go to the same lanes in the same order, so each
//! gain keeps its bits.

use crate::data::implicit::{ImplicitMatrix, ScoreList};
use crate::data::subsets::complement;
use crate::functions::{Effort, Steps};
use crate::kernels::{Lanes, larger};
use crate::runtime::{Context, Result};

/// With fewer clients, a look at a sample of them is too large a part of a whole pass.
const FEWEST_CLIENTS: usize = 1024;
/// Listing a score, and reading it a few times, takes as long as this many multiplications in a matrix product.
const MULTIPLICATIONS_FOR_AN_ENTRY: usize = 2000;
/// Listing takes half a pass or a whole one, and is worth it if at least this many would be left to do.
const PASSES_WORTH_LISTING: f64 = 1.0;

pub struct Condensed {
    /// For each site, its scores that were above the levels.
    lists: Vec<ScoreList>,
    pub effort: Effort,
}

pub enum Listing {
    Done(Condensed),
    /// Too many scores are still above the levels. It is worth looking again after this many steps in all.
    Later(usize),
}

impl Condensed {
    /// `batch` is the fewest gains that a step computes without lists.
    pub fn attempt(
        context: &Context,
        matrix: &ImplicitMatrix,
        levels: &[f64],
        steps: Steps,
        batch: usize,
    ) -> Result<Listing> {
        let width = matrix.pairwise.candidates.count();
        // Pick t changes about one level in t, and the row of each changed level is computed again.
        let passes_for_estimates = (steps.left as f64 / steps.taken.max(1) as f64).ln_1p();
        let passes_for_gains = steps.left as f64 * batch as f64 / width as f64;
        if levels.len() < FEWEST_CLIENTS || passes_for_estimates + passes_for_gains < PASSES_WORTH_LISTING {
            return Ok(Listing::Later(usize::MAX));
        }
        // With more entries than this, the next steps save more time on the lists than they take.
        let worthwhile = levels.len() * width / MULTIPLICATIONS_FOR_AN_ENTRY * matrix.multiplications_for_a_pair();
        let limit = matrix.most_listed();
        let wanted = worthwhile.min(limit / 8 * 7).max(1);
        let sites = complement(width, &[]);
        let expected = matrix.estimate_above(context, &sites, levels)?;
        if expected <= wanted
            && let Some(lists) = matrix.list_above(context, &sites, levels, limit)?
        {
            return Ok(Listing::Done(Self {
                lists,
                effort: Effort {
                    per_gain: 32 + 4 * expected / width,
                    batch: 1,
                },
            }));
        }
        // If the estimate was so wrong that a pass was lost, wait longest.
        let growth = if expected <= wanted {
            2.0
        } else {
            (expected as f64 / wanted as f64).clamp(1.1, 2.0)
        };
        Ok(Listing::Later((steps.taken as f64 * growth) as usize + 1))
    }

    pub fn gains(
        &self,
        context: &Context,
        weights: &[f64],
        levels: &[f64],
        sites: &[usize],
        out: &mut [f64],
    ) -> Result<()> {
        context.fill(self.effort.per_gain, sites, out, |sites, out| {
            for (&site, out) in sites.iter().zip(out) {
                let mut lanes = Lanes::default();
                for (client, score) in self.lists[site].entries() {
                    lanes.add(client, weights[client] * larger(score - levels[client], 0.0));
                }
                *out = lanes.total();
            }
            Ok(())
        })
    }

    pub fn raise(&self, sites: &[usize], levels: &mut [f64]) {
        for (client, score) in sites.iter().flat_map(|&site| self.lists[site].entries()) {
            levels[client] = larger(score, levels[client]);
        }
    }
}

//! The sparse ending of greedy for facility location on a dense matrix, stored or computed.
//!
//! Levels only rise, so a score that is not above its client's level will never add to a gain again. After t picks,
//! about one score in t is still above. Once those fit in memory, one pass lists them, and every later gain is a walk
//! down a list. The terms that are left out are zeros, and the others go to the same lanes in the same order, so each
//! gain keeps its bits.

use super::Searched;
use super::above::Above;
use super::source::Source;
use crate::data::Matrix;
use crate::data::ScoreList;
use crate::data::implicit::ImplicitMatrix;
use crate::data::space::map_above;
use crate::functions::{Effort, Steps, lists_of};
use crate::kernels::{Float, Lanes, larger};
use crate::runtime::{Context, Result};

/// With fewer clients, or stored entries, a look at a sample of them is too large a part of a whole pass.
const FEWEST_CLIENTS: usize = 1024;
const FEWEST_ENTRIES: usize = 1 << 22;
/// Listing a score, and reading it a few times, takes as long as this many multiplications in a matrix product.
const MULTIPLICATIONS_FOR_AN_ENTRY: usize = 2000;
/// A stored matrix is listed once at most one score in this many is left, and never if twice that share is.
const ENTRIES_FOR_A_LISTED: usize = 80;
/// Listing takes half a pass or a whole one, and is worth it if at least this many would be left to do.
const PASSES_WORTH_LISTING: f64 = 1.0;
/// On a stored matrix, passes are quick beside the writing of lists.
const STORED_PASSES_WORTH_LISTING: f64 = 3.0;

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

/// How many scores are above the levels, and how many may be.
struct Counts {
    expected: usize,
    /// With more than this, the next steps save more time on the lists than they take.
    wanted: usize,
}

impl Listing {
    pub const NEVER: Self = Self::Later(usize::MAX);

    /// `batch` is the fewest gains that a step computes without lists.
    pub fn of_computed(
        context: &Context,
        matrix: &ImplicitMatrix,
        levels: &[f64],
        steps: Steps,
        batch: usize,
    ) -> Result<Self> {
        let width = matrix.pairwise.candidates.count();
        if levels.len() < FEWEST_CLIENTS || passes_left(steps, batch, width) < PASSES_WORTH_LISTING {
            return Ok(Self::NEVER);
        }
        let worthwhile = levels.len() * width / MULTIPLICATIONS_FOR_AN_ENTRY * matrix.multiplications_for_a_pair();
        let limit = matrix.most_listed();
        let sites = Vec::from_iter(0..width);
        let counts = Counts {
            expected: matrix.estimate_above(context, &sites, levels)?,
            wanted: worthwhile.min(limit / 8 * 7).max(1),
        };
        Self::if_few(counts, steps, || matrix.list_above(context, &sites, levels, limit))
    }

    /// `batch` is how many contiguous columns take as long to read as the fewest gains of a step.
    pub fn of_stored<T: Float>(
        context: &Context,
        matrix: &Matrix<T>,
        sign: f64,
        levels: &[f64],
        steps: Steps,
        batch: usize,
    ) -> Result<Self> {
        let entries = matrix.rows * matrix.columns;
        let is_large = entries >= FEWEST_ENTRIES && matrix.rows.min(matrix.columns) >= FEWEST_CLIENTS;
        if !is_large || passes_left(steps, batch, matrix.columns) < STORED_PASSES_WORTH_LISTING {
            return Ok(Self::NEVER);
        }
        let above = Above::new(matrix, sign, levels);
        let wanted = entries / ENTRIES_FOR_A_LISTED;
        let counts = Counts {
            expected: above.estimate(context),
            wanted,
        };
        Self::if_few(counts, steps, || {
            lists_of(&Vec::from_iter(0..matrix.columns), levels, 2 * wanted, |sieve| {
                above.list(context, sieve)
            })
        })
    }

    /// In a space, each step takes a look at all clients, which lists save. The dearer a search is, the sooner they pay.
    pub fn of_searched(context: &Context, source: &Searched, levels: &[f64], steps: Steps) -> Result<Self> {
        const SAMPLED_SITES: usize = 256;
        let width = source.width();
        if levels.len() < FEWEST_CLIENTS {
            return Ok(Self::NEVER);
        }
        let sample = fastrand::Rng::with_seed(0).choose_multiple(0..width, SAMPLED_SITES);
        let lengths = map_above(context, &*source.0, &sample, levels, |list| list.clients.len())?;
        let limit = ScoreList::most_entries(source.0.memory(), levels.len());
        let worthwhile = (steps.left * levels.len()) as f64 * source.0.cost_of_a_pair().max(1.0).powi(2);
        let counts = Counts {
            expected: lengths.iter().sum::<usize>() * width / sample.len(),
            wanted: (worthwhile as usize).clamp(1, limit / 4 * 3),
        };
        Self::if_few(counts, steps, || {
            lists_of(&Vec::from_iter(0..width), levels, limit, |sieve| {
                source.above(context, 1.0, sieve)
            })
        })
    }

    fn if_few(counts: Counts, steps: Steps, list: impl FnOnce() -> Result<Option<Vec<ScoreList>>>) -> Result<Self> {
        let Counts { expected, wanted } = counts;
        if expected <= wanted
            && let Some(lists) = list()?
        {
            let effort = Effort {
                per_gain: 32 + 4 * expected / lists.len(),
                batch: 1,
            };
            return Ok(Self::Done(Condensed { lists, effort }));
        }
        // If the estimate was so wrong that a pass was lost, wait longest.
        let growth = if expected <= wanted {
            2.0
        } else {
            (expected as f64 / wanted as f64).clamp(1.1, 2.0)
        };
        Ok(Self::Later((steps.taken as f64 * growth) as usize + 1))
    }
}

/// About how many passes over `width` columns the steps that are left would take without lists.
fn passes_left(steps: Steps, batch: usize, width: usize) -> f64 {
    // Pick t changes about one level in t, and the row of each changed level is read again.
    let for_estimates = (steps.left as f64 / steps.taken.max(1) as f64).ln_1p();
    let for_gains = steps.left as f64 * batch as f64 / width as f64;
    for_estimates + for_gains
}

impl Condensed {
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

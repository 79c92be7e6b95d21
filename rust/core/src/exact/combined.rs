//! The search for a function with concave terms, or negative scores: their combined bound, and plain swaps.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::incumbent::Incumbent;
use super::node::Node;
use super::relaxed::{Heuristic, RelaxedSearch};
use super::swaps;
use crate::functions::complement;
use crate::relaxations::Combined;
use crate::runtime::{Context, Result};

/// Gains that read at most this many entries cost less than the states that they are asked of. Swaps then try all
/// elements, not only those that the relaxation suggests.
const CHEAP_GAIN: usize = 32;

/// Searches until the incumbent is proven. Returns `false` if no term has a relaxation.
pub fn search(context: &Context, best: &Incumbent) -> Result<bool> {
    let repacked = best.function.for_many_passes(context)?;
    let function = repacked.as_deref().unwrap_or(best.function);
    let Some(relaxation) = Combined::new(context, function, &best.choice().indices)? else {
        return Ok(false);
    };
    let heuristic = PlainSwaps {
        best,
        has_polished_incumbent: AtomicBool::new(false),
    };
    let search = RelaxedSearch::new(&relaxation, &heuristic, best).with_slack(function.empty(context)?.slack());
    search.run(context, &mut search.root(&Node::root(best)))?;
    Ok(true)
}

struct PlainSwaps<'a> {
    best: &'a Incumbent<'a>,
    has_polished_incumbent: AtomicBool,
}

impl Heuristic for PlainSwaps<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        self.best.close_leaf(context, set)?;
        Ok(self.best.value())
    }

    /// Greedy's selection is polished first, once there is a bound, and the candidates that come with it.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let best = self.best;
        let all;
        let mut candidates = candidates;
        if best.properties.effort.per_gain <= CHEAP_GAIN && !candidates.is_empty() {
            all = complement(best.function.size(), best.initial);
            candidates = &all;
        }
        if !self.has_polished_incumbent.swap(true, Relaxed) {
            swaps::improve_incumbent(context, best, candidates)?;
        }
        swaps::improve(context, best, fixed, rounded, candidates)
    }
}

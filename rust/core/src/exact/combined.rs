//! The search for a function with concave terms: their combined bound, and plain swaps.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::node::Node;
use super::relaxed::{Heuristic, RelaxedSearch};
use super::solver::Solver;
use super::swaps;
use crate::functions::complement;
use crate::relaxations::{Combined, Relaxation};
use crate::runtime::{Context, Result};

/// Gains that read at most this many entries cost less than the states that they are asked of. Swaps then try all
/// elements, not only those that the relaxation suggests.
const CHEAP_GAIN: usize = 32;

/// Searches until the incumbent is proven. Returns `false` if no term has a relaxation.
pub fn search(context: &Context, solver: &Solver) -> Result<bool> {
    let repacked = solver.function.for_many_passes(context)?;
    let function = repacked.as_deref().unwrap_or(solver.function);
    let Some(relaxation) = Combined::new(context, function, &solver.incumbent.choice().indices)? else {
        return Ok(false);
    };
    solver.begin_phase(context, "bound", 0);
    let heuristic = PlainSwaps {
        solver,
        has_polished_incumbent: AtomicBool::new(false),
    };
    let search = RelaxedSearch::new(&relaxation, &heuristic, solver).with_slack(function.empty(context)?.slack());
    let start = relaxation.iterate_at(&solver.incumbent.choice().indices);
    search.run(context, &mut search.root(&Node::root(solver), start))?;
    Ok(true)
}

struct PlainSwaps<'a> {
    solver: &'a Solver<'a>,
    has_polished_incumbent: AtomicBool,
}

impl Heuristic for PlainSwaps<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        self.solver.close_leaf(context, set)?;
        Ok(self.solver.incumbent.value())
    }

    /// Greedy's selection is polished first, once there is a bound, and the candidates that come with it.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let solver = self.solver;
        let all;
        let mut candidates = candidates;
        if solver.properties.effort.per_gain <= CHEAP_GAIN && !candidates.is_empty() {
            all = complement(solver.function.size(), solver.initial);
            candidates = &all;
        }
        if !self.has_polished_incumbent.swap(true, Relaxed) {
            swaps::improve_incumbent(context, solver, candidates)?;
        }
        swaps::improve(context, solver, fixed, rounded, candidates)
    }
}

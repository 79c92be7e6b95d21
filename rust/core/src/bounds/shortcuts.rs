//! The Lagrangian bound, without branching, in the service of the greedy searches.

use super::dual::{Dual, Iterate};
use super::{Shortlist, cheapest};
use crate::functions::{SetFunction, complement};
use crate::rounding::{Rounding, SafeBound};
use crate::search::greedy::Greedy;
use crate::{Context, Result};

const STEPS: usize = 120;
/// The most entries that the bound on a cover's cost may read, which keeps it near a tenth of a second.
const COVER_ALLOWANCE: usize = 1 << 27;

fn shortlist(context: &Context, function: &dyn SetFunction, reference: &[usize]) -> Result<Option<Shortlist>> {
    let (size, Some(parts)) = (function.size(), function.facilities()) else { return Ok(None) };
    let build = |depth| Shortlist::new(context, &parts, size, &(0..size).collect::<Vec<_>>(), reference, depth);
    Shortlist::first_depth(&parts, size, reference).map(build).transpose()
}

/// A bound on every feasible set that falls with each poor element in the set. It rules out most starts of G(q)
/// before any work is done on them.
pub struct Penalties {
    total: f64,
    penalties: Vec<f64>,
    bound: SafeBound,
}

impl Penalties {
    /// `added` is a good way to complete `root`.
    pub fn new(context: &Context, function: &dyn SetFunction, root: &Greedy, added: &[usize]) -> Result<Option<Self>> {
        let reference = [&root.chosen, added].concat();
        let Some(shortlist) = shortlist(context, function, &reference)? else { return Ok(None) };
        let (room, free, start) = (&root.room, root.candidates(&root.room), Iterate::at(&shortlist, &reference));
        let mut dual = Dual::new(context, &shortlist, room.clone(), (&root.chosen, &free), &start)?;
        for _ in 0..STEPS.min(4 * free.len()) {
            dual.step(context)?;
        }
        let mut penalties = vec![0.0; function.size()];
        for (position, &element) in free.iter().enumerate() {
            penalties[element] = dual.packing.loss_with(room, position, element);
        }
        Ok(Some(Self { total: dual.packing.total, penalties, bound: dual.safe_bound(&root.properties) }))
    }

    /// No feasible set that holds these elements is better.
    pub fn bound(&self, elements: &[usize]) -> f64 {
        self.bound.at(self.total - elements.iter().map(|&element| self.penalties[element]).sum::<f64>())
    }
}

/// Raises a lower bound on the cost of reaching `target` from the first `initial` elements of `run`, which reached
/// it. `known` goes from that bound to what `run` spent.
pub fn least_budget(
    context: &Context,
    function: &dyn SetFunction,
    run: &Greedy,
    initial: usize,
    target: f64,
    known: std::ops::Range<f64>,
) -> Result<f64> {
    let entries: usize = function.facilities().iter().flatten().map(|(_, part)| part.entries()).sum();
    let wanted = !known.is_empty() && entries <= COVER_ALLOWANCE / 16;
    let Some(shortlist) = wanted.then(|| shortlist(context, function, &run.chosen)).transpose()?.flatten() else {
        return Ok(known.start);
    };
    let (open, constraint) = (&run.chosen[..initial], run.room.constraint);
    let (free, mut room) = (complement(function.size(), open), constraint.room(open));
    let (mut least, mut start, mut spent) = (known.start, Iterate::at(&shortlist, &run.chosen), 0);
    // Levels that bound the value of a budget just too small also say how much more it would take.
    for _ in 0..12 {
        room.set_budget(least + (known.end - least) / 16.0);
        let mut dual = Dual::new(context, &shortlist, room.clone(), (open, &free), &start)?;
        for _ in 0..STEPS / 2 {
            spent += dual.cost + 64 * free.len();
            if spent > COVER_ALLOWANCE {
                return Ok(least);
            }
            if dual.step(context)? && dual.value() < target {
                let costs = free.iter().map(|&element| constraint.cost(element).unwrap_or(0.0));
                let bound = dual.safe_bound(&run.properties);
                let missing = target - bound.constant - bound.allowance;
                // The gains that make up what is missing may be more than those that the allowance is for.
                let missing = missing - Rounding::of_sums(0, false).error(missing.abs(), shortlist.client_scales.len());
                least = least.max(cheapest(dual.packing.scores.iter().copied().zip(costs), missing));
            }
        }
        start = dual.iterate();
    }
    Ok(least)
}

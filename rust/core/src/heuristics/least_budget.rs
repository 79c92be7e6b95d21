//! A Lagrangian bound on the cost of a cover, without branching.

use super::Target;
use crate::constraints::{Constraint, cheapest};
use crate::functions::complement;
use crate::relaxations::lagrangian::Shortlist;
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// The steps of the dual for one budget.
const STEPS: usize = 60;
/// The most entries that the bound may read, which keeps it near a tenth of a second.
const COVER_WORK: usize = 1 << 27;

/// Raises a lower bound on what must be added to the cost of the initial elements to reach a target. `known` goes from
/// that bound to what `cover` adds.
pub fn least_budget(context: &Context, target: &Target, cover: &[usize], known: std::ops::Range<f64>) -> Result<f64> {
    let Target {
        function,
        initial: open,
        enough,
        ..
    } = *target;
    let Some(shortlist) = Shortlist::of_all_sites(context, function, cover)? else {
        return Ok(0.0);
    };
    let constraint = Constraint::of_budget(target.costs.values.clone(), f64::INFINITY);
    let free = complement(function.size(), open);
    let mut room = constraint.room(open);
    let mut least = 0f64;
    let mut start = shortlist.iterate_at(cover);
    let mut spent = 0;
    let costs: Vec<f64> = free.iter().map(|&element| target.costs.values[element]).collect();
    // Levels that bound the value of a budget just too small also say how much more it would take.
    for _ in 0..12 {
        let ruled_out = least.max(known.start);
        room.set_budget(ruled_out + (known.end - ruled_out) / 16.0);
        let mut dual = shortlist.begin(context, Subproblem { open, free: &free }, room.clone(), &start)?;
        for _ in 0..STEPS {
            spent += dual.step_cost() + 64 * free.len();
            if spent > COVER_WORK {
                return Ok(least);
            }
            if dual.step(context)? && dual.value() < enough {
                let bound = dual.safe_bound(&function.properties());
                let missing = enough - bound.constant - bound.allowance;
                // The gains that make up what is missing may be more than those that the allowance is for.
                let missing = missing - Rounding::of_sums(0, false).error(missing.abs(), shortlist.clients());
                least = least.max(cheapest(&dual.packing().scores, &costs, missing));
            }
        }
        start = dual.iterate();
    }
    Ok(least)
}

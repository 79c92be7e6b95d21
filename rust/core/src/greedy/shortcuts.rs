//! The Lagrangian bound, without branching, in the service of the greedy searches.

use super::{Greedy, Target};
use crate::constraints::{Constraint, Knapsack, cheapest};
use crate::functions::{SetFunction, complement};
use crate::relaxations::lagrangian::{Depth, Shortlist};
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::rounding::{Rounding, SafeBound};
use crate::runtime::{Context, Result};

const STEPS: usize = 120;
/// The most entries that the bound on a cover's cost may read, which keeps it near a tenth of a second.
const COVER_WORK: usize = 1 << 27;

fn shortlist(context: &Context, function: &dyn SetFunction, reference: &[usize]) -> Result<Option<Shortlist>> {
    let size = function.size();
    let Some(parts) = function.facilities() else {
        return Ok(None);
    };
    let wanted = Depth {
        reference,
        rank: Depth::first_rank(size, reference),
    };
    let Some(depth) = wanted.and_shallower(&parts, size).next() else {
        return Ok(None);
    };
    Shortlist::new(context, &parts, size, &complement(size, &[]), depth)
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
        let Some(shortlist) = shortlist(context, function, &reference)? else {
            return Ok(None);
        };
        let room = &root.room;
        let free = root.candidates(&root.room);
        let start = shortlist.iterate_at(&reference);
        let mut dual = shortlist.begin(
            context,
            Subproblem {
                open: &root.chosen,
                free: &free,
            },
            room.clone(),
            &start,
        )?;
        for _ in 0..STEPS.min(4 * free.len()) {
            dual.step(context)?;
        }
        let mut penalties = vec![0.0; function.size()];
        for (position, &element) in free.iter().enumerate() {
            penalties[element] = dual.packing().loss_with(room, position, element);
        }
        Ok(Some(Self {
            total: dual.packing().total,
            penalties,
            bound: dual.safe_bound(&root.properties),
        }))
    }

    /// No feasible set that holds these elements is better.
    pub fn bound(&self, elements: &[usize]) -> f64 {
        self.bound
            .at(self.total - elements.iter().map(|&element| self.penalties[element]).sum::<f64>())
    }
}

/// Raises a lower bound on what must be added to the cost of the initial elements to reach a target. `known` goes from
/// that bound to what `cover` adds.
pub fn least_budget(context: &Context, target: &Target, cover: &[usize], known: std::ops::Range<f64>) -> Result<f64> {
    let Target {
        function,
        initial: open,
        enough,
        ..
    } = *target;
    let Some(shortlist) = shortlist(context, function, cover)? else {
        return Ok(0.0);
    };
    let constraint = Constraint {
        knapsack: Some(Knapsack::new(target.costs.values.clone(), f64::INFINITY)),
        ..Constraint::unlimited(function.size())
    };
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
        for _ in 0..STEPS / 2 {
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

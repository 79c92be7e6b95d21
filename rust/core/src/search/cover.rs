//! Wolsey's greedy for the cheapest set that reaches a value.

use super::greedy::Greedy;
use super::{Constraint, Knapsack, Outcome};
use crate::bounds::{cheapest, least_budget};
use crate::functions::SetFunction;
use crate::kernels::{all_whole, sum};
use crate::{Context, Result};

pub struct Cover {
    pub outcome: Outcome,
    pub reached: bool,
    /// No set that holds the initial elements and reaches the target costs less.
    pub least_cost: Option<f64>,
}

/// Picks by gain per cost until `target` is reached or nothing gains.
pub fn cover(
    context: &Context,
    function: &dyn SetFunction,
    target: f64,
    costs: Vec<f64>,
    initial: &[usize],
) -> Result<Cover> {
    let properties = function.properties();
    let target = target - properties.offset;
    let enough = target - properties.tolerance(target.abs() + properties.offset);
    let enough = if properties.integral { enough.ceil() } else { enough };
    let knapsack = Knapsack { costs: costs.clone(), budget: f64::INFINITY };
    let constraint = Constraint { limit: function.size(), knapsack: Some(knapsack), quotas: None };
    let cost_of = |set: &[usize]| sum(&set.iter().map(|&element| costs[element]).collect::<Vec<_>>());
    let (mut run, empty) = Greedy::new(context, function, constraint.room(&[]), initial)?;
    run.target = target.max(enough);

    // Whatever reaches the target must gain what is missing here, at the gain per cost that is on offer here.
    let missing = |run: &Greedy| enough - run.secure(0.0);
    let mut least = 0f64;
    if properties.proven && run.value() < enough {
        let elements = run.candidates(&run.room);
        run.evaluate(context, &elements)?;
        least = cheapest(elements.iter().map(|&element| (run.gain_bound(element), costs[element])), missing(&run));
    }
    while run.value() < enough
        && let Some((element, gain)) = run.next(context, false)?
    {
        least = least.max(missing(&run) * costs[element] / gain);
        let before = run.value();
        run.take(context, (element, gain))?;
        if gain >= run.target - before {
            // Only the part up to the target was counted.
            *run.gains.last_mut().expect("a pick was made") = run.value() - before;
        }
        context.advance(1);
    }

    let (reached, cost) = (run.value() >= enough, cost_of(&run.chosen));
    let mut bound = None;
    if properties.proven && reached {
        let added = cost_of(&run.chosen[initial.len()..]);
        least = least_budget(context, function, &run, initial.len(), enough, least..added)?;
        let total = (cost_of(initial) + least) * (1.0 - 4.0 * properties.rounding - 1e-13);
        bound = Some(if all_whole(context, &costs)? { total.ceil() } else { total }.min(cost));
    }
    let optimal = bound.is_some_and(|bound| bound >= cost * (1.0 - 1e-10));
    let (value, evaluations) = (run.value(), run.evaluations);
    let outcome = Outcome { indices: run.chosen, gains: run.gains, value, empty, bound: None, optimal, evaluations };
    Ok(Cover { outcome, reached, least_cost: bound })
}

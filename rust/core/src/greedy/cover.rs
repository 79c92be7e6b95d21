//! Wolsey's greedy (1982) for the cheapest set that reaches a value.

use super::shortcuts::least_budget;
use super::{Greedy, Outcome};
use crate::constraints::{Constraint, Knapsack, cheapest};
use crate::functions::{SetFunction, state_of};
use crate::kernels::all_whole;
use crate::rounding::{Compensated, Resolution, Rounding};
use crate::runtime::{Context, Result};

pub struct Cover {
    pub outcome: Outcome,
    pub reached: bool,
    /// No set that holds the initial elements and reaches the target costs less.
    pub least_cost: Option<f64>,
}

/// A run's value, kept up by adding its gains: asking the function may read every row, which a sparse gain does not.
struct Tally {
    value: f64,
    /// How far that may be from the truth.
    error: f64,
}

impl Tally {
    fn of(run: &Greedy) -> Self {
        let bound = run.safe_bound(0.0);
        Self {
            value: bound.constant,
            error: bound.allowance,
        }
    }

    fn add(&mut self, run: &Greedy, gain: f64) {
        let rounding = run.properties.rounding;
        if !rounding.is_exact(self.value.abs() + gain) {
            self.error += rounding.error(gain, run.chosen.len()) + f64::EPSILON * (self.value.abs() + gain);
        }
        self.value += gain;
    }

    /// Whether the error is too large a part of what is missing to go on with.
    fn is_close_to(&self, target: f64) -> bool {
        self.value + 16.0 * self.error >= target
    }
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
    let knapsack = Knapsack::new(costs.clone(), f64::INFINITY);
    let constraint = Constraint {
        limit: function.size(),
        knapsack: Some(knapsack),
        quotas: None,
    };
    let mut run = Greedy::new(context, function, constraint.room(&[]), initial)?;
    let empty = run.empty;
    let enough = properties
        .rounding
        .enough_for(target, properties.structure.offset, empty);
    let least = pick_until(
        context,
        &mut run,
        &costs,
        enough,
        (target - properties.structure.offset).max(enough),
    )?;

    let value = run.value();
    let reached = value >= enough || reaches_in_order(context, function, &run.chosen, enough)?;
    let cost_of = |set: &[usize]| {
        set.iter()
            .fold(Compensated::default(), |sum, &at| sum.plus(costs[at]))
            .nearest()
    };
    let cost = cost_of(&run.chosen);
    let mut least_cost = None;
    let mut optimal = false;
    if properties.structure.monotone_submodular && reached {
        let added = cost_of(&run.chosen[initial.len()..]);
        let least = least_budget(context, function, &run, initial.len(), enough, least..added)?;
        let whole = all_whole(context, &costs)?;
        let least = properties.rounding.lowered_cost(least, run.chosen.len());
        let least = cost_of(initial) + if whole { least.ceil() } else { least };
        let resolution = Resolution {
            rounding: Rounding::of_sums(0, whole),
            origin: 0.0,
            allowance: cost - properties.rounding.lowered_cost(cost, run.chosen.len()),
        };
        least_cost = Some(least.min(cost));
        optimal = resolution.proves(-cost, -least);
    }
    let outcome = Outcome {
        indices: run.chosen,
        gains: run.gains,
        value,
        empty,
        bound: None,
        ratio: None,
        optimal,
        evaluations: run.evaluations,
    };
    Ok(Cover {
        outcome,
        reached,
        least_cost,
    })
}

/// Whether a set reaches a value as users evaluate it, in ascending order, which may round differently from greedy's.
fn reaches_in_order(context: &Context, function: &dyn SetFunction, set: &[usize], enough: f64) -> Result<bool> {
    let mut ascending = set.to_vec();
    ascending.sort_unstable();
    Ok(state_of(context, function, &ascending)?.value() >= enough)
}

/// Picks until the value is `enough`, counting gains only up to `target`. Returns a lower bound on what any set must
/// add to the cost, which holds if the function is monotone and submodular.
fn pick_until(context: &Context, run: &mut Greedy, costs: &[f64], enough: f64, target: f64) -> Result<f64> {
    let mut tally = Tally::of(run);
    let mut least = 0f64;
    run.gain_cap = target - tally.value;

    // Whatever reaches the target must gain what is missing here, at the gain per cost that is on offer here.
    let missing = |tally: &Tally| enough - tally.value - tally.error;
    if run.properties.structure.monotone_submodular && tally.value < enough {
        let elements = run.candidates(&run.room);
        run.evaluate(context, &elements)?;
        let gains: Vec<f64> = elements.iter().map(|&element| run.gain_bound(element)).collect();
        let prices: Vec<f64> = elements.iter().map(|&element| costs[element]).collect();
        let rounding = run.properties.rounding.allowance(tally.value, missing(&tally), 0);
        least = cheapest(&gains, &prices, missing(&tally) - rounding);
    }
    while tally.value < enough
        && let Some(pick) = run.next(context, false)?
    {
        least = least.max(missing(&tally) * costs[pick.element] / pick.gain);
        let is_capped = pick.gain >= run.gain_cap;
        let before = if is_capped { run.value() } else { tally.value };
        run.take(context, pick)?;
        tally.add(run, pick.gain);
        if is_capped || tally.is_close_to(enough) || !run.has_steady_rounding() {
            tally = Tally::of(run);
        }
        if is_capped {
            *run.gains.last_mut().expect("a pick was made") = tally.value - before;
        }
        run.gain_cap = target - tally.value;
        context.advance_progress(1);
    }
    Ok(least)
}

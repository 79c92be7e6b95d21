//! A cheap set that reaches a value: Wolsey's greedy (1982), less the picks that later ones made needless.

use super::covering::quick_cover;
use super::least_budget::least_budget;
use super::spare::without_spare;
use crate::constraints::{Constraint, Costs, SetCover, cheapest};
use crate::functions::{LocationModel, SetFunction, state_of};
use crate::greedy::{Greedy, Outcome};
use crate::rounding::{Resolution, Rounding};
use crate::runtime::{Context, Result};

/// On more scores than this, a Lagrangian bound would no longer be quick.
const MOST_ENTRIES: usize = 1 << 23;

pub struct Cover {
    pub outcome: Outcome,
    pub reached: bool,
    /// Whether greedy falls short by so little that the slack of the function may hide a set that does not.
    pub is_within_slack: bool,
    /// No set that holds the initial elements and reaches the target costs less.
    pub least_cost: Option<f64>,
}

/// A value to reach, and what the elements cost. Values leave out the function's offset.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub function: &'a dyn SetFunction,
    pub costs: &'a Costs,
    /// Every cover begins with these.
    pub initial: &'a [usize],
    /// The value of the empty set.
    pub empty: f64,
    /// Gains count only up to this value.
    pub wanted: f64,
    /// The least value that counts as reaching it.
    pub enough: f64,
}

impl<'a> Target<'a> {
    /// `value` has the function's offset in it.
    pub fn new(
        context: &Context,
        function: &'a dyn SetFunction,
        value: f64,
        costs: &'a Costs,
        initial: &'a [usize],
    ) -> Result<Self> {
        let properties = function.properties();
        let offset = properties.structure.offset;
        let empty = function.empty(context)?.value();
        let enough = properties.rounding.enough_for(value, offset, empty);
        Ok(Self {
            function,
            costs,
            initial,
            empty,
            wanted: (value - offset).max(enough),
            enough,
        })
    }

    /// Whether a set reaches it with the `value` that it has in its order, or else in ascending order, as users
    /// evaluate it. The two may round differently.
    pub fn is_reached_by(&self, context: &Context, set: &[usize], value: f64) -> Result<bool> {
        if value >= self.enough {
            return Ok(true);
        }
        let mut ascending = set.to_vec();
        ascending.sort_unstable();
        Ok(state_of(context, self.function, &ascending)?.value() >= self.enough)
    }

    /// A cover, in its order, with no element that can be dropped but the initial ones.
    pub fn without_spare(&self, context: &Context, cover: &[usize]) -> Result<Vec<usize>> {
        without_spare(context, self, cover)
    }

    /// Gives an outcome the picks of another cover, unless rounding keeps those from the target.
    fn replace(&self, context: &Context, outcome: &mut Outcome, cover: Vec<usize>) -> Result<()> {
        let mut state = self.function.empty(context)?;
        let gains = state.add_in_order(context, &cover)?;
        if self.is_reached_by(context, &cover, state.value())? {
            outcome.indices = cover;
            outcome.gains = gains;
            outcome.value = state.value();
        }
        Ok(())
    }

    /// Gives a cover the bound `added` on what any must add to the cost of the initial elements.
    fn prove(&self, cover: &mut Cover, added: f64) {
        let rounding = self.function.properties().rounding;
        let count = cover.outcome.indices.len();
        let cost = self.costs.total(&cover.outcome.indices);
        let least = self.costs.total(self.initial) + self.costs.round_up(rounding.lowered_cost(added, count));
        let least = least.max(cover.least_cost.unwrap_or(0.0)).min(cost);
        let resolution = Resolution {
            rounding: Rounding::of_sums(0, self.costs.is_whole()),
            origin: 0.0,
            allowance: cost - rounding.lowered_cost(cost, count),
        };
        cover.least_cost = Some(least);
        cover.outcome.optimal = resolution.proves(-cost, -least);
    }
}

/// Picks by gain per cost until the target is reached or nothing gains, and drops what is then spare.
pub fn first_cover(context: &Context, target: &Target) -> Result<Cover> {
    let Target { function, costs, .. } = *target;
    let constraint = Constraint::of_budget(costs.values.clone(), f64::INFINITY);
    let mut run = Greedy::new(context, function, constraint.room(&[]), target.initial)?;
    let least = pick_until(context, &mut run, &costs.values, target.enough, target.wanted)?;
    let reached = target.is_reached_by(context, &run.chosen, run.value())?;
    let mut cover = Cover {
        reached,
        is_within_slack: !reached && run.slack() > 0.0 && run.safe_bound(0.0).at(0.0) >= target.enough,
        least_cost: None,
        outcome: Outcome {
            value: run.value(),
            empty: run.empty,
            evaluations: run.evaluations,
            indices: run.chosen,
            gains: run.gains,
            ..Outcome::default()
        },
    };
    if !cover.reached {
        return Ok(cover);
    }
    let needed = target.without_spare(context, &cover.outcome.indices)?;
    if needed.len() < cover.outcome.indices.len() {
        target.replace(context, &mut cover.outcome, needed)?;
    }
    if function.properties().structure.monotone_submodular {
        target.prove(&mut cover, least);
    }
    Ok(cover)
}

/// [`first_cover`], and a fixed amount of work on a Lagrangian bound. For 0/1 coverage that may bring a cheaper set.
pub fn cover(context: &Context, target: &Target) -> Result<Cover> {
    let Target {
        function,
        costs,
        initial,
        enough,
        ..
    } = *target;
    let mut cover = first_cover(context, target)?;
    let Some(least) = cover.least_cost.filter(|_| !cover.outcome.optimal) else {
        return Ok(cover);
    };
    if LocationModel::of(function).is_none_or(|model| model.entries() > MOST_ENTRIES) {
        return Ok(cover);
    }
    let known = (least - costs.total(initial))..costs.total(&cover.outcome.indices[initial.len()..]);
    let added = match SetCover::of(context, function, &costs.values, enough, initial)? {
        Some(problem) => {
            let quick = quick_cover(context, problem, costs, known.end)?;
            if let Some(picks) = quick.cheaper {
                let no_limit = Constraint::unlimited(function.size());
                let needed = target.without_spare(context, &[initial, &picks].concat())?;
                let mut run = Greedy::new(context, function, no_limit.room(&[]), initial)?;
                run.take_in_order(context, &needed[initial.len()..])?;
                target.replace(context, &mut cover.outcome, run.chosen)?;
            }
            quick.bound
        }
        None => least_budget(context, target, &cover.outcome.indices, known)?,
    };
    target.prove(&mut cover, added);
    Ok(cover)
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

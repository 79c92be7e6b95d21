//! The cheapest set that reaches a value, and its proof.
//!
//! 0/1 coverage has a search of its own, in `covering`. For any other function, the question "does a set within this
//! budget reach the target?" is one for the search of `solve`, with all its relaxations. Each answer raises the bound
//! on the cost, or brings a cheaper set.

use super::cheapest::{Cheapest, with_cheapest};
use super::solve::search;
use super::solver::{Choice, Solver, evaluate};
use super::{Goal, Solved, covering, ordering, start};
use crate::constraints::{Constraint, Costs, SetCover};
use crate::functions::{SetFunction, complement, state_of};
use crate::greedy::{Greedy, Outcome};
use crate::heuristics::{Cover, Target, first_cover};
use crate::runtime::{Context, Error, Result};

/// Budgets halve the gap while it is wider than this share of the cost. From then on they are just below the cost,
/// since those near the optimum are the hardest to decide, and one of them must be.
const HALVED_GAP: f64 = 0.02;
/// The incumbent's cost until some set reaches the target.
const NONE_YET: f64 = f64::MAX;

/// `target` has the function's offset in it. Returns the best cover even if the search was cut short. Only the first,
/// by greedy, is finished however long it takes.
pub fn least_cost(
    context: &Context,
    function: &dyn SetFunction,
    target: f64,
    costs: &Costs,
    goal: &Goal,
) -> Result<Solved<Cover>> {
    let target = Target::new(context, function, target, costs, &goal.initial)?;
    let certified = goal
        .certified
        .clone()
        .map(|indices| evaluate(context, function, indices));
    let certified = certified.transpose()?;
    if let Some(choice) = &certified
        && !target.is_reached_by(context, &choice.indices, choice.value)?
    {
        return Ok(unreached(outcome_of(&target, choice.clone())));
    }
    let first = first_cover(context, &target)?;
    // Greedy's failure settles it only for a monotone submodular function.
    let is_settled = function.properties().structure.monotone_submodular && !first.is_within_slack;
    if !first.reached && certified.is_none() && is_settled {
        return Ok(unreached(first.outcome));
    }
    with_cheapest(context, costs, goal, NONE_YET, |cheapest| {
        if first.reached {
            cheapest.accept(context, first.outcome.indices.clone());
        }
        if let Some(choice) = &certified {
            cheapest.accept(context, choice.indices.clone());
        }
        let least = first.least_cost.unwrap_or(costs.total(&goal.initial));
        cheapest.solver.update_bound(context, -least);
        cheapest.solver.begin_phase(context, "bound", 0);
        context.set_deadline(goal.seconds);
        let searched = search_cheaper(context, &target, cheapest, goal);
        context.resume();
        cheapest.solver.begin_phase(context, "end", 0);
        if cheapest.cost() == NONE_YET {
            return match searched {
                Ok(()) | Err(Error::Limit(_)) => Ok(unreached(first.outcome)),
                Err(error) => Err(error),
            };
        }

        let evaluations = first.outcome.evaluations + cheapest.solver.meter.evaluations();
        let indices = cheapest.solver.incumbent.choice().indices;
        let outcome = match certified {
            Some(choice) => outcome_of(&target, choice),
            None if first.reached && indices == first.outcome.indices => first.outcome,
            None => outcome_of(
                &target,
                tidied(context, &target, &indices, goal.seconds + start::GRACE)?,
            ),
        };
        let cover = proven(&target, cheapest, Outcome { evaluations, ..outcome });
        let reached = cheapest.solver.reached(cover.outcome.optimal);
        Ok(Solved::new(cover, searched, reached))
    })
}

/// A cover, with what the search has proven about its cost.
fn proven(target: &Target, cheapest: Cheapest, outcome: Outcome) -> Cover {
    let cost = target.costs.total(&outcome.indices);
    let least = cheapest.least().min(cost);
    let optimal = cheapest.solver.rule.resolution().proves(-cost, -least);
    let has_bound = optimal || target.function.properties().structure.has_bounds();
    Cover {
        outcome: Outcome { optimal, ..outcome },
        reached: true,
        is_within_slack: false,
        least_cost: has_bound.then_some(least),
    }
}

fn outcome_of(target: &Target, choice: Choice) -> Outcome {
    Outcome {
        indices: choice.indices,
        gains: choice.gains.unwrap_or_default(),
        value: choice.value,
        empty: target.empty,
        ..Outcome::default()
    }
}

fn unreached(outcome: Outcome) -> Solved<Cover> {
    let outcome = Cover {
        outcome,
        reached: false,
        is_within_slack: false,
        least_cost: None,
    };
    Solved::new(outcome, Ok(()), None)
}

/// A cover with nothing to spare, the most useful pick first.
fn tidied(context: &Context, target: &Target, cover: &[usize], deadline: f64) -> Result<Choice> {
    let no_limit = Constraint::unlimited(target.function.size());
    let indices = target.without_spare(context, cover)?;
    ordering::most_useful_first(context, target.function, &no_limit, target.initial, indices, deadline)
}

fn search_cheaper(context: &Context, target: &Target, cheapest: Cheapest, goal: &Goal) -> Result<()> {
    if cheapest.solver.is_solved() {
        return Ok(());
    }
    let Target { function, enough, .. } = *target;
    match SetCover::of(context, function, &target.costs.values, enough, target.initial)? {
        Some(problem) => {
            let judge = |context: &Context, set: &[usize]| Ok(state_of(context, function, set)?.value() >= enough);
            covering::search(context, problem, cheapest, &judge)
        }
        None => search_budgets(context, target, cheapest, goal),
    }
}

fn search_budgets(context: &Context, target: &Target, cheapest: Cheapest, goal: &Goal) -> Result<()> {
    let Cheapest { solver, costs } = cheapest;
    // Without bounds, the answer for each budget takes every set that fits.
    let has_bounds = target.function.properties().structure.has_bounds();
    while !solver.is_solved() {
        let least = cheapest.least();
        let highest = cheapest.budget();
        let is_wide = has_bounds && highest - least > HALVED_GAP * highest && cheapest.cost() < NONE_YET;
        let halfway = costs.budget_below(least.midpoint(highest).next_up());
        let budget = if is_wide && halfway >= least { halfway } else { highest };
        let answer = if budget < least {
            Answer::OutOfReach
        } else {
            decide(context, target, cheapest, goal, budget)?
        };
        match answer {
            Answer::Reached => {}
            Answer::OutOfReach => {
                solver.update_bound(context, -costs.least_above(budget));
                if budget == highest {
                    break;
                }
            }
            Answer::WithinRounding => break,
        }
    }
    Ok(())
}

/// Whether a set within some budget reaches the target.
enum Answer {
    /// The incumbent has that set.
    Reached,
    OutOfReach,
    /// Rounding leaves the question open.
    WithinRounding,
}

fn decide(context: &Context, target: &Target, cheapest: Cheapest, goal: &Goal, budget: f64) -> Result<Answer> {
    let Target { function, initial, .. } = *target;
    context.set_deadline(goal.seconds);
    context.check()?;
    let constraint = within(target, budget);
    let question = Goal {
        initial: initial.to_vec(),
        seconds: goal.seconds,
        work_limit: cheapest.solver.meter.work_left(),
        wanted: Some(target.enough),
        ..Goal::default()
    };
    let mut root = Greedy::new(context, function, constraint.room(&[]), initial)?;
    let answer = Solver::new(function, &constraint, &question, Choice::of(&root), target.empty);
    let searched = search(context, &mut root, &answer, &mut None);
    let is_found = answer.incumbent.value() >= target.enough;
    if is_found {
        let found = answer.incumbent.choice().indices;
        cheapest.accept(context, found.clone());
        if !matches!(searched, Err(Error::Interrupted)) {
            cheapest.accept(context, target.without_spare(context, &found)?);
        }
    }
    let spent = cheapest
        .solver
        .meter
        .spend(answer.meter.evaluations(), answer.meter.work());
    match searched {
        Err(Error::Limit(_)) | Ok(()) if is_found => spent.map(|()| Answer::Reached),
        Err(Error::Limit(_)) | Ok(()) if answer.bound() < target.enough => Ok(Answer::OutOfReach),
        Ok(()) => Ok(Answer::WithinRounding),
        Err(error) => Err(error),
    }
}

/// The sets within a budget. The count of the cheapest that fit is a limit too, and the only one if all cost the same.
fn within(target: &Target, budget: f64) -> Constraint {
    let costs = &target.costs.values;
    let mut constraint = Constraint::of_budget(costs.clone(), budget);
    let mut others = complement(costs.len(), target.initial);
    others.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    let affordable = constraint.room(target.initial).count_fitting(others.iter().copied());
    constraint.limit = target.initial.len() + affordable;
    if others.first().map(|&cheapest| costs[cheapest]) == others.last().map(|&dearest| costs[dearest]) {
        constraint.knapsack = None;
    }
    constraint
}

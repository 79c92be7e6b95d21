//! From greedy to a proof: swaps, then bounds and branching, for as long as time allows.

use super::greedy::Greedy;
use super::incumbent::{Choice, Incumbent, evaluate};
use super::{Constraint, Outcome, enumeration, swaps};
use crate::bounds::{lagrangian, submodular};
use crate::functions::{SetFunction, replay};
use crate::{Context, Error, Result};

/// Greedy may run this many seconds past the limit, so that a tiny limit still gets a full selection.
const GRACE: f64 = 0.1;

/// When to stop.
pub struct Goal {
    pub initial: Vec<usize>,
    pub gap: f64,
    /// Infinite for no limit.
    pub seconds: f64,
    /// A limit on the entries read, which unlike time gives the same result on every machine.
    pub allowance: Option<u64>,
    /// A feasible selection made elsewhere. The outcome describes it, with the bound that the search reaches.
    pub certified: Option<Vec<usize>>,
}

/// Returns the best selection even if the search was cut short; then with the reason, unless that was a limit.
pub fn solve(
    context: &Context,
    function: &dyn SetFunction,
    constraint: &Constraint,
    goal: &Goal,
) -> Result<(Outcome, Option<Error>)> {
    let (root, empty) = Greedy::new(context, function, constraint.room(&[]), &goal.initial)?;
    let certified = goal.certified.clone().map(|indices| evaluate(context, function, indices)).transpose()?;
    let origin = if root.properties.distance { 0.0 } else { empty };
    let best =
        Incumbent::new(function, constraint, &goal.initial, choice_of(&root), (goal.gap, origin), goal.allowance);
    certified.iter().for_each(|choice| best.accept(context, choice.clone()));

    let searched = search(context, root, goal, &best);
    context.resume();
    let proven = best.properties.proven;
    // Without structure, only a finished enumeration bounds anything.
    let bound = if proven || searched.is_err() { best.bound() } else { best.value() };
    let mut choice = certified.unwrap_or_else(|| best.choice());
    if choice.gains.is_none() {
        choice = evaluate(context, function, choice.indices)?;
    }
    let Choice { indices, gains, value } = choice;
    let outcome = Outcome {
        indices,
        gains: gains.unwrap_or_default(),
        value,
        empty,
        bound: proven.then_some(bound.max(value)),
        optimal: bound <= value + 2.0 * best.properties.tolerance(value),
        evaluations: best.evaluations(),
    };
    Ok((outcome, searched.err().filter(|error| !matches!(error, Error::OutOfTime))))
}

fn choice_of(run: &Greedy) -> Choice {
    Choice { indices: run.chosen.clone(), gains: Some(run.gains.clone()), value: run.value() }
}

fn search<'f>(context: &Context, mut root: Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let (room, proven) = (root.room.clone(), best.properties.proven);
    context.set_deadline(goal.seconds + GRACE);
    if proven {
        best.limit(context, root.bound(context, &room)?);
    }
    // Under a budget, rank by gain per cost and then by gain.
    for by_cost in [true, false].into_iter().filter(|&by_cost| root.by_cost || !by_cost) {
        let mut run = root.clone();
        run.by_cost = by_cost;
        let finished = run.finish(context, false);
        best.accept(context, choice_of(&run));
        finished?;
        // On distances this bound is too weak to be worth its pass.
        if proven && !best.properties.distance {
            best.limit(context, run.bound(context, &room)?);
        }
        best.spend(run.evaluations, 0)?;
    }
    if proven && best.is_settled() {
        return Ok(());
    }

    // Leave time to go through the final selection once, for its gains.
    let (before, first) = (context.elapsed(), root.candidates(&room).into_iter().take(1).collect::<Vec<_>>());
    replay(context, &mut root.state(), &first)?;
    let reserve = (context.elapsed() - before) * best.choice().indices.len() as f64;
    context.set_deadline(goal.seconds - reserve);

    if proven && lagrangian::search(context, best)? {
        return Ok(());
    }
    swaps::improve(context, best)?;
    if proven { submodular::search(context, root, best) } else { enumeration::enumerate(context, best) }
}

//! From greedy to a proof: swaps, then bounds and branching, for as long as time allows.

use super::greedy::Greedy;
use super::incumbent::{Choice, Incumbent, evaluate};
use super::{Constraint, Outcome, enumeration, swaps};
use crate::bounds::{lagrangian, submodular};
use crate::functions::SetFunction;
use crate::{Context, Error, Result};

/// Greedy may run this many seconds past the limit, so that a tiny limit still gets a full selection.
const GRACE: f64 = 0.1;
/// Going through this many picks is timed, to learn how long all of them take.
const TIMED_PICKS: usize = 64;

/// When to stop.
pub struct Goal {
    pub initial: Vec<usize>,
    pub gap: f64,
    /// The share of the optimum that greedy always reaches under the constraint, or 0.
    pub guarantee: f64,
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
    let best = Incumbent::new(function, constraint, goal, choice_of(&root), empty);
    let room = root.room.clone();
    certified.iter().for_each(|choice| best.accept(context, choice.clone()));

    let searched = search(context, root, goal, &best);
    context.resume();
    let mut choice = certified.unwrap_or_else(|| best.choice());
    if choice.gains.is_none() {
        choice = evaluate(context, function, choice.indices)?;
    }
    let Choice { indices, gains, value } = choice;
    let bound = best.bound().max(value);
    let resolution = best.resolution();
    let proven = best.properties.proven;
    let mut outcome = Outcome {
        indices,
        gains: gains.unwrap_or_default(),
        value,
        empty,
        bound: proven.then_some(bound),
        ratio: proven.then(|| resolution.ratio(value, bound, empty, goal.guarantee)),
        optimal: resolution.proves(value, bound),
        evaluations: best.evaluations(),
    };
    if best.properties.needs_a_pick {
        let mut mended = outcome.clone();
        mended.pick_any(&room, function.size());
        if goal.certified.is_none() {
            outcome = mended;
        } else if mended.indices != outcome.indices {
            outcome.optimal = false;
        }
    }
    Ok((outcome, searched.err().filter(|error| !matches!(error, Error::OutOfTime))))
}

fn choice_of(run: &Greedy) -> Choice {
    Choice { indices: run.chosen.clone(), gains: Some(run.gains.clone()), value: run.value() }
}

fn search<'f>(context: &Context, mut root: Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let proven = best.properties.proven;
    context.set_deadline(goal.seconds + GRACE);
    begin_greedily(context, &mut root, goal, best)?;
    if root.candidates(&root.room).is_empty() {
        best.limit(context, f64::NEG_INFINITY);
        return Ok(());
    }
    if proven && best.is_settled() {
        return Ok(());
    }
    if context.has_deadline() {
        context.set_deadline(goal.seconds - seconds_to_evaluate(context, &root, best)?);
    }
    if proven && lagrangian::search(context, best)? {
        return Ok(());
    }
    swaps::improve(context, best)?;
    if proven { submodular::search(context, root, best) } else { enumeration::enumerate(context, best) }
}

/// Gives the incumbent what `maximize` would find and prove, or better.
fn begin_greedily<'f>(context: &Context, root: &mut Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let room = root.room.clone();
    let proven = best.properties.proven;
    if proven {
        best.limit(context, root.bound(context, &room)?);
    }
    let mut guaranteed = f64::NEG_INFINITY;
    // Under a budget, rank by gain per cost and then by gain. The guarantee is for the better of the two.
    let rankings: &[bool] = if root.by_cost { &[true, false] } else { &[false] };
    for &by_cost in rankings {
        let mut run = root.clone();
        run.by_cost = by_cost;
        let finished = run.finish(context, false);
        best.accept_greedy(context, choice_of(&run));
        finished?;
        best.expect_allowance(run.safe_bound(0.0).allowance);
        if proven && goal.guarantee > 0.0 {
            let bound = run.bound_by_guarantee(root.value(), goal.guarantee, room.picks == 1);
            guaranteed = guaranteed.max(bound.at(0.0));
            if !by_cost {
                best.limit(context, guaranteed);
            }
        }
        // On distances this bound is too weak to be worth its pass, unless there may be no time for a better one.
        let may_be_cut_short = context.has_deadline() || best.is_metered();
        if proven && (may_be_cut_short || !best.properties.distance) {
            best.limit(context, run.bound(context, &room)?);
        }
        best.spend(run.evaluations, 0)?;
    }
    Ok(())
}

/// About how long it takes to go through the final selection once, for its gains.
fn seconds_to_evaluate(context: &Context, root: &Greedy, best: &Incumbent) -> Result<f64> {
    let picks = best.choice().indices;
    let added = &picks[best.initial.len()..];
    let timed = &added[..added.len().min(TIMED_PICKS)];
    let mut state = root.state();
    let before = context.elapsed();
    state.add_in_order(context, timed)?;
    let estimate = (context.elapsed() - before) / timed.len().max(1) as f64 * picks.len() as f64;
    // All of that has been done once already, which keeps one slow moment from counting many times over.
    Ok(estimate.min(before))
}

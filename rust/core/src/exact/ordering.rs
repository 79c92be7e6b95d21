//! The order of the final selection: greedy among its own elements.

use super::solver::{Choice, Solver, evaluate};
use crate::constraints::Constraint;
use crate::functions::{LocationModel, SetFunction};
use crate::greedy::Greedy;
use crate::heuristics::{FeatureModel, in_order};
use crate::relaxations::lagrangian::{Depth, Shortlist};
use crate::runtime::{Context, Error, Limit, Result};

/// Going through this many picks is timed, to learn how long all of them take.
const TIMED_PICKS: usize = 64;
/// Ordering, and assigning the clients, take about as long as going through the selection this many times.
const PASSES: f64 = 4.0;

/// In a space with more pairs of a client and a pick than this, each client knows only its best few picks.
const MOST_SEARCHED: usize = 1 << 23;
const RANK: usize = 12;

/// Orders and evaluates a selection. If that cannot be done by the `deadline`, the rest follows as it is.
pub fn most_useful_first(
    context: &Context,
    function: &dyn SetFunction,
    constraint: &Constraint,
    initial: &[usize],
    indices: Vec<usize>,
    deadline: f64,
) -> Result<Choice> {
    let picks = &indices[initial.len()..];
    if let Some(model) = LocationModel::of(function) {
        match context.with_deadline(deadline, || {
            roughly_in_order(context, &model, constraint, initial, picks)
        }) {
            Ok(None) => {}
            Ok(Some(ordered)) => return evaluate(context, function, [initial, &ordered].concat()),
            Err(Error::Limit(Limit::Time)) => return evaluate(context, function, indices),
            Err(error) => return Err(error),
        }
    }
    let mut run = Greedy::new(context, function, constraint.room(&[]), initial)?;
    match context.with_deadline(deadline, || run.take_in_order(context, picks)) {
        Ok(()) if run.chosen.len() == indices.len() => return Ok(Choice::of(&run)),
        Ok(()) | Err(Error::Limit(Limit::Time)) => {}
        Err(error) => return Err(error),
    }
    let mut ordered = run.chosen.clone();
    run.chosen.sort_unstable();
    ordered.extend(picks.iter().filter(|pick| run.chosen.binary_search(pick).is_err()));
    evaluate(context, function, ordered)
}

/// The order of the picks on a stand-in for the model. `None` where greedy on the function itself is quick.
fn roughly_in_order(
    context: &Context,
    model: &LocationModel,
    constraint: &Constraint,
    initial: &[usize],
    picks: &[usize],
) -> Result<Option<Vec<usize>>> {
    if let Some(part) = FeatureModel::of(model) {
        return in_order(context, part, constraint, initial, picks).map(Some);
    }
    if model.in_space().is_none() || picks.len() * model.clients() <= MOST_SEARCHED {
        return Ok(None);
    }
    let sites = [initial, picks].concat();
    let depth = Depth {
        reference: &sites,
        rank: RANK,
    };
    let Some(shortlist) = Shortlist::at(context, model, &sites, depth)? else {
        return Ok(None);
    };
    let mut run = Greedy::new(context, &shortlist.listed, constraint.room(&[]), initial)?;
    run.take_in_order(context, picks)?;
    Ok(Some(run.chosen.split_off(initial.len())).filter(|ordered| ordered.len() == picks.len()))
}

/// About how long that takes for a selection like the incumbent.
pub fn seconds(context: &Context, root: &Greedy, solver: &Solver) -> Result<f64> {
    let picks = solver.incumbent.choice().indices;
    let added = &picks[solver.initial.len()..];
    let timed = &added[..added.len().min(TIMED_PICKS)];
    let mut state = root.state();
    let before = context.elapsed();
    state.add_in_order(context, timed)?;
    let mut ratio = picks.len() as f64 / timed.len().max(1) as f64;
    if solver.function.scores().is_some_and(|scores| scores.space().is_some()) {
        // A client meets a new nearest pick each time that their number doubles, and no others.
        ratio = ratio.min(1.0 + ratio.max(1.0).log2() / 4.0);
    }
    let pass = (context.elapsed() - before) * ratio;
    // As much has been done once already, which keeps one slow moment from counting many times over.
    Ok((PASSES * pass).min(before))
}

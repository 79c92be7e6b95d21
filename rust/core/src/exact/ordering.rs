//! The order of the final selection: greedy among its own elements.

use super::solver::{Choice, Solver, evaluate};
use crate::constraints::Constraint;
use crate::functions::{LocationModel, SetFunction};
use crate::greedy::Greedy;
use crate::heuristics::{FeatureModel, in_order};
use crate::runtime::{Context, Error, Limit, Result};

/// Going through this many picks is timed, to learn how long all of them take.
const TIMED_PICKS: usize = 64;
/// Ordering, and assigning the clients, take about as long as going through the selection this many times.
const PASSES: f64 = 4.0;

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
    if let Some(part) = LocationModel::of(function).as_ref().and_then(FeatureModel::of) {
        let order = || in_order(context, part, constraint, initial, picks);
        let ordered = match context.with_deadline(deadline, order) {
            Err(Error::Limit(Limit::Time)) => indices,
            ordered => [initial, &ordered?].concat(),
        };
        return evaluate(context, function, ordered);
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

/// About how long that takes for a selection like the incumbent.
pub fn seconds(context: &Context, root: &Greedy, solver: &Solver) -> Result<f64> {
    let picks = solver.incumbent.choice().indices;
    let added = &picks[solver.initial.len()..];
    let timed = &added[..added.len().min(TIMED_PICKS)];
    let mut state = root.state();
    let before = context.elapsed();
    state.add_in_order(context, timed)?;
    let pass = (context.elapsed() - before) / timed.len().max(1) as f64 * picks.len() as f64;
    // As much has been done once already, which keeps one slow moment from counting many times over.
    Ok((PASSES * pass).min(before))
}

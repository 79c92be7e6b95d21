//! The first selection of a search, and the first bounds.

use super::solver::{Choice, Solver, evaluate};
use crate::functions::{LocationModel, SpatialPart, complement, state_of};
use crate::greedy::{Greedy, Sampling, stochastic};
use crate::heuristics::{FeatureModel, SelectOptions, Service, extend_in_batches, select};
use crate::runtime::{Context, Result};

/// The first selection may take this many seconds past the limit, so that a tiny limit still gets a good one.
pub const GRACE: f64 = 0.1;
/// About how many passes over a stored matrix greedy and its bound take.
const GREEDY_PASSES: f64 = 8.0;
/// On fewer entries, greedy takes no time worth saving.
const MANY_ENTRIES: usize = 1 << 20;
/// The time of a pass is estimated from this part of one.
const TIMED_PART: usize = 32;

/// Returns whether the search [`is_hurried`].
pub fn begin<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    solver: &Solver<'f>,
    model: Option<&LocationModel>,
) -> Result<bool> {
    solver.begin_phase(context, "start", 0);
    if let Some(model) = model
        && let Some(part) = model.in_space()
    {
        begin_in_space(context, model, part, solver)?;
        return Ok(false);
    }
    let is_hurried = model.map_or(Ok(false), |model| is_hurried(context, solver, model))?;
    match model.and_then(FeatureModel::of) {
        Some(features) => begin_quickly(context, features, solver)?,
        None if is_hurried => begin_by_sampling(context, root, solver)?,
        None => match (&solver.goal.start, model) {
            (Some(start), Some(model)) => begin_by_extending(context, root, solver, model, start)?,
            _ => begin_greedily(context, root, solver)?,
        },
    }
    Ok(is_hurried)
}

/// Completes a selection that the time has cut short, without asking for any gain: by what the elements are worth
/// alone; or for sites at random, since the best of those stand side by side.
pub fn fill_up(context: &Context, root: &Greedy, solver: &Solver) -> Result<()> {
    let structure = solver.properties.structure;
    let mut picks = solver.incumbent.choice().indices;
    let mut room = solver.constraint.room(&picks);
    if room.picks == 0 || !structure.has_bounds() {
        return Ok(());
    }
    let mut others = complement(solver.function.size(), &picks);
    if LocationModel::of(solver.function).is_some_and(|model| model.has_clients()) {
        fastrand::Rng::with_seed(0).shuffle(&mut others);
    } else {
        others.sort_by(|&a, &b| root.gain_bound(b).total_cmp(&root.gain_bound(a)));
    }
    // Where costs and not a limit decide the number of picks, any number is a full selection but none.
    let is_any_number = !structure.monotone_submodular && (structure.distance || room.picks >= others.len());
    let missing = if is_any_number {
        usize::from(picks.is_empty())
    } else {
        room.picks
    };
    let known = picks.len();
    picks.extend(others.into_iter().filter(|&other| room.try_take(other)).take(missing));
    if picks.len() > known {
        solver.accept_first(context, evaluate(context, solver.function, picks)?);
    }
    Ok(())
}

/// In a space, the first step of greedy would look at all pairs. A rough selection will do, for the swaps and the bound
/// on a coarse model improve it soon.
fn begin_in_space(context: &Context, model: &LocationModel, part: SpatialPart, solver: &Solver) -> Result<()> {
    let mut picks = solver.goal.start.clone().unwrap_or_else(|| solver.initial.to_vec());
    let finished = extend_in_batches(context, model, part, solver.constraint, &mut picks);
    let value = state_of(&context.uninterruptible(), solver.function, &picks)?.value();
    let steps = picks.len() + solver.constraint.limit;
    solver
        .rule
        .note_allowance(solver.properties.rounding.allowance(value, 0.0, steps));
    let evaluations = (picks.len() - solver.initial.len()) as u64;
    let choice = Choice {
        indices: picks,
        gains: None,
        value,
    };
    solver.accept_first(context, choice);
    finished?;
    solver.meter.spend(evaluations, 0)
}

/// Where the matrix is computed, greedy takes several passes over it, and the quick selection a small part of one.
fn begin_quickly(context: &Context, model: FeatureModel, solver: &Solver) -> Result<()> {
    let initial = solver.initial;
    let Service {
        indices, gains, value, ..
    } = select(context, model, solver.constraint, initial, SelectOptions::default())?;
    let evaluations = (indices.len() - initial.len()) as u64;
    // A pick that adds nothing changes no other's gain.
    let is_kept =
        |&place: &usize| place < initial.len() || gains[place] > 0.0 || model.site_value(indices[place]) != 0.0;
    let kept: Vec<usize> = (0..indices.len()).filter(is_kept).collect();
    let gain = |&place: &usize| model.factor * (gains[place] + model.site_value(indices[place]));
    let choice = Choice {
        indices: kept.iter().map(|&place| indices[place]).collect(),
        gains: Some(kept.iter().map(gain).collect()),
        value: model.factor * value,
    };
    let steps = kept.len() + solver.constraint.limit;
    solver
        .rule
        .note_allowance(solver.properties.rounding.allowance(choice.value, 0.0, steps));
    solver.accept_first(context, choice);
    solver.meter.spend(evaluations, 0)
}

/// Whether greedy's passes over a stored matrix would take a good part of the time, which swaps would use better.
fn is_hurried(context: &Context, solver: &Solver, model: &LocationModel) -> Result<bool> {
    let &[part] = &model.parts[..] else {
        return Ok(false);
    };
    let clients = model.clients();
    let entries = clients * model.size();
    let reads_columns_quickly = solver.properties.effort.per_gain <= clients + 1 && model.multiplications() == 0;
    let is_only_a_count = solver.constraint.knapsack.is_none() && solver.constraint.quotas.is_none();
    let can_sample = reads_columns_quickly && is_only_a_count && solver.properties.structure.monotone_submodular;
    let is_large_and_dense = || entries >= MANY_ENTRIES && model.entries() == entries;
    if !(context.has_deadline() && can_sample && is_large_and_dense()) {
        return Ok(false);
    }
    let timed = Vec::from_iter(0..model.size().div_ceil(TIMED_PART));
    let before = context.elapsed();
    part.scores
        .gains_above(context, &timed, &vec![part.scores.floor(); clients])?;
    let pass = (context.elapsed() - before) / timed.len() as f64 * model.size() as f64;
    let passes_left = (solver.goal.seconds - context.elapsed()) / pass;
    // With no time for swaps, greedy is the better, if it can end within its grace.
    let has_use = passes_left >= GREEDY_PASSES || GREEDY_PASSES * pass > GRACE;
    Ok(passes_left < 6.0 * GREEDY_PASSES && has_use)
}

/// Stochastic greedy on small samples, which reads a quarter of the matrix.
fn begin_by_sampling<'f>(context: &Context, root: &mut Greedy<'f>, solver: &Solver<'f>) -> Result<()> {
    solver.update_bound(context, root.bound(context, &root.room.clone())?);
    let size = (solver.function.size() / root.room.picks.max(1) / 4).max(4);
    let mut run = root.clone();
    let finished = stochastic::finish(context, &mut run, Sampling { size, seed: 0 }, false);
    accept_run(context, solver, &run, finished)?;
    solver.meter.spend(run.evaluations, 0)
}

/// Keeps what a run of greedy has picked, even if it has not `finished`.
fn accept_run(context: &Context, solver: &Solver, run: &Greedy, finished: Result<()>) -> Result<()> {
    solver.accept_first(context, Choice::of(run));
    finished?;
    solver.rule.note_allowance(run.safe_bound(0.0).allowance);
    Ok(())
}

/// Greedy from a known selection on. It has no guarantee, but a location model's swaps and bound need none.
fn begin_by_extending<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    solver: &Solver<'f>,
    model: &LocationModel,
    start: &[usize],
) -> Result<()> {
    // In a space, nothing else would look at all pairs.
    let is_searched = model.parts.iter().any(|part| part.scores.space().is_some());
    if solver.properties.structure.has_bounds() && !is_searched {
        solver.update_bound(context, root.bound(context, &root.room.clone())?);
    }
    let mut run = Greedy::new(context, solver.function, solver.constraint.room(&[]), start)?;
    let finished = run.finish(context, false);
    accept_run(context, solver, &run, finished)?;
    solver.meter.spend(run.evaluations, 0)
}

/// Gives the incumbent what `maximize` would find and prove, or better.
fn begin_greedily<'f>(context: &Context, root: &mut Greedy<'f>, solver: &Solver<'f>) -> Result<()> {
    let goal = solver.goal;
    let room = root.room.clone();
    let has_bounds = solver.properties.structure.has_bounds();
    if has_bounds {
        solver.update_bound(context, root.bound(context, &room)?);
    }
    let mut guaranteed = f64::NEG_INFINITY;
    // Under a budget, rank by gain per cost and then by gain. The guarantee is for the better of the two.
    let rankings: &[bool] = if root.by_cost { &[true, false] } else { &[false] };
    for &by_cost in rankings {
        let mut run = root.clone();
        run.by_cost = by_cost;
        let finished = run.finish(context, false);
        accept_run(context, solver, &run, finished)?;
        if has_bounds && goal.guarantee > 0.0 {
            let bound = run.bound_by_guarantee(root.value(), goal.guarantee, room.picks == 1);
            guaranteed = guaranteed.max(bound.at(0.0));
            if !by_cost {
                solver.update_bound(context, guaranteed);
            }
        }
        // On distances this bound is too weak to be worth its pass, unless there may be no time for a better one.
        let may_be_cut_short = context.has_deadline() || solver.meter.has_limit();
        if has_bounds && (may_be_cut_short || !solver.properties.structure.distance) {
            solver.update_bound(context, run.bound(context, &room)?);
        }
        solver.meter.spend(run.evaluations, 0)?;
    }
    Ok(())
}

//! From greedy to a proof: swaps, then bounds and branching, for as long as time allows.

use super::location::{OtherClients, certificate};
use super::solver::{Choice, Solver, evaluate};
use super::{Certifying, Goal, Solved, combined, enumeration, location, marginal_gains, ordering, start, swaps};
use crate::constraints::Constraint;
use crate::functions::{LocationModel, SetFunction};
use crate::greedy::{Greedy, Outcome};
use crate::relaxations::lagrangian::Certificate;
use crate::runtime::{Context, Error, Limit, Result};

/// Returns the best selection even if the search was cut short.
pub fn solve(context: &Context, function: &dyn SetFunction, constraint: &Constraint, goal: &Goal) -> Result<Solved> {
    let mut root = Greedy::new(context, function, constraint.room(&[]), &goal.initial)?;
    let empty = root.empty;
    let certified = goal
        .certified
        .clone()
        .map(|indices| evaluate(context, function, indices))
        .transpose()?;
    let solver = Solver::new(function, constraint, goal, Choice::of(&root), empty);
    let room = root.room.clone();
    if let Some(choice) = &certified {
        solver.accept(context, choice.clone());
    }
    if let Some(start) = &goal.start {
        solver.accept_first(context, evaluate(context, function, start.clone())?);
    }

    let mut levels = goal.levels.clone();
    let searched = search(context, &mut root, &solver, &mut levels);
    context.resume();
    if matches!(searched, Err(Error::Limit(Limit::Time))) && certified.is_none() {
        start::fill_up(context, &root, &solver)?;
    }
    let certificate = final_certificate(context, &solver)?;
    solver.begin_phase(context, "end", 0);
    let mut choice = certified.unwrap_or_else(|| solver.incumbent.choice());
    if choice.gains.is_none() {
        let deadline = goal.seconds + goal.overtime() + start::GRACE;
        choice = ordering::most_useful_first(context, function, constraint, &goal.initial, choice.indices, deadline)?;
    }
    let Choice { indices, gains, value } = choice;
    let bound = solver.bound().max(value);
    let resolution = solver.rule.resolution();
    let has_bounds = solver.properties.structure.has_bounds();
    let mut outcome = Outcome {
        indices,
        gains: gains.unwrap_or_default(),
        value,
        empty,
        bound: has_bounds.then_some(bound),
        ratio: resolution
            .ratio(value, bound, empty, goal.guarantee)
            .filter(|_| has_bounds),
        optimal: resolution.proves(value, bound),
        evaluations: solver.meter.evaluations(),
        assignments: None,
        levels,
        certificate,
    };
    if solver.properties.structure.needs_a_pick {
        let mut mended = outcome.clone();
        mended.pick_any(&room, function.size());
        if goal.certified.is_none() {
            outcome = mended;
        } else if mended.indices != outcome.indices {
            outcome.optimal = false;
        }
    }
    let reached = solver.reached(outcome.optimal);
    Ok(Solved::new(outcome, searched, reached))
}

/// The solver's certificate, for users. It may prove a little more than the search did.
fn final_certificate(context: &Context, solver: &Solver) -> Result<Option<Certificate>> {
    let Some(certificate) = solver.certificates.take() else {
        return Ok(None);
    };
    let bound = solver.properties.safe_bound(certificate.bound, 0.0).at(0.0);
    solver.update_bound_on_all(bound);
    let model = LocationModel::of(solver.function).expect("only a location model has levels");
    certificate.without_weights(context, &model, solver.initial).map(Some)
}

/// `levels` are those of a location model: where to begin, if known, and where the search has come to.
pub(super) fn search<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    solver: &Solver<'f>,
    levels: &mut Option<Vec<f64>>,
) -> Result<()> {
    let Some(model) = LocationModel::of(solver.function).filter(LocationModel::has_clients) else {
        return search_with(context, root, solver, None, levels);
    };
    let Some(part) = model.in_space() else {
        return search_and_certify(context, root, solver, &model, levels);
    };
    let reordered = OtherClients::in_spatial_order(context, part)?;
    let mut own_levels = levels.take().map(|levels| reordered.gather(&levels));
    let searched = search_and_certify(context, root, solver, &reordered.model(&model), &mut own_levels);
    *levels = own_levels.map(|levels| reordered.scatter(&levels));
    if let Some(mut certificate) = solver.certificates.take() {
        certificate.levels = reordered.scatter(&certificate.levels);
        solver.certificates.offer(certificate);
    }
    searched
}

fn search_and_certify<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    solver: &Solver<'f>,
    model: &LocationModel,
    levels: &mut Option<Vec<f64>>,
) -> Result<()> {
    let searched = search_with(context, root, solver, Some(model), levels);
    if solver.goal.certifying == Certifying::Also && matches!(searched, Ok(()) | Err(Error::Limit(_))) {
        certificate::complete(context, solver, model, levels.clone())?;
    }
    searched
}

fn search_with<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    solver: &Solver<'f>,
    model: Option<&LocationModel>,
    levels: &mut Option<Vec<f64>>,
) -> Result<()> {
    let seconds = solver.goal.seconds;
    let has_bounds = solver.properties.structure.has_bounds();
    context.set_deadline(seconds + start::GRACE);
    let is_hurried = start::begin(context, root, solver, model)?;
    if root.candidates(&root.room).is_empty() {
        solver.update_bound(context, f64::NEG_INFINITY);
        return Ok(());
    }
    if has_bounds && solver.is_solved() {
        return Ok(());
    }
    if context.has_deadline() {
        context.set_deadline(seconds - ordering::seconds(context, root, solver)?);
    }
    if let Some(model) = model {
        match location::search(context, solver, model, levels, is_hurried) {
            // Branching on plain gains needs no lists, and for two picks it ends within a pass for each site.
            Err(Error::Limit(Limit::Memory)) if root.room.picks <= 2 => {}
            ended => return ended,
        }
    } else if has_bounds && combined::search(context, solver)? {
        return Ok(());
    }
    solver.begin_phase(context, "swaps", 0);
    swaps::improve_incumbent(context, solver, &root.candidates(&root.room))?;
    if has_bounds {
        marginal_gains::search(context, root.clone(), solver)
    } else {
        solver.begin_phase(context, "enumeration", 0);
        enumeration::enumerate(context, solver)
    }
}

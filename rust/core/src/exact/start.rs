//! The first selection of a search, and the first bounds.

use super::Goal;
use super::incumbent::{Choice, Incumbent};
use crate::functions::ImplicitPart;
use crate::greedy::{Greedy, Sampling, SelectOptions, Service, select, stochastic};
use crate::runtime::{Context, Result};

/// The first selection may take this many seconds past the limit, so that a tiny limit still gets a full one.
pub const GRACE: f64 = 0.1;
/// About how many passes over a stored matrix greedy and its bound take, and the time for an entry of a pass.
const GREEDY_PASSES: f64 = 8.0;
const ENTRY_SECONDS: f64 = 4e-10;
/// On fewer entries, greedy takes no time worth saving.
const MANY_ENTRIES: usize = 1 << 20;

pub fn begin<'f>(
    context: &Context,
    root: &mut Greedy<'f>,
    goal: &Goal,
    best: &Incumbent<'f>,
    is_hurried: bool,
) -> Result<()> {
    match best.function.facilities().as_deref().and_then(ImplicitPart::of) {
        Some(part) => begin_quickly(context, part, best),
        None if is_hurried => begin_by_sampling(context, root, best),
        None => begin_greedily(context, root, goal, best),
    }
}

/// Where the matrix is computed, greedy takes several passes over it, and the quick selection a small part of one.
fn begin_quickly(context: &Context, part: ImplicitPart, best: &Incumbent) -> Result<()> {
    let Service {
        indices, gains, value, ..
    } = select(context, part, best.constraint, best.initial, SelectOptions::default())?;
    best.spend((indices.len() - best.initial.len()) as u64, 0)?;
    // A pick that adds nothing changes no other's gain.
    let is_kept = |&place: &usize| place < best.initial.len() || gains[place] > 0.0;
    let kept: Vec<usize> = (0..indices.len()).filter(is_kept).collect();
    let choice = Choice {
        indices: kept.iter().map(|&place| indices[place]).collect(),
        gains: Some(kept.iter().map(|&place| part.factor * gains[place]).collect()),
        value: part.factor * value,
    };
    best.note_allowance(
        best.properties
            .rounding
            .allowance(choice.value, 0.0, kept.len() + best.constraint.limit),
    );
    best.accept_greedy(context, choice);
    Ok(())
}

/// Whether greedy's passes over a stored matrix would take a good part of the time, which swaps would use better.
pub fn is_hurried(context: &Context, goal: &Goal, best: &Incumbent) -> bool {
    let Some(&[part]) = best.function.facilities().as_deref() else {
        return false;
    };
    let clients = part.facilities.weights().len();
    let entries = clients * best.function.size();
    let reads_columns_quickly = best.properties.effort.per_gain == clients && part.facilities.entries() == entries;
    let is_only_a_count = best.constraint.knapsack.is_none() && best.constraint.quotas.is_none();
    let pass = entries as f64 * ENTRY_SECONDS;
    let passes_left = (goal.seconds - context.elapsed()) / pass;
    // With no time for swaps, greedy is the better, if it can end within its grace.
    let has_use = passes_left >= GREEDY_PASSES || GREEDY_PASSES * pass > GRACE;
    reads_columns_quickly && is_only_a_count && entries >= MANY_ENTRIES && passes_left < 6.0 * GREEDY_PASSES && has_use
}

/// Stochastic greedy on small samples, which reads a quarter of the matrix.
fn begin_by_sampling<'f>(context: &Context, root: &mut Greedy<'f>, best: &Incumbent<'f>) -> Result<()> {
    best.update_bound(context, root.bound(context, &root.room.clone())?);
    let size = (best.function.size() / root.room.picks.max(1) / 4).max(4);
    let mut run = root.clone();
    let finished = stochastic::finish(context, &mut run, Sampling { size, seed: 0 }, false);
    best.accept_greedy(context, Choice::of(&run));
    finished?;
    best.note_allowance(run.safe_bound(0.0).allowance);
    best.spend(run.evaluations, 0)
}

/// Gives the incumbent what `maximize` would find and prove, or better.
fn begin_greedily<'f>(context: &Context, root: &mut Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let room = root.room.clone();
    let has_bounds = best.properties.structure.has_bounds();
    if has_bounds {
        best.update_bound(context, root.bound(context, &room)?);
    }
    let mut guaranteed = f64::NEG_INFINITY;
    // Under a budget, rank by gain per cost and then by gain. The guarantee is for the better of the two.
    let rankings: &[bool] = if root.by_cost { &[true, false] } else { &[false] };
    for &by_cost in rankings {
        let mut run = root.clone();
        run.by_cost = by_cost;
        let finished = run.finish(context, false);
        best.accept_greedy(context, Choice::of(&run));
        finished?;
        best.note_allowance(run.safe_bound(0.0).allowance);
        if has_bounds && goal.guarantee > 0.0 {
            let bound = run.bound_by_guarantee(root.value(), goal.guarantee, room.picks == 1);
            guaranteed = guaranteed.max(bound.at(0.0));
            if !by_cost {
                best.update_bound(context, guaranteed);
            }
        }
        // On distances this bound is too weak to be worth its pass, unless there may be no time for a better one.
        let may_be_cut_short = context.has_deadline() || best.is_metered();
        if has_bounds && (may_be_cut_short || !best.properties.structure.distance) {
            best.update_bound(context, run.bound(context, &room)?);
        }
        best.spend(run.evaluations, 0)?;
    }
    Ok(())
}

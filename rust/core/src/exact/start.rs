//! The first selection of a search, and the first bounds.

use super::Goal;
use super::incumbent::{Choice, Incumbent};
use crate::functions::ImplicitPart;
use crate::greedy::{Greedy, Service, select};
use crate::runtime::{Context, Result};

pub fn begin<'f>(context: &Context, root: &mut Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    match best.function.facilities().as_deref().and_then(ImplicitPart::of) {
        Some(part) => begin_quickly(context, part, best),
        None => begin_greedily(context, root, goal, best),
    }
}

/// Where the matrix is computed, greedy takes several passes over it, and the quick selection a small part of one.
fn begin_quickly(context: &Context, part: ImplicitPart, best: &Incumbent) -> Result<()> {
    let Service {
        indices, gains, value, ..
    } = select(context, part, best.constraint, best.initial, 0)?;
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

/// Gives the incumbent what `maximize` would find and prove, or better.
fn begin_greedily<'f>(context: &Context, root: &mut Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let room = root.room.clone();
    let has_bounds = best.properties.structure.monotone_submodular;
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

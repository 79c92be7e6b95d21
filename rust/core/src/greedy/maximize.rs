//! The paper's G(q), its relatives for other constraints, and the bound that a run proves.

use super::{Greedy, Outcome, Sampling, starts, stochastic};
use crate::constraints::Constraint;
use crate::functions::SetFunction;
use crate::relaxations::tightening::{self, GreedyRun};
use crate::runtime::{Context, Result};

/// Which member of the family to run.
#[derive(Default)]
pub struct Plan {
    pub initial: Vec<usize>,
    /// The size of the starting sets. Under a budget, smaller ones are tried too.
    pub q: usize,
    /// Go on when nothing gains.
    pub fill: bool,
    /// Present for stochastic greedy.
    pub sample: Option<Sampling>,
    /// Under a budget, how many picks the rival run that ignores costs may make.
    pub rival_picks: usize,
    /// The share of the optimum that this plan always reaches, or 0.
    pub guarantee: f64,
}

pub fn maximize(
    context: &Context,
    function: &dyn SetFunction,
    constraint: &Constraint,
    plan: &Plan,
) -> Result<Outcome> {
    let repacked = if plan.q > 0 {
        function.for_many_passes(context)?
    } else {
        None
    };
    let function = repacked.as_deref().unwrap_or(function);
    let mut root = Greedy::new(context, function, constraint.room(&[]), &plan.initial)?;
    let Greedy { properties, empty, .. } = root;
    let room = root.room.clone();
    let start = root.value();
    context.start_progress(room.picks as u64);
    // Stochastic greedy makes no pass over all elements at the start, so it has no bound from there.
    let bounded = properties.structure.has_bounds() && plan.sample.is_none();
    let first_bound = if bounded {
        root.bound(context, &room)?
    } else {
        f64::INFINITY
    };

    let mut run = match plan.sample {
        Some(sampling) => {
            stochastic::finish(context, &mut root, sampling, plan.fill)?;
            root
        }
        None if plan.q > 0 => starts::best(context, function, root, plan)?,
        None => finish_with_rival(context, root, plan.rival_picks, plan.fill)?,
    };

    let value = run.value();
    let mut outcome = Outcome {
        value,
        empty,
        ..Outcome::default()
    };
    if properties.structure.has_bounds() {
        let mut resolution = properties.resolution(empty, run.safe_bound(0.0).allowance);
        let mut bound = first_bound;
        if plan.guarantee > 0.0 {
            let guaranteed = run.bound_by_guarantee(start, plan.guarantee, room.picks == 1 && plan.q == 0);
            bound = bound.min(guaranteed.at(0.0));
            resolution.allowance = guaranteed.allowance;
        }
        if !resolution.proves(value, bound) {
            bound = bound.min(run.bound(context, &room)?);
        }
        if !resolution.proves(value, bound) {
            let done = GreedyRun {
                constraint,
                initial: &plan.initial,
                chosen: &run.chosen,
                value,
                empty,
                gains: run.evaluations.saturating_sub(run.estimated) as usize,
                per_gain: run.properties.effort.per_gain,
            };
            bound = bound.min(tightening::bound(context, function, &done)?);
        }
        outcome.bound = Some(bound.max(value));
        outcome.ratio = resolution.ratio(value, bound, empty, plan.guarantee);
        outcome.optimal = resolution.proves(value, bound);
    }
    outcome.evaluations = run.evaluations;
    outcome.indices = run.chosen;
    outcome.gains = run.gains;
    if properties.structure.needs_a_pick {
        outcome.pick_any(&room, function.size());
    }
    Ok(outcome)
}

/// Greedy. Under a budget, gain per cost can miss one large element, so a rival that ignores costs runs too.
fn finish_with_rival<'f>(context: &Context, mut run: Greedy<'f>, rival_picks: usize, fill: bool) -> Result<Greedy<'f>> {
    if !run.by_cost {
        run.finish(context, fill)?;
        return Ok(run);
    }
    let mut rival = run.clone();
    let shared = run.evaluations;
    run.finish(context, fill)?;
    rival.by_cost = false;
    for _ in 0..rival_picks {
        let Some(pick) = rival.next(context, fill)? else { break };
        rival.take(context, pick)?;
    }
    let evaluations = run.evaluations + rival.evaluations - shared;
    let mut best = if rival.value() > run.value() { rival } else { run };
    best.evaluations = evaluations;
    if fill {
        best.finish(context, fill)?;
    }
    Ok(best)
}

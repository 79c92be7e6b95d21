//! The paper's G(q), its relatives for other constraints, and the bound that a run proves.

use super::greedy::Greedy;
use super::{Constraint, Outcome, starts};
use crate::functions::SetFunction;
use crate::{Context, Result};

/// Which member of the family to run.
#[derive(Default)]
pub struct Plan {
    pub initial: Vec<usize>,
    /// The size of the starting sets. Under a budget, smaller ones are tried too.
    pub q: usize,
    /// Go on when nothing gains.
    pub fill: bool,
    /// Stochastic greedy: how many elements each step looks at, and the seed.
    pub sample: Option<(usize, u64)>,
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
    let repacked = if plan.q > 0 { function.for_many_passes(context)? } else { None };
    let function = repacked.as_deref().unwrap_or(function);
    let (mut root, empty) = Greedy::new(context, function, constraint.room(&[]), &plan.initial)?;
    let (properties, room, start) = (root.properties, root.room.clone(), root.value());
    context.expect(room.picks as u64);
    // Stochastic greedy makes no pass over all elements at the start, so it has no bound from there.
    let bounded = properties.proven && plan.sample.is_none();
    let first_bound = if bounded { root.bound(context, &room)? } else { f64::INFINITY };

    let mut run = match plan.sample {
        Some((size, seed)) => stochastic(context, root, size, seed, plan.fill)?,
        None if plan.q > 0 => starts::best(context, function, root, plan)?,
        None => guarded(context, root, plan.rival_picks, plan.fill)?,
    };

    let value = run.value();
    let mut bound = None;
    if properties.proven {
        let mut least = first_bound;
        if plan.guarantee > 0.0 {
            let missed = if plan.guarantee < 1.0 { (1.0 + 16.0 * f64::EPSILON) / plan.guarantee - 1.0 } else { 0.0 };
            least = least.min(run.secure((value - start).max(0.0) * missed));
        }
        if least > value + properties.tolerance(value) {
            least = least.min(run.bound(context, &room)?);
        }
        bound = Some(least.max(value));
    }
    let optimal = bound.is_some_and(|bound| bound <= value + properties.tolerance(value));
    Ok(Outcome { indices: run.chosen, gains: run.gains, value, empty, bound, optimal, evaluations: run.evaluations })
}

/// Greedy. Under a budget, gain per cost can miss one large element, so a rival that ignores costs runs too.
fn guarded<'f>(context: &Context, mut run: Greedy<'f>, rival_picks: usize, fill: bool) -> Result<Greedy<'f>> {
    if !run.by_cost {
        run.finish(context, fill)?;
        return Ok(run);
    }
    let (mut rival, shared) = (run.clone(), run.evaluations);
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

/// Takes the best of a random sample at each step (Mirzasoleiman and others, 2015).
fn stochastic<'f>(context: &Context, mut run: Greedy<'f>, size: usize, seed: u64, fill: bool) -> Result<Greedy<'f>> {
    let (mut random, mut pool) = (fastrand::Rng::with_seed(seed), run.candidates(&run.room));
    while run.room.picks > 0 {
        let size = size.min(pool.len());
        for place in 0..size {
            let other = random.u64(place as u64..pool.len() as u64) as usize;
            pool.swap(place, other);
        }
        let pick = match run.best_of(context, &pool[..size])? {
            Some(pick) if pick.1 > 0.0 => pick,
            // Nothing in the sample gains, which is no reason to stop while something outside it does.
            _ => match run.next(context, fill)? {
                Some(pick) => pick,
                None => break,
            },
        };
        run.take(context, pick)?;
        pool.swap_remove(pool.iter().position(|&element| element == pick.0).expect("picks come from the pool"));
        context.advance(1);
    }
    Ok(run)
}

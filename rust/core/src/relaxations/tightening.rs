//! A few steps of the concave relaxation after greedy, for a quarter more work.
//!
//! The tangent at greedy's own picks costs one pass, and is often within a percent. If there is work left for a second
//! pass, the relaxation is first solved on the few elements that price highest, where steps cost next to nothing.

use super::primal_dual::PrimalDual;
use super::{Combined, Descent, Relaxation, Subproblem};
use crate::constraints::Constraint;
use crate::data::subsets::keep_best;
use crate::functions::{Form, SetFunction, terms_of};
use crate::runtime::{Context, Result};

/// The work is at most greedy's, divided by this.
const DIVISOR: usize = 4;
/// The working set has this many elements for each pick, beside those with a share.
const ELEMENTS_FOR_A_PICK: usize = 3;
const MOST_STEPS: usize = 10;
const MOST_PASSES: usize = 4;
/// Steps end once the bound is this close to the value, or to the relaxation's best, as a share of what was gained.
const CLOSE: f64 = 1e-3;

/// What greedy has done.
pub struct GreedyRun<'a> {
    pub constraint: &'a Constraint,
    /// The first picks, which every set holds.
    pub initial: &'a [usize],
    pub chosen: &'a [usize],
    pub value: f64,
    /// The value of the empty set.
    pub empty: f64,
    /// How many gains it computed, and about how many entries each read.
    pub gains: usize,
    pub per_gain: usize,
}

/// A bound on the feasible sets, or infinity if none is cheap enough.
pub fn bound(context: &Context, function: &dyn SetFunction, run: &GreedyRun) -> Result<f64> {
    // The other relaxations cost more to set up than greedy did.
    let is_cheap = |form: Form| matches!(form, Form::Concave(..) | Form::Capped(..) | Form::Modular(_));
    if !terms_of(function).iter().all(|scaled| is_cheap(scaled.term.form())) {
        return Ok(f64::INFINITY);
    }
    let Some(relaxation) = Combined::new(context, function, run.chosen)? else {
        return Ok(f64::INFINITY);
    };
    let open = run.initial;
    let room = run.constraint.room(open);
    let free = room.admitted(function.size(), open);
    let all = Subproblem { open, free: &free };
    let picks = run.chosen.len() - open.len();

    let mut work_left = (run.gains / DIVISOR).saturating_mul(run.per_gain);
    let pass = relaxation.pass_cost(free.len() + picks);
    let mut iterate = relaxation.iterate_at(run.chosen);
    let mut lowest = f64::INFINITY;
    let close = CLOSE * (run.value - run.empty).abs();
    for _ in 0..MOST_PASSES {
        if work_left < pass {
            break;
        }
        work_left -= pass;
        let priced = relaxation.descent(context, all, room.clone(), &iterate)?;
        lowest = lowest.min(priced.safe_bound(&function.properties()).at(priced.packing().total));
        if work_left < pass || lowest - run.value.max(priced.forecast()) <= close {
            break;
        }
        let working = working_set(&priced, &free, ELEMENTS_FOR_A_PICK * picks);
        let few = Subproblem { open, free: &working };
        let step = relaxation.pass_cost(working.len() + picks);
        let steps = ((work_left - pass) / step.max(1)).min(MOST_STEPS);
        if steps < 2 {
            break;
        }
        work_left -= steps * step;
        let mut descent = relaxation.descent(context, few, room.clone(), &priced.iterate())?;
        iterate = descent.iterate();
        for _ in 1..steps {
            if descent.step(context)? {
                iterate = descent.iterate();
            }
        }
    }
    Ok(lowest)
}

/// The `count` elements of `free` that price highest, and those with a share, ascending.
fn working_set(priced: &PrimalDual, free: &[usize], count: usize) -> Vec<usize> {
    let prices = &priced.packing().scores;
    let mut positions: Vec<usize> = (0..free.len()).collect();
    keep_best(&mut positions, count, |position| prices[position]);
    positions.extend((0..free.len()).filter(|&position| priced.shares()[position] > 0.0));
    positions.sort_unstable();
    positions.dedup();
    positions.into_iter().map(|position| free[position]).collect()
}

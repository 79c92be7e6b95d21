//! Finding a certificate: levels whose bound holds over all sites, and comes close to that of the search.
//!
//! The search soon rules most sites out, and then moves the levels without a thought for those. At its last levels, a
//! site that was ruled out may have a high price again, so the bound is true only by the course of the search. A
//! certificate has no such history. It comes from the cheapest of three sources that is close enough:
//!
//! 1. A pass that prices all sites gives one for nothing (`pass`).
//! 2. On a shortlist of all sites, a few more steps of the dual make the search's levels fit them all ([`descend`]).
//! 3. Otherwise one more pass prices all sites at the last levels. If that is not enough, the driver runs again, and may
//!    then neither fix a site nor branch ([`complete`]).
//!
//! No levels prove more than the linear program does. Where branching or fixing has proven more than that, the dual
//! goes on until it stalls.

use super::pass::{Pass, price_and_fix};
use crate::exact::goal::{Certifying, Goal};
use crate::exact::node::Node;
use crate::exact::solver::Solver;
use crate::functions::{LocationModel, Part};
use crate::relaxations::lagrangian::{Certificate, Shortlist};
use crate::relaxations::primal_dual::{Iterate, PrimalDual};
use crate::relaxations::{Descent, Relaxation};
use crate::runtime::{Context, Error, Limit, Result};

/// A certificate may fall short of the search's bound by this share of it. Where steps take no time, it is finer.
const TOLERANCE: f64 = 9e-4;
const FINE_TOLERANCE: f64 = 1e-6;
const FEW_PAIRS: usize = 1 << 12;
/// The dual takes at most this many rounds of this many steps.
const ROUNDS: u64 = 50;
const STEPS: usize = 20;
/// It has stalled when this many rounds in a row promise less than this share of the bound, and of the way to its aim.
const PATIENCE: usize = 2;
const STALL_IN_THE_BOUND: f64 = 5e-5;
const STALL_ON_THE_WAY: f64 = 0.05;
/// A second run of the driver reads at most this many times as many entries as the first did, or else this many.
const WORK_FOR_AN_ENTRY: u64 = 2;
const LEAST_WORK: u64 = 1 << 30;

/// A certificate is close enough once its bound is below this.
pub fn aim(solver: &Solver, model: &LocationModel) -> f64 {
    let is_small = model.clients().saturating_mul(model.size()) <= FEW_PAIRS;
    let tolerance = if is_small { FINE_TOLERANCE } else { TOLERANCE };
    let bound = solver.bound();
    (bound + tolerance * size_of_bound(solver, bound)).next_up()
}

fn size_of_bound(solver: &Solver, bound: f64) -> f64 {
    (bound - solver.rule.resolution().origin).abs()
}

/// Offers the solver the best levels that the dual finds from `start`, on a shortlist that must have all sites. Returns
/// whether it gave up before its bound fell below `aim`.
pub fn descend(context: &Context, solver: &Solver, shortlist: &Shortlist, start: &Iterate, aim: f64) -> Result<bool> {
    let all = Node::of_all_that_fit(solver);
    let room = solver.constraint.room(&all.open);
    // This is no more than a step, and gives a certificate however little time is left.
    let mut dual = context.with_deadline(f64::INFINITY, || {
        shortlist.begin(context, all.subproblem(), room, start)
    })?;
    let offer = |dual: &PrimalDual| {
        solver.certificates.offer(Certificate {
            levels: dual.iterate().multipliers.swap_remove(0),
            bound: dual.safe_bound(&solver.properties).unrounded(dual.packing().total),
        })
    };
    offer(&dual);
    if all.free.is_empty() {
        return Ok(true);
    }
    // It may do as much work again as the search was allowed.
    let round_cost = (STEPS * dual.step_cost()).max(1) as u64;
    let affordable = solver
        .goal
        .work_limit
        .map_or(ROUNDS, |limit| limit.div_ceil(round_cost));
    let mut stalls = 0;
    for _ in 0..ROUNDS.min(affordable) {
        let before = dual.value();
        for _ in 0..STEPS {
            if solver.certificates.bound() < aim {
                return Ok(false);
            }
            // The lowest bound belongs to the present levels only just after it has fallen.
            if dual.step(context)? {
                offer(&dual);
            }
        }
        let bound = dual.value();
        let least = (STALL_IN_THE_BOUND * size_of_bound(solver, bound)).min(STALL_ON_THE_WAY * (bound - aim));
        stalls = if dual.hope(before) < least { stalls + 1 } else { 0 };
        if stalls >= PATIENCE {
            break;
        }
    }
    Ok(true)
}

/// After a search that ended on `levels`, finds a certificate unless the solver has a close one.
pub fn complete(context: &Context, solver: &Solver, model: &LocationModel, levels: Option<Vec<f64>>) -> Result<()> {
    let aim = aim(solver, model);
    if solver.certificates.is_final() || solver.certificates.bound() < aim {
        return Ok(());
    }
    let goal = Goal {
        initial: solver.initial.to_vec(),
        wanted: Some(aim),
        work_limit: Some((WORK_FOR_AN_ENTRY * solver.meter.work()).max(LEAST_WORK)),
        certifying: Certifying::Alone,
        ..Goal::default()
    };
    let levels = evident_levels(solver, model).or(levels);
    // Nothing but levels may prove its bound.
    let mut properties = solver.properties;
    properties.rounding.whole = false;
    properties.structure.ceiling = f64::INFINITY;
    let origin = solver.rule.resolution().origin;
    let choice = solver.incumbent.choice();
    let prover = Solver::with_properties(solver.function, properties, solver.constraint, &goal, choice, origin);
    let searched = in_overtime(context, solver, || search_again(context, &prover, model, levels));
    if let Some(certificate) = prover.certificates.take() {
        solver.certificates.offer(certificate);
    }
    searched
}

/// The best levels, where they need no search.
pub fn evident_levels(solver: &Solver, model: &LocationModel) -> Option<Vec<f64>> {
    // With nothing left to choose, each level is what the open sites give, and pricing raises it to that.
    if Node::of_all_that_fit(solver).free.is_empty() {
        return Some(vec![f64::NEG_INFINITY; model.clients()]);
    }
    // That no selection covers more than everything is proven by levels of 1, at which no site has a price.
    let structure = solver.properties.structure;
    if !structure.distance && structure.ceiling.is_finite() && solver.bound() >= structure.ceiling {
        let weighted = |part: &Part| {
            part.scores
                .weights()
                .iter()
                .map(|weight| part.factor * weight)
                .collect::<Vec<_>>()
        };
        return Some(model.parts.iter().flat_map(weighted).collect());
    }
    None
}

fn search_again(context: &Context, prover: &Solver, model: &LocationModel, mut levels: Option<Vec<f64>>) -> Result<()> {
    context.check()?;
    // The sites that were ruled out often lose by so much that the last levels are good for them too.
    if let Some(levels) = &levels {
        let pass = Pass {
            levels,
            entries: 0,
            is_first: true,
        };
        let mut all = Node::of_all_that_fit(prover);
        price_and_fix(context, prover, model, &mut all, pass, &mut vec![0.0; model.size()])?;
    }
    if prover.is_solved() {
        return Ok(());
    }
    super::search(context, prover, model, &mut levels, false)
}

/// Runs work on a certificate a little past the deadline. Its limits are not those of the search, and are not reported.
pub fn in_overtime(context: &Context, solver: &Solver, work: impl FnOnce() -> Result<()>) -> Result<()> {
    match context.with_deadline(context.deadline() + solver.goal.overtime(), work) {
        Err(Error::Limit(Limit::Time | Limit::Work | Limit::Memory | Limit::Depth)) => Ok(()),
        ended => ended,
    }
}

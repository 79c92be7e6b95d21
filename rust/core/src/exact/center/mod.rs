//! The least largest distance: the p-center problem.
//!
//! A radius can be had if k sites cover all clients within it. Farthest-first gives a first radius, and a search over
//! radii does the rest. It covers only some clients, the *witnesses* (Chen and Chen, 2009). If they cannot be covered,
//! neither can all. If they can, the cover is tried on all clients, and some that it misses become witnesses.
//!
//! The *descent* lowers the radius by local search, and the *prover* raises the bound by branching.

mod descent;
mod prover;
mod radii;
mod search;
mod turns;
mod witnesses;

use self::search::{Best, Search, Shown};
use self::witnesses::Witnesses;
use super::start::GRACE;
use super::{Goal, Solved, Status};
use crate::functions::SetFunction;
use crate::greedy::Outcome;
use crate::heuristics::farthest::{Traversal, distances_of};
use crate::runtime::{Context, Error, Result};

pub struct Center {
    pub outcome: Outcome,
    /// The largest distance of a client with a weight. It is infinite if one is not served.
    pub radius: f64,
    /// No selection has a smaller one.
    pub least_radius: f64,
}

/// `function` is one facility location on distances. Returns the best selection even if the search was cut short.
pub fn center(context: &Context, function: &dyn SetFunction, limit: usize, goal: &Goal) -> Result<Solved<Center>> {
    let Some(scores) = function.scores().filter(|_| function.properties().structure.distance) else {
        return Err(Error::Invalid(
            "center needs a function that is built on distances".into(),
        ));
    };
    let distances = distances_of(context, scores, function.size())?;
    let mut first = Traversal::new(context, &*distances, goal.initial.clone())?;
    context.start_progress((limit - goal.initial.len()) as u64);
    // A step is never left half done for the sake of the time, so that the picks so far have their radius.
    while first.sites.len() < limit && !first.is_at_end {
        if context.elapsed() > goal.seconds + GRACE && !first.sites.is_empty() {
            break;
        }
        context.check()?;
        first.step(context)?;
        context.advance_progress(1);
    }
    let mut search = Search {
        distances: &*distances,
        goal,
        limit,
        best: Best::of(context, &mut first)?,
        least: 0.0,
        witnesses: Witnesses::new(function.size(), &goal.initial, scores.most_listed()),
        evaluations: first.sites.len() as u64,
        shown: &Shown::default(),
    };

    context.set_deadline(goal.seconds + GRACE);
    let searched = run(context, &mut search, first);
    context.resume();
    search.end(context);
    let is_close = search.is_close();
    let Search { best, least, .. } = search;
    let outcome = Outcome {
        indices: best.sites,
        gains: best.totals.gains,
        value: best.totals.value,
        empty: function.empty(context)?.value(),
        optimal: least >= best.radius,
        evaluations: search.evaluations,
        assignments: Some(best.totals.assignments),
        ..Outcome::default()
    };
    let reached = if outcome.optimal { Status::Optimal } else { Status::Gap };
    let center = Center {
        outcome,
        radius: best.radius,
        least_radius: least.min(best.radius),
    };
    Ok(Solved::new(center, searched, is_close.then_some(reached)))
}

fn run(context: &Context, search: &mut Search, first: Traversal) -> Result<()> {
    if first.is_at_end || search.picks() == 0 {
        search.least = first.radius();
        return Ok(());
    }
    if first.sites.len() == search.limit
        && let Some(half) = search
            .distances
            .half_the_separation(context, &first, &search.best.totals)?
    {
        search.least = half;
        if search.is_close() {
            return Ok(());
        }
    }
    context.set_deadline(search.goal.seconds);
    if !search.is_open() {
        return Ok(());
    }
    let apart = first.served.iter().chain(&first.farthest);
    let apart: Vec<usize> = apart.map(|far| far.client).collect();
    drop(first);
    search.add_witnesses(context, &apart)?;
    turns::close_gap(context, search)
}

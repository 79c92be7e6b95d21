//! The one driver for every location model: the Lagrangian bound and fast swaps.
//!
//! It lists the scores that can matter, and searches the tree on those lists (`attempt`), with deeper ones whenever
//! they prove too shallow. While they do not fit in memory, `pricing` finds the same bound without them, and rules
//! sites out until they do. On a map or along roads, `multilevel` does that first, and far sooner. The clients' levels
//! are handed from each of these steps to the next. Those that hold over all sites are a `certificate`.

mod attempt;
pub mod certificate;
mod clients;
mod multilevel;
mod pass;
mod pricing;

use self::attempt::Attempt;
pub use self::clients::OtherClients;
use self::pricing::Pricing;
use super::goal::Certifying;
use super::node::Node;
use super::solver::Solver;
use crate::functions::LocationModel;
use crate::relaxations::lagrangian::Depth;
use crate::runtime::{Context, Error, Limit, Result};

/// Improves the solver's incumbent until it is proven, or a limit is reached. `levels` are where the bound begins, if
/// any are known, and then where it has come to.
pub fn search(
    context: &Context,
    solver: &Solver,
    model: &LocationModel,
    levels: &mut Option<Vec<f64>>,
    is_hurried: bool,
) -> Result<()> {
    // What a step proves at the root holds for the function itself, so the next goes on from there.
    let mut undecided = Node::root(solver);
    let inherited = levels.clone();
    if let Some(part) = model.in_space() {
        multilevel::search(context, solver, model, part, &mut undecided, levels)?;
    }
    let mut pricing = Pricing::new(model, solver);
    while is_hurried && pricing.is_quicker(&undecided) && !solver.is_solved() {
        pricing.round(context, &mut undecided, &mut None)?;
    }
    let mut rank = 0;
    while !solver.is_solved() {
        let first_rank = Depth::first_rank(model.size(), &solver.incumbent.choice().indices);
        match Attempt::deepest(context, solver, model, &undecided.elements(), first_rank.max(2 * rank))? {
            Some(attempt) if solver.goal.certifying == Certifying::Alone => {
                let start = attempt.iterate_at(levels.as_deref());
                return certificate::descend(context, solver, &attempt.shortlist, &start, solver.threshold()).map(drop);
            }
            Some(attempt) => {
                rank = attempt.shortlist.rank;
                let are_inherited = *levels == inherited;
                match attempt.run(context, &mut undecided, levels, are_inherited) {
                    Err(Error::Limit(Limit::Depth)) => {}
                    ended => return ended,
                }
            }
            None if pricing.is_spent() => return Err(Error::Limit(Limit::Memory)),
            None => pricing.round(context, &mut undecided, levels)?,
        }
    }
    Ok(())
}

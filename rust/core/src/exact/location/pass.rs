//! The pass that prices every site at some levels. However the levels were found, it makes a true bound of them.

use crate::exact::node::Node;
use crate::exact::solver::Solver;
use crate::functions::LocationModel;
use crate::relaxations::lagrangian::{PricedSites, price};
use crate::runtime::{Context, Error, Limit, Result};

pub struct Pass<'a> {
    pub levels: &'a [f64],
    /// The work to count for it.
    pub entries: usize,
    pub is_first: bool,
}

/// Lowers the bound of `node`, which has all sets that may be better than the incumbent, and settles what it can.
/// `prices` has a place for each site, and gets those of the sites that were free.
pub fn price_and_fix(
    context: &Context,
    solver: &Solver,
    model: &LocationModel,
    node: &mut Node<()>,
    pass: Pass,
    prices: &mut [f64],
) -> Result<()> {
    // A last pass can only lower the bound. That is worth passing the limit only if it is all that is asked.
    let is_too_long = solver.meter.work_left().is_some_and(|left| left < pass.entries as u64);
    if is_too_long && !pass.is_first && solver.goal.certified.is_none() {
        return Err(Error::Limit(Limit::Work));
    }
    let room = solver.constraint.room(&node.open);
    let PricedSites { packing, bound } = price(
        context,
        model,
        &solver.properties,
        node.subproblem(),
        &room,
        pass.levels,
    )?;
    for (&site, &score) in node.free.iter().zip(&packing.scores) {
        prices[site] = score;
    }
    node.bound = node.bound.min(bound.at(packing.total));
    solver.update_bound(context, node.bound);
    solver.meter.spend(node.free.len() as u64, pass.entries as u64)?;
    node.fix(solver, &packing, bound);
    Ok(())
}

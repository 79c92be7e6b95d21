//! The pass that prices every site at some levels. However the levels were found, it makes a true bound of them.

use crate::constraints::Packing;
use crate::exact::goal::Certifying;
use crate::exact::node::Node;
use crate::exact::solver::Solver;
use crate::functions::LocationModel;
use crate::relaxations::lagrangian::{Certificate, price};
use crate::runtime::{Context, Error, Limit, Result};

pub struct Pass<'a> {
    pub levels: &'a [f64],
    /// The work to count for it.
    pub entries: usize,
    pub is_first: bool,
}

/// Lowers the bound of `node`, which has all sets that may be better than the incumbent, and settles what it can.
/// `prices` has a place for each site, and gets the prices of the free ones, or of all if the pass also offers a
/// certificate.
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
    // While it costs little more, the sites that were ruled out are priced too, which makes a certificate.
    let all = Node::of_all_that_fit(solver);
    let is_nearly_all = node.open == all.open && 2 * node.free.len() >= all.free.len();
    let certifies = solver.goal.certifying != Certifying::No && is_nearly_all;
    node.simplify(solver, false);
    let priced = if certifies { &all } else { &*node };
    let mut linear = price(context, model, priced.subproblem(), pass.levels)?;
    for (&site, &price) in priced.free.iter().zip(&linear.prices) {
        prices[site] = price;
    }
    let room = solver.constraint.room(&node.open);
    if certifies {
        let packing = Packing::new(&room, &all.free, linear.prices.clone());
        solver.certificates.offer(Certificate {
            levels: pass.levels.to_vec(),
            bound: linear.safe_bound(&solver.properties, &packing).unrounded(packing.total),
        });
        linear.prices = node.free.iter().map(|&site| prices[site]).collect();
    }

    let packing = Packing::new(&room, &node.free, linear.prices.clone());
    let bound = linear.safe_bound(&solver.properties, &packing);
    node.bound = node.bound.min(bound.at(packing.total));
    solver.update_bound(context, node.bound);
    solver.meter.spend(node.free.len() as u64, pass.entries as u64)?;
    if solver.goal.certifying != Certifying::Alone {
        node.fix(solver, &packing, bound);
    }
    Ok(())
}

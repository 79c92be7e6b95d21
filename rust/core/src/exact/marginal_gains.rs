//! Branching on the bound that holds for every submodular function: f(S) plus the best gains at S that fit.

use super::node::Node;
use super::solver::Solver;
use super::tree::{Brancher, explore};
use crate::greedy::Greedy;
use crate::runtime::{Context, Result};

struct MarginalGains<'a, 'f> {
    solver: &'a Solver<'f>,
}

impl<'f> Brancher for MarginalGains<'_, 'f> {
    type Warm = Greedy<'f>;
    type Branch = usize;

    fn divide(&self, node: Node<Self::Warm>, element: usize) -> [Node<Self::Warm>; 2] {
        node.divide(self.solver, element)
    }

    fn node_bytes(&self) -> usize {
        48 * self.solver.function.size() + 16 * self.solver.properties.effort.per_gain.min(1 << 20)
    }

    fn tighten(&self, context: &Context, node: &mut Node<Greedy<'f>>) -> Result<Option<usize>> {
        let solver = self.solver;
        loop {
            let room = node.simplify(solver, node.warm.slack() == 0.0);
            // Even a node that needs no gain goes through all of its elements a few times.
            solver.meter.spend(0, 16 * (node.open.len() + node.free.len()) as u64)?;
            let run = &mut node.warm;
            run.enter(context, &node.open[run.chosen.len()..])?;
            solver.offer(context, &node.open, run.value())?;
            if node.free.is_empty() {
                solver.record_pruned(run.safe_value());
                return Ok(None);
            }
            // The parent's gains are bounds already, and may be enough.
            let known = run.pack(&room, &node.free).total;
            if solver.prunes(run.safe_bound(known).at(known)) {
                return Ok(None);
            }
            let packing = run.pack_exactly(context, &room, &node.free)?;
            solver.spend_gains(std::mem::take(&mut run.evaluations) + 1)?;
            let bound = run.safe_bound(packing.total);
            node.bound = node.bound.min(bound.at(packing.total));
            if solver.prunes(node.bound) {
                return Ok(None);
            }
            if packing.total == 0.0 && run.slack() == 0.0 {
                // Nothing gains, so only rounding keeps the node open, and branching would only double the work.
                solver.record_pruned(node.bound);
                return Ok(None);
            }
            let position = (0..node.free.len()).min_by(|&a, &b| packing.scores[b].total_cmp(&packing.scores[a]));
            let element = node.free[position.expect("some element is free")];
            let opened = node.open.len();
            node.fix(solver, &packing, bound);
            if node.open.len() == opened && node.free.contains(&element) {
                return Ok(Some(element));
            }
        }
    }
}

/// Branches on the element with the largest gain until the incumbent is proven.
pub fn search<'f>(context: &Context, mut root: Greedy<'f>, solver: &Solver<'f>) -> Result<()> {
    root.evaluations = 0;
    let node = Node {
        bound: solver.bound(),
        open: root.chosen.clone(),
        free: root.candidates(&root.room),
        warm: root,
    };
    explore(context, &MarginalGains { solver }, node, solver)
}

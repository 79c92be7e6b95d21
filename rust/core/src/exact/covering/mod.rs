//! Branch and bound for the cheapest cover.
//!
//! A node's elements are the names of sets. Each node is presolved, bounded from its parent's multipliers, and cut down
//! by reduced-cost fixing. Heuristics on the root's most promising sets take turns with the tree.

mod components;
mod decision;
mod improvement;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

pub use self::decision::{Answer, PRESOLVE_PASSES, decide};
use self::improvement::Improvement;
use super::cheapest::Cheapest;
use super::node::Node;
use super::tree::{Brancher, explore};
use crate::constraints::{Fate, SetCover};
use crate::heuristics::covering::{GREEDY_PASSES, priced_greedy};
use crate::relaxations::covering::{Ascent, Multipliers, Priced};
use crate::runtime::{Context, Result};

/// How long an ascent runs: until some rounds in a row have each closed less than a share of the gap.
struct Patience {
    steps: usize,
    rounds: usize,
    stall: f64,
    stalls: usize,
}

// These were tuned on the OR-Library instances.
const AT_ROOT: Patience = Patience {
    steps: 40,
    rounds: 200,
    stall: 0.005,
    stalls: 3,
};
const BELOW_ROOT: Patience = Patience {
    steps: 30,
    rounds: 10,
    stall: 0.4,
    stalls: 1,
};
/// Greedy runs at one node in this many.
const GREEDY_NODES: usize = 16;
/// The bounds read this many entries for each that the heuristics do.
const WORK_RATIO: usize = 3;

/// Whether a set is a cover by the function's own arithmetic, which has the last word.
pub type Judge<'a> = &'a (dyn Fn(&Context, &[usize]) -> Result<bool> + Sync);

type CoverNode = Node<Arc<Multipliers>>;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Root,
    Below,
}

/// What became of a node's problem once it was bounded.
enum Bounded {
    Pruned,
    /// Sets were taken, or many dropped, so that it is worth bounding again.
    Reduced(SetCover),
    /// `branch` names one of the sets that are left.
    Stalled {
        rest: SetCover,
        branch: usize,
    },
}

struct Covering<'a> {
    cheapest: Cheapest<'a>,
    judge: Judge<'a>,
    /// What was left of the problem at the root.
    root: SetCover,
    /// Whether nodes are searched for dominance too. That pays where no cost tells the sets apart.
    is_unicost: bool,
    /// `None` until the root is bounded.
    improvement: Option<Mutex<Improvement>>,
    /// How many entries were read for bounds.
    work: AtomicUsize,
    nodes: AtomicUsize,
}

/// Searches until the incumbent is proven. `problem` is what its initial elements leave to do.
pub fn search(context: &Context, problem: SetCover, cheapest: Cheapest, judge: Judge) -> Result<()> {
    let solver = cheapest.solver;
    let mut node = Node {
        bound: solver.bound(),
        open: solver.initial.to_vec(),
        free: Vec::new(),
        warm: Arc::default(),
    };
    let mut problem = problem.presolved(context, &mut node.open)?;
    let mut covering = Covering {
        cheapest,
        judge,
        is_unicost: problem.costs.iter().all(|&cost| cost == problem.costs[0]),
        root: problem.clone(),
        improvement: None,
        work: AtomicUsize::new(0),
        nodes: AtomicUsize::new(0),
    };
    loop {
        match covering.bound(context, &mut node, &problem, Place::Root)? {
            Bounded::Pruned => {
                solver.update_bound(context, f64::NEG_INFINITY);
                return Ok(());
            }
            Bounded::Reduced(rest) => problem = rest.presolved(context, &mut node.open)?,
            Bounded::Stalled { rest, .. } => {
                covering.improvement = Some(Mutex::new(Improvement::new(context, &rest, &node.open, &node.warm)?));
                covering.root = rest;
                return explore(context, &covering, node, solver);
            }
        }
    }
}

impl Covering<'_> {
    fn spend(&self, sets: usize, entries: usize) -> Result<()> {
        self.work.fetch_add(entries, Relaxed);
        self.cheapest.solver.meter.spend(sets as u64, entries as u64)
    }

    /// Hands the incumbent some sets, if they are cheaper and do cover.
    fn offer(&self, context: &Context, cover: Vec<usize>) -> Result<()> {
        if self.cheapest.costs.total(&cover) < self.cheapest.cost() && (self.judge)(context, &cover)? {
            self.cheapest.accept(context, cover);
        }
        Ok(())
    }

    fn offer_greedy(&self, context: &Context, open: &[usize], problem: &SetCover, priced: &Priced) -> Result<()> {
        let more = problem.names_of(&priced_greedy(context, problem, priced)?);
        self.offer(context, [open, &more].concat())?;
        self.spend(0, GREEDY_PASSES * problem.items.entries())
    }

    /// Tightens the bound of a node, to which `problem` is left, and fixes what the reduced costs allow.
    fn bound(&self, context: &Context, node: &mut CoverNode, problem: &SetCover, place: Place) -> Result<Bounded> {
        let spent = self.cheapest.costs.total(&node.open);
        if problem.is_met() {
            self.offer(context, node.open.clone())?;
            self.cheapest.solver.record_pruned(-spent);
            return Ok(Bounded::Pruned);
        }
        let Some(ascent) = self.ascend(context, node, problem, place)? else {
            return Ok(Bounded::Pruned);
        };
        node.warm = Arc::new(Multipliers::of(problem, &ascent.best));

        let fates = self.fates(spent, &ascent.best);
        let open_before = node.open.len();
        let Some(rest) = problem.taking(&fates, &mut node.open) else {
            return Ok(Bounded::Pruned);
        };
        let has_shrunk = place == Place::Root && 4 * rest.set_count() < 3 * problem.set_count();
        if node.open.len() > open_before || has_shrunk || rest.is_met() {
            return Ok(Bounded::Reduced(rest));
        }
        node.free = rest.set_names.clone();
        let branch = problem.set_names[most_doubtful(problem, &ascent, &fates)];
        Ok(Bounded::Stalled { rest, branch })
    }

    /// `None` if the node is pruned.
    fn ascend<'p>(
        &self,
        context: &Context,
        node: &mut CoverNode,
        problem: &'p SetCover,
        place: Place,
    ) -> Result<Option<Ascent<'p>>> {
        let cheapest = self.cheapest;
        let patience = if place == Place::Root { AT_ROOT } else { BELOW_ROOT };
        let spent = cheapest.costs.total(&node.open);
        let mut ascent = Ascent::new(problem, &node.warm);
        let mut stalls = 0;
        for _ in 0..patience.rounds {
            let before = ascent.best.bound;
            let round = ascent.round(
                context,
                patience.steps,
                cheapest.cost() - spent,
                cheapest.budget() - spent,
            )?;
            node.bound = node.bound.min(cheapest.bound(spent + ascent.best.bound));
            if place == Place::Root {
                cheapest.solver.update_bound(context, node.bound);
                self.offer_greedy(context, &node.open, problem, &ascent.best)?;
            }
            if cheapest.solver.prunes(node.bound) {
                return Ok(None);
            }
            self.spend(problem.set_count(), round.work)?;

            let gap = cheapest.budget() - spent - ascent.best.bound;
            let has_stalled = round.hoped - before <= patience.stall * gap;
            stalls = if has_stalled { stalls + 1 } else { 0 };
            let hopeless = ascent.best.reduced_costs.iter().filter(|&&cost| cost > gap);
            if stalls == patience.stalls || place == Place::Root && 2 * hopeless.count() > problem.set_count() {
                break;
            }
        }
        if place == Place::Below && self.nodes.load(Relaxed).is_multiple_of(GREEDY_NODES) {
            self.offer_greedy(context, &node.open, problem, &ascent.best)?;
        }
        Ok(Some(ascent))
    }

    /// Reduced-cost fixing: settles each set that every cover within the budget must hold or lack.
    fn fates(&self, spent: f64, priced: &Priced) -> Vec<Fate> {
        let cheapest = self.cheapest;
        // The margin keeps a size that only rounding puts beyond the gap from holding up all the others.
        let gap = (cheapest.budget() - spent - priced.bound).max(0.0) * (1.0 + 1e-9);
        let sizes = priced.reduced_costs.iter().map(|cost| cost.abs());
        let least = sizes.filter(|&size| size > gap).fold(f64::INFINITY, f64::min);
        let can_fix = least.is_finite() && cheapest.solver.prunes(cheapest.bound(spent + priced.bound + least));
        let fate = |&cost: &f64| match can_fix {
            true if cost >= least => Fate::Dropped,
            true if cost <= -least => Fate::Taken,
            _ => Fate::Free,
        };
        priced.reduced_costs.iter().map(fate).collect()
    }

    /// Gives the heuristics a turn if one is due, unless another thread has them.
    fn improve(&self, context: &Context) -> Result<()> {
        let Some(Ok(mut improvement)) = self.improvement.as_ref().map(Mutex::try_lock) else {
            return Ok(());
        };
        let before = improvement.work;
        if let Some(cover) = improvement.turn(context, self.cheapest, self.work.load(Relaxed) / WORK_RATIO)? {
            self.offer(context, cover)?;
        }
        self.cheapest.solver.meter.spend(0, (improvement.work - before) as u64)
    }
}

/// The free set to branch on: one that is chosen only in part, and holds costly items that few others do.
fn most_doubtful(problem: &SetCover, ascent: &Ascent, fates: &[Fate]) -> usize {
    let rarity = |item: usize| ascent.best.multipliers[item] / problem.holders.get(item).len() as f64;
    let doubt = |set: usize| match ascent.shares[set] {
        0.0 => 0.0,
        share => share * (1.0 - share) * problem.items.of(set).map(rarity).sum::<f64>(),
    };
    let doubts: Vec<f64> = (0..fates.len()).map(doubt).collect();
    let free = (0..fates.len()).filter(|&set| fates[set] == Fate::Free);
    free.max_by(|&a, &b| doubts[a].total_cmp(&doubts[b]))
        .expect("a set is left")
}

impl Brancher for Covering<'_> {
    type Warm = Arc<Multipliers>;
    type Branch = usize;

    fn divide(&self, node: Node<Self::Warm>, element: usize) -> [Node<Self::Warm>; 2] {
        node.divide(self.cheapest.solver, element)
    }

    fn node_bytes(&self) -> usize {
        size_of::<f64>() * (self.root.set_count() + 2 * self.root.item_count())
    }

    fn tighten(&self, context: &Context, node: &mut CoverNode) -> Result<Option<usize>> {
        self.nodes.fetch_add(1, Relaxed);
        self.improve(context)?;
        let mut fates = vec![Fate::Dropped; self.root.set_count()];
        for (names, fate) in [(&node.open, Fate::Taken), (&node.free, Fate::Free)] {
            self.root
                .sets_named(names)
                .into_iter()
                .for_each(|set| fates[set] = fate);
        }
        let Some(rest) = self.root.after(&fates) else {
            return Ok(None);
        };
        let mut problem = rest.without_forced(&mut node.open);
        loop {
            if self.is_unicost {
                problem = problem.presolved(context, &mut node.open)?;
            }
            match self.bound(context, node, &problem, Place::Below)? {
                Bounded::Pruned => return Ok(None),
                Bounded::Reduced(rest) => problem = rest,
                Bounded::Stalled { branch, .. } => return Ok(Some(branch)),
            }
        }
    }
}

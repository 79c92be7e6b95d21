//! Branch and bound on any relaxation: how long to descend, how to round, and where to branch.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::node::Node;
use super::pseudocosts::Pseudocosts;
use super::solver::Solver;
use super::tree::{Brancher, explore};
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::runtime::{Context, Result};

// A descent runs in rounds of steps, for as long as a round promises to close more than a share of the gap. These
// were tuned on the OR-Library and TSPLIB instances: a node's bound must be close, since it also guides the branching.
const ROOT_STEPS: usize = 20;
const ROOT_ROUNDS: usize = 200;
const ROOT_STALL: f64 = 0.05;
const NODE_STEPS: usize = 8;
const NODE_ROUNDS: RangeInclusive<usize> = 3..=12;
const NODE_STALL: f64 = 0.2;
/// One node in this many has its rounded selection improved by local search.
const POLISHED: u64 = 2;
/// A rounded selection has at most this many times as many elements as the shares add up to.
const ROUNDED_FOR_A_SHARE: f64 = 1.2;
/// A share that is further than this from a half is taken to be settled.
const FRACTIONAL: f64 = 0.4;

/// Turns what a relaxation suggests into selections.
pub trait Heuristic: Sync {
    /// Hands the incumbent a feasible set if it is better. Returns what the set is worth at most, even with more
    /// elements of which the relaxation says that they cannot gain.
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64>;

    /// Offers `fixed` with `rounded`, after improving the latter by exchanges with `candidates`.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()>;
}

/// A node that starts from its parent's iterate.
pub type WarmNode<R> = Node<Warm<<R as Relaxation>::Iterate>>;

pub struct Warm<I> {
    pub iterate: Arc<I>,
    /// How the parent was divided, until the effect of that has been recorded.
    branching: Option<Branching>,
}

impl<I> Clone for Warm<I> {
    fn clone(&self) -> Self {
        Self {
            iterate: self.iterate.clone(),
            branching: self.branching,
        }
    }
}

#[derive(Clone, Copy)]
struct Branching {
    element: usize,
    share: f64,
    /// The bound of the node that is divided, before rounding.
    value: f64,
}

/// How a round of steps ended.
enum RoundEnd {
    /// The bound fell so far that the node is pruned.
    Pruned,
    /// `promise` is about what share of the gap another round would close.
    Open { promise: f64 },
}

pub struct RelaxedSearch<'a, R> {
    relaxation: &'a R,
    heuristic: &'a dyn Heuristic,
    solver: &'a Solver<'a>,
    nodes: AtomicU64,
    pseudocosts: Mutex<Pseudocosts>,
    /// Whether the function is monotone to the last digit.
    has_no_slack: bool,
}

impl<'a, R: Relaxation> RelaxedSearch<'a, R> {
    pub fn new(relaxation: &'a R, heuristic: &'a dyn Heuristic, solver: &'a Solver<'a>) -> Self {
        Self {
            relaxation,
            heuristic,
            solver,
            nodes: AtomicU64::new(0),
            pseudocosts: Mutex::new(Pseudocosts::new(solver.function.size())),
            has_no_slack: true,
        }
    }

    /// For a function whose states have [`crate::functions::State::slack`].
    pub fn with_slack(self, slack: f64) -> Self {
        Self {
            has_no_slack: slack == 0.0,
            ..self
        }
    }

    /// A node with the sets of `all`, whose descent starts at `iterate`.
    pub fn root(&self, all: &Node<()>, iterate: R::Iterate) -> WarmNode<R> {
        all.with_warm(Warm {
            iterate: Arc::new(iterate),
            branching: None,
        })
    }

    /// Searches until the incumbent is proven. If that fails, `root` keeps what was learned about all sets.
    pub fn run(&self, context: &Context, root: &mut WarmNode<R>) -> Result<()> {
        if self.tighten_root(context, root)? {
            return explore(context, self, root.clone(), self.solver);
        }
        self.solver.update_bound(context, f64::NEG_INFINITY);
        Ok(())
    }

    /// Brings the root's bound close to the relaxation's best, and looks for good sets on the way. Returns whether a
    /// gap is left.
    fn tighten_root(&self, context: &Context, root: &mut WarmNode<R>) -> Result<bool> {
        let solver = self.solver;
        let mut rounds = 0;
        let mut stalls = 0;
        while let Some(mut descent) = self.begin(context, root)? {
            loop {
                let steps = if rounds == 0 { ROOT_STEPS / 2 } else { ROOT_STEPS };
                let round = self.descend(context, root, &mut descent, steps);
                solver.update_bound(context, root.bound);
                let RoundEnd::Open { promise } = round? else {
                    root.warm.iterate = Arc::new(descent.iterate());
                    return Ok(false);
                };

                let before = solver.incumbent.value();
                round_shares(context, self.heuristic, solver, root.subproblem(), &descent, 4)?;
                rounds += 1;
                stalls = if promise < ROOT_STALL && solver.incumbent.value() == before {
                    stalls + 1
                } else {
                    0
                };

                let mut reduced = root.clone();
                let fixed = reduced.fix(solver, descent.packing(), descent.safe_bound(&solver.properties));
                if stalls >= 2 || rounds >= ROOT_ROUNDS {
                    *root = reduced;
                    return Ok(true);
                }
                // Beginning again has a cost, which pays once the subproblem is a good deal smaller.
                if 4 * fixed > root.free.len() {
                    *root = reduced;
                    break;
                }
            }
        }
        Ok(false)
    }

    /// Begins the descent of a node, unless nothing is left to decide in it.
    fn begin(&self, context: &Context, node: &mut WarmNode<R>) -> Result<Option<R::Descent<'a>>> {
        let room = node.simplify(self.solver, self.has_no_slack);
        if node.free.is_empty() {
            self.solver.record_pruned(self.heuristic.offer(context, &node.open)?);
            return Ok(None);
        }
        self.relaxation
            .begin(context, node.subproblem(), room, &node.warm.iterate)
            .map(Some)
    }

    /// Takes a round of up to `steps` steps, and lowers the node's bound.
    fn descend(
        &self,
        context: &Context,
        node: &mut WarmNode<R>,
        descent: &mut R::Descent<'a>,
        steps: usize,
    ) -> Result<RoundEnd> {
        let solver = self.solver;
        let before = descent.value();
        for step in 0..steps {
            if descent.step(context)? || step == 0 {
                node.bound = node
                    .bound
                    .min(descent.safe_bound(&solver.properties).at(descent.packing().total));
                if solver.prunes(node.bound) {
                    return Ok(RoundEnd::Pruned);
                }
            }
            solver.meter.spend(node.free.len() as u64, descent.step_cost() as u64)?;
        }
        node.warm.iterate = Arc::new(descent.iterate());
        let gap = (descent.value() - solver.threshold()).max(f64::MIN_POSITIVE);
        Ok(RoundEnd::Open {
            promise: descent.hope(before) / gap,
        })
    }

    /// Descends for as long as that promises to prune a node below the root. Returns whether it did.
    fn descend_below_root(
        &self,
        context: &Context,
        node: &mut WarmNode<R>,
        descent: &mut R::Descent<'a>,
    ) -> Result<bool> {
        let mut is_pruned = false;
        for round in 1..=*NODE_ROUNDS.end() {
            let RoundEnd::Open { promise } = self.descend(context, node, descent, NODE_STEPS)? else {
                is_pruned = true;
                break;
            };
            if promise <= NODE_STALL && NODE_ROUNDS.contains(&round) {
                break;
            }
        }
        if let Some(Branching { element, share, value }) = node.warm.branching.take() {
            let fall = value - descent.value().max(self.solver.threshold());
            let is_taken = node.open.contains(&element);
            self.pseudocosts.lock().unwrap().record(element, share, is_taken, fall);
        }
        Ok(is_pruned)
    }

    /// Fixes what the prices allow, and chooses an element to branch on. `None` if the node has changed so that it
    /// must be bounded again.
    fn fix_and_choose(&self, node: &mut WarmNode<R>, descent: &R::Descent<'a>) -> Option<Branching> {
        let free_before = node.free.clone();
        let open_before = node.open.len();
        node.fix(
            self.solver,
            descent.packing(),
            descent.safe_bound(&self.solver.properties),
        );
        if node.open.len() > open_before {
            return None;
        }
        let branching = |(&element, &share): (&usize, &f64)| Branching {
            element,
            share,
            value: descent.value(),
        };
        let mut ways: Vec<Branching> = free_before.iter().zip(descent.shares()).map(branching).collect();
        ways.retain(|way| node.free.binary_search(&way.element).is_ok());
        // Elements that cannot make up the gap even all together come last. Some gain by rounding alone.
        let least_gain = (node.bound - self.solver.incumbent.value()) / (2 * free_before.len()) as f64;
        let distance_from_half = |way: &Branching| (way.share - 0.5).abs();
        let is_fractional = |way: &&Branching| {
            distance_from_half(way) < FRACTIONAL && descent.most_gain(way.element) >= least_gain.max(f64::MIN_POSITIVE)
        };
        let fractional: Vec<&Branching> = ways.iter().filter(is_fractional).collect();
        if !fractional.is_empty() {
            let pseudocosts = self.pseudocosts.lock().unwrap();
            let merit = |way: &Branching| pseudocosts.merit(way.element, way.share);
            return fractional
                .into_iter()
                .max_by(|a, b| merit(a).total_cmp(&merit(b)))
                .copied();
        }
        let certainty = |way: &Branching| {
            let gain = descent.most_gain(way.element);
            distance_from_half(way) + f64::from(0.0 < gain && gain < least_gain)
        };
        let way = *ways.iter().min_by(|a, b| certainty(a).total_cmp(&certainty(b)))?;
        if descent.most_gain(way.element) > 0.0 {
            return Some(way);
        }
        // Branching on such an element would only double the work.
        node.free.retain(|&element| descent.most_gain(element) > 0.0);
        None
    }
}

impl<R: Relaxation> Brancher for RelaxedSearch<'_, R> {
    type Warm = Warm<R::Iterate>;
    type Branch = usize;

    fn divide(&self, node: Node<Self::Warm>, element: usize) -> [Node<Self::Warm>; 2] {
        node.divide(self.solver, element)
    }

    fn node_bytes(&self) -> usize {
        self.relaxation.iterate_bytes() + size_of::<usize>() * self.solver.function.size()
    }

    fn tighten(&self, context: &Context, node: &mut WarmNode<R>) -> Result<Option<usize>> {
        let is_polished = self.nodes.fetch_add(1, Relaxed).is_multiple_of(POLISHED);
        while let Some(mut descent) = self.begin(context, node)? {
            if self.descend_below_root(context, node, &mut descent)? {
                return Ok(None);
            }
            let breadth = if is_polished { 2 } else { 0 };
            round_shares(
                context,
                self.heuristic,
                self.solver,
                node.subproblem(),
                &descent,
                breadth,
            )?;
            if let Some(branching) = self.fix_and_choose(node, &descent) {
                node.warm.branching = Some(branching);
                return Ok(Some(branching.element));
            }
        }
        Ok(None)
    }
}

/// Rounds the shares, and polishes the result with the best elements, `breadth` times as many as have a share.
pub fn round_shares(
    context: &Context,
    heuristic: &dyn Heuristic,
    solver: &Solver,
    subproblem: Subproblem,
    descent: &impl Descent,
    breadth: usize,
) -> Result<()> {
    let Rounded { picks, order, support } = rounded(solver, subproblem, descent);
    heuristic.polish(
        context,
        subproblem.open,
        picks,
        &order[..order.len().min(breadth * support)],
    )
}

pub struct Rounded {
    /// The free elements with the highest shares that fit.
    pub picks: Vec<usize>,
    /// All free elements, the best first.
    pub order: Vec<usize>,
    /// How many have a share.
    pub support: usize,
}

pub fn rounded(solver: &Solver, subproblem: Subproblem, descent: &impl Descent) -> Rounded {
    let shares = descent.shares();
    let scores = &descent.packing().scores;
    let mut order: Vec<usize> = (0..subproblem.free.len()).collect();
    order.sort_unstable_by(|&a, &b| shares[b].total_cmp(&shares[a]).then(scores[b].total_cmp(&scores[a])));
    let support = order.partition_point(|&position| shares[position] > 0.0);
    let order: Vec<usize> = order.into_iter().map(|position| subproblem.free[position]).collect();
    let mut room = solver.constraint.room(subproblem.open);
    // Where costs and not the limits keep a selection small, far more elements have a share than are worth taking.
    let most = if descent.packing().is_limited_by_budget() {
        support
    } else {
        (ROUNDED_FOR_A_SHARE * shares.iter().sum::<f64>()).ceil() as usize
    };
    let picks = order[..support]
        .iter()
        .copied()
        .filter(|&element| room.try_take(element))
        .take(most)
        .collect();
    Rounded { picks, order, support }
}

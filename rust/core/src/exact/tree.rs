//! Parallel branch and bound. Each thread dives from the open node with the highest bound.
//!
//! The invariant: every feasible set is in a node that waits in the frontier or is held by a thread, or else was
//! pruned, and then the incumbent has its bound on record. So the highest of those bounds is true at every moment.

use std::collections::BinaryHeap;
use std::sync::Mutex;
use std::time::Duration;

use super::node::Node;
use super::solver::Solver;
use crate::runtime::{Context, Result, check_invariant};

/// Past this much memory in open nodes, threads search depth first, which needs next to none.
const OPEN_BYTES: usize = 1 << 29;

/// A way to bound a node, and to choose where to divide it.
pub trait Brancher: Sync {
    type Warm: Clone + Send;
    /// Where a node is divided. For most, it is an element.
    type Branch;

    /// About how much memory a node takes.
    fn node_bytes(&self) -> usize;

    /// Lowers the node's bound, settles what it can, and offers good sets to the incumbent. Returns where to
    /// divide it; or `None` if all of the node has been offered or pruned.
    fn tighten(&self, context: &Context, node: &mut Node<Self::Warm>) -> Result<Option<Self::Branch>>;

    /// Two nodes that have all of the node between them. The last is the one to dive into.
    fn divide(&self, node: Node<Self::Warm>, branch: Self::Branch) -> [Node<Self::Warm>; 2];
}

/// What the threads share.
struct Frontier<W> {
    waiting: BinaryHeap<Node<W>>,
    /// For each thread, a bound on all that it holds.
    held: Vec<Option<f64>>,
    /// Set once a thread has failed, so that the others do not wait for it.
    failed: bool,
}

impl<W> Frontier<W> {
    fn bound(&self) -> f64 {
        let top = self.waiting.peek().map(|node| node.bound);
        self.held
            .iter()
            .flatten()
            .copied()
            .chain(top)
            .fold(f64::NEG_INFINITY, f64::max)
    }
}

struct Tree<'a, B: Brancher> {
    context: &'a Context,
    brancher: &'a B,
    solver: &'a Solver<'a>,
    frontier: Mutex<Frontier<B::Warm>>,
}

impl<B: Brancher> Tree<'_, B> {
    /// Hands all but the deepest of a thread's nodes to the frontier, or takes one if it has none, and updates the
    /// bound. Returns whether the search goes on.
    fn trade(&self, thread: usize, own: &mut Vec<Node<B::Warm>>) -> bool {
        let mut frontier = self.frontier.lock().unwrap();
        while own.len() > 1 && frontier.waiting.len() * self.brancher.node_bytes() < OPEN_BYTES {
            frontier.waiting.push(own.remove(0));
        }
        if own.is_empty() {
            own.extend(frontier.waiting.pop());
        }
        // Bounds only fall from a parent to its children.
        check_invariant!(own.is_sorted_by(|earlier, later| earlier.bound >= later.bound));
        frontier.held[thread] = own.first().map(|node| node.bound);
        self.solver.update_bound(self.context, frontier.bound());
        !frontier.failed && frontier.held.iter().any(Option::is_some)
    }

    fn work(&self, thread: usize) -> Result<()> {
        let Self {
            context,
            brancher,
            solver,
            ..
        } = *self;
        let mut own = Vec::new();
        while self.trade(thread, &mut own) && !solver.is_solved() {
            context.check()?;
            let Some(mut node) = own.pop() else {
                // Another thread may yet divide a node.
                std::thread::sleep(Duration::from_micros(50));
                continue;
            };
            if solver.prunes(node.bound) {
                continue;
            }
            node.check_invariants(solver);
            if let Some(branch) = solver.searching_below(node.bound, || brancher.tighten(context, &mut node))? {
                own.extend(brancher.divide(node, branch));
            }
        }
        Ok(())
    }
}

/// Searches below `root`, and keeps the incumbent's bound up to date, so that it may be stopped at any time.
pub fn explore<B: Brancher>(context: &Context, brancher: &B, root: Node<B::Warm>, solver: &Solver) -> Result<()> {
    solver.begin_phase(context, "tree", solver.log.listed());
    let threads = solver.threads(context);
    let frontier = Frontier {
        waiting: BinaryHeap::from([root]),
        held: vec![None; threads],
        failed: false,
    };
    let tree = Tree {
        context,
        brancher,
        solver,
        frontier: Mutex::new(frontier),
    };
    context.for_each(usize::MAX, 0..threads, |thread| {
        tree.work(thread)
            .inspect_err(|_| tree.frontier.lock().unwrap().failed = true)
    })
}

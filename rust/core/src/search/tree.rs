//! Parallel branch and bound. Each thread dives from the open node with the highest bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Mutex;
use std::time::Duration;

use super::Room;
use super::incumbent::Incumbent;
use crate::bounds::Packing;
use crate::rounding::SafeBound;
use crate::{Context, Result};

/// Past this much memory in open nodes, threads search depth first, which needs next to none.
const OPEN_BYTES: usize = 1 << 29;

/// The feasible sets that hold all of `open` and any of `free`.
#[derive(Clone)]
pub struct Node<W> {
    pub bound: f64,
    /// Begins with the initial elements.
    pub open: Vec<usize>,
    pub free: Vec<usize>,
    /// What the relaxation learned at the parent.
    pub warm: W,
}

impl<W> Node<W> {
    /// Drops the free elements that no longer fit. If more elements `never_hurt`, opens the rest if they fit together.
    pub fn simplify<'f>(&mut self, best: &Incumbent<'f>, never_hurt: bool) -> Room<'f> {
        let room = best.constraint.room(&self.open);
        self.free.retain(|&element| room.admits(element));
        if never_hurt && room.admits_all(&self.free) {
            self.open.append(&mut self.free);
        }
        room
    }

    /// Reduced-cost fixing: settles each element that every better set must hold or lack. `bound` turns a total of
    /// `packing`, which is over the free elements, into a bound. Returns how many were settled.
    pub fn fix(&mut self, best: &Incumbent, packing: &Packing, bound: SafeBound) -> usize {
        let (mut room, free) = (best.constraint.room(&self.open), std::mem::take(&mut self.free));
        for (position, &element) in free.iter().enumerate() {
            let hopeless = |loss: f64| loss > 0.0 && best.dismisses(bound.at(packing.total - loss));
            if hopeless(packing.loss_without(&room, position, element)) {
                if !room.try_take(element) {
                    // A better set would have to hold more than fits.
                    self.free.clear();
                    break;
                }
                self.open.push(element);
            } else if !hopeless(packing.loss_with(&room, position, element)) {
                self.free.push(element);
            }
        }
        free.len() - self.free.len()
    }
}

impl<W> PartialEq for Node<W> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<W> Eq for Node<W> {}

impl<W> PartialOrd for Node<W> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<W> Ord for Node<W> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then(other.free.len().cmp(&self.free.len()))
    }
}

/// A way to bound a node.
pub trait Relaxation: Sync {
    type Warm: Clone + Send;

    /// About how much memory a node takes.
    fn node_bytes(&self) -> usize;

    /// Lowers the node's bound, settles what it can, and offers good sets to the incumbent. Returns a free element
    /// that fits, to branch on; or `None` if all of the node has been offered or dismissed.
    fn tighten(&self, context: &Context, node: &mut Node<Self::Warm>) -> Result<Option<usize>>;
}

struct Frontier<W> {
    nodes: BinaryHeap<Node<W>>,
    /// For each thread, a bound on all that it holds.
    held: Vec<Option<f64>>,
    failed: bool,
}

impl<W> Frontier<W> {
    fn bound(&self) -> f64 {
        let top = self.nodes.peek().map(|node| node.bound);
        self.held.iter().flatten().copied().chain(top).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Searches below `root`, and keeps the incumbent's bound up to date, so that it may be stopped at any time.
pub fn explore<R: Relaxation>(context: &Context, relaxation: &R, root: Node<R::Warm>, best: &Incumbent) -> Result<()> {
    let threads = if best.is_metered() { 1 } else { context.threads() };
    let frontier = Mutex::new(Frontier { nodes: BinaryHeap::from([root]), held: vec![None; threads], failed: false });
    let work = |thread: usize| {
        let mut own: Vec<Node<R::Warm>> = Vec::new();
        loop {
            let mut shared = frontier.lock().unwrap();
            while own.len() > 1 && shared.nodes.len() * relaxation.node_bytes() < OPEN_BYTES {
                shared.nodes.push(own.remove(0));
            }
            if own.is_empty() {
                own.extend(shared.nodes.pop());
            }
            // Bounds only fall from a parent to its children.
            shared.held[thread] = own.first().map(|node| node.bound);
            best.limit(context, shared.bound());
            let finished = shared.failed || shared.held.iter().all(Option::is_none);
            drop(shared);
            if finished || best.is_settled() {
                return Ok(());
            }
            context.check()?;
            let Some(mut node) = own.pop() else {
                std::thread::sleep(Duration::from_micros(50));
                continue;
            };
            if !best.dismisses(node.bound)
                && let Some(element) = best.searching_below(node.bound, || relaxation.tighten(context, &mut node))?
            {
                node.free.retain(|&other| other != element);
                own.push(node.clone());
                node.open.push(element);
                own.push(node);
            }
        }
    };
    context
        .for_each(usize::MAX, 0..threads, |thread| work(thread).inspect_err(|_| frontier.lock().unwrap().failed = true))
}

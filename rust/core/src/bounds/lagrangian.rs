//! Branch and bound for facility location and coverage, on the Lagrangian bound.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::dual::{Dual, Iterate};
use super::shortlist::{Appraisal, Shortlist};
use crate::functions::{complement, state_of};
use crate::search::incumbent::{Choice, Incumbent};
use crate::search::interchange::Interchange;
use crate::search::tree::{Node, Relaxation, explore};
use crate::{Context, Error, Result};

// The dual runs in rounds of steps, for as long as a round promises to close more than a share of the gap. These
// were tuned on the OR-Library and TSPLIB instances: it pays to be thorough at the root, and to branch early below it.
const ROOT_STEPS: usize = 20;
const ROOT_ROUNDS: usize = 200;
const ROOT_STALL: f64 = 0.05;
const NODE_STEPS: usize = 8;
const NODE_ROUNDS: usize = 12;
const NODE_STALL: f64 = 0.5;
/// One node in this many has its rounded selection improved by swaps.
const POLISHED: u64 = 8;

type Warm = Arc<Iterate>;

struct Lagrangian<'a> {
    shortlist: Shortlist,
    best: &'a Incumbent<'a>,
    can_deepen: bool,
    /// Set once the cutoffs have made a selection look better than the incumbent when it is not.
    too_shallow: AtomicBool,
    nodes: AtomicU64,
}

impl<'a> Lagrangian<'a> {
    fn new(shortlist: Shortlist, best: &'a Incumbent<'a>, can_deepen: bool) -> Self {
        Self { shortlist, best, can_deepen, too_shallow: AtomicBool::new(false), nodes: AtomicU64::new(0) }
    }

    /// Hands the incumbent a set if it is better. Returns what the set is worth at most, even with more sites that add
    /// nothing on the shortlist.
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        let best = self.best;
        let Appraisal { value, magnitude, is_true } = self.shortlist.appraise(set);
        let error = best.properties.rounding.error(magnitude, 0);
        if value <= best.value() + error {
            return Ok(value + error);
        }
        let indices = best.arrange(set);
        let truth = if is_true { value } else { state_of(&context.unhurried(), best.function, set)?.value() };
        best.accept(context, Choice { indices, gains: None, value: truth });
        if self.can_deepen && !best.is_close_to(value) {
            self.too_shallow.store(true, Relaxed);
            return Err(Error::OutOfTime);
        }
        Ok(value + error)
    }

    /// Improves `sites` by swaps with `candidates`, and offers the result even if time runs out.
    fn polish(&self, context: &Context, fixed: &[usize], sites: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let mut search = Interchange::new(&self.shortlist, self.best, fixed, sites);
        let finished = search.descend(context, candidates);
        self.offer(context, &search.set()).and(finished)
    }

    /// Takes the free sites with the highest shares that fit, and polishes them with the `promising` best others.
    fn round(&self, context: &Context, node: &Node<Warm>, dual: &Dual, promising: usize) -> Result<()> {
        let (shares, scores) = (&dual.shares, &dual.packing.scores);
        let mut order: Vec<usize> = (0..node.free.len()).collect();
        order.sort_unstable_by(|&a, &b| shares[b].total_cmp(&shares[a]).then(scores[b].total_cmp(&scores[a])));
        let support = order.partition_point(|&position| shares[position] > 0.0);
        let order: Vec<usize> = order.into_iter().map(|position| node.free[position]).collect();
        let mut room = self.best.constraint.room(&node.open);
        let sites = order[..support].iter().copied().filter(|&site| room.try_take(site)).collect();
        self.polish(context, &node.open, sites, &order[..order.len().min(promising * support)])
    }

    /// Starts the dual of a node, unless nothing is left to decide in it.
    fn dual(&self, context: &Context, node: &mut Node<Warm>) -> Result<Option<Dual<'_>>> {
        let room = node.simplify(self.best, true);
        if node.free.is_empty() {
            self.best.concede(self.offer(context, &node.open)?);
            return Ok(None);
        }
        Dual::new(context, &self.shortlist, room, (&node.open, &node.free), &node.warm).map(Some)
    }

    /// Takes up to `steps` steps, and returns what share of the gap is still to be had; `None` if they closed it.
    fn descend(&self, context: &Context, node: &mut Node<Warm>, dual: &mut Dual, steps: usize) -> Result<Option<f64>> {
        let (best, before) = (self.best, dual.value());
        for step in 0..steps {
            if dual.step(context)? || step == 0 {
                node.bound = node.bound.min(dual.safe_bound(&best.properties).at(dual.packing.total));
                if best.dismisses(node.bound) {
                    return Ok(None);
                }
            }
            best.spend(node.free.len() as u64, dual.cost as u64)?;
        }
        node.warm = Arc::new(dual.iterate());
        let hoped = (before - dual.value()).max((dual.value() - dual.forecast()) / 4.0);
        Ok(Some(hoped / (dual.value() - best.threshold()).max(f64::MIN_POSITIVE)))
    }

    /// Brings the root's bound close to that of the linear program, and looks for good sets on the way. Returns
    /// whether a gap is left.
    fn settle_root(&self, context: &Context, root: &mut Node<Warm>) -> Result<bool> {
        let (best, mut stalls, mut rounds) = (self.best, 0, 0);
        while let Some(mut dual) = self.dual(context, root)? {
            loop {
                let left =
                    self.descend(context, root, &mut dual, if rounds == 0 { ROOT_STEPS / 2 } else { ROOT_STEPS });
                best.limit(context, root.bound);
                let Some(left) = left? else { return Ok(false) };
                let before = best.value();
                self.round(context, root, &dual, 4)?;
                rounds += 1;
                stalls = if left < ROOT_STALL && best.value() == before { stalls + 1 } else { 0 };
                let mut fixed = root.clone();
                let settled = fixed.fix(best, &dual.packing, dual.safe_bound(&best.properties));
                if stalls >= 2 || rounds >= ROOT_ROUNDS {
                    *root = fixed;
                    return Ok(true);
                } else if 4 * settled > root.free.len() {
                    *root = fixed;
                    break;
                }
            }
        }
        Ok(false)
    }
}

impl Relaxation for Lagrangian<'_> {
    type Warm = Warm;

    fn node_bytes(&self) -> usize {
        8 * (self.shortlist.client_scales.len() + self.best.function.size())
    }

    fn tighten(&self, context: &Context, node: &mut Node<Warm>) -> Result<Option<usize>> {
        let best = self.best;
        let count = self.nodes.fetch_add(1, Relaxed);
        while let Some(mut dual) = self.dual(context, node)? {
            for _ in 0..NODE_ROUNDS {
                match self.descend(context, node, &mut dual, NODE_STEPS)? {
                    None => return Ok(None),
                    Some(left) if left > NODE_STALL => {}
                    Some(_) => break,
                }
            }
            self.round(context, node, &dual, if count.is_multiple_of(POLISHED) { 2 } else { 0 })?;

            let doubt = |position: usize| (dual.shares[position] - 0.5).abs();
            let (free, opened) = (node.free.clone(), node.open.len());
            node.fix(best, &dual.packing, dual.safe_bound(&best.properties));
            let left = (0..free.len()).filter(|&position| node.free.binary_search(&free[position]).is_ok());
            if let Some(position) = left.min_by(|&a, &b| doubt(a).total_cmp(&doubt(b)))
                && node.open.len() == opened
            {
                if dual.can_gain(free[position]) {
                    return Ok(Some(free[position]));
                }
                // Branching on such a site would only double the work.
                node.free.retain(|&site| dual.can_gain(site));
            }
        }
        Ok(None)
    }
}

/// Searches until the incumbent is settled. Returns `false` at once if this bound cannot be had for the function.
pub fn search(context: &Context, best: &Incumbent) -> Result<bool> {
    let (size, mut reference) = (best.function.size(), best.choice().indices);
    let Some(parts) = best.function.facilities() else { return Ok(false) };
    let Some(mut depth) = Shortlist::first_depth(&parts, size, &reference) else { return Ok(false) };

    let (open, free) = (best.initial.to_vec(), complement(size, best.initial));
    let mut root: Option<Node<Warm>> = None;
    loop {
        let sites = root.as_ref().map_or([&open[..], &free], |root| [&root.open, &root.free]).concat();
        let shortlist = Shortlist::new(context, &parts, size, &sites, &reference, depth)?;
        let relaxation = Lagrangian::new(shortlist, best, Shortlist::fits(&parts, size, &reference, 2 * depth));
        let mut attempt = || {
            let root = match &mut root {
                Some(root) => root,
                None => {
                    relaxation.polish(context, &open, best.choice().indices[open.len()..].to_vec(), &free)?;
                    let warm = Arc::new(Iterate::at(&relaxation.shortlist, &best.choice().indices));
                    root.insert(Node { bound: best.bound(), open: open.clone(), free: free.clone(), warm })
                }
            };
            if relaxation.settle_root(context, root)? {
                return explore(context, &relaxation, root.clone(), best);
            }
            best.limit(context, f64::NEG_INFINITY);
            Ok(())
        };
        let finished = attempt();
        match finished {
            Err(Error::OutOfTime) if relaxation.too_shallow.into_inner() => {
                (depth, reference) = (2 * depth, best.choice().indices)
            }
            finished => return finished.map(|()| true),
        }
    }
}

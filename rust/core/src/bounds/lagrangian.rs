//! Branch and bound for facility location and coverage, on the Lagrangian bound.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::Shortlist;
use super::dual::{Dual, Pace, knob};
use crate::functions::complement;
use crate::search::incumbent::{Choice, Incumbent};
use crate::search::interchange::Interchange;
use crate::search::tree::{Node, Relaxation, explore};
use crate::{Context, Error, Result};

/// The levels of the parent's best bound.
type Levels = Arc<Vec<f64>>;

struct Lagrangian<'a> {
    shortlist: Shortlist,
    best: &'a Incumbent<'a>,
    can_deepen: bool,
    /// Set once the cutoffs have made a selection look better than the incumbent when it is not.
    too_shallow: AtomicBool,
    nodes: AtomicU64,
}

impl Lagrangian<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<()> {
        let (best, (value, exact)) = (self.best, self.shortlist.value(set));
        if value <= best.value() + best.properties.rounding * value.abs() {
            return Ok(());
        }
        let indices = best.arrange(set);
        let truth = if exact { value } else { crate::functions::state_of(context, best.function, set)?.value() };
        best.accept(context, Choice { indices, gains: None, value: truth });
        if self.can_deepen && !best.is_close_to(value) {
            self.too_shallow.store(true, Relaxed);
            return Err(Error::OutOfTime);
        }
        Ok(())
    }

    /// Improves `sites` by swaps with `candidates`, and offers the result even if time runs out.
    fn polish(&self, context: &Context, fixed: &[usize], sites: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let mut search = Interchange::new(&self.shortlist, self.best, fixed, sites);
        let finished = search.descend(context, candidates);
        self.offer(context, &search.set()).and(finished)
    }

    /// The free sites with the highest shares that fit.
    fn round(&self, node: &Node<Levels>, dual: &Dual) -> Vec<usize> {
        let mut order: Vec<usize> = (0..node.free.len()).filter(|&position| dual.shares[position] > 0.0).collect();
        order.sort_by(|&a, &b| dual.shares[b].total_cmp(&dual.shares[a]));
        let mut room = self.best.constraint.room(&node.open);
        order.into_iter().map(|position| node.free[position]).filter(|&site| room.try_take(site)).collect()
    }

    /// Starts the dual of a node, unless nothing is left to decide in it.
    fn dual(&self, context: &Context, node: &mut Node<Levels>, pace: Pace) -> Result<Option<Dual<'_>>> {
        let room = node.simplify(self.best);
        if node.free.is_empty() {
            self.offer(context, &node.open)?;
            let value = self.shortlist.value(&node.open).0.min(self.best.value());
            self.best.dismisses(self.best.properties.secure(value, value.abs()));
            return Ok(None);
        }
        Dual::new(context, &self.shortlist, room, (&node.open, &node.free), &node.warm, pace).map(Some)
    }

    /// Takes up to `steps` steps, and returns by what share they narrowed the gap; `None` if they closed it.
    fn descend(
        &self,
        context: &Context,
        node: &mut Node<Levels>,
        dual: &mut Dual,
        steps: usize,
    ) -> Result<Option<f64>> {
        let (best, before) = (self.best, dual.value());
        for step in 0..steps {
            if dual.step(context, best.value())? && best.is_close_to(dual.value() - f64::from(best.properties.integral))
                || step + 1 == steps
            {
                node.bound = node.bound.min(dual.securing(best.properties)(dual.packing.total));
                if best.dismisses(node.bound) {
                    return Ok(None);
                }
            }
            best.spend(node.free.len() as u64, dual.cost as u64)?;
        }
        node.warm = Arc::new(dual.levels.clone());
        Ok(Some((before - dual.value()) / (before - best.value())))
    }

    /// Brings the root's bound close to that of the linear program, and looks for good sets on the way. Returns
    /// whether a gap is left.
    fn settle_root(&self, context: &Context, root: &mut Node<Levels>) -> Result<bool> {
        let (best, mut pace, mut stalls) = (self.best, Pace::thorough(), 0);
        while let Some(mut dual) = self.dual(context, root, pace)? {
            loop {
                let narrowed = self.descend(context, root, &mut dual, knob("RSTEPS", 30.0) as usize)?;
                best.limit(context, root.bound);
                let Some(narrowed) = narrowed else { return Ok(false) };
                self.polish(context, &root.open, self.round(root, &dual), &root.free)?;
                if knob("LOG", 0.0) > 0.0 {
                    eprintln!(
                        "{:.4} root bound {:.2} best {:.2} free {} open {} step {:.4} depth {}",
                        context.elapsed(),
                        dual.value(),
                        best.value(),
                        root.free.len(),
                        root.open.len(),
                        dual.pace.step,
                        self.shortlist.depth
                    );
                }
                stalls = if narrowed < knob("RSTALL", 0.01) { stalls + 1 } else { 0 };
                let mut fixed = root.clone();
                let settled = fixed.fix(best, &dual.packing, dual.securing(best.properties));
                if stalls >= knob("RSTALLS", 4.0) as usize {
                    *root = fixed;
                    return Ok(true);
                } else if 4 * settled > root.free.len() {
                    (*root, pace) = (fixed, dual.pace);
                    break;
                }
            }
        }
        Ok(false)
    }
}

impl Relaxation for Lagrangian<'_> {
    type Warm = Levels;

    fn node_bytes(&self) -> usize {
        8 * (self.shortlist.weights.len() + self.best.function.size())
    }

    fn tighten(&self, context: &Context, node: &mut Node<Levels>) -> Result<Option<usize>> {
        let best = self.best;
        let count = self.nodes.fetch_add(1, Relaxed);
        let pace = Pace { step: knob("STEP", 0.5), blend: knob("BLEND", 0.2), patience: knob("PAT", 4.0) as usize };
        while let Some(mut dual) = self.dual(context, node, pace)? {
            loop {
                match self.descend(context, node, &mut dual, knob("STEPS", 12.0) as usize)? {
                    None => return Ok(None),
                    Some(narrowed) if narrowed > knob("STALL", 0.1) => {}
                    Some(_) => break,
                }
            }
            let sites = self.round(node, &dual);
            if count % knob("POLISH", 8.0) as u64 == 0 {
                self.polish(context, &node.open, sites, &node.free)?;
            } else {
                self.offer(context, &[&node.open[..], &sites].concat())?;
            }
            let aim = knob("AIM", 0.5);
            let doubt = |position: usize| (dual.shares[position] - aim).abs();
            let mut order: Vec<usize> = (0..node.free.len()).collect();
            order.sort_by(|&a, &b| doubt(a).total_cmp(&doubt(b)));
            let order: Vec<usize> = order.into_iter().map(|position| node.free[position]).collect();
            let opened = node.open.len();
            node.fix(best, &dual.packing, dual.securing(best.properties));
            if node.open.len() == opened
                && let Some(site) = order.into_iter().find(|site| node.free.binary_search(site).is_ok())
            {
                return Ok(Some(site));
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
    let mut root = Node { bound: best.bound(), open, free, warm: Levels::default() };
    loop {
        let sites = [&root.open[..], &root.free].concat();
        let relaxation = Lagrangian {
            shortlist: Shortlist::new(context, &parts, size, &sites, &reference, depth)?,
            best,
            can_deepen: Shortlist::fits(&parts, size, &reference, 2 * depth),
            too_shallow: AtomicBool::new(false),
            nodes: AtomicU64::new(0),
        };
        if knob("LOG", 0.0) > 0.0 {
            eprintln!("{:.4} lists built, best {}", context.elapsed(), best.value());
        }
        let mut attempt = || {
            if root.warm.is_empty() {
                relaxation.polish(
                    context,
                    &root.open,
                    best.choice().indices[root.open.len()..].to_vec(),
                    &root.free,
                )?;
                root.warm = Arc::new(relaxation.shortlist.levels(&best.choice().indices));
                if knob("LOG", 0.0) > 0.0 {
                    eprintln!("{:.4} polished, best {}", context.elapsed(), best.value());
                }
            }
            if relaxation.settle_root(context, &mut root)? {
                return explore(context, &relaxation, root.clone(), best);
            }
            best.limit(context, f64::NEG_INFINITY);
            Ok(())
        };
        let finished = attempt();
        if knob("LOG", 0.0) > 0.0 {
            eprintln!(
                "{:.4} nodes {} best {} bound {}",
                context.elapsed(),
                relaxation.nodes.load(Relaxed),
                best.value(),
                best.bound()
            );
        }
        match finished {
            Err(Error::OutOfTime) if relaxation.too_shallow.into_inner() => {
                (depth, reference) = (2 * depth, best.choice().indices)
            }
            finished => return finished.map(|()| true),
        }
    }
}

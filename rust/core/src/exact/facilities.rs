//! The search for facility location and coverage: the Lagrangian bound and fast swaps, on a shortlist that is made
//! deeper whenever it proves too shallow.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::incumbent::{Choice, Incumbent};
use super::relaxed::{Heuristic, RelaxedSearch, WarmNode};
use crate::functions::{complement, state_of};
use crate::greedy::Interchange;
use crate::relaxations::lagrangian::{Appraisal, Depth, Shortlist};
use crate::runtime::{Context, Error, Result};

/// Searches until the incumbent is proven. Returns `false` at once if this bound cannot be had for the function.
pub fn search(context: &Context, best: &Incumbent) -> Result<bool> {
    let size = best.function.size();
    let mut reference = best.choice().indices;
    let Some(parts) = best.function.facilities() else {
        return Ok(false);
    };
    let Some(Depth { mut rank, .. }) = Depth::first(&parts, size, &reference) else {
        return Ok(false);
    };

    // What one attempt proves at the root holds for the function itself, so the next goes on from there.
    let mut root: Option<WarmNode<Shortlist>> = None;
    loop {
        let sites = match &root {
            Some(root) => [&root.open[..], &root.free].concat(),
            None => [best.initial, &complement(size, best.initial)].concat(),
        };
        let attempt = Attempt {
            shortlist: Shortlist::new(
                context,
                &parts,
                size,
                &sites,
                Depth {
                    reference: &reference,
                    rank,
                },
            )?,
            best,
            can_deepen: Depth {
                reference: &reference,
                rank: 2 * rank,
            }
            .fits(&parts, size),
            too_shallow: AtomicBool::new(false),
        };
        match attempt.run(context, &mut root) {
            Err(Error::OutOfTime) if attempt.too_shallow.into_inner() => {
                rank *= 2;
                reference = best.choice().indices;
            }
            finished => return finished.map(|()| true),
        }
    }
}

/// The search on one shortlist.
struct Attempt<'a> {
    shortlist: Shortlist,
    best: &'a Incumbent<'a>,
    /// Whether a deeper shortlist would fit in memory.
    can_deepen: bool,
    /// Set once the cutoffs have made a selection look better than the incumbent when it is not. No bound on this
    /// shortlist can then close the gap, so the attempt is stopped, in the way that a deadline stops it.
    too_shallow: AtomicBool,
}

impl Attempt<'_> {
    fn run(&self, context: &Context, root: &mut Option<WarmNode<Shortlist>>) -> Result<()> {
        let search = RelaxedSearch::new(&self.shortlist, self, self.best);
        if root.is_none() {
            self.polish_incumbent(context)?;
        }
        search.run(context, root.get_or_insert_with(|| search.root()))
    }

    fn polish_incumbent(&self, context: &Context) -> Result<()> {
        let initial = self.best.initial;
        let movable = self.best.choice().indices.split_off(initial.len());
        self.polish(context, initial, movable, &complement(self.shortlist.sites(), initial))
    }
}

impl Heuristic for Attempt<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        let best = self.best;
        let Appraisal {
            value,
            magnitude,
            is_true,
        } = self.shortlist.appraise(set);
        let error = best.properties.rounding.error(magnitude, 0);
        if value <= best.value() + error {
            return Ok(value + error);
        }
        let indices = best.arrange(set);
        let truth = if is_true {
            value
        } else {
            state_of(&context.uninterruptible(), best.function, set)?.value()
        };
        best.accept(
            context,
            Choice {
                indices,
                gains: None,
                value: truth,
            },
        );
        if self.can_deepen && !best.is_within_gap(value) {
            self.too_shallow.store(true, Relaxed);
            return Err(Error::OutOfTime);
        }
        Ok(value + error)
    }

    /// The result is offered even if time runs out.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let best = self.best;
        let mut swaps = Interchange::new(
            &self.shortlist,
            best.constraint,
            best.properties.rounding,
            fixed,
            rounded,
        );
        let finished = swaps.descend(context, candidates, |gains, entries| best.spend(gains, entries));
        self.offer(context, &swaps.set()).and(finished)
    }
}

//! The search for facility location and coverage: the Lagrangian bound and fast swaps, on a shortlist that is made
//! deeper whenever it proves too shallow.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::incumbent::{Choice, Incumbent};
use super::node::Node;
use super::pricing::Pricing;
use super::recombination::recombine;
use super::relaxed::{Heuristic, RelaxedSearch};
use crate::functions::{Form, ImplicitPart, Part, SetFunction, state_of, terms_of};
use crate::greedy::Interchange;
use crate::relaxations::lagrangian::{Depth, Shortlist};
use crate::runtime::{Context, Error, Result};

/// Whether all terms are facility locations. A modular term passes for one, but levels are slow to find its scores.
pub fn suit(function: &dyn SetFunction) -> bool {
    let is_modular = terms_of(function)
        .iter()
        .any(|scaled| matches!(scaled.term.form(), Form::Modular));
    !is_modular && function.facilities().is_some()
}

/// Searches until the incumbent is proven. Returns `false` if this bound cannot be had for the function, or has gone
/// as far as memory lets it.
pub fn search(context: &Context, best: &Incumbent, is_hurried: bool) -> Result<bool> {
    let Some(parts) = best.function.facilities() else {
        return Ok(false);
    };
    let mut undecided = Node::root(best);
    let mut pricing = Pricing::new(&parts, best);
    loop {
        let prices_first = is_hurried && pricing.as_ref().is_some_and(|pricing| pricing.is_quicker(&undecided));
        if !prices_first {
            let rank = Depth::first_rank(best.function.size(), &best.choice().indices);
            if let Some(attempt) = Attempt::deepest(context, best, &parts, &undecided.elements(), rank)? {
                return deepen(context, attempt, &undecided);
            }
        }
        let Some(pricing) = pricing.as_mut().filter(|pricing| !pricing.is_spent()) else {
            return Ok(false);
        };
        pricing.round(context, &mut undecided)?;
        if best.is_solved() {
            return Ok(true);
        }
    }
}

/// Runs `attempt` on the sets of `undecided`, and deeper ones after it for as long as they are too shallow.
fn deepen(context: &Context, mut attempt: Attempt, undecided: &Node<()>) -> Result<bool> {
    attempt
        .polish_incumbent(context, &undecided.free)
        .or_else(|error| attempt.forgive(error))?;
    // What one attempt proves at the root holds for the function itself, so the next goes on from there.
    let mut root = attempt.search().root(undecided);
    loop {
        if !attempt.is_too_shallow() {
            attempt
                .search()
                .run(context, &mut root)
                .or_else(|error| attempt.forgive(error))?;
        }
        if !attempt.is_too_shallow() {
            return Ok(true);
        }
        let Attempt {
            best,
            parts,
            rank,
            shortlist,
            ..
        } = attempt;
        drop(shortlist);
        match Attempt::deepest(context, best, parts, &root.elements(), 2 * rank)? {
            Some(deeper) => attempt = deeper,
            None => return Ok(false),
        }
    }
}

/// The search on one shortlist.
pub struct Attempt<'a> {
    pub shortlist: Shortlist,
    best: &'a Incumbent<'a>,
    parts: &'a [Part<'a>],
    /// That of the shortlist's depth.
    rank: usize,
    /// Whether a deeper shortlist would fit in memory.
    pub can_deepen: bool,
    /// Set once the cutoffs have made a selection look better than the incumbent when it is not. No bound on this
    /// shortlist can then close the gap, so the attempt is stopped, in the way that a deadline stops it.
    too_shallow: AtomicBool,
}

impl<'a> Attempt<'a> {
    /// On the deepest shortlist of `sites`, up to `rank`, that fits in memory.
    pub fn deepest(
        context: &Context,
        best: &'a Incumbent<'a>,
        parts: &'a [Part<'a>],
        sites: &[usize],
        rank: usize,
    ) -> Result<Option<Self>> {
        let reference = &best.choice().indices;
        // The incumbent's sites may have been ruled out, but swaps start from them.
        let mut sites = [sites, reference].concat();
        sites.sort_unstable();
        sites.dedup();
        for depth in (Depth { reference, rank }).and_shallower(parts, sites.len()) {
            if let Some(shortlist) = Shortlist::new(context, parts, best.function.size(), &sites, depth)? {
                let can_deepen = depth.rank == rank
                    && Depth {
                        reference,
                        rank: 2 * rank,
                    }
                    .fits(parts, sites.len());
                return Ok(Some(Self {
                    shortlist,
                    best,
                    parts,
                    rank: depth.rank,
                    can_deepen,
                    too_shallow: AtomicBool::new(false),
                }));
            }
        }
        Ok(None)
    }

    fn search(&self) -> RelaxedSearch<'_, Shortlist> {
        RelaxedSearch::new(&self.shortlist, self, self.best)
    }

    pub fn polish_incumbent(&self, context: &Context, candidates: &[usize]) -> Result<()> {
        let initial = self.best.initial;
        let movable = self.best.choice().indices.split_off(initial.len());
        self.polish(context, initial, movable, candidates)
    }

    fn is_too_shallow(&self) -> bool {
        self.too_shallow.load(Relaxed)
    }

    /// Passes an error on, unless it only says that the shortlist is too shallow.
    fn forgive(&self, error: Error) -> Result<()> {
        match error {
            Error::OutOfTime if self.is_too_shallow() => Ok(()),
            error => Err(error),
        }
    }
}

impl Heuristic for Attempt<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        let best = self.best;
        let appraisal = self.shortlist.appraise(set);
        let value = appraisal.value;
        let error = best.properties.rounding.error(appraisal.magnitude, 0);
        if value <= best.value() + error {
            return Ok(value + error);
        }
        let indices = best.arrange(set);
        let truth = match ImplicitPart::of(self.parts) {
            _ if appraisal.is_true() => value,
            Some(part) => appraisal.corrected(&context.uninterruptible(), part, set)?,
            None => state_of(&context.uninterruptible(), best.function, set)?.value(),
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

    /// The result is offered even if time runs out. If it does not, so is its best mixture with the incumbent.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let best = self.best;
        let mut swaps = Interchange::new(
            &self.shortlist.listed,
            best.constraint,
            best.properties.rounding,
            fixed,
            rounded,
        );
        let finished = swaps.descend(context, candidates, |gains, entries| best.spend(gains, entries));
        let polished = swaps.set();
        let rival = best.choice().indices;
        self.offer(context, &polished).and(finished)?;
        if let Some(mixture) = recombine(&self.shortlist.listed, &rival, &polished, best.constraint.limit)
            && best.constraint.room(&[]).admits_all(&mixture)
        {
            self.offer(context, &mixture)?;
        }
        Ok(())
    }
}

//! The search on one shortlist.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::certificate;
use crate::exact::goal::Certifying;
use crate::exact::node::Node;
use crate::exact::relaxed::{Heuristic, RelaxedSearch};
use crate::exact::solver::{Choice, Solver};
use crate::functions::LocationModel;
use crate::heuristics::{Interchange, recombine};
use crate::relaxations::Relaxation;
use crate::relaxations::lagrangian::{Depth, Shortlist};
use crate::relaxations::primal_dual::Iterate;
use crate::runtime::{CHECKS_INVARIANTS, Context, Error, Limit, Result};

pub struct Attempt<'a> {
    pub shortlist: Shortlist,
    solver: &'a Solver<'a>,
    model: &'a LocationModel<'a>,
    /// Whether a deeper shortlist would fit in memory.
    pub can_deepen: bool,
    /// Set once the cutoffs have made a selection look better than the incumbent when it is not. No bound on this
    /// shortlist can then close the gap.
    is_too_shallow: AtomicBool,
}

impl<'a> Attempt<'a> {
    /// On the deepest shortlist of `sites`, up to `rank`, that fits in memory.
    pub fn deepest(
        context: &Context,
        solver: &'a Solver<'a>,
        model: &'a LocationModel<'a>,
        sites: &[usize],
        rank: usize,
    ) -> Result<Option<Self>> {
        let reference = &solver.incumbent.choice().indices;
        // The incumbent's sites may have been ruled out, but swaps start from them.
        let mut sites = [sites, reference].concat();
        sites.sort_unstable();
        sites.dedup();
        let Some(shortlist) = Shortlist::deepest(context, model, &sites, Depth { reference, rank })? else {
            return Ok(None);
        };
        if CHECKS_INVARIANTS {
            shortlist.check_invariants(context, model, reference)?;
            shortlist.check_invariants(context, model, &sites[..sites.len() / 2])?;
        }
        let deeper = Depth {
            reference,
            rank: 2 * rank,
        };
        Ok(Some(Self {
            can_deepen: shortlist.rank == rank && deeper.fits(model, sites.len()),
            shortlist,
            solver,
            model,
            is_too_shallow: AtomicBool::new(false),
        }))
    }

    /// Searches the sets of `undecided`, which keeps what was learned about all of them. Fails with [`Limit::Depth`] if
    /// a deeper shortlist is needed and would fit. Levels that `are_inherited` come from an earlier search.
    pub fn run(
        &self,
        context: &Context,
        undecided: &mut Node<()>,
        levels: &mut Option<Vec<f64>>,
        are_inherited: bool,
    ) -> Result<()> {
        let solver = self.solver;
        let listed = self.shortlist.listed.entries();
        solver.begin_phase(context, "swaps", listed);
        self.polish_incumbent(context, &undecided.free)?;

        solver.begin_phase(context, "bound", listed);
        if are_inherited && let (Some(levels), Some(start)) = (levels.as_mut(), &solver.goal.start) {
            self.rescale(levels, start);
        }
        let search = RelaxedSearch::new(&self.shortlist, self, solver);
        let mut root = search.root(undecided, self.iterate_at(levels.as_deref()));
        let searched = search.run(context, &mut root);
        *levels = Some(root.warm.iterate.multipliers[0].clone());
        let listed_sites = std::mem::replace(undecided, root.with_warm(()));
        match searched {
            Ok(()) | Err(Error::Limit(Limit::Time | Limit::Work)) => {
                self.certify(context, &listed_sites, &root.warm.iterate)?
            }
            Err(_) => {}
        }
        searched?;
        if self.is_too_shallow.load(Relaxed) && !solver.is_solved() {
            return Err(Error::Limit(Limit::Memory));
        }
        Ok(())
    }

    /// Finds a certificate from where a search on the sites of `listed` has ended, if one is wanted, those are all, and
    /// it takes a search.
    fn certify(&self, context: &Context, listed: &Node<()>, end: &Iterate) -> Result<()> {
        let solver = self.solver;
        let is_listed = |site: &usize| listed.free.binary_search(site).is_ok();
        if solver.goal.certifying == Certifying::No
            || !Node::of_all_that_fit(solver).free.iter().all(is_listed)
            || certificate::evident_levels(solver, self.model).is_some()
        {
            return Ok(());
        }
        certificate::in_overtime(context, solver, || {
            let aim = certificate::aim(solver, self.model);
            if certificate::descend(context, solver, &self.shortlist, end, aim)? {
                solver.certificates.mark_final();
            }
            Ok(())
        })
    }

    /// Makes the levels of a search that ended on `start` fit the incumbent, which has more sites. Distances shrink
    /// about as their total does, and no client's level lies nearer than its present site.
    fn rescale(&self, levels: &mut [f64], start: &[usize]) {
        let incumbent = self.solver.incumbent.choice();
        let ratio = incumbent.value / self.shortlist.appraise(start).value;
        if self.solver.properties.structure.distance && (0.0..=1.0).contains(&ratio) {
            for (level, own) in levels.iter_mut().zip(self.shortlist.listed.levels(&incumbent.indices)) {
                *level = (ratio * *level).min(own);
            }
        }
    }

    /// The incumbent's sites, with some levels or else with those that the incumbent gives.
    pub fn iterate_at(&self, levels: Option<&[f64]>) -> Iterate {
        let sites = self.solver.incumbent.choice().indices;
        match levels {
            Some(levels) => Iterate::at(&sites, vec![levels.to_vec()]),
            None => self.shortlist.iterate_at(&sites),
        }
    }

    pub fn polish_incumbent(&self, context: &Context, candidates: &[usize]) -> Result<()> {
        let initial = self.solver.initial;
        let movable = self.solver.incumbent.choice().indices.split_off(initial.len());
        self.polish(context, initial, movable, candidates)
    }
}

impl Heuristic for Attempt<'_> {
    fn offer(&self, context: &Context, set: &[usize]) -> Result<f64> {
        let solver = self.solver;
        let appraisal = self.shortlist.appraise(set);
        let value = appraisal.value;
        let error = solver.properties.rounding.error(appraisal.magnitude, 0);
        if value <= solver.incumbent.value() + error {
            return Ok(value + error);
        }
        let choice = Choice {
            indices: solver.arrange(set),
            gains: None,
            value: appraisal.true_value(&context.uninterruptible(), self.model, set)?,
        };
        solver.accept(context, choice);
        if !solver.is_within_gap(value) {
            self.is_too_shallow.store(true, Relaxed);
            if self.can_deepen {
                return Err(Error::Limit(Limit::Depth));
            }
        }
        Ok(value + error)
    }

    /// The result is offered even if time runs out. If it does not, so is its best mixture with the incumbent.
    fn polish(&self, context: &Context, fixed: &[usize], rounded: Vec<usize>, candidates: &[usize]) -> Result<()> {
        let solver = self.solver;
        let mut swaps = Interchange::new(
            &self.shortlist.listed,
            solver.constraint,
            solver.properties.rounding,
            fixed,
            rounded,
        );
        let finished = swaps.descend(context, candidates, usize::MAX, |gains, entries| {
            solver.meter.spend(gains, entries)
        });
        let polished = swaps.set();
        let rival = solver.incumbent.choice().indices;
        self.offer(context, &polished).and(finished)?;
        if let Some(mixture) = recombine(&self.shortlist.listed, &rival, &polished, solver.constraint.limit)
            && solver.constraint.room(&[]).admits_all(&mixture)
        {
            self.offer(context, &mixture)?;
        }
        Ok(())
    }
}

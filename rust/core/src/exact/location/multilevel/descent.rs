//! The dual on a working set of sites, for coarse clients or for the real ones.

use super::RANK;
use super::working_set::entrants;
use crate::constraints::Packing;
use crate::data::space::Cells;
use crate::data::subsets::membership;
use crate::exact::node::Node;
use crate::exact::relaxed::{Rounded, rounded};
use crate::exact::solver::Solver;
use crate::functions::LocationModel;
use crate::heuristics::{Interchange, recombine};
use crate::relaxations::lagrangian::{Depth, Levels, Shortlist, price};
use crate::relaxations::primal_dual::{Dual, Iterate};
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::runtime::{Context, Error, Limit, Result};

/// The steps of the dual on one working set.
const STEPS: usize = 24;
/// A round has one more working set if a cell holds at least this many clients: a coarse pass is then cheap.
const COARSENESS_FOR_A_SECOND_SET: usize = 6;
/// Of the sites with a share, a working set keeps at most this many for each cell.
const KEPT_FOR_A_CELL: usize = 2;
/// Swaps go this often through the best sites, of which they take this many for each that has a share.
const SWAP_PASSES: usize = 4;
const SWAP_BREADTH: usize = 3;

/// Where the last descent ended.
struct Standing {
    iterate: Iterate,
    packing: Packing,
}

pub struct Descender<'a> {
    solver: &'a Solver<'a>,
    /// Of the sites.
    pub cells: Cells,
    /// For each site, its price at the present levels: true after a pass, and estimated between two.
    pub prices: Vec<f64>,
    /// The selection that looks best to the clients of the dual.
    pub picks: Vec<usize>,
    last: Option<Standing>,
}

impl<'a> Descender<'a> {
    pub fn new(solver: &'a Solver<'a>, cells: Cells) -> Self {
        Self {
            solver,
            cells,
            prices: vec![0.0; solver.function.size()],
            picks: Vec::new(),
            last: None,
        }
    }

    /// The sites that have a share, the largest first.
    pub fn support(&self) -> Vec<usize> {
        let mut shares = self
            .last
            .as_ref()
            .map_or(Vec::new(), |last| last.iterate.support.clone());
        shares.sort_by(|a, b| b.share.total_cmp(&a.share));
        shares.iter().map(|share| share.element).collect()
    }

    /// Descends on a `coarse` model, each of whose clients stands for `coarseness` real ones.
    pub fn cycle(
        &mut self,
        context: &Context,
        coarse: &LocationModel,
        coarseness: usize,
        node: &Node<()>,
        levels: &mut Vec<f64>,
    ) -> Result<()> {
        let coarse_prices =
            |levels: &[f64]| price(context, coarse, node.subproblem(), levels).map(|bound| bound.prices);
        if coarseness >= COARSENESS_FOR_A_SECOND_SET {
            let before = match self.last {
                Some(_) => coarse_prices(levels)?,
                None => vec![0.0; node.free.len()],
            };
            self.descend(context, coarse, node, levels)?;
            for ((&site, after), before) in node.free.iter().zip(coarse_prices(levels)?).zip(before) {
                self.prices[site] += after - before;
            }
        }
        self.descend(context, coarse, node, levels)
    }

    /// Moves the `levels` of a model's clients by some steps on a new working set. The first descent ignores them, and
    /// begins at what the picks give.
    pub fn descend(
        &mut self,
        context: &Context,
        model: &LocationModel,
        node: &Node<()>,
        levels: &mut Vec<f64>,
    ) -> Result<()> {
        let solver = self.solver;
        let sites = self.working_set(node);
        let is_free = |site: &usize| node.free.binary_search(site).is_ok();
        let subproblem = Subproblem {
            open: &node.open,
            free: &sites.iter().copied().filter(is_free).collect::<Vec<_>>(),
        };
        let depth = Depth {
            reference: &self.picks,
            rank: RANK,
        };
        let mut shortlist = Shortlist::deepest(context, model, &sites, depth)?.ok_or(Error::Limit(Limit::Memory))?;
        solver.begin_phase(context, "pricing", shortlist.listed.entries());

        let start = match self.last.take() {
            None => shortlist.iterate_at(&self.picks),
            Some(Standing { mut iterate, .. }) => {
                add_defects(&mut shortlist, subproblem, levels, &self.prices);
                iterate.multipliers = vec![levels.clone()];
                iterate
            }
        };
        let mut dual = shortlist.begin(context, subproblem, solver.constraint.room(&node.open), &start)?;
        for _ in 0..STEPS {
            dual.step(context)?;
        }
        self.improve_picks(context, &shortlist, node, rounded(solver, subproblem, &dual))?;
        let mut iterate = dual.iterate();
        *levels = iterate.multipliers.swap_remove(0);
        self.last = Some(Standing {
            iterate,
            packing: dual.packing().clone(),
        });
        Ok(())
    }

    /// The real clients' `levels` after a proximal step at the present shares, as far as `shortlist` has their sites.
    pub fn smoothed(
        &self,
        context: &Context,
        shortlist: &Shortlist,
        node: &Node<()>,
        levels: &[f64],
        step: f64,
    ) -> Result<Vec<f64>> {
        let subproblem = Subproblem {
            open: &node.open,
            free: &[],
        };
        let mut smoothed = Levels::new(shortlist, subproblem, &self.solver.constraint.room(&node.open), levels);
        if let Some(last) = &self.last {
            smoothed.follow(context, &last.iterate.support, step)?;
        }
        Ok(smoothed.multipliers().to_vec())
    }

    /// Ascending.
    fn working_set(&self, node: &Node<()>) -> Vec<usize> {
        let mut sites = self.support();
        sites.truncate(KEPT_FOR_A_CELL * self.cells.seeds.len());
        sites.extend(self.picks.iter().chain(&node.open));
        match &self.last {
            None => sites.extend(&self.cells.seeds),
            Some(Standing { packing, .. }) => {
                let room = self.solver.constraint.room(&node.open);
                let is_in = membership(self.prices.len(), &sites);
                let outsiders = node.free.iter().copied().filter(|&site| !is_in[site]).collect();
                let surplus = |site: usize| self.prices[site] - packing.toll(&room, site);
                sites.extend(entrants(&self.cells, outsiders, surplus, self.picks.len()));
            }
        }
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    /// Improves a rounding by swaps, and takes it, or its best mixture with the picks, if the shortlist finds that better.
    fn improve_picks(
        &mut self,
        context: &Context,
        shortlist: &Shortlist,
        node: &Node<()>,
        rounded: Rounded,
    ) -> Result<()> {
        let Solver {
            constraint, properties, ..
        } = self.solver;
        let listed = &shortlist.listed;
        let candidates = &rounded.order[..rounded.order.len().min(SWAP_BREADTH * rounded.support)];
        let mut swaps = Interchange::new(listed, constraint, properties.rounding, &node.open, rounded.picks);
        swaps.descend(context, candidates, SWAP_PASSES, |_, _| Ok(()))?;
        let polished = swaps.set();
        let mixture = recombine(listed, &self.picks, &polished, constraint.limit);
        let mixture = mixture.filter(|mixture| constraint.room(&[]).admits_all(mixture));
        for rival in mixture.into_iter().chain([polished]) {
            if shortlist.appraise(&rival).value > shortlist.appraise(&self.picks).value {
                self.picks = rival;
            }
        }
        Ok(())
    }
}

/// Gives each free site the value with which its price at `levels` is the one in `prices`. Where the clients are the
/// real ones, that is its own value again.
fn add_defects(shortlist: &mut Shortlist, subproblem: Subproblem, levels: &[f64], prices: &[f64]) {
    let listed = &mut shortlist.listed;
    let mut raised = listed.levels(subproblem.open);
    for (raised, &level) in raised.iter_mut().zip(levels) {
        *raised = raised.max(level);
    }
    for &site in subproblem.free {
        listed.site_values[site] = prices[site] - listed.gain(site, &raised);
    }
}

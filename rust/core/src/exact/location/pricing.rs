//! The Lagrangian bound by column generation, for where the lists of all sites would be too long.
//!
//! The dual runs on a *working set* of sites. Its bound holds only for those, but its levels are as good as any, and
//! one pass over the matrix prices every site at them. That gives a true bound. The sites that price highest join the
//! working set for the next round, and those that price too low to be in a better selection are dropped for good.
//!
//! The first rounds are small, and begin afresh from the incumbent, which finds the best selections. Once they stall,
//! each goes on from the levels of the last, and the working set is doubled whenever a round gains little, as far as
//! memory allows.
//!
//! It serves where the lists do not fit in memory. On a stored matrix it is no quicker way to a proof, but a few rounds
//! are the quickest way to a good selection, and so are made first when time is short.

use fastrand::Rng;

use super::attempt::Attempt;
use super::pass::{Pass, price_and_fix};
use crate::exact::node::Node;
use crate::exact::relaxed::round_shares;
use crate::exact::solver::Solver;
use crate::functions::LocationModel;
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::runtime::{Context, Result};

/// The rank of the working set's shortlist.
const RANK: usize = 4;
/// In a round, the dual takes this many steps and then has its shares rounded, this many times.
const STEPS: usize = 15;
const ROUNDINGS: usize = 2;
/// On a stored matrix, the working set has this many sites for each pick, and at least this many in all.
const SITES_FOR_A_PICK: usize = 8;
const FEWEST_SITES: usize = 512;
/// The rounds that are made first when time is short.
const HURRIED_ROUNDS: usize = 3;
/// A working set that has begun to grow does so again after a round that has not closed this share of the gap.
const GOOD_PROGRESS: f64 = 0.2;
/// Rounds have stalled when this many in a row have not closed this share of the gap.
const PATIENCE: usize = 3;
const LEAST_PROGRESS: f64 = 0.05;

pub struct Pricing<'a> {
    model: &'a LocationModel<'a>,
    solver: &'a Solver<'a>,
    /// For each site, its price in the last pass. Before the first, these are random.
    prices: Vec<f64>,
    /// For each site, whether it is in the working set.
    is_working: Vec<bool>,
    /// How many times its first size the working set is.
    growth: usize,
    rounds: usize,
    /// The last rounds in a row that gained next to nothing.
    stalls: usize,
    random: Rng,
}

impl<'a> Pricing<'a> {
    pub fn new(model: &'a LocationModel<'a>, solver: &'a Solver<'a>) -> Self {
        let size = solver.function.size();
        let mut random = Rng::with_seed(0);
        Self {
            model,
            solver,
            prices: (0..size).map(|_| random.f64()).collect(),
            is_working: vec![false; size],
            growth: 1,
            rounds: 0,
            stalls: 0,
            random,
        }
    }

    /// Whether another round is likely to find a better selection sooner than listing all sites of `node` would.
    pub fn is_quicker(&self, node: &Node<()>) -> bool {
        // With few picks there are few local optima, and swaps on all sites do better unless listing them is slow.
        const FEW_PICKS: usize = 32;
        const QUICKLY_LISTED: usize = 1 << 25;
        let swaps_suffice = self.solver.constraint.limit < FEW_PICKS && self.model.entries() <= QUICKLY_LISTED;
        !swaps_suffice && self.rounds < HURRIED_ROUNDS && node.free.len() > 2 * self.working_size()
    }

    pub fn is_spent(&self) -> bool {
        self.stalls >= PATIENCE
    }

    /// Lowers the bound of `node`, which has all sets that may be better than the incumbent, and settles what it can.
    pub fn round(&mut self, context: &Context, node: &mut Node<()>, levels: &mut Option<Vec<f64>>) -> Result<()> {
        let solver = self.solver;
        let gap_before = solver.bound() - solver.incumbent.value();
        node.simplify(solver, false);
        if let Some(found) = self.working_levels(context, node, levels.as_deref())? {
            let levels = levels.insert(found);
            let pass = Pass {
                levels,
                entries: node.free.len() * levels.len(),
                is_first: self.rounds == 0,
            };
            price_and_fix(context, solver, self.model, node, pass, &mut self.prices)?;
        }
        let gap = solver.bound() - solver.incumbent.value();
        self.note_progress(if gap < gap_before { 1.0 - gap / gap_before } else { 0.0 });
        Ok(())
    }

    /// A round has closed this share of the gap.
    fn note_progress(&mut self, closed: f64) {
        self.rounds += 1;
        self.stalls = if closed < LEAST_PROGRESS { self.stalls + 1 } else { 0 };
        let should_grow = match self.growth {
            1 => self.stalls >= PATIENCE,
            _ => closed < GOOD_PROGRESS && self.working_size() < self.largest_working_size(),
        };
        if should_grow {
            self.growth *= 2;
            self.stalls = 0;
        }
    }

    /// Improves the incumbent on a new working set, and returns the dual's levels there. `None` if not even the lists
    /// of its own picks fit.
    fn working_levels(
        &mut self,
        context: &Context,
        node: &Node<()>,
        levels: Option<&[f64]>,
    ) -> Result<Option<Vec<f64>>> {
        let solver = self.solver;
        let Some(attempt) = self.list_working_set(context, node)? else {
            return Ok(None);
        };
        let free: Vec<usize> = node
            .free
            .iter()
            .copied()
            .filter(|&site| self.is_working[site])
            .collect();
        solver.begin_phase(context, "pricing", attempt.shortlist.listed.entries());
        attempt.polish_incumbent(context, &free)?;

        let start = attempt.iterate_at(levels.filter(|_| self.rounds == 0 || self.growth > 1));
        let subproblem = Subproblem {
            open: &node.open,
            free: &free,
        };
        let mut dual = attempt
            .shortlist
            .begin(context, subproblem, solver.constraint.room(&node.open), &start)?;
        for _ in 0..ROUNDINGS {
            for _ in 0..STEPS {
                dual.step(context)?;
            }
            round_shares(context, &attempt, solver, subproblem, &dual, 4)?;
        }
        Ok(Some(dual.iterate().multipliers.swap_remove(0)))
    }

    fn list_working_set(&mut self, context: &Context, node: &Node<()>) -> Result<Option<Attempt<'a>>> {
        let picks = self.solver.incumbent.choice().indices;
        let mut count = self.working_size();
        loop {
            self.choose_working_set(&node.free, count);
            for &site in picks.iter().chain(&node.open) {
                self.is_working[site] = true;
            }
            let sites: Vec<usize> = (0..self.is_working.len())
                .filter(|&site| self.is_working[site])
                .collect();
            if let Some(mut attempt) = Attempt::deepest(context, self.solver, self.model, &sites, RANK)? {
                attempt.can_deepen = false;
                return Ok(Some(attempt));
            }
            if count == 0 {
                return Ok(None);
            }
            count /= 2;
        }
    }

    /// Where scores are computed, a pass is dear. The working set is then so large that the dual takes as long.
    fn working_size(&self) -> usize {
        const MULTIPLICATIONS_FOR_AN_ENTRY: usize = 200;
        let first = match self.model.multiplications() / MULTIPLICATIONS_FOR_AN_ENTRY {
            0 => (SITES_FOR_A_PICK * self.picks()).max(FEWEST_SITES),
            pass => self.sites_within((pass / (STEPS * ROUNDINGS)).min(self.model.most_listed() / 2)),
        };
        (first * self.growth).min(self.largest_working_size())
    }

    fn largest_working_size(&self) -> usize {
        self.sites_within(self.model.most_listed() / 4 * 3)
            .min(self.model.size())
    }

    /// How many sites have lists of so many entries.
    fn sites_within(&self, entries: usize) -> usize {
        (entries / self.model.clients() / RANK).max(2) * self.picks()
    }

    fn picks(&self) -> usize {
        self.solver.incumbent.choice().indices.len().max(RANK)
    }

    /// Keeps the better part of the working set, and fills it up to `count` with other free sites. Those that price
    /// highest stand side by side, which stalls the bound, so in later rounds they are drawn from twice as many.
    fn choose_working_set(&mut self, free: &[usize], count: usize) {
        let mut order = free.to_vec();
        order.sort_unstable_by(|&a, &b| self.prices[b].total_cmp(&self.prices[a]).then(a.cmp(&b)));
        let (mut kept, mut others): (Vec<usize>, Vec<usize>) =
            order.into_iter().partition(|&site| self.is_working[site]);
        if self.growth == 1 {
            kept.truncate(count / 2);
        } else {
            kept.truncate(count * 3 / 4);
            others.truncate(2 * (count - kept.len()));
            self.random.shuffle(&mut others);
        }
        self.is_working.fill(false);
        for site in kept.into_iter().chain(others).take(count) {
            self.is_working[site] = true;
        }
    }
}

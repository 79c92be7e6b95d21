//! The Lagrangian bound by column generation, for where the lists of all sites would be too long.
//!
//! The dual runs on a *working set* of sites. Its bound holds only for those, but its levels are as good as any, and
//! one pass over the matrix prices every site at them. That gives a true bound. The sites that price highest join the
//! working set for the next round, and those that price too low to be in a better selection are dropped for good.
//!
//! It serves where the lists do not fit in memory. On a stored matrix it is no quicker way to a proof, but a few rounds
//! are the quickest way to a good selection, and so are made first when time is short.

use super::facilities::Attempt;
use super::incumbent::Incumbent;
use super::node::Node;
use super::relaxed::round_shares;
use crate::functions::Part;
use crate::relaxations::lagrangian::{Priced, price};
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::runtime::{Context, Error, Result};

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
/// Rounds end when this many in a row have not closed this share of the gap.
const PATIENCE: usize = 3;
const LEAST_PROGRESS: f64 = 0.05;

pub struct Pricing<'a> {
    /// There is just one.
    parts: &'a [Part<'a>],
    best: &'a Incumbent<'a>,
    /// For each site, its gain in the last pass. Before the first, these are random.
    gains: Vec<f64>,
    /// For each site, whether it is in the working set.
    is_working: Vec<bool>,
    /// The share of the gap that each round has closed.
    progress: Vec<f64>,
}

impl<'a> Pricing<'a> {
    /// `None` for a sum of several functions.
    pub fn new(parts: &'a [Part<'a>], best: &'a Incumbent<'a>) -> Option<Self> {
        let size = best.function.size();
        let mut random = fastrand::Rng::with_seed(0);
        (parts.len() == 1).then(|| Self {
            parts,
            best,
            gains: (0..size).map(|_| random.f64()).collect(),
            is_working: vec![false; size],
            progress: Vec::new(),
        })
    }

    /// Whether another round is likely to find a better selection sooner than listing all sites of `node` would.
    pub fn is_quicker(&self, node: &Node<()>) -> bool {
        // With few picks there are few local optima, and swaps on all sites do better unless listing them is slow.
        const FEW_PICKS: usize = 32;
        const QUICKLY_LISTED: usize = 1 << 25;
        let swaps_suffice =
            self.best.constraint.limit < FEW_PICKS && self.parts[0].facilities.entries() <= QUICKLY_LISTED;
        !swaps_suffice && self.progress.len() < HURRIED_ROUNDS && node.free.len() > 2 * self.working_size()
    }

    pub fn is_spent(&self) -> bool {
        self.progress
            .iter()
            .rev()
            .take_while(|&&closed| closed < LEAST_PROGRESS)
            .count()
            >= PATIENCE
    }

    /// Lowers the bound of `node`, which has all sets that may be better than the incumbent, and settles what it can.
    pub fn round(&mut self, context: &Context, node: &mut Node<()>) -> Result<()> {
        let best = self.best;
        let gap_before = best.bound() - best.value();
        let room = node.simplify(best, false);
        if let Some(levels) = self.working_levels(context, node)? {
            let pass = (node.free.len() * levels.len()) as u64;
            if !self.progress.is_empty() && best.cannot_afford_bound(pass) {
                return Err(Error::OutOfTime);
            }
            let Priced { packing, bound } = price(
                context,
                self.parts[0],
                &best.properties,
                node.subproblem(),
                &room,
                &levels,
            )?;
            for (&site, &gain) in node.free.iter().zip(&packing.scores) {
                self.gains[site] = gain;
            }
            node.bound = node.bound.min(bound.at(packing.total));
            best.update_bound(context, node.bound);
            best.spend(node.free.len() as u64, pass)?;
            node.fix(best, &packing, bound);
        }
        let gap = best.bound() - best.value();
        self.progress
            .push(if gap < gap_before { 1.0 - gap / gap_before } else { 0.0 });
        Ok(())
    }

    /// Improves the incumbent on a new working set, and returns the dual's levels there. `None` if not even the lists
    /// of its own picks fit.
    fn working_levels(&mut self, context: &Context, node: &Node<()>) -> Result<Option<Vec<f64>>> {
        let best = self.best;
        let Some(attempt) = self.list_working_set(context, node)? else {
            return Ok(None);
        };
        let free: Vec<usize> = node
            .free
            .iter()
            .copied()
            .filter(|&site| self.is_working[site])
            .collect();
        attempt.polish_incumbent(context, &free)?;

        let start = attempt.shortlist.iterate_at(&best.choice().indices);
        let subproblem = Subproblem {
            open: &node.open,
            free: &free,
        };
        let mut dual = attempt
            .shortlist
            .begin(context, subproblem, best.constraint.room(&node.open), &start)?;
        for _ in 0..ROUNDINGS {
            for _ in 0..STEPS {
                dual.step(context)?;
            }
            round_shares(context, &attempt, best, subproblem, &dual, 4)?;
        }
        Ok(Some(dual.iterate().multipliers.swap_remove(0)))
    }

    fn list_working_set(&mut self, context: &Context, node: &Node<()>) -> Result<Option<Attempt<'a>>> {
        let picks = self.best.choice().indices;
        let mut count = self.working_size();
        loop {
            self.choose_working_set(&node.free, count);
            for &site in picks.iter().chain(&node.open) {
                self.is_working[site] = true;
            }
            let sites: Vec<usize> = (0..self.is_working.len())
                .filter(|&site| self.is_working[site])
                .collect();
            if let Some(mut attempt) = Attempt::deepest(context, self.best, self.parts, &sites, RANK)? {
                attempt.can_deepen = false;
                return Ok(Some(attempt));
            }
            if count == 0 {
                return Ok(None);
            }
            count /= 2;
        }
    }

    /// Where scores are computed, a pass is dear. The working set is then so large that the dual takes about as long,
    /// if its lists fit in memory.
    fn working_size(&self) -> usize {
        const MULTIPLICATIONS_FOR_AN_ENTRY: usize = 200;
        let picks = self.best.choice().indices.len().max(RANK);
        let facilities = self.parts[0].facilities;
        let Some(matrix) = facilities.implicit() else {
            return (SITES_FOR_A_PICK * picks).max(FEWEST_SITES);
        };
        let pass = facilities.entries() / MULTIPLICATIONS_FOR_AN_ENTRY * matrix.multiplications_for_a_pair();
        let entries = (pass / (STEPS * ROUNDINGS)).min(matrix.most_listed() / 2);
        (entries / facilities.weights().len() / RANK).max(2) * picks
    }

    /// Keeps the better half of the working set, and fills it up to `count` with the best of the other free sites.
    fn choose_working_set(&mut self, free: &[usize], count: usize) {
        let mut order = free.to_vec();
        order.sort_unstable_by(|&a, &b| self.gains[b].total_cmp(&self.gains[a]).then(a.cmp(&b)));
        let (kept, others): (Vec<usize>, Vec<usize>) = order.into_iter().partition(|&site| self.is_working[site]);
        self.is_working.fill(false);
        for site in kept.into_iter().take(count / 2).chain(others).take(count) {
            self.is_working[site] = true;
        }
    }
}

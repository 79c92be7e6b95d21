//! The Lagrangian bound where the lists of all sites do not fit in memory: column generation.
//!
//! The dual runs on a *working set* of sites whose lists do fit. Its bound holds only for those, but its levels are as
//! good as any, and one pass over the matrix prices every site at them. That gives a true bound. The sites that price
//! highest join the working set for the next round, and those that price too low to be in a better selection are
//! dropped for good, until perhaps the lists of the rest fit.

use super::facilities::Attempt;
use super::incumbent::Incumbent;
use super::node::Node;
use crate::functions::{ImplicitPart, Part};
use crate::relaxations::lagrangian::{Priced, price};
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::runtime::{Context, Result};

/// The rank of the working set's shortlist.
const RANK: usize = 4;
/// The steps of the dual in a round.
const STEPS: usize = 60;
/// A round has paid if it closes this share of the gap.
const PAYING: f64 = 0.05;
/// The search ends after this many rounds in a row that have not.
const PATIENCE: usize = 3;

pub struct Pricing<'a> {
    part: ImplicitPart<'a>,
    parts: &'a [Part<'a>],
    best: &'a Incumbent<'a>,
    /// For each site, its gain in the last pass. Before the first, these are random.
    gains: Vec<f64>,
    /// For each site, whether it is in the working set.
    is_working: Vec<bool>,
    unpaid_rounds: usize,
}

impl<'a> Pricing<'a> {
    pub fn new(part: ImplicitPart<'a>, parts: &'a [Part<'a>], best: &'a Incumbent<'a>) -> Self {
        let size = best.function.size();
        let mut random = fastrand::Rng::with_seed(0);
        let gains = (0..size).map(|_| random.f64()).collect();
        Self {
            part,
            parts,
            best,
            gains,
            is_working: vec![false; size],
            unpaid_rounds: 0,
        }
    }

    /// Lowers the bound of `node`, which has all sets that may be better than the incumbent, and settles what it can.
    /// Returns whether another round is worth making.
    pub fn round(&mut self, context: &Context, node: &mut Node<()>) -> Result<bool> {
        let best = self.best;
        let gap_before = best.bound() - best.value();
        let room = node.simplify(best, false);
        let Some(levels) = self.working_levels(context, node)? else {
            return Ok(false);
        };
        let subproblem = Subproblem {
            open: &node.open,
            free: &node.free,
        };
        let Priced { packing, bound } = price(context, self.part, &best.properties, subproblem, &room, &levels)?;
        for (&site, &gain) in node.free.iter().zip(&packing.scores) {
            self.gains[site] = gain;
        }
        node.bound = node.bound.min(bound.at(packing.total));
        best.update_bound(context, node.bound);
        best.spend(node.free.len() as u64, (node.free.len() * levels.len()) as u64)?;
        node.fix(best, &packing, bound);

        let has_paid = best.bound() - best.value() < (1.0 - PAYING) * gap_before;
        self.unpaid_rounds = if has_paid { 0 } else { self.unpaid_rounds + 1 };
        Ok(self.unpaid_rounds < PATIENCE)
    }

    /// Improves the incumbent on a new working set, and returns the dual's levels there.
    fn working_levels(&mut self, context: &Context, node: &Node<()>) -> Result<Option<Vec<f64>>> {
        let best = self.best;
        let picks = best.choice().indices;
        let mut count = self.working_size(picks.len());
        let mut attempt = loop {
            self.choose_working_set(&node.free, count);
            for &site in picks.iter().chain(&node.open) {
                self.is_working[site] = true;
            }
            let sites: Vec<usize> = (0..self.is_working.len())
                .filter(|&site| self.is_working[site])
                .collect();
            match Attempt::deepest(context, best, self.parts, &sites, RANK)? {
                Some(attempt) => break attempt,
                None if count == 0 => return Ok(None),
                None => count /= 2,
            }
        };
        attempt.can_deepen = false;
        let free: Vec<usize> = node
            .free
            .iter()
            .copied()
            .filter(|&site| self.is_working[site])
            .collect();
        attempt.polish_incumbent(context, &free)?;

        let shortlist = &attempt.shortlist;
        let start = shortlist.iterate_at(&best.choice().indices);
        let subproblem = Subproblem {
            open: &node.open,
            free: &free,
        };
        let mut dual = shortlist.begin(context, subproblem, best.constraint.room(&node.open), &start)?;
        for _ in 0..STEPS {
            dual.step(context)?;
        }
        Ok(Some(dual.levels().to_vec()))
    }

    /// So many sites that their lists fit in memory, and that the dual's steps take about as long as the pass.
    fn working_size(&self, picks: usize) -> usize {
        const MULTIPLICATIONS_FOR_AN_ENTRY: usize = 200;
        let matrix = self.part.matrix;
        let clients = self.part.weights.len();
        let pass = clients * self.gains.len() / MULTIPLICATIONS_FOR_AN_ENTRY * matrix.multiplications_for_a_pair();
        let entries = (pass / STEPS).min(matrix.most_listed() / 2);
        (entries / clients * picks.max(RANK) / RANK).max(2 * picks)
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

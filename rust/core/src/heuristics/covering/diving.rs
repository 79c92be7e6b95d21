//! Diving: take the sets that the relaxation is surest of, bound again, and so on until all is covered.
//!
//! As in the refinement of Caprara, Fischetti and Toth (1999), a dive begins with part of the best cover. That part is
//! random here, and so is the order among sets with about the same share.

use super::{GREEDY_PASSES, priced_greedy};
use crate::constraints::{Fate, SetCover};
use crate::relaxations::covering::{Ascent, Multipliers};
use crate::runtime::{Context, Result};

/// The largest part of the best cover that a dive begins with.
const MOST_KEPT: f64 = 0.7;
/// The part of the fractional cover that is taken at each level.
const TAKEN_AT_ONCE: f64 = 0.03;
/// Shares are scaled by a random factor from 1 to 1 plus this.
const NOISE: f64 = 0.1;
const ROUNDS: usize = 2;
const STEPS: usize = 50;

pub struct Diving {
    /// Where each dive begins.
    multipliers: Multipliers,
    random: fastrand::Rng,
    /// How many entries have been read.
    pub work: usize,
}

impl Diving {
    pub fn new(multipliers: Multipliers) -> Self {
        Self {
            multipliers,
            random: fastrand::Rng::with_seed(0),
            work: 0,
        }
    }

    /// Returns the names of the cheapest cover that it meets, if that beats the cost `known`. `next_budget` makes of
    /// such a cost the highest that beats it. `incumbent` names the sets of a good cover.
    pub fn dive(
        &mut self,
        context: &Context,
        whole: &SetCover,
        incumbent: &[usize],
        mut known: f64,
        next_budget: impl Fn(f64) -> f64,
    ) -> Result<Option<Vec<usize>>> {
        let cost_of = |names: &[usize]| whole.sets_named(names).iter().map(|&set| whole.costs[set]).sum::<f64>();
        let kept = MOST_KEPT * self.random.f64();
        let mut fates = vec![Fate::Free; whole.set_count()];
        for set in whole.sets_named(incumbent) {
            if self.random.f64() < kept {
                fates[set] = Fate::Taken;
            }
        }
        let mut taken = Vec::new();
        let mut left = whole.taking(&fates, &mut taken);
        let mut multipliers = self.multipliers.clone();
        let mut cheapest = None;
        while let Some(problem) = left {
            let spent = cost_of(&taken);
            let budget = next_budget(known) - spent;
            let mut ascent = Ascent::new(&problem, &multipliers);
            for _ in 0..ROUNDS {
                self.work += ascent.round(context, STEPS, known - spent, budget)?.work;
            }
            self.work += GREEDY_PASSES * problem.items.entries() + whole.set_count();
            if ascent.best.bound > budget {
                break;
            }
            let more = problem.names_of(&priced_greedy(context, &problem, &ascent.best)?);
            if cost_of(&more) <= budget {
                known = spent + cost_of(&more);
                cheapest = Some([&taken[..], &more].concat());
            }
            if more.is_empty() {
                break;
            }
            multipliers = Multipliers::of(&problem, &ascent.best);
            left = problem.taking(&self.next_level(&ascent, budget), &mut taken);
        }
        Ok(cheapest)
    }

    /// Takes at least one set, and drops those that no longer fit the budget.
    fn next_level(&mut self, ascent: &Ascent, budget: f64) -> Vec<Fate> {
        let gap = budget - ascent.best.bound;
        let fate = |&cost: &f64| if cost > gap { Fate::Dropped } else { Fate::Free };
        let mut fates: Vec<Fate> = ascent.best.reduced_costs.iter().map(fate).collect();
        let merits: Vec<f64> = ascent
            .shares
            .iter()
            .map(|share| share * (1.0 + NOISE * self.random.f64()))
            .collect();
        let count = 1 + (TAKEN_AT_ONCE * ascent.shares.iter().sum::<f64>()) as usize;
        let mut order: Vec<usize> = (0..merits.len()).collect();
        order.select_nth_unstable_by(count - 1, |&a, &b| merits[b].total_cmp(&merits[a]));
        order[..count].iter().for_each(|&set| fates[set] = Fate::Taken);
        fates
    }
}

//! Local search with row weighting (Gao, Yao, Weise and Li, 2015).
//!
//! The search holds sets that cost less than the best cover, and so leave some items uncovered. A step adds the best
//! holder of one such item, and removes the least useful sets until the cost is low enough again. Then the *penalty*
//! of each uncovered item grows, so that items which are hard to cover come to be covered first, and the search
//! never settles. Where all sets cost the same, a step is a swap, whose two sets are chosen together.
//!
//! The invariant: the *score* of a chosen set is the penalty of the items that it alone holds, and that of any other
//! is the penalty of its uncovered items.

mod bag;
mod swaps;

use std::ops::RangeInclusive;

use self::bag::Bag;
use self::swaps::{Neighborhood, Swaps};
use crate::constraints::SetCover;
use crate::runtime::{Context, Result};

/// Of a larger selection, the set to remove is the worst of this many random ones (Cai, 2015).
const SAMPLED: usize = 256;
/// For how many steps the sets of a swap stay as they are.
const TABU_TENURE: RangeInclusive<u64> = 1..=2;

#[derive(Clone)]
pub struct SetState {
    score: f64,
    inverse_cost: f64,
    /// The step at which it was last added or removed. Of equals, the one that has waited longest moves.
    moved_at: u64,
    /// False from its removal until one of its items changes, which keeps a step from being undone at once.
    may_enter: bool,
}

#[derive(Clone)]
pub struct ItemState {
    penalty: f64,
    /// How many chosen sets hold it.
    count: u32,
    /// The exclusive or of their numbers, which names the set where there is only one.
    holder: u32,
}

pub struct Weighting {
    pub problem: SetCover,
    sets: Vec<SetState>,
    items: Vec<ItemState>,
    chosen: Bag,
    cost: f64,
    uncovered: Bag,
    uncovered_weight: f64,
    /// `None` unless all sets cost the same.
    swaps: Option<Swaps>,
    steps: u64,
    /// How many entries have been read.
    pub work: usize,
    random: fastrand::Rng,
}

impl Weighting {
    /// Starts from any sets. No set of the problem is free of charge.
    pub fn new(problem: SetCover, start: &[usize]) -> Self {
        let penalties = problem.weights.clone();
        Self::with_penalties(problem, start, &penalties, 0)
    }

    /// Goes on from what a search of a similar problem has learned. There is a penalty above 0 for each item.
    pub fn with_penalties(problem: SetCover, start: &[usize], penalties: &[f64], seed: u64) -> Self {
        let is_unicost = problem.costs.iter().all(|&cost| cost == problem.costs[0]);
        let set_state = |set: usize| SetState {
            score: problem.items.of(set).map(|item| penalties[item]).sum(),
            inverse_cost: 1.0 / problem.costs[set],
            moved_at: 0,
            may_enter: true,
        };
        let item_state = |&penalty: &f64| ItemState {
            penalty,
            count: 0,
            holder: 0,
        };
        let mut search = Self {
            sets: (0..problem.set_count()).map(set_state).collect(),
            items: penalties.iter().map(item_state).collect(),
            chosen: Bag::new(problem.set_count()),
            cost: 0.0,
            uncovered: Bag::new(problem.item_count()),
            uncovered_weight: problem.weights.iter().sum(),
            swaps: is_unicost.then(|| Swaps::new(&problem)),
            steps: 0,
            work: 0,
            random: fastrand::Rng::with_seed(seed),
            problem,
        };
        (0..search.items.len()).for_each(|item| search.uncovered.insert(item));
        start.iter().for_each(|&set| search.add(set));
        search
    }

    /// One for each item.
    pub fn penalties(&self) -> impl Iterator<Item = f64> {
        self.items.iter().map(|item| item.penalty)
    }

    /// The names of the sets that the search now holds.
    pub fn chosen(&self) -> Vec<usize> {
        self.problem.names_of(&self.chosen.members)
    }

    /// Reads about `work` entries in search of covers within `budget`, and returns the names of the cheapest.
    /// `next_budget` makes the budget for the next cover from the cost of the last; a negative one ends the search.
    pub fn run(
        &mut self,
        context: &Context,
        work: usize,
        mut budget: f64,
        next_budget: impl Fn(f64) -> f64,
    ) -> Result<Option<Vec<usize>>> {
        let end = self.work + work;
        let mut next_check = self.work;
        let mut cheapest = None;
        let mut newest = None;
        while self.work < end && budget >= 0.0 {
            if self.work >= next_check {
                context.check()?;
                next_check = self.work + (1 << 18);
                // Sums of costs that are not whole drift.
                self.cost = self.chosen.members.iter().map(|&set| self.problem.costs[set]).sum();
            }
            self.steps += 1;
            self.work += 16;
            while self.cost > budget
                && let Some(set) = self.least_useful(newest)
            {
                self.remove(set);
            }
            if self.uncovered.members.is_empty() || self.uncovered_weight <= self.problem.slack {
                cheapest = Some(self.chosen());
                self.work += self.chosen.members.len();
                budget = next_budget(self.cost);
                continue;
            }
            let item = self.uncovered.members[self.random.usize(..self.uncovered.members.len())];
            let swapped_in = self.swap_for(item, budget, newest);
            newest = Some(swapped_in.unwrap_or_else(|| self.add_for(item)));
        }
        Ok(cheapest)
    }

    /// Covers an item, whatever the budget. Returns the set that was added.
    fn add_for(&mut self, item: usize) -> usize {
        self.raise_penalties();
        let set = self.most_useful_holder(item);
        self.add(set);
        set
    }

    /// Covers an item by a swap, and returns the set that was added. `None` if the costs differ, the budget has room
    /// for another set, or no swap is allowed.
    fn swap_for(&mut self, item: usize, budget: f64, newest: Option<usize>) -> Option<usize> {
        if self.swaps.is_none() || self.cost + self.problem.costs[0] <= budget {
            return None;
        }
        let around = Neighborhood {
            least_useful: self.least_useful(newest)?,
            tabu_from: self.steps.saturating_sub(self.random.u64(TABU_TENURE)).max(1),
            problem: &self.problem,
            sets: &self.sets,
            items: &self.items,
        };
        let swap = self.swaps.as_mut()?.best(&around, item, &mut self.work)?;
        self.add(swap.entering);
        self.remove(swap.leaving);
        if swap.merit <= 0.0 {
            self.raise_penalties();
        }
        Some(swap.entering)
    }

    /// The chosen set with the lowest score for its cost. That is `newest` only if there is no other.
    fn least_useful(&mut self, newest: Option<usize>) -> Option<usize> {
        let members = &self.chosen.members;
        let first = if members.len() > SAMPLED {
            self.random.usize(..members.len())
        } else {
            0
        };
        let sample = members[first..].iter().chain(&members[..first]).take(SAMPLED);
        self.work += 2 * members.len().min(SAMPLED);
        let others = sample.copied().filter(|&set| Some(set) != newest);
        self.best_of(others, -1.0).or(members.first().copied())
    }

    fn most_useful_holder(&mut self, item: usize) -> usize {
        let holders = self.problem.holders.get(item);
        self.work += 2 * holders.len();
        let allowed = self.problem.holders.of(item).filter(|&set| self.sets[set].may_enter);
        self.best_of(allowed, 1.0).unwrap_or(holders[0] as usize)
    }

    /// The set whose score for its cost, times `sign`, is the highest.
    #[inline(always)]
    fn best_of(&self, sets: impl Iterator<Item = usize>, sign: f64) -> Option<usize> {
        let mut best = None;
        let mut highest = f64::NEG_INFINITY;
        let mut earliest = u64::MAX;
        for set in sets {
            let state = &self.sets[set];
            let merit = sign * state.score * state.inverse_cost;
            if merit >= highest && (merit > highest || state.moved_at < earliest) {
                best = Some(set);
                highest = merit;
                earliest = state.moved_at;
            }
        }
        best
    }

    fn add(&mut self, set: usize) {
        self.chosen.insert(set);
        self.cost += self.problem.costs[set];
        let score = self.sets[set].score;
        for item in self.problem.items.of(set) {
            let state = &mut self.items[item];
            if state.count == 0 {
                self.uncovered.remove(item);
                self.uncovered_weight -= self.problem.weights[item];
                self.work += shift_stakes(&mut self.sets, self.problem.holders.get(item), -state.penalty);
            } else if state.count == 1 {
                self.sets[state.holder as usize].score -= state.penalty;
            }
            state.count += 1;
            state.holder ^= set as u32;
        }
        self.settle(set, score);
    }

    fn remove(&mut self, set: usize) {
        self.chosen.remove(set);
        self.cost -= self.problem.costs[set];
        let score = self.sets[set].score;
        for item in self.problem.items.of(set) {
            let state = &mut self.items[item];
            state.count -= 1;
            state.holder ^= set as u32;
            if state.count == 0 {
                self.uncovered.insert(item);
                self.uncovered_weight += self.problem.weights[item];
                self.work += shift_stakes(&mut self.sets, self.problem.holders.get(item), state.penalty);
            } else if state.count == 1 {
                self.sets[state.holder as usize].score += state.penalty;
            }
        }
        self.settle(set, score);
    }

    /// A set that has moved keeps its score: what it would have gained is what it would now lose.
    fn settle(&mut self, set: usize, score: f64) {
        let state = &mut self.sets[set];
        state.score = score;
        state.moved_at = self.steps;
        state.may_enter = false;
        self.work += 2 * self.problem.items.get(set).len();
    }

    fn raise_penalties(&mut self) {
        for &item in &self.uncovered.members {
            let weight = self.problem.weights[item];
            self.items[item].penalty += weight;
            self.problem
                .holders
                .of(item)
                .for_each(|set| self.sets[set].score += weight);
            self.work += self.problem.holders.get(item).len();
        }
    }
}

/// For the holders of an item that has become covered or uncovered. Returns how many they are.
#[inline(always)]
fn shift_stakes(sets: &mut [SetState], holders: &[u32], change: f64) -> usize {
    for &holder in holders {
        let state = &mut sets[holder as usize];
        state.score += change;
        state.may_enter = true;
    }
    holders.len()
}

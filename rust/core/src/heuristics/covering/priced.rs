//! The greedy of Caprara, Fischetti and Toth (1999), which ranks sets by their reduced cost for what they add.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::constraints::SetCover;
use crate::relaxations::covering::Priced;
use crate::runtime::{Context, Result};

/// A set, under a score that it once had. The lower, the better.
#[derive(PartialEq)]
struct Scored {
    score: f64,
    set: usize,
}

impl Eq for Scored {}

impl PartialOrd for Scored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Scored {
    fn cmp(&self, other: &Self) -> Ordering {
        self.score.total_cmp(&other.score).then(self.set.cmp(&other.set))
    }
}

struct Construction<'a> {
    problem: &'a SetCover,
    multipliers: &'a [f64],
    /// For each item, how many chosen sets hold it.
    counts: Vec<u32>,
    /// How many items are uncovered.
    uncovered: usize,
    /// The weight that is still to be covered. It is negative where there is some to spare.
    missing: f64,
}

impl Construction<'_> {
    /// It only rises as items get covered. `None` for a set that adds nothing.
    fn score(&self, set: usize) -> Option<f64> {
        let mut reduced_cost = self.problem.costs[set];
        let mut weight = 0.0;
        for item in self.problem.items.of(set).filter(|&item| self.counts[item] == 0) {
            reduced_cost -= self.multipliers[item];
            weight += self.problem.weights[item];
        }
        let useful = weight.min(self.missing);
        let score = if reduced_cost > 0.0 {
            reduced_cost / useful
        } else {
            reduced_cost * useful
        };
        (weight > 0.0).then_some(score)
    }

    fn add(&mut self, set: usize) {
        for item in self.problem.items.of(set) {
            self.counts[item] += 1;
            if self.counts[item] == 1 {
                self.uncovered -= 1;
                self.missing -= self.problem.weights[item];
            }
        }
    }

    /// Removes a set if the others are a cover without it.
    fn try_remove(&mut self, set: usize) -> bool {
        let items = || self.problem.items.of(set);
        let own = items().filter(|&item| self.counts[item] == 1);
        let loss: f64 = own.map(|item| self.problem.weights[item]).sum();
        let is_spare = loss == 0.0 || self.missing + loss <= 0.0;
        if is_spare {
            self.missing += loss;
            items().for_each(|item| self.counts[item] -= 1);
        }
        is_spare
    }
}

/// A cover with no set to spare.
pub fn priced_greedy(context: &Context, problem: &SetCover, priced: &Priced) -> Result<Vec<usize>> {
    let mut cover = Construction {
        problem,
        multipliers: &priced.multipliers,
        counts: vec![0; problem.item_count()],
        uncovered: problem.item_count(),
        missing: problem.weights.iter().sum::<f64>() - problem.slack,
    };
    let scored = |cover: &Construction, set: usize| cover.score(set).map(|score| Reverse(Scored { score, set }));
    let mut queue: BinaryHeap<_> = (0..problem.set_count()).filter_map(|set| scored(&cover, set)).collect();
    let mut chosen = Vec::new();
    while cover.missing > 0.0
        && cover.uncovered > 0
        && let Some(Reverse(Scored { set, .. })) = queue.pop()
    {
        if queue.len().is_multiple_of(1024) {
            context.check()?;
        }
        match scored(&cover, set) {
            Some(present) if queue.peek().is_some_and(|next| *next > present) => queue.push(present),
            Some(_) => {
                cover.add(set);
                chosen.push(set);
            }
            None => {}
        }
    }
    chosen.sort_by(|&a, &b| problem.costs[b].total_cmp(&problem.costs[a]));
    chosen.retain(|&set| !cover.try_remove(set));
    Ok(chosen)
}

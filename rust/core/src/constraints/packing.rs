//! The most that elements with fixed scores can add up to within a constraint, and the price of deviating from it.

use super::Room;
use crate::rounding::Compensated;

/// What a place in the packing is worth, by linear programming duality.
#[derive(Clone)]
enum Prices {
    Places {
        /// The score that an element pushes out when it enters.
        entry: f64,
        /// The same within each group whose quota is used up, and 0 for the others.
        by_group: Vec<f64>,
        /// The best score left outside, which takes the place of an element that leaves.
        exit: f64,
    },
    /// The score per cost of the element that fits only in part.
    Rate(f64),
}

/// An element in a packing.
#[derive(Clone, Copy)]
pub struct Portion {
    /// Among the elements that were offered.
    pub position: usize,
    pub fraction: f64,
}

impl Portion {
    fn whole(position: usize) -> Self {
        Self {
            position,
            fraction: 1.0,
        }
    }
}

/// The optimum under one kind of limit, and its dual.
struct Solution {
    portions: Vec<Portion>,
    prices: Prices,
}

/// A position, under a key that sorts the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    key: u64,
    position: usize,
}

#[derive(Clone)]
pub struct Packing {
    /// No feasible choice of the elements scores more, but for the rounding of this sum.
    pub total: f64,
    pub portions: Vec<Portion>,
    /// One for each element that was offered.
    pub scores: Vec<f64>,
    prices: Prices,
}

impl Packing {
    /// Where a budget meets other limits, the one that alone gives the lower total is kept.
    pub fn new(room: &Room, elements: &[usize], scores: Vec<f64>) -> Self {
        let sum = |solution: &Solution| -> f64 {
            solution
                .portions
                .iter()
                .map(|portion| portion.fraction * scores[portion.position])
                .sum()
        };
        let mut best = by_places(room, elements, &scores);
        let mut total = sum(&best);
        if let Some(other) = by_budget(room, elements, &scores) {
            // Rates and fractions round even where the scores are whole, so no function's allowance covers them.
            let other_total = sum(&other) * (1.0 + (other.portions.len() + 8) as f64 * f64::EPSILON);
            if other_total < total {
                best = other;
                total = other_total;
            }
        }
        Self {
            total,
            portions: best.portions,
            scores,
            prices: best.prices,
        }
    }

    pub fn is_limited_by_budget(&self) -> bool {
        matches!(self.prices, Prices::Rate(_))
    }

    /// The price of a unit of the budget or of a place, whichever limits the packing.
    pub fn price(&self) -> f64 {
        match self.prices {
            Prices::Places { entry, .. } => entry,
            Prices::Rate(rate) => rate,
        }
    }

    /// How far the total falls, at least, if the element must be chosen. The losses of several elements add up.
    pub fn loss_with(&self, room: &Room, position: usize, element: usize) -> f64 {
        (self.toll(room, element) - self.scores[position]).max(0.0)
    }

    /// The score that any element must beat to be worth a place, even one that was not offered.
    pub fn toll(&self, room: &Room, element: usize) -> f64 {
        match &self.prices {
            Prices::Places { entry, by_group, .. } => room
                .constraint
                .group(element)
                .map_or(*entry, |group| entry.max(by_group[group])),
            Prices::Rate(rate) => rate * room.constraint.cost(element).unwrap_or(0.0),
        }
    }

    /// How far the total falls, at least, if the element must not be chosen.
    pub fn loss_without(&self, room: &Room, position: usize, element: usize) -> f64 {
        let price = match self.prices {
            Prices::Places { exit, .. } => exit,
            Prices::Rate(rate) => rate * room.constraint.cost(element).unwrap_or(0.0),
        };
        (self.scores[position] - price).max(0.0)
    }
}

/// The positions with a positive score, under keys that sort the highest `key` first.
fn ranked(scores: &[f64], key: impl Fn(usize) -> f64) -> Vec<Ranked> {
    // The bits of non-negative numbers are in the order of the numbers.
    let positive = (0..scores.len()).filter(|&position| scores[position] > 0.0);
    positive
        .map(|position| Ranked {
            key: !key(position).to_bits(),
            position,
        })
        .collect()
}

/// The limit and the quotas form a matroid, for which taking the best that fits is exact.
fn by_places(room: &Room, elements: &[usize], scores: &[f64]) -> Solution {
    let mut order = ranked(scores, |position| scores[position]);
    if room.constraint.quotas.is_some() {
        order.sort_unstable();
    } else if room.picks < order.len() {
        order.select_nth_unstable(room.picks);
    }
    let mut quotas = room.quotas.clone();
    let mut by_group = vec![0.0; room.quotas.len()];
    let mut portions = Vec::with_capacity(room.picks.min(order.len()));
    let mut lowest = f64::INFINITY;
    let mut exit = 0f64;
    for Ranked { position, .. } in order {
        let score = scores[position];
        let group = room.constraint.group(elements[position]);
        if portions.len() == room.picks {
            exit = exit.max(score);
            break;
        } else if group.is_some_and(|group| quotas[group] == 0) {
            exit = exit.max(score);
            continue;
        }
        if let Some(group) = group {
            quotas[group] -= 1;
            by_group[group] = if quotas[group] == 0 { score } else { 0.0 };
        }
        portions.push(Portion::whole(position));
        lowest = lowest.min(score);
    }
    let entry = if portions.len() == room.picks { lowest } else { 0.0 };
    Solution {
        portions,
        prices: Prices::Places { entry, by_group, exit },
    }
}

/// The fractional knapsack. The element that fits only in part is found by halving (Balas and Zemel, 1980), so that
/// only a few around it are ever sorted.
fn by_budget(room: &Room, elements: &[usize], scores: &[f64]) -> Option<Solution> {
    const SORTED: usize = 32;
    let costs = &room.constraint.knapsack.as_ref()?.costs;
    let cost = |position: usize| costs[elements[position]];
    let rate = |position: usize| scores[position] / cost(position);
    let mut order = ranked(scores, rate);
    let mut portions = Vec::new();
    let mut left = room.budget();
    // Those before this range are packed, and those after it are not.
    let mut undecided = 0..order.len();
    while undecided.len() > SORTED {
        let half = undecided.len() / 2;
        let (better, ..) = order[undecided.clone()].select_nth_unstable(half);
        let spent: f64 = better.iter().map(|&Ranked { position, .. }| cost(position)).sum();
        if spent <= left {
            portions.extend(better.iter().map(|ranked| Portion::whole(ranked.position)));
            left -= spent;
            undecided.start += half;
        } else {
            undecided.end = undecided.start + half;
        }
    }
    order[undecided.clone()].sort_unstable();
    for &Ranked { position, .. } in &order[undecided.clone()] {
        if cost(position) > left {
            if left > 0.0 {
                portions.push(Portion {
                    position,
                    fraction: left / cost(position),
                });
            }
            return Some(Solution {
                portions,
                prices: Prices::Rate(rate(position)),
            });
        }
        portions.push(Portion::whole(position));
        left -= cost(position);
    }
    // Either all fit, or within rounding the budget ends just here.
    let next_rate = order
        .get(undecided.end)
        .map_or(0.0, |&Ranked { position, .. }| rate(position));
    Some(Solution {
        portions,
        prices: Prices::Rate(next_rate),
    })
}

/// The least cost at which fractions of the scores add up to `wanted`, or the cost of all.
pub fn cheapest(scores: &[f64], costs: &[f64], wanted: f64) -> f64 {
    let mut order = ranked(scores, |position| scores[position] / costs[position]);
    order.sort_unstable();
    let mut spent = Compensated::default();
    let mut missing = Compensated::new(wanted);
    for Ranked { position, .. } in order {
        if missing.nearest() <= 0.0 {
            break;
        }
        spent = spent.plus(costs[position] * (missing.nearest() / scores[position]).min(1.0));
        missing = missing.plus(-scores[position]);
    }
    spent.nearest()
}

//! The most that elements with fixed scores can add up to within a constraint, and the price of deviating from it.

use crate::rounding::Compensated;
use crate::search::Room;

/// What a place in the packing is worth, by linear programming duality.
#[derive(Clone)]
enum Prices {
    /// The score that an element pushes out, by group if there are groups; and the best score left outside.
    Places { entry: f64, by_group: Vec<f64>, exit: f64 },
    /// The score per cost of the element that fits only in part.
    Rate(f64),
}

#[derive(Clone)]
pub struct Packing {
    /// No feasible choice of the elements scores more, but for the rounding of this sum.
    pub total: f64,
    /// The positions of the packed elements, each with the fraction of it that is packed.
    pub picks: Vec<(usize, f64)>,
    pub scores: Vec<f64>,
    prices: Prices,
}

impl Packing {
    /// Where a budget meets other limits, the one that alone gives the lower total is kept.
    pub fn new(room: &Room, elements: &[usize], scores: Vec<f64>) -> Self {
        let sum = |picks: &[(usize, f64)]| picks.iter().map(|&(position, share)| share * scores[position]).sum::<f64>();
        let (picks, prices) = by_places(room, elements, &scores);
        let total = sum(&picks);
        if let Some((other_picks, other_prices)) = by_budget(room, elements, &scores) {
            // Rates and fractions round even where the scores are whole, so no function's allowance covers them.
            let other_total = sum(&other_picks) * (1.0 + (other_picks.len() + 8) as f64 * f64::EPSILON);
            if other_total < total {
                return Self { total: other_total, picks: other_picks, scores, prices: other_prices };
            }
        }
        Self { total, picks, scores, prices }
    }

    /// Whether the budget is what limits the packing, and the price of a unit of that or of a place.
    pub fn price(&self) -> (bool, f64) {
        match self.prices {
            Prices::Places { entry, .. } => (false, entry),
            Prices::Rate(rate) => (true, rate),
        }
    }

    /// How far the total falls, at least, if the element must be chosen. The losses of several elements add up.
    pub fn loss_with(&self, room: &Room, position: usize, element: usize) -> f64 {
        let price = match &self.prices {
            Prices::Places { entry, by_group, .. } => {
                room.constraint.group(element).map_or(*entry, |group| entry.max(by_group[group]))
            }
            Prices::Rate(rate) => rate * room.constraint.cost(element).unwrap_or(0.0),
        };
        (price - self.scores[position]).max(0.0)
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
fn ranked(scores: &[f64], key: impl Fn(usize) -> f64) -> Vec<(u64, usize)> {
    // The bits of non-negative numbers are in the order of the numbers.
    let positive = (0..scores.len()).filter(|&position| scores[position] > 0.0);
    positive.map(|position| (!key(position).to_bits(), position)).collect()
}

/// The limit and the quotas form a matroid, for which taking the best that fits is exact.
fn by_places(room: &Room, elements: &[usize], scores: &[f64]) -> (Vec<(usize, f64)>, Prices) {
    let mut order = ranked(scores, |position| scores[position]);
    if room.constraint.quotas.is_some() {
        order.sort_unstable();
    } else if room.picks < order.len() {
        order.select_nth_unstable(room.picks);
    }
    let (mut quotas, mut by_group) = (room.quotas.clone(), vec![0.0; room.quotas.len()]);
    let (mut picks, mut lowest, mut exit) = (Vec::with_capacity(room.picks.min(order.len())), f64::INFINITY, 0f64);
    for (_, position) in order {
        let (score, group) = (scores[position], room.constraint.group(elements[position]));
        if picks.len() == room.picks {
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
        picks.push((position, 1.0));
        lowest = lowest.min(score);
    }
    let entry = if picks.len() == room.picks { lowest } else { 0.0 };
    (picks, Prices::Places { entry, by_group, exit })
}

/// The fractional knapsack. The element that fits only in part is found by halving (Balas and Zemel, 1980), so that
/// only a few around it are ever sorted.
fn by_budget(room: &Room, elements: &[usize], scores: &[f64]) -> Option<(Vec<(usize, f64)>, Prices)> {
    const SORTED: usize = 32;
    let costs = &room.constraint.knapsack.as_ref()?.costs;
    let cost = |position: usize| costs[elements[position]];
    let rate = |position: usize| scores[position] / cost(position);
    let mut order = ranked(scores, rate);
    let mut picks = Vec::new();
    let mut left = room.budget();
    // Those before this range are packed, and those after it are not.
    let mut undecided = 0..order.len();
    while undecided.len() > SORTED {
        let half = undecided.len() / 2;
        let (better, ..) = order[undecided.clone()].select_nth_unstable(half);
        let spent: f64 = better.iter().map(|&(_, position)| cost(position)).sum();
        if spent <= left {
            picks.extend(better.iter().map(|&(_, position)| (position, 1.0)));
            left -= spent;
            undecided.start += half;
        } else {
            undecided.end = undecided.start + half;
        }
    }
    order[undecided.clone()].sort_unstable();
    for &(_, position) in &order[undecided.clone()] {
        if cost(position) > left {
            picks.extend((left > 0.0).then_some((position, left / cost(position))));
            return Some((picks, Prices::Rate(rate(position))));
        }
        picks.push((position, 1.0));
        left -= cost(position);
    }
    // Either all fit, or within rounding the budget ends just here.
    let next_rate = order.get(undecided.end).map_or(0.0, |&(_, position)| rate(position));
    Some((picks, Prices::Rate(next_rate)))
}

/// The least cost at which fractions of `(score, cost)` offers add up to `wanted`, or the cost of all.
pub fn cheapest(offers: impl Iterator<Item = (f64, f64)>, wanted: f64) -> f64 {
    let (scores, costs): (Vec<f64>, Vec<f64>) = offers.unzip();
    let mut order = ranked(&scores, |position| scores[position] / costs[position]);
    order.sort_unstable();
    let mut spent = Compensated::default();
    let mut missing = Compensated::new(wanted);
    for (_, position) in order {
        if missing.nearest() <= 0.0 {
            break;
        }
        spent = spent.plus(costs[position] * (missing.nearest() / scores[position]).min(1.0));
        missing = missing.plus(-scores[position]);
    }
    spent.nearest()
}

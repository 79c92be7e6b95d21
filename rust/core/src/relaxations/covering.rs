//! The Lagrangian bound on the cost of a cover (Beasley, 1990; Caprara, Fischetti and Toth, 1999).
//!
//! Each item has a *multiplier* u >= 0, and a set's *reduced cost* is its cost less the multipliers of its items. A
//! cover pays each multiplier of a covered item at least once. So it costs at least
//!
//!   the multipliers of all items - the most that can be left uncovered + the reduced costs of its sets,
//!
//! and the last sum is at least that of all negative reduced costs. What can be left uncovered is a knapsack, whose
//! capacity is the slack. The best multipliers give the bound of the linear program.
//!
//! They are found by the volume algorithm (Barahona and Anbil, 2000): steps along a running mean of the subgradients.
//! The same mean of the sets with a negative reduced cost estimates the fractional cover.
//!
//! Where sets far outnumber items, the steps see only a *core* of those with a low reduced cost, and may then
//! overshoot. *Pricing* all sets after each round gives the true bound, and the next core.

use crate::constraints::{Constraint, Packing, SetCover};
use crate::kernels::sum;
use crate::rounding::Compensated;
use crate::runtime::{Context, Result};

/// The core has this many of each item's holders.
const HOLDERS_IN_CORE: usize = 5;
/// With at most this many sets for each item, the core is all of them.
const FEW_SETS_FOR_AN_ITEM: usize = 8;

// The step factor grows with each good step, and it and the averaging weight are cut after some bad ones in a row.
const FIRST_STEP_FACTOR: f64 = 0.1;
const MOST_STEP_FACTOR: f64 = 2.0;
const STEP_FACTOR_GROWTH: f64 = 1.1;
const STEP_FACTOR_CUT: f64 = 0.66;
const FIRST_AVERAGING_WEIGHT: f64 = 0.2;
const LEAST_AVERAGING_WEIGHT: f64 = 0.01;
const AVERAGING_WEIGHT_CUT: f64 = 0.9;
const MOST_FAILURES: usize = 10;
/// Steps aim this far past the cost of the best cover, so that they do not die away just short of a proof.
const OVERSHOOT: f64 = 1.02;

/// Multipliers by the names of their items, for a related problem to start from.
#[derive(Clone, Default)]
pub struct Multipliers {
    /// Ascending.
    item_names: Vec<usize>,
    values: Vec<f64>,
}

impl Multipliers {
    pub fn of(problem: &SetCover, priced: &Priced) -> Self {
        Self {
            item_names: problem.item_names.clone(),
            values: priced.multipliers.clone(),
        }
    }
}

/// A bound, and what it rests on.
#[derive(Clone)]
pub struct Priced {
    /// No cover costs less, whatever the rounding. One that holds a set with a positive reduced cost, or lacks one
    /// with a negative, costs that much more.
    pub bound: f64,
    /// One for each item.
    pub multipliers: Vec<f64>,
    /// One for each set. None is above the truth, but for its last digit.
    pub reduced_costs: Vec<f64>,
}

/// What a round of steps came to.
pub struct Round {
    /// About how many entries were read.
    pub work: usize,
    /// The bound on the core. Where that is well above the true one, the next round is likely to gain.
    pub hoped: f64,
}

/// The items that a cover may leave out.
struct Optional {
    items: Vec<usize>,
    /// Their weights within the slack.
    knapsack: Constraint,
}

/// The search for the highest bound on one problem.
pub struct Ascent<'a> {
    problem: &'a SetCover,
    optional: Optional,
    /// The highest bound so far.
    pub best: Priced,
    /// For each set, how far it is chosen, from 0 to 1.
    pub shares: Vec<f64>,
    core: Vec<usize>,
    /// The multipliers from which steps are taken: the best on the present core.
    centre: Vec<f64>,
    /// Their bound on the core.
    value: f64,
    /// For each item, how far the shares fall short of covering it.
    direction: Vec<f64>,
    /// The length of a step, as a share of one that would reach the aim if the bound were linear.
    step_factor: f64,
    /// The most weight that a new subgradient gets in the mean.
    averaging_weight: f64,
    /// Steps since the bound last rose, or the step factor was last cut.
    failures: usize,
}

impl<'a> Ascent<'a> {
    /// An item with no multiplier in `start` pays an equal part of the set that is cheapest for its size.
    pub fn new(problem: &'a SetCover, start: &Multipliers) -> Self {
        let part = |set: usize| problem.costs[set] / problem.items.get(set).len() as f64;
        let least_part = |item: usize| problem.holders.of(item).map(part).fold(f64::INFINITY, f64::min);
        let multiplier = |(item, name): (usize, &usize)| match start.item_names.binary_search(name) {
            Ok(place) => start.values[place],
            Err(_) => least_part(item),
        };
        let has_few_sets = problem.set_count() <= FEW_SETS_FOR_AN_ITEM * problem.item_count();
        let optional = Optional {
            items: (0..problem.item_count())
                .filter(|&item| !problem.is_required(item))
                .collect(),
            knapsack: Constraint::of_budget(problem.weights.clone(), problem.slack),
        };
        let mut ascent = Self {
            problem,
            optional,
            best: Priced {
                bound: 0.0,
                multipliers: vec![0.0; problem.item_count()],
                reduced_costs: problem.costs.clone(),
            },
            shares: vec![0.0; problem.set_count()],
            core: (0..problem.set_count()).filter(|_| has_few_sets).collect(),
            centre: problem.item_names.iter().enumerate().map(multiplier).collect(),
            value: 0.0,
            direction: Vec::new(),
            step_factor: FIRST_STEP_FACTOR,
            averaging_weight: FIRST_AVERAGING_WEIGHT,
            failures: 0,
        };
        ascent.price();
        let mut chosen = Vec::new();
        let mut shortfalls = Vec::new();
        ascent.evaluate(&ascent.centre, &mut chosen, &mut shortfalls);
        chosen.iter().for_each(|&set| ascent.shares[set] = 1.0);
        ascent.direction = shortfalls;
        ascent
    }

    /// Takes up to `steps` steps toward the cost `known` of some cover, and ends early once the bound has passed `enough`.
    pub fn round(&mut self, context: &Context, steps: usize, known: f64, enough: f64) -> Result<Round> {
        let problem = self.problem;
        let in_core: usize = self.core.iter().map(|&set| problem.items.get(set).len() + 4).sum();
        let step_cost = in_core + 4 * problem.item_count() + 32 * self.optional.items.len();
        let mut work = 2 * problem.items.entries();
        let mut trial = self.centre.clone();
        let mut chosen = Vec::new();
        let mut shortfalls = Vec::new();
        for _ in 0..steps {
            context.check()?;
            if self.value > enough || !self.step_into(&mut trial, OVERSHOOT * known) {
                break;
            }
            let value = self.evaluate(&trial, &mut chosen, &mut shortfalls);
            let agreement = self.blend(&chosen, &shortfalls);
            if value > self.value {
                self.value = value;
                std::mem::swap(&mut self.centre, &mut trial);
                self.failures = 0;
                if agreement >= 0.0 {
                    self.step_factor = (STEP_FACTOR_GROWTH * self.step_factor).min(MOST_STEP_FACTOR);
                }
            } else {
                self.failures += 1;
                if self.failures == MOST_FAILURES {
                    self.failures = 0;
                    self.step_factor *= STEP_FACTOR_CUT;
                    self.averaging_weight = (AVERAGING_WEIGHT_CUT * self.averaging_weight).max(LEAST_AVERAGING_WEIGHT);
                }
            }
            work += step_cost;
        }
        let hoped = self.value;
        self.price();
        Ok(Round { work, hoped })
    }

    /// Writes the multipliers a step from the centre. Returns `false` if there is no direction left.
    fn step_into(&self, trial: &mut [f64], aim: f64) -> bool {
        let pairs = || self.centre.iter().zip(&self.direction);
        // A multiplier that is 0 cannot follow a direction downward.
        let square = |(&multiplier, &slope): (&f64, &f64)| {
            if multiplier > 0.0 || slope > 0.0 {
                slope * slope
            } else {
                0.0
            }
        };
        let length = self.step_factor * (aim - self.value) / pairs().map(square).sum::<f64>();
        for (trial, (multiplier, slope)) in trial.iter_mut().zip(pairs()) {
            *trial = (multiplier + length * slope).max(0.0);
        }
        length.is_finite() && length > 0.0
    }

    /// Takes a subgradient into the means, with the weight that makes the direction shortest, within limits. Returns
    /// its inner product with the direction so far.
    fn blend(&mut self, chosen: &[usize], shortfalls: &[f64]) -> f64 {
        let mut old = 0.0;
        let mut mixed = 0.0;
        let mut new = 0.0;
        for ((&slope, &shortfall), &multiplier) in self.direction.iter().zip(shortfalls).zip(&self.centre) {
            if multiplier > 0.0 || slope > 0.0 {
                old += slope * slope;
                mixed += slope * shortfall;
                new += shortfall * shortfall;
            }
        }
        let shortest = (old - mixed) / (old - 2.0 * mixed + new);
        let weight = shortest.max(self.averaging_weight / 10.0).min(self.averaging_weight);
        for (slope, shortfall) in self.direction.iter_mut().zip(shortfalls) {
            *slope += weight * (shortfall - *slope);
        }
        self.core.iter().for_each(|&set| self.shares[set] *= 1.0 - weight);
        chosen.iter().for_each(|&set| self.shares[set] += weight);
        mixed
    }

    #[inline(always)]
    fn paid_for(&self, set: usize, multipliers: &[f64]) -> f64 {
        self.problem.items.of(set).map(|item| multipliers[item]).sum()
    }

    /// The most multipliers that can be left uncovered, by position among the optional items.
    fn left_out(&self, multipliers: &[f64]) -> Packing {
        let Optional { items, knapsack } = &self.optional;
        let scores = items.iter().map(|&item| multipliers[item]).collect();
        Packing::new(&knapsack.room(&[]), items, scores)
    }

    /// The bound on the core, with no care for rounding. Also writes the sets with a negative reduced cost, and for
    /// each item how far they fall short of covering it.
    fn evaluate(&self, multipliers: &[f64], chosen: &mut Vec<usize>, shortfalls: &mut Vec<f64>) -> f64 {
        let problem = self.problem;
        chosen.clear();
        shortfalls.clear();
        shortfalls.resize(problem.item_count(), 1.0);
        let mut value = sum(multipliers);
        if !self.optional.items.is_empty() {
            let left_out = self.left_out(multipliers);
            value -= left_out.total;
            for portion in left_out.portions {
                shortfalls[self.optional.items[portion.position]] -= portion.fraction;
            }
        }
        for &set in &self.core {
            let reduced_cost = problem.costs[set] - self.paid_for(set, multipliers);
            if reduced_cost < 0.0 {
                value += reduced_cost;
                chosen.push(set);
                problem.items.of(set).for_each(|item| shortfalls[item] -= 1.0);
            }
        }
        value
    }

    /// Finds the true bound of the centre, and chooses the core for it.
    fn price(&mut self) {
        let problem = self.problem;
        let reduced_cost = |set: usize| {
            let roundings = (problem.items.get(set).len() + 1) as f64;
            problem.costs[set] - self.paid_for(set, &self.centre) * (1.0 + roundings * f64::EPSILON)
        };
        let reduced_costs: Vec<f64> = (0..problem.set_count()).map(reduced_cost).collect();
        let paid = Compensated::sum(self.centre.iter().copied());
        let refunded = -Compensated::sum(reduced_costs.iter().map(|cost| cost.min(0.0)));
        let left_out = self.left_out(&self.centre);
        let roundings = 8.0 * (paid + refunded) + left_out.portions.len() as f64 * left_out.total;
        self.value = paid - left_out.total - refunded;
        let bound = self.value - roundings * f64::EPSILON;

        let has_risen = bound > self.best.bound && bound.is_finite();
        if problem.set_count() > FEW_SETS_FOR_AN_ITEM * problem.item_count() {
            self.renew_core(&reduced_costs, has_risen);
        }
        if has_risen {
            self.best = Priced {
                bound,
                multipliers: self.centre.clone(),
                reduced_costs,
            };
        } else if self.best.bound > 0.0 {
            self.centre.clone_from(&self.best.multipliers);
            self.value = self.best.bound;
        }
    }

    /// Sets leave the core only once the bound has risen, and the core has grown large. Otherwise the steps would
    /// overshoot in the same way again.
    fn renew_core(&mut self, reduced_costs: &[f64], has_risen: bool) {
        let problem = self.problem;
        let mut is_in_core = core(problem, reduced_costs, HOLDERS_IN_CORE);
        let is_large = self.core.len() > FEW_SETS_FOR_AN_ITEM * problem.item_count();
        for &set in &self.core {
            is_in_core[set] |= !(has_risen && is_large) || self.shares[set] > 1e-3;
            self.shares[set] *= f64::from(is_in_core[set]);
        }
        self.core = (0..problem.set_count()).filter(|&set| is_in_core[set]).collect();
    }
}

/// For each set, whether its reduced cost is negative, or among the `depth` lowest of some item's holders.
pub fn core(problem: &SetCover, reduced_costs: &[f64], depth: usize) -> Vec<bool> {
    let mut is_in_core: Vec<bool> = reduced_costs.iter().map(|&cost| cost < 0.0).collect();
    let mut lowest: Vec<usize> = Vec::with_capacity(depth + 1);
    for item in 0..problem.item_count() {
        lowest.clear();
        let mut threshold = f64::INFINITY;
        for set in problem.holders.of(item) {
            if reduced_costs[set] < threshold {
                let place = lowest.partition_point(|&other| reduced_costs[other] <= reduced_costs[set]);
                lowest.insert(place, set);
                lowest.truncate(depth);
                threshold = lowest.get(depth - 1).map_or(threshold, |&last| reduced_costs[last]);
            }
        }
        lowest.iter().for_each(|&set| is_in_core[set] = true);
    }
    is_in_core
}

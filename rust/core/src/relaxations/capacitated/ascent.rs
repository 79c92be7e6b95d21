//! The search for the levels with the highest bound: the volume algorithm (Barahona and Anbil, 2000).
//!
//! A step goes from the best levels along an average of the recent subgradients, which raises the levels of the clients
//! that were served less than once. The same average of the relaxed solutions estimates the fractional optimum.

use super::pricing::{Priced, Pricing};
use crate::constraints::Network;
use crate::kernels::sum;

/// A step aims no further than this share of the sum of the levels.
const FARTHEST_TARGET: f64 = 0.1;
/// The stride grows after a step that could have gone further, and shrinks after one that did not raise the bound.
const LONGER: f64 = 1.3;
const SHORTER: f64 = 0.9;
/// The limits on a new subgradient's weight in the average. Early on, the least is the last of these over the steps.
const LEAST_WEIGHT: f64 = 0.03;
const MOST_WEIGHT: f64 = 0.3;
const FIRST_WEIGHTS: f64 = 0.5;

pub struct Ascent<'a> {
    pub pricing: Pricing<'a>,
    /// Those with the highest bound so far.
    pub levels: Vec<f64>,
    pub best: Priced,
    /// For each client, how far it moves for a unit of `direction`.
    scales: Vec<f64>,
    /// For each client, 1 less the average of how often it was served.
    direction: Vec<f64>,
    /// For each free site, the average of how far it was open.
    pub site_shares: Vec<f64>,
    /// The same for each link. Empty unless no site is free and clients are whole.
    pub link_shares: Vec<f32>,
    /// The share of the way to the target that a step would go if the bound were linear.
    pub stride: f64,
    steps: usize,
    trial: Vec<f64>,
    subgradient: Vec<f64>,
}

impl<'a> Ascent<'a> {
    pub fn new(mut pricing: Pricing<'a>, mut levels: Vec<f64>, scales: Vec<f64>, stride: f64) -> Self {
        let network = &pricing.network;
        for (client, level) in levels.iter_mut().enumerate() {
            *level = within_links(network, client, *level);
        }
        let free = network.site_count() - pricing.open_count();
        let links = if free == 0 && !network.terms.is_split {
            network.link_count()
        } else {
            0
        };
        // Where capacities do not matter, the cheapest links are the best levels, and steps would only creep up to
        // them.
        let lowest: Vec<f64> = (0..levels.len())
            .map(|client| within_links(network, client, 0.0))
            .collect();
        let at_lowest = pricing.price(&lowest, false).least_cost();
        let mut best = pricing.price(&levels, false);
        if free == 0 && at_lowest >= best.least_cost() {
            levels = lowest;
            best = pricing.price(&levels, false);
        }
        let mut ascent = Self {
            pricing,
            best: best.clone(),
            scales,
            direction: vec![0.0; levels.len()],
            site_shares: vec![0.0; free],
            link_shares: vec![0.0; links],
            stride,
            steps: 0,
            trial: levels.clone(),
            subgradient: vec![0.0; levels.len()],
            levels,
        };
        ascent.find_subgradient(&best);
        ascent.average_in(&best, 1.0);
        ascent
    }

    /// Takes a step toward a bound of `target`.
    pub fn step(&mut self, target: f64) {
        let network = &self.pricing.network;
        let mut square = 0.0;
        for client in 0..self.levels.len() {
            let direction = self.direction[client];
            let is_blocked = direction > 0.0 && self.levels[client] >= network.beyond[client];
            self.trial[client] = if is_blocked {
                0.0
            } else {
                direction * self.scales[client]
            };
            square += self.trial[client] * direction;
        }
        if square == 0.0 {
            return;
        }
        // A target that is far off, as it is while there is no plan, would throw the levels out of all proportion.
        let distance =
            (target - self.best.least_cost()).min(FARTHEST_TARGET * sum(&self.levels).max(sum(&self.scales)));
        let length = self.stride * distance.max(0.0) / square;
        for (client, trial) in self.trial.iter_mut().enumerate() {
            *trial = within_links(network, client, self.levels[client] + length * *trial);
        }
        if !sum(&self.trial).is_finite() {
            return;
        }

        let priced = self.pricing.price(&self.trial, false);
        self.find_subgradient(&priced);
        self.steps += 1;
        let agreement = self.scaled_product(&self.subgradient, &self.direction);
        let weight = self.weight_of_subgradient(agreement);
        self.average_in(&priced, weight);
        let has_risen = priced.least_cost() > self.best.least_cost();
        if has_risen {
            self.best = priced;
            std::mem::swap(&mut self.levels, &mut self.trial);
        }
        self.stride *= match (has_risen, agreement > 0.0) {
            (true, true) => LONGER,
            (true, false) => 1.0,
            (false, _) => SHORTER,
        };
        self.stride = self.stride.clamp(1e-6, 2.0);
    }

    /// Prices the best levels with a whole knapsack for every site, so that [`Pricing::packed`] is about them.
    pub fn settle(&mut self) {
        self.best = self.pricing.price(&self.levels, true);
    }

    /// The one that makes the average shortest (Wolfe, 1975), within limits that keep it an average.
    fn weight_of_subgradient(&self, agreement: f64) -> f64 {
        let old = self.scaled_product(&self.direction, &self.direction);
        let new = self.scaled_product(&self.subgradient, &self.subgradient);
        let shortest = (old - agreement) / (old + new - 2.0 * agreement);
        let least = LEAST_WEIGHT.max(FIRST_WEIGHTS / (self.steps + 1) as f64);
        shortest.min(MOST_WEIGHT).max(least)
    }

    fn scaled_product(&self, first: &[f64], second: &[f64]) -> f64 {
        first
            .iter()
            .zip(second)
            .zip(&self.scales)
            .map(|((a, b), scale)| a * b * scale)
            .sum()
    }

    fn find_subgradient(&mut self, priced: &Priced) {
        self.subgradient.fill(1.0);
        for (site, opening) in used_sites(self.pricing.open_count(), priced) {
            for (client, _, share) in self.pricing.packed(site) {
                self.subgradient[client] -= opening * share;
            }
        }
    }

    fn average_in(&mut self, priced: &Priced, weight: f64) {
        for (direction, subgradient) in self.direction.iter_mut().zip(&self.subgradient) {
            *direction += weight * (subgradient - *direction);
        }
        self.site_shares.iter_mut().for_each(|share| *share *= 1.0 - weight);
        for portion in &priced.packing.portions {
            self.site_shares[portion.position] += weight * portion.fraction;
        }
        if !self.link_shares.is_empty() {
            self.link_shares
                .iter_mut()
                .for_each(|share| *share *= 1.0 - weight as f32);
            for (_, link, share) in (0..self.pricing.open_count()).flat_map(|site| self.pricing.packed(site)) {
                self.link_shares[link] += (weight * share) as f32;
            }
        }
    }
}

/// The sites of a relaxed solution, each with how far it is open.
fn used_sites(open: usize, priced: &Priced) -> impl Iterator<Item = (usize, f64)> {
    let chosen = priced.packing.portions.iter();
    let chosen = chosen.map(move |portion| (open + portion.position, portion.fraction));
    (0..open).map(|site| (site, 1.0)).chain(chosen)
}

/// A level below a client's cheapest link would only lower the bound, and one beyond its list would make it false.
fn within_links(network: &Network, client: usize, level: f64) -> f64 {
    let beyond = network.beyond[client];
    let cheapest = network.links(client).next().map_or(beyond, |link| link.cost);
    level.max(cheapest).min(beyond)
}

/// A guess at each client's level among `picks` open sites: a usual trip, and its part of the cost of a site.
pub fn first_levels(network: &Network, picks: usize) -> Vec<f64> {
    let terms = &network.terms;
    let depth = network.site_count() / (2 * picks.max(1));
    let usual_opening_cost = sum(&terms.opening_costs) / network.site_count() as f64;
    let total_demand = sum(&terms.demands).max(f64::MIN_POSITIVE);
    let level = |client: usize| {
        let trip = network
            .links(client)
            .take(depth + 1)
            .next_back()
            .map_or(0.0, |link| link.cost);
        trip + 0.5 * usual_opening_cost * picks as f64 * (terms.demands[client] / total_demand)
    };
    (0..network.client_count()).map(level).collect()
}

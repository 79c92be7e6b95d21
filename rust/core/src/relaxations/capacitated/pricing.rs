//! The bound at some levels.

use super::knapsack::{Item, Knapsack};
use crate::constraints::{Network, Packing, Room};
use crate::functions::Properties;
use crate::rounding::{Compensated, SafeBound};

/// The plans of a network that open its first sites, and any of the others that fit.
pub struct Pricing<'a> {
    pub network: Network,
    /// What each site may still take.
    capacities: Vec<f64>,
    /// How many sites are open.
    open: usize,
    /// The others, by the numbers that `room` knows them by.
    free: Vec<usize>,
    room: Room<'a>,
    /// So many of those are needed to hold the demand.
    needed: usize,
    /// What all of these plans pay beside the network's costs.
    sunk_cost: f64,
    /// Whether knapsacks take whole clients only.
    packs_whole: bool,
    knapsacks: Vec<Knapsack>,
    /// For each client, one over its demand.
    inverse_demands: Vec<f64>,
    /// How many entries were read.
    pub work: u64,
}

#[derive(Clone)]
pub struct Priced {
    /// The free sites by their gains.
    pub packing: Packing,
    /// The bound on the cost is this, less the total of `packing`.
    constant: f64,
    /// The size of the terms of both.
    magnitude: f64,
}

impl Priced {
    /// Before rounding is accounted for.
    pub fn least_cost(&self) -> f64 {
        self.constant - self.packing.total
    }

    /// On minus the cost.
    pub fn safe_bound(&self, properties: &Properties) -> SafeBound {
        let allowance = (self.packing.portions.len() + 16) as f64 * f64::EPSILON * self.magnitude;
        properties.safe_bound(-self.constant, allowance)
    }
}

impl<'a> Pricing<'a> {
    /// `None` if there is plainly no plan. `capacities` must allow for the rounding of sums of demands.
    pub fn new(network: Network, capacities: Vec<f64>, free: &[usize], room: Room<'a>, sunk_cost: f64) -> Option<Self> {
        let open = network.site_count() - free.len();
        let needed = sites_needed(network.total_demand(), &capacities[..open], &capacities[open..])?;
        let is_cut_off = |client: usize| network.links(client).len() == 0 && network.beyond[client].is_infinite();
        if needed > room.picks || (0..network.client_count()).any(is_cut_off) {
            return None;
        }
        // Where all trips are free, a knapsack is a subset sum: slow to solve, and nearly always full. That is left
        // until the sites are settled.
        let packs_whole = !network.terms.is_split && (free.is_empty() || !network.has_free_trips());
        Some(Self {
            packs_whole,
            knapsacks: vec![Knapsack::default(); network.site_count()],
            inverse_demands: network.terms.demands.iter().map(|demand| 1.0 / demand).collect(),
            work: 0,
            network,
            capacities,
            open,
            free: free.to_vec(),
            room,
            needed,
            sunk_cost,
        })
    }

    pub fn open_count(&self) -> usize {
        self.open
    }

    /// The bound at `levels`, none of which is beyond its client's links.
    ///
    /// Whole knapsacks are slow, and a fractional one bounds them. So unless it is `thorough`, only the sites that
    /// would be chosen get one. The bound is the same, but fewer of the other sites can be ruled out by it.
    pub fn price(&mut self, levels: &[f64], is_thorough: bool) -> Priced {
        self.fill_knapsacks(levels);
        let sure = if is_thorough { self.knapsacks.len() } else { self.open };
        for site in 0..sure * usize::from(self.packs_whole) {
            self.pack_whole(site);
        }
        loop {
            let (packing, bonus) = self.choose_sites();
            let chosen = packing.portions.iter().map(|portion| self.open + portion.position);
            let unsure: Vec<usize> = chosen.filter(|&site| !self.knapsacks[site].is_whole).collect();
            if !self.packs_whole || unsure.is_empty() {
                return self.priced(levels, packing, bonus);
            }
            unsure.into_iter().for_each(|site| self.pack_whole(site));
        }
    }

    /// The links that a site used at the last levels: each with its client, its number, and the share.
    pub fn packed(&self, site: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let packed = self.knapsacks[site].packed();
        packed.map(|(item, share)| (item.client as usize, item.link as usize, share))
    }

    fn fill_knapsacks(&mut self, levels: &[f64]) {
        let network = &self.network;
        self.knapsacks.iter_mut().for_each(|knapsack| knapsack.items.clear());
        for (client, &level) in levels.iter().enumerate() {
            let demand = network.terms.demands[client];
            let gaining = network.links(client).take_while(|link| link.cost < level);
            for (number, link) in (network.first_link(client)..).zip(gaining) {
                let gain = level - link.cost;
                self.knapsacks[link.site].items.push(Item {
                    client: client as u32,
                    link: number as u32,
                    gain,
                    demand,
                    rate: gain * self.inverse_demands[client],
                });
            }
        }
        for (knapsack, &capacity) in self.knapsacks.iter_mut().zip(&self.capacities) {
            knapsack.pack_fractions(capacity);
            self.work += 16 * (knapsack.items.len() + 2) as u64;
        }
        self.work += 16 * levels.len() as u64;
    }

    fn pack_whole(&mut self, site: usize) {
        let knapsack = &mut self.knapsacks[site];
        if !knapsack.is_whole {
            let states = knapsack.pack_whole(self.capacities[site]);
            self.work += (32 * knapsack.items.len() + 16 * states) as u64;
        }
    }

    fn net_gain(&self, site: usize) -> f64 {
        self.knapsacks[site].most_gain - self.network.terms.opening_costs[site]
    }

    /// The best free sites, and the bonus that each was given so that as many as are needed gain something.
    fn choose_sites(&self) -> (Packing, f64) {
        let mut gains: Vec<f64> = (self.open..self.knapsacks.len())
            .map(|site| self.net_gain(site))
            .collect();
        let mut bonus = 0.0;
        if gains.iter().filter(|&&gain| gain > 0.0).count() < self.needed {
            let mut order = gains.clone();
            let (_, &mut last, worse) = order.select_nth_unstable_by(self.needed - 1, |a, b| b.total_cmp(a));
            let next = worse.iter().copied().reduce(f64::max).unwrap_or(last);
            // Any bonus from the last that is needed to the next gives the same bound.
            bonus = (-last).max(-(last + next) / 2.0).min(-2.0 * last);
            bonus = bonus.max((-last).next_up());
            gains.iter_mut().for_each(|gain| *gain += bonus);
        }
        (Packing::new(&self.room, &self.free, gains), bonus)
    }

    fn priced(&self, levels: &[f64], packing: Packing, bonus: f64) -> Priced {
        let paid = Compensated::sum(levels.iter().copied()) + self.sunk_cost + bonus * self.needed as f64;
        let gained = Compensated::sum((0..self.open).map(|site| self.net_gain(site)));
        let of_open: f64 = (0..self.open).map(|site| self.net_gain(site).abs()).sum();
        // The bonus was added to every gain, and any of them may be a rounding short.
        let of_bonus = bonus * (self.free.len() + self.needed) as f64;
        Priced {
            constant: paid - gained,
            magnitude: paid + of_open + packing.total + of_bonus,
            packing,
        }
    }
}

/// The fewest of the `free` capacities that hold the demand together with the `open` ones.
fn sites_needed(demand: f64, open: &[f64], free: &[f64]) -> Option<usize> {
    let mut ascending = free.to_vec();
    ascending.sort_unstable_by(f64::total_cmp);
    let mut held = open.iter().copied().fold(Compensated::default(), Compensated::plus);
    while held.nearest() < demand {
        held = held.plus(ascending.pop()?);
    }
    Some(free.len() - ascending.len())
}

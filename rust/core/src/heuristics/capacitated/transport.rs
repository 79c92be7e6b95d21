//! The cheapest way to share the clients among open sites: a transportation problem, by successive shortest paths.
//!
//! There are far fewer sites than clients, so the paths run over the sites alone. A step from one site to another moves
//! demand of a client that the first one serves.
//!
//! The invariant: every site has a *price* for a unit of its capacity, which is 0 while it has room, and all demand is
//! at a site where its cost plus that price is least. At first all prices are 0, and sites may be over their capacity.
//! Once none is, the flow is optimal, and the prices are its proof.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::constraints::{Network, Trip};
use crate::rounding::Compensated;
use crate::runtime::{Context, Result};

/// A smaller share of a client is what rounding left behind.
const SLIVER: f64 = 1e-13;

pub enum Transport {
    Solved {
        trips: Vec<Trip>,
        /// For each site.
        prices: Vec<f64>,
        work: u64,
    },
    /// These sites are full or more, and their clients have no other. It is empty if some client has no site at all.
    Crowded(Vec<usize>),
}

/// Demand of one client at one site.
#[derive(Clone, Copy)]
struct Flow {
    client: usize,
    amount: f64,
    /// Of the link, and so for all of the client.
    cost: f64,
}

/// How a path reaches a site: by moving a client from another.
#[derive(Clone, Copy, Default)]
struct Step {
    from: usize,
    client: usize,
    /// Of the client's new link.
    cost: f64,
}

struct Flows<'a> {
    network: &'a Network,
    by_site: Vec<Vec<Flow>>,
    capacities: Vec<f64>,
    /// Negative for a site that is over its capacity.
    room: Vec<f64>,
    prices: Vec<f64>,
    /// The state of the last search, which has set only the distances of the `reached` sites.
    distances: Vec<f64>,
    steps: Vec<Step>,
    reached: Vec<usize>,
    work: u64,
}

/// With all sites of the network open.
pub fn transport(context: &Context, network: &Network) -> Result<Transport> {
    let Some(mut flows) = Flows::at_nearest(network) else {
        return Ok(Transport::Crowded(Vec::new()));
    };
    // Half of the margin that rounding is allowed is overlooked. The other half is used only if nothing else helps, or
    // it would fill up with slivers.
    let margin = |site: usize| (network.limit(site) - network.terms.capacities[site]) / 2.0;
    let mut has_margins = false;
    for site in 0..network.site_count() {
        while -flows.room[site] > margin(site) {
            context.check()?;
            match flows.nearest_room(site) {
                Some(sink) => flows.augment(site, sink),
                None if has_margins => return Ok(Transport::Crowded(flows.reached)),
                None => {
                    has_margins = true;
                    for site in 0..network.site_count() {
                        flows.capacities[site] += margin(site);
                        flows.room[site] += margin(site);
                    }
                }
            }
        }
    }
    Ok(Transport::Solved {
        trips: flows.trips(),
        prices: flows.prices,
        work: flows.work,
    })
}

fn load(flows: &[Flow]) -> f64 {
    Compensated::sum(flows.iter().map(|flow| flow.amount))
}

impl<'a> Flows<'a> {
    fn at_nearest(network: &'a Network) -> Option<Self> {
        let count = network.site_count();
        let mut by_site = vec![Vec::new(); count];
        for (client, &amount) in network.terms.demands.iter().enumerate() {
            let link = network.links(client).next()?;
            by_site[link.site].push(Flow {
                client,
                amount,
                cost: link.cost,
            });
        }
        let room = |(flows, capacity): (&Vec<Flow>, &f64)| capacity - load(flows);
        Some(Self {
            room: by_site.iter().zip(&network.terms.capacities).map(room).collect(),
            capacities: network.terms.capacities.clone(),
            network,
            by_site,
            prices: vec![0.0; count],
            distances: vec![f64::INFINITY; count],
            steps: vec![Step::default(); count],
            reached: Vec::new(),
            work: 0,
        })
    }

    /// Dijkstra's search from `source` to a site with room. Raises the prices so that every step of the path is free.
    fn nearest_room(&mut self, source: usize) -> Option<usize> {
        for site in self.reached.drain(..) {
            self.distances[site] = f64::INFINITY;
        }
        self.reached.push(source);
        self.distances[source] = 0.0;
        // The bits of numbers from 0 up are in the order of the numbers.
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        let mut to_room = f64::INFINITY;
        while let Some(Reverse((bits, from))) = queue.pop() {
            let distance = f64::from_bits(bits);
            if distance > self.distances[from] {
                continue;
            }
            if self.room[from] > 0.0 {
                for &site in &self.reached {
                    self.prices[site] += (distance - self.distances[site]).max(0.0);
                }
                return Some(from);
            }
            for flow in self.by_site[from].iter().filter(|flow| flow.amount > 0.0) {
                let per_unit = 1.0 / self.network.terms.demands[flow.client];
                let start = distance - self.prices[from];
                for link in self.network.links(flow.client) {
                    self.work += 4;
                    let unpriced = start + (link.cost - flow.cost) * per_unit;
                    if unpriced >= to_room {
                        break;
                    }
                    // Adding 0 makes -0 into 0.
                    let length = (unpriced + self.prices[link.site]).max(distance) + 0.0;
                    if length < self.distances[link.site] {
                        if self.distances[link.site].is_infinite() {
                            self.reached.push(link.site);
                        }
                        if self.room[link.site] > 0.0 {
                            to_room = to_room.min(length);
                        }
                        self.distances[link.site] = length;
                        self.steps[link.site] = Step {
                            from,
                            client: flow.client,
                            cost: link.cost,
                        };
                        queue.push(Reverse((length.to_bits(), link.site)));
                    }
                }
            }
        }
        None
    }

    /// Moves as much along the path as its ends and its clients allow.
    fn augment(&mut self, source: usize, sink: usize) {
        let before = |&site: &usize| Some(self.steps[site].from).filter(|&from| from != source);
        let path: Vec<usize> = std::iter::successors(Some(sink), before).collect();
        let place = |flows: &[Flow], client: usize| flows.iter().position(|flow| flow.client == client);
        let movable = |&site: &usize| {
            let Step { from, client, .. } = self.steps[site];
            place(&self.by_site[from], client).map_or(0.0, |place| self.by_site[from][place].amount)
        };
        let amount = path
            .iter()
            .map(movable)
            .fold(self.room[sink].min(-self.room[source]), f64::min);
        self.room[sink] -= amount;
        for site in path {
            let Step { from, client, cost } = self.steps[site];
            let old = place(&self.by_site[from], client).expect("the search found it there");
            self.by_site[from][old].amount -= amount;
            if self.by_site[from][old].amount == 0.0 {
                self.by_site[from].swap_remove(old);
            }
            match place(&self.by_site[site], client) {
                Some(new) => self.by_site[site][new].amount += amount,
                None => self.by_site[site].push(Flow { client, amount, cost }),
            }
        }
        // Counted afresh, since the rounding of a load that was far above the capacity could be mistaken for an excess.
        self.room[source] = self.capacities[source] - load(&self.by_site[source]);
    }

    fn trips(&self) -> Vec<Trip> {
        let demands = &self.network.terms.demands;
        let counts = |flow: &&Flow| flow.amount >= SLIVER * demands[flow.client];
        let mut totals = vec![0.0; demands.len()];
        for flow in self.by_site.iter().flatten().filter(counts) {
            totals[flow.client] += flow.amount;
        }
        let mut trips = Vec::new();
        for (site, flows) in self.by_site.iter().enumerate() {
            for &Flow { client, amount, cost } in flows.iter().filter(counts) {
                let share = if amount == totals[client] {
                    1.0
                } else {
                    amount / totals[client]
                };
                trips.push(Trip {
                    client,
                    site,
                    share,
                    cost: share * cost,
                });
            }
        }
        trips
    }
}

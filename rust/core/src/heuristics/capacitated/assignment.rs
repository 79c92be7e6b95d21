//! Whole clients to open sites: a generalized assignment problem, by local search.
//!
//! Where capacities are tight, few moves lead from one plan to another. So a site may go over its capacity, at a
//! penalty for each unit. The penalty of a site rises while it is over, and all fall once none is, so that the search
//! swings about the edge of what fits (Yagiura, Ibaraki and Glover, 2004).

use crate::constraints::{Link, Network, Trip};
use crate::runtime::{Context, Result};

/// The factors by which penalties change.
const RISE: f64 = 1.6;
const FALL: f64 = 0.4;
/// The search ends once it has gone through so many rises without a plan.
const MOST_RISES: usize = 24;
/// A client tries its cheapest so many sites.
const TRIED: usize = 24;

pub struct Assignment<'a> {
    network: &'a Network,
    /// For each client.
    links: Vec<Link>,
    /// For each site.
    members: Vec<Vec<usize>>,
    loads: Vec<f64>,
    limits: Vec<f64>,
    penalties: Vec<f64>,
    /// The sites whose clients may have a move.
    unsettled: Vec<usize>,
    is_unsettled: Vec<bool>,
    pub work: u64,
}

/// A client goes to another site, from which a second client may come in its place.
#[derive(Clone, Copy)]
struct Move {
    to: Link,
    /// With its cost at the first site.
    partner: Option<(usize, f64)>,
}

impl<'a> Assignment<'a> {
    /// Starts from the sites that are `hinted`, and puts each other client where it costs least. `None` if one has no
    /// site at all.
    pub fn new(network: &'a Network, hinted: &[Option<usize>]) -> Option<Self> {
        let count = network.site_count();
        let mut own = Self {
            network,
            links: vec![Link { site: 0, cost: 0.0 }; hinted.len()],
            members: vec![Vec::new(); count],
            loads: vec![0.0; count],
            limits: (0..count).map(|site| network.limit(site)).collect(),
            penalties: vec![first_penalty(network); count],
            unsettled: Vec::new(),
            is_unsettled: vec![false; count],
            work: 0,
        };
        let mut others = Vec::new();
        for (client, hint) in hinted.iter().enumerate() {
            match network.links(client).find(|link| Some(link.site) == *hint) {
                Some(link) => own.put(client, link),
                None => others.push(client),
            }
        }
        let demands = &network.terms.demands;
        others.sort_by(|&a, &b| demands[b].total_cmp(&demands[a]));
        for client in others {
            let price = |link: &Link| link.cost + own.penalty_of_adding(link.site, demands[client]);
            let link = network
                .links(client)
                .take(TRIED)
                .min_by(|a, b| price(a).total_cmp(&price(b)))?;
            own.put(client, link);
        }
        Some(own)
    }

    /// The cheapest of the first few plans that it comes by.
    pub fn search(&mut self, context: &Context, plans: usize) -> Result<Option<Vec<Trip>>> {
        let mut best: Option<(f64, Vec<Link>)> = None;
        for _ in 0..plans {
            if !self.make_fit(context)? {
                break;
            }
            let cost = self.links.iter().map(|link| link.cost).sum();
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, self.links.clone()));
            }
            for site in 0..self.loads.len() {
                self.penalties[site] *= FALL;
                self.unsettle(site);
            }
        }
        let trip = |(client, Link { site, cost })| Trip {
            client,
            site,
            share: 1.0,
            cost,
        };
        Ok(best.map(|(_, links)| links.into_iter().enumerate().map(trip).collect()))
    }

    fn make_fit(&mut self, context: &Context) -> Result<bool> {
        // In a large network, an excess may have a long way to go.
        for _ in 0..MOST_RISES + self.loads.len() {
            self.descend(context)?;
            let over: Vec<usize> = (0..self.loads.len())
                .filter(|&site| self.excess(site, 0.0) > 0.0)
                .collect();
            if over.is_empty() {
                return Ok(true);
            }
            for site in over {
                self.penalties[site] *= RISE;
                self.unsettle(site);
            }
        }
        Ok(false)
    }

    fn descend(&mut self, context: &Context) -> Result<()> {
        // Rounding in the loads could keep moves going in a circle.
        let mut moves_left = 16 * self.links.len();
        while let Some(site) = self.unsettled.pop() {
            context.check()?;
            self.is_unsettled[site] = false;
            let mut place = 0;
            while let Some(&client) = self.members[site].get(place) {
                place += 1;
                let Some(Move { to, partner }) = self.best_move(client).filter(|_| moves_left > 0) else {
                    continue;
                };
                moves_left -= 1;
                self.take(client);
                self.put(client, to);
                if let Some((partner, cost)) = partner {
                    self.take(partner);
                    self.put(partner, Link { site, cost });
                }
            }
        }
        Ok(())
    }

    /// In a swap that pays, one of the two clients gains if its own site's penalty is counted as saved. So it is enough
    /// to try the sites where this client does.
    fn best_move(&mut self, client: usize) -> Option<Move> {
        let network = self.network;
        let demands = &network.terms.demands;
        let own = self.links[client];
        let demand = demands[client];
        let worth = own.cost + self.penalties[own.site] * self.excess(own.site, 0.0).min(demand);
        let mut best = None;
        let mut least = -1e-12 * worth;
        let mut work = 8;
        for to in network.links(client).take(TRIED).take_while(|link| link.cost < worth) {
            if to.site == own.site {
                continue;
            }
            let change = |moved: f64| {
                to.cost - own.cost + self.penalty_of_adding(own.site, -moved) + self.penalty_of_adding(to.site, moved)
            };
            if change(demand) < least {
                least = change(demand);
                best = Some(Move { to, partner: None });
            }
            for &partner in &self.members[to.site] {
                work += 8;
                // The most that the partner may cost at this client's site.
                let before = self.links[partner].cost;
                let affordable = least - change(demand - demands[partner]) + before;
                let mut cheaper = network.links(partner).take_while(|link| link.cost < affordable);
                if let Some(Link { cost, .. }) = cheaper.find(|link| link.site == own.site) {
                    least -= affordable - cost;
                    best = Some(Move {
                        to,
                        partner: Some((partner, cost)),
                    });
                }
            }
        }
        self.work += work;
        best
    }

    fn excess(&self, site: usize, added: f64) -> f64 {
        (self.loads[site] + added - self.limits[site]).max(0.0)
    }

    fn penalty_of_adding(&self, site: usize, demand: f64) -> f64 {
        self.penalties[site] * (self.excess(site, demand) - self.excess(site, 0.0))
    }

    fn put(&mut self, client: usize, link: Link) {
        self.links[client] = link;
        self.members[link.site].push(client);
        self.loads[link.site] += self.network.terms.demands[client];
        self.unsettle(link.site);
    }

    fn take(&mut self, client: usize) {
        let site = self.links[client].site;
        self.members[site].retain(|&member| member != client);
        self.loads[site] -= self.network.terms.demands[client];
        self.unsettle(site);
    }

    fn unsettle(&mut self, site: usize) {
        if !std::mem::replace(&mut self.is_unsettled[site], true) {
            self.unsettled.push(site);
        }
    }
}

/// What it usually costs to send a unit of demand to its second site.
fn first_penalty(network: &Network) -> f64 {
    let regret = |client: usize| {
        let mut links = network.links(client);
        links
            .next()
            .zip(links.next())
            .map_or(0.0, |(first, second)| second.cost - first.cost)
    };
    let penalty = (0..network.client_count()).map(regret).sum::<f64>() / network.total_demand();
    if penalty.is_normal() { penalty } else { 1.0 }
}

//! Plans for a capacitated network, from a choice of sites.
//!
//! `transport` shares the clients among the sites, and `assignment` gives each to one. Then every site moves to the
//! best place for the clients that it has, and the two steps take turns (Maranzana, 1964).

mod assignment;
mod transport;

use self::assignment::Assignment;
pub use self::transport::{Transport, transport};
use crate::constraints::{Constraint, Network, Plan, Trip};
use crate::data::subsets::membership;
use crate::runtime::{Context, Result};

/// A search for whole clients goes on to this many plans, and takes the best.
const PLANS_COMPARED: usize = 2;
/// Sites stop moving after this many turns.
const MOST_TURNS: usize = 12;

pub struct Planner<'a> {
    pub context: &'a Context,
    pub network: &'a Network,
    pub constraint: &'a Constraint,
    /// These sites stay where they are.
    pub initial: &'a [usize],
    /// How many entries were read.
    pub work: u64,
}

impl Planner<'_> {
    /// A plan on some of `sites`. For whole clients, `hinted` may suggest each one's site, by its place in those.
    pub fn serve(&mut self, sites: &[usize], hinted: Option<&[Option<usize>]>) -> Result<Option<Plan>> {
        let open = self.network.with_sites(sites);
        self.work += self.network.link_count() as u64;
        let trips = match hinted {
            Some(hinted) if !open.terms.is_split => self.assign(&open, hinted)?,
            _ => match self.share(&open)? {
                Some(trips) if !open.terms.is_split => self.assign(&open, &largest_shares(&open, &trips))?,
                trips => trips,
            },
        };
        Ok(trips.and_then(|trips| self.checked(sites, trips)))
    }

    /// `trips` name their sites by their places in `sites`.
    pub fn checked(&self, sites: &[usize], mut trips: Vec<Trip>) -> Option<Plan> {
        trips.iter_mut().for_each(|trip| trip.site = sites[trip.site]);
        Plan::checked(self.network, self.constraint, self.initial, trips)
    }

    /// Moves the sites and serves the clients again, for as long as that pays. `keep` is shown every better plan.
    pub fn improve(&mut self, mut plan: Plan, mut keep: impl FnMut(&Plan)) -> Result<()> {
        for _ in 0..MOST_TURNS {
            let sites = self.moved_sites(&plan)?;
            if sites == plan.sites() {
                break;
            }
            let mut places = vec![None; self.network.site_count()];
            for (place, &site) in plan.sites().iter().enumerate() {
                places[site] = Some(place);
            }
            let hinted: Vec<Option<usize>> = plan.trips().iter().map(|trip| places[trip.site]).collect();
            match self.serve(&sites, Some(&hinted))? {
                Some(next) if next.cost() < plan.cost() => plan = next,
                _ => break,
            }
            keep(&plan);
        }
        Ok(())
    }

    fn share(&mut self, open: &Network) -> Result<Option<Vec<Trip>>> {
        let Transport::Solved { trips, work, .. } = transport(self.context, open)? else {
            return Ok(None);
        };
        self.work += work;
        Ok(Some(trips))
    }

    fn assign(&mut self, open: &Network, hinted: &[Option<usize>]) -> Result<Option<Vec<Trip>>> {
        let Some(mut assignment) = Assignment::new(open, hinted) else {
            return Ok(None);
        };
        let trips = assignment.search(self.context, PLANS_COMPARED)?;
        self.work += assignment.work;
        Ok(trips)
    }

    /// The sites of a plan, each replaced by the one that would serve its clients for the least.
    fn moved_sites(&mut self, plan: &Plan) -> Result<Vec<usize>> {
        let network = self.network;
        let count = network.site_count();
        let trips_by_site = plan.trips_by_site(count);
        let mut sites = plan.sites().to_vec();
        let mut room = self.constraint.room(&sites);
        let mut is_open = membership(count, &sites);
        for site in &mut sites[self.initial.len()..] {
            self.context.check()?;
            let trips = &trips_by_site[*site];
            let mut costs = network.terms.opening_costs.clone();
            let mut reached = vec![0; count];
            let mut load = 0.0;
            for trip in trips {
                load += trip.share * network.terms.demands[trip.client];
                for link in network.links(trip.client) {
                    costs[link.site] += trip.share * link.cost;
                    reached[link.site] += 1;
                }
            }
            let can_serve = |&other: &usize| {
                reached[other] == trips.len()
                    && costs[other] < costs[*site]
                    && !is_open[other]
                    && load <= network.limit(other)
                    && room.admits_instead(other, *site)
            };
            if let Some(better) = (0..count)
                .filter(can_serve)
                .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
            {
                room.give_back(*site);
                room.take(better);
                is_open.swap(*site, better);
                *site = better;
            }
        }
        self.work += (2 * network.link_count() + sites.len() * count) as u64;
        Ok(sites)
    }
}

/// For each client, the site that serves most of it.
fn largest_shares(network: &Network, trips: &[Trip]) -> Vec<Option<usize>> {
    let mut largest: Vec<Option<Trip>> = vec![None; network.client_count()];
    for &trip in trips {
        if largest[trip.client].is_none_or(|other| trip.share > other.share) {
            largest[trip.client] = Some(trip);
        }
    }
    largest.into_iter().map(|trip| Some(trip?.site)).collect()
}

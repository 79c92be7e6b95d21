//! A few neighboring sites of a plan, with the clients that they serve and the closed sites among those.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Search;
use crate::constraints::{Network, Plan, Trip};
use crate::data::subsets::membership;

/// The size of a region, and how far it grows with each of its first failures.
const FEWEST_CLIENTS: f64 = 40.0;
const FEWEST_SITES: f64 = 3.0;
const GROWTH: f64 = 0.25;
const MOST_GROWTHS: usize = 8;
/// The pull of a site is multiplied by this plus a random share, so that regions vary.
const LEAST_NOISE: f64 = 0.3;
/// A client pulls in its next so many open sites, and votes for its first so many sites of any kind.
const PULLING_SITES: u32 = 3;
const VOTED_SITES: u32 = 64;

pub struct Region {
    /// The plan's own come first, and of those the initial ones.
    pub sites: Vec<usize>,
    pub initial: usize,
    pub open: usize,
    /// Those of the plan that go to its sites, in the order of the clients.
    pub trips: Vec<Trip>,
}

impl Region {
    /// It grows with the `failures` of its centre. `None` if it would be the whole plan.
    pub fn about(whole: &Search, plan: &Plan, centre: usize, failures: usize, random: &mut Rng) -> Option<Self> {
        let network = whole.network;
        let trips_by_site = plan.trips_by_site(network.site_count());
        let is_open = membership(network.site_count(), plan.sites());
        let clients_for_a_site = plan.trips().len() as f64 / plan.sites().len() as f64;
        let fewest = (FEWEST_CLIENTS / clients_for_a_site).max(FEWEST_SITES);
        let growth = 1.0 + GROWTH * failures.min(MOST_GROWTHS) as f64 * (0.5 + 0.5 * random.f64());
        let count = ((fewest * growth).round() as usize).min(plan.sites().len() * 3 / 4);
        if count < 2 {
            return None;
        }

        // A site joins for the region's clients that have it among their next best.
        let mut sites = vec![centre];
        let mut pulls = FxHashMap::<usize, f64>::default();
        while sites.len() < count {
            for trip in &trips_by_site[sites[sites.len() - 1]] {
                let others = network
                    .links(trip.client)
                    .filter(|link| is_open[link.site] && link.site != trip.site);
                for (link, rank) in others.zip(1..=PULLING_SITES) {
                    *pulls.entry(link.site).or_default() += random.f64() / f64::from(rank);
                }
            }
            pulls.retain(|site, _| !sites.contains(site));
            let pulled = pulls
                .iter()
                .map(|(&site, pull)| (site, pull * (LEAST_NOISE + random.f64())));
            let next = pulled.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(site, _)| site);
            let any_other = || plan.sites().iter().copied().find(|site| !sites.contains(site));
            sites.push(next.or_else(any_other)?);
        }
        sites.sort_by_key(|site| !whole.solver.initial.contains(site));
        let initial = sites.partition_point(|site| whole.solver.initial.contains(site));
        let mut trips: Vec<Trip> = sites.iter().flat_map(|&site| trips_by_site[site].clone()).collect();
        trips.sort_unstable_by_key(|trip| (trip.client, trip.site));
        sites.extend(closed_sites_near(network, &trips, &is_open));
        Some(Self {
            sites,
            initial,
            open: count,
            trips,
        })
    }

    /// The present plan with other trips in this region. `None` if another thread has changed it here.
    pub fn replaced(&self, whole: &Search, mut trips: Vec<Trip>) -> Option<Plan> {
        let plan = whole.plan()?;
        let mut is_own = membership(whole.network.site_count(), &self.sites[..self.open]);
        trips.iter().for_each(|trip| is_own[trip.site] = true);
        let (inside, outside): (Vec<Trip>, Vec<Trip>) = plan.trips().iter().partition(|trip| is_own[trip.site]);
        trips.extend(outside);
        let solver = whole.solver;
        Plan::checked(whole.network, solver.constraint, solver.initial, trips).filter(|_| inside == self.trips)
    }
}

/// The closed sites that most of the clients of some trips have among their first, about one for each client.
fn closed_sites_near(network: &Network, trips: &[Trip], is_open: &[bool]) -> Vec<usize> {
    let mut votes = vec![0.0; network.site_count()];
    for trip in trips {
        for (link, rank) in network.links(trip.client).zip(1..=VOTED_SITES) {
            votes[link.site] += 1.0 / f64::from(rank);
        }
    }
    let mut sites: Vec<usize> = (0..votes.len())
        .filter(|&site| votes[site] > 0.0 && !is_open[site])
        .collect();
    sites.sort_by(|&a, &b| votes[b].total_cmp(&votes[a]));
    sites.truncate(trips.len() + 8);
    sites
}

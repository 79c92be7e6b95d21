//! Who serves whom in a capacitated network.

use super::{Constraint, Network};
use crate::rounding::Compensated;

/// Shares of a client are rounded, so their sums may be off by this share.
const SHARE_ROUNDING: f64 = 1e-12;

/// A site's service to a client.
#[derive(Clone, Copy, PartialEq)]
pub struct Trip {
    pub client: usize,
    pub site: usize,
    pub share: f64,
    /// That of the share.
    pub cost: f64,
}

/// It serves every client within all limits. The only way to make one is to have that checked.
#[derive(Clone)]
pub struct Plan {
    sites: Vec<usize>,
    trips: Vec<Trip>,
    cost: f64,
}

impl Plan {
    /// `None` unless the trips are a plan. Its sites are the `initial` ones, and those that the trips use.
    pub fn checked(
        network: &Network,
        constraint: &Constraint,
        initial: &[usize],
        mut trips: Vec<Trip>,
    ) -> Option<Self> {
        let terms = &network.terms;
        let mut served = vec![0.0; network.client_count()];
        let mut loads = vec![Compensated::default(); network.site_count()];
        let mut is_new = vec![false; network.site_count()];
        for trip in &trips {
            served[trip.client] += trip.share;
            loads[trip.site] = loads[trip.site].plus(trip.share * terms.demands[trip.client]);
            is_new[trip.site] = true;
        }
        initial.iter().for_each(|&site| is_new[site] = false);
        let new_sites = (0..is_new.len()).filter(|&site| is_new[site]);
        let sites: Vec<usize> = initial.iter().copied().chain(new_sites).collect();

        let rounding = if terms.is_split { SHARE_ROUNDING } else { 0.0 };
        let holds = |&site: &usize| loads[site].nearest() <= network.limit(site) * (1.0 + rounding);
        let is_plan = served.iter().all(|share| (share - 1.0).abs() <= rounding)
            && (terms.is_split || trips.len() == served.len())
            && sites.iter().all(holds)
            && constraint.room(&[]).admits_all(&sites);
        if !is_plan {
            return None;
        }
        trips.sort_unstable_by_key(|trip| (trip.client, trip.site));
        let opening_costs = sites.iter().map(|&site| terms.opening_costs[site]);
        let cost = Compensated::sum(trips.iter().map(|trip| trip.cost).chain(opening_costs));
        Some(Self { sites, trips, cost })
    }

    /// The initial ones, and then the others, ascending.
    pub fn sites(&self) -> &[usize] {
        &self.sites
    }

    /// In the order of the clients.
    pub fn trips(&self) -> &[Trip] {
        &self.trips
    }

    /// Of its trips and of opening its sites.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The trips of each of `count` sites.
    pub fn trips_by_site(&self, count: usize) -> Vec<Vec<Trip>> {
        let mut by_site = vec![Vec::new(); count];
        self.trips.iter().for_each(|&trip| by_site[trip.site].push(trip));
        by_site
    }
}

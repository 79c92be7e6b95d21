//! Capacitated location: clients with demands, sites with capacities, and the cost of each link between the two.

use fastrand::Rng;

use super::Plan;
use crate::data::subsets::membership;
use crate::functions::{Scores, Sieve, lists_of};
use crate::kernels::sum;
use crate::rounding::{Compensated, EXACT_BELOW, capacity};
use crate::runtime::{Context, Error, Limit, Result};

/// A client's level is this deep among a sample of the sites, which makes its list's length good to about a quarter.
const SAMPLED_DEPTH: usize = 16;
/// The place of a site that was left out.
const ABSENT: u32 = u32::MAX;

/// A site that can serve a client, and the cost of serving all of it.
#[derive(Clone, Copy)]
pub struct Link {
    pub site: usize,
    pub cost: f64,
}

/// What a network has beside its links.
#[derive(Clone)]
pub struct Terms {
    /// One for each client.
    pub demands: Vec<f64>,
    /// One for each site, and finite.
    pub capacities: Vec<f64>,
    pub opening_costs: Vec<f64>,
    /// Whether several sites may share a client.
    pub is_split: bool,
}

/// A part of a client.
#[derive(Clone, Copy)]
pub struct Piece {
    pub client: usize,
    pub share: f64,
}

pub struct Network {
    pub terms: Terms,
    /// Where each client's links start, and where the last ones end. A client's cheapest come first.
    starts: Vec<usize>,
    sites: Vec<u32>,
    costs: Vec<f64>,
    /// For each client, no site that is not listed serves it for less. Infinite if all are listed.
    pub beyond: Vec<f64>,
    /// Whether the demands are whole numbers, whose sums are exact.
    has_whole_demands: bool,
}

impl Network {
    /// Lists about `depth` of `sites` for each of `clients`, or all. A link costs the weight times minus the score.
    /// The network numbers both by their places, and so do `terms`.
    pub fn new(context: &Context, source: Source, terms: Terms) -> Result<Self> {
        let levels = source.levels(context)?;
        let above = |sieve: Sieve| source.scores.above(context, sieve);
        let columns =
            lists_of(source.sites, &levels, source.most_links(), above)?.ok_or(Error::Limit(Limit::Memory))?;

        let mut rows = vec![Vec::new(); levels.len()];
        for (site, column) in columns.into_iter().enumerate() {
            context.check()?;
            for (&client, &score) in column.clients.iter().zip(&column.scores) {
                rows[client as usize].push(Link {
                    site,
                    cost: 0.0 - score,
                });
            }
        }
        context.for_each(
            32 * rows.iter().map(Vec::len).sum::<usize>(),
            rows.chunks_mut(16),
            |rows| {
                rows.iter_mut()
                    .for_each(|row| row.sort_by(|a, b| a.cost.total_cmp(&b.cost)));
                Ok(())
            },
        )?;

        let mut network = Self::without_links(terms);
        for (place, &client) in source.clients.iter().enumerate() {
            context.check()?;
            let weight = source.weights[client];
            for Link { site, cost } in std::mem::take(&mut rows[client]) {
                if network.terms.is_split || network.terms.demands[place] <= network.limit(site) {
                    network.push(site, weight * cost);
                }
            }
            let level = levels[client];
            network.end_client(if level.is_finite() {
                weight * (0.0 - level)
            } else {
                f64::INFINITY
            });
        }
        Ok(network)
    }

    fn without_links(terms: Terms) -> Self {
        let are_whole = terms.demands.iter().all(|demand| demand.fract() == 0.0);
        Self {
            has_whole_demands: are_whole && sum(&terms.demands) < EXACT_BELOW,
            terms,
            starts: vec![0],
            sites: Vec::new(),
            costs: Vec::new(),
            beyond: Vec::new(),
        }
    }

    fn push(&mut self, site: usize, cost: f64) {
        self.sites.push(site as u32);
        self.costs.push(cost);
    }

    fn end_client(&mut self, beyond: f64) {
        self.starts.push(self.sites.len());
        self.beyond.push(beyond);
    }

    /// Some pieces of clients and some sites, both numbered by their places. It has the links that `keeps` accepts,
    /// given the client and the site's place.
    pub fn restricted(&self, pieces: &[Piece], sites: &[usize], keeps: impl Fn(usize, usize) -> bool) -> Self {
        let own = &self.terms;
        let mut network = Self::without_links(Terms {
            demands: pieces
                .iter()
                .map(|piece| piece.share * own.demands[piece.client])
                .collect(),
            capacities: sites.iter().map(|&site| own.capacities[site]).collect(),
            opening_costs: sites.iter().map(|&site| own.opening_costs[site]).collect(),
            is_split: own.is_split,
        });
        network.has_whole_demands &= self.has_whole_demands;
        let mut places = vec![ABSENT; self.site_count()];
        for (place, &site) in (0..).zip(sites) {
            places[site] = place;
        }
        for &Piece { client, share } in pieces {
            let mut unseen = sites.len();
            for link in self.links(client) {
                let place = places[link.site];
                if place == ABSENT {
                    continue;
                }
                if keeps(client, place as usize) {
                    network.push(place as usize, share * link.cost);
                }
                unseen -= 1;
                if unseen == 0 {
                    break;
                }
            }
            network.end_client(if unseen == 0 {
                f64::INFINITY
            } else {
                share * self.beyond[client]
            });
        }
        network
    }

    /// All clients, with some of the sites.
    pub fn with_sites(&self, sites: &[usize]) -> Self {
        let pieces: Vec<Piece> = (0..self.client_count())
            .map(|client| Piece { client, share: 1.0 })
            .collect();
        self.restricted(&pieces, sites, |_, _| true)
    }

    pub fn client_count(&self) -> usize {
        self.terms.demands.len()
    }

    pub fn site_count(&self) -> usize {
        self.terms.capacities.len()
    }

    pub fn link_count(&self) -> usize {
        self.sites.len()
    }

    /// The links of all clients are numbered in a row.
    pub fn first_link(&self, client: usize) -> usize {
        self.starts[client]
    }

    #[inline(always)]
    pub fn links(&self, client: usize) -> impl ExactSizeIterator<Item = Link> + DoubleEndedIterator {
        let range = self.starts[client]..self.starts[client + 1];
        let link = |(&site, &cost): (&u32, &f64)| Link {
            site: site as usize,
            cost,
        };
        self.sites[range.clone()].iter().zip(&self.costs[range]).map(link)
    }

    pub fn cost(&self, client: usize, site: usize) -> Option<f64> {
        self.links(client).find(|link| link.site == site).map(|link| link.cost)
    }

    /// Whether it has every link that there is.
    pub fn is_complete(&self) -> bool {
        self.beyond.iter().all(|cost| cost.is_infinite())
    }

    /// For each site, whether it may serve anyone.
    pub fn useful_sites(&self) -> Vec<bool> {
        let mut is_useful = vec![!self.is_complete(); self.site_count()];
        self.sites.iter().for_each(|&site| is_useful[site as usize] = true);
        is_useful
    }

    /// The most that a site may serve. As with a budget, three demands of 0.1 fit a capacity of 0.3.
    pub fn limit(&self, site: usize) -> f64 {
        capacity(self.terms.capacities[site], self.has_whole_demands)
    }

    /// A capacity so far above the limit that no rounded sum of the demands that fit is above it.
    pub fn safe_limit(&self, site: usize) -> f64 {
        let limit = self.limit(site);
        match (self.has_whole_demands, self.terms.is_split) {
            (true, true) => limit,
            (true, false) => limit.floor(),
            // The 0/1 knapsack adds and takes away up to 64 demands, none of which is above the limit.
            (false, false) => limit * (1.0 + (self.client_count() + 64 * 64) as f64 * f64::EPSILON),
            (false, true) => limit * (1.0 + (self.client_count() + 4) as f64 * f64::EPSILON),
        }
    }

    pub fn total_demand(&self) -> f64 {
        Compensated::sum(self.terms.demands.iter().copied())
    }

    /// No plan on the listed links costs more.
    pub fn most_cost(&self) -> f64 {
        let dearest = |client: usize| self.links(client).next_back().map_or(0.0, |link| link.cost);
        (0..self.client_count()).map(dearest).sum::<f64>() + sum(&self.terms.opening_costs)
    }

    /// Whether only the sites cost anything, as in a cover.
    pub fn has_free_trips(&self) -> bool {
        self.costs.iter().all(|&cost| cost == 0.0)
    }

    /// Whether every plan costs a whole number.
    pub fn has_whole_costs(&self) -> bool {
        let is_whole = |cost: &f64| cost.fract() == 0.0;
        let trips_are_whole = self.has_free_trips() || !self.terms.is_split && self.costs.iter().all(is_whole);
        trips_are_whole
            && self.is_complete()
            && self.terms.opening_costs.iter().all(is_whole)
            && 4.0 * self.most_cost() < EXACT_BELOW
    }

    /// The clients who can reach none but `sites`, if those cannot hold them. That proves that there is no plan.
    pub fn crowding(&self, sites: &[usize]) -> Option<Vec<usize>> {
        let is_inside = membership(self.site_count(), sites);
        let is_confined =
            |&client: &usize| self.beyond[client].is_infinite() && self.links(client).all(|link| is_inside[link.site]);
        let clients: Vec<usize> = (0..self.client_count()).filter(is_confined).collect();
        let demand = Compensated::sum(clients.iter().map(|&client| self.terms.demands[client]));
        let room = Compensated::sum(sites.iter().map(|&site| self.safe_limit(site)));
        (demand > room || sites.is_empty() && !clients.is_empty()).then_some(clients)
    }
}

/// Where the links of a network come from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// Minus the distances.
    pub scores: &'a dyn Scores,
    /// One for each client of `scores`.
    pub weights: &'a [f64],
    /// Those who must be served, and the sites that may.
    pub clients: &'a [usize],
    pub sites: &'a [usize],
    /// About how many sites each client may list.
    pub depth: usize,
}

impl Source<'_> {
    /// The distance of each of a plan's trips, which a cost does not tell for a client with no weight.
    pub fn distances(&self, context: &Context, plan: &Plan) -> Result<Vec<f64>> {
        let trips = plan.trips();
        let mut by_site = vec![Vec::new(); self.sites.len()];
        (0..trips.len()).for_each(|number| by_site[trips[number].site].push(number));
        let sites: Vec<usize> = plan.sites().iter().map(|&site| self.sites[site]).collect();
        let mut scores = vec![0.0; self.weights.len()];
        let mut distances = vec![0.0; trips.len()];
        self.scores.columns(context, &sites, &mut |place, column| {
            column.for_each(|client, score| scores[client] = score);
            for &number in &by_site[plan.sites()[place]] {
                distances[number] = 0.0 - scores[self.clients[trips[number].client]];
            }
        })?;
        Ok(distances)
    }

    /// Ties at a level only make a list shorter, so there is hardly a way to pass this.
    fn most_links(&self) -> usize {
        4 * self.depth.max(SAMPLED_DEPTH) * self.clients.len()
    }

    /// For each client, the score that a site must beat to be listed.
    fn levels(&self, context: &Context) -> Result<Vec<f64>> {
        let mut levels = vec![f64::INFINITY; self.weights.len()];
        if self.sites.len() <= self.depth.max(SAMPLED_DEPTH) || self.scores.entries() <= self.most_links() / 4 {
            self.clients
                .iter()
                .for_each(|&client| levels[client] = f64::NEG_INFINITY);
            return Ok(levels);
        }
        let count = (SAMPLED_DEPTH * self.sites.len()).div_ceil(self.depth);
        let sample = Rng::with_seed(0).choose_multiple(self.sites.iter().copied(), count);
        let rankings = self.scores.best(context, &sample, SAMPLED_DEPTH, f64::NEG_INFINITY)?;
        for &client in self.clients {
            levels[client] = rankings.score(client, SAMPLED_DEPTH - 1);
        }
        Ok(levels)
    }
}

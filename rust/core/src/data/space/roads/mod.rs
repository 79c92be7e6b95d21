//! Clients and sites at the nodes of a road network. A score is minus the length of the shortest path from the client
//! to the site, and a pair with no path has none.
//!
//! A sum of lengths depends on the order of its terms. So every score comes from a search that starts at the site, and
//! goes against the direction of the roads.

mod graph;
mod ranges;
mod rows;

use std::sync::{Arc, Mutex};

pub use self::graph::Road;
use self::graph::{Graph, Reached, Search};
use self::ranges::RangeCache;
use self::rows::Traveller;
use super::{Reach, Role, Sink, Space};
use crate::data::{Lists, Rankings, ScoreList};
use crate::runtime::{Context, Result};

/// Reaching a node takes about as long as reading this many entries of a matrix.
const ENTRIES_FOR_A_NODE: usize = 32;

struct Network {
    forward: Graph,
    backward: Graph,
    /// Whether all lengths are whole numbers.
    is_whole: bool,
    /// The node of each site.
    sites: Vec<u32>,
}

#[derive(Clone)]
pub struct Roads {
    network: Arc<Network>,
    /// The node of each client.
    clients: Vec<u32>,
    /// The clients at each node.
    residents: Lists,
    ranges: Arc<RangeCache>,
    pub memory: usize,
}

/// How far apart clients and sites can be.
pub struct Span {
    /// It is above every distance.
    pub longest: f64,
    /// It may be false in doubt.
    pub every_site_serves_all: bool,
}

impl Roads {
    pub fn new(nodes: usize, roads: &[Road], sites: Vec<u32>, clients: Vec<u32>) -> Self {
        let reversed = |road: &Road| Road {
            tail: road.head,
            head: road.tail,
            ..*road
        };
        let network = Network {
            forward: Graph::new(nodes, roads.iter().copied()),
            backward: Graph::new(nodes, roads.iter().map(reversed)),
            is_whole: roads.iter().all(|road| road.length.fract() == 0.0),
            sites,
        };
        Self::with_clients(Arc::new(network), clients, 0)
    }

    fn with_clients(network: Arc<Network>, clients: Vec<u32>, memory: usize) -> Self {
        let mut homes = Lists::default();
        for &node in &clients {
            homes.push([node]);
        }
        Self {
            residents: homes.transposed(network.forward.nodes()),
            network,
            clients,
            ranges: Arc::default(),
            memory,
        }
    }

    /// Where all clients reach some hub, and the hub reaches all sites, no path is longer than the way through it.
    pub fn span(&self, context: &Context) -> Result<Span> {
        let Network {
            forward,
            backward,
            sites,
            ..
        } = &*self.network;
        let farthest = |graph: &Graph, hub: u32, nodes: &[u32]| {
            let nearest = graph.nearest(context, &[hub], 1, f64::NEG_INFINITY)?;
            let distances = nodes.iter().map(|&node| -nearest.score(node as usize, 0));
            Result::Ok(distances.fold(0.0, f64::max))
        };
        let mut through_a_hub = f64::INFINITY;
        for &hub in sites.first().into_iter().chain(self.clients.first()) {
            through_a_hub = through_a_hub.min(farthest(backward, hub, &self.clients)? + farthest(forward, hub, sites)?);
        }
        let longest = 1.001 * through_a_hub.min(forward.longest_path());
        Ok(Span {
            // A whole number keeps sums of whole distances exact.
            longest: match longest {
                0.0 => 1.0,
                1.0.. => longest.ceil(),
                _ => longest,
            },
            every_site_serves_all: through_a_hub.is_finite(),
        })
    }

    fn nodes_of(&self, role: Role) -> &[u32] {
        match role {
            Role::Clients => &self.clients,
            Role::Sites => &self.network.sites,
        }
    }

    /// Searches from each of `sites`, and visits its position and the nodes from which it may beat a client's level.
    fn search(
        &self,
        context: &Context,
        sites: &[usize],
        levels: &[f64],
        visit: impl Fn(usize, &[Reached]) -> Result<()> + Sync,
    ) -> Result<()> {
        let network = &*self.network;
        let ranges = self
            .ranges
            .get(context, &network.forward, &self.clients, levels, sites.len())?;
        let idle: Mutex<Vec<Search>> = Mutex::default();
        let work = sites.len() * ranges.nodes_for_a_search() * ENTRIES_FOR_A_NODE;
        let length = (sites.len() / 256).clamp(1, 16);
        context.for_each(
            work,
            (0..).step_by(length).zip(sites.chunks(length)),
            |(first, sites)| {
                let known = idle.lock().unwrap().pop();
                let mut search = known.unwrap_or_else(|| Search::new(&network.backward, &ranges.of_nodes));
                for (position, &site) in (first..).zip(sites) {
                    let reached = search.run(context, network.sites[site])?;
                    ranges.count_search(reached.len());
                    visit(position, reached)?;
                }
                idle.lock().unwrap().push(search);
                Ok(())
            },
        )
    }

    /// The clients at the nodes that were reached, each with its score, where that is above its level.
    fn scores_above(&self, reached: &[Reached], levels: &[f64], mut visit: impl FnMut(usize, f64)) {
        for &Reached { node, distance } in reached {
            for client in self.residents.of(node as usize) {
                if -distance > levels[client] {
                    visit(client, -distance);
                }
            }
        }
    }

    /// For each of `nodes`, the nearest of some `origins`.
    fn nearest(&self, context: &Context, nodes: &[u32], origins: &[u32], depth: usize, floor: f64) -> Result<Rankings> {
        let of_all = self.network.backward.nearest(context, origins, depth, floor)?;
        Ok(of_all.gathered(nodes.iter().map(|&node| node as usize)))
    }
}

impl Space for Roads {
    fn count(&self, role: Role) -> usize {
        self.nodes_of(role).len()
    }

    fn is_whole(&self) -> bool {
        self.network.is_whole
    }

    fn above(&self, context: &Context, sites: &[usize], levels: &[f64], sink: Sink) -> Result<()> {
        self.search(context, sites, levels, |position, reached| {
            let mut found = Vec::new();
            self.scores_above(reached, levels, |client, score| found.push((client as u32, score)));
            found.sort_unstable_by_key(|&(client, _)| client);
            let (clients, scores) = found.into_iter().unzip();
            sink(position, &ScoreList { clients, scores })
        })
    }

    fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
        let traveller = |client: usize| Traveller {
            home: self.clients[client],
            radius: -levels[client],
            weight: weights[client],
        };
        let may_gain = |one: &Traveller| one.radius > 0.0 && one.weight > 0.0;
        let travellers: Vec<Traveller> = (0..levels.len()).map(traveller).filter(may_gain).collect();
        if 2 * travellers.len() < sites.len() {
            let of_nodes = self.network.gains_at_nodes(context, &travellers)?;
            return Ok(sites
                .iter()
                .map(|&site| of_nodes[self.network.sites[site] as usize])
                .collect());
        }
        let gains = Mutex::new(vec![0.0; sites.len()]);
        self.search(context, sites, levels, |position, reached| {
            let mut gain = 0.0;
            self.scores_above(reached, levels, |client, score| {
                gain += weights[client] * (score - levels[client]);
            });
            gains.lock().unwrap()[position] = gain;
            Ok(())
        })?;
        Ok(gains.into_inner().unwrap())
    }

    fn rows_within(&self, context: &Context, clients: &[usize], limit: f64) -> Result<Vec<Vec<Reach>>> {
        let network = &*self.network;
        let work = clients.len() * network.forward.nodes() * ENTRIES_FOR_A_NODE;
        context.map(work, clients.len(), |place| {
            network.row(context, self.clients[clients[place]], limit)
        })
    }

    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        let origins: Vec<u32> = sites.iter().map(|&site| self.network.sites[site]).collect();
        self.nearest(context, &self.clients, &origins, depth, floor)
    }

    fn nearest_seeds(&self, context: &Context, role: Role, seeds: &[usize]) -> Result<Rankings> {
        let nodes = self.nodes_of(role);
        let origins: Vec<u32> = seeds.iter().map(|&seed| nodes[seed]).collect();
        self.nearest(context, nodes, &origins, 1, f64::NEG_INFINITY)
    }

    fn of_clients(&self, _context: &Context, clients: &[usize]) -> Result<Arc<dyn Space>> {
        let nodes = clients.iter().map(|&client| self.clients[client]).collect();
        Ok(Arc::new(Self::with_clients(self.network.clone(), nodes, self.memory)))
    }

    fn cost_of_a_pair(&self) -> f64 {
        ENTRIES_FOR_A_NODE as f64 * self.network.forward.nodes() as f64 / self.clients.len() as f64
    }

    fn memory(&self) -> usize {
        self.memory
    }
}

//! The bound on one node of the tree.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Search;
use crate::constraints::{Piece, Trip};
use crate::exact::node::Node;
use crate::heuristics::capacitated::{Transport, transport};
use crate::kernels::sum;
use crate::relaxations::capacitated::{Ascent, Pricing};
use crate::rounding::Compensated;
use crate::runtime::{Context, Result};

/// The stride at the root, and the least that a child begins with.
const FIRST_STRIDE: f64 = 0.3;
const LEAST_STRIDE: f64 = 0.1;
/// Steps aim this share above the incumbent, or else they would shrink to nothing on the way there.
const OVERSHOOT: f64 = 1e-3;
const WIDEST_GAP: f64 = 0.01;

pub type PlanNode = Node<Warm>;

#[derive(Clone)]
pub struct Warm {
    /// One for each client.
    pub levels: Arc<Vec<f64>>,
    pub stride: f64,
    /// What was decided about whole clients, once no site was free.
    pub decisions: Vec<Decision>,
    /// The site on which the parent was divided, until the effect of that has been recorded.
    pub division: Option<Division>,
}

impl Warm {
    pub fn new(levels: Vec<f64>) -> Self {
        Self {
            levels: Arc::new(levels),
            stride: FIRST_STRIDE,
            decisions: Vec::new(),
            division: None,
        }
    }
}

/// A site must serve a client, or must not.
#[derive(Clone, Copy)]
pub struct Decision {
    pub client: usize,
    pub site: usize,
    pub serves: bool,
}

#[derive(Clone, Copy)]
pub struct Division {
    pub site: usize,
    pub share: f64,
    /// The parent's bound on the cost.
    pub least_cost: f64,
}

/// What is left to decide in a node, with the search for its bound.
pub struct Remainder<'a> {
    pub ascent: Ascent<'a>,
    /// Those that the ascent's network has, in its order: the open sites come first.
    pub clients: Vec<usize>,
    pub sites: Vec<usize>,
    /// The clients whose site is decided. A trip names that by its place in `sites`.
    pub decided: Vec<Trip>,
}

/// How long an ascent goes on: in rounds of steps, until one closes less than a share of the gap.
#[derive(Clone, Copy)]
pub struct Patience {
    pub steps: usize,
    pub fewest_rounds: usize,
    pub most_rounds: usize,
    pub stall: f64,
}

impl Patience {
    pub fn fixed(steps: usize) -> Self {
        Self {
            steps,
            fewest_rounds: 1,
            most_rounds: 1,
            stall: 0.0,
        }
    }
}

impl<'a> Search<'a> {
    /// Begins the ascent of a node. `None` if it has no plan.
    pub(super) fn begin(&self, node: &mut PlanNode) -> Option<Remainder<'a>> {
        let network = self.network;
        let terms = &network.terms;
        let room = node.simplify(self.solver, false);
        if node.free.iter().all(|&site| terms.opening_costs[site] == 0.0) && room.admits_all(&node.free) {
            node.open.append(&mut node.free);
        }
        let sites = node.elements();

        let mut capacities: Vec<f64> = sites.iter().map(|&site| network.safe_limit(site)).collect();
        let mut decided = Vec::new();
        let mut is_decided = vec![false; network.client_count()];
        let mut forbidden = FxHashSet::default();
        for &Decision { client, site, serves } in &node.warm.decisions {
            let place = sites.iter().position(|&other| other == site)?;
            if serves {
                let cost = network.cost(client, site)?;
                capacities[place] -= terms.demands[client];
                is_decided[client] = true;
                decided.push(Trip {
                    client,
                    site: place,
                    share: 1.0,
                    cost,
                });
            } else {
                forbidden.insert((client, place));
            }
        }
        let clients: Vec<usize> = (0..is_decided.len()).filter(|&client| !is_decided[client]).collect();
        let pieces: Vec<Piece> = clients.iter().map(|&client| Piece { client, share: 1.0 }).collect();
        let may_serve = |client: usize, place: usize| {
            node.warm.decisions.is_empty()
                || terms.demands[client] <= capacities[place] && !forbidden.contains(&(client, place))
        };
        let rest = network.restricted(&pieces, &sites, may_serve);
        let sunk_cost = Compensated::sum(decided.iter().map(|trip| trip.cost));
        let room = self.solver.constraint.room(&node.open);
        let mut pricing = Pricing::new(rest, capacities, &node.free, room, sunk_cost)?;
        pricing.work += 2 * network.link_count() as u64;

        let of_clients = |values: &[f64]| clients.iter().map(|&client| values[client]).collect();
        let ascent = Ascent::new(
            pricing,
            of_clients(&node.warm.levels),
            of_clients(&self.scales),
            node.warm.stride,
        );
        Some(Remainder {
            ascent,
            clients,
            sites,
            decided,
        })
    }

    /// Lowers the node's bound, and leaves it the levels. Returns whether it is still open.
    pub(super) fn ascend(
        &self,
        context: &Context,
        node: &mut PlanNode,
        rest: &mut Remainder,
        patience: Patience,
    ) -> Result<bool> {
        let ascent = &mut rest.ascent;
        if !self.stays_open(node, ascent)? {
            return Ok(false);
        }
        for round in 1..=patience.most_rounds {
            let before = ascent.best.least_cost();
            for _ in 0..patience.steps {
                context.check()?;
                let wanted = -self.solver.incumbent.value();
                ascent.step(wanted * (1.0 + OVERSHOOT));
                if !self.stays_open(node, ascent)? {
                    return Ok(false);
                }
            }
            if round >= patience.fewest_rounds && self.has_stalled(before, ascent, patience.stall) {
                break;
            }
        }
        ascent.settle();
        let levels = Arc::make_mut(&mut node.warm.levels);
        for (&client, &level) in rest.clients.iter().zip(&ascent.levels) {
            levels[client] = level;
        }
        node.warm.stride = ascent.stride.max(LEAST_STRIDE);
        self.stays_open(node, ascent)
    }

    /// Whether the bound has risen from `before` by no more than a share of the gap. A poor incumbent must not end an
    /// ascent early, so the gap counts only up to [`WIDEST_GAP`].
    pub(super) fn has_stalled(&self, before: f64, ascent: &Ascent, share: f64) -> bool {
        let after = ascent.best.least_cost();
        let gap = (-self.solver.threshold() - after).min(WIDEST_GAP * after.abs());
        after - before <= share * gap.max(0.0)
    }

    fn stays_open(&self, node: &mut PlanNode, ascent: &mut Ascent) -> Result<bool> {
        let solver = self.solver;
        let bound = ascent.best.safe_bound(&solver.properties);
        node.bound = node.bound.min(bound.at(ascent.best.packing.total));
        if solver.prunes(node.bound) {
            return Ok(false);
        }
        solver
            .meter
            .spend(node.free.len() as u64, std::mem::take(&mut ascent.pricing.work))?;
        Ok(true)
    }

    /// For shared clients and no free site: offers the best plan, and bounds the node by the prices that prove it.
    pub(super) fn close_leaf(&self, context: &Context, node: &mut PlanNode, rest: Remainder) -> Result<()> {
        let solver = self.solver;
        let mut pricing = rest.ascent.pricing;
        let open = &pricing.network;
        let (trips, prices, work) = match transport(context, open)? {
            Transport::Solved { trips, prices, work } => (trips, prices, work),
            Transport::Crowded(sites) => {
                if open.crowding(&sites).is_none() {
                    solver.record_pruned(node.bound);
                }
                return Ok(());
            }
        };
        self.offer(context, &rest.sites, trips);
        let level = |client: usize| {
            let demand = open.terms.demands[client];
            let priced = open.links(client).map(|link| link.cost + prices[link.site] * demand);
            priced.fold(open.beyond[client], f64::min)
        };
        let levels: Vec<f64> = (0..open.client_count()).map(level).collect();
        if sum(&levels).is_finite() {
            let bound = pricing.price(&levels, true).safe_bound(&solver.properties).at(0.0);
            node.bound = node.bound.min(bound);
            // These prices are the best, so with every link listed, the rest of the gap is the bound's allowance for
            // rounding. However wide that is, the solver takes only a very small share of the cost for a proof.
            if self.network.is_complete() {
                solver.rule.note_allowance(bound - solver.incumbent.value());
            }
        }
        solver.record_pruned(node.bound);
        solver.meter.spend(0, work)
    }
}

//! The cheapest plan for a network with capacities, and its proof.
//!
//! As for covers, the least cost is the most of minus the cost, so the solver and the tree of `solve` serve. The tree
//! decides the sites first. With those settled, shared clients are a transportation problem; for whole clients, it goes
//! on to decide who serves whom.
//!
//! `bounding` bounds a node, and `branching` divides it. Plans come from `rounding` the relaxation, and from `regions`,
//! which runs this same search on a few neighboring sites at a time.

mod bounding;
mod branching;
mod region;
mod regions;
mod rounding;

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use self::bounding::{PlanNode, Warm};
use self::regions::Regions;
use super::node::Node;
use super::pseudocosts::Pseudocosts;
use super::solver::{Choice, Solver};
use super::tree::explore;
use super::{Goal, Solved};
use crate::constraints::{Constraint, Network, Plan};
use crate::functions::Properties;
use crate::functions::modular::Modular;
use crate::heuristics::capacitated::{Transport, transport};
use crate::kernels::sum;
use crate::relaxations::capacitated::first_levels;
use crate::runtime::{Context, Error, Limit, Result};

pub struct Capacitated {
    /// The best that was found.
    pub plan: Option<Plan>,
    /// No plan costs less. It is infinite if it is proven that there is none.
    pub least_cost: f64,
    pub optimal: bool,
    /// One way to prove that there is no plan.
    pub crowding: Option<Crowding>,
    pub evaluations: u64,
    /// How many entries were read.
    work: u64,
}

/// Clients who can reach only some sites, which cannot hold them.
pub struct Crowding {
    pub clients: Vec<usize>,
    pub sites: Vec<usize>,
}

/// Where a search of one region begins.
struct Start {
    plan: Plan,
    levels: Vec<f64>,
}

struct Search<'a> {
    network: &'a Network,
    solver: &'a Solver<'a>,
    /// That of the solver's incumbent.
    best: Mutex<Option<Arc<Plan>>>,
    /// For each client, about how far its level should move when another's moves by that one's scale.
    scales: Vec<f64>,
    pseudocosts: Mutex<Pseudocosts>,
    /// The sets of sites whose transportation problem was solved.
    tried: Mutex<FxHashSet<Vec<usize>>>,
    /// The part of the solver's work that went into rounding.
    rounding_work: AtomicU64,
    /// `None` within a region.
    regions: Option<Regions>,
}

/// Returns the best plan and a true bound even if the search was cut short.
pub fn capacitated(
    context: &Context,
    network: &Network,
    constraint: &Constraint,
    goal: &Goal,
) -> Result<Solved<Capacitated>> {
    let Some(crowding) = crowding(context, network)? else {
        return search(context, network, constraint, goal, None);
    };
    let outcome = Capacitated {
        plan: None,
        least_cost: f64::INFINITY,
        optimal: false,
        crowding: Some(crowding),
        evaluations: 0,
        work: 0,
    };
    Ok(Solved::new(outcome, Ok(()), None))
}

/// With all sites open, and clients shared.
fn crowding(context: &Context, network: &Network) -> Result<Option<Crowding>> {
    let Transport::Crowded(mut sites) = transport(context, network)? else {
        return Ok(None);
    };
    sites.sort_unstable();
    Ok(network.crowding(&sites).map(|clients| Crowding { clients, sites }))
}

fn search(
    context: &Context,
    network: &Network,
    constraint: &Constraint,
    goal: &Goal,
    start: Option<Start>,
) -> Result<Solved<Capacitated>> {
    let mut properties = Properties::summing(0, network.has_whole_costs());
    properties.set_known(false);
    properties.structure.distance = true;
    properties.structure.ceiling = 0.0;
    // Until there is a plan, the incumbent costs so much that no gap lets a bound below every plan prune anything.
    let most_cost = network.most_cost();
    let none_yet = Choice {
        indices: Vec::new(),
        gains: None,
        value: if most_cost > 0.0 { -3.0 * most_cost } else { -1.0 },
    };
    let sites = Modular::new(context, network.terms.opening_costs.iter().map(|cost| -cost).collect())?;
    let solver = &Solver::with_properties(&sites, properties, constraint, goal, none_yet, 0.0);

    let picks = usual_picks(network, constraint);
    let guessed = first_levels(network, picks);
    let search = Search {
        network,
        solver,
        best: Mutex::default(),
        scales: scales(network, &guessed),
        pseudocosts: Mutex::new(Pseudocosts::new(network.site_count())),
        tried: Mutex::default(),
        rounding_work: AtomicU64::new(0),
        regions: start.is_none().then(|| Regions::new(network)),
    };
    let levels = start.map_or(guessed, |start| {
        search.keep(context, &start.plan);
        start.levels
    });
    let mut root = Node::root(solver).with_warm(Warm::new(levels));
    let is_useful = network.useful_sites();
    root.free.retain(|&site| is_useful[site]);
    let mut searched = search.run(context, root);
    if searched.is_ok() && !network.is_complete() {
        searched = Err(Error::Limit(Limit::Memory));
    }
    if search.regions.is_some() {
        context.resume();
        solver.begin_phase(context, "end", 0);
    }

    let plan = search.plan().map(Arc::unwrap_or_clone);
    let bound = solver.bound();
    let optimal = plan
        .as_ref()
        .is_some_and(|plan| solver.rule.resolution().proves(-plan.cost(), bound));
    let has_none = plan.is_none() && network.is_complete() && -bound > 1.25 * most_cost;
    let reached = solver.reached(optimal).filter(|_| plan.is_some());
    let outcome = Capacitated {
        plan,
        least_cost: if has_none { f64::INFINITY } else { 0.0 - bound },
        optimal,
        crowding: None,
        evaluations: solver.meter.evaluations(),
        work: solver.meter.work(),
    };
    Ok(Solved::new(outcome, searched, reached))
}

impl Search<'_> {
    fn run(&self, context: &Context, mut root: PlanNode) -> Result<()> {
        let solver = self.solver;
        if self.regions.is_some() {
            solver.begin_phase(context, "root", self.network.link_count());
            self.find_first_plan(context, &root)?;
            context.set_deadline(solver.goal.seconds);
        }
        if !self.tighten_root(context, &mut root)? {
            solver.update_bound(context, f64::NEG_INFINITY);
            return Ok(());
        }
        if let Some(regions) = &self.regions {
            self.dive(context, &root)?;
            regions.begin(context, self, &root.warm.levels)?;
        }
        explore(context, self, root, solver)
    }

    fn plan(&self) -> Option<Arc<Plan>> {
        self.best.lock().unwrap().clone()
    }

    /// Makes a plan the incumbent if it is cheaper.
    fn keep(&self, context: &Context, plan: &Plan) {
        let mut best = self.best.lock().unwrap();
        if best.as_ref().is_none_or(|best| plan.cost() < best.cost()) {
            *best = Some(Arc::new(plan.clone()));
            let choice = Choice {
                indices: plan.sites().to_vec(),
                gains: None,
                value: -plan.cost(),
            };
            self.solver.accept(context, choice);
        }
    }
}

/// A guess at how many sites a good plan has: all that are allowed, or if they have a cost, a few more than it needs.
fn usual_picks(network: &Network, constraint: &Constraint) -> usize {
    let terms = &network.terms;
    if terms.opening_costs.iter().all(|&cost| cost == 0.0) {
        return constraint.limit;
    }
    let needed = network.total_demand() / sum(&terms.capacities) * network.site_count() as f64;
    (needed.ceil() as usize).saturating_add(1).min(constraint.limit)
}

/// A level follows from a client's costs, and from the price of the capacity that it takes.
fn scales(network: &Network, levels: &[f64]) -> Vec<f64> {
    let count = levels.len() as f64;
    let usual = [sum(levels) / count, network.most_cost() / count, 1.0]
        .into_iter()
        .find(|size| size.is_normal());
    let usual = usual.unwrap_or(1.0);
    let usual_demand = (network.total_demand() / count).max(f64::MIN_POSITIVE);
    let scale = |(level, demand): (&f64, &f64)| (level + usual + usual * (demand / usual_demand)) / 3.0;
    levels.iter().zip(&network.terms.demands).map(scale).collect()
}

//! Improving a plan region by region (Taillard and Voß, 2002).
//!
//! A region is a small network of its own, and gets a short run of the whole search. A site whose regions bring nothing
//! gets ever larger ones, until one does.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use fastrand::Rng;

use super::region::Region;
use super::{Search, Start, search};
use crate::constraints::{Network, Piece, Plan, Trip};
use crate::exact::Goal;
use crate::runtime::{Context, Result};

/// After a root that read this many entries, regions come before the tree, until every site has failed so often.
const LARGE_ROOT: u64 = 1_000_000_000;
const FAILURES_BEFORE_THE_TREE: usize = 8;
/// The tree reads this many entries alone. Regions then get this share of all work, until all have failed so often.
const HEAD_START: f64 = 5e7;
const SHARE_OF_THE_WORK: f64 = 0.4;
const MOST_FAILURES: usize = 30;
/// Among more sites than this, a failure also counts for some of the region's others, so that a sweep ends sooner.
const MANY_SITES: usize = 50;
/// The search of a region ends at this gap, or after so many entries for each pair of its clients.
const REGION_GAP: f64 = 1e-5;
const WORK_FOR_A_PAIR: f64 = 4000.0;

pub struct Regions {
    /// Those of the root.
    levels: OnceLock<Vec<f64>>,
    /// For each site, how many regions about it have brought nothing since it last changed.
    failures: Mutex<Vec<usize>>,
    seeds: AtomicU64,
    work: AtomicU64,
}

impl Regions {
    pub fn new(network: &Network) -> Self {
        Self {
            levels: OnceLock::new(),
            failures: Mutex::new(vec![0; network.site_count()]),
            seeds: AtomicU64::new(0),
            work: AtomicU64::new(0),
        }
    }

    /// Before the tree: where the root alone was much work, the tree will not get far, and regions come first.
    pub fn begin(&self, context: &Context, whole: &Search, levels: &[f64]) -> Result<()> {
        self.levels.get_or_init(|| levels.to_vec());
        let solver = whole.solver;
        if solver.meter.work() < LARGE_ROOT {
            return Ok(());
        }
        solver.begin_phase(context, "regions", solver.log.listed());
        let threads = solver.threads(context);
        context.for_each(usize::MAX, 0..threads, |_| {
            while !solver.is_solved() && self.improve(context, whole, FAILURES_BEFORE_THE_TREE)? {}
            Ok(())
        })
    }

    /// Within the tree: keeps up with a share of its work, once it has had the time to end by itself.
    pub fn go_on(&self, context: &Context, whole: &Search) -> Result<()> {
        let is_due = || {
            let own = self.work.load(Relaxed) as f64;
            own + HEAD_START < SHARE_OF_THE_WORK * whole.solver.meter.work() as f64
        };
        while !whole.network.terms.is_split && is_due() && self.improve(context, whole, MOST_FAILURES)? {}
        Ok(())
    }

    /// Searches one region. Returns whether there was any with fewer than `most_failures`.
    fn improve(&self, context: &Context, whole: &Search, most_failures: usize) -> Result<bool> {
        let Some(plan) = whole.plan() else {
            return Ok(false);
        };
        let random = &mut Rng::with_seed(self.seeds.fetch_add(1, Relaxed));
        let (centre, failures) = {
            let mut failures = self.failures.lock().unwrap();
            let Some(&centre) = plan
                .sites()
                .iter()
                .min_by_key(|&&site| (failures[site], random.u32(..)))
            else {
                return Ok(false);
            };
            if failures[centre] >= most_failures {
                return Ok(false);
            }
            failures[centre] += 1;
            (centre, failures[centre] - 1)
        };
        let Some(region) = Region::about(whole, &plan, centre, failures, random) else {
            return Ok(false);
        };

        let (trips, work) = self.search(context, whole, &plan, &region)?;
        let better = trips.and_then(|trips| region.replaced(whole, trips));
        if let Some(better) = &better {
            whole.keep(context, better);
            let mut failures = self.failures.lock().unwrap();
            region.sites.iter().for_each(|&site| failures[site] = 0);
        } else if plan.sites().len() > MANY_SITES {
            let mut all = self.failures.lock().unwrap();
            for &site in &region.sites[..region.open] {
                if all[site] <= failures && random.f64() < 0.5 {
                    all[site] += 1;
                }
            }
        }
        let work = work + 4 * plan.trips().len() as u64;
        self.work.fetch_add(work, Relaxed);
        whole.solver.meter.spend(0, work)?;
        Ok(true)
    }

    /// Cheaper trips for the region's clients, if it finds any, and the work that it took.
    fn search(
        &self,
        context: &Context,
        whole: &Search,
        plan: &Plan,
        region: &Region,
    ) -> Result<(Option<Vec<Trip>>, u64)> {
        let mut pieces = Vec::new();
        let mut trips = Vec::new();
        for of_a_client in region.trips.chunk_by(|a, b| a.client == b.client) {
            let share: f64 = of_a_client.iter().map(|trip| trip.share).sum();
            trips.extend(of_a_client.iter().map(|trip| {
                Trip {
                    client: pieces.len(),
                    site: region
                        .sites
                        .iter()
                        .position(|&site| site == trip.site)
                        .expect("it is the region's"),
                    share: trip.share / share,
                    cost: trip.cost,
                }
            }));
            pieces.push(Piece {
                client: of_a_client[0].client,
                share,
            });
        }
        let network = whole.network.restricted(&pieces, &region.sites, |_, _| true);
        let mut outside = plan.sites().to_vec();
        outside.retain(|site| !region.sites[..region.open].contains(site));
        let constraint = whole.solver.constraint.room(&outside).restricted_to(&region.sites);
        let count = pieces.len() as f64;
        let allowed = (WORK_FOR_A_PAIR * count * (count + 50.0)) as u64;
        let goal = Goal {
            initial: (0..region.initial).collect(),
            gap: REGION_GAP,
            work_limit: Some(allowed.min(whole.solver.meter.work_left().unwrap_or(u64::MAX))),
            is_quiet: true,
            ..Goal::default()
        };
        let Some(before) = Plan::checked(&network, &constraint, &goal.initial, trips) else {
            return Ok((None, network.link_count() as u64));
        };
        let to_beat = before.cost() * (1.0 - 1e-9);
        let levels = self.levels.get().expect("regions have begun");
        let start = Start {
            plan: before,
            levels: pieces.iter().map(|piece| piece.share * levels[piece.client]).collect(),
        };
        let solved = search(context, &network, &constraint, &goal, Some(start))?;
        if let Some(error) = solved.error {
            return Err(error);
        }
        context.check()?;
        let in_whole = |trip: &Trip| Trip {
            client: pieces[trip.client].client,
            site: region.sites[trip.site],
            share: trip.share * pieces[trip.client].share,
            cost: trip.cost,
        };
        let after = solved.outcome.plan.filter(|plan| plan.cost() < to_beat);
        Ok((
            after.map(|plan| plan.trips().iter().map(in_whole).collect()),
            solved.outcome.work,
        ))
    }
}

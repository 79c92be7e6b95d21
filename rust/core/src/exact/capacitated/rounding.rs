//! From the shares of the relaxation to plans.

use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::bounding::{Patience, PlanNode, Remainder};
use crate::constraints::{Room, Trip};
use crate::data::subsets::membership;
use crate::heuristics::capacitated::Planner;
use crate::runtime::{Context, Result};

/// Rounding takes at most so much of all work.
const SHARE_OF_THE_WORK: f64 = 0.2;
const SHARE_WITHOUT_A_PLAN: f64 = 0.6;
/// A dive opens this share of the remaining sites at a time.
const DIVING_PART: f64 = 0.15;
/// The steps before the first plan, and those after each part of a dive.
const FIRST_STEPS: usize = 12;
const DIVING_STEPS: usize = 30;
/// What the share of a site says about it.
const SURE: f64 = 0.9;
const LIKELY: f64 = 0.7;
const UNUSED: f64 = 0.01;
/// A site overlaps others if they have packed this share of its clients.
const OVERLAP: f64 = 0.4;
/// The sites of a plan are moved if it is within this share of the best.
const PROMISING: f64 = 0.03;

impl Search<'_> {
    fn planner<'c>(&'c self, context: &'c Context) -> Planner<'c> {
        Planner {
            context,
            network: self.network,
            constraint: self.solver.constraint,
            initial: self.solver.initial,
            work: 0,
        }
    }

    /// `trips` name their sites by their places in `sites`.
    pub(super) fn offer(&self, context: &Context, sites: &[usize], trips: Vec<Trip>) {
        if let Some(plan) = self.planner(context).checked(sites, trips) {
            self.keep(context, &plan);
        }
    }

    /// A few steps and one rounding, which are made whatever the time limit.
    pub(super) fn find_first_plan(&self, context: &Context, root: &PlanNode) -> Result<()> {
        let patience = Patience::fixed(FIRST_STEPS);
        let mut node = root.clone();
        if let Some(mut rest) = self.begin(&mut node) {
            self.ascend(context, &mut node, &mut rest, patience)?;
            self.solver.update_bound(context, node.bound);
            self.round(context, &node, &rest, false)?;
        }
        Ok(())
    }

    /// For whole clients, once the sites are settled. Unless it is proven that those cannot hold even shared clients,
    /// it rounds such a plan, if the sites are cheap enough for that to matter.
    pub(super) fn may_hold_all(&self, context: &Context, node: &PlanNode, rest: &Remainder) -> Result<bool> {
        if super::crowding(context, &rest.ascent.pricing.network)?.is_some() {
            return Ok(false);
        }
        if rest.ascent.best.least_cost() < -self.solver.incumbent.value() {
            self.round(context, node, rest, false)?;
        }
        Ok(true)
    }

    pub(super) fn round_if_due(&self, context: &Context, node: &PlanNode, rest: &Remainder) -> Result<()> {
        let share = if self.plan().is_some() {
            SHARE_OF_THE_WORK
        } else {
            SHARE_WITHOUT_A_PLAN
        };
        if self.rounding_work.load(Relaxed) as f64 <= share * self.solver.meter.work() as f64 {
            self.round(context, node, rest, true)?;
        }
        Ok(())
    }

    /// Opens the sites with the highest shares. If `is_hinted`, whole clients start in the knapsacks that have them.
    fn round(&self, context: &Context, node: &PlanNode, rest: &Remainder, is_hinted: bool) -> Result<()> {
        let places = self.rounded_places(node, rest);
        let sites: Vec<usize> = places.iter().map(|&place| rest.sites[place]).collect();
        if self.network.terms.is_split {
            let mut ascending = sites.clone();
            ascending.sort_unstable();
            if !self.tried.lock().unwrap().insert(ascending) {
                return Ok(());
            }
        }
        let hinted = is_hinted.then(|| self.hints(rest, &places));
        let mut planner = self.planner(context);
        if let Some(plan) = planner.serve(&sites, hinted.as_deref())? {
            self.keep(context, &plan);
            if plan.cost() <= -(1.0 + PROMISING) * self.solver.incumbent.value() {
                planner.improve(plan, |better| self.keep(context, better))?;
            }
        }
        self.rounding_work.fetch_add(planner.work, Relaxed);
        self.solver.meter.spend(0, planner.work)
    }

    /// As many sites as the shares add up to, and more if those cannot hold the demand, by their places in `rest`.
    fn rounded_places(&self, node: &PlanNode, rest: &Remainder) -> Vec<usize> {
        let mut room = self.solver.constraint.room(&node.open);
        let count = rest.ascent.site_shares.iter().sum::<f64>().round() as usize;
        let order = by_share(rest);
        let mut places: Vec<usize> = (0..node.open.len()).collect();
        places.extend(take_apart(rest, &order, &mut room, count));

        let is_taken = membership(rest.sites.len(), &places);
        let limit = |place: usize| self.network.limit(rest.sites[place]);
        let mut missing = self.network.total_demand() - places.iter().copied().map(limit).sum::<f64>();
        for place in order {
            let is_wanted = missing > 0.0 || places.len() < (node.open.len() + count).max(1);
            if is_wanted && !is_taken[place] && room.try_take(rest.sites[place]) {
                missing -= limit(place);
                places.push(place);
            }
        }
        places
    }

    /// For each client, the cheapest of the sites at `places` that has packed it, by its place among those.
    fn hints(&self, rest: &Remainder, places: &[usize]) -> Vec<Option<usize>> {
        let mut hinted = vec![None; self.network.client_count()];
        let mut cheapest_link = vec![usize::MAX; rest.clients.len()];
        for (number, &place) in places.iter().enumerate() {
            for (client, link, _) in rest.ascent.pricing.packed(place) {
                if link < cheapest_link[client] {
                    cheapest_link[client] = link;
                    hinted[rest.clients[client]] = Some(number);
                }
            }
        }
        for trip in &rest.decided {
            hinted[trip.client] = Some(trip.site);
        }
        hinted
    }

    /// Opens a part of the sites that the relaxation wants, lets the levels follow, and so on to a plan. Where many
    /// sites are to be opened, the tree would take far longer to come that deep.
    pub(super) fn dive(&self, context: &Context, root: &PlanNode) -> Result<()> {
        let patience = Patience::fixed(DIVING_STEPS);
        let mut node = root.clone();
        while let Some(mut rest) = self.begin(&mut node) {
            if !self.ascend(context, &mut node, &mut rest, patience)? {
                break;
            }
            let shares = &rest.ascent.site_shares;
            let wanted: f64 = shares.iter().sum();
            let mut room = self.solver.constraint.room(&node.open);
            let sure = shares.iter().filter(|&&share| share > SURE).count();
            let count = sure.max((DIVING_PART * wanted).ceil() as usize);
            let opened = take_apart(&rest, &by_share(&rest), &mut room, count);
            if wanted < 1.5 || opened.is_empty() || room.picks == 0 {
                return self.round(context, &node, &rest, false);
            }
            self.round_if_due(context, &node, &rest)?;
            node.open.extend(opened.iter().map(|&place| rest.sites[place]));
            let mut ascending = node.open.clone();
            ascending.sort_unstable();
            node.free.retain(|site| ascending.binary_search(site).is_err());
        }
        Ok(())
    }
}

/// The places of the free sites, the highest share first, and of equals the highest gain.
fn by_share(rest: &Remainder) -> Vec<usize> {
    let shares = &rest.ascent.site_shares;
    let gains = &rest.ascent.best.packing.scores;
    let mut order: Vec<usize> = (0..shares.len()).collect();
    order.sort_unstable_by(|&a, &b| shares[b].total_cmp(&shares[a]).then(gains[b].total_cmp(&gains[a])));
    let open = rest.ascent.pricing.open_count();
    order.into_iter().map(|position| open + position).collect()
}

/// Up to `count` sites with a share, in order, that fit and do not overlap those before them. Two halves of a site in
/// one place then make one site, and not two.
fn take_apart(rest: &Remainder, order: &[usize], room: &mut Room, count: usize) -> Vec<usize> {
    let pricing = &rest.ascent.pricing;
    let mut is_packed = vec![false; rest.clients.len()];
    let mut taken = Vec::new();
    for &place in order {
        let share = rest.ascent.site_shares[place - pricing.open_count()];
        if taken.len() == count || share < UNUSED {
            break;
        }
        let shared = pricing.packed(place).filter(|&(client, ..)| is_packed[client]).count();
        let is_apart = shared as f64 <= OVERLAP * pricing.packed(place).count() as f64;
        if (is_apart || share > LIKELY) && room.try_take(rest.sites[place]) {
            pricing.packed(place).for_each(|(client, ..)| is_packed[client] = true);
            taken.push(place);
        }
    }
    taken
}

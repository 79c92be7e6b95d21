//! What the tree does at a node: bound it, settle the sites that the prices rule out, and choose where to divide it.

use super::Search;
use super::bounding::{Decision, Division, Patience, PlanNode, Remainder, Warm};
use crate::exact::tree::Brancher;
use crate::runtime::{Context, Result};

/// The root goes on in rounds of steps, until a few of them have closed less than a share of the gap.
const ROOT_STEPS: usize = 40;
const ROOT_ROUNDS: usize = 100;
const ROOT_STALL: f64 = 0.02;
const ROOT_STALLS: usize = 2;
const NODE_PATIENCE: Patience = Patience {
    steps: 8,
    fewest_rounds: 2,
    most_rounds: 12,
    stall: 0.1,
};
/// The tree dives into the child that opens a site, if that has this share.
const LIKELY: f64 = 0.3;
/// A share that is further than this from a half is taken to be settled.
const FRACTIONAL: f64 = 0.42;

pub enum Branch {
    Site(Division),
    /// The decision to dive into.
    Client(Decision),
}

impl Search<'_> {
    /// Brings the root's bound close to the relaxation's best, and looks for plans on the way. Returns whether a gap is
    /// left.
    pub(super) fn tighten_root(&self, context: &Context, root: &mut PlanNode) -> Result<bool> {
        let mut rounds = 0;
        let mut stalls = 0;
        while let Some(mut rest) = self.begin(root) {
            if self.is_leaf(root) {
                return Ok(true);
            }
            loop {
                let before = rest.ascent.best.least_cost();
                let is_open = self.ascend(context, root, &mut rest, Patience::fixed(ROOT_STEPS));
                self.solver.update_bound(context, root.bound);
                if !is_open? {
                    return Ok(false);
                }
                self.round_if_due(context, root, &rest)?;

                stalls += usize::from(self.has_stalled(before, &rest.ascent, ROOT_STALL));
                let mut reduced = root.clone();
                let fixed = self.fix(&mut reduced, &rest);
                rounds += 1;
                if stalls >= ROOT_STALLS || rounds >= ROOT_ROUNDS {
                    *root = reduced;
                    return Ok(true);
                }
                // Beginning again has a cost, which pays once the remainder is a good deal smaller.
                if 3 * fixed > root.free.len() {
                    *root = reduced;
                    break;
                }
            }
        }
        Ok(false)
    }

    fn is_leaf(&self, node: &PlanNode) -> bool {
        self.network.terms.is_split && node.free.is_empty()
    }

    fn fix(&self, node: &mut PlanNode, rest: &Remainder) -> usize {
        let best = &rest.ascent.best;
        node.fix(self.solver, &best.packing, best.safe_bound(&self.solver.properties))
    }

    fn record_division(&self, node: &mut PlanNode, rest: &Remainder) {
        if let Some(Division {
            site,
            share,
            least_cost,
        }) = node.warm.division.take()
        {
            let rise = rest.ascent.best.least_cost().min(-self.solver.threshold()) - least_cost;
            self.pseudocosts
                .lock()
                .unwrap()
                .record(site, share, node.open.contains(&site), rise);
        }
    }

    /// One of the node's free sites, of which `rest` may have more.
    fn choose_site(&self, node: &PlanNode, rest: &Remainder) -> Option<Division> {
        let division = |(&site, &share): (&usize, &f64)| Division {
            site,
            share,
            least_cost: rest.ascent.best.least_cost(),
        };
        let free = &rest.sites[rest.ascent.pricing.open_count()..];
        let mut ways: Vec<Division> = free.iter().zip(&rest.ascent.site_shares).map(division).collect();
        ways.retain(|way| node.free.binary_search(&way.site).is_ok());
        let pseudocosts = self.pseudocosts.lock().unwrap();
        let merit = |way: &&Division| pseudocosts.merit(way.site, way.share);
        let fractional = ways.iter().filter(|way| (way.share - 0.5).abs() < FRACTIONAL);
        let chosen = fractional.max_by(|a, b| merit(a).total_cmp(&merit(b)));
        chosen
            .or_else(|| ways.iter().max_by(|a, b| a.share.total_cmp(&b.share)))
            .copied()
    }

    /// A large client that the relaxation is in doubt about, with the site that has most of it.
    fn choose_client(&self, rest: &Remainder) -> Option<Decision> {
        let network = &rest.ascent.pricing.network;
        let mut best: Option<(f64, Decision)> = None;
        for (place, &client) in rest.clients.iter().enumerate() {
            let shares = &rest.ascent.link_shares[network.first_link(place)..];
            let links = network.links(place).zip(shares);
            let Some((link, &share)) = links.min_by(|(_, a), (_, b)| b.total_cmp(a)) else {
                continue;
            };
            let doubt = (1.0 - f64::from(share)).clamp(1e-3, 0.5);
            let merit = doubt * self.scales[client] * network.terms.demands[place];
            if best.is_none_or(|(most, _)| merit > most) {
                let site = rest.sites[link.site];
                best = Some((
                    merit,
                    Decision {
                        client,
                        site,
                        serves: true,
                    },
                ));
            }
        }
        best.map(|(_, decision)| decision)
    }
}

impl Brancher for Search<'_> {
    type Warm = Warm;
    type Branch = Branch;

    fn node_bytes(&self) -> usize {
        16 * self.network.client_count() + 8 * self.network.site_count()
    }

    fn tighten(&self, context: &Context, node: &mut PlanNode) -> Result<Option<Branch>> {
        if let Some(regions) = &self.regions {
            regions.go_on(context, self)?;
        }
        while let Some(mut rest) = self.begin(node) {
            if self.is_leaf(node) {
                self.close_leaf(context, node, rest)?;
                return Ok(None);
            }
            if node.free.is_empty() && node.warm.decisions.is_empty() && !self.may_hold_all(context, node, &rest)? {
                return Ok(None);
            }
            if node.free.is_empty() && rest.clients.is_empty() {
                self.offer(context, &rest.sites, rest.decided.clone());
            }
            let is_open = self.ascend(context, node, &mut rest, NODE_PATIENCE)?;
            self.record_division(node, &rest);
            if !is_open {
                return Ok(None);
            }
            self.round_if_due(context, node, &rest)?;
            if node.free.is_empty() {
                let decision = self.choose_client(&rest);
                if decision.is_none() {
                    self.solver.record_pruned(node.bound);
                }
                return Ok(decision.map(Branch::Client));
            }
            let open_before = node.open.len();
            self.fix(node, &rest);
            if let Some(division) = self.choose_site(node, &rest).filter(|_| node.open.len() == open_before) {
                return Ok(Some(Branch::Site(division)));
            }
        }
        Ok(None)
    }

    fn divide(&self, mut node: PlanNode, branch: Branch) -> [PlanNode; 2] {
        match branch {
            Branch::Site(division) => {
                node.warm.division = Some(division);
                let [without, with] = node.divide(self.solver, division.site);
                if division.share >= LIKELY {
                    [without, with]
                } else {
                    [with, without]
                }
            }
            Branch::Client(decision) => {
                let mut other = node.clone();
                other.warm.decisions.push(Decision {
                    serves: false,
                    ..decision
                });
                node.warm.decisions.push(decision);
                [other, node]
            }
        }
    }
}

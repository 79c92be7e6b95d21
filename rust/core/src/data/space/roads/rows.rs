//! Searches from the clients, for where those are far fewer than the sites.
//!
//! Such a search sums each path from the wrong end, which may change its last digit. A bound can allow for that. Where
//! the very distance is wanted, each site then searches back, along only the paths that are the shortest but for rounding.

use super::Network;
use super::graph::{Reached, Search};
use crate::data::space::Reach;
use crate::rounding::EXACT_BELOW;
use crate::runtime::{Context, Result};

/// The clients are divided into this many groups, whatever the threads, since that decides the order of the sums.
const GROUPS: usize = 16;

/// A client who gains from the sites within a radius.
pub(super) struct Traveller {
    pub home: u32,
    pub radius: f64,
    pub weight: f64,
}

impl Network {
    /// For each node, at least what a site there would save the travellers, but for the rounding of that sum.
    pub(super) fn gains_at_nodes(&self, context: &Context, travellers: &[Traveller]) -> Result<Vec<f64>> {
        let stretch = self.forward.stretch();
        let unlimited = vec![f64::INFINITY; self.forward.nodes()];
        let of_groups = context.map(
            travellers.len() * unlimited.len(),
            GROUPS.min(travellers.len()),
            |group| {
                let mut search = Search::new(&self.forward, &unlimited);
                let mut gains = vec![0.0; unlimited.len()];
                for &Traveller { home, radius, weight } in travellers[group..].iter().step_by(GROUPS) {
                    context.check()?;
                    let saving = |at: Reached| radius - at.distance / stretch;
                    for &at in search.run_where(context, home, |at| saving(at) > 0.0)? {
                        gains[at.node as usize] += weight * saving(at);
                    }
                }
                Ok(gains)
            },
        )?;
        let total = |node: usize| of_groups.iter().map(|gains| gains[node]).sum();
        Ok((0..unlimited.len()).map(total).collect())
    }

    /// The sites that are nearer than `limit` to a client at the node `home`, ascending.
    pub(super) fn row(&self, context: &Context, home: u32, limit: f64) -> Result<Vec<Reach>> {
        let stretch = self.forward.stretch();
        let ranges = vec![limit * stretch; self.forward.nodes()];
        let mut from_home = vec![f64::INFINITY; ranges.len()];
        for reached in Search::new(&self.forward, &ranges).run(context, home)? {
            from_home[reached.node as usize] = reached.distance;
        }

        let mut back = Search::new(&self.backward, &ranges);
        let mut row = Vec::new();
        for (site, &node) in (0..).zip(&self.sites) {
            let mut distance = from_home[node as usize];
            let is_exact = self.is_whole && distance < EXACT_BELOW;
            if distance.is_finite() && !is_exact {
                context.check()?;
                let longest = distance * stretch;
                let is_on_the_way = |at: Reached| at.distance + from_home[at.node as usize] <= longest;
                let reached = back.run_where(context, node, is_on_the_way)?;
                let at_home = reached.iter().rfind(|at| at.node == home);
                distance = at_home.map_or(f64::INFINITY, |at| at.distance);
            }
            if distance < limit {
                row.push(Reach { distance, site });
            }
        }
        Ok(row)
    }
}

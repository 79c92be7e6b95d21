//! One client's distances to the sites around it.
//!
//! One search from the client finds them all, but sums each path from the wrong end, which may change its last digit.
//! So each site then searches back, along only those paths that are the shortest but for rounding.

use super::Network;
use super::graph::{Reached, Search};
use crate::data::space::Reach;
use crate::rounding::EXACT_BELOW;
use crate::runtime::{Context, Result};

impl Network {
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

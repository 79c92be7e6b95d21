//! Where a search from a site may stop.
//!
//! A client gains from the sites within its *radius*, which is minus its level. A node's *range* is the most that any
//! client has left of its radius on arriving there. If a search from a site comes to a node at a distance beyond that
//! range, no client gains from that site by a path through the node. So the search covers the clients who gain, and
//! little else, however unequal their radii are.
//!
//! Finding the ranges takes a search of the whole network. Levels that have only risen since may keep the old ranges,
//! which are then too wide, and do so until that has cost about as much. No result depends on it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::graph::Graph;
use crate::runtime::{Context, Result};

pub struct Ranges {
    pub of_nodes: Vec<f64>,
    /// Those that they were found for.
    levels: Vec<f64>,
    searches: AtomicUsize,
    nodes_reached: AtomicUsize,
}

impl Ranges {
    fn new(context: &Context, forward: &Graph, clients: &[u32], levels: &[f64]) -> Result<Self> {
        // A path is summed from the client's end here, and from the site's in a search.
        let stretch = forward.stretch();
        let mut of_nodes = vec![f64::NEG_INFINITY; forward.nodes()];
        for (&node, &level) in clients.iter().zip(levels).filter(|(_, level)| **level < 0.0) {
            let range = &mut of_nodes[node as usize];
            *range = range.max(-level * stretch);
        }
        forward.spread(context, &mut of_nodes)?;
        Ok(Self {
            of_nodes,
            levels: levels.to_vec(),
            searches: AtomicUsize::new(0),
            nodes_reached: AtomicUsize::new(0),
        })
    }

    pub fn count_search(&self, nodes_reached: usize) {
        self.searches.fetch_add(1, Relaxed);
        self.nodes_reached.fetch_add(nodes_reached, Relaxed);
    }

    /// The mean so far, or else all nodes.
    pub fn nodes_for_a_search(&self) -> usize {
        let mean = self
            .nodes_reached
            .load(Relaxed)
            .checked_div(self.searches.load(Relaxed));
        mean.unwrap_or(self.of_nodes.len())
    }

    /// Whether they are right, and worth keeping, for so many more `searches` at some levels.
    fn suit(&self, levels: &[f64], searches: usize) -> bool {
        const NETWORKS_BEFORE_RENEWAL: usize = 4;
        let nodes_reached = self.nodes_reached.load(Relaxed) + searches * self.nodes_for_a_search();
        if nodes_reached > NETWORKS_BEFORE_RENEWAL * self.of_nodes.len() {
            return self.levels == levels;
        }
        levels.iter().zip(&self.levels).all(|(now, then)| now >= then)
    }
}

/// The ranges that were last used.
#[derive(Default)]
pub struct RangeCache(Mutex<Option<Arc<Ranges>>>);

impl RangeCache {
    pub fn get(
        &self,
        context: &Context,
        forward: &Graph,
        clients: &[u32],
        levels: &[f64],
        searches: usize,
    ) -> Result<Arc<Ranges>> {
        // It is only a cache, so it is not waited for: a forked child may have inherited the lock.
        let last = self.0.try_lock().ok().and_then(|last| last.clone());
        if let Some(last) = last.filter(|last| last.suit(levels, searches)) {
            return Ok(last);
        }
        let ranges = Arc::new(Ranges::new(context, forward, clients, levels)?);
        if let Ok(mut last) = self.0.try_lock() {
            *last = Some(ranges.clone());
        }
        Ok(ranges)
    }
}

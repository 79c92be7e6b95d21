//! Scores that are found by searching outward from a site, so that only the near pairs take any time: on a map, or
//! along roads.

mod cells;
mod map;
mod roads;
mod within;

use std::sync::{Arc, OnceLock};

pub use cells::Cells;
pub use map::map_of;
pub use roads::{Road, Roads, Span};
pub use within::Within;

use super::implicit::ImplicitMatrix;
use super::{Rankings, ScoreList};
use crate::runtime::{Context, Result};

/// The two kinds of places in a space.
#[derive(Clone, Copy)]
pub enum Role {
    Clients,
    Sites,
}

/// A site, and its distance from some client.
#[derive(Clone, Copy)]
pub struct Reach {
    pub distance: f64,
    pub site: u32,
}

impl Reach {
    pub fn new(site: usize, score: f64) -> Self {
        Self {
            distance: 0.0 - score,
            site: site as u32,
        }
    }
}

/// Takes a site's position and its list, on any thread. It may end the search by failing.
pub type Sink<'a> = &'a (dyn Fn(usize, &ScoreList) -> Result<()> + Sync);

/// A pair has the same score, to the last bit, whichever method finds it.
pub trait Space: Send + Sync {
    fn count(&self, role: Role) -> usize;

    /// Whether scores are minus distances. Otherwise they are similarities.
    fn is_distance(&self) -> bool {
        true
    }

    /// Whether every score is a whole number.
    fn is_whole(&self) -> bool;

    /// Hands the sink, once for each of `sites`, the scores that are above the clients' `levels`.
    fn above(&self, context: &Context, sites: &[usize], levels: &[f64], sink: Sink) -> Result<()>;

    /// For each of `sites`, the weighted sum of its scores' excess over the `levels`. It may be a little more, but is
    /// less only by a rounding for each client.
    fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
        map_above(context, self, sites, levels, |list| {
            let excess = |(client, score): (usize, f64)| weights[client] * (score - levels[client]);
            list.entries().map(excess).sum()
        })
    }

    /// For each of a few `clients`, the sites that are nearer than `limit`, ascending. The scores must be distances.
    fn rows_within(&self, context: &Context, clients: &[usize], limit: f64) -> Result<Vec<Vec<Reach>>> {
        let all = Vec::from_iter(0..self.count(Role::Sites));
        let levels = vec![-limit; clients.len()];
        let lists = map_above(
            context,
            &*self.of_clients(context, clients)?,
            &all,
            &levels,
            ScoreList::clone,
        )?;
        let mut rows = vec![Vec::new(); clients.len()];
        for (site, list) in lists.iter().enumerate() {
            for (place, score) in list.entries() {
                rows[place].push(Reach::new(site, score));
            }
        }
        Ok(rows)
    }

    /// Each client's best `depth` of `sites`, as far as they give it more than `floor`.
    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings>;

    /// For each place of a role, the nearest of some `seeds` of that same role, with minus the distance as its score.
    fn nearest_seeds(&self, context: &Context, role: Role, seeds: &[usize]) -> Result<Rankings>;

    /// The same sites, with only some of the clients.
    fn of_clients(&self, context: &Context, clients: &[usize]) -> Result<Arc<dyn Space>>;

    /// The clients, so that near ones tend to follow each other.
    fn spatial_order(&self, _context: &Context) -> Result<Vec<usize>> {
        Ok(Vec::from_iter(0..self.count(Role::Clients)))
    }

    /// For each of `sites`, one near it, so that together they may serve the clients better. Some may repeat. The
    /// first `fixed` stay where they are.
    fn relocate(&self, _context: &Context, sites: &[usize], _fixed: usize, _weights: &[f64]) -> Result<Vec<usize>> {
        Ok(sites.to_vec())
    }

    /// The points, if the scores are minus their distances.
    fn features(&self) -> Option<&ImplicitMatrix> {
        None
    }

    /// About how long [`Self::gains_above`] takes for a pair, in entries of a list that are read.
    fn cost_of_a_pair(&self) -> f64;

    /// About how many bytes lists of its scores may take.
    fn memory(&self) -> usize;
}

/// For each of `sites`, what `reduce` makes of its scores above the `levels`.
pub fn map_above<T: Send + Sync>(
    context: &Context,
    space: &(impl Space + ?Sized),
    sites: &[usize],
    levels: &[f64],
    reduce: impl Fn(&ScoreList) -> T + Sync,
) -> Result<Vec<T>> {
    let results: Vec<OnceLock<T>> = sites.iter().map(|_| OnceLock::new()).collect();
    space.above(context, sites, levels, &|position, list| {
        results[position].get_or_init(|| reduce(list));
        Ok(())
    })?;
    Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
}

//! Some of the clients, with their distances, and the set cover that they make at a radius.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::constraints::SetCover;
use crate::data::Lists;
use crate::data::subsets::membership;
use crate::heuristics::farthest::{Distances, Reach};
use crate::runtime::{Context, Error, Limit, Result};

/// Rows are found for this many clients at a time, so that too many are noticed before they fill the memory.
const CLIENTS_AT_ONCE: usize = 64;

#[derive(Clone)]
struct Witness {
    client: usize,
    /// The sites that were nearer than the best radius when it became a witness, the nearest first.
    row: Arc<Vec<Reach>>,
    /// The distance to the nearest initial site among those, or infinity.
    from_initial: f64,
}

impl Witness {
    /// How many sites are within a radius.
    fn count_within(&self, radius: f64) -> usize {
        self.row.partition_point(|reach| reach.distance <= radius)
    }
}

/// A clone shares the rows.
#[derive(Clone)]
pub struct Witnesses {
    all: Vec<Witness>,
    clients: FxHashSet<usize>,
    /// One for each site.
    is_initial: Vec<bool>,
    /// How many distances the rows may hold.
    most_listed: usize,
    /// How many of those are set aside for a clone.
    lent: usize,
}

impl Witnesses {
    pub fn new(size: usize, initial: &[usize], most_listed: usize) -> Self {
        let is_initial = membership(size, initial);
        Self {
            all: Vec::new(),
            clients: FxHashSet::default(),
            is_initial,
            most_listed,
            lent: 0,
        }
    }

    /// `best` is the best radius so far. Fails if the rows do not fit in memory.
    pub fn add(&mut self, context: &Context, distances: &dyn Distances, clients: &[usize], best: f64) -> Result<()> {
        let is_new = |&client: &usize| self.clients.insert(client);
        let clients: Vec<usize> = clients.iter().copied().filter(is_new).collect();
        self.trim(best);
        let mut listed = self.listed();
        for clients in clients.chunks(CLIENTS_AT_ONCE) {
            let mut rows = distances.within(context, clients, best)?;
            let entries: usize = rows.iter().map(Vec::len).sum();
            listed += entries;
            if listed > self.most_listed - self.lent {
                return Err(Error::Limit(Limit::Memory));
            }
            context.for_each(16 * entries, rows.iter_mut(), |row| {
                row.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));
                Ok(())
            })?;
            for (&client, row) in clients.iter().zip(rows) {
                let initial = row.iter().find(|reach| self.is_initial[reach.site as usize]);
                self.all.push(Witness {
                    client,
                    from_initial: initial.map_or(f64::INFINITY, |reach| reach.distance),
                    row: Arc::new(row),
                });
            }
        }
        Ok(())
    }

    /// Drops the distances from `best` on. A row that is shared stays, because a shorter copy would add to the memory.
    fn trim(&mut self, best: f64) {
        for witness in &mut self.all {
            let needed = witness.count_within(best.next_down());
            if let Some(row) = Arc::get_mut(&mut witness.row) {
                row.truncate(needed);
                row.shrink_to_fit();
            }
        }
    }

    /// Before a clone is made, so that both together keep within the memory.
    pub fn halve_room(&mut self) {
        self.lent = self.most_listed.saturating_sub(self.listed()) / 2;
    }

    /// Appends the witnesses that only a clone has. `best` is the better of the best radii of both, so that every row
    /// reaches that far.
    pub fn join(&mut self, clone: Self, best: f64) {
        let is_new = |witness: &Witness| self.clients.insert(witness.client);
        self.all.extend(clone.all.into_iter().filter(is_new));
        self.lent = 0;
        self.trim(best);
    }

    /// How many distances the rows hold.
    pub fn listed(&self) -> usize {
        self.all.iter().map(|witness| witness.row.len()).sum()
    }

    /// The largest distance from a witness to its nearest site, up to the `best` radius.
    pub fn least_radius(&self, best: f64) -> f64 {
        let nearest = |witness: &Witness| witness.row.first().map_or(best, |reach| reach.distance);
        self.all.iter().map(nearest).fold(0.0, f64::max).min(best)
    }

    /// The least radius above `radius` that covers anything more, up to the `best` one.
    pub fn next_distance(&self, radius: f64, best: f64) -> f64 {
        let next = |witness: &Witness| {
            witness
                .row
                .get(witness.count_within(radius))
                .map(|reach| reach.distance)
        };
        self.all.iter().filter_map(next).fold(best, f64::min)
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Covering the witnesses that the initial sites leave beyond `radius`, which is at least the
    /// [`Self::least_radius`]. An item's name is the number of its witness, in the order in which they were added.
    pub fn set_cover(&self, radius: f64) -> SetCover {
        let item_names: Vec<usize> = (0..self.count())
            .filter(|&name| self.all[name].from_initial > radius)
            .collect();
        let mut holders = Lists::default();
        for witness in item_names.iter().map(|&name| &self.all[name]) {
            let within = &witness.row[..witness.count_within(radius)];
            holders.push(within.iter().map(|reach| reach.site));
        }
        SetCover {
            item_names,
            ..SetCover::unicost(&holders, self.is_initial.len())
        }
    }
}

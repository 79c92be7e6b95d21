//! Some of the clients, with their distances, and whether k sites can cover them.

use rustc_hash::FxHashSet;

use crate::constraints::{Costs, SetCover};
use crate::data::Lists;
use crate::data::subsets::membership;
use crate::exact::cheapest::with_cheapest;
use crate::exact::{Goal, covering};
use crate::heuristics::covering::Weighting;
use crate::heuristics::farthest::{Distances, Reach};
use crate::runtime::{Context, Error, Limit, Result};

/// Rows are found for this many clients at a time, so that too many are noticed before they fill the memory.
const CLIENTS_AT_ONCE: usize = 64;
/// Before any bound, a local search may read each entry this many times. It answers most questions.
const SEARCH_PASSES: usize = 64;

pub enum Answer {
    /// By these sites, beside the initial ones.
    Covered(Vec<usize>),
    Impossible,
    Unknown,
}

struct Witness {
    /// The sites that were nearer than the best radius when it became a witness, the nearest first.
    row: Vec<Reach>,
    /// The distance to the nearest initial site among those, or infinity.
    from_initial: f64,
}

impl Witness {
    /// How many sites are within a radius.
    fn count_within(&self, radius: f64) -> usize {
        self.row.partition_point(|reach| reach.distance <= radius)
    }
}

pub struct Witnesses {
    all: Vec<Witness>,
    clients: FxHashSet<usize>,
    /// One for each site.
    is_initial: Vec<bool>,
    /// How many distances the rows may hold.
    most_listed: usize,
}

impl Witnesses {
    pub fn new(size: usize, initial: &[usize], most_listed: usize) -> Self {
        let is_initial = membership(size, initial);
        Self {
            all: Vec::new(),
            clients: FxHashSet::default(),
            is_initial,
            most_listed,
        }
    }

    /// `best` is the best radius so far. Fails if the rows do not fit in memory.
    pub fn add(&mut self, context: &Context, distances: &dyn Distances, clients: &[usize], best: f64) -> Result<()> {
        let is_new = |&client: &usize| self.clients.insert(client);
        let clients: Vec<usize> = clients.iter().copied().filter(is_new).collect();
        let mut listed = 0;
        for witness in &mut self.all {
            witness.row.truncate(witness.count_within(best.next_down()));
            witness.row.shrink_to_fit();
            listed += witness.row.len();
        }
        for clients in clients.chunks(CLIENTS_AT_ONCE) {
            let mut rows = distances.within(context, clients, best)?;
            let entries: usize = rows.iter().map(Vec::len).sum();
            listed += entries;
            if listed > self.most_listed {
                return Err(Error::Limit(Limit::Memory));
            }
            context.for_each(16 * entries, rows.iter_mut(), |row| {
                row.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));
                Ok(())
            })?;
            for row in rows {
                let initial = row.iter().find(|reach| self.is_initial[reach.site as usize]);
                self.all.push(Witness {
                    from_initial: initial.map_or(f64::INFINITY, |reach| reach.distance),
                    row,
                });
            }
        }
        Ok(())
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

    /// Whether `picks` sites and the initial ones cover all witnesses within `radius`, which is at least the
    /// [`Self::least_radius`]. The search begins at the sites of `start`, and reads about `effort` entries at most,
    /// which it counts down.
    pub fn cover(
        &self,
        context: &Context,
        radius: f64,
        picks: usize,
        start: &[usize],
        effort: &mut u64,
    ) -> Result<Answer> {
        let size = self.is_initial.len();
        let mut holders = Lists::default();
        for witness in self.all.iter().filter(|witness| witness.from_initial > radius) {
            holders.push(
                witness.row[..witness.count_within(radius)]
                    .iter()
                    .map(|reach| reach.site),
            );
        }
        let problem = SetCover::unicost(&holders, size);
        let start = problem.sets_named(start);
        let work = SEARCH_PASSES * (holders.entries() + 16);
        let mut search = Weighting::new(problem, &start, self.all.len() as u64);
        *effort = effort.saturating_sub(work as u64 / 4);
        if let Some(sites) = search.run(context, work, picks as f64, |_| -1.0)? {
            return Ok(Answer::Covered(sites));
        }

        let most = picks as f64;
        let question = Goal {
            work_limit: Some(*effort),
            wanted: Some(-most),
            ..Goal::default()
        };
        with_cheapest(
            context,
            &Costs::new(vec![1.0; size]),
            &question,
            most + 1.0,
            |cheapest| {
                let searched = covering::search(context, search.problem, cheapest, &|_, _| Ok(true));
                *effort = effort.saturating_sub(cheapest.solver.meter.work());
                match searched {
                    Ok(()) | Err(Error::Limit(_)) => {}
                    Err(error) => return Err(error),
                }
                if cheapest.cost() <= most {
                    Ok(Answer::Covered(cheapest.solver.incumbent.choice().indices))
                } else if cheapest.least() > most {
                    Ok(Answer::Impossible)
                } else {
                    context.check().map(|()| Answer::Unknown)
                }
            },
        )
    }
}

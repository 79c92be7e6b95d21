//! How large a round is: how many clients, candidates, neighbors and cells it takes.

use super::Task;
use crate::data::ScoreList;
use crate::data::implicit::RankingQuery;
use crate::runtime::{Context, Result};

/// A round takes at most this many clients and candidates for each pick, but never fewer than these in all.
const CLIENTS_FOR_A_PICK: usize = 512;
const FEWEST_CLIENTS: usize = 1 << 14;
const CANDIDATES_FOR_A_PICK: usize = 128;
const FEWEST_CANDIDATES: usize = 1 << 9;
/// Where candidates have values or costs, a neighbor is no substitute for the right one.
const FEWEST_UNEQUAL_CANDIDATES: usize = 1 << 11;
/// To save memory, candidates are thinned down to this many for each pick before any client is left out.
const FEW_CANDIDATES_FOR_A_PICK: usize = 24;
/// With no more pairs than this, the lists hold them all, whatever the memory.
const FEW_PAIRS: usize = 1 << 22;
/// What a score in the lists of a round takes. They may always hold this many for each client.
const ENTRY_BYTES: usize = 15;
const ENTRIES_FOR_A_CLIENT: usize = 12;
/// A client keeps as many neighbors as there are candidates for each pick, but at least this many if memory allows.
const FEWEST_NEIGHBORS: usize = 24;
/// Under a budget it keeps this many times as many: the picks are then the cheap candidates, not those in the middle.
const REACH_UNDER_A_BUDGET: usize = 3;
/// A client looks at this many cells, which hold this many candidates for each neighbor, and at least this many in all.
const PROBES: usize = 12;
const SEEN_FOR_A_NEIGHBOR: usize = 12;
const FEWEST_SEEN: usize = 1024;
/// A round with no more multiplications than this takes about a second.
const CHEAP_ROUND: f64 = 1e11;
/// From finding it to the last swap, an entry takes this many times as long as putting it in a list.
const LISTINGS_FOR_AN_ENTRY: f64 = 3.0;

impl Task<'_> {
    fn most_entries(&self) -> usize {
        (self.list_bytes / ENTRY_BYTES).max(FEW_PAIRS)
    }
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub clients: usize,
    pub candidates: usize,
    /// The most candidates that a client keeps.
    pub neighbors: usize,
    pub cells: usize,
    /// The cells that a client looks at.
    pub probes: usize,
}

impl Sizes {
    /// The sizes of the next round, cut down until it fits before the deadline. `None` if there is nothing to choose,
    /// or no time to.
    pub fn within_time(task: &Task, speed: &Speed) -> Option<Self> {
        let picks = task.picks;
        if picks == 0 || task.clients.is_empty() {
            return None;
        }
        let seconds = task.context.deadline() - task.context.elapsed() - speed.exact_pass(task);
        let clients = (CLIENTS_FOR_A_PICK * picks).max(FEWEST_CLIENTS).min(task.clients.len());
        let fewest = match task.merits().is_empty() {
            true => FEWEST_CANDIDATES,
            false => FEWEST_UNEQUAL_CANDIDATES,
        };
        let candidates = (CANDIDATES_FOR_A_PICK * picks).max(fewest).min(task.candidates.len());
        let mut sizes = Self::new(clients, candidates, task);
        while sizes.entries() > task.most_entries().max(ENTRIES_FOR_A_CLIENT * sizes.clients)
            || sizes.seconds(speed) > seconds
        {
            sizes = sizes.shrunk(task)?;
        }
        Some(sizes)
    }

    fn new(clients: usize, candidates: usize, task: &Task) -> Self {
        let picks = task.picks;
        let fewest_neighbors = (task.most_entries() / clients).clamp(ENTRIES_FOR_A_CLIENT, FEWEST_NEIGHBORS);
        let reach = match task.room.constraint.knapsack {
            Some(_) => REACH_UNDER_A_BUDGET,
            None => 1,
        };
        let neighbors = match clients * candidates <= FEW_PAIRS {
            true => candidates,
            false => (reach * candidates / picks).max(fewest_neighbors).min(candidates),
        };
        let seen = (SEEN_FOR_A_NEIGHBOR * neighbors).max(FEWEST_SEEN);
        // Finding the nearest cells takes a pair for each cell, which more cells would make the larger part.
        let cells = (PROBES * candidates / seen).min(3 * candidates.isqrt());
        let cells = if cells < 2 * PROBES { 1 } else { cells };
        Self {
            clients,
            candidates,
            neighbors,
            cells,
            probes: PROBES.min(cells),
        }
    }

    fn shrunk(self, task: &Task) -> Option<Self> {
        let picks = task.picks;
        let fewer = |count: usize| count - count.div_ceil(10);
        if self.candidates > FEW_CANDIDATES_FOR_A_PICK * picks {
            Some(Self::new(self.clients, fewer(self.candidates), task))
        } else if self.clients > self.candidates.max(4 * picks) {
            Some(Self::new(fewer(self.clients), self.candidates, task))
        } else if self.candidates > 2 * picks {
            Some(Self::new(self.clients, fewer(self.candidates), task))
        } else {
            None
        }
    }

    pub fn is_sampled(&self, task: &Task) -> bool {
        self.clients < task.clients.len() || self.candidates < task.candidates.len()
    }

    fn entries(&self) -> usize {
        self.clients * self.neighbors
    }

    /// The work of finding the neighbors, in pairs of an exact pass. Small and uneven tiles take twice as long.
    pub fn pairs(&self) -> f64 {
        let for_cells = (self.clients + 2 * self.candidates) * self.cells;
        let for_neighbors = self.clients * (self.candidates * self.probes / self.cells);
        2.0 * (for_cells + for_neighbors) as f64
    }

    fn seconds(&self, speed: &Speed) -> f64 {
        self.pairs() * speed.pair_seconds + self.entries() as f64 * speed.entry_seconds
    }

    pub fn is_cheap(&self, task: &Task) -> bool {
        let pairs = self.pairs() + (task.part.weights.len() * task.picks) as f64;
        pairs * task.part.matrix.multiplications_for_a_pair() as f64 <= CHEAP_ROUND
    }
}

/// How fast this machine computes scores and lists them. It is measured only under a deadline.
pub struct Speed {
    pair_seconds: f64,
    /// For one entry of the lists of a round.
    entry_seconds: f64,
}

impl Speed {
    pub fn measure(task: &Task) -> Result<Self> {
        const SIDE: usize = 1024;
        let context = task.context;
        if !context.has_deadline() {
            return Ok(Self {
                pair_seconds: 0.0,
                entry_seconds: 0.0,
            });
        }
        let pairwise = &task.part.matrix.pairwise;
        let clients = &task.clients[..task.clients.len().min(SIDE * context.threads())];
        let sites = &task.candidates[..task.candidates.len().min(SIDE)];
        let query = RankingQuery {
            clients: pairwise.clients.at(clients),
            sites: pairwise.candidates.at(sites),
            depth: 1,
            floor: task.part.floor,
        };
        // The first run also wakes the threads and fills the caches.
        let mut seconds = f64::INFINITY;
        let mut listing_seconds = f64::INFINITY;
        for _ in 0..2 {
            let before = context.elapsed();
            task.part.matrix.rank(context, query)?;
            seconds = seconds.min(context.elapsed() - before);
            listing_seconds = listing_seconds.min(seconds_to_list_an_entry(context));
        }
        Ok(Self {
            pair_seconds: seconds / (clients.len() * sites.len()).max(1) as f64,
            entry_seconds: LISTINGS_FOR_AN_ENTRY * listing_seconds,
        })
    }

    /// The seconds that an exact pass takes for each pick, with a margin.
    fn for_a_pick(&self, task: &Task) -> f64 {
        1.2 * self.pair_seconds * task.part.weights.len() as f64
    }

    /// What a pass takes to read the clients, in picks.
    const OVERHEAD: usize = 64;

    pub fn exact_pass(&self, task: &Task) -> f64 {
        self.for_a_pick(task) * (task.initial.len() + task.picks + Self::OVERHEAD) as f64
    }
}

/// Times the sorting of some entries into lists, which reads and writes memory as the steps of a round do.
fn seconds_to_list_an_entry(context: &Context) -> f64 {
    const LISTS: usize = 1 << 10;
    const ENTRIES: usize = 1 << 14;
    let mut random = fastrand::Rng::with_seed(0);
    let before = context.elapsed();
    let mut lists = vec![ScoreList::default(); LISTS];
    for entry in 0..ENTRIES {
        lists[random.usize(..LISTS)].push(entry, 0.0);
    }
    std::hint::black_box(&lists);
    (context.elapsed() - before) / ENTRIES as f64
}

//! How finely a round divides the clients and the sites.

use super::RANK;
use crate::functions::SpatialPart;

/// The fewest cells of sites for each pick.
const FEWEST_SITES: f64 = 6.0;
/// There are this many cells of clients for each of sites.
const CLIENTS_FOR_A_SITE: f64 = 4.0;
/// Clients are not merged into cells that would hold fewer than this many.
const FEWEST_IN_A_CELL: f64 = 2.0;
/// So few picks are sized as this many.
const FEWEST_PICKS: usize = 8;
/// A round reads each entry of its lists about this many times.
const READS_OF_AN_ENTRY: f64 = 120.0;
/// The first round is no larger than this for the sake of a long pass, so that a good selection comes soon.
const MOST_FIRST_ENTRIES: f64 = 5e6;
/// The lists of a finer round are this many times as long.
const GROWTH: f64 = 2.5;

#[derive(Clone, Copy)]
pub struct Sizes {
    /// How many cells of clients there are. `None` if every client stands for itself.
    pub clients: Option<usize>,
    /// How many cells of sites there are.
    pub sites: usize,
    /// About how many entries the lists of a round hold.
    pub entries: usize,
}

impl Sizes {
    /// Those at which a round takes about as long as a pass over so many `scores`.
    pub fn first(part: SpatialPart, picks: usize, scores: usize) -> Self {
        let pass = scores as f64 * part.space.cost_of_a_pair();
        // Listing a score takes longer than the pass takes for it.
        let entries = (pass / READS_OF_AN_ENTRY).min(scores as f64 / 4.0);
        Self::with_entries(part, picks, entries.min(MOST_FIRST_ENTRIES))
    }

    /// About how many entries a round reads.
    pub fn work(&self) -> usize {
        READS_OF_AN_ENTRY as usize * self.entries
    }

    pub fn finer(&self, part: SpatialPart, picks: usize) -> Self {
        Self::with_entries(part, picks, GROWTH * self.entries as f64)
    }

    fn with_entries(part: SpatialPart, picks: usize, entries: f64) -> Self {
        let picks = picks.max(FEWEST_PICKS) as f64;
        let all_clients = part.scores.weights().len() as f64;
        let ratio = CLIENTS_FOR_A_SITE;
        // A client lists the sites around as many picks as the rank says.
        let clients_times_sites_for_a_pick = entries / RANK as f64;
        let balanced = (clients_times_sites_for_a_pick / (ratio * picks)).sqrt();
        let cells = ratio * balanced.max(FEWEST_SITES) * picks;
        // Under a radius, a client is not like its neighbor: one is covered, and the other is not.
        let are_merged = part.space.is_distance() && FEWEST_IN_A_CELL * cells < all_clients;
        let clients = if are_merged { cells } else { all_clients };
        let sites_for_a_pick = (clients_times_sites_for_a_pick / clients).max(FEWEST_SITES);
        Self {
            clients: are_merged.then_some(cells as usize),
            sites: (sites_for_a_pick * picks) as usize,
            entries: (clients * sites_for_a_pick) as usize * RANK,
        }
    }
}

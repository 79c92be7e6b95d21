//! Approximate neighbor lists: each client's best candidates among those in the cells nearest to it.
//!
//! Clients are sorted by their nearest cell and taken in chunks, so that those of a chunk look at much the same cells.
//! Each cell is then one matrix product with all of the chunk's clients that look at it.

use std::slice::Chunks;

use super::found::{Found, by_candidate};
use super::gauge::{ByTiles, Gauge};
use super::{Cells, ImplicitMatrix, ScoreList, in_precision};
use crate::data::TILE;
use crate::data::best_few::BestFew;
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// The most clients of a chunk, and the most neighbors that they keep between them.
const CHUNK_CLIENTS: usize = 4096;
const CHUNK_NEIGHBORS: usize = 1 << 20;
/// The fewest chunks for each thread, so that they end at about the same time.
const CHUNKS_FOR_A_THREAD: usize = 4;
/// Candidates that take at most this much are packed once for all chunks.
const PACKED_BYTES: usize = 1 << 28;

#[derive(Clone, Copy)]
pub struct NearbyQuery<'a> {
    pub clients: &'a [usize],
    /// For each of those, a score that its neighbors must beat.
    pub thresholds: &'a [f64],
    pub candidates: &'a [usize],
    /// The cells of those.
    pub cells: &'a Cells<'a>,
    /// How many cells a client looks at.
    pub probes: usize,
    /// The most neighbors that it keeps.
    pub count: usize,
}

/// The clients are numbered anew, so that those who share candidates are close in memory.
pub struct Nearby {
    /// For each client by its new number, its place in the query.
    pub places: Vec<usize>,
    /// For each client by its new number, the lowest score that it kept, or infinity.
    pub lowest: Vec<f64>,
    /// For each candidate of the query, the clients that kept it.
    pub lists: Vec<ScoreList>,
}

struct Probing<'a, G: Gauge> {
    gauge: G,
    context: &'a Context,
    query: NearbyQuery<'a>,
    /// The cells that each client looks at, the nearest first, one client after the other.
    probes: Vec<u32>,
    /// The tiles of each cell, unless they are too many to hold.
    packed: Option<Vec<Vec<G::Candidates>>>,
}

impl ImplicitMatrix {
    pub fn nearby(&self, context: &Context, query: NearbyQuery) -> Result<Nearby> {
        match query.cells.codes {
            Some(codes) => self.nearby_by(context, codes, query),
            None => in_precision!(self.nearby_in(context, query)),
        }
    }

    fn nearby_in<T: Float>(&self, context: &Context, query: NearbyQuery) -> Result<Nearby> {
        self.nearby_by(context, ByTiles::<T>::new(context.simd, &self.pairwise), query)
    }

    fn nearby_by<G: Gauge>(&self, context: &Context, gauge: G, query: NearbyQuery) -> Result<Nearby> {
        let cells = query.cells.count();
        let query = NearbyQuery {
            probes: query.probes.min(cells),
            ..query
        };
        let clients = self.pairwise.clients.at(query.clients);
        let probes = query.cells.probes(context, self, clients, query.probes)?;
        let mut places: Vec<usize> = (0..query.clients.len()).collect();
        places.sort_by_key(|&place| probes[place * query.probes]);
        let mut probing = Probing {
            gauge,
            context,
            query,
            probes,
            packed: None,
        };
        let bytes = query.candidates.len() * probing.gauge.bytes_for_a_point();
        if bytes <= PACKED_BYTES {
            probing.packed = Some(context.map(bytes, cells, |cell| Ok(probing.pack_cell(cell)))?);
        }

        let even_share = places.len().div_ceil(CHUNKS_FOR_A_THREAD * context.threads());
        let chunk = (CHUNK_NEIGHBORS / query.count)
            .min(CHUNK_CLIENTS)
            .min(even_share)
            .max(TILE);
        let chunks: Vec<&[usize]> = places.chunks(chunk).collect();
        let work = places.len() * query.candidates.len() / cells * query.probes;
        context.start_progress(places.len() as u64);
        let found = context.map(work, chunks.len(), |index| probing.neighbors(chunks[index]))?;
        probing.packed = None;

        let lowest = found.iter().flat_map(|found| &found.lowest).copied().collect();
        let lists = by_candidate(context, found, query.candidates.len(), |reading| {
            probing.gauge.score(reading)
        })?;
        Ok(Nearby { places, lowest, lists })
    }
}

/// The members of a cell, in tiles of about one size.
fn tiles_of<T>(members: &[T]) -> Chunks<'_, T> {
    members.chunks(members.len().div_ceil(members.len().div_ceil(2 * TILE)))
}

impl<G: Gauge> Probing<'_, G> {
    fn pack_cell(&self, cell: usize) -> Vec<G::Candidates> {
        let members = self.query.cells.members[cell].iter();
        let candidates: Vec<usize> = members.map(|&place| self.query.candidates[place as usize]).collect();
        tiles_of(&candidates).map(|tile| self.gauge.candidates(tile)).collect()
    }

    /// The neighbors of the clients at some places.
    fn neighbors(&self, places: &[usize]) -> Result<Found<G::Reading>> {
        let NearbyQuery {
            clients,
            thresholds,
            cells,
            probes,
            count,
            ..
        } = self.query;
        let chunk = self.gauge.clients(places.iter().map(|&place| clients[place]));
        let thresholds = places.iter().map(|&place| self.gauge.threshold(thresholds[place]));
        let mut best = BestFew::new(self.context.simd, count, thresholds.collect());
        // The nearest cell comes first, to raise the thresholds before most candidates are seen.
        for ranks in [0..1, 1..probes] {
            let mut visitors = vec![Vec::new(); cells.members.len()];
            for (row, &place) in (0..).zip(places) {
                for &cell in &self.probes[place * probes..][ranks.clone()] {
                    visitors[cell as usize].push(row);
                }
            }
            self.visit_cells(&chunk, &visitors, &mut best)?;
        }
        self.context.advance_progress(places.len() as u64);
        let mut found = Found::new(self.query.candidates.len());
        self.context.simd.run(
            #[inline(always)]
            || {
                for row in 0..places.len() {
                    found.add_client(best.finish(row), |reading| self.gauge.score(reading));
                }
            },
        );
        found.shrink();
        Ok(found)
    }

    /// Shows the candidates of each cell to its visitors, which are rows of `chunk`.
    fn visit_cells(&self, chunk: &G::Clients, visitors: &[Vec<u32>], best: &mut BestFew<G::Reading>) -> Result<()> {
        let sign = self.gauge.sign();
        for (cell, rows) in visitors.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let tiles = match &self.packed {
                Some(packed) => &packed[cell],
                None => &self.pack_cell(cell),
            };
            for rows in rows.chunks(rows.len().div_ceil(rows.len().div_ceil(TILE))) {
                for (candidates, members) in tiles.iter().zip(tiles_of(&self.query.cells.members[cell])) {
                    self.context.check()?;
                    self.gauge.compare(chunk, rows, candidates, &mut |position, readings| {
                        self.context.simd.run(
                            #[inline(always)]
                            || best.consider(rows[position] as usize, readings, sign, members),
                        );
                    });
                }
            }
        }
        Ok(())
    }
}

//! Approximate neighbor lists: each client's best candidates among those in the cells nearest to it.
//!
//! Clients are sorted by their nearest cell and taken in chunks, so that those of a chunk look at much the same cells.
//! Each cell is then one matrix product with all of the chunk's clients that look at it.

use super::{Cells, ImplicitMatrix, ScoreList, in_precision};
use crate::data::best_few::{BestFew, Neighbor};
use crate::data::{Packed, TILE};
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
    pub cells: &'a Cells,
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

struct Probing<'a, T> {
    matrix: &'a ImplicitMatrix,
    context: &'a Context,
    query: NearbyQuery<'a>,
    /// The cells that each client looks at, the nearest first, one client after the other.
    probes: Vec<u32>,
    /// The tiles of each cell, unless they are too many to hold.
    packed: Option<Vec<Vec<Packed<T>>>>,
}

impl ImplicitMatrix {
    pub fn nearby(&self, context: &Context, query: NearbyQuery) -> Result<Nearby> {
        in_precision!(self.nearby_in(context, query))
    }

    fn nearby_in<T: Float>(&self, context: &Context, query: NearbyQuery) -> Result<Nearby> {
        let cells = query.cells.count();
        let query = NearbyQuery {
            probes: query.probes.min(cells),
            ..query
        };
        let clients = self.pairwise.clients.at(query.clients);
        let probes = query.cells.probes(context, self, clients, query.probes)?;
        let mut places: Vec<usize> = (0..query.clients.len()).collect();
        places.sort_by_key(|&place| probes[place * query.probes]);
        let mut probing = Probing::<T> {
            matrix: self,
            context,
            query,
            probes,
            packed: None,
        };
        let entries = query.candidates.len() * self.pairwise.dimension();
        if entries * size_of::<T>() <= PACKED_BYTES {
            probing.packed = Some(context.map(entries, cells, |cell| probing.pack_cell(cell))?);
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
        drop(probing);

        let lowest = |neighbors: &[Neighbor<T>]| {
            neighbors
                .iter()
                .fold(T::infinity(), |lowest, one| lowest.min(one.score))
        };
        let lowest = found
            .iter()
            .flat_map(Found::clients)
            .map(|neighbors| lowest(neighbors).to_f64())
            .collect();
        let lists = by_candidate(context, &found, query.candidates.len())?;
        Ok(Nearby { places, lowest, lists })
    }
}

/// The neighbors of a chunk's clients, one client after the other.
struct Found<T> {
    neighbors: Vec<Neighbor<T>>,
    /// Where each client's begin, and where the last one's end.
    starts: Vec<usize>,
}

impl<T> Found<T> {
    fn clients(&self) -> impl Iterator<Item = &[Neighbor<T>]> {
        self.starts.windows(2).map(|range| &self.neighbors[range[0]..range[1]])
    }
}

/// Turns the clients' lists into those of the candidates.
fn by_candidate<T: Float>(context: &Context, found: &[Found<T>], candidates: usize) -> Result<Vec<ScoreList>> {
    let mut lengths = vec![0; candidates];
    for chunk in found {
        context.check()?;
        for neighbor in &chunk.neighbors {
            lengths[neighbor.candidate as usize] += 1;
        }
    }
    let mut lists: Vec<ScoreList> = lengths.into_iter().map(ScoreList::with_capacity).collect();
    let mut client = 0;
    for chunk in found {
        context.check()?;
        for neighbors in chunk.clients() {
            for neighbor in neighbors {
                lists[neighbor.candidate as usize].push(client, neighbor.score.to_f64());
            }
            client += 1;
        }
    }
    Ok(lists)
}

impl<T: Float> Probing<'_, T> {
    fn pack_cell(&self, cell: usize) -> Result<Vec<Packed<T>>> {
        let pairwise = &self.matrix.pairwise;
        let members = self.query.cells.members[cell].iter();
        let candidates: Vec<usize> = members.map(|&place| self.query.candidates[place as usize]).collect();
        let length = candidates.len().div_ceil(candidates.len().div_ceil(2 * TILE));
        pairwise.pack_tiles(self.context, pairwise.candidates.at(&candidates), length)
    }

    /// The neighbors of the clients at some places.
    fn neighbors(&self, places: &[usize]) -> Result<Found<T>> {
        let NearbyQuery {
            clients,
            thresholds,
            cells,
            probes,
            count,
            ..
        } = self.query;
        let pairwise = &self.matrix.pairwise;
        let mut chunk = Packed::default();
        pairwise.pack(
            self.context.simd,
            &pairwise.clients,
            places.iter().map(|&place| clients[place]),
            &mut chunk,
        );
        let mut best: Vec<_> = places
            .iter()
            .map(|&place| BestFew::new(count, T::round_down_from(thresholds[place])))
            .collect();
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
        let mut found = Found {
            neighbors: Vec::with_capacity(places.len() * count),
            starts: vec![0],
        };
        for best in best {
            found.neighbors.extend(best.finish());
            found.starts.push(found.neighbors.len());
        }
        Ok(found)
    }

    /// Shows the candidates of each cell to its visitors, which are rows of `chunk`.
    fn visit_cells(&self, chunk: &Packed<T>, visitors: &[Vec<u32>], best: &mut [BestFew<T>]) -> Result<()> {
        let pairwise = &self.matrix.pairwise;
        let simd = self.context.simd;
        let sign = pairwise.metric.sign::<T>();
        let mut clients = Packed::default();
        let mut tile = Vec::new();
        for (cell, rows) in visitors.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let tiles = match &self.packed {
                Some(packed) => &packed[cell],
                None => &self.pack_cell(cell)?,
            };
            for rows in rows.chunks(rows.len().div_ceil(rows.len().div_ceil(TILE))) {
                pairwise.gather(chunk, rows, &mut clients);
                for (candidates, members) in tiles
                    .iter()
                    .zip(self.query.cells.members[cell].chunks(tiles[0].count()))
                {
                    self.context.check()?;
                    pairwise.tile(simd, &clients, candidates, &mut tile);
                    simd.run(
                        #[inline(always)]
                        || {
                            for (&row, entries) in rows.iter().zip(tile.chunks(members.len())) {
                                best[row as usize].consider(entries, sign, |position| members[position]);
                            }
                        },
                    );
                }
            }
        }
        Ok(())
    }
}

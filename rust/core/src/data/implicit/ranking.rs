//! Each client's best few among some sites, exactly.

use super::{ImplicitMatrix, in_precision};
use crate::data::subsets::complement;
use crate::data::{Packed, PointSet, TILE};
use crate::kernels::{Float, for_each_above};
use crate::runtime::{Context, Result};

/// The sites that are packed at a time. It also bounds the records that a client can set between two reports.
const SITES_AT_ONCE: usize = 8 * TILE;
/// Blocks of clients that a thread takes, on average, between two reports.
const BLOCKS_FOR_A_THREAD: usize = 16;
/// The place of no site.
const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct RankingQuery<'a> {
    pub clients: PointSet<'a>,
    pub sites: PointSet<'a>,
    /// How many sites to find for each client.
    pub depth: usize,
    /// Scores that are not above this are left out.
    pub floor: f64,
}

/// For each client, its best sites, the best first. Of equals, the earlier one is the better. Clients and sites are
/// named by their places in the query.
pub struct Rankings {
    depth: usize,
    scores: Vec<f64>,
    places: Vec<u32>,
}

impl Rankings {
    /// The score at a rank, from 0; or the floor.
    pub fn score(&self, client: usize, rank: usize) -> f64 {
        self.scores[client * self.depth + rank]
    }

    pub fn site(&self, client: usize, rank: usize) -> Option<usize> {
        let place = self.places[client * self.depth + rank];
        (place != NOWHERE).then_some(place as usize)
    }

    pub fn sites(&self, client: usize) -> impl Iterator<Item = usize> {
        (0..self.depth).map_while(move |rank| self.site(client, rank))
    }
}

/// A site that gives a client more than all sites before it.
#[derive(Clone, Copy)]
pub struct Record {
    pub client: u32,
    pub site: u32,
    pub score: f64,
    /// The best score before it, or the floor.
    pub previous: f64,
}

/// The rankings of a block of clients.
struct Block<'a> {
    first_client: usize,
    scores: &'a mut [f64],
    places: &'a mut [u32],
    records: Vec<Record>,
}

impl ImplicitMatrix {
    pub fn rank(&self, context: &Context, query: RankingQuery) -> Result<Rankings> {
        in_precision!(self.rank_in(context, query, &mut |_| {}))
    }

    /// Ranks some candidates for all clients, and reports every record. Those of one site come in the order of the
    /// clients.
    pub fn rank_for_all(
        &self,
        context: &Context,
        sites: &[usize],
        depth: usize,
        floor: f64,
        report: &mut dyn FnMut(&[Record]),
    ) -> Result<Rankings> {
        let pairwise = &self.pairwise;
        let all = complement(pairwise.clients.count(), &[]);
        let query = RankingQuery {
            clients: pairwise.clients.at(&all),
            sites: pairwise.candidates.at(sites),
            depth,
            floor,
        };
        in_precision!(self.rank_in(context, query, report))
    }

    fn rank_in<T: Float>(
        &self,
        context: &Context,
        query: RankingQuery,
        report: &mut dyn FnMut(&[Record]),
    ) -> Result<Rankings> {
        let RankingQuery {
            clients,
            sites,
            depth,
            floor,
        } = query;
        let mut scores = vec![floor; clients.indices.len() * depth];
        let mut places = vec![NOWHERE; scores.len()];
        for (first_site, indices) in (0..).step_by(SITES_AT_ONCE).zip(sites.indices.chunks(SITES_AT_ONCE)) {
            let tiles = self.pairwise.pack_tiles::<T>(context, sites.side.at(indices), TILE)?;
            let parts = scores
                .chunks_mut(TILE * depth)
                .zip(places.chunks_mut(TILE * depth))
                .zip((0..).step_by(TILE));
            let mut blocks = parts
                .map(|((scores, places), first_client)| Block {
                    first_client,
                    scores,
                    places,
                    records: Vec::new(),
                })
                .peekable();
            while blocks.peek().is_some() {
                let mut wave: Vec<Block> = blocks.by_ref().take(BLOCKS_FOR_A_THREAD * context.threads()).collect();
                let work = wave.len() * TILE * (indices.len() + 32) * self.pairwise.dimension().div_ceil(8);
                context.for_each(work, wave.iter_mut(), |block| {
                    self.rank_block(context, query, &tiles, first_site, block)
                })?;
                for block in wave {
                    report(&block.records);
                }
            }
        }
        Ok(Rankings { depth, scores, places })
    }

    /// Ranks the sites in `tiles`, which begin at `first_site`, for one block.
    fn rank_block<T: Float>(
        &self,
        context: &Context,
        query: RankingQuery,
        tiles: &[Packed<T>],
        first_site: usize,
        block: &mut Block,
    ) -> Result<()> {
        let pairwise = &self.pairwise;
        let sign = pairwise.metric.sign::<T>();
        let mut clients = Packed::default();
        let indices = query.clients.indices[block.first_client..].iter().copied().take(TILE);
        pairwise.pack(context.simd, query.clients.side, indices, &mut clients);
        let mut tile = Vec::new();
        for (first, sites) in (first_site..).step_by(TILE).zip(tiles) {
            context.check()?;
            pairwise.tile(context.simd, &clients, sites, &mut tile);
            context.simd.run(
                #[inline(always)]
                || {
                    for (row, entries) in tile.chunks(sites.count()).enumerate() {
                        block.consider(row, query.depth, first, entries, sign);
                    }
                },
            );
        }
        Ok(())
    }
}

impl Block<'_> {
    /// Ranks the entries of the sites from `first_site` on, for the client in one row.
    #[inline(always)]
    fn consider<T: Float>(&mut self, row: usize, depth: usize, first_site: usize, entries: &[T], sign: T) {
        // The threshold is read again after this many entries: it rises quickly at first.
        const STRETCH: usize = 32;
        let client = (self.first_client + row) as u32;
        let scores = &mut self.scores[row * depth..][..depth];
        let places = &mut self.places[row * depth..][..depth];
        let stretch = if first_site == 0 { STRETCH } else { entries.len() };
        for (first, entries) in (first_site..).step_by(stretch).zip(entries.chunks(stretch)) {
            for_each_above(
                entries,
                sign,
                T::round_down_from(scores[depth - 1]),
                |position, score| {
                    let score = score.to_f64();
                    let site = (first + position) as u32;
                    if score > scores[0] {
                        self.records.push(Record {
                            client,
                            site,
                            score,
                            previous: scores[0],
                        });
                    }
                    insert(scores, places, score, site);
                },
            );
        }
    }
}

/// Puts a site in its place among descending scores, unless it has none.
#[inline(always)]
fn insert(scores: &mut [f64], places: &mut [u32], score: f64, site: u32) {
    let mut rank = scores.len() - 1;
    if score <= scores[rank] {
        return;
    }
    while rank > 0 && score > scores[rank - 1] {
        scores[rank] = scores[rank - 1];
        places[rank] = places[rank - 1];
        rank -= 1;
    }
    scores[rank] = score;
    places[rank] = site;
}

//! Each client's best few among some sites, exactly.

use super::sifter::{Columns, Levels, Scratch, Sifter};
use super::{ImplicitMatrix, in_precision};
use crate::data::boxes::{in_axes, rank as rank_in_boxes};
use crate::data::{PointSet, RankingBlock, Rankings, TILE};
use crate::kernels::{Float, for_each_above};
use crate::runtime::{Context, Result, Simd};

/// The sites that are packed at a time. It also bounds the records that a client can set between two reports.
const SITES_AT_ONCE: usize = 8 * TILE;
/// Blocks of clients that a thread takes, on average, between two reports.
const BLOCKS_FOR_A_THREAD: usize = 16;

#[derive(Clone, Copy)]
pub struct RankingQuery<'a> {
    pub clients: PointSet<'a>,
    pub sites: PointSet<'a>,
    /// How many sites to find for each client.
    pub depth: usize,
    /// Scores that are not above this are left out.
    pub floor: f64,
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

/// Takes some records.
pub type Report<'a> = &'a mut dyn FnMut(&[Record]);

/// The rankings of a block of clients.
struct Block<'a> {
    rankings: RankingBlock<'a>,
    records: Vec<Record>,
}

impl ImplicitMatrix {
    pub fn rank(&self, context: &Context, query: RankingQuery) -> Result<Rankings> {
        self.rank_and_report(context, query, None)
    }

    /// Ranks some candidates for all clients, and reports every record. Those of one site come in the order of the
    /// clients.
    pub fn rank_for_all(
        &self,
        context: &Context,
        sites: &[usize],
        depth: usize,
        floor: f64,
        report: Option<Report>,
    ) -> Result<Rankings> {
        let pairwise = &self.pairwise;
        let all = Vec::from_iter(0..pairwise.clients.count());
        let query = RankingQuery {
            clients: pairwise.clients.at(&all),
            sites: pairwise.candidates.at(sites),
            depth,
            floor,
        };
        self.rank_and_report(context, query, report)
    }

    fn rank_and_report(&self, context: &Context, query: RankingQuery, report: Option<Report>) -> Result<Rankings> {
        if self.pairwise.has_boxes() {
            return in_axes!(self, rank_in_boxes(context, &self.pairwise, query, report));
        }
        in_precision!(self.rank_in(context, query, report))
    }

    fn rank_in<T: Float>(
        &self,
        context: &Context,
        query: RankingQuery,
        mut report: Option<Report>,
    ) -> Result<Rankings> {
        let RankingQuery {
            clients,
            sites,
            depth,
            floor,
        } = query;
        let mut rankings = Rankings::new(clients.indices.len(), depth, floor);
        // Only the pairs after the first tile have levels to be screened by.
        let pairs = clients.indices.len() * sites.indices.len().saturating_sub(TILE);
        let sifter = self.sifter::<T>(context, pairs)?;
        for (first_site, indices) in (0..).step_by(SITES_AT_ONCE).zip(sites.indices.chunks(SITES_AT_ONCE)) {
            let tiles = sifter.edges(context, sites.side.at(indices))?;
            let block = |rankings| Block {
                rankings,
                records: Vec::new(),
            };
            let mut blocks = rankings.blocks(TILE).map(block).peekable();
            while blocks.peek().is_some() {
                let mut wave: Vec<Block> = blocks.by_ref().take(BLOCKS_FOR_A_THREAD * context.threads()).collect();
                let work = wave.len() * TILE * (indices.len() + 32) * self.pairwise.dimension().div_ceil(8);
                context.for_each(work, wave.iter_mut(), |block| {
                    self.rank_block(context, query, &sifter, &tiles, first_site, block)
                })?;
                if let Some(report) = &mut report {
                    wave.iter().for_each(|block| report(&block.records));
                }
            }
        }
        Ok(rankings)
    }

    /// Ranks the sites in `tiles`, which begin at `first_site`, for one block.
    fn rank_block<T: Float>(
        &self,
        context: &Context,
        query: RankingQuery,
        sifter: &Sifter<T>,
        tiles: &[Columns<T>],
        first_site: usize,
        block: &mut Block,
    ) -> Result<()> {
        let sign = self.pairwise.metric.sign::<T>();
        let indices = &query.clients.indices[block.rankings.first_client..][..block.rankings.clients()];
        let clients = sifter.edge(query.clients.side.at(indices));
        let mut scratch = Scratch::default();
        let mut levels = Vec::new();
        for (first, sites) in (first_site..).step_by(TILE).zip(tiles) {
            context.check()?;
            levels.clear();
            levels.extend((0..indices.len()).map(|row| sifter.level(block.rankings.of(row).worst())));
            sifter.sift(
                &clients,
                sites,
                Levels::of_rows(&levels),
                &mut scratch,
                #[inline(always)]
                |row, entries| block.consider(context.simd, row, first, entries, sign),
            );
        }
        Ok(())
    }
}

impl Block<'_> {
    /// Ranks the entries of the sites from `first_site` on, for the client in one row.
    #[inline(always)]
    fn consider<T: Float>(&mut self, simd: Simd, row: usize, first_site: usize, entries: &[T], sign: T) {
        // The threshold is read again after this many entries: it rises quickly at first.
        const STRETCH: usize = 32;
        let client = (self.rankings.first_client + row) as u32;
        let mut ranking = self.rankings.of(row);
        let stretch = if first_site == 0 { STRETCH } else { entries.len() };
        for (first, entries) in (first_site..).step_by(stretch).zip(entries.chunks(stretch)) {
            let worst = T::round_down_from(ranking.worst());
            for_each_above(simd, entries, sign, worst, |position, score| {
                let score = score.to_f64();
                let site = (first + position) as u32;
                if score > ranking.best() {
                    self.records.push(Record {
                        client,
                        site,
                        score,
                        previous: ranking.best(),
                    });
                }
                ranking.insert(score, site);
            });
        }
    }
}

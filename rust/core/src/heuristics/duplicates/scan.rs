//! Comparing the rows of a band with the candidates in the cells that they look at.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::threshold::Threshold;
use crate::data::TILE;
use crate::data::implicit::sifter::{Levels, Scratch};
use crate::data::implicit::{ImplicitMatrix, in_precision};
use crate::kernels::{Float, for_each_above};
use crate::runtime::{Context, Result};

/// A task compares at most this many candidates with this many clients, and packs each of them once.
const CANDIDATES_FOR_A_TASK: usize = 8 * TILE;
const CLIENTS_FOR_A_TASK: usize = 4 * TILE;
/// Tasks whose finds are held at a time, for each thread.
const TASKS_FOR_A_THREAD: usize = 64;

/// Some rows, with the cells that each looks at.
pub struct Band {
    /// Ascending.
    pub rows: Vec<usize>,
    /// `probes` for each row. The first is its *home*, in which later rows find it.
    pub cells: Vec<u32>,
    pub probes: usize,
}

impl Band {
    pub fn at(&self, places: &[usize]) -> Self {
        let cells_of = |&place: &usize| &self.cells[place * self.probes..][..self.probes];
        Self {
            rows: places.iter().map(|&place| self.rows[place]).collect(),
            cells: places.iter().flat_map(cells_of).copied().collect(),
            probes: self.probes,
        }
    }

    /// For each of `count` cells, the rows whose home it is.
    pub fn by_home(&self, count: usize) -> Vec<Vec<usize>> {
        self.by_cell(count, 1)
    }

    /// For each of `count` cells, the rows that have it among their first `depth`.
    fn by_cell(&self, count: usize, depth: usize) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); count];
        for (&row, cells) in self.rows.iter().zip(self.cells.chunks(self.probes)) {
            for &cell in &cells[..depth] {
                rows[cell as usize].push(row);
            }
        }
        rows
    }
}

#[derive(Clone, Copy)]
pub struct Pair {
    pub client: usize,
    pub candidate: usize,
    pub score: f64,
}

/// The clients and candidates of one task, both ascending.
#[derive(Clone, Copy)]
struct Block<'a> {
    clients: &'a [usize],
    candidates: &'a [usize],
}

pub struct Scan<'a> {
    pub context: &'a Context,
    pub matrix: &'a ImplicitMatrix,
    pub threshold: Threshold,
}

impl Scan<'_> {
    /// The best twin of each row of the band that has one among the `members` of its cells.
    pub fn best_twins(&self, band: &Band, members: &[Vec<usize>]) -> Result<Vec<Pair>> {
        let visitors = band.by_cell(members.len(), band.probes);
        let mut best: Vec<Pair> = Vec::new();
        for wave in blocks(&visitors, members).chunks(TASKS_FOR_A_THREAD * self.context.threads()) {
            let found = self
                .context
                .map(self.work(wave), wave.len(), |task| self.best_in(wave[task]))?;
            // The sort is stable, so of equal twins the first stays.
            best.extend(found.into_iter().flatten());
            best.sort_by(|a, b| a.client.cmp(&b.client).then(b.score.total_cmp(&a.score)));
            best.dedup_by_key(|pair| pair.client);
        }
        Ok(best)
    }

    /// All pairs that may be twins, not yet confirmed. `None` if there are more than `limit`.
    pub fn possible_twins(&self, band: &Band, members: &[Vec<usize>], limit: usize) -> Result<Option<Vec<Pair>>> {
        let visitors = band.by_cell(members.len(), band.probes);
        let blocks = blocks(&visitors, members);
        let listed = AtomicUsize::new(0);
        let found = self.context.map(self.work(&blocks), blocks.len(), |task| {
            let mut pairs = Vec::new();
            if listed.load(Relaxed) <= limit {
                self.visit(blocks[task], |_, pair| pairs.push(pair))?;
                listed.fetch_add(pairs.len(), Relaxed);
            }
            Ok(pairs)
        })?;
        Ok((listed.into_inner() <= limit).then(|| found.concat()))
    }

    pub fn confirmed(&self, pair: Pair) -> Option<Pair> {
        let score = self
            .threshold
            .confirm(self.context.simd, pair.client, pair.candidate, pair.score)?;
        Some(Pair { score, ..pair })
    }

    fn best_in(&self, block: Block) -> Result<Vec<Pair>> {
        let mut best = vec![None; block.clients.len()];
        let mut to_beat = vec![f64::NEG_INFINITY; block.clients.len()];
        self.visit(block, |place, pair| {
            if pair.score > to_beat[place]
                && let Some(twins) = self.confirmed(pair)
            {
                to_beat[place] = pair.score;
                best[place] = Some(twins);
            }
        })?;
        Ok(best.into_iter().flatten().collect())
    }

    /// Shows each pair that may be twins, with the place of its client in the block. Within one set of rows, a client
    /// is paired only with the rows before it.
    fn visit(&self, block: Block, visit: impl FnMut(usize, Pair)) -> Result<()> {
        in_precision!(self.matrix, self.visit_in(block, visit))
    }

    fn visit_in<T: Float>(&self, block: Block, mut visit: impl FnMut(usize, Pair)) -> Result<()> {
        let pairwise = &self.matrix.pairwise;
        let sign = pairwise.metric.sign::<T>();
        let possible = T::round_down_from(self.threshold.possible);
        let is_compared = |client: usize, candidate: usize| candidate < client || !pairwise.clients_are_candidates();
        let sifter = self.matrix.sifter::<T>(self.context, 0)?;
        let levels = [sifter.level(self.threshold.possible); TILE];
        let tiles = sifter.edges(self.context, pairwise.candidates.at(block.candidates))?;
        let mut scratch = Scratch::default();
        for (first, clients) in (0..).step_by(TILE).zip(block.clients.chunks(TILE)) {
            let rows = sifter.edge(pairwise.clients.at(clients));
            for (candidates, columns) in block.candidates.chunks(TILE).zip(&tiles) {
                if !is_compared(clients[clients.len() - 1], candidates[0]) {
                    break;
                }
                let mut going_on = self.context.check();
                sifter.sift(
                    &rows,
                    columns,
                    Levels::of_rows(&levels),
                    &mut scratch,
                    #[inline(always)]
                    |row, entries| {
                        let mut is_busy = false;
                        for_each_above(self.context.simd, entries, sign, possible, |position, score| {
                            let pair = Pair {
                                client: clients[row],
                                candidate: candidates[position],
                                score: score.to_f64(),
                            };
                            if going_on.is_ok() && is_compared(pair.client, pair.candidate) {
                                is_busy = true;
                                visit(first + row, pair);
                            }
                        });
                        // To confirm a row of pairs may take longer than to compute a tile.
                        if is_busy {
                            going_on = self.context.check();
                        }
                    },
                );
                going_on?;
            }
        }
        Ok(())
    }

    fn work(&self, blocks: &[Block]) -> usize {
        let pairs = |block: &Block| block.clients.len() * (block.candidates.len() + 32);
        blocks.iter().map(pairs).sum::<usize>() * self.matrix.pairwise.dimension().div_ceil(8)
    }
}

fn blocks<'a>(visitors: &'a [Vec<usize>], members: &'a [Vec<usize>]) -> Vec<Block<'a>> {
    let mut blocks = Vec::new();
    for (visitors, members) in visitors.iter().zip(members) {
        for candidates in members.chunks(CANDIDATES_FOR_A_TASK) {
            let block = |clients| Block { clients, candidates };
            blocks.extend(visitors.chunks(CLIENTS_FOR_A_TASK).map(block));
        }
    }
    blocks
}

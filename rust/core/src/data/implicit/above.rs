//! One pass over the matrix that keeps only the scores above a threshold for each client.
//!
//! Where the clients are the candidates, the matrix is symmetric, and a tile above the diagonal serves both of its
//! sides: that halves the work. The pass goes down the matrix a band of sites at a time. Within a band, each task
//! takes one tile, and is the only one to touch the sites of that tile's columns. So nothing is locked, and every
//! site receives its clients in ascending order.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::sifter::{Levels, Rows, Scratch, Sifter};
use super::{ImplicitMatrix, Precision, ScoreList, in_precision};
use crate::data::TILE;
use crate::data::subsets::complement;
use crate::kernels::{Float, for_each_above, for_each_above_own};
use crate::runtime::{Context, Result};

/// The sites of a band. Each client is packed once for each band.
const BAND: usize = 8 * TILE;
/// Tiles that a thread takes, on average, before their finds are handed to the band's sites.
const TILES_FOR_A_THREAD: usize = 16;

/// What becomes of the scores of one site.
trait Sink: Clone + Default + Send {
    fn take(&mut self, client: usize, score: f64, weights: &[f64], thresholds: &[f64]);

    /// No more will come.
    fn close(&mut self) {}
}

impl Sink for ScoreList {
    #[inline(always)]
    fn take(&mut self, client: usize, score: f64, _weights: &[f64], _thresholds: &[f64]) {
        self.push(client, score);
    }

    fn close(&mut self) {
        self.clients.shrink_to_fit();
        self.scores.shrink_to_fit();
    }
}

/// The weighted sum of the scores' excess over the thresholds.
impl Sink for f64 {
    #[inline(always)]
    fn take(&mut self, client: usize, score: f64, weights: &[f64], thresholds: &[f64]) {
        *self += weights[client] * (score - thresholds[client]);
    }
}

/// A score of one of a band's sites.
struct Find<T> {
    row: u32,
    client: u32,
    score: T,
}

#[derive(Clone, Copy)]
struct Query<'a> {
    sites: &'a [usize],
    thresholds: &'a [f64],
    weights: &'a [f64],
    /// The pass is given up once it has found more scores than this.
    limit: usize,
}

impl ImplicitMatrix {
    /// For each of `sites`, the scores above the clients' thresholds. `None` if there are more than `limit` in all.
    pub fn list_above(
        &self,
        context: &Context,
        sites: &[usize],
        thresholds: &[f64],
        limit: usize,
    ) -> Result<Option<Vec<ScoreList>>> {
        self.sift(
            context,
            Query {
                sites,
                thresholds,
                weights: &[],
                limit,
            },
        )
    }

    /// For each of `sites`, what it adds to clients who have `levels`. Each sum has up to a rounding for each client.
    pub fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
        let gains = self.sift(
            context,
            Query {
                sites,
                thresholds: levels,
                weights,
                limit: usize::MAX,
            },
        )?;
        Ok(gains.expect("there is no limit"))
    }

    /// About how many scores of `sites` are above the thresholds, by a sample of the clients. The counts of clients
    /// vary far less than those of sites, some of which are near everyone.
    pub fn estimate_above(&self, context: &Context, sites: &[usize], thresholds: &[f64]) -> Result<usize> {
        in_precision!(self.estimate_above_in(context, sites, thresholds))
    }

    fn estimate_above_in<T: Float>(&self, context: &Context, sites: &[usize], thresholds: &[f64]) -> Result<usize> {
        let pairwise = &self.pairwise;
        let mut random = fastrand::Rng::with_seed(0);
        let sample = random.choose_multiple(0..thresholds.len(), TILE);
        let clients = pairwise.packed::<T>(context.simd, &pairwise.clients, sample.iter().copied());
        let count = AtomicUsize::new(0);
        context.for_each(sites.len() * sample.len(), sites.chunks(BAND), |sites| {
            pairwise.stream(
                context,
                &clients,
                &pairwise.candidates,
                sites.iter().copied(),
                |_, tile| {
                    let sign = pairwise.metric.sign::<T>();
                    for (entries, &client) in tile.zip(&sample) {
                        let threshold = T::round_down_from(thresholds[client]);
                        count.fetch_add(
                            entries.iter().filter(|&&entry| sign * entry > threshold).count(),
                            Relaxed,
                        );
                    }
                },
            )
        })?;
        Ok((count.into_inner() as f64 * thresholds.len() as f64 / sample.len() as f64) as usize)
    }

    fn sift<S: Sink>(&self, context: &Context, query: Query) -> Result<Option<Vec<S>>> {
        let size = self.pairwise.candidates.count();
        // For more than half of the sites, the half of the matrix that serves all of them is less work.
        let is_symmetric = self.pairwise.clients_are_candidates() && 2 * query.sites.len() > size;
        if !is_symmetric {
            return self.sift_as_given(context, query, None);
        }
        let mut is_wanted = vec![true; size];
        for site in complement(size, query.sites) {
            is_wanted[site] = false;
        }
        let all = Query {
            sites: &Vec::from_iter(0..size),
            ..query
        };
        let sinks: Option<Vec<S>> = self.sift_as_given(context, all, Some(&is_wanted))?;
        Ok(sinks.map(|mut sinks| {
            query
                .sites
                .iter()
                .map(|&site| std::mem::take(&mut sinks[site]))
                .collect()
        }))
    }

    fn sift_as_given<S: Sink>(
        &self,
        context: &Context,
        query: Query,
        mirrored: Option<&[bool]>,
    ) -> Result<Option<Vec<S>>> {
        match self.precision {
            Precision::Single => self.sift_in::<f32, S>(context, query, mirrored),
            Precision::Double => self.sift_in::<f64, S>(context, query, mirrored),
        }
    }

    /// With `mirrored`, the query has all sites in order, and those that are marked receive their scores.
    fn sift_in<T: Float, S: Sink>(
        &self,
        context: &Context,
        query: Query,
        mirrored: Option<&[bool]>,
    ) -> Result<Option<Vec<S>>> {
        let pairwise = &self.pairwise;
        let height = query.thresholds.len();
        let pairs = height * query.sites.len() / if mirrored.is_some() { 2 } else { 1 };
        let sifter = self.sifter::<T>(context, pairs)?;
        let mut pass = Pass {
            levels: query
                .thresholds
                .iter()
                .map(|&threshold| sifter.level(threshold))
                .collect(),
            sifter,
            matrix: self,
            context,
            query,
            mirrored,
            thresholds: query
                .thresholds
                .iter()
                .map(|&threshold| T::round_down_from(threshold))
                .collect(),
            band: Vec::new(),
            first_site: 0,
            found: AtomicUsize::new(0),
        };
        let mut sinks = vec![S::default(); query.sites.len()];
        for (first_site, sites) in (0..).step_by(BAND).zip(query.sites.chunks(BAND)) {
            pass.band = pass.sifter.edges(context, pairwise.candidates.at(sites))?;
            pass.first_site = first_site;
            let (own, later) = sinks[first_site..].split_at_mut(sites.len());
            // The clients before the band have already brought their scores to it, from their own bands.
            let first_client = if mirrored.is_some() { first_site } else { 0 };
            let mut mirrors = later.chunks_mut(TILE);
            let tile_starts: Vec<usize> = (first_client..height).step_by(TILE).collect();
            for wave in tile_starts.chunks(TILES_FOR_A_THREAD * context.threads()) {
                let task = |&first_client: &usize| {
                    let is_beyond_band = mirrored.is_some() && first_client >= first_site + sites.len();
                    TileTask {
                        first_client,
                        mirror: if is_beyond_band { mirrors.next() } else { None },
                        finds: Vec::new(),
                    }
                };
                let mut tasks: Vec<TileTask<T, S>> = wave.iter().map(task).collect();
                context.for_each(sites.len() * wave.len() * TILE, tasks.iter_mut(), |task| {
                    pass.sift_tile(task)
                })?;
                for find in tasks.into_iter().flat_map(|task| task.finds) {
                    own[find.row as usize].take(
                        find.client as usize,
                        find.score.to_f64(),
                        query.weights,
                        query.thresholds,
                    );
                }
                if pass.found.load(Relaxed) > query.limit {
                    return Ok(None);
                }
            }
            own.iter_mut().for_each(S::close);
        }
        Ok(Some(sinks))
    }
}

struct Pass<'a, T> {
    matrix: &'a ImplicitMatrix,
    context: &'a Context,
    query: Query<'a>,
    mirrored: Option<&'a [bool]>,
    /// Those of the query, in the type of the scores.
    thresholds: Vec<T>,
    sifter: Sifter<'a, T>,
    /// The same for the sifter.
    levels: Vec<f32>,
    /// The sites of the present band, and the place of the first among all.
    band: Vec<Rows<'a, T>>,
    first_site: usize,
    found: AtomicUsize,
}

/// The band's sites against one tile of clients.
struct TileTask<'a, T, S> {
    first_client: usize,
    /// The sinks of those clients as sites, if they are to receive the band's sites as clients.
    mirror: Option<&'a mut [S]>,
    finds: Vec<Find<T>>,
}

impl<T: Float> Pass<'_, T> {
    fn sift_tile<S: Sink>(&self, task: &mut TileTask<T, S>) -> Result<()> {
        let pairwise = &self.matrix.pairwise;
        let indices: Vec<usize> = (task.first_client..self.thresholds.len()).take(TILE).collect();
        let clients = self.sifter.edge(pairwise.clients.at(&indices));
        let mut scratch = Scratch::default();
        let mut mirrored_finds = 0;
        for (first_row, sites) in (0..).step_by(TILE).zip(&self.band) {
            self.context.check()?;
            let levels = Levels {
                rows: task
                    .mirror
                    .is_some()
                    .then(|| &self.levels[self.first_site + first_row..]),
                columns: Some(&self.levels[task.first_client..]),
            };
            self.sifter.sift(
                sites,
                &clients,
                levels,
                &mut scratch,
                #[inline(always)]
                |row, entries| mirrored_finds += self.sift_row(task, first_row + row, entries),
            );
        }
        self.found.fetch_add(task.finds.len() + mirrored_finds, Relaxed);
        Ok(())
    }

    /// Returns how many scores went to the mirror.
    #[inline(always)]
    fn sift_row<S: Sink>(&self, task: &mut TileTask<T, S>, row: usize, entries: &[T]) -> usize {
        let sign = self.matrix.pairwise.metric.sign::<T>();
        let simd = self.context.simd;
        let is_wanted = |site: usize| self.mirrored.is_none_or(|is_wanted| is_wanted[site]);
        let site = self.first_site + row;
        let first_client = task.first_client;
        if is_wanted(site) {
            for_each_above_own(
                simd,
                entries,
                sign,
                &self.thresholds[first_client..],
                |position, score| {
                    task.finds.push(Find {
                        row: row as u32,
                        client: (first_client + position) as u32,
                        score,
                    });
                },
            );
        }
        let mut count = 0;
        if let Some(sinks) = &mut task.mirror {
            for_each_above(simd, entries, sign, self.thresholds[site], |position, score| {
                if is_wanted(first_client + position) {
                    sinks[position].take(site, score.to_f64(), self.query.weights, self.query.thresholds);
                    count += 1;
                }
            });
        }
        count
    }
}

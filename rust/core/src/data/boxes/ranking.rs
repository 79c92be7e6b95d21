//! Each client's best few among some sites.
//!
//! A box of clients drops a site if `depth` others are nearer to every point of the box than that site is to any. Where
//! records are wanted, only earlier sites may rule a site out: then those that set a record stay too.

use std::ops::Range;

use super::{Bounds, Norm, Point, halve, leaf_for, parts};
use crate::data::implicit::{RankingQuery, Record, Report};
use crate::data::{Pairwise, Rankings};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// A box is not halved once it has at most this many clients, or this many sites for each that is wanted.
const LEAF: usize = 32;
const SITES_FOR_A_RANK: usize = 4;
/// The clients are divided into about this many parts for each thread.
const PARTS_FOR_A_THREAD: usize = 4;
/// The most clients whose records are held at a time.
const WAVE: usize = 1 << 18;

pub fn rank<T: Float, const AXES: usize>(
    context: &Context,
    pairwise: &Pairwise,
    query: RankingQuery,
    mut report: Option<Report>,
) -> Result<Rankings> {
    let mut rankings = Rankings::new(query.clients.indices.len(), query.depth, query.floor);
    if query.sites.indices.is_empty() {
        return Ok(rankings);
    }
    let sites = pairwise.locate::<T, AXES>(context, query.sites)?;
    let mut clients = pairwise.locate::<T, AXES>(context, query.clients)?;
    let leaf = leaf_for(clients.len(), LEAF);
    for (first, wave) in (0..).step_by(WAVE).zip(clients.chunks_mut(WAVE)) {
        let count = wave.len();
        let parts = parts(
            context,
            wave,
            leaf,
            count.div_ceil(PARTS_FOR_A_THREAD * context.threads()),
        )?;
        let ranker = |part: &&mut [Point<T, AXES>]| Ranker {
            context,
            pairwise,
            norm: Norm::of(pairwise.metric),
            depth: query.depth,
            leaf,
            keeps_records: report.is_some(),
            least_sums: vec![T::zero(); query.depth],
            rankings: Rankings::new(part.len(), query.depth, query.floor),
            ranked: Vec::with_capacity(part.len()),
            records: Vec::new(),
        };
        let mut rankers: Vec<Ranker<T>> = parts.iter().map(ranker).collect();
        context.for_each(64 * count, rankers.iter_mut().zip(parts), |(ranker, part)| {
            ranker.descend(part, &sites)
        })?;

        let mut records: Vec<&[Record]> = vec![&[]; count];
        for ranker in &rankers {
            for (row, ranked) in ranker.ranked.iter().enumerate() {
                rankings.copy_from(ranked.client, &ranker.rankings, row);
                records[ranked.client - first] = &ranker.records[ranked.records.clone()];
            }
        }
        if let Some(report) = &mut report {
            records.into_iter().for_each(report);
        }
    }
    Ok(rankings)
}

/// A client that is done, and where its records are.
struct Ranked {
    client: usize,
    records: Range<usize>,
}

/// The search for one part of the clients.
struct Ranker<'a, T> {
    context: &'a Context,
    pairwise: &'a Pairwise,
    norm: Norm,
    depth: usize,
    leaf: usize,
    keeps_records: bool,
    /// Scratch: the `depth` least of the sums so far, ascending.
    least_sums: Vec<T>,
    /// In the order of `ranked`.
    rankings: Rankings,
    ranked: Vec<Ranked>,
    records: Vec<Record>,
}

impl<T: Float> Ranker<'_, T> {
    fn descend<const AXES: usize>(&mut self, clients: &mut [Point<T, AXES>], sites: &[Point<T, AXES>]) -> Result<()> {
        self.context.check()?;
        let sites = self.filter(&Bounds::around(&*clients), sites);
        if clients.len() > self.leaf && sites.len() > SITES_FOR_A_RANK * self.depth {
            return halve(clients, self.leaf)
                .into_iter()
                .try_for_each(|half| self.descend(half, &sites));
        }
        for clients in clients.chunks(1 << 10) {
            self.context.check()?;
            clients.iter().for_each(|client| self.rank_for(client, &sites));
        }
        Ok(())
    }

    /// The sites that can matter to a client in the box, in their order.
    fn filter<const AXES: usize>(&mut self, bounds: &Bounds<T, AXES>, sites: &[Point<T, AXES>]) -> Vec<Point<T, AXES>> {
        let norm = self.norm;
        self.least_sums.fill(T::infinity());
        let mut kept = Vec::new();
        for site in sites {
            if bounds.least_sum(norm, &site.coordinates) <= self.least_sums[self.depth - 1] {
                kept.push(*site);
                self.note_sum(bounds.largest_sum(norm, &site.coordinates));
            }
        }
        if !self.keeps_records {
            // An earlier site wins a tie, and two sums may finish as one entry.
            let mut worst = [self.least_sums[self.depth - 1]];
            self.pairwise.finish(&mut worst);
            let largest_sum = self.pairwise.largest_sum(worst[0].to_f64());
            kept.retain(|site| bounds.least_sum(norm, &site.coordinates) <= largest_sum);
        }
        kept
    }

    fn rank_for<const AXES: usize>(&mut self, client: &Point<T, AXES>, sites: &[Point<T, AXES>]) {
        let row = self.ranked.len();
        let first_record = self.records.len();
        self.least_sums.fill(T::infinity());
        for site in sites {
            let sum = self
                .norm
                .sum::<T, AXES>(|axis| site.coordinates[axis] - client.coordinates[axis]);
            if !self.note_sum(sum) {
                continue;
            }
            let mut entry = [sum];
            self.pairwise.finish(&mut entry);
            let score = -entry[0].to_f64();
            let mut ranking = self.rankings.of(row);
            if self.keeps_records && score > ranking.best() {
                self.records.push(Record {
                    client: client.position,
                    site: site.position,
                    score,
                    previous: ranking.best(),
                });
            }
            ranking.insert(score, site.position);
        }
        self.ranked.push(Ranked {
            client: client.position as usize,
            records: first_record..self.records.len(),
        });
    }

    /// Returns whether the sum is among the least so far.
    #[inline(always)]
    fn note_sum(&mut self, sum: T) -> bool {
        let mut rank = self.depth - 1;
        if sum >= self.least_sums[rank] {
            return false;
        }
        while rank > 0 && sum < self.least_sums[rank - 1] {
            self.least_sums[rank] = self.least_sums[rank - 1];
            rank -= 1;
        }
        self.least_sums[rank] = sum;
        true
    }
}

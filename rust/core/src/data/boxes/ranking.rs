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

/// A box is not halved once it has at most this many sites for each that is wanted.
const SITES_FOR_A_RANK: usize = 2;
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
    let wanted = Wanted {
        depth: query.depth,
        floor: query.floor,
        records: report.is_some(),
    };
    let length = if wanted.records { WAVE } else { clients.len().max(1) };
    for (first, wave) in (0..).step_by(length).zip(clients.chunks_mut(length)) {
        let rankers = rank_in_parts(context, pairwise, wanted, wave, &sites)?;
        rankers.iter().for_each(|ranker| ranker.write(&mut rankings));
        if let Some(report) = &mut report {
            let mut records: Vec<&[Record]> = vec![&[]; wave.len()];
            for ranker in &rankers {
                for ranked in &ranker.ranked {
                    records[ranked.client - first] = &ranker.records[ranked.records.clone()];
                }
            }
            records.into_iter().for_each(report);
        }
    }
    Ok(rankings)
}

/// Each client's nearest site, by their positions. The clients are left in another order.
pub(super) fn rank_points<T: Float, const AXES: usize>(
    context: &Context,
    pairwise: &Pairwise,
    clients: &mut [Point<T, AXES>],
    sites: &[Point<T, AXES>],
) -> Result<Rankings> {
    let wanted = Wanted {
        depth: 1,
        floor: f64::NEG_INFINITY,
        records: false,
    };
    let mut rankings = Rankings::new(clients.len(), wanted.depth, wanted.floor);
    for ranker in rank_in_parts(context, pairwise, wanted, clients, sites)? {
        ranker.write(&mut rankings);
    }
    Ok(rankings)
}

fn rank_in_parts<'a, T: Float, const AXES: usize>(
    context: &'a Context,
    pairwise: &'a Pairwise,
    wanted: Wanted,
    clients: &mut [Point<T, AXES>],
    sites: &[Point<T, AXES>],
) -> Result<Vec<Ranker<'a, T>>> {
    let count = clients.len();
    let leaf = leaf_for(count);
    let parts = parts(
        context,
        clients,
        leaf,
        count.div_ceil(PARTS_FOR_A_THREAD * context.threads()),
    )?;
    let ranker = |part: &&mut [Point<T, AXES>]| Ranker {
        context,
        pairwise,
        norm: Norm::of(pairwise.metric),
        depth: wanted.depth,
        leaf,
        keeps_records: wanted.records,
        least_sums: vec![T::zero(); wanted.depth],
        rankings: Rankings::new(part.len(), wanted.depth, wanted.floor),
        ranked: Vec::with_capacity(part.len()),
        records: Vec::new(),
    };
    let mut rankers: Vec<Ranker<T>> = parts.iter().map(ranker).collect();
    context.for_each(
        64 * (count + sites.len()),
        rankers.iter_mut().zip(parts),
        |(ranker, part)| ranker.descend(part, sites),
    )?;
    Ok(rankers)
}

#[derive(Clone, Copy)]
struct Wanted {
    depth: usize,
    floor: f64,
    records: bool,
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
    fn write(&self, rankings: &mut Rankings) {
        for (row, ranked) in self.ranked.iter().enumerate() {
            rankings.copy_from(ranked.client, &self.rankings, row);
        }
    }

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

//! Turning the clients' lists of neighbors into the candidates' lists of clients.
//!
//! Writing each entry straight to its list would miss the cache every time. So entries first go to a few *buckets*, each
//! for a range of candidates whose lists fit in the cache together.

use crate::data::ScoreList;
use crate::data::best_few::Neighbor;
use crate::kernels::{Float, smaller};
use crate::runtime::{Context, Result};

/// The candidates of a bucket. A chunk has fewer than 2^16 clients too.
fn bucket_bits(candidates: usize) -> u32 {
    const BUCKET_BITS: u32 = 6;
    candidates
        .next_power_of_two()
        .ilog2()
        .saturating_sub(BUCKET_BITS)
        .min(u16::BITS)
}

struct Entry<T> {
    reading: T,
    /// Within the chunk.
    client: u16,
    /// Within the bucket.
    candidate: u16,
}

/// The neighbors of a chunk of clients.
pub(super) struct Found<T> {
    bits: u32,
    buckets: Vec<Vec<Entry<T>>>,
    /// For each client, the lowest score that it kept, or infinity.
    pub lowest: Vec<f64>,
}

impl<T: Float> Found<T> {
    pub fn new(candidates: usize) -> Self {
        let bits = bucket_bits(candidates);
        Self {
            bits,
            buckets: (0..candidates.div_ceil(1 << bits)).map(|_| Vec::new()).collect(),
            lowest: Vec::new(),
        }
    }

    /// `score` says what a reading stands for.
    #[inline(always)]
    pub fn add_client(&mut self, neighbors: impl Iterator<Item = Neighbor<T>>, score: impl Fn(T) -> f64) {
        let client = u16::try_from(self.lowest.len()).expect("a chunk is short");
        let mut lowest = T::infinity();
        for neighbor in neighbors {
            lowest = smaller(neighbor.score, lowest);
            self.buckets[neighbor.candidate as usize >> self.bits].push(Entry {
                reading: neighbor.score,
                client,
                candidate: (neighbor.candidate % (1 << self.bits)) as u16,
            });
        }
        self.lowest.push(if lowest.is_finite() {
            score(lowest)
        } else {
            f64::INFINITY
        });
    }

    pub fn shrink(&mut self) {
        self.buckets.iter_mut().for_each(Vec::shrink_to_fit);
    }
}

/// The clients are numbered chunk after chunk.
pub(super) fn by_candidate<T: Float>(
    context: &Context,
    chunks: Vec<Found<T>>,
    candidates: usize,
    score: impl Fn(T) -> f64 + Sync,
) -> Result<Vec<ScoreList>> {
    struct Part<T> {
        first_client: usize,
        entries: Vec<Entry<T>>,
    }
    let width = 1 << bucket_bits(candidates);
    let mut buckets: Vec<Vec<Part<T>>> = (0..candidates.div_ceil(width)).map(|_| Vec::new()).collect();
    let mut first_client = 0;
    let mut work = 0;
    for chunk in chunks {
        for (parts, entries) in buckets.iter_mut().zip(chunk.buckets) {
            work += entries.len();
            parts.push(Part { first_client, entries });
        }
        first_client += chunk.lowest.len();
    }
    let mut lists = vec![ScoreList::default(); candidates];
    context.for_each(work, lists.chunks_mut(width).zip(buckets), |(lists, parts)| {
        let mut lengths = vec![0; lists.len()];
        for entry in parts.iter().flat_map(|part| &part.entries) {
            lengths[usize::from(entry.candidate)] += 1;
        }
        for (list, length) in lists.iter_mut().zip(lengths) {
            *list = ScoreList::with_capacity(length);
        }
        for part in parts {
            for entry in part.entries {
                let client = part.first_client + usize::from(entry.client);
                lists[usize::from(entry.candidate)].push(client, score(entry.reading));
            }
        }
        Ok(())
    })?;
    Ok(lists)
}

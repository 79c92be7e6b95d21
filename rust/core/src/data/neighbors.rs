//! Each client's best few candidates, found exactly, without the matrix.

use std::slice::Chunks;

use super::{Packed, Pairwise, TILE};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// Entries that are compared with the threshold at once, in one vector.
const RUN: usize = 16;

#[derive(Clone, Copy)]
struct Neighbor<T> {
    /// A distance, or minus a similarity: smaller is better.
    key: T,
    candidate: usize,
}

/// The best `count` candidates of one client so far, among up to twice as many.
#[derive(Clone)]
struct BestFew<T> {
    count: usize,
    /// Only a key below this can be among the best.
    threshold: T,
    kept: Vec<Neighbor<T>>,
}

impl<T: Float> BestFew<T> {
    /// Considers the entries of the candidates from `offset` on. `sign` turns an entry into a key.
    fn consider(&mut self, offset: usize, entries: &[T], sign: T) {
        let threshold = self.threshold;
        for (first, run) in (offset..).step_by(RUN).zip(entries.chunks(RUN)) {
            if run.iter().fold(false, |any, &entry| any | (sign * entry < threshold)) {
                // Adding zero makes -0 and 0 one value.
                let neighbor = |(&entry, candidate)| Neighbor {
                    key: sign * entry + T::zero(),
                    candidate,
                };
                self.kept.extend(
                    run.iter()
                        .zip(first..)
                        .map(neighbor)
                        .filter(|neighbor| neighbor.key < threshold),
                );
            }
        }
        if self.kept.len() >= 2 * self.count {
            self.trim();
        }
    }

    fn trim(&mut self) {
        let order = |a: &Neighbor<T>, b: &Neighbor<T>| {
            a.key
                .to_f64()
                .total_cmp(&b.key.to_f64())
                .then(a.candidate.cmp(&b.candidate))
        };
        let (_, worst, _) = self.kept.select_nth_unstable_by(self.count - 1, order);
        self.threshold = worst.key;
        self.kept.truncate(self.count);
    }
}

/// Writes, for each client, its `count` best candidates and their entries. Ties go to the lowest index.
pub fn nearest<T: Float>(
    context: &Context,
    pairwise: &Pairwise,
    count: usize,
    indices: &mut [i64],
    entries: &mut [f64],
) -> Result<()> {
    let n = pairwise.candidates.count();
    let sign = if pairwise.metric.is_distance() {
        T::one()
    } else {
        -T::one()
    };
    context.start_progress(pairwise.clients.count() as u64);
    let blocks = indices
        .chunks_mut(TILE * count)
        .zip(entries.chunks_mut(TILE * count))
        .enumerate();
    context.for_each(n * pairwise.clients.count(), blocks, |(block, (indices, entries))| {
        let height = indices.len() / count;
        let mut clients = Packed::default();
        pairwise.pack(
            context.simd,
            &pairwise.clients,
            block * TILE..block * TILE + height,
            &mut clients,
        );
        let mut lists = vec![
            BestFew {
                count,
                threshold: T::infinity(),
                kept: Vec::new()
            };
            height
        ];
        pairwise.stream(
            context,
            &clients,
            &pairwise.candidates,
            0..n,
            |offset, tile: Chunks<T>| {
                for (list, row) in lists.iter_mut().zip(tile) {
                    list.consider(offset, row, sign);
                }
            },
        )?;
        for (place, list) in lists.iter_mut().enumerate() {
            list.trim();
            for (slot, neighbor) in (place * count..).zip(&list.kept) {
                indices[slot] = neighbor.candidate as i64;
                entries[slot] = (sign * neighbor.key).to_f64().max(0.0);
            }
        }
        context.advance_progress(height as u64);
        Ok(())
    })
}

//! Each client's best few candidates, found exactly, without the matrix.

use std::slice::Chunks;

use super::best_few::BestFew;
use super::{Pairwise, TILE};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// Writes, for each client, its `count` best candidates and their entries. Ties go to the lowest index.
pub fn nearest<T: Float>(
    context: &Context,
    pairwise: &Pairwise,
    count: usize,
    indices: &mut [i64],
    entries: &mut [f64],
) -> Result<()> {
    let n = pairwise.candidates.count();
    let sign = pairwise.metric.sign::<T>();
    context.start_progress(pairwise.clients.count() as u64);
    let blocks = indices
        .chunks_mut(TILE * count)
        .zip(entries.chunks_mut(TILE * count))
        .enumerate();
    context.for_each(n * pairwise.clients.count(), blocks, |(block, (indices, entries))| {
        let height = indices.len() / count;
        let clients = pairwise.packed(context.simd, &pairwise.clients, block * TILE..block * TILE + height);
        let mut lists = BestFew::new(context.simd, count, vec![T::neg_infinity(); height]);
        pairwise.stream(
            context,
            &clients,
            &pairwise.candidates,
            0..n,
            |offset, tile: Chunks<T>| {
                let candidates: Vec<u32> = (offset as u32..n as u32).take(TILE).collect();
                context.simd.run(
                    #[inline(always)]
                    || {
                        for (client, entries) in tile.enumerate() {
                            lists.consider(client, entries, sign, &candidates);
                        }
                    },
                );
            },
        )?;
        for place in 0..height {
            for (slot, neighbor) in (place * count..).zip(lists.finish(place)) {
                indices[slot] = neighbor.candidate as i64;
                entries[slot] = (sign * neighbor.score).to_f64().max(0.0);
            }
        }
        context.advance_progress(height as u64);
        Ok(())
    })
}

//! Each client's best few candidates, found exactly, without the matrix.

use super::pairwise::{Packed, TILE};
use super::{Float, Pairwise};
use crate::{Context, Result};

/// Writes, for each client, its `count` best candidates and their entries. Ties go to the lowest index.
pub fn nearest<T: Float>(
    context: &Context,
    pairwise: &Pairwise,
    count: usize,
    indices: &mut [i64],
    entries: &mut [f64],
) -> Result<()> {
    let n = pairwise.candidates.count();
    // Smaller is better.
    let sign = if pairwise.metric.is_distance() { T::one() } else { -T::one() };
    let trim = |kept: &mut Vec<(T, usize)>| {
        let order = |a: &(T, usize), b: &(T, usize)| a.0.to_f64().total_cmp(&b.0.to_f64()).then(a.1.cmp(&b.1));
        let worst = kept.select_nth_unstable_by(count - 1, order).1.0;
        kept.truncate(count);
        worst
    };
    context.expect(pairwise.clients.count() as u64);
    let blocks = indices.chunks_mut(TILE * count).zip(entries.chunks_mut(TILE * count)).enumerate();
    context.for_each(n * pairwise.clients.count(), blocks, |(block, (indices, entries))| {
        let height = indices.len() / count;
        let mut clients = Packed::default();
        pairwise.pack(context.simd, &pairwise.clients, block * TILE..block * TILE + height, &mut clients);
        let mut lists = vec![(T::infinity(), Vec::new()); height];
        let sift = |offset: usize, tile: std::slice::Chunks<T>| {
            for ((worst, kept), row) in lists.iter_mut().zip(tile) {
                for (first, run) in (offset..).step_by(16).zip(row.chunks(16)) {
                    if run.iter().fold(false, |any, &entry| any | (sign * entry < *worst)) {
                        // Adding zero makes -0 and 0 one value.
                        let keys = run.iter().map(|&entry| sign * entry + T::zero()).zip(first..);
                        kept.extend(keys.filter(|(key, _)| key < worst));
                    }
                }
                if kept.len() >= 2 * count {
                    *worst = trim(kept);
                }
            }
        };
        pairwise.stream(context, &clients, (&pairwise.candidates, n), |index| index, sift)?;
        for (place, (_, kept)) in lists.iter_mut().enumerate() {
            trim(kept);
            for (slot, &(key, index)) in (place * count..).zip(kept.iter()) {
                (indices[slot], entries[slot]) = (index as i64, (sign * key).to_f64().max(0.0));
            }
        }
        context.advance(height as u64);
        Ok(())
    })
}

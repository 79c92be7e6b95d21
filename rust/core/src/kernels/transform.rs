//! The fast zeta and Moebius transforms: between a polynomial's coefficients and its values, in n * 2^(n-1) steps.

use crate::runtime::{Context, Result};

/// A block this long is transformed while it is in cache.
const BLOCK: usize = 1 << 15;

/// For each element in turn, replaces the entry of every set that has it by `combine(that, the entry without it)`.
/// Adding is the zeta transform, and subtracting its inverse.
pub fn transform<T: Copy + Send>(
    context: &Context,
    values: &mut [T],
    combine: impl Fn(T, T) -> T + Sync,
) -> Result<()> {
    let merge = |without: &[T], with: &mut [T]| {
        with.iter_mut()
            .zip(without)
            .for_each(|(with, &without)| *with = combine(*with, without));
    };
    let length = values.len();
    let bits = length.ilog2();
    context.for_each(length * 8, values.chunks_mut(BLOCK), |block| {
        for half in (0..block.len().ilog2()).map(|bit| 1 << bit) {
            for pair in block.chunks_mut(2 * half) {
                let (without, with) = pair.split_at_mut(half);
                merge(without, with);
            }
        }
        Ok(())
    })?;
    for half in (BLOCK.ilog2()..bits).map(|bit| 1usize << bit) {
        let pairs = values.chunks_mut(2 * half).flat_map(|pair| {
            let (without, with) = pair.split_at_mut(half);
            without.chunks_mut(BLOCK).zip(with.chunks_mut(BLOCK))
        });
        context.for_each(length, pairs, |(without, with)| {
            merge(without, with);
            Ok(())
        })?;
    }
    Ok(())
}

//! Inner products of scattered pairs, rounded as a matrix product rounds them.
//!
//! faer's kernels keep one sum for each entry, and add its terms in order with fused multiply-adds: a *chain*. One chain
//! cannot be vectorized without changing its bits, so eight pairs go side by side.

use super::Float;
use crate::runtime::Simd;

pub const CHAINS: usize = 8;

/// One vector of each pair. All are equally long.
pub type Vectors<'a, T> = [&'a [T]; CHAINS];

/// Adds the terms from `start` on.
#[inline(always)]
pub fn plain_chains<T: Float>(
    first: Vectors<T>,
    second: Vectors<T>,
    start: usize,
    mut sums: [T; CHAINS],
) -> [T; CHAINS] {
    for axis in start..first[0].len() {
        for pair in 0..CHAINS {
            sums[pair] = num_traits::Float::mul_add(first[pair][axis], second[pair][axis], sums[pair]);
        }
    }
    sums
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub fn single_chains(_simd: Simd, first: Vectors<f32>, second: Vectors<f32>) -> [f32; CHAINS] {
    plain_chains(first, second, 0, [0.0; CHAINS])
}

/// Four axes of the eight pairs are read at a time, and transposed so that a register has one axis of all.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn single_chains(simd: Simd, first: Vectors<f32>, second: Vectors<f32>) -> [f32; CHAINS] {
    use std::arch::x86_64::__m256;

    use pulp::cast;
    use pulp::x86::V3;

    type Fours<'a> = [&'a [[f32; 4]]; CHAINS];

    #[inline(always)]
    fn in_fours(vectors: Vectors<f32>, count: usize) -> Fours {
        let mut fours: Fours = [&[]; CHAINS];
        for pair in 0..CHAINS {
            fours[pair] = &vectors[pair].as_chunks().0[..count];
        }
        fours
    }

    #[inline(always)]
    fn transposed(V3 { avx, .. }: V3, fours: &Fours, step: usize) -> [__m256; 4] {
        let mut pairs = [avx._mm256_setzero_ps(); 4];
        for pair in 0..4 {
            pairs[pair] = avx._mm256_set_m128(cast(fours[pair + 4][step]), cast(fours[pair][step]));
        }
        let low = [
            avx._mm256_unpacklo_ps(pairs[0], pairs[1]),
            avx._mm256_unpacklo_ps(pairs[2], pairs[3]),
        ];
        let high = [
            avx._mm256_unpackhi_ps(pairs[0], pairs[1]),
            avx._mm256_unpackhi_ps(pairs[2], pairs[3]),
        ];
        [
            avx._mm256_shuffle_ps::<0x44>(low[0], low[1]),
            avx._mm256_shuffle_ps::<0xee>(low[0], low[1]),
            avx._mm256_shuffle_ps::<0x44>(high[0], high[1]),
            avx._mm256_shuffle_ps::<0xee>(high[0], high[1]),
        ]
    }

    let Some(level) = simd.narrow() else {
        return plain_chains(first, second, 0, [0.0; CHAINS]);
    };
    let steps = first[0].len() / 4;
    let first_fours = in_fours(first, steps);
    let second_fours = in_fours(second, steps);
    let mut sums = level.avx._mm256_setzero_ps();
    for step in 0..steps {
        let a = transposed(level, &first_fours, step);
        let b = transposed(level, &second_fours, step);
        for axis in 0..4 {
            sums = level.fma._mm256_fmadd_ps(a[axis], b[axis], sums);
        }
    }
    plain_chains(first, second, 4 * steps, cast(sums))
}

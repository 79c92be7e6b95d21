//! Points of 0 and 1, as bits: a word holds 64 coordinates, and one instruction counts those that two points share.

use super::Metric;
use crate::kernels::Float;

/// Writes the bits of a point, and returns whether it has only 0 and 1. Any other point, such as the mean of a cell,
/// gets as many ones as its coordinates add up to, where those are highest.
pub(super) fn write_bits(point: &[f64], words: &mut [u64]) -> bool {
    let mut is_binary = true;
    for (word, values) in words.iter_mut().zip(point.chunks(64)) {
        *word = 0;
        for (bit, &value) in values.iter().enumerate() {
            *word |= u64::from(value == 1.0) << bit;
            is_binary &= (value == 0.0) | (value == 1.0);
        }
    }
    if !is_binary {
        let mut axes: Vec<usize> = (0..point.len()).collect();
        axes.sort_by(|&a, &b| point[b].total_cmp(&point[a]));
        axes.truncate(point.iter().sum::<f64>().round() as usize);
        axes.iter().for_each(|axis| words[axis / 64] |= 1 << (axis % 64));
    }
    is_binary
}

#[inline(always)]
pub(super) fn count_ones(words: impl Iterator<Item = u64>) -> u64 {
    words.map(|word| u64::from(word.count_ones())).sum()
}

/// Writes the distances from one point to some others, each with its count of ones.
#[inline(always)]
pub(super) fn distances<T: Float>(
    metric: Metric,
    dimension: usize,
    own: &[u64],
    others: &[u64],
    counts: &[T],
    out: &mut [T],
) {
    const AT_ONCE: usize = 4;
    let words = own.len();
    let blocks = others.chunks_exact(AT_ONCE * words);
    let rest = blocks.remainder();
    for (out, block) in out.chunks_exact_mut(AT_ONCE).zip(blocks) {
        let others: [&[u64]; AT_ONCE] = std::array::from_fn(|place| &block[place * words..][..words]);
        let mut shared = [0u64; AT_ONCE];
        for word in 0..words {
            for place in 0..AT_ONCE {
                shared[place] += u64::from((own[word] & others[place][word]).count_ones());
            }
        }
        out.copy_from_slice(&shared.map(|count| T::round_from(count as u32 as f64)));
    }
    let done = out.len() / AT_ONCE * AT_ONCE;
    for (out, other) in out[done..].iter_mut().zip(rest.chunks_exact(words)) {
        *out = T::round_from(count_ones(own.iter().zip(other).map(|(own, other)| own & other)) as f64);
    }

    let own_count = T::round_from(count_ones(own.iter().copied()) as f64);
    let all = T::round_from(dimension as f64);
    for (entry, &count) in out.iter_mut().zip(counts) {
        let either = own_count + count - *entry;
        let compared = if metric == Metric::Hamming {
            all
        } else {
            either.max(T::one())
        };
        *entry = (either - *entry) / compared;
    }
}

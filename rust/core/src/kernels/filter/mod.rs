//! Finding the few scores that pass a threshold.

mod eights;

use self::eights::{EIGHT, Eights, with_eights};
use super::Float;
use crate::runtime::Simd;

/// Scores that are compared at once, into the bits of one mask.
const RUN: usize = 64;

/// Visits the position and the score of each entry whose score, `sign` times itself, is above `threshold`.
#[inline(always)]
pub fn for_each_above<T: Float>(simd: Simd, entries: &[T], sign: T, threshold: T, mut visit: impl FnMut(usize, T)) {
    let (runs, rest) = entries.as_chunks::<RUN>();
    let thresholds = [threshold; RUN];
    for (first, run) in (0..).step_by(RUN).zip(runs) {
        let mask = mask_of(simd, run, sign, &thresholds);
        for_each_bit(mask, |at| visit(first + at, sign * run[at]));
    }
    let mask = mask_of(simd, rest, sign, &thresholds[..rest.len()]);
    for_each_bit(mask, |at| visit(runs.len() * RUN + at, sign * rest[at]));
}

/// [`for_each_above`] with a threshold for each entry.
#[inline(always)]
pub fn for_each_above_own<T: Float>(
    simd: Simd,
    entries: &[T],
    sign: T,
    thresholds: &[T],
    mut visit: impl FnMut(usize, T),
) {
    let (runs, rest) = entries.as_chunks::<RUN>();
    let (of_runs, of_rest) = thresholds[..entries.len()].as_chunks::<RUN>();
    for ((first, run), thresholds) in (0..).step_by(RUN).zip(runs).zip(of_runs) {
        let mask = mask_of(simd, run, sign, thresholds);
        for_each_bit(mask, |at| visit(first + at, sign * run[at]));
    }
    let mask = mask_of(simd, rest, sign, of_rest);
    for_each_bit(mask, |at| visit(runs.len() * RUN + at, sign * rest[at]));
}

/// For up to [`RUN`] entries.
#[inline(always)]
fn mask_of<T: Float>(simd: Simd, entries: &[T], sign: T, thresholds: &[T]) -> u64 {
    let (parts, rest) = entries.as_chunks::<EIGHT>();
    let (of_parts, of_rest) = thresholds.as_chunks::<EIGHT>();
    let mut mask = 0;
    with_eights!(simd, |eights| {
        for (part, (&entries, &thresholds)) in parts.iter().zip(of_parts).enumerate() {
            mask |= u64::from(eights.mask(eights.times(entries, sign), thresholds)) << (part * EIGHT);
        }
    });
    for (at, (&entry, &threshold)) in (parts.len() * EIGHT..).zip(rest.iter().zip(of_rest)) {
        mask |= u64::from(sign * entry > threshold) << at;
    }
    mask
}

#[inline(always)]
fn for_each_bit(mut mask: u64, mut visit: impl FnMut(usize)) {
    while mask != 0 {
        visit(mask.trailing_zeros() as usize);
        mask &= mask - 1;
    }
}

/// A list of scores with their names, in buffers that have room for all that is offered.
///
/// Where many scores pass, a branch for each is mostly mispredicted. So eight are written at once, the passing ones first,
/// and the next eight overwrite the others.
pub struct Passed<'a, T> {
    pub scores: &'a mut [T],
    pub names: &'a mut [u32],
    pub length: usize,
}

impl<T: Float> Passed<'_, T> {
    /// Appends the scores, `sign` times the entries, that are above `threshold`.
    #[inline(always)]
    pub fn offer(&mut self, simd: Simd, entries: &[T], names: &[u32], sign: T, threshold: T) {
        let (parts, rest) = entries.as_chunks::<EIGHT>();
        let (of_parts, of_rest) = names.as_chunks::<EIGHT>();
        with_eights!(simd, |eights| {
            for (&entries, &names) in parts.iter().zip(of_parts) {
                self.offer_eight(eights, eights.times(entries, sign), names, threshold);
            }
        });
        for (&entry, &name) in rest.iter().zip(of_rest) {
            self.offer_one(sign * entry, name, threshold);
        }
    }

    /// Drops the scores that are not above `threshold`.
    #[inline(always)]
    pub fn keep_above(&mut self, simd: Simd, threshold: T) {
        let length = std::mem::take(&mut self.length);
        with_eights!(simd, |eights| {
            for part in 0..length / EIGHT {
                let scores = self.scores.as_chunks().0[part];
                let names = self.names.as_chunks().0[part];
                self.offer_eight(eights, scores, names, threshold);
            }
        });
        for place in length / EIGHT * EIGHT..length {
            self.offer_one(self.scores[place], self.names[place], threshold);
        }
    }

    #[inline(always)]
    fn offer_eight(&mut self, eights: impl Eights<T>, scores: [T; EIGHT], names: [u32; EIGHT], threshold: T) {
        let mask = eights.mask(scores, [threshold; EIGHT]);
        eights.compress(scores, mask, &mut self.scores[self.length..].as_chunks_mut().0[0]);
        eights.compress_names(names, mask, &mut self.names[self.length..].as_chunks_mut().0[0]);
        self.length += mask.count_ones() as usize;
    }

    #[inline(always)]
    fn offer_one(&mut self, score: T, name: u32, threshold: T) {
        self.scores[self.length] = score;
        self.names[self.length] = name;
        self.length += usize::from(score > threshold);
    }
}

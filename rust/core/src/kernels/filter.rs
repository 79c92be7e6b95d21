//! Finding the few scores that pass a threshold.

use super::Float;

/// Scores that are compared at once, into the bits of one mask.
const RUN: usize = 32;

/// Visits the position and the score of each entry whose score, `sign` times itself, is above `threshold`.
#[inline(always)]
pub fn for_each_above<T: Float>(entries: &[T], sign: T, threshold: T, mut visit: impl FnMut(usize, T)) {
    let (runs, rest) = entries.as_chunks::<RUN>();
    for (first, run) in (0..).step_by(RUN).zip(runs) {
        let mask = mask_of(|at| sign * run[at] > threshold);
        for_each_bit(mask, |at| visit(first + at, sign * run[at]));
    }
    for (position, &entry) in (runs.len() * RUN..).zip(rest) {
        if sign * entry > threshold {
            visit(position, sign * entry);
        }
    }
}

/// [`for_each_above`] with a threshold for each entry.
#[inline(always)]
pub fn for_each_above_own<T: Float>(entries: &[T], sign: T, thresholds: &[T], mut visit: impl FnMut(usize, T)) {
    let (runs, rest) = entries.as_chunks::<RUN>();
    for ((first, run), thresholds) in (0..).step_by(RUN).zip(runs).zip(thresholds.as_chunks::<RUN>().0) {
        let mask = mask_of(|at| sign * run[at] > thresholds[at]);
        for_each_bit(mask, |at| visit(first + at, sign * run[at]));
    }
    for (position, &entry) in (runs.len() * RUN..).zip(rest) {
        if sign * entry > thresholds[position] {
            visit(position, sign * entry);
        }
    }
}

#[inline(always)]
fn mask_of(passes: impl Fn(usize) -> bool) -> u32 {
    let mut mask = 0;
    for at in 0..RUN {
        mask |= u32::from(passes(at)) << at;
    }
    mask
}

#[inline(always)]
fn for_each_bit(mut mask: u32, mut visit: impl FnMut(usize)) {
    while mask != 0 {
        visit(mask.trailing_zeros() as usize);
        mask &= mask - 1;
    }
}

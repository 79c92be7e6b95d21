//! Sums in the one fixed order.

use super::{LANES, Scalar};

/// A sum under way.
#[derive(Clone, Copy, Default)]
pub struct Lanes([f64; LANES]);

impl Lanes {
    /// Adds the term of one row.
    #[inline(always)]
    pub fn add(&mut self, row: usize, term: f64) {
        self.0[row % LANES] += term;
    }

    /// Adds the terms of a run of rows that starts at a multiple of [`LANES`]. `term` sees each row's entry and its
    /// value in each of `sides`.
    #[inline(always)]
    pub fn add_run<T: Copy, U: Copy, const SIDES: usize>(
        &mut self,
        entries: &[T],
        sides: [&[U]; SIDES],
        term: impl Fn(T, [U; SIDES]) -> f64,
    ) {
        Self::add_runs(std::array::from_mut(self), [entries], sides, term);
    }

    /// [`Self::add_run`] for several runs of one length, which share the loads of `sides` and their waits for memory.
    #[inline(always)]
    pub fn add_runs<T: Copy, U: Copy, const RUNS: usize, const SIDES: usize>(
        sums: &mut [Self; RUNS],
        runs: [&[T]; RUNS],
        sides: [&[U]; SIDES],
        term: impl Fn(T, [U; SIDES]) -> f64,
    ) {
        let whole = runs[0].len() / LANES;
        let run_chunks = chunks(runs, whole);
        let side_chunks = chunks(sides, whole);
        let mut lanes = *sums;
        for index in 0..whole {
            for run in 0..RUNS {
                for lane in 0..LANES {
                    let sides = std::array::from_fn(|side| side_chunks[side][index][lane]);
                    lanes[run].0[lane] += term(run_chunks[run][index][lane], sides);
                }
            }
        }
        *sums = lanes;
        for (sum, run) in sums.iter_mut().zip(runs) {
            for (row, &entry) in run.iter().enumerate().skip(whole * LANES) {
                sum.add(row, term(entry, std::array::from_fn(|side| sides[side][row])));
            }
        }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.0.iter().fold(0.0, |total, lane| total + lane)
    }
}

/// The first `count` whole chunks of each slice.
#[inline(always)]
fn chunks<T, const SLICES: usize>(slices: [&[T]; SLICES], count: usize) -> [&[[T; LANES]]; SLICES] {
    let mut chunks: [&[[T; LANES]]; SLICES] = [&[]; SLICES];
    for slice in 0..SLICES {
        chunks[slice] = &slices[slice].as_chunks().0[..count];
    }
    chunks
}

/// The sum of `term` over the pairs of two slices.
#[inline(always)]
pub fn sum_by<T: Copy, U: Copy>(first: &[T], second: &[U], term: impl Fn(T, U) -> f64) -> f64 {
    if first.len() <= LANES {
        // Each term has a lane of its own, so this is the same order.
        return first.iter().zip(second).fold(0.0, |total, (&a, &b)| total + term(a, b));
    }
    let mut lanes = Lanes::default();
    lanes.add_run(
        first,
        [second],
        #[inline(always)]
        |a, [b]| term(a, b),
    );
    lanes.total()
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    sum_by(values, values, |value, _| value)
}

/// Adds to each of `totals` the term of that column in each row, first row first. A row comes with the
/// parameters of its terms.
#[inline(always)]
pub fn add_rows<T: Scalar, P: Copy>(totals: &mut [f64], rows: &[(&[T], P)], term: impl Fn(P, f64) -> f64) {
    let width = totals.len();
    // Four rows at a time keep four streams from memory busy, and touch the totals less.
    let (fours, rest) = rows.as_chunks::<4>();
    for &[(a, p), (b, q), (c, r), (d, s)] in fours {
        let a = &a[..width];
        let b = &b[..width];
        let c = &c[..width];
        let d = &d[..width];
        for column in 0..width {
            totals[column] = totals[column]
                + term(p, a[column].to_f64())
                + term(q, b[column].to_f64())
                + term(r, c[column].to_f64())
                + term(s, d[column].to_f64());
        }
    }
    for &(row, parameters) in rest {
        totals
            .iter_mut()
            .zip(row)
            .for_each(|(total, entry)| *total += term(parameters, entry.to_f64()));
    }
}

//! Sums in the one fixed order.

use crate::data::Scalar;

pub const LANES: usize = 16;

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
        let (whole, rest) = entries.as_chunks::<LANES>();
        let mut chunks: [&[[U; LANES]]; SIDES] = [&[]; SIDES];
        for side in 0..SIDES {
            chunks[side] = &sides[side].as_chunks::<LANES>().0[..whole.len()];
        }
        let mut lanes = self.0;
        for (index, chunk) in whole.iter().enumerate() {
            for lane in 0..LANES {
                lanes[lane] += term(chunk[lane], std::array::from_fn(|side| chunks[side][index][lane]));
            }
        }
        self.0 = lanes;
        for (row, &entry) in (whole.len() * LANES..).zip(rest) {
            self.add(row, term(entry, std::array::from_fn(|side| sides[side][row])));
        }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.0.iter().fold(0.0, |total, lane| total + lane)
    }
}

/// The sum of `term` over the pairs of two slices.
#[inline(always)]
pub fn sum_by<T: Copy, U: Copy>(first: &[T], second: &[U], term: impl Fn(T, U) -> f64) -> f64 {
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

/// Adds to each of `totals` the term of that column in each row, first row first.
#[inline(always)]
pub fn add_rows<T: Scalar, P: Copy>(totals: &mut [f64], rows: &[(&[T], P)], term: impl Fn(P, f64) -> f64) {
    let width = totals.len();
    // Four rows at a time keep four streams from memory busy, and touch the totals less.
    let (fours, rest) = rows.as_chunks::<4>();
    for &[(a, p), (b, q), (c, r), (d, s)] in fours {
        let (a, b, c, d) = (&a[..width], &b[..width], &c[..width], &d[..width]);
        for column in 0..width {
            totals[column] = totals[column]
                + term(p, a[column].to_f64())
                + term(q, b[column].to_f64())
                + term(r, c[column].to_f64())
                + term(s, d[column].to_f64());
        }
    }
    for &(row, parameters) in rest {
        totals.iter_mut().zip(row).for_each(|(total, entry)| *total += term(parameters, entry.to_f64()));
    }
}

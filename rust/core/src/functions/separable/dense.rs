//! A contiguous matrix in either order, read in place.

use super::above::Above;
use super::condensed::Listing;
use super::rules::{Row, Rule};
use super::source::{Change, Rows, Source};
use crate::data::{Buffer, Matrix, Rankings};
use crate::functions::scores::above_in_columns;
use crate::functions::{Column, Effort, Sieve, Steps};
use crate::kernels::{Float, LANES, Lanes, Scalar, add_rows, larger};
use crate::runtime::{Context, Result};

/// A column read across rows costs this many times a contiguous one.
const STRIDE_PENALTY: usize = 24;
/// Totals for this many columns stay in cache while the rows stream by.
const WIDTH: usize = 1 << 14;
/// Columns that are gathered together.
const BLOCK: usize = 16;
/// Scores are listed along rows if at most one in this many is kept.
const ENTRIES_FOR_A_LISTED: usize = 16;
const LARGEST_COPY_BYTES: usize = 1 << 30;

/// Adds the terms of `rows` to the totals of the columns from `first`.
fn sweep<T: Scalar, P: Copy>(
    context: &Context,
    matrix: &Matrix<T>,
    mut rows: impl ExactSizeIterator<Item = (usize, P)>,
    first: usize,
    totals: &mut [f64],
    term: impl Fn(P, f64) -> f64 + Copy,
) -> Result<()> {
    const BATCH: usize = 256;
    let data = &matrix.data[first..];
    let mut batch = Vec::with_capacity(rows.len().min(BATCH));
    while rows.len() > 0 {
        if !batch.is_empty() {
            context.check()?;
        }
        batch.clear();
        batch.extend(
            rows.by_ref()
                .take(BATCH)
                .map(|(row, parameters)| (&data[row * matrix.row_stride..], parameters)),
        );
        context.simd.run(
            #[inline(always)]
            || add_rows(totals, &batch, term),
        );
    }
    Ok(())
}

/// Adds the terms of the changed rows to the totals of all columns.
fn sweep_changes<T: Scalar>(
    context: &Context,
    matrix: &Matrix<T>,
    changes: &[Change],
    out: &mut [f64],
    term: impl Fn(Change, f64) -> f64 + Copy + Sync,
) -> Result<()> {
    let width = matrix
        .columns
        .div_ceil(context.threads())
        .next_multiple_of(LANES)
        .min(WIDTH);
    let blocks = (0..).step_by(width).zip(out.chunks_mut(width));
    context.for_each(changes.len() * matrix.columns, blocks, |(first, totals)| {
        let rows = changes.iter().map(|&change| (change.row, change));
        sweep(context, matrix, rows, first, totals, term)
    })
}

/// Writes the sum of the terms of each column, reading `AT_ONCE` of them side by side.
fn column_sums<T: Scalar, const AT_ONCE: usize>(
    context: &Context,
    matrix: &Matrix<T>,
    rows: Rows,
    columns: &[usize],
    out: &mut [f64],
    term: impl Fn(Row, f64) -> f64 + Copy,
) -> Result<()> {
    let mut scratch: [Vec<T>; AT_ONCE] = std::array::from_fn(|_| Vec::new());
    for (columns, out) in columns.chunks(AT_ONCE).zip(out.chunks_mut(AT_ONCE)) {
        let mut runs = [&[][..]; AT_ONCE];
        let mut lanes = [Lanes::default(); AT_ONCE];
        for ((run, &column), scratch) in runs.iter_mut().zip(columns).zip(&mut scratch) {
            *run = matrix.column(context, column, scratch)?;
        }
        context.simd.run(
            #[inline(always)]
            || rows.add_runs(&mut lanes, 0, runs, term),
        );
        out.iter_mut().zip(lanes).for_each(|(out, lanes)| *out = lanes.total());
    }
    Ok(())
}

impl<T: Float> Source for Matrix<T> {
    fn height(&self) -> usize {
        self.rows
    }

    fn width(&self) -> usize {
        self.columns
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        Some(&*self.data)
    }

    fn effort(&self) -> Effort {
        Effort {
            per_gain: self.rows
                * if self.has_contiguous_columns() {
                    1
                } else {
                    STRIDE_PENALTY
                },
            batch: 1,
        }
    }

    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()> {
        if self.sweep_cost().is_none_or(|cost| columns.len() <= cost) {
            return context.fill(self.effort().per_gain, columns, out, |columns, out| {
                let together = if self.has_contiguous_columns() {
                    columns.len() / 4 * 4
                } else {
                    0
                };
                let (first, rest) = out.split_at_mut(together);
                column_sums::<T, 4>(context, self, rows, &columns[..together], first, term)?;
                column_sums::<T, 1>(context, self, rows, &columns[together..], rest, term)
            });
        }
        let mut totals = vec![0.0; self.columns];
        for (block, totals) in totals.chunks_mut(WIDTH).enumerate() {
            let width = totals.len();
            let lanes = context.map(self.rows * width, LANES.min(self.rows), |lane| {
                let mut totals = vec![0.0; width];
                let rows = (lane..self.rows).step_by(LANES).map(|row| (row, rows.get(row)));
                sweep(context, self, rows, block * WIDTH, &mut totals, term)?;
                Ok(totals)
            })?;
            for lane in lanes {
                totals.iter_mut().zip(lane).for_each(|(total, part)| *total += part);
            }
        }
        out.iter_mut()
            .zip(columns)
            .for_each(|(out, &column)| *out = totals[column]);
        Ok(())
    }

    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        let width = if self.has_contiguous_columns() { 1 } else { BLOCK };
        let mut scores = vec![0.0; self.rows * width.min(columns.len())];
        for (first, block) in (0..).step_by(width).zip(columns.chunks(width)) {
            context.check()?;
            self.gather(context.simd, block, &mut scores, Scalar::to_f64);
            for (position, scores) in (first..first + block.len()).zip(scores.chunks(self.rows)) {
                visit(position, Column { clients: None, scores });
            }
        }
        Ok(())
    }

    fn combine(&self, context: &Context, rule: impl Rule, columns: &[usize], levels: &mut [f64]) -> Result<()> {
        let mut scratch = Vec::new();
        for (position, &column) in columns.iter().enumerate() {
            if position % 8 == 7 {
                context.check()?;
            }
            let pairs = levels.iter_mut().zip(self.column(context, column, &mut scratch)?);
            context.simd.run(
                #[inline(always)]
                || pairs.for_each(|(level, entry)| *level = rule.combine(*level, Scalar::to_f64(*entry))),
            );
        }
        Ok(())
    }

    fn read_levels(&self, sign: f64, rows: &[usize], columns: &[usize], floor: f64) -> Option<Vec<f64>> {
        // Blocks of rows keep what is read within the cache, in either order of the matrix.
        const ROWS_AT_ONCE: usize = 64;
        let mut levels = vec![floor; rows.len()];
        for (rows, levels) in rows.chunks(ROWS_AT_ONCE).zip(levels.chunks_mut(ROWS_AT_ONCE)) {
            for &column in columns {
                let entries = &self.data[column * self.column_stride..];
                for (&row, level) in rows.iter().zip(&mut *levels) {
                    *level = larger(*level, sign * entries[row * self.row_stride].to_f64());
                }
            }
        }
        Some(levels)
    }

    fn read_row(&self, row: usize) -> Option<Vec<f64>> {
        let data = &self.data[row * self.row_stride..];
        Some(
            (0..self.columns)
                .map(|column| data[column * self.column_stride].to_f64())
                .collect(),
        )
    }

    fn best(&self, context: &Context, sign: f64, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        // The rows of one task: a long run of each column, or a few rows that are read side by side.
        let height = if self.has_contiguous_columns() { 2048 } else { 16 };
        let data = &*self.data;
        let mut rankings = Rankings::new(self.rows, depth, floor);
        context.for_each(
            self.effort().per_gain * sites.len(),
            rankings.blocks(height),
            |mut block| {
                // The worst score that each client keeps is mirrored here for a quick look.
                let mut worst = vec![floor; block.clients()];
                for (place, &site) in (0..).zip(sites) {
                    let entries = &data[block.first_client * self.row_stride + site * self.column_stride..];
                    for (row, worst) in worst.iter_mut().enumerate() {
                        let score = sign * Scalar::to_f64(entries[row * self.row_stride]);
                        if score > *worst {
                            let mut ranking = block.of(row);
                            ranking.insert(score, place);
                            *worst = ranking.worst();
                        }
                    }
                }
                Ok(())
            },
        )?;
        Ok(rankings)
    }

    fn above(&self, context: &Context, sign: f64, sieve: Sieve) -> Result<bool> {
        let above = Above::new(self, sign, sieve.levels);
        let is_worth_gathering = self.sweep_cost().is_some_and(|cost| {
            sieve.sites.len() <= cost || ENTRIES_FOR_A_LISTED * above.estimate(context) > self.rows * self.columns
        });
        if is_worth_gathering {
            return above_in_columns(context, self, sign, sieve);
        }
        above.list(context, sieve)
    }

    fn sweep_cost(&self) -> Option<usize> {
        (!self.has_contiguous_columns()).then_some(self.columns / STRIDE_PENALTY)
    }

    fn losses<R: Rule>(&self, context: &Context, rule: R, changes: &[Change], out: &mut [f64]) -> Result<()> {
        if R::SIGN.is_some() && changes.iter().all(|change| change.before.weight == 1.0) {
            return sweep_changes(
                context,
                self,
                changes,
                out,
                #[inline(always)]
                |change, entry| rule.loss(change.before, change.after, entry),
            );
        }
        sweep_changes(
            context,
            self,
            changes,
            out,
            #[inline(always)]
            |change, entry| change.before.weight * rule.loss(change.before, change.after, entry),
        )
    }

    fn listing(&self, context: &Context, sign: f64, levels: &[f64], steps: Steps) -> Result<Listing> {
        // A step reads its pick's column twice.
        let batch = 2 * self.effort().per_gain / self.rows.max(1);
        Listing::of_stored(context, self, sign, levels, steps, batch)
    }

    fn by_columns(&self, context: &Context) -> Result<Option<Self>> {
        if self.has_contiguous_columns() || size_of_val(&*self.data) > LARGEST_COPY_BYTES {
            return Ok(None);
        }
        let mut data = vec![T::default(); self.rows * self.columns];
        let columns: Vec<usize> = (0..self.columns).collect();
        context.for_each(
            data.len(),
            columns.chunks(BLOCK).zip(data.chunks_mut(BLOCK * self.rows)),
            |(block, out)| {
                self.gather(context.simd, block, out, |entry| entry);
                Ok(())
            },
        )?;
        Ok(Some(Self {
            data: Buffer::new(data),
            row_stride: 1,
            column_stride: self.rows,
            ..*self
        }))
    }
}

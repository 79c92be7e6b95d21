//! The scores of a stored dense matrix that lie above their clients' levels. A score is an entry times a sign.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::data::Matrix;
use crate::data::ScoreList;
use crate::functions::Sieve;
use crate::kernels::{Float, for_each_above, for_each_above_own};
use crate::runtime::{Context, Result, Simd};

/// The rows or the columns that an estimate reads.
const SAMPLED: usize = 32;
/// The columns of one task. Along rows they are many, as memory is read fastest in long runs.
const BLOCK_ALONG_COLUMNS: usize = 32;
const BLOCK_ALONG_ROWS: usize = 4096;

pub struct Above<'a, T> {
    matrix: &'a Matrix<T>,
    sign: T,
    /// One for each row.
    levels: Vec<T>,
}

impl<'a, T: Float> Above<'a, T> {
    pub fn new(matrix: &'a Matrix<T>, sign: f64, levels: &[f64]) -> Self {
        Self {
            matrix,
            sign: T::round_from(sign),
            levels: levels.iter().map(|&level| T::round_down_from(level)).collect(),
        }
    }

    /// About how many there are.
    pub fn estimate(&self, context: &Context) -> usize {
        let by_columns = self.matrix.has_contiguous_columns();
        let lines = if by_columns {
            self.matrix.columns
        } else {
            self.matrix.rows
        };
        let sample = (0..lines).step_by(lines.div_ceil(SAMPLED));
        let mut count = 0;
        context.simd.run(
            #[inline(always)]
            || {
                for line in sample.clone() {
                    if by_columns {
                        self.in_column(context.simd, line, |_, _| count += 1);
                    } else {
                        let entries = self.matrix.row(line);
                        for_each_above(context.simd, entries, self.sign, self.levels[line], |_, _| count += 1);
                    }
                }
            },
        );
        count * lines / sample.len()
    }

    /// [`crate::functions::Scores::above`], at the levels that this was made with.
    pub fn list(&self, context: &Context, sieve: Sieve) -> Result<bool> {
        let Matrix { rows, columns, .. } = *self.matrix;
        let listed = AtomicUsize::new(0);
        let has_room_after = |count: usize| listed.fetch_add(count, Relaxed) + count <= sieve.limit;
        if self.matrix.has_contiguous_columns() {
            let blocks = (0..)
                .step_by(BLOCK_ALONG_COLUMNS)
                .zip(sieve.sites.chunks(BLOCK_ALONG_COLUMNS));
            context.for_each(rows * sieve.sites.len(), blocks, |(first, sites)| {
                let sink = |position: usize, list: ScoreList| (sieve.sink)(first + position, list);
                self.list_along_columns(context, sites, sink, has_room_after);
                Ok(())
            })?;
        } else {
            let mut positions = vec![None; columns];
            for (position, &site) in sieve.sites.iter().enumerate() {
                positions[site] = Some(position);
            }
            let width = columns.div_ceil(columns.div_ceil(BLOCK_ALONG_ROWS).next_multiple_of(context.threads()));
            let blocks = (0..).step_by(width).zip(positions.chunks(width));
            context.for_each(rows * columns, blocks, |(first, positions)| {
                self.list_along_rows(context, first, positions, sieve.sink, has_room_after)
            })?;
        }
        Ok(listed.into_inner() <= sieve.limit)
    }

    #[inline(always)]
    fn in_column(&self, simd: Simd, column: usize, visit: impl FnMut(usize, T)) {
        let entries = &self.matrix.data[column * self.matrix.column_stride..][..self.matrix.rows];
        for_each_above_own(simd, entries, self.sign, &self.levels, visit);
    }

    fn list_along_columns(
        &self,
        context: &Context,
        sites: &[usize],
        sink: impl Fn(usize, ScoreList),
        has_room_after: impl Fn(usize) -> bool,
    ) {
        let mut found = ScoreList::default();
        for (position, &column) in sites.iter().enumerate() {
            if !has_room_after(0) {
                return;
            }
            found.clear();
            context.simd.run(
                #[inline(always)]
                || self.in_column(context.simd, column, |row, score| found.push(row, score.to_f64())),
            );
            if has_room_after(found.clients.len()) {
                sink(position, found.clone());
            }
        }
    }

    /// `positions` has a place for each column from `first` on, which is empty unless it is wanted.
    fn list_along_rows(
        &self,
        context: &Context,
        first: usize,
        positions: &[Option<usize>],
        sink: impl Fn(usize, ScoreList),
        has_room_after: impl Fn(usize) -> bool,
    ) -> Result<()> {
        // Writing to thousands of lists is slow while the matrix streams through the cache, so that comes after.
        let mut found = Vec::new();
        for (row, &level) in self.levels.iter().enumerate() {
            if row % 256 == 0 {
                context.check()?;
            }
            let entries = &self.matrix.row(row)[first..first + positions.len()];
            let known = found.len();
            context.simd.run(
                #[inline(always)]
                || {
                    for_each_above(context.simd, entries, self.sign, level, |column, score| {
                        if positions[column].is_some() {
                            found.push(Entry {
                                row: row as u32,
                                column: column as u32,
                                score,
                            });
                        }
                    })
                },
            );
            if !has_room_after(found.len() - known) {
                return Ok(());
            }
        }
        let mut lengths = vec![0; positions.len()];
        for entry in &found {
            lengths[entry.column as usize] += 1;
        }
        let mut lists: Vec<ScoreList> = lengths.into_iter().map(ScoreList::with_capacity).collect();
        for Entry { row, column, score } in found {
            lists[column as usize].push(row as usize, score.to_f64());
        }
        for (position, list) in positions.iter().zip(lists) {
            if let Some(position) = *position {
                sink(position, list);
            }
        }
        Ok(())
    }
}

struct Entry<T> {
    row: u32,
    /// Counted from the first of its block.
    column: u32,
    score: T,
}

//! The scores of a stored dense matrix that lie above their clients' levels. A score is an entry times a sign.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::data::Matrix;
use crate::data::ScoreList;
use crate::kernels::{Float, for_each_above, for_each_above_own};
use crate::runtime::{Context, Result};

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
                        self.in_column(line, |_, _| count += 1);
                    } else {
                        for_each_above(self.matrix.row(line), self.sign, self.levels[line], |_, _| count += 1);
                    }
                }
            },
        );
        count * lines / sample.len()
    }

    /// A list for each of `sites`; or `None` if they turn out to hold more than `limit` scores.
    pub fn list(&self, context: &Context, sites: &[usize], limit: usize) -> Result<Option<Vec<ScoreList>>> {
        let Matrix { rows, columns, .. } = *self.matrix;
        let listed = AtomicUsize::new(0);
        let has_room_after = |count: usize| listed.fetch_add(count, Relaxed) + count <= limit;
        let mut lists = vec![ScoreList::default(); sites.len()];
        if self.matrix.has_contiguous_columns() {
            let blocks = sites
                .chunks(BLOCK_ALONG_COLUMNS)
                .zip(lists.chunks_mut(BLOCK_ALONG_COLUMNS));
            context.for_each(rows * sites.len(), blocks, |(sites, lists)| {
                self.list_along_columns(context, sites, lists, has_room_after);
                Ok(())
            })?;
        } else {
            let mut by_column: Vec<Option<&mut ScoreList>> = (0..columns).map(|_| None).collect();
            for (&site, list) in sites.iter().zip(&mut lists) {
                by_column[site] = Some(list);
            }
            let width = columns.div_ceil(columns.div_ceil(BLOCK_ALONG_ROWS).next_multiple_of(context.threads()));
            let blocks = (0..).step_by(width).zip(by_column.chunks_mut(width));
            context.for_each(rows * columns, blocks, |(first, lists)| {
                self.list_along_rows(context, first, lists, has_room_after)
            })?;
        }
        Ok((listed.into_inner() <= limit).then_some(lists))
    }

    #[inline(always)]
    fn in_column(&self, column: usize, visit: impl FnMut(usize, T)) {
        let entries = &self.matrix.data[column * self.matrix.column_stride..][..self.matrix.rows];
        for_each_above_own(entries, self.sign, &self.levels, visit);
    }

    fn list_along_columns(
        &self,
        context: &Context,
        sites: &[usize],
        lists: &mut [ScoreList],
        has_room_after: impl Fn(usize) -> bool,
    ) {
        let mut found = ScoreList::default();
        for (&column, list) in sites.iter().zip(lists) {
            if !has_room_after(0) {
                return;
            }
            found.clear();
            context.simd.run(
                #[inline(always)]
                || self.in_column(column, |row, score| found.push(row, score.to_f64())),
            );
            if has_room_after(found.clients.len()) {
                *list = found.clone();
            }
        }
    }

    /// `lists` has a place for each column from `first` on, and a list for those that are wanted.
    fn list_along_rows(
        &self,
        context: &Context,
        first: usize,
        lists: &mut [Option<&mut ScoreList>],
        has_room_after: impl Fn(usize) -> bool,
    ) -> Result<()> {
        // Writing to thousands of lists is slow while the matrix streams through the cache, so that comes after.
        let mut found = Vec::new();
        for (row, &level) in self.levels.iter().enumerate() {
            if row % 256 == 0 {
                context.check()?;
            }
            let entries = &self.matrix.row(row)[first..first + lists.len()];
            let known = found.len();
            context.simd.run(
                #[inline(always)]
                || {
                    for_each_above(entries, self.sign, level, |column, score| {
                        if lists[column].is_some() {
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
        let mut lengths = vec![0; lists.len()];
        for entry in &found {
            lengths[entry.column as usize] += 1;
        }
        for (list, length) in lists.iter_mut().zip(lengths) {
            if let Some(list) = list {
                **list = ScoreList::with_capacity(length);
            }
        }
        for Entry { row, column, score } in found {
            if let Some(list) = &mut lists[column as usize] {
                list.push(row as usize, score.to_f64());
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

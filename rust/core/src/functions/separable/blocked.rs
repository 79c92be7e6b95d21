//! A matrix that is never held: each tile is computed from the features, and used while it is in cache.

use std::slice::Chunks;
use std::sync::Arc;

use super::rules::{Row, Rule};
use super::source::{Change, Rows, Source};
use crate::data::{Float, Packed, Pairwise, Scalar, TILE};
use crate::functions::Column;
use crate::kernels::Lanes;
use crate::{Context, Result};

/// The most entries that are gathered at once for a visitor.
const VISITED_ENTRIES: usize = 1 << 22;

/// Clients that take at most this much are packed once for all candidates.
const PACKED_BYTES: usize = 1 << 24;

/// Tiles of some clients, unless they are too many to hold.
type Tiles<T> = Option<Vec<Packed<T>>>;

pub struct Blocked<T> {
    pairwise: Arc<Pairwise>,
    clients: Tiles<T>,
}

fn tiles<T: Float>(
    context: &Context,
    pairwise: &Pairwise,
    count: usize,
    row: impl Fn(usize) -> usize + Sync,
) -> Result<Tiles<T>> {
    let (entries, pack) = (count * pairwise.dimension(), |tile: usize| {
        let mut packed = Packed::default();
        pairwise.pack(
            context.simd,
            &pairwise.clients,
            (tile * TILE..count.min((tile + 1) * TILE)).map(&row),
            &mut packed,
        );
        Ok(packed)
    });
    (entries * size_of::<T>() <= PACKED_BYTES).then(|| context.map(entries, count.div_ceil(TILE), pack)).transpose()
}

impl<T: Float> Blocked<T> {
    pub fn new(context: &Context, pairwise: Arc<Pairwise>) -> Result<Self> {
        Ok(Self { clients: tiles(context, &pairwise, pairwise.clients.count(), |row| row)?, pairwise })
    }

    /// Visits the entries of some columns in `count` rows named by `row`, a tile at a time.
    fn stream(
        &self,
        context: &Context,
        columns: &[usize],
        (count, row, tiles): (usize, impl Fn(usize) -> usize, &Tiles<T>),
        mut visit: impl FnMut(usize, Chunks<T>),
    ) -> Result<()> {
        let (pairwise, mut candidates, mut tile) = (&self.pairwise, Packed::default(), Vec::new());
        pairwise.pack(context.simd, &pairwise.candidates, columns.iter().copied(), &mut candidates);
        let Some(tiles) = tiles else {
            return pairwise.stream(context, &candidates, (&pairwise.clients, count), row, visit);
        };
        for (first, clients) in (0..).step_by(TILE).zip(tiles) {
            context.check()?;
            pairwise.tile(context.simd, &candidates, clients, &mut tile);
            visit(first, tile.chunks(TILE.min(count - first)));
        }
        Ok(())
    }

    /// Writes, for each column, the sum that `add_run` makes of its entries in `count` rows named by `row`.
    fn reduce(
        &self,
        context: &Context,
        (count, row, tiles): (usize, impl Fn(usize) -> usize + Sync, &Tiles<T>),
        columns: &[usize],
        out: &mut [f64],
        add_run: impl Fn(&mut Lanes, usize, &[T]) + Sync,
    ) -> Result<()> {
        let blocks = columns.len().div_ceil(2 * TILE).next_multiple_of(context.threads());
        let width = columns.len().div_ceil(blocks.max(1)).max(1);
        let work = count * columns.len() * self.pairwise.dimension() / 8;
        context.for_each(work, columns.chunks(width).zip(out.chunks_mut(width)), |(columns, out)| {
            let mut sums = vec![Lanes::default(); columns.len()];
            let add_tile = |first: usize, tile: Chunks<T>| {
                context.simd.run(
                    #[inline(always)]
                    || {
                        for (lanes, entries) in sums.iter_mut().zip(tile) {
                            add_run(lanes, first, entries);
                        }
                    },
                );
            };
            self.stream(context, columns, (count, &row, tiles), add_tile)?;
            out.iter_mut().zip(sums).for_each(|(out, lanes)| *out = lanes.total());
            Ok(())
        })
    }
}

impl<T: Float> Source for Blocked<T> {
    fn shape(&self) -> (usize, usize) {
        (self.pairwise.clients.count(), self.pairwise.candidates.count())
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        None::<&[T]>
    }

    fn cost_and_batch(&self) -> (usize, usize) {
        (self.shape().0 * self.pairwise.dimension().div_ceil(16), 96)
    }

    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()> {
        self.reduce(
            context,
            (self.shape().0, |row| row, &self.clients),
            columns,
            out,
            #[inline(always)]
            |lanes, first, entries| rows.add_runs(std::array::from_mut(lanes), first, [entries], term),
        )
    }

    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        let height = self.shape().0;
        let width = (VISITED_ENTRIES / height).clamp(8, TILE).min(columns.len().max(1));
        let mut scores = vec![0.0; height * width];
        for (first, block) in (0..).step_by(width).zip(columns.chunks(width)) {
            let write = |offset: usize, tile: Chunks<T>| {
                for (scores, entries) in scores.chunks_mut(height).zip(tile) {
                    scores[offset..].iter_mut().zip(entries).for_each(|(out, &entry)| *out = entry.to_f64().max(0.0));
                }
            };
            self.stream(context, block, (height, |row| row, &self.clients), write)?;
            for (position, scores) in (first..first + block.len()).zip(scores.chunks(height)) {
                visit(position, Column { clients: None, scores });
            }
        }
        Ok(())
    }

    fn sweep_cost(&self) -> Option<usize> {
        Some(self.shape().1)
    }

    fn losses(&self, context: &Context, rule: impl Rule, changes: &[Change], out: &mut [f64]) -> Result<()> {
        // Only facility location is computed in blocks, and its rules derive nothing.
        let weights: Vec<f64> = changes.iter().map(|(_, (before, _))| before.weight).collect();
        let before: Vec<f64> = changes.iter().map(|(_, (before, _))| before.level).collect();
        let after: Vec<f64> = changes.iter().map(|(_, (_, after))| after.level).collect();
        let row = |place: usize| changes[place].0;
        self.reduce(
            context,
            (changes.len(), row, &tiles(context, &self.pairwise, changes.len(), row)?),
            &(0..out.len()).collect::<Vec<_>>(),
            out,
            #[inline(always)]
            |lanes, first, entries| {
                lanes.add_run(
                    entries,
                    [&weights[first..], &before[first..], &after[first..]],
                    #[inline(always)]
                    |entry, [weight, before, after]| {
                        let at = |level| Row { weight, level, derived: level };
                        weight * rule.loss(at(before), at(after), entry.to_f64())
                    },
                );
            },
        )
    }
}

//! A matrix that is never held: each tile is computed from the features, and used while it is in cache.

use std::marker::PhantomData;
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

pub struct Blocked<T>(Arc<Pairwise>, PhantomData<T>);

impl<T: Float> Blocked<T> {
    pub fn new(pairwise: Arc<Pairwise>) -> Self {
        Self(pairwise, PhantomData)
    }

    fn pack(&self, context: &Context, columns: &[usize]) -> Packed<T> {
        let mut packed = Packed::default();
        self.0.pack(context.simd, &self.0.candidates, columns.iter().copied(), &mut packed);
        packed
    }

    /// Writes, for each column, the sum that `add_run` makes of its entries in `count` rows named by `row`.
    fn reduce(
        &self,
        context: &Context,
        (count, row): (usize, impl Fn(usize) -> usize + Sync),
        columns: &[usize],
        out: &mut [f64],
        add_run: impl Fn(&mut Lanes, usize, &[T]) + Sync,
    ) -> Result<()> {
        let blocks = columns.len().div_ceil(2 * TILE).next_multiple_of(context.threads());
        let width = columns.len().div_ceil(blocks.max(1)).max(1);
        let work = count * columns.len() * self.0.dimension() / 8;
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
            self.0.stream(context, &self.pack(context, columns), (&self.0.clients, count), &row, add_tile)?;
            out.iter_mut().zip(sums).for_each(|(out, lanes)| *out = lanes.total());
            Ok(())
        })
    }
}

impl<T: Float> Source for Blocked<T> {
    fn shape(&self) -> (usize, usize) {
        (self.0.clients.count(), self.0.candidates.count())
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        None::<&[T]>
    }

    fn cost_and_batch(&self) -> (usize, usize) {
        (self.shape().0 * self.0.dimension().div_ceil(16), 32)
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
            (self.shape().0, |row| row),
            columns,
            out,
            #[inline(always)]
            |lanes, first, entries| rows.add_run(lanes, first, entries, term),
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
            self.0.stream(context, &self.pack(context, block), (&self.0.clients, height), |row| row, write)?;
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
        self.reduce(
            context,
            (changes.len(), |place| changes[place].0),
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

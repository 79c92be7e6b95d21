//! A matrix that is never held: each tile is computed from the features, and used while it is in cache.

use std::slice::Chunks;

use super::condensed::Listing;
use super::rules::{Row, Rule};
use super::source::{Change, Rows, Source, combine_by_visiting};
use crate::data::implicit::ImplicitMatrix;
use crate::data::{Packed, Pairwise, Rankings, TILE};
use crate::functions::{Column, Effort, Sieve, Steps};
use crate::kernels::{Float, Lanes, Scalar, larger};
use crate::runtime::{Context, Result};

/// The most entries that are gathered at once for a visitor.
const VISITED_ENTRIES: usize = 1 << 22;

/// So few columns are not worth packing the clients again.
const FEW_COLUMNS: usize = 16;

/// Clients that take at most this much are packed once for all candidates.
const PACKED_BYTES: usize = 1 << 24;

pub struct Blocked<T> {
    matrix: ImplicitMatrix,
    all_clients: Clients<T>,
}

/// Some rows of the matrix.
struct Clients<T> {
    rows: Vec<usize>,
    /// Their points, packed a tile at a time, unless they are too many to hold.
    tiles: Option<Vec<Packed<T>>>,
}

impl<T: Float> Clients<T> {
    fn new(context: &Context, pairwise: &Pairwise, rows: Vec<usize>) -> Result<Self> {
        let entries = rows.len() * pairwise.dimension();
        if entries * size_of::<T>() > PACKED_BYTES {
            return Ok(Self { rows, tiles: None });
        }
        let tiles = pairwise.pack_tiles(context, pairwise.clients.at(&rows), TILE)?;
        Ok(Self {
            rows,
            tiles: Some(tiles),
        })
    }
}

impl<T: Float> Blocked<T> {
    /// `T` is the type of the matrix's precision.
    pub fn new(context: &Context, matrix: ImplicitMatrix) -> Result<Self> {
        let all_clients = Clients::new(
            context,
            &matrix.pairwise,
            (0..matrix.pairwise.clients.count()).collect(),
        )?;
        Ok(Self { matrix, all_clients })
    }

    /// Visits the entries of some columns for some clients, a tile at a time.
    fn stream(
        &self,
        context: &Context,
        columns: &[usize],
        clients: &Clients<T>,
        mut visit: impl FnMut(usize, Chunks<T>),
    ) -> Result<()> {
        let pairwise = &self.matrix.pairwise;
        let candidates = pairwise.packed(context.simd, &pairwise.candidates, columns.iter().copied());
        let Some(tiles) = &clients.tiles else {
            return pairwise.stream(
                context,
                &candidates,
                &pairwise.clients,
                clients.rows.iter().copied(),
                visit,
            );
        };
        let mut tile = Vec::new();
        for (first, packed) in (0..).step_by(TILE).zip(tiles) {
            context.check()?;
            pairwise.tile(context.simd, &candidates, packed, &mut tile);
            visit(first, tile.chunks(packed.count()));
        }
        Ok(())
    }

    /// Writes, for each column, the sum that `add_run` makes of its entries for some clients.
    fn reduce(
        &self,
        context: &Context,
        clients: &Clients<T>,
        columns: &[usize],
        out: &mut [f64],
        add_run: impl Fn(&mut Lanes, usize, &[T]) + Sync,
    ) -> Result<()> {
        let blocks = columns.len().div_ceil(2 * TILE).next_multiple_of(context.threads());
        let width = columns.len().div_ceil(blocks.max(1)).max(1);
        let work = clients.rows.len() * columns.len() * self.matrix.pairwise.dimension() / 8;
        context.for_each(
            work,
            columns.chunks(width).zip(out.chunks_mut(width)),
            |(columns, out)| {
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
                self.stream(context, columns, clients, add_tile)?;
                out.iter_mut().zip(sums).for_each(|(out, lanes)| *out = lanes.total());
                Ok(())
            },
        )
    }
}

impl<T: Float> Source for Blocked<T> {
    fn height(&self) -> usize {
        self.matrix.pairwise.clients.count()
    }

    fn width(&self) -> usize {
        self.matrix.pairwise.candidates.count()
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        None::<&[T]>
    }

    fn implicit(&self) -> Option<&ImplicitMatrix> {
        Some(&self.matrix)
    }

    fn effort(&self) -> Effort {
        Effort {
            per_gain: self.height() * self.matrix.pairwise.dimension().div_ceil(16),
            batch: 96,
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
        self.reduce(
            context,
            &self.all_clients,
            columns,
            out,
            #[inline(always)]
            |lanes, first, entries| rows.add_runs(std::array::from_mut(lanes), first, [entries], term),
        )
    }

    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        let height = self.height();
        let width = (VISITED_ENTRIES / height).clamp(8, TILE).min(columns.len().max(1));
        let mut scores = vec![0.0; height * width];
        for (first, block) in (0..).step_by(width).zip(columns.chunks(width)) {
            let write = |offset: usize, tile: Chunks<T>| {
                for (scores, entries) in scores.chunks_mut(height).zip(tile) {
                    scores[offset..]
                        .iter_mut()
                        .zip(entries)
                        .for_each(|(out, &entry)| *out = entry.to_f64().max(0.0));
                }
            };
            self.stream(context, block, &self.all_clients, write)?;
            for (position, scores) in (first..first + block.len()).zip(scores.chunks(height)) {
                visit(position, Column { clients: None, scores });
            }
        }
        Ok(())
    }

    fn combine(&self, context: &Context, rule: impl Rule, columns: &[usize], levels: &mut [f64]) -> Result<()> {
        if self.all_clients.tiles.is_some() && columns.len() < FEW_COLUMNS {
            return combine_by_visiting(self, context, rule, columns, levels);
        }
        let rankings = self.matrix.rank_for_all(context, columns, 1, rule.start(), None)?;
        for (client, level) in levels.iter_mut().enumerate() {
            *level = larger(rankings.score(client, 0), *level);
        }
        Ok(())
    }

    fn best(&self, context: &Context, _sign: f64, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        self.matrix.rank_for_all(context, sites, depth, floor, None)
    }

    fn above(&self, context: &Context, _sign: f64, sieve: Sieve) -> Result<bool> {
        let Sieve {
            sites,
            levels,
            limit,
            sink,
        } = sieve;
        // A sample shows at little cost that a pass would be lost.
        let may_overflow = levels.len() * sites.len() > limit;
        if may_overflow && self.matrix.estimate_above(context, sites, levels)? > limit / 8 * 7 {
            return Ok(false);
        }
        let Some(lists) = self.matrix.list_above(context, sites, levels, limit)? else {
            return Ok(false);
        };
        let entries = lists.iter().map(|list| list.clients.len()).sum();
        context.for_each(entries, lists.into_iter().enumerate(), |(position, list)| {
            sink(position, list);
            Ok(())
        })?;
        Ok(true)
    }

    fn listing(&self, context: &Context, _sign: f64, levels: &[f64], steps: Steps) -> Result<Listing> {
        Listing::of_computed(context, &self.matrix, levels, steps, self.effort().batch)
    }

    fn sweep_cost(&self) -> Option<usize> {
        Some(self.width())
    }

    fn losses<R: Rule>(&self, context: &Context, rule: R, changes: &[Change], out: &mut [f64]) -> Result<()> {
        // Only facility location is computed in blocks, and its rules derive nothing.
        let weights: Vec<f64> = changes.iter().map(|change| change.before.weight).collect();
        let before: Vec<f64> = changes.iter().map(|change| change.before.level).collect();
        let after: Vec<f64> = changes.iter().map(|change| change.after.level).collect();
        let clients = Clients::new(
            context,
            &self.matrix.pairwise,
            changes.iter().map(|change| change.row).collect(),
        )?;
        self.reduce(
            context,
            &clients,
            &(0..out.len()).collect::<Vec<_>>(),
            out,
            #[inline(always)]
            |lanes, first, entries| {
                lanes.add_run(
                    entries,
                    [&weights[first..], &before[first..], &after[first..]],
                    #[inline(always)]
                    |entry, [weight, before, after]| {
                        let at = |level| Row {
                            weight,
                            level,
                            derived: level,
                        };
                        weight * rule.loss(at(before), at(after), entry.to_f64())
                    },
                );
            },
        )
    }
}

//! The scores of a tile that can be above some levels, found through a screen where that is quicker.
//!
//! One screen bounds every pair. If that is the one of leading components, the whole one bounds those that got through, one
//! by one. Only the pairs that are left are computed, with the bits that they have in a whole tile. So whether a screen is
//! used changes no result. A few rows of each tile are tried first. If too many of their pairs get through, a screen steps
//! aside for that tile: the leading one for the whole one, and that for the plain product.

use std::marker::PhantomData;
use std::sync::OnceLock;

use super::ImplicitMatrix;
use super::errors::Margin;
use crate::data::screen::{Codes, Purpose, Screen};
use crate::data::{Packed, Place, PointSet, TILE};
use crate::kernels::codes::{self, Code, Panels};
use crate::kernels::{Float, for_each_above, for_each_above_own, smaller};
use crate::runtime::{Context, Result, Simd};

/// The times of a pair, as multiples of that in a whole tile of float32: in a screen of all coordinates, by itself in such
/// a screen, and by itself in float32.
const COST_IN_A_SCREEN: f64 = 0.5;
const COST_OF_A_BOUND: f64 = 9.0;
const COST_OF_A_SCORE: f64 = 12.0;
/// The rows that are tried first, and the fewest that a tile needs for this to be a small part of it.
const TRIED_ROWS: usize = 10;
const FEWEST_ROWS: usize = 4 * TRIED_ROWS;
/// For so few pairs, only their own points are packed.
const FEW_PAIRS: usize = 8;

pub struct Sifter<'a, T> {
    matrix: &'a ImplicitMatrix,
    simd: Simd,
    /// The quickest first.
    screens: Vec<&'a Screen>,
    margin: Margin,
    precision: PhantomData<T>,
}

/// The rows or the columns of a tile. Their forms are made on first use, for behind a screen many are never needed.
pub struct Edge<'a, T, C> {
    points: PointSet<'a>,
    packed: OnceLock<Packed<T>>,
    /// One for each screen, or none if the points are of neither side.
    coded: Vec<Coded<'a, C>>,
}

struct Coded<'a, C> {
    /// Those of all points of the side.
    codes: &'a Codes,
    /// Those of the edge, ready to be multiplied.
    arranged: OnceLock<C>,
}

pub type Rows<'a, T> = Edge<'a, T, Vec<Code<'a>>>;
pub type Columns<'a, T> = Edge<'a, T, Panels>;

impl<T, C> Edge<'_, T, C> {
    pub fn count(&self) -> usize {
        self.points.indices.len()
    }
}

impl<'a, T> Rows<'a, T> {
    fn codes(&self, stage: usize) -> &[Code<'a>] {
        let Coded { codes, arranged } = &self.coded[stage];
        arranged.get_or_init(|| codes.rows(self.points.indices.iter().copied(), Purpose::Bound))
    }
}

impl<T> Columns<'_, T> {
    fn panels(&self, stage: usize) -> &Panels {
        let Coded { codes, arranged } = &self.coded[stage];
        arranged.get_or_init(|| codes.columns(self.points.indices.iter().copied(), Purpose::Bound))
    }
}

/// A pair is wanted if its score is above the level of its row or that of its column. Each is from [`Sifter::level`].
#[derive(Clone, Copy)]
pub struct Levels<'a> {
    pub rows: Option<&'a [f32]>,
    pub columns: Option<&'a [f32]>,
}

impl<'a> Levels<'a> {
    pub fn of_rows(levels: &'a [f32]) -> Self {
        Self {
            rows: Some(levels),
            columns: None,
        }
    }

    #[inline(always)]
    fn of_row(self, row: usize) -> f32 {
        self.rows.map_or(f32::INFINITY, |levels| levels[row])
    }

    #[inline(always)]
    fn at(self, Place { row, column }: Place) -> f32 {
        let of_column = self.columns.map_or(f32::INFINITY, |levels| levels[column as usize]);
        smaller(self.of_row(row as usize), of_column)
    }
}

/// What one task needs for its tiles.
#[derive(Default)]
pub struct Scratch<T> {
    places: Vec<Place>,
    entries: Vec<T>,
    row: Vec<T>,
    levels: Vec<f32>,
}

impl ImplicitMatrix {
    /// For a question about this many pairs. `T` is the type of the matrix's precision.
    pub fn sifter<T: Float>(&self, context: &Context, pairs: usize) -> Result<Sifter<'_, T>> {
        Ok(Sifter {
            matrix: self,
            simd: context.simd,
            screens: self.screens_for(context, pairs)?,
            margin: self.margin(),
            precision: PhantomData,
        })
    }

    /// Tells of many small questions to come, about this many pairs in all.
    pub fn prepare_screens(&self, context: &Context, pairs: usize) -> Result<()> {
        self.screens_for(context, pairs).map(drop)
    }

    fn screens_for(&self, context: &Context, pairs: usize) -> Result<Vec<&Screen>> {
        if !codes::is_fast(context.simd) {
            return Ok(Vec::new());
        }
        let mut screens = self.pairwise.screens(context, pairs)?;
        screens.retain(|screen| screen.is_trusted);
        Ok(screens)
    }
}

impl<'a, T: Float> Sifter<'a, T> {
    /// A pair whose computed score is above `score` has a bound above this, in either screen.
    pub fn level(&self, score: f64) -> f32 {
        let Some(screen) = self.screens.first() else {
            return f32::NEG_INFINITY;
        };
        let least = self.margin.least_true(score);
        f32::round_down_from(screen.encoding.closeness(least)).next_down()
    }

    pub fn edge<C>(&self, points: PointSet<'a>) -> Edge<'a, T, C> {
        let codes_in = |screen: &&'a Screen| screen.codes_of(&self.matrix.pairwise, points.side);
        let coded = self.screens.iter().filter_map(codes_in).map(|codes| Coded {
            codes,
            arranged: OnceLock::new(),
        });
        Edge {
            points,
            packed: OnceLock::new(),
            coded: coded.collect(),
        }
    }

    /// An edge for each [`TILE`] of some points, for all threads to share.
    pub fn edges<C: Send>(&self, context: &Context, points: PointSet<'a>) -> Result<Vec<Edge<'a, T, C>>> {
        let tiles: Vec<&[usize]> = points.indices.chunks(TILE).collect();
        let work = points.indices.len() * self.matrix.pairwise.dimension();
        context.map(work, tiles.len(), |tile| {
            let edge = self.edge(points.side.at(tiles[tile]));
            // All will need it then, and would wait for the first.
            if edge.coded.is_empty() {
                self.packed(&edge);
            }
            Ok(edge)
        })
    }

    fn pack(&self, PointSet { side, indices }: PointSet) -> Packed<T> {
        self.matrix.pairwise.packed(self.simd, side, indices.iter().copied())
    }

    fn packed<'e, C>(&self, edge: &'e Edge<T, C>) -> &'e Packed<T> {
        edge.packed.get_or_init(|| self.pack(edge.points))
    }

    /// Visits rows of the tile in order, each with its place. Entries that are not wanted may have the score minus
    /// infinity, and a row that has only those may be left out. `visit` must be `#[inline(always)]`.
    #[inline(always)]
    pub fn sift(
        &self,
        rows: &Rows<T>,
        columns: &Columns<T>,
        levels: Levels,
        scratch: &mut Scratch<T>,
        mut visit: impl FnMut(usize, &[T]),
    ) {
        let pairwise = &self.matrix.pairwise;
        if !self.screen_tile(rows, columns, levels, scratch) {
            pairwise.tile(self.simd, self.packed(rows), self.packed(columns), &mut scratch.entries);
            return self.simd.run(
                #[inline(always)]
                || {
                    for (row, entries) in scratch.entries.chunks(columns.count()).enumerate() {
                        visit(row, entries);
                    }
                },
            );
        }
        let Scratch {
            places, entries, row, ..
        } = scratch;
        self.compute(rows, columns, places, entries);
        let unwanted = pairwise.metric.sign::<T>() * T::neg_infinity();
        row.clear();
        row.resize(columns.count(), unwanted);
        let mut entries = entries.iter();
        self.simd.run(
            #[inline(always)]
            || {
                for places in places.chunk_by(|a, b| a.row == b.row) {
                    for (place, &entry) in places.iter().zip(&mut entries) {
                        row[place.column as usize] = entry;
                    }
                    visit(places[0].row as usize, row);
                    for place in places {
                        row[place.column as usize] = unwanted;
                    }
                }
            },
        );
    }

    /// Writes the entries at some places.
    fn compute(&self, rows: &Rows<T>, columns: &Columns<T>, places: &[Place], out: &mut Vec<T>) {
        let pairwise = &self.matrix.pairwise;
        if places.len() > FEW_PAIRS {
            return pairwise.entries_at(self.simd, self.packed(rows), self.packed(columns), places, out);
        }
        let pack_own = |points: PointSet, position: fn(&Place) -> u32| {
            let index = |place| points.indices[position(place) as usize];
            self.pack(points.side.at(&places.iter().map(index).collect::<Vec<_>>()))
        };
        let own_rows = pack_own(rows.points, |place| place.row);
        let own_columns = pack_own(columns.points, |place| place.column);
        let diagonal: Vec<Place> = (0..places.len() as u32).map(|row| Place { row, column: row }).collect();
        pairwise.entries_at(self.simd, &own_rows, &own_columns, &diagonal, out);
    }

    /// Lists the places that get through the screens, in order. Returns `false` if the whole tile is quicker.
    fn screen_tile(&self, rows: &Rows<T>, columns: &Columns<T>, levels: Levels, scratch: &mut Scratch<T>) -> bool {
        let stages = rows.coded.len().min(columns.coded.len());
        (0..stages).any(|stage| self.screen_from(stage, rows, columns, levels, scratch))
    }

    /// The same, where the screen of one stage bounds every pair. Returns `false` if the next stage is quicker.
    fn screen_from(
        &self,
        stage: usize,
        rows: &Rows<T>,
        columns: &Columns<T>,
        levels: Levels,
        scratch: &mut Scratch<T>,
    ) -> bool {
        let codes = rows.codes(stage);
        let panels = columns.panels(stage);
        // Screens every `spacing`th row. Returns whether that pays, if it takes `cost` for each pair.
        let mut screen_rows = |codes: &[Code], spacing: usize, mut cost: f64| {
            let share = |places: &[Place]| places.len() as f64 / (codes.len() * panels.count()) as f64;
            scratch.places.clear();
            codes::multiply(self.simd, codes, panels, &mut |row, bounds| {
                self.let_through(row * spacing, bounds, levels, scratch);
            });
            if stage + 1 < rows.coded.len() {
                cost += COST_OF_A_BOUND * share(&scratch.places);
                if cost > COST_IN_A_SCREEN {
                    return false;
                }
                self.refine(stage + 1, rows, columns, levels, &mut scratch.places);
            }
            cost + COST_OF_A_SCORE * share(&scratch.places) <= 1.0
        };
        if codes.len() >= FEWEST_ROWS {
            let spacing = codes.len() / TRIED_ROWS;
            let tried: [Code; TRIED_ROWS] = std::array::from_fn(|row| codes[row * spacing]);
            let share_of_coordinates = size_of_val(codes[0].groups) as f64 / self.matrix.pairwise.dimension() as f64;
            if !screen_rows(&tried, spacing, COST_IN_A_SCREEN * share_of_coordinates) {
                return false;
            }
        }
        // Once all rows are screened, that time is spent either way.
        screen_rows(codes, 1, 0.0)
    }

    fn let_through(&self, row: usize, bounds: &[f32], levels: Levels, scratch: &mut Scratch<T>) {
        let Scratch {
            places, levels: lower, ..
        } = scratch;
        let list = |column: usize, _| {
            places.push(Place {
                row: row as u32,
                column: column as u32,
            });
        };
        self.simd.run(
            #[inline(always)]
            || {
                let own = levels.of_row(row);
                let Some(others) = levels.columns else {
                    return for_each_above(self.simd, bounds, 1.0, own, list);
                };
                lower.resize(bounds.len(), own);
                for (lower, &other) in lower.iter_mut().zip(others) {
                    *lower = smaller(own, other);
                }
                for_each_above_own(self.simd, bounds, 1.0, lower, list);
            },
        );
    }

    /// Drops the places that the screen of a stage rules out.
    fn refine(&self, stage: usize, rows: &Rows<T>, columns: &Columns<T>, levels: Levels, places: &mut Vec<Place>) {
        let of_rows = rows.codes(stage);
        let of_columns = columns.coded[stage].codes;
        self.simd.run(
            #[inline(always)]
            || {
                let mut kept = 0;
                for at in 0..places.len() {
                    let place = places[at];
                    let column = of_columns.code(columns.points.indices[place.column as usize], Purpose::Bound);
                    places[kept] = place;
                    kept += usize::from(codes::multiply_pair(of_rows[place.row as usize], column) > levels.at(place));
                }
                places.truncate(kept);
            },
        );
    }
}

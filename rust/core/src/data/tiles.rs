//! Similarities and distances, a tile at a time.
//!
//! The whole matrix and its tiles come from the same arithmetic, so holding the matrix or not changes no result.

use std::borrow::Cow;
use std::slice::Chunks;

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};

use super::metric::EARTH_RADIUS;
use super::{Metric, Packed, Pairwise, Region, Side, bits};
use crate::kernels::chains::{CHAINS, Vectors};
use crate::kernels::{Float, larger, sum_by};
use crate::runtime::{Context, Result, Simd};

/// Up to this dimension, differences are as fast as a matrix product.
const DIRECT_DIMENSION: usize = 6;
/// Up to this many multiplications, faer turns to another kernel, which rounds differently.
const SMALL_PRODUCT: usize = 16 * 16 * 16;
/// faer may cut a longer sum at places that depend on the shape of the tile, and so round it differently.
const DEPTH_AT_ONCE: usize = 512;
/// Points in a tile's side.
pub(crate) const TILE: usize = 256;

/// The place of an entry in a tile.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

impl Pairwise {
    pub(super) fn multiplies(&self) -> bool {
        match self.metric {
            Metric::Cosine | Metric::Dot => true,
            Metric::Euclidean | Metric::SquaredEuclidean => self.dimension() > DIRECT_DIMENSION,
            Metric::Manhattan | Metric::Haversine | Metric::Jaccard | Metric::Hamming => false,
        }
    }

    /// The entry of every pair, as one row of `out` for each point of `first`. Similarities may be negative.
    pub fn tile<T: Float>(&self, simd: Simd, first: &Packed<T>, second: &Packed<T>, out: &mut Vec<T>) {
        let rows = first.count;
        let columns = second.count;
        let dimension = self.dimension();
        if self.is_sparse() {
            simd.run(
                #[inline(always)]
                || first.sparse.multiply(&second.sparse, out),
            );
        } else if self.multiplies() {
            multiply(first, second, dimension, out);
        }
        out.resize(rows * columns, T::zero());
        if !self.metric.is_distance() {
            return;
        }
        simd.run(
            #[inline(always)]
            || {
                for (place, row) in out.chunks_mut(columns.max(1)).enumerate() {
                    match self.metric {
                        _ if self.multiplies() => squares_from_products(first, place, second, dimension, row),
                        Metric::Jaccard | Metric::Hamming => {
                            let words = dimension.div_ceil(64);
                            let own = &first.bits[place * words..][..words];
                            bits::distances(self.metric, dimension, own, &second.bits, &second.squares, row);
                        }
                        Metric::Manhattan => differences(first, place, second, dimension, row, T::abs),
                        _ => differences(first, place, second, dimension, row, |gap| gap * gap),
                    }
                    self.finish(row);
                }
            },
        );
    }

    /// Some entries of [`Self::tile`], for dense points that it multiplies. They have its bits if [`chains_match_tiles`].
    pub fn entries_at<T: Float>(
        &self,
        simd: Simd,
        first: &Packed<T>,
        second: &Packed<T>,
        places: &[Place],
        out: &mut Vec<T>,
    ) {
        let dimension = self.dimension();
        multiply_at(simd, first, second, dimension, places, out);
        if !self.metric.is_distance() {
            return;
        }
        simd.run(
            #[inline(always)]
            || {
                for (entry, place) in out.iter_mut().zip(places) {
                    let row = place.row as usize;
                    let column = place.column as usize;
                    let squares = first.squares[row] + second.squares[column];
                    *entry = square_from_product(squares, *entry);
                    if has_lost_digits(squares, *entry) {
                        *entry = square_from_differences(first, row, second, column, dimension);
                    }
                }
                self.finish(out);
            },
        );
    }

    /// Turns sums over the axes into distances.
    #[inline(always)]
    pub(super) fn finish<T: Float>(&self, sums: &mut [T]) {
        if self.metric == Metric::Euclidean {
            sums.iter_mut().for_each(|entry| *entry = entry.sqrt());
        } else if self.metric == Metric::Haversine {
            for entry in &mut *sums {
                let half_chord = (entry.to_f64().sqrt() / 2.0).min(1.0);
                *entry = T::round_from(2.0 * EARTH_RADIUS * half_chord.asin());
            }
        }
        self.round(sums);
    }

    #[inline(always)]
    pub(super) fn round<T: Float>(&self, distances: &mut [T]) {
        if let Some(rounding) = self.rounding {
            rounding.round(distances);
        }
    }

    /// For each point, its entry with the nearest place in a region. As rounding is monotone, no point of the region
    /// has a lower entry in a [`Self::tile`].
    pub fn least_entries<T: Float>(&self, simd: Simd, points: &Packed<T>, region: &Region<T>, out: &mut Vec<T>) {
        out.clear();
        out.resize(points.count, T::zero());
        let is_squared = self.metric != Metric::Manhattan;
        simd.run(
            #[inline(always)]
            || {
                for (axis, (&low, &high)) in region.low.iter().zip(&region.high).enumerate() {
                    for (sum, &own) in out.iter_mut().zip(points.axis(axis)) {
                        let gap = larger(larger(low - own, own - high), T::zero());
                        *sum += if is_squared { gap * gap } else { gap };
                    }
                }
                self.finish(out);
            },
        );
    }

    /// Calls `visit(offset, tile)` for `first` against each run of [`TILE`] of the points of `side` that are named.
    pub fn stream<T: Float>(
        &self,
        context: &Context,
        first: &Packed<T>,
        side: &Side,
        mut indices: impl ExactSizeIterator<Item = usize>,
        mut visit: impl FnMut(usize, Chunks<T>),
    ) -> Result<()> {
        let mut second = Packed::default();
        let mut tile = Vec::new();
        for offset in (0..indices.len()).step_by(TILE) {
            context.check()?;
            self.pack(context.simd, side, indices.by_ref().take(TILE), &mut second);
            self.tile(context.simd, first, &second, &mut tile);
            visit(offset, tile.chunks(second.count));
        }
        Ok(())
    }
}

/// Writes the inner product of every pair, in rows that may be followed by spare entries.
fn multiply<T: Float>(first: &Packed<T>, second: &Packed<T>, dimension: usize, out: &mut Vec<T>) {
    let rows = first.count;
    let columns = second.count;
    let width = columns.max(2);
    let last_depth = (dimension - 1) % DEPTH_AT_ONCE + 1;
    let height = rows.max(2).max(SMALL_PRODUCT / (width * last_depth) + 1);
    // Points of zeros fill up a small tile, and their rows of `out` are cut off below.
    let mut padded = Cow::Borrowed(&first.values[..]);
    if padded.len() < height * dimension {
        padded.to_mut().resize(height * dimension, T::zero());
    }
    out.resize(height * width, T::zero());
    let left = MatRef::from_row_major_slice(&second.values, width, dimension);
    let right = MatRef::from_column_major_slice(&padded, dimension, height);
    for first in (0..dimension).step_by(DEPTH_AT_ONCE) {
        let depth = DEPTH_AT_ONCE.min(dimension - first);
        let product = MatMut::from_column_major_slice_mut(out, width, height);
        let accumulation = if first == 0 { Accum::Replace } else { Accum::Add };
        matmul(
            product,
            accumulation,
            left.subcols(first, depth),
            right.subrows(first, depth),
            T::one(),
            Par::Seq,
        );
    }
    if columns == 1 {
        (0..rows).for_each(|row| out[row] = out[2 * row]);
    }
}

/// [`multiply`] for some places.
fn multiply_at<T: Float>(
    simd: Simd,
    first: &Packed<T>,
    second: &Packed<T>,
    dimension: usize,
    places: &[Place],
    out: &mut Vec<T>,
) {
    out.clear();
    simd.run(
        #[inline(always)]
        || {
            for places in places.chunks(CHAINS) {
                let mut products = [T::zero(); CHAINS];
                for start in (0..dimension).step_by(DEPTH_AT_ONCE) {
                    let depth = DEPTH_AT_ONCE.min(dimension - start);
                    let mut rows: Vectors<T> = [&[]; CHAINS];
                    let mut columns = rows;
                    for chain in 0..CHAINS {
                        // Spare chains repeat the last pair.
                        let Place { row, column } = places[chain.min(places.len() - 1)];
                        rows[chain] = &first.values[row as usize * dimension + start..][..depth];
                        columns[chain] = &second.values[column as usize * dimension + start..][..depth];
                    }
                    for (product, sum) in products.iter_mut().zip(T::chains(simd, rows, columns)) {
                        *product += sum;
                    }
                }
                out.extend(&products[..places.len()]);
            }
        },
    );
}

/// Whether faer adds up its products in chains on this processor, which it does not promise. Any other order would
/// round some of these random sums differently.
pub fn chains_match_tiles<T: Float>(simd: Simd, dimension: usize) -> bool {
    const COUNT: u32 = 8;
    let mut random = fastrand::Rng::with_seed(0);
    let points = Packed {
        count: COUNT as usize,
        values: (0..COUNT as usize * dimension)
            .map(|_| T::round_from(random.f64() - 0.5))
            .collect(),
        ..Packed::default()
    };
    let place = |place: u32| Place {
        row: place / COUNT,
        column: place % COUNT,
    };
    let places: Vec<Place> = (0..COUNT * COUNT).map(place).collect();
    let mut tile = Vec::new();
    let mut chains = Vec::new();
    multiply(&points, &points, dimension, &mut tile);
    multiply_at(simd, &points, &points, dimension, &places, &mut chains);
    tile.starts_with(&chains)
}

#[inline(always)]
fn differences<T: Float>(
    first: &Packed<T>,
    place: usize,
    second: &Packed<T>,
    dimension: usize,
    row: &mut [T],
    term: impl Fn(T) -> T,
) {
    row.fill(T::zero());
    for axis in 0..dimension {
        let own = first.values[axis * first.count + place];
        for (entry, &other) in row.iter_mut().zip(&second.values[axis * second.count..]) {
            *entry += term(own - other);
        }
    }
}

/// Turns the products of one point into squared distances.
#[inline(always)]
fn squares_from_products<T: Float>(
    first: &Packed<T>,
    place: usize,
    second: &Packed<T>,
    dimension: usize,
    row: &mut [T],
) {
    let own = first.squares[place];
    let mut any_lost = false;
    for (entry, &other) in row.iter_mut().zip(&second.squares) {
        *entry = square_from_product(own + other, *entry);
        any_lost |= has_lost_digits(own + other, *entry);
    }
    if any_lost {
        for (column, (entry, &other)) in row.iter_mut().zip(&second.squares).enumerate() {
            if has_lost_digits(own + other, *entry) {
                *entry = square_from_differences(first, place, second, column, dimension);
            }
        }
    }
}

/// `squares` is |a|^2 + |b|^2.
#[inline(always)]
fn square_from_product<T: Float>(squares: T, product: T) -> T {
    squares - (product + product)
}

/// Where the points are close for their lengths, their distance must be taken from the original coordinates.
#[inline(always)]
fn has_lost_digits<T: Float>(squares: T, square: T) -> bool {
    let close = T::round_from(if size_of::<T>() == 4 { 1.0 / 64.0 } else { 1e-3 });
    square < close * squares
}

#[inline(always)]
fn square_from_differences<T: Float>(
    first: &Packed<T>,
    row: usize,
    second: &Packed<T>,
    column: usize,
    dimension: usize,
) -> T {
    let own = &first.originals[row * dimension..][..dimension];
    let other = &second.originals[column * dimension..][..dimension];
    T::round_from(sum_by(own, other, |a, b| (a - b).to_f64() * (a - b).to_f64()))
}

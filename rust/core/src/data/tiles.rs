//! Similarities and distances, a tile at a time.
//!
//! The whole matrix and its tiles come from the same arithmetic, so holding the matrix or not changes no result.

use std::borrow::Cow;
use std::slice::Chunks;

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};

use super::metric::EARTH_RADIUS;
use super::sparse_tiles::SparsePacked;
use super::{Metric, Pairwise, PointSet, Region, Side, bits};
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

/// Points made ready for [`Pairwise::tile`].
#[derive(Default)]
pub struct Packed<T> {
    count: usize,
    /// Point after point for a matrix product, coordinate after coordinate for differences.
    values: Vec<T>,
    /// For Euclidean products: the squared lengths of `values`.
    squares: Vec<T>,
    /// For Euclidean products: the points before centring.
    originals: Vec<T>,
    /// For a binary metric, in place of all those: the words of each point. `squares` then counts their ones.
    bits: Vec<u64>,
    /// For sparse points, in place of all those.
    sparse: SparsePacked<T>,
}

impl<T> Packed<T> {
    pub fn count(&self) -> usize {
        self.count
    }

    /// One coordinate of every point, where entries come from differences.
    pub(super) fn axis(&self, axis: usize) -> &[T] {
        &self.values[axis * self.count..][..self.count]
    }
}

impl Pairwise {
    pub(super) fn multiplies(&self) -> bool {
        match self.metric {
            Metric::Cosine | Metric::Dot => true,
            Metric::Euclidean | Metric::SquaredEuclidean => self.dimension() > DIRECT_DIMENSION,
            Metric::Manhattan | Metric::Haversine | Metric::Jaccard | Metric::Hamming => false,
        }
    }

    pub fn pack<T: Float>(
        &self,
        simd: Simd,
        side: &Side,
        indices: impl ExactSizeIterator<Item = usize>,
        out: &mut Packed<T>,
    ) {
        let count = indices.len();
        let dimension = self.dimension();
        let centred = self.multiplies() && self.metric.is_distance();
        out.count = count;
        if self.metric.is_binary() {
            return self.pack_bits(&side.bits, indices, out);
        }
        if self.is_sparse() {
            out.sparse.clear();
            for index in indices {
                let point = side.points.nonzeros(index).expect("both sides are sparse");
                out.sparse.push(point, self.scale_of(side, index));
            }
            return;
        }
        // A lone point is followed by a second: a matrix-vector product would round differently.
        out.values.resize(count.max(2) * dimension, T::zero());
        out.squares.clear();
        out.originals
            .resize(if centred { count * dimension } else { 0 }, T::zero());
        let mut point = vec![0.0; self.centre.len()];
        simd.run(
            #[inline(always)]
            || {
                for (place, index) in indices.enumerate() {
                    side.points.read(simd, index, &mut point);
                    if !self.multiplies() {
                        let sphere = (self.metric == Metric::Haversine).then(|| on_sphere(point[0], point[1]));
                        for (axis, &value) in sphere.as_ref().map_or(&point[..], |xyz| xyz).iter().enumerate() {
                            out.values[axis * count + place] = T::round_from(value);
                        }
                        continue;
                    }
                    let scale = self.scale_of(side, index);
                    let packed = &mut out.values[place * dimension..][..dimension];
                    for ((packed, value), centre) in packed.iter_mut().zip(&point).zip(&self.centre) {
                        *packed = T::round_from((value - centre) * scale);
                    }
                    if centred {
                        out.squares
                            .push(T::round_from(sum_by(packed, packed, |a, b| a.to_f64() * b.to_f64())));
                        let original = &mut out.originals[place * dimension..][..dimension];
                        for (original, &value) in original.iter_mut().zip(&point) {
                            *original = T::round_from(value);
                        }
                    }
                }
            },
        );
    }

    fn pack_bits<T: Float>(&self, all: &[u64], indices: impl Iterator<Item = usize>, out: &mut Packed<T>) {
        let length = self.dimension().div_ceil(64);
        out.bits.clear();
        out.squares.clear();
        for index in indices {
            let words = &all[index * length..][..length];
            out.bits.extend_from_slice(words);
            out.squares
                .push(T::round_from(bits::count_ones(words.iter().copied()) as f64));
        }
    }

    /// Packs some points as tiles of `length`.
    pub fn pack_tiles<T: Float>(&self, context: &Context, points: PointSet, length: usize) -> Result<Vec<Packed<T>>> {
        let PointSet { side, indices } = points;
        context.map(
            indices.len() * self.dimension(),
            indices.len().div_ceil(length),
            |tile| {
                let mut packed = Packed::default();
                self.pack(
                    context.simd,
                    side,
                    indices[tile * length..].iter().copied().take(length),
                    &mut packed,
                );
                Ok(packed)
            },
        )
    }

    /// Copies the points at some places of `all`, which is quicker than packing them again.
    pub fn gather<T: Float>(&self, all: &Packed<T>, places: &[u32], out: &mut Packed<T>) {
        let dimension = self.dimension();
        let places = || places.iter().map(|&place| place as usize);
        out.count = places().len();
        if self.metric.is_binary() {
            return self.pack_bits(&all.bits, places(), out);
        }
        if self.is_sparse() {
            out.sparse.clear();
            return places().for_each(|place| out.sparse.push_from(&all.sparse, place));
        }
        out.values.clear();
        out.squares.clear();
        out.originals.clear();
        if self.multiplies() {
            for place in places() {
                let point = place * dimension..(place + 1) * dimension;
                out.values.extend_from_slice(&all.values[point.clone()]);
                if self.metric.is_distance() {
                    out.squares.push(all.squares[place]);
                    out.originals.extend_from_slice(&all.originals[point]);
                }
            }
        } else {
            for axis in 0..dimension {
                out.values
                    .extend(places().map(|place| all.values[axis * all.count + place]));
            }
        }
        out.values.resize(out.count.max(2) * dimension, T::zero());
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

fn on_sphere(latitude: f64, longitude: f64) -> [f64; 3] {
    let (height, ring) = latitude.to_radians().sin_cos();
    let (sine, cosine) = longitude.to_radians().sin_cos();
    [ring * cosine, ring * sine, height]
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

/// Turns products into squared distances. Where the points are close for their lengths, |a|^2 + |b|^2 - 2ab has
/// lost its digits, and the distance is taken from the original coordinates.
#[inline(always)]
fn squares_from_products<T: Float>(
    first: &Packed<T>,
    place: usize,
    second: &Packed<T>,
    dimension: usize,
    row: &mut [T],
) {
    let close = T::round_from(if size_of::<T>() == 4 { 1.0 / 64.0 } else { 1e-3 });
    let own = first.squares[place];
    let mut any_close = false;
    for (entry, &other) in row.iter_mut().zip(&second.squares) {
        *entry = (own + other) - (*entry + *entry);
        any_close |= *entry < close * (own + other);
    }
    if any_close {
        let point = &first.originals[place * dimension..][..dimension];
        for ((entry, &other), original) in row
            .iter_mut()
            .zip(&second.squares)
            .zip(second.originals.chunks(dimension))
        {
            if *entry < close * (own + other) {
                *entry = T::round_from(sum_by(point, original, |a, b| (a - b).to_f64() * (a - b).to_f64()));
            }
        }
    }
}

//! Points in the type and the layout in which their tiles are computed.

use super::sparse_tiles::SparsePacked;
use super::{Metric, Pairwise, PointSet, Side, bits};
use crate::kernels::{Float, sum_by};
use crate::runtime::{Context, Result, Simd};

/// Points made ready for [`Pairwise::tile`].
#[derive(Default)]
pub struct Packed<T> {
    pub(super) count: usize,
    /// Point after point for a matrix product, coordinate after coordinate for differences.
    pub(super) values: Vec<T>,
    /// For Euclidean products: the squared lengths of `values`.
    pub(super) squares: Vec<T>,
    /// For Euclidean products: the points before centring.
    pub(super) originals: Vec<T>,
    /// For a binary metric, in place of all those: the words of each point. `squares` then counts their ones.
    pub(super) bits: Vec<u64>,
    /// For sparse points, in place of all those.
    pub(super) sparse: SparsePacked<T>,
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

    /// [`Self::pack`] into new memory.
    pub fn packed<T: Float>(
        &self,
        simd: Simd,
        side: &Side,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Packed<T> {
        let mut packed = Packed::default();
        self.pack(simd, side, indices, &mut packed);
        packed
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
                Ok(self.packed(
                    context.simd,
                    side,
                    indices[tile * length..].iter().copied().take(length),
                ))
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
}

fn on_sphere(latitude: f64, longitude: f64) -> [f64; 3] {
    let (height, ring) = latitude.to_radians().sin_cos();
    let (sine, cosine) = longitude.to_radians().sin_cos();
    [ring * cosine, ring * sine, height]
}

//! Similarities and distances between two sets of points, a tile at a time.
//!
//! The whole matrix and its tiles come from the same arithmetic, so holding the matrix or not changes no result.

use std::borrow::Cow;
use std::sync::Arc;

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};

use super::{Float, Points};
use crate::kernels::{Simd, sum_by};
use crate::{Context, Error, Result};

/// The mean radius of the Earth, in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;
/// Up to this dimension, differences are as fast as a matrix product.
const DIRECT_DIMENSION: usize = 6;
/// Up to this many multiplications, faer turns to another kernel, which rounds differently.
const SMALL_PRODUCT: usize = 16 * 16 * 16;
/// Points in a tile's side.
pub(crate) const TILE: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Cosine,
    Dot,
    Euclidean,
    SquaredEuclidean,
    Manhattan,
    Haversine,
}

impl Metric {
    pub fn is_distance(self) -> bool {
        !matches!(self, Self::Cosine | Self::Dot)
    }

    /// A number above the entry of every pair whose two points lie within these radii of the centre.
    pub fn ceiling(self, candidate_radius: f64, client_radius: f64) -> f64 {
        let largest = match self {
            Self::Cosine => 1.0,
            Self::Dot => candidate_radius * client_radius,
            Self::Euclidean | Self::Manhattan => candidate_radius + client_radius,
            Self::SquaredEuclidean => (candidate_radius + client_radius).powi(2),
            Self::Haversine => std::f64::consts::PI * EARTH_RADIUS,
        } * 1.001;
        match largest {
            0.0 => 1.0,
            // A whole number keeps sums of whole distances exact.
            1.0.. if self.is_distance() => largest.ceil(),
            _ => largest,
        }
    }
}

/// One of the two sets of points.
pub struct Side {
    points: Arc<dyn Points>,
    /// The length of each point from the centre: in the 1-norm for Manhattan, else in the 2-norm.
    lengths: Vec<f64>,
}

impl Side {
    fn measure(context: &Context, points: Arc<dyn Points>, centre: &[f64], metric: Metric) -> Result<Self> {
        let mut lengths = vec![0.0; points.count()];
        let work = lengths.len() * centre.len();
        context.for_each(work, lengths.chunks_mut(TILE).enumerate(), |(tile, lengths)| {
            let mut point = vec![0.0; centre.len()];
            for (index, length) in (tile * TILE..).zip(lengths) {
                points.read(context.simd, index, &mut point);
                point.iter_mut().zip(centre).for_each(|(value, centre)| *value -= centre);
                *length = sum_by(&point, &point, |value, _| value.abs());
                if metric != Metric::Manhattan && *length >= f64::MIN_POSITIVE {
                    // Scaled by a power of two, so that the squares neither overflow nor vanish.
                    let scale = f64::from_bits(length.to_bits() & f64::INFINITY.to_bits());
                    let inverse = 1.0 / scale;
                    *length = scale * sum_by(&point, &point, |a, b| (a * inverse) * (b * inverse)).sqrt();
                }
                if !length.is_finite() {
                    return Err(Error::BadEntry);
                }
            }
            Ok(())
        })?;
        Ok(Self { points, lengths })
    }

    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    fn radius(&self) -> f64 {
        self.lengths.iter().copied().fold(0.0, f64::max)
    }
}

/// Points made ready for [`Pairwise::tile`].
#[derive(Default)]
pub struct Packed<T> {
    count: usize,
    /// Point after point for a matrix product, coordinate after coordinate for differences.
    values: Vec<T>,
    /// For Euclidean products: the squared lengths of `values`, and the points before centring.
    squares: Vec<T>,
    originals: Vec<T>,
}

pub struct Pairwise {
    pub metric: Metric,
    pub candidates: Arc<Side>,
    pub clients: Arc<Side>,
    centre: Vec<f64>,
}

impl Pairwise {
    /// `clients` are the candidates themselves if `None`.
    pub fn new(
        context: &Context,
        metric: Metric,
        candidates: Arc<dyn Points>,
        clients: Option<Arc<dyn Points>>,
    ) -> Result<Self> {
        let centre = match metric.is_distance() {
            true => median(context.simd, &*candidates),
            false => vec![0.0; candidates.dimension()],
        };
        let measure = |points| Side::measure(context, points, &centre, metric).map(Arc::new);
        let candidates = measure(candidates)?;
        let clients = clients.map_or_else(|| Ok(candidates.clone()), measure)?;
        Ok(Self { metric, candidates, clients, centre })
    }

    pub fn dimension(&self) -> usize {
        if self.metric == Metric::Haversine { 3 } else { self.centre.len() }
    }

    /// The largest length of a point, which tells the caller whether squares fit a type.
    pub fn radius(&self) -> f64 {
        self.candidates.radius().max(self.clients.radius())
    }

    /// A number above every entry, found without looking at pairs.
    pub fn ceiling(&self) -> f64 {
        self.metric.ceiling(self.candidates.radius(), self.clients.radius())
    }

    /// The similarity of each candidate with itself.
    pub fn self_similarities(&self) -> Vec<f64> {
        let own = |&length: &f64| match self.metric {
            Metric::Cosine => f64::from(length >= f64::MIN_POSITIVE),
            _ => length * length,
        };
        self.candidates.lengths.iter().map(own).collect()
    }

    fn multiplies(&self) -> bool {
        match self.metric {
            Metric::Cosine | Metric::Dot => true,
            Metric::Euclidean | Metric::SquaredEuclidean => self.dimension() > DIRECT_DIMENSION,
            Metric::Manhattan | Metric::Haversine => false,
        }
    }

    pub fn pack<T: Float>(
        &self,
        simd: Simd,
        side: &Side,
        indices: impl ExactSizeIterator<Item = usize>,
        out: &mut Packed<T>,
    ) {
        let (count, dimension) = (indices.len(), self.dimension());
        let centred = self.multiplies() && self.metric.is_distance();
        out.count = count;
        // A lone point is followed by a second: a matrix-vector product would round differently.
        out.values.resize(count.max(2) * dimension, T::zero());
        out.squares.clear();
        out.originals.clear();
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
                    let length = side.lengths[index];
                    let scale = match self.metric {
                        Metric::Cosine if length < f64::MIN_POSITIVE => 0.0,
                        Metric::Cosine => 1.0 / length,
                        _ => 1.0,
                    };
                    let packed = &mut out.values[place * dimension..][..dimension];
                    for ((packed, value), centre) in packed.iter_mut().zip(&point).zip(&self.centre) {
                        *packed = T::round_from((value - centre) * scale);
                    }
                    if centred {
                        out.squares.push(T::round_from(sum_by(packed, packed, |a, b| a.to_f64() * b.to_f64())));
                        out.originals.extend(point.iter().map(|&value| T::round_from(value)));
                    }
                }
            },
        );
    }

    /// The entry of every pair, as one row of `out` for each point of `first`. Similarities may be negative.
    pub fn tile<T: Float>(&self, simd: Simd, first: &Packed<T>, second: &Packed<T>, out: &mut Vec<T>) {
        let (rows, columns, dimension) = (first.count, second.count, self.dimension());
        if self.multiplies() {
            let width = columns.max(2);
            let height = rows.max(2).max(SMALL_PRODUCT / (width * dimension) + 1);
            // Points of zeros fill up a small tile, and their rows of `out` are cut off below.
            let mut padded = Cow::Borrowed(&first.values[..]);
            if padded.len() < height * dimension {
                padded.to_mut().resize(height * dimension, T::zero());
            }
            out.resize(height * width, T::zero());
            let left = MatRef::from_row_major_slice(&second.values, width, dimension);
            let right = MatRef::from_column_major_slice(&padded, dimension, height);
            let product = MatMut::from_column_major_slice_mut(out, width, height);
            matmul(product, Accum::Replace, left, right, T::one(), Par::Seq);
            if columns == 1 {
                (0..rows).for_each(|row| out[row] = out[2 * row]);
            }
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
                        Metric::Manhattan => differences(first, place, second, dimension, row, T::abs),
                        _ => differences(first, place, second, dimension, row, |gap| gap * gap),
                    }
                    if self.metric == Metric::Euclidean {
                        row.iter_mut().for_each(|entry| *entry = entry.sqrt());
                    } else if self.metric == Metric::Haversine {
                        for entry in row {
                            let half_chord = (entry.to_f64().sqrt() / 2.0).min(1.0);
                            *entry = T::round_from(2.0 * EARTH_RADIUS * half_chord.asin());
                        }
                    }
                }
            },
        );
    }

    /// Calls `visit(offset, tile)` for `first` against each run of [`TILE`] points of `side` named by `index`.
    pub fn stream<T: Float>(
        &self,
        context: &Context,
        first: &Packed<T>,
        (side, count): (&Side, usize),
        index: impl Fn(usize) -> usize,
        mut visit: impl FnMut(usize, std::slice::Chunks<T>),
    ) -> Result<()> {
        let (mut second, mut tile) = (Packed::default(), Vec::new());
        for offset in (0..count).step_by(TILE) {
            context.check()?;
            self.pack(context.simd, side, (offset..count.min(offset + TILE)).map(&index), &mut second);
            self.tile(context.simd, first, &second, &mut tile);
            visit(offset, tile.chunks(second.count));
        }
        Ok(())
    }

    /// Writes the whole matrix, one candidate after the other, with similarities cut off below at 0.
    pub fn materialize<T: Float>(&self, context: &Context, out: &mut [T]) -> Result<()> {
        let height = self.clients.count();
        let width = self.candidates.count().div_ceil(context.threads()).clamp(1, 2 * TILE);
        context.expect(self.candidates.count() as u64);
        let work = out.len() * self.dimension() / 8;
        context.for_each(work, out.chunks_mut(width * height).enumerate(), |(block, columns)| {
            let (mut candidates, first) = (Packed::default(), block * width);
            self.pack(context.simd, &self.candidates, first..first + columns.len() / height, &mut candidates);
            let write = |offset: usize, tile: std::slice::Chunks<T>| {
                for (column, entries) in columns.chunks_mut(height).zip(tile) {
                    for (out, &entry) in column[offset..].iter_mut().zip(entries) {
                        *out = if entry > T::zero() { entry } else { T::zero() };
                    }
                }
            };
            self.stream(context, &candidates, (&self.clients, height), |index| index, write)?;
            context.advance(candidates.count as u64);
            Ok(())
        })
    }
}

/// Which of `count` candidates decide the centre from which distances' radii are measured.
pub fn centre_sample(count: usize) -> impl Iterator<Item = usize> {
    const MOST: usize = 255;
    (0..count).step_by(count.div_ceil(MOST).max(1))
}

/// The median of each coordinate, over the [`centre_sample`]. Being a value of the data, it keeps whole numbers whole.
fn median(simd: Simd, points: &dyn Points) -> Vec<f64> {
    let mut axes = vec![Vec::new(); points.dimension()];
    let mut point = vec![0.0; axes.len()];
    for index in centre_sample(points.count()) {
        points.read(simd, index, &mut point);
        axes.iter_mut().zip(&point).for_each(|(axis, &value)| axis.push(value));
    }
    let middle = |axis: &mut Vec<f64>| {
        let half = axis.len() / 2;
        *axis.select_nth_unstable_by(half, f64::total_cmp).1
    };
    axes.iter_mut().map(middle).collect()
}

fn on_sphere(latitude: f64, longitude: f64) -> [f64; 3] {
    let ((height, ring), (sine, cosine)) = (latitude.to_radians().sin_cos(), longitude.to_radians().sin_cos());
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
        for ((entry, &other), original) in row.iter_mut().zip(&second.squares).zip(second.originals.chunks(dimension)) {
            if *entry < close * (own + other) {
                *entry = T::round_from(sum_by(point, original, |a, b| (a - b).to_f64() * (a - b).to_f64()));
            }
        }
    }
}

//! Two sets of points, and the matrix of similarities or distances that they stand for.

use std::slice::Chunks;
use std::sync::Arc;

use super::bits::{count_ones, write_bits};
use super::{Metric, Packed, Points, TILE};
use crate::kernels::{Float, sum_by};
use crate::runtime::{Context, Error, Result, Simd};

/// One of the two sets of points.
pub struct Side {
    pub(super) points: Arc<dyn Points>,
    /// The length of each point from the centre: in the 1-norm for Manhattan, else in the 2-norm. For a binary
    /// metric, its count of ones.
    pub(super) lengths: Vec<f64>,
    /// For a binary metric: the words of each point, one after the other.
    pub(super) bits: Vec<u64>,
}

impl Side {
    /// For a binary metric. Only `means` may have other coordinates than 0 and 1.
    fn of_bits(context: &Context, points: Arc<dyn Points>, are_means: bool) -> Result<Self> {
        let dimension = points.dimension();
        let words = dimension.div_ceil(64);
        let mut bits = vec![0; points.count() * words];
        context.for_each(
            64 * bits.len(),
            bits.chunks_mut(TILE * words).enumerate(),
            |(tile, bits)| {
                let mut point = vec![0.0; dimension];
                for (index, words) in (tile * TILE..).zip(bits.chunks_mut(words)) {
                    points.read(context.simd, index, &mut point);
                    if !write_bits(&point, words) && !are_means {
                        return Err(Error::BadEntry);
                    }
                }
                Ok(())
            },
        )?;
        let lengths = bits
            .chunks(words)
            .map(|words| count_ones(words.iter().copied()) as f64)
            .collect();
        Ok(Self { points, lengths, bits })
    }

    fn measure(context: &Context, points: Arc<dyn Points>, centre: &[f64], metric: Metric) -> Result<Self> {
        if metric.is_binary() {
            return Self::of_bits(context, points, false);
        }
        let mut lengths = vec![0.0; points.count()];
        let work = lengths.len() * centre.len();
        context.for_each(work, lengths.chunks_mut(TILE).enumerate(), |(tile, lengths)| {
            let mut point = vec![0.0; centre.len()];
            for (index, length) in (tile * TILE..).zip(lengths) {
                points.read(context.simd, index, &mut point);
                *length = context.simd.run(
                    #[inline(always)]
                    || length_from(centre, &mut point, metric),
                );
                if !length.is_finite() {
                    return Err(Error::BadEntry);
                }
            }
            Ok(())
        })?;
        Ok(Self {
            points,
            lengths,
            bits: Vec::new(),
        })
    }

    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    pub fn at<'a>(&'a self, indices: &'a [usize]) -> PointSet<'a> {
        PointSet { side: self, indices }
    }

    fn radius(&self) -> f64 {
        self.lengths.iter().copied().fold(0.0, f64::max)
    }
}

/// Moves a point to where the centre is 0, and returns its length.
#[inline(always)]
fn length_from(centre: &[f64], point: &mut [f64], metric: Metric) -> f64 {
    point
        .iter_mut()
        .zip(centre)
        .for_each(|(value, centre)| *value -= centre);
    let length = sum_by(point, point, |value, _| value.abs());
    if metric == Metric::Manhattan || length < f64::MIN_POSITIVE {
        return length;
    }
    // Scaled by a power of two, so that the squares neither overflow nor vanish.
    let scale = f64::from_bits(length.to_bits() & f64::INFINITY.to_bits());
    let inverse = 1.0 / scale;
    scale * sum_by(point, point, |a, b| (a * inverse) * (b * inverse)).sqrt()
}

/// Some points of one side, in an order of their own.
#[derive(Clone, Copy)]
pub struct PointSet<'a> {
    pub side: &'a Side,
    pub indices: &'a [usize],
}

pub struct Pairwise {
    pub metric: Metric,
    pub candidates: Arc<Side>,
    pub clients: Arc<Side>,
    /// Distances are computed from here, where coordinates are small. For similarities it is the origin.
    pub(super) centre: Vec<f64>,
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
        Ok(Self {
            metric,
            candidates,
            clients,
            centre,
        })
    }

    /// More points, made ready to be compared with those of either side.
    pub(super) fn side_of(&self, context: &Context, points: Arc<dyn Points>) -> Result<Side> {
        if self.metric.is_binary() {
            return Side::of_bits(context, points, true);
        }
        Side::measure(context, points, &self.centre, self.metric)
    }

    pub fn clients_are_candidates(&self) -> bool {
        Arc::ptr_eq(&self.clients, &self.candidates)
    }

    pub fn dimension(&self) -> usize {
        if self.metric == Metric::Haversine {
            3
        } else {
            self.centre.len()
        }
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
            Metric::Jaccard | Metric::Hamming => 1.0,
            _ => length * length,
        };
        self.candidates.lengths.iter().map(own).collect()
    }

    /// Writes the whole matrix, one candidate after the other, with similarities cut off below at 0.
    pub fn materialize<T: Float>(&self, context: &Context, out: &mut [T]) -> Result<()> {
        let height = self.clients.count();
        let width = self.candidates.count().div_ceil(context.threads()).clamp(1, 2 * TILE);
        context.start_progress(self.candidates.count() as u64);
        let work = out.len() * self.dimension() / 8;
        context.for_each(work, out.chunks_mut(width * height).enumerate(), |(block, columns)| {
            let mut candidates = Packed::default();
            let first = block * width;
            self.pack(
                context.simd,
                &self.candidates,
                first..first + columns.len() / height,
                &mut candidates,
            );
            let write = |offset: usize, tile: Chunks<T>| {
                for (column, entries) in columns.chunks_mut(height).zip(tile) {
                    for (out, &entry) in column[offset..].iter_mut().zip(entries) {
                        *out = if entry > T::zero() { entry } else { T::zero() };
                    }
                }
            };
            self.stream(context, &candidates, &self.clients, 0..height, write)?;
            context.advance_progress(candidates.count() as u64);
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

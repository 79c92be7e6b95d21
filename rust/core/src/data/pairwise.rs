//! Two sets of points, and the matrix of similarities or distances that they stand for.

use std::slice::Chunks;
use std::sync::Arc;

use super::bits::{count_ones, write_bits};
use super::points::SomePoints;
use super::screen::Screens;
use super::{Metric, Points, TILE, ToWhole};
use crate::kernels::{Float, all_whole, sum_by};
use crate::runtime::{Context, Error, Result, Simd};

/// An entry of a sparse point takes about as much time and memory as this many of a dense one.
const SPARSE_ENTRY: usize = 4;

/// One of the two sets of points.
pub struct Side {
    pub(super) points: Arc<dyn Points>,
    /// The length of each point from the centre: in the 1-norm for Manhattan, else in the 2-norm. For a binary
    /// metric, its count of ones.
    pub(super) lengths: Vec<f64>,
    /// For a binary metric: the words of each point, one after the other.
    pub(super) bits: Vec<u64>,
    /// No length is above this.
    radius: f64,
}

impl Side {
    fn new(points: Arc<dyn Points>, lengths: Vec<f64>, bits: Vec<u64>) -> Self {
        Self {
            radius: lengths.iter().copied().fold(0.0, f64::max),
            points,
            lengths,
            bits,
        }
    }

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
        Ok(Self::new(points, lengths, bits))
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
                *length = if let Some(nonzeros) = points.nonzeros(index) {
                    length_of(nonzeros.values, metric)
                } else {
                    points.read(context.simd, index, &mut point);
                    context.simd.run(
                        #[inline(always)]
                        || length_from(centre, &mut point, metric),
                    )
                };
                if !length.is_finite() {
                    return Err(Error::BadEntry);
                }
            }
            Ok(())
        })?;
        Ok(Self::new(points, lengths, Vec::new()))
    }

    /// It keeps the radius of the whole.
    fn subset(&self, indices: Vec<usize>) -> Self {
        let words = self.bits.len() / self.count();
        let bits_of = |&index: &usize| &self.bits[index * words..][..words];
        Self {
            lengths: indices.iter().map(|&index| self.lengths[index]).collect(),
            bits: indices.iter().flat_map(bits_of).copied().collect(),
            radius: self.radius,
            points: Arc::new(SomePoints {
                all: self.points.clone(),
                indices,
            }),
        }
    }

    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    fn is_whole(&self, context: &Context) -> Result<bool> {
        let mut row = vec![0.0; self.points.dimension()];
        for point in 0..self.count() {
            let coordinates = match self.points.nonzeros(point) {
                Some(nonzeros) => nonzeros.values,
                None => {
                    self.points.read(context.simd, point, &mut row);
                    &row
                }
            };
            if !all_whole(context, coordinates)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn at<'a>(&'a self, indices: &'a [usize]) -> PointSet<'a> {
        PointSet { side: self, indices }
    }
}

/// Moves a point to where the centre is 0, and returns its length.
#[inline(always)]
fn length_from(centre: &[f64], point: &mut [f64], metric: Metric) -> f64 {
    point
        .iter_mut()
        .zip(centre)
        .for_each(|(value, centre)| *value -= centre);
    length_of(point, metric)
}

#[inline(always)]
fn length_of(point: &[f64], metric: Metric) -> f64 {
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
    /// For distances that are rounded to whole numbers.
    pub rounding: Option<ToWhole>,
    pub candidates: Arc<Side>,
    pub clients: Arc<Side>,
    /// Distances are computed from here, where coordinates are small. For similarities it is the origin, and
    /// for sparse points it is empty.
    pub(super) centre: Vec<f64>,
    /// `None` for dense points.
    sparsity: Option<Sparsity>,
    pub(super) screens: Screens,
}

/// How many entries the candidates have.
#[derive(Clone, Copy)]
struct Sparsity {
    mean: usize,
    most: usize,
}

impl Sparsity {
    fn of(points: &dyn Points) -> Option<Self> {
        let mut total = 0;
        let mut most = 0;
        for point in 0..points.count() {
            let entries = points.nonzeros(point)?.axes.len();
            total += entries;
            most = most.max(entries);
        }
        let mean = total.div_ceil(points.count()).max(1);
        Some(Self { mean, most })
    }
}

impl Pairwise {
    /// `clients` are the candidates themselves if `None`. Either both are sparse or neither is, and sparse points are
    /// compared only by a similarity.
    pub fn new(
        context: &Context,
        metric: Metric,
        candidates: Arc<dyn Points>,
        clients: Option<Arc<dyn Points>>,
    ) -> Result<Self> {
        let sparsity = Sparsity::of(&*candidates);
        let centre = match sparsity {
            Some(_) => Vec::new(),
            None if metric.is_distance() => median(context.simd, &*candidates, |_| 1.0),
            None => vec![0.0; candidates.dimension()],
        };
        let measure = |points| Side::measure(context, points, &centre, metric).map(Arc::new);
        let candidates = measure(candidates)?;
        let clients = clients.map_or_else(|| Ok(candidates.clone()), measure)?;
        Ok(Self {
            metric,
            rounding: None,
            candidates,
            clients,
            centre,
            sparsity,
            screens: Screens::default(),
        })
    }

    fn with_sides(&self, candidates: Arc<Side>, clients: Arc<Side>) -> Self {
        Self {
            candidates,
            clients,
            centre: self.centre.clone(),
            screens: Screens::default(),
            ..*self
        }
    }

    /// The matrix of some candidates and some clients, neither of which is empty. `clients` are those same candidates
    /// if `None`. No point is copied, and the entries and the ceiling stay as they are.
    pub fn subset(&self, candidates: Vec<usize>, clients: Option<Vec<usize>>) -> Self {
        let candidates = Arc::new(self.candidates.subset(candidates));
        let clients = clients.map_or_else(|| candidates.clone(), |clients| Arc::new(self.clients.subset(clients)));
        self.with_sides(candidates, clients)
    }

    /// The matrix of all candidates and some clients, who are not none.
    pub fn of_clients(&self, clients: Vec<usize>) -> Self {
        self.with_sides(self.candidates.clone(), Arc::new(self.clients.subset(clients)))
    }

    pub fn rounded(&self, rounding: ToWhole) -> Self {
        Self {
            rounding: Some(rounding),
            ..self.with_sides(self.candidates.clone(), self.clients.clone())
        }
    }

    pub fn transposed(&self) -> Self {
        self.with_sides(self.clients.clone(), self.candidates.clone())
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

    pub(super) fn is_sparse(&self) -> bool {
        self.sparsity.is_some()
    }

    /// For sparse points, that of dense ones which take about as much time and memory.
    pub fn dimension(&self) -> usize {
        match self.sparsity {
            Some(sparsity) => SPARSE_ENTRY * sparsity.mean,
            None if self.metric == Metric::Haversine => 3,
            None => self.centre.len(),
        }
    }

    /// The most terms that an entry is the sum of.
    pub(super) fn most_terms(&self) -> usize {
        self.sparsity.map_or(self.dimension(), |sparsity| sparsity.most)
    }

    /// What a point is multiplied by before it is compared.
    #[inline(always)]
    pub(super) fn scale_of(&self, side: &Side, index: usize) -> f64 {
        match self.metric {
            Metric::Cosine if side.lengths[index] < f64::MIN_POSITIVE => 0.0,
            Metric::Cosine => 1.0 / side.lengths[index],
            _ => 1.0,
        }
    }

    /// The largest length of a point, which tells the caller whether squares fit a type.
    pub fn radius(&self) -> f64 {
        self.candidates.radius.max(self.clients.radius)
    }

    /// A number above every entry, found without looking at pairs.
    pub fn ceiling(&self) -> f64 {
        let ceiling = self.metric.ceiling(self.candidates.radius, self.clients.radius);
        ceiling + f64::from(self.rounding.is_some())
    }

    /// Whether whole coordinates give whole entries. On a line, the root of a square is as it was.
    pub(super) fn keeps_whole(&self) -> bool {
        match self.metric {
            Metric::Manhattan | Metric::SquaredEuclidean | Metric::Dot => true,
            Metric::Euclidean => self.centre.len() == 1,
            _ => false,
        }
    }

    /// Whether every entry is a whole number, but for the rounding of its computation.
    pub fn is_whole_by_definition(&self, context: &Context) -> Result<bool> {
        if self.rounding.is_some() {
            return Ok(true);
        }
        Ok(self.keeps_whole()
            && self.candidates.is_whole(context)?
            && (self.clients_are_candidates() || self.clients.is_whole(context)?))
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
            let first = block * width;
            let candidates = self.packed(context.simd, &self.candidates, first..first + columns.len() / height);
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

/// The median of each coordinate, over the [`centre_sample`], where each point is multiplied by its `scale`. Being a
/// value of the data, it keeps whole numbers whole.
pub(super) fn median(simd: Simd, points: &dyn Points, scale: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut axes = vec![Vec::new(); points.dimension()];
    let mut point = vec![0.0; axes.len()];
    for index in centre_sample(points.count()) {
        points.read(simd, index, &mut point);
        let scale = scale(index);
        for (axis, value) in axes.iter_mut().zip(&point) {
            axis.push(scale * value);
        }
    }
    let middle = |axis: &mut Vec<f64>| {
        let half = axis.len() / 2;
        *axis.select_nth_unstable_by(half, f64::total_cmp).1
    };
    axes.iter_mut().map(middle).collect()
}

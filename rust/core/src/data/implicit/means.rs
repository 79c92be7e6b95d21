//! The middle of a group of points, and the candidates that lie nearest to it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ImplicitMatrix;
use crate::data::subsets::keep_best;
use crate::data::{Buffer, Matrix, PointSet, Points, Side, Sparse};
use crate::kernels::sum_by;
use crate::runtime::{Context, Result, Simd};

const POINTS_BETWEEN_CHECKS: usize = 4096;
/// As a point, a mean of sparse points keeps this many of its entries: the largest.
const KEPT_ENTRIES: usize = 512;

/// It is sparse if the points are.
pub struct Mean {
    pub values: Vec<f64>,
    /// If it is sparse: for each axis that it has, the place of its value.
    places: FxHashMap<u32, usize>,
}

impl ImplicitMatrix {
    /// The weighted mean of some points; for cosine, of their directions. `weight` is asked by a point's index.
    pub fn mean(&self, context: &Context, points: PointSet, weight: impl Fn(usize) -> f64) -> Result<Mean> {
        let total: f64 = points.indices.iter().map(|&index| weight(index)).sum();
        let mut values = vec![0.0; self.pairwise.centre.len()];
        let mut places = FxHashMap::default();
        let mut point = values.clone();
        for (place, &index) in points.indices.iter().enumerate() {
            if place % POINTS_BETWEEN_CHECKS == 0 {
                context.check()?;
            }
            let share = if total > 0.0 { weight(index) / total } else { 0.0 };
            if let Some(nonzeros) = points.side.points.nonzeros(index) {
                let scale = self.pairwise.scale_of(points.side, index);
                for (&axis, value) in nonzeros.axes.iter().zip(nonzeros.values) {
                    let place = *places.entry(axis).or_insert(values.len());
                    values.resize(places.len(), 0.0);
                    values[place] += share * (scale * value);
                }
                continue;
            }
            self.read(context.simd, points.side, index, &mut point);
            for (mean, value) in values.iter_mut().zip(&point) {
                *mean += share * value;
            }
        }
        Ok(Mean { values, places })
    }

    /// Some means, made ready to be compared with the points of either side.
    pub(super) fn side_of(&self, context: &Context, means: &[Mean]) -> Result<Side> {
        let points: Arc<dyn Points> = match self.pairwise.is_sparse() {
            true => Arc::new(sparse_points(means, self.pairwise.candidates.points.dimension())),
            false => Arc::new(dense_points(means)),
        };
        self.pairwise.side_of(context, points)
    }

    /// The `count` candidates that would serve a client at `mean` best. For the similarities and the squared distance,
    /// those serve the whole group best as well. For the other distances it is a good guess.
    pub fn nearest_to(&self, context: &Context, mean: &Mean, candidates: &[usize], count: usize) -> Result<Vec<usize>> {
        if candidates.len() <= count {
            return Ok(candidates.to_vec());
        }
        let side = &self.pairwise.candidates;
        let mut point = vec![0.0; self.pairwise.centre.len()];
        let mut remoteness_of = |&candidate: &usize| {
            if let Some(nonzeros) = side.points.nonzeros(candidate) {
                let scale = self.pairwise.scale_of(side, candidate);
                let at = |axis: u32| mean.places.get(&axis).map_or(0.0, |&place| mean.values[place]);
                return -sum_by(nonzeros.axes, nonzeros.values, |axis, value| scale * value * at(axis));
            }
            self.read(context.simd, side, candidate, &mut point);
            match self.pairwise.metric.is_distance() {
                true => sum_by(&point, &mean.values, |value, mean| (value - mean) * (value - mean)),
                false => -sum_by(&point, &mean.values, |value, mean| value * mean),
            }
        };
        let mut remoteness = Vec::with_capacity(candidates.len());
        for run in candidates.chunks(POINTS_BETWEEN_CHECKS) {
            context.check()?;
            remoteness.extend(run.iter().map(&mut remoteness_of));
        }
        let mut order: Vec<usize> = (0..candidates.len()).collect();
        keep_best(&mut order, count, |place| -remoteness[place]);
        Ok(order.iter().map(|&place| candidates[place]).collect())
    }

    fn read(&self, simd: Simd, side: &Side, index: usize, out: &mut [f64]) {
        side.points.read(simd, index, out);
        let scale = self.pairwise.scale_of(side, index);
        if scale != 1.0 {
            out.iter_mut().for_each(|value| *value *= scale);
        }
    }
}

fn dense_points(means: &[Mean]) -> Matrix<f64> {
    let columns = means[0].values.len();
    let values: Vec<f64> = means.iter().flat_map(|mean| &mean.values).copied().collect();
    Matrix {
        data: Buffer::new(values),
        rows: means.len(),
        columns,
        row_stride: columns,
        column_stride: 1,
    }
}

fn sparse_points(means: &[Mean], dimension: usize) -> Sparse {
    let mut points = Sparse {
        rows: dimension,
        starts: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
    };
    for mean in means {
        let value = |axis: &u32| mean.values[mean.places[axis]];
        let mut axes: Vec<u32> = mean.places.keys().copied().collect();
        axes.sort_by_cached_key(|axis| (std::cmp::Reverse(value(axis).abs().to_bits()), *axis));
        axes.truncate(KEPT_ENTRIES);
        axes.sort_unstable();
        points.values.extend(axes.iter().map(value));
        points.indices.extend(axes);
        points.starts.push(points.indices.len());
    }
    points
}

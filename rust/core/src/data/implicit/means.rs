//! The middle of a group of points, and the candidates that lie nearest to it.

use super::ImplicitMatrix;
use crate::data::{Metric, PointSet, Side};
use crate::kernels::sum_by;
use crate::runtime::{Context, Result, Simd};

const POINTS_BETWEEN_CHECKS: usize = 4096;

impl ImplicitMatrix {
    /// The weighted mean of some points; for cosine, of their directions. `weight` is asked by a point's index.
    pub fn mean(&self, context: &Context, points: PointSet, weight: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
        let total: f64 = points.indices.iter().map(|&index| weight(index)).sum();
        let mut mean = vec![0.0; points.side.points.dimension()];
        let mut point = mean.clone();
        for (place, &index) in points.indices.iter().enumerate() {
            if place % POINTS_BETWEEN_CHECKS == 0 {
                context.check()?;
            }
            self.read(context.simd, points.side, index, &mut point);
            let share = if total > 0.0 { weight(index) / total } else { 0.0 };
            for (mean, value) in mean.iter_mut().zip(&point) {
                *mean += share * value;
            }
        }
        Ok(mean)
    }

    /// The `count` candidates that would serve a client at `mean` best. For the similarities and the squared distance,
    /// those serve the whole group best as well. For the other distances it is a good guess.
    pub fn nearest_to(
        &self,
        context: &Context,
        mean: &[f64],
        candidates: &[usize],
        count: usize,
    ) -> Result<Vec<usize>> {
        if candidates.len() <= count {
            return Ok(candidates.to_vec());
        }
        let mut point = vec![0.0; mean.len()];
        let mut remoteness_of = |&candidate: &usize| {
            self.read(context.simd, &self.pairwise.candidates, candidate, &mut point);
            match self.pairwise.metric.is_distance() {
                true => sum_by(&point, mean, |value, mean| (value - mean) * (value - mean)),
                false => -sum_by(&point, mean, |value, mean| value * mean),
            }
        };
        let mut remoteness = Vec::with_capacity(candidates.len());
        for run in candidates.chunks(POINTS_BETWEEN_CHECKS) {
            context.check()?;
            remoteness.extend(run.iter().map(&mut remoteness_of));
        }
        let mut order: Vec<usize> = (0..candidates.len()).collect();
        order.select_nth_unstable_by(count, |&a, &b| remoteness[a].total_cmp(&remoteness[b]).then(a.cmp(&b)));
        Ok(order[..count].iter().map(|&place| candidates[place]).collect())
    }

    fn read(&self, simd: Simd, side: &Side, index: usize, out: &mut [f64]) {
        side.points.read(simd, index, out);
        let length = side.lengths[index];
        if self.pairwise.metric == Metric::Cosine && length >= f64::MIN_POSITIVE {
            let inverse = 1.0 / length;
            out.iter_mut().for_each(|value| *value *= inverse);
        }
    }
}

//! Points of few dimensions, grouped into small boxes that are kept, so that a far box can be skipped whole.

use super::boxes::{MOST_AXES, parts};
use super::{Packed, Pairwise, PointSet};
use crate::kernels::{Float, larger, smaller};
use crate::runtime::{Context, Result};

/// The least and the largest coordinate of some points, along each axis.
pub struct Region<T> {
    pub(super) low: Vec<T>,
    pub(super) high: Vec<T>,
}

impl Pairwise {
    /// The points' indices, so that each run of `length` is a leaf of a k-d tree.
    pub fn in_regions(&self, context: &Context, points: PointSet, length: usize) -> Result<Vec<usize>> {
        if self.dimension() <= 3 {
            self.in_regions_of::<3>(context, points, length)
        } else {
            self.in_regions_of::<MOST_AXES>(context, points, length)
        }
    }

    fn in_regions_of<const AXES: usize>(&self, context: &Context, set: PointSet, length: usize) -> Result<Vec<usize>> {
        let mut points = self.locate::<f32, AXES>(context, set)?;
        parts(context, &mut points, length, length)?;
        Ok(points
            .iter()
            .map(|point| set.indices[point.position as usize])
            .collect())
    }

    pub fn region<T: Float>(&self, points: &Packed<T>) -> Region<T> {
        let extreme = |pick: fn(T, T) -> T| {
            let along = |axis: usize| points.axis(axis).iter().copied().reduce(pick).unwrap_or(T::zero());
            (0..self.dimension()).map(along).collect()
        };
        Region {
            low: extreme(smaller),
            high: extreme(larger),
        }
    }
}

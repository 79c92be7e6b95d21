//! Points of few dimensions, grouped into small boxes, so that a far box can be skipped whole.

use super::{Packed, Pairwise, PointSet};
use crate::kernels::{Float, larger, smaller};
use crate::runtime::{Context, Result};

/// Beyond this, a box is about as far from a point as the next one, and skipping seldom succeeds.
const MOST_DIMENSIONS: usize = 6;
/// The tree is split into this many parts for each thread, which then go on alone.
const PARTS_FOR_A_THREAD: usize = 4;
/// A part's widest axis is judged by about this many of its points.
const SAMPLED: usize = 64;

#[derive(Clone, Copy)]
struct Located<const AXES: usize> {
    coordinates: [f32; AXES],
    index: u32,
}

/// The least and the largest coordinate of some points, along each axis.
pub struct Region<T> {
    pub(super) low: Vec<T>,
    pub(super) high: Vec<T>,
}

impl Pairwise {
    /// Whether distances are found axis by axis, and so have a lower bound from a [`Region`].
    pub fn has_regions(&self) -> bool {
        !self.multiplies() && !self.metric.is_binary() && self.dimension() <= MOST_DIMENSIONS
    }

    /// The points' indices, so that each run of `length` is a leaf of a k-d tree.
    pub fn in_regions(&self, context: &Context, points: PointSet, length: usize) -> Result<Vec<usize>> {
        if self.dimension() <= 3 {
            self.in_regions_of::<3>(context, points, length)
        } else {
            self.in_regions_of::<MOST_DIMENSIONS>(context, points, length)
        }
    }

    fn in_regions_of<const AXES: usize>(
        &self,
        context: &Context,
        points: PointSet,
        length: usize,
    ) -> Result<Vec<usize>> {
        const RUN: usize = 1 << 12;
        let blank = Located {
            coordinates: [0.0; AXES],
            index: 0,
        };
        let mut located = vec![blank; points.indices.len()];
        let runs = located.chunks_mut(RUN).zip(points.indices.chunks(RUN));
        context.for_each(16 * points.indices.len(), runs, |(located, indices)| {
            let mut packed = Packed::<f32>::default();
            self.pack(context.simd, points.side, indices.iter().copied(), &mut packed);
            for (place, (point, &index)) in located.iter_mut().zip(indices).enumerate() {
                point.index = index as u32;
                for axis in 0..self.dimension() {
                    point.coordinates[axis] = packed.axis(axis)[place];
                }
            }
            Ok(())
        })?;

        let mut parts = vec![&mut located[..]];
        while parts.len() < PARTS_FOR_A_THREAD * context.threads() {
            let work = 16 * points.indices.len();
            context.for_each(work, parts.iter_mut(), |part| {
                halve(part, length);
                Ok(())
            })?;
            parts = parts.into_iter().flat_map(|part| halves(part, length)).collect();
        }
        context.for_each(128 * points.indices.len(), parts.into_iter(), |part| {
            split(context, part, length)
        })?;
        Ok(located.iter().map(|point| point.index as usize).collect())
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

/// Where a part is divided: after a whole number of leaves.
fn middle(count: usize, length: usize) -> usize {
    count.div_ceil(length) / 2 * length
}

fn halves<T>(part: &mut [T], length: usize) -> [&mut [T]; 2] {
    part.split_at_mut(middle(part.len(), length)).into()
}

/// Puts the lower half along the widest axis first.
fn halve<const AXES: usize>(part: &mut [Located<AXES>], length: usize) {
    if part.len() <= length {
        return;
    }
    let width = |axis: usize| {
        let sample = part.iter().step_by(part.len().div_ceil(SAMPLED));
        let along = sample.map(|point| point.coordinates[axis]);
        along.clone().fold(f32::MIN, larger) - along.fold(f32::MAX, smaller)
    };
    let widths: [f32; AXES] = std::array::from_fn(width);
    let axis = (0..AXES).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    part.select_nth_unstable_by(middle(part.len(), length), |a, b| {
        a.coordinates[axis].total_cmp(&b.coordinates[axis])
    });
}

fn split<const AXES: usize>(context: &Context, part: &mut [Located<AXES>], length: usize) -> Result<()> {
    if part.len() <= length {
        return Ok(());
    }
    context.check()?;
    halve(part, length);
    halves(part, length)
        .into_iter()
        .try_for_each(|half| split(context, half, length))
}

//! Searches among points of few dimensions, which skip the pairs that lie in boxes far apart.
//!
//! No tree is stored. A search halves one side's points as a k-d tree does, and hands each half only those points of
//! the other side that can matter to its box: the filtering of Kanungo and others (2002). `sweep` halves the sites, to
//! find the scores above the clients' levels. `ranking` halves the clients, to find their best sites.
//!
//! Rounding never hides a pair. A distance is a *sum* over the axes, of squares or of absolute differences, which is
//! then *finished* by a root or an arcsine. The sum for a box has the same operations in the same order as that for a
//! point in it, and each rounds monotonically. So the least sum for a box is at most the computed sum for any of its
//! points, and the largest is at least that. On the sphere the axes are those of space, which has no poles and no date
//! line.

mod finishing;
mod ranking;
mod relocation;
mod run;
mod sweep;

pub use ranking::rank;
use ranking::rank_points;
pub use relocation::relocate;
pub use sweep::Sweep;

use super::{Metric, Pairwise, PointSet};
use crate::kernels::{Float, larger, smaller};
use crate::runtime::{Context, Result};

/// Beyond this, a box is about as far from a point as the next one, and skipping seldom succeeds.
pub const MOST_AXES: usize = 6;
/// The shape of a half is judged by about this many of its points.
const SAMPLED: usize = 32;
/// The most points of a leaf.
pub const LEAF: usize = 32;

/// The axes that the data lacks are 0.
#[derive(Clone, Copy)]
pub struct Point<T, const AXES: usize> {
    pub coordinates: [T; AXES],
    /// Among the points that were located together.
    pub position: u32,
}

impl Pairwise {
    /// Whether distances are found axis by axis, and so have a lower bound from a box.
    pub fn has_boxes(&self) -> bool {
        !self.multiplies() && !self.metric.is_binary() && self.dimension() <= MOST_AXES
    }

    pub fn locate<T: Float, const AXES: usize>(&self, context: &Context, set: PointSet) -> Result<Vec<Point<T, AXES>>> {
        const RUN: usize = 1 << 12;
        let at_origin = |position: usize| Point {
            coordinates: [T::zero(); AXES],
            position: position as u32,
        };
        let mut points: Vec<_> = (0..set.indices.len()).map(at_origin).collect();
        let runs = points.chunks_mut(RUN).zip(set.indices.chunks(RUN));
        context.for_each(16 * set.indices.len(), runs, |(points, indices)| {
            let packed = self.packed::<T>(context.simd, set.side, indices.iter().copied());
            for axis in 0..self.dimension() {
                for (point, &coordinate) in points.iter_mut().zip(packed.axis(axis)) {
                    point.coordinates[axis] = coordinate;
                }
            }
            Ok(())
        })?;
        Ok(points)
    }
}

/// How the gaps along the axes add up.
#[derive(Clone, Copy)]
struct Norm {
    is_squared: bool,
}

impl Norm {
    const SQUARED: Self = Self { is_squared: true };

    fn of(metric: Metric) -> Self {
        Self {
            is_squared: metric != Metric::Manhattan,
        }
    }

    #[inline(always)]
    fn term<T: Float>(self, gap: T) -> T {
        if self.is_squared { gap * gap } else { gap.abs() }
    }

    /// It has the bits of the sum in [`Pairwise::tile`].
    #[inline(always)]
    fn sum<T: Float, const AXES: usize>(self, gap: impl Fn(usize) -> T) -> T {
        (1..AXES).fold(self.term(gap(0)), |sum, axis| sum + self.term(gap(axis)))
    }
}

/// The smallest box around some points.
struct Bounds<T, const AXES: usize> {
    low: [T; AXES],
    high: [T; AXES],
}

impl<T: Float, const AXES: usize> Bounds<T, AXES> {
    fn around<'a>(points: impl IntoIterator<Item = &'a Point<T, AXES>>) -> Self {
        let mut low = [T::infinity(); AXES];
        let mut high = [T::neg_infinity(); AXES];
        for point in points {
            for axis in 0..AXES {
                low[axis] = smaller(point.coordinates[axis], low[axis]);
                high[axis] = larger(point.coordinates[axis], high[axis]);
            }
        }
        Self { low, high }
    }

    #[inline(always)]
    fn least_sum(&self, norm: Norm, at: &[T; AXES]) -> T {
        norm.sum::<T, AXES>(|axis| larger(larger(self.low[axis] - at[axis], at[axis] - self.high[axis]), T::zero()))
    }

    #[inline(always)]
    fn largest_sum(&self, norm: Norm, at: &[T; AXES]) -> T {
        norm.sum::<T, AXES>(|axis| larger(at[axis] - self.low[axis], self.high[axis] - at[axis]))
    }
}

/// Where `count` points are divided: after a whole number of leaves.
fn middle(count: usize, leaf: usize) -> usize {
    count.div_ceil(leaf) / 2 * leaf
}

/// Divides the points along their widest axis. The first half is empty if they fit in one leaf.
fn halve<T: Float, const AXES: usize>(points: &mut [Point<T, AXES>], leaf: usize) -> [&mut [Point<T, AXES>]; 2] {
    let middle = middle(points.len(), leaf);
    if middle > 0 {
        let [first, second] = [&points[..middle], &points[middle..]].map(|half| {
            let sample = half.iter().step_by(half.len().div_ceil(SAMPLED));
            Bounds::around(sample)
        });
        let width = |axis: usize| {
            (larger(first.high[axis], second.high[axis]) - smaller(first.low[axis], second.low[axis])).to_f64()
        };
        let widest = (0..AXES).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        // Points that an earlier search has put in order stay in it. Any halves are right, if not as quick.
        let is_divided = |axis: usize| first.high[axis] <= second.low[axis] && 2.0 * width(axis) >= width(widest);
        if !(0..AXES).any(is_divided) {
            let along = |point: &Point<T, AXES>| point.coordinates[widest].to_f64();
            points.select_nth_unstable_by(middle, |a, b| along(a).total_cmp(&along(b)));
        }
    }
    points.split_at_mut(middle).into()
}

/// The top of the tree: parts of at most `longest` points, or of one leaf, in the order of the tree.
pub fn parts<'a, T: Float, const AXES: usize>(
    context: &Context,
    points: &'a mut [Point<T, AXES>],
    leaf: usize,
    longest: usize,
) -> Result<Vec<&'a mut [Point<T, AXES>]>> {
    let work = 16 * points.len();
    let mut parts = vec![points];
    while parts.iter().any(|part| part.len() > longest.max(leaf)) {
        let runs = parts.len().div_ceil(16 * context.threads());
        context.for_each(work, parts.chunks_mut(runs), |parts| {
            for part in parts {
                halve(part, leaf);
            }
            Ok(())
        })?;
        let halves = |part: &'a mut [Point<T, AXES>]| <[_; 2]>::from(part.split_at_mut(middle(part.len(), leaf)));
        parts = parts.into_iter().flat_map(halves).collect();
        parts.retain(|part| !part.is_empty());
    }
    Ok(parts)
}

/// Small inputs get small leaves, so that they take the same paths as large ones.
fn leaf_for(count: usize) -> usize {
    (count / 8).clamp(1, LEAF)
}

/// Calls a function that is generic over the type of a matrix's scores and the number of its axes.
macro_rules! in_axes {
    ($matrix:expr, $function:ident($($argument:expr),*)) => {{
        use $crate::data::implicit::Precision::{Double, Single};
        use $crate::data::boxes::MOST_AXES;
        match ($matrix.precision, $matrix.pairwise.dimension()) {
            (Single, ..=3) => $function::<f32, 3>($($argument),*),
            (Single, _) => $function::<f32, MOST_AXES>($($argument),*),
            (Double, ..=2) => $function::<f64, 2>($($argument),*),
            (Double, 3) => $function::<f64, 3>($($argument),*),
            (Double, _) => $function::<f64, MOST_AXES>($($argument),*),
        }
    }};
}
pub(crate) use in_axes;

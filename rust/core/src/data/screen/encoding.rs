//! The codes of points, and why they bound the scores.
//!
//! Every metric with a screen follows from the Euclidean distance, since a.b = |a|^2/2 + |b|^2/2 - |a - b|^2/2. Define
//!
//! ```text
//! closeness(a, b) = own(a) + own(b) - |a - b|^2 / 2,
//! ```
//!
//! where own(a) is 0 for a distance, and |a|^2/2 less a constant for a similarity. It rises with the score. A distance does
//! not change when both points move, so they are taken from a centre in their midst, in a unit that makes a typical one
//! about 1 long. Data far from the origin, or on any scale, then has codes as fine as any other.
//!
//! A point is projected on orthonormal directions, or left whole. Either way no distance grows. It is then rounded to a
//! scale times whole numbers, which gives its *image* A, at a distance of at most E(a) from the projection. E is measured
//! for each point, and includes all rounding on the way. By the triangle inequality,
//!
//! ```text
//! |a - b| >= x - y,   where x = |A - B| and y = E(a) + E(b).
//! ```
//!
//! For any share s in (0, 1], 2xy <= s x^2 + y^2/s. Also y^2 <= 2 E(a)^2 + 2 E(b)^2. Therefore
//!
//! ```text
//! |a - b|^2 >= (1 - s) x^2 - (1/s - 1) (2 E(a)^2 + 2 E(b)^2),
//! ```
//!
//! which also holds if x < y, for the right side is then at most (x - y)(x + y)(1 - s), and so negative. With
//! x^2 = |A|^2 + |B|^2 - 2 A.B, this becomes
//!
//! ```text
//! closeness(a, b) <= (1 - s) A.B + offset(a) + offset(b),
//! offset(a) = own(a) - (1 - s) |A|^2 / 2 + (1/s - 1) E(a)^2.
//! ```
//!
//! That is the form in which `kernels::codes` gives its results. The inner product of the whole numbers is exact. The few
//! float32 operations after it err by a share of |A||B| + |offset(a)| + |offset(b)|. As |A||B| <= (|A|^2 + |B|^2)/2, each
//! offset can take its part of that. So the result bounds the true closeness of the two points, and
//! [`Encoding::closeness`] is told by its caller how far a computed score may be from the true one.

use super::basis::Basis;
use crate::data::pairwise::median;
use crate::data::{Metric, Pairwise, Side, TILE, centre_sample};
use crate::kernels::codes::{self, Code, Group, HalfSums, LARGEST, LONGEST_HALF, LONGEST_RUN, Panels};
use crate::kernels::{larger, sum_by};
use crate::runtime::{Context, Result, Simd};

/// The share s. The bound is closest where it is y / x.
const SHARE: f64 = 1.0 / 32.0;
/// Sixteen roundings of float32, which is more than a result has.
const RESULT_ROUNDING: f64 = 8.0 * f32::EPSILON as f64;
/// In units, no point is longer than this, and no scale is below its inverse. So float32 holds all their products.
const RANGE: f64 = 1e15;

/// What the results of codes are.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// At least the closeness of the points.
    Bound,
    /// About their closeness, if the points were left whole.
    Estimate,
}

pub struct Encoding {
    metric: Metric,
    centre: Vec<f64>,
    unit: f64,
    /// For a similarity, twice the constant that is taken from each point's own term: the centre's square.
    constant: f64,
    /// `None` leaves the points whole.
    basis: Option<Basis>,
}

/// What a point has beside its whole numbers.
#[derive(Clone, Copy, Default)]
struct Terms {
    scale: f32,
    bound_offset: f32,
    estimate_offset: f32,
    /// E.
    error: f32,
}

/// The codes of all points of a side.
pub struct Codes {
    /// Groups in a code.
    depth: usize,
    runs: usize,
    groups: Vec<Group>,
    half_sums: Vec<HalfSums>,
    terms: Vec<Terms>,
}

/// A point on its way to a code.
struct Centred {
    length: f64,
    own: f64,
    /// Float64's rounding has moved the point by at most this.
    stray: f64,
    /// The same for `own`.
    own_error: f64,
}

impl Encoding {
    /// `None` if most points are the same, or if some are too far from the others.
    pub(super) fn of(simd: Simd, pairwise: &Pairwise) -> Option<Self> {
        let side = &pairwise.candidates;
        let centre = median(simd, &*side.points, |index| pairwise.scale_of(side, index));
        let is_distance = pairwise.metric.is_distance();
        let mut encoding = Self {
            metric: pairwise.metric,
            constant: if is_distance { 0.0 } else { square(&centre) },
            centre,
            unit: 1.0,
            basis: None,
        };
        let mut point = vec![0.0; pairwise.dimension()];
        let length = |index| encoding.read(simd, pairwise, side, index, &mut point).length;
        let mut lengths: Vec<f64> = centre_sample(side.count()).map(length).collect();
        lengths.sort_unstable_by(f64::total_cmp);
        let unit = lengths[lengths.len() / 2];
        let radius = match pairwise.metric {
            Metric::Cosine => 1.0,
            _ => pairwise.radius(),
        };
        // The unit's square must not vanish or overflow.
        let is_in_range = (1e-100..1e100).contains(&unit) && radius + encoding.constant.sqrt() < RANGE * unit / 4.0;
        encoding.unit = unit;
        is_in_range.then_some(encoding)
    }

    pub(super) fn projected_on(&self, basis: Basis) -> Self {
        Self {
            centre: self.centre.clone(),
            basis: Some(basis),
            ..*self
        }
    }

    /// The closeness of a pair whose score is exactly this.
    pub fn closeness(&self, score: f64) -> f64 {
        let closeness = match self.metric {
            Metric::Euclidean => score * score.abs() / 2.0,
            Metric::SquaredEuclidean => score / 2.0,
            _ => score - self.constant,
        };
        closeness / (self.unit * self.unit)
    }

    /// The inverse of [`Self::closeness`], where no distance is below 0.
    #[inline(always)]
    pub fn score(&self, closeness: f32) -> f64 {
        let closeness = f64::from(closeness) * (self.unit * self.unit);
        match self.metric {
            Metric::Euclidean => -larger(-2.0 * closeness, 0.0).sqrt(),
            Metric::SquaredEuclidean => -larger(-2.0 * closeness, 0.0),
            _ => closeness + self.constant,
        }
    }

    /// [`Self::score`] for many.
    #[inline(always)]
    pub fn scores(&self, closeness: &[f32], out: &mut [f64]) {
        for (out, &closeness) in out.iter_mut().zip(closeness) {
            *out = self.score(closeness);
        }
    }

    /// Writes a point from the centre, in units.
    #[inline(always)]
    fn read(&self, simd: Simd, pairwise: &Pairwise, side: &Side, index: usize, point: &mut [f64]) -> Centred {
        side.points.read(simd, index, point);
        let scale = pairwise.scale_of(side, index);
        let inverse_unit = 1.0 / self.unit;
        for (value, centre) in point.iter_mut().zip(&self.centre) {
            *value = (*value * scale - centre) * inverse_unit;
        }
        let length = square(point).sqrt();
        // Only a similarity has anything to do with the origin.
        let from_origin = match self.metric.is_distance() {
            true => 0.0,
            false => side.lengths[index] * scale * inverse_unit,
        };
        let constant = self.constant * inverse_unit * inverse_unit;
        let rounding = 2.0 * (point.len() + 8) as f64 * f64::EPSILON;
        Centred {
            length,
            own: (from_origin * from_origin - constant) / 2.0,
            stray: rounding * (length + from_origin),
            own_error: rounding * (from_origin * from_origin + constant),
        }
    }

    /// Writes the direction of a candidate from the centre.
    pub(super) fn direction(&self, simd: Simd, pairwise: &Pairwise, index: usize, out: &mut [f32]) {
        let mut point = vec![0.0; out.len()];
        let length = self
            .read(simd, pairwise, &pairwise.candidates, index, &mut point)
            .length;
        let scale = 1.0 / length.max(1.0 / RANGE);
        for (out, value) in out.iter_mut().zip(point) {
            *out = (value * scale) as f32;
        }
    }

    pub fn encode(&self, context: &Context, pairwise: &Pairwise, side: &Side) -> Result<Codes> {
        let dimension = self.centre.len();
        let width = self.basis.as_ref().map_or(dimension, Basis::count);
        let depth = width.div_ceil(4);
        let runs = depth.div_ceil(codes::run_length(depth));
        let mut groups = vec![[0; 4]; side.count() * depth];
        let mut terms = vec![Terms::default(); side.count()];
        let mut half_sums = vec![[0; 2]; side.count() * runs];
        let blocks = (groups.chunks_mut(TILE * depth).zip(half_sums.chunks_mut(TILE * runs)))
            .zip(terms.chunks_mut(TILE))
            .enumerate();
        context.for_each(side.count() * dimension, blocks, |(block, ((groups, sums), terms))| {
            context.simd.run(
                #[inline(always)]
                || {
                    self.encode_block(context.simd, pairwise, side, block * TILE, groups, terms);
                    let runs = groups
                        .chunks(depth)
                        .flat_map(|code| code.chunks(codes::run_length(depth)));
                    for (sums, run) in sums.iter_mut().zip(runs) {
                        *sums = codes::half_sums(run);
                    }
                },
            );
            Ok(())
        })?;
        Ok(Codes {
            depth,
            runs,
            groups,
            half_sums,
            terms,
        })
    }

    /// Encodes the points from `first` on.
    #[inline(always)]
    fn encode_block(
        &self,
        simd: Simd,
        pairwise: &Pairwise,
        side: &Side,
        first: usize,
        groups: &mut [Group],
        terms: &mut [Terms],
    ) {
        let count = terms.len();
        let mut point = vec![0.0; self.centre.len()];
        let mut values = Vec::with_capacity(count * point.len());
        let mut points = Vec::with_capacity(count);
        for index in first..first + count {
            points.push(self.read(simd, pairwise, side, index, &mut point));
            values.extend(point.iter().map(|&value| value as f32));
        }
        // As a share of a point's length.
        let mut moved = f64::from(f32::EPSILON);
        if let Some(basis) = &self.basis {
            values = basis.project(&values);
            moved += basis.error;
        }
        let projections = values.chunks(values.len() / count);
        let codes = groups.chunks_mut(groups.len() / count);
        for (((values, code), terms), point) in projections.zip(codes).zip(terms).zip(points) {
            let image = round(values, code);
            let error = image.error + moved * point.length + point.stray + 1.0 / RANGE;
            let offset = point.own - (1.0 - SHARE) * image.square / 2.0 + (1.0 / SHARE - 1.0) * error * error;
            let rounding = RESULT_ROUNDING * (image.square + point.own.abs() + error * error / SHARE);
            // The image's own length errs least between near points. But under the dot product, the best are the long
            // ones, and an error in their squares would outweigh a short point's scores.
            let square = match self.metric {
                Metric::Dot => point.length * point.length,
                _ => image.square,
            };
            *terms = Terms {
                scale: image.scale,
                bound_offset: ((offset + rounding + point.own_error) as f32).next_up(),
                estimate_offset: (point.own - square / 2.0) as f32,
                error: error as f32,
            };
        }
    }
}

struct Image {
    scale: f32,
    /// Of its length.
    square: f64,
    /// Its distance from the values that were rounded.
    error: f64,
}

/// Writes the finest code that keeps the limits of `kernels::codes`.
#[inline(always)]
fn round(values: &[f32], code: &mut [Group]) -> Image {
    // Rounding each entry of a half by 1/2 lengthens it by at most this. A hundredth more covers float32's own rounding.
    let lengthening = ((2 * LONGEST_RUN) as f32).sqrt() / 2.0 + 0.01;
    let mut scale = (1.0 / RANGE) as f32;
    for run in values.chunks(4 * codes::run_length(code.len())) {
        let (largest, longest_half) = extent(run);
        scale = scale.max(largest / f32::from(LARGEST));
        scale = scale.max(longest_half / (LONGEST_HALF - lengthening));
    }
    // Adding this rounds a float32 to a whole number, which is then in its lowest bits.
    const TO_WHOLE: f32 = 1.5 * (1 << 23) as f32;
    let inverse = 1.0 / scale;
    let entries = &mut code.as_flattened_mut()[..values.len()];
    for (entry, value) in entries.iter_mut().zip(values) {
        *entry = (value * inverse + TO_WHOLE).to_bits() as i8;
    }
    let wide_scale = f64::from(scale);
    let whole_square: i32 = entries.iter().map(|&entry| i32::from(entry).pow(2)).sum();
    let miss = |entry: i8, value: f32| f64::from(value) - wide_scale * f64::from(entry);
    Image {
        scale,
        square: wide_scale * wide_scale * f64::from(whole_square),
        error: sum_by(entries, values, |entry, value| miss(entry, value).powi(2)).sqrt(),
    }
}

/// The largest size of a value in a run, and the length of its longer half.
#[inline(always)]
fn extent(run: &[f32]) -> (f32, f32) {
    const LANES: usize = 16;
    let mut largest = [0.0; LANES];
    let mut squares = [0.0; LANES];
    let (chunks, rest) = run.as_chunks::<LANES>();
    let mut last = [0.0; LANES];
    last[..rest.len()].copy_from_slice(rest);
    for chunk in chunks.iter().chain([&last]) {
        for lane in 0..LANES {
            largest[lane] = larger(chunk[lane].abs(), largest[lane]);
            squares[lane] += chunk[lane] * chunk[lane];
        }
    }
    let mut halves = [0.0; 2];
    for lane in 0..LANES {
        halves[lane % 4 / 2] += squares[lane];
    }
    (
        largest.into_iter().fold(0.0, larger),
        larger(halves[0], halves[1]).sqrt(),
    )
}

#[inline(always)]
fn square(point: &[f64]) -> f64 {
    sum_by(point, point, |a, b| a * b)
}

impl Codes {
    #[inline(always)]
    pub fn code(&self, point: usize, purpose: Purpose) -> Code<'_> {
        let terms = self.terms[point];
        let (scale, offset) = match purpose {
            Purpose::Bound => (terms.scale * (1.0 - SHARE).sqrt() as f32, terms.bound_offset),
            Purpose::Estimate => (terms.scale, terms.estimate_offset),
        };
        Code {
            groups: &self.groups[point * self.depth..][..self.depth],
            half_sums: &self.half_sums[point * self.runs..][..self.runs],
            scale,
            offset,
        }
    }

    pub fn bytes_for_a_point(&self) -> usize {
        self.depth * size_of::<Group>()
    }

    pub fn rows(&self, points: impl Iterator<Item = usize>, purpose: Purpose) -> Vec<Code<'_>> {
        points.map(|point| self.code(point, purpose)).collect()
    }

    pub fn columns(&self, points: impl ExactSizeIterator<Item = usize>, purpose: Purpose) -> Panels {
        Panels::new(self.depth, points.map(|point| self.code(point, purpose)))
    }

    pub fn all_columns(&self, purpose: Purpose) -> Panels {
        self.columns(0..self.terms.len(), purpose)
    }

    /// The distance between the images of two points, in multiples of their errors.
    pub fn separation(&self, point: usize, others: &Self, other: usize) -> f64 {
        let first = self.code(point, Purpose::Estimate);
        let second = others.code(other, Purpose::Estimate);
        let gap = |a: i8, b: i8| f64::from(first.scale) * f64::from(a) - f64::from(second.scale) * f64::from(b);
        let square = sum_by(first.groups.as_flattened(), second.groups.as_flattened(), |a, b| {
            gap(a, b).powi(2)
        });
        square.sqrt() / f64::from(self.terms[point].error + others.terms[other].error)
    }
}

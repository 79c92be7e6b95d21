//! Orthonormal directions along which the points vary most, found a block at a time by subspace iteration (Martinsson
//! and Voronin, 2016). They need not be the best ones, for a bound rests only on their being orthonormal.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use fastrand::Rng;

use super::Encoding;
use crate::data::Pairwise;
use crate::kernels::sum_by;
use crate::runtime::{Context, Result, Simd};

/// Directions are added until they hold this share of the sample's variance. Fewer let too many pairs through.
const VARIANCE: f32 = 0.9;
/// Beyond this share of the coordinates, they save too little.
const MOST_DIRECTIONS: f64 = 0.55;
const BLOCK: usize = 32;
const ITERATIONS: usize = 3;
/// The rows of a product that one task computes.
const TASK_ROWS: usize = 64;

pub struct Basis {
    directions: Rows,
    /// A computed projection is within this share of the point's length from one on exactly orthonormal directions.
    pub error: f64,
}

/// A matrix, row after row.
struct Rows {
    values: Vec<f32>,
    width: usize,
}

impl Rows {
    fn random(count: usize, width: usize, random: &mut Rng) -> Self {
        let values = (0..count * width).map(|_| random.f32() - 0.5).collect();
        Self { values, width }
    }

    fn count(&self) -> usize {
        self.values.len() / self.width
    }

    fn view(&self) -> MatRef<'_, f32> {
        MatRef::from_row_major_slice(&self.values, self.count(), self.width)
    }

    fn product(context: &Context, left: MatRef<f32>, right: MatRef<f32>) -> Result<Self> {
        let width = right.ncols();
        let mut values = vec![0.0; left.nrows() * width];
        let work = values.len() * left.ncols() / 8;
        context.for_each(work, values.chunks_mut(TASK_ROWS * width).enumerate(), |(task, out)| {
            multiply(left.subrows(task * TASK_ROWS, out.len() / width), right, out);
            Ok(())
        })?;
        Ok(Self { values, width })
    }

    /// Takes out of each row its parts along some orthonormal directions.
    fn remove_parts_along(&mut self, context: &Context, directions: &Self) -> Result<()> {
        let lengths = Self::product(context, self.view(), directions.view().transpose())?;
        let parts = Self::product(context, lengths.view(), directions.view())?;
        for (value, part) in self.values.iter_mut().zip(parts.values) {
            *value -= part;
        }
        Ok(())
    }

    /// By the modified Gram-Schmidt process.
    fn orthonormalize(&mut self, context: &Context) -> Result<()> {
        for done in 0..self.count() {
            context.check()?;
            let (earlier, later) = self.values.split_at_mut(done * self.width);
            let row = &mut later[..self.width];
            context.simd.run(
                #[inline(always)]
                || {
                    for other in earlier.chunks(self.width) {
                        let part = inner_product(row, other) as f32;
                        row.iter_mut()
                            .zip(other)
                            .for_each(|(value, other)| *value -= part * other);
                    }
                    let length = inner_product(row, row).sqrt() as f32;
                    row.iter_mut().for_each(|value| *value /= length);
                },
            );
        }
        Ok(())
    }

    /// The Frobenius norm of the rows' Gram matrix less the identity. It bounds their distance, in the spectral norm,
    /// from the nearest orthonormal rows.
    fn departure_from_orthonormal(&self, context: &Context) -> Result<f64> {
        let row = |index: usize| &self.values[index * self.width..][..self.width];
        let squares = context.map(self.values.len() * self.count(), self.count(), |first| {
            let square_of_error = |simd: Simd, second: usize| {
                let product = simd.run(
                    #[inline(always)]
                    || inner_product(row(first), row(second)),
                );
                (product - f64::from(first == second)).powi(2)
            };
            Ok((0..=first)
                .map(|second| square_of_error(context.simd, second))
                .sum::<f64>())
        })?;
        Ok((2.0 * squares.into_iter().sum::<f64>()).sqrt())
    }
}

impl Basis {
    pub fn sample_size(dimension: usize) -> usize {
        (2 * dimension).max(2048)
    }

    /// `None` if too many directions are needed.
    pub fn leading(context: &Context, pairwise: &Pairwise, encoding: &Encoding) -> Result<Option<Self>> {
        let dimension = pairwise.dimension();
        let random = &mut Rng::with_seed(0);
        let covariance = covariance(context, pairwise, encoding, random)?;
        let variance: f32 = covariance.values.iter().step_by(dimension + 1).sum();
        let mut directions = Rows::random(0, dimension, random);
        let mut held = 0.0;
        while held < VARIANCE * variance {
            if (directions.count() + BLOCK) as f64 > MOST_DIRECTIONS * dimension as f64 {
                return Ok(None);
            }
            let mut block = Rows::random(BLOCK, dimension, random);
            for _ in 0..ITERATIONS {
                block = Rows::product(context, block.view(), covariance.view())?;
                orthonormalize_beside(context, &mut block, &directions)?;
            }
            // A second time mends what rounding has left.
            orthonormalize_beside(context, &mut block, &directions)?;
            let stretched = Rows::product(context, block.view(), covariance.view())?;
            held += inner_product(&block.values, &stretched.values) as f32;
            directions.values.extend(block.values);
        }
        Self::mixed(context, &directions, random)
    }

    /// Turns the directions within their span, so that all have about the same variance. One scale then suits all the
    /// entries of a code.
    fn mixed(context: &Context, directions: &Rows, random: &mut Rng) -> Result<Option<Self>> {
        let count = directions.count();
        if count == 0 {
            return Ok(None);
        }
        let mut rotation = Rows::random(count, count, random);
        rotation.orthonormalize(context)?;
        rotation.orthonormalize(context)?;
        let directions = Rows::product(context, rotation.view(), directions.view())?;
        // Each coordinate of a projection is a sum with one rounding for each term, of half an epsilon.
        let of_products = (count as f64).sqrt() * directions.width as f64 * f64::from(f32::EPSILON);
        let departure = directions.departure_from_orthonormal(context)?;
        let error = 2.0 * departure + of_products;
        // This is also false for NaN.
        Ok((departure < 1e-3).then_some(Self { directions, error }))
    }

    pub fn count(&self) -> usize {
        self.directions.count()
    }

    /// Both are point after point.
    pub fn project(&self, points: &[f32]) -> Vec<f32> {
        let width = self.directions.width;
        let points = MatRef::from_row_major_slice(points, points.len() / width, width);
        let mut projections = vec![0.0; points.nrows() * self.count()];
        multiply(points, self.directions.view().transpose(), &mut projections);
        projections
    }
}

/// Of the directions of some candidates, so that an outlier counts no more than any point. A little is added to its
/// diagonal, so that a block keeps its rank even where the points lie in a plane.
fn covariance(context: &Context, pairwise: &Pairwise, encoding: &Encoding, random: &mut Rng) -> Result<Rows> {
    let width = pairwise.dimension();
    let chosen = random.choose_multiple(0..pairwise.candidates.count(), Basis::sample_size(width));
    let mut values = vec![0.0; chosen.len() * width];
    context.for_each(values.len(), values.chunks_mut(width).zip(&chosen), |(out, &index)| {
        encoding.direction(context.simd, pairwise, index, out);
        Ok(())
    })?;
    let sample = Rows { values, width };
    let mut covariance = Rows::product(context, sample.view().transpose(), sample.view())?;
    let ridge = 0.01 * chosen.len() as f32 / width as f32;
    for variance in covariance.values.iter_mut().step_by(width + 1) {
        *variance += ridge;
    }
    Ok(covariance)
}

fn orthonormalize_beside(context: &Context, block: &mut Rows, earlier: &Rows) -> Result<()> {
    if earlier.count() > 0 {
        block.remove_parts_along(context, earlier)?;
    }
    block.orthonormalize(context)
}

/// `out` is row after row.
fn multiply(left: MatRef<f32>, right: MatRef<f32>, out: &mut [f32]) {
    let out = MatMut::from_row_major_slice_mut(out, left.nrows(), right.ncols());
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
}

#[inline(always)]
fn inner_product(first: &[f32], second: &[f32]) -> f64 {
    sum_by(first, second, |a, b| f64::from(a) * f64::from(b))
}

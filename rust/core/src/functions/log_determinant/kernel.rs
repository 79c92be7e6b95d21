//! Where the entries of a kernel come from.

use std::slice::Chunks;
use std::sync::Arc;

use faer::Mat;

use crate::data::{Matrix, Packed, Pairwise};
use crate::kernels::{Float, Scalar, sum_by};
use crate::rounding::LANES;
use crate::runtime::{Context, Error, Result, Simd};

/// A symmetric matrix.
pub trait Kernel: Send + Sync {
    fn column(&self, context: &Context, element: usize, out: &mut [f64]) -> Result<()>;

    /// The entries in some rows and columns.
    fn block(&self, context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>>;
}

impl<T: Scalar> Kernel for Matrix<T> {
    fn column(&self, context: &Context, element: usize, out: &mut [f64]) -> Result<()> {
        if self.has_contiguous_columns() {
            self.gather(context.simd, &[element], out, T::to_f64);
        } else {
            T::widen(self.row(element), out);
        }
        Ok(())
    }

    fn block(&self, _context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>> {
        let data = &*self.data;
        let entry = |row: usize, column: usize| data[columns[column] * self.rows + rows[row]].to_f64();
        Ok(Mat::from_fn(rows.len(), columns.len(), entry))
    }
}

/// The cosines of contiguous rows, read in place. For the few columns of a reranking, packing the rows for a matrix
/// product would take several times as long as all the arithmetic.
pub struct CosineKernel<T> {
    vectors: Matrix<T>,
    /// One over the length of each row, or 0.
    scales: Vec<f64>,
}

impl<T: Scalar> CosineKernel<T> {
    /// Fails with [`Error::BadEntry`] unless the squares of the rows are finite.
    pub fn new(context: &Context, vectors: Matrix<T>) -> Result<Self> {
        let scale = |row: usize| match product(context.simd, vectors.row(row), vectors.row(row)) {
            square if !square.is_finite() => Err(Error::BadEntry),
            square if square < f64::MIN_POSITIVE => Ok(0.0),
            square => Ok(1.0 / square.sqrt()),
        };
        let scales = (0..vectors.rows).map(scale).collect::<Result<_>>()?;
        Ok(Self { vectors, scales })
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.scales.iter().map(|&scale| f64::from(scale > 0.0)).collect()
    }
}

/// In float64, where the squares of any float32 fit.
#[inline(always)]
fn product<T: Scalar>(simd: Simd, first: &[T], second: &[T]) -> f64 {
    simd.run(
        #[inline(always)]
        || sum_by(first, second, |a, b| a.to_f64() * b.to_f64()),
    )
}

/// In the rows' own precision, which for float32 takes a third of the time. `direction` has length 1.
#[inline(always)]
fn projection<T: Float>(row: &[T], direction: &[T]) -> f64 {
    let (row_chunks, row_rest) = row.as_chunks::<LANES>();
    let (direction_chunks, direction_rest) = direction.as_chunks::<LANES>();
    let mut lanes = [T::zero(); LANES];
    for (row, direction) in row_chunks.iter().zip(direction_chunks) {
        for lane in 0..LANES {
            lanes[lane] += row[lane] * direction[lane];
        }
    }
    let rest = row_rest.iter().zip(direction_rest).map(|(&a, &b)| a * b);
    Scalar::to_f64(
        lanes
            .into_iter()
            .chain(rest)
            .fold(T::zero(), |total, term| total + term),
    )
}

impl<T: Float> Kernel for CosineKernel<T> {
    fn column(&self, context: &Context, element: usize, out: &mut [f64]) -> Result<()> {
        const BLOCK: usize = 1 << 11;
        let scaled = |&value: &T| T::round_from(value.to_f64() * self.scales[element]);
        let direction: Vec<T> = self.vectors.row(element).iter().map(scaled).collect();
        let blocks = (0..).step_by(BLOCK).zip(out.chunks_mut(BLOCK));
        context.for_each(self.vectors.data.len(), blocks, |(first, out)| {
            context.simd.run(
                #[inline(always)]
                || {
                    for (row, out) in (first..).zip(out) {
                        *out = projection(self.vectors.row(row), &direction) * self.scales[row];
                    }
                },
            );
            Ok(())
        })
    }

    fn block(&self, context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>> {
        let cosine = |a: usize, b: usize| {
            product(context.simd, self.vectors.row(a), self.vectors.row(b)) * self.scales[a] * self.scales[b]
        };
        Ok(Mat::from_fn(rows.len(), columns.len(), |row, column| {
            cosine(rows[row], columns[column])
        }))
    }
}

/// The similarity of features, or with `gamma`, exp(-gamma * their distance). For a binary metric, 1 less it.
pub struct FeatureKernel {
    pub pairwise: Arc<Pairwise>,
    pub gamma: Option<f64>,
}

impl FeatureKernel {
    fn entry(&self, pair: f64) -> f64 {
        if self.pairwise.metric.is_binary() {
            return 1.0 - pair;
        }
        self.gamma.map_or(pair, |gamma| (-gamma * pair).exp())
    }

    fn pack(&self, context: &Context, elements: &[usize]) -> Packed<f64> {
        let side = &self.pairwise.candidates;
        self.pairwise.packed(context.simd, side, elements.iter().copied())
    }
}

impl Kernel for FeatureKernel {
    fn column(&self, context: &Context, element: usize, out: &mut [f64]) -> Result<()> {
        const BLOCK: usize = 1 << 11;
        let pairwise = &self.pairwise;
        let point = self.pack(context, &[element]);
        context.for_each(
            out.len() * pairwise.dimension(),
            out.chunks_mut(BLOCK).enumerate(),
            |(block, out)| {
                let elements = block * BLOCK..block * BLOCK + out.len();
                let write = |offset: usize, tile: Chunks<f64>| {
                    for (out, &pair) in out[offset..].iter_mut().zip(tile.flatten()) {
                        *out = self.entry(pair);
                    }
                };
                pairwise.stream(context, &point, &pairwise.candidates, elements, write)
            },
        )
    }

    fn block(&self, context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>> {
        let mut block = Mat::zeros(rows.len(), columns.len());
        let write = |offset: usize, tile: Chunks<f64>| {
            for (column, pairs) in tile.enumerate() {
                for (out, &pair) in block.col_as_slice_mut(column)[offset..].iter_mut().zip(pairs) {
                    *out = self.entry(pair);
                }
            }
        };
        let points = self.pack(context, columns);
        let side = &self.pairwise.candidates;
        self.pairwise
            .stream(context, &points, side, rows.iter().copied(), write)?;
        Ok(block)
    }
}

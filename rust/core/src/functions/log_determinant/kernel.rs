//! Where the entries of a kernel come from.

use std::slice::Chunks;
use std::sync::Arc;

use faer::Mat;

use crate::data::{Matrix, Packed, Pairwise};
use crate::kernels::Scalar;
use crate::runtime::{Context, Result};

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
        let mut points = Packed::default();
        let side = &self.pairwise.candidates;
        self.pairwise
            .pack(context.simd, side, elements.iter().copied(), &mut points);
        points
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

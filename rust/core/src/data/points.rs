//! Feature vectors in any of the types that embeddings are stored in.

use super::Matrix;
use crate::kernels::Scalar;
use crate::runtime::Simd;

/// Rows of numbers, read one at a time, so that no converted copy of the whole is ever made.
pub trait Points: Send + Sync {
    fn count(&self) -> usize;
    fn dimension(&self) -> usize;
    fn read(&self, simd: Simd, point: usize, out: &mut [f64]);
}

impl<T: Scalar> Points for Matrix<T> {
    fn count(&self) -> usize {
        self.rows
    }

    fn dimension(&self) -> usize {
        self.columns
    }

    fn read(&self, simd: Simd, point: usize, out: &mut [f64]) {
        if self.column_stride == 1 {
            simd.run(
                #[inline(always)]
                || T::widen(self.row(point), out),
            );
        } else {
            let data = &self.data[point * self.row_stride..];
            out.iter_mut()
                .enumerate()
                .for_each(|(column, out)| *out = data[column * self.column_stride].to_f64());
        }
    }
}

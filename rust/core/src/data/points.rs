//! Feature vectors in any of the types that embeddings are stored in.

use std::sync::Arc;

use super::{Matrix, Sparse};
use crate::kernels::Scalar;
use crate::runtime::Simd;

/// The entries of a sparse point.
#[derive(Clone, Copy)]
pub struct Nonzeros<'a> {
    /// Ascending.
    pub axes: &'a [u32],
    pub values: &'a [f64],
}

/// Rows of numbers, read one at a time, so that no converted copy of the whole is ever made.
pub trait Points: Send + Sync {
    fn count(&self) -> usize;
    fn dimension(&self) -> usize;
    fn read(&self, simd: Simd, point: usize, out: &mut [f64]);

    /// `None` for every point, unless they are sparse.
    fn nonzeros(&self, _point: usize) -> Option<Nonzeros<'_>> {
        None
    }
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

/// Each column is a point.
impl Points for Sparse {
    fn count(&self) -> usize {
        self.columns()
    }

    fn dimension(&self) -> usize {
        self.rows
    }

    fn read(&self, _simd: Simd, point: usize, out: &mut [f64]) {
        out.fill(0.0);
        for (axis, value) in self.entries(point) {
            out[axis] = value;
        }
    }

    fn nonzeros(&self, point: usize) -> Option<Nonzeros<'_>> {
        let (axes, values) = self.column(point);
        Some(Nonzeros { axes, values })
    }
}

/// Some of other points, numbered anew.
pub(super) struct SomePoints {
    pub all: Arc<dyn Points>,
    pub indices: Vec<usize>,
}

impl Points for SomePoints {
    fn count(&self) -> usize {
        self.indices.len()
    }

    fn dimension(&self) -> usize {
        self.all.dimension()
    }

    fn read(&self, simd: Simd, point: usize, out: &mut [f64]) {
        self.all.read(simd, self.indices[point], out);
    }

    fn nonzeros(&self, point: usize) -> Option<Nonzeros<'_>> {
        self.all.nonzeros(self.indices[point])
    }
}

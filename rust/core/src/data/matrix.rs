//! A dense array that belongs to someone else.

use std::ops::Deref;
use std::sync::Arc;

use crate::kernels::Scalar;
use crate::runtime::{Context, Result, Simd};

/// A shared, immutable slice.
#[derive(Clone)]
pub struct Buffer<T>(Arc<dyn AsRef<[T]> + Send + Sync>);

impl<T> Buffer<T> {
    pub fn new(owner: impl AsRef<[T]> + Send + Sync + 'static) -> Self {
        Self(Arc::new(owner))
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        (*self.0).as_ref()
    }
}

/// A view of a buffer as rows and columns.
#[derive(Clone)]
pub struct Matrix<T> {
    pub data: Buffer<T>,
    pub rows: usize,
    pub columns: usize,
    /// The step through `data` from one row to the next.
    pub row_stride: usize,
    /// The step from one column to the next.
    pub column_stride: usize,
}

impl<T: Scalar> Matrix<T> {
    pub fn transposed(&self) -> Self {
        Self {
            data: self.data.clone(),
            rows: self.columns,
            columns: self.rows,
            row_stride: self.column_stride,
            column_stride: self.row_stride,
        }
    }

    pub fn has_contiguous_columns(&self) -> bool {
        self.row_stride == 1 || self.rows <= 1
    }

    /// A row of a matrix whose rows are contiguous.
    pub fn row(&self, row: usize) -> &[T] {
        &self.data[row * self.row_stride..][..self.columns]
    }

    /// A column: borrowed if it is contiguous, gathered into `scratch` if not.
    pub fn column<'a>(&'a self, context: &Context, column: usize, scratch: &'a mut Vec<T>) -> Result<&'a [T]> {
        const RUN: usize = 1 << 10;
        let data = &self.data[column * self.column_stride..];
        let stride = self.row_stride;
        if self.has_contiguous_columns() {
            return Ok(&data[..self.rows]);
        }
        scratch.resize(self.rows, T::default());
        let gather = |(run, out): (usize, &mut [T])| {
            out.iter_mut()
                .zip(run * RUN..)
                .for_each(|(out, row)| *out = data[row * stride]);
            Ok(())
        };
        if self.rows <= RUN {
            gather((0, scratch))?;
        } else {
            // Each entry is a cache miss.
            context.for_each(48 * self.rows, scratch.chunks_mut(RUN).enumerate(), gather)?;
        }
        Ok(scratch)
    }

    /// Writes some columns, one after the other, into `out`. Neighbouring columns share their cache lines.
    pub fn gather<U>(&self, simd: Simd, columns: &[usize], out: &mut [U], convert: impl Fn(T) -> U) {
        const TILE: usize = 64;
        let data = &*self.data;
        if self.has_contiguous_columns() {
            for (out, column) in out.chunks_mut(self.rows).zip(columns) {
                let pairs = out.iter_mut().zip(&data[column * self.column_stride..]);
                simd.run(
                    #[inline(always)]
                    || pairs.for_each(|(out, &entry)| *out = convert(entry)),
                );
            }
            return;
        }
        for first in (0..self.rows).step_by(TILE) {
            for (out, column) in out.chunks_mut(self.rows).zip(columns) {
                for (out, row) in out[first..].iter_mut().zip(first..first + TILE) {
                    *out = convert(data[row * self.row_stride + column * self.column_stride]);
                }
            }
        }
    }
}

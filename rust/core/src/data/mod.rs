//! Arrays that belong to someone else, and the numbers in them.

mod neighbors;
mod pairwise;
mod points;
mod sparse;

use std::ops::Deref;
use std::sync::Arc;

use crate::kernels::Simd;
use crate::{Context, Result};

pub use neighbors::nearest;
pub(crate) use pairwise::TILE;
pub use pairwise::{Metric, Packed, Pairwise, centre_sample};
pub use points::Points;
pub use sparse::Sparse;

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

/// A number that arrays hold.
pub trait Scalar: Copy + Default + Send + Sync + 'static {
    fn to_f64(self) -> f64;

    #[inline(always)]
    fn widen(values: &[Self], out: &mut [f64]) {
        out.iter_mut().zip(values).for_each(|(out, value)| *out = value.to_f64());
    }
}

macro_rules! scalars {
    ($($type:ty)*) => {$(
        impl Scalar for $type {
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}
scalars!(f32 f64 i8 i16 i32 i64 u8 u16 u32 u64);

impl Scalar for half::f16 {
    fn to_f64(self) -> f64 {
        self.into()
    }

    fn widen(values: &[Self], out: &mut [f64]) {
        half::slice::HalfFloatSliceExt::convert_to_f64_slice(values, out);
    }
}

/// A number that matrices are multiplied in.
pub trait Float: Scalar + faer::traits::RealField + num_traits::Float {
    fn round_from(value: f64) -> Self;
}

impl Float for f32 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value
    }
}

/// A view of a buffer as rows and columns.
#[derive(Clone)]
pub struct Matrix<T> {
    pub data: Buffer<T>,
    pub rows: usize,
    pub columns: usize,
    /// The steps through `data` from one row, and from one column, to the next.
    pub strides: (usize, usize),
}

impl<T: Scalar> Matrix<T> {
    pub fn transposed(&self) -> Self {
        let strides = (self.strides.1, self.strides.0);
        Self { data: self.data.clone(), rows: self.columns, columns: self.rows, strides }
    }

    pub fn has_contiguous_columns(&self) -> bool {
        self.strides.0 == 1 || self.rows <= 1
    }

    /// A row of a matrix whose rows are contiguous.
    pub fn row(&self, row: usize) -> &[T] {
        &self.data[row * self.strides.0..][..self.columns]
    }

    /// A column: borrowed if it is contiguous, gathered into `scratch` if not.
    pub fn column<'a>(&'a self, context: &Context, column: usize, scratch: &'a mut Vec<T>) -> Result<&'a [T]> {
        const RUN: usize = 1 << 10;
        let (data, stride) = (&self.data[column * self.strides.1..], self.strides.0);
        if self.has_contiguous_columns() {
            return Ok(&data[..self.rows]);
        }
        scratch.resize(self.rows, T::default());
        let gather = |(run, out): (usize, &mut [T])| {
            out.iter_mut().zip(run * RUN..).for_each(|(out, row)| *out = data[row * stride]);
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
                let pairs = out.iter_mut().zip(&data[column * self.strides.1..]);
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
                    *out = convert(data[row * self.strides.0 + column * self.strides.1]);
                }
            }
        }
    }
}

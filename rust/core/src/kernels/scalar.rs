//! The kinds of numbers that the kernels read.

use super::chains::{CHAINS, Vectors, plain_chains, single_chains};
use crate::runtime::Simd;

/// A number that arrays hold.
pub trait Scalar: Copy + Default + Send + Sync + 'static {
    fn to_f64(self) -> f64;

    #[inline(always)]
    fn widen(values: &[Self], out: &mut [f64]) {
        out.iter_mut()
            .zip(values)
            .for_each(|(out, value)| *out = value.to_f64());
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
pub trait Float: Scalar + faer::traits::RealField + num_traits::Float + pulp::bytemuck::Pod {
    fn round_from(value: f64) -> Self;

    /// The largest number that is not above `value`. Being above that is the same as being above `value`.
    fn round_down_from(value: f64) -> Self;

    /// The inner products of some pairs, each in one [chain](super::chains).
    #[inline(always)]
    fn chains(_simd: Simd, first: Vectors<Self>, second: Vectors<Self>) -> [Self; CHAINS] {
        plain_chains(first, second, 0, [Self::zero(); CHAINS])
    }
}

impl Float for f32 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value as f32
    }

    fn round_down_from(value: f64) -> Self {
        let nearest = value as f32;
        if f64::from(nearest) > value {
            nearest.next_down()
        } else {
            nearest
        }
    }

    #[inline(always)]
    fn chains(simd: Simd, first: Vectors<Self>, second: Vectors<Self>) -> [Self; CHAINS] {
        single_chains(simd, first, second)
    }
}

impl Float for f64 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value
    }

    fn round_down_from(value: f64) -> Self {
        value
    }
}

//! The two kinds of number that the checker's kernels compute in, `N` lanes at a time.

use pulp::Simd as _;

use super::{larger, smaller};
use crate::runtime::{Narrow, Simd};

pub trait Registers<const N: usize>: Copy {
    type Number: Copy + Default + Into<f64>;
    const LOWEST: Self::Number;
    const HIGHEST: Self::Number;

    fn difference(self, after: [Self::Number; N], before: [Self::Number; N]) -> [Self::Number; N];
    fn larger(self, a: [Self::Number; N], b: [Self::Number; N]) -> [Self::Number; N];
    fn smaller(self, a: [Self::Number; N], b: [Self::Number; N]) -> [Self::Number; N];
    /// See [`Simd::run`].
    fn run<T>(self, kernel: impl FnOnce() -> T) -> T;
}

#[derive(Clone, Copy)]
pub struct Floats(pub Simd);

#[inline(always)]
fn zip<const N: usize>(a: [f64; N], b: [f64; N], combine: impl Fn(f64, f64) -> f64) -> [f64; N] {
    let mut out = a;
    for lane in 0..N {
        out[lane] = combine(a[lane], b[lane]);
    }
    out
}

impl<const N: usize> Registers<N> for Floats {
    type Number = f64;
    const LOWEST: f64 = f64::NEG_INFINITY;
    const HIGHEST: f64 = f64::INFINITY;

    #[inline(always)]
    fn difference(self, after: [f64; N], before: [f64; N]) -> [f64; N] {
        zip(after, before, |after, before| after - before)
    }

    #[inline(always)]
    fn larger(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        zip(a, b, larger)
    }

    #[inline(always)]
    fn smaller(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        zip(a, b, smaller)
    }

    #[inline(always)]
    fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.run(kernel)
    }
}

/// Fixed point. The instructions are named, because the compiler regroups plain loops over integers, and then fails to
/// vectorize them.
#[derive(Clone, Copy)]
pub struct Units(pub Narrow);

/// Combines two arrays, register by register.
macro_rules! by_register {
    ($simd:expr, $operation:ident, $a:expr, $b:expr) => {{
        type Register = <Narrow as pulp::Simd>::i32s;
        let mut out: [Register; 8 / Narrow::I32_LANES] = pulp::cast($a);
        let other: [Register; 8 / Narrow::I32_LANES] = pulp::cast($b);
        for index in 0..out.len() {
            out[index] = $simd.$operation(out[index], other[index]);
        }
        pulp::cast(out)
    }};
}

impl Registers<8> for Units {
    type Number = i32;
    const LOWEST: i32 = i32::MIN;
    const HIGHEST: i32 = i32::MAX;

    #[inline(always)]
    fn difference(self, after: [i32; 8], before: [i32; 8]) -> [i32; 8] {
        by_register!(self.0, sub_i32s, after, before)
    }

    #[inline(always)]
    fn larger(self, a: [i32; 8], b: [i32; 8]) -> [i32; 8] {
        by_register!(self.0, max_i32s, a, b)
    }

    #[inline(always)]
    fn smaller(self, a: [i32; 8], b: [i32; 8]) -> [i32; 8] {
        by_register!(self.0, min_i32s, a, b)
    }

    #[inline(always)]
    fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        pulp::Simd::vectorize(self.0, kernel)
    }
}

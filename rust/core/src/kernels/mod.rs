//! The inner loops. They are plain Rust over fixed-size arrays, compiled once for each SIMD level.
//!
//! Every sum over rows follows one order: row i goes to lane i % 16, and the lanes are added first to last. So a
//! gain has the same bits for dense and sparse data, for both memory orders, and for every thread count and SIMD
//! level; and as rounding is monotone, a computed gain never grows as the set does.

pub mod chains;
pub mod codes;
pub(crate) mod cube;
mod extent;
mod filter;
pub mod grid;
pub mod registers;
mod scalar;
mod sums;
mod transform;

pub use extent::{Extent, all_whole};
pub use filter::{Passed, for_each_above, for_each_above_own};
pub use scalar::{Float, Scalar};
pub use sums::{Lanes, add_rows, sum, sum_by};
pub use transform::transform;

pub use crate::rounding::LANES;

/// The larger of two numbers, in one instruction: `b` if either is NaN.
#[inline(always)]
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// The smaller of two numbers, in one instruction: `b` if either is NaN.
#[inline(always)]
pub fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

//! The inner loops. They are plain Rust over fixed-size arrays, compiled once for each SIMD level.
//!
//! Every sum over rows follows one order: row i goes to lane i % 16, and the lanes are added first to last. So a
//! gain has the same bits for dense and sparse data, for both memory orders, and for every thread count and SIMD
//! level; and as rounding is monotone, a computed gain never grows as the set does.

pub(crate) mod cube;
mod extent;
mod sums;

pub use extent::{Extent, all_whole};
pub use sums::{LANES, Lanes, add_rows, sum, sum_by};

/// An instruction set that this processor has; by default the best.
#[derive(Clone, Copy, Default)]
pub struct Simd(pulp::Arch);

impl Simd {
    /// The levels by name, best first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(pulp::x86::V4::try_new().map(|level| ("avx512", Self(pulp::Arch::V4(level)))));
            levels.extend(pulp::x86::V3::try_new().map(|level| ("avx2", Self(pulp::Arch::V3(level)))));
        }
        #[cfg(target_arch = "aarch64")]
        levels.extend(pulp::aarch64::Neon::try_new().map(|level| ("neon", Self(pulp::Arch::Neon(level)))));
        levels.push(("baseline", Self(pulp::Arch::Scalar)));
        levels
    }

    /// Runs `kernel` with this level's instructions. It, and all it calls, must be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.dispatch(kernel)
    }
}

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

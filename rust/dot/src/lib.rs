//! The two instructions that the core needs and pulp does not offer on stable Rust. They live here so that the core can
//! forbid `unsafe`.
//!
//! As in pulp, a value of either type exists only on a processor that has its instruction.

#[cfg(target_arch = "aarch64")]
pub use arm::NeonDot;
#[cfg(target_arch = "x86_64")]
pub use x86::Vnni;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m512i, _mm512_dpbusd_epi32};

    pulp::simd_type! {
        /// AVX-512 with its instructions for neural networks.
        pub struct Vnni {
            pub avx512f: "avx512f",
            pub avx512bw: "avx512bw",
            pub avx512vnni: "avx512vnni",
        }
    }

    impl Vnni {
        /// Adds to each 32-bit sum the four products of the bytes in its place.
        #[inline(always)]
        pub fn add_products(self, sums: __m512i, unsigned: __m512i, signed: __m512i) -> __m512i {
            // SAFETY: `self` shows that the processor has the instruction, which touches no memory.
            unsafe { _mm512_dpbusd_epi32(sums, unsigned, signed) }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::{int8x16_t, int32x4_t};
    use std::arch::asm;

    pulp::simd_type! {
        /// NEON with the dot product of ARMv8.2.
        pub struct NeonDot {
            pub neon: "neon",
            pub dotprod: "dotprod",
        }
    }

    impl NeonDot {
        /// Adds to each 32-bit sum the four products of the bytes in its place.
        #[inline(always)]
        pub fn add_products(self, sums: int32x4_t, first: int8x16_t, second: int8x16_t) -> int32x4_t {
            // SAFETY: `self` shows that the processor has the instruction.
            unsafe { sdot(sums, first, second) }
        }
    }

    /// The intrinsic `vdotq_s32`, which is not stable yet.
    #[inline]
    #[target_feature(enable = "dotprod")]
    fn sdot(mut sums: int32x4_t, first: int8x16_t, second: int8x16_t) -> int32x4_t {
        // SAFETY: The instruction reads three registers and writes the first.
        unsafe {
            asm!(
                "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
                inout(vreg) sums,
                in(vreg) first,
                in(vreg) second,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        sums
    }
}

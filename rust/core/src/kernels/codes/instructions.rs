//! The step of a product of codes in each set of instructions, beside its plain twin.

use super::{Code, Group, HalfSums, PANEL, Panels, SHIFT, Shifted, Visit, multiply_with};
use crate::runtime::Simd;

pub(super) trait Instructions: Copy {
    /// Those of one row with the columns of a panel, over one run.
    type Sums: Copy;

    /// Minus what the shift will add.
    fn start(self, row: HalfSums) -> Self::Sums;
    fn add(self, sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums;
    /// Adds the sums of a run to those of the runs before it.
    fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL];
}

pub(super) fn multiply_with_best(simd: Simd, rows: &[Code], columns: &Panels, visit: Visit) {
    /// The numbers are the most rows and panels whose sums stay in registers.
    macro_rules! if_available {
        ($instructions:expr, $rows:literal, $panels:literal) => {
            if let Some(instructions) = $instructions {
                return instructions.vectorize(
                    #[inline(always)]
                    || multiply_with::<_, $rows, $panels>(instructions, rows, columns, visit),
                );
            }
        };
    }
    #[cfg(target_arch = "x86_64")]
    {
        if_available!(x86::vnni(simd), 10, 2);
        if_available!(simd.wide(), 10, 2);
        if_available!(simd.narrow(), 5, 1);
    }
    #[cfg(target_arch = "aarch64")]
    if_available!(arm::dot(simd), 5, 1);
    multiply_with::<_, 2, 1>(Plain, rows, columns, visit);
}

/// Whether products of codes are at least twice as fast as those of float32.
pub fn is_fast(simd: Simd) -> bool {
    #[cfg(target_arch = "x86_64")]
    return simd.narrow().is_some();
    #[cfg(target_arch = "aarch64")]
    return arm::dot(simd).is_some();
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    false
}

#[inline(always)]
fn start_in_32_bits([first, second]: HalfSums) -> [i32; PANEL] {
    [-i32::from(SHIFT) * (i32::from(first) + i32::from(second)); PANEL]
}

#[inline(always)]
fn add_totals(sums: [i32; PANEL], mut totals: [i32; PANEL]) -> [i32; PANEL] {
    for place in 0..PANEL {
        totals[place] += sums[place];
    }
    totals
}

#[derive(Clone, Copy)]
struct Plain;

impl Instructions for Plain {
    type Sums = [i32; PANEL];

    #[inline(always)]
    fn start(self, row: HalfSums) -> Self::Sums {
        start_in_32_bits(row)
    }

    #[inline(always)]
    fn add(self, mut sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums {
        for (sum, column) in sums.iter_mut().zip(columns.0) {
            for (a, b) in column.into_iter().zip(row) {
                *sum += i32::from(a) * i32::from(b);
            }
        }
        sums
    }

    #[inline(always)]
    fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL] {
        add_totals(sums, totals)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256i, __m512i};

    use pulp::cast;
    use pulp::x86::{V3, V4};
    use submax_dot::Vnni;

    use super::{Group, HalfSums, Instructions, PANEL, SHIFT, Shifted, Simd, add_totals, start_in_32_bits};

    pub fn vnni(simd: Simd) -> Option<Vnni> {
        Vnni::try_new().filter(|_| simd.has_wide_registers())
    }

    impl Instructions for V3 {
        /// Two sums of 16 bits for each column.
        type Sums = [__m256i; 2];

        #[inline(always)]
        fn start(self, row: HalfSums) -> Self::Sums {
            let halves = self.avx._mm256_set1_epi32(cast(row));
            let minus_shift = self.avx._mm256_set1_epi16(-i16::from(SHIFT));
            [self.avx2._mm256_mullo_epi16(halves, minus_shift); 2]
        }

        #[inline(always)]
        fn add(self, mut sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums {
            let columns: [__m256i; 2] = cast(columns.0);
            let row = self.avx._mm256_set1_epi32(cast(row));
            for side in 0..2 {
                let products = self.avx2._mm256_maddubs_epi16(columns[side], row);
                sums[side] = self.avx2._mm256_add_epi16(sums[side], products);
            }
            sums
        }

        #[inline(always)]
        fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL] {
            let ones = self.avx._mm256_set1_epi16(1);
            let mut totals: [__m256i; 2] = cast(totals);
            for side in 0..2 {
                let of_both_halves = self.avx2._mm256_madd_epi16(sums[side], ones);
                totals[side] = self.avx2._mm256_add_epi32(totals[side], of_both_halves);
            }
            cast(totals)
        }
    }

    impl Instructions for V4 {
        /// Two sums of 16 bits for each column.
        type Sums = __m512i;

        #[inline(always)]
        fn start(self, row: HalfSums) -> Self::Sums {
            let halves = self.avx512f._mm512_set1_epi32(cast(row));
            let minus_shift = self.avx512f._mm512_set1_epi16(-i16::from(SHIFT));
            self.avx512bw._mm512_mullo_epi16(halves, minus_shift)
        }

        #[inline(always)]
        fn add(self, sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums {
            let row = self.avx512f._mm512_set1_epi32(cast(row));
            let products = self.avx512bw._mm512_maddubs_epi16(cast(columns.0), row);
            self.avx512bw._mm512_add_epi16(sums, products)
        }

        #[inline(always)]
        fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL] {
            let ones = self.avx512f._mm512_set1_epi16(1);
            let of_both_halves = self.avx512bw._mm512_madd_epi16(sums, ones);
            cast(self.avx512f._mm512_add_epi32(cast(totals), of_both_halves))
        }
    }

    impl Instructions for Vnni {
        type Sums = __m512i;

        #[inline(always)]
        fn start(self, row: HalfSums) -> Self::Sums {
            cast(start_in_32_bits(row))
        }

        #[inline(always)]
        fn add(self, sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums {
            self.add_products(sums, cast(columns.0), self.avx512f._mm512_set1_epi32(cast(row)))
        }

        #[inline(always)]
        fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL] {
            add_totals(cast(sums), totals)
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::{int8x16_t, int32x4_t};

    use pulp::cast;
    use submax_dot::NeonDot;

    use super::{Group, HalfSums, Instructions, PANEL, Shifted, Simd, add_totals, start_in_32_bits};

    pub fn dot(simd: Simd) -> Option<NeonDot> {
        simd.narrow().and(NeonDot::try_new())
    }

    impl Instructions for NeonDot {
        type Sums = [int32x4_t; 4];

        #[inline(always)]
        fn start(self, row: HalfSums) -> Self::Sums {
            cast(start_in_32_bits(row))
        }

        #[inline(always)]
        fn add(self, mut sums: Self::Sums, columns: &Shifted, row: Group) -> Self::Sums {
            let columns: [int8x16_t; 4] = cast(columns.0);
            let row = cast(self.neon.vdupq_n_s32(cast(row)));
            for quarter in 0..4 {
                sums[quarter] = self.add_products(sums[quarter], columns[quarter], row);
            }
            sums
        }

        #[inline(always)]
        fn finish(self, sums: Self::Sums, totals: [i32; PANEL]) -> [i32; PANEL] {
            add_totals(cast(sums), totals)
        }
    }
}

//! Steps on eight numbers that the compiler does not turn into the right instructions, each beside its plain twin.

use crate::kernels::Float;

pub const EIGHT: usize = 8;

pub trait Eights<T>: Copy {
    fn times(self, values: [T; EIGHT], factor: T) -> [T; EIGHT];
    /// Each bit says whether the value in its place is above its threshold.
    fn mask(self, values: [T; EIGHT], thresholds: [T; EIGHT]) -> u8;
    /// Writes the values whose bits are set to the front of `out`, and anything behind them.
    fn compress(self, values: [T; EIGHT], mask: u8, out: &mut [T; EIGHT]);
    fn compress_names(self, names: [u32; EIGHT], mask: u8, out: &mut [u32; EIGHT]);
}

/// Evaluates an expression, with a name for the best [`Eights`] that a level has for the type `T`.
macro_rules! with_eights {
    ($simd:expr, |$eights:ident| $body:expr) => {
        match $simd.narrow().filter(|_| size_of::<T>() == size_of::<f32>()) {
            #[cfg(target_arch = "x86_64")]
            Some($eights) => $body,
            _ => {
                let $eights = self::eights::Plain;
                $body
            }
        }
    };
}
pub(super) use with_eights;

#[derive(Clone, Copy)]
pub struct Plain;

impl<T: Float> Eights<T> for Plain {
    #[inline(always)]
    fn times(self, mut values: [T; EIGHT], factor: T) -> [T; EIGHT] {
        for value in &mut values {
            *value = factor * *value;
        }
        values
    }

    #[inline(always)]
    fn mask(self, values: [T; EIGHT], thresholds: [T; EIGHT]) -> u8 {
        let mut mask = 0;
        for place in 0..EIGHT {
            mask |= u8::from(values[place] > thresholds[place]) << place;
        }
        mask
    }

    #[inline(always)]
    fn compress(self, values: [T; EIGHT], mask: u8, out: &mut [T; EIGHT]) {
        compress(values, mask, out);
    }

    #[inline(always)]
    fn compress_names(self, names: [u32; EIGHT], mask: u8, out: &mut [u32; EIGHT]) {
        compress(names, mask, out);
    }
}

#[inline(always)]
fn compress<T: Copy>(values: [T; EIGHT], mask: u8, out: &mut [T; EIGHT]) {
    let mut kept = 0;
    for (place, value) in values.into_iter().enumerate() {
        out[kept] = value;
        kept += usize::from(mask >> place & 1);
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::_CMP_GT_OQ;

    use pulp::bytemuck::{Pod, cast};
    use pulp::x86::V3;

    use super::{EIGHT, Eights};

    /// For each mask, the places of its set bits, in order.
    static PLACES: [[u8; EIGHT]; 1 << EIGHT] = {
        let mut places = [[0; EIGHT]; 1 << EIGHT];
        let mut mask = 0;
        while mask < places.len() {
            let mut rest = mask;
            let mut slot = 0;
            while rest != 0 {
                places[mask][slot] = rest.trailing_zeros() as u8;
                rest &= rest - 1;
                slot += 1;
            }
            mask += 1;
        }
        places
    };

    /// `T` must be `f32`. Any other size fails the casts.
    impl<T: Pod> Eights<T> for V3 {
        #[inline(always)]
        fn times(self, values: [T; EIGHT], factor: T) -> [T; EIGHT] {
            cast(
                self.avx
                    ._mm256_mul_ps(cast(values), self.avx._mm256_set1_ps(cast(factor))),
            )
        }

        #[inline(always)]
        fn mask(self, values: [T; EIGHT], thresholds: [T; EIGHT]) -> u8 {
            let are_above = self.avx._mm256_cmp_ps::<_CMP_GT_OQ>(cast(values), cast(thresholds));
            self.avx._mm256_movemask_ps(are_above) as u8
        }

        #[inline(always)]
        fn compress(self, values: [T; EIGHT], mask: u8, out: &mut [T; EIGHT]) {
            let places = i64::from_ne_bytes(PLACES[usize::from(mask)]);
            let places = self.avx2._mm256_cvtepu8_epi32(self.sse2._mm_set_epi64x(0, places));
            *out = cast(self.avx2._mm256_permutevar8x32_epi32(cast(values), places));
        }

        #[inline(always)]
        fn compress_names(self, names: [u32; EIGHT], mask: u8, out: &mut [u32; EIGHT]) {
            self.compress(names, mask, out);
        }
    }
}

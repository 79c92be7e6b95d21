//! What range an array covers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{LANES, Scalar, larger, smaller};
use crate::runtime::{Context, Result};

const CHUNK: usize = 1 << 18;

/// The range of an array, which always includes 0.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub lowest: f64,
    /// Leaves out infinity.
    pub highest: f64,
    /// Whether an entry is NaN or infinity.
    pub unbounded: bool,
}

impl Extent {
    pub fn of<T: Scalar>(context: &Context, values: &[T]) -> Result<Self> {
        let parts = context.map(values.len(), values.len().div_ceil(CHUNK), |index| {
            let chunk = &values[index * CHUNK..values.len().min((index + 1) * CHUNK)];
            Ok(context.simd.run(
                #[inline(always)]
                || Self::of_chunk(chunk),
            ))
        })?;
        Ok(parts.into_iter().fold(Self::default(), |all, part| Self {
            lowest: all.lowest.min(part.lowest),
            highest: all.highest.max(part.highest),
            unbounded: all.unbounded | part.unbounded,
        }))
    }

    #[inline(always)]
    fn of_chunk<T: Scalar>(values: &[T]) -> Self {
        let mut lowest = [0.0; LANES];
        let mut highest = [0.0; LANES];
        let mut poison = [0.0; LANES];
        let (whole, rest) = values.as_chunks::<LANES>();
        let mut last = [T::default(); LANES];
        last[..rest.len()].copy_from_slice(rest);
        for part in [whole, &[last]] {
            for chunk in part {
                for lane in 0..LANES {
                    let value = chunk[lane].to_f64();
                    // Zero for a finite value, else NaN, which the comparisons pass over.
                    let nothing = value * 0.0;
                    lowest[lane] = smaller(value, lowest[lane]);
                    highest[lane] = larger(value + nothing, highest[lane]);
                    poison[lane] += nothing;
                }
            }
        }
        let unbounded = poison.iter().any(|lane| lane.is_nan());
        Self {
            lowest: lowest.into_iter().fold(0.0, f64::min),
            highest: highest.into_iter().fold(0.0, f64::max),
            unbounded,
        }
    }
}

/// Whether no entry has a fraction. Data that has one is told apart at once.
pub fn all_whole<T: Scalar>(context: &Context, values: &[T]) -> Result<bool> {
    let whole = |chunk: &[T]| {
        context.simd.run(
            #[inline(always)]
            || {
                chunk
                    .iter()
                    .fold(true, |all, value| all & (value.to_f64().floor() == value.to_f64()))
            },
        )
    };
    if !whole(&values[..values.len().min(256)]) {
        return Ok(false);
    }
    let all = AtomicBool::new(true);
    context.for_each(
        values.len(),
        values.chunks(CHUNK).take_while(|_| all.load(Relaxed)),
        |chunk| {
            all.fetch_and(whole(chunk), Relaxed);
            Ok(())
        },
    )?;
    Ok(all.into_inner())
}

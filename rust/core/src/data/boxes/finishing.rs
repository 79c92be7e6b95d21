//! Bounds between a distance and its sum over the axes, which need no sine or arcsine and so are vectorized.

use std::f64::consts::FRAC_PI_2;

use crate::data::{EARTH_RADIUS, Metric, Pairwise};
use crate::kernels::{Float, larger, smaller};

/// Up to this many kilometres, [`arcsine_series`] is right to one part in ten million.
pub const NEAR: f64 = 2500.0;

impl Pairwise {
    /// No pair whose entry is at most `distance` has a larger sum. It is negative if the distance is.
    #[inline(always)]
    pub(super) fn largest_sum<T: Float>(&self, distance: f64) -> T {
        let unrounded = self
            .rounding
            .map_or(distance, |rounding| rounding.largest_before(distance));
        let sum = match self.metric {
            Metric::Euclidean => unrounded * unrounded,
            Metric::Haversine => {
                // The sine's series, cut off where it is too high. At a right angle it is above 1.
                let angle = smaller(unrounded / (2.0 * EARTH_RADIUS), FRAC_PI_2);
                let square = angle * angle;
                let chord = 2.0 * angle * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0)));
                chord * chord
            }
            _ => unrounded,
        };
        let stretch = 1.0 + 32.0 * T::epsilon().to_f64();
        let sum = if distance < 0.0 { -1.0 } else { sum * stretch };
        T::round_from(sum) + T::min_positive_value()
    }
}

/// A little less than the Earth's diameter, to allow for rounding.
#[inline(always)]
fn diameter<T: Float>() -> f64 {
    2.0 * EARTH_RADIUS * (1.0 - 16.0 * T::epsilon().to_f64())
}

/// At most the distance on the Earth whose squared chord is `sum`, and close to it up to [`NEAR`].
#[inline(always)]
pub fn near_arc<T: Float>(sum: T) -> f64 {
    diameter::<T>() * arcsine_series(0.5 * sum.to_f64().sqrt())
}

/// The same, and within a metre at any distance.
#[inline(always)]
pub fn any_arc<T: Float>(sum: T) -> f64 {
    let sine = smaller(0.5 * sum.to_f64().sqrt(), 1.0);
    diameter::<T>() * larger(arcsine_series(sine), arcsine_fit(sine))
}

/// The first terms of a series whose terms are all positive.
#[inline(always)]
fn arcsine_series(sine: f64) -> f64 {
    let square = sine * sine;
    sine * (1.0 + square * (1.0 / 6.0 + square * (3.0 / 40.0 + square * (15.0 / 336.0))))
}

/// Hastings's approximation (Abramowitz and Stegun, 4.4.46), less twice its error.
#[inline(always)]
fn arcsine_fit(sine: f64) -> f64 {
    const DESCENDING: [f64; 8] = [
        -0.001_262_491_1,
        0.006_670_090_1,
        -0.017_088_125_6,
        0.030_891_881_0,
        -0.050_174_304_6,
        0.088_978_987_4,
        -0.214_598_801_6,
        1.570_796_305_0,
    ];
    const ERROR: f64 = 2.2e-8;
    let mut polynomial = 0.0;
    for coefficient in DESCENDING {
        polynomial = polynomial * sine + coefficient;
    }
    FRAC_PI_2 - 2.0 * ERROR - (1.0 - sine).sqrt() * polynomial
}

//! How far a computed entry may be from the true similarity or distance of its two points.

use super::{ImplicitMatrix, Precision};
use crate::data::Metric;

/// Leads from a true score to a computed one and back. Only a distance has a relative error, and its score is not
/// positive.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    /// One less the relative error.
    factor: f64,
    absolute: f64,
}

impl Margin {
    /// The most that is computed for a pair whose true score is at most this.
    #[inline(always)]
    pub fn most_computed(self, score: f64) -> f64 {
        score * self.factor + self.absolute
    }

    /// The least true score of a pair for which this is computed.
    pub fn least_true(self, computed: f64) -> f64 {
        (computed - self.absolute) / self.factor
    }
}

impl ImplicitMatrix {
    /// With room for its own rounding.
    pub(super) fn margin(&self) -> Margin {
        Margin {
            factor: 1.0 - 1.01 * self.relative_error(),
            absolute: 2.0 * self.absolute_error(),
        }
    }

    /// The most error of an entry, as a share of it.
    pub fn relative_error(&self) -> f64 {
        // A square that comes from a matrix product may have lost this factor to cancellation.
        let cancellation = match self.precision {
            Precision::Single => 64.0,
            Precision::Double => 1024.0,
        };
        match self.pairwise.metric {
            Metric::Cosine | Metric::Dot => 0.0,
            // The arcsine is steep near the far side of the Earth.
            Metric::Haversine => 4.0 * f64::EPSILON.sqrt(),
            _ => cancellation * self.error_of_a_sum(),
        }
    }

    /// The error that is out of proportion to an entry: that of a product whose terms cancel, of a point's place on the
    /// Earth, or of squares that vanish.
    pub fn absolute_error(&self) -> f64 {
        let least_square = match self.precision {
            Precision::Single => f64::from(f32::MIN_POSITIVE),
            Precision::Double => f64::MIN_POSITIVE,
        };
        match self.pairwise.metric {
            Metric::Cosine | Metric::Dot => self.error_of_a_sum() * self.pairwise.ceiling(),
            Metric::Haversine => 16.0 * f64::EPSILON * self.pairwise.ceiling(),
            _ => (least_square * self.pairwise.most_terms() as f64).sqrt(),
        }
    }

    /// As a share of the size of its terms.
    fn error_of_a_sum(&self) -> f64 {
        let rounding = match self.precision {
            Precision::Single => f64::from(f32::EPSILON),
            Precision::Double => f64::EPSILON,
        };
        (self.pairwise.most_terms() + 8) as f64 * rounding
    }
}

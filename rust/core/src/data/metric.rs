//! The ways to compare two points.

use crate::kernels::Float;

/// The mean radius of the Earth, in kilometres.
pub const EARTH_RADIUS: f64 = 6371.0088;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Cosine,
    Dot,
    Euclidean,
    SquaredEuclidean,
    Manhattan,
    Haversine,
    /// Between points of 0 and 1: the share of the coordinates where either is 1 in which they differ.
    Jaccard,
    /// The share of all coordinates in which they differ.
    Hamming,
}

/// How distances are rounded to whole numbers, as benchmarks ask.
#[derive(Clone, Copy)]
pub enum ToWhole {
    Floor,
    /// Halves go up.
    Nearest,
    Ceiling,
}

impl ToWhole {
    #[inline(always)]
    pub(super) fn round<T: Float>(self, distances: &mut [T]) {
        let half = T::round_from(0.5);
        let distances = distances.iter_mut();
        match self {
            Self::Floor => distances.for_each(|distance| *distance = distance.floor()),
            Self::Nearest => distances.for_each(|distance| *distance = (*distance + half).floor()),
            Self::Ceiling => distances.for_each(|distance| *distance = distance.ceil()),
        }
    }

    /// No distance that is rounded to at most `rounded` was above this.
    #[inline(always)]
    pub(super) fn largest_before(self, rounded: f64) -> f64 {
        let removed = match self {
            Self::Floor => 1.0,
            Self::Nearest => 0.5,
            Self::Ceiling => 0.0,
        };
        rounded.floor() + removed
    }
}

impl Metric {
    pub fn is_distance(self) -> bool {
        !matches!(self, Self::Cosine | Self::Dot)
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Jaccard | Self::Hamming)
    }

    /// What turns an entry into a score, of which more is better.
    pub fn sign<T: Float>(self) -> T {
        if self.is_distance() { -T::one() } else { T::one() }
    }

    /// A number above the entry of every pair whose two points lie within these radii of the centre.
    pub fn ceiling(self, candidate_radius: f64, client_radius: f64) -> f64 {
        let largest = match self {
            Self::Cosine | Self::Jaccard | Self::Hamming => 1.0,
            Self::Dot => candidate_radius * client_radius,
            Self::Euclidean | Self::Manhattan => candidate_radius + client_radius,
            Self::SquaredEuclidean => (candidate_radius + client_radius).powi(2),
            Self::Haversine => std::f64::consts::PI * EARTH_RADIUS,
        } * 1.001;
        match largest {
            0.0 => 1.0,
            // A whole number keeps sums of whole distances exact.
            1.0.. if self.is_distance() => largest.ceil(),
            _ => largest,
        }
    }
}

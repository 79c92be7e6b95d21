//! Whether two rows are twins. Where the rounding of a tile leaves doubt, float64 decides.

use crate::data::Metric;
use crate::data::implicit::{ImplicitMatrix, Precision};
use crate::runtime::Simd;

pub struct Threshold {
    /// The least score of twins.
    least: f64,
    /// Twins have more than this in a tile.
    pub possible: f64,
    /// Only twins have this much in a tile.
    certain: f64,
    precise: ImplicitMatrix,
}

impl Threshold {
    pub fn new(matrix: &ImplicitMatrix, least: f64) -> Self {
        let error = 2.0 * (matrix.relative_error() * least.abs() + matrix.absolute_error());
        Self {
            least,
            possible: (least - error).next_down(),
            certain: least + error,
            precise: ImplicitMatrix {
                precision: Precision::Double,
                ..matrix.clone()
            },
        }
    }

    /// The score of a pair that has `computed` in a tile, if they are twins.
    pub fn confirm(&self, simd: Simd, client: usize, candidate: usize, computed: f64) -> Option<f64> {
        if computed >= self.certain {
            return Some(computed);
        }
        let pairwise = &self.precise.pairwise;
        let first = pairwise.packed::<f64>(simd, &pairwise.clients, client..client + 1);
        let second = pairwise.packed(simd, &pairwise.candidates, candidate..candidate + 1);
        let mut tile = Vec::new();
        pairwise.tile(simd, &first, &second, &mut tile);
        let score = pairwise.metric.sign::<f64>() * tile[0];
        // Copies are at a distance of exactly 0, but even in float64 their cosine may be just below 1.
        let allowance = match pairwise.metric {
            Metric::Cosine => self.precise.absolute_error(),
            _ => 0.0,
        };
        (score + allowance >= self.least).then_some(score.max(self.least))
    }
}

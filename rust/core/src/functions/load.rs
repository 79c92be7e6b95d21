//! What a selection of sites comes to for the clients.

use super::Assignment;
use crate::kernels::{Lanes, smaller, sum};

/// The scores are those of the clients with a weight, and minus infinity if one of them has no site.
pub struct Load {
    /// For each pick, the weight of its clients.
    pub sizes: Vec<f64>,
    pub mean_score: f64,
    pub worst_score: f64,
}

impl Load {
    /// A client with no site counts toward the size of `fallback`, if there is one.
    pub fn new(assignments: &[Assignment], weights: &[f64], picks: &[usize], fallback: Option<usize>) -> Self {
        let total_weight = sum(weights);
        let mut by_site = vec![0.0; picks.iter().max().map_or(0, |&last| last + 1)];
        let mut mean = Lanes::default();
        let mut worst_score = 0.0;
        for (client, (assignment, &weight)) in assignments.iter().zip(weights).enumerate() {
            if let Some(site) = assignment.site.or(fallback) {
                by_site[site] += weight;
            }
            if weight > 0.0 {
                // Shares of the weight cannot overflow.
                mean.add(client, assignment.score * (weight / total_weight));
                worst_score = smaller(assignment.score, worst_score);
            }
        }
        Self {
            sizes: picks.iter().map(|&pick| by_site[pick]).collect(),
            mean_score: mean.total().max(worst_score),
            worst_score,
        }
    }
}

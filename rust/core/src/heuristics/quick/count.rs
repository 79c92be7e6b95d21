//! How many picks a selection will have, where opening a site has a cost. The sizes of a round depend on that.
//!
//! A site's *ball* is as many of its nearest clients as pay for it together, if each pays what it would save against
//! the farthest of them (Mettu and Plaxton, 2003). A good selection has about one site in each ball, and so the inverse
//! of a ball's share of all clients counts the picks (Badoiu, Czumaj, Indyk and Sohler, 2005).

use fastrand::Rng;

use super::Task;
use crate::runtime::Result;

const SAMPLED_SITES: usize = 32;
const SAMPLED_CLIENTS: usize = 1 << 16;

impl Task<'_> {
    pub(super) fn expected_picks(&self, random: &mut Rng) -> Result<usize> {
        let most = self.room.picks;
        let is_costly = |&site: &usize| self.part.site_value(site) < 0.0;
        let costly: Vec<usize> = self.candidates.iter().copied().filter(is_costly).collect();
        let free = self.candidates.len() - costly.len();
        if free >= most || self.clients.is_empty() {
            return Ok(most);
        }
        let sites = random.choose_multiple(costly, SAMPLED_SITES);
        let sample = self.sample_clients(SAMPLED_CLIENTS, None, random);
        let columns = self.part.matrix.columns(self.context, &sample.clients, &sites)?;
        let total_weight: f64 = sample.weights.iter().sum();
        let mut balls = 0.0;
        for (&site, scores) in sites.iter().zip(&columns) {
            balls += total_weight / weight_of_ball(scores, &sample.weights, -self.part.site_value(site));
        }
        Ok(free
            .saturating_add((balls / sites.len() as f64).ceil() as usize)
            .clamp(1, most))
    }
}

/// The weight of the clients above the level at which their excess adds up to `cost`, by Newton's method.
fn weight_of_ball(scores: &[f64], weights: &[f64], cost: f64) -> f64 {
    let mut ball: Vec<usize> = (0..scores.len()).collect();
    loop {
        let weight: f64 = ball.iter().map(|&client| weights[client]).sum();
        let total: f64 = ball.iter().map(|&client| weights[client] * scores[client]).sum();
        let level = (total - cost) / weight;
        let before = ball.len();
        ball.retain(|&client| scores[client] > level);
        if ball.len() == before || ball.is_empty() {
            return weight;
        }
    }
}

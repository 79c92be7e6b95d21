//! The clients or the sites of a space, divided into cells: each belongs to the nearest of some seeds.
//!
//! More seeds are drawn where the places lie far from those so far, as in k-means++ (Arthur and Vassilvitskii, 2007).
//! Distances count in units of the local spacing of a selection's picks, so that the surroundings of every pick are
//! divided about as finely, whether they span a town or a desert.

use fastrand::Rng;

use super::{Role, Space};
use crate::data::Rankings;
use crate::data::draw::draw;
use crate::runtime::{Context, Result};

/// At most this many seeds are drawn at once for each that there is.
const GROWTH: usize = 3;

pub struct Cells {
    role: Role,
    pub seeds: Vec<usize>,
    /// For each place, its nearest seed.
    nearest: Rankings,
    /// For each place, what its squared distance from a seed counts.
    importances: Vec<f64>,
    /// How many picks the selection had.
    picks: usize,
}

impl Cells {
    /// With no seed yet. `nearest` has the nearest of the `picks` for each place.
    pub fn new(role: Role, nearest: Rankings, picks: usize, weights: &[f64]) -> Self {
        let mut spreads = vec![0.0; picks];
        for (place, weight) in weights.iter().enumerate() {
            if let Some(pick) = nearest.site(place, 0) {
                spreads[pick] += weight * nearest.score(place, 0).powi(2);
            }
        }
        let widest = spreads.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let importance = |(place, weight): (usize, &f64)| {
            let spread = nearest.site(place, 0).map_or(widest, |pick| spreads[pick]);
            weight / spread.max(1e-6 * widest)
        };
        Self {
            role,
            seeds: Vec::new(),
            importances: weights.iter().enumerate().map(importance).collect(),
            nearest,
            picks,
        }
    }

    /// The cell of a place. Along roads it may have none.
    pub fn of(&self, place: usize) -> Option<usize> {
        self.nearest.site(place, 0).filter(|_| !self.seeds.is_empty())
    }

    /// Adds seeds until there are about `count`, and one for every place with a weight that can reach none.
    pub fn refine(&mut self, context: &Context, space: &dyn Space, count: usize, random: &mut Rng) -> Result<()> {
        while self.seeds.len() < count - count / 8 {
            let spread = |(place, importance): (usize, &f64)| {
                let spread = importance * self.nearest.score(place, 0).powi(2);
                if spread.is_finite() { spread } else { 0.0 }
            };
            let spreads: Vec<f64> = self.importances.iter().enumerate().map(spread).collect();
            let more = (GROWTH * self.seeds.len().max(self.picks)).min(count - self.seeds.len());
            let drawn = draw(&spreads, more, random).into_iter().map(|drawn| drawn.position);
            if !self.add_seeds(context, space, drawn.filter(|&place| spreads[place] > 0.0).collect())? {
                break;
            }
        }
        let is_stranded = |&place: &usize| self.importances[place] > 0.0 && self.of(place).is_none();
        self.add_seeds(
            context,
            space,
            (0..self.importances.len()).filter(is_stranded).collect(),
        )?;
        Ok(())
    }

    /// Returns whether there were any.
    fn add_seeds(&mut self, context: &Context, space: &dyn Space, seeds: Vec<usize>) -> Result<bool> {
        if seeds.is_empty() {
            return Ok(false);
        }
        self.seeds.extend(seeds);
        self.seeds.sort_unstable();
        self.nearest = space.nearest_seeds(context, self.role, &self.seeds)?;
        Ok(true)
    }
}

//! A location model with fewer clients: the seed of each cell stands for all clients in it.

use crate::data::space::Cells;
use crate::exact::location::OtherClients;
use crate::functions::SpatialPart;
use crate::runtime::{Context, Result};

/// Levels here are weighted, as those of the dual are.
pub struct CoarseClients<'a> {
    pub seeds: OtherClients,
    cells: &'a Cells,
    fine_weights: &'a [f64],
}

impl<'a> CoarseClients<'a> {
    pub fn new(context: &Context, fine: SpatialPart<'a>, cells: &'a Cells) -> Result<Self> {
        let fine_weights = fine.scores.weights();
        let mut weights = vec![0.0; cells.seeds.len()];
        for (client, weight) in fine_weights.iter().enumerate() {
            if let Some(cell) = cells.of(client) {
                weights[cell] += weight;
            }
        }
        Ok(Self {
            seeds: OtherClients::new(context, fine, cells.seeds.clone(), weights)?,
            cells,
            fine_weights,
        })
    }

    /// Each cell takes the level of its seed.
    pub fn restrict(&self, fine_levels: &[f64]) -> Vec<f64> {
        let level = |(&seed, weight): (&usize, &f64)| fine_levels[seed] / self.fine_weights[seed] * weight;
        self.cells.seeds.iter().zip(self.seeds.weights()).map(level).collect()
    }

    /// Moves the levels in each cell by one amount, which brings the seed's to that of the cell.
    pub fn prolong(&self, coarse_levels: &[f64], fine_levels: &mut [f64]) {
        let before = self.restrict(fine_levels);
        for (client, (level, &weight)) in fine_levels.iter_mut().zip(self.fine_weights).enumerate() {
            if let Some(cell) = self.cells.of(client).filter(|_| weight > 0.0) {
                *level += weight / self.seeds.weights()[cell] * (coarse_levels[cell] - before[cell]);
            }
        }
    }
}

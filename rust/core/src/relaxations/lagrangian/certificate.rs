//! Levels whose bound holds over all sites. Anyone can check it with one pass over the scores.

use super::pricing::levels_as_scores;
use crate::functions::LocationModel;
use crate::runtime::{Context, Result};

#[derive(Clone)]
pub struct Certificate {
    /// One for each client. Within a search, they are times its weight.
    pub levels: Vec<f64>,
    /// What the levels prove. It allows for rounding, and is not rounded down to a whole number.
    pub bound: f64,
}

impl Certificate {
    /// With each level in the units of its client's scores. A client with no weight gets 0.
    pub fn without_weights(self, context: &Context, model: &LocationModel, open: &[usize]) -> Result<Self> {
        let mut levels = Vec::with_capacity(self.levels.len());
        for (part, clients) in model.numbered_parts() {
            let own = levels_as_scores(context, part, open, &self.levels[clients])?;
            let counted = own.into_iter().zip(part.scores.weights());
            levels.extend(counted.map(|(level, &weight)| if weight > 0.0 { level } else { 0.0 }));
        }
        Ok(Self { levels, ..self })
    }
}

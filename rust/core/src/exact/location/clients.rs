//! A location model in a space, with other clients: some of its own, in another order, with other weights.

use crate::functions::separable::scores_in;
use crate::functions::{LocationModel, Part, Scores, SpatialPart};
use crate::runtime::{Context, Result};

pub struct OtherClients {
    /// Their numbers in the original.
    pub originals: Vec<usize>,
    scores: Box<dyn Scores>,
    factor: f64,
}

impl OtherClients {
    pub fn new(context: &Context, part: SpatialPart, originals: Vec<usize>, weights: Vec<f64>) -> Result<Self> {
        let space = part.space.of_clients(context, &originals)?;
        Ok(Self {
            originals,
            scores: scores_in(context, space, part.scores.floor(), weights)?,
            factor: part.factor,
        })
    }

    /// All clients, so that those on one site's list lie close in memory too.
    pub fn in_spatial_order(context: &Context, part: SpatialPart) -> Result<Self> {
        let order = part.space.spatial_order(context)?;
        let weights = order.iter().map(|&client| part.scores.weights()[client]).collect();
        Self::new(context, part, order, weights)
    }

    pub fn weights(&self) -> &[f64] {
        self.scores.weights()
    }

    pub fn model(&self, original: &LocationModel) -> LocationModel<'_> {
        let part = Part {
            factor: self.factor,
            scores: &*self.scores,
        };
        LocationModel {
            parts: vec![part],
            site_values: original.site_values.clone(),
        }
    }

    /// From a number for each original client, one for each of these.
    pub fn gather(&self, of_originals: &[f64]) -> Vec<f64> {
        self.originals.iter().map(|&client| of_originals[client]).collect()
    }

    /// The inverse of [`Self::gather`], where these are all the clients.
    pub fn scatter(&self, own: &[f64]) -> Vec<f64> {
        let mut of_originals = vec![0.0; own.len()];
        for (&client, &number) in self.originals.iter().zip(own) {
            of_originals[client] = number;
        }
        of_originals
    }
}
